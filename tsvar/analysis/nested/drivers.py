"""Drivers, each of which acts on the lake through a memory that fades exponentially.

A driver x adds effect·m(t) to ln P, where m(t) = ∫ x(t − s)·exp(−s/τ)/τ ds over s > 0. Between its
readings x runs in straight lines. The annual cycle of m is left to the season, so the effect is
measured by what is unusual for the time of year.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsvar.analysis.prepare.clocks import has_clock_times, on_one_clock
from tsvar.analysis.prepare.prepared import Prepared, prepare
from tsvar.analysis.statespace.parameters import Normal, Parameter, Values
from tsvar.analysis.statespace.terms import Regressors
from tsvar.errors import Notice, TsvarError, quiet
from tsvar.series import as_series
from tsvar.support.arrays import Flags, Floats
from tsvar.support.options import listed
from tsvar.support.sampling import YEAR, sampling_step
from tsvar.support.spelling import option, shown
from tsvar.tables.columns import as_table, is_table
from tsvar.tables.times.days import time_label

# All assumed.
MEMORIES = np.geomspace(0.25, 365.0, 26)  # days, between which m is interpolated
_MEMORY = Normal(np.log(14.0), 1.6)  # the prior of ln days
_GAP_STEPS, _GAP_DAYS = 2.0, 7.0  # from a reading, beyond both of which a driver is unknown
_FEWEST_DAYS, _MOST_DRIVERS = 12, 8


@dataclass(frozen=True, eq=False)
class Driver:
    """One value a day at most, on the clock of the lake's series, and logged if `log`."""

    name: str
    time: Floats
    values: Floats
    log: bool
    dated: bool

    @cached_property
    def step(self) -> float:
        """The usual gap, in days."""
        return sampling_step(self.time)

    def spans(self, time: Floats) -> Flags:
        """Whether each time lies within the record, or a step beyond its ends."""
        return (time >= self.time[0] - self.step) & (time <= self.time[-1] + self.step)

    def is_known(self, time: Floats) -> Flags:
        """Whether each time lies within the record and near a reading."""
        nearest = self.time[np.searchsorted((self.time[1:] + self.time[:-1]) / 2, time)]
        return self.spans(time) & (abs(nearest - time) <= max(_GAP_STEPS * self.step, _GAP_DAYS))

    def remembered(self, time: Floats) -> Floats:
        """m, exactly: times × `MEMORIES`."""
        if not (inside := self.spans(time)).all():
            first, last, bare = (
                time_label(x, self.dated) for x in (*self.time[[0, -1]], time[~inside][0])
            )
            raise TsvarError(
                f"The driver {self.name!r} runs from {first} to {last}, so the fit says nothing "
                f"of {bare}. Ask for times within it, or fit without that driver."
            )
        knots, values, at_knots = self._history
        before = np.searchsorted(knots, time, side="right") - 1
        kept, gained = _carried(
            time - knots[before], values[before], np.interp(time, knots, values)
        )
        return kept * at_knots[before] + gained

    @cached_property
    def _history(self) -> tuple[Floats, Floats, Floats]:
        """The times, the values and m. The unknown year before is taken to be like the first."""
        earlier = self.time < self.time[0] + YEAR - self.step
        earlier &= self.time[-1] - self.time[0] >= YEAR
        knots = np.append(self.time[earlier] - YEAR, self.time)
        values = np.append(self.values[earlier], self.values)
        knots, values = np.append(knots[0] - 2 * self.step, knots), np.append(values.mean(), values)
        kept, gained = _carried(np.diff(knots), values[:-1], values[1:])
        found = np.full((knots.size, MEMORIES.size), values[0])
        for k in range(len(kept)):
            found[k + 1] = kept[k] * found[k] + gained[k]
        return knots, values, found


