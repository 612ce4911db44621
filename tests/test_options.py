"""Every option of every public function changes the result, or is refused. None is ignored."""

import inspect
import io
import json
import warnings
from functools import cache
from pathlib import Path

import joblib
import pandas as pd
import pytest
from matplotlib.figure import Figure

import tsvar
from tsvar.models import FoodWeb, Gompertz

PUBLIC = {
    name: item
    for module in (tsvar, tsvar.models, tsvar.papers, tsvar.datasets)
    for name in module.__all__
    if inspect.isfunction(item := getattr(module, name))
}
OPTIONS = {
    name: [key for key, p in inspect.signature(item).parameters.items() if p.default is not p.empty]
    for name, item in PUBLIC.items()
}
DAYS = pd.date_range("2021-05-01", periods=110)
VALUES = Gompertz(0.85, 0.05, 0.03).simulate(DAYS, n=8, seed=1)
X, Z = (pd.Series(row, DAYS, name=name) for row, name in zip(VALUES, "xz", strict=False))
LATE = pd.concat([Z[::2], Z[1::2].shift(8, freq="h")]).sort_index()
TABLE = pd.DataFrame({"date": DAYS, "received": DAYS + pd.Timedelta(days=9), "chl": VALUES[0]})
TABLE = TABLE.assign(grazers=VALUES[1], chl_flag=["rejected"] + [""] * 109)
LABS = TABLE.assign(lab=["a", "b"] * 55, received=pd.date_range("2021", periods=110, freq="2D"))
LAKES = pd.concat(TABLE.assign(lake=k, chl=VALUES[k], load=k) for k in range(4))
LIGHT = {"light": pd.Series(300.0, pd.date_range("2021", periods=365))}
TEXT = "title\ndate,chl,note\n2021-05-13,1.5,é\n2021-05-14,7,x\n".encode()

# What each option is changed to, unless its function's case says otherwise.
CHANGED = {
    "beta": 0.7,
    "beta_within": 0.3,
    "by": "chl_flag",
    "composite_days": 1,
    "date_order": "dmy",
    "decimal": ",",
    "degree": 1,
    "delimiter": ";",
    "detection_limit": 0.5,
    "driver": Z,
    "driver_model": "power",
    "drivers": LIGHT,
    "drop_flagged": "rejected",
    "edges": [0.5, 2.5, 6.5, 12.5, 20.5],
    "encoding": "cp1250",
    "estimator": "cressie",
    "estimators": "ml",
    "header_line": 1,
    "hemisphere": "south",
    "intervals": False,
    "kind": "profile",
    "label": "Algae",
    "lag_width": 3,
    "lengths": 50,
    "log": False,
    "match": False,
    "max_drawn": 0,
    "max_lag": 8,
    "method": "ml",
    "min_displacement": 100,
    "min_pairs": 100,
    "missing": VALUES[0, 5],
    "model": "power",
    "n_draws": 120,
    "n_pairings": 1,
    "n_series": 21,
    "n_simulations": 59,
    "nugget": 0.01,
    "null": "white_noise",
    "offset": 1,
    "other": Z,
    "other_variable": "production",
    "pilot": Gompertz(0.8, 0.1, 0.1),
    "reference": Z,
    "replicates": 2,
    "reuse": False,
    "scales": [2, 5],
    "season": 30,
    "seed": 2,
    "sheet": 2,
    "source": "lab",
    "statistic": "cv",
    "step": 2,
    "steps": 2,
    "time": "received",
    "time_unit": "hours",
    "tolerance": 0.1,
    "trait": "load",
    "trend": "linear",
    "truth": {"beta": 0.5},
    "unit": "mg/m³",
    "value": "grazers",
    "var_u": 0.1,
    "var_u_within": 0.9,
    "where": {"chl_flag": ""},
    "width": 3,
}
FEW, BLOCKS = {"n_simulations": 39, "seed": 1}, {"method": "blocks"}


