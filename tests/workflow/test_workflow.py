import json
import re

import joblib
import numpy as np
import pandas as pd
import pytest

import tsvar
from tsvar import TsvarError, analyse, as_series
from tsvar.models import Gompertz

QUICK = {"n_simulations": 39, "seed": 1}


@pytest.fixture(scope="module")
def lakes():
    dates = pd.date_range("2020-05-01", periods=100)
    runs = Gompertz(0.8, 0.04, 0.02).simulate(dates, n=4, seed=1)
    parts = [
        pd.DataFrame({"lake": name, "date": dates, "chl": values, "zoo": runs[3]})
        for name, values in zip("ABC", runs, strict=False)
    ]
    return pd.concat([*parts, parts[0].assign(lake="Flat", chl=2.0)], ignore_index=True)


def test_each_part_equals_its_own_function(lakes):
    found = analyse(lakes, by="lake", other="zoo", trend="linear", **QUICK)["B"]
    rows = lakes[lakes.lake == "B"]
    chl, zoo = as_series(rows, value="chl"), as_series(rows, value="zoo")
    assert found.gompertz.to_dict() == tsvar.fit_gompertz(chl, trend="linear").to_dict()
    assert found.multiscale.to_dict() == tsvar.fit_multiscale(chl, trend="linear").to_dict()
    assert found.cv.to_dict() == tsvar.cv_by_scale(chl, seed=1).to_dict()
    assert found.correlation.to_dict() == tsvar.correlation_by_scale(chl, zoo, seed=1).to_dict()
    assert found.nulls["gompertz"].p_value == tsvar.compare(chl, trend="linear", **QUICK).p_value
    assert [test.key for test in found.nulls] == [
        "gompertz",
        "density_dependence",
        "multiscale",
        "nested",
    ]
    assert found.independence.settings["trend"] == ["linear"]


def test_scales_and_composites_reach_their_parts(lakes):
    rows = lakes[lakes.lake == "B"]
    chl, zoo = as_series(rows, value="chl"), as_series(rows, value="zoo")
    scales = {"scales": [1, 3, 10], "seed": 1}
    [found] = analyse(rows, other="zoo", n_simulations=0, **scales)
    cv = tsvar.cv_by_scale(chl, nugget="fitted", **scales)
    correlation = tsvar.correlation_by_scale(chl, zoo, nugget="fitted", **scales)
    assert found.cv_corrected.cv == pytest.approx(cv.cv)
    assert (found.cv_corrected.cv < found.cv.cv).all()
    assert found.correlation_corrected.correlation == pytest.approx(correlation.correlation)
    [means] = analyse(rows, composite_days=1, n_simulations=0)
    assert means.multiscale.var_u == tsvar.fit_multiscale(chl, composite_days=1).var_u
    assert means.multiscale.var_u != found.multiscale.var_u


def test_a_series_is_prepared_once(lakes, monkeypatch):
    from tsvar.analysis.prepare import prepared

    gathered, gather = [], prepared.gather
    monkeypatch.setattr(prepared, "gather", lambda *a: gathered.append(a[0].name) or gather(*a))
    [found] = analyse(lakes, where={"lake": "A"}, other="zoo", **QUICK)
    assert not found.skipped
    assert gathered.count("chl") == 1


def test_one_group_that_fails_does_not_stop_the_others(lakes):
    before = lakes.copy()
    with pytest.warns(tsvar.TsvarWarning) as caught:
        found = analyse(lakes, by=["lake"], **QUICK)
    pd.testing.assert_frame_equal(lakes, before)
    assert [bool(item.error) for item in found] == [False, False, False, True]
    assert "constant" in found["Flat"].error
    assert any("lake = Flat: Not analysed" in str(item.message) for item in caught)
    assert found.to_frame().beta.isna().tolist() == [False, False, False, True]
    assert "<table" in found._repr_html_()
    with pytest.raises(TsvarError, match="constant"):
        analyse(lakes, where={"lake": "Flat"}, **QUICK)


def test_a_column_can_be_a_covariate(lakes):
    found = analyse(lakes, by="lake", trend=["linear", "ZOO"], n_simulations=0)["C"]
    rows = lakes[lakes.lake == "C"]
    alone = tsvar.fit_gompertz(as_series(rows, value="chl"), trend=["linear", rows.zoo])
    assert found.gompertz.beta == alone.beta
    assert found.nulls is None


def test_one_series_needs_no_table(lakes):
    rows = lakes[lakes.lake == "A"].set_index("date")
    found = analyse(rows.chl, other=rows.zoo, n_simulations=0)
    assert found[0].gompertz.beta == tsvar.fit_gompertz(rows.chl).beta
    assert found[0].correlation.n_matched == 100


def test_values_logged_already_give_the_same_answer(lakes):
    rows = lakes[lakes.lake == "A"]
    natural = analyse(rows, **QUICK)[0]
    logged = analyse(rows.assign(chl=np.log(rows.chl)), log=False, **QUICK)[0]
    change = re.compile(r"differ by (?:a factor of )?([\d.]+) \(.*?\)")
    factor, difference = (float(change.search(x.answer[0])[1]) for x in (natural, logged))
    assert np.log(factor) == pytest.approx(difference, abs=0.01)
    assert [change.sub("", text) for text in logged.answer] == [
        change.sub("", text).replace("ln chl", "chl") for text in natural.answer
    ]
    np.testing.assert_allclose(logged.cv.cv, natural.cv.cv)


