"""What follows from the filter: coefficients, residuals, smoothed terms, and draws.

The backward pass is de Jong's (1989), which allows a row's error to be correlated with the next
state. Draws given the data correct a simulation by its smoothed mean (Durbin & Koopman 2002). In
every array the last axis is that of the trials.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from tsvar.analysis.statespace.filter import (
    PART_VARIANCE,
    PART_WITH_ROW,
    VECTORS,
    WEIGHT,
    carry,
    carry_both_ways,
    get,
    put,
    workspace,
)
from tsvar.analysis.statespace.model import Filtered, Model
from tsvar.analysis.statespace.parameters import Values, trial_count
from tsvar.analysis.statespace.terms import Error
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.compiled import compiled_in_place
from tsvar.support.lanes import WIDTH, filled, in_buffer, load, store, where

_UNSEEN = 1e30  # the error variance of a row that holds no value
_JITTER = 1e-10  # Without any error, a repeated time would hold no innovation.
_NEGLIGIBLE = 1e-80  # of a square


class Coefficients(NamedTuple):
    """Of the regressors, given the data."""

    mean: Floats  # columns × trials
    root: Floats  # of their covariance: columns × columns × trials

    def draw(self, generator: np.random.Generator) -> Floats:
        """One set for each trial."""
        return self.mean + (self.root * generator.standard_normal(self.mean.shape)).sum(axis=1)


class Smoothed(NamedTuple):
    """The sum of some terms at some times, given all the values and the parameters."""

    by_column: Floats  # times × columns × trials: what each column, as the response, would give
    variance: Floats  # times × trials, were the coefficients known
    coefficients: Coefficients

    def total(self, basis: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of that sum plus basis·coefficients; times × trials each."""
        # What the terms take from a regressor is not left for its coefficient to explain.
        left = basis.reshape(*basis.shape[:2], -1) - self.by_column[:, :-1]
        mean = self.by_column[:, -1] + (left * self.coefficients.mean).sum(axis=1)
        return mean, np.maximum(self.variance + _squared_norm(left, self.coefficients.root), 0.0)


def factor_of(filtered: Filtered) -> Floats:
    """The lower Cholesky factor of columns'·Σ⁻¹·columns: trials × columns × columns."""
    width = filtered.width
    lower = np.zeros((filtered.totals.shape[1], width, width))
    lower[:, _triangle(width)] = filtered.totals[3:].T
    return lower / np.sqrt(np.maximum(lower.diagonal(0, 1, 2), 1e-300))[:, None]


def coefficients_of(filtered: Filtered) -> Coefficients:
    """Their mean and spread, by generalised least squares under their priors."""
    factor = factor_of(filtered)
    root = np.asarray(np.linalg.inv(factor[:, :-1, :-1]), float).transpose(2, 1, 0)
    return Coefficients((root * factor[:, -1, :-1].T).sum(axis=1), root)


def innovations_of(filtered: Filtered) -> tuple[Floats, Floats]:
    """One-step prediction errors about the fitted regressors, and 1/variance of each."""
    count, start = filtered.totals.shape[1], VECTORS + 4 * filtered.states
    each = filtered.track[:, start : start + filtered.width, :count]
    errors = each[:, -1] - (each[:, :-1] * coefficients_of(filtered).mean).sum(axis=1)
    return errors, filtered.track[:, WEIGHT, :count]


def deleted_residuals(
    filtered: Filtered, reml: bool = True, rows: Integers | slice = slice(None)
) -> tuple[Floats, Floats]:
    """(u, d) for each of `rows`: all the others miss it by u/d, with variance 1/d.

    With `reml`, that variance includes the coefficients'.
    """
    found, (mean, root) = _backward(filtered, False)[rows], coefficients_of(filtered)
    solved = found[:, :-2]
    score = found[:, -2] - (solved * mean).sum(axis=1)
    return score, found[:, -1] - _squared_norm(solved, root) if reml else found[:, -1]


