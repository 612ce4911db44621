"""`fit_multiscale`: what it fits, and its numbers beside independent ones."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.evidence.validation.common import summers
from tests.evidence.validation.multiscale import ESTUARY, LAKE, holds
from tests.evidence.validation.records import long_records
from tests.twins import codes, log_likelihood_of, part_covariance, season_columns
from tsvar import TsvarError, as_series, fit_gompertz, fit_multiscale, read_table

WEEKLY = 7.0 * np.arange(260)


def simulated(time, lake=LAKE, seed=1):
    return as_series(lake.simulate(time, seed=seed)[0], time=time)


def dense(fit, time, logs, window=0.0):
    rate, var_u, nugget, slow_rate, slow_var_u = fit._estimate.vector
    matrix = part_covariance(time, rate, var_u, window) + nugget * np.eye(time.size)
    matrix += part_covariance(time, slow_rate, slow_var_u, window)
    return log_likelihood_of(matrix, logs, season_columns(time), reml=False)


@pytest.mark.parametrize("days", [None, 7])
def test_the_likelihood_is_the_dense_one(days):
    series = simulated(WEEKLY)
    fit = fit_multiscale(series, method="ml", composite_days=days)
    expected = dense(fit, WEEKLY, np.log(series.values), days or 0.0)
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        (np.arange(269.0), ""),
        (np.arange(271.0), "seasonal"),
        (7.0 * np.arange(57), "seasonal"),
        (7.0 * np.arange(59), "slow seasonal"),
        (summers(3, 100, 7), "slow seasonal"),
        (365.25 * np.arange(30), "slow"),
        (np.arange(0, 10, 1 / 3), "daily"),
        (np.arange(0, 10, 1 / 12), "daily"),
        (np.arange(0, 16, 1 / 12), "daily tidal"),
    ],
)
def test_the_times_alone_decide_the_components(time, expected):
    for lake in (ESTUARY, LAKE.replace(slow_variance=0, annual_amplitude=0)):
        fit = fit_multiscale(simulated(time, lake), step="native")
        assert set(fit.components) == {"events", "unresolved", *expected.split()}


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), options=st.sampled_from([{}, {"detection_limit": 0.4}]))
def test_one_summer_gives_the_one_scale_fit(seed, options):
    series = simulated(np.arange(140.0, 260), seed=seed)
    several, one = fit_multiscale(series, **options), fit_gompertz(series, **options)
    for name in ("beta", "var_u", "nugget"):
        assert getattr(several, name) == getattr(one, name)
        assert several.interval(name) == one.interval(name)


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), amplitude=st.floats(0, 3), unit=st.sampled_from([1e-6, 1e6]))
def test_units_and_an_added_season_leave_the_events_alone(seed, amplitude, unit):
    series = simulated(WEEKLY, seed=seed)
    season = np.exp(amplitude * season_columns(WEEKLY) @ [0, 1, 0.3, -0.5, 0.2])
    plain = fit_multiscale(series)
    changed = fit_multiscale(as_series(unit * season * series.values, time=WEEKLY))
    assert changed.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-3)
    assert changed.beta == pytest.approx(plain.beta, abs=2e-3)


def test_season_and_drift_mislead_only_the_one_scale_fit():
    series = simulated(7.0 * np.arange(1040))
    assert holds(fit_multiscale(series).interval("beta", 0.999), LAKE.beta)
    assert fit_gompertz(series).interval("beta", 0.999)[0] > LAKE.beta


def test_events_faster_than_the_sampling_get_no_beta():
    lake, monthly = LAKE.replace(beta=0.3, var_u=0.3), 30.0 * np.arange(120)
    fits = [fit_multiscale(simulated(monthly, lake, seed)) for seed in range(40)]
    assert sum(fit.resolved for fit in fits) <= stats.binom.ppf(0.999, 40, 0.05)
    fit = next(fit for fit in fits if not fit.resolved)
    assert "unresolved" in codes(fit)
    assert (fit.interval("beta")[0], fit.interval("half_life_days")[0]) == (0, 0)
    assert fit.resolving_step_days <= 7
    assert "β is not resolved. Sampling every" in fit.sentence
    assert "events and noise together" in fit.sentence
    assert "β (per day)       unresolved  0" in str(fit)


def test_unresolved_events_may_take_all_of_the_noise():
    """So their share reaches as high as it does with no noise, within the draws' own error."""
    lake, monthly = LAKE.replace(beta=0.3, var_u=0.3), 30.0 * np.arange(120)
    series = [simulated(monthly, lake, seed) for seed in range(6)]
    free, held = (
        [fit_multiscale(one, nugget=nugget).interval("share_events")[1] for one in series]
        for nugget in (None, 0)
    )
    assert np.mean(free) == pytest.approx(np.mean(held), abs=0.025)


def test_the_sentence_quotes_the_fit():
    fit = fit_multiscale(simulated(WEEKLY))
    low, high = fit.interval("half_life_days")
    assert fit.beta**fit.half_life_days == pytest.approx(0.5)
    assert (fit.interval("beta")[0] ** low, fit.beta**fit.range_days) == pytest.approx((0.5, 0.05))
    assert (
        f"in {fit.half_life_days:.2g} days (95% interval {low:.2g} to {high:.2g})" in fit.sentence
    )
    assert f"{fit.shares['seasonal']:.0%} from the season" in fit.sentence
    assert math.isnan(fit.resolving_step_days)


