"""How often, how long and with how many replicates should a lake be sampled?"""

import math
from collections.abc import Mapping
from functools import partial
from itertools import product

import pandas as pd

from tsvar import models
from tsvar.analysis.gompertz.base import show_beta
from tsvar.analysis.gompertz.estimate import range_days
from tsvar.analysis.nested.result import NestedFit
from tsvar.errors import Notice, TsvarError, announce
from tsvar.results import Result, figure, result, table_lines, wrap
from tsvar.studies import precision, programme
from tsvar.studies.pilot import Lake, lake_from, nested_doubts, of_one_speed
from tsvar.studies.plans import (
    DAYS_IN_A_YEAR,
    FEWEST_VISITS,
    MOST_SAMPLES,
    Expected,
    Plan,
    expect,
    fewest_visits,
)
from tsvar.support import options
from tsvar.support.parallel import check_jobs, run_tasks
from tsvar.support.spelling import option

_MOST_PLANS, _MOST_SERIES = 500, 10_000
_SIZES = ["step", "length", "replicates", "samples"]
_STEPS, _LENGTHS = (1, 7, 14), (180, 730)  # Where these very objects come, a goal has its own.
_ONLY_FOR = {
    "regulation": ("season", "beta_within", "var_u_within"),
    "yearly": ("months", "within"),
    "long_term": ("months", "percent_per_decade"),
}


@result
class Design(Result):
    """Sampling plans, and what each would reveal of a lake with these parameters.

    Attributes
    ----------
    beta, var_u, nugget : float
        The lake that was planned for.
    plans : DataFrame
        A row for each `step`, `length` (both in days) and number of `replicates`: its `samples`,
        the median ends of the 95% intervals for β and var(u), and the `power` of the 5% test
        against a random walk, with its Monte Carlo error `power_se`. `resolved` is the share of
        records whose interval for β stops short of 0.
    fewest : DataFrame or None
        For each step and number of replicates, the `samples` and `length` that reach the wanted
        precision, fewest first; NaN where 20,000 samples do not. None if no precision was wanted.
    """

    beta: float
    var_u: float
    nugget: float
    plans: pd.DataFrame
    fewest: pd.DataFrame | None

    def to_frame(self) -> pd.DataFrame:
        """A copy of `plans`."""
        return self.plans.copy()

    def _lines(self) -> list[str]:
        season, rows = self.settings["season"], list(self.plans.itertuples())
        shown = self.plans[_SIZES].copy()
        shown["β"] = [f" {row.beta_low:.3f} to {row.beta_high:.3f}" for row in rows]
        shown["var(u)"] = [f" {figure(r.var_u_low, 2)} to {figure(r.var_u_high, 2)}" for r in rows]
        shown["power"] = [f" {100 * row.power:.0f} ± {100 * row.power_se:.0f}%" for row in rows]
        if "resolved" in self.plans:  # A stored design may lack it.
            shown["resolved"] = [f" {row.resolved:.0%}" for row in rows]
        note = (
            "Steps and lengths are in days"
            + (f", with visits on {season:g} days of each year" if season else "")
            + ". Intervals are the typical 95% ones, and power is that of the test against a "
            f"random walk, from {self.settings['n_series']:,} simulated series a plan (seed "
            f"{self.seed})."
        )
        if self.settings.get("multiscale"):
            note += " β and var(u) are those of the events, beside the pilot's season and drift."
        return [
            f"Sampling plans for β = {show_beta(self.beta)}, var(u) = {figure(self.var_u)}, nugget "
            f"= {figure(self.nugget)} (range {figure(_range(self.beta))} days)",
            *table_lines(shown, max_rows=_MOST_PLANS),
            wrap(note, indent=2),
            *self._fewest_lines(),
        ]

    def _fewest_lines(self) -> list[str]:
        if self.fewest is None:
            names = f"{option('beta_within')} or {option('var_u_within')}"
            return [wrap(f"For the fewest samples that will do, give {names}.", indent=2)]
        beta, var_u = self.settings["beta_within"], self.settings["var_u_within"]
        goals = [f"β ± {beta:g}"] if beta else []
        goals += [f"var(u) ± {100 * var_u:g}%"] if var_u else []
        lines = [f"Fewest samples for {' and '.join(goals)}, in half of all such records"]
        lines += table_lines(self.fewest, max_rows=_MOST_PLANS)
        if self.fewest.samples.isna().any():
            lines.append(f"  n/a: not within {MOST_SAMPLES:,} samples.")
        return lines


