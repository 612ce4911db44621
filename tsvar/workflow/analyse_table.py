"""`analyse`: check the options, split a table into series, analyse each, and pool them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from tsvar import __version__
from tsvar.analysis.across.pooling import pool_systems
from tsvar.analysis.gompertz.fitting import METHODS, check_bins
from tsvar.analysis.nested.fitting import labels_used, source_labels
from tsvar.analysis.prepare.trend import split_terms
from tsvar.analysis.variogram.bins import DEFAULT_MIN_PAIRS
from tsvar.errors import Notice, TsvarError, announce, quiet
from tsvar.io.table import open_table
from tsvar.models.lakes.drivers import driver_column
from tsvar.nulls.comparison import DENSITY_DEPENDENCE
from tsvar.nulls.envelope import check_simulations
from tsvar.nulls.plan import Plan, check_nulls, check_statistic, is_lake
from tsvar.series import as_series
from tsvar.support import options
from tsvar.support.parallel import Progress, check_jobs, run_tasks
from tsvar.support.spelling import option
from tsvar.tables.columns import is_table, record_of
from tsvar.tables.names import find_column
from tsvar.tables.table import table_of
from tsvar.workflow.analyse_series import Beside, Job, Preparation
from tsvar.workflow.beside import find_beside, is_elsewhere
from tsvar.workflow.selection import Group, Selection, select
from tsvar.workflow.series_result import SeriesAnalysis
from tsvar.workflow.table_result import Analysis

_DEFAULT_NULLS = ["gompertz", DENSITY_DEPENDENCE, "multiscale"]
_UNSHOWN = ("gompertz", "multiscale")  # Most lakes reject them, so that tells little.
_DEFAULT_DRAWS = 1000


def analyse(
    data: object,
    *,
    value: str | Sequence[str] | None = None,
    time: object = None,
    by: object = None,
    where: object = None,
    other: object = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    missing: object = None,
    drop_flagged: str | None = None,
    log: bool = True,
    trend: object = "none",
    step: float | str = "auto",
    detection_limit: float | None = None,
    offset: float | None = None,
    method: str = "reml",
    nugget: float | str | None = None,
    composite_days: float | None = None,
    source: object = None,
    n_draws: int | None = None,
    max_lag: float | None = None,
    lag_width: float | None = None,
    min_pairs: int = DEFAULT_MIN_PAIRS,
    scales: Sequence[float] | None = None,
    trait: str | None = None,
    null: object = ("gompertz", DENSITY_DEPENDENCE, "multiscale"),
    statistic: object = "semivariogram",
    other_variable: str | None = None,
    drivers: Mapping[str, object] | None = None,
    hemisphere: str = "auto",
    n_simulations: int = 999,
    seed: int | None = None,
    n_jobs: int = 1,
    progress: Progress | None = None,
    defer: bool = True,
) -> Analysis:
    """Fit, describe and test every series in a table.

    Each series gets its nested fit, which says how fast a bloom fades and how the variance
    divides. Beside it stand the one-scale fit of Prairie & Duarte, the multiscale fit, the
    semivariogram, the CV by scale and tests against nulls and for density dependence. Several
    groups are then pooled. A series that cannot be analysed is reported and does not stop the
    others. After Ctrl-C the finished series are returned.

    The result prints as a short answer, and only the warnings that can change it are raised. Its
    `summary` gives every part and every warning.

    Parameters
    ----------
    data : DataFrame, path, TimeSeries or pandas.Series
        A table, a file for `read_table`, or one series.
    value, time : str, optional
        The columns of the values and of the times, if they cannot be found unaided. Several
        values, or a pattern such as "chl*", give a series for each column.
    by : str or list of str, optional
        Columns whose values mark the series apart.
    where : dict, optional
        Use only the rows with these values, as in ``{"depth": 0}``.
    other : str, series, dict, or a list of these, optional
        Variables for `fit_pair`; the first gets the paper's correlation and the tests too. Text
        names a column. A dict finds other rows or another table by `file`, `value`, `where`, `time`
        and `sheet`, and may give a `name`, `log`, and `sum` to add up each time's rows. The outer
        `where` and `by` hold there too, for the columns that it has and sets no condition on.
    date_order, time_unit, missing, drop_flagged
        As in `as_series`.
    trend : str or list
        As in `fit_gompertz`; a column's name makes it a covariate.
    log, step, detection_limit, offset, method, nugget, max_lag, lag_width, min_pairs
        As in `fit_gompertz`.
    composite_days : float, optional
        Each value is a mean over so many days.
    source : str, optional
        A column (a label for each row, if `data` is one series) that names each value's method.
        In the nested fit, and there alone, each method has its own error and offset.
    n_draws : int, optional
        Of the nested fit's posterior; 1,000 by default.
    scales : sequence of float, optional
        The scales of the CV and the correlation, in days.
    trait : str, optional
        A column, such as phosphorus. The groups' half-lives are regressed on its mean in each.
    drivers : mapping, optional
        Of the nested fit and of any lake model among the nulls, by name. Without a lake model each
        may be a dict, as for `other`.
    null, statistic, hemisphere, n_simulations
        As in `compare`. ``n_simulations=0`` skips the tests. With the default nulls and statistic
        the nested null is tested too, and stands for "gompertz" and "multiscale" in the answer.
    other_variable : str, optional
        The variable of a lake model that `other` stands for, such as "zooplankton". Given this,
        the lake models are tested on the two series together.
    seed : int, optional
        Of the simulations; the fits do not depend on it. Every series uses it, so a series'
        result does not depend on which others are there.
    n_jobs : int
        Workers; -1 for every core. The result does not depend on it.
    progress : function, optional
        Called with the work done and the work in all.
    defer : bool
        With one worker, those two are tested only when first asked for. False tests them at once.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> import tsvar
    >>> lake = tsvar.datasets.load("example_lake")  # simulated with β = 0.92
    >>> found = tsvar.analyse(lake, value="chlorophyll", n_simulations=99, seed=1)
    >>> low, high = found[0].nested.interval("beta")
    >>> low < 0.92 < high
    True
    """
    jobs = check_jobs(n_jobs)
    skip_tests = options.whole_number("n_simulations", n_simulations) == 0
    several = isinstance(other, list | tuple) and not any(isinstance(x, Real) for x in other)
    others = options.listed(other) if several or other is None else [other]
    plan = Plan(
        nulls=check_nulls(null),
        statistic=check_statistic(statistic, has_other=bool(others)),
        n_simulations=0 if skip_tests else check_simulations(n_simulations),
        seed=options.resolve_seed(seed),
        other_variable=other_variable or "zooplankton",
        scales=None if scales is None else _checked_scales(scales),
        bins=check_bins(max_lag, lag_width, min_pairs),
        method=options.choice("method", method, METHODS),
        nugget=nugget,
        composite_days=_checked_period(composite_days),
        drivers=drivers if any(map(is_lake, check_nulls(null))) else None,
        hemisphere=options.choice("hemisphere", hemisphere, ("auto", "north", "south")),
    )
    draws = _DEFAULT_DRAWS if n_draws is None else n_draws
    draws = options.whole_number("n_draws", draws, at_least=100, at_most=10**5)
    about_options = _check_use(plan, bool(others), other_variable)
    usual = plan.nulls == _DEFAULT_NULLS and plan.statistic == "semivariogram"
    plan = replace(plan, nulls=[*plan.nulls, "nested"]) if usual else plan
    preparation = Preparation(
        log=options.switch("log", log), step=step, detection_limit=detection_limit, offset=offset
    )
    terms, covariates = split_terms(trend)
    choices = {"value": value, "time": time, "by": by, "where": where}
    choices |= {"date_order": date_order, "time_unit": time_unit}
    choices |= {"missing": missing, "drop_flagged": drop_flagged}
    if trait is not None and not by:
        raise TsvarError(f"{option('trait')} compares groups, so it needs {option('by')}.")
    if isinstance(data, str | os.PathLike):
        data = open_table(data, date_order=date_order)
    columns = [item for item in others if isinstance(item, str) and is_table(data)]
    chosen = _choose(data, choices, covariates, columns, trait, source)
    chosen, paired, driving = _with_beside(chosen, data, choices, others, drivers)
    job = Job(
        preparation=preparation,
        terms=terms,
        covariates=chosen.covariates,
        others=paired,
        drivers=driving,
        other_in_nulls=plan.statistic == "correlation" or other_variable is not None,
        plan=plan if len(chosen.groups) > 1 else replace(plan, n_jobs=jobs),
        n_draws=draws,
        batch=len(chosen.groups) > 1,
        unshown=_UNSHOWN if usual else (),
        defer=options.switch("defer", defer) and jobs == 1,  # Workers would be gone by then.
    )
    finished = _run(job, chosen.groups, jobs, progress)
    analysis = Analysis(
        series=tuple(finished),
        source=_source_of(data),
        interrupted=len(finished) < len(chosen.groups),
        settings=choices | _settings(job, chosen) | {"source": chosen.source},
        seed=plan.seed,
        warnings=(*chosen.warnings, *about_options, *_outcome(finished, len(chosen.groups))),
    )
    analysis = _with_pooling(analysis, chosen.groups, chosen.trait)
    announce(analysis._short_form().warnings)
    return analysis


def _checked_scales(scales: object) -> list[float]:
    return list(options.number_array("scales", scales, at_least=0).tolist())


def _checked_period(days: object) -> float | None:
    return None if days is None else options.number("composite_days", days, above=0)


def _check_use(plan: Plan, has_other: bool, other_variable: str | None) -> list[Notice]:
    """Refuse an option of the lake nulls that could not act, and tell of others that do not."""
    given = [name for name in plan.given() if name in ("drivers", "hemisphere")]
    given += ["other_variable"] * (other_variable is not None)
    plan.refuse_unused(given, has_other)
    if not plan.n_simulations:
        skipping = option("n_simulations", 0)
        if given:
            raise TsvarError(f"{option(given[0])} acts on the tests, which {skipping} skips.")
        idle = {
            "null": plan.nulls != _DEFAULT_NULLS,
            "statistic": plan.statistic != "semivariogram",
        }
        texts = (f"{option(name)} has no effect with {skipping}." for name in idle if idle[name])
        return [Notice(text, "unused_option") for text in texts]
    alone = plan.statistic == "semivariogram" and other_variable is None
    if has_other and alone and any(map(is_lake, plan.nulls)):
        text = (
            "The lake models are tested on the first series alone. If the second is zooplankton, "
            f"{option('other_variable', 'zooplankton')} tests them on both, which tells more."
        )
        return [Notice(text, "other_not_in_nulls")]
    return []


class _Chosen(NamedTuple):
    """The series, and the names under which each holds its companions."""

    groups: Sequence[Group]
    covariates: list[str]
    columns: list[str]  # of the other variables
    trait: str | None
    source: str | None
    warnings: Sequence[str]

    def title_of(self, companion: str) -> str:
        names = (getattr(group.companions[companion], "name", None) for group in self.groups)
        return str(next(filter(None, names), companion))


def _choose(
    data: object,
    choices: dict[str, Any],
    covariates: list[object],
    columns: list[str],
    trait: object,
    source: object,
) -> _Chosen:
    companions = [*covariates, *columns, *([] if trait is None else [trait])]
    if is_table(data):
        if not all(isinstance(name, str) for name in companions):
            raise TsvarError(
                f"With a table, {option('trait')} and the covariates in "
                f"{option('trend')} must name columns."
            )
        try:
            found = select(data, **choices, companions=companions)
        except TsvarError:
            _check_covariates(data, covariates)
            raise
        groups, names, warnings = found.groups, list(found.companions), found.warnings
        if source is not None:
            if not isinstance(source, str):
                raise TsvarError(f"With a table, {option('source')} must name a column.")
            groups, source = labelled_groups(found, source)
    else:
        reading = dict(choices)
        if any(reading.pop(name) is not None for name in ("by", "where")):
            raise TsvarError(f"{option('by')} and {option('where')} need a table, not one series.")
        with quiet():
            series = as_series(data, **reading)
        # A covariate may be a bare array, and `prepare` will say what is wrong with one.
        beside: dict[str, Any] = {f"companion {k}": item for k, item in enumerate(companions)}
        labels = None if source is None else source_labels(source, data, series)
        groups, names, warnings = [Group({}, series, beside, None, labels)], list(beside), ()
        source = None if source is None else "labels"
    trait_name = None if trait is None else names.pop()
    count = len(covariates)
    return _Chosen(groups, names[:count], names[count:], trait_name, source, warnings)


def _with_beside(
    chosen: _Chosen, data: object, choices: dict[str, Any], others: list[Any], drivers: object
) -> tuple[_Chosen, list[Beside], dict[str, Beside]]:
    """Give each group its other variables and its drivers, or the reason why it lacks one."""
    if not isinstance(drivers, Mapping | None):
        raise TsvarError(f"{option('drivers')} maps each name to a series with its own dates.")
    groups, columns = list(chosen.groups), iter(chosen.columns)

    def add(key: str, item: Any, name: str | None = None) -> Beside:
        found: list[Any]
        if is_elsewhere(item):
            found = find_beside({"name": name, **item}, data, choices, groups)
        else:
            item = item[0] if name and isinstance(item, tuple) else item  # beside its unit
            with quiet():
                value = driver_column(name, item) if name and is_table(item) else None
                found = [as_series(item, value=value)] * len(groups)
        if all(isinstance(each, str) for each in found):
            raise TsvarError(found[0])
        for k, each in enumerate(found):
            companions: dict[str, Any] = {**groups[k].companions, key: each}
            groups[k] = replace(groups[k], companions=companions)
        return Beside(key, item.get("log"), True) if is_elsewhere(item) else Beside(key)

    paired = [
        Beside(next(columns)) if isinstance(x, str) and is_table(data) else add(f"other {k}", x)
        for k, x in enumerate(others)
    ]
    driving = {str(k): add(f"driver {k}", x, str(k)) for k, x in (drivers or {}).items()}
    return chosen._replace(groups=groups), paired, driving


def labelled_groups(found: Selection, source: str) -> tuple[list[Group], str]:
    """The groups with each value's method, and the name of the column that holds those."""
    column = found.table.column(find_column(found.table.columns, source, option("source")))
    return [_labelled(group, column) for group in found.groups], str(column.name)


