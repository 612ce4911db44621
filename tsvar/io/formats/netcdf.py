"""Time series in NetCDF, laid out as the CF conventions allow (their chapter 9), to rows."""

import io
import math
import re
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tsvar.errors import TsvarError
from tsvar.io.formats.common import (
    Part,
    Typed,
    check_size,
    check_table,
    damage_refused,
    library,
    only_part,
    plain_table,
)
from tsvar.support.netcdf3 import is_cut_short
from tsvar.support.spelling import call
from tsvar.tables.cf.attributes import auxiliaries, owners_along, text
from tsvar.tables.cf.flags import flags_by_value
from tsvar.tables.cf.table import column, describe
from tsvar.tables.cf.times import is_time

if TYPE_CHECKING:
    from netCDF4 import Dataset, Variable

_Span = tuple[str, ...]  # dimensions longer than one, in alphabetical order
_LABELS = ("coordinates", "ancillary_variables")
_VERTICAL = re.compile(r"depth|^z|lev|alt|pres|height|layer|bin", re.IGNORECASE)


class _Stored:
    """A variable as it lies in the file, under the names that xarray gives its parts."""

    def __init__(self, variable: "Variable", numbered: set[str]) -> None:
        self._variable, self.dims, self.shape = variable, variable.dimensions, variable.shape
        self.dtype = np.dtype(object if variable.dtype is str else variable.dtype)
        self.attrs, self.encoding = variable.__dict__, {"dtype": self.dtype}
        # A text's letters run along a dimension of their own. Argo's flags are a letter a value.
        if self.dtype == "S1" and self.dims and self.dims[-1] not in numbered and self.shape[-1]:
            self.dtype = np.dtype(f"S{self.shape[-1]}")
            self.dims, self.shape = self.dims[:-1], self.shape[:-1]
        self.size = math.prod(self.shape)

    @cached_property
    def values(self) -> np.ndarray:
        self._variable.set_auto_chartostring(False)
        self._variable.set_auto_maskandscale(False)
        stored = np.ravel(self._variable[...])
        return stored.view(self.dtype) if self.dtype.kind == "S" else stored


_Variables = dict[str, _Stored]


def read_netcdf(data: bytes, sheet: Part) -> Typed:
    """A row for each time, and for each station or depth where there are several."""
    netcdf = library("netCDF4", "NetCDF")
    with damage_refused("NetCDF file"), warnings.catch_warnings(action="ignore"):
        if is_cut_short(io.BytesIO(data)):
            raise ValueError("it ends before its last value")
        # The library reads a NetCDF-3 header in blocks, which may run past a small file's end.
        data += bytes(2**17 * data.startswith(b"CDF"))
        with netcdf.Dataset("memory", memory=data) as root:
            groups = {path: found for path, found in _groups(root, {}).items() if found}
            timed = {path: found for path, found in groups.items() if _clock(found)} or groups
            if not timed:
                raise TsvarError("the NetCDF file holds no variables.")
            # A group sees its parent's variables, so the parent alone is seldom what is meant.
            paths = [path for path in timed if len(timed[path]) > 1] or list(timed)
            path = only_part(paths, sheet, "group")
            found = _tabulate(timed[path])
        found.name = None if path == "/" else path
        return found


def _groups(group: "Dataset", inherited: _Variables) -> dict[str, _Variables]:
    plain = {name: item for name, item in group.variables.items() if _is_plain(item)}
    numbered = {axis for item in plain.values() if item.dtype != "S1" for axis in item.dimensions}
    own = {name: _Stored(item, numbered) for name, item in plain.items()}
    found = {group.path.strip("/") or "/": inherited | own if own else {}}
    shared = {name: item for name, item in own.items() if item.dims == (name,)}
    for child in group.groups.values():
        found |= _groups(child, inherited | shared)
    return found


def _is_plain(variable: "Variable") -> bool:
    ragged = type(variable.datatype).__name__ == "VLType"
    return variable.dtype is str or (variable.dtype.kind in "iufS" and not ragged)


def _clock(variables: _Variables) -> str | None:
    def merit(name: str) -> tuple[bool, bool, int]:
        item = variables[name]
        declared = text(item, "standard_name") == "time" or text(item, "axis") == "T"
        return item.size > 1, declared or item.dims == (name,), -len(name)

    dated = [name for name, item in variables.items() if is_time(item)]
    return max(dated, key=merit, default=None)


@dataclass(frozen=True)
class _Layout:
    """The variables that may become columns, and how their dimensions relate."""

    variables: _Variables
    labels: set[str]  # coordinates and flags, which apply to every value that they span
    sizes: dict[str, int]
    parents: dict[str, tuple[str, np.ndarray]]

    def span(self, name: str) -> _Span:
        return tuple(sorted(axis for axis in self.variables[name].dims if self.sizes[axis] != 1))

    def length(self, span: _Span) -> int:
        return math.prod(self.sizes[axis] for axis in span)

    def clock(self, span: _Span) -> str | None:
        """The variable that dates the values of this shape. Each instrument may have its own."""
        axes = set(span)
        for _ in self.parents:
            axes |= {self.parents[axis][0] for axis in axes & set(self.parents)}
        return _clock(
            {key: item for key, item in self.variables.items() if {*self.span(key)} <= axes}
        )


