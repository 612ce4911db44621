"""A fitted layout taken apart: each part's variance, its path through time, and its semivariance.

A part's variance is what it is expected to show within this record. A drift that is much slower
than the record has no long-run variance that the data could tell, but it has this one.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from tsvar.analysis.multiscale.layout import PARTS, Layout, part_of
from tsvar.analysis.multiscale.plausible import plausible
from tsvar.analysis.statespace.estimate import Estimate, semivariance_parts
from tsvar.analysis.statespace.kalman import window_mean
from tsvar.analysis.statespace.old_likelihood import Likelihood
from tsvar.analysis.statespace.paths import smooth
from tsvar.analysis.statespace.profile import deviance_cut, held_at
from tsvar.support.arrays import Floats
from tsvar.support.compiled import compiled
from tsvar.support.sampling import YEAR

_BAND = NormalDist().inv_cdf(0.975)
_TRENDS_DRAWN = 40  # draws of the parameters at which the trend is fitted again


@dataclass(frozen=True, eq=False)
class Decomposition:
    """`averaged` gives the variance of the values' means, rather than of the lake's instants."""

    layout: Layout
    likelihood: Likelihood
    estimate: Estimate
    averaged: bool = True

    def variances(self, estimate: Estimate | None = None) -> Floats:
        """The variance of each of `PARTS`, at the best estimate or at another."""
        estimate = estimate or self.estimate
        coefficients, root = self.likelihood.coefficients(estimate)
        exact = self._squares(coefficients[:, None])[0] - self._squares(root).sum(axis=0)
        return np.maximum(self._random(np.array([estimate.vector]))[0] + exact, 0.0)

    def draws(self, generator: np.random.Generator, temperature: float = 1.0) -> Floats:
        """Rows of plausible `variances`."""
        vectors = plausible(self.likelihood, self.estimate, self._in_record, generator, temperature)
        found = self._random(vectors)
        for rows in np.array_split(np.argsort(found[:, PARTS.index("events")]), _TRENDS_DRAWN):
            rate, var_u, nugget, *others = vectors[rows[rows.size // 2]].tolist()
            at = Estimate(rate, var_u, nugget, 0.0, True, tuple(others))
            coefficients, root = self.likelihood.coefficients(at)
            errors = root @ generator.standard_normal((len(root), rows.size))
            # The estimate's error adds to a square once, and the draw's does again.
            found[rows] += self._squares(coefficients[:, None] + errors)
            found[rows] -= 2 * self._squares(root).sum(axis=0)
        return np.maximum(found, 0.0)

    def without_each(self, level: float) -> Floats:
        """Rows of `variances`: the best, and those that lack a part and that the data allow."""
        names, rows = self.layout.schedule.names, [self.variances()]
        for name in names:
            if name.endswith("var_u") or (name == "nugget" and self.likelihood.nugget is None):
                lacking = held_at(self.likelihood, self.estimate, name, 0.0)
                if lacking.deviance - self.estimate.deviance < deviance_cut(level):
                    rows.append(self.variances(lacking))
        return np.array(rows)

    def paths(self) -> dict[str, Floats]:
        """The level and each part, with 95% bands. The parts and "mean" add up to the level."""
        trend, origin = self.layout.trend, self.likelihood.origin
        smoothed, components = (
            smooth(self.likelihood, self.estimate),
            self.layout.schedule.components,
        )
        level, spread = smoothed.total(smoothed.owners, trend.basis)
        found = {"level": (level + origin, spread)}
        for part in (*self.layout.parts, *sorted({"covariates"} & set(trend.parts))):
            owners = tuple(item.name for item in components if part_of(item.name) == part)
            basis = self._centred[part]
            if part == "slow":  # A drift cannot be told from the mean, so its band holds both.
                mean, spread = smoothed.total(owners, basis + trend.basis.mean(axis=0))
                found[part] = mean - mean.mean(), spread
            elif owners or part != "unresolved":
                found[part] = smoothed.total(owners, basis)
        return with_bands(found)

    def semivariances(self, lag: Floats) -> dict[str, Floats]:
        """What each part adds to the semivariogram of the values less the user's trend."""
        schedule, trend = self.layout.schedule, self.layout.trend
        found = {part: np.zeros(lag.size) for part in self.layout.parts}
        found["unresolved"] += self.estimate.nugget
        own = semivariance_parts(schedule, self.estimate, lag)
        for component in schedule.components:
            found[part_of(component.name)] += own[component.name]
        coefficients = trend.from_basis @ self.likelihood.coefficients(self.estimate)[0]
        days, course = np.linspace(0, YEAR, 365, endpoint=False), np.zeros(365)
        for wave, size in zip(trend.waves, coefficients[len(trend.given.names) :], strict=True):
            if wave.part == "seasonal":
                course += size * wave.at(days)
            else:
                found[wave.part] += size**2 * np.sin(np.pi * lag / wave.period) ** 2
        if course.any():
            found["seasonal"] += _between_sampled_days(course, schedule.time, schedule.step, lag)
        return found

    @cached_property
    def _centred(self) -> dict[str, Floats]:
        """For each part, the matrix that turns the basis's coefficients into its exact path."""
        trend = self.layout.trend
        centred, parts = trend.regressors - trend.regressors.mean(axis=0), trend.parts
        return {
            part: centred[:, parts == part] @ trend.from_basis[parts == part]
            for part in (*PARTS, "covariates")
        }

    @cached_property
    def _products(self) -> Floats:
        return np.array([(path := self._centred[part]).T @ path / len(path) for part in PARTS])

    def _squares(self, coefficients: Floats) -> Floats:
        """For each column of coefficients, the variance of each part's exact path."""
        return np.asarray(((self._products @ coefficients) * coefficients).sum(axis=1).T)

    def _random(self, vectors: Floats) -> Floats:
        schedule = self.layout.schedule
        found, factors = np.zeros((len(vectors), len(PARTS))), self._in_record(vectors)
        found[:, PARTS.index("unresolved")] = vectors[:, 2]
        for component, factor in zip(schedule.components, factors.T, strict=True):
            var_u = vectors[:, schedule.place(f"{component.name}.var_u")]
            found[:, PARTS.index(part_of(component.name))] += var_u * factor
        return found

    def _in_record(self, vectors: Floats) -> Floats:
        """For each component, its variance in the record over its var(u)."""
        log_rates = np.log(np.maximum(vectors[:, [place for place, _, _ in self._tables]], 1e-300))
        pairs = zip(log_rates.T, self._tables, strict=True)
        return np.exp([np.interp(rates, known, table) for rates, (_, known, table) in pairs]).T

    @cached_property
    def _tables(self) -> list[tuple[int, Floats, Floats]]:
        schedule, tables = self.layout.schedule, []
        window = float(schedule.rows.window.mean()) * self.averaged
        for component in schedule.components:
            place = schedule.place(f"{component.name}.rate")
            low, high = schedule.parameters[place][1:3]
            low = min(max(low, 1e-3 / schedule.span), high)
            rates = np.geomspace(low, high, 1 + int(5 * np.log(high / low)))
            factors = -1 / np.expm1(-2 * rates)
            if component.period is None:
                factors *= _unshared(schedule.time, rates)
            if window:
                seen, blurred = window_mean(rates * window)
                factors *= seen**2 + blurred
            tables.append((place, np.log(rates), np.log(factors)))
        return tables


