"""Records as they come: spikes, replicates, mixed methods, limits, composites and summers."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import tsvar
from tests.twins import codes
from tsvar.analysis.nested.record import make_record
from tsvar.analysis.prepare.prepared import prepare
from tsvar.models import Gompertz, Multiscale, Nested

fit_nested = partial(tsvar.fit_nested, n_draws=200)
LAKE = Gompertz(beta=0.5**0.1, var_u=0.04)  # a half-life of 10 days
DAYS = np.arange(0, 900, 3.0)
TRUE = LAKE.simulate_log(DAYS, seed=1)[0]


def series(logs, time=DAYS):
    return tsvar.as_series(np.exp(logs), time=time)


def noise(size, seed=2):
    return np.random.default_rng(seed).standard_normal(size)


def holds(fit, name, truth):
    low, high = fit.interval(name, 0.99)
    return low < truth < high


def alike(one, other, name="half_life_days"):
    """Within a third of the interval's width, on the ln scale."""
    return (
        abs(np.log(getattr(one, name) / getattr(other, name)))
        < np.ptp(np.log(other.interval(name))) / 3
    )


@pytest.fixture(scope="module")
def plain():
    return fit_nested(series(TRUE + 0.2 * noise(300)))


def test_one_speed_is_recovered(plain):
    assert plain.resolved and np.isnan(plain.resolving_step_days) and not plain.warnings
    assert holds(plain, "half_life_days", 10) and holds(plain, "var_u", 0.04)
    assert holds(plain, "nugget", 0.04)
    assert plain.residuals.std() == pytest.approx(1, abs=3.5 / 600**0.5)


@pytest.mark.parametrize("factor", [100, 1e-6])
def test_a_spike_has_little_weight_and_is_listed(plain, factor):
    logs = TRUE + 0.2 * noise(300) + np.log(factor) * (DAYS == 450)
    fit = fit_nested(series(logs))
    assert fit.spikes.time.tolist() == [450] and fit.spikes.value[0] == pytest.approx(
        np.exp(logs[150])
    )
    assert "450" in str(fit.warnings) and codes(fit) == {"spike"}
    assert alike(fit, plain) and alike(fit, plain, "nugget")
    assert fit.fitted[150] == pytest.approx(TRUE[150], abs=0.8)


def test_a_burst_of_large_changes_is_no_spike():
    logs = TRUE + 0.2 * noise(300) * np.where(np.abs(DAYS - 450) < 30, 7, 1)
    assert fit_nested(series(logs)).spikes.empty


@pytest.mark.parametrize("minutes_apart", [0, 5])
def test_replicates_measure_the_laboratory_and_not_the_visit(plain, minutes_apart):
    visits, twice = TRUE + 0.2 * noise(300), np.arange(0, 300, 2)
    logs = np.r_[visits, visits[twice]] + 0.03 * noise(450, 3)
    fit = fit_nested(series(logs, np.r_[DAYS, DAYS[twice] + minutes_apart / 1440]))
    low, high = fit.errors.set_index("method").loc["laboratory", ["low", "high"]]
    assert 0.7 * low < 0.03**2 < 1.3 * high < 0.002
    assert alike(fit, plain) and holds(fit, "nugget", 0.04)
    assert np.std(fit.fitted[:1] - TRUE[:1]) < 0.2 and fit.n == 450


def test_each_source_has_its_own_error_and_offset():
    probe = np.arange(300) % 3 == 1
    logs = TRUE + np.where(probe, 0.5 + 0.5 * noise(300), 0.1 * noise(300))
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(DAYS, "D")
    table = pd.DataFrame(
        {"date": dates, "chl": np.exp(logs), "by": np.where(probe, "a probe", "lab")}
    )
    fit = fit_nested(table.sample(frac=1, random_state=1), value="chl", source="by")
    offset = fit.coefficients.set_index("term").loc["source: a probe vs lab"]
    assert (
        offset.estimate == pytest.approx(0.5, abs=3.5 * offset.std_error)
        and offset.std_error < 0.08
    )
    errors = fit.errors.set_index("method")
    assert errors.high["lab samples"] < 0.1 < errors.low["a probe samples"] < 0.25
    assert np.mean(np.log(fit.predict().estimate) - TRUE) == pytest.approx(0, abs=0.05)
    assert "a probe vs lab" in str(fit)


