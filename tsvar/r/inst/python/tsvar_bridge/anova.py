"""The tables of R's anova() and AIC(), with nlme's columns and its checks."""

import math
import warnings
from itertools import pairwise

import numpy as np
import pandas as pd

import tsvar

from .fits import Fit, check_likelihood, covariance, criteria, is_averaged, is_mean


def compare_fits(fits: list[Fit]) -> pd.DataFrame:
    """A row for each fit, tested against the one before where the two are nested."""
    table = pd.DataFrame([criteria(fit) for fit in fits])
    first = fits[0]
    if any(fit.method != first.method for fit in fits):
        raise tsvar.TsvarError("All fitted objects must have the same estimation method.")
    if not all(_same_values(first, fit) for fit in fits):
        raise tsvar.TsvarError(
            "All fitted objects must use the same observations, averaged and transformed alike. "
            "A covariate with gaps leaves out rows."
        )
    if first.method == "reml" and not all(_same_trend(first, fit) for fit in fits):
        warnings.warn(
            "fitted objects with different fixed effects. REML comparisons are not meaningful. "
            'Fit each again by update(fit, method = "ml").',
            tsvar.FitWarning,
            stacklevel=2,
        )
    table[["L.Ratio", "p-value"]] = [(math.nan, math.nan), *map(_test, pairwise(fits))]
    return table


def _same_values(one: Fit, other: Fit) -> bool:
    names = ["time", "observed", "censored"]
    return bool(one.observations[names].equals(other.observations[names]))


def _within(small: Fit, large: Fit) -> bool:
    """Whether the one's trend is a special case of the other's."""
    columns, basis = (np.linalg.qr(fit.regressors.to_numpy())[0] for fit in (small, large))
    return bool(np.linalg.norm(columns - basis @ (basis.T @ columns), axis=0).max() < 1e-6)


def _process(fit: Fit) -> tuple[object, ...]:
    """What sets a fit's covariance apart: its parameters, and how it allows for averaging."""
    count = fit.n_parameters - len(fit.coefficients) + (fit.settings["nugget"] is not None)
    return count, fit.settings.get("composite_days"), is_averaged(fit) and type(fit)


def _same_trend(one: Fit, other: Fit) -> bool:
    return _within(one, other) and _within(other, one)


def _test(pair: tuple[Fit, Fit]) -> tuple[float, float]:
    from scipy.special import chdtrc

    small, large = sorted(pair, key=lambda fit: fit.n_parameters)
    df = large.n_parameters - small.n_parameters
    held, free = small.settings["nugget"], large.settings["nugget"]
    nested = (
        df > 0
        # An added component has a time scale that exists only if it does, so χ² would not hold.
        and _process(small) == _process(large)
        and free in (None, held)
        and (_same_trend if small.method == "reml" else _within)(small, large)
    )
    if not nested:
        return math.nan, math.nan
    ratio = max(2 * (large.log_likelihood - small.log_likelihood), 0.0)
    p_value = chdtrc(df, ratio)
    if held == 0 and free is None:  # On the boundary, half the fits gain nothing by a nugget.
        p_value = (p_value + (chdtrc(df - 1, ratio) if df > 1 else ratio < 1e-8)) / 2
    return ratio, float(p_value)


def test_terms(fit: Fit) -> pd.DataFrame:
    """Wald's F for each term of the trend, given the others and the fitted covariance."""
    from scipy.special import fdtrc

    check_likelihood(fit)
    names = list(fit.coefficients["term"])
    estimates = fit.coefficients["estimate"].to_numpy()
    matrix = covariance(fit, "trend")["matrix"]
    left, found = fit.n - len(names), []
    labels = np.array([_term_of(name, fit.settings["trend"]) for name in names])
    for label in dict.fromkeys(labels):
        contrasts = np.eye(len(names))[labels == label]
        if label == "yearly":
            contrasts = np.diff(contrasts, axis=0)
        if df := len(contrasts):
            effect = contrasts @ estimates
            ratio = effect @ np.linalg.solve(contrasts @ matrix @ contrasts.T, effect) / df
            found.append((label, df, left, ratio, fdtrc(df, left, ratio)))
    if not found:
        raise tsvar.TsvarError("This fit has no trend to test. Give anova() two fits to compare.")
    return pd.DataFrame(found, columns=["term", "numDF", "denDF", "F-value", "p-value"])


def _term_of(name: str, terms: list[str]) -> str:
    """The term that a coefficient belongs to. The means count as "yearly", even a single one."""
    rest = name.partition(" ")[2]
    if name in terms:
        return name
    if rest in ("sine", "cosine"):
        return "seasonal"
    owners = [term for term in terms if name.startswith(term)]
    return max(owners, key=len) if owners else "yearly" if is_mean(name) else name
