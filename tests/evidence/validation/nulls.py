"""How often each test rejects a true null, and a false one."""

import sys
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.evidence.validation.common import (
    DAILY,
    MEMPHREMAGOG,
    TASMANIA,
    WEEKLY,
    rate,
    seed_of,
    summers,
)
from tests.evidence.validation.records import daily, from_day_of_year, long_records, read
from tsvar import as_series
from tsvar.analysis.prepare.prepared import prepare
from tsvar.models import Gompertz, Logistic, Model, Multiscale, RandomWalk, WhiteNoise
from tsvar.nulls.compare import Plan, compare_all
from tsvar.nulls.comparison import where_outside
from tsvar.support.options import child_seed
from tsvar.support.parallel import run_tasks
from tsvar.support.sampling import YEAR


class Case(NamedTuple):
    null: str | Model
    label: str
    model: Model
    time: np.ndarray = DAILY
    added: float | np.ndarray = 0.0  # to ln P
    options: tuple = ()
    n_simulations: int = 99
    statistic: str = "semivariogram"


def sine(amplitude, time=DAILY, period=20):
    return amplitude * np.sin(2 * np.pi * time / period)


_WALK = RandomWalk(0.03, 0.02)
_LOWEST_FIFTH = np.exp(-0.8416 * np.sqrt(MEMPHREMAGOG.sill + MEMPHREMAGOG.nugget))
_ONE = partial(Case, "gompertz", model=MEMPHREMAGOG)
FITTED = [
    _ONE("135 daily"),
    Case("gompertz", "127 weekly", TASMANIA, WEEKLY),
    Case("gompertz", "66 daily, no nugget", Gompertz(0.925, 0.03), np.arange(66.0)),
    _ONE("135 daily, linear trend", added=DAILY / 100, options=(("trend", "linear"),)),
    _ONE("135 daily means of 12 readings", time=np.arange(135 * 12) / 12),
    _ONE(
        "135 daily, lowest 20% censored",
        options=(("detection_limit", _LOWEST_FIFTH),),
        n_simulations=39,
    ),
    _ONE("135 daily, lowest 50% censored", options=(("detection_limit", 1.0),)),
    _ONE("135 daily, CV by scale", statistic="cv"),
    Case("white_noise", "135 daily", WhiteNoise()),
    Case("random_walk", "135 daily", _WALK),
    Case("density_dependence", "135 daily", _WALK),
    Case("logistic", "135 daily, r = 1.5", Logistic(r=1.5, nugget=0.02)),
    _ONE("false: 20-day sine, amplitude 0.5", added=sine(0.5)),
    _ONE("false: 20-day sine, amplitude 0.3", added=sine(0.3)),
]
FULL_SIZE = [_ONE("135 daily", n_simulations=999)]

_LAKE = Multiscale(0.92, 0.04, 0.03, slow_variance=0.14, annual_amplitude=0.6)
_DESIGNS = {
    "weekly, 3 years": 7 * np.arange(157.0),
    "monthly, 12 years": YEAR / 12 * np.arange(144.0),
    "twice weekly, 4 summers": summers(4, 120, 3.5, 130),
}
MULTISCALE = [
    Case("multiscale", label, _LAKE, time, n_simulations=59) for label, time in _DESIGNS.items()
]
SEASONAL_WALK = [
    Case(
        "density_dependence",
        label,
        RandomWalk(0.003, 0.03),
        time,
        sine(0.8, time - 110, YEAR),
        n_simulations=39,
    )
    for label, time in {**_DESIGNS, "daily, 1 summer": summers(1, 120, 1, 130)}.items()
]


def _p_value(case, task):
    values, seed = task
    prepared = prepare(as_series(values, time=case.time), **dict(case.options))
    plan = Plan(
        nulls=[case.null],
        statistic=case.statistic,
        n_simulations=case.n_simulations,
        seed=seed,
        power=False,
    )
    tests = compare_all([prepared], plan)
    if prepared.side is not None and not len(tests):
        return np.nan  # A series that is nearly all censored is refused. No other may be.
    return tests[0].p_value


def p_values(case, n_series, n_jobs=1):
    seed = seed_of(case.null if isinstance(case.null, str) else "", case.label, case.n_simulations)
    series = case.model.simulate(case.time, n_series, seed) * np.exp(case.added)
    tasks = [(values, child_seed(seed, k)) for k, values in enumerate(series)]
    found = np.array(list(run_tasks(partial(_p_value, case), tasks, n_jobs)))
    return found[np.isfinite(found)]


def _table(cases, n_series, n_jobs):
    rows = []
    for case in cases:
        found = p_values(case, n_series, n_jobs)
        print(case.label, np.mean(found <= 0.05), file=sys.stderr)  # These take minutes.
        rows.append(
            {
                "Null": case.null,
                "Series": case.label,
                "Tests": f"{found.size:,}",
                "Simulations": case.n_simulations,
                "Rejected at 5% (%)": rate(found <= 0.05),
                "at 20% (%)": rate(found <= 0.2),
            }
        )
    return pd.DataFrame(rows)


def other_records():
    """The field series that `long_records` leaves out, in its form."""
    found = {}
    for name, rows in read("cascade_5min_paul_peter_2015").groupby("Lake"):
        dates = from_day_of_year(rows.Year, rows.DoY.astype(int))
        found[f"{name}, sonde"] = daily(dates, rows.Chl_HYLB), 1
    counts = read("lake_washington_monthly")
    dates = pd.to_datetime(counts[["Year", "Month"]].assign(Day=15))
    for name in ("Unicells", "Cryptomonas", "Greens", "Bluegreens"):
        found[f"Lake Washington {name.lower()}"] = daily(dates, counts[name]), None
    samples = read("ntl_trout_area_zooplankton")
    for code, rows in samples.groupby(samples.lakeid.str.upper()):  # Two tows have "Bm" and "Tr".
        tows = rows.groupby(["sample_date", "station"]).density.sum().reset_index()
        dates = pd.to_datetime(tows.sample_date, format="%m/%d/%y")
        found[f"Trout area, {code}, zooplankton"] = daily(dates, tows.density), None
    return found


def real_series(n_series, n_jobs):
    """Each field series against the multiscale null, with `n_series` − 1 simulations."""
    rows = []
    for name, (series, days) in (long_records() | other_records()).items():
        plan = Plan(
            nulls=["gompertz", "multiscale"],
            statistic="semivariogram",
            n_simulations=n_series - 1,
            seed=seed_of("real", name),
            n_jobs=n_jobs,
            composite_days=days,
        )
        one_scale, test = compare_all([prepare(series)], plan)
        outside = test.observed[test.outside] / test.expected[test.outside]
        rows.append(
            {
                "Series": name,
                "Values": f"{series.size:,}",
                "Lags (days)": f"{test.scale[0]:.4g}–{test.scale[-1]:.4g}",
                "p, Gompertz": f"{one_scale.p_value:.3f}",
                "p, multiscale": f"{test.p_value:.3f}",
                "Outside the multiscale envelope": where_outside(test.scale, test.direction),
                "Observed/expected": f"{outside.min():.2f}–{outside.max():.2f}"
                if outside.size
                else "",
                "Power (%)": f"{100 * test.power:.0f}",
            }
        )
        print(*rows[-1].values(), file=sys.stderr)
    return pd.DataFrame(rows)


SECTIONS = {
    "fitted-nulls": partial(_table, FITTED),
    "full-size": partial(_table, FULL_SIZE),
    "multiscale-null": partial(_table, MULTISCALE),
    "real-nulls": real_series,
    "seasonal-walk": partial(_table, SEASONAL_WALK),
}
