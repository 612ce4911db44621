"""One small result of every kind, from simulated data: the released kinds, and those since."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import tsvar
from tests.analysis.monitoring import examples as monitoring
from tests.release import examples as released
from tests.release.examples import QUICK
from tsvar.nulls.fingerprints.result import Fingerprints

WEEKS = range(0, 1100, 7)


def weekly(seed):
    return tsvar.as_series(tsvar.models.Multiscale().simulate(WEEKS, seed=seed)[0], time=WEEKS)


def grid():
    xarray = pytest.importorskip("xarray")
    values = np.array([released.simulated(seed) for seed in range(4)]).reshape(2, 2, -1)
    values[0, 1] = np.nan
    axes = {"lat": [50.0, 51.0], "lon": [5.0, 6.0], "time": released.DATES}
    return xarray.DataArray(values, axes, name="chl")


def pooled():
    fits = {name: tsvar.fit_gompertz(released.series(k)) for k, name in enumerate("abcd", 1)}
    return tsvar.pool_systems(fits, trait={"a": 1, "b": 2, "c": 4, "d": 3})


def with_factor():
    crew = pd.Categorical(["b", "a", "c"] * 30)
    return tsvar.fit_multiscale(released.series(), trend={"crew": crew})


def lake_test():
    days = pd.date_range("2020-01-01", "2020-12-31")
    drivers = {"load": (pd.Series(0.5, days), "ug P/L/d")}
    return tsvar.compare(released.series(), null="phosphorus_cycle", drivers=drivers, **QUICK)


def analysis():
    runs = tsvar.models.Multiscale().simulate(WEEKS, n=4, seed=2)
    table = pd.DataFrame(runs.T, pd.Index(WEEKS, name="day"), list("abcd"))
    table = table.melt(var_name="lake", value_name="chl", ignore_index=False).reset_index()
    table["depth"] = table["lake"].map({"a": 1, "b": 2, "c": 4, "d": 3})
    return tsvar.analyse(table, value="chl", by="lake", trait="depth", n_simulations=0, seed=1)


def sonde():
    hours = pd.date_range("2020-05-01", periods=480, freq="h", tz="America/Chicago")
    values = released.simulated(8, 480) * np.exp(0.3 * np.sin(np.arange(480) * np.pi / 12))
    return tsvar.fit_multiscale(tsvar.as_series(values, time=hours))


def fingerprints():
    marks = tsvar.fingerprint(released.series(), models=["gompertz", "white_noise"], **QUICK)
    return Fingerprints(series={"simulated": marks}, skipped={"empty": "It has no values."})


MAKERS = {
    "model_multiscale": lambda: tsvar.models.model_class("multiscale")(),
    "model_nested": lambda: tsvar.models.Nested(),
    "fit_multiscale": lambda: tsvar.fit_multiscale(weekly(1)),
    "fit_nested": lambda: tsvar.fit_nested(weekly(1), n_draws=100),
    "long_term": lambda: monitoring.trends().series[0].change,
    "trends": monitoring.trends,
    "programme": monitoring.programme,
    "fit_driven": lambda: tsvar.fit_nested(
        released.series(), drivers={"flow": released.series(2)}, log_drivers=True, n_draws=100
    ),
    "fit_pair": lambda: tsvar.fit_pair(released.series(), released.series(2), n_draws=100),
    "fit_factor": with_factor,
    "fit_sonde": sonde,
    "cv_corrected": lambda: tsvar.cv_by_scale(released.series(), nugget="fitted", seed=1),
    "correlation_corrected": lambda: tsvar.correlation_by_scale(
        released.series(), released.series(2), nugget="fitted", seed=1
    ),
    "comparison_multiscale": lambda: tsvar.compare(weekly(1), null="multiscale", **QUICK),
    "comparison_lake": lake_test,
    "analysis_pooled": analysis,
    "pooled": pooled,
    "change": lambda: tsvar.before_after(
        released.series(), at="2020-06-15", reference=released.series(2)
    ),
    "fingerprints": fingerprints,
    "fingerprint": lambda: example("fingerprints").series["simulated"],
    "early_warning": lambda: tsvar.early_warning(
        released.series(), reference=released.series(2), **QUICK
    ),
    "grid_maps": lambda: tsvar.summarise_grid(tsvar.fit_grid(grid(), n_jobs=1)),
}
NAMES = [*released.MAKERS, *MAKERS]


@cache
def example(name):
    return MAKERS[name]() if name in MAKERS else released.example(name)
