"""Draws of the parameters in proportion to their likelihood, by differential-evolution Metropolis.

A share of the variance depends on every parameter and on the season's coefficients, so it has no
profile of its own. The priors are flat in the log of each rate, and half-Cauchy in each standard
deviation, on the scale of the values' own. A flat one would give a few summers a drift many times
all the variance seen (Gelman 2006). ter Braak (2006) describes the sampler.
"""

from collections.abc import Callable

import numpy as np

from tsvar.analysis.statespace.estimate import Estimate
from tsvar.analysis.statespace.old_likelihood import Likelihood
from tsvar.analysis.statespace.surface import RATE, VARIANCE
from tsvar.support.arrays import Floats

# The drift's share has a long tail, which fewer walkers seldom reach.
_WALKERS, _ROUNDS, _WARM_UP = 64, 360, 110
_STRIDES = np.array([0.1, 0.4, 0.7, 1.0])


def plausible(
    likelihood: Likelihood,
    best: Estimate,
    in_record: Callable[[Floats], Floats],
    generator: np.random.Generator,
    temperature: float = 1.0,
) -> Floats:
    """Rows of parameters. `in_record` gives what turns each var(u) into a variance in the record.

    A `temperature` above 1 divides the deviance, and so widens the draws.
    """
    schedule, centre = likelihood.schedule, likelihood.trials(best.vector)[0]
    kinds = np.array([item.kind for item in schedule.parameters])
    is_rate, is_variance = kinds == RATE, kinds == VARIANCE
    low, high = np.array([(item.low, item.high) for item in schedule.parameters]).T
    # Beyond these the likelihood is level, and only the prior would speak.
    low = np.minimum(np.maximum(low, 0.1 / schedule.span), high)
    high = np.maximum(np.minimum(high, max(2.0, 3 / schedule.step)), low)
    low, high = np.log(np.where(is_rate, low, 1)), np.log(np.where(is_rate, high, 1))
    moving = ~is_rate | (low < high)
    moving[2] = likelihood.nugget is None

    def vectors(points: Floats) -> Floats:
        found = np.where(is_rate, np.exp(np.clip(points, low, high)), points**2)
        found[:, is_variance] /= in_record(found)
        return np.where(is_rate, found, found * likelihood.unit**2)

    deviances, seen = likelihood.deviances_near(best), likelihood.columns[:, -1].var()

    def height(points: Floats) -> Floats:
        outside = (is_rate & moving & ((points < low) | (points > high))).any(axis=1)
        prior = np.log1p(points**2 / seen) @ ~is_rate
        return np.where(outside, np.inf, deviances(vectors(points)) / (2 * temperature) + prior)

    centre[is_variance] *= in_record(centre[None])[0]
    centre = np.where(is_rate, np.clip(np.log(np.maximum(centre, 1e-300)), low, high), centre**0.5)
    reach = moving * np.where(is_rate, 3.0, centre + 0.3) / np.sqrt(schedule.time.size)
    start = centre + reach * generator.standard_normal((_WALKERS, centre.size))
    start = np.where(is_rate, np.clip(start, low, high), np.abs(start))
    return vectors(_walk(height, start, ~is_rate, reach, generator))


def _walk(
    height: Callable[[Floats], Floats],
    points: Floats,
    mirrored: np.ndarray,
    reach: Floats,
    generator: np.random.Generator,
) -> Floats:
    """Each walker steps by a part of the difference between two earlier places of any walkers."""
    size, heights = points.shape[1], height(points)
    visited = np.empty(((_ROUNDS + 1) * _WALKERS, size))
    visited[:_WALKERS] = points
    picks, luck = generator.random((_ROUNDS, 2, _WALKERS)), generator.random((_ROUNDS, _WALKERS))
    strides = generator.choice(_STRIDES, (_ROUNDS, _WALKERS, 1)) * min(1.0, 2.4 / np.sqrt(size))
    jitters = 0.1 * reach * generator.standard_normal((_ROUNDS, _WALKERS, size))
    for turn in range(_ROUNDS):
        filled = (turn + 1) * _WALKERS
        one, other = visited[(filled * (1 + picks[turn]) / 2).astype(int)]  # from the later half
        tried = points + strides[turn] * (one - other) + jitters[turn]
        # A standard deviation matters only through its square, so it is folded at 0.
        tried_heights = height(tried)
        taken = np.log(luck[turn]) < heights - tried_heights
        points = np.where(taken[:, None], tried, points)
        heights = np.where(taken, tried_heights, heights)
        visited[filled : filled + _WALKERS] = np.where(mirrored, np.abs(points), points)
    return visited[_WARM_UP * _WALKERS :: 3]
