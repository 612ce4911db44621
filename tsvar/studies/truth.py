"""What an estimator should find: a model's own parameters, or its series without observation error.

A lake model has no β. Its truth is one fit to many runs at once, sampled at the same times.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tsvar import models
from tsvar.analysis.gompertz.base import Fit
from tsvar.analysis.gompertz.fitting import best_estimate
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.gompertz.schedule import make_schedule
from tsvar.analysis.multiscale.layout import is_resolved, make_layout
from tsvar.analysis.prepare.trend import make_trend
from tsvar.analysis.scales.plan import correlation_from, plan_scales
from tsvar.analysis.variogram.bins import lag_edges
from tsvar.analysis.variogram.lags import lag_sums, squared_sums
from tsvar.errors import TsvarError, quiet
from tsvar.series import as_series
from tsvar.studies.estimators import CURVES, PARAMETERS, quick_nested
from tsvar.support.arrays import Floats
from tsvar.support.spelling import option
from tsvar.tables.times.days import to_dates

_MOST_VALUES, _MOST_FITTED_VALUES = 5_000_000, 500_000
_MULTISCALE_COST = 5  # times that of a one-scale fit
_NESTED_RUNS = 40  # each is fitted by itself
VARIABLES = ("chlorophyll", "zooplankton")


def simulate(model: Any, days: Floats, dated: bool, n: int, seed: int, paired: bool) -> Floats:
    """An array (variable, run, time): chlorophyll, and zooplankton if `paired`."""
    time = to_dates(days) if dated else days
    if paired:
        return np.array(list(model.simulate(time, n, seed, variables=VARIABLES).values()))
    if isinstance(model, models.Model):
        return np.asarray(model.simulate(time, n, seed))[None]
    returned = getattr(model, "simulate", model)(time.copy(), n, seed)
    try:
        values = np.array(returned, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (n, days.size):
        raise TsvarError(
            f"The generator must return numbers of shape {(n, days.size)}: a row for "
            f"each series and a column for each time. It returned shape {values.shape}."
        )
    return values[None]


class Truth:
    """The true value of each quantity, for a model sampled at some times."""

    def __init__(
        self, model: Any, days: Floats, dated: bool, n_runs: int, seed: int, paired: bool
    ) -> None:
        self.model, self.days, self.dated = model, np.unique(days), dated
        self.n_runs = max(min(n_runs, _MOST_VALUES // self.days.size), 1)
        self.seed, self.paired = seed, paired
        self.exact = isinstance(
            model, models.Gompertz | models.Multiscale | models.Nested | models.RandomWalk | Fit
        )
        self.edges = lag_edges(days)
        self._fits: dict[bool, tuple[dict[str, float], int]] = {}

    def of(
        self, quantity: str, scale: float, of_events: bool = False, nested: bool = False
    ) -> tuple[float, int | None]:
        """The value, NaN if unknown, and the runs that it rests on where it is not exact."""
        if quantity in PARAMETERS and self.exact:
            sized = isinstance(self.model, models.Nested) and quantity != "beta"
            size = float(np.mean(self.model.size(self.days) ** 2)) if sized else 1.0
            return size * getattr(self.model, quantity, 1.0), None
        if quantity in PARAMETERS and nested:
            return self._nested_fits[quantity], min(self.n_runs, _NESTED_RUNS)
        if quantity in PARAMETERS:
            if of_events not in self._fits:
                self._fits[of_events] = self._fit(of_events)
            values, count = self._fits[of_events]
            return values[quantity], count
        lacks_runs = isinstance(self.model, Fit) or (quantity == "correlation" and not self.paired)
        if quantity not in CURVES or lacks_runs:
            return math.nan, None
        if scale == 0:  # Replicates differ by observation error alone.
            return 0.0, None
        measure = {"semivariogram": self._semivariance, "cv": self._cv}
        return measure.get(quantity, self._correlation)(scale), self.n_runs

    @cached_property
    def _runs(self) -> Floats:
        model = self.model.replace(nugget=0.0)
        return simulate(model, self.days, self.dated, self.n_runs, self.seed, self.paired)

    @cached_property
    def _logs(self) -> Floats:
        if (self._runs[0] <= 0).any():
            raise TsvarError(
                f"The model's chlorophyll falls to 0, which has no log. Lower {option('noise')}."
            )
        return np.log(self._runs[0])

    @cached_property
    def _nested_fits(self) -> dict[str, float]:
        """The mean of the nested fits to some runs, which are told that there is no error."""
        with quiet():
            runs = [as_series(logs, time=self.days) for logs in self._logs[:_NESTED_RUNS]]
            fits = [quick_nested(run, log=False, nugget=0.0) for run in runs]
        beta, var_u = np.mean([(fit.beta, fit.var_u) for fit in fits], axis=0).tolist()
        return {"beta": beta, "var_u": var_u, "nugget": self.model.nugget}

    def _fit(self, of_events: bool) -> tuple[dict[str, float], int]:
        """One fit to runs laid end to end, and how many they were. They share mean and season."""
        mean = make_trend(self.days, False, [], {})
        schedule, basis, most = make_schedule(self.days), mean.basis, _MOST_FITTED_VALUES
        if of_events:
            layout = make_layout(self.days, mean)
            schedule, basis, most = layout.schedule, layout.trend.basis, most // _MULTISCALE_COST
        count = max(min(self.n_runs, most // self.days.size), 1)
        rows = schedule.rows.repeated(count)
        logs, regressors = self._logs[:count].ravel(), np.tile(basis, (count, 1))
        likelihood = GompertzLikelihood(replace(schedule, rows=rows), logs, regressors)
        best = best_estimate(likelihood)
        if of_events and not is_resolved(likelihood, best):  # Even all the runs show no events.
            return dict.fromkeys(PARAMETERS, math.nan), count
        nugget = best.nugget + self.model.nugget
        return {"beta": best.beta, "var_u": best.var_u, "nugget": nugget}, count

    def _semivariance(self, lag: float) -> float:
        edges = self.edges[np.searchsorted(self.edges, lag) - 1 :][:2]
        [n_pairs] = lag_sums(self.days, self._logs[0], edges)[0]
        return float(squared_sums(self.days, self._logs, edges).mean() / (2 * n_pairs))

    def _variance(self, runs: Floats, scale: float) -> Floats:
        plan = plan_scales(self.days, scales=[scale], method="all_pairs")
        return np.asarray(plan.variance(runs).mean(axis=0))

    def _cv(self, scale: float) -> float:
        return 100 * math.sqrt(self._variance(self._runs[0] / self._runs[0].mean(), scale)[0])

    def _correlation(self, scale: float) -> float:
        x, z = (runs / runs.std() for runs in self._runs)
        return float(correlation_from(*(self._variance(y, scale) for y in (x, z, x + z, x - z)))[0])
