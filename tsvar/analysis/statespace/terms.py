"""The parts that a model adds up: stationary processes, regressors with a prior, and the error.

In every array here the last axis is that of the trials.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from tsvar.analysis.statespace.observation import Rows
from tsvar.analysis.statespace.parameters import Parameter, Values
from tsvar.support.arrays import Floats

Size = Callable[[Values, Rows], Floats]
"""A factor for each row and trial: a season in the variance, say, or 0 outside a period."""


@dataclass(frozen=True, eq=False)
class Term(ABC):
    """A stationary Gaussian process with a few states, independent of the other terms.

    Its covariance between rows i and j, Δ days apart, is
    size_i · loading_i' · transition(Δ) · covariance · loading_j · size_j.
    """

    name: str
    parameters: Sequence[Parameter]
    size: Size | None = field(default=None, kw_only=True)

    @abstractmethod
    def transition(self, values: Values, gap: Floats) -> Floats:
        """What carries the states across each gap in days: gaps × states × states × trials."""

    @abstractmethod
    def covariance(self, values: Values) -> Floats:
        """Of the states in the long run: states × states × trials."""

    @abstractmethod
    def loading(self, rows: Rows) -> Floats:
        """How much of each state each row sees: rows × states."""


@dataclass(frozen=True, eq=False)
class Exponentials(Term):
    """A term whose covariance is a sum of variance · exp(−rate·Δ), one for each state.

    The filter works out such steps for itself, which is many times as fast. A variance may be
    negative, so long as the sum is a covariance.
    """

    @abstractmethod
    def decays(self, values: Values) -> tuple[Sequence[Floats], Sequence[Floats]]:
        """Each state's rate per day, and its variance."""

    def transition(self, values: Values, gap: Floats) -> Floats:
        rates = np.array(self.decays(values)[0])
        return np.exp(-gap[:, None, None, None] * rates) * np.eye(len(rates))[:, :, None]

    def covariance(self, values: Values) -> Floats:
        variances = np.array(self.decays(values)[1])
        return variances * np.eye(len(variances))[:, :, None]


@dataclass(frozen=True, eq=False)
class Gompertz(Exponentials):
    """x(t + 1) = exp(−rate)·x(t) + u, in continuous time. The parameters are the rate and var(u).

    With a `period` in days it is a cycle, whose height and phase wander in that way.
    """

    period: float | None = None

    def decays(self, values: Values) -> tuple[Sequence[Floats], Sequence[Floats]]:
        rate, count = values[self.parameters[0].name], 2 if self.period else 1
        return [rate] * count, [values[self.parameters[1].name] / -np.expm1(-2 * rate)] * count

    def loading(self, rows: Rows) -> Floats:
        return _level_or_wave(rows, self.period)


@dataclass(frozen=True, eq=False)
class Decay(Exponentials):
    """The same process by the names of its time constant and its long-run variance.

    `days` may be a number instead. Those names may be parameters, or be tied to others.
    """

    days: str | float
    variance: str
    period: float | None = None

    def decays(self, values: Values) -> tuple[Sequence[Floats], Sequence[Floats]]:
        variance, count = values[self.variance], 2 if self.period else 1
        days = values[self.days] if isinstance(self.days, str) else self.days + 0 * variance
        return [1 / days] * count, [variance] * count

    def loading(self, rows: Rows) -> Floats:
        return _level_or_wave(rows, self.period)


def _level_or_wave(rows: Rows, period: float | None) -> Floats:
    if period is None:
        return np.ones((len(rows), 1))
    angle = (2 * np.pi / period) * rows.time
    return np.column_stack([np.cos(angle), np.sin(angle)])


@dataclass(frozen=True, eq=False)
class Regressors:
    """Columns whose coefficients are integrated out.

    Attributes
    ----------
    columns : array or callable
        Rows × columns, or a function of the parameters that gives one column: rows × trials.
    variance : str or float, optional
        Of the coefficients' normal prior, or its name. Without one the prior is flat.
    """

    name: str
    columns: Floats | Callable[[Values], Floats]
    variance: str | float | None = None
    parameters: Sequence[Parameter] = ()

    @property
    def width(self) -> int:
        """How many columns there are."""
        return 1 if callable(self.columns) else self.columns.shape[1]


@dataclass(frozen=True, eq=False)
class Error:
    """Independent errors. `variances` names one for each group of rows."""

    variances: Sequence[str]
    parameters: Sequence[Parameter] = ()
    size: Size | None = None
