"""Likelihood profiles of ln half-life on one grid, and a normal spread among them.

Each system's likelihood L(x) is known along x = ln half-life. If x varies among systems as
N(μ, σ²), the system's likelihood of μ and σ is L blurred by that normal curve. Beyond the grid a
profile stays level, so one that is open at an end counts for what it does rule out, and no more.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from tsvar.analysis.across.members import ProfiledFit
from tsvar.support.arrays import Floats

_SHORTEST, _LONGEST = math.log(0.03), math.log(3e4)  # as good as β = 0 and β = 1
_COARSE = np.log([0.03, 0.12, *(0.5 * math.log(2) * 360 ** np.linspace(0, 1, 11)), 400, 2e3, 3e4])
_NEAR = np.array([0.5, 1.0, 2.0])  # in arms of the 95% interval
_SPREADS = np.append(0.0, np.geomspace(0.01, 6.0, 56))


def beta_of(x: float) -> float:
    """β from ln half-life."""
    return math.exp(-math.log(2) * math.exp(-x))


def _on_grid(beta: float) -> float:
    """ln half-life from β, within the grid."""
    rate = -math.log(min(max(beta, 1e-300), 1 - 1e-12))
    return min(max(math.log(math.log(2) / rate), _SHORTEST), _LONGEST)


def half_life_grid(spacing: float) -> Floats:
    """Even steps of ln half-life."""
    return np.linspace(_SHORTEST, _LONGEST, math.ceil((_LONGEST - _SHORTEST) / spacing))


def chi_square(level: float) -> float:
    """The χ² quantile for one degree of freedom."""
    return NormalDist().inv_cdf((1 + level) / 2) ** 2


@dataclass(frozen=True, eq=False)
class Profiles:
    """A row of `deviance` for each system, along the evenly spaced `x`."""

    x: Floats
    deviance: Floats
    best: Floats  # each system's own x
    variance: Floats  # of that, from the width of its interval; it serves only as a weight
    inflation: float = 1.0  # of a pooled estimate's variance, by the events that systems share

    def clip(self, x: float) -> float:
        """An estimate on a level stretch is brought to the nearest of the systems' own."""
        return float(np.clip(x, self.best.min(), self.best.max()))


def trace(fits: Sequence[ProfiledFit]) -> Profiles:
    """Evaluate each profile at a few places, and join them by its root, which is straighter."""
    from scipy.interpolate import PchipInterpolator

    best = np.array([_on_grid(fit.beta) for fit in fits])
    ends = np.array([[_on_grid(end) for end in fit.interval("beta")] for fit in fits])
    error = np.maximum(ends[:, 1] - ends[:, 0], 1e-3) / (2 * 1.96)
    spacing = np.clip(error.min() / 4, 0.004, 0.04)
    x = half_life_grid(spacing)
    seen: list[dict[float, float]] = [{} for _ in fits]

    def joined(k: int, places: Floats) -> Floats:
        new = np.setdiff1d(np.clip(places, _SHORTEST, _LONGEST).round(4), list(seen[k]))
        if new.size:
            found = fits[k].deviance_at(np.array([beta_of(node) for node in new]))
            seen[k] |= zip(new, np.clip(found, 0, 1e8), strict=True)
        nodes, deviance = np.array(sorted(seen[k].items())).T
        root = PchipInterpolator(nodes, np.sign(nodes - best[k]) * np.sqrt(deviance))
        return np.asarray(root(x) ** 2)

    arms = np.clip(ends - best[:, None], -1.5, 1.5)
    near = [np.append(at + np.outer(arm, _NEAR), at) for at, arm in zip(best, arms, strict=True)]
    total = np.sum([joined(k, np.append(own, _COARSE)) for k, own in enumerate(near)], axis=0)
    # The common value may lie far from a system's own, so all are looked at again around it, at
    # even spaces, where the joining is at its best.
    common, floor = lowest(x, total)
    low, high = np.clip(within(x, total - floor, 6.0), common - 0.6, common + 0.6)
    again = np.linspace(low, high, 7)
    again += np.linspace(-1, 1, 7) * spacing
    for k, own in enumerate(seen):
        seen[k] = {at: own[at] for at in own if abs(at - again[3]) > 3.7 * (again[1] - again[0])}
    return Profiles(x, np.array([joined(k, again) for k in range(len(fits))]), best, error**2)


def lowest(x: Floats, height: Floats) -> tuple[float, float]:
    """The lowest point of a curve, between its nodes by a parabola."""
    k = int(height.argmin())
    if 0 < k < x.size - 1:
        a, b, c = np.polyfit(x[k - 1 : k + 2] - x[k], height[k - 1 : k + 2] - height[k], 2)
        if a > 1e-9:
            return float(x[k] - b / (2 * a)), float(height[k] + c - b * b / (4 * a))
    return float(x[k]), float(height[k])


def within(x: Floats, excess: Floats, cut: Floats | float) -> tuple[float, float]:
    """The outermost x whose `excess` deviance is within `cut`; infinite where an end is within."""
    over = np.sqrt(np.maximum(excess, 0)) - np.sqrt(cut)
    inside = np.flatnonzero(over <= max(over.min(), 0))

    def crossing(k: int, outer: int) -> float:
        if not 0 <= outer < x.size:
            return math.copysign(math.inf, outer - k)
        return float(x[k] + (x[outer] - x[k]) * min(over[k], 0) / (over[k] - over[outer]))

    return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)


