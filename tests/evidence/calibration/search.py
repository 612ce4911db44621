"""Calibrate a lake model afresh, and set what is found beside its defaults.

The search never sees a default: it starts from random points within the bounds.
"""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from tsvar.papers.findings import TOLERANCE, extent, numbers
from tsvar.papers.reproduction import tally

DRAWS, KEPT = 60, 3


def misfits(problem, values):
    return np.concatenate([np.ravel(part) for part in problem.misfits(values)]).astype(float)


def loss(problem, values):
    """Squares for small misfits and linear for large, so that a hopeless target does not rule."""
    return float(np.sum(np.sqrt(1 + misfits(problem, values) ** 2) - 1))


def calibrate(problem, seed=1):
    """The best few fits, best first, each rounded to three figures."""
    low, high = np.log(list(problem.bounds.values())).T

    # A point runs from 1 to 2 between the bounds, on a log scale; scipy's steps are relative.
    def values(point):
        return dict(zip(problem.bounds, np.exp(low + (point - 1) * (high - low)), strict=True))

    def refine(start):
        found = least_squares(
            lambda point: misfits(problem, values(point)),
            start,
            bounds=(1, 2),
            loss="soft_l1",
            diff_step=1e-3,
            ftol=1e-3,
            max_nfev=problem.steps,
        )
        return {name: float(f"{value:.3g}") for name, value in values(found.x).items()}

    points = np.random.default_rng(seed).uniform(1, 2, (DRAWS, low.size))
    starts = sorted(points, key=lambda point: loss(problem, values(point)))[: problem.starts]
    return sorted(map(refine, starts), key=lambda fit: loss(problem, fit))[:KEPT]


def recovered(default, found):
    """One fit among scattered ones can be near by chance, so all must be."""
    return all(abs(value / default - 1) <= TOLERANCE for value in found)


def report(problem, fits):
    """A table of the values, and one of how well the defaults and each fit do."""
    defaults, rows = problem.current(), []
    for name, default in defaults.items():
        found = [fit[name] for fit in fits]
        bounds = "{:g} to {:g}".format(*problem.bounds[name])
        answer = "yes" if recovered(default, found) else "no"
        rows.append([name, bounds, f"{default:g}", f"{found[0]:g}", extent(found), answer])
    values = pd.DataFrame(
        rows, columns=["Value", "Bounds", "Default", "Best fit", "All fits", "Recovered"]
    )
    sets = {"Defaults": defaults} | {f"Fit {i}": fit for i, fit in enumerate(fits, start=1)}
    scores = pd.DataFrame(
        [[name, numbers(loss(problem, x)), tally(problem.findings(x))] for name, x in sets.items()],
        columns=["Set", "Loss", "Its rows of the reproduction table"],
    )
    return values, scores