def _layout(variables: _Variables) -> _Layout:
    aside, sizes, named = auxiliaries(variables), dict[str, int](), set[str]()
    for name, flags in flags_by_value(variables).items():
        item = variables[name]
        named.update(flags, *(text(item, key).split() for key in _LABELS))
        sizes |= zip(item.dims, item.shape, strict=True)
    kept = {name: item for name, item in variables.items() if name not in aside}
    layout = _Layout(kept, named | set(sizes), sizes, {})
    _refuse_grid(layout)
    check_size(sum(item.size * item.dtype.itemsize for item in variables.values()))
    return replace(layout, parents=owners_along(variables, sizes))


def _tabulate(stored: _Variables) -> Typed:
    """Measurements of different shapes get rows of their own: a repeat would fake replicates."""
    layout = _layout(stored)
    variables, main = layout.variables, _clock(layout.variables)
    spans = {name: layout.span(name) for name in variables}
    clocks = {span: layout.clock(span) for span in set(spans.values())}
    moving = main is not None and bool(spans[main])
    measured = {
        name
        for name, span in spans.items()
        if name not in layout.labels and span and (clock := clocks[span]) and clock != name
        if spans[clock] or not moving
    }
    longest = max(spans.values(), key=layout.length)
    shapes = sorted({spans[name] for name in measured}) or [longest]
    check_table(sum(map(layout.length, shapes)), len(variables))
    found = Typed(pd.DataFrame())
    values = {name: column(name, item, found.notices) for name, item in variables.items()}
    blocks = []
    for shape in shapes:
        own = {name: values[name] for name in spans if name not in measured or spans[name] == shape}
        block = _block(layout, shape, own)
        if clock := clocks[shape]:
            if len(spans[clock]) > 1:  # Short series are padded to the longest.
                block = block.dropna(how="all", subset=[clock, *measured.intersection(block)])
            times = block.pop(clock)
            block = block.drop(columns=main, errors="ignore")
            block.insert(0, main, times)
        blocks.append(block)
    found.table = plain_table(list(pd.concat(blocks, ignore_index=True).items()))
    shown = {name: cells for name, cells in values.items() if name in found.table}
    found.record = describe(shown, stored, found.notices)
    found.units = found.record.pop("units")
    return found


def _block(layout: _Layout, shape: _Span, values: dict[str, pd.Series]) -> pd.DataFrame:
    """The rows of one shape, with each variable that has a value for them."""
    index, clock = _positions(shape, layout.sizes, layout.parents), layout.clock(shape)
    # Stations without names are numbered, or nothing would tell them apart.
    along = layout.variables[clock].dims[-1:] if clock else shape * (len(shape) == 1)
    bare = [
        axis for axis in index if layout.sizes.get(axis, 1) > 1 and axis not in layout.variables
    ]
    bare = [axis for axis in bare if axis not in along and axis not in layout.parents]
    block = {axis: pd.Series(index[axis] + 1) for axis in bare}
    for name, cells in values.items():
        axes = layout.variables[name].dims
        if set(axes) <= set(index):
            flat = np.zeros_like(index[""])
            for axis in axes:
                flat = flat * layout.sizes[axis] + index[axis]
            block[name] = cells.take(flat).reset_index(drop=True)
            if len(axes) == 1 and axes[0] in bare and cells.is_unique:
                block.pop(axes[0], None)
    return pd.DataFrame(block)


def _refuse_grid(layout: _Layout) -> None:
    dated = [item for item in layout.variables.values() if is_time(item)]
    timed = {axis for item in dated for axis in item.dims}

    def is_across(axis: str) -> bool:
        item = layout.variables.get(axis)
        upright = item is not None and (text(item, "axis") == "Z" or text(item, "positive"))
        return not (upright or axis in timed or "time" in axis.lower() or _VERTICAL.search(axis))

    for name in layout.variables:
        if len(across := list(filter(is_across, layout.span(name)))) > 1:
            raise TsvarError(
                f"{name} is a grid over {' and '.join(across)}, not a table. "
                f"Fit each of its cells with {call('fit_grid')}."
            )


def _positions(
    shape: tuple[str, ...], sizes: dict[str, int], parents: dict[str, tuple[str, np.ndarray]]
) -> dict[str, np.ndarray]:
    """Each row's place along every dimension that it has one in."""
    lengths = [sizes[axis] for axis in shape]
    zeros = np.zeros(math.prod(lengths), dtype=np.int64)
    index = {axis: zeros for axis in ["", *sizes] if sizes.get(axis, 1) == 1}
    index |= {axis: at.ravel() for axis, at in zip(shape, np.indices(lengths), strict=True)}
    for _ in parents:
        for axis, (parent, owner) in parents.items():
            if axis in index and parent not in index:
                index[parent] = owner[index[axis]]
    return index
