"""The default estimate of β beside the paper's, with every choice that the paper leaves open."""

import math
from functools import cache

import numpy as np
import pandas as pd

from tests.evidence.validation.common import paper_designs, seed_of
from tests.evidence.validation.intervals import NUGGET_SHARE
from tsvar import TsvarError, fit_gompertz, recovery, semivariogram
from tsvar.analysis.variogram.curves import fit_short_lags, paper_estimate

LONGEST_LAGS = {"half the record": 1, "a quarter": 1 / 2, "an eighth": 1 / 4}
AS_SHIPPED = "curve, half the record"
OURS = ["reml", "reml, zero"]


def nuggets(lag, level, n_pairs):
    """Ways to extrapolate to lag 0."""
    return {
        "curve": fit_short_lags(lag, level, n_pairs).nugget,
        "line": max(np.polyfit(lag[:3], level[:3], 1)[1], 0.0),
        "zero": 0.0,
    }


def every_beta(series):
    """β by REML, and by each variant of the paper's method that can be applied."""
    found = {"reml": fit_gompertz(series).beta, "reml, zero": fit_gompertz(series, nugget=0).beta}
    curve = semivariogram(series)
    columns = curve.mean_lag, curve.semivariance, curve.n_pairs
    for how, nugget in nuggets(*columns).items():
        for how_far, share in LONGEST_LAGS.items():
            near = curve.lag <= share * np.ptp(series.time) / 2
            try:
                beta = paper_estimate(*(column[near] for column in columns), nugget).beta
            except TsvarError:
                beta = found["reml"]  # A refusal is not held against the paper's method.
            found[f"{how}, {how_far}"] = beta
    return found


def errors_on(design, nugget, n_series, n_jobs=1):
    """Absolute errors of β: a row for each series, a column for each method."""
    model = design.model.replace(nugget=nugget * NUGGET_SHARE * design.model.sill)
    seed = seed_of("accuracy", design.name, nugget)
    study = recovery(
        model, design.time, estimators=every_beta, n_series=n_series, seed=seed, n_jobs=n_jobs
    )
    betas = study.estimates().pivot(index="series", columns="quantity", values="estimate")
    return (betas - model.beta).abs()


@cache
def _errors(n_series, n_jobs):
    return {
        (design.name, nugget): errors_on(design, nugget, n_series, n_jobs)
        for design in paper_designs()
        for nugget in (False, True)
    }


def _ratio(errors, variant, ours="reml"):
    """REML's median error over the variant's, with a bootstrap error over the series."""
    pair = errors[[ours, variant]].to_numpy()
    draws = np.random.default_rng(0).integers(len(pair), size=(200, len(pair)))
    ratio, again = np.divide(*np.median(pair, axis=0)), np.divide(*np.median(pair[draws], axis=1).T)
    return f"{ratio:.2f} ± {again.std():.2f}"


def accuracy(n_series, n_jobs):
    rows = []
    for (name, nugget), errors in _errors(n_series, n_jobs).items():
        medians = errors.median()
        best = medians.drop(OURS).idxmin()
        rows.append(
            {
                "Design": name,
                "Nugget": "yes" if nugget else "no",
                "REML": f"{medians['reml']:.4f}",
                "Paper": f"{medians[AS_SHIPPED]:.4f}",
                "Ratio": _ratio(errors, AS_SHIPPED),
                "Best variant": best,
                "Ratio to it": _ratio(errors, best),
                "With nugget=0 too": _ratio(errors, best, "reml, zero") if "zero" in best else "",
            }
        )
    return pd.DataFrame(rows)


def variants(n_series, n_jobs):
    """Each variant's median error over REML's: the geometric mean across the designs."""
    medians = pd.DataFrame({key: cell.median() for key, cell in _errors(n_series, n_jobs).items()})
    logs = np.log(medians.drop(OURS) / medians.loc["reml"]).T.groupby(level=1).mean()
    rows = [
        (*variant.split(", "), *(f"{math.exp(mean):.2f}" for mean in logs[variant]))
        for variant in logs
    ]
    return pd.DataFrame(rows, columns=["Nugget from", "Longest lag", "No nugget", "With a nugget"])


SECTIONS = {"accuracy": accuracy, "paper-variants": variants}
