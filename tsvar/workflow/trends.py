"""The yearly figures and the long-term change of every series in a table."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tsvar.analysis.monitoring.long_term import LEVEL, METHODS, LongTerm, long_term_change, signed
from tsvar.analysis.monitoring.yearly import OF_THE_EVENTS, check_statistic, draw_yearly
from tsvar.analysis.monitoring.years import check_months
from tsvar.analysis.nested.fitting import fit_prepared
from tsvar.analysis.prepare.prepared import prepare
from tsvar.errors import TsvarError
from tsvar.results import Result, figure, plain, result, table_lines, wrap
from tsvar.support.parallel import Progress, check_jobs, run_tasks
from tsvar.support.spelling import call
from tsvar.workflow.analyse_table import labelled_groups
from tsvar.workflow.selection import Group, Selection

_CHANGE = ["start", "end", "years", "per_decade", "low", "high", "unit", "p_value"]
_YEARS = ["year", "n", "estimate", "low", "high", "sampled"]
_PREPARING = ("log", "step", "detection_limit", "offset", "composite_days")


@result
class Station(Result):
    """One series' yearly figures, and their `change`; or in `error`, why it has none."""

    group: Mapping[str, Any]
    name: str
    figure: str
    years: pd.DataFrame
    change: LongTerm | None
    error: str | None

    @property
    def title(self) -> str:
        """The values that tell it from the others."""
        return ", ".join(map(str, self.group.values())) or self.name

    @property
    def sentence(self) -> str:
        """The change in words, or why there is none."""
        return self.change.sentence if self.change else str(self.error)

    def to_frame(self) -> pd.DataFrame:
        """The yearly figures, after the columns of the group."""
        return _keyed(self.group, self.years)

    def _lines(self) -> list[str]:
        title, years = f"The {self.figure} of {self.name}", self.years.round({"p_above": 2})
        return [title, wrap(self.sentence, 2), *table_lines(years, max_rows=20)]


@result
class Trends(Result):
    """What `tsvar trend` finds: a `Station` for each series."""

    series: tuple[Station, ...]

    @property
    def figure(self) -> str:
        """What was computed for each year."""
        return next(item.figure for item in self.series if item.figure)

    @property
    def sentence(self) -> str:
        """How many fell and rose, and how many by more than they wander."""
        if len(self.series) == 1:
            return self.series[0].sentence
        table = self._table().dropna(subset="p_value")
        if table.empty:
            first = next(item for item in self.series if len(item.years))
            return f"No series has a long-term change. {first.title}: {first.sentence}"
        return (
            f"Of {len(table)} series with enough years, {(table.high < 0).sum()} fell and "
            f"{(table.low > 0).sum()} rose. In {(table.p_value < LEVEL).sum()} the change is more "
            f"than the lake's own wandering, and in {(table.q_value < LEVEL).sum()} (marked *) "
            "still so once the number of tests is allowed for."
        )

    @property
    def methods(self) -> str:
        """For a report."""
        many = " The q-values allow for the number of series by Benjamini and Hochberg's method."
        return METHODS + many * (len(self.series) > 1)

    def to_frame(self) -> pd.DataFrame:
        """A row for each series: its change, the tests, and its last well-sampled year.

        `q_value` is the least false discovery rate at which the change counts. `years_above` counts
        the well-sampled years that more likely than not exceeded the threshold.
        """
        rows = self._table()
        return pd.concat([_keyed(x.group, rows.iloc[[k]]) for k, x in enumerate(self.series)])

    def years(self) -> pd.DataFrame:
        """Every series' yearly figures."""
        return pd.concat([x.to_frame() for x in self.series if len(x.years)], ignore_index=True)

    def to_dict(self) -> dict[str, Any]:
        """Plain data. Each series also has its `q_value`."""
        found = {"format": 1, **Result.to_dict(self), "sentence": self.sentence}
        for item, q_value in zip(found["series"], self._table().q_value, strict=True):
            item["q_value"] = plain(q_value)
        return found

    def overview(self) -> pd.DataFrame:
        """`to_frame` as text for a reader."""
        rows = []
        for item, row in zip(self.series, self._table().itertuples(), strict=True):
            cells = {", ".join(item.group) or "series": item.title, "years": "too few"}
            if item.change:
                unit = "%" if row.unit == "%" else f" {row.unit}"
                cells["years"] = f"{row.start}–{row.end}"
                cells["a decade"] = signed(row.per_decade) + unit
                cells["95% interval"] = f"{signed(row.low)} to {signed(row.high)}"
                cells["p"] = f"{row.p_value:.3f}{'*' if row.q_value < LEVEL else ' '}"
            if item.years.sampled.any():
                ends = f"({figure(row.last_low, 2)}–{figure(row.last_high, 2)})"
                cells["last year"] = f"{row.last_year}: {figure(row.last_estimate, 2)} {ends}"
                if "p_above" in item.years:
                    cells["p above"] = f"{row.last_p_above:.2f}"
                    cells["years above"] = f"{row.years_above} of {item.years.sampled.sum()}"
            rows.append(cells | ({} if len(item.years) else {"years": "not fitted"}))
        return pd.DataFrame(sorted(rows, key=len)[-1:] + rows).iloc[1:].fillna("")

    def _table(self) -> pd.DataFrame:
        from scipy.stats import false_discovery_control

        table = pd.DataFrame(map(_row, self.series))
        table = table.reindex(columns=[*dict.fromkeys([*_CHANGE, "q_value", *table.columns])])
        if (tested := table.p_value.notna()).any():
            table.loc[tested, "q_value"] = false_discovery_control(table.p_value[tested].to_numpy())
        counts = {"start", "end", "years", "last_year", "years_above"} & set(table)
        table = table.astype(dict.fromkeys(counts, "Int64"))
        notes = (" ".join(filter(None, [x.error, *x.warnings])) for x in self.series)
        return table.assign(notes=list(notes))

    def _lines(self) -> list[str]:
        first = self.series[0]
        if len(self.series) == 1:
            return [*first._lines(), *(wrap(f"Warning: {text}") for text in first.warnings)]
        threshold = self.settings["threshold"]
        against = "" if threshold is None else f", against {threshold:g}"
        codes = Counter(
            code for x in self.series for code in {getattr(y, "code", "note") for y in x.warnings}
        )
        noted = ", ".join(f"{code.replace('_', ' ')} in {n}" for code, n in codes.most_common())
        return [
            f"The {self.figure} of {first.name}{against}",
            wrap(self.sentence, 2),
            *table_lines(self.overview(), max_rows=len(self.series)),
            *([wrap(f"Notes: {noted}. {call('to_frame')} has them in full.")] if codes else []),
        ]


