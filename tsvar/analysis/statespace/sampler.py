"""Draws from a posterior, by many Metropolis chains side by side.

A mixture of Student's t is fitted to where the chains have been. Each proposal is either a fresh
draw from it, or a Crank–Nicolson step that leaves it unchanged (Cotter et al. 2013). So only what
the mixture misses of the posterior can cause a rejection. Within a run the mixture is fixed, and
the chains are exact and independent. The scatter of their means gives the effective draws.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsvar.analysis.statespace.likelihood import Likelihood
from tsvar.analysis.statespace.parameters import Space, some_trials
from tsvar.analysis.statespace.search import curvature_at, minimise
from tsvar.support.arrays import Floats, Integers

_WARM_UP = (6, 10, 14)  # steps, after each of which the mixture is fitted again
_FIRST_RUN, _MOST_STEPS = 32, 1200
_COMPONENTS, _FREEDOM = 2, 15.0
_ACCEPTED = 0.5  # the share of Crank–Nicolson steps, to which their length is tuned
_SHORTEST = 0.4  # of that length; short steps free a chain from a tail
# Chains that start too close together, or proposals that are too narrow, miss a tail unnoticed.
_OVERDISPERSED, _WIDER = 2.0, 1.05
_NEAR = 0.6  # SDs of a prior
_HOPELESS = 16.0  # of deviance above the mode's
_DRIFT = 3.5  # standard errors by which a run's halves may differ
_CUTS = (0.5, 0.05, 0.95)  # the quantiles that are checked


class Sample(NamedTuple):
    """Draws, and how far to trust them."""

    points: Floats  # draws × coordinates
    effective: float  # the least effective number, over what was watched and its tails
    converged: bool


class _Mixture(NamedTuple):
    log_weights: Floats
    centres: Floats
    roots: Floats
    inverses: Floats

    def view(self, points: Floats) -> tuple[Floats, Floats]:
        """Components × points: each squared distance, and each ln weight·density."""
        distances = (((points - self.centres[:, None]) @ self.inverses.mT) ** 2).sum(axis=2)
        levels = self.log_weights - np.log(self.roots.diagonal(0, 1, 2)).sum(axis=1)
        power = (_FREEDOM + points.shape[1]) / 2
        return distances, levels[:, None] - power * np.log1p(distances / _FREEDOM)


def posterior_deviance(likelihood: Likelihood, space: Space) -> Callable[[Floats], Floats]:
    """The function from points to −2 ln posterior."""

    def deviance(points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = space.values(np.clip(points, space.low, space.high))
            return likelihood.deviance(values) + space.prior(points)

    return deviance


def posterior_mode(
    likelihood: Likelihood, space: Space, start: Floats
) -> tuple[Likelihood, Floats]:
    """The likelihood with its sites settled near the mode, and the mode as a row."""
    settled = [likelihood]

    def surface(points: Floats, _: Integers) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            values = space.values(points)
            settled[0], correction = settled[0].settled(some_trials(values, slice(1)), 1e-2)
            found = settled[0].normal_deviance(values)[0] + correction
        return found + space.prior(np.clip(points, space.low, space.high)), found

    mode = minimise(surface, space, start, np.zeros(1, np.int64), enough=0.1)[0]
    return settled[0].settled(space.values(mode), 1e-3)[0], mode


def other_starts(
    likelihood: Likelihood, space: Space, mode: Floats, corners: Sequence[Mapping[str, float]]
) -> Floats:
    """The mode, and the best point of each corner that is far from it and not hopeless.

    A corner gives some parameters' coordinates, in SDs of their priors. A wide shoulder can hold as
    much of the posterior as the peak does, and chains that all start at the peak never learn of it.
    """
    priors = np.array([item.normal or (0.0, 1.0) for item in space.free]).T
    wanted = np.array([[each.get(item.name, np.nan) for item in space.free] for each in corners])
    wanted = priors[0] + priors[1] * wanted.reshape(-1, mode.size)
    wanted = wanted[(np.abs(wanted - mode) > _NEAR * priors[1]).any(axis=1)]
    if not len(wanted):
        return mode
    deviance = posterior_deviance(replace(likelihood, side=None), space)

    def surface(points: Floats, problems: Integers) -> tuple[Floats, Floats]:
        away = (points - wanted[np.resize(problems, len(points))]) / (_NEAR / 4 * priors[1])
        found = deviance(np.clip(points, space.low, space.high))
        return found + np.nansum(away**2, axis=1), found

    starts, ceiling = np.where(np.isnan(wanted), mode, wanted), deviance(mode)[0] + _HOPELESS
    points, _, found, _ = minimise(surface, space, starts, np.arange(len(starts)), 1.0, ceiling)
    return np.vstack([mode, points[found < ceiling]])


def sample(
    deviance: Callable[[Floats], Floats],
    starts: Floats,
    generator: np.random.Generator,
    watch: Callable[[Floats], Floats],
    *,
    count: int,
    effective: float = 400,
    precision: float = math.inf,
) -> Sample:
    """`count` draws, from as long a run as it takes.

    `deviance` gives −2 ln posterior at rows of points, and the chains set out around the rows of
    `starts`, the mode first. `watch` gives the quantities that matter, one a column. None may
    drift, and each must reach `effective` draws at its median and half as many in both tails. The
    first must reach them all in its tails too, and its median must have a standard error within
    `precision`. The draws are spread evenly over that first quantity, and then shuffled.
    """
    chains = _Chains(deviance, starts, generator, 128 if effective > 150 else 64)
    for steps in _WARM_UP:
        chains.refit(chains.run(steps, tune=True)[steps // 3 :])
    runs, seen, steps = [], [], _FIRST_RUN
    while True:
        runs.append(chains.run(steps)[1::2])
        seen.append(watch(runs[-1].reshape(-1, starts.shape[1])).reshape(*runs[-1].shape[:2], -1))
        kept, watched = np.concatenate(runs), np.concatenate(seen)
        worth, drifts = _diagnose(watched)
        worth[1:, 1:] *= 2
        low, high = np.quantile(watched[:, :, 0], [0.4, 0.6])
        error = (high - low) / 0.2 / (2 * math.sqrt(worth[0, 0]))
        reached = float(worth.min())
        shortfall = max(effective / reached, (error / precision) ** 2)
        converged = not drifts and reached >= effective
        if (not drifts and shortfall <= 1) or chains.steps >= _MOST_STEPS:
            break
        steps = 2 * math.ceil(len(kept) * min(1.1 * shortfall - 1, 1.5)) + 6
        if drifts:  # The warm-up was too short. This run extends it, and a longer one is kept.
            runs, seen, steps = [], [], 2 * math.ceil(1.3 * len(kept))
        if drifts or shortfall > 1.5:
            chains.refit(kept[len(kept) // 4 :])
    order = np.argsort(watched[:, :, 0].ravel(), kind="stable")
    chosen = order[((np.arange(count) + 0.5) * order.size / count).astype(int)]
    points = kept.reshape(-1, starts.shape[1])[generator.permutation(chosen)]
    return Sample(points, reached, converged)


class _Chains:
    def __init__(
        self,
        deviance: Callable[[Floats], Floats],
        starts: Floats,
        generator: np.random.Generator,
        count: int,
    ) -> None:
        self.deviance, self.generator, self.steps = deviance, generator, 0
        self.length, self.fresh = 0.7, 0.5
        own, size = np.arange(count) % len(starts), starts.shape[1]
        with np.errstate(invalid="ignore"):
            curvatures = np.array([curvature_at(deviance, x, np.full(size, 0.02)) for x in starts])
        values, vectors = np.linalg.eigh(np.where(np.isfinite(curvatures), curvatures, 0.0) / 2)
        covariances = vectors / np.maximum(values, 0.25)[:, None] @ vectors.mT * _OVERDISPERSED
        self.mixture = _mixture(np.ones(len(starts)), starts, covariances)
        shocks = self.mixture.roots[own] @ generator.standard_normal((count, size, 1))
        self.points = starts[own] + shocks[:, :, 0]
        self.now = deviance(self.points)
        lost = ~np.isfinite(self.now)
        self.points[lost], self.now[lost] = starts[0], deviance(starts[:1])

    def run(self, steps: int, tune: bool = False) -> Floats:
        """Steps × chains × coordinates."""
        random, mixture, (count, size) = self.generator, self.mixture, self.points.shape
        visited, every = np.empty((steps, count, size)), np.arange(count)
        distances, densities = mixture.view(self.points)
        excess = self.now / 2 + np.logaddexp.reduce(densities)
        taken_fresh = tried_fresh = 0
        for step in range(steps):
            fresh = random.random(count) < self.fresh
            odds = np.where(fresh, mixture.log_weights[:, None], densities)
            own = (odds + random.gumbel(size=odds.shape)).argmax(axis=0)
            scale = _FREEDOM + ~fresh * distances[own, every]
            scale /= random.chisquare(_FREEDOM + ~fresh * size)
            length = np.where(fresh, 1.0, self.length * _SHORTEST ** random.random(count))[:, None]
            shocks = (random.standard_normal((count, size)) @ mixture.roots.mT)[own, every]
            centres = mixture.centres[own]
            tried = centres + np.sqrt(1 - length**2) * (self.points - centres)
            tried += length * np.sqrt(scale)[:, None] * shocks
            there, (new_distances, new_densities) = self.deviance(tried), mixture.view(tried)
            new_excess = there / 2 + np.logaddexp.reduce(new_densities)
            taken = np.log(random.random(count)) < excess - new_excess
            self.points = visited[step] = np.where(taken[:, None], tried, self.points)
            self.now, excess = np.where(taken, there, self.now), np.where(taken, new_excess, excess)
            distances = np.where(taken, new_distances, distances)
            densities = np.where(taken, new_densities, densities)
            taken_fresh += int(np.sum(taken & fresh))
            tried_fresh += int(np.sum(fresh))
            if tune:
                self.length = min(self.length * math.exp(taken[~fresh].mean() - _ACCEPTED), 0.95)
        if tune:
            self.fresh = float(np.clip(2.5 * taken_fresh / tried_fresh, 0.1, 0.7))
        self.steps += steps
        return visited

    def refit(self, visited: Floats) -> None:
        """Fit the mixture by expectation and maximisation, and free any chain that is stuck."""
        points = visited[:: max(len(visited) // 16, 1)].reshape(-1, visited.shape[2])
        size, whole = points.shape[1], np.atleast_2d(np.cov(points.T))
        whole += 1e-9 * np.eye(size) * (1 + np.diag(whole))
        if len(self.mixture.centres) == 1:
            # Set out along the axis on which the points are most skewed.
            scores = (points - points.mean(axis=0)) / np.sqrt(np.diag(whole))
            along = scores[:, np.abs((scores**3).mean(axis=0)).argmax()]
            third = np.argsort(np.argsort(along)) * _COMPONENTS // len(points)
            shares = np.eye(_COMPONENTS)[:, third]
        else:
            shares = _shares(self.mixture, points)
        for _ in range(4):
            totals = shares.sum(axis=1) + 1e-9
            centres = shares @ points / totals[:, None]
            apart = points - centres[:, None]
            squares = (apart * shares[:, :, None]).mT @ apart
            # The points repeat each other, so each component leans on the shape of all.
            lean = 0.04 * len(points)
            covariances = (squares + lean * whole) / (totals + lean)[:, None, None]
            self.mixture = _mixture((totals + lean) / len(points), centres, covariances * _WIDER)
            shares = _shares(self.mixture, points)
        stuck = self.now > np.median(self.now) + 20 + 8 * math.sqrt(size)
        others = self.generator.choice(np.flatnonzero(~stuck), np.count_nonzero(stuck))
        self.points, self.now = self.points.copy(), self.now.copy()
        self.points[stuck], self.now[stuck] = self.points[others], self.now[others]


def _mixture(weights: Floats, centres: Floats, covariances: Floats) -> _Mixture:
    roots = np.asarray(np.linalg.cholesky(covariances), float)
    return _Mixture(np.log(weights), centres, roots, np.asarray(np.linalg.inv(roots), float))


def _shares(mixture: _Mixture, points: Floats) -> Floats:
    densities = mixture.view(points)[1]
    shares = np.exp(densities - densities.max(axis=0))
    return shares / shares.sum(axis=0)


def _diagnose(watched: Floats) -> tuple[Floats, bool]:
    """The effective draws at each of `_CUTS` of each quantity, and whether any of those drifts.

    `watched` is steps × chains × quantities.
    """
    below, count = watched[:, :, None] < np.quantile(watched, _CUTS, axis=(0, 1)), watched.shape[1]
    share, means = below.mean(axis=(0, 1)), below.mean(axis=0)
    effective = count * (share * (1 - share) + 1e-12) / (means.var(axis=0, ddof=1) + 1e-15)
    half = len(watched) // 2
    change = below[half:].mean(axis=0) - below[:half].mean(axis=0)
    drifts = np.abs(change.mean(axis=0)) > _DRIFT * change.std(axis=0) / math.sqrt(count) + 1e-9
    return effective, bool(drifts.any())
