"""The nugget of a curve that may leave the origin straight or smoothly, and the doubt about it.

A Gompertz curve alone takes the slow start of a smooth process for a lack of error, so here it
competes with smoother shapes, 1 − exp(−(rate·h)^p) for p up to 2.
"""

from typing import NamedTuple

import numpy as np

from tsvar.support.arrays import Floats

_POWERS = np.repeat([1.0, 1.5, 2.0], 8)
_RATES = np.tile(np.geomspace(0.02, 1.5, 8), 3)  # per step
_FREQUENCIES = (np.arange(64) + 0.5) * np.pi / 64
_DEVIANCE_95 = 3.84
# Deviance that a fit must earn. Both lean to removing too little rather than too much;
# `python -m tests.evidence.validation nugget-penalties` shows what other values do.
_SMOOTH_PENALTY = 2.0  # for a shape smoother than Gompertz's
_NUGGET_PENALTY = 3.0  # for a nugget that is all of the first lag's semivariance


class Extrapolated(NamedTuple):
    """A nugget for each curve, perhaps negative, and how far any shape that fits moves it."""

    nugget: Floats
    doubt: float


def extrapolate(steps: Floats, curves: Floats, n_pairs: Floats) -> Extrapolated:
    """Fit every shape to each row of `curves` by generalised least squares, and average by fit.

    `steps` are the lags in sampling steps, 0 for replicates. The first row sets the covariance.
    """
    first = curves[0, steps > 0][0]
    curves = curves / first
    whiten = np.linalg.inv(np.linalg.cholesky(_covariance(steps, curves[0], n_pairs)))
    level, seen = whiten.sum(axis=1), curves @ whiten.T
    shapes = -np.expm1(-((_RATES[:, None] * steps) ** _POWERS[:, None])) @ whiten.T
    apart = shapes - np.outer(shapes @ level, level) / (level @ level)
    sill = np.maximum(seen @ apart.T / (apart**2).sum(axis=1), 0)
    free = ((seen @ level)[:, None] - sill * (shapes @ level)) / (level @ level)

    nugget = np.maximum(free, 0)
    above = seen[:, None] - nugget[..., None] * level
    sill = np.maximum((above * shapes).sum(axis=2) / (shapes**2).sum(axis=1), 0)
    misfit = ((above - sill[..., None] * shapes) ** 2).sum(axis=2)
    # Where even the best shape misses by more than chance, the differences among them count less.
    deviance = misfit / max(1.0, misfit[0].min() / (steps.size - 3))
    deviance += _SMOOTH_PENALTY * (_POWERS > 1) + _NUGGET_PENALTY * nugget
    weight = np.exp((deviance.min(axis=1, keepdims=True) - deviance) / 2)
    weight /= weight.sum(axis=1, keepdims=True)

    best = weight[0] @ nugget[0]
    # The other rows move as the unbounded fit does, so a nugget of 0 still has a sampling error.
    moved = (weight * free).sum(axis=1)
    fits_well = deviance[0] <= deviance[0].min() + _DEVIANCE_95
    doubt = np.abs(nugget[0, fits_well] - best).max()
    return Extrapolated(first * (best + moved - moved[0]), float(first * doubt))


def _covariance(steps: Floats, curve: Floats, n_pairs: Floats) -> Floats:
    """That of the semivariances of a random walk with error, which rises from 1 as `curve` does.

    For a spectrum f, cov(S(j), S(k)) = 2·mean[(1 − cos jω)(1 − cos kω) f(ω)²]/n.
    """
    lags = np.flatnonzero(steps > 0)
    slope = max((curve[lags[:4]].max() - 1) / 3, 0.01)
    spectrum = max(1 - slope, 0.1) + slope / (1.005 - np.cos(_FREQUENCIES))
    response = (1 - np.cos(np.outer(np.round(steps), _FREQUENCIES))) * spectrum
    most = n_pairs[lags].max()
    shared = 2 * response @ response.T / (_FREQUENCIES.size * most)
    # A lag with fewer pairs has an error of its own, and replicates have nothing else.
    own = np.where(steps > 0, 1 / n_pairs - 1 / most, 1 / n_pairs)
    return np.asarray(shared + np.diag(2 * np.maximum(curve, 0.1) ** 2 * own + 1e-12))