def grid():
    xarray = pytest.importorskip("xarray")
    pair = {"chl": (("x", "time"), VALUES[:2]), "grazers": (("x", "time"), VALUES[2:4])}
    pair["qartod_flag"] = ("time", [3] + [1] * 109)
    return xarray.Dataset(pair, {"time": DAYS})


def fits():
    return {str(k): tsvar.fit_gompertz(pd.Series(VALUES[k], DAYS)) for k in range(4)}


def case(*arguments, changed=None, context=None, **options):
    """`context` gives, for an option, the other options that it needs in order to act."""
    return arguments, options, CHANGED | (changed or {}), context or {}


NO_TESTS, LAKE_NULL = {"n_simulations": 0}, {"null": FoodWeb.preset("field"), "match": False}
OF_A_PROGRAMME = {"goal": "yearly", "months": 6, "within": 0.2, "percent_per_decade": 30}
CASES = {
    "analyse": lambda: case(
        TABLE,
        **{"seed": 1, "null": "gompertz"} | NO_TESTS,
        changed={"other": "grazers", "drivers": {"z": Z}},
        context=dict.fromkeys(["null", "statistic", "hemisphere"], FEW)
        | {"source": {"data": LABS}}
        | {"trait": {"data": LAKES, "by": "lake"}, "n_jobs": {"data": LAKES, "by": "lake"}},
    ),
    "as_series": lambda: case(
        TABLE,
        context={
            "date_order": {"data": {"date": ["01/02/03", "01/02/04"], "chl": [1, 2]}},
            "decimal": {"data": ["1,500", "2,500"], "time": [1, 2]},
        },
    ),
    "before_after": lambda: case(X, at="2021-07-01", changed={"until": "2021-07-08"}),
    "compare": lambda: case(
        X,
        **FEW,
        context={"drivers": LAKE_NULL, "hemisphere": LAKE_NULL, "n_jobs": {"n_simulations": 999}},
    ),
    "compare_systems": lambda: case(
        changed={
            "systems": fits(),
            "phosphorus": {"Tasmania": 90},
            "not_phosphorus_limited": "Tasmania",
        }
    ),
    "correlation_by_scale": lambda: case(X, LATE, seed=1, changed=BLOCKS),
    "cross_semivariogram": lambda: case(X, LATE),
    "cv_by_scale": lambda: case(X, seed=1, changed=BLOCKS),
    "early_warning": lambda: case(X, **FEW, changed={"window": 21, "until": "2021-08-01"}),
    "fingerprint": lambda: case(X, models="wood_river", **FEW, changed={"models": "gompertz"}),
    "design": lambda: case(steps=1, lengths=60, n_series=20, seed=1, changed=OF_A_PROGRAMME),
    "fit_gompertz": lambda: case(X),
    "fit_grid": lambda: case(grid(), changed={"value": "grazers", "drop_flagged": "suspect"}),
    "fit_multiscale": lambda: case(X),
    "fit_nested": lambda: case(
        LABS,
        n_draws=100,
        changed={"drivers": {"z": Z}, "log_drivers": True},
        context={"log_drivers": {"drivers": {"z": Z}}},
    ),
    "fit_pair": lambda: case(
        X[:30], Z[:30], n_draws=100, changed={"detection_limit": (None, Z[:30].median())}
    ),
    "independence_test": lambda: case(X, LATE, **FEW, changed=BLOCKS),
    "plot": lambda: case(fits()["0"], kind="series", changed={"ax": Figure().subplots()}),
    "pool_systems": lambda: case(fits(), changed={"trait": {"0": 1, "1": 2, "2": 4, "3": 8}}),
    "read_table": lambda: case(
        TEXT,
        changed={"missing": 7},
        context={
            "decimal": {"source": b"date;chl\n2021-05-13;1.500\n"},
            "date_order": {"source": b"date,chl\n01/02/2021,1\n"},
        },
    ),
    "recovery": lambda: case(Gompertz(), range(80), estimators="reml", n_series=20, seed=1),
    "remove_driver": lambda: case(VALUES[0], VALUES[1]),
    "reproduce": lambda: case(paper="prairie_duarte", changed={"paper": "carpenter_kitchell"}),
    "return_times": lambda: case(
        pd.DataFrame({"algae": [8, 14, 2]}, pd.Index([0, 1, 2], name="time")),
        [2],
        changed={"time": [0, 2, 4]},
    ),
    "semivariogram": lambda: case(X),
    "write_report": lambda: case(tsvar.analyse(X, seed=1, **NO_TESTS), "page.html"),
}


