"""Stored numbers to values: packing, fill values and valid ranges (CF 2.5.1 and 8.1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tsvar.support.arrays import Flags
from tsvar.tables.cf.attributes import Variable, numbers, stored_type

# What NetCDF leaves in a cell that was never written. Bytes have no such value.
_UNWRITTEN = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_UNWRITTEN |= {"i8": 2 - 2**63, "u8": 2**64 - 2}
_USUAL_FLOATS = [9.969209968386869e36, 1e20]  # NetCDF's, and that of climate models


@dataclass(frozen=True, eq=False)
class Coding:
    """How a variable's values were stored. `fills` and `valid` are in stored numbers."""

    dtype: np.dtype
    scale: Any
    offset: Any
    unpacked: bool  # xarray has applied the scale and the offset
    fills: list[Any]
    defaults: list[float]
    valid: tuple[float, float]
    # Arithmetic keeps an array's attributes but drops its encoding, and may outdate its range.
    as_stored: bool

    @property
    def limits(self) -> str:
        """The valid range in the values' units, for a message."""
        low, high = sorted(float(end) * float(self.scale) + self.offset for end in self.valid)
        return f"{low:.6g} to {high:.6g}"

    def read(self, given: np.ndarray) -> tuple[np.ndarray, Flags, Flags]:
        """The values, NaN at a fill value; those never written; and the others out of range."""
        packed = self.scale != 1 or self.offset != 0
        if given.dtype.kind == "i" and self.dtype.kind == "u":
            given = given.astype(self.dtype)
        stored = values = given.astype(given.dtype.newbyteorder("="), copy=False)
        with np.errstate(all="ignore"):
            if packed and self.unpacked:
                stored = (values.astype(float) - self.offset) / self.scale
                stored = stored if self.dtype.kind == "f" else np.rint(stored)
            elif packed:
                values = stored * self.scale + self.offset
            # A fill value of single precision is often declared as a double.
            kind = self.dtype if self.dtype.kind == "f" else None
            filled = np.isin(stored, np.array(self.fills, kind))
            unwritten = np.isin(stored, np.array(self.defaults, kind)) & ~filled
            # A limit in single precision must not exclude the number that it was rounded from.
            slack = 1e-6 * np.abs(self.valid) if self.dtype.kind == "f" else (0, 0)
            outside = (stored < self.valid[0] - slack[0]) | (stored > self.valid[1] + slack[1])
        values = np.where(filled, np.nan, values) if filled.any() else values
        return values, unwritten, outside & ~filled & ~unwritten


def coding(variable: Variable) -> Coding:
    """The coding of a variable of numbers, whether or not xarray has decoded it."""
    dtype, keys = stored_type(variable), ("scale_factor", "add_offset")
    if dtype.kind not in "iuf":
        dtype = variable.dtype
    scale, offset = (
        (given[0] if given.dtype.kind == "f" else float(given[0])) if given.size else unit
        for given, unit in zip((numbers(variable, key) for key in keys), (1, 0), strict=True)
    )
    declared = [*numbers(variable, "_FillValue"), *numbers(variable, "missing_value")]
    defaults = _USUAL_FLOATS if dtype.kind == "f" else []
    # Packing may use every integer but the one declared.
    if dtype.str[1:] in _UNWRITTEN and not numbers(variable, "_FillValue").size:
        defaults = [_UNWRITTEN[dtype.str[1:]]]
    raw = any(key in variable.attrs for key in keys)
    as_stored = raw or "dtype" in variable.encoding
    valid = _valid_range(variable, dtype, float(scale), float(offset), as_stored)
    return Coding(dtype, scale, offset, not raw, declared, defaults, valid, as_stored)


def _valid_range(
    variable: Variable, dtype: np.dtype, scale: float, offset: float, as_stored: bool
) -> tuple[float, float]:
    both = numbers(variable, "valid_range")
    ends = [numbers(variable, key)[:1] for key in ("valid_min", "valid_max")]
    ends = [both[:1], both[1:]] if both.size == 2 else ends
    given = np.concatenate([end for end in ends if end.size] or ends)
    if not as_stored and dtype.kind == "f" and given.dtype.kind != "f" and given.itemsize < 8:
        return -np.inf, np.inf  # It is the range of the integers that these values once were.
    low, high = (
        float(end[0]) if end.size else side * np.inf
        for end, side in zip(ends, (-1, 1), strict=True)
    )
    if dtype.kind != "f" and given.dtype.kind == "f" and scale:
        # Against CF, many files give the range of packed integers in unpacked units. Whole
        # numbers that no value could reach show that it is not so meant.
        reach = max(abs(end * scale + offset) for end in (np.iinfo(dtype).min, np.iinfo(dtype).max))
        if np.any(given % 1) or np.all(np.abs(given) <= 1.01 * reach):
            low, high = sorted(np.rint((np.array([low, high]) - offset) / scale))
    return low, high
