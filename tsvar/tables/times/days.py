"""Any column of times to days."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.spelling import option
from tsvar.tables.cells import MISSING, MISSING_WORDS, NUMBER, looks_numeric, parse_cells, tidy
from tsvar.tables.columns import R_INTEGER_NA, Name, as_column, cite, counted, record_of
from tsvar.tables.times.clocks import DAY, one_offset, parse_clock
from tsvar.tables.times.dates import Stamps, full_year, parse_dates, typed_stamps
from tsvar.tables.times.numeric import UNIT_WORDS, elapsed_unit, guess_unit, numbers_to_days, since

_AMOUNT = r"[-+]?\d+(?:[.,]\d+)?"
_DURATION = re.compile(
    rf"(?:(?P<number>{_AMOUNT}) ?(?P<unit>{UNIT_WORDS})\.?)(?:,? (?P<clock>\d\d?:\d\d\S*))?"
)
_EARLIEST_DAY, _LATEST_DAY = -700_000, 2_900_000
MOST_UNREADABLE = 0.1  # A larger share of bad times means that the column is misunderstood.


@dataclass(frozen=True)
class Doubt:
    """Rows whose time is in doubt, and what to say given those of a series and its size."""

    rows: Flags
    say: Callable[[Integers, int], Notice]


@dataclass(frozen=True)
class Times:
    """Times in the order of the rows (NaN where there is none), and how they were read."""

    days: Floats
    dated: bool
    form: str = "days"
    columns: tuple[Name, ...] = ()
    date_order: str | None = None
    offset: float | None = None  # minutes ahead of UTC
    warnings: tuple[Notice, ...] = ()
    zone: str | None = None  # such as "America/Chicago"
    offsets: Floats | None = None  # each row's own, where they differ
    doubts: tuple[Doubt, ...] = ()
    beside: tuple[Name, ...] = ()  # a column of zones, or of the ends of periods
    # The times with a bare number such as 1120 taken for the clock, which is only a guess.
    clocked: "Times | None" = None

    @property
    def whole_days(self) -> bool:
        """Whether no time has a time of day."""
        return not any(np.any(days > np.floor(days)) for days in (self.days[:9], self.days))

    def of(self, rows: Integers) -> "Times":
        """Some rows, read as they would be on their own, with the warnings about just those."""
        if self.clocked is not None and _hours_matter(self.days[rows], self.clocked.days[rows]):
            return self.clocked.of(rows)
        days, offset = self.days[rows], self.offset
        if self.offsets is not None and offset is not None:
            own = self.offsets[rows]
            local = np.round(days * DAY + np.nan_to_num(own - offset) * 60_000)
            milliseconds, offset = one_offset(local, own)
            days = milliseconds / DAY
        found = ((doubt, rows[doubt.rows[rows]]) for doubt in self.doubts)
        notices = tuple(doubt.say(at, len(rows)) for doubt, at in found if len(at))
        return replace(
            self, days=days, offset=offset, warnings=notices, offsets=None, doubts=(), clocked=None
        )

    def whole(self) -> "Times":
        """All the rows, with every warning."""
        if not (self.doubts or self.beside) and self.clocked is None:
            return self
        found = self.of(np.arange(len(self.days)))
        return replace(found, warnings=(*self.warnings, *found.warnings))


def _hours_matter(days: Floats, clocked: Floats) -> bool:
    """Whether the record is finer than daily."""
    dates = np.unique(days[~np.isnan(days)])
    if len(dates) < 2:
        return True
    finer = len(np.unique(clocked[~np.isnan(clocked)])) > len(dates)
    return bool(finer and np.median(np.diff(dates)) <= 1)


def to_days(time: object) -> tuple[Floats, bool]:
    """Times as days in the given order, NaN where missing, and whether they were dates.

    Dates become days since 1970-01-01; plain numbers are days already.
    """
    times = plain_times(time)
    return times.days, times.dated


def plain_times(time: object) -> Times:
    """Times in which numbers are days, unless they carry another unit."""
    return read_times(as_column(time, "time").rename(None)).whole()


def to_dates(days: Floats) -> pd.DatetimeIndex:
    """Days since 1970-01-01 as dates, to the millisecond."""
    ticks = np.where(np.isnan(days), np.iinfo(np.int64).min, np.round(days * DAY))
    return pd.DatetimeIndex(ticks.astype("int64").astype("datetime64[ms]"))


def time_label(day: float, dated: bool) -> str:
    """One time as a message shows it: a date, a date and time, or "day 12"."""
    if not dated:
        return f"day {day:.10g}"
    stamp = np.datetime64(round(float(day) * 86_400), "s")
    return str(stamp).replace("T", " ").removesuffix(" 00:00:00")


def to_milliseconds(days: Floats) -> Floats:
    """Round dates, so that one instant is one number however it was written."""
    return np.round(days * DAY) / DAY


def sample_of(column: pd.Series, size: int = 40) -> list[str]:
    """Some tidied cells that are not missing, from all along a column."""
    cells = np.asarray(column.array[:: max(1, len(column) // size)], dtype=object)
    for _ in range(2):
        texts = [tidy(cell) for cell in cells[~pd.isna(cells)]]
        if texts := [text for text in texts if text not in MISSING_WORDS]:
            break
        cells = column.dropna().astype(str).unique()[:size].astype(object)
    return texts


def read_times(
    column: pd.Series, *, date_order: str | None = None, time_unit: str | None = None
) -> Times:
    """Read one column. Numbers are days unless the column has a name and they evidently are not."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if column.dtype == object:
        column = _typed(column)
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if column.dtype.kind == "M":
        stamps = typed_stamps(pd.DatetimeIndex(column))
        days = stamps.milliseconds / DAY
        # Databases write the years 1 and 9999 where a date is unknown.
        filler = (days < _EARLIEST_DAY) | (days > _LATEST_DAY)
        stamps = replace(stamps, milliseconds=np.where(filler, np.nan, stamps.milliseconds))
        return replace(_from_stamps(stamps, filler, column), zone=_zone_name(column))
    if column.dtype.kind == "m":
        days = (column / pd.Timedelta(days=1)).to_numpy(dtype=float, na_value=np.nan)
        return Times(days, False, "durations")
    if column.dtype.kind in "bc" and len(column):
        raise TsvarError(f"time must hold dates or days; got {cite(column, 0)}.")
    if column.dtype.kind in "iuf" or _holds_numbers(column):
        return _from_numbers(column, time_unit)
    if durations := _from_durations(column):
        return durations
    stamps = parse_dates(column, date_order)
    return _from_stamps(stamps, stamps.unreadable, column)


