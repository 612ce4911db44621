"""Several columns put together as one time: year and day, or date and clock."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.spelling import option
from tsvar.tables.cells import MISSING_WORDS, tidy
from tsvar.tables.columns import cite, counted
from tsvar.tables.names import quoted, words
from tsvar.tables.roles.hints import names_layer, names_site
from tsvar.tables.times.clocks import DAY, one_offset, parse_clock, varied
from tsvar.tables.times.columns import (
    clock_unit,
    holds_clocks,
    holds_dates,
    holds_years,
    lacks_year,
    part_named,
    parts_named,
)
from tsvar.tables.times.dates import MONTHS, full_year
from tsvar.tables.times.days import (
    Doubt,
    Times,
    read_numbers,
    read_times,
    to_milliseconds,
    unreadable,
)
from tsvar.tables.times.numeric import calendar_days, day_of_year_days, snap_to_seconds

_SECONDS = {"hour": 3600, "minute": 60, "second": 1}


def combine(columns: list[pd.Series], date_order: str | None, time_unit: str | None) -> Times:
    """One time from one column or from several."""
    if len(columns) > 1 and lacks_year(columns[1]):
        years = pd.Series(full_year(read_numbers(columns[0])[0])).map("{:.0f}".format)
        dates = columns[1].str.rstrip(".") + " " + years.to_numpy()
        columns = [dates.rename(columns[1].name), *columns[2:]]
    if len(columns) == 1:
        return read_times(columns[0], date_order=date_order, time_unit=time_unit)
    parts = _assign_parts(columns)
    clocks = [parts[part] for part in ("clock", *_SECONDS) if part in parts]
    if "date" in parts:
        times = read_times(parts["date"], date_order=date_order, time_unit=time_unit)
    else:
        times = from_calendar(parts)
    return add_clock(times, clocks) if clocks else times


def _assign_parts(columns: list[pd.Series]) -> dict[str, pd.Series]:
    """Names and contents say what each column is; failing that, the usual order does."""
    parts = list(map(_evident_part, columns, parts_named(column.name for column in columns)))
    if "date" in parts or ("year" not in parts and parts[-1] == "clock" and len(parts) == 2):
        usual = ["date", "clock"]
    elif len(parts) == 2 or "day of year" in parts or "clock" in parts[:3]:
        usual = ["year", "day of year", "clock"]
    else:
        usual = ["year", "month", "day", *_SECONDS]
    spare = iter(part for part in usual if part not in parts)
    named = {part or next(spare, ""): column for part, column in zip(parts, columns, strict=True)}
    calendar = named.keys() - {"clock", "zone", *_SECONDS}
    if "year" in named and calendar == {"year", "day of year"} and "day of year" not in parts:
        day = read_numbers(named["day of year"])[0]
        doubtful = named["day of year"].name is not None or named["year"].nunique() > 1
        if np.nanmax(day, initial=0) <= 12 and doubtful:
            raise TsvarError(
                "The second part of time never exceeds 12, so it may be a month or a day of the "
                'year. Give the parts as columns named "year" and "month", or "year" and "doy".'
            )
    if len(named) < len(columns) or calendar not in (
        {"date"},
        {"day"},
        {"day of year"},
        {"year", "day of year"},
        {"year", "day"},
        {"year", "week"},
        {"year", "month"},
        {"year", "month", "day"},
    ):
        raise TsvarError(
            f"Cannot make a time from {quoted(column.name for column in columns)}. For "
            f"{option('time')} give date + time of day, year + day of year, "
            "or year + month (+ day)."
        )
    return named if "year" in named else {"date": named.pop(calendar.pop()), **named}


def _evident_part(column: pd.Series, part: str | None) -> str | None:
    if names_site(column.name) or names_layer(column.name):
        return "other"
    if holds_dates(column):
        return "clock" if part == "clock" and "date" not in words(column.name) else "date"
    if holds_clocks(column):
        return "clock"
    if part is None and holds_years(column):
        return "year"
    if part is None and {"week", "month", "season", "quarter"} & set(words(column.name).split()):
        return "other"
    return part or ("date" if "date" in words(column.name) else None)


def from_calendar(parts: dict[str, pd.Series]) -> Times:
    """Dates from a year with a month, a week or a day."""
    used = [part for part in ("year", "month", "week", "day", "day of year") if part in parts]
    numbers, present = {}, np.ones(len(parts["year"]), dtype=bool)
    for part in used:
        numbers[part], bad = read_numbers(month_numbers(parts[part]))
        present &= bad | ~np.isnan(numbers[part])
    if "month" in parts:
        days = calendar_days(full_year(numbers["year"]), numbers["month"], numbers.get("day", 1.0))
    elif "week" in parts:
        days = day_of_year_days(numbers["year"], 7 * numbers["week"] - 6)
    else:
        days = day_of_year_days(numbers["year"], numbers[used[-1]])
    doubts = unreadable(present & np.isnan(days), [parts[part] for part in used])
    form = "year + day of year" if used == ["year", "day"] else " + ".join(used)
    doubts += _turned_years(days, numbers["year"], parts["year"])
    return Times(to_milliseconds(snap_to_seconds(days)), True, form, doubts=doubts)


def _turned_years(days: Floats, years: Floats, column: pd.Series) -> tuple[Doubt, ...]:
    """A water year or a southern summer runs on past December, and so misdates part of itself."""
    steps, same = np.diff(days), np.diff(years) == 0
    within = days - calendar_days(full_year(years))
    turns = same & (steps < -270)
    # The next year takes up where this one left off, and not at its start, as another site would.
    resumes = ~same & (steps > 360) & (np.diff(within) > 0)
    if not (turns.any() and resumes.any()) or np.sum(steps < 0) > 2 * turns.sum():
        return ()
    if np.sum(resumes) < np.sum(~same & (steps > 0)) / 2:
        return ()

    def say(rows: Integers, _: int) -> Notice:
        text = (
            f"The year in column {column.name!r} does not change at New Year, as in "
            f"{cite(column, int(rows[0]))}. If it names a season or a water year, some rows are "
            "misdated by a year: give each row its calendar year."
        )
        return Notice(text, "contradicted_time")

    return (Doubt(np.append(False, turns), say),)


def month_numbers(column: pd.Series) -> pd.Series:
    """A column with the names of months as their numbers."""
    if column.dtype.kind in "iuf":
        return column
    numbers = {cell: MONTHS.get(words(cell), cell) for cell in column.dropna().unique()}
    return column.astype(object).map(numbers)


def add_clock(times: Times, columns: list[pd.Series]) -> Times:
    """Add the time of day. A row that has a date but no usable clock keeps its date."""
    milliseconds, offsets, bad = _read_clock(columns)
    lacking = np.isnan(milliseconds) & ~np.isnan(times.days)

    def say(rows: Integers, _: int) -> Notice:
        n_bad = f" ({int(bad[rows].sum()):,} unreadable)" if bad[rows].any() else ""
        text = (
            f"Column {columns[0].name!r} gives no time of day{n_bad} for "
            f"{counted(len(rows), 'row')}; the start of the day is used."
        )
        return Notice(text, "no_clock")

    start = np.where(lacking, times.days, np.floor(times.days))
    local, offset = one_offset(np.round(start * DAY + np.nan_to_num(milliseconds)), offsets)
    return replace(
        times,
        days=local / DAY,
        form=f"{times.form} + time of day",
        columns=(*times.columns, *(column.name for column in columns)),
        offset=times.offset if offset is None and times.offsets is None else offset,
        offsets=varied(offsets),
        doubts=(*times.doubts, *[Doubt(lacking, say)] * bool(lacking.any())),
    )


def _read_clock(columns: Sequence[pd.Series]) -> tuple[Floats, Floats, Flags]:
    """Milliseconds since midnight, offsets from UTC, and which cells are unreadable."""
    first = columns[0]
    unzoned = np.full(len(first), np.nan)
    if first.dtype.kind == "m" or holds_dates(first):
        return read_times(first).days % 1 * DAY, unzoned, np.zeros(len(first), dtype=bool)
    if holds_clocks(first):
        if len(columns) > 1 and columns[1].dtype.kind == "O":  # AM or PM
            first = first.astype(object) + " " + columns[1].astype(object)
        codes, cells = pd.factorize(first)
        readings = np.array([*map(parse_clock, cells), (np.nan, np.nan)])
        present = np.array([*(tidy(cell) not in MISSING_WORDS for cell in cells), False])
        return readings[codes, 0], readings[codes, 1], (present & np.isnan(readings[:, 0]))[codes]
    numbers, bad = read_numbers(first)
    if len(columns) > 1:
        seconds = sum(
            read_numbers(column)[0] * length
            for column, length in zip(columns, _SECONDS.values(), strict=False)
        )
    elif length := clock_unit(first):
        seconds = numbers * length
    else:
        seconds = _clock_numbers(numbers, part_named(first.name) == "hour")
    seconds = np.where((seconds >= 0) & (seconds <= 86_400), seconds, np.nan)
    return seconds * 1000, unzoned, bad | (np.isnan(seconds) & ~np.isnan(numbers))


def _clock_numbers(numbers: Floats, named_hour: bool) -> Floats:
    """Seconds from a fraction of a day, from hours, or from hhmm or hhmmss."""
    known = numbers[~np.isnan(numbers)]
    top = np.quantile(known, 0.95, method="higher") if len(known) else 0
    if top < 1 and not named_hour:
        return np.round(numbers * 86_400)
    if top <= 24:
        return numbers * 3600
    packed = numbers * 100 if top <= 2400 else numbers
    minute, second = packed // 100 % 100, packed % 100
    seconds = packed // 10_000 * 3600 + minute * 60 + second
    return np.where((minute < 60) & (second < 60), seconds, np.nan)
