"""What the formats share: the two forms of their result, size limits, and the choice of a part."""

import csv
import datetime
import decimal
import importlib
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.io.header import distinct_names
from tsvar.io.lines import Row
from tsvar.support.limits import MAX_CELLS, MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, MAX_SHEET_CELLS
from tsvar.support.spelling import option
from tsvar.tables.names import fold_text, quoted

Part = str | int | None
SMALLER = "Split it, or keep only the columns you need."


@dataclass
class Sheet:
    """Rows of cells as CSV text, among which the header is still to be found."""

    text: bytes
    name: str
    notices: list[Notice]


@dataclass
class Typed:
    """A table whose file gives each column a name and a type, and perhaps says more of it."""

    table: pd.DataFrame
    name: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    long_names: dict[str, str] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict)  # what else it says, as of flags
    notices: list[tuple[Notice, str | None]] = field(default_factory=list)  # each with its column


def check_size(size: int) -> None:
    """Refuse more bytes than the limit."""
    if size > MAX_FILE_BYTES:
        raise TsvarError(
            f"it holds more than the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB. {SMALLER}"
        )


def check_table(height: int, width: int) -> None:
    """Refuse a table past the limits."""
    if width > MAX_COLUMNS or height > MAX_ROWS or height * width > MAX_CELLS:
        raise TsvarError(
            f"it has {height:,} rows and {width:,} columns; the limits are {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. {SMALLER}"
        )


def check_sheet(height: int, width: int) -> None:
    """Refuse a sheet past the limits."""
    if width > MAX_COLUMNS or height * width > MAX_SHEET_CELLS:
        raise TsvarError(
            f"a sheet spans {height:,} rows and {width:,} columns; the limits are "
            f"{MAX_COLUMNS:,} columns and {MAX_SHEET_CELLS:,} cells. Delete any stray cells."
        )


def library(module: str, form: str) -> ModuleType:
    """A module of the `formats` extra."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise TsvarError(
            f"{form} files need {module.partition('.')[0]}. "
            'Install it with: pip install "tsvar[formats]"'
        ) from None


@contextmanager
def damage_refused(form: str) -> Iterator[None]:
    """Libraries meet a broken file with errors of any class, and those in Rust with a panic."""
    try:
        yield
    except (TsvarError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = " ".join(str(error).split())[:150] or type(error).__name__
        raise TsvarError(
            f"the {form} is damaged, cut short or locked ({cause}). Fetch or save it again."
        ) from None


def find_part(names: Sequence[str], part: str | int, noun: str = "sheet") -> str:
    """The name that the `sheet` option stands for."""
    for same in (str, fold_text):
        for name in names:
            if isinstance(part, str) and same(name) == same(part):
                return name
    number = str(part).removesuffix(".0")
    if number.isdecimal() and 1 <= int(number) <= len(names):
        return names[int(number) - 1]
    raise TsvarError(
        f"there is no {noun} {part!r}. Give {option('sheet')} a number from 1, or one of "
        f"{quoted(names)}."
    )


def only_part(names: Sequence[str], part: Part, noun: str) -> str:
    """The part asked for, or else the only one: their order says nothing of which is meant."""
    if part is not None:
        return find_part(names, part, noun)
    if len(names) > 1:
        raise TsvarError(
            f"it holds {len(names)} {noun}s: {quoted(names)}. "
            f"Name one, as in {option('sheet', names[0])}."
        )
    return names[0]


def first_table(sizes: dict[str, int], noun: str) -> tuple[str, list[Notice]]:
    """The first sheet with a fair share of the rows of data, and a warning if others have some."""
    # A cover sheet may hold a date or two; it does not hold a tenth of the data.
    chosen = next(name for name, size in sizes.items() if size >= max(sizes.values()) / 10)
    others = [name for name, size in sizes.items() if name != chosen and size > 1]
    note = f"{noun.title()} {chosen!r} was read; for {quoted(others)} give {option('sheet')}."
    return chosen, [Notice(note, "sheets")] if others else []


def rows_of_data(rows: Sequence[Sequence[object]], height: int) -> int:
    """About how many of a sheet's rows hold data, judged by the first."""
    sample = rows[:200]
    count = sum(Row(0, 0, list(map(cell_text, row))).has_value for row in sample)
    return count * height // max(len(sample), 1)


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """A line for each row."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    for row in rows:
        writer.writerow(map(cell_text, row))
        check_size(stream.tell())
    return stream.getvalue().encode("utf-8", "replace")


def cell_text(cell: object) -> str:
    """A cell on one line, with all of a number's digits."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        return str(cell) if cell.days == 0 else repr(cell / datetime.timedelta(days=1))
    return " ".join(str(cell).splitlines()).replace("\x00", "\ufffd")


def plain_table(columns: Sequence[tuple[str, pd.Series]]) -> pd.DataFrame:
    """Distinct names, and only the types that text gives: int64, float64, dates and text."""
    if not columns or not len(columns[0][1]):
        raise TsvarError("the table has no rows of data.")
    check_table(len(columns[0][1]), len(columns))
    names = distinct_names([name for name, _ in columns])
    plain = (_plain(column.reset_index(drop=True)) for _, column in columns)
    return pd.DataFrame(dict(zip(names, plain, strict=True)), copy=False)


def _plain(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _spread(pd.Series(column.cat.categories), column.cat.codes.to_numpy())
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    kind = column.dtype.kind
    if kind == "M":
        if column.notna().any() and not 1 <= column.min().year <= column.max().year <= 9999:
            raise TsvarError("it has dates outside the years 1 to 9999. Check their units.")
        return column if column.notna().any() else pd.Series(np.full(len(column), np.nan))
    if kind == "m":
        days = column / pd.Timedelta(days=1)
        if not days.dropna().between(0, 1, inclusive="left").all():
            return days
        return _plain((pd.Timestamp(0) + column).dt.time)
    if kind in "iu" and not column.hasnans and column.max() < 2**63:
        return column.astype(np.int64)
    if kind in "iuf":
        return pd.Series(as_float(column))
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # The cells are lists.
        codes, distinct = pd.factorize(column.map(str, na_action="ignore"))
    cells = distinct.tolist()
    if all(isinstance(cell, decimal.Decimal) for cell in cells):
        return pd.Series(np.array([*map(float, cells), np.nan])[codes])
    return pd.Series(np.array([*map(_as_text, cells), np.nan], dtype=object)[codes], dtype=object)


def _spread(levels: pd.Series, codes: np.ndarray) -> pd.Series:
    return _plain(levels.reindex(codes).reset_index(drop=True))


def as_float(column: pd.Series) -> np.ndarray:
    """Double precision. A single-precision 0.1 stays 0.1, so that it can be asked for."""
    if column.dtype.kind != "f" or column.dtype.itemsize >= 8:
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
    single = column.to_numpy(np.float32, na_value=np.nan)
    with np.errstate(all="ignore"):
        exact = single.astype(np.float64)
        scale = 10.0 ** (6 - np.floor(np.log10(np.abs(exact))))
        short = np.where(scale >= 1, np.rint(exact * scale) / scale, exact)
        return np.where(short.astype(np.float32) == single, short, exact)


def _as_text(cell: object) -> str | float:
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, bytes):
        try:
            return _as_text(cell.decode())
        except UnicodeDecodeError:
            return _as_text(cell.decode("cp1252", "replace"))
    return str(cell).strip(" \x00") or np.nan
