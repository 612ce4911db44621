"""Which column holds the values."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from tsvar.errors import Notice, TsvarError
from tsvar.support.options import listed
from tsvar.support.spelling import option
from tsvar.tables.cells import ABOVE, BELOW, QUALIFIED, UNREADABLE, has_number
from tsvar.tables.columns import Name
from tsvar.tables.names import (
    chlorophyll_columns,
    find_column,
    fold_text,
    is_annotation,
    is_identifier,
    quoted,
)
from tsvar.tables.roles import hints
from tsvar.tables.table import Table
from tsvar.tables.times.columns import is_time_name, part_named
from tsvar.tables.times.days import sample_of

_SAMPLE = 2000
_FEWEST_ALIKE = 3


class NoValueError(TsvarError):
    """A table has no single column that must be the values."""


def value_columns(
    table: Table, value: object, used: Sequence[Name], *, several: bool
) -> tuple[list[Name], list[Notice]]:
    """The columns that `value` names, or else the one that must be chlorophyll.

    With `several`, more than one may be named, and a table with a column a site needs no name.
    """
    others = [name for name in table.columns if name not in used]
    if not (asked := listed(value) or listed(table.record.get("value"))):
        return _unaided(table, others, several)
    names = list(dict.fromkeys(name for item in asked for name in _matching(table, item, others)))
    if len(names) > 1 and not several:
        raise TsvarError(f"{option('value')} must name one column here; got {quoted(names, 8)}.")
    return names, []


def _matching(table: Table, item: Name, others: list[Name]) -> list[Name]:
    if isinstance(item, str) and "*" in item and item not in table.columns:
        pattern = fold_text(item).replace("[", "[[]")
        fitting = [name for name in others if fnmatchcase(fold_text(name), pattern)]
        if found := measurements(table, fitting):
            return found
    return [find_column(table.columns, item, option("value"))]


def _unaided(table: Table, others: list[Name], several: bool) -> tuple[list[Name], list[Notice]]:
    named = _chlorophyll(table, others)
    numeric = [name for name in named if holds_numbers(table, name)]
    results = [name for name in others if hints.names_result(name)]
    found = numeric or results or named
    found = [name for name in found if _varies(table, name)] or found
    if len(found) == 1 and _varies(table, found[0]):
        return found, _other_candidates(table, found[0], others) if found == numeric else []
    if len(found) > 1:
        found = sorted(found, key=lambda name: not hints.names_only_chlorophyll(name))
        raise NoValueError(
            f"Several columns may hold chlorophyll: {quoted(found)}. {_remedy(found, several)}"
        )
    measured = measurements(table, others)
    if found:
        rivals = [name for name in measured if not hints.names_other_quantity(name)]
        if rivals and holds_numbers(table, found[0]):
            raise NoValueError(
                f"Column {found[0]!r} holds only a few different numbers, as a flag or a volume "
                f"does; the values may be in {quoted(rivals, 8)}. {_remedy(rivals, several)}"
            )
        return found, []
    if len(others) == 1 and not (_describes_sample(others[0]) or hints.names_handling(others[0])):
        return others, []
    if not any(map(hints.names_other_quantity, measured)):
        if len(measured) == 1:
            text = (
                f"Column {measured[0]!r} was taken for the values, as the only one of "
                f"measurements. If it is not, give {option('value')}."
            )
            return measured, [Notice(text, "value_column")]
        if several and _alike(table, measured):
            text = (
                f"The columns {quoted(measured, 8)} hold numbers of one size, and were read as a "
                f"series each. To take only some, give {option('value')}."
            )
            return measured, [Notice(text, "wide_table")]
    raise NoValueError(
        f"No chlorophyll column was found among {quoted(measured or table.columns, 30)}. "
        f"{_remedy(measured, several)}"
    )


def _other_candidates(table: Table, name: Name, others: list[Name]) -> list[Notice]:
    """A heading that only mentions chlorophyll is no proof, if another column could be it."""
    if hints.names_only_chlorophyll(name) or name in table.record.get("long_names", {}):
        return []
    unknown = [other for other in others if other != name and not hints.names_other_quantity(other)]
    rivals = measurements(table, unknown)
    text = (
        f"Column {name!r} was taken for the values. If they are in {quoted(rivals, 5)}, give "
        f"{option('value')}."
    )
    return [Notice(text, "value_column")] if rivals else []


def _remedy(candidates: list[Name], several: bool) -> str:
    one = option("value", str(candidates[0])) if candidates else option("value")
    each = f", or take a series from each, as in {option('value', list(map(str, candidates[:2])))}"
    return f"Name the column of values, as in {one}{each * (several and len(candidates) > 1)}."


def _chlorophyll(table: Table, names: list[Name]) -> list[Name]:
    """The columns whose standard name, else heading, else description says chlorophyll."""
    declared = [name for name in table.record.get("chlorophyll", ()) if name in names]
    found = [name for name in declared or chlorophyll_columns(names) if not _is_about_values(name)]
    described = table.record.get("long_names", {})
    return found or [
        name
        for name in names
        if chlorophyll_columns([described.get(name, "")]) and not _is_about_values(name)
    ]


def _is_about_values(name: Name) -> bool:
    checks = (is_annotation, hints.names_flag, hints.names_limit, hints.names_handling)
    return any(check(name) for check in checks)


def _describes_sample(name: Name) -> bool:
    if chlorophyll_columns([name]) or hints.names_result(name):
        return _is_about_values(name)
    about = (hints.names_limit, hints.names_position, hints.names_replicate, hints.names_flag)
    is_time = part_named(name) or is_time_name(name)
    return (
        bool(is_time or name == "#") or is_identifier(name) or any(check(name) for check in about)
    )


def measurements(table: Table, names: Sequence[Name]) -> list[Name]:
    """The columns of measured amounts: not flags, settings, counters, positions or labels."""
    return [
        name
        for name in names
        if not (_describes_sample(name) or is_annotation(name))
        and holds_numbers(table, name)
        and _varies(table, name)
        and not _counts_rows(table, name)
    ]


def holds_numbers(table: Table, name: Name) -> bool:
    """Whether most of what a column holds is numbers or limits."""
    column = table.column(name)
    if column.dtype.kind in "iufbcmM":
        return column.dtype.kind in "iuf" and bool(column.notna().any())
    if not any(map(has_number, sample_of(column))):
        return False
    if (cells := table.numbers(name)) is None:
        return True  # Its decimal mark is in doubt, which is refused if the column is used.
    counts = np.bincount(cells.kind, minlength=UNREADABLE + 1)
    return bool(counts[[0, QUALIFIED, BELOW, ABOVE]].sum() > counts[UNREADABLE])


def _sample(table: Table, name: Name) -> np.ndarray:
    if (cells := table.numbers(name)) is None:
        return np.empty(0)
    usable = cells.kind <= QUALIFIED
    some = slice(None, None, max(1, np.count_nonzero(usable) // _SAMPLE))
    return cells.number[some][usable[some]]


def _varies(table: Table, name: Name) -> bool:
    """False for a column of a few numbers, each repeated: a flag, a volume or a dilution."""
    numbers = _sample(table, name)
    distinct = np.unique(numbers)
    most = 8 if np.all(distinct % 1 == 0) else 3
    return not 0 < len(distinct) <= min(most, len(numbers) / 5)


def _counts_rows(table: Table, name: Name) -> bool:
    column = table.column(name)
    if column.dtype.kind not in "iu" or len(column) < 10:
        return False
    return bool(column.max() - column.min() == len(column) - 1 and column.is_unique)


def _alike(table: Table, names: list[Name]) -> bool:
    if len(names) < _FEWEST_ALIKE or len(names) < 0.6 * len(table.columns):
        return False
    medians = [np.median(found) if len(found := _sample(table, name)) else 0 for name in names]
    return bool(0 < max(medians) < 30 * min(medians))
