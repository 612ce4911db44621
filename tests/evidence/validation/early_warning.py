"""Early warning: false alarms in steady lakes, and power in lakes that lose their regulation.

A record is 150 daily values and the window 50 days, unless its case says otherwise. The records
are simulated here, step by step. Each test has 199 simulations.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal, stats

import tsvar
from tests.evidence.validation.common import rate, seed_of
from tsvar.support.parallel import run_tasks

DAYS, VAR_U, BURN_IN = 150, 0.03, 200
DATES = pd.date_range("2020-05-01", periods=DAYS)


class Case(NamedTuple):
    beta: tuple[float, float]  # on the first day and on the last
    nugget: float = 0.0
    degrees: float = 1e6  # of freedom, of the errors' t distribution
    kept: float = 1.0  # the share of the days that are sampled
    shared: float | None = None  # the correlation of its shocks with a steady reference's
    bloomed: bool = False  # The record is chosen for ending in a chance bloom.


CASES = {
    **{f"steady, β = {beta}": Case((beta, beta)) for beta in (0.5, 0.8, 0.9, 0.95)},
    "steady, β = 0.5, nugget 0.02": Case((0.5, 0.5), 0.02),
    "steady, β = 0.95, nugget 0.02": Case((0.95, 0.95), 0.02),
    "steady, β = 0.8, spiky errors, 30% of days missed": Case((0.8, 0.8), 0.02, 4, 0.7),
    "steady, β = 0.8, a reference with shared weather": Case((0.8, 0.8), 0.02, shared=0.6),
    "steady, β = 0.95, ended by a chance bloom": Case((0.95, 0.95), bloomed=True),
    "β rises from 0.2 to 0.99": Case((0.2, 0.99)),
    "the same, nugget 0.02": Case((0.2, 0.99), 0.02),
    "the same, with a reference": Case((0.2, 0.99), 0.02, shared=0.6),
}


def lakes(case, generator):
    """The lake, and a reference that keeps the lake's first β."""
    shocks = np.sqrt(VAR_U) * generator.standard_normal((BURN_IN + DAYS, 2))
    shared = case.shared or 0.0
    shocks[:, 1] = shared * shocks[:, 0] + np.sqrt(1 - shared**2) * shocks[:, 1]
    betas = np.interp(np.arange(-BURN_IN, DAYS), [0, DAYS - 1], case.beta)
    for day in range(1, len(shocks)):
        shocks[day] += shocks[day - 1] * [betas[day], case.beta[0]]
    errors = generator.standard_t(case.degrees, (DAYS, 2)) * np.sqrt(1 - 2 / case.degrees)
    table = pd.DataFrame(
        np.exp(shocks[BURN_IN:] + np.sqrt(case.nugget) * errors),
        DATES,
    )
    return table[generator.random(DAYS) < case.kept]


def before_a_bloom(case, generator):
    """The days up to the first on which a steady lake stands 3 SD above its mean."""
    beta = case.beta[0]
    logs = signal.lfilter([np.sqrt(VAR_U)], [1, -beta], generator.standard_normal(50_000))
    high = np.flatnonzero(logs > 3 * np.sqrt(VAR_U / (1 - beta**2)))
    end = high[np.diff(high, prepend=0) > DAYS][0] + 1
    return pd.DataFrame(np.exp(logs[end - DAYS : end]), DATES)


def alarms(task):
    """On the SD, on the autocorrelation, on either; and on the SD by Kendall's own test."""
    label, number = task
    case, seed = CASES[label], seed_of(label, number)
    table = (before_a_bloom if case.bloomed else lakes)(case, np.random.default_rng(seed))
    with tsvar.errors.quiet():
        signs = tsvar.early_warning(
            table[0],
            window=50,
            reference=None if case.shared is None else table[1],
            n_simulations=199,
            seed=seed,
        )
    usual = stats.kendalltau(signs.rolling.index, signs.rolling.sd, alternative="greater").pvalue
    return np.array([*signs.p_value.values(), min(signs.p_value.values()), usual]) <= 0.05


def study(count, n_jobs):
    rows = []
    for label in CASES:
        found = np.array(list(run_tasks(alarms, [(label, k) for k in range(count)], n_jobs)))
        rows.append((label, *map(rate, found.T)))
    tests = ["SD (%)", "Autocorrelation (%)", "Either (%)", "SD, Kendall's own test (%)"]
    return pd.DataFrame(rows, columns=["Case", *tests])


SECTIONS = {"early-warning": study}
