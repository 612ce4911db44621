"""Each term, and random sums of terms on random rows, beside the n × n covariance matrix."""

from typing import NamedTuple

import celerite2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, optimize, stats

from tests.analysis.statespace.oscillator import oscillator
from tests.twins import kriged, log_likelihood_of, one_trial
from tsvar.analysis.nested.ladder import RUNGS, Ladder, shape_parameters
from tsvar.analysis.statespace.filter import window_mean
from tsvar.analysis.statespace.likelihood import likelihood_of
from tsvar.analysis.statespace.model import Model
from tsvar.analysis.statespace.observation import make_rows, without_overlap
from tsvar.analysis.statespace.parameters import Normal, Parameter, some_trials
from tsvar.analysis.statespace.search import curvature_at, maximise
from tsvar.analysis.statespace.smoother import (
    coefficients_of,
    deleted_residuals,
    draw_states,
    innovations_of,
    simulate,
)
from tsvar.analysis.statespace.terms import Decay, Error, Gompertz, Regressors

AT = {
    **{"rate": 0.2, "var_u": 0.3, "slow": 0.5, "wave": 0.4, "ladder": 0.8, "tilt": 0.7},
    **{"rung.1": 1.0, "rung.2": -0.5, "rung.3": 0.2, "rung.4": -1.0, "inertia": 0.8},
    **{"spring.omega": 0.9, "spring.quality": 2.5, "spring.variance": 0.6},
    **{"error": 0.1, "other_error": 0.3, "prior": 0.2},
}


def tilted(values, rows):
    return np.exp(np.sin(rows.time / 9)[:, None] * values["tilt"]) * (1 + rows.series[:, None])


def ladder_kernel(lag, at):
    weights, inertia = (
        np.exp(np.cumsum([0, *(at[f"rung.{k}"] for k in range(1, 5))])),
        at["inertia"],
    )
    each = RUNGS * np.exp(-lag[..., None] / RUNGS) - inertia * np.exp(-lag[..., None] / inertia)
    return at["ladder"] * (each / (RUNGS - inertia)) @ weights / weights.sum()


def spring_kernel(lag, at):
    omega, quality, variance = (at[f"spring.{key}"] for key in ("omega", "quality", "variance"))
    peer = celerite2.terms.SHOTerm(sigma=variance**0.5, w0=omega, Q=quality)
    return peer.get_value(lag.ravel()).reshape(lag.shape)


TERMS = {
    "gompertz": (
        Gompertz("gompertz", [Parameter("rate"), Parameter("var_u")]),
        lambda lag, at: at["var_u"] / (1 - np.exp(-2 * at["rate"])) * np.exp(-at["rate"] * lag),
    ),
    "slow": (Decay("slow", [], 300.0, "slow"), lambda lag, at: at["slow"] * np.exp(-lag / 300)),
    "wave": (
        Decay("wave", [], 20.0, "wave", 7.0),
        lambda lag, at: at["wave"] * np.exp(-lag / 20) * np.cos(2 * np.pi * lag / 7),
    ),
    "ladder": (Ladder("ladder", shape_parameters("", 1, Normal(0, 1)), size=tilted), ladder_kernel),
    "spring": (oscillator("spring"), spring_kernel),
}
NODES, WEIGHTS = np.polynomial.legendre.leggauss(9)


def dense(name, one, other, at=AT):
    """A term's covariance between two sets of rows, integrated over their windows."""
    (term, kernel), weights = TERMS[name], WEIGHTS / 2
    first, second = (x.time[:, None] + x.window[:, None] * NODES / 2 for x in (one, other))
    found = (
        kernel(np.abs(first[:, None, :, None] - second[None, :, None, :]), at) @ weights @ weights
    )
    # A window with itself has a kink on the diagonal, so its lags are integrated instead.
    own = kernel(one.window[:, None] * (NODES + 1) / 2, at) @ (weights * (1 - NODES))
    same = (one.time[:, None] == other.time) & (one.window[:, None] == other.window)
    found = np.where(same, own[:, None], found)
    return (
        found * tilted(one_trial(at), one) * tilted(one_trial(at), other).T if term.size else found
    )


