"""A fitted layout taken apart: each part's variance, its path through time, and its semivariance.

A part's variance is what it is expected to show within this record. A drift that is much slower
than the record has no long-run variance that the data could tell, but it has this one.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from statistics import NormalDist

import numpy as np

from tsvar.analysis.gompertz.estimate import Estimate, semivariance_parts
from tsvar.analysis.gompertz.intervals import held_at
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.multiscale.draws import parameter_draws
from tsvar.analysis.multiscale.layout import PARTS, Layout, part_of
from tsvar.analysis.statespace.filter import window_mean
from tsvar.analysis.statespace.parameters import Values
from tsvar.analysis.statespace.profile import deviance_cut
from tsvar.analysis.statespace.smoother import coefficients_of
from tsvar.support.arrays import Floats
from tsvar.support.compiled import compiled
from tsvar.support.sampling import YEAR

_BAND = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """`averaged` gives the variance of the values' means, rather than of the lake's instants."""

    layout: Layout
    likelihood: GompertzLikelihood
    estimate: Estimate
    averaged: bool = True

    def variances(self, estimate: Estimate | None = None) -> Floats:
        """The variance of each of `PARTS`, at the best estimate or at another."""
        estimate = estimate or self.estimate
        coefficients, root = self.likelihood.coefficients(estimate)
        exact = self._squares(coefficients[:, None])[0] - self._squares(root).sum(axis=0)
        return np.maximum(self._random(self.likelihood.trial(estimate))[0] + exact, 0.0)

    def draws(self, generator: np.random.Generator, temperature: float = 1.0) -> Floats:
        """Rows of `variances`, in proportion to their likelihood."""
        likelihood, unit = self.likelihood, self.likelihood.unit
        values = parameter_draws(likelihood, self.estimate, self._in_record, generator, temperature)
        coefficients = coefficients_of(likelihood.settled(self.estimate).filter(values))
        # The estimate's error adds to a square once, and the draw's does again.
        errors = sum(self._squares(unit * axis) for axis in coefficients.root.swapaxes(0, 1))
        exact = self._squares(unit * coefficients.draw(generator)) - 2 * errors
        return np.maximum(self._random(values) + exact, 0.0)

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
        trend, components = self.layout.trend, self.layout.schedule.components
        smoothed = partial(self.likelihood.smoothed, self.estimate)
        level, spread = smoothed(trend.basis)
        found = {"level": (level + self.likelihood.origin, spread)}
        for part in (*self.layout.parts, *sorted({"covariates"} & set(trend.parts))):
            owners = tuple(item.name for item in components if part_of(item.name) == part)
            basis = self._centred[part]
            if part == "slow":  # A drift cannot be told from the mean, so its band holds both.
                mean, spread = smoothed(basis + trend.basis.mean(axis=0), None, owners)
                found[part] = mean - mean.mean(), spread
            elif owners or part != "unresolved":
                found[part] = smoothed(basis, None, owners)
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
            found["seasonal"] += _between_sampled_days(
                course, schedule.rows.time, schedule.rows.step, lag
            )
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

    def _random(self, values: Values) -> Floats:
        """The variance of each part's random path, from parameters in the units of the search."""
        found = np.zeros((values["nugget"].size, len(PARTS)))
        found[:, PARTS.index("unresolved")] = values["nugget"]
        for number, term in enumerate(self.layout.schedule.terms):
            rate, var_u = (values[item.name] for item in term.parameters)
            found[:, PARTS.index(part_of(term.name))] += var_u * self._in_record(number, rate)
        return self.likelihood.unit**2 * found

    def _in_record(self, number: int, rate: Floats) -> Floats:
        """A term's variance in the record over its var(u), at each rate."""
        return np.exp(np.interp(np.log(rate), *self._tables[number]))

    @cached_property
    def _tables(self) -> list[tuple[Floats, Floats]]:
        rows, tables = self.layout.schedule.rows, []
        window = float(rows.window.mean()) * self.averaged
        for term in self.layout.schedule.terms:
            low, high = term.parameters[0].low, term.parameters[0].high
            low = min(max(low, 1e-3 / rows.span), high)
            rates = np.geomspace(low, high, 1 + int(5 * np.log(high / low)))
            factors = -1 / np.expm1(-2 * rates)
            if term.period is None:
                factors *= _unshared(rows.time, rates)
            if window:
                seen, blurred = window_mean(rates * window)
                factors *= seen**2 + blurred
            tables.append((np.log(rates), np.log(factors)))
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
