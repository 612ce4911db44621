"""Reading the pickles of release 0.1.0, which its R package hid in every saved result.

A pickle is a program, so it is run against stand-ins that only note how they were called. The
result is then built from those notes. Nothing that the file names is ever called, and the file
opens whichever versions of numpy, pandas and pyarrow wrote it.
"""

import dataclasses
import datetime
import io
import pickle
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.moved import find, today
from tsvar.storage.encoding import field_names
from tsvar.storage.kinds import KINDS

# With the kinds that a saved file may hold, these are all of tsvar that a pickle may name.
_ALLOWED = {
    *KINDS.values(),
    *(f"errors.{name}" for name in ("Notice", "TsvarWarning", "DataWarning", "FitWarning")),
    *map(today, ("analysis.curves.PaperEstimate", "analysis.likelihood.Likelihood")),
}


class Discarded:
    """Stands for the release's likelihood and its parts. A fit builds its own again."""

    def __new__(cls, *_: object) -> "Discarded":
        return super().__new__(cls)

    def __setstate__(self, state: object) -> None:
        pass


class _Note:
    """A call that the pickle asked for. Each name in the pickle gets a subclass of its own."""

    path: str
    arguments: tuple[Any, ...]
    state: Any = None

    def __new__(cls, *arguments: object) -> "_Note":
        note = super().__new__(cls)
        note.arguments = arguments
        return note

    def __setstate__(self, state: object) -> None:
        self.state = state

    def __call__(self, *arguments: object) -> "_Note":  # A time zone is made by a class method.
        return type(self)(*arguments)


class _Reader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        package, _, inner = module.partition(".")
        ours = package == "tsvar" and today(f"{inner}.{name}") in _ALLOWED
        path = f"{module}.{name}" if ours else f"{package}.{name}"
        if not ours and path not in _BUILDERS:
            raise TsvarError(
                f"it names {module}.{name}, which is no part of a result of tsvar 0.1.0."
            )
        return type(name, (_Note,), {"path": path})


def read_pickle(content: bytes) -> object:
    """The result, series or model in a pickle of release 0.1.0."""
    built: dict[int, object] = {}  # An object that the pickle holds twice is built once.

    def build(item: Any) -> Any:
        if isinstance(item, list | tuple | set | frozenset):
            return type(item)(map(build, item))
        if isinstance(item, dict):
            return {build(key): build(value) for key, value in item.items()}
        if isinstance(item, type):
            return _constant(item.path)  # type: ignore[attr-defined]
        if not isinstance(item, _Note):
            return item
        if id(item) not in built:
            path, arguments, state = type(item).path, build(item.arguments), build(item.state)
            if path in _BUILDERS:
                built[id(item)] = _BUILDERS[path](state, *arguments)
            else:
                built[id(item)] = _ours(find(path.removeprefix("tsvar.")), arguments, state)
        return built[id(item)]

    return build(_Reader(io.BytesIO(content)).load())


def _constant(path: str) -> object:
    if path.startswith("tsvar.errors."):
        return find(path.removeprefix("tsvar."))
    return {"pandas.NA": pd.NA, "pandas.NaT": pd.NaT}.get(path, path)


def _ours(cls: Any, arguments: tuple[object, ...], state: Any) -> object:
    if cls is Notice:
        return Notice(str(arguments[0]), **state)
    if not dataclasses.is_dataclass(cls):
        return cls(*arguments)
    record: Any = object.__new__(cls)  # type: ignore[arg-type]
    getattr(record, "__setstate__", vars(record).update)(state)
    # Built again from its fields, it gains new defaults and is checked as any other.
    names = [name for name in field_names(cls) if name in vars(record)]
    return cls(**{name: vars(record)[name] for name in names})  # type: ignore[operator]


def _dtype(state: Any, code: str, *_: object) -> np.dtype:
    if code[0] in "mM":
        code = f"{code}[{state[-1][1][0].decode()}]"
    dtype = np.dtype(state[1] + code)
    if dtype.kind not in "biufUOmM":
        raise TsvarError(f"it holds an array of {dtype}, which is no part of a result.")
    return dtype


def _array(content: Any, dtype: np.dtype, shape: tuple[int, ...], order: Any) -> np.ndarray:
    if dtype.kind == "O":  # Objects are listed row by row, whatever the order.
        return np.fromiter(content, dtype=object).reshape(shape)
    return np.frombuffer(content, dtype).reshape(shape, order=order).copy()


