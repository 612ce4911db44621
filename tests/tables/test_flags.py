import json
import re

import numpy as np
import pandas as pd
import pytest

from tests.tables.examples import dates, first, from_file, lake
from tsvar.errors import TsvarError
from tsvar.series import as_series

TRUE = lake(120)
LOW = TRUE < 2
LIMITED = pd.DataFrame({"date": dates(120), "chl": np.where(LOW, 2, TRUE)})
MEASURED = LIMITED.assign(chl=TRUE)
PHOSPHORUS = 10 * lake(120, 5)


def check_censored(series):
    assert series.values == pytest.approx(TRUE[~LOW])
    assert series.censored.limit == pytest.approx([2] * LOW.sum())
    assert not series.censored.above.any()


@pytest.mark.parametrize(
    "code", ["<", "U", "J;U", "LT;MDL", "BQL", "BRL", "< LOD", "Non-detect", "<0> [SCB]"]
)
def test_remarks_that_mean_below_the_limit(code):
    series = as_series(LIMITED.assign(tp=PHOSPHORUS, remark=np.where(LOW, code, "")))
    check_censored(series)
    assert series.warnings == ()


@pytest.mark.parametrize(("heading", "code"), [("remark", "K"), ("Merkki", "alle rajan")])
def test_a_doubtful_or_unknown_code_counts_only_where_its_values_bear_it_out(heading, code):
    series = as_series(LIMITED.assign(**{heading: np.where(LOW, code, "")}))
    check_censored(series)
    assert [notice.code for notice in series.warnings] == ["inferred_limit"]
    anywhere = np.where(np.arange(120) % 7 == 0, code, "")
    assert len(as_series(MEASURED.assign(**{heading: anywhere}))) == 120


@pytest.mark.parametrize(
    ("heading", "below", "measured"),
    [
        ("censored", True, False),
        ("above_dl", 0, 1),
        ("Detected", "N", "Y"),
        ("cen", -1, 0),
        ("CensorCode", "lt", "nc"),
    ],
)
def test_a_yes_or_no_means_what_its_heading_asks(heading, below, measured):
    flags = {heading: np.where(LOW, below, measured)}
    check_censored(as_series(LIMITED.assign(latitude=46.2, tp=PHOSPHORUS, **flags)))


@pytest.mark.parametrize(
    "order",
    [
        "chl:chl tp:tp chl_symbol:own tp_symbol:other",
        "R_tp:other tp:tp R_chl:own chl:chl",
        "s1:own chl:chl s2:other tp:tp",
    ],
)
def test_each_flag_belongs_to_one_column(order):
    columns = {
        "chl": LIMITED.chl,
        "tp": np.maximum(PHOSPHORUS, 20),
        "own": np.where(LOW, "<", " "),
        "other": np.where(PHOSPHORUS < 20, "<", " "),
    }
    pairs = (item.split(":") for item in order.split())
    table = {"date": LIMITED.date} | {name: columns[role] for name, role in pairs}
    check_censored(as_series(table))
    assert len(as_series(table, value="tp").censored) == np.sum(PHOSPHORUS < 20)


def test_what_only_looks_like_a_flag_is_left_alone():
    random = np.random.default_rng(1)
    table = MEASURED.assign(
        comment=np.where(np.arange(120) % 20, "", "> 2 m waves"),
        observer=random.choice(["U", "K", "ND"], 120),
        wind=random.choice(["<5", "5-10"], 120),
        temp=PHOSPHORUS,
        temp_qc=4,
    )
    series = as_series(table)
    assert (len(series), series.warnings) == (120, ())


@pytest.mark.parametrize(
    "remark",
    [
        *("under ice, limited access", "holding time over limit", "oxygen not detected at bottom"),
        *("above detection limit", "J-R"),
    ],
)
def test_a_remark_about_something_else_censors_nothing(remark):
    series = as_series(MEASURED.assign(remark=np.where(np.arange(120) % 9, "", remark)))
    assert (len(series), series.warnings) == (120, ())


def test_the_flag_of_a_quantity_that_is_absent_is_not_that_of_the_values():
    assert len(as_series(MEASURED.assign(secchi_flag=np.where(LOW, ">", "")))) == 120


