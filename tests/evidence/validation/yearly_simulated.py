"""Yearly figures, long-term changes and plans on simulated lakes, whose every day is known."""

import time
from functools import cache

import numpy as np
import pandas as pd

import tsvar
from tests.evidence.validation.common import LAKES, rate, seed_of
from tests.evidence.validation.yearly_real import FIGURES, figures_of
from tsvar.models import Nested
from tsvar.studies.programme import plan_days
from tsvar.support.parallel import run_tasks

ERROR, DRAWS = 0.2, 400  # the SD of a measurement in ln units; of each fit
YEAR, SUMMER = (1, 12), (6, 9)
GENERATORS = {
    "nested": (Nested(), YEAR),
    **{name: (model.preset("field"), SUMMER) for name, (model, _) in LAKES.items()},
}
# The drift's time constant in days and its variance, and the trend in ln units a decade.
WANDERING = [(200, 0.1, 0), (1000, 0.1, 0), (3000, 0.3, 0)]
HARDEST = 10, WANDERING[-1]
TRENDS = {10: [(1000, 0.02, -0.7), (1000, 0.02, -1.4)], 25: [(1000, 0.02, -0.35)]}


def lake(model, years, seed, trend=0.0):
    """The true daily values, and a measurement on each day."""
    days = pd.date_range("2001-01-01", f"{2000 + years}-12-31")
    days = days[model.representable(days)]
    logs = np.log(model.simulate(days, seed=seed)[0]) + trend * (days - days[0]).days / 3652.5
    true = pd.Series(np.exp(logs.to_numpy()), days)
    return true, true * np.exp(np.random.default_rng(seed).normal(0, ERROR, days.size))


def by_year(true, months):
    own = true[(true.index.month >= months[0]) & (true.index.month <= months[1])]
    return own.groupby(own.index.year)


def one_record(task):
    name, step, run = task
    model, months = GENERATORS[name]
    true, measured = lake(model, 10, seed_of("yearly", name, step, run))
    fit, rows = tsvar.fit_nested(measured[run % step :: step], n_draws=DRAWS), []
    # Each threshold comes from another lake, so that it tells nothing of this one.
    other = by_year(lake(model, 10, seed_of("threshold", name))[0], months)
    limit = other.quantile(0.8).median()
    truth = pd.DataFrame([figures_of(days, limit) for _, days in by_year(true, months)])
    usual = pd.DataFrame([figures_of(days, limit) for _, days in other]).median()
    for figure in FIGURES:
        threshold = limit if figure == "days_above" else usual[figure]
        found = fit.yearly(figure, months=months, threshold=threshold)
        above = truth[figure] > (0 if figure == "days_above" else threshold)
        holds = truth[figure].between(found.low, found.high)
        rows.append(
            found.assign(lake=name, step=step, run=run, figure=figure, holds=holds, above=above)
        )
    return pd.concat(rows)


@cache
def years_drawn(n_series, n_jobs):
    tasks = [
        (name, step, run) for name in GENERATORS for step in (30, 7) for run in range(n_series)
    ]
    return pd.concat(run_tasks(one_record, tasks, n_jobs))


def yearly_coverage(n_series, n_jobs):
    """The per cent of years whose 95% interval holds the truth; each series has ten."""
    rows = years_drawn(n_series, n_jobs)
    table = rows.pivot_table("holds", ["lake", "step"], "figure", sort=False)
    return (100 * table).round(1).reset_index()


def yearly_exceeding(n_series, n_jobs):
    rows = years_drawn(n_series, n_jobs).query("figure != 'peak_day'")
    bins = pd.cut(rows.p_above, [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1], include_lowest=True)
    table = rows.groupby(["figure", bins.cat.codes.rename("bin")]).agg(
        years=("above", "size"), stated=("p_above", "mean"), happened=("above", "mean")
    )
    return table.round(3).reset_index()


def seasonal_kendall(series):
    """The p-value of Hirsch, Slack & Smith (1982), with months as seasons."""
    from scipy.stats import norm

    table = np.log(series).groupby([series.index.year, series.index.month]).mean().unstack()
    score = variance = 0
    for _, month in table.items():
        own = month.dropna().to_numpy()
        score += np.triu(np.sign(own - own[:, None])).sum()
        variance += own.size * (own.size - 1) * (2 * own.size + 5) / 18
    return 2 * norm.sf(max(abs(score) - 1, 0) / np.sqrt(variance))


