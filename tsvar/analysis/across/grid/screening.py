"""A grid's stored numbers to the values to fit. What is left out becomes infinite, and is told."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsvar.errors import Notice
from tsvar.support.spelling import option
from tsvar.tables.cf.attributes import Variable, Variables, text
from tsvar.tables.cf.flags import Scheme, flags_by_value, scheme, verdict
from tsvar.tables.cf.values import Coding, coding
from tsvar.tables.columns import counted
from tsvar.tables.names import quoted

Tally = Counter[tuple[str, str]]  # values, by a warning's code and what it says of them

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 11) for part in range(5)]
_CODES = [*_NINES, 32767, 32768, 65535, 2**31 - 1, 2**31]
_HUGE = 1e15
# The codes that these share, for a flag that names its convention and gives no meanings.
_OCEAN = Scheme(["good"] * 4 + ["suspect", "bad", "interpolated", "missing"], list("01253489"), [])
_OCEAN_NAMES = ("argo", "imos", "oceansites", "qartod")


@dataclass(frozen=True, eq=False)
class Screen:
    """What one file says of its values. A flag without a scheme can only be named."""

    coding: Coding
    flags: dict[str, tuple[Coding | None, Scheme]]
    unread: list[str]
    dropped: tuple[str, ...]

    def __call__(self, given: np.ndarray, *flags: np.ndarray, tally: Tally) -> np.ndarray:
        values, left_out, outside = self.coding.read(given)
        values = values.astype(np.result_type(values, np.float32))
        tally["missing_code", "a usual fill value (as 1e20 is), and left out"] += int(
            left_out.sum()
        )
        drop = bool(self.dropped) and self.coding.as_stored
        kept = f"left out. If they are blooms, give {option('drop_flagged', 'none')}"
        said = f"outside the valid range that the file states ({self.coding.limits}), and "
        tally["valid_range", said + (kept if drop else "kept")] += int(np.count_nonzero(outside))
        left_out |= outside & drop
        present = ~np.isnan(values)
        for (name, (code, meanings)), cells in zip(self.flags.items(), flags, strict=True):
            cells = np.broadcast_to(cells, values.shape)[present]
            places, distinct = pd.factorize(cells if code is None else code.read(cells)[0])
            counts = np.bincount(places + 1, minlength=len(distinct) + 1)[1:]
            refused = np.zeros(len(distinct) + 1, dtype=bool)
            for place, cell in enumerate(distinct):
                conditions = meanings.conditions(cell)
                causes = [item for item in conditions if verdict(item) in self.dropped]
                refused[place] = bool(causes)
                for item in causes or [item for item in conditions if verdict(item) != "fine"]:
                    tally[self._fate(name, item)] += int(counts[place])
            left_out[present] |= refused[places]
        values[left_out] = np.inf
        return values

    def _fate(self, flag: str, condition: str) -> tuple[str, str]:
        said, level = f"marked {condition!r} in {flag}, and ", verdict(condition)
        if level in self.dropped:
            return "dropped", said + "left out"
        if level in ("rejected", "suspect"):
            return level, f"{said}kept. To leave them out give {option('drop_flagged', level)}"
        return "unused_marks", said + "fitted as measured"

    def notices(self, counting: bool) -> list[Notice]:
        """The flags that cannot be applied; and where nothing is counted yet, those that are."""
        said = [
            f"{flag} may hold the quality of the values, but the file does not say what its codes "
            "mean, or whose they are. It was not applied; mask the bad values with xarray first."
            for flag in self.unread
        ]
        if not counting:
            for flag, (_, meanings) in self.flags.items():
                conditions = [item for item in meanings.names if verdict(item) != "fine"]
                gone = [item for item in conditions if verdict(item) in self.dropped]
                stay = [item for item in conditions if item not in gone]
                said.append(
                    f"Of the marks in {flag}, these are left out: {quoted(gone) or 'none'}. "
                    f"These are fitted as measured: {quoted(stay) or 'none'}."
                )
            if self.dropped and self.coding.as_stored and np.isfinite(self.coding.valid).any():
                said.append(f"Values outside the valid range, {self.coding.limits}, are left out.")
        return [Notice(item, "unused_marks") for item in said]


def screen_for(value: str, variables: Variables, level: str) -> Screen:
    """The screen that leaves out nothing flagged, or the "rejected", or the "suspect" too."""
    flags, unread = {}, []
    for name, sure in flags_by_value(variables)[value].items():
        item = variables[name]
        if sure and (meanings := scheme(item) or _by_convention(name, item)):
            flags[name] = (coding(item) if item.dtype.kind in "iuf" else None, meanings)
        else:
            unread.append(name)
    dropped = {"none": (), "rejected": ("rejected",), "suspect": ("rejected", "suspect")}[level]
    return Screen(coding(variables[value]), flags, unread, dropped)


def _by_convention(name: str, flag: Variable) -> Scheme | None:
    about = " ".join([name, *(text(flag, key) for key in flag.attrs)]).lower()
    return (
        _OCEAN
        if not text(flag, "flag_masks") and any(word in about for word in _OCEAN_NAMES)
        else None
    )


def without_codes(series: np.ndarray, tally: Tally) -> np.ndarray:
    """Leave out fill values that no attribute declares. Time runs along the last axis.

    A true reading may be 99, so such a number counts only far above the rest of its pixel.
    """
    size = np.abs(series)
    coded = np.isin(size, np.array(_CODES, series.dtype)) | ((size >= _HUGE) & (size < np.inf))
    if not coded.any():
        return series
    highest = np.max(size, axis=-1, keepdims=True, initial=0, where=np.isfinite(size) & ~coded)
    coded &= (series < 0) | (size / 5 > highest)
    for code, count in zip(
        *np.unique(series[coded].clip(-_HUGE, _HUGE), return_counts=True), strict=True
    ):
        number = f"{code:.7g}" + " or beyond" * bool(abs(code) > 0.9 * _HUGE)
        tally["missing_code", f"{number}, taken for a fill value and left out"] += int(count)
    return np.where(coded, np.inf, series)


def tallied(tally: Tally) -> Iterable[Notice]:
    """A warning for each kind of value that was left out or in doubt."""
    for (code, said), count in sorted((+tally).items()):
        yield Notice(f"{counted(count, 'value')} {'was' if count == 1 else 'were'} {said}.", code)
