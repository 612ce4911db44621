"""From the draws of a lake before and after a date to each change, its interval and its test."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsvar.analysis.across.members import synchrony
from tsvar.analysis.monitoring.periods import coefficient_draws, event_draws, joined, true_course
from tsvar.analysis.nested.posterior import Posterior
from tsvar.analysis.nested.record import Record
from tsvar.analysis.nested.words import is_resolved
from tsvar.analysis.statespace.observation import make_rows
from tsvar.analysis.statespace.parameters import some_trials
from tsvar.analysis.statespace.smoother import deleted_residuals
from tsvar.analysis.statespace.terms import Regressors
from tsvar.support.arrays import Floats
from tsvar.support.sampling import sampling_step

FEWEST_IN_A_PERIOD = 10
_MIXED_DRAWS = 256  # of the step, each of which is a whole normal distribution
_LEFT_OUT = 1e8  # as a further error variance


class Contrast(NamedTuple):
    """A change, its 95% interval, and twice the chance that it has the other sign."""

    change: float
    low: float
    high: float
    p_value: float


def of_draws(change: float, drawn: Floats, weights: Floats | None = None) -> Contrast:
    """The p-value can be no less than the draws can show."""
    below = np.average(drawn < 0, weights=weights)
    low, high = np.quantile(drawn, [0.025, 0.975])
    return Contrast(change, low, high, min(2 * min(below, 1 - below) + 1 / drawn.size, 1.0))


def of_normals(mean: Floats, spread: Floats, weights: Floats | None = None) -> Contrast:
    """Of a mixture of normal distributions."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    def below(x: float, less: float = 0.0) -> float:
        return float(np.average(ndtr((x - mean) / spread), weights=weights)) - less

    ends = (mean - 9 * spread).min(), (mean + 9 * spread).max()
    middle, low, high = (brentq(below, *ends, args=(share,)) for share in (0.5, 0.025, 0.975))
    return Contrast(middle, low, high, 2 * min(below(0.0), 1 - below(0.0)))


@dataclass(frozen=True, eq=False)
class Lake:
    """The posterior of one record with a date in it."""

    posterior: Posterior

    @cached_property
    def events(self) -> dict[str, Floats]:
        """Periods × draws, by name."""
        return event_draws(self.posterior)

    @cached_property
    def steps(self) -> Floats:
        """The step's mean and SD in ln P, given each of the first draws."""
        values = some_trials(self.posterior.draws.values, slice(_MIXED_DRAWS))
        [found] = coefficient_draws(joined(self.posterior), values, "source")
        return np.asarray(found * self.posterior.record.unit)

    @cached_property
    def sampling_steps(self) -> list[float]:
        """The usual gap in each period, in days."""
        record = self.posterior.record
        return [sampling_step(record.rows.time[record.source == period]) for period in (0, 1)]

    @property
    def resolved(self) -> bool:
        """Whether the data decide both half-lives."""
        return all(map(is_resolved, self.events["half_life_days"], self.sampling_steps))

    def contrast(self, quantity: str, weights: Floats | None = None) -> Contrast:
        """Of "level", "beta" or "var_u"."""
        if quantity == "level":
            some = None if weights is None else weights[:_MIXED_DRAWS]
            return of_normals(self.steps[0], self.steps[1], some)
        before, after = self.events[quantity]
        return of_draws(np.median(after) - np.median(before), after - before, weights)

    def step_or_drift(self) -> bool:
        """Whether the level differs, yet drift, or a straight line, would explain it as well."""
        likelihood = joined(self.posterior)
        model = likelihood.model
        values, time = some_trials(self.posterior.draws.values, slice(64)), model.rows.time
        if self.contrast("level").p_value >= 0.05:
            [still] = coefficient_draws(
                likelihood, values | {"slow": 1e-9 * values["slow"]}, "source"
            )
            return of_normals(*still).p_value < 0.05
        if "linear" in self.posterior.record.trend.terms:
            return False
        line = Regressors("line", (time - time.mean())[:, None] / model.rows.span, 1e6)
        likelihood = replace(likelihood, model=replace(model, regressors=[*model.regressors, line]))
        both = coefficient_draws(likelihood, values, "source", "line")
        step, slope = (of_normals(*each).p_value for each in both)
        return step >= 0.05 and slope < step

    def without_oddest(self) -> tuple[int, dict[str, float]]:
        """The row that the others foresee worst, and each p-value without it, by weighting."""
        posterior, likelihood = self.posterior, self.posterior.likelihood
        score, precision = deleted_residuals(likelihood.filter(posterior.draws.mode, track=True))
        row = int(np.argmax(score**2 / precision))
        variance = likelihood.sites.variance.copy()
        variance[row] = _LEFT_OUT
        without = replace(likelihood, sites=likelihood.sites._replace(variance=variance))
        old, new = (x.normal_deviance(posterior.draws.values)[0] for x in (likelihood, without))
        weights = np.exp((old - new - (old - new).max()) / 2)
        lake = Lake(replace(posterior, likelihood=without))
        quantities = ("level", "beta", "var_u")
        return row, {name: lake.contrast(name, weights).p_value for name in quantities}


