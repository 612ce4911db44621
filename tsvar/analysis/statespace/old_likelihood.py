"""The likelihood of one series, in days and in the units of its (logged) values."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsvar.analysis.statespace.censoring import Sites, settle
from tsvar.analysis.statespace.estimate import Estimate as Estimate
from tsvar.analysis.statespace.estimate import range_days as range_days
from tsvar.analysis.statespace.optimiser import minimise
from tsvar.analysis.statespace.schedule import Schedule as Schedule
from tsvar.analysis.statespace.schedule import make_schedule as make_schedule
from tsvar.analysis.statespace.surface import (
    FREE,
    HELD,
    RATE,
    VARIANCE,
    Parameter,
    Surface,
    as_table,
    heights,
)
from tsvar.analysis.statespace.whitening import Whitened, whiten
from tsvar.support.arrays import Floats, Integers

_NO_DECAY = 1e-3  # the share of a departure that is lost over the whole record
_NO_ROWS, _NO_VALUES = np.empty(0, np.int64), np.empty(0)


class Tie(NamedTuple):
    """Makes a parameter follow an earlier one: ratio·source + difference.

    Between rates, the difference is one of β.
    """

    source: str
    ratio: float = 1.0
    difference: float = 0.0


class Likelihood:
    """The exact likelihood, with the trend and the scale profiled out.

    `regressors` must span a constant unless `centre` is off. `side` is −1 or +1 where a value is
    only a limit that the truth lies below or above, and 0 elsewhere. A `nugget` is held fixed.
    """

    def __init__(
        self,
        schedule: Schedule,
        values: Floats,
        regressors: Floats,
        side: Floats | None = None,
        *,
        nugget: float | None = None,
        centre: bool = True,
    ) -> None:
        self.nugget = nugget
        self.schedule = schedule
        # The search sees values in units of their typical change, so units never matter.
        changes = values[1:] - values[:-1]
        self.unit = math.sqrt(float(changes @ changes) / (2 * changes.size)) or 1.0
        self.origin = float(values.sum()) / values.size if centre else 0.0
        self.columns = np.empty((values.size, regressors.shape[1] + 1))
        self.columns[:, :-1] = regressors
        self.columns[:, -1] = (values - self.origin) / self.unit
        self.side = side if side is not None and side.any() else None
        self.measured = slice(None) if self.side is None else self.side == 0

    def maximise(
        self,
        held: Mapping[str, float | Tie] | None = None,
        *,
        rate: float | None = None,
        var_u: float | None = None,
        nugget: float | None = None,
        start: Estimate | None = None,
        explore: bool = True,
        ceiling: float = math.inf,
    ) -> Estimate:
        """The best estimate, with any parameters `held` by name or by the three shorthands.

        The search sets out from its grid, unless `explore` is off, and from `start`. A rate is
        held at the nearest value within its bounds. What cannot hold has an infinite deviance.
        With a `ceiling` the search is rougher, and a deviance far above it is only an upper bound.
        """
        schedule, variance = self.schedule, self.unit**2
        named = {"rate": rate, "var_u": var_u, "nugget": self.nugget if nugget is None else nugget}
        holds = {**{key: item for key, item in named.items() if item is not None}, **(held or {})}
        parameters = _constrain(schedule, holds, variance)
        surface = self._surface(parameters, *self._fresh(), scale_may_be_free=True)
        starts = np.empty((0, len(parameters))) if start is None else self.trials(start.vector)
        plain = len(parameters) == 3 and self.side is None
        enough = 2e-12 * len(self.columns) if plain else 1e-6 if ceiling == math.inf else 1e-3
        units = self._freedom() * math.log(variance)
        found, deviance, converged = minimise(surface, starts, explore, enough, ceiling - units)
        if not math.isfinite(deviance) or any(item.low > item.high for item in parameters):
            unknown = (math.nan,) * (len(parameters) - 3)
            return Estimate(math.nan, math.nan, math.nan, math.inf, False, unknown)
        best = [
            value if item.kind == RATE else value * variance
            for item, value in zip(parameters, found.tolist(), strict=True)
        ]
        if isinstance(exact := holds.get("nugget"), float | int):
            best[2] = exact
        if math.isinf(schedule.components[0].time_constants[1]):
            # With a linear trend the deviance is flat at rate 0, and a search stops short of it.
            nearly_zero = _NO_DECAY / schedule.span if schedule.reml and "rate" not in holds else 0
            best[0] *= best[0] >= max(2 * schedule.parameters[0].low, nearly_zero)
        return Estimate(best[0], best[1], best[2], deviance + units, converged, tuple(best[3:]))

    def deviances_near(self, estimate: Estimate) -> Callable[[Floats], Floats]:
        """A quick function from rows of parameters to their deviances, less a constant.

        Censored values keep the stand-ins that they have at `estimate`.
        """
        surface = self._surface(list(self.schedule.parameters), *self.settled(estimate))
        return lambda vectors: heights(surface, self.trials(vectors))

    def whiten(self, estimate: Estimate) -> Whitened:
        """Run the filter at an estimate, in the units of the search."""
        columns, sites = self.settled(estimate)
        return whiten(self.schedule.rows, columns, sites.variance, self.trials(estimate.vector))[0]

    def settled(self, estimate: Estimate) -> tuple[Floats, Sites]:
        """The columns, with censored values replaced by their stand-ins at an estimate."""
        columns, sites = self._fresh()
        if self.side is not None:
            trial = self.trials(estimate.vector)
            settle(self.schedule.rows, columns, sites, trial, self.schedule.reml)
        return columns, sites

    def trials(self, vectors: Floats | tuple[float, ...]) -> Floats:
        """Rows of parameters in the units of the search, with rates inside their bounds."""
        factor, low, high = self._to_search
        return np.minimum(np.maximum(np.array(vectors, ndmin=2) * factor, low), high)

    @cached_property
    def _to_search(self) -> Floats:
        variance = (self.unit**-2, 0.0, math.inf)
        parameters = self.schedule.parameters
        return np.array(
            [(1.0, p.low, p.high) if p.kind == RATE else variance for p in parameters]
        ).T

    def deviance_without_memory(self) -> float:
        """The least deviance at β = 0. Plain values then need only least squares."""
        schedule, (n, width) = self.schedule, self.columns.shape
        plain = width == 2 and len(schedule.names) == 3 and self.side is None
        if not plain or self.nugget is not None or schedule.closest < 1e-3 * schedule.step:
            return self.maximise(rate=math.inf).deviance
        (xx, xy), (_, yy) = (self.columns.T @ self.columns).tolist()
        freedom = n - schedule.reml
        variance = (yy - xy * xy / xx) / freedom * self.unit**2
        return freedom * (math.log(2 * math.pi * variance) + 1) + schedule.reml * math.log(xx)

    def coefficients(self, estimate: Estimate) -> tuple[Floats, Floats]:
        """The trend's coefficients about `origin`, and a root of their covariance."""
        coefficients, root = self.whiten(estimate).coefficients()
        return coefficients * self.unit, root * self.unit

    def fitted(self, estimate: Estimate) -> Floats:
        """The mean or trend at each time."""
        return self.origin + self.columns[:, :-1] @ self.coefficients(estimate)[0]

    def on_rows(self, rows: Integers | slice) -> "Likelihood":
        """The likelihood of some of the values, about their own mean."""
        whole = self.schedule
        time, window = whole.time[rows], np.ascontiguousarray(whole.rows.window[rows])
        schedule = make_schedule(time, reml=whole.reml, components=whole.components, window=window)
        values, regressors = self.columns[rows, -1] * self.unit, self.columns[rows, :-1]
        side = None if self.side is None else self.side[rows]
        return Likelihood(schedule, values, regressors, side, nugget=self.nugget)

    def _freedom(self) -> int:
        """How many densities the deviance holds. A censored value's probability has no units."""
        n, width = self.columns.shape
        censored = 0 if self.side is None else np.count_nonzero(self.side)
        return int(n - censored - (width - 1 if self.schedule.reml else 0))

    def _fresh(self) -> tuple[Floats, Sites]:
        """Columns and sites that a search may change, so that no call depends on an earlier one."""
        if self.side is None:
            none = Sites(_NO_ROWS, _NO_VALUES, _NO_VALUES, np.zeros(len(self.columns)))
            return self.columns, none
        rows = np.flatnonzero(self.side)
        columns = self.columns.copy()
        sites = Sites(rows, self.side[rows], columns[rows, -1], np.abs(self.side))
        columns[rows, -1] += sites.side
        return columns, sites

    def _surface(
        self,
        parameters: list[Parameter],
        columns: Floats,
        sites: Sites,
        *,
        scale_may_be_free: bool = False,
    ) -> Surface:
        schedule = self.schedule
        free_scale = (
            scale_may_be_free
            and self.side is None
            and parameters[1].source == FREE
            and not any(item.shift for item in parameters if item.kind != RATE)
        )
        if free_scale:  # The other variances are then searched as multiples of this one.
            parameters = [parameters[0], Parameter(VARIANCE, 1.0, 1.0, 1.0), *parameters[2:]]
        if parameters[2].source != FREE and (free_scale or parameters[1].source != FREE):
            parameters[2] = parameters[2]._replace(levels=1)
        table, reml = as_table(parameters), schedule.reml
        return Surface(
            schedule.rows, columns, sites, table, reml, free_scale, schedule.step, schedule.span
        )


