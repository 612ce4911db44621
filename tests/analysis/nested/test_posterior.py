"""What a nested fit reports, beside the dense model at the same draws."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tsvar
from tests.analysis.nested import dense
from tests.twins import kriged, one_trial
from tsvar.analysis.nested.ladder import RUNGS, Ladder, shape_parameters
from tsvar.analysis.statespace.parameters import Normal
from tsvar.models import Nested

TIME = np.cumsum(np.random.default_rng(1).integers(3, 20, 70)) * 1.0
LADDER = Ladder("events", shape_parameters("", 1, Normal(0, 1)))


@pytest.fixture(scope="module")
def fit():
    values = Nested(nugget=0.03, mean_log=2).simulate(TIME, seed=1)[0]
    return tsvar.fit_nested(tsvar.as_series(values, time=TIME), n_draws=200)


def draw(fit, number):
    return {name: value[number] for name, value in fit._draws.values.items()}


@given(st.lists(st.floats(-3, 3), min_size=4, max_size=4), st.sampled_from([1e-4, 0.3, 1.5, 6]))
def test_the_half_life_is_the_generators(steps, inertia):
    at = one_trial({f"rung.{k + 1}": step for k, step in enumerate(steps)} | {"inertia": inertia})
    weights = np.exp(np.cumsum([0, *steps]))
    lake = Nested(**{f"rung_{k + 1}": x for k, x in enumerate(weights)}, inertia_days=inertia)
    assert LADDER.half_life(at) == pytest.approx(min(lake.half_life_days, 125), rel=3e-3)
    assert LADDER.semivariance(at, 2.0) == pytest.approx(lake.var_u / lake.sill, rel=3e-3)


@pytest.mark.parametrize("rung", range(5))
def test_with_one_speed_the_half_life_is_the_true_one(rung):
    steps = {f"rung.{k}": 30 if k <= rung else -30 for k in range(1, 5)}
    found = LADDER.half_life(one_trial(steps | {"inertia": 1e-5}))
    assert found == pytest.approx(RUNGS[rung] * np.log(2), rel=1e-3)


def test_the_likelihood_is_the_dense_one_at_the_draws(fit):
    posterior = fit._posterior
    found = posterior.likelihood.deviance(fit._draws.values)
    expected = [dense.log_likelihood(TIME, posterior.record.values, draw(fit, k)) for k in range(9)]
    np.testing.assert_allclose(-found[:9] / 2, expected, atol=1e-6)


def test_each_draws_figures_follow_from_its_covariance(fit):
    unit, centring = fit._posterior.record.unit**2, np.eye(70) - 1 / 70
    for number, row in fit.draws.head(5).iterrows():
        at, lag = draw(fit, number), np.abs(TIME[:, None] - TIME)
        squared = np.mean(dense.size(TIME, TIME, at) ** 2)
        sill = unit * at["events"] * squared
        expected = sill, sill * (1 - dense.correlation(2.0, at)), unit * at["error.0"] * squared
        assert (row.sill, row.var_u, row.nugget) == pytest.approx(expected, rel=0.01)
        assert row.beta**row.half_life_days == pytest.approx(0.5)
        assert row.beta**row.range_days == pytest.approx(0.05)
        events = sill * np.trace(centring @ dense.correlation(lag, at)) / 69
        slow = unit * at["slow"] * np.trace(centring @ np.exp(-lag / at["slow.days"])) / 69
        found = np.array([row.share_events, row.share_slow]) / row.share_unresolved
        assert found * row.nugget == pytest.approx([events, slow], rel=0.02)
    assert fit.half_life_days == fit.draws.half_life_days.median()
    assert fit.interval("var_u", 0.8) == pytest.approx(fit.draws.var_u.quantile([0.1, 0.9]).values)
    assert sum(fit.shares.values()) == pytest.approx(1)


def test_predictions_are_krigings_averaged_over_the_draws(fit):
    record, new = fit._posterior.record, np.array([TIME[-1] + 5, 40.5, TIME[3]])
    found, errors, spread = [], [], record.values.var()
    for at in (draw(fit, number) for number in range(64)):
        across, own = (dense.true_covariance(new, x, TIME, at, spread) for x in (TIME, new))
        matrix, ones = dense.covariance(TIME, at, spread), np.ones((70, 1))
        found.append(kriged(matrix, ones, record.values, across, np.diag(own), ones[:3]))
        errors.append(at["error.0"] * dense.size(new, TIME, at) ** 2)
    means, spreads = np.transpose(found, (1, 0, 2))
    mean = record.origin + record.unit * means.mean(axis=0)
    variance = record.unit**2 * ((spreads**2).mean(axis=0) + means.var(axis=0))
    band = np.log(fit.predict(new, level=0.9)[["estimate", "high"]].to_numpy().T)
    np.testing.assert_allclose(band, [mean, mean + 1.644854 * np.sqrt(variance)], rtol=1e-5)
    arms = np.log(fit.predict(new, level=0.8, observed=True).high) - mean
    reach = arms / np.sqrt(variance + record.unit**2 * np.mean(errors, axis=0))
    assert np.ptp(reach) < 1e-5 and stats.t.ppf(0.9, 3) / 3**0.5 < reach[0] < 1.2816


def test_simulations_have_the_fits_semivariogram(fit):
    """The season is the data's, so the same lag is taken at every time of year."""
    starts, count = np.arange(0, 365, 5.0), 2000
    for lag in (3.0, 60.0):
        logs = np.log(fit.simulate(np.r_[starts + lag, starts], n=count, seed=1))
        halves = (logs[:, :73] - logs[:, 73:]).var(axis=1) / 2
        expected = fit.semivariance_parts(lag).sum(axis=1).item()
        # The fit's own dates cover the year unevenly, which moves the mean size a little.
        assert halves.mean() == pytest.approx(expected, rel=0.06 + 4 * stats.sem(halves) / expected)
    true = fit.variance_by_scale([3, 60]).set_index("scale")
    without_error = fit.semivariance_parts([3, 60]).drop(columns="unresolved").sum(axis=1)
    assert (true.low < without_error).all() and (without_error < true.high).all()
    assert true.variance[60] == pytest.approx(without_error[60], rel=0.15)