def true_change(true, months):
    means = by_year(np.log(true), months).mean()
    return 100 * np.expm1(10 * np.polyfit(means.index, means, 1)[0])


def one_change(task):
    years, (days, variance, trend), run = task
    model = Nested(slow_days=days, slow_variance=variance)
    true, measured = lake(model, years, seed_of("change", *task), trend)
    change = tsvar.fit_nested(measured[run % 30 :: 30], n_draws=DRAWS).long_term()
    low, high = change.interval()
    kendall = seasonal_kendall(measured[run % 30 :: 30])
    return low <= true_change(true, YEAR) <= high, change.p_value < 0.05, kendall < 0.05


def long_term(n_series, n_jobs):
    """The case that is hardest for the test gets three times as many series."""
    rows = []
    for years, trends in TRENDS.items():
        for case in WANDERING + trends:
            tasks = [
                (years, case, run)
                for run in range(n_series * (3 if (years, case) == HARDEST else 1))
            ]
            found = np.array(list(run_tasks(one_change, tasks, n_jobs))).T
            rows.append(
                (years, *case[:2], round(100 * np.expm1(case[2])), len(tasks), *map(rate, found))
            )
            print(rows[-1], flush=True)
    names = ["Years", "Drift (days)", "Drift's variance", "Trend (% a decade)", "Series"]
    return pd.DataFrame(rows, columns=[*names, "Interval holds", "Rejects", "Seasonal Kendall"])


def programme(n_series, n_jobs):
    """A plan's `within`, beside the intervals and the errors of simulated and fitted records."""
    rows = []
    for step, count, months in [(30, 1, YEAR), (14, 2, YEAR), (61, 1, YEAR), (7, 1, SUMMER)]:
        plan = {"steps": step, "lengths": 3650, "replicates": count, "months": months}
        dates = pd.to_datetime(plan_days(step, 10, months).repeat(count), unit="D")
        reach, missed, seconds = ([], []), ([], []), np.zeros(2)
        for run in range(n_series):
            seed = seed_of("plan", step, run)
            true = lake(Nested(), 10, seed)[0]
            errors = np.random.default_rng(seed).normal(0, ERROR, dates.size)
            seconds[0] -= time.process_time()
            fit = tsvar.fit_nested(true[dates] * np.exp(errors), n_draws=1000)
            seconds[0] += time.process_time()
            change = fit.long_term(months=months)
            years = np.log(change.years.set_index("year")[["estimate", "low", "high"]])
            slopes = np.log1p(
                np.r_[change.per_decade, change.interval(), true_change(true, months)] / 100
            )
            reach[0].extend((years.high - years.low) / 2)
            reach[1].append((slopes[2] - slopes[1]) / 2)
            missed[0].extend(years.estimate - by_year(np.log(true), months).mean())
            missed[1].append(slopes[0] - slopes[3])
        for k, goal in enumerate(("yearly", "long_term")):
            said = tsvar.design(Nested(nugget=ERROR**2), goal=goal, **plan).plans.within.item()
            seconds[1] = -time.process_time()
            tsvar.design(fit, goal=goal, **plan | {"steps": step + np.arange(10)})
            seconds[1] += time.process_time()
            found = 100 * np.expm1(
                [np.mean(reach[k]), 1.96 * np.sqrt(np.mean(np.square(missed[k])))]
            )
            cost = seconds[1] / (10 * seconds[0] / n_series)
            rows.append(
                (
                    goal,
                    step,
                    count,
                    "{}–{}".format(*months),
                    *np.round([said, *found], 1),
                    round(cost, 2),
                )
            )
    names = ["Goal", "Step", "Replicates", "Months", "Planned (%)", "Fitted intervals (%)"]
    return pd.DataFrame(rows, columns=[*names, "1.96 errors (%)", "Ten plans/ten fits"])


SECTIONS = {
    "yearly_coverage": yearly_coverage,
    "yearly_exceeding": yearly_exceeding,
    "long_term": long_term,
    "programme": programme,
}
