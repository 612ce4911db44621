"""Draws of a lake's true daily course: as it was, given the data, and as it might have wandered.

The fit has one level and one season. Drawn from that alone, a steady change would be shrunk toward
none, and a change of the summers toward that of the whole year. So here the level and the broad
season may each change along a straight line, which the data alone decide.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsvar.analysis.multiscale.layout import part_of
from tsvar.analysis.nested.model import PRIORS, harmonics
from tsvar.analysis.nested.posterior import Posterior, draw_posterior
from tsvar.analysis.prepare.trend import TERMS
from tsvar.analysis.statespace.model import Model
from tsvar.analysis.statespace.observation import make_rows
from tsvar.analysis.statespace.parameters import Values, some_trials, trial_count
from tsvar.analysis.statespace.smoother import (
    coefficients_of,
    deleted_residuals,
    draw_states,
    simulate,
)
from tsvar.analysis.statespace.terms import Error, Regressors
from tsvar.errors import TsvarError
from tsvar.support.arrays import Floats
from tsvar.support.lanes import WIDTH
from tsvar.support.sampling import YEAR
from tsvar.support.spelling import option

DECADE = 10 * YEAR
# Prior SDs of the change in a decade, in SDs of the values; assumed, and wide.
_LEVEL_CHANGE, _SEASON_CHANGE = 3.0, 1.0
_COURSES_A_TRIAL = 8  # They share the filter's passes, which are most of the cost.
_NULL_DRAWS = 128
_KNOWN_EVERY_DAY = {"trend", "source", "season", "detail", "waves"}


def change_columns(time: Floats, first: float, last: float) -> Floats:
    """Straight lines over those days in the level and in two harmonics, scaled by their priors."""
    line = (np.clip(time, first, last) - (first + last) / 2) / DECADE
    waves = _SEASON_CHANGE * harmonics(time, range(1, 3))
    return np.column_stack([np.full(time.size, _LEVEL_CHANGE), waves]) * line[:, None]


def daily_terms(model: Model) -> list[str]:
    """The terms that show in a day's mean, which cycles and errors do not."""
    return [term.name for term in model.terms if part_of(term.name) in ("events", "slow")]


def check_known_every_day(posterior: Posterior) -> None:
    """Refuse a fit that says nothing of the days between its values."""
    terms = posterior.record.trend.terms
    others = [term for term in terms if term not in TERMS]
    fixed = {part.name for part in posterior.model.regressors if not callable(part.columns)}
    if others := others + sorted(fixed - _KNOWN_EVERY_DAY):
        raise TsvarError(
            f"A yearly figure needs every day, and this fit knows {others[0]!r} only at the times "
            "of its values. Fit the series without it: its effect is then part of the course."
        )
    if "yearly" in terms:
        raise TsvarError(
            f"{option('trend', 'yearly')} leaves the fit no drift from year to year, which a "
            "yearly figure needs. Fit the series without it."
        )


def with_blooms(posterior: Posterior) -> Posterior:
    """With full weight on the high values that the fit took for spikes.

    One odd sample says little of a typical level, but it may be most of a year's mean or peak.
    """
    likelihood, side = posterior.likelihood, posterior.record.side
    score = deleted_residuals(likelihood.filter(posterior.draws.mode, track=True))[0][:, 0]
    high = (score > 0) & (True if side is None else side == 0)
    sites = likelihood.sites._replace(variance=np.where(high, 0.0, likelihood.sites.variance))
    return replace(posterior, likelihood=replace(likelihood, sites=sites))


@dataclass(frozen=True, eq=False)
class Course:
    """The true ln values at sorted times. Each method yields arrays of times × draws."""

    posterior: Posterior
    time: Floats

    def given_data(self) -> Iterator[Floats]:
        """As many courses as the fit has draws."""
        generator = np.random.default_rng([self.posterior.seed, 3])
        model, sites = self._model, self.posterior.likelihood.sites
        for values, coefficients in self._trials(self.posterior.draws.values, generator):
            states = draw_states(
                model, values, *sites, coefficients, self.time, generator, daily_terms(model)
            )
            yield self._logs(states, self._basis, coefficients, values)

    def wandering(self) -> Iterator[Floats]:
        """As many with the same season, mean and drivers, new events and drift, and no trend."""
        generator, model = np.random.default_rng([self.posterior.seed, 4]), self._model
        terms = [term for term in model.terms if term.name in daily_terms(model)]
        exact, basis = Model(make_rows(self.time), terms, Error(["none"])), self._basis.copy()
        for place in (model.places["trend"], model.places["change"]):
            basis[:, place] = basis[:, place].mean(axis=0)
        for values, coefficients in self._trials(self._net_of_change(generator), generator):
            count = trial_count(values)
            normals = generator.standard_normal((_COURSES_A_TRIAL, self.time.size, count))
            states = simulate(exact, values | {"none": np.zeros(count)}, normals)
            yield self._logs(states, basis, coefficients, values)

    @cached_property
    def _model(self) -> Model:
        model, record = self.posterior.model, self.posterior.record
        columns = change_columns(record.rows.time, self.time[0], self.time[-1])
        change = Regressors("change", columns, float(record.values.var()))
        return replace(model, regressors=[*model.regressors, change])

    @cached_property
    def _basis(self) -> Floats:
        fitted = self.posterior.basis(self.posterior.draws.mode, self.time)[:, :, 0]
        fitted = fitted[:, : self._model.places["change"].start]  # The drivers stand last.
        fitted[:, self._model.places.get("waves", slice(0))] = 0
        return np.hstack([fitted, change_columns(self.time, self.time[0], self.time[-1])])

    def _net_of_change(self, generator: np.random.Generator) -> Values:
        """New draws of the parameters, for a lake that wanders slowly about the straight lines.

        The fit's own drift has taken up any trend, and would always explain it. What is left about
        a line cannot tell how slow the drift is, so it is taken to be as slow as a decade. Its
        variance's prior grows in step, so that it allows the same change from year to year.
        """
        slower = DECADE / np.exp(PRIORS.slow_days.centre)
        ties = {"slow.days": DECADE, "slow": lambda at: slower * at["slow.ratio"] * at["events"]}
        model = replace(self._model, ties={**self._model.ties, **ties})  # type: ignore[dict-item]
        likelihood = replace(self.posterior.likelihood, model=model)
        found = draw_posterior(
            likelihood, lambda at: [np.sqrt(at["slow.ratio"])], generator, _NULL_DRAWS
        )
        return found.values

    def _trials(
        self, drawn: Values, generator: np.random.Generator
    ) -> Iterator[tuple[Values, Floats]]:
        """The parameters, a few draws at a time, with sets of coefficients for each."""
        sites, count = self.posterior.likelihood.sites, trial_count(self.posterior.draws.values)
        for start in range(0, min(-(-count // _COURSES_A_TRIAL), trial_count(drawn)), WIDTH):
            values = some_trials(drawn, slice(start, start + WIDTH))
            found = coefficients_of(self._model.filter(values, *sites, factor=True))
            yield values, np.array([found.draw(generator) for _ in range(_COURSES_A_TRIAL)])

    def _logs(self, states: Floats, basis: Floats, coefficients: Floats, values: Values) -> Floats:
        record, fixed = self.posterior.record, basis.shape[1]
        found = np.hstack([*states]) + basis @ np.hstack([*coefficients[:, :fixed]])
        if record.drivers:
            driven = self.posterior.basis(values, self.time)[:, -len(record.drivers) :]
            found += np.hstack([(driven * each).sum(axis=1) for each in coefficients[:, fixed:]])
        return record.origin + record.unit * found