def with_bands(paths: dict[str, tuple[Floats, Floats]]) -> dict[str, Floats]:
    """Columns from the mean and the SD of "level" and of its parts. "mean" is what they leave."""
    level = paths["level"][0]
    rest = level - sum(mean for name, (mean, _) in paths.items() if name != "level")
    columns = {"mean": np.full(level.size, rest.mean())}
    for name, (mean, spread) in paths.items():
        low, high = mean - _BAND * spread, mean + _BAND * spread
        columns |= {name: mean, f"{name}_low": low, f"{name}_high": high}
    return columns


def shown_share(time: Floats, rates: Floats) -> Floats:
    """The share of a Gompertz process's variance that a record shows, at each of many rates."""
    logs = np.log(rates)
    known = np.linspace(logs.min(), logs.max(), 2 + int(5 * np.ptp(logs)))
    return np.exp(np.interp(logs, known, np.log(_unshared(time, np.exp(known)))))


@compiled
def _unshared(time: Floats, rates: Floats) -> Floats:
    """One less the mean correlation of all pairs: the share of a sill that a record shows."""
    found = np.zeros(rates.size)
    for k in range(rates.size):
        with_earlier, total = 0.0, 0.0
        for row in range(1, time.size):
            with_earlier = (1 + with_earlier) * math.exp(rates[k] * (time[row - 1] - time[row]))
            total += with_earlier
        found[k] = 1 - 2 * total / (time.size * (time.size - 1))
    return found


def _between_sampled_days(course: Floats, time: Floats, step: float, lag: Floats) -> Floats:
    """The semivariance of a course over the year, among the times of year that were sampled."""
    days = np.arange(course.size)
    sampled = np.unique((time % YEAR * (course.size / YEAR)).astype(int))
    apart = np.abs(days[:, None] - sampled)
    seen = np.minimum(apart, course.size - apart).min(axis=1) <= step / 2
    later = (days[:, None] + days) % course.size
    pairs = seen & seen[later]
    known = pairs.any(axis=1)
    halves = (
        ((course[later] - course) ** 2 * pairs).sum(axis=1)[known] / pairs.sum(axis=1)[known] / 2
    )
    return np.interp(lag, days[known] * (YEAR / course.size), halves, period=YEAR)
