"""Anything like a column or a table to pandas, and the place of a cell for a message."""

import bisect
import json
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tsvar.errors import TsvarError
from tsvar.support.rstream import R_INTEGER_NA as R_INTEGER_NA
from tsvar.support.spelling import type_name
from tsvar.tables.labelled import from_labelled, is_labelled

Name = Hashable  # of a column

# `read_table` keeps its record under this key of `attrs`, as JSON text: pandas copies `attrs`
# at every step and writes it to Parquet, and text costs nothing in either.
RECORD_KEY = "tsvar"


def as_column(data: Any, option: str) -> pd.Series:
    """One-dimensional data as a Series that may share the caller's memory."""
    if unit := _unit_of(data):
        column = as_column(np.asarray(getattr(data, "magnitude", data)), option)
        column.attrs = {RECORD_KEY: json.dumps({"units": {"None": unit}})}
        return column
    if isinstance(data, pd.Series):
        return _from_arrow(data) if isinstance(data.dtype, pd.ArrowDtype) else data
    if isinstance(data, Mapping | set | frozenset):
        raise TsvarError(f"{option} must be a sequence; got a {type_name(data)}.")
    if isinstance(data, str | bytes) or not (isinstance(data, Iterable) or np.ndim(data)):
        data = [data]
    elif getattr(data, "ndim", 1) != 1:
        if sum(length > 1 for length in data.shape) > 1:
            raise TsvarError(f"{option} must have one dimension; got the shape {data.shape}.")
        data = np.ravel(data)
    elif zone := _zone_of(data):  # NumPy has no zones, and is handed the times in UTC.
        return pd.Series(np.asarray(data)).dt.tz_localize("UTC").dt.tz_convert(zone)
    elif hasattr(data, "__array__") and not isinstance(
        data, np.ndarray | pd.Index | pd.api.extensions.ExtensionArray
    ):
        data = np.asarray(data)
    if isinstance(data, np.ndarray) and not data.dtype.isnative:
        data = data.astype(data.dtype.newbyteorder())
    if isinstance(data, np.ndarray) and data.dtype.kind == "S":
        data = np.char.decode(data, "latin-1")
    column = pd.Series(data)
    if column.dtype == object and len(column) and np.ndim(column.iloc[0]):
        raise TsvarError(f"{option} must have one dimension; got a sequence of sequences.")
    return column


def _unit_of(data: Any) -> str:
    """The unit that numbers carry in pint, astropy, unyt, xarray or netCDF4."""
    if isinstance(data, pd.Series) or getattr(getattr(data, "dtype", None), "kind", "M") in "mMO":
        return ""
    return str(getattr(data, "units", None) or getattr(data, "unit", ""))


def _from_arrow(column: pd.Series) -> pd.Series:
    plain = column.array.__arrow_array__().to_pandas(date_as_object=False)
    return plain.set_axis(column.index).rename(column.name)


def _zone_of(data: object) -> str | None:
    """The time zone of a polars or an Arrow column."""
    zone = getattr(getattr(data, "dtype", None), "time_zone", None)
    return zone or getattr(getattr(data, "type", None), "tz", None)


def is_table(data: object) -> bool:
    """Whether `as_table` applies."""
    if isinstance(data, np.ndarray):
        return data.dtype.names is not None
    if isinstance(data, pd.Series) and isinstance(index := data.index, pd.MultiIndex):
        # Not every level need be a part of the time: one may be a site.
        kinds = {level.dtype.kind for level in index.levels}
        return "O" in kinds or ("M" in kinds and None not in index.names)
    kind = type(data)
    has_columns = hasattr(kind, "columns") or hasattr(kind, "read_pandas")
    return isinstance(data, Mapping) or has_columns or is_labelled(data)


def as_table(data: Any) -> pd.DataFrame:
    """A DataFrame, a dict of columns, a structured array, or Arrow, polars or xarray data."""
    if isinstance(data, pd.DataFrame):
        arrow = [name for name, dtype in data.dtypes.items() if isinstance(dtype, pd.ArrowDtype)]
        data = data.copy(deep=False) if arrow else data
        for name in arrow:
            data[name] = _from_arrow(data[name])
        return data
    if isinstance(data, np.ndarray):
        return pd.DataFrame(data)
    if isinstance(data, pd.Series):
        name = "value" if data.name in (None, *data.index.names) else data.name
        frame = data.rename(name).reset_index()
        frame.attrs = {RECORD_KEY: json.dumps({"value": str(name)})}
        return frame
    if is_labelled(data):
        frame, record = from_labelled(data)
        frame.attrs = {RECORD_KEY: json.dumps(record)}
        return frame
    kind = type(data)
    for method in ("collect", "compute", "read_pandas"):  # lazy polars, Dask, an Arrow stream
        if hasattr(kind, method):
            return as_table(getattr(data, method)())
    # polars would need Arrow for this, and its columns come across without.
    if hasattr(kind, "to_pandas") and not kind.__module__.startswith("polars"):
        return data.to_pandas()
    names = data if isinstance(data, Mapping) else data.columns
    columns = {
        name: as_column(data[name], f"Column {name!r}").reset_index(drop=True) for name in names
    }
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{name!r} has {len(column):,}" for name, column in columns.items())
        raise TsvarError(f"The columns differ in length: {lengths}.")
    frame = pd.DataFrame(columns)
    units = {str(name): unit for name in names if (unit := _unit_of(data[name]))}
    frame.attrs = {RECORD_KEY: json.dumps({"units": units})} if units else {}
    return frame


def record_of(data: object) -> dict[str, Any]:
    """What `read_table` decided, or nothing if the data came another way."""
    attrs = getattr(data, "attrs", None)
    return dict(json.loads(attrs.get(RECORD_KEY, "{}"))) if isinstance(attrs, Mapping) else {}


def place(data: pd.Series | pd.DataFrame, position: int) -> str:
    """Where a cell is: "line 12" while the index still leads to the file, otherwise "row 11"."""
    record, index = record_of(data), data.index
    if record.get("header_line") is not None and index.dtype.kind == "i" and index.name is None:
        renumbered = len(index) != record["n_rows"] and index.equals(pd.RangeIndex(len(index)))
        if not renumbered and (index.is_unique or "wide" in record):
            rows, lines = record["line_starts"]
            run = bisect.bisect_right(rows, index[position]) - 1
            return f"line {lines[run] + index[position] - rows[run]}"
    return f"row {position + 1}"


def cite(column: pd.Series, position: int) -> str:
    """A cell and its place, for a message."""
    return f"{str(column.iloc[position])[:60]!r} on {place(column, position)}"


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 row", "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