def smooth(
    model: Model,
    values: Values,
    response: Floats,
    extra: Floats,
    part: Collection[str] | None = None,
    time: Floats | None = None,
    series: int = 0,
) -> Smoothed:
    """The terms named in `part`, or all, at the rows or at any times of one series."""
    part = [term.name for term in model.terms] if part is None else part
    wanted: Integers | slice = slice(None)
    if time is not None:
        rows, known, wanted = model.rows.with_times(time, series)

        def spread(given: Floats, blank: float = 0.0) -> Floats:
            whole = np.full((len(rows), *given.shape[1:]), blank)
            whole[known] = given
            return whole

        regressors = [
            replace(each, columns=lambda at, own=each.columns: spread(own(at)))  # type: ignore[misc]
            if callable(each.columns)
            else replace(each, columns=spread(each.columns))
            for each in model.regressors
        ]
        model = replace(model, rows=rows, regressors=regressors)
        response, extra = spread(response), spread(extra, _UNSEEN)
    filtered = model.filter(values, response, extra, part=part)
    found = _backward(filtered, True)[wanted]
    return Smoothed(found[:, :-1], found[:, -1], coefficients_of(filtered))


def simulate(model: Model, values: Values, normals: Floats) -> Floats:
    """The terms plus the error, about 0, from independent innovations of variance 1.

    `normals` is rows × runs, or sets × rows × runs. There is one trial for all runs, or one for
    each. The sets share one pass of the filter.
    """
    return coloured(gains_of(model, values), normals)


def gains_of(model: Model, values: Values, extra: Floats | float = 0.0) -> Filtered:
    """What `coloured` and `whitened` need of the terms and the error, which no value affects."""
    blank = np.zeros(len(model.rows))
    return model.at(model.rows).filter(values, blank, blank + extra + _JITTER, track=True)


def coloured(gains: Filtered, innovations: Floats) -> Floats:
    """From innovations of variance 1 to values; both are rows × runs."""
    weights = gains.track[:, WEIGHT, : innovations.shape[-1]]
    return _through(gains, innovations / np.sqrt(weights), False)


def whitened(gains: Filtered, values: Floats) -> Floats:
    """The reverse of `coloured`."""
    weights = gains.track[:, WEIGHT, : values.shape[-1]]
    return np.asarray(_through(gains, values, True) * np.sqrt(weights))


def _through(gains: Filtered, given: Floats, whiten: bool) -> Floats:
    count, states, each = given.shape[-1], gains.states, gains.track.shape[2] > 1
    runs = np.zeros((*given.shape[:-1], count + -count % WIDTH))
    runs[..., :count] = given
    for some in runs.reshape(-1, *runs.shape[-2:]):
        _colour(gains.track, gains.table, states, each, whiten, workspace(states, 1), some)
    return runs[..., :count]


def draw_states(
    model: Model,
    values: Values,
    response: Floats,
    extra: Floats,
    coefficients: Floats,
    time: Floats,
    generator: np.random.Generator,
    part: Collection[str] | None = None,
    series: int = 0,
) -> Floats:
    """The terms named in `part`, or all, at any times: one draw for each trial, given the data.

    `coefficients` are those of the regressors, drawn at the same trials. Sets × columns × trials
    of them give sets × times × trials, for little more than the cost of one set.
    """
    count, (rows, known, wanted) = trial_count(values), model.rows.with_times(time, series)
    sets = coefficients if coefficients.ndim == 3 else coefficients[None]
    own = [term for term in model.terms if part is None or term.name in part]
    exact = Model(rows, own, Error(["none"] * len(model.error.variances)))
    normals = generator.standard_normal((len(sets), len(rows), count))
    simulated = simulate(exact, values | {"none": np.zeros(count)}, normals)
    rest = generator.standard_normal((len(sets), len(known), count))
    if others := [term for term in model.terms if term not in own]:
        rest = simulate(replace(model, terms=others), values, rest)
    else:
        rest *= np.sqrt(model.error_variance(values))
    rest += np.sqrt(extra)[:, None] * generator.standard_normal(rest.shape)
    fixed = np.einsum("nkt,skt->snt", model.columns(values), sets)
    left, noise = np.zeros((len(rows), len(sets), count)), np.full(len(rows), _UNSEEN)
    left[known] = (response[:, None] - fixed - simulated[:, known] - rest).swapaxes(0, 1)
    noise[known] = extra + _JITTER
    filtered = model.at(rows).filter(values, left, noise, part=[term.name for term in own])
    simulated += _backward(filtered, True)[:, :-1].swapaxes(0, 1)
    return simulated[:, wanted] if coefficients.ndim == 3 else simulated[0, wanted]


@cache
def _triangle(width: int) -> Flags:
    return np.tri(width, dtype=bool)


