"""How well do the estimators recover what a generator put in?"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsvar import models
from tsvar.analysis.gompertz.base import Fit
from tsvar.analysis.nested.result import NestedFit
from tsvar.errors import FitWarning, Notice, TsvarError, announce, quiet
from tsvar.models.base import checked_days
from tsvar.results import Result, figure, result, table_lines, wrap
from tsvar.series import as_series
from tsvar.studies.estimators import (
    BY_SCALE,
    CURVES,
    Choice,
    Estimator,
    Found,
    Sample,
    check_estimators,
    make_estimator,
)
from tsvar.studies.truth import VARIABLES, Truth, simulate
from tsvar.support import options
from tsvar.support.arrays import Floats
from tsvar.support.limits import MAX_SIMULATIONS
from tsvar.support.parallel import check_jobs, run_tasks
from tsvar.support.spelling import call, literal, option, shown
from tsvar.tables.times.days import to_dates

_BATCH = 25  # fixed, so that any number of workers draws the same numbers
_RUNS_FOR_THE_TRUTH = 4  # times the number of series
_KEYS = ["estimator", "quantity", "scale"]


@result
class Recovery(Result):
    """Estimates from simulated series, beside the truth.

    Attributes
    ----------
    table : DataFrame
        A row for each estimator, quantity and scale: the `truth`, the `median` estimate, `bias`,
        `rmse`, `median_error` (absolute), the `coverage` of the 95% interval, and the number `n`
        of series that gave an estimate. Each `_se` is a Monte Carlo standard error.
    warned : DataFrame
        For each estimator, the share of series on which each kind of warning was given.
    generator : str
    n_series : int
    """

    table: pd.DataFrame
    warned: pd.DataFrame
    generator: str
    n_series: int
    _estimates: pd.DataFrame

    def estimates(self) -> pd.DataFrame:
        """Every estimate and its interval, by series."""
        return self._estimates.copy()

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def _lines(self) -> list[str]:
        shown = self.table[[*_KEYS, "truth"]].dropna(axis=1, how="all").copy()
        for name in ("bias", "median_error", "coverage"):
            pairs = zip(self.table[name], self.table[f"{name}_se"], strict=True)
            shown[name] = [
                "" if math.isnan(value) else f"{figure(value)} ± {figure(error, 2)}"
                for value, error in pairs
            ]
        often = self.warned[self.warned.share >= 0.05].itertuples()
        warned = ", ".join(f"{row.warning} {row.share:.0%} ({row.estimator})" for row in often)
        return [
            f"Recovery from {self.n_series:,} series simulated by {self.generator}, "
            f"{self.settings['n_times']:,} values each (seed {self.seed})",
            *table_lines(shown, max_rows=40),
            wrap(f"± is the Monte Carlo error. Truth: {self.settings['truth']}.", indent=2),
            *([wrap(f"Series that drew a warning: {warned}.", indent=2)] if warned else []),
        ]


def recovery(
    generator: Any,
    time: object,
    *,
    estimators: object = ("reml", "variogram"),
    truth: Mapping[str, float] | None = None,
    scales: object = None,
    n_series: int = 1000,
    seed: int | None = None,
    n_jobs: int = 1,
) -> Recovery:
    """Simulate series, estimate from each, and measure bias, error and interval coverage.

    bias = mean(estimate − truth), rmse = √mean((estimate − truth)²), and coverage is the share of
    95% intervals that hold the truth. For a fit, `Nested`, `Multiscale`, `Gompertz` and
    `RandomWalk` the true β, var(u) and nugget are their own, on the sampled dates. Every other
    truth is what many runs give together, by the same kind of fit, at the same times and with their
    process noise, but without observation error.

    Parameters
    ----------
    generator : model, str, fit or function
        A model or its name, a result of `fit_multiscale` or `fit_gompertz`, or
        ``generator(time, n, seed)`` that returns an array (n, len(time)) in natural units. A
        function needs `truth`.
    time : dates or days
        The sampling times. Repeat one for replicates.
    estimators : str, function, or a list or dict of these
        "reml", "ml" and "variogram" are the methods of `fit_gompertz`, "robust" is REML with
        robust intervals, "multiscale" is `fit_multiscale`, and "nested" is `fit_nested` with 200
        draws, which is far slower: give it a hundred series. "semivariogram" (less its nugget),
        "cv" and "correlation" (a lake model's chlorophyll with its zooplankton) give a value at
        each scale, and "corrected_cv" and "corrected_correlation" do so with the nugget fitted. A
        function takes a series and returns a fit of any kind, or a dict of estimates or of
        (estimate, low, high).
    truth : dict, optional
        True values by name, such as ``{"beta": 0.9}``, in place of those found as above.
    scales : sequence of float, optional
        The lags and scales to report, in days.
    n_series : int
        1,000 measure a coverage to about ±0.7%.
    seed : int, optional
        Drawn and recorded if not given.
    n_jobs : int
        Workers; -1 for every core. The result does not depend on it.

    Returns
    -------
    Recovery

    Examples
    --------
    >>> import tsvar
    >>> lake = tsvar.models.Gompertz(beta=0.92, var_u=0.03, nugget=0.02)
    >>> study = tsvar.recovery(lake, range(135), estimators="reml", n_series=50, seed=1)
    >>> study.table[["quantity", "truth"]].values.tolist()
    [['beta', 0.92], ['var_u', 0.03], ['nugget', 0.02]]
    """
    chosen, given = check_estimators(estimators), _check_truth(truth)
    paired = any(item in ("correlation", "corrected_correlation") for item in chosen.values())
    generator = _check_generator(generator, given, paired)
    if isinstance(generator, Fit):
        _check_fit(generator, chosen)
    days, dated = checked_days(time)
    count = options.whole_number("n_series", n_series, at_least=2, at_most=MAX_SIMULATIONS)
    seed, n_jobs = options.resolve_seed(seed), check_jobs(n_jobs)
    lags = None if scales is None else options.number_array("scales", scales, above=0)
    if lags is not None and not any(item in BY_SCALE for item in chosen.values()):
        raise TsvarError(
            f"{option('scales')} is used only with the estimators {literal(BY_SCALE)}."
        )
    made = {name: make_estimator(item) for name, item in chosen.items()}
    trial = _Trial(generator, np.sort(days), dated, paired, made, lags, seed)
    batches = [range(k, min(k + _BATCH, count)) for k in range(0, count, _BATCH)]
    outcomes = [item for batch in run_tasks(trial, batches, n_jobs) for item in batch]
    notices = _failures(outcomes, count)

    rows = [(item.series, item.estimator, *found) for item in outcomes for found in item.found]
    estimates = pd.DataFrame(rows, columns=["series", "estimator", *Found._fields])
    notices += [] if lags is None else _missed_scales(estimates, lags)
    known = None
    if isinstance(generator, models.Model | Fit):
        runs = _RUNS_FOR_THE_TRUTH * max(count, 250)
        known = Truth(generator, trial.days, dated, runs, options.child_seed(seed, 1), paired)
    kinds = {item.estimator: item.kind for item in outcomes if item.found}
    table, source = _tabulate(estimates, given, known, kinds)
    if idle := [name for name in given if name not in set(table.quantity)]:
        raise TsvarError(
            f"{option('truth')} names {', '.join(idle)}, which no estimator gave. They gave "
            f"{', '.join(table.quantity.unique())}."
        )
    if unknown := table.quantity[table.truth.isna()].unique().tolist():
        text = f"No truth is known for {', '.join(unknown)}, so no error either."
        text += f" Give it with {option('truth')}."
        notices.append(Notice(text, "no_truth", FitWarning))
    found = Recovery(
        table=_without_zero_scales(table),
        warned=_shares_warned(outcomes, count),
        generator=getattr(generator, "__name__", type(generator).__name__).strip("<>"),
        n_series=count,
        settings={"estimators": list(chosen), "n_times": days.size, "truth": source},
        seed=seed,
        warnings=tuple(notices),
        _estimates=_without_zero_scales(estimates),
    )
    announce(found.warnings)
    return found


@dataclass(frozen=True)
class _Outcome:
    series: int
    estimator: str
    found: list[Found]
    codes: list[str]
    refusal: str | None = None
    kind: tuple[bool, bool] = (False, False)  # the answer's `of_events` and `nested`


@dataclass(frozen=True)
class _Trial:
    generator: Any
    days: Floats
    dated: bool
    paired: bool
    estimators: dict[str, Estimator]
    scales: Floats | None
    seed: int

    def __call__(self, batch: range) -> list[_Outcome]:
        seed = options.child_seed(self.seed, 0, batch.start)
        runs = simulate(self.generator, self.days, self.dated, len(batch), seed, self.paired)
        time = to_dates(self.days) if self.dated else self.days
        outcomes = []
        with quiet():
            for number, values in zip(batch, runs.swapaxes(0, 1), strict=True):
                first, *other = (as_series(row, time=time) for row in values)
                seed = options.child_seed(self.seed, 2, number)
                sample = Sample(first, other[0] if other else None, self.scales, seed)
                outcomes += [self._try(number, name, sample) for name in self.estimators]
        return outcomes

    def _try(self, number: int, name: str, sample: Sample) -> _Outcome:
        try:
            found, notices, of_events, nested = self.estimators[name](sample)
        except TsvarError as error:
            return _Outcome(number, name, [], [], str(error))
        found = [item for item in found if not math.isnan(item.estimate)]
        codes = sorted({getattr(notice, "code", "note") for notice in notices})
        refusal = None if found else "It gave no number; do the scales suit the sampling step?"
        return _Outcome(number, name, found, codes, refusal, (of_events, nested))


def _check_truth(truth: object) -> dict[str, float]:
    if truth is not None and not isinstance(truth, Mapping):
        raise TsvarError(
            f"{option('truth')} must be named values, such as {literal({'beta': 0.9})}; "
            f"got {shown(truth)}."
        )
    return {name: options.number(f"truth: {name}", item) for name, item in (truth or {}).items()}


def _check_generator(generator: Any, truth: dict[str, float], paired: bool) -> Any:
    if isinstance(generator, str):
        generator = models.model_class(generator)()
    if isinstance(generator, type) or not (callable(generator) or hasattr(generator, "simulate")):
        raise TsvarError(
            f"{option('generator')} must be a model such as {call('Gompertz')}, its name, or a "
            f"function of time, n and seed; got {shown(generator)}."
        )
    if isinstance(generator, NestedFit) and not truth:
        raise TsvarError(
            "Each series from a nested fit has its own draw of the parameters, so they share no "
            f"truth. Give a model such as {call('Nested')}."
        )
    if not isinstance(generator, models.Model | Fit) and not truth:
        raise TsvarError(
            f"A generator of your own needs its truth, as in {option('truth', {'beta': 0.9})}."
        )
    if paired and not set(VARIABLES) <= set(getattr(generator, "variables", ())):
        raise TsvarError(
            f"{option('estimators', 'correlation')} needs a lake model, for its zooplankton."
        )
    return generator


def _check_fit(fit: Fit, chosen: dict[str, Choice]) -> None:
    """A fit simulates values like its own, and a named estimator expects plain grab samples."""
    prepared = fit._prepared
    means = fit._schedule.rows.window.any()
    kind = "means" if means else "logs" if not prepared.log else "offset" if prepared.offset else ""
    if kind and any(isinstance(item, str) for item in chosen.values()):
        raise TsvarError(
            f"This fit's values are {kind}, which the named estimators do not allow for. Give "
            f"{option('estimators')} a function that fits a series with the options it needs."
        )


def _missed_scales(estimates: pd.DataFrame, lags: Floats) -> list[Notice]:
    notices = []
    for name, group in estimates[estimates.quantity.isin(CURVES)].groupby("estimator", sort=False):
        missed = lags[~np.isclose(lags[:, None], group.scale.unique()).any(axis=1)]
        if missed.size:
            text = (
                f"The estimator {name!r} gave nothing at {', '.join(map(figure, missed))} days. "
                f"Choose {option('scales')} that are whole sampling steps, well within the record."
            )
            notices.append(Notice(text, "missed_scales", FitWarning))
    return notices


def _failures(outcomes: list[_Outcome], count: int) -> list[Notice]:
    """A count of the series that each estimator refused; an error if it refused them all."""
    refusals: dict[str, list[str]] = {}
    for item in outcomes:
        if item.refusal:
            refusals.setdefault(item.estimator, []).append(item.refusal)
    texts = [
        f"The estimator {name!r} gave nothing for {len(reasons):,} of {count:,} series, which its "
        f"figures leave out. The first reason: {reasons[0]}"
        for name, reasons in refusals.items()
    ]
    if all(item.refusal for item in outcomes):
        raise TsvarError(" ".join(texts))
    return [Notice(text, "lost_series", FitWarning) for text in texts]


def _tabulate(
    estimates: pd.DataFrame,
    given: dict[str, float],
    known: Truth | None,
    kinds: dict[str, tuple[bool, bool]],
) -> tuple[pd.DataFrame, str]:
    """The table, and where its truths came from."""
    rows, sources = [], {}
    for (estimator, quantity, scale), group in estimates.groupby(_KEYS, sort=False):
        if quantity in given or known is None:
            value, runs, source = given.get(quantity, math.nan), None, "as given"
        else:
            value, runs = known.of(quantity, scale, *kinds[str(estimator)])
            source = f"{runs:,} runs without observation error" if runs else "the model's own"
        if not math.isnan(value):
            sources[source] = True
        keys = dict(zip(_KEYS, (estimator, quantity, scale), strict=True))
        rows.append(keys | _measures(group, value, runs))
    return pd.DataFrame(rows), "; ".join(sources) or "unknown"


def _measures(group: pd.DataFrame, truth: float, runs: int | None) -> dict[str, float]:
    error, n = group.estimate - truth, len(group)
    # A truth that was simulated has a Monte Carlo error of its own.
    bias_variance = error.var() * (1 / n + (1 / runs if runs else 0))
    rmse = math.sqrt((error**2).mean())
    bounded = group.dropna(subset=["low", "high"])
    coverage = ((bounded.low <= truth) & (truth <= bounded.high)).mean()
    coverage = math.nan if math.isnan(truth) else coverage
    half = min(0.5 / math.sqrt(n), 0.5)
    below, median_error, above = error.abs().quantile([0.5 - half, 0.5, 0.5 + half])
    return {
        "truth": truth,
        "median": group.estimate.median(),
        "bias": error.mean(),
        "bias_se": math.sqrt(bias_variance),
        "rmse": rmse,
        "rmse_se": (error**2).sem() / (2 * rmse) if rmse else 0.0,
        "median_error": median_error,
        "median_error_se": (above - below) / 2,
        "coverage": coverage,
        "coverage_se": math.sqrt(coverage * (1 - coverage) / max(len(bounded), 1)),
        "n": n,
    }


def _without_zero_scales(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(scale=frame.scale.where(frame.quantity.isin(CURVES)))


def _shares_warned(outcomes: list[_Outcome], count: int) -> pd.DataFrame:
    counts = Counter((item.estimator, code) for item in outcomes for code in item.codes)
    rows = [(*key, times / count) for key, times in counts.most_common()]
    return pd.DataFrame(rows, columns=["estimator", "warning", "share"])
