"""Schedules for a monitoring programme: for a yearly mean, or to see a long-term change."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from tsvar.analysis.monitoring.long_term import FEWEST_YEARS
from tsvar.analysis.monitoring.years import ALL_YEAR, Months, check_months, months_text, split_years
from tsvar.analysis.nested.result import NestedFit
from tsvar.errors import Notice, TsvarError
from tsvar.results import Result, result, table_lines, wrap
from tsvar.studies.precision import Variation, spreads
from tsvar.support.arrays import Floats
from tsvar.support.options import number
from tsvar.support.sampling import YEAR
from tsvar.support.spelling import option

STEPS = (7, 14, 30, 61)
LENGTHS = {"yearly": (3650,), "long_term": (3650, 7300)}
_LONGEST_FIRST = (91, 61, 46, 30, 28, 21, 14, 10, 7, 5, 3, 2, 1)  # days between visits
_MOST_YEARS, _MOST_SAMPLES = 60, 100_000
_NORMAL_95, _POWER_80 = 1.96, 0.84  # standard normal quantiles
_NEW_YEAR = 10957.0  # 1 January 2000


@result
class Programme(Result):
    """Schedules, and how well each would tell the geometric mean of a year, or its change.

    Attributes
    ----------
    goal : str
        "yearly" or "long_term".
    plans : DataFrame
        `step` in days, `years`, `replicates` and `samples` in all. `within` is how far the 95%
        interval reaches above the estimate, in per cent or per cent a decade. For "long_term",
        `detectable` is the rise in per cent a decade that stands out from the lake's wandering in
        80% of records, were that wandering known.
    fewest : DataFrame or None
        The longest step or the fewest years that will do; NaN where none will.
    thinning : DataFrame or None
        The same figures for a nested pilot's own dates, keeping one visit in `every` 1 to 4.
    """

    goal: str
    plans: pd.DataFrame
    fewest: pd.DataFrame | None
    thinning: pd.DataFrame | None

    def to_frame(self) -> pd.DataFrame:
        """A copy of `plans`."""
        return self.plans.copy()

    def _lines(self) -> list[str]:
        figure = f"the {months_text(tuple(self.settings['months']))} geometric mean"
        within, change = self.settings["within"], self.settings["percent_per_decade"]
        note = "Steps are in days. `within` is the reach of the 95% interval, in per cent"
        if self.goal == "long_term":
            figure = f"the change in {figure}"
            note += (
                " a decade. `detectable` is the rise in a decade that four records in five would "
                "tell from the lake's wandering, were that known; a real test needs more"
            )
        lines = [f"Sampling plans for {figure}", *table_lines(self.plans, 500), wrap(f"{note}.", 2)]
        if self.fewest is not None:
            wanted = f"±{100 * within:g}%" if within else f"seeing {change:+g}% a decade"
            lines += [f"Fewest samples for {wanted}", *table_lines(self.fewest, 500)]
            if self.fewest.samples.isna().any():
                lines.append(f"  n/a: not with daily samples, or not within {_MOST_YEARS} years.")
        if self.thinning is not None:
            lines += ["The pilot's own dates, thinned", *table_lines(self.thinning)]
        return lines


@dataclass(frozen=True, eq=False)
class _Judge:
    lake: Variation
    months: Months
    slope: bool

    def schedule(self, time: Floats, dated: bool = True) -> dict[str, float]:
        """The figures of the years that these days cover; NaN if those are too few."""
        years = split_years(time, dated, self.months)
        left = whole = math.nan
        if years.sampled.sum() >= (FEWEST_YEARS if self.slope else 1):
            left, whole = spreads(self.lake, time, years.take(years.sampled), slope=self.slope)
        found = {"samples": time.size, "within": 100 * math.expm1(_NORMAL_95 * left)}
        if self.slope:
            found["detectable"] = 100 * math.expm1(
                (_NORMAL_95 + _POWER_80) * math.hypot(left, whole)
            )
        return found

    def plan(self, step: float, count: int, replicates: int) -> dict[str, float]:
        time = plan_days(step, count, self.months).repeat(replicates)
        if time.size > _MOST_SAMPLES:
            raise TsvarError(f"One plan has {time.size:,} samples; the limit is {_MOST_SAMPLES:,}.")
        return {"step": step, "years": count, "replicates": replicates, **self.schedule(time)}


def plan_days(step: float, count: int, months: Months) -> Floats:
    """Visits `step` days apart, centred in the months of each of so many years."""
    years = split_years(_NEW_YEAR + np.arange(0, YEAR * (count + 2), 15), True, months)
    runs = list(zip(years.first, years.end, strict=True))[1 : count + 1]
    found = []
    for first, end in [(runs[0][0], runs[-1][1])] if months == ALL_YEAR else runs:
        visits = np.arange(max(round((end - first) / step), 1))
        found.append((first + end) / 2 + step * (visits - visits.mean()))
    return np.floor(np.concatenate(found))


def plan_programme(
    lake: Variation,
    pilot: object,
    goal: str,
    sizes: tuple[Sequence[float], Sequence[float], Sequence[int]],
    asked: Mapping[str, object],
    notices: list[Notice],
) -> Programme:
    """`sizes` are the steps, the lengths in days and the numbers of replicates."""
    within, change = (
        None if asked[name] is None else number(name, asked[name], above=low, below=high)
        for name, low, high in (("within", 0, 1), ("percent_per_decade", -100, 10**4))
    )
    if change == 0:
        raise TsvarError(f"No record can show a change of {option('percent_per_decade', 0)}.")
    months = check_months(asked["months"])
    (steps, lengths, replicates), judge = sizes, _Judge(lake, months, goal == "long_term")
    counts, least = (
        sorted({round(days / YEAR) for days in lengths}),
        FEWEST_YEARS if judge.slope else 1,
    )
    if counts[0] < least or counts[-1] > _MOST_YEARS:
        raise TsvarError(
            f"With {option('goal', goal)} a plan lasts from {least} to {_MOST_YEARS} years, and "
            f"{option('lengths')} are in days: ten years are 3650."
        )
    plan = cache(judge.plan)
    plans = pd.DataFrame([plan(s, n, r) for n, s, r in product(counts, steps, replicates)])
    if plans.within.isna().any():
        notices.append(Notice("n/a marks steps too long to cover the months.", "thin_years"))
    found = []
    for each in replicates if within else ():
        tried = (plan(step, counts[0], each) for step in _LONGEST_FIRST)
        enough = (row for row in tried if row["within"] <= 100 * (within or 0))
        found.append(next(enough, {"years": counts[0], "replicates": each}))
    for step, each in product(steps, replicates) if change else ():
        rise, span = (
            100 * math.expm1(abs(math.log1p((change or 0) / 100))),
            range(least, _MOST_YEARS + 1),
        )
        place = bisect_left(span, True, key=lambda n: plan(step, n, each)["detectable"] <= rise)
        found.append(
            plan(step, span[place], each)
            if place < len(span)
            else {"step": step, "replicates": each}
        )
    fewest = pd.DataFrame(found, columns=plans.columns).sort_values("samples", ignore_index=True)
    return Programme(
        goal=goal,
        plans=plans,
        fewest=fewest if found else None,
        thinning=_thinning(judge, pilot) if isinstance(pilot, NestedFit) else None,
        settings={"months": list(months), "within": within, "percent_per_decade": change},
        warnings=tuple(notices),
    )


def _thinning(judge: _Judge, pilot: NestedFit) -> pd.DataFrame | None:
    time, dated = pilot._posterior.record.rows.time, pilot._prepared.series.dated
    visits, each = np.unique(np.floor(time)), int(np.median(np.unique(time, return_counts=True)[1]))
    rows = []
    for every in range(1, 5):
        try:
            rows.append({"every": every, **judge.schedule(visits[::every].repeat(each), dated)})
        except TsvarError:  # No visit is left in the months.
            break
    return pd.DataFrame(rows) if rows and math.isfinite(rows[0]["within"]) else None
