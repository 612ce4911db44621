"""What `analyse` finds for one series, and how that prints and fills a row of the results."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tsvar.analysis.gompertz.base import PARAMETERS
from tsvar.analysis.gompertz.result import GompertzFit
from tsvar.analysis.monitoring.long_term import LongTerm
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.analysis.nested.result import NestedFit
from tsvar.analysis.scales.correlation import CorrelationByScale
from tsvar.analysis.scales.cv import CVByScale
from tsvar.analysis.scales.pair_result import PairFit
from tsvar.analysis.variogram.semivariogram import Semivariogram
from tsvar.nulls.comparison import DENSITY_DEPENDENCE, Comparison
from tsvar.nulls.independence import IndependenceTest
from tsvar.results import Result, duration, figure, plain, result, wrap
from tsvar.series import TimeSeries
from tsvar.workflow.estimates import (
    SOURCES,
    Divided,
    Fit,
    bounds,
    cells,
    has_rate,
    is_apart,
    is_robust,
    reported_shares,
    share_cells,
    slope_cells,
    slopes,
    sources,
)
from tsvar.workflow.later import FinishedWhenRead, Unfinished
from tsvar.workflow.sentences import (
    nulls_of_one,
    one_scale_alone,
    one_scale_beside,
)
from tsvar.workflow.short_form import ShortForm

Row = dict[str, object]
_NONE = (math.nan, math.nan)
_NO_LAGS: dict[str, list[float]] = {"lag": [], "semivariance": [], "n_pairs": []}
_QUANTITIES = {
    "half_life_days": "half-life (days)",
    "beta": "β (per day)",
    "var_u": "var(u) (per day)",
    "nugget": "nugget",
}


@result
class SeriesAnalysis(Result):
    """Everything found for one series. A part that could not be computed is None.

    It prints as a short answer; `summary` gives every part.

    Attributes
    ----------
    group : dict
        The values of the `by` columns.
    series : TimeSeries
        The values as read.
    description : dict
        Their number, first and last time and mean, and what became of the other rows.
    nested : NestedFit
        The answer, as from `fit_nested`.
    pairs : tuple of PairFit
        As from `fit_pair`, with each of the other variables.
    long_term : LongTerm
        Of the geometric mean of the months that are usually sampled, in ten years or more.
    gompertz, multiscale, semivariogram, cv, correlation, independence, nulls
        As from `fit_gompertz`, `fit_multiscale`, `semivariogram`, `cv_by_scale`,
        `correlation_by_scale`, `independence_test` and `compare`. Default nulls that the short
        answer leaves out may be tested only when `nulls` is first read.
    cv_corrected, correlation_corrected
        `cv` and `correlation` with the fitted observation error removed.
    skipped : dict
        For each part that is None although it was asked for, the reason.
    error : str or None
        Why there is no fit.
    """

    group: Mapping[str, Any]
    series: TimeSeries
    description: Mapping[str, Any]
    semivariogram: Semivariogram | None = None
    gompertz: GompertzFit | None = None
    cv: CVByScale | None = None
    correlation: CorrelationByScale | None = None
    independence: IndependenceTest | None = None
    nulls: FinishedWhenRead = FinishedWhenRead()
    skipped: Mapping[str, str]
    error: str | None = None
    multiscale: MultiscaleFit | None = None
    cv_corrected: CVByScale | None = None
    correlation_corrected: CorrelationByScale | None = None
    nested: NestedFit | None = None
    pairs: tuple[PairFit, ...] = ()
    long_term: LongTerm | None = None
    _minor_warnings: tuple[str, ...] = ()
    _unshown: tuple[str, ...] = ()  # the nulls that the short answer leaves out

    @property
    def title(self) -> str:
        """The group, or the variable where there are no groups."""
        return ", ".join(f"{name} = {key}" for name, key in self.group.items()) or self.series.name

    @property
    def answer(self) -> list[str]:
        """In plain words: how fast events fade, how the variance divides, which nulls fail."""
        one, many = self.gompertz, self._divided
        if many:
            fits = [many.sentence, *([one_scale_beside(one, many)] if one else [])]
        else:
            fits = one_scale_alone(one) if one else [f"Not analysed. {self.error}"]
        change = [self.long_term.sentence] if self.long_term else []
        pairs = [pair.sentence for pair in self.pairs]
        return [*pairs, *fits, *change, *nulls_of_one(self._telling_tests(), many)]

    def to_frame(self) -> pd.DataFrame:
        """One row: the group, the estimates with their intervals, the p-values and the warnings."""
        return results_table([self])

    def to_dict(self) -> dict[str, Any]:
        """One entry of the "series" list of `Analysis.to_dict`."""
        parts = ("nested", "multiscale", "gompertz", "cv", "cv_corrected", "long_term")
        paired = ("correlation", "correlation_corrected", "independence")
        return plain(
            {
                "group": self.group,
                **self.description,
                "answer": self.answer,
                "semivariogram": self.semivariogram or _NO_LAGS,
                **{name: getattr(self, name) for name in (*parts, *paired)},
                "pairs": list(self.pairs),
                "nulls": list(self.nulls or ()),
                "skipped": self.skipped,
                "error": self.error,
                "warnings": self._every_warning(),
            }
        )

    def __repr__(self) -> str:
        return self._short_form().text()

    def _repr_html_(self) -> str:
        return self._short_form().html()

    @property
    def _divided(self) -> Divided | None:
        """The nested fit; in an analysis that was stored before there was one, the multiscale."""
        return self.nested or (None if "nested" in self.skipped else self.multiscale)

    @property
    def _fit(self) -> Fit | None:
        """The fit that the answer leads with."""
        return self._divided or self.gompertz

    def _heading(self) -> str:
        """A series' name, length, period and mean."""
        facts = self.description
        text = f"{self.title}: {facts['n']:,} values"
        if facts["n"]:
            text += f", {facts['start']} to {facts['end']}, mean {figure(facts['mean'])}"
        return text

    def _short_form(self, table_warnings: Sequence[str] = ()) -> ShortForm:
        """A row for each quantity. The one-scale fit has a sentence, and no column."""
        rows = []
        if fit := self._fit:
            rows += [[label, *cells(fit, name)] for name, label in _QUANTITIES.items()]
            if many := self._divided:
                rows += [
                    [f"share, {SOURCES[name]} (%)", *share_cells(many, name)]
                    for name in sources(many)
                ]
            rows += [[label, *own] for label, own in slope_cells(fit).items()]
        interval = "robust 95% interval" if fit and is_robust(fit) else "95% interval"
        for pair in self.pairs:
            rows += [
                [f"r, {pair.names[1]}, {duration(days)}", f"{r:.2f}", f"{low:.2f} to {high:.2f}"]
                for days, r, low, high in pair.to_frame().to_numpy()
            ]
        lead = "By the paper's pairing of the values as measured: " * bool(self.pairs)
        related = [lead + self.independence.verdict()] if self.independence else []
        return ShortForm(
            title=self._heading(),
            sentences=[*self.answer, *related],
            header=["", "estimate", interval],
            rows=rows,
            note="",
            warnings=list(dict.fromkeys([*table_warnings, *self._major_warnings()])),
        )

    def _telling_tests(self) -> list[Comparison]:
        """Without memory a walk that stands still fits too, so not rejecting it says nothing."""
        fit = self.multiscale or self._fit  # Its rate is unresolved only where no memory shows.
        tests = vars(self)["nulls"]  # Reading the attribute would make the rest.
        tests = tests.made if isinstance(tests, Unfinished) else tests or ()
        return [
            test
            for test in sorted(tests, key=lambda test: test.key != "nested")
            if test.key not in self._unshown
            and (test.key != DENSITY_DEPENDENCE or test.rejected or (fit and has_rate(fit)))
        ]

    def _every_warning(self) -> list[str]:
        """With those of the nulls that the short answer leaves out."""
        if not self._unshown or self.nulls is None:
            return list(self.warnings)
        untested = (f"No {null} null. {why}" for null, why in self.nulls.not_applicable.items())
        return list(dict.fromkeys([*self.warnings, *self.nulls.warnings, *untested]))

    def _major_warnings(self) -> list[str]:
        return [text for text in self.warnings if text not in self._minor_warnings]

    def _lines(self) -> list[str]:
        title = self._heading()
        blocks = [[title, "=" * min(len(title), 96), *map(wrap, self.answer)]]
        blocks += [fit._lines() for fit in (*self.pairs, self._divided, self.gompertz) if fit]
        if self.semivariogram:
            blocks.append([*self.semivariogram._lines()[:2], *_some_lags(self.semivariogram)])
        curves = (self.cv, self.cv_corrected, self.correlation, self.correlation_corrected)
        blocks += [part._lines() for part in (*curves, self.nulls) if part]
        if self.independence:
            # Without a trend its correlations are those printed above.
            detrended = self.independence.settings["trend"] != ["none"]
            blocks.append(self.independence._lines()[: None if detrended else 2])
        lines = [line for block in blocks for line in (*block, "")]
        return lines if self.warnings else lines[:-1]


