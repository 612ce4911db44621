"""The CV and the correlation by scale with `nugget="fitted"`, on the four lake models."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from tests.evidence.validation.common import LAKES, rate, seed_of, summers
from tsvar import as_series, correlation_by_scale, cv_by_scale
from tsvar.analysis.scales.plan import correlation_from, plan_scales
from tsvar.errors import quiet
from tsvar.support.parallel import run_tasks

NUGGET = 0.02
SCALES = [7, 28]
SAMPLING = {"daily": (1, 1), "weekly": (7, 1), "weekly ×3": (7, 3)}  # step and replicates
CELLS = [*product(["paper"], SAMPLING, LAKES), *product(["field"], ["daily", "weekly"], LAKES)]
_FIRST_OF_JUNE = 151
_N_TRUE = 4000


def runs(cell, nugget, n_series, label="error"):
    """The times, then chlorophyll and zooplankton as an array (2, series, time)."""
    version, sampling, name = cell
    (kind, first), (step, replicates) = LAKES[name], SAMPLING[sampling]
    model, first = (kind.preset("field"), _FIRST_OF_JUNE) if version == "field" else (kind(), first)
    time = np.repeat(summers(4, 99, step, first + 1), replicates if nugget else 1)
    found = model.replace(nugget=nugget).simulate(
        time, n_series, seed_of(label, *cell, nugget), variables=["chlorophyll", "zooplankton"]
    )
    return time, np.array([*found.values()])


def true_curves(cell, n_series=_N_TRUE):
    """The CV and r from the pairs of all error-free runs together; and the mean of each run's r."""
    time, (x, z) = runs(cell, 0, n_series)
    plan = plan_scales(time, scales=SCALES, method="all_pairs")
    x, z = x / x.mean(), z / z.mean()
    variances = [plan.variance(rows).mean(axis=0) for rows in (x, z, x + z, x - z)]
    return 100 * np.sqrt(variances[0]), correlation_from(*variances), plan.correlation(x, z).mean(0)


def trial(time, pair, seed):
    """The corrected CV and r with their limits: (CV or r, estimate or low or high, scale)."""
    x, z = (as_series(row, time=time) for row in pair)
    options = {"scales": SCALES, "nugget": "fitted", "seed": seed}
    cv, r = cv_by_scale(x, **options), correlation_by_scale(x, z, **options)
    return [[cv.cv, cv.low, cv.high], [r.correlation, r.low, r.high]]


def _raw_curves(time, values):
    """The means of the CV and of r with the error left in. For r, replicates are averaged."""
    distinct = np.unique(time)
    plan, of_means = (plan_scales(t, scales=SCALES, method="all_pairs") for t in (time, distinct))
    means = values.reshape(*values.shape[:2], distinct.size, -1).mean(axis=-1)
    return plan.cv(values[0]).mean(axis=0), of_means.correlation(*means).mean(axis=0)


def _cell(task):
    cell, n_series = task
    with quiet():
        time, values = runs(cell, NUGGET, n_series)
        found = [trial(time, pair, seed) for seed, pair in enumerate(values.swapaxes(0, 1))]
        return true_curves(cell), _raw_curves(time, values), np.array(found)


@cache
def _study(n_series, n_jobs):
    return list(run_tasks(_cell, [(cell, n_series) for cell in CELLS], n_jobs))


def _bias(errors, digits):
    errors = errors[np.isfinite(errors)]
    return f"{errors.mean():+.{digits}f} ± {errors.std() / errors.size**0.5:.{digits}f}"


def table(n_series, n_jobs, of_r):
    """A row for each cell and scale."""
    rows, digits = [], 3 if of_r else 1
    for (version, sampling, name), outcome in zip(CELLS, _study(n_series, n_jobs), strict=True):
        truths, raws, found = outcome
        for k, scale in enumerate(SCALES):
            truth, (estimate, low, high) = truths[of_r][k], found[:, int(of_r), :, k].T
            row = {
                "Lake": f"{name}{' (field)' * (version == 'field')}, {sampling}",
                "Days": scale,
                "Truth": f"{truth:.{digits}f}",
                "Raw bias": f"{raws[of_r][k] - truth:+.{digits}f}",
                "Bias": _bias(estimate - truth, digits),
                "Covers (%)": rate((low <= truth) & (truth <= high)),
            }
            if of_r:
                row["Spans ±1 (%)"] = f"{100 * np.mean(high - low == 2):.0f}"
                row["No r (%)"] = f"{100 * np.isnan(estimate).mean():.0f}"
                row["Error-free bias"] = f"{truths[2][k] - truth:+.3f}"
            else:
                row["Median width"] = f"{np.median(high - low):.0f}"
            rows.append(row)
    return pd.DataFrame(rows)


SECTIONS = {
    "error-cv": lambda n_series, n_jobs: table(n_series, n_jobs, of_r=False),
    "error-correlation": lambda n_series, n_jobs: table(n_series, n_jobs, of_r=True),
}