def _keyed(group: Mapping[str, Any], rows: pd.DataFrame) -> pd.DataFrame:
    """The rows after a column for each key, which gives way to a column of the same name."""
    keys = {f"{name} (group)" if name in rows else name: value for name, value in group.items()}
    return rows.assign(**keys)[[*keys, *rows]]


def _row(item: Station) -> dict[str, Any]:
    row = item.change.to_frame().iloc[0].to_dict() if item.change else {}
    if item.years.sampled.any():
        years = item.years[item.years.sampled].drop(columns=["n", "sampled"])
        row |= years.iloc[-1].add_prefix("last_").to_dict()
        if "p_above" in years:
            row["years_above"] = np.count_nonzero(years.p_above > 0.5)
    return row


def find_trends(
    selection: Selection,
    asked: Mapping[str, Any],
    fitting: Mapping[str, Any],
    n_jobs: int = 1,
    progress: Progress | None = None,
) -> Trends:
    """`asked` are the options of `NestedFit.long_term`, and `fitting` those of `fit_nested`."""
    statistic, _ = check_statistic(asked["statistic"], asked["threshold"])
    months, groups, found = check_months(asked["months"]), selection.groups, []
    if fitting.get("source") is not None:
        groups = labelled_groups(selection, fitting["source"])[0]
    for item in run_tasks(partial(_station, asked, fitting), groups, check_jobs(n_jobs)):
        found.append(item)
        if progress:
            progress(len(found), len(groups))
    if not any(len(item.years) for item in found):
        raise TsvarError(f"{found[0].title}: " * (len(found) > 1) + str(found[0].error))
    return Trends(
        series=tuple(found),
        settings={**asked, **fitting, "statistic": statistic, "months": list(months)},
        seed=fitting.get("seed"),
        warnings=selection.warnings,
    )


def _station(asked: Mapping[str, Any], fitting: Mapping[str, Any], group: Group) -> Station:
    years, name, change, error = pd.DataFrame(columns=_YEARS), "", None, None
    warnings: list[str] = []
    try:
        if group.error:
            raise TsvarError(group.error)
        own: dict[str, Any] = {key: fitting.get(key) for key in ("composite_days", "seed")}
        prepared = prepare(
            group.series, **{key: fitting[key] for key in _PREPARING if key in fitting}
        )
        fit = fit_prepared(
            prepared, labels=group.labels, n_draws=fitting.get("n_draws", 1000), **own
        )
        warnings += [x for x in fit.warnings if getattr(x, "code", "") not in OF_THE_EVENTS]
        drawn = draw_yearly(fit._posterior, fit._prepared, **asked)
        years, name, warnings = drawn.table(), drawn.name, warnings + drawn.notices
        change = long_term_change(drawn)
    except TsvarError as refusal:
        error = str(refusal)
    return Station(
        group=group.key,
        name=group.series.name,
        figure=name,
        years=years,
        change=change,
        error=error,
        settings=dict(asked),
        warnings=tuple(text for text in warnings if text not in (error or "")),
    )
