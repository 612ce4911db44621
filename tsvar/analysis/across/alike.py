"""Nested fits together: each one's likelihood of the half-life, and a test that they differ.

The likelihoods alone make a test that hardly ever rejects. Much of their width is doubt about the
shape of the ladder, which lakes that are alike have in common. So the test fits one ladder to all,
and asks whether each lake pulls it toward slower or quicker events (Rao's score test). The pulls'
covariance is measured over time, which allows for shared events, heavy tails and censoring.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from tsvar.analysis.across.random_effect import Profiles, half_life_grid, within
from tsvar.analysis.nested.ladder import RUNGS, Ladder
from tsvar.analysis.nested.posterior import Posterior
from tsvar.analysis.statespace.parameters import Parameter, Space
from tsvar.analysis.statespace.smoother import innovations_of
from tsvar.support.arrays import Floats

_SHAPE = RUNGS.size  # the first coordinates: the steps from rung to rung, and the inertia
_NUDGE, _LONGEST_MOVE, _MOST_MOVES = 1e-4, 1.0, 20
_SETTLED = 0.05  # the deviance that another move would gain
_DAMPING = 0.5  # as information. Scoring overshoots in what the data hardly tell.
_STEPS_IN_A_BLOCK = 4  # One lake may show a shared event a sample or two later than another.
_SCORES = np.linspace(-3, 3, 25)  # of the prior; further out it has too few draws to divide by
_MOST_SKEW = 0.7  # Beyond this the skew-normal's short tail is far too thin.


class Alike(NamedTuple):
    """The likelihoods, and the test that they share one half-life."""

    profiles: Profiles
    statistic: float
    p_value: float


class _Slopes(NamedTuple):
    """Of one lake's ln likelihood and ln prior, along its coordinates."""

    score: Floats
    by_row: Floats  # rows × coordinates
    information: Floats
    prior_score: Floats
    prior_information: Floats


def compare_nested(posteriors: Sequence[Posterior]) -> Alike:
    """Whether the events fade alike. Each lake keeps its own variances, season and drift."""
    from scipy.special import chdtrc

    profiles, (statistic, p_value, inflation) = profiles_of(posteriors), _score_test(posteriors)
    # Far from the common ladder a lake's drift stands in for its events, and its pull fades.
    # The likelihood ratio sees such a lake, and adds next to no false alarms.
    ratio = float(profiles.deviance.sum(axis=0).min())
    p_value, statistic = min(
        (p_value, statistic), (float(chdtrc(len(posteriors) - 1, ratio)), ratio)
    )
    return Alike(replace(profiles, inflation=inflation), statistic, p_value)


def profiles_of(posteriors: Sequence[Posterior]) -> Profiles:
    """Each posterior of ln half-life with the prior divided out, so that it is not counted twice.

    On the scale where the prior is a standard normal, a posterior is close to a skew-normal.
    """
    from scipy.stats import skew, skewnorm

    x, knots = (
        half_life_grid(0.02),
        _prior_quantiles(tuple(posteriors[0].ladder.parameters[:_SHAPE])),
    )
    z, rows = np.interp(x, knots, _SCORES), []
    for posterior in posteriors:
        drawn = np.interp(
            np.log(posterior.ladder.half_life(posterior.draws.values)), knots, _SCORES
        )
        lean = np.cbrt(np.clip(skew(drawn), -_MOST_SKEW, _MOST_SKEW) * 2 / (4 - math.pi))
        spread = max(drawn.std(), 0.02)
        scale = spread * math.hypot(1, lean)
        shape = lean / math.sqrt(2 / math.pi * (1 + lean**2) - lean**2)
        rows.append(-2 * skewnorm.logpdf(z, shape, drawn.mean() - spread * lean, scale) - z**2)
    deviance = np.array(rows) - np.min(rows, axis=1, keepdims=True)
    ends = np.clip([within(x, row, 1.96**2) for row in deviance], x[0], x[-1])
    best = np.clip(x[deviance.argmin(axis=1)], knots[0], knots[-1])
    return Profiles(x, deviance, best, (np.ptp(ends, axis=1) / (2 * 1.96)) ** 2)