def _labelled(group: Group, column: pd.Series) -> Group:
    try:
        return replace(group, labels=labels_used(column, group.series))
    except TsvarError as error:
        return replace(group, error=group.error or str(error))


def _check_covariates(table: object, covariates: list[object]) -> None:
    """A misspelt term would otherwise be reported only as a missing column."""
    for name in covariates:
        role = f"{option('trend')} (not linear, seasonal or yearly)"
        find_column(table_of(table).columns, name, role)


def _settings(job: Job, chosen: _Chosen) -> dict[str, object]:
    plan, names = job.plan, list(dict.fromkeys(group.series.name for group in chosen.groups))
    return {
        "value": names[0] if len(names) == 1 else names,
        "other": chosen.title_of(job.others[0].key) if job.others else None,
        **job.preparation,
        "trend": [*job.terms, *map(chosen.title_of, job.covariates)] or ["none"],
        **{name: getattr(plan, name) for name in ("method", "nugget", "composite_days", "scales")},
        **plan.bins,
        "trait": chosen.trait,
        "null": plan.nulls,
        "statistic": plan.statistic,
        "other_variable": plan.other_variable if job.other_in_nulls else None,
        "drivers": list(job.drivers) or None,
        "hemisphere": plan.hemisphere if any(map(is_lake, plan.nulls)) else None,
        "n_simulations": plan.n_simulations,
        "version": __version__,
    }