def test_with_heavy_tails_the_sentence_quotes_the_robust_interval():
    daily = np.arange(500.0)
    spikes = np.where(daily % 100 == 50, 20, 1)
    fit = fit_multiscale(as_series(simulated(daily).values * spikes, time=daily))
    low, high = fit.interval("half_life_days", robust=True)
    assert "heavy_tails" in codes(fit)
    assert f"(robust 95% interval {low:.2g} to {high:.2g})" in fit.sentence


def test_a_sondes_daily_means_keep_var_u():
    """With no nugget to share it, 1,500 days fix var(u) to about 4.5%."""
    lake, time = (
        ESTUARY.replace(nugget=0, daily_variance=0, tidal_variance=0),
        np.arange(36_000) / 24,
    )
    logs = lake.simulate_log(time, seed=1)[0]
    means = as_series(logs.reshape(-1, 24).mean(axis=1), time=np.arange(1500) + 0.5)
    options = {"log": False, "nugget": 0}
    sonde = fit_multiscale(as_series(logs, time=time), **options)
    assert sonde.var_u == pytest.approx(lake.var_u, rel=3.5 * 0.045)
    declared = fit_multiscale(means, composite_days=1, **options)
    assert declared.var_u == pytest.approx(sonde.var_u, rel=0.01)
    assert fit_multiscale(means, **options).var_u < 0.75 * sonde.var_u


def test_covariates_limits_and_replicates():
    time = np.repeat(WEEKLY, 2)
    flow = np.repeat(np.random.default_rng(1).normal(size=WEEKLY.size), 2)
    values = LAKE.simulate(time, seed=2)[0] * np.exp(0.3 * flow)
    limit = np.quantile(values, 0.15)
    fit = fit_multiscale(as_series(values, time=time), trend={"flow": flow}, detection_limit=limit)
    slope = fit.coefficients.set_index("term").loc["flow"]
    assert abs(slope.estimate - 0.3) < 3.5 * slope.std_error < 0.12
    for name in ("beta", "var_u", "nugget"):
        assert holds(fit.interval(name, 0.999), getattr(LAKE, name))
    held = fit_multiscale(as_series(values, time=time), nugget="replicates")
    assert held.nugget == pytest.approx(np.mean(np.diff(np.log(values))[::2] ** 2) / 2)


@pytest.mark.parametrize(
    ("time", "options", "cause"),
    [
        (100.0 * np.arange(9), {}, "Too few values"),
        (WEEKLY, {"composite_days": 10}, "periods overlap"),
        (np.repeat(WEEKLY, 2), {"composite_days": 7}, "may share a time"),
        (WEEKLY, {"method": "variogram"}, "reml"),
    ],
)
def test_refusals_name_their_cause(time, options, cause):
    with pytest.raises(TsvarError, match=cause):
        fit_multiscale(simulated(time), **options)


def test_real_lakes_match_a_separate_implementation(field_data, monkeypatch):
    """Time constants in days with their limits, from a plain two-state filter driven by scipy."""
    monkeypatch.setenv("TSVAR_FIELD_DATA", str(field_data))
    records = long_records()
    for name, expected in {
        "Trout area, TR": (14.5, 11.0, 19.0),
        "Trout area, CB": (42.2, 10.6, 82.4),
        "San Francisco Bay, 27": (9.4, 6.9, 17.5),
        "Paul": (17.8, 4.5, 51.4),
        "Peter": (22.5, 12.2, 47.8),
    }.items():
        fit = fit_multiscale(records[name][0])
        found = np.array([fit.half_life_days, *fit.interval("half_life_days")]) / math.log(2)
        np.testing.assert_allclose(found, expected, rtol=0.03, err_msg=name)


def test_jersey_point_has_a_daily_and_a_tidal_cycle(field_data):
    table = pd.read_csv(field_data / "series/usgs_jersey_point_15min_2020.csv")
    fit = fit_multiscale(pd.Series(table.X_32316_00000.to_numpy(), pd.to_datetime(table.dateTime)))
    assert fit.shares["daily"] > fit.shares["tidal"] > 0.01


def test_tuesday_lakes_interval_reaches_its_second_valley(field_data):
    """Quick events beside a strong drift fit almost as well as slow events do."""
    table = read_table(field_data / "series/cascade_daily_paul_peter_tuesday.csv")
    fit = fit_multiscale(as_series(table[table.Lake == "T"], value="Manual_Chl"))
    valley, ridge = fit.deviance_at([0.5, 0.85])
    assert valley < 3.84 < ridge and fit.interval("beta")[0] < 0.5


@pytest.mark.parametrize(("row", "column"), [(6, 13), (14, 8), (9, 20)])
def test_no_search_with_a_rate_held_beats_the_fit_of_a_flat_pixel(field_data, row, column):
    """Each has a rival optimum: quick events without error, or a drift of another speed."""
    import xarray

    with xarray.open_dataset(field_data / "grids/occci_monthly_1998_2022.nc") as archive:
        pixel = archive.chlor_a[:, row, column].to_series().dropna().astype(float)
    fit = fit_multiscale(pixel, composite_days=30.4375)
    held = [{"rate": x} for x in np.geomspace(0.01, 1, 9)] + [{"slow.rate": 1 / 180}]
    least = min(fit._likelihood.maximise(each).deviance for each in held)
    assert fit._estimate.deviance < least + 1e-3
