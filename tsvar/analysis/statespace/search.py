"""The maximum of a likelihood: scattered guesses, then Newton's method from their local minima.

The guesses grow with the number of parameters, not with its power. Any number of problems are
solved side by side, since a call from Python costs more than a likelihood does. They may differ in
their values, or in the numbers at which parameters are held.

Unless a variance is held, a common factor of all the variances has a closed form. The first
variance then stays at its unit, and the others are searched as multiples of it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from tsvar.analysis.statespace import newton
from tsvar.analysis.statespace.likelihood import Likelihood
from tsvar.analysis.statespace.parameters import Space, Tie, Values, some_trials, trial_count
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.lanes import WIDTH

Held = Mapping[str, float | Floats | Tie]
Surface = Callable[[Floats, Integers], tuple[Floats, Floats]]
"""Points, and the problems of the first of them, which repeat; to deviances and any note."""

_MOST_DESCENTS = 4  # from the guesses of one problem
_OUT_OF_REACH = 60.0  # of deviance: a local minimum this far above the best is not explored
_MOST_STEPS = 200
_TYPICAL_CHANGE = 1.5  # Values come in units of this, which the guessed variances must make up.


class Optima(NamedTuple):
    """The best that was found for each problem. What cannot hold has an infinite deviance."""

    values: Values
    deviance: Floats
    converged: Flags


def maximise(
    likelihood: Likelihood,
    held: Held | None = None,
    *,
    responses: Floats | None = None,
    starts: Sequence[Values] = (),
    explore: bool = True,
    ceiling: float = math.inf,
) -> Optima:
    """The best parameters, with any `held` at a number, at one for each problem, or by a tie.

    `responses` (rows × problems) stand in turn for the likelihood's own values, which must not be
    censored. The search sets out from each of `starts`, and with `explore` from its own guesses.
    With a `ceiling` it is rougher, and a deviance far above that is only an upper bound.
    """
    model, held = likelihood.model, dict(held or {})
    each = {name: hold for name, hold in held.items() if isinstance(hold, np.ndarray)}
    count = trial_count(each) if each else 1 if responses is None else responses.shape[1]
    variances = [name for name, item in model.parameters.items() if item.is_variance]
    pinned = any(np.any(np.not_equal(held[name], 0)) for name in variances if name in held)  # type: ignore[arg-type]
    free_scale = not (pinned or variances[0] in held or likelihood.side is not None)
    if free_scale:
        held[variances[0]] = model.parameters[variances[0]].unit or 1.0
    space = model.space(held)  # type: ignore[arg-type]
    settled, n = [likelihood] * count, len(model.rows)
    enough = 2e-12 * n if is_cheap(likelihood) else 1e-6 if ceiling == math.inf else 1e-3

    def given(problems: Integers, trials: int) -> Values:
        return some_trials(each, np.resize(problems, trials)) if each else each

    def normal(points: Floats, problems: Integers) -> tuple[Floats, Floats]:
        response = None if responses is None else responses.take(problems, axis=1)
        values = space.values(points, given(problems, len(points)))
        return settled[0].normal_deviance(values, response, free_scale)

    def censored(points: Floats, problems: Integers) -> tuple[Floats, Floats]:
        values, found = space.values(points, given(problems, len(points))), np.empty(len(points))
        for k, problem in enumerate(problems):
            own, centre = slice(k, None, problems.size), some_trials(values, slice(k, k + 1))
            settled[problem], correction = settled[problem].settled(centre, enough / 2)
            found[own] = settled[problem].normal_deviance(some_trials(values, own))[0] + correction
        return found, np.ones(found.size)

    with np.errstate(all="ignore"):
        lanes = 1 if responses is None else WIDTH
        problems, points = np.empty(0, np.int64), np.empty((0, len(space.free)))
        if explore:
            # Short series have the most optima, and can afford the most guesses.
            scattered = sum(item.start is not None for item in space.free)
            lattice, neighbours = _lattice(scattered, 40 if n <= 200 else 16 if n <= 5000 else 12)
            every = _padded(np.arange(count), count + -count % lanes)
            guesses = _guesses(space, each, lattice, free_scale).take(every, axis=1, mode="clip")
            seen = normal(guesses.reshape(len(lattice) * every.size, len(space.free)), every)[0]
            seen = seen.reshape(len(lattice), -1)[:, :count]
            # The guesses' deviances leave out the correction for censoring.
            reach = ceiling if likelihood.side is None else math.inf
            problems, chosen = _local_minima(seen, neighbours, reach)
            points = guesses[chosen, problems]
        for start in starts:
            start = some_trials(start, np.arange(count) % trial_count(start)) | each
            start = _at_free_scale(space, start) if free_scale else start
            problems = np.append(problems, np.arange(count))
            points = np.vstack([points, space.points(start)])
        if starts:
            order = np.argsort(problems, kind="stable")
            problems, points = problems[order], points[order]
        surface: Surface = normal
        if likelihood.side is not None:
            # Settling the sites costs far more than a step, so most of the way goes without.
            first = space.values(points[:1], given(problems[:1], 1))
            settled[:] = [likelihood.settled(first, 0.1)[0]] * count
            surface, (problems, points) = censored, _valleys(normal, space, points, problems)
        best, deviance, scale, converged = minimise(
            surface, space, points, problems, enough, ceiling, lanes
        )
        values = space.values(best, each)
    return Optima(values | {name: values[name] * scale for name in variances}, deviance, converged)


def is_cheap(likelihood: Likelihood) -> bool:
    """Whether a full search to the last digit costs little."""
    return len(likelihood.model.parameters) <= 3 and likelihood.side is None


def minimise(
    surface: Surface,
    space: Space,
    starts: Floats,
    problems: Integers,
    enough: float,
    ceiling: float = math.inf,
    lanes: int = 1,
) -> tuple[Floats, Floats, Floats, Flags]:
    """Each problem's lowest point, its deviance and note, and whether its descent settled.

    `problems` numbers the `starts`, in order. A surface gets them in multiples of `lanes`.
    """
    (count, size), low, top = starts.shape, space.low, space.high - space.low
    descents, active = np.zeros((count, newton.PLACE + 2 * size)), np.arange(count)
    descents[:, newton.LOWEST] = math.inf
    descents[:, newton.PLACE : newton.PLACE + size] = starts - low
    ceilings, neighbours = np.full(problems[-1] + 1, ceiling), newton.stencil_size(size)
    for _ in range(_MOST_STEPS):
        stride = active.size + -active.size % lanes
        points = np.empty((stride * neighbours + -(stride * neighbours) % WIDTH, size))
        newton.lay_stencils(descents, active, stride, low, top, points)
        seen = surface(points, _padded(problems[active], stride))
        given = descents, active, stride, low, top, points, *seen, problems, ceilings, enough
        active = active[: newton.descend(*given)]
        if not active.size:
            break
    order = np.lexsort((descents[:, newton.LOWEST], problems))
    best = order[np.searchsorted(problems, np.arange(ceilings.size))]
    settled, found = np.ones(count, bool), descents[best]
    settled[active] = False
    point = np.minimum(low + found[:, newton.PLACE : newton.PLACE + size], space.high)
    return point, found[:, newton.LOWEST], found[:, newton.NOTE], settled[best]


def curvature_at(deviance: Callable[[Floats], Floats], centre: Floats, reach: Floats) -> Floats:
    """The second derivatives of a deviance, by central differences over `reach` on each axis."""
    first, second = np.tril_indices(centre.size)
    a, b = np.diag(reach)[first], np.diag(reach)[second]
    seen = deviance(centre + np.vstack([a + b, a - b, b - a, -a - b])).reshape(4, -1)
    found = np.zeros((centre.size, centre.size))
    found[first, second] = found[second, first] = (seen[0] - seen[1] - seen[2] + seen[3]) / 4
    return found / np.outer(reach, reach)


def _valleys(
    surface: Surface, space: Space, starts: Floats, problems: Integers
) -> tuple[Integers, Floats]:
    """The distinct local minima that each problem's starts lead to, roughly, by problem."""
    points, found, *_ = minimise(
        lambda at, own: surface(at, problems[own]), space, starts, np.arange(len(starts)), 0.01
    )
    above = found[:, None] - found
    apart = np.abs(points[:, None] - points).max(axis=2, initial=0)
    beaten = (above > _OUT_OF_REACH / 4) | ((above > 0) & (apart < newton.SAME_VALLEY))
    kept = ~(beaten & (problems[:, None] == problems)).any(axis=1)
    return problems[kept], points[kept]


