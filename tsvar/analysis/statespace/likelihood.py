"""The likelihood of some values under a model, censored values and spikes included.

A row that is not normal is stood in for by a normal pseudo-observation, its *site*. For a censored
value that is expectation propagation (Minka 2001). One sweep asks, for each:

1. What do all the other rows say of this value? That is a normal distribution, from the smoother.
2. What are its mean and variance once it is cut at the limit?
3. Which pseudo-observation would have led to that same mean and variance?

Sweeps repeat until the likelihood settles. Nothing is random, and a sweep is O(n). With the sites
settled, the likelihood has the slopes of the plain normal one, which is all that a search needs.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tsvar.analysis.statespace.model import Filtered, Model
from tsvar.analysis.statespace.parameters import Values, trial_count
from tsvar.analysis.statespace.smoother import Smoothed, deleted_residuals, smooth
from tsvar.support.arrays import Floats

_MOST_SWEEPS = 200
_DAMPING = 0.7  # Neighbouring sites move together, and would overshoot at 1.
_PATIENCE = 25  # sweeps, after which the damping is halved
_FEW_CENSORED = 0.03  # of the rows; the curvature is then out by about as much
_LOG_TWO_PI = math.log(2 * math.pi)


class Sites(NamedTuple):
    """For every row, the normal value that the filter is given and its further error variance."""

    values: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Made by `likelihood_of`.

    Attributes
    ----------
    values : array
        One for each row, in units near their typical change; the limit where censored.
    side : array or None
        −1 or +1 where a value is only a limit that the truth lies below or above; else 0.
    reml : bool
        Whether the coefficients are integrated out, as they must be if any has a prior.
    """

    model: Model
    values: Floats
    side: Floats | None
    sites: Sites
    reml: bool = True

    def filter(self, values: Values, *, track: bool = False) -> Filtered:
        """The filter at each trial, with the coefficients' factor."""
        return self.model.filter(values, *self.sites, factor=True, track=track)

    def smooth(
        self,
        values: Values,
        part: Collection[str] | None = None,
        time: Floats | None = None,
        series: int = 0,
    ) -> Smoothed:
        """The terms named in `part`, or all, at the rows or at any times."""
        return smooth(self.model, values, *self.sites, part, time, series)

    def deviance(self, values: Values) -> Floats:
        """−2 ln likelihood at each trial; infinite where it cannot be computed.

        With censoring it is right to second order about where the sites were settled. That takes
        several times as long, so a very few sites are taken as data, which leaves out a constant.
        """
        if self.side is None or np.count_nonzero(self.side) < _FEW_CENSORED * self.side.size:
            return self.normal_deviance(values)[0]
        found = np.empty(trial_count(values))
        for which, some in self.model.batches(values, weight=16):
            filtered = self.filter(some, track=True)
            with np.errstate(all="ignore"):
                found[which] = self._from_totals(filtered.totals)[0] + self._cut(filtered)[0]
        return np.where(np.isfinite(found), found, np.inf)

    def normal_deviance(
        self, values: Values, responses: Floats | None = None, free_scale: bool = False
    ) -> tuple[Floats, Floats]:
        """The deviance with the sites taken as data, or of other `responses`; and the scale.

        With `free_scale` all variances are multiplied by whatever scale is best.
        """
        if responses is not None or not self.model.has_sizes:
            given = self.sites.values if responses is None else responses
            totals = self.model.filter(values, given, self.sites.variance).totals
        else:
            batches = self.model.batches(values)
            totals = np.hstack([self.model.filter(some, *self.sites).totals for _, some in batches])
        found, scale = self._from_totals(totals, free_scale)
        return np.fmin(found, np.inf), scale

    def settled(self, trial: Values, precision: float = 1e-6) -> tuple["Likelihood", float]:
        """With the censored rows' sites refined at one trial; and what their cuts add to it."""
        if self.side is None:
            return self, 0.0
        rows, previous = np.flatnonzero(self.side), math.inf
        for sweep in range(_MOST_SWEEPS):
            filtered = self.filter(trial, track=True)
            if not np.isfinite(filtered.totals).all():
                return self, math.inf
            with np.errstate(all="ignore"):
                [correction], new_value, new_variance = self._cut(filtered)
                deviance = float(self._from_totals(filtered.totals)[0][0] + correction)
                if not abs(deviance - previous) > precision or sweep == _MOST_SWEEPS - 1:
                    break
                previous = deviance
                damping = _DAMPING if sweep < _PATIENCE else _DAMPING / 2
                values, variance = (part.copy() for part in self.sites)
                new, old = damping / new_variance[:, 0], (1 - damping) / variance[rows]
                blend = (new * new_value[:, 0] + old * values[rows]) / (new + old)
                known = np.isfinite(blend)
                values[rows[known]], variance[rows[known]] = blend[known], 1 / (new + old)[known]
            self = replace(self, sites=Sites(values, variance))
        return self, float(correction)

    def _from_totals(self, totals: Floats, free_scale: bool = False) -> tuple[Floats, Floats]:
        freedom = self.values.size - self.reml * self.model.flat_columns
        determinants = totals[0] + totals[1] if self.reml else totals[0]
        if not free_scale:
            return determinants + totals[2] + freedom * _LOG_TWO_PI, np.ones(totals.shape[1])
        scale = totals[2] / freedom
        return determinants + freedom * (np.log(scale) + (_LOG_TWO_PI + 1)), scale

    def _cut(self, filtered: Filtered) -> tuple[Floats, Floats, Floats]:
        """The deviance of being censored less that of the sites; and better sites."""
        from scipy.special import log_ndtr

        assert self.side is not None
        rows = np.flatnonzero(self.side)
        score, precision = deleted_residuals(filtered, self.reml, rows)
        side, limit, value, noise = (
            part[rows, None] for part in (self.side, self.values, *self.sites)
        )
        # 1. The other rows' view, without the site's own noise.
        mean, variance = value - score / precision, np.maximum(1 / precision - noise, 1e-9 * noise)
        # 2. The cut moves the mean by `hazard` spreads, and takes `shrink` of the variance.
        depth = side * (mean - limit) / np.sqrt(variance)
        log_chance = log_ndtr(depth)
        hazard = np.exp(-(depth * depth + _LOG_TWO_PI) / 2 - log_chance)
        shrink = np.clip(hazard * (hazard + depth), 1e-6, 1 - 1e-9)
        as_site = _LOG_TWO_PI - np.log(precision) + score * score / precision
        # 3. The pseudo-observation that does the same.
        site = mean + side * np.sqrt(variance) / (hazard + depth)
        return (-2 * log_chance - as_site).sum(axis=0), site, variance * (1 - shrink) / shrink


def likelihood_of(
    model: Model, values: Floats, side: Floats | None = None, *, reml: bool = True
) -> Likelihood:
    """The likelihood, with a first guess at each censored value's site."""
    if side is None or not side.any():
        return Likelihood(model, values, None, Sites(values, np.zeros(values.size)), reml)
    return Likelihood(model, values, side, Sites(values + side, np.abs(side)), reml)
