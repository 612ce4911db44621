"""Do pooling and the before-after tests hold their level, and their intervals the truth?"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import tsvar
from tests.evidence.validation.common import percent, rate, seed_of, summers
from tsvar.analysis.across.alike import compare_nested
from tsvar.analysis.across.random_effect import beta_of
from tsvar.errors import quiet
from tsvar.models import Multiscale
from tsvar.support.parallel import run_tasks

BETA, SIX_YEARS, ONE_SUMMER = math.exp(-1 / 15), 7.0 * np.arange(312), np.arange(120.0)
LAKE = Multiscale(BETA, 0.4 * (1 - BETA**2), 0.05, slow_variance=0.14)
STEADY = replace(LAKE, slow_variance=0.0)
SUMMER = Multiscale(0.85, 0.04, 0.02, slow_variance=0.0, annual_amplitude=0.0)
EVENTS = replace(STEADY, nugget=0.0, annual_amplitude=0.0)


def _logs(model, days, *seed):
    return np.log(model.simulate(days, seed=seed_of(*seed))[0])


def _series(days, logs):
    return tsvar.as_series(np.exp(logs), time=days)


# Pooling: the number of lakes, their model, their days, the SD of their ln half-lives, and the
# share of the events that they all have.
_POOLS = {
    "5 lakes, 6 years weekly": (5, LAKE, SIX_YEARS, 0.0, 0.0),
    "the same, 70% of events shared": (5, LAKE, SIX_YEARS, 0.0, 0.7),
    "the same, unlike errors and schedules": (5, LAKE, SIX_YEARS, 0.0, 0.0),
    "3 lakes, one summer daily": (3, SUMMER, ONE_SUMMER, 0.0, 0.0),
    "5 lakes, 2 years fortnightly": (5, LAKE, 14.0 * np.arange(52), 0.0, 0.0),
    "3 lakes, 6 years weekly, SD 0.4": (3, LAKE, SIX_YEARS, 0.4, 0.0),
    "7 lakes, one summer daily, SD 0.7": (7, SUMMER, ONE_SUMMER, 0.7, 0.0),
}
_POOLS_FROM_A_BANK = 6


def _bank(name, number):
    """Fits are dear, so several pools are drawn from a bank of twice as many lakes as one needs."""
    count, model, days, spread, share = _POOLS[name]
    generator, bank = np.random.default_rng(seed_of(name, number)), []
    typical = math.log(math.log(0.5) / math.log(model.beta))
    bay = _logs(replace(EVENTS, var_u=share * model.var_u + 1e-12), days, name, number, "bay")
    for k, shift in enumerate(generator.normal(size=2 * count)):
        beta, every = beta_of(typical + spread * shift), 1
        lake = replace(model, beta=beta, var_u=(1 - share) * model.sill * (1 - beta**2))
        if "unlike" in name:
            lake, every = replace(lake, nugget=(0.005, 0.05, 0.2)[k % 3]), 1 + k % 2
        logs = bay + _logs(lake, days, name, number, k)
        with quiet():
            bank.append(tsvar.fit_nested(_series(days[::every], logs[::every]), n_draws=200))
    pools = [generator.permutation(2 * count)[:count] for _ in range(_POOLS_FROM_A_BANK - 1)]
    p_values = [compare_nested([bank[k]._posterior for k in pool]).p_value for pool in pools]
    with quiet():  # The trait has no effect, so its true slope is 0.
        trait = {k: k for k in range(count)} if count > 5 else None
        found = tsvar.pool_systems(dict(enumerate(bank[:count])), trait=trait)
    truths = {"common_beta": model.beta, "beta": model.beta, "between_sd": spread}
    held = [found.interval(key)[0] <= truths[key] <= found.interval(key)[1] for key in truths]
    return np.mean(np.array([found.p_value, *p_values]) < 0.05), *held, found.slope_p_value >= 0.05


def pooling(n_series, jobs):
    """`n_series` counts the banks. They are independent, so their scatter gives the error."""
    rows = []
    for name, (count, *_, spread, _) in _POOLS.items():
        differ, common, typical, sd, slope = np.transpose(
            list(run_tasks(partial(_bank, name), range(n_series), jobs))
        )
        rows.append(
            {
                "Pool": name,
                "Test rejects": percent(differ.mean(), stats.sem(differ)),
                "Common β covered": "" if spread else rate(common),
                "Typical β covered": rate(typical),
                "SD covered": rate(sd),
                "Slope covered": rate(slope) if count > 5 else "",
            }
        )
    return pd.DataFrame(rows)


# Before and after: the model, the days, the share that lies before, and the model afterwards.
_ALONE = {
    "6 years weekly, with drift": (LAKE, SIX_YEARS, 0.5, None),
    "the same, without drift": (STEADY, SIX_YEARS, 0.5, None),
    "6 summers, every 3 days": (LAKE, summers(6, 110, 3, 135), 1 / 3, None),
    "one summer, daily": (SUMMER, ONE_SUMMER, 0.5, None),
    "20 years fortnightly": (LAKE, 14.0 * np.arange(522), 0.5, None),
    "6 years weekly; level +0.7, β to 0.87, var(u) doubled": (
        LAKE,
        SIX_YEARS,
        0.5,
        replace(LAKE, beta=0.87, var_u=2 * LAKE.var_u),
    ),
}
_QUANTITIES = {"level": "Level", "beta": "β", "var_u": "var(u)"}


def _lake(model, days, after, later, *seed):
    """ln values, and the true changes."""
    if later is None:
        return _logs(model, days, *seed), dict.fromkeys(_QUANTITIES, 0.0)
    first, second = (
        _logs(replace(EVENTS, beta=one.beta, var_u=one.var_u), days, *seed, k)
        for k, one in enumerate((model, later))
    )
    # The event under way at the date runs on, and fades at the new rate.
    last = np.count_nonzero(~after) - 1
    second += (first - second)[last] * later.beta ** np.maximum(days - days[last], 0)
    logs = _logs(replace(model, var_u=1e-12), days, *seed) + np.where(after, second + 0.7, first)
    return logs, {"level": 0.7, "beta": later.beta - model.beta, "var_u": later.var_u - model.var_u}


def _outcomes(days, logs, truth, naive, **options):
    """Whether each interval misses and each test rejects; and the same for a t-test."""
    with quiet():
        found = tsvar.before_after(_series(days, logs), n_draws=300, **options).to_frame()
    true = np.array(list(truth.values()))
    return *((true < found.low) | (true > found.high)), *(found.p_value < 0.05), naive < 0.05


def _alone(name, number):
    model, days, share, later = _ALONE[name]
    at = days[round(share * days.size)]
    logs, truth = _lake(model, days, days >= at, later, name, number)
    naive = stats.ttest_ind(logs[days < at], logs[days >= at]).pvalue
    return _outcomes(days, logs, truth, naive, at=at)


def _rows(name, outcomes, changed):
    missed, rejected, naive = np.split(np.transpose(outcomes), [3, 6])
    labels = _QUANTITIES.values()
    if not changed:
        cells = {label: rate(flags) for label, flags in zip(labels, rejected, strict=True)}
        return [{"Record": name, "Counted": "rejects", **cells, "t-test": rate(naive[0])}]
    cover = {label: rate(~flags) for label, flags in zip(labels, missed, strict=True)}
    power = {label: rate(flags) for label, flags in zip(labels, rejected, strict=True)}
    return [
        {"Record": name, "Counted": "covers", **cover, "t-test": ""},
        {"Record": name, "Counted": "detects", **power, "t-test": ""},
    ]


def change_alone(n_series, jobs):
    rows = []
    for name, (*_, later) in _ALONE.items():
        rows += _rows(name, list(run_tasks(partial(_alone, name), range(n_series), jobs)), later)
    return pd.DataFrame(rows)


# With a reference: the share of the events that both lakes have, the days between their samples,
# and the changed lake's model afterwards. They share the season and most of the drift.
_PAIRED = {
    "half the events shared, sampled 3 days apart": (0.5, 3.0, None),
    "no events shared; level +0.7, β to 0.87, var(u) doubled": (
        0.0,
        0.0,
        replace(LAKE, beta=0.87, var_u=2 * LAKE.var_u),
    ),
}


def _paired(name, number):
    share, lag, later = _PAIRED[name]
    days, at = SIX_YEARS, SIX_YEARS[156]
    region = replace(LAKE, var_u=share * LAKE.var_u + 1e-12, nugget=0.0)
    shared = _logs(region, np.append(days, days + lag), name, number).reshape(2, -1)
    own = replace(LAKE, var_u=(1 - share) * LAKE.var_u, slow_variance=0.04, annual_amplitude=0.0)
    logs, truth = _lake(own, days, days >= at, later, name, number, "changed")
    lake, other = shared[0] + logs, shared[1] + _logs(own, days + lag, name, number, "reference")
    naive = stats.ttest_ind(*np.split(lake - other, 2)).pvalue
    return _outcomes(days, lake, truth, naive, at=at, reference=_series(days + lag, other))


def change_paired(n_series, jobs):
    rows = []
    for name, (*_, later) in _PAIRED.items():
        rows += _rows(name, list(run_tasks(partial(_paired, name), range(n_series), jobs)), later)
    return pd.DataFrame(rows)


SECTIONS = {"pooling": pooling, "change_alone": change_alone, "change_paired": change_paired}
