"""What follows from one run of the filter: surprises, deleted residuals and smoothed states.

The backward pass is de Jong's (1989), which allows a row's error to be correlated with the next
state, as it is for a mean over a window.
"""

import math
from typing import NamedTuple

import numpy as np

from tsvar.analysis.statespace.kalman import (
    BLURRED,
    COVARIANCE,
    GAIN,
    KEPT,
    SEEN,
    SHARED,
    Rows,
    run_filter,
)
from tsvar.support.arrays import Floats
from tsvar.support.compiled import compiled

_NEGLIGIBLE = 1e-40
_NOT_WANTED = np.empty((0, 0, 0))


class Whitened(NamedTuple):
    """The filter's output at one set of parameters.

    `factor` is the lower Cholesky factor of columns'·Σ⁻¹·columns. Its last entry is the root of
    the residual sum of squares.
    """

    columns: Floats
    loading: Floats
    track: Floats
    weights: Floats  # 1/variance of each surprise
    innovations: Floats  # each column's surprises
    factor: Floats

    def coefficients(self) -> tuple[Floats, Floats]:
        """The regressors' coefficients, and a root of their covariance."""
        root = np.asarray(np.linalg.inv(self.factor[:-1, :-1]).T, float)
        return root @ self.factor[-1, :-1], root

    def standardised(self) -> Floats:
        """One-step prediction errors: independent and standard normal under the model."""
        coefficients = np.linalg.solve(self.factor[:-1, :-1].T, self.factor[-1, :-1])
        errors = self.innovations[:, -1] - self.innovations[:, :-1] @ coefficients
        return errors * np.sqrt(self.weights)

    def deleted(self) -> Floats:
        """(u, d) for each row: all the others miss it by u/d, with variance 1/d."""
        return look_back(self, True, _NOT_WANTED, _NOT_WANTED)

    def factor_with(self, regressors: Floats) -> Floats:
        """`factor` with further regressors before the response, at the same covariance."""
        columns = np.concatenate([self.columns[:, :-1], regressors, self.columns[:, -1:]], axis=1)
        return filter_columns(columns, self.loading, self.track, self.weights, _NOT_WANTED).factor

    def smooth(self) -> tuple[Floats, Floats]:
        """Each state's mean over each row's window, given all the rows and the coefficients.

        Returns the estimate from each column (rows × states × columns), and its covariance.
        """
        n, states = self.loading.shape
        predicted, pull = np.empty((2, n, states, self.columns.shape[1]))
        information = np.empty((n, states, states))
        filter_columns(self.columns, self.loading, self.track, self.weights, predicted)
        look_back(self, False, pull, information)
        kept, seen, blurred, shared, gain = (
            self.track[:, :, [place]] for place in (KEPT, SEEN, BLURRED, SHARED, GAIN)
        )
        with_start = seen * self.track[:, :, COVARIANCE:]
        own = with_start * seen.mT + blurred * np.eye(states)
        with_row = own @ self.loading[:, :, None]
        with_next = with_start * kept.mT + shared * np.eye(states) - with_row * gain.mT
        weighted = with_row * self.weights[:, None, None]
        estimate = seen * predicted + weighted * self.innovations[:, None, :] + with_next @ pull
        return estimate, own - weighted * with_row.mT - with_next @ information @ with_next.mT


@compiled
def whiten(rows: Rows, columns: Floats, extra: Floats, trial: Floats) -> tuple[Whitened, Floats]:
    """Filter every column at one trial, given as a table of one row. Returns its terms too."""
    n, states = rows.loading.shape
    track, weights = np.empty((n, states, COVARIANCE + states)), np.empty(n)
    terms = run_filter(rows, columns, extra, trial, track, weights)
    return filter_columns(columns, rows.loading, track, weights, np.empty((0, 0, 0))), terms


@compiled
def filter_columns(
    columns: Floats, loading: Floats, track: Floats, weights: Floats, predicted: Floats
) -> Whitened:
    """The part of the filter that depends on the columns. Fills `predicted`, unless it is empty."""
    (n, width), states = columns.shape, loading.shape[1]
    mean, factor = np.zeros((width, states)), np.zeros((width, width))
    innovations = np.zeros((n, width))
    for i in range(n):
        for column in range(width):
            missed = columns[i, column]
            for j in range(states):
                missed -= loading[i, j] * track[i, j, SEEN] * mean[column, j]
                if predicted.size:
                    predicted[i, j, column] = mean[column, j]
            for j in range(states):
                moved = track[i, j, KEPT] * mean[column, j] + track[i, j, GAIN] * missed
                mean[column, j] = moved if abs(moved) > _NEGLIGIBLE else 0.0
            # A past year's indicator fades to nothing; skipping it keeps long records quick.
            if missed != 0.0:
                innovations[i, column] = missed
                for k in range(column + 1):
                    factor[column, k] += weights[i] * missed * innovations[i, k]
    for row in range(width):  # Cholesky's factor, in place
        for column in range(row + 1):
            rest = factor[row, column]
            for k in range(column):
                rest -= factor[row, k] * factor[column, k]
            if column < row:
                factor[row, column] = rest / factor[column, column]
            else:
                factor[row, row] = math.sqrt(max(rest, 1e-300))
    return Whitened(columns, loading, track, weights, innovations, factor)


@compiled
def look_back(whitened: Whitened, reml: bool, pulls: Floats, informations: Floats) -> Floats:
    """The backward pass, which returns what `Whitened.deleted` describes.

    With `reml`, the variance includes that of the estimated trend. Unless they are empty, `pulls`
    and `informations` receive what the later rows say of the state that follows each row.
    """
    _, loading, track, weights, innovations, factor = whitened
    (n, width), states = innovations.shape, loading.shape[1]
    pull, information = np.zeros((width, states)), np.zeros((states, states))
    deleted, solved, along = np.zeros((n, 2)), np.zeros(width), np.zeros(states)
    for i in range(n - 1, -1, -1):
        precision = weights[i]
        for j in range(states):
            along[j] = 0.0
            for k in range(states):
                along[j] += information[j, k] * track[i, k, GAIN]
            precision += track[i, j, GAIN] * along[j]
        for j in range(states):
            kept, read = track[i, j, KEPT], loading[i, j] * track[i, j, SEEN]
            for k in range(states):
                if informations.size:
                    informations[i, j, k] = information[j, k]
                also_kept, also_read = track[i, k, KEPT], loading[i, k] * track[i, k, SEEN]
                information[j, k] = kept * (
                    also_kept * information[j, k] - along[j] * also_read
                ) + read * (also_read * precision - along[k] * also_kept)
        for column in range(width):
            missed = weights[i] * innovations[i, column]
            for j in range(states):
                missed -= track[i, j, GAIN] * pull[column, j]
            for j in range(states):
                if pulls.size:
                    pulls[i, j, column] = pull[column, j]
                read = loading[i, j] * track[i, j, SEEN]
                moved = track[i, j, KEPT] * pull[column, j] + read * missed
                pull[column, j] = moved if abs(moved) > _NEGLIGIBLE else 0.0
            for k in range(column):
                missed -= factor[column, k] * solved[k]
            if column == width - 1:
                deleted[i, 0] = missed
            else:
                solved[column] = missed / factor[column, column]
                precision -= solved[column] ** 2 if reml else 0.0
        deleted[i, 1] = precision
    return deleted
