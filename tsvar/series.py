"""TimeSeries and as_series: the one gate for dates, gaps and types."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError, announce
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.options import choice, listed
from tsvar.support.spelling import call, option, shown
from tsvar.tables import cells as kinds
from tsvar.tables.cells import number_cells, parse_cells
from tsvar.tables.columns import Name, as_column, counted, is_table
from tsvar.tables.converter import reading_notices
from tsvar.tables.doubts import cell_notices, restarts, stray_times, suspicious_values
from tsvar.tables.labelled import is_labelled
from tsvar.tables.layout import Layout, find_layout
from tsvar.tables.roles.flags import Flagged
from tsvar.tables.roles.mixing import Points
from tsvar.tables.table import table_of
from tsvar.tables.times.days import Times, plain_times, time_label, to_dates, to_milliseconds
from tsvar.tables.times.numeric import nearest_dates
from tsvar.tables.times.table import check_same_order as check_same_order
from tsvar.tables.times.table import times_beside
from tsvar.tables.units import log_base


@dataclass(frozen=True, eq=False)
class Censored:
    """Values known only to lie below or above a limit, sorted by time.

    Attributes
    ----------
    time : array
        Days, as in `TimeSeries.time`.
    limit : array
        The limit in the units of the values; NaN where the cell gave none (``ND``).
    above : array of bool
        True for ``>200``, False for ``<0.5``.
    rows : array of int
        Position of each in the input.
    """

    time: Floats = field(default_factory=lambda: np.empty(0))
    limit: Floats = field(default_factory=lambda: np.empty(0))
    above: Flags = field(default_factory=lambda: np.empty(0, dtype=bool))
    rows: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.time)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TimeSeries:
    """Measured values in time order. Make one with `as_series`.

    Attributes
    ----------
    time : array
        Days, sorted, possibly repeated. Where `dated`, days since 1970-01-01.
    values : array
        The finite numeric values, in natural units. Censored cells are not among them.
    rows : array of int
        Position of each value in the input.
    n_rows : int
        Rows in the input, whatever became of them.
    n_missing, n_unreadable, n_without_time : int
        Rows left out: empty or holding a missing-value code; holding other text or infinity;
        holding a value but no usable time.
    censored : Censored
        Values beyond a detection limit.
    dated : bool
        Whether the times were dates.
    name : str
        The name of the value column.
    warnings : tuple of str
        What was left out or looked suspicious.
    utc_offset_hours : float or None
        How far the clock of `time` is ahead of UTC; None where the times had no zone.
    zone : str or None
        The zone's name, such as "America/Chicago", where the times came with one.
    n_suspect, n_rejected : int
        Values that a column of flags marks so, whether they were kept or not.
    n_dropped : int
        Those of them that `drop_flagged` left out.
    levels : tuple of str
        For a covariate of labels, the labels; `values` are then places among them.
    row_labels : array or None
        The pandas index of the input, by which a covariate is paired.
    log_base : float or None
        Where the heading or the unit of a table's column says that the values are logs: their base,
        or NaN if it is not stated.
    """

    time: Floats
    values: Floats
    rows: Integers
    n_rows: int
    n_missing: int = 0
    n_unreadable: int = 0
    n_without_time: int = 0
    censored: Censored = field(default_factory=Censored)
    dated: bool = False
    name: str = "value"
    warnings: tuple[str, ...] = ()
    utc_offset_hours: float | None = None
    zone: str | None = None
    n_suspect: int = 0
    n_rejected: int = 0
    n_dropped: int = 0
    levels: tuple[str, ...] = ()
    row_labels: np.ndarray | None = None
    log_base: float | None = None

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        text = f"TimeSeries {self.name!r}: {counted(len(self), 'value')}"
        if len(self):
            first, last = (time_label(day, self.dated) for day in self.time[[0, -1]])
            text += f" from {first} to {last}, mean {self.values.mean():.4g}"
        fates = [f"{n:,} {fate.replace('_', ' ')}" for fate, n in self.counts.items() if n]
        others = fates[1:] if len(self) else fates
        return f"{text}; {', '.join(others)}" if others else text

    @property
    def dates(self) -> pd.DatetimeIndex | None:
        """The times as dates, or None where they are plain days."""
        return to_dates(self.time) if self.dated else None

    def instants(self, days: Floats | None = None) -> pd.DatetimeIndex:
        """Days on this series' clock, by default its own times, as dates with their zone if any."""
        dates = to_dates(self.time if days is None else np.asarray(days, dtype=float))
        if self.utc_offset_hours is None:
            return dates
        zoned = dates.tz_localize(timezone(timedelta(hours=self.utc_offset_hours)))
        return zoned.tz_convert(self.zone) if self.zone else zoned

    def days_of(self, time: object) -> Floats:
        """Any times as days on this series' clock. Times without a zone are taken as written.

        Where the series is dated, numbers are days since 1970, decimal years, yyyymmdd or serial
        dates: whichever falls nearest to the record.
        """
        times = plain_times(time)
        if times.dated and not self.dated:
            raise TsvarError(f"{self.name!r} has plain days, so the times must be days, not dates.")
        if self.dated and not times.dated and len(self) and np.isfinite(times.days).any():
            return nearest_dates(times.days, self.time[0], self.time[-1])
        if times.offset is None or self.utc_offset_hours is None:
            return times.days
        return to_milliseconds(times.days + (self.utc_offset_hours - times.offset / 60) / 24)

    def on_clock_of(self, other: "TimeSeries") -> "TimeSeries":
        """The same instants on the clock of `other`. Unless both have a zone, nothing moves."""
        if self.utc_offset_hours is None or other.utc_offset_hours is None:
            return self
        shift = (other.utc_offset_hours - self.utc_offset_hours) / 24
        return replace(
            self,
            time=to_milliseconds(self.time + shift),
            censored=replace(self.censored, time=to_milliseconds(self.censored.time + shift)),
            utc_offset_hours=other.utc_offset_hours,
            zone=other.zone,
        )

    @property
    def counts(self) -> dict[str, int]:
        """What became of the input's rows. From `as_series`, the counts add up to `n_rows`."""
        return {
            "numeric": len(self),
            "censored": len(self.censored),
            "missing": self.n_missing,
            "unreadable": self.n_unreadable,
            "without_time": self.n_without_time,
            **({"flagged": self.n_dropped} if self.n_dropped else {}),
        }

    def to_frame(self) -> pd.DataFrame:
        """The numeric values as a table with the columns ``time`` and ``value``."""
        return pd.DataFrame({"time": self.dates if self.dated else self.time, "value": self.values})

    def to_dict(self) -> dict[str, Any]:
        """The series as plain lists, numbers and strings. Times are in days."""
        limits = self.censored.limit.tolist()
        return {
            "name": self.name,
            "dated": self.dated,
            "utc_offset_hours": self.utc_offset_hours,
            "time": self.time.tolist(),
            "values": self.values.tolist(),
            "censored": {
                "time": self.censored.time.tolist(),
                "limit": [limit if np.isfinite(limit) else None for limit in limits],
                "above": self.censored.above.tolist(),
            },
            "counts": self.counts,
            "flags": {"suspect": self.n_suspect, "rejected": self.n_rejected},
            "warnings": [str(text) for text in self.warnings],
        }


