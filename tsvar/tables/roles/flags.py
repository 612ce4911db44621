"""The cells of one series as its flags, limits and units leave them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from tsvar.errors import Notice
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.spelling import option
from tsvar.tables.cells import (
    ABOVE,
    BELOW,
    DROPPED,
    MISSING,
    QUALIFIED,
    Cells,
    is_number,
    mark_codes,
    tidy,
)
from tsvar.tables.columns import Name, cite, counted
from tsvar.tables.names import quoted, words
from tsvar.tables.roles.codes import QUANTITATION, Says
from tsvar.tables.roles.hints import names_note, names_position
from tsvar.tables.roles.owners import FlagColumn, LimitColumn, Owners, evidence_of_limit
from tsvar.tables.units import conversion, unit_in

DROP_LEVELS = ("rejected", "suspect")
_SIDES = (
    (BELOW, Says.BELOW, Says.MAYBE_BELOW | Says.UNKNOWN),
    (ABOVE, Says.ABOVE, Says.MAYBE_ABOVE | Says.UNKNOWN),
)
_MOST_CODES = 50
Texts = NDArray[np.object_]


@dataclass
class Flagged:
    """Cells, how many of them are flagged as suspect or rejected, and what there is to say."""

    cells: Cells
    n_suspect: int = 0
    n_rejected: int = 0
    notices: list[Notice] = field(default_factory=list)
    levels: tuple[str, ...] = ()  # the labels, where the numbers stand for labels


class ValueColumn:
    """A column of values and those that annotate it. Each series is read from its own rows."""

    def __init__(self, owners: Owners, name: Name) -> None:
        self.table, self.name = owners.table, name
        self._cells = self.table.cells(name)
        self.flags = owners.flags(name)
        self._limits = owners.limits(name)
        self._units = owners.units(name)

    @property
    def annotations(self) -> list[Name]:
        """The columns that are about the values, and so cannot part one series from another."""
        flags = [flags.name for flags in self.flags if flags.named and flags.is_understood]
        limits = [name for limit in self._limits for name in vars(limit).values()]
        return [name for name in [*flags, *limits, self._units] if name is not None]

    def read(self, rows: Integers, missing: Sequence[object], drop: str | None) -> Flagged:
        """Some rows, with `missing` as further codes and the flagged values dropped if asked."""
        found = Flagged(mark_codes(self._cells.take(rows), missing))
        if texts := {tidy(code) for code in missing if not is_number(code)}:
            labels = self.table.labels(self.name)
            found.cells.kind[labels.where([text in texts for text in labels.texts], rows)] = MISSING
        unit = self._to_one_unit(found, rows)
        written = found.cells.kind > QUALIFIED
        for flags in self.flags:
            self._censor(found, flags, rows)
        self._fill_limits(found, rows, unit, written)
        self._point_to_limits(found, rows)
        self._point_to_stand_ins(found, rows, unit)
        self._judge(found, rows, drop)
        for flags in self.flags:
            self._point_to_codes(found, flags, rows)
        return found

    def _censor(self, found: Flagged, flags: FlagColumn, rows: Integers) -> None:
        number, kind = found.cells.number, found.cells.kind
        for side, surely, maybe in _SIDES:
            if not any(says & (surely | maybe) for says in flags.says):
                continue
            labels = self.table.labels(flags.name)
            chosen = [flags.owned and _is_trusted(flags, says, surely) for says in flags.says]
            doubted = []
            for code in labels.present(rows)[:_MOST_CODES]:
                says = flags.says[code]
                if chosen[code] or not says & (surely | maybe):
                    continue
                marked = labels.codes[rows] == code
                has_number = self._limits or np.any(kind[marked] <= QUALIFIED)
                if says & Says.MAYBE_ABSENT and not has_number:
                    continue
                if _shows_limit(found.cells, marked, side, flags, says):
                    chosen[code] = True
                    found.notices.append(self._inferred(flags, labels.cells[code], side))
                elif (
                    says & surely
                    and (flags.named or says & Says.PLAINLY)
                    and not names_note(flags.name)
                ):
                    doubted.append(labels.cells[code])
            flagged = labels.where(chosen, rows) & (kind != BELOW) & (kind != ABOVE)
            # A flagged number is the limit; a flagged code or zero says nothing of it.
            number[flagged & ((kind > QUALIFIED) | (number <= 0))] = np.nan
            kind[flagged] = side
            if doubted:
                text = (
                    f"Column {flags.name!r} holds marks of a limit ({quoted(doubted, 3)}), which "
                    f"were not applied to {self.name!r}. If they belong to it, name the column "
                    f"'{self.name} flag'."
                )
                found.notices.append(Notice(text, "unused_marks"))

    def _point_to_codes(self, found: Flagged, flags: FlagColumn, rows: Integers) -> None:
        """Name the codes that set some measured values apart, and that nothing was done about."""
        if not flags.named:
            return
        labels, acted = self.table.labels(flags.name), Says.SUSPECT | Says.REJECTED | Says.PLAINLY
        counts = np.bincount(labels.codes[rows[found.cells.kind <= QUALIFIED]] + 1, minlength=1)
        unknown = [
            code
            for code in np.argsort(-counts[1:], kind="stable").tolist()
            if counts[code + 1] and flags.says[code] and not flags.says[code] & acted
            if not re.search(r"\w{3} \w{3}", labels.texts[code])  # A remark in prose is no code.
        ]
        # Where every value has a code, the commonest stands for those that are in order.
        if not counts[0] and unknown[:1] == [counts.argmax() - 1]:
            unknown = unknown[1:]
        if unknown:
            cells = [str(labels.cells[code]).strip() for code in unknown]
            without = option("where", [f"{flags.name}!={cells[0]}"])
            text = (
                f"Column {flags.name!r} marks {counted(counts[1:][unknown].sum(), 'value')} with "
                f"codes that tsvar does not act on ({quoted(cells, 5)}). They are kept; leave "
                f"out any that are unfit, as in {without}."
            )
            found.notices.append(Notice(text, "unknown_flags"))

    def _inferred(self, flags: FlagColumn, label: object, side: int) -> Notice:
        end, word = ("bottom", "below") if side == BELOW else ("top", "above")
        text = (
            f"{self.name}: {str(label)!r} in column {flags.name!r} was read as {word} a limit, "
            f"since its values lie at the {end} of the series. If it means something else, "
            "remove the column."
        )
        return Notice(text, "inferred_limit")

    def _units_of(self, name: Name, cells: Cells, beside: Name | None, rows: Integers) -> Texts:
        """Each row's unit: in the cell, else in the column beside it, else in the heading."""
        units = np.full(len(rows), self.table.unit(name) or "", dtype=object)
        if beside is not None:
            labels = self.table.labels(beside)
            spelled = np.array(
                [*(unit_in(text) or text for text in labels.texts), ""], dtype=object
            )
            given = spelled[labels.codes[rows]]
            units = np.where(given == "", units, given)
        return units if cells.units is None else np.where(cells.units == "", units, cells.units)

    def _to_one_unit(self, found: Flagged, rows: Integers) -> str | None:
        """Convert values and limits to the heading's unit, or else the commonest; return it."""
        cells, target = found.cells, self.table.unit(self.name)
        if self._units is None and cells.units is None:
            return target
        units = self._units_of(self.name, cells, self._units, rows)
        measured = cells.kind <= QUALIFIED
        counts = Counter(units[measured]) if measured.any() else Counter(units)
        present = sorted(set(units[measured | np.isin(cells.kind, (BELOW, ABOVE))]) - {""})
        target = target or max(present, key=counts.__getitem__, default=None)
        if target is None:
            return None
        factors = {unit: conversion(unit, target) for unit in present}
        if None in factors.values():
            remedy = (
                ""
                if self._units is None
                else f" Separate them with {option('by', str(self._units))}."
            )
            text = (
                f"The values are of {len(present)} different units ({quoted(present, 5)}).{remedy}"
            )
            found.notices.append(Notice(text, "mixed"))
        elif changed := {unit: f for unit, f in factors.items() if f and not np.isclose(f, 1)}:
            for unit, factor in changed.items():
                cells.number[units == unit] *= factor
            n_changed = counted(int(np.isin(units, list(changed)).sum()), "row")
            text = f"{self.name}: {n_changed} in {quoted(changed)} converted to {target}."
            found.notices.append(Notice(text, "converted"))
        return target

    def _fill_limits(
        self, found: Flagged, rows: Integers, unit: str | None, written: Flags
    ) -> None:
        """Limits from their own column, where a cell has none or holds a smaller stand-in."""
        number, kind = found.cells.number, found.cells.kind
        below = kind == BELOW
        open_rows = (below | (kind == ABOVE)) & (np.isnan(number) | (~written & below))
        if not (self._limits and open_rows.any()):
            return
        limits = [self._limits_in(found, limit, rows, unit, open_rows) for limit in self._limits]
        open_rows &= ~np.isclose(number, limits).any(axis=0)  # The number is a limit already.
        by_report = np.zeros(len(rows), dtype=bool)
        for flags in self.flags:
            by_report |= flags.saying(self.table, Says.QUANTITATION, rows)
        measured = number[kind <= QUALIFIED]
        for exacting in (True, False):
            for limit, values in zip(self._limits, limits, strict=True):
                upper = self._is_of_type(limit, "upper|max", rows)
                # A limit of detection is no ceiling.
                ceiling = upper | (values >= np.max(measured, initial=-np.inf) / 10)
                given = open_rows & ~np.isnan(values) & np.where(below, ~upper, ceiling)
                if exacting:
                    given &= self._is_of_type(limit, QUANTITATION, rows) == by_report
                number[given] = np.fmax(number[given], values[given])
                open_rows &= ~given

    def _point_to_limits(self, found: Flagged, rows: Integers) -> None:
        """Where limits are unknown, name a column that holds a few small numbers beside them."""
        number, kind = found.cells.number, found.cells.kind
        unknown = rows[(kind == BELOW) & np.isnan(number)]
        if self._limits or not (len(unknown) and len(measured := number[kind <= QUALIFIED])):
            return
        for name, dtype in self.table.frame.dtypes.items():
            if name == self.name or dtype.kind not in "iuf" or names_position(name):
                continue
            limits = np.unique(self.table.cells(name).number[unknown])
            if len(limits) <= 3 and 0 < limits.min() <= limits.max() <= np.median(measured):
                text = (
                    f"{self.name}: the limit of {counted(len(unknown), 'value')} is unknown. "
                    f"If column {name!r} holds the limits, name it '{self.name} limit'."
                )
                found.notices.append(Notice(text, "unused_marks"))
                return

    def _point_to_stand_ins(self, found: Flagged, rows: Integers, unit: str | None) -> None:
        """With limits but no marks, a non-detect may be written as its limit, half of it or 0."""
        number, kind = found.cells.number, found.cells.kind
        if not self._limits or np.any(kind == BELOW):
            return
        limit, measured = self._limits[0], kind <= QUALIFIED
        limits = self._limits_in(found, limit, rows, unit, np.zeros(len(rows), dtype=bool))
        low = measured & (number <= limits)
        standing = low & np.isclose(number, np.multiply.outer([1, 0.5, 0], limits)).any(axis=0)
        if standing.sum() >= max(3, 0.75 * low.sum()):
            text = (
                f"{self.name}: {counted(int(low.sum()), 'value')} at or below the limit in column "
                f"{limit.name!r} are not marked, and were taken as measured. If they stand for "
                f"non-detects, mark them with '<' in a column '{self.name} flag'."
            )
            found.notices.append(Notice(text, "unused_marks"))

    def _is_of_type(self, limit: LimitColumn, pattern: str, rows: Integers) -> Flags:
        if limit.types is None:
            return np.full(len(rows), bool(re.search(pattern, words(limit.name))))
        labels = self.table.labels(limit.types)
        return labels.where([bool(re.search(pattern, text)) for text in labels.texts], rows)

    def _limits_in(
        self, found: Flagged, limit: LimitColumn, rows: Integers, unit: str | None, wanted: Flags
    ) -> Floats:
        """One column's limits in the unit of the values; NaN where it has none."""
        cells = self.table.cells(limit.name).take(rows)
        numbers = np.where((cells.kind <= QUALIFIED) | (cells.kind == BELOW), cells.number, np.nan)
        # Without a unit of its own, a limit has the unit of its row.
        has_own = limit.units is not None or self.table.unit(limit.name)
        units = self._units_of(limit.name, cells, limit.units if has_own else self._units, rows)
        values = numbers * _factors(units, unit)
        lost = np.isnan(values)
        if unit is None and len(measured := found.cells.number[found.cells.kind <= QUALIFIED]):
            far = (values < measured.min() / 100) | (values > 10 * measured.max())
            lost |= far & (units != "")
        if (lost := lost & wanted & ~np.isnan(numbers)).any():
            text = (
                f"{self.name}: {counted(int(lost.sum()), 'limit')} in column {limit.name!r} left "
                f"unknown, since {quoted(sorted(set(units[lost])), 3)} cannot be converted to "
                f"{unit or 'the unit of the values, which their heading does not give'}."
            )
            found.notices.append(Notice(text, "limit_unit"))
        return np.where(lost, np.nan, values)

    def _judge(self, found: Flagged, rows: Integers, drop: str | None) -> None:
        """Count the suspect and the rejected values, and drop those asked."""
        kind = found.cells.kind
        judged = [f for f in self.flags if any(s & (Says.SUSPECT | Says.REJECTED) for s in f.says)]
        if not judged:
            return
        unjudged = (kind <= QUALIFIED) | (kind == BELOW) | (kind == ABOVE)
        for level, says in zip(DROP_LEVELS, (Says.REJECTED, Says.SUSPECT), strict=True):
            dropping = drop in (level, "suspect")
            for flags in judged:
                marked = flags.saying(self.table, says, rows) & unjudged
                if any(item & Says.MAYBE_BELOW and item & says for item in flags.says):
                    marked &= kind != BELOW  # The flag proved to mean a limit.
                if not (count := int(marked.sum())):
                    continue
                unjudged &= ~marked
                found.n_rejected += count * (level == "rejected")
                found.n_suspect += count * (level == "suspect")
                first = cite(self.table.column(flags.name), int(rows[np.argmax(marked)]))
                kept = f"They are kept; to leave them out give {option('drop_flagged', level)}."
                text = (
                    f"Column {flags.name!r} marks {counted(count, 'value')} as {level}, the first "
                    f"with {first}. {'They are left out.' if dropping else kept}"
                )
                found.notices.append(Notice(text, "dropped" if dropping else level))
                kind[marked & dropping] = DROPPED