def design(
    pilot: object = None,
    *,
    goal: str = "regulation",
    beta: float | None = None,
    var_u: float | None = None,
    nugget: float | None = None,
    steps: object = _STEPS,
    lengths: object = _LENGTHS,
    replicates: object = None,
    season: float | None = None,
    beta_within: float | None = None,
    var_u_within: float | None = None,
    months: object = None,
    within: float | None = None,
    percent_per_decade: float | None = None,
    n_series: int = 200,
    seed: int | None = None,
    n_jobs: int = 1,
) -> Design | programme.Programme:
    """Compare sampling plans: for β and var(u), for a yearly mean, or for a long-term change.

    Parameters
    ----------
    pilot : NestedFit, MultiscaleFit, GompertzFit, or a model of one of those kinds, optional
        Supplies the parameters that are not given.
    goal : {"regulation", "yearly", "long_term"}
        "regulation" simulates series, and fits each by `fit_multiscale`, with the pilot's season
        and drift and events of one speed; without those, by `fit_gompertz`. The others compute the
        precision of a yearly geometric mean or of its change, by default at steps of 7 to 61 days
        for ten years and more. They need no `n_series`, `seed` or `n_jobs`.
    beta, var_u, nugget : float, optional
        Guesses; β and var(u) are per day. Without a pilot they default to 0.94, 0.03 and 0.02.
    steps : numbers
        Days between visits, at least 1.
    lengths : numbers
        Lengths of the record, in days.
    replicates : numbers, optional
        Samples at each visit, each with its own error of variance `nugget`. By default 1 and 2.
    season : float, optional
        Visit only during so many days of each year. A length of 1,095 is then three summers.
    beta_within, var_u_within : float, optional
        Find the fewest samples whose median 95% interval is at most twice this wide. For var(u) it
        is a share: 0.25 asks for ±25%.
    months : (int, int), optional
        For "yearly" and "long_term": sample only in these months, and for their mean.
    within : float, optional
        For "yearly": find the longest step that gives the mean within this share, as 0.2 for 20%.
    percent_per_decade : float, optional
        For "long_term": find the fewest years in which such a change would stand out.
    n_series : int
        Simulated for each plan. With 200 the power is good to about 5 points, and the fewest
        samples to about 10%; four times as many halve that.
    seed : int, optional
        Drawn and recorded if not given.
    n_jobs : int
        Workers; -1 for every core. The result does not depend on it.

    Returns
    -------
    Design, for "regulation"; else Programme

    Examples
    --------
    >>> import tsvar
    >>> found = tsvar.design(beta=0.94, steps=7, lengths=1095, replicates=1, n_series=40, seed=1)
    >>> found.plans[["samples", "power"]].values.tolist()
    [[157.0, 1.0]]
    >>> monthly = tsvar.design(tsvar.models.Nested(), goal="yearly", steps=30, replicates=1)
    >>> round(monthly.plans.within.item())  # per cent
    21
    """
    goal, guesses = (
        options.choice("goal", goal, _ONLY_FOR),
        {"beta": beta, "var_u": var_u, "nugget": nugget},
    )
    asked = {"season": season, "beta_within": beta_within, "var_u_within": var_u_within}
    asked |= {"months": months, "within": within, "percent_per_decade": percent_per_decade}  # type: ignore[dict-item]
    for name in asked:
        if asked[name] is not None and name not in _ONLY_FOR[goal]:
            fits = next(other for other, names in _ONLY_FOR.items() if name in names)
            raise TsvarError(f"{option(name)} goes with {option('goal', fits)}, not with {goal}.")
    given = [name for name, value in guesses.items() if value is not None]
    doubts = nested_doubts(pilot, goal, given) if isinstance(pilot, NestedFit) else []
    if goal != "regulation":
        lake, error, notices = _variation(pilot, guesses)
        sizes = (
            _distinct(
                "steps",
                programme.STEPS if steps is _STEPS else steps,
                at_least=1,
                at_most=DAYS_IN_A_YEAR,
            ),
            _distinct(
                "lengths", programme.LENGTHS[goal] if lengths is _LENGTHS else lengths, above=0
            ),
            _check_replicates(replicates, error),
        )
        _check_count(len(sizes[0]) * len(sizes[1]) * len(sizes[2]))
        planned = programme.plan_programme(lake, pilot, goal, sizes, asked, [*doubts, *notices])
        announce(planned.warnings)
        return planned
    nested = isinstance(pilot, NestedFit | models.Nested)
    model, notices = lake_from(of_one_speed(pilot) if nested else pilot, guesses)  # type: ignore[arg-type]
    notices += doubts
    if season is not None:
        season = options.number("season", season, at_least=1, at_most=DAYS_IN_A_YEAR)
    kinds = [
        Plan(step, count, season)
        for step in _distinct("steps", steps, at_least=1, at_most=DAYS_IN_A_YEAR)
        for count in _check_replicates(replicates, model.nugget)
    ]
    plans = _plans(kinds, _distinct("lengths", lengths, above=0), notices)
    wanted = {
        name: None if value is None else options.number(name, value, above=0, below=limit)
        for name, value, limit in (
            ("beta_within", beta_within, 0.5),
            ("var_u_within", var_u_within, 1),
        )
    }
    count = options.whole_number("n_series", n_series, at_least=20, at_most=_MOST_SERIES)
    seed, n_jobs = options.resolve_seed(seed), check_jobs(n_jobs)

    expected = run_tasks(partial(expect, model, n_series=count, seed=seed), plans.values(), n_jobs)
    rows = [
        (plan.step, length, plan.replicates, plan.samples, *outcome)
        for ((_, length), plan), outcome in zip(plans.items(), expected, strict=True)
    ]
    fewest = None
    if any(wanted.values()):
        search = partial(_fewest, model, within=wanted, n_series=count, seed=seed)
        fewest = pd.DataFrame(run_tasks(search, kinds, n_jobs), columns=_SIZES)
        fewest = fewest.sort_values("samples", kind="stable", ignore_index=True)
    multiscale = isinstance(model, models.Multiscale)
    found = Design(
        beta=model.beta,
        var_u=model.var_u,
        nugget=model.nugget,
        plans=pd.DataFrame(rows, columns=[*_SIZES, *Expected._fields]),
        fewest=fewest,
        settings={"season": season, **wanted, "n_series": count, "multiscale": multiscale},
        seed=seed,
        warnings=tuple(notices),
    )
    announce(found.warnings)
    return found


