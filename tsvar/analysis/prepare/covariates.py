"""Covariates and drivers: reading them, and giving each value of a series its own."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsvar.analysis.prepare.clocks import has_clock_times, on_one_clock
from tsvar.analysis.prepare.readings import Readings
from tsvar.analysis.prepare.trend import TERMS
from tsvar.errors import Notice, TsvarError, quiet
from tsvar.series import TimeSeries, as_series
from tsvar.support.arrays import Floats, Integers
from tsvar.support.sampling import sampling_step, time_tolerance
from tsvar.support.spelling import call, literal, option, shown
from tsvar.tables.cells import CODE, MISSING, QUALIFIED, UNREADABLE, parse_cells
from tsvar.tables.columns import as_column, as_table, is_table

# Fewer than the words for a missing number, since "none" is a usual level of a treatment.
_NO_LEVEL = frozenset({"", "na", "n/a", "nan", "<na>", "null"})
_MOST_LEVELS = 200


class Aligned(NamedTuple):
    """A covariate at a series' rows, NaN where unknown. A factor has a row for each level."""

    values: Floats
    levels: tuple[str, ...]
    notices: tuple[str, ...]


def name_covariates(items: Iterable[object], data: object) -> dict[str, object]:
    """The covariates among the items of `trend`, by name. Text names a column of `data`."""
    named: dict[str, object] = {}
    for item in items:
        found: list[tuple[object, object]]
        if isinstance(item, str) and is_table(data) and item in as_table(data).columns:
            found = [(item, as_table(data)[item].array)]
        elif isinstance(item, Mapping):
            found = list(item.items())
        elif is_table(item):
            found = list(as_table(item).items())
        elif isinstance(item, TimeSeries) or hasattr(item, "name"):
            found = [(getattr(item, "name", None) or "covariate", item)]
        else:
            raise TsvarError(
                f"{option('trend')} takes {', '.join(map(literal, ('none', *TERMS)))}, a list of "
                f"these, and named covariates, as in {option('trend', {'temperature': ...})}; "
                f"got {shown(item)}."
            )
        for name, column in found:
            taken = str(name) in (*named, *TERMS)
            named[f"{name} {len(named) + 1}" if taken else str(name)] = column
    return named


def new_columns(readings: Readings, given: object, n: int) -> Floats | None:
    """The regressors for `n` new values of the covariates that `readings` were fitted with."""
    if given is None:
        return None
    table = given if isinstance(given, Mapping) or not is_table(given) else as_table(given)
    names = list(readings.covariates)
    if not names:
        raise TsvarError(f"This fit has no covariates; leave out {option('covariates')}.")
    if not isinstance(table, Mapping | pd.DataFrame) or any(name not in table for name in names):
        raise TsvarError(f"Give new values for each covariate by name: {', '.join(names)}.")
    columns = []
    for name, fitted in readings.covariates.items():
        cells = pd.Series([table[name]] * n if np.ndim(table[name]) == 0 else list(table[name]))
        if len(cells) != n:
            raise TsvarError(f"{name!r} has {len(cells):,} values for {n:,} times.")
        if levels := (readings.levels or {}).get(name):
            seen, labels = np.array(levels)[fitted.any(axis=1)], cells.astype(str).str.strip()
            known, wanted = labels.isin(seen).to_numpy(), f"one of {', '.join(seen)}"
            columns += [(labels == level).to_numpy(float) for level in seen[1:]]
        else:
            columns.append(pd.to_numeric(cells, errors="coerce").to_numpy(float))
            known, wanted = np.isfinite(columns[-1]), "a number"
        if not known.all():
            raise TsvarError(f"{name!r} must be {wanted}; got {shown(cells[~known].tolist()[0])}.")
    return np.column_stack(columns)


def align(name: str, given: Any, series: TimeSeries, time: Floats, rows: Integers) -> Aligned:
    """Pair by time what has times, by label what has row labels, and anything else by position.

    `time` and `rows` are those of the series' values, with or without its censored ones.
    """
    if hasattr(given, "coords"):  # An xarray DataArray.
        given = given.to_series()
    if isinstance(given, TimeSeries) or is_table(given):
        with quiet():
            return _by_time(name, as_series(given), series, time, rows)
    column = as_column(given, repr(name))
    if _indexed_by_time(column.index, series):
        return _by_time(name, read_column(name, column, column.index), series, time, rows)
    own = read_column(name, column, np.arange(float(column.size)))
    notices = list(own.warnings)
    if isinstance(given, pd.Series):
        rows = _by_label(name, given.index, series, notices)[rows]
    else:
        _check_length(name, column.size, series, rows)
    return Aligned(_at_rows(own, rows), own.levels, tuple(notices))


def read_column(name: str, column: pd.Series, time: object) -> TimeSeries:
    """Numbers as the gate for series reads them; a flag or a factor as the number of its level."""
    if column.dtype.kind in "mM":
        raise TsvarError(
            f"{name!r} holds times, which cannot be a covariate or a driver. To pair by time, "
            f"make a series of the values with {call('as_series', time=...)}."
        )
    if column.isna().all():
        raise TsvarError(f"{name!r} has no values.")
    factor = _as_factor(column)
    if factor is not None:
        column = pd.Series(np.where(factor.codes < 0, np.nan, factor.codes))
    with quiet():
        read = as_series(column.rename(name), time=time)
    return read if factor is None else replace(read, levels=tuple(map(str, factor.categories)))


