"""Newton's method in a box from 0 to `top`, from the deviances at neighbouring points.

Many descents go side by side. These are the inner loops; `search` drives them. Plain loops compile
much faster than array expressions.
"""

import math

import numpy as np

from tsvar.support.arrays import Floats, Integers
from tsvar.support.compiled import compiled, compiled_in_place
from tsvar.support.lanes import equation

# Each descent keeps a row: these, and then its place and its next move.
LOWEST, NOTE, PROMISE, PLACE = 0, 1, 2, 3

_REACH = 1e-3  # from a point to its neighbours
_LONGEST_STEP = 2.0
SAME_VALLEY = 0.5  # a descent that heads this near a lower one is ended
_HOPE, _SPARE_HOPE = 3.0, 10.0  # a descent may yet fall this many promises, and this much more
_TOO_SHORT = 1e-5  # a step that is not worth trying


def stencil_size(size: int) -> int:
    """The centre; then for each axis two neighbours, and a diagonal one with each earlier axis."""
    return 1 + size * (size + 3) // 2


@compiled_in_place
def lay_stencils(
    descents: Floats, active: Integers, stride: int, low: Floats, top: Floats, points: Floats
) -> None:
    """Neighbour j of active descent k goes to points[j·stride + k]. Spare rows get any centre."""
    size = top.size
    for row in range(len(points)):
        own = active[min(row % stride, active.size - 1)]
        for axis in range(size):
            there = descents[own, PLACE + axis] + descents[own, PLACE + size + axis]
            points[row, axis] = low[axis] + min(max(there, 0.0), top[axis])
    for k in range(active.size):
        row = k + stride
        for axis in range(size):
            points[row, axis] += _REACH
            points[row + stride, axis] += _second_reach(points[k, axis] - low[axis])
            row += 2 * stride
            for other in range(axis):
                points[row, axis] += _REACH
                points[row, other] += _REACH
                row += stride


@compiled
def descend(
    descents: Floats,
    active: Integers,
    stride: int,
    low: Floats,
    top: Floats,
    points: Floats,
    seen: Floats,
    notes: Floats,
    problem: Integers,
    ceilings: Floats,
    enough: float,
) -> int:
    """Take the deviances `seen` at the stencils, and plan each descent's next move.

    Those that go on are gathered at the front of `active`, and counted. One ends when its next step
    promises less than `enough`, or when it has no hope of coming below both its problem's ceiling
    and that problem's other descents.
    """
    size, count = top.size, 0
    slope, rise, curvature = np.zeros(size), np.zeros(size), np.zeros((size, size))
    for k in range(active.size):
        own = descents[active[k]]
        if seen[k] < own[LOWEST]:
            own[LOWEST], own[NOTE], row = seen[k], notes[k], k + stride
            for axis in range(size):
                own[PLACE + axis] = points[k, axis] - low[axis]
                rise[axis], reach = seen[row] - seen[k], _second_reach(own[PLACE + axis])
                chord, other_chord = rise[axis] / _REACH, (seen[row + stride] - seen[k]) / reach
                curvature[axis, axis] = 2.0 * (chord - other_chord) / (_REACH - reach)
                slope[axis] = chord - curvature[axis, axis] * _REACH / 2.0
                row += 2 * stride
                for other in range(axis):
                    twist = (seen[row] - seen[k] - rise[axis] - rise[other]) / _REACH**2
                    curvature[axis, other] = curvature[other, axis] = twist
                    row += stride
            own[PROMISE] = _newton_step(own[PLACE:], top, slope, curvature, own[PLACE + size :])
        else:  # A step that fails to go down is quartered.
            length = 0.0
            for axis in range(PLACE + size, PLACE + 2 * size):
                own[axis] /= 4
                length += abs(own[axis])
            if not length > _TOO_SHORT:
                own[PROMISE] = 0.0
    for k in range(active.size):
        this = other = active[k]
        lowest, promise = descents[this, LOWEST], descents[this, PROMISE]
        hope = _HOPE * promise + _SPARE_HOPE
        goes_on = promise > enough and lowest - hope <= ceilings[problem[this]]
        while other > 0 and problem[other - 1] == problem[this]:
            other -= 1
        while other < problem.size and problem[other] == problem[this]:
            away = 0.0
            for axis in range(PLACE, PLACE + size):
                there = descents[this, axis] + descents[this, axis + size]
                away = max(away, abs(there - descents[other, axis]))
            if descents[other, LOWEST] < lowest - (0.0 if away < SAME_VALLEY else hope):
                goes_on = False
            other += 1
        active[count] = this
        count += goes_on
    return count


