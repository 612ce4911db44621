"""From a series to the values that are analysed: limits, daily means, logs and regressors.

A null must pass through the same steps as the data, so `Prepared.repeat` applies them again to
simulated readings.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tsvar.analysis.prepare.averaging import Periods, average_censored, period_length, split_periods
from tsvar.analysis.prepare.covariates import align, name_covariates
from tsvar.analysis.prepare.derived import as_measured, composite_hints
from tsvar.analysis.prepare.readings import Readings, gather, limits_in_force
from tsvar.analysis.prepare.trend import Trend, make_trend, split_terms
from tsvar.errors import Notice, TsvarError
from tsvar.series import TimeSeries, as_series
from tsvar.support.arrays import Flags, Floats
from tsvar.support.options import number, switch
from tsvar.support.spelling import option

# Dropping the lowest 5% of a normal sample already loses a fifth of its variance.
_ZEROS_THAT_BIAS = 0.03
_MANY_AT_ONE_TIME = 3.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Prepared:
    """A series ready for the semivariogram, the likelihood and the nulls."""

    series: TimeSeries
    time: Floats
    values: Floats  # ln values where `log`; the limit where censored
    side: Floats | None  # −1 below a limit, +1 above one; None without censoring
    trend: Trend
    readings: Readings  # what `values` was made from, before averaging and logs
    periods: Periods | None
    log: bool
    offset: float
    settings: dict[str, Any]
    warnings: tuple[str, ...]
    step_given: bool = False  # as a number of days

    def repeat(self, simulated: Floats) -> tuple[Floats, Floats | None]:
        """Censor and average simulated readings, one series a row, given on the scale of `values`.

        Returns their `values` and `side`.
        """
        side = None
        if self.limits is not None:
            lower, upper = self.limits
            side = (simulated > upper).astype(float) - (simulated < lower)
            simulated = np.clip(simulated, lower, upper)
        if self.periods is None:
            return simulated, side
        readings = self.natural(simulated)
        means, side = _average(self.periods, readings, side, self.log)
        return self.transformed(means), side

    def at_readings(self, values: np.ndarray) -> np.ndarray:
        """Give each reading the number that belongs to its row of `values`, on the last axis."""
        return values if self.periods is None else np.repeat(values, self.periods.count, axis=-1)

    def only(self, keep: Flags) -> "Prepared":
        """The chosen rows of `values` alone, with the trend built again for their times."""
        readings = self.readings.take(self.at_readings(keep))
        length = None if self.periods is None else self.periods.length
        rows, periods = _rows_to_analyse(readings, length, self.log)
        terms = [term for term in self.trend.terms if term not in rows.covariates]
        return replace(
            self,
            time=rows.time,
            values=self.values[keep],
            side=rows.side if rows.side.any() else None,
            trend=_trend(rows, readings, periods, self.series.dated, terms),
            readings=readings,
            periods=periods,
        )

    def less(self, shifts: Floats) -> "Prepared":
        """With each reading lowered by its shift, on the scale of `values`, before averaging."""
        given = self.readings.values
        moved = (given + self.offset) / np.exp(shifts) - self.offset if self.log else given - shifts
        readings = replace(self.readings, values=moved)
        length = None if self.periods is None else self.periods.length
        rows = _rows_to_analyse(readings, length, self.log)[0]
        return replace(self, readings=readings, values=self.transformed(rows.values))

    def observations(self) -> pd.DataFrame:
        """The table that a fit gives under this name."""
        series, rows, periods = self.series, self.readings.rows, self.periods
        return pd.DataFrame(
            {
                "time": series.instants(self.time) if series.dated else self.time,
                # exp(log(x)) need not be x to the last bit, which a join on the value would notice.
                "value": self.readings.values if periods is None else self.natural(self.values),
                "observed": self.values,
                "censored": False if self.side is None else self.side != 0,
                "rows": list(rows[:, None])
                if periods is None
                else np.split(rows, periods.first[1:]),
            }
        )

    def transformed(self, readings: Floats) -> Floats:
        """Natural units to the scale of `values`."""
        return np.log(readings + self.offset) if self.log else readings

    def natural(self, values: Floats) -> Floats:
        """The scale of `values` to natural units."""
        return np.exp(values) - self.offset if self.log else values

    def predicted(self, values: Floats) -> Floats:
        """The same for a model's values. With an offset those can lie below 0, and are put at 0."""
        with np.errstate(over="ignore"):
            return np.maximum(self.natural(values), 0.0) if self.log else values

    @property
    def variable(self) -> str:
        """What `values` are, such as "ln chlorophyll"."""
        if self.offset:
            return f"ln({self.series.name} + {self.offset:g})"
        return f"ln {self.series.name}" if self.log else self.series.name

    def days(self, time: object) -> Floats:
        """A user's times on the series' clock."""
        days = self.series.days_of(time)
        if not days.size or not np.isfinite(days).all():
            raise TsvarError(f"{option('time')} must hold one or more times, with none missing.")
        return days

    def times(self, days: Floats) -> Floats | pd.DatetimeIndex:
        """The reverse of `days`."""
        return self.series.instants(days) if self.series.dated else days

    @cached_property
    def limits(self) -> tuple[Floats, Floats] | None:
        """The lower and the upper limit of each reading, on the scale of `values`."""
        if not self.readings.side.any():
            return None
        lower, upper = (limits_in_force(self.readings, side) for side in (-1, 1))
        with np.errstate(divide="ignore"):
            lower = self.transformed(np.maximum(lower, -self.offset) if self.log else lower)
        return lower, self.transformed(upper)


