"""The statistics that a null is tested on, measured alike on the data and on simulations."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.scales.matching import match_series
from tsvar.analysis.scales.plan import ScalePlan, plan_scales
from tsvar.errors import Notice, TsvarError
from tsvar.nulls.base import Batch, Null, as_given, lag_grid
from tsvar.nulls.refit import Fitting, one_scale, one_scale_with_waves
from tsvar.series import Censored, TimeSeries
from tsvar.support.arrays import Floats, Integers
from tsvar.support.sampling import YEAR
from tsvar.support.spelling import option, shown

NAMES = ("semivariogram", "cv", "correlation", "course", "beta", "var_u", "likelihood_ratio")
_LARGEST_LOG = 50
_STRETCH = 20.0  # days of a season that are averaged together


class CommonTimes:
    """The distinct times of one series, or those that two share, and any batch's values there."""

    def __init__(self, series: list[Prepared]) -> None:
        self.firsts = [np.unique(prepared.time, return_index=True)[1] for prepared in series]
        self.time = series[0].time[self.firsts[0]]
        self.chosen = [np.arange(self.time.size)]
        self.notices: tuple[str, ...] = ()
        if series[1:]:
            # Matching series whose values are their own positions tells which times go together.
            first, second = map(_positions, series, self.firsts)
            matched = match_series(first, second)
            self.time, self.notices = matched.time, matched.notices
            self.chosen = [positions.astype(int) for positions in matched.values]

    def values(self, batches: list[Floats]) -> list[Floats]:
        """For each series, an array (simulation, time) with its replicates averaged."""
        return [
            (np.add.reduceat(rows, first, axis=1) / np.diff(first, append=rows.shape[1]))[:, chosen]
            for rows, first, chosen in zip(batches, self.firsts, self.chosen, strict=True)
        ]


class Statistic(ABC):
    """One number, or one at each scale, for every row of a batch."""

    name: str
    label: str
    scale: Floats = np.array([math.nan])
    notices: tuple[str, ...] = ()
    relative = False
    """Whether it is ranked as ln(value/reference), and by its steps from scale to scale too."""

    @abstractmethod
    def values(self, batches: list[Batch]) -> Floats:
        """An array (simulations, scales)."""

    def reference(self, null: Null, batch: Batch) -> Floats:
        """Where `relative`: what the null, as fitted to each row, leads one to expect."""
        return np.ones((len(batch[0]), self.scale.size))


class SemivariogramStatistic(Statistic):
    name, label, relative = "semivariogram", "the semivariogram", True

    def __init__(self, prepared: Prepared, **bins: Any) -> None:
        self.grid = lag_grid(prepared, **bins)
        self.scale = self.grid.lag

    def values(self, batches: list[Batch]) -> Floats:
        return self.grid.curves(batches[0][0])

    def reference(self, null: Null, batch: Batch) -> Floats:
        curves, season = null.own_fits(batch, self.grid.mean_lag)
        return curves if season is None else curves + self.grid.curves(season)


class CVStatistic(Statistic):
    name, label, relative = "cv", "the CV by scale", True

    def __init__(self, prepared: Prepared, scales: object, **bins: Any) -> None:
        self.prepared, self.plan = prepared, _all_pairs(prepared.time, scales, **bins)
        self.scale, self.notices = self.plan.scale, self.plan.notices

    def values(self, batches: list[Batch]) -> Floats:
        return self.plan.cv(_without_trend(self.prepared, batches[0][0]))

    def reference(self, null: Null, batch: Batch) -> Floats:
        # For small changes the CV is the root of the semivariance of the logs.
        curves, season = null.own_fits(batch, self.plan.separation)
        if season is not None:
            curves = curves + self.plan.variance(self.prepared.trend.remove(season))
        return np.sqrt(curves)


