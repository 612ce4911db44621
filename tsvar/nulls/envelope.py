"""The global envelope test by extreme rank length (Myllymäki et al. 2017, J. R. Stat. Soc. B 79).

A band drawn lag by lag is left somewhere by most curves. This test ranks whole curves instead, so
its 5% is 5% for all lags together.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsvar.errors import FitWarning, Notice, TsvarError
from tsvar.results import figure
from tsvar.support.arrays import Floats
from tsvar.support.limits import MAX_SIMULATIONS
from tsvar.support.options import whole_number
from tsvar.support.spelling import option

LEVEL = 0.05
SERIES_FOR_POWER = 100  # good to ±5 points; never more than there are simulations
_FEWEST_SIMULATIONS = 19
_SAME_RATIO = 1e-6  # Likelihood ratios that differ by less are ties.


class Envelope(NamedTuple):
    """The p-value, and the band that holds the least extreme 95% of the curves."""

    p_value: float
    lower: Floats
    upper: Floats
    median: Floats


def check_simulations(n_simulations: object) -> int:
    """A number of simulations that can reach the 5% level."""
    count = whole_number("n_simulations", n_simulations, at_most=MAX_SIMULATIONS)
    if count < _FEWEST_SIMULATIONS:
        raise TsvarError(
            f"{option('n_simulations')} must be at least {_FEWEST_SIMULATIONS} for a test at the "
            f"5% level; got {count}. Use 999 or more for a result to publish."
        )
    return count


def p_text(p_value: float, n_simulations: int, sides: int = 1, *, brief: bool = False) -> str:
    """A simulated p-value. At its floor it is only a bound, and says so.

    The least and the greatest of single numbers tie, so on two `sides` the floor is twice as high.
    """
    shown = figure(p_value, 2)
    if p_value * (n_simulations + 1) > sides + 1e-6:
        return f"p = {shown}"
    return f"p ≤ {shown}" + f", the least that {n_simulations:,} simulations can give" * (not brief)


def marginal_rejection(p_value: float) -> list[Notice]:
    """A notice for the tests that were measured to run above their level on some records."""
    text = (
        f"p = {p_value:.2g} is marginal. On some records this test rejects a true null up to 8% of "
        "the time at its 5% level."
    )
    return [Notice(text, "marginal", FitWarning)] if LEVEL / 2 < p_value <= LEVEL else []


def global_envelope(observed: Floats, simulated: Floats) -> Envelope:
    """Rank one curve among simulated ones, a curve a row.

    The p-value counts the observed curve itself and every tie, so it is never 0.
    """
    return joint_envelopes([np.vstack([observed, simulated])])[0]


def joint_envelopes(parts: Sequence[Floats]) -> list[Envelope]:
    """One test of several statistics, each an array with the data in its first row.

    Each is ranked alone, and the rows are ranked again by those ranks. So a statistic of many
    scales has no more say than one of few. The envelopes share their p-value.
    """
    if not all(np.isfinite(curves).all() for curves in parts):
        raise TsvarError("The statistic is not finite for the data or for a simulation.")
    count = len(parts[0])
    p_values = _as_extreme(parts, count) / count
    typical = p_values > LEVEL + 1e-12
    return [
        Envelope(
            float(p_values[0]),
            curves[typical].min(axis=0),
            curves[typical].max(axis=0),
            np.median(curves[1:], axis=0),
        )
        for curves in parts
    ]


def p_values_of_others(parts: Sequence[Floats], n_simulations: int) -> Floats:
    """The p-value of each later row against the first `n_simulations` rows alone.

    The simulations keep their ranks among themselves, where a test of its own would let each row
    displace them. That spares a sort for each row, and changes few verdicts.
    """
    return (1 + _as_extreme(parts, n_simulations)[n_simulations:]) / (1 + n_simulations)


def share_rejected(p_values: Floats) -> tuple[float, float]:
    """The power and its binomial error, which is kept above 0 at either end."""
    if not p_values.size:
        return math.nan, math.nan
    rejected = int(np.count_nonzero(p_values <= LEVEL))
    shrunk = (rejected + 1) / (p_values.size + 2)
    return rejected / p_values.size, math.sqrt(shrunk * (1 - shrunk) / p_values.size)


def upper_tail(observed: Floats, simulated: Floats) -> Envelope:
    """The one-sided test of a single number, a likelihood ratio."""
    everything = np.sort(np.append(simulated, observed))
    critical = everything[-1 - int(LEVEL * everything.size + 1e-9)]
    [p_value] = upper_p_values(observed, simulated)
    return Envelope(
        float(p_value), everything[:1], np.array([critical]), np.median(simulated, axis=0)
    )


def upper_p_values(ratios: Floats, simulated: Floats) -> Floats:
    """The one-sided p-value of each ratio."""
    below = np.searchsorted(np.sort(simulated, axis=None), ratios.ravel() - _SAME_RATIO)
    return np.asarray((1 + simulated.size - below) / (1 + simulated.size))


def _as_extreme(parts: Sequence[Floats], count: int) -> Floats:
    """For each row, how many of the first `count` rows are at least as extreme."""
    alone = [_at_or_before(_two_sided_ranks(curves, count), count) for curves in parts]
    if len(parts) == 1:
        return alone[0]
    ranks = np.column_stack(alone)
    ranks[count:] += 0.5  # A later row falls between two of the others.
    return _at_or_before(ranks, count)


def _at_or_before(ranks: Floats, count: int) -> Floats:
    """Order the rows by their lowest rank, then their next; count the first `count` up to each."""
    ranks = np.sort(ranks, axis=1)
    order = np.lexsort(ranks.T[::-1])
    differs = np.append((ranks[order[1:]] != ranks[order[:-1]]).any(axis=1), True)
    ends = np.flatnonzero(differs)
    last_of_tie = ends[np.searchsorted(ends, np.arange(len(ranks)))]
    found = np.empty(len(ranks))
    found[order] = np.cumsum(order < count)[last_of_tie]
    return found


def _two_sided_ranks(curves: Floats, count: int) -> Floats:
    """At each lag, a value's rank from the nearer end; ties share their mean rank.

    The first `count` rows are ranked among themselves, and each later row as if it joined them.
    """
    # Values that differ by rounding alone are ties.
    scale = np.maximum(np.abs(curves[:count]).max(axis=0), 1e-300)
    with np.errstate(over="ignore"):
        columns = np.ascontiguousarray(np.round(curves / scale, 12).T)
    order = np.argsort(columns[:, :count], axis=1)
    ordered = np.take_along_axis(columns, order, axis=1)
    ranks = np.empty_like(columns)
    np.put_along_axis(ranks, order, np.arange(1.0, count + 1), axis=1)
    tied = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
    for lag in np.flatnonzero(tied | (len(curves) > count)):
        rows = slice(0 if tied[lag] else count, None)
        below = ordered[lag].searchsorted(columns[lag, rows], "left")
        up_to = ordered[lag].searchsorted(columns[lag, rows], "right")
        ranks[lag, rows] = (below + 1 + up_to) / 2
    joins = np.arange(len(curves)) >= count
    ranks += joins / 2
    return np.asarray(np.minimum(ranks, count + joins + 1 - ranks).T)
