"""What the sections share: seeds, the paper's designs, and the writing of a figure."""

import zlib
from typing import NamedTuple

import numpy as np

from tsvar import datasets
from tsvar.models import FoodWeb, Gompertz, LakeMichigan, PhosphorusCycle, WoodRiver

DAILY, WEEKLY = np.arange(135.0), 7 * np.arange(127.0)
MEMPHREMAGOG, TASMANIA = Gompertz(0.92, 0.03, 0.02), Gompertz(0.956, 0.017, 0.02)
# Each lake model, and a first day of summer on its own clock.
LAKES = {
    "FoodWeb": (FoodWeb, 0),
    "PhosphorusCycle": (PhosphorusCycle, 0),
    "LakeMichigan": (LakeMichigan, 100),
    "WoodRiver": (WoodRiver, 175),
}


class Design(NamedTuple):
    name: str
    time: np.ndarray
    model: Gompertz


def seed_of(*labels):
    """A cell's seed follows from its name, so there is none to choose."""
    return zlib.crc32(" ".join(map(str, labels)).encode()) >> 1


def paper_designs():
    """Table I's number of values at its sampling interval, with Table II's parameters."""
    steps = {"daily": 1.0, "weekly": 7.0, "fortnightly": 14.0}
    table = datasets.load("prairie_duarte_table_1").merge(datasets.load("prairie_duarte_table_2"))
    return [
        Design(
            f"{row.system}, {row.n} {row.sampling_interval}",
            steps[row.sampling_interval] * np.arange(row.n),
            Gompertz(row.beta, row.var_u),
        )
        for row in table.itertuples()
    ]


def summers(count, length, step, first=0):
    return (first + 365.0 * np.arange(count)[:, None] + np.arange(0, length, step)).ravel()


def percent(share, error):
    """A share with its Monte Carlo error."""
    return f"{100 * share:.1f} ± {100 * error:.1f}"


def rate(flags):
    share = np.mean(flags)
    return percent(share, np.sqrt(share * (1 - share) / len(flags)))
