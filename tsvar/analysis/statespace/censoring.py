"""The likelihood of a series with censored values, by expectation propagation (Minka 2001).

Each censored value is stood in for by a normal pseudo-observation, a *site*. One sweep asks, for
each site:

1. What do all the other rows say of this value? That is a normal distribution, from the smoother.
2. What are its mean and variance once it is cut at the limit?
3. Which pseudo-observation would have led to that same mean and variance?

Sweeps repeat until the likelihood settles. Nothing is random, and a sweep is O(n). With the sites
settled, the likelihood has the slopes of the plain normal one, which is all the optimiser needs.
"""

import math
from typing import NamedTuple

import numpy as np

from tsvar.analysis.statespace.kalman import Rows
from tsvar.analysis.statespace.whitening import look_back, whiten
from tsvar.support.arrays import Floats, Integers
from tsvar.support.compiled import compiled

_MOST_SWEEPS = 200
_SETTLED = 1e-7  # change in deviance
_DAMPING = 0.7  # Neighbouring sites move together, and would overshoot at 1.
_PATIENCE = 25  # sweeps, after which the damping is halved
_LOG_TWO_PI = math.log(2 * math.pi)


class Sites(NamedTuple):
    """The censored rows. Their pseudo-observations stand in the response's column."""

    rows: Integers
    side: Floats  # −1 below the limit, +1 above it
    limit: Floats
    variance: Floats  # of the pseudo-observation, for every row; 0 where measured


@compiled
def settle(rows: Rows, columns: Floats, sites: Sites, trial: Floats, reml: bool) -> float:
    """Refine the sites in place at one trial. Returns the true deviance less the normal one."""
    nothing = np.empty((0, 0, 0))
    previous, correction, calm = math.inf, 0.0, 0
    for sweep in range(_MOST_SWEEPS):
        whitened, terms = whiten(rows, columns, sites.variance, trial)
        deleted = look_back(whitened, reml, nothing, nothing)
        damping = _DAMPING if sweep < _PATIENCE else _DAMPING / 2
        last = calm == 1 or sweep == _MOST_SWEEPS - 1  # Its sites stay, to match its correction.
        correction = 0.0
        for site in range(sites.rows.size):
            row = sites.rows[site]
            score, precision = deleted[row, 0], deleted[row, 1]
            correction += _refine(columns, sites, site, score, precision, 0.0 if last else damping)
        deviance = terms[0, 0] + reml * terms[0, 1] + terms[0, 2] + correction
        if last or not math.isfinite(deviance):
            break
        calm, previous = int(abs(deviance - previous) < _SETTLED), deviance
    return correction


@compiled
def _refine(
    columns: Floats, sites: Sites, site: int, score: float, precision: float, damping: float
) -> float:
    """Move one site, and return the deviance of being censored less that of its stand-in."""
    row, side = sites.rows[site], sites.side[site]
    old_value, old_variance = columns[row, -1], sites.variance[row]

    # 1. The other rows' view, without the stand-in's own noise.
    mean = old_value - score / precision
    variance = max(1.0 / precision - old_variance, 1e-9 * old_variance)
    spread = math.sqrt(variance)

    # 2. The cut moves the mean by `hazard` spreads, and takes `shrink` of the variance.
    depth = side * (mean - sites.limit[site]) / spread
    log_chance, hazard = _normal_tail(depth)
    shrink = min(max(hazard * (hazard + depth), 1e-6), 1.0 - 1e-9)

    # 3. The pseudo-observation that does the same, blended with the old one by their precisions.
    new_value = mean + side * spread / (hazard + depth)
    new, old = damping * shrink / (variance * (1.0 - shrink)), (1.0 - damping) / old_variance
    value = (new * new_value + old * old_value) / (new + old)
    if math.isfinite(value):
        columns[row, -1], sites.variance[row] = value, 1.0 / (new + old)
    return -2.0 * log_chance - (_LOG_TWO_PI - np.log(precision) + score * score / precision)


@compiled
def _normal_tail(depth: float) -> tuple[float, float]:
    """ln Φ(depth), and φ(depth)/Φ(depth)."""
    log_density = -0.5 * (depth * depth + _LOG_TWO_PI)
    if depth > -30.0:
        log_chance = math.log(0.5 * math.erfc(-depth / math.sqrt(2.0)))
        return log_chance, math.exp(log_density - log_chance)
    hazard = -depth - 1.0 / depth + 2.0 / depth**3  # erfc would underflow
    return log_density - math.log(hazard), hazard
