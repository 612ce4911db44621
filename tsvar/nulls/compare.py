"""Could a simple model have produced this series?"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from tsvar import models
from tsvar.analysis.gompertz.fitting import check_bins, held_nugget
from tsvar.analysis.nested.result import NestedFit
from tsvar.analysis.prepare.prepared import Prepared, prepare
from tsvar.analysis.prepare.trend import split_terms
from tsvar.analysis.scales.matching import about
from tsvar.analysis.variogram.bins import DEFAULT_MIN_PAIRS
from tsvar.errors import FitWarning, Notice, TsvarError, announce
from tsvar.nulls.base import Null
from tsvar.nulls.comparison import Comparison, Comparisons
from tsvar.nulls.envelope import check_simulations
from tsvar.nulls.fitted import FITTED, SeasonalWalkNull
from tsvar.nulls.given import FunctionNull, ModelNull
from tsvar.nulls.lake import LakeNull, lake_for
from tsvar.nulls.nested import nested_null
from tsvar.nulls.plan import Choice, is_lake
from tsvar.nulls.plan import Plan as Plan
from tsvar.nulls.plan import check_nulls as check_nulls
from tsvar.nulls.plan import check_statistic as check_statistic
from tsvar.nulls.power import alternative_to
from tsvar.nulls.refit import Fitting
from tsvar.nulls.statistics import make_statistics
from tsvar.nulls.testing import run_test
from tsvar.series import as_series
from tsvar.support import options
from tsvar.support.parallel import Progress, check_jobs
from tsvar.support.spelling import call, option


def compare(
    series: object,
    *,
    null: object = "gompertz",
    statistic: str | Callable[..., object] = "semivariogram",
    n_simulations: int = 999,
    seed: int | None = None,
    other: object = None,
    other_variable: str = "zooplankton",
    match: bool = True,
    drivers: Mapping[str, object] | None = None,
    hemisphere: str = "auto",
    method: str = "reml",
    nugget: float | str | None = None,
    composite_days: float | None = None,
    log: bool = True,
    trend: object = "none",
    step: float | str = "auto",
    detection_limit: float | None = None,
    offset: float | None = None,
    max_lag: float | None = None,
    lag_width: float | None = None,
    min_pairs: int = DEFAULT_MIN_PAIRS,
    scales: object = None,
    n_jobs: int = 1,
) -> Any:
    """Test a series against simulations of a null, at all scales at once.

    The null is simulated at the series' own times, then censored, averaged and detrended as the
    data were. Curves are ranked by extreme rank length, and p = (1 + simulations at least as
    extreme)/(1 + `n_simulations`). The result's `power` says what the test could have found.
    An option that would act on none of the tests is refused.

    Parameters
    ----------
    series : TimeSeries or pandas.Series
        Values in natural units.
    null : str, model, function, or a list of these
        "nested" is the model of `fit_nested`, which ordinary lakes pass; it needs no refits.
        "white_noise", "random_walk", "gompertz", "logistic" and "multiscale" are fitted, and
        refitted to every simulation. "food_web", "phosphorus_cycle", "lake_michigan", "wood_river"
        (each in its field preset) and lake model objects have their mean level, observation error
        and noise matched. Any other model, and a function ``null(time, n, seed)`` that returns an
        array (n, len(time)), is used as given.
        "density_dependence" is the likelihood-ratio test of the Gompertz model against a random
        walk, both with a season where the record can show one, and "all" is every name.
    statistic : str or function
        "semivariogram", "cv", "correlation" (with `other`), "course" (the mean course of a
        season), "beta", "var_u", or a function ``statistic(time, values)`` that returns one or
        more numbers.
    n_simulations : int
        At least 19.
    seed : int, optional
        Drawn and recorded if not given.
    other : TimeSeries or pandas.Series, optional
        A second series. A lake model simulates it as `other_variable`, and is then tested on the
        semivariogram, the correlation of the logs and the seasonal course of their ratio together.
        With the correlation as the statistic, a statistical null simulates it independently.
    other_variable : str
        The variable of a lake model that `other` stands for.
    match : bool
        False uses a lake model exactly as it is.
    drivers : dict, optional
        Measured "temperature", "light", "load" or "fish" for a lake model. Each is a series, or
        a series and its unit.
    hemisphere : "auto", "north" or "south"
        Where a lake model's summer falls. "auto" infers it from the dates.
    method : "reml" or "ml"
        How a fitted null, and β or var(u) as the statistic, are estimated.
    nugget, composite_days, log, trend, step, detection_limit, offset
        As in `fit_multiscale`. A held nugget is held in every simulation too.
    max_lag, lag_width, min_pairs
        The bins of the semivariogram. The first two also set the scales of a CV or a correlation.
    scales : sequence of float, optional
        The scales of a CV or a correlation, in days.
    n_jobs : int
        Workers; -1 for every core. The result does not depend on it.

    Returns
    -------
    Comparison, or Comparisons for a list of nulls

    Examples
    --------
    >>> import tsvar
    >>> simulated = tsvar.models.Gompertz(beta=0.9).simulate(range(200), seed=1)[0]
    >>> series = tsvar.as_series(simulated, time=range(200))
    >>> tsvar.compare(series, null="white_noise", n_simulations=199, seed=1).rejected
    True
    """
    plan = Plan(
        nulls=check_nulls(null),
        statistic=check_statistic(statistic, has_other=other is not None),
        n_simulations=check_simulations(n_simulations),
        seed=options.resolve_seed(seed),
        n_jobs=check_jobs(n_jobs),
        match=options.switch("match", match),
        other_variable=other_variable,
        scales=scales,
        bins=check_bins(max_lag, lag_width, min_pairs),
        method=options.choice("method", method, ("reml", "ml")),
        nugget=nugget,
        composite_days=composite_days,
        drivers=drivers,
        hemisphere=options.choice("hemisphere", hemisphere, ("auto", "north", "south")),
    )
    plan.refuse_unused(plan.given() + ["other"] * (other is not None), other is not None)
    first = prepare(
        series,
        log=log,
        trend=trend,
        step=step,
        detection_limit=detection_limit,
        offset=offset,
        composite_days=composite_days,
    )
    both = [first] if other is None else [first, prepare_other(other, log, trend, step, first)]
    found: Comparison | Comparisons
    if isinstance(null, list | tuple) or len(plan.nulls) > 1:
        found = compare_all(both, plan)
    else:
        found = _compare_one(both, plan.nulls[0], plan, None)
    found = replace(found, warnings=(*first.warnings, *found.warnings))
    announce(found.warnings)
    return found


def prepare_other(
    other: object, log: bool, trend: object, step: float | str, first: Prepared | None = None
) -> Prepared:
    """The second series, on the first's clock. Limits, offsets and covariates are the first's."""
    series = as_series(other) if first is None else as_series(other).on_clock_of(first.series)
    return prepare(series, log=log, trend=split_terms(trend)[0], step=step)


def compare_all(
    series: list[Prepared],
    plan: Plan,
    progress: Progress | None = None,
    fit: NestedFit | None = None,
) -> Comparisons:
    """Every null of the plan. One that does not apply is listed with the reason.

    A second series goes to the tests that have a use for it. The nested null reuses a `fit`.
    """
    tested, reasons, notices = [], {}, []
    for position, (name, null) in enumerate(_distinct_names(plan.nulls)):

        def advance(done: int, total: int, before: int = position) -> None:
            if progress:
                progress(before * total + done, len(plan.nulls) * total)

        try:
            found = _compare_one(series, null, plan, advance, fit)
        except TsvarError as error:
            reasons[name] = str(error)
        else:
            tested.append(found if isinstance(null, str) else replace(found, null=name))
            notices += [about(f"the {name} null", text) for text in found.warnings]
    return Comparisons(
        comparisons=tuple(tested),
        not_applicable=reasons,
        settings=_settings(series[0], plan),
        seed=plan.seed,
        warnings=tuple(notices),
    )


def _compare_one(
    series: list[Prepared],
    choice: Choice,
    plan: Plan,
    progress: Progress | None,
    fit: NestedFit | None = None,
) -> Comparison:
    used = plan.used_by(choice, has_other=len(series) > 1)
    choice, statistic = plan.test_of(choice)
    _refuse_idle_test(choice, statistic)
    fitting = _fitting(series[0], plan, used)
    series = series if "other" in used else series[:1]
    null: Null
    if choice == "nested":
        null = nested_null(series[0], plan, fitting, fit)
    else:
        null = _make_null(choice, statistic, series, plan, fitting)
    null.notices += (*_cautions(null, statistic), *_not_applied(plan, used, choice != "nested"))
    if is_lake(choice) and len(null.series) == 1 and statistic == "semivariogram":
        null.caveat = (
            "The semivariogram of chlorophyll seldom tells one mechanism from another. "
            f"Zooplankton, given with {option('other')}, or {option('statistic', 'course')} may."
        )
    statistics = make_statistics(statistic, null, plan.scales, fitting, **plan.bins)
    alternative = None
    if plan.power:
        try:
            alternative = alternative_to(null, fitting)
        except TsvarError as error:
            null.notices += (Notice(f"The power is not known. {error}", "no_power"),)
    return run_test(
        null,
        statistics,
        alternative,
        n_simulations=plan.n_simulations,
        seed=plan.seed,
        n_jobs=plan.n_jobs,
        settings=_settings(series[0], plan),
        progress=progress,
    )


def _settings(prepared: Prepared, plan: Plan) -> dict[str, object]:
    names = ("n_simulations", "method", "nugget", "composite_days", "hemisphere")
    drivers = {"drivers": list(plan.drivers)} if plan.drivers else {}
    return {**prepared.settings, **plan.bins, **{n: getattr(plan, n) for n in names}, **drivers}


def _refuse_idle_test(choice: Choice, statistic: object) -> None:
    if statistic == "likelihood_ratio" and choice != "random_walk":
        raise TsvarError(
            f"{option('statistic', statistic)} goes with {option('null', 'random_walk')} alone."
        )
    if choice == "nested" and statistic != "semivariogram":
        raise TsvarError(
            "The nested null is tested on the semivariogram of one series alone, since its "
            "simulations keep the record's own season and the sizes of its shocks. For another "
            f"{option('statistic')}, use {option('null', 'multiscale')}."
        )
    if choice in ("gompertz", "multiscale") and statistic in ("beta", "var_u"):
        raise TsvarError(
            f"The fitted {choice} null takes its {statistic} from the data, so that test could "
            "never reject. Give a model with values of its own, such as "
            f"{call('Gompertz', beta=0.94, var_u=0.03)}."
        )


def _fitting(prepared: Prepared, plan: Plan, used: set[str]) -> Fitting:
    days = plan.composite_days if "composite_days" in used else None
    return Fitting(
        reml=plan.method != "ml" or "method" not in used,
        nugget=held_nugget(prepared, plan.nugget, check_bins(**plan.bins)),
        composite_days=None if days is None else options.number("composite_days", days, above=0),
    )


def _name(null: Choice) -> str:
    if isinstance(null, str):
        return null
    titles = {title: name for name, title in models.MODELS.items()}
    title = getattr(null, "__name__", type(null).__name__).strip("<>")
    return titles.get(title, title)


def _distinct_names(nulls: list[Choice]) -> list[tuple[str, Choice]]:
    """A model or function whose name is taken gets a number, as in "gompertz_2"."""
    named, taken = [], Counter(null for null in nulls if isinstance(null, str))
    for null in nulls:
        name = _name(null)
        if not isinstance(null, str):
            taken[name] += 1
            name += f"_{taken[name]}" if taken[name] > 1 else ""
        named.append((name, null))
    return named


def _make_null(
    choice: Choice, statistic: object, series: list[Prepared], plan: Plan, fitting: Fitting
) -> Null:
    name = _name(choice)
    if statistic == "likelihood_ratio":
        return SeasonalWalkNull(series, fitting)
    if isinstance(choice, str) and choice in FITTED:
        return FITTED[choice](series, fitting)
    variables = ["chlorophyll", plan.other_variable][: len(series)]
    if is_lake(choice):
        choice = lake_for(choice, plan.drivers, plan.hemisphere)
        if plan.match:
            seed = options.child_seed(plan.seed, 0)
            return LakeNull(name, choice, series, variables, seed, **plan.bins)
    if isinstance(choice, models.Model):
        # A user's statistic may put the model's level on trial.
        return ModelNull(name, choice, series, variables, levelled=not callable(statistic))
    return FunctionNull(name, getattr(choice, "simulate", choice), series)  # type: ignore[arg-type]


def _not_applied(plan: Plan, used: set[str], refitted: bool) -> list[Notice]:
    """A notice of each option for the fits that this test, among others, does without."""
    given = [name for name in plan.given() if name in ("method", "nugget", "composite_days")]
    unused = [n for n in given if n not in used or (n == "method" and plan.method == "variogram")]
    return [
        Notice(
            f"{option(name, getattr(plan, name))} does not apply to this test"
            + (", whose fits are by REML." if name == "method" and refitted else "."),
            "option_not_in_null",
        )
        for name in unused
    ]


def _cautions(null: Null, statistic: object) -> tuple[str, ...]:
    cautions = [about(p.series.name, text) for p in null.series[1:] for text in p.warnings]
    from_the_data = not isinstance(null, ModelNull | FunctionNull)
    partly = (("beta", "logistic"), ("course", "multiscale"))
    half_fitted = statistic == "var_u" or (statistic, null.name) in partly
    if from_the_data and (half_fitted or callable(statistic)):
        text = (
            "The null's variances come from these data, so it resembles them in this statistic "
            "more than chance would. A rejection stands, but the test is slow to reject."
        )
        cautions.append(Notice(text, "conservative", FitWarning))
    return tuple(cautions)