class CorrelationStatistic(Statistic):
    """Of the values in natural units, or with `of_logs` of their logs."""

    name, label = "correlation", "the correlation by scale"

    def __init__(
        self, series: list[Prepared], scales: object, *, of_logs: bool = False, **bins: Any
    ) -> None:
        self.series, self.of_logs = series, of_logs
        self.common = CommonTimes(series)
        self.plan = _all_pairs(self.common.time, scales, **bins)
        self.scale, self.notices = self.plan.scale, (*self.common.notices, *self.plan.notices)
        if not of_logs and any(not p.log and np.abs(p.values).max() > _LARGEST_LOG for p in series):
            text = (
                f"With {option('log', False)} the values count as natural logs. These are too "
                "large to be, so they are correlated as given."
            )
            self.of_logs, self.notices = True, (*self.notices, Notice(text, "not_logs"))

    def values(self, batches: list[Batch]) -> Floats:
        as_read = _detrended if self.of_logs else _without_trend
        pair = [as_read(p, batch[0]) for p, batch in zip(self.series, batches, strict=True)]
        return self.plan.correlation(*self.common.values(pair))


class CourseStatistic(Statistic):
    """The mean departure of the logs from their own year's mean, in each stretch of the season.

    A semivariogram is the same backwards, so it cannot tell a summer that clears from one that
    blooms. With two series this is the second's course less the first's, which has no unit.
    """

    name = "course"

    def __init__(self, series: list[Prepared]) -> None:
        self.series = series
        names = " relative to ".join(prepared.series.name for prepared in reversed(series))
        self.label = f"the seasonal course of {names}" if series[1:] else "the seasonal course"
        start, length = sampled_season(np.concatenate([prepared.time for prepared in series]))
        count = max(round(length / _STRETCH), 2)
        weights = [_course_weights(p.time - start, length / count, count) for p in series]
        sampled = np.all([item.any(axis=0) for item in weights], axis=0)
        self.weights = [item[:, sampled] for item in weights]
        self.scale = start % YEAR + (np.flatnonzero(sampled) + 0.5) * length / count

    def values(self, batches: list[Batch]) -> Floats:
        first, *second = (
            _detrended(prepared, batch[0]) @ weights
            for prepared, batch, weights in zip(self.series, batches, self.weights, strict=True)
        )
        return second[0] - first if second else first


class FitStatistic(Statistic):
    """β or var(u), or the likelihood ratio of the Gompertz model to a random walk."""

    def __init__(self, name: str, prepared: Prepared, fitting: Fitting) -> None:
        self.name = name
        self.label = {"beta": "β", "var_u": "var(u)"}.get(name, "the likelihood ratio")
        if name == "likelihood_ratio":
            self.refit = one_scale_with_waves(prepared, fitting)
        else:
            self.refit = one_scale(prepared, fitting, of_means=False)

    def values(self, batches: list[Batch]) -> Floats:
        if self.name == "likelihood_ratio":
            return self.refit.ratios_to_a_walk(batches[0])[:, None]
        return np.array([[getattr(found, self.name)] for found in self.refit.estimates(batches[0])])


class FunctionStatistic(Statistic):
    """``function(time, values)`` returns a number or a fixed number of them."""

    def __init__(self, function: Callable[..., object], prepared: Prepared) -> None:
        self.function, self.prepared = function, prepared
        self.name = getattr(function, "__name__", "function").strip("<>")
        self.label, self.time = "the given statistic", as_given(prepared, prepared.time)
        self.scale = np.full(self._of(prepared.values).size, math.nan)

    def values(self, batches: list[Batch]) -> Floats:
        rows = [self._of(values) for values in batches[0][0]]
        if any(row.size != self.scale.size for row in rows):
            raise TsvarError("The statistic's function must always return as many numbers.")
        return np.array(rows)

    def _of(self, values: Floats) -> Floats:
        values = _detrended(self.prepared, values[None])[0]
        returned = self.function(self.time.copy(), self.prepared.natural(values).copy())
        try:
            numbers = np.ravel(np.asarray(returned, dtype=float))
        except (TypeError, ValueError):
            numbers = np.empty(0)
        if not numbers.size or returned is None:
            raise TsvarError(f"A statistic's function must return numbers; got {shown(returned)}.")
        return numbers


