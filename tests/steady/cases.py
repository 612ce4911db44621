"""The calls whose numbers are on record: each estimator and test, on each shape of record."""

import numpy as np
import pandas as pd
import pytest

import tsvar
from tests.steady import records
from tests.steady.records import (
    DAILY,
    HOURLY,
    MONTHLY,
    RAGGED,
    SUMMERS,
    WEEKLY,
    censored,
    dated,
    grazers,
    lake,
    lakes,
    logs,
    normals,
    replicated,
    sonde,
    spiky,
)
from tsvar.models import FoodWeb, Gompertz, Multiscale

SHAPES = {
    "daily": lambda: lake(DAILY),
    "weekly": lambda: lake(WEEKLY),
    "monthly": lambda: lake(MONTHLY),
    "summers": lambda: lake(SUMMERS),
    "ragged": lambda: lake(RAGGED),
    "censored": lambda: censored(DAILY),
    "spiky": lambda: spiky(WEEKLY),
    "replicated": lambda: replicated(DAILY),
    "sonde": sonde,
    "censored sonde": lambda: censored(np.arange(0, 60, 0.25)),
    "rounded": lambda: dated(DAILY, np.ceil(np.exp(logs(DAILY)))),
    "white": lambda: lake(DAILY[:50], days=0.01),
    "rising": lambda: lake(DAILY, added=DAILY / 25, error=0),
}
TESTED, BLOCKS = {"n_simulations": 39, "seed": 1}, {"method": "blocks"}
CASES = {}


def add(function, label, *makers, **options):
    """An argument or option that is a function is called first, so that importing costs nothing."""

    def call():
        given = {key: item() if callable(item) else item for key, item in options.items()}
        return function(*(make() for make in makers), **given)

    CASES[f"{function.__name__}: {label}"] = call


def vary(function, label, *makers, each, **options):
    for more in each:
        words = ", ".join(key if callable(x) else f"{key}={x}" for key, x in more.items())
        add(function, f"{label}, {words}".rstrip(", "), *makers, **options | more)


def covariates():
    crew = pd.Categorical(np.resize(["b", "a", "c"], WEEKLY.size))
    return ["linear", {"grazers": grazers(WEEKLY[2:]), "crew": crew}]


def own_model(time, n, seed):
    return np.exp([logs(DAILY[: len(time)], k) for k in range(2, n + 2)])


daily, weekly, summers, ragged = (SHAPES[x] for x in ("daily", "weekly", "summers", "ragged"))
for shape, make in SHAPES.items():
    for function in (tsvar.semivariogram, tsvar.fit_gompertz, tsvar.fit_multiscale):
        add(function, shape, make)
for shape in ("daily", "monthly", "summers", "ragged", "replicated", "censored sonde"):
    vary(tsvar.cv_by_scale, shape, SHAPES[shape], each=[{}, BLOCKS], seed=1)
    add(tsvar.fit_gompertz, f"{shape}, the paper's way", SHAPES[shape], method="variogram")
for shape in ("weekly", "summers", "monthly"):
    add(tsvar.split_variance, shape, SHAPES[shape])
add(tsvar.split_variance, "replicated", lambda: replicated(SUMMERS))

PREPARED = [{"trend": "seasonal"}, {"trend": "yearly"}, {"trend": covariates}, {"log": False}]
PREPARED += [{"offset": 1}, {"detection_limit": 3}, {"step": 21}, {"nugget": 0.02}]
BINS = [{"estimator": "cressie"}, {"estimator": "dowd"}, {"edges": [1, 4, 9, 14, 20, 30, 40, 50]}]
BINS += [{"max_lag": 60, "lag_width": 5, "min_pairs": 200}]
vary(tsvar.semivariogram, "weekly", weekly, each=PREPARED[:3])
vary(tsvar.semivariogram, "ragged", ragged, each=BINS)
vary(tsvar.semivariogram, "replicated", SHAPES["replicated"], each=[{"nugget": "replicates"}])
add(
    tsvar.semivariogram,
    "censored replicates",
    lambda: censored(DAILY.repeat(2)),
    nugget="replicates",
)
vary(tsvar.fit_gompertz, "weekly", weekly, each=[*PREPARED, {"method": "ml"}])
vary(tsvar.fit_multiscale, "weekly", weekly, each=[*PREPARED, {"composite_days": 7}])
vary(tsvar.fit_multiscale, "summers", summers, each=[{"method": "ml"}, {"detection_limit": 3}])
vary(tsvar.fit_multiscale, "replicated", SHAPES["replicated"], each=[{"nugget": "replicates"}])
vary(tsvar.fit_multiscale, "four days", lambda: sonde(HOURLY[:96]), each=[{"step": "native"}])
add(tsvar.fit_multiscale, "quarter hours", lambda: sonde(np.arange(0, 12, 1 / 96)))
add(tsvar.fit_gompertz, "long", lambda: lake(np.arange(10_500.0)))