class Case(NamedTuple):
    model: Model
    values: np.ndarray
    columns: np.ndarray

    def matrix(self, at=AT):
        """Of the terms, the error and the regressor that has a prior."""
        rows, shrunk = self.model.rows, self.columns[:, 2]
        errors = np.array([at["error"], at["other_error"]])[rows.group]
        errors = errors * tilted(one_trial(at), rows)[:, 0] ** 2
        terms = sum(dense(term.name, rows, rows, at) for term in self.model.terms)
        return terms + np.diag(errors) + at["prior"] * np.outer(shrunk, shrunk)


def make_case(names, seed, window, n=18):
    generator = np.random.default_rng(seed)
    time = np.cumsum(generator.choice([0, 0.3, 1, 1, 4, 25], n) * generator.choice([1, 1, 0.83], n))
    # A cycle's loading is that of the window's middle, so no fit averages one.
    windows = without_overlap(time, window * generator.integers(0, 2, n) * ("wave" not in names))
    rows = make_rows(time, windows, *generator.integers(0, 2, (2, n)))
    columns = np.column_stack([np.ones(n), generator.normal(size=(n, 2))])
    regressors = [Regressors("flat", columns[:, :2]), Regressors("shrunk", columns[:, 2:], "prior")]
    error = Error(["error", "other_error"], size=tilted)
    model = Model(rows, [TERMS[name][0] for name in names], error, regressors)
    return Case(model, generator.normal(size=n), columns)


sums = st.lists(st.sampled_from(list(TERMS)), min_size=1, unique=True)
cases = st.builds(make_case, sums, st.integers(0, 10**6), st.sampled_from([0, 0.5, 3]))
EACH_AND_ALL = [*([name] for name in TERMS), ["ladder", "slow"], ["spring", "ladder", "gompertz"]]


def check_likelihood(case):
    factors = np.linspace(0.7, 1.3, 11)  # more trials than there are lanes
    found = likelihood_of(case.model, case.values).deviance({k: v * factors for k, v in AT.items()})
    for trial in (0, 10):
        matrix = case.matrix({name: value * factors[trial] for name, value in AT.items()})
        expected = log_likelihood_of(matrix, case.values, case.columns[:, :2], True)
        assert -found[trial] / 2 == pytest.approx(expected, abs=1e-6)


def kriging(case, names, rows, flat):
    """The mean and the covariance of some terms at some rows, plus flat·coefficients."""
    across = sum(dense(name, rows, case.model.rows) for name in names)
    inverse, columns = np.linalg.inv(case.matrix()), case.columns[:, :2]
    left = flat - across @ inverse @ columns
    covariance = sum(dense(name, rows, rows) for name in names) - across @ inverse @ across.T
    covariance += left @ np.linalg.inv(columns.T @ inverse @ columns) @ left.T
    return kriged(case.matrix(), columns, case.values, across, 1e9, flat)[0], covariance


def check_smoother(case):
    names, likelihood = (
        [term.name for term in case.model.terms],
        likelihood_of(case.model, case.values),
    )
    rows, new = case.model.rows, np.array([-3.0, case.model.rows.time[-1] + 2.5])
    for part, time, at in ((names[:1], None, rows), (names, new, make_rows(new))):
        flat = np.column_stack([np.ones(len(at)), np.cos(at.time)])
        found = likelihood.smooth(one_trial(AT), part, time).total(np.c_[flat, 0 * at.time])
        mean, covariance = kriging(case, part, at, flat)
        np.testing.assert_allclose(np.hstack(found).T, [mean, np.diag(covariance)], atol=1e-6)


def check_standard_normal(white):
    """Rows of independent standard normals, to 4.5 standard errors."""
    error = 4.5 / np.sqrt(white.shape[1])
    np.testing.assert_allclose(white.mean(axis=1), 0, atol=error)
    np.testing.assert_allclose(np.cov(white), np.eye(len(white)), atol=error * 2**0.5)