@dataclass(frozen=True, eq=False)
class RandomEffect:
    """x ~ N(μ + slope·trait, σ²), where `trait` is centred and has a spread of 1, or is None."""

    profiles: Profiles
    trait: Floats | None = None

    def typical(self, level: float) -> tuple[float, float, float]:
        """μ and its interval, without the trait."""
        x, surface = self.profiles.x, self._surface(0.0)
        height = surface.min(axis=0)
        best, floor = lowest(x, height)
        cut = self._cut(level, _SPREADS[surface.argmin(axis=0)], 1)
        return self.profiles.clip(best), *within(x, height - floor, cut * self.profiles.inflation)

    def spread(self, level: float) -> tuple[float, float, float]:
        """σ and its interval, without the trait. As in REML, the estimation of μ is allowed for."""
        weights = 1 / (_SPREADS[:, None] ** 2 + self.profiles.variance)
        height = np.array([lowest(self.profiles.x, row)[1] for row in self._surface(0.0)])
        height += np.log(weights.sum(axis=1))
        best, floor = lowest(_SPREADS, height)
        low, high = within(_SPREADS, height - floor, chi_square(level))
        if math.isinf(high) and low <= 0:
            best = math.nan  # The data say nothing of it.
        return best, max(low, 0.0), high

    def shrunk(self, typical: float, spread: float) -> Floats:
        """Each system's most probable x, given the others."""
        x = self.profiles.x
        if not spread > 0:
            return np.full(len(self.profiles.best), typical if spread == 0 else math.nan)
        prior = ((x - typical) / spread) ** 2
        return np.array([lowest(x, row + prior)[0] for row in self.profiles.deviance])

    def slope(self, level: float) -> tuple[float, float, float]:
        """The slope and its interval."""
        slopes, height, spreads = self._along_slope
        best, floor = lowest(slopes, height)
        return best, *within(slopes, height - floor, self._cut(level, spreads, 2))

    def intercept(self, slope: float) -> float:
        """μ at a slope."""
        return lowest(self.profiles.x, self._surface(slope).min(axis=0))[0]

    def slope_p_value(self) -> float:
        """One less the level at which the slope's interval reaches 0."""
        from scipy.optimize import brentq

        slopes, height, spreads = self._along_slope
        zero = np.abs(slopes).argmin()
        excess = height[zero] - lowest(slopes, height)[1]

        def over(log_p: float) -> float:
            return float(excess - self._cut(1 - math.exp(log_p), spreads[zero : zero + 1], 2)[0])

        least = math.log(1e-12)
        if excess <= 0 or over(least) > 0:
            return 1.0 if excess <= 0 else math.exp(least)
        return math.exp(brentq(over, least, 0.0))

    @cached_property
    def _blurred(self) -> Floats:
        """The deviance of each system, at each σ and μ."""
        from scipy.ndimage import gaussian_filter1d

        x, own = self.profiles.x, self.profiles.deviance
        likelihood, layers = np.exp(-np.minimum(own, 1200) / 2), [own]
        for width in _SPREADS[1:] / (x[1] - x[0]):
            reach = min(math.ceil(8 * width), max(x.size, math.ceil(3 * width)))
            blurred = gaussian_filter1d(likelihood, width, mode="nearest", radius=reach)
            layers.append(-2 * np.log(blurred))
        return np.stack(layers, axis=1)

    def _surface(self, slope: float) -> Floats:
        """The deviance of all systems together, at each σ and μ."""
        if self.trait is None or slope == 0:
            return self._blurred.sum(axis=0)
        x, total = self.profiles.x, np.zeros(self._blurred.shape[1:])
        for own, shift in zip(self._blurred, slope * self.trait / (x[1] - x[0]), strict=True):
            place = np.clip(np.arange(x.size) + shift, 0, x.size - 1 - 1e-9)
            left = place.astype(int)
            total += own[:, left] + (own[:, left + 1] - own[:, left]) * (place - left)
        return total

    @cached_property
    def _along_slope(self) -> tuple[Floats, Floats, Floats]:
        """Slopes, closest together about the best; and the least deviance and its σ at each."""

        def scan(slopes: Floats) -> tuple[Floats, Floats, Floats]:
            heights = np.array([self._surface(slope).min(axis=1) for slope in slopes])
            return slopes, heights.min(axis=1), _SPREADS[heights.argmin(axis=1)]

        ladder = np.sinh(np.linspace(-6, 6, 41)) / 40
        best = lowest(*scan(ladder)[:2])[0]
        return scan(np.union1d(best + ladder, 0.0))

    def _cut(self, level: float, spreads: Floats, n_coefficients: int) -> Floats:
        """The deviance at the ends of an interval, for each σ.

        χ² is right where σ is nothing beside the systems' own errors. Where σ is everything, the
        likelihood ratio is a function of Student's t. Between them, this blend holds its level.
        """
        from scipy.special import stdtrit

        weights = 1 / (spreads[:, None] ** 2 + self.profiles.variance)
        total, squares = weights.sum(axis=1), (weights**2).sum(axis=1)
        count = np.maximum(total**2 / squares, n_coefficients + 1)
        freedom, between = count - n_coefficients, spreads**2 * squares / total
        student = count * np.log1p(stdtrit(freedom, (1 + level) / 2) ** 2 / freedom)
        return chi_square(level) + (student - chi_square(level)) * between**2