@pytest.mark.parametrize("cell", ["<LOD (2)", "2 BQL", "less than 2", "(<2)", "U 2", "&lt;2"])
def test_a_limit_told_in_words(cell):
    check_censored(as_series(MEASURED.assign(chl=np.where(LOW, cell, TRUE))))


@pytest.mark.parametrize("stand_in", [2, 1, 0])
def test_unmarked_values_at_the_limit_are_pointed_out(stand_in):
    [notice] = as_series(MEASURED.assign(chl=np.where(LOW, stand_in, TRUE), MDL=2)).warnings
    assert f"{LOW.sum()} values at or below the limit in column 'MDL'" in notice


# The domain lists of EPA's Water Quality Exchange, by EPA's own classes.
@pytest.mark.parametrize(
    "condition",
    [
        *("Below Daily Detection Limit", "Below Long-term Blank-basd Dt Limit", "Not Present"),
        *("Below Method Detection Limit", "Below Sample-specific Detect Limit", "Trace"),
        *("Below System Detection Limit", "Between Inst Detect and Quant Limit", "*Non-detect"),
        *("Detected Not Quantified", "Not Detected at Reporting Limit"),
        "Present Below Quantification Limit",
    ],
)
def test_the_portals_conditions_of_a_non_detect(condition):
    check_censored(as_series(portal(LEGACY, condition)))


@pytest.mark.parametrize(
    "code", ["Above Operating Range", "Present Above Quantification Limit", "GT", "E", "<-5>"]
)
def test_values_above_a_limit(code):
    high = TRUE > 3.5
    series = as_series(MEASURED.assign(chl=np.minimum(TRUE, 3.5), remark=np.where(high, code, "")))
    assert series.censored.limit.tolist() == [3.5] * high.sum()
    assert series.censored.above.all()


def test_the_portals_failed_checks_are_suspect_under_its_own_headings():
    codes = np.repeat(["FQC;J", "H", "J", "R", ""], [2, 3, 4, 5, 106])
    for heading in ("MeasureQualifierCode", "Result_MeasureQualifierCode"):
        series = as_series(MEASURED.assign(**{heading: codes}))
        assert (series.n_suspect, series.n_rejected) == (5, 5)
    assert as_series(MEASURED.assign(chl_flag=codes)).n_suspect == 0


def test_half_the_limit_gives_way_to_the_limit():
    table = MEASURED.assign(chl=np.where(LOW, 1, TRUE), remark=np.where(LOW, "U", ""), MDL=2)
    check_censored(as_series(table))


def test_a_limit_is_converted_or_left_unknown():
    table = MEASURED.assign(chl=np.where(LOW, "ND", TRUE), **{"LOD (mg/L)": 0.002})
    check_censored(as_series(table.rename(columns={"chl": "chl (µg/L)"})))
    in_cells = table.drop(columns="LOD (mg/L)").assign(MRL="0.002 mg/L")
    check_censored(as_series(in_cells.rename(columns={"chl": "chl (µg/L)"})))
    unknown = as_series(table)
    assert np.isnan(unknown.censored.limit).all()
    assert [notice.code for notice in unknown.warnings] == ["limit_unit"]


LEGACY = (
    "ActivityStartDate CharacteristicName ResultDetectionConditionText ResultMeasureValue "
    "ResultMeasure/MeasureUnitCode ResultStatusIdentifier DetectionQuantitationLimitTypeName "
    "DetectionQuantitationLimitMeasure/MeasureValue "
    "DetectionQuantitationLimitMeasure/MeasureUnitCode"
)
WQX3 = (
    "Activity_StartDate Result_Characteristic Result_ResultDetectionCondition Result_Measure "
    "Result_MeasureUnit Result_MeasureStatusIdentifier DetectionLimit_TypeA "
    "DetectionLimit_MeasureA DetectionLimit_MeasureUnitA"
)