def test_an_offset_between_sources_is_no_variation_and_no_error():
    probe, labels = np.arange(300) % 3 > 0, np.tile(["lab", "probe", "probe"], 100)
    logs = TRUE + np.where(probe, 0.6, 0.05) * noise(300)
    fit = fit_nested(series(logs + 3 * probe), source=labels)
    aligned = tsvar.semivariogram(series(logs)).semivariance
    assert fit.semivariogram.semivariance == pytest.approx(aligned, rel=0.05)
    band = np.log(fit.predict(observed=True)[["low", "high"]])
    assert (band.low < logs + 3 * probe).mean() > 0.9 < (band.high > logs + 3 * probe).mean()
    twice = np.log(fit.simulate([10, 10], n=200, seed=1))
    assert np.diff(twice).var() / 2 < 0.15  # The probe's error has a variance of 0.36.
    with pytest.raises(tsvar.TsvarError, match="offsets between sources"):
        fit_nested(series(logs), source=labels, nugget="extrapolated")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("method", "names no column"),
        (["a"] * 299, "299 labels for 300 rows"),
        (["a"] * 298 + [None, " "], "missing for 2 values"),
        (range(300), "300 different labels"),
    ],
)
def test_a_source_that_cannot_label_the_rows_is_refused(source, message):
    with pytest.raises(tsvar.TsvarError, match=message):
        fit_nested(series(TRUE), source=source)


def test_samples_and_a_sondes_days_keep_their_own_windows():
    hours = 100 + np.arange(72) / 24
    time = np.r_[np.arange(0.4, 100, 1), hours, 101.6, np.arange(110.4, 200, 1)]
    labels = np.array(["lab"] * 100 + ["sonde"] * 72 + ["lab"] * 91)
    values = np.exp(LAKE.simulate_log(time, seed=1)[0])
    record = make_record(prepare(tsvar.as_series(values, time=time)), None, labels)
    means = record.rows.window > 0
    assert record.methods == ("lab samples", "sonde means") and (record.rows.group == means).all()
    assert record.rows.time[means].tolist() == [100.5, 101.5, 102.5]
    assert record.rows.window[means].tolist() == [1, 1, 1]
    daily = np.exp(record.origin + record.unit * record.values[means])
    np.testing.assert_allclose(daily, values[100:172].reshape(3, 24).mean(axis=1))
    assert 102.0 in record.rows.time and "72 readings of 3" in record.notices[0]


def test_two_sondes_side_by_side_are_not_replicates():
    time = np.arange(1000) / 4 + 1 / 8
    logs = LAKE.simulate_log(time, seed=1)[0] + 0.2 * noise((2, 250)).repeat(4, axis=1)
    fit = fit_nested(series(logs.ravel(), np.tile(time, 2)), source=["a"] * 1000 + ["b"] * 1000)
    assert fit.errors.method.tolist() == ["a means", "b means"] and "overlapping" in codes(fit)
    assert holds(fit, "var_u", 0.04) and holds(fit, "nugget", 0.04)


def test_a_few_days_of_a_sonde_do_not_overturn_years_of_samples(plain):
    time = np.r_[DAYS, 900 + np.arange(288) / 96]
    patches = Gompertz(beta=1e-6, var_u=0.01).simulate_log(time[300:], seed=3)[0]
    assert alike(
        fit_nested(series(np.r_[TRUE + 0.2 * noise(300), TRUE[-1] + patches], time)), plain
    )


def test_values_below_a_limit_are_censored_and_not_taken_at_it(plain):
    logs = TRUE + 0.2 * noise(300)
    fit = fit_nested(series(logs), detection_limit=np.exp(np.quantile(logs, 0.4)))
    below = np.isnan(fit.residuals)
    assert below.sum() == 120 and alike(fit, plain, "sill") and alike(fit, plain)
    assert fit.fitted[below].mean() == pytest.approx(TRUE[below].mean(), abs=0.15)


def test_composites_give_the_var_u_of_the_days_within_them():
    daily = Gompertz(beta=0.5**0.2, var_u=0.05).simulate_log(np.arange(0, 2100, 0.25), seed=1)[0]
    means = series(daily.reshape(-1, 28).mean(axis=1), 7.0 * np.arange(300))
    told, unaided = (fit_nested(means, nugget=0, composite_days=days) for days in (7, None))
    assert holds(told, "var_u", 0.05) and told.var_u > unaided.var_u
    assert told.nugget == 0 and "held fixed" in str(told)


def test_a_covariate_gets_its_slope_and_no_share(plain):
    flow = noise(300, 4)
    fit = fit_nested(series(TRUE + 0.2 * noise(300) + 0.7 * flow), trend={"flow": flow})
    slope = fit.coefficients.set_index("term").loc["flow"]
    assert (
        slope.estimate == pytest.approx(0.7, abs=3.5 * slope.std_error) and slope.std_error < 0.03
    )
    assert fit.shares == pytest.approx(plain.shares, abs=0.06)


