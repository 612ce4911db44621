"""The large-sample covariance of the parameters, from the curvature of the deviance."""

import numpy as np

from tsvar.analysis.statespace.estimate import Estimate
from tsvar.analysis.statespace.old_likelihood import Likelihood
from tsvar.analysis.statespace.surface import RATE
from tsvar.support.arrays import Floats

_REACH = 0.02  # as a share of each parameter


def covariance_of(likelihood: Likelihood, best: Estimate) -> Floats:
    """In the order of the schedule's names; NaN for what is held or on a boundary."""
    names, centre = likelihood.schedule.names, np.array(best.vector)
    inside = _inside(likelihood, best)
    steps = _REACH * np.diag(np.nan_to_num(centre))[inside]

    def deviance(move: Floats) -> float:
        return likelihood.maximise(dict(zip(names, centre + move, strict=True))).deviance

    curvature = np.zeros((len(steps), len(steps)))
    for i, a in enumerate(steps):
        for j, b in enumerate(steps[: i + 1]):
            twist = deviance(a + b) - deviance(a - b) - deviance(b - a) + deviance(-a - b)
            curvature[i, j] = curvature[j, i] = twist / 4
    covariance = np.full((centre.size, centre.size), np.nan)
    if inside and np.linalg.eigvalsh(curvature)[0] > 0:
        scaled = steps[:, inside]
        covariance[np.ix_(inside, inside)] = 2 * scaled @ np.linalg.inv(curvature) @ scaled
    return covariance


def _inside(likelihood: Likelihood, best: Estimate) -> list[int]:
    """The parameters with room on both sides. A component without variance has no rate."""
    vector, faint = best.vector, 1e-9 * likelihood.unit**2
    return [
        place
        for place, item in enumerate(likelihood.schedule.parameters)
        if (
            1.05 * item.low < vector[place] < item.high / 1.05 and vector[place + 1] > faint
            if item.kind == RATE
            else vector[place] > faint and (place != 2 or likelihood.nugget is None)
        )
    ]
