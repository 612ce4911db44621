"""The multiscale fit on simulated lakes: its intervals, its shares, and a sonde beside grabs."""

import math
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from tests.evidence.validation.common import percent, rate, seed_of, summers
from tsvar import as_series, fit_multiscale
from tsvar.analysis.gompertz.intervals import rules_out
from tsvar.analysis.statespace.profile import deviance_cut
from tsvar.errors import quiet
from tsvar.models import Multiscale

_BETA = math.exp(-1 / 15)
LAKE = Multiscale(
    beta=_BETA, var_u=0.4 * (1 - _BETA**2), nugget=0.05, slow_variance=0.14, annual_amplitude=0.6
)
ONE_SCALE = LAKE.replace(slow_variance=0, annual_amplitude=0)
ESTUARY = LAKE.replace(beta=0.85, var_u=0.1, nugget=0.02, daily_variance=0.05, tidal_variance=0.02)
STEPS = {"daily": 1, "weekly": 7, "fortnightly": 14, "monthly": 30.4375}
PARTS = ("slow", "seasonal", "events", "unresolved")


def times(sampling, years, all_year):
    """A summer is the 150 days from 1 May."""
    step = STEPS[sampling]
    return np.arange(0, 365.25 * years, step) if all_year else summers(years, 150, step, 120)


def fits(lake, time, n_series, *labels):
    for values in lake.simulate(time, n=n_series, seed=seed_of(*labels)):
        with quiet():
            yield fit_multiscale(as_series(values, time=time))


def holds(interval, truth):
    return interval[0] <= truth <= interval[1]


def covers(fit, name, truth):
    """An interval spans every value within the cut, so only a truth beyond it needs the search."""
    held = ("rate", -math.log(truth)) if name == "beta" else (name, truth)
    within = not rules_out(fit._likelihood, fit._estimate, *held, deviance_cut(0.95))
    return within or holds(fit.interval(name), truth)


def covered(lake, design, n_series):
    """For each series: whether it is resolved, and whether β and var(u) are covered."""
    return np.array(
        [
            (fit.resolved, covers(fit, "beta", lake.beta), covers(fit, "var_u", lake.var_u))
            for fit in fits(
                lake, times(*design), n_series, "multiscale", *design, lake.slow_variance
            )
        ]
    ).T


def _coverage_row(design, n_series):
    sampling, years, all_year = design
    row = {"Sampling": sampling, "Years": f"{years}{'' if all_year else ', summers'}"}
    for lake, suffix in ((ONE_SCALE, ""), (LAKE, " with season and drift")):
        resolved, beta, var_u = covered(lake, design, n_series)
        row[f"Resolved{suffix}"] = f"{100 * resolved.mean():.0f}"
        row[f"β{suffix}"], row[f"var(u){suffix}"] = rate(beta), rate(var_u)
    return row


def coverage(n_series, n_jobs):
    designs = product(STEPS, (1, 2, 5, 20), (True, False))
    # One or two monthly summers have too few values, and are refused.
    jobs = [delayed(_coverage_row)(each, n_series) for each in designs if times(*each).size > 10]
    return pd.DataFrame(Parallel(n_jobs)(jobs))


def shares_in_record(lake, time):
    """Each part's expected sample variance at these times, as a share, from all pairs."""
    apart = np.abs(time[:, None] - time)[np.triu_indices(time.size, 1)]
    season = lake.annual_amplitude * np.cos(2 * np.pi * (time - lake.annual_peak) / 365.25)
    slow = lake.slow_variance * np.mean(1 - np.exp(-apart / lake.slow_days))
    parts = np.array([slow, season.var(), lake.sill * np.mean(1 - lake.beta**apart), lake.nugget])
    return parts / parts.sum()


def shares_covered(lake, design, n_series):
    """Whether each part's interval holds its share in the record, and in the long run."""
    time, long_run = times(*design), np.array([lake.variances[part] for part in PARTS])
    truths = np.array([shares_in_record(lake, time), long_run / long_run.sum()])
    ends = np.array(
        [
            [fit.interval(f"share_{part}") for part in PARTS]
            for fit in fits(lake, time, n_series, "shares", *design, lake.slow_variance)
        ]
    )
    return (ends[:, None, :, 0] <= truths) & (truths <= ends[:, None, :, 1])


def _shares_row(lake, design, n_series):
    sampling, years, all_year = design
    in_record, long_run = shares_covered(lake, design, n_series).transpose(1, 2, 0)
    row = {
        "Sampling": f"{sampling}, {years} {'years' if all_year else 'summers'}",
        "Drift's variance": f"{lake.slow_variance:g}",
    }
    row |= {part: rate(flags) for part, flags in zip(PARTS, in_record, strict=True)}
    least = f"{100 * long_run.mean(axis=1).min():.0f}" if all_year else ""
    return row | {"Long-run shares, the least covered": least}


def shares(n_series, n_jobs):
    cells = [
        (LAKE, ("daily", 3, False)),
        (LAKE, ("weekly", 3, True)),
        (LAKE, ("fortnightly", 10, False)),
        (LAKE, ("monthly", 20, True)),
        (LAKE.replace(slow_variance=2), ("fortnightly", 10, False)),
        (ONE_SCALE, ("weekly", 5, True)),
    ]
    return pd.DataFrame(Parallel(n_jobs)(delayed(_shares_row)(*cell, n_series) for cell in cells))


def sonde_and_grabs(lake, days, n_series):
    """Half-life and var(u) as multiples of the truth: series × ways of sampling × the two."""
    time, found = 120 + np.arange(96 * days) / 96, []
    truth = np.array([math.log(0.5) / math.log(lake.beta), lake.var_u])
    noon = slice(48, None, 96)
    for number in range(n_series):
        values = lake.simulate(time, seed=seed_of("sonde", lake.daily_days, number))[0]
        means = values.reshape(days, 96).mean(axis=1)
        records = (values, time), (values[noon], time[noon]), (means, time[noon])
        with quiet():
            three = [fit_multiscale(as_series(each, time=when)) for each, when in records]
        found.append([(fit.half_life_days, fit.var_u) / truth for fit in three])
    return np.array(found)


def sonde(n_series, n_jobs):
    lakes = {"steady": ESTUARY.replace(daily_days=1e6, tidal_days=1e6), "wandering": ESTUARY}
    ways = ("15-minute sonde", "grabs at noon", "daily means taken for grabs")
    found = Parallel(n_jobs)(
        delayed(sonde_and_grabs)(lake, 730, n_series) for lake in lakes.values()
    )
    rows = []
    for cycles, ratios in zip(lakes, found, strict=True):
        for way, pair in zip(ways, ratios.transpose(1, 2, 0), strict=True):
            cells = [percent(np.median(each), median_error(each)) for each in pair]
            rows.append((cycles, way, *cells))
    return pd.DataFrame(rows, columns=["Cycles", "Sampling", "Half-life", "var(u)"])


def median_error(values):
    """Half the gap between the order statistics that lie one binomial error either side."""
    reach = 0.5 / math.sqrt(len(values))
    return float(np.ptp(np.quantile(values, [0.5 - reach, 0.5 + reach]))) / 2


SECTIONS = {"multiscale-coverage": coverage, "multiscale-shares": shares, "sonde": sonde}