def _from_stamps(stamps: Stamps, bad: Flags, column: pd.Series) -> Times:
    return Times(
        stamps.milliseconds / DAY,
        dated=True,
        form="dates",
        date_order=stamps.order,
        offset=stamps.offset,
        offsets=stamps.offsets,
        warnings=(assumed_order(column.name),) * stamps.assumed,
        doubts=unreadable(bad, [column]),
    )


def _from_durations(column: pd.Series) -> Times | None:
    """Cells such as "36 h", "Day 3" and "2 days 06:00:00"."""

    def duration(cell: object) -> re.Match[str] | None:
        return _DURATION.fullmatch(re.sub(rf"^([a-z]+) ?({_AMOUNT})$", r"\2 \1", tidy(cell)))

    if not all(map(duration, sample_of(column))):
        return None
    codes, cells = pd.factorize(column)
    days = np.full(len(cells) + 1, np.nan)
    for position, cell in enumerate(cells):
        if match := duration(cell):
            number = np.array(float(match["number"].replace(",", ".")))
            whole = numbers_to_days(number, str(elapsed_unit(match["unit"])))[0]
            days[position] = whole + parse_clock(match["clock"] or "0:00")[0] / DAY
    present = np.array([*(tidy(cell) not in MISSING_WORDS for cell in cells), False])
    bad = (present & np.isnan(days))[codes]
    return Times(days[codes], False, "durations", doubts=unreadable(bad, [column]))


def _zone_name(column: pd.Series) -> str | None:
    zone = column.dt.tz
    return getattr(zone, "key", None) or getattr(zone, "zone", None)


