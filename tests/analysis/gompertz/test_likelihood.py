import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from tests.twins import covariance, dense_log_likelihood, gompertz_logs
from tsvar import as_series, fit_gompertz
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.gompertz.schedule import make_schedule
from tsvar.models import Gompertz


def at(likelihood, beta, var_u, nugget):
    return (
        -likelihood.maximise({"rate": -np.log(beta), "var_u": var_u, "nugget": nugget}).deviance / 2
    )


@given(
    seed=st.integers(0, 10**6),
    beta=st.floats(0.05, 0.999),
    nugget=st.floats(1e-4, 1),
    n_regressors=st.integers(1, 4),
    reml=st.booleans(),
    mean=st.sampled_from([0, 1e5]),
)
def test_the_filter_equals_the_dense_matrix(seed, beta, nugget, n_regressors, reml, mean):
    generator = np.random.default_rng(seed)
    time = np.round(np.cumsum(generator.exponential(2, 60)), 1)  # with some replicates
    regressors = np.column_stack([np.ones(60), generator.normal(size=(60, n_regressors - 1))])
    values = gompertz_logs(time, seed=seed)
    likelihood = GompertzLikelihood(make_schedule(time, reml=reml), values + mean, regressors)
    dense = dense_log_likelihood(time, values, regressors, beta, 0.05, nugget, reml)
    assert at(likelihood, beta, 0.05, nugget) == pytest.approx(dense, rel=1e-9, abs=1e-8)


@pytest.mark.parametrize(("n", "mean", "slope"), [(300, 1.0, 0.0), (50_000, 1e6, 0.01)])
def test_agrees_with_statsmodels_also_on_a_long_trending_record(n, mean, slope):
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    time = np.arange(float(n))
    values = Gompertz(0.9, 0.04, 0.02).simulate_log(time, seed=2)[0] + mean + slope * time
    values[np.random.default_rng(1).choice(n, n // 5)] = np.nan
    fit = fit_gompertz(as_series(values, time=time), method="ml", log=False, trend="linear")
    level, rise = fit.coefficients.estimate
    residuals = values - level - rise * (time - time[np.isfinite(values)].mean())
    peer = SARIMAX(residuals, order=(1, 0, 0), measurement_error=True, tolerance=0)
    expected = peer.loglike(np.array([fit.beta, fit.nugget, fit.var_u]))
    assert fit.log_likelihood == pytest.approx(expected, rel=1e-9)


@given(
    seed=st.integers(0, 10**6),
    beta=st.sampled_from([0.1, 0.7, 0.95]),
    nugget=st.sampled_from([0.001, 0.05, 0.5]),
    reml=st.booleans(),
)
def test_the_search_is_as_good_as_scipy_from_many_starts(seed, beta, nugget, reml):
    time = np.cumsum(np.random.default_rng(seed).integers(1, 4, 30)) * 1.0
    values, ones = gompertz_logs(time, beta, 0.04, nugget, seed), np.ones((30, 1))

    def loss(x):
        return -dense_log_likelihood(time, values, ones, x[0], np.exp(x[1]), x[2], reml)

    bounds = [(1e-4, 0.9999), (-12, 3), (0, 10)]
    starts = ([0.3, -2, 0.01], [0.95, -5, 0.2])
    best = min(optimize.minimize(loss, start, bounds=bounds).fun for start in starts)
    ours = GompertzLikelihood(make_schedule(time, reml=reml), values, ones).maximise()
    assert ours.converged
    assert ours.deviance / 2 <= best + 1e-6


def test_the_restricted_likelihood_at_beta_one_is_that_of_the_differences():
    time = np.cumsum(np.random.default_rng(1).integers(1, 9, 50)) * 1.0
    values = gompertz_logs(time)
    neighbours = np.eye(49, k=1) + np.eye(49, k=-1)
    matrix = np.diag(0.03 * np.diff(time) + 2 * 0.02) - 0.02 * neighbours
    expected = stats.multivariate_normal(cov=matrix).logpdf(np.diff(values))
    likelihood = GompertzLikelihood(make_schedule(time), values, np.ones((50, 1)))
    assert at(likelihood, 1.0, 0.03, 0.02) == pytest.approx(expected, abs=1e-6)


def exact_censored(time, values, side, mean, beta, var_u, nugget):
    """The density of the measured values times the chance of the censored ones, given them."""
    matrix, out = covariance(time, beta, var_u, nugget), side != 0
    seen, across = matrix[~out][:, ~out], matrix[out][:, ~out]
    gain = across @ np.linalg.inv(seen)
    centre, spread = gain @ (values[~out] - mean), matrix[out][:, out] - gain @ across.T
    flip = -side[out]
    limits = flip * (values[out] - mean - centre)
    chance = stats.multivariate_normal(cov=spread * np.outer(flip, flip), seed=1).cdf(limits)
    return stats.multivariate_normal(cov=seen).logpdf(values[~out] - mean) + np.log(chance)


@pytest.mark.parametrize(("n_below", "n_above", "tolerance"), [(1, 0, 1e-6), (7, 3, 0.02)])
def test_the_censored_likelihood_matches_the_multivariate_normal(n_below, n_above, tolerance):
    """It is exact for one censored value; with runs of them it is an approximation."""
    time = np.arange(40.0)
    truth = gompertz_logs(time, seed=4)
    low, high = np.sort(truth)[[n_below, -1 - n_above]]
    side, values = (truth > high) * 1.0 - (truth < low), np.clip(truth, low, high)
    likelihood = GompertzLikelihood(make_schedule(time, reml=False), values, np.ones((40, 1)), side)
    estimate = likelihood.maximise()
    mean = likelihood.fitted(estimate)[0]
    best = np.array([mean, estimate.beta, estimate.var_u, estimate.nugget])
    exact = exact_censored(time, values, side, *best)
    assert -estimate.deviance / 2 == pytest.approx(exact, abs=tolerance)
    for change in np.diag([0.15, 0.05, 0.01, 0.008]):
        for moved in (best + change, best - change):
            if moved[1] < 1 and moved[3] >= 0:
                assert exact_censored(time, values, side, *moved) < exact


@pytest.mark.parametrize("reml", [True, False])
def test_the_closed_form_without_memory_matches_the_search(reml):
    generator = np.random.default_rng(1)
    time, values = np.cumsum(generator.uniform(0.5, 9, 80)), generator.normal(1e3, 7, 80)
    likelihood = GompertzLikelihood(make_schedule(time, reml=reml), values, np.ones((80, 1)))
    searched = likelihood.maximise({"rate": np.inf}).deviance
    assert likelihood.deviance_without_memory() == pytest.approx(searched, abs=1e-4)