def _padded(problems: Integers, size: int) -> Integers:
    return problems if problems.size == size else problems.take(np.arange(size), mode="clip")


def _at_free_scale(space: Space, values: Values) -> Values:
    """With the variances divided so that the first stands at its unit, or not far below."""
    first, *others = variances = [item for item in space.parameters if item.is_variance]
    rest = sum((values[item.name] for item in others if item.unit is None), np.zeros(1))
    own = values[first.name] / (first.unit(values) if first.unit else 1.0)
    divisor = np.maximum(own, 1e-3 * rest) + 1e-300  # Far beyond this, the surface is level.
    return values | {item.name: values[item.name] / divisor for item in variances}


def _guesses(space: Space, each: Values, lattice: Floats, free_scale: bool) -> Floats:
    """Points × problems × coordinates, or × 1 where the problems hold nothing of their own."""
    copies = trial_count(each) if each else 1
    total, shares = len(lattice) * copies, iter(lattice.repeat(copies, axis=0).T)
    guessed = some_trials(each, np.arange(total) % copies)
    absolute: list[str] = []
    for item in space.parameters:
        hold = space.held.get(item.name)
        if item.is_variance and (item.unit is None or not absolute):
            absolute.append(item.name)
        if item.start and hold is None:
            guessed[item.name] = item.start(next(shares), guessed)
        elif item.is_variance or hold is None or callable(hold):
            guessed[item.name] = np.ones(total)
        elif item.name not in each:
            guessed[item.name] = np.full(total, hold)
    if not free_scale:
        factor = _TYPICAL_CHANGE / sum(guessed[name] for name in absolute)
        guessed |= {name: guessed[name] * factor for name in absolute}
    points = np.empty((total, len(space.free)))
    for place, item in enumerate(space.free):
        points[:, place] = item.coordinate(guessed[item.name])
    return points.reshape(len(lattice), copies, len(space.free))


