"""Fingerprints: how often the true model is named, and the others are rejected.

The records are simulated here, with normal errors, and not by the code that makes a fingerprint's
runs. Each design's records are shared among three fingerprints, so no one set of runs decides.
"""

from functools import cache

import numpy as np
import pandas as pd

from tests.evidence.validation.common import percent, rate, seed_of
from tsvar import models
from tsvar.analysis.prepare.prepared import prepare
from tsvar.nulls.fingerprints.judging import verdicts
from tsvar.nulls.fingerprints.lineup import Lineup, choose_models

FOUR = ("food_web", "phosphorus_cycle", "lake_michigan", "wood_river")
VARIABLES = ("chlorophyll", "zooplankton")
SIZES = np.geomspace(0.5, 3, 9)
REPEATS = 3
# The step in days, the number of summers, and the number of variables.
DESIGNS = {
    "5 daily summers": (1, 5, 1),
    "5 weekly summers": (7, 5, 1),
    "10 monthly summers": (27, 10, 1),
    "5 daily summers, with zooplankton": (1, 5, 2),
    "5 weekly summers, with zooplankton": (7, 5, 2),
}
DAILY = next(iter(DESIGNS))


def dates_of(design):
    step, years, _ = DESIGNS[design]
    summers = [pd.date_range(f"{2010 + k}-05-20", f"{2010 + k}-09-06") for k in range(years)]
    return pd.DatetimeIndex(np.concatenate([days[::step] for days in summers]))


@cache
def lineup_for(design, names, repeat):
    dates = dates_of(design)
    values = models.Gompertz().simulate(dates, n=DESIGNS[design][2], seed=1)
    series = [prepare(pd.Series(row, dates)) for row in values]
    return Lineup(choose_models(names, None, "auto"), series, 999, seed_of(design, names, repeat))


def records(model, design, count, seed, sizes=SIZES, shift=0):
    """ln values, as (variable, record, time). The errors' SD is 0.05 to 0.3, and twice that."""
    dates, names = dates_of(design) + pd.Timedelta(days=shift), VARIABLES[: DESIGNS[design][2]]
    generator, parts = np.random.default_rng(seed), []
    for k, size in enumerate(sizes):
        n, own = -(-count // len(sizes)), seed_of(seed, k)
        if isinstance(model, models.LakeModel):
            runs = model.replace(noise=size).simulate(dates, n, own, variables=names).values()
        else:
            runs = [model.simulate(dates, n, seed_of(own, name)) for name in names]
        parts.append(np.log(list(runs)))
    logs = generator.permutation(np.concatenate(parts, axis=1), axis=1)[:, :count]
    sd = np.exp(generator.uniform(np.log(0.05), np.log(0.3), (*logs.shape[:2], 1)))
    sd[1:] *= 2
    return logs + sd * generator.standard_normal(logs.shape)


def judged(logs, design, names=FOUR, assumed=True):
    """Whether each model is rejected, as (model, record), and the nearest's place."""
    found = []
    for repeat, part in enumerate(np.array_split(logs, REPEATS, axis=1)):
        lineup = lineup_for(design, names, repeat)
        runs = lineup.runs(lineup.features.measure(list(part)), assumed=assumed)
        found.append(verdicts(lineup.judges(assumed=assumed), runs))
    p_values, nearest = (np.concatenate(item, axis=-1) for item in zip(*found, strict=True))
    return p_values <= 0.05, nearest


def cross(design, names, count):
    """A row for each true model, and one for all together."""
    rows, every = [], []
    for k, (name, model) in enumerate(choose_models(names, None, "auto").items()):
        logs = records(model, design, count, seed_of(design, name))
        row = []
        for assumed in (True, False):
            rejected, nearest = judged(logs, design, names, assumed)
            row += [nearest == k, rejected[k], np.delete(rejected, k, axis=0).mean(axis=0)]
        every.append(row)
        rows.append([design, name, *map(mean, row)])
    rows.append([design, "all", *map(mean, np.concatenate(every, axis=1))])
    shares = ("Named", "Rejected", "Others rejected")
    columns = [f"{share}{end} (%)" for end in ("", ", no assumed features") for share in shares]
    return pd.DataFrame(rows, columns=["Design", "True model", *columns])


def mean(shares):
    return percent(np.mean(shares), np.std(shares) / np.sqrt(len(shares)))


def four_models(count, _):
    return pd.concat([cross(design, FOUR, count) for design in DESIGNS])


def webs(count, _):
    names = ("food_web:field_planktivore", "food_web:field_piscivore")
    return pd.concat([cross(design, names, count) for design in DESIGNS if "daily" in design])


def departures(count, _):
    """Each model is true, but at one end of the range of noise, or with an assumption changed."""
    cases = {
        "half the noise": {"sizes": [0.5]},
        "three times the noise": {"sizes": [3.0]},
        "season 20 days early": {"shift": 20},
        "season 20 days late": {"shift": -20},
        "spring stocks halved": {"stocks": 0.5},
        "spring stocks doubled": {"stocks": 2.0},
    }
    rows = []
    for label, case in cases.items():
        stocks, found = case.pop("stocks", 1.0), []
        for k, (name, model) in enumerate(choose_models(FOUR, None, "auto").items()):
            starts = [key for key in model.ranges().name if key.startswith("initial_")]
            model = model.replace(**{key: stocks * getattr(model, key) for key in starts})
            logs = records(model, DAILY, count // 2, seed_of(label, name), **case)
            found.append([judged(logs, DAILY, assumed=all_)[0][k] for all_ in (True, False)])
            rows.append((label, name, *map(rate, found[-1])))
        rows.append((label, "all", *map(rate, np.concatenate(found, axis=1))))
    columns = ["Case", "True model", "Rejected (%)", "Without the assumed features (%)"]
    return pd.DataFrame(rows, columns=columns)


def strangers(count, _):
    """Series that no lake model made."""
    rows = []
    for design in list(DESIGNS)[:2]:
        for name in ("gompertz", "multiscale", "nested"):
            model = models.model_class(name)().replace(nugget=0)
            rejected, nearest = judged(records(model, design, count, seed_of(design, name)), design)
            row = {"Design": design, "Series": name, "None of these (%)": rate(nearest == 4)}
            rows.append(
                row | {f"{n} rejected (%)": rate(x) for n, x in zip(FOUR, rejected, strict=True)}
            )
    return pd.DataFrame(rows)


SECTIONS = {
    "fingerprints": four_models,
    "fingerprint-webs": webs,
    "fingerprint-departures": departures,
    "fingerprint-strangers": strangers,
}
