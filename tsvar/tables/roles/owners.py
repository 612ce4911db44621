"""Which columns hold the flags, the limits and the units of a column of values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsvar.support.arrays import Flags, Integers
from tsvar.tables.cells import ABOVE, BELOW, QUALIFIED, Cells
from tsvar.tables.columns import Name
from tsvar.tables.names import chlorophyll_columns, words
from tsvar.tables.roles import hints
from tsvar.tables.roles.codes import Says, declared_meaning, meanings
from tsvar.tables.roles.values import holds_numbers, measurements
from tsvar.tables.table import Table
from tsvar.tables.times.days import sample_of
from tsvar.tables.units import looks_like_unit

CENSORING = Says.BELOW | Says.ABOVE | Says.MAYBE_BELOW | Says.MAYBE_ABOVE
_MOST_CODES = 500
_ANNOTATING = re.compile(
    rf"\b({hints.FLAG_WORDS}|{hints.WEAK_FLAG_WORDS}|{hints.LIMIT_WORDS}"
    r"|f|q|cd|code|units?|uom|is|below|above|less|than"
    r"|left|right|lt|nd|agg|aggregate|control|test|primary|procedure|det|detection|quantitation|quantification"
    r"|reporting|rpt|method|measure|text|identifier|value|va|result|lab|laboratory|data|sample"
    r"|record|row|seadatanet|odv|argo|woce|[mun]g ?(l|m 3))\b|^flag|flag$"
)


@dataclass(frozen=True)
class FlagColumn:
    """What each of a column's labels says. Unless `owned`, its limits may be another column's."""

    name: Name
    says: list[Says]
    named: bool  # Its heading, or the file, calls it a column of flags.
    owned: bool = True

    @property
    def is_understood(self) -> bool:
        """Whether any label has a known meaning."""
        return any(says & ~Says.UNKNOWN for says in self.says)

    def saying(self, table: Table, kind: Says, rows: Integers | slice = slice(None)) -> Flags:
        """Which of the rows have a flag of this kind."""
        return table.labels(self.name).where([bool(says & kind) for says in self.says], rows)


@dataclass(frozen=True)
class LimitColumn:
    """A column of limits, and those that give their units and their kind, if any."""

    name: Name
    units: Name | None
    types: Name | None


class Owners:
    """Gives each column of flags, limits or units to the one column of values that it is about."""

    def __init__(self, table: Table, used: Sequence[Name]) -> None:
        self.table = table
        self._names = [name for name in dict.fromkeys(table.columns) if name not in used]

    @cached_property
    def _measured(self) -> list[Name]:
        return measurements(self.table, self._names)

    @cached_property
    def _flags(self) -> list[FlagColumn]:
        return [flags for name in self._names if (flags := self._as_flags(name))]

    def flags(self, value: Name) -> list[FlagColumn]:
        """The columns of flags that are, or may be, about `value`."""
        found = (self._claim(flags, value) for flags in self._flags if flags.name != value)
        claimed = [flags for flags in found if flags]
        has_own = any(self._owner_by_name(flags.name, value) == value for flags in claimed)
        return [flags for flags in claimed if flags.owned or not has_own]

    def limits(self, value: Name) -> list[LimitColumn]:
        """The columns of detection limits."""
        found = [
            name
            for name in self._names
            if name != value and hints.names_limit(name) and holds_numbers(self.table, name)
            if self._is_about(name, value)
        ]
        units = [name for name in self._names if _is_limit_unit(name)]
        types = [name for name in self._names if re.search(r"limit.* type", words(name))]
        return [
            LimitColumn(name, self._nearest(name, units), self._nearest(name, types))
            for name in found
        ]

    def units(self, value: Name) -> Name | None:
        """The column of the values' units."""
        found = [
            name
            for name in self._names
            if name != value and self._holds_units(name) and not _is_limit_unit(name)
            if self._is_about(name, value)
        ]
        return min(found, key=lambda name: abs(self._distance(value, name) - 0.5), default=None)

    def _as_flags(self, name: Name) -> FlagColumn | None:
        column, record = self.table.column(name), self.table.record
        declared = record.get("flag_meanings", {}).get(name)
        listed = any(name in names for names in record.get("flags_of", {}).values())
        elsewhere = (hints.names_site, hints.names_analyte, hints.names_sample_type)
        named = bool(declared) or listed or hints.names_flag(name)
        if hints.names_code(name) and not (declared or listed):
            stems = {_stem(other) for other in self._names if not _annotates(other)}
            named = _stem(name) in stems - {""} or bool(chlorophyll_columns([_stem(name)]))
        if column.dtype.kind in "cmM" or any(check(name) for check in elsewhere):
            return None
        if not named and re.search(rf"\b({hints.WEAK_FLAG_WORDS})\b", words(name)):
            named = len(self.table.labels(name).cells) <= min(10, len(column) / 5)
        if column.dtype.kind in "iuf" and not (named or set(sample_of(column)) <= {"0", "1"}):
            return None
        sample = column.iloc[:: max(1, len(column) // 2000)]
        if not declared and sample.astype(str).nunique() > _MOST_CODES:
            return None
        labels = self.table.labels(name)
        if declared:
            says = [declared_meaning(declared.get(text, "")) for text in labels.texts]
        elif column.dtype.kind == "O" and not named and holds_numbers(self.table, name):
            return None
        else:
            counts = np.bincount(labels.codes + 1, minlength=len(labels.cells) + 1)[1:].tolist()
            counts.append(len(column) - sum(counts))
            says = (
                meanings([*labels.texts, "no"], words(name), counts)[:-1]
                if _is_tick(labels.texts)
                else meanings(labels.texts, words(name), counts[:-1])
            )
        if not named:  # "Bad" may be the weather, and R a lake.
            sparse = len(labels.cells) <= 3 and bool(np.mean(labels.codes < 0) > 0.3)
            sparse |= set(labels.texts) in ({"0", "1"}, {"true", "false"})
            kept = CENSORING | (Says.UNKNOWN if sparse else Says.NOTHING)
            says = [
                item if item & Says.PLAINLY and not re.match(r"[<>≤≥] ?\d", text) else item & kept
                for item, text in zip(says, labels.texts, strict=True)
            ]
        return FlagColumn(name, says, named) if named or any(says) else None

    def _claim(self, flags: FlagColumn, value: Name) -> FlagColumn | None:
        declared = self.table.record.get("flags_of", {})
        if any(flags.name in names for names in declared.values()):
            return flags if flags.name in declared.get(value, ()) else None
        owner = self._owner_by_name(flags.name, value)
        if owner is None and flags.named:
            owner = self._owner_by_place(flags.name, value)
        if owner is not None:
            return flags if owner == value else None
        generic = flags.named and not _stem(flags.name)
        rivals = self._rivals(value)
        foreign = flags.named and not generic  # It names something that is not in the table.
        if foreign and hints.names_other_quantity(flags.name):
            return None
        if foreign:
            flags = replace(flags, named=False, says=[_if_plain(says) for says in flags.says])
        symbols = all(re.fullmatch(r"[<>≤≥]?=?", t) for t in self.table.labels(flags.name).texts)
        sure = flags.saying(self.table, Says.BELOW)
        if not sure.any():
            follows = self._distance(value, flags.name) == 1
            return replace(flags, owned=(generic or symbols) and (not rivals or follows))
        fitting = [name for name in [value, *rivals] if self._fits(name, sure)]
        if fitting:
            nearest = min(fitting, key=lambda name: abs(self._distance(name, flags.name) - 0.7))
            return flags if nearest == value else None
        if generic or symbols:
            follows = generic and self._distance(value, flags.name) == 1
            return replace(flags, owned=not rivals or follows)
        return replace(flags, owned=False)

    def _rivals(self, value: Name) -> list[Name]:
        """The other columns that a flag could be about. A long table has none."""
        return [] if hints.names_result(value) else [n for n in self._measured if n != value]

    def _fits(self, name: Name, flagged: Flags) -> bool:
        cells = self.table.numbers(name)
        return cells is not None and evidence_of_limit(cells, flagged, BELOW) > 2.3

    def _distance(self, first: Name, second: Name) -> int:
        return self.table.columns.index(second) - self.table.columns.index(first)

    def _owner_by_name(self, name: Name, value: Name) -> Name | None:
        """The column whose heading is in this one: chl for chl_flag, but chl_b for chl_b_flag."""
        if not (stem := _stem(name)):
            return None
        stems = {
            other: _stem(other) or words(other).replace(" ", "")
            for other in dict.fromkeys([value, *self._names])
            if other == value or (other != name and not _annotates(other))
        }
        exact = [other for other, own in stems.items() if own == stem]
        own_words = f" {words(name)} "
        within = [o for o in stems if f" {words(o)} " in own_words or _abbreviates(name, o)]
        longer = [other for other, own in stems.items() if len(stem) > 1 and own.startswith(stem)]
        if found := exact or sorted(within, key=lambda other: -len(words(other)))[:1] or longer:
            whole = [other for other in found if other in within]
            return min(whole or found, key=lambda other: abs(self._distance(other, name) - 0.7))
        is_only = chlorophyll_columns(stems) == [value]
        return value if is_only and chlorophyll_columns([stem]) else None

    def _owner_by_place(self, name: Name, value: Name) -> Name | None:
        """Where each measurement has a flag of one name beside it, the place tells whose it is."""
        if hints.names_result(value):
            return None
        first = words(name).split()[:1]
        twins = [other for other in self._names if words(other).split()[:1] == first]
        measured = sorted({*self._measured, value}, key=self.table.columns.index)
        for side in (1, -1):
            owners = [[m for m in measured if self._distance(m, twin) == side] for twin in twins]
            if len(twins) > 1 and all(owners):
                return owners[twins.index(name)][0]
        return None

    def _is_about(self, name: Name, value: Name) -> bool:
        owner = self._owner_by_name(name, value)
        if owner is not None:
            return bool(owner == value)
        if _stem(name) and (hints.names_unit(name) or hints.names_limit(name)):
            return False
        before = [n for n in [value, *self._rivals(value)] if self._distance(n, name) > 0]
        nearest = min(before, key=lambda other: self._distance(other, name), default=value)
        return bool(nearest == value)

    def _holds_units(self, name: Name) -> bool:
        column = self.table.column(name)
        if column.dtype.kind != "O":
            return False
        sample = sample_of(column)
        return hints.names_unit(name) or 2 * sum(map(looks_like_unit, sample)) > len(sample)

    def _nearest(self, limit: Name, found: list[Name]) -> Name | None:
        lettered = [name for name in found if words(name)[-2:] == words(limit)[-2:]]
        return min(
            lettered or found, key=lambda n: abs(self._distance(limit, n) - 0.7), default=None
        )


def _abbreviates(name: Name, other: Name) -> bool:
    """As chlaRelFluoroRangeQF does chlaRelativeFluorescence."""
    short, full = ([word[:3] for word in words(item).split()] for item in (name, other))
    return len(short) > len(full) > 2 and short[: len(full)] == full


def _is_tick(texts: list[str]) -> bool:
    """Whether a column holds only ticks, so that an empty cell is a no."""
    return set(texts) <= {"x", "y", "yes", "true", ""}


def _is_limit_unit(name: Name) -> bool:
    return hints.names_unit(name) and bool(re.search(rf"\b({hints.LIMIT_WORDS})\b", words(name)))


def _annotates(name: Name) -> bool:
    return hints.names_flag(name) or hints.names_limit(name) or hints.names_unit(name)


def _stem(name: Name) -> str:
    """What a heading names, without its unit and its words for flags and limits."""
    text = words(
        re.sub(r"\([^()]*/[^()]*\)|\[[^\[\]]*/[^\[\]]*\]|[ .](\d|\(\d+\))$", "", str(name))
    )
    stem = _ANNOTATING.sub("", text).replace(" ", "")
    return "" if stem in ("a", "b") and "limit" in text else stem  # the Portal's first and second


def _if_plain(says: Says) -> Says:
    return says & CENSORING | (says & Says.PLAINLY)


def evidence_of_limit(cells: Cells, flagged: Flags, side: int) -> float:
    """A z-score for the flagged cells lying at one end of the rest, or being empty; else 0."""
    measured = cells.kind <= QUALIFIED
    rest = np.sort(cells.number[measured & ~flagged])
    if not len(rest) or not flagged.any():
        return 0.0
    numbers = cells.number[flagged & measured]
    beyond = np.searchsorted(rest, numbers, "left") + np.searchsorted(rest, numbers, "right")
    shares = beyond / (2 * len(rest))
    shares = 1 - shares if side == ABOVE else shares
    # An empty cell says as much as empty cells are rare.
    n_empty = int(flagged.sum()) - len(numbers)
    mean = (shares.sum() + n_empty * np.mean(~measured[~flagged])) / flagged.sum()
    return float((0.5 - mean) * np.sqrt(12 * flagged.sum())) if mean < 0.25 else 0.0
