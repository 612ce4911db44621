"""Finding the lowest deviance: a coarse grid, then Newton's method from each of its hollows.

It is written out, not handed to scipy, because a null test makes thousands of fits and a call
from Python costs more than the likelihood does.
"""

import math

import numpy as np

from tsvar.analysis.statespace.censoring import settle
from tsvar.analysis.statespace.old_newton import derivatives, newton_step, stencil
from tsvar.analysis.statespace.surface import (
    Surface,
    coordinate,
    grid,
    heights,
    point_of,
    trials_at,
)
from tsvar.support.arrays import Floats
from tsvar.support.compiled import compiled, compiled_in_place

_MOST_HOLLOWS = 4
_OUT_OF_REACH = 60.0  # of deviance: a hollow this far above a known optimum is not explored
_MOST_STEPS = 200
_SAME_VALLEY = 0.5  # a descent that heads this near a known optimum is ended
_HOPE, _SPARE_HOPE = 3.0, 10.0  # a descent may yet fall this many promises, and this much more
_TOO_SHORT = 1e-5  # a step that is not worth trying


@compiled
def minimise(
    surface: Surface, starts: Floats, explore: bool, enough: float, ceiling: float
) -> tuple[Floats, float, bool]:
    """The best parameters, their deviance, and whether the search settled.

    It descends from each trial in `starts`, and with `explore` from the grid too. A descent ends
    when the next step promises less than `enough`, or when it has no hope of coming below both
    `ceiling` and the earlier descents.
    """
    parameters = surface.parameters
    best, lowest, settled = np.zeros(parameters.size), math.inf, False
    points, seen, known = starts, np.zeros(0), np.full(parameters.size, math.inf)
    if explore:
        points = grid(surface)
        seen = heights(surface, trials_at(parameters, surface.step, points))
    # The grid's heights leave out the correction for censoring, so only its best is a yardstick.
    floor = -math.inf
    for attempt in range(len(starts) + (_MOST_HOLLOWS if explore else 0)):
        if attempt < len(starts):
            start = point_of(surface, starts[attempt])
        else:
            hollow = _next_hollow(parameters, seen, floor)
            if hollow < 0:
                break
            yardstick = floor if surface.sites.rows.size else min(ceiling, lowest)
            if seen[hollow] > yardstick + _OUT_OF_REACH and attempt > len(starts):
                break
            start, floor = points[hollow], seen[hollow]
        found, point, height, converged = _descend(
            surface, start, enough, min(ceiling, lowest), known
        )
        if height < lowest:
            best, known, lowest, settled = found, point, height, converged
    return best, lowest, settled


@compiled_in_place
def _next_hollow(parameters: np.ndarray, seen: Floats, floor: float) -> int:
    """The lowest grid point above `floor` that no neighbour along an axis undercuts, or −1."""
    hollow, lowest = -1, math.inf
    for k in range(seen.size):
        if not floor < seen[k] < lowest:
            continue
        stride, undercut = 1, False
        for place in range(parameters.size):
            count = parameters[place]["levels"]
            level = k // stride % count
            undercut |= level > 0 and seen[k - stride] < seen[k]
            undercut |= level < count - 1 and seen[k + stride] < seen[k]
            stride *= count
        if not undercut:
            hollow, lowest = k, seen[k]
    return hollow


@compiled
def _descend(
    surface: Surface, start: Floats, enough: float, ceiling: float, known: Floats
) -> tuple[Floats, Floats, float, bool]:
    """Newton's method from one point. A step that fails to go down is quartered."""
    parameters, size = surface.parameters, start.size
    top, here, there, move = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    for place in range(size):
        top[place], here[place] = coordinate(parameters, place, math.inf), start[place]
    best, lowest = np.zeros(size), math.inf
    for _ in range(_MOST_STEPS):
        for place in range(size):
            there[place] = min(max(here[place] + move[place], 0.0), top[place])
        trials = trials_at(parameters, surface.step, stencil(there, top))
        correction = 0.0
        if surface.sites.rows.size:
            rows, columns, sites = surface.rows, surface.columns, surface.sites
            correction = settle(rows, columns, sites, trials[:1], surface.reml)
        seen = heights(surface, trials)
        if seen[0] + correction < lowest:
            best, lowest, here, there = trials[0], seen[0] + correction, there, here
            slope, curvature = derivatives(here, top, seen)
            move, promise = newton_step(here, top, slope, curvature)
            away = 0.0
            for place in range(size):
                away = max(away, abs(here[place] + move[place] - known[place]))
            hope = 0.0 if away < _SAME_VALLEY else _HOPE * promise + _SPARE_HOPE
            if not promise > enough or lowest - hope > ceiling:
                return best, here, lowest, True
        else:
            length = 0.0
            for place in range(size):
                move[place] /= 4
                length += abs(move[place])
            if length < _TOO_SHORT:
                return best, here, lowest, True
    return best, here, lowest, False