def prepare(
    data: object,
    *,
    log: object = True,
    trend: object = "none",
    step: object = "auto",
    detection_limit: object = None,
    offset: object = None,
    keep_copies: bool = False,
    composite_days: object = None,
) -> Prepared:
    """Check the shared options and apply them. Every row left out is counted in a notice.

    `composite_days` is for the fit to apply. Given here, it only spares the hint to give it.
    """
    log = switch("log", log)
    limit, shift = _check_limit_and_offset(log, detection_limit, offset)
    terms, covariates = split_terms(trend)
    series = as_series(data)
    if not len(series):
        raise TsvarError(f"{series.name} has no measured values: all are missing or censored.")
    series = as_measured(series, log)
    notices = [*series.warnings, *(composite_hints(series) if composite_days is None else ())]
    readings = gather(series, limit, log, notices)
    if covariates:
        readings = _with_covariates(readings, name_covariates(covariates, data), series, notices)
    readings = _check_repeats(readings, keep_copies, notices)

    length = period_length(readings.time, step)
    rows, periods = _rows_to_analyse(readings, length, log)
    if log and (rows.values <= -shift).any():
        has_log = rows.values > -shift
        notices.append(_no_log_notice(int((~has_log).sum()), has_log.size, periods is not None))
        readings = readings.take(has_log if periods is None else np.repeat(has_log, periods.count))
        rows, periods = _rows_to_analyse(readings, length, log)
    if shift:
        text = (
            f"The logs are of {series.name} + {shift:g}. That shrinks var(u), the nugget and the "
            "semivariogram, so compare them only with others that have the same offset."
        )
        notices.append(Notice(text, "offset"))
    if periods is not None:
        notices.append(_averaging_notice(readings, periods, log))
    if rows.side.any():
        notices.append(_censoring_notice(rows.side))

    regressors = _trend(rows, readings, periods, series.dated, terms)
    return Prepared(
        series=series,
        time=rows.time,
        values=np.log(rows.values + shift) if log else rows.values,
        side=rows.side if rows.side.any() else None,
        trend=regressors,
        readings=readings,
        periods=periods,
        log=log,
        offset=shift,
        settings={
            "log": log,
            "trend": list(regressors.terms) or ["none"],
            "step": "native" if length is None else length,
            "detection_limit": limit,
            "offset": shift,
        },
        warnings=tuple(notices),
        step_given=not isinstance(step, str),
    )


def _check_limit_and_offset(log: bool, limit: object, offset: object) -> tuple[float | None, float]:
    if offset is not None and not log:
        raise TsvarError(
            f"{option('offset')} is added before taking logs, so it cannot go with "
            f"{option('log', False)}."
        )
    lowest = None if limit is None else number("detection_limit", limit, above=0 if log else None)
    return lowest, 0.0 if offset is None else number("offset", offset, at_least=0)


def _with_covariates(
    readings: Readings, named: dict[str, object], series: TimeSeries, notices: list[str]
) -> Readings:
    aligned = {
        name: align(name, given, series, readings.time, readings.rows)
        for name, given in named.items()
    }
    readings = replace(
        readings,
        covariates={name: found.values for name, found in aligned.items()},
        levels={name: found.levels for name, found in aligned.items() if found.levels},
    )
    for name, found in aligned.items():
        notices += [text for text in found.notices if text not in notices]
        known = np.isfinite(np.atleast_2d(readings.covariates[name])[0])
        if not known.any():
            raise TsvarError(f"The covariate {name!r} has no value at any time of {series.name}.")
        if not known.all():
            text = f"{(~known).sum()} of {known.size} values were left out for lack of {name}."
            notices.append(Notice(text, "no_covariate"))
            readings = readings.take(known)
    return readings


