"""One small simulated example of everything that can be drawn, each made once."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import tsvar
from tests.analysis.monitoring import examples as monitoring
from tsvar import models
from tsvar.analysis.across.grid.maps import summarise_grid
from tsvar.models.indices import resilience, return_times
from tsvar.nulls.fingerprints.result import Fingerprints

DAYS = np.arange(300.0)
QUICK = {"n_simulations": 39, "seed": 1}


def simulated(seed=1, days=DAYS, beta=0.9):
    return models.Gompertz(beta=beta, var_u=0.03, nugget=0.02).simulate(days, seed=seed)[0]


@cache
def lake(value="chlorophyll"):
    return tsvar.as_series(tsvar.datasets.load("example_lake"), value=value)


@cache
def fit():
    return tsvar.fit_gompertz(lake())


@cache
def seasonal():
    days = 7 * DAYS
    values = simulated(days=days) * np.exp(np.sin(2 * np.pi * days / 365.25) + days / 2000)
    return tsvar.fit_multiscale(tsvar.as_series(values, time=days))


@cache
def nested():
    """With one spike, on day 700."""
    days = 7 * DAYS
    values = models.Nested(nugget=0.02).simulate(days, seed=1)[0] * np.where(days == 700, 300, 1)
    return tsvar.fit_nested(tsvar.as_series(values, time=days), n_draws=100)


@cache
def analysis():
    table = tsvar.datasets.load("example_lake")
    return tsvar.analyse(table, value="chlorophyll", other="zooplankton", by="lake", **QUICK)


def table_of(groups):
    """A table with a column "lake" from a mapping of names to values on days 0, 1, …"""
    return pd.concat(
        pd.DataFrame({"lake": name, "day": np.arange(len(values)), "chl": values})
        for name, values in groups.items()
    )


@cache
def awkward():
    """A regulated lake, a random walk, white noise, and two that cannot be fitted."""
    groups = {
        "regulated": simulated(),
        "walk": np.exp(0.01 * DAYS) * models.RandomWalk().simulate(DAYS, seed=1)[0],
        "noise": np.exp(np.random.default_rng(1).normal(size=DAYS.size)),
        "constant": np.full(40, 2.0),
        "empty": np.full(5, np.nan),
    }
    return tsvar.analyse(table_of(groups), value="chl", time="day", by="lake", **QUICK)


@cache
def untidy():
    """Two zeros, three cells below a limit, one above, and a gap from day 100 to day 149."""
    cells = simulated().astype(object)
    cells[[10, 20]], cells[[30, 31, 200]], cells[250] = 0, "<0.5", ">9"
    cells[100:150] = None
    return tsvar.fit_gompertz(tsvar.as_series(list(cells), time=DAYS))


@cache
def cycle():
    series = tsvar.as_series(simulated() * np.exp(np.sin(2 * np.pi * DAYS / 20)), time=DAYS)
    return tsvar.compare(series, n_simulations=199, seed=1)


@cache
def reproduction():
    return tsvar.papers.reproduce("eggers_rogers")


@cache
def recovery():
    estimators = ["reml", "variogram", "cv"]
    return tsvar.recovery("gompertz", DAYS[:120], estimators=estimators, n_series=21, seed=1)


@cache
def design():
    return tsvar.design(steps=[2, 7], beta_within=0.05, n_series=20, seed=1)


@cache
def marks():
    pair = ["gompertz", "white_noise"]
    return tsvar.fingerprint(lake(), other=lake("zooplankton"), models=pair, **QUICK)


def _anova():
    table = pd.DataFrame({"lake": ["a", "b"] * 150, "year": DAYS // 100, "chl": simulated()})
    return tsvar.factorial_anova(table, value="chl", factors=["lake", "year"])


def _pulse():
    days = np.arange(60.0)
    pool = pd.DataFrame({"algae": 1 + 2 * np.exp(-days / 10)}, index=days)
    return return_times(pool, pool * 0 + 1, time=days)


def _pooled():
    lakes = {f"lake {k}": simulated(k, DAYS[:150], 1 - 0.6**k) for k in range(1, 5)}
    fits = {name: tsvar.fit_gompertz(pd.Series(own, DAYS[:150])) for name, own in lakes.items()}
    return tsvar.pool_systems(fits, trait={name: k for k, name in enumerate(lakes)})


def _maps():
    xarray = pytest.importorskip("xarray")
    pixels = np.reshape([simulated(k, DAYS[:80]) for k in range(4)], (2, 2, 80))
    axes = {"lat": [1.0, 2.0], "lon": [5.0, 6.0], "time": pd.date_range("2020-01-01", periods=80)}
    return summarise_grid(tsvar.fit_grid(xarray.DataArray(pixels, axes), n_jobs=1))


EXAMPLES = {
    "TimeSeries": lake,
    "DataFrame": lambda: models.WoodRiver().run(),
    "Semivariogram": lambda: tsvar.semivariogram(lake()),
    "GompertzFit": fit,
    "MultiscaleFit": seasonal,
    "NestedFit": nested,
    "Profile": lambda: fit().profile("var_u"),
    "CVByScale": lambda: analysis()[0].cv,
    "PairFit": lambda: analysis()[0].pairs[0],
    "CorrelationByScale": lambda: analysis()[0].correlation,
    "CrossSemivariogram": lambda: tsvar.cross_semivariogram(lake(), lake("zooplankton")),
    "DriverFit": lambda: tsvar.remove_driver(simulated() + DAYS / 100, DAYS),
    "VarianceSplit": lambda: tsvar.split_variance(lake()),
    "FactorialAnova": _anova,
    "SystemComparison": tsvar.compare_systems,
    "PooledSystems": _pooled,
    "Change": lambda: tsvar.before_after(tsvar.as_series(simulated(), time=DAYS), at=150),
    "GridMaps": _maps,
    "Comparison": cycle,
    "Comparisons": lambda: analysis()[0].nulls,
    "IndependenceTest": lambda: analysis()[0].independence,
    "Fingerprint": marks,
    "Fingerprints": lambda: Fingerprints(series={"a": marks(), "b": marks()}, skipped={}),
    "EarlyWarning": lambda: tsvar.early_warning(pd.Series(simulated(), DAYS), **QUICK),
    "Recovery": recovery,
    "Design": design,
    "Programme": monitoring.programme,
    "LongTerm": lambda: monitoring.trends().series[0].change,
    "Station": lambda: monitoring.trends().series[1],
    "Trends": monitoring.trends,
    "Resilience": lambda: resilience({"P": 10}, {("outside", "P"): 1, ("P", "outside"): 1}),
    "ReturnTimes": _pulse,
    "Reproduction": reproduction,
    "Panel": lambda: reproduction().panels[0],
    "SeriesAnalysis": lambda: awkward()["constant"],
    "Analysis": awkward,
}
