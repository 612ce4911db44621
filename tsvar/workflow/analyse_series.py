"""What `analyse` does to one series: prepare it once, then fit, describe and test that."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, ParamSpec, TypedDict, TypeVar

from tsvar.analysis.gompertz import fitting as one_scale
from tsvar.analysis.gompertz.base import PARAMETERS
from tsvar.analysis.gompertz.result import GompertzFit
from tsvar.analysis.monitoring.long_term import usual_change
from tsvar.analysis.multiscale import fitting as multiscale
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.analysis.nested import fitting as nested
from tsvar.analysis.nested.result import NestedFit
from tsvar.analysis.prepare.measured import measured, measured_beside
from tsvar.analysis.prepare.prepared import Prepared, prepare
from tsvar.analysis.scales.correlation import correlation_of_prepared
from tsvar.analysis.scales.cv import cv_of_prepared
from tsvar.analysis.scales.pair import fit_prepared_pair
from tsvar.analysis.scales.pair_result import PairFit
from tsvar.analysis.variogram.semivariogram import Semivariogram, measure
from tsvar.errors import Notice, TsvarError, quiet, raise_hidden_stop
from tsvar.nulls.compare import compare_all, prepare_other
from tsvar.nulls.comparison import Comparisons
from tsvar.nulls.independence import IndependenceTest, independence_test
from tsvar.nulls.plan import Plan
from tsvar.series import TimeSeries
from tsvar.support.options import listed
from tsvar.support.parallel import Progress
from tsvar.workflow.estimates import is_robust
from tsvar.workflow.later import Unfinished
from tsvar.workflow.notices import sorted_warnings
from tsvar.workflow.selection import Group, describe
from tsvar.workflow.series_result import SeriesAnalysis

_Part = TypeVar("_Part")
_Arguments = ParamSpec("_Arguments")
_SOURCES_POOLED = Notice(
    "Only the nested fit allows for the sources. The other fits, the semivariogram, the CV and the "
    "other nulls take any offset between them for variation in the lake.",
    "mixed",
)


class Preparation(TypedDict):
    """The options of `prepare` that are the same for every series."""

    log: bool
    step: float | str
    detection_limit: float | None
    offset: float | None


class Beside(NamedTuple):
    """Another variable or a driver: its key among a group's companions, and whether to log it."""

    key: str
    log: object = None
    elsewhere: bool = False  # Its warnings then need its name, which its fit gives them.


class _ByScale(TypedDict):
    scales: object
    seed: int


