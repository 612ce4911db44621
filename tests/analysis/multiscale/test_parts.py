"""The shares, the states, the predictions and the simulations of a multiscale fit."""

import numpy as np
import pytest
from scipy import stats

from tests.evidence.validation.common import summers
from tests.evidence.validation.multiscale import ESTUARY, LAKE, holds
from tests.twins import all_pairs, kriged, part_covariance, season_columns
from tsvar import as_series, fit_multiscale
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.gompertz.schedule import make_schedule
from tsvar.analysis.multiscale import words
from tsvar.analysis.multiscale.draws import parameter_draws
from tsvar.models import Gompertz

TIME = summers(10, 200, 7, 90)
LOGS = LAKE.replace(slow_variance=0.4, slow_days=400).simulate_log(TIME, seed=1)[0]
SEASON, Z = season_columns(TIME), stats.norm.ppf(0.975)


@pytest.fixture(scope="module")
def fit():
    return fit_multiscale(as_series(np.exp(LOGS), time=TIME))


def dense_parts(fit, time=TIME):
    rate, var_u, _, *slow = fit._estimate.vector
    return {"events": part_covariance(time, rate, var_u), "slow": part_covariance(time, *slow)}


def dense_matrix(fit):
    return sum(dense_parts(fit).values()) + fit.nugget * np.eye(TIME.size)


def test_shares_are_the_expected_sample_variances(fit):
    n, centred = TIME.size, SEASON - SEASON.mean(axis=0)
    expected = {
        name: (np.trace(part) - part.sum() / n) / (n - 1) for name, part in dense_parts(fit).items()
    }
    weighted = np.linalg.solve(dense_matrix(fit), SEASON)
    uncertainty = np.linalg.inv(SEASON.T @ weighted)
    season = centred @ uncertainty @ weighted.T @ LOGS
    expected["seasonal"] = season.var() - np.trace(centred @ uncertainty @ centred.T) / n
    expected |= {"unresolved": fit.nugget, "daily": 0, "tidal": 0}
    shares = {name: part / sum(expected.values()) for name, part in expected.items()}
    assert fit.shares == pytest.approx(shares, abs=2e-3)


def test_share_intervals_nest(fit):
    for part in fit.components:
        name = f"share_{part}"
        (a, b), (c, d) = fit.interval(name, 0.6), fit.interval(name)
        e, f = fit.interval(name, robust=True)
        assert 0 <= e <= c <= a <= fit.shares[part] <= b < d <= f <= 1


def test_a_long_records_share_has_the_normal_interval():
    """Its arms are alike, and grow as the normal quantile does. The draws are worth 400 or more."""
    days = np.arange(4000.0)
    fit = fit_multiscale(as_series(Gompertz(0.8, 0.1, 0.2).simulate(days, seed=1)[0], time=days))
    errors = [
        np.abs(np.subtract(fit.interval("share_unresolved", level), fit.shares["unresolved"]))
        / stats.norm.ppf((1 + level) / 2)
        for level in (0.8, 0.95)
    ]
    np.testing.assert_allclose(errors, np.mean(errors), rtol=0.3)


def test_the_sampler_gives_a_variances_known_posterior():
    """Values too far apart to remember each other, and few enough for the prior to matter."""
    time, values = 1e3 * np.arange(5), np.random.default_rng(1).normal(size=5)
    likelihood = GompertzLikelihood(make_schedule(time), values, np.ones((5, 1)), nugget=0.0)
    best = likelihood.maximise()

    def in_record(_, rate):
        return -1 / np.expm1(-2 * rate)

    draws = parameter_draws(likelihood, best, in_record, np.random.default_rng(1))
    sills = likelihood.unit**2 * draws["var_u"] * in_record(0, draws["rate"])
    sills = sills[draws["rate"] > 0.005]
    ratios = np.linspace(0.01, 30, 30_000)  # of the SD to the values' own
    weight = np.cumsum(ratios**-4 * np.exp(-2.5 / ratios**2) * stats.halfcauchy.pdf(ratios))
    places = np.interp(np.sqrt(sills) / values.std(), ratios, weight / weight[-1])
    # At least 400 of the draws are as good as independent.
    assert stats.kstest(places, "uniform").statistic < 1.95 / 400**0.5


