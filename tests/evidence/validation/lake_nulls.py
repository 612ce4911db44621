"""The field versions of the lake models as nulls: their size, and what they can tell apart."""

from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd

from tests.evidence.validation.common import rate, seed_of
from tsvar import as_series
from tsvar.analysis.prepare.prepared import prepare
from tsvar.errors import TsvarError, quiet
from tsvar.models import FoodWeb, LakeMichigan, LakeModel, PhosphorusCycle, WoodRiver
from tsvar.nulls.compare import Plan, compare_all
from tsvar.support.options import child_seed
from tsvar.support.parallel import run_tasks

KINDS = (FoodWeb, PhosphorusCycle, LakeMichigan, WoodRiver)
BOTH = ["chlorophyll", "zooplankton"]
FIRST_DAY, LENGTH, YEARS, NUGGET = 139, 110, 5, 0.02  # 20 May to 6 September
_POOL = 1000


def dates(step=1, years=YEARS, first=FIRST_DAY, length=LENGTH):
    days = pd.to_timedelta(np.arange(first, first + length, step), unit="D")
    return pd.DatetimeIndex(
        np.concatenate([pd.Timestamp(2011 + year, 1, 1) + days for year in range(years)])
    )


def common_share(logs):
    """Of the variance within summers (one a row), the share in the course that they all follow."""
    departures = logs - logs.mean(axis=1, keepdims=True)
    return departures.mean(axis=0).var() / departures.var()


class Case(NamedTuple):
    null: LakeModel
    truth: LakeModel
    step: int = 1
    zooplankton: bool = False
    statistic: str = "semivariogram"
    sine: float = 0.0
    years: int = YEARS
    share: float = 1.0  # of the series


def p_value(null, series, seed, statistic="semivariogram"):
    plan = Plan(nulls=[null], statistic=statistic, n_simulations=99, seed=seed, power=False)
    found = compare_all([prepare(item) for item in series], plan)
    assert not found.not_applicable, found.not_applicable
    return found[0].p_value


@lru_cache(maxsize=120)
def _summers(model):
    for seed in range(3):
        with suppress(TsvarError):
            runs = model.simulate(dates(years=1), _POOL, seed, variables=BOTH)
            return {name: np.log(np.maximum(values, 1e-12)) for name, values in runs.items()}
    return None


def _pooled_logs(case, model, series, variables, n, seed):
    """A field version's years are independent, so a null's runs can share a pool of summers."""
    if (pool := _summers(model)) is None:
        raise TsvarError("The model blew up.")
    rows = np.random.default_rng(seed).integers(_POOL, size=(n, case.years))
    return [pool[name][rows, :: case.step].reshape(n, -1) for name in variables]


def rejections(n_series, case):
    """Whether each of `n_series` fresh records of the truth is rejected."""
    time, n_series = dates(case.step, case.years), max(round(case.share * n_series), 1)
    seed = seed_of(case)
    runs = case.truth.replace(nugget=NUGGET).simulate(time, n_series, seed, variables=BOTH)
    phase = np.random.default_rng(seed).random((n_series, case.years, 1))
    cycle = np.sin(2 * np.pi * (np.arange(0, LENGTH, case.step) / 20 + phase))
    runs["chlorophyll"] *= np.exp(case.sine * cycle.reshape(n_series, -1))
    found = []
    with quiet(), mock.patch("tsvar.nulls.lake.simulate_logs", partial(_pooled_logs, case)):
        for k in range(n_series):
            series = [as_series(runs[name][k], time=time) for name in BOTH[: 1 + case.zooplankton]]
            found.append(p_value(case.null, series, child_seed(seed, k), case.statistic))
    return np.array(found) <= 0.05


def _table(heading, rows, n_series, jobs):
    """`rows` gives each row's label, and a case for each column."""
    cases = [case for cells in rows.values() for case in cells.values()]
    found = iter(run_tasks(partial(rejections, n_series), cases, jobs))
    return pd.DataFrame(
        {heading: label} | {name: rate(next(found)) for name in cells}
        for label, cells in rows.items()
    )


def ranges(n_series, jobs):
    rows = []
    for kind in KINDS:
        for name, low, high, unit, source, meaning in kind.preset("field").ranges().to_numpy():
            bounds = f"{low:,.4g} to {high:,.4g} {unit}".strip()
            if name.startswith("initial_"):  # They share one factor, so one row serves.
                bounds = f"within a factor of {kind._ranges[name].high:g}"
                name = "initial_*"
                meaning = "the stocks at the start of a run"
            rows.append((kind.__name__, name, bounds, source, meaning))
    columns = ["Model", "Drawn", "Range", "Source", "Meaning"]
    return pd.DataFrame(rows, columns=columns).drop_duplicates()