def _carried(days: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """While x runs straight from `start` to `end`: the share of m that is kept, and its gain."""
    lengths = np.maximum(days, 1e-12)[:, None] / MEMORIES
    kept, mean_kept = np.exp(-lengths), -np.expm1(-lengths) / lengths
    return kept, end[:, None] * (1 - mean_kept) + start[:, None] * (mean_kept - kept)


@dataclass(frozen=True, eq=False)
class Column:
    """A driver as a regressor: m less its mean and its annual cycle, in SDs of m over the rows."""

    driver: Driver
    time: Floats  # of the rows
    cycle: Callable[[Floats], Floats]  # the columns of the annual cycle at any times

    @property
    def memory(self) -> str:
        """The name of its parameter."""
        return f"memory.{self.driver.name}"

    def __call__(self, values: Values, time: Floats | None = None) -> Floats:
        """At the rows or at any times: times × trials."""
        table = self._at_rows if time is None else self._unusual(time)
        return table @ self._weights(values)

    def spread(self, values: Values) -> Floats:
        """The driver's units in one of the column's, for each trial."""
        return 1 / (1 / self._fit[1] @ self._weights(values))

    def _weights(self, values: Values) -> Floats:
        place = np.interp(np.log(values[self.memory]), np.log(MEMORIES), range(MEMORIES.size))
        return np.maximum(1 - abs(place - np.arange(MEMORIES.size)[:, None]), 0.0)

    def _usual(self, time: Floats) -> Floats:
        return np.column_stack([np.ones(time.size), self.cycle(time)])

    def _unusual(self, time: Floats) -> Floats:
        coefficients, spread = self._fit
        return (self.driver.remembered(time) - self._usual(time) @ coefficients) / spread

    @cached_property
    def _at_rows(self) -> Floats:
        return self._unusual(self.time)

    @cached_property
    def _fit(self) -> tuple[Floats, Floats]:
        remembered = self.driver.remembered(self.time)
        # The cut-off keeps the cycle of a record of summers from running wild in winter.
        coefficients = np.linalg.lstsq(self._usual(self.time), remembered, rcond=0.02)[0]
        spread = np.maximum(remembered.std(axis=0), 1e-6 * self.driver.values.std())
        return np.asarray(coefficients, float), spread


def driver_regressors(
    drivers: Sequence[Driver], time: Floats, cycle: Callable[[Floats], Floats], variance: float
) -> list[Regressors]:
    """One for each driver. `variance` is that of the prior on an effect of one SD of m."""
    found = []
    for driver in drivers:
        column = Column(replace(driver, values=driver.values - driver.values.mean()), time, cycle)
        memory = Parameter(column.memory, MEMORIES[0], MEMORIES[-1], 0.0, _MEMORY)
        found.append(Regressors(f"driver.{driver.name}", column, variance, [memory]))
    return found


def with_drivers(
    prepared: Prepared, given: object, logged: object = None
) -> tuple[Prepared, tuple[Driver, ...]]:
    """Read the drivers, and leave out, with a count, the values at which one is unknown."""
    if not isinstance(given, Mapping) or not 0 < len(given) <= _MOST_DRIVERS:
        raise TsvarError(
            f"{option('drivers')} maps 1 to {_MOST_DRIVERS} names to series with their own dates, "
            f"as in {option('drivers', {'flow': ...})}; got {shown(given)}."
        )
    logs = list(given) if logged is True else listed(logged or None)
    if unknown := [name for name in logs if name not in given]:
        raise TsvarError(f"{option('log_drivers')} names {shown(unknown[0])}, which is no driver.")
    notices: list[str] = []
    drivers = [_read(str(name), x, name in logs, prepared, notices) for name, x in given.items()]
    for driver in drivers:
        known = driver.is_known(prepared.time)
        if np.count_nonzero(known) < _FEWEST_DAYS:
            raise TsvarError(
                f"The driver {driver.name!r} is known at only {known.sum()} times of "
                f"{prepared.series.name}. Check that the two records overlap."
            )
        if not known.all():
            text = f"{(~known).sum():,} of {known.size:,} values were left out for lack of"
            notices.append(Notice(f"{text} {driver.name}.", "no_driver"))
            prepared = prepared.only(known)
    return replace(prepared, warnings=(*prepared.warnings, *notices)), tuple(drivers)


def _read(name: str, given: object, log: bool, lake: Prepared, notices: list[str]) -> Driver:
    try:
        with quiet():
            column = name if is_table(given) and name in as_table(given).columns else None
            series, said = on_one_clock(lake.series, as_series(given, value=column))
        if series.levels:
            raise TsvarError(f"It must be numbers; got categories such as {series.levels[0]!r}.")
        readings = prepare(series, log=False, step="native").readings
    except TsvarError as error:
        raise TsvarError(f"The driver {name!r}: {error}") from None
    time, day = readings.time, np.unique(np.floor(readings.time), return_inverse=True)[1]
    if series.dated and has_clock_times(time) != has_clock_times(lake.time):
        time = time + (0.5 if has_clock_times(lake.time) else -0.5)  # A date stands for its noon.
    time, values = (np.bincount(day, each) / np.bincount(day) for each in (time, readings.values))
    if time.size < _FEWEST_DAYS or np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise TsvarError(f"The driver {name!r} must vary, and needs {_FEWEST_DAYS} days of values.")
    if log and (bad := np.count_nonzero(values <= 0)):
        raise TsvarError(
            f"The driver {name!r} is zero or less on {bad:,} days, and has no log there. Take it "
            "as it is, or add a small constant first."
        )
    said = [*series.warnings, *said]
    if censored := np.count_nonzero(readings.side):
        said.append(Notice(f"{censored:,} censored values stand at their limits.", "at_limit"))
    notices += [Notice(f"{name}: {text}", getattr(text, "code", "")) for text in said]
    return Driver(name, time, np.log(values) if log else values, log, series.dated)
