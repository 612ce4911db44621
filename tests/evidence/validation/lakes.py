"""The fits and the semivariogram on the lake models, sampled daily and weekly for four summers."""

from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd

from tests.evidence.validation.common import LAKES, percent, seed_of, summers
from tsvar import as_series, fit_multiscale, recovery
from tsvar.models import Gompertz
from tsvar.results import figure
from tsvar.studies.truth import Truth

NUGGET, YEARS, LENGTH = 0.02, 4, 99
STEPS = {"daily": 1, "weekly": 7}
_FIRST_OF_JUNE = 151
_WATCHED = ("unresolved", "unidentified", "random_walk", "seasonal", "yearly", "heavy_tails")
_ESTIMATORS = {"paper": ["multiscale", "reml", "semivariogram"], "field": ["multiscale"]}


def survey(name, version, sampling):
    kind, first = LAKES[name]
    if version == "field":
        return kind.preset("field"), summers(YEARS, LENGTH, STEPS[sampling], _FIRST_OF_JUNE)
    return kind(), summers(YEARS, LENGTH, STEPS[sampling], first + 1)


@cache
def _study(name, version, sampling, n_series, n_jobs):
    model, time = survey(name, version, sampling)
    return recovery(
        model.replace(nugget=NUGGET),
        time,
        estimators=_ESTIMATORS[version],
        scales=[7, 28] if "semivariogram" in _ESTIMATORS[version] else None,
        n_series=n_series,
        seed=seed_of("lakes", name, version, sampling),
        n_jobs=n_jobs,
    )


def fits(version, estimator, n_series, n_jobs):
    rows = []
    for name, sampling in product(LAKES, STEPS):
        study = _study(name, version, sampling, n_series, n_jobs)
        beta, var_u, _ = study.table[study.table.estimator == estimator].itertuples()
        warned = study.warned[study.warned.estimator == estimator].query("share >= 0.1")
        often = warned[warned.warning.isin(_WATCHED)].itertuples()
        rows.append(
            {
                "Model": f"{name}, {sampling}",
                "True β": f"{beta.truth:.3f}",
                "Median β": f"{beta.median:.3f}",
                "β covered (%)": percent(beta.coverage, beta.coverage_se),
                "True var(u)": figure(var_u.truth),
                "Median/true": f"{var_u.median / var_u.truth:.2f}",
                "var(u) covered (%)": percent(var_u.coverage, var_u.coverage_se),
                "Warnings": ", ".join(f"{row.warning} {row.share:.0%}" for row in often),
            }
        )
    return pd.DataFrame(rows).replace(r".*(\bnan\b|n/a).*", "–", regex=True)


def curves(n_series, n_jobs):
    rows = []
    for name, sampling in product(LAKES, STEPS):
        table = _study(name, "paper", sampling, n_series, n_jobs).table
        rows.append({"Model": f"{name}, {sampling}"})
        for row in table[table.quantity == "semivariogram"].itertuples():
            rows[-1][f"True S({row.scale:g})"] = figure(row.truth)
            rows[-1][f"Bias at {row.scale:g} days"] = f"{row.bias:+.4f} ± {row.bias_se:.4f}"
    return pd.DataFrame(rows)


def smoothness(n_series, _):
    """Why daily var(u) is too high: it takes both a smooth lake and observation error."""
    rows, count = [], max(n_series // 5, 2)
    for name in LAKES:
        (model, time), seed = survey(name, "paper", "daily"), seed_of("smoothness", name)
        truth = Truth(model, time, False, n_series, seed, paired=False)
        beta, var_u = (truth.of(item, 0, of_events=True)[0] for item in ("beta", "var_u"))
        logs = np.log(model.simulate(time, n_series, seed)).reshape(-1, LENGTH)
        daily, weekly = (logs[:, lag:] - logs[:, :-lag] for lag in (1, 7))
        successive = np.corrcoef(daily[:, 1:].ravel(), daily[:, :-1].ravel())[0, 1]
        lakes = {f"Nugget {size:g}": model.replace(nugget=size) for size in (0, 0.002, NUGGET)}
        lakes[f"Gompertz twin, {NUGGET}"] = Gompertz(beta, var_u, NUGGET)
        rows.append(
            {
                "Model": name,
                "Successive changes, r": f"{successive:.2f}",
                "S(7)/7 S(1)": f"{np.mean(weekly**2) / 7 / np.mean(daily**2):.1f}",
            }
        )
        for label, lake in lakes.items():
            runs = lake.simulate(time, count, seed + 1)
            found = [fit_multiscale(as_series(row, time=time)).var_u for row in runs]
            rows[-1][label] = f"{np.median(found) / var_u:.2f}"
    return pd.DataFrame(rows)


SECTIONS = {
    "lake-multiscale": partial(fits, "paper", "multiscale"),
    "lake-gompertz": partial(fits, "paper", "reml"),
    "lake-curves": curves,
    "lake-smoothness": smoothness,
    "lake-field": partial(fits, "field", "multiscale"),
}
