"""From a table to its series: the one route taken by `tsvar inspect` and `analyse`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.series import TimeSeries, table_series, why_unusable
from tsvar.support.arrays import Floats, Integers
from tsvar.support.sampling import sampling_step
from tsvar.support.spelling import type_name
from tsvar.tables.columns import Name, is_table
from tsvar.tables.converter import reading_notices
from tsvar.tables.layout import Layout, find_layout
from tsvar.tables.table import Table, table_of
from tsvar.tables.times.days import Times, time_label
from tsvar.tables.where import group_rows, near_misses, rows_where

GAP_STEPS = 1.5  # An interval of more than this many steps is a gap.


@dataclass(frozen=True)
class Group:
    """One series, its companions from the same rows, and why it is unusable, if it is.

    In every series `rows` are positions in the whole table, before `where`.
    """

    key: dict[str, Any]
    series: TimeSeries
    companions: dict[str, TimeSeries]
    error: str | None
    labels: pd.Series | None = None  # each row's method, indexed as `series.rows`


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The groups of a table, the columns that made them, and the warnings about all of them."""

    value: Name  # the first, where there are several
    values: tuple[Name, ...]
    flags: tuple[Name, ...]  # the columns of flags, limits and units that were applied
    time: tuple[Name, ...]
    by: tuple[Name, ...]
    companions: tuple[str, ...]
    groups: Sequence[Group]
    times: Times  # of every row of the table
    table: Table  # in which `rows` are positions
    n_rows: int
    n_excluded: int  # by `where`
    warnings: tuple[Notice, ...]


def select(
    table: object,
    *,
    value: object = None,
    time: object = None,
    by: object = None,
    where: object = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    missing: object = None,
    drop_flagged: str | None = None,
    companions: object = (),
) -> Selection:
    """Split a table into series. Nothing is announced: the caller passes the warnings on.

    `where` is a dict of wanted values, or texts such as "depth=0", "depth<=2" and "type!=blank".
    `value` may be a list or a pattern such as "chl*", which gives a series for each column.
    The other options are those of `as_series`.

    Examples
    --------
    >>> table = {"day": [1, 2, 1], "lake": ["L", "L", "R"], "chl": [2.0, 3.0, 9.0]}
    >>> [(group.key, len(group.series)) for group in select(table, by="lake").groups]
    [({'lake': 'L'}, 2), ({'lake': 'R'}, 1)]
    """
    if not is_table(table):
        raise TsvarError(f"A table is needed here; got a {type_name(table)}.")
    whole = table_of(table)
    if not len(whole):
        raise TsvarError("The table has no rows.")
    layout = find_layout(
        whole,
        value=value,
        time=time,
        by=by,
        companions=companions,
        date_order=date_order,
        time_unit=time_unit,
        missing=missing,
        drop_flagged=drop_flagged,
        several=True,
    )
    long, times = layout.table, layout.times
    chosen = np.flatnonzero(rows_where(long, where, date_order, layout.missing))
    members, about_keys = group_rows(long, layout.keys, chosen)
    groups = [
        group for key, rows in members for group in _groups(layout, key, rows, value is not None)
    ]
    used = [*layout.values, *layout.companions, *times.columns]
    about_file = reading_notices(long, used, chosen)
    return Selection(
        value=layout.values[0],
        values=tuple(layout.values),
        flags=tuple(name for item in layout.values for name in layout.columns[item].annotations),
        time=times.columns,
        by=tuple(layout.keys),
        companions=tuple(map(str, layout.companions)),
        groups=groups,
        times=times if layout.keys or len(chosen) < len(long) else times.whole(),
        table=long,
        n_rows=len(long),
        n_excluded=len(long) - len(chosen),
        warnings=(*about_file, *layout.notices, *about_keys, *near_misses(long, where)),
    )


def _groups(layout: Layout, key: dict[str, Any], rows: Integers, named: bool) -> list[Group]:
    """A group for each column of values, from these rows alone."""
    error = None
    try:
        times = layout.times.of(rows)
    except TsvarError as refusal:
        if not layout.keys:
            raise
        times, error = replace(layout.times, doubts=(), clocked=None).of(rows), str(refusal)
    paired = {str(name): table_series(layout, name, times, rows) for name in layout.companions}
    groups = []
    for name in layout.values:
        series = table_series(layout, name, times, rows)
        # A column of results that nobody asked for is no series until its analyte is chosen.
        unchosen = None if named else layout.mixing.several_analytes(series.rows)
        own = key | {"column" if "value" in key else "value": str(name)}
        problem = error or why_unusable(series) or unchosen
        groups.append(Group(own if len(layout.values) > 1 else key, series, paired, problem))
    return groups


def describe(series: TimeSeries) -> dict[str, Any]:
    """The numeric values as read, their spacing, and the fate of every row, as plain data.

    `start` and `end` are ISO text for dates, and numbers for plain days.

    Examples
    --------
    >>> from tsvar.series import as_series
    >>> found = describe(as_series([2, 4, "<1"], time=["2021-05-03", "2021-05-10", "2021-05-17"]))
    >>> found["n"], found["end"], found["mean"], found["step_days"], found["rows"]["censored"]
    (2, '2021-05-10', 3.0, 7.0, 1)
    """
    values = series.values
    steps = np.diff(series.time)
    steps = steps[steps > 0]
    step = sampling_step(series.time) if len(steps) else None
    start, end = time_span(series.time, series.dated)
    return {
        "n": len(series),
        "start": start,
        "end": end,
        "mean": float(values.mean()) if len(values) else None,
        "min": float(values.min()) if len(values) else None,
        "max": float(values.max()) if len(values) else None,
        "n_zero": int(np.sum(values == 0)),
        "n_negative": int(np.sum(values < 0)),
        "n_times": len(steps) + bool(len(values)),
        "step_days": step and round(step, 9),
        "n_gaps": int(np.sum(steps > GAP_STEPS * step)) if step else 0,
        "longest_interval_days": round(float(steps.max()), 9) if step else None,
        "rows": {"total": series.n_rows, **series.counts},
        "flags": {"suspect": series.n_suspect, "rejected": series.n_rejected},
    }


def time_span(days: Floats, dated: bool) -> tuple[str | float | None, str | float | None]:
    """The first and last of some times, as JSON shows them."""
    days = days[~np.isnan(days)]
    if not len(days):
        return None, None
    first, last = float(days.min()), float(days.max())
    return (time_label(first, True), time_label(last, True)) if dated else (first, last)
