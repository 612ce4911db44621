"""Slow, obvious versions of the fast paths. They share no code with tsvar."""

from itertools import pairwise

import numpy as np


def all_pairs(time, values, edges):
    """Pair counts, mean separations and semivariances, from an explicit list of every pair."""
    first, second = np.triu_indices(len(time), 1)
    separation = np.abs(time[second] - time[first])
    squares = (np.asarray(values, np.longdouble)[second] - values[first]) ** 2
    rows = []
    for low, high in pairwise(edges):
        inside = (separation >= low) & (separation < high)
        if inside.any():
            rows.append((inside.sum(), separation[inside].mean(), squares[inside].mean() / 2))
    return np.array(rows, dtype=float).reshape(-1, 3).T


def covariance(time, beta, var_u, nugget):
    lags = np.abs(time[:, None] - time)
    return var_u / (1 - beta**2) * beta**lags + nugget * np.eye(len(time))


def dense_log_likelihood(time, values, regressors, beta, var_u, nugget, reml):
    """The Gaussian log likelihood at the best coefficients, from the n × n covariance matrix."""
    return log_likelihood_of(covariance(time, beta, var_u, nugget), values, regressors, reml)


def log_likelihood_of(matrix, values, regressors, reml):
    weighted = np.linalg.solve(matrix, regressors)
    information = regressors.T @ weighted
    residuals = values - regressors @ np.linalg.solve(information, weighted.T @ values)
    deviance = np.linalg.slogdet(matrix)[1] + residuals @ np.linalg.solve(matrix, residuals)
    deviance += len(values) * np.log(2 * np.pi)
    if reml:
        deviance += np.linalg.slogdet(information)[1] - regressors.shape[1] * np.log(2 * np.pi)
    return -deviance / 2


def gompertz_logs(time, beta=0.9, var_u=0.04, nugget=0.02, seed=0):
    """Simulated ln values, through the Cholesky factor of their covariance."""
    noise = np.random.default_rng(seed).standard_normal(len(time))
    return np.linalg.cholesky(covariance(np.asarray(time, float), beta, var_u, nugget)) @ noise


def codes(result):
    """The kinds of warning that a result keeps."""
    return {getattr(notice, "code", None) for notice in result.warnings}


def part_covariance(time, rate, var_u, window=0.0, period=np.inf):
    """Of one Gompertz process or wandering cycle, as means over windows that do not overlap."""
    lags, x = time[:, None] - time, np.maximum(rate * window * np.ones(len(time)), 1e-300)
    widening = np.sinh(x / 2) / (x / 2)
    matrix = np.exp(-rate * np.abs(lags)) * np.outer(widening, widening)
    if np.any(window):
        np.fill_diagonal(matrix, 2 * (x + np.expm1(-x)) / x**2)
    return var_u / -np.expm1(-2 * rate) * matrix * np.cos(2 * np.pi * lags / period)


def season_columns(time):
    angles = 2 * np.pi / 365.25 * time[:, None] * [1, 2]
    return np.column_stack([np.ones(len(time)), np.sin(angles), np.cos(angles)])


def kriged(matrix, regressors, values, across, own, basis):
    """Universal kriging of basis·coefficients + a process: its mean and standard deviation.

    `across` is the process's covariance with the values, and `own` its variance.
    """
    inverse = np.linalg.inv(matrix)
    uncertainty = np.linalg.inv(regressors.T @ inverse @ regressors)
    coefficients = uncertainty @ regressors.T @ inverse @ values
    weights = across @ inverse
    left = basis - weights @ regressors
    variance = own - (weights * across).sum(axis=1) + (left @ uncertainty * left).sum(axis=1)
    return weights @ values + left @ coefficients, np.sqrt(variance)


def one_trial(values):
    """Plain numbers as a single trial of the engine."""
    return {name: np.array([value], float) for name, value in values.items()}