def without_settings(data):
    """A result repeats its options, which must not pass for their acting."""
    if isinstance(data, dict):
        echoes = ("settings", "seed", "n_simulations", "method")
        return {key: without_settings(item) for key, item in data.items() if key not in echoes}
    return [without_settings(item) for item in data] if isinstance(data, list) else data


def content(found):
    if isinstance(found, Path):
        return found.read_bytes()
    if isinstance(found, Figure):
        return found.get_size_inches().tolist(), [ax.get_ylabel() for ax in found.axes]
    if isinstance(found, tsvar.TimeSeries):
        return found.time.tolist(), found.values.tolist()
    if isinstance(found, pd.DataFrame):
        return found.to_csv()
    if hasattr(found, "to_dataframe"):
        return found.to_dataframe().to_csv()
    curve = found.semivariogram.to_dict() if hasattr(found, "semivariogram") else None
    return json.dumps(without_settings([found.to_dict(), curve]))


def outcome(name, **more):
    """What a call gives, with the options that it says had no effect; None if it is refused."""
    arguments, options, _, _ = made(name)
    given = dict(zip(inspect.signature(PUBLIC[name]).parameters, arguments, strict=False))
    given = given | options | more
    if isinstance(given.get("source"), bytes):
        given["source"] = io.BytesIO(given["source"])
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            found = PUBLIC[name](**given)
        except tsvar.TsvarError:
            return None
    return content(found), [text for item in said if "no effect" in (text := str(item.message))]


@cache
def made(name):
    return CASES[name]()


@cache
def usual(name):
    return outcome(name)


def walk(wanted):
    return [(name, key) for name, keys in OPTIONS.items() for key in keys if wanted(key)]


@pytest.mark.parametrize(
    ("name", "key"),
    walk(lambda key: key not in ("n_jobs", "progress", "show", "checkpoint", "defer")),
)
def test_an_option_acts_or_is_refused(name, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, _, changed, context = made(name)
    needed = context.get(key, {})
    assert usual(name) is not None
    before = outcome(name, **needed) if needed else usual(name)
    assert outcome(name, **needed | {key: changed[key]}) != before


@pytest.mark.parametrize(("name", "key"), walk(lambda key: key == "n_jobs"))
def test_workers_are_used_and_change_nothing(name, key, monkeypatch):
    needed, asked, pool = made(name)[3].get(key, {}), [], joblib.Parallel

    def counted(n_jobs, **options):
        asked.append(n_jobs)
        return pool(1, **options)

    expected = outcome(name, **needed) if needed else usual(name)
    monkeypatch.setattr(joblib, "Parallel", counted)
    assert outcome(name, **needed, n_jobs=2) == expected
    assert 2 in asked


@pytest.mark.parametrize(("name", "key"), walk(lambda key: key == "progress"))
def test_progress_reaches_its_end(name, key):
    calls = []
    outcome(name, progress=lambda done, total: calls.append(done / total))
    assert calls[-1] == 1


@pytest.mark.parametrize(("name", "key"), walk(lambda key: key == "show"))
def test_show_opens_a_window(name, key, monkeypatch):
    calls = []
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: calls.append(key))
    outcome(name, show=True)
    assert calls == [key]
