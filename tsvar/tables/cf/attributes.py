"""A variable's attributes, whichever library opened it, and the variables that they point to."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tsvar.errors import TsvarError

# An xarray Variable, or anything with its `dims`, `dtype`, `values`, `attrs` and `encoding`.
# What xarray has applied already, it has moved from `attrs` to `encoding`.
Variable = Any
Variables = Mapping[Any, Variable]

_CHLOROPHYLL = re.compile(r"(mass_)?concentration_of_chlorophyll(_a)?_in_\w+")


def text(variable: Variable, key: str) -> str:
    """An attribute as text; empty if there is none."""
    given = variable.attrs.get(key, variable.encoding.get(key))
    items = given if isinstance(given, list | tuple) else np.ravel(given)
    return "" if given is None else " ".join(map(cell_text, items)).strip()


def cell_text(cell: object) -> str:
    """One number, word or character, the same in whatever type it was stored."""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return cell if isinstance(cell, str) else str(cell).removesuffix(".0")


def stored_type(variable: Variable) -> np.dtype:
    """The type in the file. NetCDF-3 has no unsigned types, and marks them with `_Unsigned`."""
    dtype = np.dtype(variable.encoding.get("dtype", variable.dtype))
    unsigned = dtype.kind == "i" and text(variable, "_Unsigned").lower() == "true"
    return np.dtype(f"u{dtype.itemsize}") if unsigned else dtype


def numbers(variable: Variable, key: str) -> np.ndarray:
    """An attribute's numbers, even if they were saved as text."""
    given = variable.attrs.get(key, variable.encoding.get(key, ()))
    listed = isinstance(given, list | tuple)
    given = np.ravel([item for item in given if np.isscalar(item)] if listed else given)
    if given.dtype.kind not in "iuf":
        given = pd.to_numeric(re.findall(r"[^\s,]+", text(variable, key)), errors="coerce")
    given = given[~np.isnan(given)]
    if given.dtype.kind == "i" and text(variable, "_Unsigned").lower() == "true":
        return given.astype(stored_type(variable))
    return given


def is_chlorophyll(variable: Variable) -> bool:
    """Whether the standard name says so. With a modifier, it is an error or a count (CF 3.3)."""
    return bool(_CHLOROPHYLL.fullmatch(text(variable, "standard_name")))


def projections(variable: Variable) -> list[str]:
    """The variables that `grid_mapping` names: "crs", or "crs: x y other: lat lon" (CF 5.6)."""
    given = text(variable, "grid_mapping")
    return re.findall(r"(\S+):", given) or given.split()


def auxiliaries(variables: Variables) -> set[str]:
    """The variables that hold no values: bounds, projections and the links of a ragged array."""
    found = {name for name in variables if str(name).endswith(("_bnds", "_bounds"))}
    for name, item in variables.items():
        found |= {text(item, "bounds"), text(item, "climatology"), *projections(item)}
        if text(item, "sample_dimension") or text(item, "instance_dimension"):
            found.add(name)
    return found & set(variables)


def owners_along(variables: Variables, sizes: Mapping[str, int]) -> dict[str, tuple[str, Any]]:
    """For a ragged array, the station or profile of each element of a dimension (CF 9.3)."""
    found = {}
    for link in variables.values():
        axis, parent = text(link, "sample_dimension"), text(link, "instance_dimension")
        if not (link.dims and (axis or parent) in sizes):
            continue
        given = np.nan_to_num(np.ravel(link.values), nan=-1).astype(np.int64)
        if axis:
            counts, parent = (
                np.where(np.isin(given, numbers(link, "_FillValue")), 0, given),
                link.dims[0],
            )
            whole = counts.clip(0).sum(dtype=float) == sizes[axis]
            given = np.repeat(np.arange(len(counts)), counts.clip(0)) if whole else np.array([-1])
        axis = axis or link.dims[0]
        if np.any((given < 0) | (given >= sizes[parent])):
            raise TsvarError(f"Some of the {axis} belong to no {parent}. Save the data again.")
        found[axis] = (parent, given)
    return found
