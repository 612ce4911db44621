"""The tables of a report, as text. An estimate that means nothing is never shown as a number."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from tsvar.analysis.gompertz.result import PARAMETERS, GompertzFit
from tsvar.nulls.comparison import Comparisons
from tsvar.report.canvas import capital, words
from tsvar.results import duration, figure, plain
from tsvar.support.spelling import call
from tsvar.tables.times.days import time_label
from tsvar.workflow.estimates import cells, is_robust
from tsvar.workflow.series_result import SeriesAnalysis
from tsvar.workflow.short_form import ShortForm

_MOST_ROWS = 200
_PARAMETER_NAMES = {
    "beta": "β: the share of a disturbance left after a day",
    "var_u": "var(u): the variance of the daily shock",
    "nugget": "Nugget: the variance of the observation error",
    "range_days": "Range: the length of memory, in days",
}
_FATES = {
    "censored": "Censored: beyond a detection limit",
    "missing": "Left out: empty, or a missing-value code",
    "unreadable": "Left out: not a number",
    "without_time": "Left out: no usable time",
}


@dataclass(frozen=True)
class Table:
    """Rows of text. The `style` is a class in page.css; an overview's row k leads to part k."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    style: Literal["plain", "numbers", "prose", "overview"] = "plain"

    def __post_init__(self) -> None:
        """A column that is empty in every row does not apply here, and is left out."""
        if self.header and self.rows:
            kept = [k for k in range(len(self.header)) if not k or any(r[k] for r in self.rows)]
            object.__setattr__(self, "header", [self.header[k] for k in kept])
            object.__setattr__(self, "rows", [[row[k] for k in kept] for row in self.rows])


def of_brief(brief: ShortForm, style: Literal["numbers", "overview"]) -> Table | None:
    """The one table of the short answer."""
    return Table("", brief.header, brief.rows, brief.note, style) if brief.rows else None


def one_scale(fit: GompertzFit) -> Table:
    """The paper's parameters with their intervals, and what it derives from them."""
    rows = [[_PARAMETER_NAMES[name], *cells(fit, name)] for name in PARAMETERS]
    if fit.identified:
        rows.append(["Sill: the long-run variance, without the nugget", figure(fit.sill), ""])
    if fit.identified and fit.beta < 1:
        rows.append(["Long-run mean, in natural units", figure(fit.long_run_mean), ""])
        rows.append(["Resilience ratio: smaller is more resilient", figure(fit.resilience), ""])
    columns = 2 if fit.method == "variogram" else 3
    header = ["Parameter", "Estimate", "Robust 95% interval" if is_robust(fit) else "95% interval"]
    note = "Variances are of natural logarithms."
    rows = [row[:columns] for row in rows]
    return Table("The one-scale fit", header[:columns], rows, note, "numbers")


def nulls(tests: Comparisons) -> Table:
    """Each null's p-value, power and verdict."""
    rows = [
        [
            f"{capital(words(test.null))}, by {words(test.statistic)}",
            test._p_text(brief=True).removeprefix("p ").removeprefix("= "),
            f"{test.power:.0%} against {test.alternative}" if math.isfinite(test.power) else "",
            f"{test.sentence} {test.matched}",
        ]
        for test in tests
    ]
    rows += [
        [capital(words(null)), "", "", f"Not tested. {reason}"]
        for null, reason in tests.not_applicable.items()
    ]
    return Table("Nulls", ["Null", "p", "Power", "Verdict"], rows, style="prose")


def what_was_read(item: SeriesAnalysis) -> Table:
    """The fate of every row, from the table to the fit."""
    series, facts = item.series, item.description
    counts = [("Rows", series.n_rows), ("Measured values", len(series))]
    counts += [
        (label, series.counts[fate]) for fate, label in _FATES.items() if series.counts[fate]
    ]
    if fit := item._fit:
        prepared = fit._prepared
        used = prepared.readings.time.size
        if unused := len(series) + len(series.censored) - used:
            counts.append(("Left out of the fit: see the warnings", unused))
        if prepared.periods is not None:
            counts.append(("Readings averaged", used))
        counts.append((f"{'Means' if prepared.periods else 'Values'} fitted", fit.n))
    rows = [[label, f"{count:,}"] for label, count in counts]
    if len(series):
        ends = (time_label(day, series.dated) for day in series.time[[0, -1]])
        rows.append(["Period", " to ".join(ends)])
        extent = f"{figure(facts['min'])} to {figure(facts['max'])}"
        rows.append(["Mean (lowest to highest)", f"{figure(facts['mean'])} ({extent})"])
    if facts["step_days"]:
        rows.append(["Usual step", duration(facts["step_days"])])
        longest = f", the longest {duration(facts['longest_interval_days'])}"
        rows.append(["Gaps", f"{facts['n_gaps']:,}{longest}" if facts["n_gaps"] else "none"])
    return Table("What was read and left out", [], rows)


def from_frame(title: str, frame: pd.DataFrame) -> Table:
    """Any result's flat table."""
    frame = frame.dropna(axis="columns", how="all") if len(frame) else frame
    rows = [list(map(_cell, row)) for row in frame.head(_MOST_ROWS).itertuples(index=False)]
    note = f"The first {_MOST_ROWS} of {len(frame):,} rows; {call('to_frame')} has them all."
    return Table(title, list(map(str, frame.columns)), rows, note * (len(frame) > _MOST_ROWS))


def settings(chosen: Mapping[str, object], seed: int | None) -> Table:
    """The options that were given, by their names in Python."""
    given = plain({**chosen, "seed": seed}).items()
    return Table("Settings", [], [[name, setting_text(v)] for name, v in given if setting_text(v)])


def _cell(value: object) -> str:
    return figure(value) if isinstance(value, float) else str(value)


def setting_text(value: object) -> str:
    """An option's value in words; empty where it was not given."""
    if isinstance(value, dict):
        return ", ".join(f"{name} = {setting_text(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ", ".join([*map(setting_text, value[:20]), *["…"] * (len(value) > 20)])
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
