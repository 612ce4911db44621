"""The robust cut, beside the scatter that it estimates."""

import numpy as np
import pytest
from scipy import stats

from tests.twins import covariance
from tsvar import as_series, fit_gompertz
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.gompertz.sandwich import cut_between
from tsvar.analysis.gompertz.schedule import make_schedule
from tsvar.analysis.statespace.profile import deviance_cut


def heavy_logs(time, freedom, seed):
    errors = np.random.default_rng(seed).standard_t(freedom, time.size)
    return np.linalg.cholesky(covariance(time, 0.9, 0.04, 0.02)) @ errors


def test_the_cut_equals_one_built_from_each_values_density():
    time = np.cumsum(np.random.default_rng(1).choice([0.2, 1, 30], 64))
    values, ones, ends = heavy_logs(time, 3, 1), np.ones(64), [(0.7, 0.3, 0.01), (0.97, 0.05, 0.1)]
    errors, deviances = [], []
    for end in ends:
        root = np.linalg.cholesky(covariance(time, *end))
        white, mean = np.linalg.solve(root, values), np.linalg.solve(root, ones)
        errors.append((white - mean * (mean @ white) / (mean @ mean))[1:])
        deviances.append(-2 * (stats.norm.logpdf(errors[-1]) - np.log(np.diag(root)[1:])))
    terms = np.subtract(*deviances) - np.subtract(*deviances).mean()
    # Bartlett's weights, over the cube root of 63 values
    bartlett = np.maximum(1 - np.abs(np.arange(63)[:, None] - np.arange(63)) / 4, 0)
    (a, ab), (_, b) = np.array(errors) @ np.array(errors).T / 63
    if_normal = 63 * (2 * a**2 + 2 * b**2 - 4 * ab**2)
    sums = np.array([terms[max(start, 0) : start + 4].sum() for start in range(-3, 63)])
    freedom = 4.5 * (sums @ sums) ** 2 / (sums**4).sum() / 4
    expected = terms @ bartlett @ terms / if_normal * stats.t.ppf(0.95, freedom) ** 2

    likelihood = GompertzLikelihood(make_schedule(time), values, ones[:, None])
    low, high = (
        likelihood.maximise({"rate": -np.log(b), "var_u": v, "nugget": n}) for b, v, n in ends
    )
    assert expected > deviance_cut(0.9)
    assert cut_between(likelihood, low, high, 0.9) == pytest.approx(expected, rel=1e-6)
    assert cut_between(likelihood, low, low, 0.9) == deviance_cut(0.9)


def test_a_variances_interval_widens_by_the_root_of_half_the_kurtosis_less_one():
    """Laplace shocks have a kurtosis of 6, which 20,000 of them fix to within 0.25."""
    shocks, logs = np.random.default_rng(1).laplace(size=20_000), np.zeros(20_000)
    for day in range(1, logs.size):
        logs[day] = 0.8 * logs[day - 1] + shocks[day]
    fit = fit_gompertz(as_series(logs, time=range(logs.size)), log=False, nugget=0)
    plain, robust = (np.ptp(fit.interval("var_u", robust=flag)) for flag in (False, True))
    assert (robust / plain) ** 2 == pytest.approx(2.5, abs=3.5 * 0.25 / 2)