PAIRED = [{"reuse": False}, {"scales": [3, 10], "width": 2, "n_pairings": 3}]
PAIRED += [{"nugget": "fitted"}, BLOCKS | {"nugget": "fitted"}]
DRIVEN = [{"driver": lambda: grazers(SUMMERS), "driver_model": x} for x in ("polynomial", "power")]
vary(tsvar.cv_by_scale, "summers", summers, each=PAIRED + DRIVEN, seed=1)
for shape, time in {"daily": DAILY, "summers": SUMMERS, "ragged": RAGGED}.items():
    pair = SHAPES[shape], lambda time=time: grazers(time)
    vary(tsvar.correlation_by_scale, shape, *pair, each=[{}, BLOCKS, *PAIRED], seed=1)
    vary(tsvar.independence_test, shape, *pair, each=[{}, BLOCKS | {"trend": "linear"}], **TESTED)
    add(tsvar.cross_semivariogram, shape, *pair)
signed = weekly, lambda: dated(WEEKLY + 0.4, logs(WEEKLY, 3) - 1.5)
add(tsvar.correlation_by_scale, "hours apart", *signed, seed=1)
add(tsvar.independence_test, "hours apart", *signed, **TESTED)
responding = lambda: np.exp(logs(DAILY)), lambda: np.exp(logs(DAILY, error=0.4))
vary(tsvar.remove_driver, "daily", *responding, each=[{}, {"degree": 1}, {"model": "power"}])


def enclosures():
    levels = {"fish": [0, 1], "load": [0, 0, 1, 1, 2], "year": [0] * 9 + [1] * 8}
    table = pd.DataFrame({name: np.resize(pattern, 60) for name, pattern in levels.items()})
    return table.assign(chl=5 + table["fish"] * table["load"] + normals(1, 60))


add(tsvar.factorial_anova, "unbalanced", enclosures, value="chl", factors=["fish", "load", "year"])

FITTED = ["white_noise", "random_walk", "gompertz", "density_dependence", "multiscale"]
for shape in ("daily", "summers", "censored", "replicated", "sonde"):
    add(tsvar.compare, shape, SHAPES[shape], null=FITTED, **TESTED)
NULLS = [{"statistic": "cv"}, {"trend": "linear"}, {"method": "ml"}, {"nugget": 0.02}]
NULLS += [{"null": "multiscale", "composite_days": 3}, {"null": Multiscale(), "max_lag": 60}]
NULLS += [{"null": Gompertz(0.9, 0.05, 0.02)}, {"null": "logistic"}]
NULLS += [{"statistic": lambda: lambda time, values: np.diff(values)[:5]}]
for number, options in enumerate(NULLS):
    add(tsvar.compare, f"summers, options {number}", summers, **options | TESTED)
BESIDE = {"other": lambda: grazers(DAILY)}
add(tsvar.compare, "correlation", daily, statistic="correlation", **BESIDE | TESTED)
add(tsvar.compare, "a function", daily, null=lambda: own_model, **TESTED)
add(tsvar.compare, "food web", daily, null="food_web", **BESIDE | TESTED)
add(tsvar.compare, "the paper's food web", lambda: lake(DAILY[:80]), null=FoodWeb(), **TESTED)
add(tsvar.compare, "phosphorus", lambda: lake(SUMMERS[:80]), null="phosphorus_cycle", **TESTED)


def fits(fit=tsvar.fit_multiscale, time=SUMMERS, **kind):
    return {name: fit(series) for name, series in lakes(time, **kind).items()}


TRAIT = {f"lake {k}": load for k, load in enumerate([8, 15, 30, 11, 70], 1)}
vary(tsvar.pool_systems, "summers", fits, each=[{}, {"trait": lambda: TRAIT}])
add(tsvar.pool_systems, "alike", lambda: fits(tsvar.fit_gompertz, DAILY, days=[5] * 3))
add(tsvar.pool_systems, "monthly", lambda: fits(time=MONTHLY, days=[15, 30, 60]))
add(tsvar.compare_systems, "the paper's")
vary(tsvar.compare_systems, "summers", fits, each=[{}, {"phosphorus": lambda: TRAIT}])


def maps(time=MONTHLY, calendar=None, **options):
    pytest.importorskip("xarray")
    found = tsvar.fit_grid(records.archive(time, calendar), n_jobs=1, **options)
    arrays = {name: array.to_numpy() for name, array in found.data_vars.items()}
    return arrays, tsvar.summarise_grid(found)


GRIDS = [{}, {"calendar": "noleap"}, {"trend": "linear", "intervals": False, "nugget": 0.02}]
GRIDS += [{"composite_days": 8, "detection_limit": 2, "time": lambda: np.arange(0.0, 900, 8)}]
vary(maps, "archive", each=GRIDS)