def _arrow_texts(_: None, parts: tuple[Any, ...]) -> np.ndarray:
    kind, length, _nulls, start, (present, offsets, content), *_rest = parts
    ends = np.frombuffer(offsets, {"string": "<i4", "large_string": "<i8"}[kind])
    texts = [content[a:b].decode() for a, b in pairwise(ends[start : start + length + 1])]
    cells = np.array(texts, dtype=object)
    if present is not None:
        known = np.unpackbits(np.frombuffer(present, np.uint8), bitorder="little")
        cells[known[start : start + length] == 0] = None
    return cells


def _index(_: None, kind: str, parts: dict[str, Any]) -> pd.Index:
    if kind == "pandas.RangeIndex":
        return pd.RangeIndex(parts["start"], parts["stop"], parts["step"], name=parts["name"])
    return pd.Index(parts["data"], name=parts["name"])


def _table(state: dict[str, Any]) -> pd.DataFrame:
    blocks, (names, index) = state["_mgr"]
    columns: dict[np.integer, np.ndarray] = {}
    for values, places in blocks:
        rows = values if values.ndim == 2 else [values]
        columns.update(zip(np.arange(len(names))[places], rows, strict=True))
    table = pd.DataFrame(dict(sorted(columns.items())), index=range(len(index)))
    table = table.set_axis(names, axis=1).set_axis(index)
    table.attrs = state["attrs"]
    return table


def _series(state: dict[str, Any]) -> pd.Series:
    (index,), (values,), *_ = state["_mgr"]
    return pd.Series(values, index=index, name=state.get("_name"))


def _backed(state: tuple[Any, ...], *_: object) -> Any:
    """Text or times, as a plain array unless the times have a zone."""
    dtype, values = state[:2]
    if isinstance(dtype, dict):
        return pd.DatetimeIndex(values, tz="UTC").tz_convert(dtype["tz"]).array
    return values


def _timestamp(_: None, ticks: int, __: None, zone: Any, resolution: int = 10) -> pd.Timestamp:
    stamp = pd.Timestamp(ticks, unit={7: "s", 8: "ms", 9: "us", 10: "ns"}[resolution])
    return stamp if zone is None else stamp.tz_localize("UTC").tz_convert(zone)


def _datetime(_: None, packed: bytes, zone: Any = None) -> pd.Timestamp:
    return pd.Timestamp(datetime.datetime(packed)).tz_localize(zone)  # type: ignore[call-arg, arg-type]


def _unused(*_: object) -> None:
    """For a name that only stands as an argument of another."""


# Each takes the state that the pickle set, then the arguments of the call.
_BUILDERS: dict[str, Callable[..., object]] = {
    "builtins.str": lambda _, text: str(text),
    "builtins.bytearray": lambda _, content=b"": b"" + content,
    "builtins.slice": lambda _, *ends: slice(*ends),
    "builtins.range": lambda _, *ends: range(*ends),
    "numpy.dtype": _dtype,
    "numpy._reconstruct": lambda s, *_: _array(s[4], s[2], s[1], "F" if s[3] else "C"),
    "numpy._frombuffer": lambda _, *parts: _array(*parts),
    "numpy.scalar": lambda _, dtype, content: np.frombuffer(content, dtype)[0],
    "pandas.DataFrame": _table,
    "pandas.Series": _series,
    "pandas.BlockManager": lambda _, blocks, axes: (blocks, axes),
    "pandas.SingleBlockManager": lambda state: state,
    "pandas._unpickle_block": lambda _, values, places, ndim: (values, places),
    "pandas._new_Index": _index,
    "pandas.__pyx_unpickle_NDArrayBacked": _backed,
    "pandas.ArrowStringArray": lambda state: state["_pa_array"],
    "pandas.DatetimeTZDtype": lambda state: state,
    "pandas._unpickle_timestamp": _timestamp,
    "pandas._nat_unpickle": lambda *_: pd.NaT,
    "pyarrow._restore_array": _arrow_texts,
    "pyarrow.type_for_alias": lambda _, name: name,
    "pyarrow.py_buffer": lambda _, content: content,
    "datetime.date": lambda _, packed: datetime.date(packed),  # type: ignore[call-arg]
    "datetime.datetime": _datetime,
    "datetime.timedelta": lambda _, *parts: datetime.timedelta(*parts),
    "datetime.timezone": lambda _, offset, *name: datetime.timezone(offset),
    "builtins.getattr": lambda _, zone, *rest: zone,  # How a zone is found by its name.
    "pytz._p": lambda _, zone, *rest: zone,
    "pytz._UTC": lambda _: "UTC",
    **dict.fromkeys(["numpy.ndarray", "zoneinfo.ZoneInfo", "pandas.NA", "pandas.Index"], _unused),
    **dict.fromkeys(["pandas.RangeIndex", "pandas.StringDtype", "pandas.StringArray"], _unused),
    "pandas.DatetimeArray": _unused,
}
