"""What a null must offer to be compared with a series."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.variogram.lags import squared_sums
from tsvar.analysis.variogram.semivariogram import measure
from tsvar.errors import TsvarError
from tsvar.support.arrays import Floats, Integers
from tsvar.support.spelling import option
from tsvar.tables.times.days import to_dates

Batch = tuple[Floats, Floats | None]
"""Prepared values, a series a row, and their censoring: what `Prepared.repeat` returns."""


class OwnFits(NamedTuple):
    """A null as fitted to each row of a batch."""

    curves: Floats  # the semivariogram of its random parts, nugget included
    season: Floats | None = None  # its fixed season, at the series' times


class Shown(NamedTuple):
    """One statistic and its envelope, in its own units."""

    observed: Floats
    lower: Floats
    expected: Floats
    upper: Floats
    direction: tuple[str, ...]


class Null(ABC):
    """A source of simulated readings for one series, or for two that are to be correlated.

    Attributes
    ----------
    name, subject : str
        What a table and a sentence call it.
    matched : str
        What was taken from the data.
    treatment : str
        The same in a word: "fitted", "resampled", "matched" or "given".
    meaning : str
        What a rejection says.
    caveat : str
        What to add when it is not rejected.
    seasonal : bool
        Whether it has a fitted season.
    couples_series : bool
        Whether two series that it simulates may be related.
    n_shapes : int
        In how many ways its fitted semivariogram can change, apart from its height.
    """

    name: str
    subject: str
    matched: str
    treatment = "given"
    meaning: str
    caveat = ""
    seasonal = False
    couples_series = True
    n_shapes = 2
    parameters: dict[str, float]
    series: list[Prepared]
    notices: tuple[str, ...] = ()

    @abstractmethod
    def draw(self, n: int, seed: int) -> list[Floats]:
        """For each series, `n` simulations of its readings, on the scale of its `values`."""

    def meaning_for(self, statistic: str) -> str:
        """What a rejection on this statistic says."""
        return self.meaning

    def own_curves(self, batch: Batch, lag: Floats) -> Floats:
        """For each row, the semivariogram of this null as fitted to that row.

        A curve is ranked against its own fit. Otherwise the data, to which the null was fitted,
        would always look more typical than any simulation.
        """
        return np.ones((len(batch[0]), lag.size))

    def own_fits(self, batch: Batch, lag: Floats) -> OwnFits:
        """`own_curves`, with the season of a null that fits one."""
        return OwnFits(self.own_curves(batch, lag))

    def scores(self, batch: Batch) -> Floats:
        """For a null that is not refitted: each row's slopes of the ln likelihood, at the fit."""
        return np.empty((len(batch[0]), 0))

    def remark(self, lag: Floats, shown: Shown) -> str:
        """What more a rejection can say of the curve."""
        return ""


@dataclass(frozen=True, eq=False)
class LagGrid:
    """The lags of a series' semivariogram, for measuring simulations in the same way."""

    prepared: Prepared
    lag: Floats
    mean_lag: Floats
    n_pairs: Integers
    edges: Floats
    bins: Integers

    def curves(self, values: Floats) -> Floats:
        """The semivariogram of each row, after the same removal of a trend."""
        sums = squared_sums(self.prepared.time, self.prepared.trend.remove(values), self.edges)
        return sums[:, self.bins] / (2 * self.n_pairs)


def lag_grid(prepared: Prepared, **bins: Any) -> LagGrid:
    """The lags that have enough pairs."""
    curve = measure(prepared, nugget=0.0, **bins)
    apart = curve.lag > 0
    if np.count_nonzero(apart) < 3:
        raise TsvarError(
            f"A semivariogram needs 3 lags to be compared with a null, and only {apart.sum()} have "
            f"{curve.settings['min_pairs']} pairs. Lower {option('min_pairs')}."
        )
    lag = curve.lag[apart]
    position = np.searchsorted(curve.edges, lag) - 1
    return LagGrid(
        prepared, lag, curve.mean_lag[apart], curve.n_pairs[apart], curve.edges, position
    )


def as_given(prepared: Prepared, days: Floats) -> pd.DatetimeIndex | Floats:
    """Times in the form that the series had, since some models need the calendar."""
    return to_dates(days) if prepared.series.dated else days


def observation_errors(prepared: Prepared, variance: float | Floats, n: int, seed: int) -> Floats:
    """Errors for each reading. Those of one averaged period are alike, so that they survive it."""
    errors = np.random.default_rng(seed).standard_normal((n, prepared.time.size))
    return prepared.at_readings(np.sqrt(variance) * errors)


def rows_of(batch: Batch) -> list[tuple[Floats, Floats | None]]:
    """Each simulated series with its censoring."""
    values, side = batch
    return [(row, None if side is None else side[k]) for k, row in enumerate(values)]