def as_series(
    data: object,
    *,
    time: object = None,
    value: object = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    missing: object = None,
    drop_flagged: str | None = None,
) -> TimeSeries:
    """Check values and their times, and put them in order.

    Times may be irregular, unsorted and repeated. Every row is used or counted.

    Parameters
    ----------
    data : table, pandas Series, array or list
        A pandas, polars, Arrow or xarray table or a dict of columns, long or wide; a Series
        or a DataArray indexed by time; or the values alone.
        Text such as ``"<0.5"`` and ``"ND"`` is censored; NaN, ``"NA"`` and -999 are missing.
    time : column name(s) or array(s), optional
        Dates of any usual type, or numbers meaning days. Several parts make one time: year and
        day of year; year, month and day; date and time of day. In a table it is found unaided.
    value : column name, optional
        Needed unless the table has one chlorophyll column, or one column of measurements.
    date_order : {"dmy", "mdy", "ymd"}, optional
        For text dates whose order the column does not settle.
    time_unit : str, optional
        What numeric times count: "days", "hours", "minutes", "seconds", "weeks", "months",
        "years", or the dates "decimal_year", "yyyymmdd", "excel", "matlab", "julian", "unix"
        and "unix_ms", or a count such as "seconds since 2000-01-01". By default an array counts
        days, and a column is judged by its name and its numbers.
    decimal : {".", ","}, optional
        The decimal mark of values given as text, where they do not settle it.
    missing : number, text or a list of them, optional
        Further missing-value codes.
    drop_flagged : {"rejected", "suspect"}, optional
        Leave out the values that a column of flags marks as rejected, or those and the suspect.
        By default they are kept and counted.

    Returns
    -------
    TimeSeries

    Examples
    --------
    >>> as_series([2.1, "<0.5", None, 3.3], time=[0, 7, 14, 21])
    TimeSeries 'value': 2 values from day 0 to day 21, mean 2.7; 1 censored, 1 missing
    >>> as_series({"Year": [2011, 2011], "DOY": [135, 134], "chl": [3.0, 2.0]})
    TimeSeries 'chl': 2 values from 2011-05-14 to 2011-05-15, mean 2.5
    """
    reading: dict[str, Any] = {"time": time, "date_order": date_order, "time_unit": time_unit}
    of_tables: dict[str, Any] = {"value": value, "drop_flagged": drop_flagged}
    if isinstance(data, TimeSeries):
        if any(item is not None for item in (*(reading | of_tables).values(), decimal, missing)):
            raise TsvarError("data is a series already; options for reading do not apply.")
        return data
    if isinstance(data, str | os.PathLike):
        raise TsvarError(
            f"data must be values or a table; got {shown(data)}. "
            f"Use {call('read_table')} on a file."
        )
    decimal = None if decimal is None else choice("decimal", decimal, ".,")
    if is_table(data):
        layout = find_layout(table_of(data, decimal), **reading, **of_tables, missing=missing)
        rows = np.arange(len(layout.table))
        # `read_table` has told what a file's attributes say, and nobody yet what xarray's do.
        said = reading_notices(layout.table, layout.values) if is_labelled(data) else []
        said += layout.notices
        series = table_series(layout, layout.values[0], layout.times.of(rows), rows, said)
        series = replace(series, warnings=tuple(map(_with_route, series.warnings)))
    else:
        for name, given in of_tables.items():
            if given is not None:
                raise TsvarError(f"{option(name, given)} needs a table, and data is one column.")
        series = _column_series(data, times_beside(data, **reading), decimal, listed(missing))
    if problem := why_unusable(series):
        raise TsvarError(problem)
    labelled = isinstance(data, pd.DataFrame) or (isinstance(data, pd.Series) and time is not None)
    if labelled and isinstance(data, pd.DataFrame | pd.Series) and len(data) == series.n_rows:
        series = replace(series, row_labels=np.array(data.index))
    announce(series.warnings)
    return series


