"""Raw columns to numbers, dates and text, each settled once from all of its cells."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta, timezone
from unicodedata import normalize

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.spelling import option
from tsvar.tables.cells import (
    CODE,
    MISSING,
    MISSING_WORDS,
    NUMBER,
    UNREADABLE,
    Cells,
    looks_numeric,
    parse_cells,
    tidy,
    unmistakable,
)
from tsvar.tables.columns import Name, cite, counted
from tsvar.tables.names import is_identifier
from tsvar.tables.roles.hints import names_position, names_site
from tsvar.tables.table import Table
from tsvar.tables.times.clocks import DAY
from tsvar.tables.times.columns import calendar_columns, find_time_columns, holds_dates, part_named
from tsvar.tables.times.dates import Stamps, order_in, parse_dates
from tsvar.tables.times.days import assumed_order, sample_of, to_dates, unreadable
from tsvar.tables.times.table import OFFSET_SUFFIX

_NUMBER_IN_CELL = re.compile(r"[-+−–]?[.,]?\d([\d.,\s'’]*\d)?([eEdD][-+]?\d+)?")


@dataclass
class Converter:
    """Converts the columns of one table, and keeps what it found in each."""

    decimal: str | None
    likely_decimal: str | None
    missing: Sequence[object]
    date_order: str | None
    units: dict[str, str]
    codes: dict[str, dict[str, int]] = field(default_factory=dict)
    date_orders: dict[str, str | None] = field(default_factory=dict)
    notices: dict[str, tuple[Notice, ...]] = field(default_factory=dict)
    refused: dict[Name, TsvarError] = field(default_factory=dict)
    parsed: dict[Name, Cells] = field(default_factory=dict)  # where the column's type loses some
    _zones: dict[str, pd.Series] = field(default_factory=dict)

    def convert(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with each column in its proper type."""
        columns = {name: self._column(column) for name, column in table.items()}
        # One file has one habit: a column of dates that is settled settles the others.
        orders = set(self.date_orders.values()) & {"dmy", "mdy"}
        if len(orders) == 1:
            for name in list(self.refused):
                del self.refused[name]
                columns[name] = self._dates(table[name], *orders)
        return pd.DataFrame(columns | self._zones, copy=False)

    def refusal(self, table: pd.DataFrame) -> TsvarError | None:
        """Why the dates that are the converted table's times could not be read, if so."""
        if not self.refused or calendar_columns(table):
            return None
        return next(filter(None, map(self.refused.get, find_time_columns(table))), None)

    def _column(self, column: pd.Series) -> pd.Series:
        if column.dtype.kind in "iuf":
            return self._numbers(column)
        if column.dtype.kind == "M":
            self.date_orders[column.name] = "ymd"
            return pd.Series(_in_milliseconds(pd.DatetimeIndex(column)))
        if holds_dates(column):
            return self._dates(column, order_in(self.units.get(column.name, "")))
        sample = sample_of(column)
        if sample and not any(map(looks_numeric, sample)):
            return _text(column)
        return _text(column) if _holds_labels(column, sample) else self._numbers(column)

    def _dates(self, column: pd.Series, hint: str | None) -> pd.Series:
        try:
            stamps = parse_dates(column, self.date_order, hint)
            bad = np.flatnonzero(stamps.unreadable)
            doubts = unreadable(stamps.unreadable, [column])
            notices = tuple(doubt.say(bad, len(column)) for doubt in doubts)
        except TsvarError as error:
            self.refused[column.name] = error  # It matters only if this column is the time.
            return _text(column)
        self.date_orders[column.name] = stamps.order
        self.notices[column.name] = notices + (assumed_order(column.name),) * stamps.assumed
        if stamps.offsets is not None and _spans_zones(stamps.milliseconds, stamps.offsets):
            spelled = {
                offset: _spell_offset(offset)
                for offset in set(stamps.offsets[~np.isnan(stamps.offsets)].tolist())
            }
            self._zones[f"{column.name}{OFFSET_SUFFIX}"] = pd.Series(stamps.offsets).map(spelled)
        return pd.Series(_as_dates(stamps))

    def _codes_for(self, column: pd.Series) -> list[object]:
        """A code that could be a depth, a time or a label is left to the columns of values."""
        name = column.name
        places = self.missing and (part_named(name) or is_identifier(name) or names_position(name))
        return unmistakable(self.missing) if places else list(self.missing)

    def _numbers(self, column: pd.Series) -> pd.Series:
        try:
            cells = parse_cells(
                column,
                decimal=self.decimal,
                missing=self._codes_for(column),
                likely_decimal=self.likely_decimal,
            )
        except TsvarError:
            return _text(column)
        if not self.missing and (is_identifier(column.name) or names_site(column.name)):
            cells.kind[cells.kind == CODE] = NUMBER  # A lake may be numbered -99.
        absent = (cells.kind == MISSING) | (cells.kind == CODE)
        if absent.any() and (codes := _count_codes(column[absent])):
            self.codes[column.name] = codes
        commas = (self.decimal or self.likely_decimal) == ","
        if commas and not self.decimal and column.dtype.kind not in "iuf":
            self.notices[column.name] = _thousands_notice(column, cells)
        is_plain = np.all(absent | (cells.kind == NUMBER))
        if not self.missing and (not is_plain or np.any(cells.kind == CODE)):
            self.parsed[column.name] = cells
        if not is_plain:
            return _with_plain_numbers(column, cells, absent, commas)
        if column.dtype.kind in "iu" and not absent.any():
            return column
        numbers = np.where(absent, np.nan, cells.number)
        whole = column.dtype.kind != "f" and np.all((numbers % 1 == 0) & (np.abs(numbers) < 2**53))
        whole = whole and not any(re.search("[.,]", cell) for cell in sample_of(column))
        return pd.Series(numbers.astype(np.int64) if whole else numbers)


