"""The short answer: what it leads with, what it leaves to the summary, and what it never says."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import tsvar
from tsvar import TsvarError, analyse, as_series
from tsvar.analysis.gompertz.result import show_beta
from tsvar.errors import Notice
from tsvar.models import Gompertz
from tsvar.workflow.notices import sorted_warnings
from tsvar.workflow.series_result import SeriesAnalysis

WEEKS = 7.0 * np.arange(312)
SEASON = np.exp(np.sin(2 * np.pi * WEEKS / 365.25))


def seasonal(seed, beta=0.93):
    return SEASON * Gompertz(beta, 0.04, 0.02).simulate(WEEKS, seed=seed)[0]


def flat(text):
    return " ".join(str(text).split())


@pytest.fixture(scope="module")
def table():
    """Three seasonal lakes, two with a zero, and one whose events are too fast to see."""
    noise = SEASON * np.exp(np.random.default_rng(1).normal(0, 0.4, WEEKS.size))
    lakes = {"A": seasonal(1), "B": seasonal(2), "C": seasonal(3), "Fast": noise}
    lakes["A"][5] = lakes["B"][[7, 9]] = 0
    return pd.concat(
        pd.DataFrame({"lake": name, "day": WEEKS, "chl": values, "tp": 10.0 * k + WEEKS % 2})
        for k, (name, values) in enumerate(lakes.items(), 1)
    )


@pytest.fixture(scope="module")
def found(table):
    return analyse(table, value="chl", by="lake", trait="tp", n_simulations=0, seed=1)


def test_the_answer_leads_with_the_nested_fit_and_says_why_the_papers_differs(found):
    item, series = found["C"], as_series(pd.DataFrame({"day": WEEKS, "chl": seasonal(3)}))
    alone = tsvar.fit_nested(series, n_draws=found.series[0].nested.settings["n_draws"])
    assert item.answer[0] == alone.sentence
    assert item.gompertz.half_life_days > 2 * alone.half_life_days
    assert show_beta(item.gompertz.beta) in item.answer[1]
    assert "takes the season" in item.answer[1]
    row = re.search(r"β \(per day\) +(\S+) +(\S+) to (\S+)\n", repr(item)).groups()
    assert row == tuple(map(show_beta, (alone.beta, *alone.interval("beta"))))
    assert "multiscale" not in repr(item).lower()
    assert item.to_dict()["multiscale"] == tsvar.fit_multiscale(series).to_dict()
    assert item.to_dict()["nested"].keys() >= item.to_dict()["multiscale"].keys()


def test_events_that_are_not_resolved_get_an_interval_and_no_estimate(found):
    item = found["Fast"]
    assert not item.nested.resolved
    assert re.search(r"β \(per day\) +unresolved +\S+ to", repr(item))
    assert re.search(r"Fast +312 +unresolved", repr(found))
    assert "cannot resolve the half-life in Fast" in flat(found)
    assert found.overview().set_index("lake")["nested_half_life_days"].isna().tolist()[-1]
    row = found.to_frame().set_index("lake").loc["Fast"]
    assert row[["multiscale_beta", "multiscale_half_life_days", "multiscale_var_u"]].isna().all()
    assert row["multiscale_beta_low"] == 0
    assert row[["share_slow", "share_seasonal", "share_unresolved"]].sum() == pytest.approx(1)


def test_a_kind_of_warning_comes_once_with_its_lakes_and_the_summary_has_them_all(found):
    short, full = flat(found), flat(found.summary())
    assert short.count("have no log") == 1
    assert "lake = A and B (figures for A): 1 of 312" in short
    assert "annual cycle" not in short  # The nested fit allows for it.
    every = [text for item in found for text in item.warnings]
    assert any("annual cycle" in text for text in every)
    assert all(flat(text) in full for text in every)
    assert [text for item in found.to_dict()["series"] for text in item["warnings"]] == every


def test_a_warning_of_an_unknown_kind_is_never_hidden(found):
    bare = SeriesAnalysis(group={}, series=found[0].series, description={}, skipped={}, error="x")
    new, routine = Notice("New.", "unheard_of"), Notice("Means.", "averaged")
    assert sorted_warnings(bare, [new, routine, new]) == ((new, routine), (routine,))


def test_groups_are_pooled_and_regressed_on_their_mean_of_the_trait(found, table):
    fits = {item.group["lake"]: item.nested for item in found}
    alone = tsvar.pool_systems(fits, trait=table.groupby("lake").tp.mean())
    assert (found.pooled.p_value, found.pooled.slope) == pytest.approx((alone.p_value, alone.slope))
    assert alone.sentence in flat(found)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["pooled"]["common_beta"] > 0


def test_two_variables_are_not_pooled(table):
    two = table[table.lake.isin(["B", "C"]) & (table.day < 700)]
    wide = two.pivot(index="day", columns="lake", values="chl").reset_index()
    variables = analyse(wide, value=["B", "C"], time="day", n_simulations=0)
    assert (len(variables), variables.pooled) == (2, None)


def test_a_covariate_has_its_slope_printed_and_its_codes_reported():
    flow = np.random.default_rng(2).normal(size=WEEKS.size)
    rows = pd.DataFrame({"day": WEEKS, "chl": seasonal(4) * np.exp(-0.3 * flow), "flow": flow})
    rows.loc[[3, 50, 90], "flow"] = -9999
    found = analyse(rows, value="chl", trend="flow", n_simulations=0)
    slope, low, high = found.to_frame().filter(like="nested_slope_flow").iloc[0]
    assert low < found.to_frame()["slope_flow"][0] < high
    assert high - low < 0.2
    assert abs(slope + 0.3) < high - low  # four standard errors
    assert re.search(rf"slope, flow +{slope:.3g} +{low:.3g} to {high:.3g}", repr(found))
    assert "9999" in repr(found)


def test_each_source_has_its_offset_and_a_lake_without_labels_gets_a_reason(table):
    rows = table[table.lake.isin(["B", "C"])].sample(frac=1, random_state=1).reset_index(drop=True)
    late = rows.day > 1000
    rows = rows.assign(Method=np.where(late, "hplc", "spec"), chl=rows.chl * np.where(late, 5, 1))
    rows.loc[(rows.lake == "B") & (rows.day == 0), "Method"] = None
    found = analyse(rows, value="chl", by="lake", source="method", n_simulations=0)
    assert "source is missing for 1" in found["B"].error
    assert "Only the nested fit allows for the sources" in str(found["C"].warnings)
    offset = found["C"].nested.coefficients.set_index("term").loc["source: hplc vs spec"]
    assert abs(offset.estimate - np.log(5)) < 4 * offset.std_error < 1.5
    assert f"offset, hplc vs spec {offset.estimate:.3g}" in flat(found["C"])
    with pytest.raises(TsvarError, match="source"):
        analyse(rows, value="chl", source="absent")


def test_the_released_columns_keep_their_places(found):
    columns = list(found.to_frame().columns)
    assert columns[:8] == ["lake", "n", "start", "end", "mean", "beta", "beta_low", "beta_high"]
    assert columns.index("error") + 1 == columns.index("multiscale_resolved")
    assert columns.index("share_unresolved_high") + 1 == columns.index("nested_resolved")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"trait": "tp"}, "needs by"),
        ({"drivers": {"load": [1]}}, "time is missing"),
        ({"hemisphere": "south"}, "a lake model"),
        ({"other_variable": "zooplankton", "null": "food_web"}, "second series"),
        ({"hemisphere": "south", "null": "food_web", "n_simulations": 0}, "skips"),
        ({"scales": [-1]}, "scales"),
        ({"composite_days": 0}, "composite_days"),
    ],
)
def test_an_option_that_cannot_act_is_refused(table, settings, words):
    with pytest.raises(TsvarError, match=words):
        analyse(table, value="chl", where={"lake": "C"}, **settings)


def test_seven_real_lakes_take_under_sixty_lines(field_data):
    path = field_data / "series" / "ntl_trout_area_chlorophyll.csv"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = analyse(path, by="lakeid", where={"depth": 0}, n_simulations=19, seed=1)
    lines = repr(found).splitlines()
    assert len(found) == 7
    assert len(lines) < 60 and max(map(len, lines)) <= 100
    assert len(caught) == repr(found).count("Warning:") > 0
    assert found.pooled.p_value > 0.05
