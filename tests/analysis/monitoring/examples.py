"""Simulated stations, and results that several test files share."""

from functools import cache

import numpy as np
import pandas as pd

import tsvar
from tsvar.workflow.selection import select
from tsvar.workflow.trends import find_trends

MONTHS = pd.date_range("2001-01-10", "2010-12-31", freq="30D")


def monthly(seed=1, fall=0.0):
    """Ten years, in which ln P falls by `fall`."""
    values = 5 * tsvar.models.Nested(nugget=0.04, slow_variance=0.01).simulate(MONTHS, seed=seed)[0]
    return pd.Series(values * np.exp(-np.linspace(0, fall, MONTHS.size)), MONTHS, name="chl")


def stations():
    parts = {"falling": monthly(1, 3), "short": monthly(2)[:30], "tiny": monthly(3)[:3]}
    return pd.concat(parts, names=["station", "date"]).reset_index()


@cache
def trends():
    asked = {"statistic": "mean", "months": (6, 9), "threshold": 4}
    return find_trends(select(stations(), by="station"), asked, {"n_draws": 100})


@cache
def programme():
    return tsvar.design(tsvar.models.Nested(), goal="yearly", steps=[14, 30], lengths=730)