def _holds_labels(column: pd.Series, sample: list[str]) -> bool:
    """Whether digits must stay as written: site 02177000, or the clock 0930."""
    if is_identifier(column.name):
        cells = {cell.strip() for cell in column.dropna().unique()}
        cells = {cell for cell in cells if tidy(cell) not in MISSING_WORDS}
        plain = all(re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d+)?", cell) for cell in cells)
        return not plain or len(set(map(float, cells))) < len(cells)
    padded = any(re.fullmatch(r"0\d+", cell) for cell in sample)
    calendar = part_named(column.name) not in (None, "clock")
    return padded and not calendar and all(cell.isdecimal() for cell in sample)


def _text(column: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(np.asarray(column, dtype=object))
    trimmed = [normalize("NFC", cell.strip()) if isinstance(cell, str) else "" for cell in distinct]
    return pd.Series(pd.Series([cell or np.nan for cell in [*trimmed, ""]]).array.take(codes))


def _count_codes(absent: pd.Series) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for cell, count in absent.value_counts().items():
        counts[cell.strip() if isinstance(cell, str) else f"{cell:.10g}"] += int(count)
    return {code: count for code, count in counts.items() if code and count}


def _thousands_notice(column: pd.Series, cells: Cells) -> tuple[Notice, ...]:
    """Warn where only the other columns say that "1.234" is above a thousand."""
    texts = _text(column).fillna("").astype(object)
    grouped = texts.str.fullmatch(r"\d{1,3}\.\d{3}").to_numpy(dtype=bool) & (cells.number >= 1000)
    if not grouped.any() or texts.str.contains(",").any():
        return ()
    text = (
        f"{column.name}: the file has decimal commas, so the point in "
        f"{cite(column, int(grouped.argmax()))} was read as a thousands mark. "
        f"If it is not, give {option('decimal', '.')}."
    )
    return (Notice(text, "thousands"),)


def _with_plain_numbers(column: pd.Series, cells: Cells, absent: Flags, commas: bool) -> pd.Series:
    """Text such as "<0.5" stays text, respelled so that any subset of the rows reads the same."""
    if column.dtype.kind == "f":  # It holds an infinity.
        return column.mask(absent)
    text = _text(column).mask(absent)
    if commas or text.str.contains(r",|\..*\.", na=False).any():
        known = ~absent & (cells.kind != UNREADABLE) & ~np.isnan(cells.number)
        text[known] = [
            _NUMBER_IN_CELL.sub(repr(number).removesuffix(".0"), cell, count=1)
            for cell, number in zip(text[known], cells.number[known].tolist(), strict=True)
        ]
    return text


def _spans_zones(milliseconds: Floats, offsets: Floats) -> bool:
    """Whether the offsets differ by more than one zone's summer time would explain."""
    known = ~np.isnan(offsets) & ~np.isnan(milliseconds)
    if not known.any():
        return False
    changes = np.count_nonzero(np.diff(offsets[known][np.argsort(milliseconds[known])]))
    years = np.ptp(milliseconds[known]) / DAY / 365
    return bool(np.ptp(offsets[known]) > 60 or changes > 2 * years + 2)


def _spell_offset(minutes: float) -> str:
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02.0f}:{abs(minutes) % 60:02.0f}"


def _in_milliseconds(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    if dates.tz is None and dates.unit == "us" and not dates.hasnans:  # at a fifth of the cost
        return pd.DatetimeIndex(((dates.asi8 + 500) // 1000).view("datetime64[ms]"))
    return (dates + pd.Timedelta(microseconds=500)).as_unit("ms")


def _as_dates(stamps: Stamps) -> pd.DatetimeIndex:
    dates = to_dates(stamps.milliseconds / DAY)
    if stamps.offset is None:
        return dates
    return dates.tz_localize(timezone(timedelta(minutes=stamps.offset)))


def reading_notices(
    table: Table, columns: Sequence[Name], rows: Integers | None = None
) -> list[Notice]:
    """What there was to warn of in reading the file and some of its columns.

    A warning about cells that were emptied goes if none of the `rows` has an empty cell there.
    """

    def concerns(name: Name) -> bool:
        return name in columns and (
            rows is None or bool(table.column(name).iloc[rows].isna().any())
        )

    notices = [
        Notice(text, code)
        for text, code, name in table.record.get("warnings", ())
        if name is None or (concerns(name) if code == "unreadable_time" else name in columns)
    ]
    for name, codes in table.record.get("missing_codes", {}).items():
        numeric = {code: count for code, count in codes.items() if re.search(r"\d{2}", code)}
        # Where the codes are still known, each series counts its own.
        counted_later = (
            rows is not None and name in table.parsed and np.any(table.parsed[name].kind == CODE)
        )
        if numeric and concerns(name) and not counted_later:
            text = (
                f"{name}: a missing-value code ({', '.join(numeric)}) stands in "
                f"{counted(sum(numeric.values()), 'cell')} of the file."
            )
            notices.append(Notice(text, "missing_code"))
    return list(dict.fromkeys(notices))