def check_draws(case, count):
    generator, (model, values, _) = np.random.default_rng(1), case
    trials, likelihood = (
        some_trials(one_trial(AT), np.zeros(count, int)),
        likelihood_of(model, values),
    )
    names = [term.name for term in model.terms][:2]
    ends = model.rows.time + model.rows.window / 2
    time = np.array([-3.0, ends[np.argmax(np.diff(ends))] + 0.1, ends[-1] + 0.5, ends[-1] + 2])
    coefficients = coefficients_of(likelihood.filter(trials)).draw(generator)
    drawn = draw_states(model, trials, *likelihood.sites, coefficients, time, generator, names)
    mean, covariance = kriging(case, names, make_rows(time), np.tile([1.0, 0], (4, 1)))
    apart = drawn + coefficients[0] - mean[:, None]
    check_standard_normal(np.linalg.solve(np.linalg.cholesky(covariance), apart))


@pytest.mark.parametrize("window", [0, 3])
@pytest.mark.parametrize("names", EACH_AND_ALL, ids=" ".join)
def test_each_term_equals_the_dense_matrix(names, window):
    case = make_case(names, 1, window)
    check_likelihood(case)
    check_smoother(case)
    check_draws(case, 400 if window and "spring" in names else 4000)


@given(cases)
@settings(max_examples=15)
def test_any_sum_of_terms_equals_the_dense_matrix(case):
    check_likelihood(case)
    check_smoother(case)
    check_draws(case, 400)


@given(cases)
@settings(max_examples=10)
def test_innovations_and_simulations_go_by_the_cholesky_factor(case):
    (model, values, columns), at = case, one_trial(AT | {"prior": 1e-14})
    root = np.linalg.cholesky(case.matrix(AT | {"prior": 0}))
    np.testing.assert_allclose(simulate(model, at, np.eye(len(values))), root, atol=1e-6)
    filtered = likelihood_of(model, values).filter(at, track=True)
    white, regressors = (
        linalg.solve_triangular(root, x, lower=True) for x in (values, columns[:, :2])
    )
    errors, weights = innovations_of(filtered)
    expected = white - regressors @ np.linalg.lstsq(regressors, white)[0]
    np.testing.assert_allclose((errors * np.sqrt(weights))[:, 0], expected, atol=1e-6)
    inverse = np.linalg.inv(root @ root.T)
    weighted = inverse @ columns[:, :2]
    projector = inverse - weighted @ np.linalg.solve(columns[:, :2].T @ weighted, weighted.T)
    found = np.hstack(deleted_residuals(filtered)).T
    np.testing.assert_allclose(found, [projector @ values, np.diag(projector)], atol=1e-6)


@pytest.mark.parametrize("quality", [0.3, 0.5001, 4.0])
def test_the_oscillator_equals_celerites(quality):
    generator, at = np.random.default_rng(1), AT | {"spring.quality": quality}
    time, values = np.cumsum(generator.exponential(2, 300)), generator.normal(size=300)
    peer = celerite2.GaussianProcess(celerite2.terms.SHOTerm(sigma=0.6**0.5, w0=0.9, Q=quality))
    peer.compute(time, diag=AT["error"])
    model = Model(make_rows(time), [oscillator("spring")], Error(["error"]))
    [found] = likelihood_of(model, values).deviance(one_trial(at))
    assert -found / 2 == pytest.approx(peer.log_likelihood(values), rel=1e-8)