def _constrain(
    schedule: Schedule, holds: Mapping[str, float | Tie], variance: float
) -> list[Parameter]:
    """The schedule's parameters with some held or tied. `variance` is the search's unit."""
    parameters = list(schedule.parameters)
    for name, hold in holds.items():
        place = schedule.place(name)
        this = parameters[place]._replace(levels=parameters[place].levels if place == 2 else 1)
        if isinstance(hold, Tie):
            source = schedule.place(hold.source)
            if source >= place or parameters[source].kind != this.kind:
                raise ValueError(f"{name} can follow only an earlier parameter of its own kind.")
            shift = hold.difference / (1.0 if this.kind == RATE else variance)
            this = this._replace(source=source, ratio=hold.ratio, shift=shift)
        elif this.kind == RATE:
            rate = min(max(hold, this.low), this.high)
            this = this._replace(low=rate, high=rate)
        else:
            this = this._replace(source=HELD, shift=hold / variance)
        parameters[place] = this
    for this in reversed(parameters):
        if this.kind == RATE and this.source >= 0 and (this.shift or this.ratio != 1):
            parameters[this.source] = _leave_room(parameters[this.source], this)
    return parameters


def _leave_room(source: Parameter, follower: Parameter) -> Parameter:
    """Narrow a rate's bounds so that the rate that follows it stays within its own."""
    betas = (math.exp(-bound) - follower.shift for bound in (follower.low, follower.high))
    low, high = (-math.log(beta) / follower.ratio if beta > 0 else math.inf for beta in betas)
    return source._replace(low=min(max(source.low, low), 1e300), high=min(source.high, high))
