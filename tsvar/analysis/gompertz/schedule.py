"""A sum of Gompertz terms at some times: its rows, and the bounds and guesses of its search.

A variance is searched as what its term gains in one sampling step, which the data fix almost
whatever the rate. Later terms' are multiples of the first one's gain plus the nugget. Where the
first term cannot be told from the nugget, the valley between them is then straight.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsvar.analysis.statespace.model import Model
from tsvar.analysis.statespace.observation import Rows, make_rows
from tsvar.analysis.statespace.parameters import Parameter, Values
from tsvar.analysis.statespace.terms import Error, Gompertz, Regressors
from tsvar.support.arrays import Floats

_LARGEST_VARIANCE = math.exp(25)  # in the units of the search


@dataclass(frozen=True, eq=False)
class Component:
    """One independent part of a series: a Gompertz process, or a cycle whose phase wanders as one.

    Attributes
    ----------
    name : str
        Its parameters are "name.rate" and "name.var_u"; the first component's have no prefix.
    time_constants : (float, float)
        The bounds of 1/rate, in days. The defaults leave them to what the times can show.
    period : float, optional
        Of a cycle, in days.
    """

    name: str = "events"
    time_constants: tuple[float, float] = (0.0, math.inf)
    period: float | None = None


@dataclass(frozen=True, eq=False)
class Schedule:
    """Made by `make_schedule`. Any number of series at its times can share it."""

    rows: Rows
    components: tuple[Component, ...]
    reml: bool
    terms: tuple[Gompertz, ...]
    error: Error

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters, in the order in which an `Estimate` keeps them."""
        others = (item.name for term in self.terms[1:] for item in term.parameters)
        return "rate", "var_u", "nugget", *others

    def model(self, regressors: Floats) -> Model:
        """With these columns for its mean."""
        mean = [Regressors("trend", regressors)]
        return Model(self.rows, self.terms, self.error, mean, order=("rate", "var_u", "nugget"))


def make_schedule(
    time: Floats,
    *,
    reml: bool = True,
    components: Sequence[Component] = (Component(),),
    window: Floats | None = None,
) -> Schedule:
    """`time` is sorted. Each value is a mean over its `window` of days, and no two overlap."""
    rows, alone = make_rows(time, window), len(components) == 1
    step, span, closest = rows.step, rows.span, rows.closest

    def per_gain(rate: Floats) -> Floats:
        return np.asarray(np.expm1(-2.0 * rate) / np.expm1((-2.0 * step) * rate))

    def sill(rate: Floats) -> Floats:
        """As a multiple of the gain, so far as the record can show it."""
        return np.minimum(-1.0 / np.expm1((-2.0 * step) * rate), span / step)

    def nuggets(share: Floats, at: Values) -> Floats:
        """From 0 to 30 sills."""
        return (share > 0.1) * 0.2 * (150 * sill(at["rate"])) ** ((share - 0.2) / 0.8)

    def other(component: Component) -> Gompertz:
        rate = _rate(f"{component.name}.rate", component, rows, reml, alone)

        def unit(at: Values) -> Floats:
            return per_gain(at[rate.name]) * (at["var_u"] / per_gain(at["rate"]) + at["nugget"])

        def start(share: Floats, at: Values) -> Floats:
            return 0.05 * 50**share * sill(at["rate"]) / sill(at[rate.name])

        # The slower a component can be, the less it need gain in a step to show.
        offset = 0.1 * min(1.0, 300 * (step * max(rate.low, 1 / span)) ** 2)
        name = f"{component.name}.var_u"
        var_u = Parameter(name, 0.0, _LARGEST_VARIANCE, offset, None, unit, start, True)
        return Gompertz(component.name, [rate, var_u], component.period)

    least = 1 / _LARGEST_VARIANCE
    var_u = Parameter(
        "var_u", least, 1 / least, least, unit=lambda at: per_gain(at["rate"]), is_variance=True
    )
    first = Gompertz(components[0].name, [_rate("rate", components[0], rows, reml, alone), var_u])
    offset = 0.1 * min(max(closest / step, 1e-6), 1.0)
    low = 0.0 if closest > 0 else 1e-12  # Replicates differ.
    nugget = Parameter("nugget", low, _LARGEST_VARIANCE, offset, start=nuggets, is_variance=True)
    terms = first, *map(other, components[1:])
    return Schedule(rows, tuple(components), reml, terms, Error(["nugget"], [nugget]))


def _rate(name: str, component: Component, rows: Rows, reml: bool, alone: bool) -> Parameter:
    (shortest, longest), step, span = component.time_constants, rows.step, rows.span
    # The restricted likelihood is smooth at rate 0, and the full one falls away there. Beside
    # another state, the filter cannot carry a sill that is all but infinite.
    low = 1e-3 / span if not alone else 1e-8 / span if reml else 1e-4 * step / span**2
    low = 1 / longest if math.isfinite(longest) else low
    # The fastest rate forgets between the closest samples, and within a day.
    high = 1 / shortest if shortest else max(12 / max(rows.closest, 1e-3 * step), 12.0)
    slowest = min(max(0.5 / span, low), high)
    fastest = max(min(2.5 / max(rows.closest, 0.02 * step), high), slowest)
    offset = max(low, 1 / span) if reml else low
    return Parameter(
        name, low, high, offset, start=lambda share, _: slowest * (fastest / slowest) ** share
    )