def _as_factor(column: pd.Series) -> pd.Categorical | None:
    """Categories, flags, and text of which less than half is numbers."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return pd.Categorical(column)
    if column.dtype.kind in "iuf":
        return None
    if pd.api.types.infer_dtype(column.dropna().to_numpy()) == "boolean":
        return pd.Categorical(column.astype("boolean"))
    kind = parse_cells(column).kind
    n_words = np.isin(kind, (QUALIFIED, UNREADABLE)).sum()
    if 2 * n_words <= np.isin(kind, (MISSING, CODE), invert=True).sum():
        return None
    text = column.astype("string").str.strip()
    return pd.Categorical(text.mask(text.str.lower().isin(_NO_LEVEL) | (kind == CODE)))


def _columns(own: TimeSeries) -> Floats:
    """The values; for a factor, a row of 0 and 1 for each level, which can be averaged."""
    n_levels = len(own.levels)
    if n_levels > _MOST_LEVELS:
        raise TsvarError(f"{own.name!r} has {n_levels:,} levels, too many for a factor.")
    return (own.values == np.arange(n_levels)[:, None]) * 1.0 if n_levels else own.values


def _pick(values: Floats, positions: Integers) -> Floats:
    """Entries along the last axis, with NaN for the position −1."""
    unknown = np.full((*values.shape[:-1], 1), np.nan)
    return np.concatenate([values, unknown], axis=-1)[..., positions]


def _at_rows(own: TimeSeries, rows: Integers) -> Floats:
    return _pick(_columns(own), pd.Index(own.rows).get_indexer(rows))


def _check_length(name: str, length: int, series: TimeSeries, rows: Integers) -> None:
    if length != series.n_rows or rows.max() >= length:
        raise TsvarError(
            f"{name!r} has {length:,} values, which do not line up with the {series.n_rows:,} "
            "rows of the series. Give one for each row, or a series with its own times."
        )


def _row_labels(series: TimeSeries) -> pd.Index | None:
    return None if series.row_labels is None else pd.Index(series.row_labels)


def _indexed_by_time(index: pd.Index, series: TimeSeries) -> bool:
    """Whole numbers never are; nor are the labels of the table that the series came from."""
    if index.dtype.kind in "iuM":
        return index.dtype.kind == "M"
    labels = _row_labels(series)
    return labels is None or not labels.isin(index).any()


def _by_label(name: str, index: pd.Index, series: TimeSeries, notices: list[str]) -> Integers:
    """For each input row of the series, the position of its covariate, or −1."""
    labels, in_order = _row_labels(series), np.arange(series.n_rows)
    if labels is not None and index.equals(labels):
        return in_order
    counts_rows = index.equals(pd.RangeIndex(index.size))
    if not (series.dated or counts_rows) and index.dtype.kind in "iu":
        if index.size == series.n_rows and (index[series.rows] == series.time).all():
            return in_order
        if labels is None or not index.sort_values().equals(labels.sort_values()):
            raise TsvarError(
                f"The index of {name!r} could be days or row labels. Give its bare values to "
                f"pair by row, or {call('as_series', time=...)} to pair by time."
            )
    if labels is not None:
        # Labels that count from 0 may be those of a renumbered part, so they must match in full.
        renumbered = labels.equals(pd.RangeIndex(labels.size))
        covers = labels.isin(index).all() and not renumbered
        if covers or (index.isin(labels).all() and not counts_rows):
            if not (index.is_unique and labels.is_unique):
                raise TsvarError(
                    f"The row labels of {name!r} differ from the series', and some repeat, so "
                    "the two cannot be paired. Take both from one table, in one order."
                )
            return index.get_indexer(labels)
    _check_length(name, index.size, series, series.rows)
    if labels is not None:
        text = f"{name!r} has other row labels than the series, and is paired with it by position."
        notices.append(Notice(text, "paired_by_position"))
    return in_order


def _by_time(
    name: str, own: TimeSeries, series: TimeSeries, time: Floats, rows: Integers
) -> Aligned:
    own, notices = on_one_clock(series, own)
    notices = [*own.warnings, *notices]
    if not len(own):
        raise TsvarError(f"{name!r} has no measured values.")
    beside = pd.Index(own.rows).get_indexer(rows)
    same_rows = own.n_rows == series.n_rows and (beside >= 0).any()
    if same_rows and (own.time[beside] == time)[beside >= 0].all():
        # From one table, each replicate keeps its own value.
        return Aligned(_pick(_columns(own), beside), own.levels, tuple(notices))
    own_time = own.time
    if series.dated and has_clock_times(own_time) != has_clock_times(time):
        own_time, time = np.floor(own_time), np.floor(time)
        text = f"Only one of {name!r} and {series.name!r} has times of day; they are paired by day."
        notices.append(Notice(text, "paired_by_day"))
    own_time, first, count = np.unique(own_time, return_index=True, return_counts=True)
    means = np.add.reduceat(_columns(own), first, axis=-1) / count
    return Aligned(_pick(means, _nearest(name, own_time, time, notices)), own.levels, (*notices,))


def _nearest(name: str, own_time: Floats, time: Floats, notices: list[str]) -> Integers:
    """The nearest own time within half the shorter step; a reading serves for up to a day."""
    own_step, rounding = sampling_step(own_time), time_tolerance(time)
    step = np.fmin(own_step, np.fmax(sampling_step(time), 1.0))
    nearest = np.searchsorted((own_time[1:] + own_time[:-1]) / 2, time)
    distance = np.abs(own_time[nearest] - time)
    near = distance <= step / 2 + rounding
    if moved := np.count_nonzero(near & (distance > rounding)):
        text = (
            f"{moved:,} of {time.size:,} values take {name!r} from the nearest time, up to "
            f"{distance[near].max():.3g} days away."
        )
        notices.append(Notice(text, "inexact_matches"))
    return np.where(near, nearest, -1)