def _trend(
    rows: Readings, readings: Readings, periods: Periods | None, dated: bool, terms: list[str]
) -> Trend:
    averaged = None if periods is None else (periods, readings.time)
    return make_trend(rows.time, dated, terms, rows.covariates, readings.levels, averaged)


def _check_repeats(readings: Readings, keep_copies: bool, notices: list[str]) -> Readings:
    """Warn of crowded times. Rows entered twice would pass for replicates with no error at all."""
    same_time = readings.time[1:] == readings.time[:-1]
    if not same_time.any():
        return readings
    crowding = readings.time.size / (readings.time.size - same_time.sum())
    if crowding >= _MANY_AT_ONE_TIME and all(getattr(n, "code", "") != "mixed" for n in notices):
        text = (
            f"On average {crowding:.1f} values share each time, and they are taken as replicates. "
            "If they are different depths or stations, analyse each apart."
        )
        notices.append(Notice(text, "mixed"))
    repeats = same_time & (readings.side[1:] == 0) & (readings.side[:-1] == 0)
    copies = repeats & (readings.values[1:] == readings.values[:-1])
    n_copies, n_repeats = int(copies.sum()), int(repeats.sum())
    if n_copies == n_repeats > 0 and not keep_copies:
        copies = same_time & (np.diff(readings.values) == 0) & (np.diff(readings.side) == 0)
        text = f"{copies.sum()} rows repeat another's time and value exactly; each is used once."
        notices.append(Notice(text, "copies_dropped"))
        return readings.take(np.append(True, ~copies))
    if 2 * n_copies > n_repeats:
        text = (
            f"{n_copies} of {n_repeats} replicates repeat a value exactly. If rows were entered "
            "twice, the nugget is too small."
        )
        notices.append(Notice(text, "copies"))
    return readings


def _average(
    periods: Periods, readings: Floats, side: Floats | None, log: bool
) -> tuple[Floats, Floats | None]:
    if side is None:
        return periods.mean(readings), None
    return average_censored(periods, readings, side, below_counts_as=0.5 if log else 1.0)


def _rows_to_analyse(
    readings: Readings, length: float | None, log: bool
) -> tuple[Readings, Periods | None]:
    if length is None:
        return readings, None
    periods = split_periods(readings.time, length)
    censoring = readings.side if readings.side.any() else None
    means, side = _average(periods, readings.values, censoring, log)
    side = np.zeros(means.size) if side is None else side
    covariates = {name: periods.mean(column) for name, column in readings.covariates.items()}
    return Readings(periods.time, means, side, readings.rows[periods.first], covariates), periods


def _no_log_notice(count: int, total: int, averaged: bool) -> Notice:
    choices = (
        f"To keep them, give {option('detection_limit')} or {option('offset')}; "
        f"if the values are logs already, use {option('log', False)}."
    )
    if count == total:
        raise TsvarError(f"All {total} values are zero or negative and have no log. {choices}")
    what = "means" if averaged else "values"
    text = f"{count} of {total} {what} are zero or negative, have no log, and were left out."
    if count < _ZEROS_THAT_BIAS * total:
        return Notice(f"{text} {choices}", "no_log")
    bias = f"That is {count / total:.0%}, all of them lows: enough to bias var(u), the sill and β."
    return Notice(f"{text} {bias} {choices}", "no_log_bias")


def _averaging_notice(readings: Readings, periods: Periods, log: bool) -> Notice:
    kind = "daily means" if periods.length == 1 else f"means of {periods.length:g} days"
    text = f"{readings.time.size:,} readings were averaged to {periods.time.size:,} {kind}"
    text += " before taking logs. " if log else ". "
    if readings.side.any():
        share = "half the limit" if log else "the limit"
        text += f"Beside measured readings, one below its limit counts as {share}. "
    return Notice(f"{text}{option('step', 'native')} keeps every reading.", "averaged")


def _censoring_notice(side: Floats) -> Notice:
    count = int(np.count_nonzero(side))
    return Notice(
        f"{count} of {side.size} values are censored. The likelihood takes them as censored; the "
        "semivariogram, a nugget extrapolated from it and the paper's method put them at their "
        "limit, and so understate the variance.",
        "censored",
    )