def assumed_order(name: Name) -> Notice:
    """The warning that goes with dotted dates whose cells fit either order."""
    return Notice(
        f"The dates in column {name!r} fit either order; as they have dots, they were read day "
        f"first. If the month comes first, give {option('date_order', 'mdy')}.",
        "date_order",
    )


def unreadable(bad: Flags, columns: list[pd.Series]) -> tuple[Doubt, ...]:
    """The doubt that warns of a few times that cannot be read, and refuses many."""

    def say(rows: Integers, n_rows: int) -> Notice:
        first = int(rows[0])
        cells = [repr(str(column.iloc[first])) for column in columns[:-1]]
        names = " + ".join(repr(column.name) for column in columns if column.name is not None)
        found = (
            f"{counted(len(rows), 'time')}{f' in {names}' if names else ''} cannot be read, "
            f"the first being {' + '.join([*cells, cite(columns[-1], first)])}"
        )
        if len(rows) > MOST_UNREADABLE * n_rows * columns[-1].count() / len(bad):
            raise TsvarError(
                f"{found}. Correct the cells, or check {option('time')} and {option('date_order')}."
            )
        return Notice(f"{found}. Such rows are left out.", "unreadable_time")

    return (Doubt(bad, say),) if bad.any() else ()


def _typed(column: pd.Series) -> pd.Series:
    """Python objects as a pandas type where one fits; the rest are read through their text."""
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind == "bytes":
        return column.str.decode("latin-1")
    if kind in ("timedelta", "timedelta64"):
        return pd.to_timedelta(column)
    if kind == "date" and all(type(cell) is datetime.date for cell in column):
        return pd.to_datetime(column)
    if hasattr(next(iter(column.dropna()), None), "calendar"):  # cftime, from a model's calendar
        return column.map(str, na_action="ignore")
    return column if kind == "string" else column.infer_objects()


def _holds_numbers(column: pd.Series) -> bool:
    return all(
        looks_numeric(text) and text.count(".") < 2 and " " not in text
        for text in sample_of(column)
        if any(letter.isdigit() for letter in text)
    )


def read_numbers(column: pd.Series) -> tuple[Floats, Flags]:
    """A column of times as floats, and which cells hold something other than a number."""
    if column.dtype.kind in "iuf":
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        return np.where(np.isinf(numbers) | (numbers == R_INTEGER_NA), np.nan, numbers), np.isinf(
            numbers
        )
    cells = parse_cells(column, likely_decimal=",")
    bad = (cells.kind != NUMBER) & (cells.kind != MISSING)
    return np.where(cells.kind == NUMBER, cells.number, np.nan), bad


def described(column: pd.Series) -> str:
    """A column's heading, and the unit that its file gives it."""
    unit = record_of(column).get("units", {}).get(str(column.name))
    name = "time" if column.name is None and unit else column.name
    return f"{name} ({unit})" if unit else str(name)


def _from_numbers(column: pd.Series, unit: str | None) -> Times:
    numbers, bad = read_numbers(column)
    sure, heading = True, described(column)
    if unit is None and (order := re.search(r"(?i)(?<![a-z])(mmdd|ddmm)(yy)?yy\b", heading)):
        front, year = np.divmod(numbers, 10_000 if order[2] else 100)
        month, day = np.divmod(front, 100)[:: 1 if order[1].lower() == "mmdd" else -1]
        numbers, unit = full_year(year) * 10_000 + month * 100 + day, "yyyymmdd"
    elif unit is None and since(heading):
        unit = heading
    elif unit is None:
        unit, sure = ("days", True) if heading == "None" else guess_unit(numbers, heading)
    days, dated = numbers_to_days(numbers, unit)
    other = {"days": "hours", "unix": "seconds since 2000-01-01"}.get(unit, "days")
    text = (
        f"The numbers in column {column.name or heading!r} were read with "
        f"{option('time_unit', unit)}. If they are something else, say so, as in "
        f"{option('time_unit', other)}."
    )
    origin = since(unit)
    return Times(
        to_milliseconds(days) if dated else days,
        dated,
        unit,
        offset=origin[1].offset if origin else 0.0 if unit.startswith("unix") else None,
        warnings=() if sure else (Notice(text, "time_unit"),),
        doubts=unreadable(bad | (np.isnan(days) & ~np.isnan(numbers)), [column]),
    )
