"""One step of Newton's method in a box from 0 to `top`, from heights at neighbouring points.

A coordinate whose `top` is 0 does not move. Plain loops compile much faster than array expressions.
"""

import math

import numpy as np

from tsvar.support.arrays import Floats
from tsvar.support.compiled import compiled

_REACH = 1e-3  # from a point to its neighbours
_LONGEST_STEP = 2.0


@compiled
def stencil(centre: Floats, top: Floats) -> Floats:
    """The centre; then for each axis two neighbours, and a diagonal one with each earlier axis."""
    moving = 0
    for axis in range(top.size):
        moving += top[axis] > 0
    points = np.empty((1 + moving * (moving + 3) // 2, top.size))
    for k in range(len(points)):
        for axis in range(top.size):
            points[k, axis] = centre[axis]
    k = 1
    for axis in range(top.size):
        if top[axis] > 0:
            points[k, axis] += _REACH
            points[k + 1, axis] += _second_reach(centre[axis])
            k += 2
            for other in range(axis):
                if top[other] > 0:
                    points[k, axis] += _REACH
                    points[k, other] += _REACH
                    k += 1
    return points


@compiled
def _second_reach(coordinate: float) -> float:
    """Below 0 the model does not exist, so there both neighbours lie above."""
    return -_REACH if coordinate >= _REACH else 2 * _REACH


@compiled
def derivatives(centre: Floats, top: Floats, seen: Floats) -> tuple[Floats, Floats]:
    """Slopes and curvatures from the heights at `stencil`."""
    slope, rise, curvature = np.zeros(top.size), np.zeros(top.size), np.zeros((top.size, top.size))
    k = 1
    for axis in range(top.size):
        if top[axis] > 0:
            rise[axis], reach = seen[k] - seen[0], _second_reach(centre[axis])
            chord, other_chord = rise[axis] / _REACH, (seen[k + 1] - seen[0]) / reach
            curvature[axis, axis] = 2.0 * (chord - other_chord) / (_REACH - reach)
            slope[axis] = chord - curvature[axis, axis] * _REACH / 2.0
            k += 2
            for other in range(axis):
                if top[other] > 0:
                    twist = (seen[k] - seen[0] - rise[axis] - rise[other]) / _REACH**2
                    curvature[axis, other] = curvature[other, axis] = twist
                    k += 1
    return slope, curvature


@compiled
def newton_step(
    centre: Floats, top: Floats, slope: Floats, curvature: Floats
) -> tuple[Floats, float]:
    """The move, and the size of the fall that it promises.

    A coordinate that would leave the box is pinned to its wall, and the rest are solved again.
    """
    size = top.size
    move, loose = np.zeros(size), np.zeros(size)
    for axis in range(size):
        blocked = centre[axis] >= top[axis] if slope[axis] < 0 else centre[axis] <= 0
        loose[axis] = 0.0 if blocked else 1.0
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
    return move, promise


@compiled
def _along(slope: float, curvature: float) -> float:
    """A bounded step on a line, downhill even where the line is not convex."""
    return -slope / max(curvature, abs(slope) / _LONGEST_STEP, 1e-12)


@compiled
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
