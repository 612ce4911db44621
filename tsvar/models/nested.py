"""A lake with events of many speeds and a season in their size, exact at any times."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tsvar.errors import TsvarError
from tsvar.models.base import StatisticalModel, checked_days, nugget_parameter, parameter
from tsvar.models.chance import OBSERVATION, accumulate, autoregress, stream
from tsvar.support.arrays import Floats
from tsvar.support.sampling import YEAR

_RUNGS = (1.5, 4.5, 13.5, 40.0, 120.0)  # time constants in days
_HORIZON = 120.0  # days
_VARIANCE, _LN = "(ln units)²", "ln units"


def _rung(variance: float, days: float) -> Any:
    return parameter(variance, _VARIANCE, "assumed", f"events with a {days:g}-day time constant")


def _day(day: float, meaning: str) -> Any:
    return parameter(day, "day", "assumed", meaning, above=-np.inf)


@dataclass(frozen=True)
class Nested(StatisticalModel):
    """ln P = mean + season + slow drift + size(t)·(events + error), as `fit_nested` assumes.

    The events are a sum of five Gompertz processes with the time constants τ = 1.5, 4.5, 13.5, 40
    and 120 days and the variances `rung_1` to `rung_5`. Each passes through a lag of λ =
    `inertia_days`, so its correlation across Δ days is (τ exp(−Δ/τ) − λ exp(−Δ/λ))/(τ − λ).
    The season and the drift are those of `Multiscale`, with a sharper peak from harmonics 3 to 6,
    whose amplitudes fall as order^−1.5. ln size(t) is a yearly cosine, and size² averages 1 over
    the year. The error has the variance `nugget`, whether it is normal or Student's t.

    Examples
    --------
    >>> lake = Nested(rung_1=0, rung_2=0, rung_3=0.3, rung_4=0, rung_5=0, inertia_days=0)
    >>> round(lake.half_life_days, 2), round(lake.var_u, 4)  # 13.5 ln 2 days
    (9.36, 0.0413)
    >>> Nested(nugget=0.02, error_freedom=4).simulate(range(0, 365, 7), n=10, seed=1).shape
    (10, 53)
    """

    rung_1: float = _rung(0.04, _RUNGS[0])
    rung_2: float = _rung(0.08, _RUNGS[1])
    rung_3: float = _rung(0.10, _RUNGS[2])
    rung_4: float = _rung(0.06, _RUNGS[3])
    rung_5: float = _rung(0.03, _RUNGS[4])
    inertia_days: float = parameter(0.2, "days", "assumed", "lag that smooths the events")
    nugget: float = nugget_parameter()
    error_freedom: float = parameter(0.0, "", "assumed", "of Student's t, above 2; 0 for normal")
    mean_log: float = parameter(0.0, _LN, "assumed", "mean of ln P", above=-np.inf)
    slow_variance: float = parameter(0.1, _VARIANCE, "assumed", "variance of the slow drift")
    slow_days: float = parameter(1000.0, "days", "assumed", "time constant of the drift", above=0)
    annual_amplitude: float = parameter(0.5, _LN, "assumed", "half the annual wave's range")
    annual_peak: float = _day(200.0, "when it peaks")
    half_year_amplitude: float = parameter(0.0, _LN, "assumed", "the same for two waves a year")
    half_year_peak: float = _day(110.0, "when one peaks")
    detail_amplitude: float = parameter(0.1, _LN, "assumed", "the same for three waves a year")
    detail_peak: float = _day(110.0, "when those of three to six a year all peak")
    size_amplitude: float = parameter(0.3, _LN, "assumed", "half the yearly range of ln size")
    size_peak: float = _day(150.0, "when events and errors are largest")

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < self.error_freedom <= 2:
            raise TsvarError(
                f"error_freedom={self.error_freedom:g} leaves the error no variance. "
                "Give more than 2, or 0 for normal errors."
            )
        if not self.sill:
            raise TsvarError("rung_1 to rung_5 are all 0, which leaves no events. Raise one.")

    @property
    def sill(self) -> float:
        """The variance of the events, averaged over the year."""
        return sum(self._rungs.values())

    @property
    def var_u(self) -> float:
        """The events' semivariance at two days, averaged over the year."""
        return self._semivariance(2.0)

    @cached_property
    def half_life_days(self) -> float:
        """That of the one Gompertz process that is half way to its 120-day semivariance as soon."""
        from scipy.optimize import brentq

        half = self._semivariance(_HORIZON) / 2
        lag = brentq(lambda lag: self._semivariance(lag) - half, 0, _HORIZON)

        def excess(life: float) -> float:
            return float(0.5 ** (lag / life) - (1 + 0.5 ** (_HORIZON / life)) / 2)

        return float(brentq(excess, lag / 2, 1e6)) if excess(1e6) > 0 else np.inf

    @property
    def beta(self) -> float:
        """0.5^(1/half-life), per day."""
        return float(0.5 ** (1 / self.half_life_days))

    @property
    def variances(self) -> dict[str, float]:
        """What each part adds to the variance of ln P over many whole years."""
        return {
            "slow": self.slow_variance,
            "seasonal": sum(amplitude**2 for amplitude, _ in self._harmonics) / 2,
            "events": self.sill,
            "unresolved": self.nugget,
        }

    def size(self, time: Any) -> Floats:
        """size(t). Its mean square on some dates scales var(u), sill and nugget to those."""
        wave = np.cos(2 * np.pi * (checked_days(time)[0] - self.size_peak) / YEAR)
        return np.asarray(
            np.exp(self.size_amplitude * wave) / np.i0(2 * self.size_amplitude) ** 0.5
        )

    @property
    def _rungs(self) -> dict[float, float]:
        variances = (self.rung_1, self.rung_2, self.rung_3, self.rung_4, self.rung_5)
        return {days: each for days, each in zip(_RUNGS, variances, strict=True) if each}

    @property
    def _harmonics(self) -> list[tuple[float, float]]:
        """The amplitude and the day of a peak, for one to six cycles a year."""
        fine = [(self.detail_amplitude * (k / 3) ** -1.5, self.detail_peak) for k in range(3, 7)]
        annual = (self.annual_amplitude, self.annual_peak)
        return [annual, (self.half_year_amplitude, self.half_year_peak), *fine]

    def _semivariance(self, lag: float) -> float:
        found = 0.0
        for days, variance in self._rungs.items():
            passed = _passed(np.array(lag), days, self.inertia_days) if self.inertia_days else 0.0
            found += variance * (1 - np.exp(-lag / days) - passed * self.inertia_days / days)
        return float(found)

    def _log_states(self, days: Floats, n: int, generator: np.random.Generator) -> Floats:
        gaps = np.diff(days, prepend=days[0] - 1e12)
        logs = np.zeros((n, days.size))
        for constant, variance in self._rungs.items():
            logs += np.sqrt(variance) * _smooth(generator, n, gaps, constant, self.inertia_days)
        logs *= self.size(days)
        logs += np.sqrt(self.slow_variance) * _smooth(generator, n, gaps, self.slow_days, 0.0)
        for order, (amplitude, peak) in enumerate(self._harmonics, 1):
            logs += amplitude * np.cos(2 * np.pi * order * (days - peak) / YEAR)
        return logs + self.mean_log

    def _errors_at(self, days: Floats, n: int, seed: int) -> Floats:
        errors = super()._errors_at(days, n, seed) * self.size(days)
        if freedom := self.error_freedom:
            spread = stream(seed, OBSERVATION, 1).chisquare(freedom, errors.shape)
            errors *= np.sqrt((freedom - 2) / spread)
        return errors


