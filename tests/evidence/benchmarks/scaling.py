"""How time and memory grow, and how quickly tsvar starts."""

import os
import tempfile
import time

import numpy as np
import pandas as pd

import tsvar
from tests.evidence.benchmarks.timing import (
    Row,
    best_time,
    faster,
    longer,
    peak_megabytes,
    shown,
    wall_time,
)
from tsvar.models import FoodWeb, Gompertz

LAKE = Gompertz(beta=0.92, var_u=0.03, nugget=0.02)


def _lakes(count):
    dates = pd.date_range("2020-01-01", periods=200)
    values = LAKE.simulate(dates, n=count, seed=1).ravel()
    lakes = np.repeat(np.arange(count), 200)
    return pd.DataFrame({"lake": lakes, "date": np.tile(dates, count), "chl": values})


def many_series(count=200):
    def job(table, n_jobs=1):
        return lambda: tsvar.analyse(table, by="lake", n_simulations=0, seed=1, n_jobs=n_jobs)

    few, many = _lakes(count // 10), _lakes(count)
    job(few[:400])()
    short = best_time(job(few), 2, time.perf_counter)[1]
    serial, long = best_time(lambda: job(many)().to_frame(), 2, time.perf_counter)
    parallel, shared = best_time(lambda: job(many, 2)().to_frame(), 2, time.perf_counter)
    pd.testing.assert_frame_equal(parallel, serial)
    work = f"analyse, {count:,} series of 200 points, no nulls"
    yield longer(work, long, f"{count // 10:,} series", short)
    yield faster("The same on two cores", shared, "one core", long)
    # Tracing memory is slow, so its growth is measured a step lower.
    less, more = (peak_megabytes(job(many[: 200 * n])) for n in (count // 100, count // 10))
    work, beside = (
        f"analyse, {count // 10:,} series: memory",
        f"{count // 100} series {less:.1f} MB",
    )
    yield Row(work, f"{more:.0f} MB", beside, f"{more / less:.1f}× as much")


def start_up():
    pandas = wall_time("-c", "import pandas", repeats=5)
    for work, arguments in (
        ("import tsvar", ("-c", "import tsvar")),
        ("tsvar --help", ("-m", "tsvar", "--help")),
    ):
        yield longer(work, wall_time(*arguments, repeats=5), "import pandas", pandas)
    with tempfile.TemporaryDirectory() as folder:
        empty_caches = os.environ | {"NUMBA_CACHE_DIR": folder, "MPLCONFIGDIR": folder}
        for which in ("first run, compiling", "second run"):
            seconds = wall_time("-m", "tsvar", "demo", cwd=folder, env=empty_caches)
            yield Row(f"tsvar demo, {which}", shown(seconds), "", "")


def _series(n, seed=1):
    days = np.arange(n) % 100 + 365.0 * (np.arange(n) // 100)
    return tsvar.as_series(LAKE.simulate(days, seed=seed)[0], time=days)


def _table(n):
    generator = np.random.default_rng(1)
    factors = {"a": np.arange(n) % 5, "b": np.arange(n) // 5 % 4}
    return pd.DataFrame({**factors, "y": generator.lognormal(size=n)})


def _analyses(n):
    """Each public analysis, on `n` daily values in summers of 100 days."""
    x, z, table = _series(n), _series(n, 2), _table(n)
    limit, tests = np.quantile(x.values, 0.2), {"n_simulations": 199, "seed": 1}
    return {
        "semivariogram": lambda: tsvar.semivariogram(x),
        "semivariogram, Dowd": lambda: tsvar.semivariogram(x, estimator="dowd"),
        "cross_semivariogram": lambda: tsvar.cross_semivariogram(x, z),
        "fit_gompertz with intervals": lambda: tsvar.fit_gompertz(x).to_frame(),
        "fit_gompertz, seasonal": lambda: tsvar.fit_gompertz(x, trend="seasonal"),
        "fit_gompertz, 20% censored": lambda: tsvar.fit_gompertz(x, detection_limit=limit),
        "cv_by_scale": lambda: tsvar.cv_by_scale(x, seed=1),
        "correlation_by_scale": lambda: tsvar.correlation_by_scale(x, z, seed=1),
        "independence_test": lambda: tsvar.independence_test(x, z, **tests),
        "split_variance": lambda: tsvar.split_variance(x),
        "remove_driver": lambda: tsvar.remove_driver(x.values, z.values),
        "factorial_anova": lambda: tsvar.factorial_anova(table, value="y", factors=["a", "b"]),
        "compare, Gompertz": lambda: tsvar.compare(x, **tests),
        "compare, food web": lambda: tsvar.compare(x, null=FoodWeb(), **tests),
        "recovery": lambda: tsvar.recovery(LAKE, x.time, n_series=50, seed=1),
        "analyse": lambda: tsvar.analyse(x, **tests),
    }


def growth(usual=500):
    """Rows of: analysis, time at the usual size and at ten times it, then memory likewise."""
    small, large = _analyses(usual), _analyses(10 * usual)
    for name in small:
        pair = small[name], large[name]
        short, long = (best_time(work, 3)[1] for work in pair)
        less, more = map(peak_megabytes, pair)
        yield {
            "Analysis": name,
            f"{usual:,} values": f"{shown(short)}, {less:.2g} MB",
            f"{10 * usual:,} values": f"{shown(long)}, {more:.3g} MB",
            "Time": f"{long / short:.1f}×",
            "Memory": f"{more / less:.1f}×",
        }