@cache
def _lattice(size: int, for_each: int) -> tuple[Floats, Integers]:
    """Points spread evenly in a cube and on its walls, and the nearest neighbours of each.

    They are the multiples of the powers of the generalised golden ratio, less their whole parts.
    """
    if not size:
        return np.empty((1, 0)), np.zeros((1, 1), np.int64)
    ratio, count = 2.0, size * for_each
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    points = (np.arange(count)[:, None] / ratio ** np.arange(1, size) + 0.5) % 1
    points = np.column_stack([np.linspace(0, 1, count), points])
    apart = ((points[:, None] - points) ** 2).sum(axis=2)
    return np.clip(1.1 * points - 0.05, 0, 1), np.argsort(apart, axis=1, kind="stable")[
        :, 1 : 2 * size + 1
    ]


def _local_minima(seen: Floats, neighbours: Integers, ceiling: float) -> tuple[Integers, Integers]:
    """Of guesses × problems, the lowest few that no neighbour undercuts (Törn & Viitanen 1992).

    Returns their problems, in order, and their guesses.
    """
    seen = np.where(seen <= seen[neighbours].min(axis=1), seen, np.inf).T
    order = np.argsort(seen, axis=1)[:, :_MOST_DESCENTS]
    lowest = np.sort(seen, axis=1)[:, :_MOST_DESCENTS]
    worth = lowest < np.minimum(lowest[:, :1], ceiling) + _OUT_OF_REACH
    worth[:, 0] = True
    return np.nonzero(worth)[0].copy(), order[worth]
