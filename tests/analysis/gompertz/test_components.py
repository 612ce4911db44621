"""Sums of Gompertz terms, each beside the n × n covariance matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from tests.twins import kriged, log_likelihood_of, part_covariance, season_columns
from tsvar.analysis.gompertz.estimate import Estimate, semivariance_parts
from tsvar.analysis.gompertz.intervals import excess, profile_interval, rules_out
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.gompertz.schedule import Component, make_schedule
from tsvar.analysis.statespace.observation import without_overlap
from tsvar.analysis.statespace.search import maximise

EVENTS = Component("events", (0.5, 180))
SLOW = Component("slow", (180, np.inf))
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
    width=st.sampled_from([1, 5, 18]),
    reml=st.booleans(),
)
def test_the_filter_equals_the_dense_matrix(seed, rate, cycle, window, width, reml):
    (time, values), at = record(seed), (WITH_CYCLE if cycle else TRUTH) | {"rate": rate}
    more = np.random.default_rng(seed).normal(size=(time.size, 13))
    regressors = np.column_stack([season_columns(time), more])[:, :width]
    windows = without_overlap(time, window)
    components = [EVENTS, SLOW, CYCLE][: 2 + cycle]
    schedule = make_schedule(time, reml=reml, components=components, window=windows)
    dense = log_likelihood_of(matrix_of(time, at, windows), values, regressors, reml)
    found = GompertzLikelihood(schedule, values, regressors).maximise(at)
    assert -found.deviance / 2 == pytest.approx(dense, rel=1e-7, abs=1e-6)


def test_a_tied_parameter_follows_its_source_to_the_dense_optimum():
    (time, values), ones = record(1), np.ones((70, 1))
    likelihood = GompertzLikelihood(make_schedule(time, components=[EVENTS, SLOW]), values, ones)
    held = {"slow.rate": 0.002, "slow.var_u": 0.0, "nugget": lambda at: 3 * at["var_u"]}
    found = maximise(likelihood.engine, held).values

    def deviance(x):
        at = {"rate": np.exp(x[0]), "var_u": np.exp(x[1]), "nugget": 3 * np.exp(x[1])}
        return -log_likelihood_of(matrix_of(time, at), values, ones, True)

    rate, var_u = np.exp(optimize.minimize(deviance, [-2, -3]).x)
    ours = [
        found["rate"][0],
        *(likelihood.unit**2 * found[name][0] for name in ("var_u", "nugget")),
    ]
    assert ours == pytest.approx([rate, var_u, 3 * var_u], rel=2e-3)


@pytest.mark.parametrize("nugget", [None, 0.03])
@pytest.mark.parametrize("components", [[Component()], [EVENTS, SLOW]])
def test_series_fitted_side_by_side_get_their_own_estimates(components, nugget):
    time, generator = record(1)[0], np.random.default_rng(2)
    batch = generator.standard_normal((11, 70)) @ np.linalg.cholesky(matrix_of(time, TRUTH)).T
    schedule, regressors = make_schedule(time, components=components), season_columns(time)
    alone = [GompertzLikelihood(schedule, 5 + row, regressors, nugget=nugget) for row in batch]
    together = alone[0].maximise_each(5 + batch)
    trends = alone[0].fitted_each(5 + batch, together)
    for likelihood, found, trend in zip(alone, together, trends, strict=True):
        assert found.vector == pytest.approx(likelihood.maximise().vector, rel=1e-4, abs=1e-8)
        assert found.deviance == pytest.approx(likelihood.maximise().deviance)
        np.testing.assert_allclose(trend, likelihood.fitted(found), atol=1e-5)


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
    likelihood = GompertzLikelihood(
        make_schedule(time, components=[EVENTS, SLOW]), values, regressors
    )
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
    likelihood = GompertzLikelihood(schedule, values, season_columns(time))
    best = likelihood.maximise()
    [rise] = excess(likelihood, best, "rate", np.array([rate]))
    assert not rules_out(likelihood, best, "rate", rate, rise + 0.1)
    assert rise < 1 or rules_out(likelihood, best, "rate", rate, rise - 0.1)


def test_an_interval_spans_every_rate_within_the_cut_even_in_a_second_valley():
    """Quick and slow events at once give a one-scale fit two valleys."""
    time, rates, two_valleys = np.cumsum(np.tile([0.5, 0.5, 9], 40)), np.geomspace(1e-3, 50, 120), 0
    matrix = (
        part_covariance(time, 0.02, 0.006) + part_covariance(time, 1.5, 0.3) + 1e-3 * np.eye(120)
    )
    for values in (
        np.random.default_rng(1).standard_normal((12, 120)) @ np.linalg.cholesky(matrix).T
    ):
        likelihood = GompertzLikelihood(make_schedule(time), values, np.ones((120, 1)))
        best = likelihood.maximise()
        rise = excess(likelihood, best, "rate", rates)
        valleys = rise[1:-1][(rise[1:-1] < rise[:-2] - 1e-6) & (rise[1:-1] < rise[2:] - 1e-6)]
        cut = valleys.max(initial=0) + 1
        two_valleys += np.count_nonzero(np.diff(np.r_[0, rise < cut]) > 0) > 1
        low, high = profile_interval(likelihood, best, "rate", cut)
        assert low <= rates[rise < cut - 0.5].min() and rates[rise < cut - 0.5].max() <= high
    assert two_valleys


@pytest.mark.parametrize("window", [0, 4])
def test_smoothed_components_equal_kriging(window):
    time, values = record(2)
    windows, regressors = without_overlap(time, window), season_columns(time)
    schedule = make_schedule(time, components=[EVENTS, SLOW, CYCLE], window=windows)
    likelihood = GompertzLikelihood(schedule, values, regressors, centre=False)
    parts, matrix = parts_of(time, WITH_CYCLE, windows), matrix_of(time, WITH_CYCLE, windows)
    for names, basis in [(("cycle",), 0 * regressors), (("events", "slow"), regressors)]:
        own = sum(parts[name] for name in names)
        expected = kriged(matrix, regressors, values, own, np.diag(own), basis)
        found = likelihood.smoothed(estimate_at(WITH_CYCLE), basis, None, names)
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("window", [0.0, 3.0])
def test_semivariances_follow_from_the_dense_covariance(window):
    time, windows = 3.0 * np.arange(8), np.full(8, window)
    schedule = make_schedule(time, components=[EVENTS, SLOW, CYCLE], window=windows)
    found = semivariance_parts(schedule, estimate_at(WITH_CYCLE), time[1:])
    for name, part in parts_of(time, WITH_CYCLE, windows).items():
        if name != "cycle" or not window:  # No fit averages a cycle.
            np.testing.assert_allclose(found[name], part[0, 0] - part[0, 1:], rtol=1e-6)
