"""tsvar's values to nodes for R. Unlike `to_dict`, they keep infinity, dates and tables."""

import dataclasses
import datetime
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import tsvar
from tsvar.models.base import Model
from tsvar.results import Result, plain
from tsvar.storage.files import to_bytes
from tsvar.tables.columns import RECORD_KEY

from .contents import contents
from .spelling import r_classes

Node = dict[str, Any]

_NUMBERS = {
    "boolean": "logical",
    "integer": "integer",
    "floating": "double",
    "mixed-integer-float": "double",
    "empty": "double",
}
_LARGEST_INTEGER = 2**31 - 1
_SCALAR = str | int | float | np.generic | datetime.date | datetime.timedelta


def encode(value: Any) -> Node:
    """The node for any value that tsvar returns."""
    if value is None:
        return {"type": "null"}
    if isinstance(value, bytes):
        return {"type": "raw", "data": bytearray(value)}
    if isinstance(value, Result | tsvar.TimeSeries | Model):
        return _object(value)
    if isinstance(value, pd.DataFrame):
        return _table(value)
    if hasattr(value, "_asdict"):
        return encode(value._asdict())
    if dataclasses.is_dataclass(value):
        return encode({item.name: getattr(value, item.name) for item in dataclasses.fields(value)})
    if isinstance(value, Mapping):
        return {"type": "list", "names": _texts(value), "items": [*map(encode, value.values())]}
    if isinstance(value, np.ndarray) and value.ndim != 1:
        node = _vector(value.ravel(order="F"))
        return node | {"dim": _vector(value.shape)} if value.ndim else node
    if isinstance(value, np.ndarray | pd.Series | pd.Index):
        return _vector(value)
    if isinstance(value, list | tuple):
        if all(isinstance(item, _SCALAR) for item in value):
            return _vector(value) if value else _texts([])
        return {"type": "list", "items": [*map(encode, value)]}
    if isinstance(value, _SCALAR):
        return _vector([value])
    return _texts([os.fspath(value) if isinstance(value, os.PathLike) else plain(value)])


def _object(value: Any) -> Node:
    """All that R needs to print and convert it without Python, and its saved form for the rest."""
    text, table, fields = contents(value)
    return {
        "type": "object",
        "class": _texts(r_classes(value)),
        "text": _texts([text]),
        "summary": encode(value.summary() if isinstance(value, Result) else None),
        "table": _table(table),
        "fields": encode(fields),
        "version": tsvar.__version__,
        "data": bytearray(to_bytes(value)),
    }


def _table(table: pd.DataFrame) -> Node:
    if any(table.index.names):
        table = table.reset_index()
    return {
        "type": "table",
        "names": _texts(table.columns),
        "items": [_vector(column) for _, column in table.items()],
        # The lines of the file mean nothing once R has sorted or cut the rows.
        "attributes": encode({key: item for key, item in table.attrs.items() if key != RECORD_KEY}),
    }


def _vector(values: Any) -> Node:
    # A result has dozens of single numbers and words, and a pandas Series for each is slow.
    listed = isinstance(values, list | tuple)
    if listed and values and all(isinstance(item, str) for item in values):
        return _texts(values)
    if listed and len(values) == 1 and isinstance(values[0], int):
        kind = "logical" if isinstance(values[0], bool) else "integer"
        return _numbers(kind if abs(values[0]) <= _LARGEST_INTEGER else "double", values)
    if all(isinstance(item, float) for item in values) if listed else values.dtype == float:
        return _numbers("double", values)
    column = pd.Series(values)
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    kind = pd.api.types.infer_dtype(column.dropna())
    if kind in ("date", "datetime", "datetime64"):
        return _times(pd.DatetimeIndex(column))
    if kind in ("timedelta", "timedelta64"):
        return _numbers("difftime", pd.to_timedelta(column).dt.total_seconds())
    if kind not in _NUMBERS:
        return _texts(column)
    if kind == "integer" and column.dropna().abs().max() > _LARGEST_INTEGER:
        kind = "floating"
    return _numbers(_NUMBERS[kind], column)


def _numbers(kind: str, values: Any) -> Node:
    if isinstance(values, pd.Series | pd.Index):
        values = values.to_numpy(float, na_value=np.nan)
    return {"type": kind, "data": bytearray(np.asarray(values, dtype=float).tobytes())}


def _times(times: pd.DatetimeIndex) -> Node:
    """Instants in their zone. Without one: dates if all are at midnight, else clocks in UTC."""
    zone = _zone_name(times.tz)
    instants = times if times.tz is None else times.tz_convert(None)
    seconds = (instants - pd.Timestamp(0, unit="s")).total_seconds()
    if times.tz is None and (seconds.dropna() % 86_400 == 0).all():
        return _numbers("Date", seconds / 86_400)
    return _numbers("POSIXct", seconds) | {"zone": _texts([zone or "UTC"])}


def _zone_name(zone: Any) -> str | None:
    if not isinstance(zone, datetime.timezone):
        return None if zone is None else str(zone)
    hours = zone.utcoffset(None).total_seconds() / 3600
    return f"Etc/GMT{-hours:+.0f}" if hours and hours.is_integer() else None


def _texts(values: Any) -> Node:
    cells = list(values)
    missing = [pd.isna(cell) is True for cell in cells]
    text = "".join(str(cell).replace("\0", "") + "\0" for cell in cells)
    data = bytearray(text, "utf-8", "backslashreplace")
    return {"type": "character", "data": data, "missing": bytearray(missing)}
