"""Sums of components, windows and ties, each beside the n × n covariance matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize

from tests.twins import kriged, log_likelihood_of, part_covariance, season_columns
from tsvar.analysis.statespace.estimate import Estimate, semivariance_parts
from tsvar.analysis.statespace.kalman import window_mean
from tsvar.analysis.statespace.old_likelihood import Likelihood, Tie
from tsvar.analysis.statespace.paths import draw, smooth
from tsvar.analysis.statespace.profile import (
    deviance_cut,
    excess,
    profile_interval,
    rules_out,
    within_cut,
)
from tsvar.analysis.statespace.schedule import Component, make_schedule, without_overlap

EVENTS = Component("events", (0.5, 180))
SLOW = Component("slow", (180, np.inf), starts=(2, 2))
CYCLE = Component("cycle", (2, 500), period=9.0)
TRUTH = {"rate": 0.1, "var_u": 0.05, "nugget": 0.03, "slow.rate": 0.002, "slow.var_u": 0.001}
WITH_CYCLE = TRUTH | {"cycle.rate": 0.04, "cycle.var_u": 0.01}


def parts_of(time, at, window=0.0):
    found = {"events": part_covariance(time, at["rate"], at["var_u"], window)}
    for name, period in (("slow", np.inf), ("cycle", CYCLE.period)):
        if f"{name}.rate" in at:
            found[name] = part_covariance(
                time, at[f"{name}.rate"], at[f"{name}.var_u"], window, period
            )
    return found


def matrix_of(time, at, window=0.0):
    return sum(parts_of(time, at, window).values()) + at["nugget"] * np.eye(time.size)


def record(seed, n=70, gap=9):
    generator = np.random.default_rng(seed)
    time = np.cumsum(generator.integers(1, 2 * gap, n)) * 1.0
    return time, np.linalg.cholesky(matrix_of(time, TRUTH)) @ generator.standard_normal(n)


def estimate_at(at):
    rate, var_u, nugget, *others = at.values()
    return Estimate(rate, var_u, nugget, 0.0, True, tuple(others))


@given(
    seed=st.integers(0, 10**6),
    rate=st.floats(0.01, 1.9),
    cycle=st.booleans(),
    window=st.sampled_from([0, 0.02, 1, 6]),
    width=st.sampled_from([1, 5, 14]),
    reml=st.booleans(),
)
def test_the_filter_equals_the_dense_matrix(seed, rate, cycle, window, width, reml):
    (time, values), at = record(seed), (WITH_CYCLE if cycle else TRUTH) | {"rate": rate}
    more = np.random.default_rng(seed).normal(size=(time.size, 9))
    regressors = np.column_stack([season_columns(time), more])[:, :width]
    windows = without_overlap(time, window)
    components = [EVENTS, SLOW, CYCLE][: 2 + cycle]
    schedule = make_schedule(time, reml=reml, components=components, window=windows)
    dense = log_likelihood_of(matrix_of(time, at, windows), values, regressors, reml)
    found = Likelihood(schedule, values, regressors).maximise(at)
    assert -found.deviance / 2 == pytest.approx(dense, rel=1e-7, abs=1e-6)


def test_loadings_groups_and_ties_equal_the_dense_matrix():
    time, values = record(1)
    later, ones = time > time[30], np.ones((time.size, 1))
    halves = [Component("one", loading=1.0 - later), Component("two", loading=1.0 * later)]
    schedule = make_schedule(time, components=halves, groups=later.astype(int))
    ties = {
        "two.rate": Tie("rate", difference=-0.2),
        "two.var_u": Tie("var_u", ratio=2, difference=0.01),
        "nugget.1": Tie("nugget", ratio=3),
    }
    found = Likelihood(schedule, values, ones).maximise(ties)
    rate, var_u, nugget = found.others
    assert (np.exp(-rate), var_u) == pytest.approx((found.beta - 0.2, 2 * found.var_u + 0.01))
    assert nugget == pytest.approx(3 * found.nugget)
    matrix = np.diag(np.where(later, nugget, found.nugget))
    matrix += part_covariance(time, found.rate, found.var_u) * np.outer(~later, ~later)
    matrix += part_covariance(time, rate, var_u) * np.outer(later, later)
    assert -found.deviance / 2 == pytest.approx(log_likelihood_of(matrix, values, ones, True))
    with pytest.raises(ValueError, match="earlier parameter of its own kind"):
        Likelihood(schedule, values, ones).maximise({"two.rate": Tie("var_u")})


@pytest.mark.parametrize("tie", [Tie("rate", ratio=4), Tie("rate", difference=-0.3)])
def test_a_tied_rate_stops_at_its_own_bound(tie):
    """White noise pulls both rates up, and the follower may go no faster than e in a day."""
    time, values = np.arange(80.0), np.random.default_rng(1).normal(size=80)
    halves = [
        Component("one", (0.01, 100), loading=1.0 * (time < 40)),
        Component("two", (1, 100), loading=1.0 * (time >= 40)),
    ]
    schedule = make_schedule(time, components=halves)
    found = Likelihood(schedule, values, np.ones((80, 1)), nugget=0.0).maximise({"two.rate": tie})
    assert found.others[0] == pytest.approx(1)
    assert found.beta**tie.ratio + tie.difference == pytest.approx(np.exp(-1))


def dense_best(time, values, regressors, starts, rate=None):
    """The least deviance that scipy finds, with the events' rate held or not."""

    def deviance(x):
        at = dict(zip(TRUTH, np.exp(x), strict=True))
        return -2 * log_likelihood_of(matrix_of(time, at), values, regressors, True)

    rates = np.log([1 / 180, 2] if rate is None else [rate, rate])
    bounds = [rates, (-20, 3), (-20, 3), np.log([1e-3 / np.ptp(time), 1 / 180]), (-25, 0)]
    low, high = np.transpose(bounds)
    starts = np.log(np.maximum(starts, 1e-300)).clip(low, high)
    return min(optimize.minimize(deviance, start, bounds=bounds).fun for start in starts)


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_and_the_profile_limits_are_scipys(seed):
    time, values = record(seed, n=90, gap=4)
    regressors = season_columns(time)
    likelihood = Likelihood(make_schedule(time, components=[EVENTS, SLOW]), values, regressors)
    best = likelihood.maximise()
    starts = [list(TRUTH.values()), [0.5, 0.2, 0.001, 0.005, 0.003], best.vector]
    assert best.converged
    assert best.deviance == pytest.approx(dense_best(time, values, regressors, starts), abs=2e-3)
    for rate in profile_interval(likelihood, best, "rate", 3.84):
        rise = dense_best(time, values, regressors, starts, np.clip(rate, 1 / 180, 2))
        rise -= best.deviance
        assert rise == pytest.approx(3.84, abs=0.03) if 0 < rate < np.inf else rise < 3.85


