"""A second variable or a driver from other rows or another file, matched to each series' group."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tsvar.errors import Notice, TsvarError
from tsvar.io.table import open_table
from tsvar.models.lakes.drivers import driver_column
from tsvar.results import listing
from tsvar.series import TimeSeries
from tsvar.support.options import choice, listed, switch
from tsvar.tables.columns import is_table
from tsvar.tables.names import find_column
from tsvar.tables.table import Table, table_of
from tsvar.tables.where import conditions_of
from tsvar.workflow.selection import Group, select

_READING = ("value", "where", "time", "sheet", "date_order", "time_unit")
_KEYS = ("file", *_READING, "sum", "log", "name")


def is_elsewhere(item: object) -> bool:
    """Whether an item says where to find a series, and is not the series or a column itself."""
    return isinstance(item, Mapping) and bool({"file", "where", "log"} & item.keys())


def find_beside(
    wanted: Mapping[str, Any], data: object, choices: Mapping[str, Any], groups: Sequence[Group]
) -> list[TimeSeries | str]:
    """For each group its series, or why it has none.

    `wanted` has a `file`, or else means the table `data`. The `where` and `by` of `choices` hold
    for it too, as far as it has those columns and sets no condition of its own on them.
    """
    for key in wanted:
        choice("other", key, _KEYS)
    source = wanted.get("file", data)
    own: dict[str, Any] = {name: wanted.get(name) for name in _READING}
    if isinstance(source, str | os.PathLike):
        source = open_table(source, sheet=own["sheet"], date_order=own["date_order"])
    if not is_table(source):
        raise TsvarError("Beside one series, name the file that holds the other, or give it too.")
    table, name = table_of(source), wanted.get("name")
    conditions, inherited = conditions_of(table, own["where"]), []
    if "file" not in wanted:
        name = name or (None if own["value"] else next(iter(conditions.values()), [None])[0])
        own = {**choices, **{key: value for key, value in own.items() if value is not None}}
    elif own["value"] is None:
        own["value"] = driver_column(name or "second variable", table)
    settled = {column for column, _ in conditions}
    where = [f"{column}{sign}{x}" for (column, sign), items in conditions.items() for x in items]
    if is_table(data):
        for (column, sign), items in conditions_of(table_of(data), choices["where"]).items():
            if (there := _column(table, column)) is not None and there not in settled:
                inherited += [f"{there}{sign}{item}" for item in items]
    keys = {key: _column(table, key) for key in groups[0].key if key not in ("value", "column")}
    keys = {key: there for key, there in keys.items() if there is not None and there not in settled}
    own.pop("sheet", None)
    own.update(where=[*where, *inherited], by=[*keys.values()] or None)
    found = select(table, **own)
    said = list(found.warnings)
    if inherited and "file" in wanted:
        said.append(Notice(f"Its rows are chosen by {listing(inherited)} too.", "dropped"))
    if listed(choices["by"]) and not keys:
        said.append(Notice("Its file has no column of the groups; it serves them all.", "shared"))
    if len(found.values) > 1:
        raise TsvarError(f"Name one column of values; got {listing(map(str, found.values))}.")
    by_key = {tuple(str(x.key[there]) for there in keys.values()): x for x in found.groups}

    def series_for(group: Group) -> TimeSeries | str:
        match = by_key.get(tuple(str(group.key[key]) for key in keys))
        if match is None or match.error:
            return (match and match.error) or f"{name or found.value} has no rows of this group."
        series = replace(match.series, warnings=(*said, *match.series.warnings))
        series = replace(series, name=str(name or series.name))
        return _summed(series) if switch("sum", wanted.get("sum", False)) else series

    return [series_for(group) for group in groups]


def _column(table: Table, name: object) -> Any:
    try:
        return find_column(table.columns, name, "")
    except TsvarError:
        return None


def _summed(series: TimeSeries) -> TimeSeries | str:
    """The total of each time's rows, as of the taxa in a net haul."""
    if len(series.censored):
        return f"{series.name} has {len(series.censored):,} censored values, which have no sum."
    time, first = np.unique(series.time, return_index=True)
    text = (
        f"{len(series):,} rows were summed to {time.size:,} totals. Each total must be of one "
        "sample: choose one station and one haul."
    )
    kept = [each for each in series.warnings if getattr(each, "code", "") != "mixed"]
    totals, notices = np.add.reduceat(series.values, first), (*kept, Notice(text, "summed"))
    return replace(series, time=time, values=totals, rows=series.rows[first], warnings=notices)
