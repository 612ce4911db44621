"""Choosing rows by the content of a column, and grouping them."""

import operator
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.options import listed
from tsvar.support.plain import plain
from tsvar.support.spelling import literal, option, shown
from tsvar.tables.cells import CODE, NUMBER, mark_codes, parse_cells, unmistakable
from tsvar.tables.columns import R_INTEGER_NA, Name, counted
from tsvar.tables.names import find_column, fold_text, is_identifier, quoted
from tsvar.tables.table import Table
from tsvar.tables.times.clocks import DAY
from tsvar.tables.times.columns import holds_dates
from tsvar.tables.times.dates import parse_dates
from tsvar.tables.times.days import read_times

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPERATOR = re.compile(r"!=|<=|>=|==|[=<>]")


def rows_where(
    table: Table, where: object, date_order: str | None = None, missing: Sequence[object] = ()
) -> Flags:
    """The rows that meet every condition. Several values for one column are alternatives."""
    keep = np.ones(len(table), dtype=bool)
    for (name, sign), wanted in conditions_of(table, where).items():
        found = [_compare(table, name, sign, item, date_order) for item in wanted]
        meets = np.any(found, axis=0) if sign == "=" else np.all(found, axis=0)
        if (
            sign in _ORDERINGS
            and (codes := unmistakable(missing))
            and (cells := table.numbers(name))
        ):
            meets &= mark_codes(cells.take(np.arange(len(table))), codes).kind != CODE
        unmet = [item for item, rows in zip(wanted, found, strict=True) if not rows.any()]
        if unmet or not (keep & meets).any():
            column = table.column(name)
            present = (column if unmet else column[keep]).dropna().unique()
            raise TsvarError(
                f"{option('where')}: no row{'' if unmet else ' that meets the other conditions'} "
                f"has {name} {sign} {quoted(unmet or wanted)}. "
                f"The values are {quoted(present, 25)}."
            )
        keep &= meets
    return keep


def near_misses(table: Table, where: object) -> list[Notice]:
    """Asking for lake TR leaves out the rows of Tr, which the user should hear of."""
    notices = []
    for (name, sign), wanted in conditions_of(table, where).items():
        if sign not in _ORDERINGS and table.column(name).dtype.kind == "O":
            asked = set(map(_loose, wanted))
            alike = [cell for cell in table.labels(name).cells if _loose(cell) in asked]
            if any(cell in wanted for cell in alike):
                notices += _spelling_notices(name, alike)
    return notices


def conditions_of(table: Table, where: object) -> dict[tuple[Name, str], list[object]]:
    conditions: dict[tuple[Name, str], list[object]] = {}
    for item in listed(where):
        if isinstance(item, Mapping):
            found = [(name, "=", listed(wanted) or [""]) for name, wanted in item.items()]
        else:
            found = [_parse(str(item), table)]
        for name, sign, wanted in found:
            column = find_column(table.columns, name, option("where"))
            conditions.setdefault((column, sign), []).extend(wanted)
    return conditions


def _parse(text: str, table: Table) -> tuple[str, str, list[object]]:
    signs = list(_OPERATOR.finditer(text))
    if not signs:
        raise TsvarError(
            f"{option('where')} must look like {literal('depth=0')} or {literal('depth<=2')}; "
            f"got {shown(text)}."
        )
    # A column's own name may hold one of the signs, as "Chl >20 um" does.
    known = set(map(fold_text, table.columns))
    sign = next(
        (sign for sign in signs[::-1] if fold_text(text[: sign.start()]) in known), signs[0]
    )
    return text[: sign.start()].strip(), sign[0].replace("==", "="), [text[sign.end() :].strip()]


def _compare(table: Table, name: Name, sign: str, wanted: object, date_order: str | None) -> Flags:
    column = table.column(name)
    if sign == "!=":
        return ~_compare(table, name, "=", wanted, date_order)
    if sign == "=" and str(wanted) == "":
        return np.array(column.isna() | (column.astype(object) == ""), dtype=bool)
    numbers, target = _as_numbers(table, name, wanted, date_order, codes_too=sign == "=")
    if sign != "=":
        if np.isnan(target):
            raise TsvarError(
                f"{option('where')}: {sign} needs a number or a date; got {shown(wanted)}."
            )
        return np.asarray(_ORDERINGS[sign](numbers, target))
    # Equal to the precision at which the column holds them.
    tolerance = 1e-7 if column.dtype == np.float32 else 1e-15
    same = np.isclose(numbers, target, rtol=tolerance, atol=0)
    if same.any() and column.dtype.kind in "iufM":
        return same
    codes, cells = pd.factorize(column)
    texts = [str(cell).strip() for cell in cells]
    exact = [text == str(wanted).strip() for text in texts]
    if not any(exact):
        exact = [fold_text(text) == fold_text(wanted) for text in texts]
    # Digits that make a label, as 1.10 and 1.1 may, are matched as written where they can be.
    as_written = np.array([*exact, False])[codes]
    return as_written if any(exact) and is_identifier(column.name) else as_written | same


