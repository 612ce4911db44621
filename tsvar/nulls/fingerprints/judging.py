"""How likely a set of features is under each model, and which model that points to.

The features of a model's runs are taken as normal: a synthetic likelihood (Wood 2010, Nature 466).
That is only roughly true, so no p-value rests on it. It orders the records, and the lake is ranked
among fresh runs, which had no part in the mean and the covariance.
"""

from typing import NamedTuple

import numpy as np

from tsvar.nulls.envelope import LEVEL
from tsvar.support.arrays import Floats, Integers

_RIDGE = 1e-6  # on the correlations, for a feature that these dates make redundant


class Runs(NamedTuple):
    """Records, one a row: their features on even scales, and how much each varies."""

    features: Floats
    amounts: Floats


class Judge:
    """One model, as its `training` runs show it and its `fresh` runs calibrate it."""

    def __init__(self, training: Runs, fresh: Runs) -> None:
        self.mean = training.features.mean(axis=0)
        covariance = np.cov(training.features.T)
        root = np.linalg.cholesky(covariance + np.diag(_RIDGE * np.diag(covariance) + _RIDGE**2))
        self.whiten, self.log_size = np.linalg.inv(root).T, np.log(np.diag(root)).sum()
        # Noisy runs stray furthest. Unless that is allowed for, a true model is rejected in 16% of
        # the noisiest lakes and 1% of the calmest.
        self.bounds = np.quantile(training.amounts, [0.025, 0.975], axis=0)
        self.usual = np.linalg.lstsq(self._terms(training), np.log(self._distance(training)))[0]
        self.ranked = np.sort(self._oddness(fresh))

    def log_likelihood(self, runs: Runs) -> Floats:
        """The ln synthetic likelihood of each record, but for a constant that all models share."""
        return -self._distance(runs) / 2 - self.log_size

    def p_values(self, runs: Runs) -> Floats:
        """For each record, (1 + fresh runs at least as odd) / (1 + fresh runs)."""
        as_odd = self.ranked.size - np.searchsorted(self.ranked, self._oddness(runs))
        return (1 + as_odd) / (1 + self.ranked.size)

    def _distance(self, runs: Runs) -> Floats:
        return np.asarray((((runs.features - self.mean) @ self.whiten) ** 2).sum(axis=1))

    def _terms(self, runs: Runs) -> Floats:
        amounts = np.clip(runs.amounts, *self.bounds)
        return np.column_stack([np.ones(len(amounts)), amounts, amounts**2])

    def _oddness(self, runs: Runs) -> Floats:
        return np.log(self._distance(runs)) - self._terms(runs) @ self.usual


def verdicts(judges: list[Judge], runs: Runs) -> tuple[Floats, Integers]:
    """The p-values (model, record), and for each record the likeliest model that is not rejected.

    Where all are rejected, that is one past the last model.
    """
    p_values = np.array([judge.p_values(runs) for judge in judges])
    heights = np.array([judge.log_likelihood(runs) for judge in judges])
    nearest = np.where(p_values > LEVEL, heights, -np.inf).argmax(axis=0)
    return p_values, np.where((p_values > LEVEL).any(axis=0), nearest, len(judges))