@equation
def _second_reach(coordinate: float) -> float:
    """Below 0 the model does not exist, so there both neighbours lie above."""
    return -_REACH if coordinate >= _REACH else 2 * _REACH


@equation
def _newton_step(
    centre: Floats, top: Floats, slope: Floats, curvature: Floats, move: Floats
) -> float:
    """Fill `move`, and return the size of the fall that it promises.

    A coordinate that would leave the box is pinned to its wall, and the rest are solved again.
    """
    size = top.size
    loose = np.zeros(size)
    for axis in range(size):
        blocked = centre[axis] >= top[axis] if slope[axis] < 0 else centre[axis] <= 0
        move[axis], loose[axis] = 0.0, 0.0 if blocked else 1.0
    for _ in range(size):
        pushed, reduced = np.zeros(size), np.zeros((size, size))
        for axis in range(size):
            pushed[axis] = loose[axis] * slope[axis]
            for other in range(size):
                coupling = loose[axis] * curvature[axis, other]
                reduced[axis, other] = coupling * loose[other]
                pushed[axis] += coupling * (1.0 - loose[other]) * move[other]
        found = _downhill(pushed, reduced)
        leaving, soonest, to_wall = -1, 1.0, 0.0
        for axis in range(size):
            if loose[axis]:
                move[axis] = found[axis]
                room = top[axis] - centre[axis] if move[axis] > 0 else -centre[axis]
                if abs(room) < soonest * abs(move[axis]):
                    leaving, soonest, to_wall = axis, room / move[axis], room
        if leaving < 0:
            break
        loose[leaving], move[leaving] = 0.0, to_wall
    change = promise = 0.0
    for axis in range(size):
        change += slope[axis] * move[axis]
        promise += abs(slope[axis] * move[axis])
    if change > 0:  # Pinning has turned it uphill; each axis on its own cannot be.
        for axis in range(size):
            move[axis] = _along(slope[axis], curvature[axis, axis])
    return promise


@equation
def _along(slope: float, curvature: float) -> float:
    """A bounded step on a line, downhill even where the line is not convex."""
    return -slope / max(curvature, abs(slope) / _LONGEST_STEP, 1e-12)


@equation
def _downhill(slope: Floats, curvature: Floats) -> Floats:
    """A step along each principal axis. Jacobi's rotations find them, and use up `curvature`."""
    size = slope.size
    axes, move = np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        axes[i, i] = 1.0
    for _ in range(12):
        turned = False
        for i in range(size):
            for j in range(i):
                twist, gap = curvature[i, j], curvature[i, i] - curvature[j, j]
                if not twist * twist > 1e-12 * abs(curvature[i, i] * curvature[j, j]) + 1e-24:
                    continue
                turned, angle = True, 0.5 * math.atan2(2.0 * twist, gap)
                angle -= math.pi / 2 * round(angle / (math.pi / 2))  # The smaller turn converges.
                cos, sin = math.cos(angle), math.sin(angle)
                for k in range(size):
                    a, b = curvature[i, k], curvature[j, k]
                    curvature[i, k], curvature[j, k] = cos * a + sin * b, cos * b - sin * a
                    a, b = axes[i, k], axes[j, k]
                    axes[i, k], axes[j, k] = cos * a + sin * b, cos * b - sin * a
                for k in range(size):
                    a, b = curvature[k, i], curvature[k, j]
                    curvature[k, i], curvature[k, j] = cos * a + sin * b, cos * b - sin * a
        if not turned:
            break
    for i in range(size):
        along = 0.0
        for k in range(size):
            along += axes[i, k] * slope[k]
        length = _along(along, curvature[i, i])
        for k in range(size):
            move[k] += length * axes[i, k]
    return move
