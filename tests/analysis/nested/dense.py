"""The nested model written out as one covariance matrix, from its description alone."""

import numpy as np

from tests.twins import log_likelihood_of

RUNGS = np.array([1.5, 4.5, 13.5, 40, 120])


def waves(time, orders):
    return np.column_stack(
        [f(2 * np.pi * k * time / 365.25) for k in orders for f in (np.sin, np.cos)]
    )


def correlation(lag, at):
    weights = np.exp(np.cumsum([0, *(at[f"rung.{k}"] for k in range(1, 5))]))
    lag, inertia = np.asarray(lag)[..., None], at["inertia"]
    each = (RUNGS * np.exp(-lag / RUNGS) - inertia * np.exp(-lag / inertia)) / (RUNGS - inertia)
    return each @ weights / weights.sum()


def size(time, sampled, at):
    centred = waves(time, (1, 2)) - waves(sampled, (1, 2)).mean(axis=0)
    return np.exp(centred @ [at[f"size.{k}"] for k in range(4)])


def true_covariance(one, other, sampled, at, spread):
    """Of the events, the drift and the season. `spread` is the variance of the values."""
    lag = np.abs(one[:, None] - other)
    found = (
        at["events"]
        * correlation(lag, at)
        * np.outer(size(one, sampled, at), size(other, sampled, at))
    )
    found += at["slow"] * np.exp(-lag / at["slow.days"])
    priors = np.repeat([4 * spread] * 2 + [at["detail"] * (k / 3) ** -3 for k in range(3, 7)], 2)
    return found + waves(one, range(1, 7)) * priors @ waves(other, range(1, 7)).T


def covariance(time, at, spread):
    errors = at["error.0"] * size(time, time, at) ** 2
    return true_covariance(time, time, time, at, spread) + np.diag(errors)


def log_likelihood(time, values, at):
    return log_likelihood_of(
        covariance(time, at, values.var()), values, np.ones((time.size, 1)), True
    )
