"""Random numbers for the models. Each purpose has its own stream and leaves the others alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tsvar.support.arrays import Floats, Integers
from tsvar.support.compiled import compiled

PROCESS, OBSERVATION, YEARS = range(3)


def stream(seed: int, *path: int) -> np.random.Generator:
    """Independent random numbers for one numbered purpose."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=path)))


def autoregress(
    generator: np.random.Generator, n: int, kept: Floats, spread: Floats, mean: float = 0.0
) -> Floats:
    """n series of mean + x, where x[i] = kept[i] · x[i−1] + spread[i] · (standard normal)."""
    values = generator.standard_normal((n, kept.size))
    accumulate(values, kept, spread, mean)
    return values


@compiled
def accumulate(draws: Floats, kept: Floats, spread: Floats, mean: float) -> None:
    """The recursion of `autoregress` on any draws, in place."""
    for run in range(draws.shape[0]):
        departure = 0.0
        for i in range(draws.shape[1]):
            departure = kept[i] * departure + spread[i] * draws[run, i]
            draws[run, i] = mean + departure


@dataclass
class Weather:
    """A lake model's chances and measured drivers for one batch of runs, as arrays (day, run).

    `noise` multiplies every SD of process noise. Where that leaves none, a plain number comes back.
    """

    noise: float = 0.0
    runs: int = 1
    days: int = 1
    seed: int = 0
    path: tuple[int, ...] = ()
    drawn: Mapping[str, Floats] = field(default_factory=dict)  # for each year of a field version
    drivers: Mapping[str, Floats] = field(default_factory=dict)  # NaN where not measured
    _sources: int = 0

    def measured(self, name: str, own: Any, factor: float = 1.0) -> Any:
        """The driver times `factor` on the days that it covers, and the model's `own` elsewhere."""
        if name not in self.drivers:
            return own
        return np.where(np.isnan(self.drivers[name]), own, factor * self.drivers[name])

    def anomaly(self, sd: float, memory: float) -> Any:
        """A field version's daily weather, of mean zero. `noise` does not scale it."""
        self._sources += 1
        return sd * self._normal(memory).T if self.drawn else 0.0

    def shock(self, sd: float, memory: float = 0.0) -> Any:
        """The log of `factor`: as a rate per day, it multiplies a stock by that factor."""
        self._sources += 1
        if not (spread := self.noise * sd):
            return 0.0
        return (spread * self._normal(memory) - spread**2 / 2).T

    def factor(self, sd: float, memory: float = 0.0) -> Any:
        """A daily lognormal factor of mean one; `memory` is its log's one-day autocorrelation."""
        return np.exp(self.shock(sd, memory))

    def yearly(self, sd: float, year: Integers | None = None) -> Any:
        """A normal draw of mean zero for each `year` (numbered from 0 for each day), or for all."""
        self._sources += 1
        if not (spread := self.noise * sd):
            return 0.0
        years = np.zeros(1, dtype=np.int64) if year is None else year.ravel()
        return (spread * self._generator().standard_normal((self.runs, years[-1] + 1))).T[years]

    def yearly_factor(self, sd: float, year: Integers | None = None) -> Any:
        """A lognormal factor of mean one for each year."""
        return np.exp(self.yearly(sd, year) - (self.noise * sd) ** 2 / 2)

    def _normal(self, memory: float) -> Floats:
        if not memory:
            return self._generator().standard_normal((self.runs, self.days))
        kept = np.r_[0.0, np.full(self.days - 1, memory)]
        return autoregress(self._generator(), self.runs, kept, np.sqrt(1 - kept**2))

    def _generator(self) -> np.random.Generator:
        return stream(self.seed, PROCESS, *self.path, self._sources)
