"""The events: Gompertz processes of five fixed speeds, which pass through one more lag."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsvar.analysis.statespace.observation import Rows
from tsvar.analysis.statespace.parameters import Normal, Parameter, Values
from tsvar.analysis.statespace.terms import Exponentials
from tsvar.support.arrays import Floats

RUNGS = np.array([1.5, 4.5, 13.5, 40.0, 120.0])  # time constants in days, assumed
HORIZON = 120.0  # days: what changes more slowly than this is no event
LONGEST_HALF_LIFE = 125.0  # days


@dataclass(frozen=True, eq=False)
class Ladder(Exponentials):
    """The covariance is Σ v (τ exp(−Δ/τ) − λ exp(−Δ/λ))/(τ − λ) over the rungs' τ.

    The inertia λ makes the events smooth over less than λ days. The parameters are the step in
    ln v from each rung to the next, λ, and then any others. The sum of v goes by the term's name.
    """

    def rungs(self, values: Values) -> Floats:
        """Each rung's share of the variance: rungs × trials."""
        logs = np.cumsum([values[item.name] for item in self.parameters[: RUNGS.size - 1]], axis=0)
        weights = np.vstack([np.ones(logs.shape[1]), np.exp(logs)])
        return np.asarray(weights / weights.sum(axis=0))

    def shape(self, values: Values) -> tuple[Floats, Floats]:
        """The rates, and the shares of the variance, which sum to 1: states × trials each."""
        lag, rungs = values[self.parameters[RUNGS.size - 1].name], RUNGS[:, None]
        # Where λ meets a τ the two exponentials cancel, and their sum is the same beside it.
        lag = np.where((np.abs(lag / rungs - 1) < 1e-3).any(axis=0), lag * 1.002, lag)
        shares = self.rungs(values) * rungs / (rungs - lag)
        rates = 1 / np.vstack([rungs + 0 * lag, lag])
        return rates, np.vstack([shares, 1 - shares.sum(axis=0)])

    def decays(self, values: Values) -> tuple[Sequence[Floats], Sequence[Floats]]:
        rates, shares = self.shape(values)
        return list(rates), list(shares * values[self.name])

    def loading(self, rows: Rows) -> Floats:
        return np.ones((len(rows), RUNGS.size + 1))

    def semivariance(self, values: Values, lag: float | Floats) -> Floats:
        """At a lag in days, or at one for each trial, as a share of the variance."""
        return _curve(*self.shape(values), lag)

    def half_life(self, values: Values) -> Floats:
        """That of the one Gompertz process whose semivariogram is half way up at the same lag.

        Half way means half of its value at `HORIZON`. With one speed this is the true half-life.
        """
        rates, shares = self.shape(values)
        half = _curve(rates, shares, HORIZON) / 2
        low, width = np.full(half.size, np.log(0.5)), np.log(2 * HORIZON)
        for _ in range(9):
            width /= 2
            low += width * (_curve(rates, shares, np.exp(low + width)) < half)
        below, above = (_curve(rates, shares, np.exp(end)) for end in (low, low + width))
        lag = np.exp(low + width * (half - below) / (above - below))
        lives = np.geomspace(0.3, LONGEST_HALF_LIFE, 400)
        halfway = -lives * np.log2((1 + 0.5 ** (HORIZON / lives)) / 2)
        return np.interp(lag, halfway, lives)


def shape_parameters(prefix: str, stiffness: float, inertia: Normal) -> list[Parameter]:
    """A ladder's parameters. The ln variances take a random walk from rung to rung."""
    step = Normal(0.0, stiffness)
    steps = [Parameter(f"{prefix}rung.{k}", -15, 15, prior=step) for k in range(1, RUNGS.size)]
    return [*steps, Parameter(f"{prefix}inertia", 1e-5, 30.0, 0.0, inertia)]


def _curve(rates: Floats, shares: Floats, lag: float | Floats) -> Floats:
    return np.asarray(-(shares * np.expm1(-rates * lag)).sum(axis=0))
