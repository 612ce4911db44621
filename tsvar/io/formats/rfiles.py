"""Tables saved by R (.rds and .RData). None of their code is run."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.io.formats.common import Part, Typed, check_table, damage_refused, only_part, plain_table
from tsvar.support.rstream import LIST, LOGICAL, R_INTEGER_NA, TEXT, Node, Stream

_Columns = list[tuple[str, pd.Series]]
_DURATIONS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}


def read_r(data: bytes, sheet: Part, encoding: str | None) -> Typed:
    """The data frame, ts, zoo or xts object asked for, or else the only one."""
    with damage_refused("R file"):
        whole, reader = Stream(data, encoding).item(), _Reader()
        objects = (whole.value or {}) if data.startswith(b"RD") else {"": whole}
        tables = dict(pair for name, item in objects.items() for pair in reader.tables(name, item))
        if not tables:
            raise TsvarError("the R file holds no data frame, ts, zoo or xts object. Save one.")
        name = only_part(list(tables), sheet, "table")
        table = plain_table(reader.columns(tables[name]))
        return Typed(table, name or None, notices=reader.notices)


class _Reader:
    """Converts only the table that is wanted: a workspace may hold anything beside it."""

    def __init__(self) -> None:
        self.notices: list[tuple[Notice, str | None]] = []

    def words(self, item: Node, key: str) -> list[str]:
        return self.strings(item.attributes.get(key))

    def strings(self, item: Node | None) -> list[str]:
        return [cell or "" for cell in item.value] if item and item.kind == TEXT else []

    def tables(self, name: str, item: Node) -> Iterator[tuple[str, Node]]:
        """The object if it is a table, or the tables in it if it is a plain list."""
        classes = set(self.words(item, "class"))
        if classes & {"data.frame", "ts", "zoo"} or (not classes and any(self.headings(item))):
            yield name, item
        elif item.kind == LIST and not classes:
            keys = self.words(item, "names")
            for at, inner in enumerate(item.value):
                key = keys[at] if keys and keys[at] else str(at + 1)
                yield from self.tables(f"{name}${key}" if name else key, inner)

    def headings(self, matrix: Node) -> list[str]:
        names = matrix.attributes.get("dimnames")
        return self.strings(names.value[1]) if names and len(names.value) == 2 else []

    def columns(self, item: Node) -> _Columns:
        classes = self.words(item, "class")
        if "data.frame" in classes:
            labels = self.words(item, "row.names")
            pairs = zip(self.words(item, "names"), item.value, strict=True)
            columns = []
            for name, inner in pairs:
                columns += self.spread(name, inner)
                check_table(len(columns[0][1]) if columns else 0, len(item.value))
        else:
            names = item.attributes.get("dimnames")
            labels = self.strings(names.value[0]) if names else []
            columns = self.spread("", item)
        if "ts" in classes and (period := item.attributes.get("tsp")):
            columns = _calendar(period.value[0], period.value[2], len(columns[0][1])) + columns
        elif "zoo" in classes and (index := item.attributes.get("index")):
            stamps = self.instants("time", index) if "xts" in classes else self.cells("time", index)
            columns.insert(0, ("time", stamps))
        elif not all(label.replace(".", "").isdecimal() for label in labels):
            columns.insert(0, ("row", pd.Series(labels, dtype=object)))
        if len({len(column) for _, column in columns}) > 1:
            raise TsvarError("its columns differ in length. Save a plain data frame.")
        return columns

    def spread(self, name: str, item: Node) -> _Columns:
        """One column, or several where it is a matrix or a table."""
        classes = self.words(item, "class")
        if "data.frame" in classes:
            return [(f"{name}.{key}", column) for key, column in self.columns(item)]
        if (item.kind == LIST and "POSIXlt" not in classes) or item.content is None:
            note = f"{name} is a column of lists or bytes, and was left out."
            self.notices.append((Notice(note, "skipped_lines"), None))
            return []
        cells, shape = self.cells(name, item), item.attributes.get("dim")
        if shape is None or len(shape.value) != 2 or (name and shape.value[1] == 1):
            return [(name or "value", cells)]
        height, width = map(int, shape.value)
        check_table(height, width)
        keys = self.headings(item) or [f"V{at + 1}" for at in range(width)]
        return [
            (f"{name}.{key}" if name else key, cells.iloc[at * height : (at + 1) * height])
            for at, key in enumerate(keys)
        ]

    def cells(self, name: str, item: Node) -> pd.Series:
        classes = self.words(item, "class")
        if item.kind == TEXT:
            return pd.Series(item.value, dtype=object)
        if "POSIXlt" in classes:
            second, minute, hour, day, month, year = map(_numbers, item.value[:6])
            dates = pd.to_datetime({"year": year + 1900, "month": month + 1, "day": day})
            return dates + _lengths(3600 * hour + 60 * minute + second)
        if "integer64" in classes:
            whole = pd.Series(np.asarray(item.value, dtype=np.float64).view(np.int64))
            return whole.mask(whole == -(2**63))
        numbers = _numbers(item)
        if "factor" in classes:
            return numbers.map(dict(enumerate(self.words(item, "levels"), start=1))).astype(object)
        if "POSIXct" in classes:
            return self.instants(name, item)
        if "Date" in classes:
            return _instants(np.floor(numbers) * 86_400.0)
        if {"yearmon", "yearqtr"} & set(classes):
            return pd.Series(
                np.rint((numbers.to_numpy() - 1970) * 12).astype("M8[M]").astype("M8[ms]")
            )
        if "difftime" in classes:
            seconds = numbers * float(_DURATIONS[self.words(item, "units")[0]])
            return _lengths(seconds) if "hms" in classes else seconds / 86_400
        if "ITime" in classes:
            return _lengths(numbers)
        return numbers.map({0: "FALSE", 1: "TRUE"}) if item.kind == LOGICAL else numbers

    def instants(self, name: str, item: Node) -> pd.Series:
        times = _instants(_numbers(item)).dt.tz_localize("UTC")
        try:
            return times.dt.tz_convert(ZoneInfo([*self.words(item, "tzone"), ""][0]))
        except (ValueError, OSError, ZoneInfoNotFoundError):
            note = f"{name} was saved without a known time zone, so its days are those of UTC."
            self.notices.append((Notice(note, "time"), name))
            return times


def _numbers(item: Node) -> pd.Series:
    values = np.asarray(item.value)
    absent = values == R_INTEGER_NA if values.dtype.kind == "i" else np.isnan(values)
    if values.dtype.kind == "i" and not absent.any():
        return pd.Series(values.astype(np.int64))
    return pd.Series(np.where(absent, np.nan, values))  # R's NA is a signalling NaN.


def _lengths(seconds: pd.Series) -> pd.Series:
    finite = seconds.where(np.isfinite(seconds)).to_numpy(np.float64)
    return pd.Series(np.rint(np.clip(finite, -1e14, 1e14) * 1000).astype("m8[ms]"))


def _instants(seconds: pd.Series) -> pd.Series:
    return pd.Series(np.datetime64(0, "ms") + _lengths(seconds).to_numpy())


def _calendar(start: float, frequency: float, length: int) -> _Columns:
    """The times of a ts object, which counts in years only if it starts in one."""
    if not 1500 <= start <= 2500:
        raise TsvarError(
            f"its ts object starts at {start:g}, which is no year, so the unit of its times is "
            "unknown. Save a data frame with a column of dates."
        )
    years = start + np.arange(length) / frequency
    if frequency not in (1, 2, 3, 4, 6, 12):
        return [("decimal_year", pd.Series(years))]
    months = np.rint((years - 1970) * 12).astype("M8[M]")
    return [("date", pd.Series(months.astype("M8[ms]")))]