def results_table(items: list[SeriesAnalysis]) -> pd.DataFrame:
    """A row for each series. Programs read the columns by position: a new one goes at the end."""
    parts = zip(*map(_row_parts, items), strict=True)
    return pd.concat([pd.DataFrame(list(rows)) for rows in parts], axis=1)


def _row_parts(item: SeriesAnalysis) -> tuple[Row, Row, Row, Row]:
    """The group with the one-scale fit and its tests; the remarks; the multiscale; the nested.

    Series differ in which tests they have, so a table joins each part by itself.
    """
    first = {name: item.description[name] for name in ("n", "start", "end", "mean")}
    first |= _one_scale(item)
    last, nested = _multiscale(item), _nested(item)
    for test in item.nulls or ():
        {"multiscale": last, "nested": nested}.get(test.key, first)[f"p_{test.key}"] = test.p_value
        (nested if test.key == "nested" else last)[f"power_{test.key}"] = test.power
    if item.independence:
        first["p_independence"] = item.independence.p_value
    if fit := item.multiscale or item.gompertz:
        for term, (slope, *ends) in slopes(fit).items():
            last |= _with_interval(f"slope_{term}", slope, *ends)
    remarks: Row = {"warnings": " | ".join(item._every_warning()), "error": item.error or ""}
    taken = first | remarks | last | nested
    keys = {f"group_{name}" if name in taken else name: key for name, key in item.group.items()}
    return keys | first, remarks, last, nested