def _with_route(text: str) -> str:
    """Advice to choose rows names options that a single series does not have."""
    if not (isinstance(text, Notice) and re.search(r"\b(by|where)=", text)):
        return text
    return Notice(f"{text} Give that to {call('analyse')}, or select the rows first.", text.code)


def _column_series(
    data: object, times: Times, decimal: str | None, missing: list[object]
) -> TimeSeries:
    if type(data) is np.ndarray and data.ndim == 1 and data.dtype.kind in "iuf":
        column, cells = None, number_cells(np.asarray(data, dtype=float), missing)
    else:
        column = as_column(data, "data")
        cells = parse_cells(column, decimal=decimal, missing=missing)
    if len(times.days) != len(cells.kind):
        raise TsvarError(
            f"time has {len(times.days):,} entries and the values have {len(cells.kind):,}."
        )
    return _assemble(times, Flagged(cells), column, np.arange(len(times.days)), times.warnings)


def table_series(
    layout: Layout, name: Name, times: Times, rows: Integers, notices: Iterable[str] = ()
) -> TimeSeries:
    """The series in some `rows` of one column, given the `times` of those rows."""
    column, found = layout.table.column(name), layout.read(name, rows)
    if name not in layout.values:
        return _assemble(times, found, column, rows, notices)
    series = _assemble(times, found, column, rows, [*notices, *times.warnings])
    points = Points(series.time, series.values, series.rows, series.dated)
    mixed = layout.mixing.notices(points, series.censored.rows)
    if not (mixed or series.dated):
        mixed = restarts(times.days, rows, column)
    base = log_base(layout.table.record.get("units", {}).get(name, "")) or log_base(name)
    return replace(series, warnings=(*series.warnings, *mixed), log_base=base)


