"""A point on the likelihood, and the curves that follow from it."""

import math
from typing import NamedTuple

import numpy as np

from tsvar.analysis.gompertz.schedule import Schedule
from tsvar.analysis.statespace.filter import window_mean
from tsvar.support.arrays import Floats


def range_days(rate: float) -> float:
    """ln 0.05/ln β, from the rate −ln β."""
    return math.log(20) / rate if rate else math.inf


def half_life_days(rate: float) -> float:
    """ln 0.5/ln β, from the rate −ln β."""
    return math.log(2) / rate if rate else math.inf


class Estimate(NamedTuple):
    """The first component and the first nugget by name; `others` in the schedule's order.

    `rate` is −ln β, per day: 0 is a random walk.
    """

    rate: float
    var_u: float
    nugget: float
    deviance: float
    converged: bool = True
    others: tuple[float, ...] = ()

    @property
    def beta(self) -> float:
        return math.exp(-self.rate)

    @property
    def sill(self) -> float:
        return self.var_u / -math.expm1(-2 * self.rate) if self.rate > 0 else math.inf

    @property
    def vector(self) -> tuple[float, ...]:
        """Every parameter, in the order of the schedule's `names`."""
        return (self.rate, self.var_u, self.nugget, *self.others)

    @property
    def pairs(self) -> list[tuple[float, float]]:
        """The rate and var(u) of each component."""
        return [(self.rate, self.var_u), *zip(self.others[::2], self.others[1::2], strict=True)]

    def semivariance(self, lag: Floats) -> Floats:
        """Eq. 11 of Prairie & Duarte (1996) for the first component, plus the nugget."""
        if self.rate == 0:
            return self.nugget + self.var_u * lag / 2
        return self.nugget - self.sill * np.expm1(-self.rate * lag)


def semivariance_parts(schedule: Schedule, estimate: Estimate, lag: Floats) -> dict[str, Floats]:
    """Each component's semivariance as the rows see it, through their mean window; no nugget."""
    parts, window = {}, float(schedule.rows.window.mean())
    for component, (rate, var_u) in zip(schedule.components, estimate.pairs, strict=True):
        rate = max(rate, 1e-12)
        seen, blurred = window_mean(rate * window) if window else (1.0, 0.0)
        lost = -np.expm1(-rate * np.maximum(lag - window, 0.0))
        if component.period is not None:
            lost = 1 - (1 - lost) * np.cos(2 * np.pi * lag / component.period)
        parts[component.name] = var_u / -math.expm1(-2 * rate) * (blurred + seen**2 * lost)
    return parts
