"""Profile-likelihood intervals: every value whose best deviance is within a cut of the best."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from tsvar.analysis.statespace.likelihood import Likelihood
from tsvar.analysis.statespace.parameters import Values, some_trials
from tsvar.analysis.statespace.search import Held, Optima, is_cheap, maximise
from tsvar.support.arrays import Floats

_PRECISION = 1e-5  # in the root of the deviance, about as much of a standard error
_ROUGH = 1e-3  # the same, where each point of the profile costs much more
_RIDGE = 6.0  # beyond the cut's root: no second valley has been met beside an end so high
_SLACK = 0.02  # of deviance, by which a full search may improve on a limit


class _Point(NamedTuple):
    """On a profile. `beyond` is the root of its rise less the root of the cut."""

    value: float
    beyond: float
    others: Values


def deviance_cut(level: float) -> float:
    """The χ² quantile for one degree of freedom."""
    return NormalDist().inv_cdf((1 + level) / 2) ** 2


def profile_limits(
    likelihood: Likelihood, best: Optima, name: str, candidates: Floats, cut: float, held: Held
) -> tuple[float | None, float | None]:
    """The outermost values at which a parameter's profile has risen by `cut`; None if it never has.

    A profile can have two valleys, so all the sorted `candidates` are tried before a crossing is
    sought. Searches set out from the best, the two ends and their neighbours, which can follow the
    wrong valley. So full searches check the limits, and if they do better, are used throughout.
    """
    few, ceiling = is_cheap(likelihood), best.deviance[0] + cut

    def trace(values: Sequence[float], starts: list[Values], explore: bool) -> list[_Point]:
        found = maximise(
            likelihood,
            {**held, name: np.array(values)},
            starts=starts,
            explore=explore,
            ceiling=math.inf if few else ceiling,
        )
        beyond = np.sqrt(np.maximum(found.deviance - best.deviance, 0.0)) - math.sqrt(cut)
        return [
            _Point(value, beyond[k], some_trials(found.values, slice(k, k + 1)))
            for k, value in enumerate(values)
        ]

    centre = _Point(max(best.values[name][0], candidates[0]), -math.sqrt(cut), best.values)
    at_ends = [] if few else trace(candidates[[0, -1]].tolist(), [], True)
    valleys = [best.values, *(point.others for point in at_ends if point.beyond < _RIDGE)]
    for explore in (False, True):
        scanned = trace(candidates.tolist(), valleys, explore or few)
        below = [point for point in scanned[::-1] if point.value < centre.value * (1 - 1e-9)]
        above = [point for point in scanned if point.value > centre.value * (1 + 1e-9)]
        brackets = {
            side: ends for side, x in enumerate((below, above)) if (ends := _bracket(centre, x))
        }
        limits: dict[int, float] = {}
        for _ in range(60):
            if not brackets:
                break
            starts = [_stacked([ends[k].others for ends in brackets.values()]) for k in (0, 1)]
            points = trace([_between(*ends) for ends in brackets.values()], starts, explore)
            for (side, (one, other)), point in zip(list(brackets.items()), points, strict=True):
                limits[side] = point.value
                # False position with the Illinois rule.
                crossed = (point.beyond > 0) != (other.beyond > 0)
                brackets[side] = other if crossed else one._replace(beyond=one.beyond / 2), point
                narrow = abs(other.value - one.value) < 1e-7 * abs(point.value)
                if narrow or abs(point.beyond) < (_PRECISION if few else _ROUGH):
                    del brackets[side]
        checked = list(limits.values())
        least = math.sqrt(cut - _SLACK) - math.sqrt(cut)
        if (
            explore
            or not checked
            or all(point.beyond > least for point in trace(checked, [], True))
        ):
            break
    return limits.get(0), limits.get(1)


def _bracket(centre: _Point, outward: list[_Point]) -> tuple[_Point, _Point] | None:
    """The last point within the cut, and the next; None if the end itself is within."""
    points = [centre, *outward]
    last = max(k for k, point in enumerate(points) if point.beyond <= 0)
    return (points[last], points[last + 1]) if last < len(outward) else None


def _between(one: _Point, other: _Point) -> float:
    a, b = one.value, other.value
    if 0 < 30 * min(a, b) < max(a, b):
        return math.sqrt(a * b)
    if not math.isfinite(other.beyond - one.beyond):
        return (a + b) / 2
    return b - other.beyond * (b - a) / (other.beyond - one.beyond)


def _stacked(trials: list[Values]) -> Values:
    return {name: np.concatenate([each[name] for each in trials]) for name in trials[0]}
