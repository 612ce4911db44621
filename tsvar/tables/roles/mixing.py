"""Signs that one series holds several: places, depths, analytes or blanks."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tsvar.errors import Notice
from tsvar.support.arrays import Floats, Integers
from tsvar.support.spelling import option
from tsvar.tables.cells import tidy
from tsvar.tables.columns import Name, counted, place
from tsvar.tables.names import chlorophyll_columns, fold_text, is_annotation, quoted
from tsvar.tables.roles import evidence, hints
from tsvar.tables.table import Table
from tsvar.tables.times.columns import part_named

_CONTROL = re.compile(
    r"\bblanks?\b|spike|calibration|\bstandard\b|reference (sample|material)|blindprobe|\bblanco?\b"
)
_BLANK = re.compile(
    r"((field|lab\w*|equipment|trip|filter|method|qc)\W+)?(blank|blindprobe|blanco?)\b"
)
_MOST_REPLICATES = 3
_MOST_DEPTHS = 12
_SAMPLE = 1000
_ENOUGH = 20_000


@dataclass(frozen=True)
class Points:
    """The measured values of one series in time order, and their rows in the table."""

    time: Floats
    values: Floats
    rows: Integers
    dated: bool

    @cached_property
    def first(self) -> "Points":
        """Enough of a long series to show its design."""
        return Points(self.time[:_ENOUGH], self.values[:_ENOUGH], self.rows[:_ENOUGH], self.dated)

    @cached_property
    def level(self) -> Floats:
        return evidence.levels_of(self.values)

    @cached_property
    def instant(self) -> Integers:
        """The number of each value's time."""
        return np.concatenate([[0], np.cumsum(self.time[1:] > self.time[:-1])])

    @cached_property
    def visit(self) -> Integers:
        """As `instant`, but a day's samples are one visit where days pass between visits."""
        days = np.floor(self.time)
        new = days[1:] > days[:-1]
        if not new.any() or np.median(days[1:][new] - days[:-1][new]) < 2:
            return self.instant
        return np.concatenate([[0], np.cumsum(new)])