def test_states_equal_kriging_and_add_up(fit):
    parts, states = dense_parts(fit), fit.states
    for name, own, basis in (
        ("level", sum(parts.values()), SEASON),
        ("events", parts["events"], 0 * SEASON),
        ("seasonal", 0 * parts["slow"], SEASON - SEASON.mean(axis=0)),
    ):
        mean, spread = kriged(dense_matrix(fit), SEASON, LOGS, own, np.diag(own), basis)
        found = states[[f"{name}_low", name, f"{name}_high"]].T
        np.testing.assert_allclose(found, mean + np.outer([-Z, 0, Z], spread), atol=1e-6)
    total = states[["mean", "slow", "seasonal", "events"]].sum(axis=1)
    np.testing.assert_allclose(total, states.level, atol=1e-9)
    assert fit.cycles.empty


def test_predictions_equal_kriging(fit):
    new = np.array([365.0, TIME[-1] + 10])
    joint = sum(dense_parts(fit, np.append(new, TIME)).values())
    mean, spread = kriged(
        dense_matrix(fit), SEASON, LOGS, joint[:2, 2:], joint[0, 0], season_columns(new)
    )
    found = np.log(fit.predict(new, observed=True)[["low", "estimate", "high"]].T)
    expected = mean + np.outer([-Z, 0, Z], np.sqrt(spread**2 + fit.nugget))
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_the_stacked_parts_are_the_semivariogram_of_its_simulations(fit):
    lags, edges = [7, 70, 365], [[6, 8], [69, 71], [364.5, 365.5]]
    runs = np.log(fit.simulate(n=200, seed=1))
    found = np.array([[all_pairs(TIME, run, pair)[2, 0] for pair in edges] for run in runs])
    parts = fit.semivariance_parts(lags)
    assert np.all(np.abs(found.mean(0) - parts.sum(axis=1)) < 3.5 * stats.sem(found))
    assert parts.seasonal[365] < 0.01 * parts.seasonal[70]


def test_a_sonde_shows_its_cycles():
    time, lake = np.arange(0, 60, 1 / 24), ESTUARY.replace(daily_variance=0, tidal_variance=0)
    day, tide = 0.4 * np.sin(2 * np.pi * time), 0.2 * np.sin(2 * np.pi * time * 24 / 12.4206)
    fit = fit_multiscale(as_series(lake.simulate(time, seed=1)[0] * np.exp(day + tide), time=time))
    # The error of 0.14 in each of 1,440 readings fixes each amplitude to about 0.007.
    for part, wave in (("daily", day), ("tidal", tide)):
        assert np.std(fit.cycles[part] - wave) < 3.5 * 0.007
    assert fit.shares["daily"] / fit.shares["tidal"] == pytest.approx(4, rel=0.3)
    noise = lake.nugget * fit.shares["daily"] / day.var()
    assert holds(fit.interval("share_unresolved", 0.999), noise)


def test_the_cycles_keep_each_reading_that_an_offset_gives_a_log():
    time = np.arange(0, 20, 1 / 24)
    values = ESTUARY.simulate(time, seed=1)[0]
    values[[5, 6, 7]] = 0, -0.1, -0.3
    fit = fit_multiscale(as_series(values, time=time), offset=0.2)
    np.testing.assert_allclose(fit.cycles["time"], np.delete(time, 7))


@pytest.mark.parametrize(
    ("step", "half_life", "expected"), [(30, np.inf, 7), (28, 10, 3), (14, 30, 3), (1, 1, 1 / 24)]
)
def test_the_advised_step(step, half_life, expected):
    assert words.resolving_step(step, half_life) == expected