def _passed(gaps: Floats, constant: float, lag: float) -> Floats:
    """How much of a departure has come through the lag: τ (exp(−Δ/τ) − exp(−Δ/λ))/(τ − λ)."""
    from scipy.special import exprel

    slower, apart = max(constant, lag), abs(1 / lag - 1 / constant)
    return np.asarray(gaps / lag * np.exp(-gaps / slower) * exprel(-apart * gaps))


def _smooth(
    generator: np.random.Generator, n: int, gaps: Floats, constant: float, lag: float
) -> Floats:
    """Series of variance 1: y, where λ dy/dt = x − y and x is a Gompertz process."""
    kept, fresh = np.exp(-gaps / constant), -np.expm1(-2 * gaps / constant)
    driver = autoregress(generator, n, kept, np.sqrt(fresh))
    if not lag:
        return driver
    # x has the variance 1. Then y's variance and its covariance with x are both `share`.
    share, stays, passed = (
        constant / (constant + lag),
        np.exp(-gaps / lag),
        _passed(gaps, constant, lag),
    )
    joint = share - kept * (passed + stays * share)
    own = share - passed**2 - 2 * passed * stays * share - stays**2 * share
    slope = np.divide(joint, fresh, out=np.zeros_like(joint), where=fresh > 0)
    before = np.roll(driver, 1, axis=1)
    steps = passed * before + slope * (driver - kept * before)
    steps += np.sqrt(np.maximum(own - slope * joint, 0)) * generator.standard_normal(steps.shape)
    accumulate(steps, stays, np.ones_like(stays), 0.0)
    return np.asarray(steps / np.sqrt(share))