def _as_numbers(
    table: Table, name: Name, wanted: object, date_order: str | None, codes_too: bool
) -> tuple[Floats, float]:
    """A missing-value code can be asked for, but it is neither less nor more than anything."""
    column = table.column(name)
    if holds_dates(column):
        days = read_times(column, date_order=date_order).days
        stamps = parse_dates(pd.Series([str(wanted)], name=column.name), date_order)
        target = float(stamps.milliseconds[0] / DAY)
        return (np.floor(days) if target % 1 == 0 else days), target
    if column.dtype.kind in "bmc" or isinstance(wanted, bool):
        return np.full(len(column), np.nan), np.nan
    cells = table.numbers(name) or parse_cells(column, decimal=".")
    asked = parse_cells(pd.Series([wanted], dtype=object), decimal=".")
    target = float(asked.number[0]) if asked.kind[0] in (NUMBER, CODE) else np.nan
    return np.where(
        np.isin(cells.kind, (NUMBER, CODE) if codes_too else NUMBER), cells.number, np.nan
    ), target


def group_rows(
    table: Table, names: list[Name], rows: Integers
) -> tuple[list[tuple[dict[str, Any], Integers]], list[Notice]]:
    """The key and rows of each group, in the order of the keys. An empty key is a group too."""
    if not names:
        return [({}, rows)], []
    codes, labels, notices = [], [], []
    for name in names:
        column = table.column(name)
        if column.dtype.kind == "f" and (cells := table.parsed.get(name)):  # A key has no codes.
            column = column.mask(cells.kind == CODE, cells.number)
        found, keys = _sorted_keys(column.iloc[rows])
        codes.append(found)
        labels.append([*keys, None])
        notices += _key_notices(name, keys, int(np.sum(found == len(keys))))
    order = np.lexsort(codes[::-1])
    ordered = np.array(codes)[:, order]
    starts = np.flatnonzero(np.diff(ordered, prepend=-1).any(axis=0))
    return [
        ({str(name): keys[at] for name, keys, at in zip(names, labels, key, strict=True)}, members)
        for key, members in zip(
            ordered[:, starts].T, np.split(rows[order], starts[1:]), strict=True
        )
    ], notices


def _sorted_keys(column: pd.Series) -> tuple[Integers, list[Any]]:
    """Each row's place among the distinct keys; rows without one come after the last."""
    codes, cells = pd.factorize(column)
    found = [_key(cell) for cell in cells]
    keys = sorted(set(found) - {None}, key=lambda key: (isinstance(key, str), key))
    places = {key: place for place, key in enumerate([*keys, None])}
    return np.array([places[key] for key in [*found, None]])[codes], keys


def _key(cell: Any) -> Any:
    if isinstance(cell, pd.Timestamp):
        return str(cell).removesuffix(" 00:00:00")
    key = plain(cell)
    if key == R_INTEGER_NA or (isinstance(key, str) and not key.strip()):
        return None
    return int(key) if isinstance(key, float) and key.is_integer() else key


def _key_notices(name: Name, keys: list[Any], n_empty: int) -> list[Notice]:
    notices = []
    if n_empty:
        text = f"{name!r} is empty in {counted(n_empty, 'row')}, which form a group of their own."
        notices.append(Notice(text, "empty_key"))
    return notices + _spelling_notices(name, keys)


def _loose(key: object) -> str:
    """A key without its case, its spacing and any punctuation that is not between digits."""
    return re.sub(r"(?<!\d)[\W_](?!\d)|[\W_]+$", "", fold_text(key))


def _spelling_notices(name: Name, keys: list[Any]) -> list[Notice]:
    """Warn of keys that differ only in case, spacing or punctuation."""
    spellings: dict[str, list[Any]] = {}
    for key in keys:
        spellings.setdefault(_loose(key), []).append(key)
    alike = [" and ".join(map(repr, same)) for same in spellings.values() if len(same) > 1]
    text = (
        f"Some values of {name!r} are spelled almost alike, and are kept apart: "
        f"{'; '.join(alike[:8])}."
    )
    return [Notice(text, "similar_keys")] if alike else []
