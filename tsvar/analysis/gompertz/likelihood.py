"""The likelihood of a sum of Gompertz terms, in days and in the units of the (logged) values."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.schedule import Schedule, make_schedule
from tsvar.analysis.statespace.likelihood import Likelihood, likelihood_of
from tsvar.analysis.statespace.model import Filtered
from tsvar.analysis.statespace.parameters import Values
from tsvar.analysis.statespace.search import Optima, curvature_at, maximise
from tsvar.analysis.statespace.smoother import coefficients_of, factor_of, innovations_of
from tsvar.analysis.statespace.terms import Regressors
from tsvar.support.arrays import Floats, Integers

_NO_DECAY = 1e-3  # the share of a departure that is lost over the whole record
_REACH = 0.02  # of the differences behind the curvature, as a share of each parameter
_AT_ONCE = 96  # series that are fitted side by side


class Innovations(NamedTuple):
    """One-step prediction errors, standard normal under the model, and 1/variance of each."""

    standardised: Floats
    weights: Floats


class GompertzLikelihood:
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
        self.schedule, self.regressors, self.nugget = schedule, regressors, nugget
        # The search sees values in units of their typical change, so units never matter.
        self.unit = float(_typical_change(values))
        self.origin = float(values.sum()) / values.size if centre else 0.0
        self.values, self.model = (values - self.origin) / self.unit, schedule.model(regressors)
        self.engine = likelihood_of(self.model, self.values, side, reml=schedule.reml)
        self.side = self.engine.side
        self.measured = slice(None) if self.side is None else self.side == 0

    def maximise(
        self,
        held: Mapping[str, float] | None = None,
        *,
        start: Estimate | None = None,
        ceiling: float = math.inf,
    ) -> Estimate:
        """The best estimate, with any parameters `held`; a rate at the nearest value in bounds.

        The search sets out from its own guesses, and from `start`. With a `ceiling` it is rougher,
        and a deviance far above that is only an upper bound.
        """
        starts = [] if start is None else [self.trial(start)]
        below = ceiling - self._units(self.unit)
        found = maximise(self.engine, self.holds(held), starts=starts, ceiling=below)
        return self._estimates(found, held or {}, np.array([self.unit]))[0]

    def with_rivals(self, best: Estimate) -> Estimate:
        """The best of an optimum and the searches from its usual rivals, which guesses can miss.

        Those are quicker events with no error, and a second component of another speed. Where that
        has no variance, nothing tells a search which speed would give it some.
        """
        trial, rows = self.trial(best), self.schedule.rows
        rate, var_u = (item.name for item in self.schedule.terms[1].parameters)
        rivals = []
        for decays_in_record in (0.1, 4, 1e9):
            speed = self._for_search({rate: np.array([decays_in_record / rows.span])})
            rivals.append(trial | speed | {var_u: trial[var_u] + 0.05 * speed[rate]})
        quick = self._for_search({"rate": np.array([4 / rows.step])})
        quick["var_u"] = 3 * trial["nugget"] / rows.step + trial["var_u"]
        quick["nugget"] = np.zeros(1)
        starts = [*rivals, trial | quick, rivals[-1] | quick]
        found = maximise(self.engine, self.holds(), starts=starts, explore=False)
        [rival] = self._estimates(found, {}, np.array([self.unit]))
        return rival if rival.deviance < best.deviance - 1e-4 else best

    def maximise_each(
        self, batch: Floats, held: Mapping[str, float] | None = None
    ) -> list[Estimate]:
        """`maximise` for other values, one series a row. Neither they nor these may be censored."""
        found: list[Estimate] = []
        for start in range(0, len(batch), _AT_ONCE):
            some = batch[start : start + _AT_ONCE]
            units = _typical_change(some)
            responses = ((some - some.mean(axis=1, keepdims=True)) / units[:, None]).T
            optima = maximise(self.engine, self.holds(held, units), responses=responses)
            found += self._estimates(optima, held or {}, units)
        return found

    def fitted_each(self, batch: Floats, estimates: list[Estimate]) -> Floats:
        """`fitted` for other values, one series a row, each at its own estimate."""
        values = self._for_search(
            dict(zip(self.schedule.names, np.array([x.vector for x in estimates]).T, strict=True))
        )
        filtered = self.model.filter(values, batch.T, self.engine.sites.variance, factor=True)
        return (self.regressors @ coefficients_of(filtered).mean).T

    def holds(
        self, held: Mapping[str, float | Floats] | None = None, unit: Floats | None = None
    ) -> dict[str, float | Floats]:
        """What is `held`, and any fixed nugget, in the units of the search."""
        fixed = {} if self.nugget is None else {"nugget": self.nugget}
        return self._for_search({**fixed, **(held or {})}, unit)

    def trial(self, estimate: Estimate) -> Values:
        """An estimate in the units of the search, with its rates inside their bounds."""
        named = zip(self.schedule.names, np.array(estimate.vector)[:, None], strict=True)
        return self._for_search(dict(named))

    def optima(self, estimate: Estimate) -> Optima:
        """The same with its deviance."""
        deviance = np.array([estimate.deviance - self._units(self.unit)])
        return Optima(self.trial(estimate), deviance, np.array([estimate.converged]))

    def settled(self, estimate: Estimate) -> Likelihood:
        """The engine's likelihood, with the censored values' sites as they are at an estimate."""
        return self.engine if self.side is None else self.engine.settled(self.trial(estimate))[0]

    def filtered(self, estimate: Estimate) -> Filtered:
        """The filter's track at an estimate, in the units of the search."""
        return self.settled(estimate).filter(self.trial(estimate), track=True)

    def innovations(self, estimate: Estimate | Filtered) -> Innovations:
        """At an estimate, or from its track."""
        filtered = estimate if isinstance(estimate, Filtered) else self.filtered(estimate)
        errors, weights = innovations_of(filtered)
        return Innovations((errors * np.sqrt(weights))[:, 0], weights[:, 0])

    def coefficients(self, estimate: Estimate) -> tuple[Floats, Floats]:
        """The trend's coefficients about `origin`, and a root of their covariance."""
        mean, root = coefficients_of(self.settled(estimate).filter(self.trial(estimate)))
        return mean[:, 0] * self.unit, root[:, :, 0] * self.unit

    def fitted(self, estimate: Estimate) -> Floats:
        """The mean or trend at each time."""
        return self.origin + self.regressors @ self.coefficients(estimate)[0]

    def smoothed(
        self,
        estimate: Estimate,
        basis: Floats,
        time: Floats | None = None,
        terms: Collection[str] | None = None,
    ) -> tuple[Floats, Floats]:
        """The mean and the SD of some `terms`, or all, plus basis·coefficients; less `origin`."""
        found = self.settled(estimate).smooth(self.trial(estimate), terms, time)
        mean, variance = found.total(basis)
        return self.unit * mean[:, 0], self.unit * np.sqrt(variance[:, 0])

    def factor_with(self, estimate: Estimate, more: Floats) -> Floats:
        """The Cholesky factor of columns'·Σ⁻¹·columns, with `more` regressors before the values."""
        wider = replace(self.model, regressors=[Regressors("", np.hstack([self.regressors, more]))])
        sites = self.settled(estimate).sites
        return factor_of(wider.filter(self.trial(estimate), *sites, factor=True))[0]

    def covariance(self, best: Estimate) -> Floats:
        """Of the parameters in large samples; NaN for what is held or on a boundary."""
        trial, names = self.trial(best), self.schedule.names
        inside = [name for name in names if self._has_room(name, trial)]
        found = np.full((len(names), len(names)), np.nan)

        def deviance(points: Floats) -> Floats:
            values = {name: value.repeat(len(points)) for name, value in trial.items()}
            return self.settled(best).deviance(values | dict(zip(inside, points.T, strict=True)))

        if inside:
            centre, places = np.hstack([trial[name] for name in inside]), np.isin(names, inside)
            curvature = curvature_at(deviance, centre, _REACH * centre)
            if np.linalg.eigvalsh(curvature * np.outer(centre, centre))[0] > 0:
                units = np.array(best.vector)[places] / centre
                found[np.ix_(places, places)] = (
                    2 * np.linalg.inv(curvature) * np.outer(units, units)
                )
        return found

    def deviance_without_memory(self) -> float:
        """The least deviance at β = 0. Plain values then need only least squares."""
        rows, (n, width), reml = self.schedule.rows, self.regressors.shape, self.schedule.reml
        plain = width == 1 and len(self.schedule.terms) == 1 and self.side is None
        if not plain or self.nugget is not None or rows.closest < 1e-3 * rows.step:
            return self.maximise({"rate": math.inf}).deviance
        x, y = self.regressors[:, 0], self.values
        variance = (y @ y - (x @ y) ** 2 / (x @ x)) / (n - reml) * self.unit**2
        return (n - reml) * (math.log(2 * math.pi * variance) + 1) + reml * math.log(x @ x)

    def on_rows(self, rows: Integers | slice) -> "GompertzLikelihood":
        """The likelihood of some of the values, about their own mean."""
        whole, kept = self.schedule, self.schedule.rows.take(rows)
        schedule = make_schedule(
            kept.time, reml=whole.reml, components=whole.components, window=kept.window
        )
        values, side = self.values[rows] * self.unit, None if self.side is None else self.side[rows]
        return GompertzLikelihood(schedule, values, self.regressors[rows], side, nugget=self.nugget)

    def _has_room(self, name: str, trial: Values) -> bool:
        """On both sides of a parameter. A component without variance has no rate."""
        item, [value] = self.model.parameters[name], trial[name]
        if item.is_variance:
            return bool(value > 1e-9 and (name != "nugget" or self.nugget is None))
        inside = 1.05 * item.low < value < item.high / 1.05
        return inside and self._has_room(name.replace("rate", "var_u"), trial)

    def _for_search(self, values: Mapping[str, Any], unit: Floats | None = None) -> dict[str, Any]:
        found, variance = {}, (self.unit if unit is None else unit) ** 2
        for name, value in values.items():
            item = self.model.parameters[name]
            bounded = item.is_variance or np.minimum(np.maximum(value, item.low), item.high)
            found[name] = value / variance if item.is_variance else bounded
        return found

    def _units(self, unit: float) -> float:
        """What the values' unit adds to the deviance. A censored value's probability has none."""
        (n, width), side = self.regressors.shape, self.side
        densities = n - (0 if side is None else np.count_nonzero(side)) - width * self.schedule.reml
        return 2 * densities * math.log(unit)

    def _estimates(self, found: Optima, held: Mapping[str, float], units: Floats) -> list[Estimate]:
        schedule, parameters, estimates = self.schedule, self.model.parameters, []
        columns = [
            (found.values[name] * units**2 if item.is_variance else found.values[name]).tolist()
            for name, item in parameters.items()
        ]
        slowest, exact = 0.0, held.get("nugget", self.nugget)
        if math.isinf(schedule.components[0].time_constants[1]):
            # With a linear trend the deviance is flat at rate 0, and a search stops short of it.
            nearly_zero = _NO_DECAY / schedule.rows.span * (schedule.reml and "rate" not in held)
            slowest = max(2 * parameters["rate"].low, nearly_zero)
        for deviance, converged, unit, rate, var_u, nugget, *others in zip(
            found.deviance.tolist(), found.converged.tolist(), units.tolist(), *columns, strict=True
        ):
            best = rate * (rate >= slowest), var_u, nugget if exact is None else exact
            estimate = Estimate(*best, deviance + self._units(unit), converged, tuple(others))
            estimates.append(estimate if math.isfinite(deviance) else no_estimate(schedule))
        return estimates


def no_estimate(schedule: Schedule) -> Estimate:
    """Where the likelihood cannot be computed."""
    others = (math.nan,) * (len(schedule.names) - 3)
    return Estimate(math.nan, math.nan, math.nan, math.inf, False, others)


def _typical_change(values: Floats) -> Floats:
    changes = values[..., 1:] - values[..., :-1]
    found = np.sqrt(np.vecdot(changes, changes) / (2 * changes.shape[-1]))
    return np.asarray(found + (found == 0))