def test_the_states_add_up_and_the_season_is_the_same_each_year(fit):
    states = fit.states
    total = states["mean"] + states.slow + states.seasonal + states.events
    np.testing.assert_allclose(total, states.level, atol=1e-8)
    np.testing.assert_allclose(states.level, fit.fitted)
    basis = np.c_[np.ones(70), dense.waves(TIME, range(1, 7))]
    assert np.linalg.lstsq(basis, states.seasonal)[1] < 1e-12
    assert fit.shares["seasonal"] == pytest.approx(
        states.seasonal.var() / states.observed.var(), abs=0.12
    )


def test_units_change_no_half_life_and_no_seed_is_needed(fit):
    series = fit._prepared.series
    again = tsvar.fit_nested(series, n_draws=200)
    pd.testing.assert_frame_equal(again.draws, fit.draws)
    assert tsvar.fit_nested(series, n_draws=200, seed=5).half_life_days != fit.half_life_days
    scaled = tsvar.as_series(1000 * np.log(series.values) - 7, time=TIME)
    other = tsvar.fit_nested(scaled, log=False, n_draws=200)
    # Rounding may send the chains elsewhere; each median has a standard error of 7%.
    assert np.log(other.half_life_days / fit.half_life_days) == pytest.approx(0, abs=0.35)
    assert other.sill / 1e6 == pytest.approx(fit.sill, rel=0.25)


def test_the_draws_agree_with_importance_sampling_from_the_prior():
    """That cannot miss a shoulder beside the mode, as chains can."""
    time, beta = np.arange(200.0), 0.5**0.2
    lake = tsvar.models.Gompertz(beta=beta, var_u=0.3 * (1 - beta**2), nugget=0.03)
    posterior = tsvar.fit_nested(
        tsvar.as_series(lake.simulate(time, seed=1)[0], time=time)
    )._posterior
    space, generator = posterior.model.space(), np.random.default_rng(1)
    points, place = (
        space.from_prior(generator, 40_000),
        [x.name for x in space.free].index("events"),
    )
    points[:, place] = generator.uniform(-0.5, 0.5, len(points))  # where its prior is flat
    values = space.values(points)
    deviance = posterior.likelihood.deviance(values)
    weights = np.exp((deviance.min() - deviance) / 2)
    error = (weights @ weights / weights.sum() ** 2 + 1 / 400) ** 0.5 / 2
    for name in ("inertia", "error.0", "slow"):
        below = values[name] < np.median(posterior.draws.values[name])
        assert np.average(below, weights=weights) == pytest.approx(0.5, abs=3.5 * error)