def _with_interval(name: str, value: float, low: float, high: float) -> Row:
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def _one_scale(item: SeriesAnalysis) -> Row:
    fit = item.gompertz
    row: Row = {}
    for name in PARAMETERS:
        ends = fit._bounds(name) if fit else _NONE
        row |= _with_interval(name, getattr(fit, name, math.nan), *ends)
    row |= {"sill": getattr(fit, "sill", math.nan), "identified": bool(fit and fit.identified)}
    robust = (fit and fit._robust_bounds()) or {}
    for name in PARAMETERS:
        row[f"{name}_robust_low"], row[f"{name}_robust_high"] = robust.get(name, _NONE)
    return row


def _multiscale(item: SeriesAnalysis) -> Row:
    """Where the events are not resolved their estimates are empty, and the intervals stay."""
    fit = item.multiscale
    resolved = bool(fit and fit._quotable)
    row: Row = {"multiscale_resolved": resolved, "multiscale_robust": bool(fit and is_robust(fit))}
    for name in ("half_life_days", "beta", "var_u", "nugget"):
        value = (
            getattr(fit, name) if fit and resolved and not fit._at_search_limit(name) else math.nan
        )
        row |= _with_interval(f"multiscale_{name}", value, *(bounds(fit, name) if fit else _NONE))
    shares = reported_shares(fit, every=True) if fit else {}
    for name in SOURCES:
        ends = (
            bounds(fit, f"share_{name}")
            if fit and name in shares and is_apart(fit, name)
            else _NONE
        )
        row |= _with_interval(f"share_{name}", shares.get(name, math.nan), *ends)
    return row


def _nested(item: SeriesAnalysis) -> Row:
    """Every estimate stands beside `nested_resolved`, for sums over many series."""
    fit = item.nested
    row: Row = {"nested_resolved": bool(fit and fit.resolved)}
    for name in _QUANTITIES:
        ends = fit.interval(name) if fit else _NONE
        row |= _with_interval(f"nested_{name}", getattr(fit, name, math.nan), *ends)
    for name in SOURCES:
        found = (math.nan, *_NONE)
        if fit and name in fit.components:
            found = (fit.shares[name], *fit.interval(f"share_{name}"))
        row |= _with_interval(f"nested_share_{name}", *found)
    for term, slope in slopes(fit).items() if fit else ():
        row |= _with_interval(f"nested_slope_{term}", *slope)
    for driver in fit.drivers.itertuples() if fit else ():
        row |= _with_interval(f"effect_{driver.driver}", driver.effect, driver.low, driver.high)
    for pair in item.pairs:
        for days, *correlation in pair.to_frame().to_numpy():
            row |= _with_interval(f"r_{pair.names[1]}_{days:g}", *correlation)
    return row


def _some_lags(curve: Semivariogram) -> list[str]:
    """A few lags spread over the curve, side by side."""
    count = curve.lag.size
    some = sorted({round(count ** (k / 7)) - 1 for k in range(8)})
    rows = (
        ("lag (days)", curve.lag),
        ("semivariance", curve.semivariance),
        ("pairs", curve.n_pairs),
    )
    return [
        f"  {label:<13}" + "".join(f"{figure(float(column[k])):>10}" for k in some)
        for label, column in rows
    ]
