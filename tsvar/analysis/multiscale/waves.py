"""The annual, daily and tidal waves that repeat exactly, as regressors beside the user's trend."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsvar.analysis.prepare.trend import Trend
from tsvar.support.arrays import Floats
from tsvar.support.sampling import YEAR

TIDE = 12.4206 / 24  # days: the principal lunar tide, M2
_INDISTINCT = 1e-6  # the root mean square of what the earlier columns leave of a wave


class Wave(NamedTuple):
    """One column: a sine or a cosine, and the part of the variance that it belongs to."""

    name: str
    part: str
    period: float
    phase: float

    def at(self, time: Floats) -> Floats:
        return np.sin((2 * np.pi / self.period) * time + self.phase)


def _pair(name: str, part: str, period: float) -> tuple[Wave, Wave]:
    return Wave(f"{name} sine", part, period, 0.0), Wave(f"{name} cosine", part, period, np.pi / 2)


SEASON = (*_pair("annual", "seasonal", YEAR), *_pair("half-year", "seasonal", YEAR / 2))
DAY = _pair("daily", "daily", 1.0)
HALF_DAY = _pair("half-day", "daily", 0.5)
TIDAL = _pair("tidal", "tidal", TIDE)


@dataclass(frozen=True, eq=False, kw_only=True)
class WithWaves(Trend):
    """The user's trend, `given`, and after its columns one for each of `waves`."""

    given: Trend
    waves: tuple[Wave, ...]

    def at(self, time: Floats, covariates: Floats | None = None) -> Floats:
        given = self.given.at(time, covariates)
        return np.column_stack([given, *(wave.at(time) for wave in self.waves)])

    @property
    def parts(self) -> np.ndarray:
        """For each column, the part that it belongs to. Means and a line are "slow"."""
        given, terms = self.given.names, self.given.terms
        means = int(np.count_nonzero(self.given.basis.min(axis=0) >= 0))  # The rest sum to 0.
        own = ["slow"] * (means + ("linear" in terms)) + ["seasonal"] * 4 * ("seasonal" in terms)
        own += ["covariates"] * (len(given) - len(own))
        return np.array([*own, *(wave.part for wave in self.waves)])


def add_waves(trend: Trend, time: Floats, waves: tuple[Wave, ...]) -> WithWaves:
    """Add each wave that the trend and the earlier waves do not already span at these times."""
    n, width = trend.basis.shape
    basis, regressors = np.empty((2, width + len(waves), n))
    basis[:width], regressors[:width] = trend.basis.T, trend.regressors.T
    sizes, kept = np.append((trend.basis**2).sum(axis=0), np.full(len(waves), n)), []
    for wave in waves:
        left = regressors[width] = wave.at(time)
        for _ in range(2):  # Within one summer the waves are so alike that one pass leaves error.
            left = left - (basis[:width] @ left / sizes[:width]) @ basis[:width]
        if (size := np.sqrt(left @ left / n)) > _INDISTINCT:
            basis[width] = left / size
            kept.append(wave)
            width += 1
    names = (*trend.names, *(wave.name for wave in kept))
    return WithWaves(
        trend.terms, names, regressors[:width].T, basis[:width].T, given=trend, waves=tuple(kept)
    )