def _squared_norm(vectors: Floats, root: Floats) -> Floats:
    """|vector·root|² for each row and trial."""
    return ((vectors.transpose(2, 0, 1) @ root.transpose(2, 0, 1)) ** 2).sum(axis=2).T


def _backward(filtered: Filtered, of_part: bool) -> Floats:
    """Rows × (columns + 1) × trials: Σ⁻¹·columns and Σ⁻¹'s diagonal; or `Smoothed`'s arrays."""
    totals, track, table, states, width = filtered
    found = np.empty((len(track), width + 1, track.shape[2]))
    _look_back(track, table, states, of_part, workspace(states, width), found)
    return found[:, :, : totals.shape[1]]


@compiled_in_place
def _look_back(
    track: Floats, table: Floats, states: int, of_part: bool, buffer: Floats, found: Floats
) -> None:
    # `room` starts with N, what the later rows tell of the next state. Then come N·gain, and r.
    room, width, zero = in_buffer(buffer), found.shape[1] - 1, filled(0.0)
    along, own = states * states, states * states + states
    kept, read, gain, ahead = own, own + states, own + 2 * states, own + 3 * states
    spare, pull, innovations = own + 4 * states, own + 5 * states, VECTORS + 4 * states
    for start in range(0, track.shape[2], WIDTH):
        for place in range(pull + width * states):
            room[place] = zero
        for i in range(len(track) - 1, -1, -1):
            for place in range((4 if of_part else 3) * states):
                room[own + place] = get(track, i, VECTORS + place, start)
            weight, with_row = get(track, i, WEIGHT, start), get(track, i, PART_WITH_ROW, start)
            precision, variance = weight, get(track, i, PART_VARIANCE, start)
            for j in range(states):
                total = of_next = zero
                for k in range(states):
                    total = total + room[j * states + k] * room[gain + k]
                    of_next = of_next + room[j * states + k] * room[ahead + k]
                room[along + j], precision = total, precision + room[gain + j] * total
                variance = variance - room[ahead + j] * of_next
            variance = variance - with_row * with_row * weight
            put(found, i, width, start, variance if of_part else precision)
            if table.size:
                carry(room, along, 1, spare, table, i, start, True)
                carry_both_ways(room, spare, table, i, start, True)
            for j in range(states):
                room[along + j] = room[along + j] * room[kept + j]
            for j in range(states):
                total = room[read + j] * precision - room[along + j]
                for k in range(j + 1):
                    carried = room[kept + j] * room[kept + k] * room[j * states + k]
                    carried = carried + total * room[read + k] - room[read + j] * room[along + k]
                    room[j * states + k] = room[k * states + j] = carried
            for column in range(width):
                at, weighted = pull + column * states, get(track, i, innovations + column, start)
                solved = weighted = weighted * weight
                total = with_row * weighted
                for j in range(states):
                    solved = solved - room[gain + j] * room[at + j]
                    total = total + room[ahead + j] * room[at + j]
                if of_part:
                    total = total + get(track, i, innovations + width + column, start)
                put(found, i, column, start, total if of_part else solved)
                if table.size:
                    carry(room, at, 1, spare, table, i, start, True)
                for j in range(states):
                    total = room[kept + j] * room[at + j] + room[read + j] * solved
                    room[at + j] = where(total * total > _NEGLIGIBLE, total, zero)


@compiled_in_place
def _colour(
    track: Floats,
    table: Floats,
    states: int,
    each: bool,
    whiten: bool,
    buffer: Floats,
    runs: Floats,
) -> None:
    """The filter in reverse: innovations to values, in place. To `whiten` is to go back."""
    room = in_buffer(buffer)
    for start in range(0, runs.shape[1], WIDTH):
        for j in range(states):
            room[j] = filled(0.0)
        for i in range(len(runs)):
            given, expected = load(runs, (i, start)), filled(0.0)
            for j in range(states):
                expected = expected + get(track, i, VECTORS + states + j, start) * room[j]
            innovation = given - expected if whiten else given
            store(runs, (i, start), innovation if whiten else given + expected)
            if table.size:
                carry(room, 0, 1, states, table, i, start if each else 0, False)
            for j in range(states):
                room[j] = get(track, i, VECTORS + j, start) * room[j]
                room[j] = room[j] + get(track, i, VECTORS + 2 * states + j, start) * innovation