def _assemble(
    times: Times, read: Flagged, column: pd.Series | None, rows: Integers, notices: Iterable[str]
) -> TimeSeries:
    name = "value" if column is None or column.name is None else str(column.name)
    days, number, kind = times.days, read.cells.number, read.cells.kind
    found = [*notices, *read.notices]
    untimed = np.isnan(days)
    fates: dict[str, Any] = {}
    if kind.any() or untimed.any():
        is_number, is_above = kind <= kinds.QUALIFIED, kind == kinds.ABOVE
        is_censored = (kind == kinds.BELOW) | is_above
        beyond = _in_order(np.flatnonzero(is_censored & ~untimed), days, number, kind)
        lost = int(np.sum(untimed & (is_censored | is_number)))
        fates = {
            "censored": Censored(days[beyond], number[beyond], is_above[beyond], rows[beyond]),
            "n_missing": int(np.sum((kind == kinds.MISSING) | (kind == kinds.CODE))),
            "n_unreadable": int(np.sum(kind == kinds.UNREADABLE)),
            "n_dropped": int(np.sum(kind == kinds.DROPPED)),
            "n_without_time": lost,
        }
        found += cell_notices(read.cells, rows, column, name)
        if lost:
            text = f"{name}: {counted(lost, 'value')} left out for having no time."
            found.append(Notice(text, "no_time"))
        kept = np.flatnonzero(is_number & ~untimed)
    else:
        kept = np.arange(len(days))
    kept = _in_order(kept, days, number)
    time, values = days[kept], number[kept]
    if not read.levels:
        found += suspicious_values(values, name) + stray_times(time, times.dated, name)
    return TimeSeries(
        time=time,
        values=values,
        rows=rows[kept],
        n_rows=len(days),
        dated=times.dated,
        name=name,
        warnings=tuple(found),
        utc_offset_hours=None if times.offset is None else times.offset / 60,
        zone=times.zone,
        n_suspect=read.n_suspect,
        n_rejected=read.n_rejected,
        levels=read.levels,
        **fates,
    )


def why_unusable(series: TimeSeries) -> str | None:
    """The reason that a series cannot stand for its column, if there is one."""
    usable = len(series) + len(series.censored)
    if usable and usable >= series.n_unreadable:
        return None
    if not series.n_rows:
        return f"{series.name!r} has no rows."
    fates = ", ".join(f"{n:,} {fate.replace('_', ' ')}" for fate, n in series.counts.items() if n)
    cause = [text for text in series.warnings if getattr(text, "code", "") == "unreadable"]
    amount = "too few" if usable else "no"
    return " ".join([f"{series.name!r} has {amount} usable values ({fates}).", *cause])


def _in_order(kept: Integers, days: Floats, *ties: np.ndarray) -> Integers:
    """Sort by time and then by value, so that the order of the rows never matters."""
    chosen = days[kept]
    later = chosen[1:] > chosen[:-1]
    if later.all():
        return kept
    if len(ties) == 1:
        values = ties[0][kept]
        if np.all(later | ((chosen[1:] == chosen[:-1]) & (values[1:] >= values[:-1]))):
            return kept
    return kept[np.lexsort((*(tie[kept] for tie in ties), chosen))]