def years(n_series, jobs):
    rows = []
    for kind in KINDS:
        for preset in [next(iter(kind.presets)), *(p for p in kind.presets if "field" in p)]:
            if (kind, preset) == (PhosphorusCycle, "field_planktivore"):
                continue  # It is "field".
            model, row = kind.preset(preset), {"Model": kind.__name__, "Preset": preset}
            for label, first, length in (("June to August", 151, 92), ("May to October", 120, 184)):
                time = dates(years=1, first=first, length=length)
                if not model.representable(time).all():
                    row[label] = "refused"
                    continue
                runs = model.simulate(time, n_series, seed_of(model, label), variables=BOTH)
                share = common_share(np.log(runs["chlorophyll"]))
                row[label] = f"{share:.2f}"
                low, high = np.quantile(runs["chlorophyll"], [0.01, 0.99])
                peak = np.quantile(runs["zooplankton"].max(axis=1), 0.99)
            row["Chlorophyll (µg/L)"] = f"{low:.2g} to {high:.2g}"
            row["Peak zooplankton"] = f"{float(f'{peak:.2g}'):,g} {model.unit('zooplankton')}"
            rows.append(row)
    return pd.DataFrame(rows)


def size(n_series, jobs):
    rows = {}
    for kind in KINDS:
        null = kind.preset("field")
        for sampling, step, count in (("one daily summer", 1, 1), ("five weekly", 7, 5)):
            case = Case(null, null, step, years=count)
            rows[f"{kind.__name__}, {sampling}"] = {
                "Its noise": case,
                "3 times its noise": case._replace(truth=null.replace(noise=3)),
                "With zooplankton": case._replace(zooplankton=True, share=0.25),
            }
    return _table("Null", rows, n_series, jobs)


def cross(n_series, jobs, zooplankton=False):
    fields = {kind.__name__: kind.preset("field") for kind in KINDS}
    rows = {}
    for name, null in fields.items():
        rows[name] = {of: Case(null, truth, 1, zooplankton) for of, truth in fields.items()}
        if not zooplankton:
            rows[name]["Itself with a sine"] = Case(null, null, sine=0.5)
    return _table("Null", rows, n_series, jobs)


def webs(n_series, jobs):
    rows = {}
    for label, kind, changes in (
        ("FoodWeb", FoodWeb, {}),
        ("FoodWeb, twice the Daphnia", FoodWeb, {"initial_juveniles": 10, "initial_adults": 2}),
        ("PhosphorusCycle", PhosphorusCycle, {}),
    ):
        for side, other in (("planktivore", "piscivore"), ("piscivore", "planktivore")):
            pair = (kind.preset(f"field_{web}", **changes) for web in (side, other))
            case = Case(*pair, share=0.4)
            paired = case._replace(zooplankton=True)
            rows[f"{label}: {side}"] = {
                "Semivariogram": case,
                "Course": case._replace(statistic="course"),
                "Correlation": paired._replace(statistic="correlation"),
                "With zooplankton": paired._replace(share=1) if label == "FoodWeb" else paired,
                "The same, weekly": paired._replace(step=7),
            }
    return _table("Null", rows, n_series, jobs)


def south(n_series, jobs):
    """Records of every model, so that both verdicts occur, tested on all three statistics."""
    time, records, rows = dates(years=1), [], []
    for kind in KINDS:
        truth = kind.preset("field", nugget=NUGGET)
        runs = truth.simulate(time, -(-n_series // len(KINDS)), seed_of(truth), variables=BOTH)
        records += zip(*runs.values(), strict=True)

    def p_values(null, days):
        moved = time + pd.Timedelta(days=days)
        pairs = ([as_series(values, time=moved) for values in record] for record in records)
        return np.array([p_value(null, pair, seed) for seed, pair in enumerate(pairs)])

    for kind in KINDS:
        north, exact, late = (p_values(kind.preset("field"), days) for days in (0, 182, 183))
        rows.append(
            {
                "Null": kind.__name__,
                "Records": len(records),
                "Rejected": np.sum(north <= 0.05),
                "Same p, moved 182 days": np.sum(north == exact),
                "Same verdict, moved 183 days": np.sum((north <= 0.05) == (late <= 0.05)),
            }
        )
    return pd.DataFrame(rows)


SECTIONS = {
    "lake-ranges": ranges,
    "lake-years": years,
    "lake-size": size,
    "lake-cross": cross,
    "lake-cross-zooplankton": partial(cross, zooplankton=True),
    "lake-webs": webs,
    "lake-south": south,
}