def net_of_events(lake: Lake, reference: Lake, quantity: str, seed: int) -> Contrast:
    """One change less the other. Where innovations correlate by r, such estimates do so by r²."""
    both = lake.posterior, reference.posterior
    r = synchrony([x.record.rows.time for x in both], [x.innovations for x in both])[0][0, 1]
    own, other = (np.diff(x.events[quantity], axis=0)[0] for x in (lake, reference))
    together = min(r * r, 0.9)
    scores = np.random.default_rng(seed).multivariate_normal(
        [0, 0], [[1, together], [together, 1]], own.size
    )
    ranks = scores.argsort(axis=0).argsort(axis=0)
    drawn = np.sort(own)[ranks[:, 0]] - np.sort(other)[ranks[:, 1]]
    return of_draws(lake.contrast(quantity).change - reference.contrast(quantity).change, drawn)


def difference(lake: Posterior, reference: Posterior) -> Record | None:
    """ln(lake/reference), in which what they share cancels.

    It is taken at the lake's times, between the reference's values of the same period, and no more
    often than the reference was sampled. None if the two were seldom sampled near each other.
    """
    own, other = lake.record, reference.record
    known = other.origin + other.unit * other.values
    uncertain = reference.likelihood.sites.variance > 0  # censored values and spikes
    known = np.where(uncertain, true_course(reference)[0], known)
    time, beside = own.rows.time, np.full(len(own.rows), np.nan)
    for period in (0, 1):
        rows, there = np.flatnonzero(own.source == period), other.source == period
        visits, visit = np.unique(other.rows.time[there], return_inverse=True)
        means = np.bincount(visit, known[there]) / np.bincount(visit)
        nearest = rows[np.searchsorted((time[rows][1:] + time[rows][:-1]) / 2, visits)]
        near = np.abs(time[nearest] - visits) <= max(sampling_step(visits), 1.0)
        if np.unique(time[nearest[near]]).size < FEWEST_IN_A_PERIOD:
            return None
        rows = rows[np.isin(time[rows], time[nearest[near]])]
        beside[rows] = np.interp(time[rows], visits, means)
    keep = np.isfinite(beside)
    values = (own.unit * own.values - beside)[keep]
    unit = float(np.sqrt(np.mean(np.diff(values) ** 2) / 2)) or own.unit
    basis = own.trend.basis[keep]
    if np.linalg.matrix_rank(np.c_[basis, own.source[keep]]) <= basis.shape[1]:
        return None
    return replace(
        own,
        rows=make_rows(time[keep], own.rows.window[keep], own.rows.group[keep]),
        values=(values - values.mean()) / unit,
        side=None if own.side is None or not own.side[keep].any() else own.side[keep],
        unit=unit,
        trend=replace(own.trend, basis=basis),
        source=own.source[keep],
    )
