"""Real records, thinned: does a sparser schedule give the same lake?"""

import numpy as np
import pandas as pd

from tests.evidence.validation.multiscale import holds
from tests.evidence.validation.records import long_records
from tsvar import fit_gompertz, fit_multiscale

STEPS = (7, 14, 28)
_PHASES = 4
_FEWEST = 12


def thinned(series, step):
    """Copies that keep the value nearest each visit of a schedule, begun on different days."""
    days = (series.index - series.index[0]).days.to_numpy()
    if np.median(np.diff(days)) > step / 1.4:  # The record is about that sparse already.
        return
    for phase in range(_PHASES):
        visit, away = np.divmod(days + step / 2 - phase * step // _PHASES, step)
        nearest = pd.Series(np.abs(away - step / 2)).groupby(visit).idxmin()
        if nearest.size >= _FEWEST:
            yield series.iloc[nearest]


def copies(series, composite_days):
    """A row for each thinned copy of a record."""
    whole, one_scale = fit_multiscale(series, composite_days=composite_days), fit_gompertz(series)
    rows = []
    for step in STEPS:
        for copy in thinned(series, step):
            fit = fit_multiscale(copy, composite_days=composite_days)
            rows.append(
                {
                    "step": step,
                    "resolved": fit.resolved,
                    "multiscale": holds(fit.interval("beta"), whole.beta),
                    "one scale": holds(fit_gompertz(copy).interval("beta"), one_scale.beta),
                }
            )
    return whole, pd.DataFrame(rows, columns=["step", "resolved", "multiscale", "one scale"])


def _half_life(fit):
    low, high = (f"{end:.3g}".replace("inf", "∞") for end in fit.interval("half_life_days"))
    return f"{fit.half_life_days:.3g} ({low} to {high})" if fit.resolved else "unresolved"


def thinning(_n_series, _n_jobs):
    rows, tables = [], []
    for name, record in long_records().items():
        whole, table = copies(*record)
        if len(table):
            tables.append(table)
            rows.append((name, _half_life(whole), len(table), *table.iloc[:, 1:].sum()))
    every = pd.concat(tables)
    groups = {f"All, at {step} days (%)": table for step, table in every.groupby("step")}
    groups |= {"All that are resolved (%)": every[every.resolved], "All (%)": every}
    for label, table in groups.items():
        shares = [f"{100 * table[name].mean():.0f}" for name in every.columns[1:]]
        rows.append((label, "", len(table), *shares))
    heads = ["Half-life in days", "Copies", "Resolved", "Multiscale holds β", "One scale holds β"]
    return pd.DataFrame(rows, columns=["Record", *heads])


SECTIONS = {"thinning": thinning}