def _source_of(data: object) -> str | None:
    source = record_of(data).get("source")
    return Path(source).name if source else None


def _outcome(finished: list[SeriesAnalysis], n_groups: int) -> list[Notice]:
    """A notice if the work was cut short, and an error if it came to nothing."""
    if len(finished) < n_groups:
        text = f"Interrupted: only {len(finished):,} of {n_groups:,} series were analysed."
        return [Notice(text, "interrupted")]
    if all(item.error for item in finished):
        which = f"No series could be analysed. {finished[0].title}: " if n_groups > 1 else ""
        raise TsvarError(f"{which}{finished[0].error}")
    return []


def _run(
    job: Job, groups: Sequence[Group], n_jobs: int, progress: Progress | None
) -> list[SeriesAnalysis]:
    """Analyse the groups in order, until the last or until Ctrl-C."""
    finished: list[SeriesAnalysis] = []

    def advance(done: int, total: int) -> None:
        if progress:
            progress(100 * len(finished) + 100 * done // total, 100 * len(groups))

    try:
        outcomes: Iterable[SeriesAnalysis]
        if n_jobs == 1 or len(groups) == 1:
            outcomes = (job(group, advance) for group in groups)
        else:
            outcomes = run_tasks(job, groups, n_jobs)
        for outcome in outcomes:
            finished.append(outcome)
            advance(0, 1)
    except KeyboardInterrupt:
        if not finished:
            raise
    return finished


def _with_pooling(analysis: Analysis, groups: Sequence[Group], trait: str | None) -> Analysis:
    """The analysis with its nested fits pooled, where they are several and of one variable."""
    fits = {name: item.nested for name, item in analysis._named().items() if item.nested}
    one_variable = len({item.series.name for item in analysis}) == 1
    if len(fits) < 2 or not one_variable or analysis.interrupted:
        text = f"{option('trait')} was not used: it needs several fitted series of one variable."
        return _warned(analysis, Notice(text, "unused_option")) if trait else analysis
    with quiet():
        try:
            means = _means(analysis, groups, trait)[list(fits)] if trait else None
            pooled = pool_systems(fits, trait=means)
        except TsvarError as error:
            if trait:  # The series can still be pooled without it.
                notice = Notice(f"No regression on {trait}. {error}", "skipped")
                return _with_pooling(_warned(analysis, notice), groups, None)
            return _warned(analysis, Notice(f"The series were not pooled. {error}", "skipped"))
    return replace(analysis, pooled=pooled)


def _means(analysis: Analysis, groups: Sequence[Group], trait: str) -> pd.Series:
    columns = [group.companions[trait] for group in groups]
    if any(column.levels for column in columns):
        raise TsvarError("It holds labels, and a trait must be a number.")
    means = [pd.Series(column.values).mean() for column in columns]
    return pd.Series(means, list(analysis._named()), name=trait)


def _warned(analysis: Analysis, notice: Notice) -> Analysis:
    return replace(analysis, warnings=(*analysis.warnings, notice))