def make_statistics(
    statistic: str | Callable[..., object],
    null: Null,
    scales: object,
    fitting: Fitting,
    **bins: Any,
) -> list[Statistic]:
    """One of `NAMES` or a user's function. A second series adds two parts to a semivariogram."""
    series = null.series
    if callable(statistic):
        return [FunctionStatistic(statistic, series[0])]
    if statistic == "semivariogram":
        parts: list[Statistic] = [SemivariogramStatistic(series[0], **bins)]
        if series[1:]:
            parts.append(CorrelationStatistic(series, scales, of_logs=True, **bins))
            parts += [course for course in [CourseStatistic(series)] if course.scale.size > 1]
        return parts
    if statistic == "course":
        if (course := CourseStatistic(series)).scale.size < 2:
            raise TsvarError("A seasonal course needs values from several parts of the same year.")
        return [course]
    if statistic == "cv":
        return [CVStatistic(series[0], scales, **bins)]
    if statistic == "correlation":
        return [CorrelationStatistic(series, scales, **bins)]
    return [FitStatistic(statistic, series[0], fitting)]


def _all_pairs(
    time: Floats,
    scales: object,
    max_lag: float | None = None,
    lag_width: float | None = None,
    min_pairs: int | None = None,
) -> ScalePlan:
    """The scales up to `max_lag`, each `lag_width` wide. `min_pairs` does not apply."""
    plan = plan_scales(time, scales=scales, method="all_pairs", width=lag_width)
    if max_lag is None or plan.scale[-1] <= max_lag:
        return plan
    if scales is not None or plan.scale[0] > max_lag:
        raise TsvarError(
            f"A scale of {plan.scale[plan.scale > max_lag][0]:g} days lies beyond "
            f"{option('max_lag', max_lag)}. Raise that, or leave it out."
        )
    return _all_pairs(time, plan.scale[plan.scale <= max_lag], lag_width=lag_width)


def sampled_season(time: Floats) -> tuple[float, float]:
    """The time at which a season starts, after the longest unsampled part of the year; its days."""
    phase = np.sort((time - time.min()) % YEAR)
    gaps = np.diff(phase, append=phase[0] + YEAR)
    widest = int(gaps.round(6).argmax())
    # Half a day at either end keeps rounding from moving a value into another year.
    margin = min(gaps[widest], 1.0)
    return time.min() + phase[widest] + gaps[widest] - margin / 2, YEAR - gaps[widest] + margin


def _course_weights(days: Floats, width: float, count: int) -> Floats:
    """The matrix (time, stretch) that centres each year and then averages each stretch."""
    year, phase = np.divmod(days, YEAR)
    member = np.minimum(phase // width, count - 1)[:, None] == np.arange(count)
    weights = member / np.maximum(member.sum(axis=0), 1)
    for number in np.unique(year):
        weights[year == number] -= weights[year == number].mean(axis=0)
    return np.where(np.abs(weights) < 1e-12, 0.0, weights)


def _detrended(prepared: Prepared, values: Floats) -> Floats:
    if not prepared.trend.terms:
        return values
    return prepared.trend.remove(values) + values.mean(axis=1, keepdims=True)


def _without_trend(prepared: Prepared, values: Floats) -> Floats:
    """Detrended values in natural units. With log=False the values are logs, so those too."""
    return np.exp(_detrended(prepared, values)) - prepared.offset


def _positions(prepared: Prepared, first: Integers) -> TimeSeries:
    index = np.arange(first.size)
    return replace(
        prepared.series,
        time=prepared.time[first],
        values=index.astype(float),
        rows=index,
        censored=Censored(),
        warnings=(),
    )
