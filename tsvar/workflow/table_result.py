"""What `analyse` returns: the results of every series in a table, and how they print together."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tsvar.analysis.across.pooled import PooledSystems
from tsvar.analysis.nested.effects import driver_sentences
from tsvar.errors import Notice, TsvarError
from tsvar.results import Result, figure, listing, result, wrap
from tsvar.workflow.estimates import (
    SOURCES,
    cells,
    has_rate,
    is_robust,
    reported_shares,
    slope_cells,
)
from tsvar.workflow.sentences import (
    fits_of_many,
    nulls_of_many,
    one_scale_of_many,
    related_of_many,
)
from tsvar.workflow.series_result import SeriesAnalysis, results_table
from tsvar.workflow.short_form import ShortForm, aligned

JSON_FORMAT = 1
_MOST_WARNINGS = 12
_NOT_ANALYSED = "not analysed"


@result
class Analysis(Result):
    """The whole job for one or many series. Iterate over it, or index it by position or group.

    It prints as a short answer; `summary` gives every part of every series.

    Attributes
    ----------
    series : tuple of SeriesAnalysis
        One for each group.
    source : str or None
        The file that was read.
    interrupted : bool
        Whether Ctrl-C stopped the work; `series` then holds those that were finished.
    pooled : PooledSystems or None
        `pool_systems` on the groups' nested fits, where there are at least two.
    warnings : tuple of str
        About the table as a whole. Each series keeps its own.
    """

    series: tuple[SeriesAnalysis, ...]
    source: str | None = None
    interrupted: bool = False
    pooled: PooledSystems | None = None

    def __iter__(self) -> Iterator[SeriesAnalysis]:
        return iter(self.series)

    def __len__(self) -> int:
        return len(self.series)

    def __getitem__(self, key: int | str | tuple[object, ...]) -> SeriesAnalysis:
        wanted = [str(part) for part in (key if isinstance(key, tuple) else (key,))]
        found = [item for item in self if list(map(str, item.group.values())) == wanted]
        if isinstance(key, int | np.integer) and -len(self) <= key < len(self):
            if found and found[0] is not self.series[key]:
                raise TsvarError(
                    f"{key} could be a group or a position. Use [{str(key)!r}] for the group, or "
                    f".series[{key}] for the position."
                )
            return self.series[key]
        if found:
            return found[0]
        titles = "; ".join(item.title for item in self.series[:20])
        raise TsvarError(f"There is no group {key!r}. The groups are: {titles}.")

    def to_frame(self) -> pd.DataFrame:
        """One row for each series. The answer is in `nested_*`; `beta` is the one-scale fit's."""
        return results_table(list(self.series))

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain data, ready for JSON."""
        return {"format": JSON_FORMAT, **Result.to_dict(self)}

    def overview(self) -> pd.DataFrame:
        """The headline columns of `to_frame`, without estimates that mean nothing."""
        frame = self.to_frame()
        groups = list(frame.columns[: len(self.series[0].group)])
        tests = [name for name in frame.columns[len(groups) :] if name.startswith("p_")]
        one_scale = ["beta", "beta_low", "beta_high", "var_u", "nugget", "range_days"]
        frame.loc[~frame["identified"], one_scale] = math.nan
        days = [f"multiscale_half_life_days{end}" for end in ("", "_low", "_high")]
        nested = [f"nested_half_life_days{end}" for end in ("", "_low", "_high")]
        frame.loc[~frame["nested_resolved"], nested[0]] = math.nan
        return frame[[*groups, "n", *one_scale, *tests, *days, "multiscale_beta", *nested]]

    def __repr__(self) -> str:
        return self._short_form().text()

    def _repr_html_(self) -> str:
        return self._short_form().html()

    def _short_form(self) -> ShortForm:
        if len(self) == 1:
            return self.series[0]._short_form(self.warnings)
        return _of_many(self)

    def _every_warning(self) -> list[str]:
        own = [
            f"{item.title}: {text}" if item.group else text
            for item in self
            for text in [f"Not analysed. {item.error}"] * bool(item.error) + item._every_warning()
        ]
        return [*self.warnings, *own, *(self.pooled.warnings if self.pooled else ())]

    def _variables(self) -> str:
        return listing(dict.fromkeys(item.series.name for item in self))

    def _named(self) -> dict[str, SeriesAnalysis]:
        """Each series under the values that mark its group."""
        names = [", ".join(map(str, item.group.values())) or item.title for item in self]
        if len(set(names)) < len(names):
            names = [f"{name} ({position})" for position, name in enumerate(names, 1)]
        return dict(zip(names, self.series, strict=True))

    def _lines(self) -> list[str]:
        if len(self) == 1:
            return self.series[0].summary().split("\n")
        short = self._short_form()
        lines = [short.title, *map(wrap, short.sentences), ""]
        lines += [*aligned([short.header, *short.rows]), wrap(short.note, 2)]
        lines += [line for item in self.series for line in ("", "", item.summary())]
        return [*lines, "", "", self.pooled.summary()] if self.pooled else lines


def _of_many(analysis: Analysis) -> ShortForm:
    """A row for each series."""
    fits = {
        name: (item.gompertz, item._divided)
        for name, item in analysis._named().items()
        if item.gompertz and item._divided
    }
    tests = {name: item._telling_tests() for name, item in analysis._named().items()}
    p_values = {
        name: item.independence.p_value
        for name, item in analysis._named().items()
        if item.independence
    }
    sentences = [
        *(
            f"{name}: {text}"
            for name, item in analysis._named().items()
            for text in _relations(item)
        ),
        *(fits_of_many(fits) if fits else []),
        *([analysis.pooled.sentence] if analysis.pooled else []),
        *one_scale_of_many(fits.values()),
        *nulls_of_many(tests, next((many for _, many in fits.values()), None)),
        *related_of_many(p_values, analysis.settings.get("other", "")),
    ]
    rows = [_row(name, item) for name, item in analysis._named().items()]
    if len(failed := [row for row in rows if row["half-life"] == _NOT_ANALYSED]) > 3:
        rows = [row for row in rows if row["half-life"] != _NOT_ANALYSED]  # A warning names them.
        rows.append({"": f"{len(failed):,} more", "half-life": _NOT_ANALYSED})
    order = ["n", "half-life", "95% interval", "β", "var(u)", *SOURCES.values()]
    header = list(dict.fromkeys(name for row in rows for name in row))
    header[1:] = sorted(header[1:], key=lambda name: [*order, name].index(name))
    note = "Half-lives are in days; β and var(u) are per day."
    if shares := [name for name in header if name in SOURCES.values()]:
        note += f" {listing(shares).capitalize()} are shares of the variance, in %."
    if any(not many.resolved for _, many in fits.values()):
        note += " Unresolved events count with the noise, or with the years if they are slow."
    if any(row.get("noise") == "0" for row in rows):
        note += " Noise of 0 is too little to tell from the events."
    if any("*" in row.get("95% interval", "") for row in rows):
        note += " * A robust interval, for errors with heavy tails."
    return ShortForm(
        title=f"Analysis of {analysis._variables()}: {len(analysis):,} series",
        sentences=sentences,
        header=[", ".join(analysis.series[0].group) or "series", *header[1:]] if rows else [],
        rows=[[row.get(name, "") for name in header] for row in rows],
        note=note,
        warnings=_major_warnings(analysis),
    )


def _relations(item: SeriesAnalysis) -> list[str]:
    """What moves with a series, and what drives it."""
    fit = item.nested
    driven = driver_sentences(fit.drivers, fit._prepared.variable) if fit else ()
    return [*(pair.sentence for pair in item.pairs), *driven]


def _row(name: str, item: SeriesAnalysis) -> dict[str, str]:
    row = {"": name, "n": f"{len(item.series):,}"}
    fit = item._fit
    if fit is None or "nested" in item.skipped:  # The column holds one kind of half-life.
        return row | {"half-life": _NOT_ANALYSED}
    days, interval = cells(fit, "half_life_days")
    row |= {"half-life": days, "95% interval": interval + "*" * (is_robust(fit) and bool(interval))}
    if has_rate(fit):
        row |= {"β": cells(fit, "beta").estimate, "var(u)": figure(fit.var_u, 2)}
    if item._divided:
        shares = reported_shares(item._divided)
        row |= {SOURCES[source]: f"{100 * share:.0f}" for source, share in shares.items()}
    return row | {label: own.estimate for label, own in slope_cells(fit).items()}


def _major_warnings(analysis: Analysis) -> list[str]:
    """The table's warnings, then each kind that can change a conclusion, once, with its series."""
    kinds: dict[tuple[str, str], dict[str, str]] = {}
    for name, item in analysis._named().items():
        reason = item.error or item.skipped.get("nested")
        failure = [Notice(f"Not analysed. {reason}", "not_analysed")] if reason else []
        own = [text for text in item._major_warnings() if text != f"No nested fit. {reason}"]
        for text in [*failure, *own]:
            kinds.setdefault(_kind(text), {}).setdefault(name, text)
    # A series without any answer matters more than a doubt about one.
    ordered = sorted(kinds, key=lambda kind: kind[0] != "not_analysed")
    merged = [_once(analysis, kinds[kind]) for kind in ordered]
    if len(merged) > _MOST_WARNINGS:
        rest = f"{len(merged) - _MOST_WARNINGS:,} more kinds of warning are kept with their series."
        merged = [*merged[:_MOST_WARNINGS], Notice(rest, "more_warnings")]
    pooling = analysis.pooled.warnings if analysis.pooled else ()
    unsaid = [text for text in pooling if _kind(text)[0] != "unresolved_systems"]
    return [*analysis.warnings, *merged, *unsaid]


def _kind(text: str) -> tuple[str, str]:
    """Warnings of a kind differ only in their figures, or in which spikes or codes they list."""
    code = getattr(text, "code", "")
    text = re.sub(r"\('.*?\)|!=\w+", "", text)
    return code, "" if code == "spike" else re.sub(r"-?\d([\d.,:e+-]*\d)?|s\b", "", text)


def _once(analysis: Analysis, texts: dict[str, str]) -> Notice:
    first, text = next(iter(texts.items()))
    columns = ", ".join(analysis.series[0].group)
    where = f"All {len(texts):,} series" if len(texts) == len(analysis) > 2 else ""
    where = where or (columns and f"{columns} = {listing(texts)}")
    if len(set(texts.values())) > 1:
        where += f" (figures for {first})"
    notice = text if isinstance(text, Notice) else Notice(text)
    return Notice(f"{where}: {text}" if where else text, notice.code, notice.category)
