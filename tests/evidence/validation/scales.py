"""Error rates of the analyses by scale, on simulated series whose truth is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.evidence.validation.common import percent, summers
from tsvar.analysis.scales.correlation import correlation_by_scale
from tsvar.analysis.scales.cv import cv_by_scale
from tsvar.analysis.scales.plateau import MARGIN
from tsvar.errors import quiet
from tsvar.models.gompertz import Gompertz, RandomWalk
from tsvar.nulls.independence import independence_test
from tsvar.series import as_series
from tsvar.support.options import child_seed
from tsvar.support.parallel import run_tasks

SEED = 1987
N_SIMULATIONS = 199


class Design(NamedTuple):
    time: np.ndarray
    model: Gompertz
    trend: str = "none"
    annual_amplitude: float = 0.0
    zeros: bool = False


DESIGNS = {
    "100 daily": Design(np.arange(100.0), Gompertz(0.92, 0.03, 0.02)),
    "4 summers, daily": Design(summers(4, 120, 1), Gompertz(0.96, 0.008, 0.04)),
    "6 summers, weekly": Design(summers(6, 110, 7), Gompertz(0.94, 0.03, 0.02)),
    "200 weekly": Design(7 * np.arange(200.0), Gompertz(0.956, 0.03, 0.0)),
    "141 weekly, very skewed": Design(7 * np.arange(141.0), Gompertz(0.94, 0.13, 0.1)),
}
HARD_PAIRS = {
    "200 weekly, a third zeros": DESIGNS["200 weekly"]._replace(zeros=True),
    "200 weekly, annual cycle kept": DESIGNS["200 weekly"]._replace(annual_amplitude=0.8),
    "200 weekly, annual cycle removed": DESIGNS["200 weekly"]._replace(
        annual_amplitude=0.8, trend="seasonal"
    ),
}


def true_cv(model, scale):
    """100·√(exp(sill + nugget) − exp(sill·β^s)), from the covariance of a lognormal process."""
    return 100 * np.sqrt(np.exp(model.sill + model.nugget) - np.exp(model.sill * model.beta**scale))


def true_block_cv(model, scale, step):
    """The CV of the mean of scale/step consecutive values."""
    times = np.arange(0, scale - step / 2, step)
    covariance = model.sill * model.beta ** np.abs(times - times[:, None])
    return 100 * np.sqrt(np.expm1(covariance + model.nugget * np.eye(times.size)).mean())


def pair_trial(design, seed):
    """What each test says of two independent series."""
    values = design.model.simulate(design.time, 2, seed)
    values *= np.exp(design.annual_amplitude * np.sin(2 * np.pi * design.time / 365.25))
    if design.zeros:
        values[1] = np.maximum(values[1] - np.quantile(values[1], 1 / 3), 0)
    pair = [as_series(row, time=design.time) for row in values]
    test = independence_test(*pair, trend=design.trend, n_simulations=N_SIMULATIONS, seed=seed + 1)
    outcome = {"all-scales test rejects": test.p_value <= 0.05}
    if design.annual_amplitude:
        warned = any(notice.code == "shared_seasons" for notice in test.warnings)
        return outcome | {"warns of the seasons": warned}
    for label, options in {
        "one pairing": {"n_pairings": 1},
        "pooled pairings": {},
        "blocks": {"method": "blocks"},
    }.items():
        found = correlation_by_scale(*pair, seed=seed, **options)
        flagged = np.abs(found.correlation) > found.limit
        outcome[f"paper's limits flag a scale, {label}"] = flagged.any()
        if label != "one pairing":
            outcome[f"r interval covers, {label}"] = np.mean((found.low <= 0) & (found.high >= 0))
    return outcome


def cv_trial(design, seed):
    """Whether the CV's intervals cover the truth, and whether its plateaus are real."""
    time, model = design.time, design.model
    series = as_series(model.simulate(time, 1, seed)[0], time=time)
    pairs, blocks = cv_by_scale(series, seed=seed), cv_by_scale(series, method="blocks")
    truth = true_cv(model, pairs.scale)
    covered = (pairs.low <= truth) & (truth <= pairs.high)
    block_truth = np.array([true_block_cv(model, s, time[1] - time[0]) for s in blocks.scale])
    level = pairs.shape == "level"
    walk = as_series(RandomWalk(0.002, 0.001).simulate(time, 1, seed)[0], time=time)
    walk_shape = cv_by_scale(walk, seed=seed).shape
    return {
        "CV interval covers, pairs": covered.mean(),
        "CV interval covers, pairs, shortest scale": covered[0],
        "CV interval covers, pairs, longest scale": covered[-1],
        "CV interval covers, blocks": np.mean(
            (blocks.low <= block_truth) & (block_truth <= blocks.high)
        ),
        "plateau found": level,
        "plateau found too early": level
        and truth[-1] > (1 + MARGIN) * true_cv(model, pairs.levels_off_at),
        "random walk called level": walk_shape == "level",
        "random walk called rising": walk_shape == "rising",
    }


def _run(task):
    trial, name, design, seeds = task
    with quiet():
        outcomes = pd.DataFrame([trial(design, seed) for seed in seeds]).astype(float)
    return outcomes.melt(var_name="measure").assign(design=name)


def study(n_series=1000, n_jobs=1):
    """One row for each design and measure: its rate and that rate's standard error."""
    cases = [(cv_trial, *item) for item in DESIGNS.items()]
    cases += [(pair_trial, *item) for item in (DESIGNS | HARD_PAIRS).items()]
    tasks = [
        (*case, [child_seed(SEED, number, i) for i in range(start, min(start + 50, n_series))])
        for number, case in enumerate(cases)
        for start in range(0, n_series, 50)
    ]
    outcomes = pd.concat(run_tasks(_run, tasks, n_jobs))
    rates = outcomes.groupby(["design", "measure"], sort=False)["value"]
    return rates.agg(rate="mean", standard_error="sem", n_series="size").reset_index()


def table(n_series, n_jobs):
    """A column for each design."""
    found = study(n_series, n_jobs)
    found["cell"] = [percent(row.rate, row.standard_error) for row in found.itertuples()]
    wide = found.pivot(index="measure", columns="design", values="cell")
    wide = wide.loc[found.measure.unique(), found.design.unique()]
    return wide.fillna("").rename_axis("Share (%)").reset_index()


SECTIONS = {"scales": table}