@given(seed=st.integers(0, 10**6), rate=st.sampled_from([0.01, 0.05, 0.3, np.inf]))
def test_the_short_search_rules_out_what_the_full_one_does(seed, rate):
    time, values = record(seed, gap=3)
    schedule = make_schedule(time, components=[EVENTS, SLOW])
    likelihood = Likelihood(schedule, values, season_columns(time))
    best = likelihood.maximise()
    rise = excess(likelihood, best, "rate", rate)
    assert not rules_out(likelihood, best, "rate", rate, rise + 0.1)
    assert rise < 1 or rules_out(likelihood, best, "rate", rate, rise - 0.1)


def test_an_interval_reaches_across_a_ridge_to_a_second_valley():
    def rise(x):
        return min(25 * np.log(x) ** 2, 1 + 25 * np.log(x / 10) ** 2)

    candidates = np.geomspace(0.01, 1000, 16)
    limits = np.exp(-0.4), 10 * np.exp(0.03**0.5 * 2)
    assert within_cut(rise, 1.0, candidates, 4.0) == pytest.approx(limits, rel=1e-4)
    assert within_cut(lambda x: rise(min(x, 1)), 1.0, candidates, 4.0)[1] is None
    assert deviance_cut(0.95) == pytest.approx(3.841459)


@pytest.mark.parametrize("window", [0, 4])
def test_smoothed_components_equal_kriging(window):
    time, values = record(2)
    windows, regressors = without_overlap(time, window), season_columns(time)
    schedule = make_schedule(time, components=[EVENTS, SLOW, CYCLE], window=windows)
    found = smooth(Likelihood(schedule, values, regressors, centre=False), estimate_at(WITH_CYCLE))
    parts, matrix = parts_of(time, WITH_CYCLE, windows), matrix_of(time, WITH_CYCLE, windows)
    for names, basis in [(("cycle",), 0 * regressors), (("events", "slow"), regressors)]:
        own = sum(parts[name] for name in names)
        expected = kriged(matrix, regressors, values, own, np.diag(own), basis)
        np.testing.assert_allclose(found.total(names, basis), expected, rtol=1e-6, atol=1e-8)


def test_smoothing_at_other_times_equals_kriging():
    time, values = record(3)
    new, regressors = np.array([time[-1] + 40, time[5], -30, time[9] + 0.5]), season_columns(time)
    schedule = make_schedule(time, components=[EVENTS, SLOW])
    found = smooth(Likelihood(schedule, values, regressors, centre=False), estimate_at(TRUTH), new)
    joint = sum(parts_of(np.append(new, time), TRUTH).values())
    basis = season_columns(new)
    expected = kriged(matrix_of(time, TRUTH), regressors, values, joint[:4, 4:], joint[0, 0], basis)
    np.testing.assert_allclose(found.total(("events", "slow"), basis), expected, rtol=1e-6)


@pytest.mark.parametrize("window", [0.0, 3.0])
def test_draws_and_semivariances_have_the_dense_covariance(window):
    time, count = 3.0 * np.arange(8), 20_000
    windows = np.full(8, window)
    schedule = make_schedule(time, components=[EVENTS, SLOW, CYCLE], window=windows)
    likelihood = Likelihood(schedule, np.sin(time), np.ones((8, 1)))
    at, matrix = estimate_at(WITH_CYCLE), matrix_of(time, WITH_CYCLE, windows)
    draws = draw(likelihood, at, time, windows, count, np.random.default_rng(1))
    white = np.linalg.solve(np.linalg.cholesky(matrix), draws.T)
    np.testing.assert_allclose(white @ white.T / count, np.eye(8), atol=4 * (2 / count) ** 0.5)
    found = semivariance_parts(schedule, at, time[1:])
    for name, part in parts_of(time, WITH_CYCLE, windows).items():
        if name != "cycle" or not window:  # No fit averages a cycle.
            np.testing.assert_allclose(found[name], part[0, 0] - part[0, 1:], rtol=1e-6)


@pytest.mark.parametrize("x", [1e-4, 0.0049, 0.0051, 0.3, 8])
def test_a_windows_mean_has_the_variance_of_its_integral(x):
    """On either side of the switch to a series, which avoids cancellation."""
    seen, blurred = window_mean(np.array(x))
    assert seen == pytest.approx(integrate.quad(lambda u: np.exp(-x * u), 0, 1)[0])
    own = integrate.quad(lambda u: 2 * (1 - u) * np.exp(-x * u), 0, 1)[0]
    assert blurred == pytest.approx(own - seen**2, rel=1e-7)
