"""The heavy tail of the errors: a rare further error, which is Cauchy on the scale of the values.

A value is a spike only if all the others miss it by more than the lake's own bursts explain. Those
have heavy tails too, and come in runs. Taking them for errors made some lakes three times as slow.
"""

import math
from dataclasses import replace

import numpy as np

from tsvar.analysis.statespace.likelihood import Likelihood, Sites
from tsvar.analysis.statespace.parameters import Values
from tsvar.analysis.statespace.smoother import deleted_residuals
from tsvar.support.arrays import Flags, Floats

# All assumed.
_CHANCE = 0.005  # that any one value is a spike
_SPREAD = 2.5  # the scale of a spike, in SDs of the values
_FREEDOM = 10.0  # of Student's t, for the misses of ordinary values
_NEIGHBOURS = 8  # on each side, whose misses show a burst

_NO_SPIKE = 0.05  # a chance so small that it is left out
_SWEEPS = 4
_MEDIAN_SQUARE = 0.4549  # of a standard normal


def with_spikes(likelihood: Likelihood, trial: Values, *, first: bool) -> tuple[Likelihood, Floats]:
    """The likelihood with less weight on each value as it is more likely a spike; and that chance.

    A site gives such a value the pull on the others that it has on average. The `first` look judges
    by the median miss, since the spikes have inflated the variances of the trial.
    """
    values, side = likelihood.values, likelihood.side
    measured = np.ones(values.size, bool) if side is None else side == 0
    spread = _SPREAD * float(values.std())
    for _ in range(_SWEEPS):
        score, precision = deleted_residuals(likelihood.filter(trial, track=True))
        squares, noise = measured * (score / precision)[:, 0] ** 2, likelihood.sites.variance
        variance = np.maximum(1 / precision[:, 0] - noise, 1e-9 * noise + 1e-300)
        usual = np.median((squares / variance)[measured]) / _MEDIAN_SQUARE if first else 1.0
        around = _mean_around(squares / (variance + noise), measured)
        odds = _log_odds(squares, variance * np.maximum(around, np.clip(usual, 1e-3, 1)), spread)
        # A spike makes its neighbours look odd too, so the oddest goes first.
        rivals = np.r_[-np.inf, np.where(noise > variance, -np.inf, odds), -np.inf]
        waits = (np.maximum(rivals[2:], rivals[:-2]) > np.maximum(odds, 0)) & (noise <= variance)
        chance = measured * ~waits / (1 + np.exp(-np.maximum(odds, -50)))
        lost = (chance > _NO_SPIKE) * chance / (1 + variance / (spread**2 + squares))
        noise = np.where(measured, variance * lost / (1 - lost + 1e-12), noise)
        likelihood = replace(likelihood, sites=Sites(likelihood.sites.values, noise))
    return likelihood, chance


def _log_odds(squares: Floats, variance: Floats, spread: float) -> Floats:
    """Of a spike against an ordinary miss of that variance."""
    scale = (_FREEDOM - 2) * variance
    constant = math.lgamma((_FREEDOM + 1) / 2) - math.lgamma(_FREEDOM / 2)
    ordinary = constant - np.log(np.pi * scale) / 2 - (_FREEDOM + 1) / 2 * np.log1p(squares / scale)
    return np.asarray(np.log(_CHANCE * spread / (np.pi * (spread**2 + squares))) - ordinary)


def _mean_around(squares: Floats, counted: Flags) -> Floats:
    """Over each row's neighbours, but for the nearest two, which a spike of its own would move."""
    weights = np.r_[np.ones(_NEIGHBOURS), 0, 0, 0, np.ones(_NEIGHBOURS)]
    middle = slice(_NEIGHBOURS + 1, _NEIGHBOURS + 1 + squares.size)
    total, count = (np.convolve(each, weights)[middle] for each in (squares, counted))
    return np.asarray(total / np.maximum(count, 1))