def test_the_year_of_the_variance_is_found():
    lake, time = Nested(size_amplitude=0.6, size_peak=150, nugget=0.01), np.arange(0, 1460, 4.0)
    course = fit_nested(series(lake.simulate_log(time, seed=1)[0], time)).seasonal_variance
    truth = lake.var_u * lake.size(course.day_of_year - 1) ** 2
    assert course.sampled.all() and np.corrcoef(np.log(course.var_u), np.log(truth))[0, 1] > 0.9
    assert np.mean((course.low < truth) & (truth < course.high)) > 0.8


def test_summers_alone_say_so_when_asked_about_winter():
    time = np.concatenate([np.arange(150, 240, 7.0) + 365 * year for year in range(6)])
    logs = LAKE.simulate_log(time, seed=1)[0]
    fit = fit_nested(series(logs, time))
    with pytest.warns(tsvar.FitWarning, match="extrapolated"):
        winter = fit.predict([380.0]).iloc[0]
    assert logs.min() - 3 < np.log(winter.estimate) < logs.max() + 3
    assert winter.high / winter.low > 3 * fit.predict([547.0]).eval("high / low")[0]
    assert not fit.seasonal_variance.sampled[0] and fit.seasonal_variance.sampled[38]


def test_monthly_samples_of_quick_events_are_not_resolved():
    time = 30.0 * np.arange(120)
    fit = fit_nested(series(Multiscale(beta=0.8, nugget=0.03).simulate_log(time, seed=1)[0], time))
    assert not fit.resolved and "unresolved" in codes(fit) and fit.resolving_step_days <= 7
    assert all(word in fit.sentence for word in ("between", "replicates", "30 days apart"))
    assert f"{fit.half_life_days:.3g}" not in str(fit)


def test_a_sondes_cycles_are_found_in_its_readings_and_behind_its_means():
    lake = Multiscale(beta=0.8, var_u=0.05, nugget=0.01, daily_variance=0.08, tidal_variance=0.03)
    time = np.arange(0, 20, 1 / 12)
    readings = series(lake.simulate_log(time, seed=1)[0], time)
    native, means = fit_nested(readings, step="native"), fit_nested(readings)
    assert (native.n, means.n) == (240, 20)
    for fit in (native, means):
        ratios = fit.draws[["share_daily", "share_tidal"]].div(fit.draws.share_unresolved, axis=0)
        low, high = ratios.quantile([0.005, 0.995]).mul(fit.nugget + 0.01 * (fit is means)).values
        assert (low < [0.08, 0.03]).all() and (high > [0.08, 0.03]).all() and high[1] < 0.3
    waves = native.semivariance_parts([0.5, 1.0])["daily"].to_numpy()
    assert waves[0] > 3 * waves[1] and {"daily", "tidal"} < set(native.states)


def test_an_error_that_lasts_all_day_counts_as_a_sondes_noise():
    time = np.arange(0, 120, 0.25)
    logs = LAKE.replace(var_u=0.005).simulate_log(time, seed=1)[0] + 0.5 * noise(120).repeat(4)
    fit = fit_nested(series(logs + 0.01 * noise(480, 3), time))
    assert fit.shares["unresolved"] > 0.8 * fit.nugget / logs.var() > 0.3


def test_an_offset_predicts_nothing_below_zero():
    values = np.maximum(np.exp(TRUE) - 0.9, 0)
    fit = fit_nested(tsvar.as_series(values, time=DAYS), offset=1)
    assert fit.predict().low.min() == 0 and fit.simulate(seed=1).min() == 0


def test_one_year_is_said_not_to_tell_its_season():
    assert "one_year" in codes(fit_nested(series(TRUE[:100], DAYS[:100])))


def test_a_mode_on_a_bound_is_no_refusal():
    time = np.arange(80.0)
    assert fit_nested(series(time / 20 + 1e-3 * TRUE[:80], time)).half_life_days > 20


def test_observations_are_the_fitted_rows_where_sources_share_dates():
    time, labels = np.repeat(DAYS[:60], 2), np.array(["b", "a", "a", "b"] * 30)
    values = np.exp(np.repeat(TRUE[:60], 2) + (labels == "a") + 0.1 * noise(120))
    fit = fit_nested(tsvar.as_series(values, time=time), source=labels, step="native")
    rows = fit.observations
    assert np.array_equal(rows["value"], values[np.concatenate(list(rows["rows"]))])
    assert np.allclose(rows["observed"], fit.states["observed"])


def test_a_prediction_takes_new_values_of_a_covariate():
    flow = noise(60, seed=3)
    fit = fit_nested(series(TRUE[:60] + 0.5 * flow, DAYS[:60]), trend={"flow": flow})
    ahead = fit.predict([400, 400], covariates={"flow": [0, 2]})["estimate"]
    assert np.log(ahead[1] / ahead[0]) == pytest.approx(2 * 0.5, abs=0.15)
    assert np.allclose(fit.predict(covariates={"flow": flow})["high"], fit.predict()["high"])