def _variation(
    pilot: object, guesses: dict[str, float | None]
) -> tuple[precision.Variation, float, list[Notice]]:
    """The lake that a programme plans for, its nugget, and the doubts about it."""
    if not isinstance(pilot, NestedFit | models.Nested):
        model, notices = lake_from(pilot, guesses)
        if isinstance(model, models.Gompertz):
            text = (
                "This lake has no season and no drift, so it flatters a plan. A nested pilot has."
            )
            notices.append(Notice(text, "no_drift"))
        return precision.of_model(model), model.nugget, notices
    if guesses["beta"] is not None or guesses["var_u"] is not None:
        raise TsvarError(
            f"A nested pilot's events have many speeds, which {option('beta')} and "
            f"{option('var_u')} cannot replace. Give the pilot or the guesses."
        )
    fitted = isinstance(pilot, NestedFit)
    lake = precision.of_posterior(pilot._posterior) if fitted else precision.of_model(pilot)  # type: ignore[union-attr, arg-type]
    if guesses["nugget"] is None:
        return lake, pilot.nugget, []
    nugget = options.number("nugget", guesses["nugget"], at_least=0, at_most=100)
    return lake.with_nugget(nugget), nugget, []


def _check_count(count: int) -> None:
    if count > _MOST_PLANS:
        raise TsvarError(f"That makes {count:,} plans; the limit is {_MOST_PLANS}.")


def _range(beta: float) -> float:
    return range_days(-math.log(beta))


def _distinct(name: str, values: object, **bounds: float) -> list[float]:
    return sorted(set(options.number_array(name, values, **bounds).tolist()))


def _check_replicates(replicates: object, nugget: float) -> list[int]:
    if replicates is None:
        return [1, 2] if nugget > 0 else [1]
    counts = _distinct("replicates", replicates, at_least=1, at_most=100)
    if nugget == 0 and counts[-1] > 1:
        raise TsvarError(
            "With a nugget of 0 replicates are identical and add nothing. Give the "
            f"{option('nugget')} that you expect, or {option('replicates', 1)}."
        )
    return [options.whole_number("replicates", count) for count in counts]


def _plans(
    kinds: list[Plan], lengths: list[float], notices: list[Notice]
) -> dict[tuple[Plan, float], Plan]:
    """Each kind at each length, less those too short to fit, which are counted in a notice."""
    _check_count(len(kinds) * len(lengths))
    plans = {(kind, length): kind.lasting(length) for length, kind in product(lengths, kinds)}
    if (largest := max(plan.samples for plan in plans.values())) > MOST_SAMPLES:
        raise TsvarError(
            f"One plan has {largest:,} samples, and the limit is {MOST_SAMPLES:,}. Are the lengths "
            "in days?"
        )
    kept = {key: plan for key, plan in plans.items() if plan.visits >= FEWEST_VISITS}
    short = f"fewer than {FEWEST_VISITS} visits, too few to fit"
    if not kept:
        raise TsvarError(f"Every plan has {short}. Steps and lengths are both in days.")
    if len(kept) < len(plans):
        text = f"Left out {len(plans) - len(kept)} of {len(plans)} plans, which have {short}."
        notices.append(Notice(text, "short_plans"))
    return kept


def _fewest(
    model: Lake,
    kind: Plan,
    *,
    within: Mapping[str, float | None],
    n_series: int,
    seed: int,
) -> tuple[float, ...]:
    """A row of `Design.fewest`."""
    wanted = {"beta": within["beta_within"], "var_u": (within["var_u_within"] or 0) * model.var_u}
    visits = 0
    for parameter, half_width in wanted.items():
        needed = (
            fewest_visits(model, kind, parameter, half_width, n_series, seed) if half_width else 0
        )
        if needed is None:
            return kind.step, math.nan, kind.replicates, math.nan
        visits = max(visits, needed)
    plan = Plan(kind.step, kind.replicates, kind.season, visits)
    return plan.step, plan.length, plan.replicates, plan.samples