class Attempts:
    """Runs the parts of an analysis. One that fails gives None, and leaves its reason here."""

    def __init__(self) -> None:
        self.reasons: dict[str, str] = {}

    def __call__(
        self,
        part: str,
        work: Callable[_Arguments, _Part],
        /,
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> _Part | None:
        try:
            with quiet():
                return work(*arguments, **keywords)
        except TsvarError as error:
            self.reasons[part] = str(error)
        except Exception as error:  # One series must not cost a long batch all the others.
            raise_hidden_stop(error)
            self.reasons[part] = f"An unexpected {type(error).__name__}: {error}. Please report it."
        return None


@dataclass(frozen=True, kw_only=True)
class Job:
    """What is done to every series. Calling it on a group never raises for that group's data.

    `covariates` names companions of the group. `plan` holds the options of the fits
    too, so that a null is fitted as the data were. In a `batch`, what only the table and the JSON
    need is worked out at once too, so that workers share it and a failure costs one series.
    Beside a nested fit the `unshown` nulls stay out of the short answer, and can be deferred.
    """

    preparation: Preparation
    terms: list[str]
    covariates: list[str]
    others: list[Beside]
    drivers: dict[str, Beside]
    other_in_nulls: bool
    plan: Plan
    n_draws: int
    batch: bool
    unshown: tuple[str, ...]
    defer: bool

    def __call__(self, group: Group, progress: Progress | None = None) -> SeriesAnalysis:
        attempt = Attempts()
        found = SeriesAnalysis(
            group=group.key,
            series=group.series,
            description=describe(group.series),
            skipped={},
            seed=self.plan.seed,
        )
        prepared = attempt("gompertz", self._prepare, group)
        if prepared and prepared.series.log_base is not group.series.log_base:  # Logs were undone.
            found = replace(found, series=prepared.series, description=describe(prepared.series))
        if prepared:
            other = group.companions[self.others[0].key] if self.others else None
            other = None if isinstance(other, str) else other
            found = self._with_fits(found, prepared, group, attempt)
            found = self._with_pairs(found, prepared, group, attempt)
            if fit := found.nested:
                change = attempt("long_term", usual_change, fit._posterior, prepared)
                found = replace(found, long_term=change)
            found = self._with_scales(found, prepared, other, attempt)
            found = self._with_tests(found, prepared, other, attempt, progress)
        error = attempt.reasons.pop("gompertz", None)
        found = replace(found, skipped=attempt.reasons, error=error)
        about_data = [*(prepared or group.series).warnings, *self._about_companions(group)]
        if group.labels is not None:  # Rows of several methods are what `source` is for.
            about_data = [text for text in about_data if getattr(text, "code", "") != "mixed"]
            if found.nested and len(found.nested.settings["sources"]) > 1:
                about_data.append(_SOURCES_POOLED)
        every, minor = sorted_warnings(found, about_data)
        nulls: Comparisons | Unfinished | None = found.nulls
        if prepared and found.nulls is not None and found._unshown:
            nulls = Unfinished(found.nulls, [prepared], self.plan, found._unshown)
            nulls = nulls if self.defer else nulls.finish(_half(progress, 1))
        return replace(found, nulls=nulls, warnings=every, _minor_warnings=minor)

    def _prepare(self, group: Group) -> Prepared:
        if group.error:
            raise TsvarError(group.error)
        covariates = [group.companions[name] for name in self.covariates]
        trend, days = [*self.terms, *covariates], self.plan.composite_days
        return prepare(group.series, trend=trend, composite_days=days, **self.preparation)

    def _with_fits(
        self, found: SeriesAnalysis, prepared: Prepared, group: Group, attempt: Attempts
    ) -> SeriesAnalysis:
        one = attempt("gompertz", self._one_scale, prepared)
        return replace(
            found,
            settings=prepared.settings,
            gompertz=one,
            nested=attempt("nested", self._nested, prepared, group) if one else None,
            multiscale=attempt("multiscale", self._multiscale, prepared) if one else None,
            semivariogram=attempt("semivariogram", self._semivariogram, prepared, one),
        )

    def _with_pairs(
        self, found: SeriesAnalysis, prepared: Prepared, group: Group, attempt: Attempts
    ) -> SeriesAnalysis:
        def fit(other: Beside) -> PairFit:
            series = _beside(group, other)
            return fit_prepared_pair(
                prepared,
                measured_beside(prepared, series) if prepared.step_given else series,
                "auto" if other.log is None else other.log,
                labels=group.labels,
                scales=[days for days in listed(self.plan.scales) if days] or None,
                n_draws=self.n_draws,
            )

        names = (getattr(group.companions[other.key], "name", other.key) for other in self.others)
        pairs = [
            attempt(f"pair with {name}", fit, other)
            for name, other in zip(names, self.others, strict=True)
        ]
        return replace(found, pairs=tuple(filter(None, pairs)))

    def _with_scales(
        self, found: SeriesAnalysis, prepared: Prepared, other: TimeSeries | None, attempt: Attempts
    ) -> SeriesAnalysis:
        """Each curve as measured, and again without the observation error that was fitted."""
        shared: _ByScale = {"scales": self.plan.scales, "seed": self.plan.seed}
        cv = partial(cv_of_prepared, prepared, **shared)
        found = replace(found, cv=attempt("cv", cv))
        if found.cv and found.multiscale:
            found = replace(found, cv_corrected=attempt("cv_corrected", cv, nugget="fitted"))
        if other is None:
            return found
        correlation = partial(correlation_of_prepared, prepared, other, **shared)
        found = replace(found, correlation=attempt("correlation", correlation))
        if found.correlation and found.multiscale:
            corrected = attempt("correlation_corrected", correlation, nugget="fitted")
            found = replace(found, correlation_corrected=corrected)
        return found

    def _with_tests(
        self,
        found: SeriesAnalysis,
        prepared: Prepared,
        other: TimeSeries | None,
        attempt: Attempts,
        progress: Progress | None,
    ) -> SeriesAnalysis:
        plan = self.plan
        if plan.n_simulations and other is not None and found.correlation:
            independence = attempt("independence", self._independence, prepared, other)
            found = replace(found, independence=independence)
        if plan.n_simulations and found.gompertz:
            found = replace(found, _unshown=self.unshown if found.nested else ())
            progress = _half(progress, 0) if found._unshown and not self.defer else progress
            nulls = attempt("nulls", self._nulls, found, prepared, other, progress)
            found = replace(found, nulls=nulls)
        return found

    def _nested(self, prepared: Prepared, group: Group) -> NestedFit:
        """The plan's seed is the simulations' alone, so this is `fit_nested` whatever the seed."""
        bins: Mapping[str, Any] = self.plan.bins
        fit = nested.fit_driven(
            prepared,
            {name: _beside(group, driver) for name, driver in self.drivers.items()} or None,
            [name for name, driver in self.drivers.items() if driver.log],
            labels=group.labels,
            nugget=self.plan.nugget,
            composite_days=self.plan.composite_days,
            n_draws=self.n_draws,
            **bins,
        )
        fit._lines()  # It keeps what the answer needs.
        return fit

    def _one_scale(self, prepared: Prepared) -> GompertzFit:
        plan = self.plan
        fit = one_scale.fit_prepared(prepared, method=plan.method, nugget=plan.nugget, **plan.bins)
        _work_out_intervals(fit)
        return fit

    def _multiscale(self, prepared: Prepared) -> MultiscaleFit:
        plan = self.plan
        fit = multiscale.fit_prepared(
            prepared,
            method="ml" if plan.method == "ml" else "reml",  # The paper's method has one scale.
            nugget=plan.nugget,
            composite_days=plan.composite_days,
            **plan.bins,
        )
        if self.batch:
            _work_out_intervals(fit)
            for robust in {False, is_robust(fit)}:
                fit.interval("share_events", robust=robust)  # and with it every other share's
        return fit

    def _semivariogram(self, prepared: Prepared, fit: GompertzFit | None) -> Semivariogram:
        return fit.semivariogram if fit else measure(prepared, **self.plan.bins)

    def _independence(self, prepared: Prepared, other: TimeSeries) -> IndependenceTest:
        return independence_test(
            measured(prepared),
            measured_beside(prepared, other),
            scales=self.plan.scales,
            trend=self.terms,
            n_simulations=self.plan.n_simulations,
            seed=self.plan.seed,
        )

    def _nulls(
        self,
        found: SeriesAnalysis,
        prepared: Prepared,
        other: TimeSeries | None,
        progress: Progress | None,
    ) -> Comparisons:
        series = [prepared]
        if self.other_in_nulls:
            step = self.preparation["step"]
            series.append(prepare_other(other, prepared.log, self.terms, step, prepared))
        left_out = found._unshown or ("nested",) * bool(self.unshown)  # It has failed once.
        nulls = [null for null in self.plan.nulls if null not in left_out]
        return compare_all(series, replace(self.plan, nulls=nulls), progress, found.nested)

    def _about_companions(self, group: Group) -> list[Notice]:
        """Such as a missing-value code in a covariate. The rows' own warnings are given once."""
        names = [*self.covariates, *(x.key for x in self.others[:1] if not x.elsewhere)]
        used = [group.companions[name] for name in names]
        return [
            text
            for companion in used
            for text in getattr(companion, "warnings", ())
            if text not in group.series.warnings
        ]


def _half(progress: Progress | None, before: int) -> Progress | None:
    """The first or the second half of the work."""
    return progress and (lambda done, total: progress(before * total + done, 2 * total))


def _beside(group: Group, wanted: Beside) -> TimeSeries:
    if isinstance(found := group.companions[wanted.key], str):  # why the group has none
        raise TsvarError(found)
    return found


def _work_out_intervals(fit: GompertzFit | MultiscaleFit) -> None:
    """A fit keeps its intervals, so asking here spreads their cost over the workers."""
    for name in PARAMETERS:
        fit._bounds(name)
    fit._robust_bounds()