def portal(names, condition="Not Detected", limit=("Method Detection Level", 0.002, "mg/L")):
    in_milligrams = np.arange(120) % 4 == 0
    columns = [
        LIMITED.date,
        "Chlorophyll a",
        np.where(LOW, condition, ""),
        np.where(LOW, np.nan, TRUE / np.where(in_milligrams, 1000, 1)),
        np.where(LOW, "", np.where(in_milligrams, "mg/L", "ug/L")),
        ["Rejected"] * 3 + ["Final"] * 117,
        *limit,
    ]
    return pd.DataFrame(dict(zip(names.split(), columns, strict=True)))


@pytest.mark.parametrize("names", [LEGACY, WQX3], ids=["legacy", "WQX 3"])
def test_both_layouts_of_the_water_quality_portal(names):
    table = portal(names)
    series, _ = first(table)
    check_censored(series)
    assert [notice.code for notice in series.warnings] == ["converted", "rejected"]
    table.iloc[::2, 1] = "Pheophytin a"
    assert "2 different quantities" in from_file(table).groups[0].error


@pytest.mark.parametrize(
    ("condition", "first_limit"),
    [
        ("Below Reporting Limit", ("Method Detection Level", 0.5, "ug/L")),
        ("Not Detected", ("Upper Quantitation Limit", 500, "ug/L")),
    ],
)
def test_of_two_limits_the_one_that_the_condition_means(condition, first_limit):
    table = portal(WQX3, condition, first_limit).assign(
        DetectionLimit_TypeB="Lower Reporting Limit",
        DetectionLimit_MeasureB=2,
        DetectionLimit_MeasureUnitB="ug/L",
    )
    check_censored(as_series(table))


@pytest.mark.parametrize(
    ("heading", "flags"),
    [
        ("chl_qartod", [3, 4, 1]),
        ("chl_gross_range_test", [3, 4, 2]),
        ("F_chl", ["<1> [SSD]", "<-3> [GIM]", "<0>"]),
        ("f_chl", [1, -3, 0]),
        ("Qualität", ["fraglich", "schlecht", "gut"]),
    ],
)
def test_suspect_and_rejected_values_are_counted_and_may_be_left_out(heading, flags):
    table = MEASURED.assign(**{heading: np.repeat(flags, [7, 5, 108])}, temp=PHOSPHORUS)
    kept, said = first(table)
    assert (len(kept), kept.n_suspect, kept.n_rejected) == (120, 7, 5)
    assert heading in said and "drop_flagged" in said
    assert as_series(table, drop_flagged="rejected").values.tolist() == [*TRUE[:7], *TRUE[12:]]
    dropped = as_series(table, drop_flagged="suspect")
    assert dropped.values.tolist() == TRUE[12:].tolist()
    assert (dropped.counts["flagged"], sum(dropped.counts.values())) == (12, 120)
    assert first(table, where={heading: flags[2]})[1] == ""


def test_dropping_without_flags_is_refused():
    with pytest.raises(TsvarError, match="needs a column of flags"):
        as_series(MEASURED, drop_flagged="suspect")
    with pytest.raises(TsvarError, match="needs a table"):
        as_series(TRUE, time=range(120), drop_flagged="suspect")


TENTH = np.arange(120) % 10 == 3


@pytest.mark.parametrize(
    ("heading", "gap", "sound"),
    [
        *(("F_chl", gap, "<0>") for gap in ("<-2>", "<-1>", "<-2> [GIM] (CSM)", "-2 [GIM]")),
        ("F_chl", "&lt;-2&gt;", "&lt;0&gt;"),
        ("f_chl", -2, 0),
        ("chlNullQF", 1, 0),
        ("chl_flag", 1, 0),
        ("chl_flag", "M", ""),
        ("chl_qc", 9, 1),
    ],
)
def test_a_flag_for_a_gap_is_no_non_detect(heading, gap, sound):
    table = MEASURED.assign(chl=np.where(TENTH, np.nan, TRUE))
    series = as_series(table.assign(**{heading: np.where(TENTH, gap, sound)}))
    assert (len(series), series.n_missing, series.warnings) == (108, 12, ())


