"""The sampler on posteriors whose quantiles are known."""

import numpy as np
import pytest
from scipy import stats

from tsvar.analysis.statespace import sampler
from tsvar.analysis.statespace.parameters import HalfT, Normal, Parameter, Space
from tsvar.analysis.statespace.sampler import sample


def is_uniform(shares, effective=400):
    return stats.kstest(shares, "uniform").statistic < 1.95 / effective**0.5


def straightened(points):
    """A curved ridge, a skewed axis and a heavy-tailed one, each as its own distribution has it."""
    x, y, skewed, heavy = points.T
    return [
        (stats.norm, x),
        (stats.norm(0, 0.5), y - x**2 / 2),
        (stats.loggamma(0.7), skewed),
        (stats.t(3), heavy - skewed),
    ]


def curved(points):
    return -2 * sum(each.logpdf(x) for each, x in straightened(points))


def test_the_draws_have_the_quantiles_of_a_curved_long_tailed_posterior():
    found = sample(curved, np.zeros((1, 4)), np.random.default_rng(1), np.asarray, count=4000)
    assert found.converged and found.effective >= 400 and found.points.shape == (4000, 4)
    for each, x in straightened(found.points):
        assert is_uniform(each.cdf(x))
        assert np.mean(each.cdf(x) < 0.05) == pytest.approx(0.05, abs=3.5 * (0.0475 / 200) ** 0.5)
    assert is_uniform(stats.norm.cdf(found.points[:200, 0]), 130)  # They come in random order.


def test_the_effective_number_and_the_precision_are_those_of_repeated_runs():
    def normal(points):
        return (points**2).sum(axis=1)

    options = {"count": 500, "effective": 100, "precision": 0.04}
    runs = [
        sample(normal, np.zeros((1, 6)), np.random.default_rng(seed), np.asarray, **options)
        for seed in range(30)
    ]
    squares = sum(np.median(run.points[:, 0]) ** 2 for run in runs) / 0.04**2
    assert stats.chi2.ppf(0.001, 30) / 3 < squares < stats.chi2.ppf(0.999, 30)


def test_chains_that_stick_are_not_called_converged(monkeypatch):
    """The posterior is rough at every scale, so a chain stays at any lucky point."""
    monkeypatch.setattr(sampler, "_MOST_STEPS", 120)

    def rough(points):
        return (points**2).sum(axis=1) + 12 * stats.norm.ppf((1e7 * points.sum(axis=1) + 0.5) % 1)

    found = sample(rough, np.zeros((1, 3)), np.random.default_rng(1), np.asarray, count=1000)
    assert not found.converged and found.effective < 400


def test_a_run_that_still_drifts_is_noticed():
    noise = np.random.default_rng(1).normal(size=(40, 64, 1))
    worth, drifts = sampler._diagnose(noise)
    assert not drifts and worth == pytest.approx(
        np.full((3, 1), 40 * 64), rel=3.5 * (2 / 63) ** 0.5
    )
    assert sampler._diagnose(noise + np.linspace(0, 1, 40)[:, None, None])[1]


def test_priors_have_scipys_densities_and_draws():
    prior, scores = HalfT(0.7, 4), np.linspace(-3, 3, 9)
    below = 2 * stats.t(4, scale=0.7).cdf(np.sqrt(prior.variance(scores))) - 1
    np.testing.assert_allclose(below, stats.norm.cdf(scores), rtol=1e-4)
    np.testing.assert_allclose(prior.score(prior.variance(scores)), scores, atol=1e-9)
    space = Space([Parameter("a", 0, offset=0, prior=prior), Parameter("b", prior=Normal(1, 2))])
    drawn = space.values(space.from_prior(np.random.default_rng(1), 4000))
    assert is_uniform(2 * stats.t(4, scale=0.7).cdf(np.sqrt(drawn["a"])) - 1, 4000)
    assert is_uniform(stats.norm(1, 2).cdf(drawn["b"]), 4000)
    assert np.diff(space.prior(np.array([[0.0, 1], [0, 5]]))) == pytest.approx(4)
    assert Space([Parameter("c", 0, 1)]).prior(np.array([[0.5], [1.1]])).tolist() == [0, np.inf]


def test_chains_from_two_starts_weigh_two_separate_modes():
    centres, spreads = np.array([[0.0, 0, 0], [9, 0, 0]]), np.array([0.2, 1.0])

    def two(points):
        each = [
            stats.norm(*pair).logpdf(points).sum(1) for pair in zip(centres, spreads, strict=True)
        ]
        return -2 * np.logaddexp(each[0] + np.log(0.8), each[1] + np.log(0.2))

    found = sample(two, centres, np.random.default_rng(1), np.asarray, count=1000)
    assert np.mean(found.points[:, 0] > 4) == pytest.approx(0.2, abs=3.5 * (0.16 / 400) ** 0.5)