def _score_test(posteriors: Sequence[Posterior]) -> tuple[float, float, float]:
    """On the scale of χ²; its p-value; and `Profiles.inflation`."""
    from scipy.special import fdtrc

    step = max(float(np.median([each.record.rows.step for each in posteriors])), 1.0)
    blocks = [each.record.rows.time // (_STEPS_IN_A_BLOCK * step) for each in posteriors]
    every, (shape, slopes) = np.unique(np.concatenate(blocks)), _at_one_ladder(posteriors)
    # The first column is the whole score; the others are its parts in each block of time.
    pulls, information = np.zeros((len(slopes), 1 + every.size, _SHAPE)), []
    for pull, block, own, posterior in zip(pulls, blocks, slopes, posteriors, strict=True):
        # A lake's own parameters are free, but for the prior that says how slow a drift is.
        kept = np.array(
            [1.0 if x.name == "slow.days" else 1e-3 for x in posterior.model.space().free]
        )
        net = _net_of_own(own.information + kept * own.prior_information)
        pull[0] = net @ (own.score + kept * own.prior_score)
        parts = (own.by_row - own.by_row.mean(axis=0)) @ net.T
        np.add.at(pull, 1 + np.searchsorted(every, block), parts)
        information.append(net @ own.information @ net.T)
    # Along this direction, a lake's pull is how far it alone would move the ln half-life.
    prior, total = slopes[0].prior_information[:_SHAPE, :_SHAPE], np.sum(information, axis=0)
    ladder, near = posteriors[0].ladder, shape + 0.1 * np.vstack([np.eye(_SHAPE), -np.eye(_SHAPE)])
    lives = np.log(ladder.half_life(Space(ladder.parameters[:_SHAPE]).values(near)))
    direction = np.linalg.solve(total / len(slopes) + prior, lives[:_SHAPE] - lives[_SHAPE:])
    # Whatever a better common shape would explain is no difference. In that direction it is free.
    toward, raw, held = np.array(information) @ direction, pulls @ direction, prior @ direction
    total += 0.1 * (prior - np.outer(held, held) / (held @ direction))
    left = raw - toward @ np.linalg.solve(total, pulls.sum(axis=0).T)
    if np.abs(left).max() < 1e-6 * np.abs(raw).max():  # copies of one series
        return 0.0, 1.0, float(len(slopes))
    left /= np.sqrt(np.maximum(toward @ direction, 1e-12))[:, None]
    # An F test with Satterthwaite's freedoms. A measured covariance is too large in square, by its
    # own variance; and a few blocks of time may carry most of it.
    parts = left[:, 1:]
    covariance, noise, by_block = parts @ parts.T, parts**2 @ parts.T**2, (parts**2).sum(axis=0)
    expected, squares = by_block.sum(), max((covariance**2 - noise).sum(), 1e-300)
    freedom = np.clip(expected**2 / squares, 1, len(slopes) - 1)
    ratio = (left[:, 0] ** 2).sum() / expected
    p_value = fdtrc(freedom, expected**2 / (by_block**2).sum(), ratio)
    inflation = (raw[:, 1:].sum(axis=0) ** 2).sum() / (raw[:, 1:] ** 2).sum()
    return float(ratio * freedom), float(p_value), max(float(inflation), 1.0)


@cache
def _prior_quantiles(shape: tuple[Parameter, ...]) -> Floats:
    """Of ln half-life, at `_SCORES`."""
    from scipy.special import ndtr

    space = Space(shape)
    values = space.values(space.from_prior(np.random.default_rng(0), 20_000))
    return np.asarray(np.quantile(np.log(Ladder("", shape).half_life(values)), ndtr(_SCORES)))


def _at_one_ladder(posteriors: Sequence[Posterior]) -> tuple[Floats, list[_Slopes]]:
    """The most probable common shape, found by Fisher's scoring, and the slopes there."""
    spaces = [each.model.space() for each in posteriors]
    points = [x.points(each.draws.mode)[0] for x, each in zip(spaces, posteriors, strict=True)]
    shape = np.mean([point[:_SHAPE] for point in points], axis=0)
    for _ in range(_MOST_MOVES):
        points = [np.append(shape, point[_SHAPE:]) for point in points]
        slopes, parts = list(map(_slopes, posteriors, spaces, points)), []
        score = slopes[0].prior_score[:_SHAPE]  # The shape's prior counts once.
        information = slopes[0].prior_information[:_SHAPE, :_SHAPE]
        for own in slopes:
            mine = np.arange(own.score.size) >= _SHAPE
            whole = own.information + (own.prior_information + _DAMPING * np.eye(mine.size)) * mine
            pull, net = own.score + own.prior_score * mine, _net_of_own(whole)
            score, information = score + net @ pull, information + net @ whole @ net.T
            alone = np.linalg.solve(whole[_SHAPE:, _SHAPE:], pull[_SHAPE:])
            parts.append((alone, net[:, _SHAPE:], alone @ pull[_SHAPE:]))
        change = _shortened(np.linalg.solve(information + _DAMPING * np.eye(_SHAPE), score))
        if change @ score < _SETTLED and np.mean([gain for *_, gain in parts]) < _SETTLED:
            break
        for point, space, (alone, along, _) in zip(points, spaces, parts, strict=True):
            point += np.append(change, _shortened(alone + change @ along))
            np.clip(point, space.low, space.high - 0.1, out=point)
        shape = points[0][:_SHAPE]
    return shape, slopes


def _slopes(posterior: Posterior, space: Space, point: Floats) -> _Slopes:
    """By differences. The information is what the one-step errors and their variances expect."""
    axes, likelihood = np.eye(point.size), posterior.likelihood
    values = space.values(point + _NUDGE * np.vstack([0 * point, axes]))
    filtered = likelihood.filter(values, track=True)
    errors, weights = innovations_of(filtered)

    def along(found: Floats) -> Floats:
        return np.asarray((found[..., 1:] - found[..., :1]) / _NUDGE)

    of_mean, of_variance = along(errors) * np.sqrt(weights[:, :1]), along(np.log(weights))
    centres, scales = np.array([item.normal for item in space.free]).T
    return _Slopes(
        score=-along(filtered.totals[:3].sum(axis=0)) / 2,
        by_row=along(np.log(weights) - weights * errors**2) / 2,
        information=of_mean.T @ of_mean + of_variance.T @ of_variance / 2,
        prior_score=(centres - point) / scales**2,
        prior_information=np.diag(scales**-2),
    )


def _net_of_own(information: Floats) -> Floats:
    """The matrix that takes from the shape's score what the lake's own parameters would absorb."""
    absorbed = np.linalg.solve(information[_SHAPE:, _SHAPE:], information[_SHAPE:, :_SHAPE])
    return np.hstack([np.eye(_SHAPE), -absorbed.T])


def _shortened(change: np.ndarray) -> Floats:
    return np.asarray(change / max(np.abs(change).max() / _LONGEST_MOVE, 1.0))