def test_ctrl_c_keeps_the_finished_series(lakes):
    def interrupt_at_half(done, total):
        if 2 * done >= total:
            raise KeyboardInterrupt

    found = analyse(lakes, by="lake", n_simulations=0, progress=interrupt_at_half)
    assert found.interrupted
    assert [item.group["lake"] for item in found] == ["A", "B"]
    assert "2 of 4" in found.warnings[-1]


def test_workers_change_nothing(lakes):
    serial, parallel = (analyse(lakes, by="lake", n_jobs=jobs, **QUICK) for jobs in (1, 2))
    assert json.dumps(parallel.to_dict()) == json.dumps(serial.to_dict())


def test_a_dask_cluster_changes_nothing(lakes, require):
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        require(False, 'needs Dask: pip install ".[dask]"')
    on_loopback = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **on_loopback) as cluster,
        Client(cluster) as client,
    ):
        with joblib.parallel_config(backend="dask"):
            on_cluster = analyse(lakes, by="lake", n_jobs=-1, **QUICK)
        tasks_run = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(tasks_run.values()) > 0
    assert on_cluster.to_dict() == analyse(lakes, by="lake", **QUICK).to_dict()


CHLOROPHYLL = {
    "series/cascade_5min_paul_peter_2015.csv": {"by": "Lake"},
    "series/cascade_daily_paul_peter_tuesday.csv": {"by": "Lake", "value": "Manual_Chl"},
    "series/cascade_westlong_weekly_ives.csv": {"value": "SmallPhyto", "other": "Daphnia"},
    "series/hillsborough_bay_monthly_log.csv": {"value": "res", "log": False},
    "series/lake_washington_monthly.csv": {"value": "Diatoms", "trend": "seasonal"},
    "series/patuxent_jugbay_daily_log.csv": {"value": "lnres", "log": False, "trend": "lnQ"},
    "series/sfbay_usgs_profiles.csv": {"by": "stn", "where": {"depth": 2}},
    "series/usgs_jersey_point_15min_2020.csv": {"value": "X_32316_00000"},
    "exports/cadwr_water_data_library.xlsx": {"value": "Result", "where": "Analyte=Chlorophyll a"},
    "exports/insitu_hydrovu_aquatroll.csv": {},
    "exports/nerrs_cdmo_gndblnut2021.csv": {},
    "exports/ysi_korexo_utf16.csv": {"value": "Chlorophyll ug/L"},
}


@pytest.mark.parametrize("name", CHLOROPHYLL)
def test_every_real_chlorophyll_series_goes_through(field_data, name):
    found = analyse(field_data / name, n_simulations=0, seed=1, **CHLOROPHYLL[name])
    for item in json.loads(json.dumps(found.to_dict(), allow_nan=False))["series"]:
        assert item["nested"] or item["skipped"]["nested"].startswith("Too few values")
        for fit in (item["gompertz"], item["multiscale"], *filter(None, [item["nested"]])):
            low, high = fit["beta_interval"]
            assert 0 <= low <= fit["beta"] <= high <= 1
        assert "unexpected" not in str(item["skipped"])


def test_a_number_that_is_both_a_group_and_a_position_is_refused():
    values = Gompertz().simulate(range(40), n=3, seed=1).ravel()
    table = {"station": np.repeat([1, 2, 30], 40), "day": [*range(40)] * 3, "chl": values}
    found = analyse(table, by="station", n_simulations=0)
    assert [found[key].group["station"] for key in (0, "1", 30, np.int64(30))] == [1, 1, 30, 30]
    with pytest.raises(TsvarError, match="a group or a position"):
        found[1]


WEEKS = 7 * np.arange(150)
WEEKLY = 3 * Gompertz(nugget=0.02).simulate(WEEKS, n=2, seed=1)


def test_an_offset_is_named_and_the_variance_law_still_holds():
    [found] = analyse(as_series(WEEKLY[0], time=WEEKS), offset=5, n_simulations=0)
    fit = found.gompertz
    law = fit.mean_variance_coefficient * fit.long_run_mean**2
    assert law == pytest.approx(np.expm1(fit.sill) * (fit.long_run_mean + 5) ** 2)
    assert "ln(value + 5)" in found.summary() and "twelve systems" not in found.summary()
    assert "value + 5" in found.to_frame().warnings[0]


def test_zeros_below_a_limit_give_the_cv_of_censored_cells():
    zeros = as_series(np.where(WEEKLY[0] < 2, 0, WEEKLY[0]), time=WEEKS)
    marked = as_series([x if x >= 2 else "<2" for x in WEEKLY[0].tolist()], time=WEEKS)
    one, other = (
        analyse(series, detection_limit=2, n_simulations=0, seed=1)[0] for series in (zeros, marked)
    )
    assert one.cv.cv == pytest.approx(other.cv.cv)


def test_replicates_minutes_apart_give_the_cv_of_replicates():
    one, other = (
        analyse(as_series(WEEKLY.ravel(), time=[*WEEKS, *(WEEKS + delay)]), n_simulations=0, seed=1)
        for delay in (0, 0.002)
    )
    assert other[0].cv.scale.tolist() == one[0].cv.scale.tolist()
    assert other[0].cv.cv[0] == pytest.approx(one[0].cv.cv[0])


def test_what_a_trend_was_removed_from_is_said():
    table = {"day": WEEKS, "chl": WEEKLY[0], "zoo": WEEKLY[1]}
    [found] = analyse(table, other="zoo", trend="seasonal", n_simulations=19, seed=1)
    assert any("trend left in" in text for text in found.warnings)
    assert found.independence.verdict().startswith("With the seasonal terms removed")