@pytest.mark.parametrize(
    ("heading", "below", "sound"),
    [
        *(
            ("qualifier", listed, None)
            for listed in (
                *("['LESSTHAN']", "[ESTIMATED, LESSTHAN]", 'c("ICE", "LESSTHAN")', "['P', '<']"),
                *(["LESSTHAN"], ("LESSTHAN", "ICE"), np.array(["ICE", "LESSTHAN"])),
            )
        ),
        ("chl_cd", "P:<", "A"),
        ("F_chl", "-4 [SBL]", "0"),
        ("QV:SEADATANET", 6, 1),
        ("chl_qc", "Q", "1"),
    ],
)
def test_an_agencys_mark_censors_whatever_the_numbers(heading, below, sound):
    flags = [below if marked else sound for marked in TENTH]
    series = as_series(MEASURED.assign(**{heading: flags}))
    assert series.censored.limit.tolist() == TRUE[TENTH].tolist()
    assert not series.censored.above.any()
    assert series.warnings == ()


@pytest.mark.parametrize(
    ("cell", "n_below", "n_above"),
    [
        *((cell, 12, 0) for cell in ("*Present <QL", "Detected Not Quantified", "*Present")),
        ("Not Detected at Reporting Limit", 12, 0),
        ("Present Below Quantification Limit", 12, 0),
        ("*Present >QL", 0, 12),
        ("*Not Reported", 0, 0),
    ],
)
def test_the_portals_conditions_in_the_cell_of_the_value(cell, n_below, n_above):
    series, _ = first(MEASURED.assign(chl=np.where(TENTH, cell, TRUE)))
    above = series.censored.above
    assert (sum(~above), sum(above), series.n_unreadable) == (n_below, n_above, 0)


@pytest.mark.parametrize("test", ["ValidCalQF", "SuspectCalQF", "FinalQF", "FinalQFSciRvw"])
@pytest.mark.parametrize("failed", [TENTH, ~TENTH])
@pytest.mark.parametrize(
    ("value", "prefix"),
    [("chlorophyll", "chlorophyll"), ("chlaRelativeFluorescence", "chlaRelFluoro")],
)
def test_one_is_a_failure_in_every_flag_of_neon(value, prefix, test, failed):
    table = {"startDateTime": MEASURED.date, "pH": PHOSPHORUS, "pHFinalQF": 1 - failed}
    for name, short in (("chlorophyll",) * 2, ("chlaRelativeFluorescence", "chlaRelFluoro")):
        own = failed if short == prefix else ~failed
        table |= {name: TRUE, f"{short}GapQF": np.full(120, -1), short + test: own.astype(int)}
    series = as_series(table, value=value, drop_flagged="suspect")
    assert series.values.tolist() == TRUE[~failed].tolist()


@pytest.mark.parametrize(
    ("heading", "marked", "other"),
    [
        ("chl_flag", "Z", ""),
        ("chl_flag", 0, 1),
        ("chl_flag", 2, 0),
        ("chl_qc", 16, 0),
        ("quality", "C", "A"),
        ("remark", "NN", ""),
        ("qualifier", "['ICE', 'EQUIP']", ""),
        ("chl_cd", "A e", "A"),
        ("chl_check", 5, 0),
    ],
)
def test_codes_that_are_not_acted_on_are_named_with_advice_that_works(heading, marked, other):
    table = MEASURED.assign(**{heading: np.where(TENTH, marked, other)})
    [notice] = first(table)[0].warnings
    assert f"{heading!r} marks 12 values" in notice
    advice = json.loads(re.search(r"where=(\[.*\])", notice)[1])
    series, said = first(table, where=advice)
    assert (series.values.tolist(), said) == (TRUE[~TENTH].tolist(), "")


@pytest.mark.parametrize(
    ("heading", "unfit", "fit"),
    [("chl_bad", 1, 0), ("good", False, True), ("chl_filled", "yes", "no"), ("chl_qc", 8, 1)],
)
def test_a_column_that_acts_as_a_flag_is_applied(heading, unfit, fit):
    table = MEASURED.assign(**{heading: np.where(TENTH, unfit, fit)})
    assert as_series(table, drop_flagged="suspect").values.tolist() == TRUE[~TENTH].tolist()