def _is_trusted(flags: FlagColumn, says: Says, surely: Says) -> bool:
    return bool(says & surely) and (flags.named or bool(says & Says.PLAINLY))


def _shows_limit(cells: Cells, flagged: Flags, side: int, flags: FlagColumn, says: Says) -> bool:
    """Whether the values bear out a flag that could mean something else."""
    limits = cells.number[flagged & (cells.kind <= QUALIFIED)]
    if says == Says.UNKNOWN:
        others = cells.number[~flagged & (cells.kind <= QUALIFIED)]
        # One positive number, at the very end of the others, in a minority of rows
        if not (3 <= len(limits) <= len(others) and 0 < limits.min() == limits.max()):
            return False
        at_end = limits[0] <= others.min() if side == BELOW else limits[0] >= others.max()
        return bool(at_end and np.sum(others == limits[0]) <= len(limits) / 3)
    evidence = evidence_of_limit(cells, flagged, side)
    if (
        flags.owned
        and flags.named
        and {"remark", "remarks", "rmk", "qualifier"} & {*words(flags.name).split()}
    ):
        return evidence > 0
    # Limits repeat, as the values of a poor lake or of a poor sample do not.
    repeated = len(np.unique(limits)) <= min(3, len(limits) / 3)
    return evidence > 2.8 and repeated and (flags.named or len(limits) > 0)


def _factors(units: Texts, target: str | None) -> Floats:
    known = {
        unit: conversion(unit, target) or np.nan if unit and target else 1.0 for unit in set(units)
    }
    return np.array([known[unit] for unit in units])