def test_the_search_fits_a_term_that_it_has_never_met():
    time = np.cumsum(np.random.default_rng(1).exponential(1, 200))
    peer = celerite2.GaussianProcess(celerite2.terms.SHOTerm(sigma=1, w0=0.4, Q=5))
    peer.compute(time, diag=0.1)
    values = peer.dot_tril(np.random.default_rng(2).normal(size=200))
    error = Error(["error"], [Parameter("error", 0, 1e6, 0.01, is_variance=True)])
    model = Model(make_rows(time), [oscillator("spring")], error)
    found = maximise(likelihood_of(model, values))

    def deviance(x):
        peer.kernel = celerite2.terms.SHOTerm(
            w0=np.exp(x[0]), Q=np.exp(x[1]), sigma=np.exp(x[2] / 2)
        )
        peer.compute(time, diag=np.exp(x[3]))
        return -2 * peer.log_likelihood(values)

    best = optimize.minimize(deviance, np.log([0.4, 5, 1, 0.1]))
    assert found.deviance[0] == pytest.approx(best.fun, abs=1e-4)
    ours = [found.values[name][0] for name in model.parameters]
    np.testing.assert_allclose(ours, np.exp(best.x), rtol=0.01)


def test_a_regressor_may_depend_on_the_parameters():
    (model, values, columns), at = make_case(["slow"], 1, 0), AT | {"prior": 0}
    moving = Regressors("moving", lambda at: np.cos(model.rows.time[:, None] * at["tilt"]))
    model = Model(model.rows, model.terms, model.error, [moving, model.regressors[0]])
    [found] = likelihood_of(model, values).deviance(one_trial(at))
    matrix, own = Case(model, values, columns).matrix(at), np.cos(model.rows.time * 0.7)
    expected = log_likelihood_of(matrix, values, np.c_[columns[:, :2], own], True)
    assert -found / 2 == pytest.approx(expected)
    assert model.places == {"flat": slice(0, 2), "moving": slice(2, 3)}


def test_with_censoring_the_deviance_is_right_beside_where_its_sites_were_settled():
    """Against the multivariate normal. Taking the sites as data is at least twice as far out."""
    time, generator = np.arange(30.0), np.random.default_rng(3)
    model = Model(make_rows(time), [TERMS["gompertz"][0]], Error(["error"]))

    def matrix(at):
        return dense("gompertz", model.rows, model.rows, at) + at["error"] * np.eye(30)

    truth = np.linalg.cholesky(matrix(AT)) @ generator.normal(size=30)
    out = truth < np.sort(truth)[8]
    values = np.maximum(truth, np.sort(truth)[8])
    likelihood, correction = likelihood_of(model, values, -1.0 * out).settled(one_trial(AT))
    for at in (AT, AT | {"var_u": 0.6}, AT | {"error": 0.3, "rate": 0.5}):
        seen, across = matrix(at)[~out][:, ~out], matrix(at)[out][:, ~out]
        gain = across @ np.linalg.inv(seen)
        rest = stats.multivariate_normal(cov=matrix(at)[out][:, out] - gain @ across.T, seed=1)
        expected = stats.multivariate_normal(cov=seen).logpdf(values[~out])
        expected += np.log(rest.cdf(values[out] - gain @ values[~out]))
        [miss] = likelihood.deviance(one_trial(at)) + 2 * expected
        [as_data] = likelihood.normal_deviance(one_trial(at))[0] + correction + 2 * expected
        assert abs(miss) < (0.04 if at is AT else abs(as_data) / 2)


@pytest.mark.parametrize("x", [1e-4, 0.0049, 0.0051, 0.3, 8])
def test_a_windows_mean_has_the_variance_of_its_integral(x):
    """On either side of the switch to a series, which avoids cancellation."""
    seen, blurred = window_mean(np.array(x))
    assert seen == pytest.approx(integrate.quad(lambda u: np.exp(-x * u), 0, 1)[0])
    own = integrate.quad(lambda u: 2 * (1 - u) * np.exp(-x * u), 0, 1)[0]
    assert blurred == pytest.approx(own - seen**2, rel=1e-7)


def test_the_curvature_of_a_quadratic_is_its_matrix():
    matrix = np.array([[2.0, -1, 0.5], [-1, 3, 0], [0.5, 0, 1]])
    found = curvature_at(
        lambda x: (x @ matrix * x).sum(axis=1) / 2, np.ones(3), np.array([1, 0.1, 2])
    )
    np.testing.assert_allclose(found, matrix, atol=1e-9)