class Mixing:
    """Looks at the other columns of a table, for any number of its series."""

    def __init__(self, table: Table, times: Sequence[Name], used: Sequence[Name]) -> None:
        self._table, self._times = table, times
        names = table.frame.columns.drop_duplicates(keep=False)
        self._names = [name for name in names if name not in used]
        self._columns = {name: table.column(name) for name in self._names}

    def notices(self, points: Points, censored: Integers) -> list[Notice]:
        """The warnings for one series, given its values and its rows of censored cells."""
        every = np.concatenate([points.rows, censored])
        if len(every) < 2:
            return []
        varied = [name for name in self._names if self._may_label(name, every)]
        by_kind = sorted(varied, key=lambda name: not hints.names_sample_type(name))
        controls = next(filter(None, (self._controls(name, every) for name in by_kind)), None)
        texts = [self.several_analytes(every), controls]
        varied = [
            name for name in varied if not self._is_aside(name) or self._rotates(name, points)
        ]
        shared, named = self._sharing(points, varied) if len(points.rows) else (None, [])
        texts.append(shared)
        for name in varied:
            if name not in named and (text := self._in_turn(name, points, every, named)):
                texts.append(text)
                named.append(name)
        if not named and len(points.rows) >= 20:
            texts.append(self._by_position(points) or (None if shared else self._stacked(points)))
        return [Notice(text, "mixed") for text in texts if text]

    def several_analytes(self, rows: Integers) -> str | None:
        """The warning that some rows of a long table measure different things, if they do."""
        for name in self._analytes:
            found = self._present(name, rows)
            if len(set(map(fold_text, found))) > 1:
                return (
                    f"The values are of {len(found)} different quantities ({name}: "
                    f"{quoted(found, 5)}). {self._remedy([name], rows)}"
                )
        return None

    @cached_property
    def _analytes(self) -> list[Name]:
        return [name for name in self._names if self._holds_analytes(name)]

    def _holds_analytes(self, name: Name) -> bool:
        """By its heading, or by naming chlorophyll in some rows and something in every row."""
        if hints.names_analyte(name):
            return True
        if self._columns[name].dtype.kind != "O" or self._is_aside(name):
            return False
        labels = self._table.labels(name)
        if len(labels.cells) > len(labels.codes) / 2 or np.mean(labels.codes < 0) > 0.02:
            return False
        named = chlorophyll_columns(labels.cells[:_SAMPLE])
        return any(len(str(cell).split()) <= 5 for cell in named)

    def _present(self, name: Name, rows: Integers) -> list[object]:
        labels = self._table.labels(name)
        found = [labels.cells[code] for code in labels.present(rows)]
        return sorted(found) if self._columns[name].dtype.kind in "iuf" else found  # type: ignore[type-var]

    def _codes(self, name: Name, rows: Integers) -> Integers:
        """Labels numbered in the order of their text, whatever the order of the rows."""
        labels = self._table.labels(name)
        present = labels.present(rows)
        ranks = np.full(len(labels.cells) + 1, -1)
        ranks[present] = np.arange(len(present))
        return ranks[labels.codes[rows]]

    def _may_label(self, name: Name, rows: Integers) -> bool:
        """Whether a column varies and its cells recur, as those of a measurement do not."""
        column = self._columns[name]
        if column.dtype.kind in "cmM":
            return False
        if column.dtype.kind in "iuf" and not _is_hinted(name):
            # A run from the start, and a step that no rotation of sites is likely to share.
            some = np.union1d(rows[:_SAMPLE], rows[:: len(rows) // _SAMPLE * 2 + 1])
            numbers = column.array.take(some).to_numpy(dtype=float, na_value=np.nan)
            if len(np.unique(numbers)) > len(some) / 3:
                return False
        labels = self._table.labels(name)
        return any(len(labels.present(some)) > 1 for some in (rows[:_SAMPLE], rows))

    def _is_aside(self, name: Name) -> bool:
        """Whether a heading speaks of the time, handling or conditions of a sample."""
        about = [hints.names_note, hints.names_limit, hints.names_unit, hints.names_flag]
        if self._columns[name].dtype.kind in "iuf":
            about += [hints.names_other_quantity, hints.names_handling, is_annotation]
        if _is_hinted(name) or hints.names_code(name):
            return False
        return part_named(name) not in (None, "clock") or any(check(name) for check in about)

    def _rotates(self, name: Name, points: Points) -> bool:
        """Whatever its heading, a column that comes round in turn may be a design."""
        first = points.first
        codes = self._codes(name, first.rows)
        if len(codes) < 8 or codes.max() < 1:
            return False
        means = evidence.means_by(first.visit, codes, first.level, first.time)
        return evidence.rotates(means) and evidence.differ(means)

    def _by_position(self, points: Points) -> str | None:
        """Depths or coordinates that were measured, so that no two are quite the same."""
        points = points.first
        starts = np.flatnonzero(np.diff(points.visit, prepend=-1))
        lengths = np.maximum.reduceat(points.time, starts) - points.time[starts]
        casts = len(points.rows) > _MOST_REPLICATES * len(starts) and np.median(lengths) < 1 / 12
        found = []
        for name, column in self._columns.items():
            hinted = hints.names_position(name)
            if column.dtype.kind != "f" or (self._is_aside(name) and not hinted):
                continue
            numbers = column.array.take(points.rows).to_numpy(dtype=float, na_value=np.nan)
            known = numbers[np.isfinite(numbers)]
            if 2 * len(known) < len(numbers) or (hints.names_layer(name) and np.ptp(known) <= 1):
                continue
            numbers = np.where(np.isfinite(numbers), numbers, np.nan)
            codes = evidence.clusters(numbers)
            if codes is None and (casts or hints.names_layer(name)):
                codes = evidence.quarters(numbers)
            if codes is None:
                continue
            means = evidence.means_by(points.visit, codes, points.level, points.time)
            by_calendar = points.dated and evidence.follows_calendar(codes, points.time)
            # A profiler goes up and down smoothly, and further than a tide moves a mooring.
            roams = hints.names_layer(name) and np.ptp(np.quantile(known, [0.05, 0.95])) > 5
            differs = (hinted or evidence.rotates(means)) and evidence.differ(means)
            if not by_calendar and (
                differs or (roams and evidence.moves_with(numbers, points.level))
            ):
                top = numbers[codes == codes[codes >= 0].min()].max()
                found.append((not hinted, str(name), top))
        if not found:
            return None
        _, name, top = min(found)
        return (
            f"The values differ with column {name!r}, as those of several depths or places would. "
            f"Keep one range of it, as in {option('where', f'{name}<={top:.8g}')}."
        )

    def _stacked(self, points: Points) -> str | None:
        """Tables put end to end, with labels that are missing, partial or hard to tell by value."""
        if not points.dated or np.all(points.rows[1:] > points.rows[:-1]):
            return None
        order = np.argsort(points.rows, kind="stable")
        if (in_order := evidence.runs(points.time[order])) is None:
            return None
        rows, run = points.rows[order], in_order[np.argsort(order)]
        if evidence.follows_calendar(run, points.time):
            return None
        starts = np.flatnonzero(np.diff(in_order)) + 1
        means = evidence.means_by(points.visit, run, points.level, points.time)
        if evidence.agree(means) and not evidence.differ(means):
            return None
        names = [
            name
            for name in self._names
            if not (self._is_aside(name) or hints.names_replicate(name))
            and len(changes := np.flatnonzero(np.diff(self._filled_down(name, rows))) + 1)
            and np.isin(changes, starts).all()
        ]
        text = f"The dates start again on {place(self._table.frame, int(rows[starts[0]]))}"
        if names and all(self._table.labels(name).codes[rows].min() >= 0 for name in names):
            return f"{text}, as those of another series would. {self._remedy(names[:3], rows)}"
        if not (names or evidence.differ(means)):
            return None
        column = f"Fill column {names[0]!r}" if names else "Add a column that names the series"
        return f"{text}, with another series. {column} in every row, and give {option('by')}."

    def _filled_down(self, name: Name, rows: Integers) -> Integers:
        codes = self._table.labels(name).codes[rows]
        return codes[np.maximum.accumulate(np.where(codes < 0, 0, np.arange(len(codes))))]

    def _controls(self, name: Name, rows: Integers) -> str | None:
        if self._columns[name].dtype.kind != "O" or hints.names_note(name):
            return None
        labels = self._table.labels(name)
        says = _CONTROL.search if hints.names_sample_type(name) else _BLANK.match
        found = [labels.cells[code] for code in labels.present(rows) if says(labels.texts[code])]
        without = option("where", [f"{name}!={cell}" for cell in found[:5]])
        text = f"Blanks or other control samples are among the values. Leave them out: {without}."
        return text if found else None

    def _sharing(self, points: Points, names: list[Name]) -> tuple[str | None, list[Name]]:
        """The warning about values of one visit, if any, and the columns that it names."""
        count, n_visits = len(points.rows), int(points.visit[-1]) + 1
        if count - n_visits <= 0.05 * count:
            return None, []
        found, replicated = self._separators(points, names)
        n_times = int(points.instant[-1]) + 1
        yearly = points.dated and n_times > 1 and np.diff(np.unique(points.time)).min() > 364
        if not (found or yearly) and (replicated or count <= _MOST_REPLICATES * n_times):
            return None, []
        by_time = count - n_times > 0.05 * count
        group, noun = (points.instant, "time") if by_time else (points.visit, "day")
        text = (
            f"{counted(count, 'value')} share {counted(group[-1] + 1, noun)}"
            f", up to {np.bincount(group).max():,} at once. Unless they are replicates, places, "
            "depths or quantities are mixed."
        )
        if found:
            text += f" {self._remedy(found, points.rows, points.visit)}"
        hourly = [n for n in found if self._may_be_clock(n, points)]
        if yearly or hourly:
            parts = option("time", [*map(str, [*self._times, *hourly[:1]])]) if hourly else ""
            text += f" If another column completes the time, name all in {parts or option('time')}."
        return text, found

    def _may_be_clock(self, name: Name, points: Points) -> bool:
        """Whether a column runs through the hours of whole days, as 0 to 23 or as 0 to 2300."""
        if (
            self._columns[name].dtype.kind not in "iu"
            or _is_hinted(name)
            or np.any(points.time % 1)
        ):
            return False
        top = self._columns[name].max()
        return bool(points.dated and (20 <= top <= 24 or 2000 <= top <= 2400))

    def _separators(self, points: Points, names: list[Name]) -> tuple[list[Name], bool]:
        """Columns that each part more of a visit's values; and whether one numbers replicates."""
        found: list[Name] = []
        group, replicated = points.visit, False
        count, distinct = len(group), int(group[-1]) + 1
        least = 0.02 * (count - distinct)
        sizes = {name: len(self._table.labels(name).present(points.rows)) for name in names}
        for name in sorted(
            names, key=lambda name: (not _is_hinted(name), sizes[name] * (not _is_hinted(name)))
        ):
            hinted = _is_hinted(name) or name in self._analytes
            if not hinted and sizes[name] > count / 2:
                continue
            codes = self._codes(name, points.rows)
            finer, kinds = pd.factorize(group * (sizes[name] + 1) + codes + 1)
            gain = len(kinds) - distinct
            if gain <= max(least, 0 if hinted else 0.05 * count) or (
                hinted and self._is_steady(name, points)
            ):
                continue
            if not hinted:
                means = evidence.means_by(points.visit, codes, points.level, points.time)
                if not evidence.differ(means):
                    # The basins of one lake agree too, but have names, and part every visit.
                    like_places = gain > 0.9 * (count - distinct) and not self._counts(name, points)
                    if hints.names_replicate(name) or (evidence.agree(means) and not like_places):
                        replicated |= count <= _MOST_REPLICATES * len(kinds) and gain > count / 4
                        continue
                    # With no evidence either way, it has to explain most of what is left.
                    if gain <= (count - distinct) / 2 or np.mean(codes < 0) > 0.2:
                        continue
                elif points.dated and evidence.follows_calendar(codes, points.time):
                    continue
            found.append(name)
            group, distinct = finer, len(kinds)
        return found, replicated

    def _counts(self, name: Name, points: Points) -> bool:
        """Whether the labels are those of a few replicates: 1, 2, 3 or a, b, c or "duplicate"."""
        found = [tidy(cell).removesuffix(".0") for cell in self._present(name, points.rows)]
        counting = all(re.fullmatch(r"r?[0-6]|[a-f]|i{1,3}|true|false", text) for text in found)
        return counting or any(map(hints.names_replicate, found))

    def _is_steady(self, name: Name, points: Points) -> bool:
        """A moored sonde's own depth varies a little between readings, and parts no layers."""
        column = self._columns[name]
        if column.dtype.kind != "f" or not hints.names_layer(name):
            return False
        depths = column.array.take(points.rows).to_numpy(dtype=float, na_value=np.nan)
        apart = points.instant[-1] + 1 > 0.95 * len(depths)
        return bool(apart and np.nanmax(depths) - np.nanmin(depths) <= 1)

    def _in_turn(self, name: Name, points: Points, rows: Integers, named: list[Name]) -> str | None:
        """Places or depths sampled in turn never share a time, and are mixed all the same."""
        count = len(self._table.labels(name).present(rows))
        if count > len(rows) / 2 or name in self._analytes:
            return None
        if any(self._is_told_by(name, other, rows) for other in named):
            return None
        found = self._present(name, rows)
        numeric = self._columns[name].dtype.kind in "iuf"
        listing = f"({name}: {quoted(found, 5)})"
        remedy = self._remedy([name], rows)
        if hints.names_site(name):
            several = len(set(map(fold_text, found))) > 1 and not any(map(hints.names_site, named))
            return f"The values come from {count} places {listing}. {remedy}" if several else None
        if named or (numeric and count > _MOST_DEPTHS and self._columns[name].dtype.kind == "f"):
            return None
        few_layers = hints.names_layer(name) and count <= min(_MOST_DEPTHS, len(rows) / 5)
        if few_layers and (not numeric or np.ptp(np.array(found, dtype=float)) > 1):
            return f"The values come from {count} depths {listing}. {remedy}"
        if not self._explains(name, points, numeric):
            return None
        return (
            f"The values differ with column {name!r} ({quoted(found, 5)}), as those of several "
            f"places, depths or methods would. {remedy}"
        )

    def _explains(self, name: Name, points: Points, numeric: bool) -> bool:
        if len(points.rows) < 8:
            return False
        codes = self._codes(name, points.rows)
        counts = np.bincount(codes + 1)
        if 2 * counts[0] > len(codes) or len(counts) < 3:
            return False
        # A rounded measurement has rare numbers at its ends; a design repeats each of its own.
        if numeric and np.quantile(counts[1:], 0.1, method="lower") < max(
            3, 0.15 * counts[1:].mean()
        ):
            return False
        means = evidence.means_by(points.instant, codes, points.level, points.time)
        if not (evidence.differ(means) or evidence.jumps(means)):
            return False
        return not (points.dated and evidence.follows_calendar(codes, points.time))

    def _is_told_by(self, name: Name, other: Name, rows: Integers) -> bool:
        first, second = (self._codes(item, rows) + 1 for item in (name, other))
        return len(np.unique(second * (first.max() + 1) + first)) == len(np.unique(second))

    def _remedy(self, names: list[Name], rows: Integers, visit: Integers | None = None) -> str:
        """Advice that leaves a series worth the name, and not a label that occurs twice."""
        name, labels = names[0], self._table.labels(names[0])
        found = self._present(name, rows)
        found = [cell for cell in found if not _BLANK.match(tidy(cell))] or found
        counts = Counter(labels.cells[code] for code in labels.codes[rows].tolist() if code >= 0)
        most = max(counts[cell] for cell in found)
        column = self._columns[name]
        if visit is not None and column.dtype.kind == "f" and 2 * most < visit[-1]:
            tops = pd.Series(column.array.take(rows)).groupby(visit).min().dropna()
            layer = option("where", f"{name}<={tops.quantile(0.9, 'higher'):.8g}")
            return f"Keep one range of {name!r}, as in {layer}."
        common = [cell for cell in found if 2 * counts[cell] >= most]
        one = option("where", {str(name): next(iter(chlorophyll_columns(found) or common))})
        by = option("by", [str(name) for name in names])
        return f"Separate them with {by}, or keep one, as in {one}."


def _is_hinted(name: Name) -> bool:
    return hints.names_site(name) or hints.names_layer(name) or hints.names_analyte(name)
