"""The constants of the estimators by scale that were chosen by simulation, beside other values."""

from unittest.mock import patch

import numpy as np
import pandas as pd

from tests.evidence.validation import scales_error
from tests.evidence.validation.common import LAKES, seed_of
from tests.evidence.validation.scales import DESIGNS, true_block_cv, true_cv
from tsvar import as_series, cv_by_scale, semivariogram
from tsvar.analysis.scales import cv, plan
from tsvar.analysis.variogram import curves, extrapolation


def _series(section, name, n_series):
    design = DESIGNS[name]
    rows = design.model.simulate(design.time, n_series, seed_of(section, name))
    return [as_series(row, time=design.time) for row in rows]


def _marked(label, used):
    return f"{label} (in use)" if used else label


def arm_misses(name, n_series, slopes):
    """The shares of shortest-scale intervals that lie wholly below the truth, and wholly above."""
    time, model = DESIGNS[name][:2]
    step = time[1] - time[0]
    series = _series("cv-arm", name, n_series)
    found = [cv_by_scale(one, scales=step, method="all_pairs") for one in series]
    estimate, low, overall = np.array([(f.cv[0], f.low[0], f.overall_cv / 100) for f in found]).T
    high = estimate * (estimate / low) ** (1 + np.outer(slopes, overall))
    return (high < true_cv(model, step)).mean(axis=1), (low > true_cv(model, step)).mean()


def upper_arm(n_series, n_jobs):
    """The upper arm is 1 + slope × overall CV times the lower."""
    slopes = [0, 0.5, 1, 1.5, 2]
    labels = [_marked(f"slope {slope:g}", 1 + slope == cv.upper_arm(1)) for slope in slopes]
    table = {"Truth outside the interval (%)": [*(f"above, {x}" for x in labels), "below"]}
    for name in DESIGNS:
        table[name] = [
            f"{100 * share:.1f}" for share in np.append(*arm_misses(name, n_series, slopes))
        ]
    return pd.DataFrame(table)


def _coverage(name, series, unit):
    time, model = DESIGNS[name][:2]
    step, method = time[1] - time[0], "blocks" if unit == "blocks" else "all_pairs"
    found = [cv_by_scale(one, scales=3 * step, method=method) for one in series]
    truth = true_block_cv(model, 3 * step, step) if unit == "blocks" else true_cv(model, 3 * step)
    low, high = np.array([(one.low[0], one.high[0]) for one in found]).T
    return f"{100 * np.mean((low <= truth) & (truth <= high)):.1f} (×{np.median(high / low):.1f})"


def stretches(n_series, n_jobs):
    """Coverage at a scale of three steps, and the median ratio of the limits."""
    rows, series = [], {name: _series("stretches", name, n_series) for name in DESIGNS}
    for unit, used in plan._STRETCHES.items():
        for count in (5, 10, 20):
            with patch.dict(plan._STRETCHES, {unit: count}):
                cells = {name: _coverage(name, series[name], unit) for name in DESIGNS}
            rows.append({"Stretches": _marked(f"{count}, {unit}", count == used)} | cells)
    return pd.DataFrame(rows)


def _mean_and_sd(nuggets):
    return f"{np.mean(nuggets):.3f} ({np.std(nuggets):.3f})"


def penalties(n_series, n_jobs):
    """The mean and SD of the nugget that `nugget="fitted"` finds in weekly chlorophyll."""
    series, rows = {}, []
    for name in LAKES:
        cell = "paper", "weekly", name
        time, (values, _) = scales_error.runs(cell, scales_error.NUGGET, n_series, "penalties")
        series[name] = [semivariogram(as_series(row, time=time), min_pairs=10) for row in values]
    used = extrapolation._SMOOTH_PENALTY, extrapolation._NUGGET_PENALTY
    for smooth, nugget in [(0, 0), (2, 0), (0, 3), (2, 3), (4, 3), (2, 6)]:
        row = {"Penalties": _marked(f"smooth {smooth}, nugget {nugget}", (smooth, nugget) == used)}
        with patch.multiple(extrapolation, _SMOOTH_PENALTY=smooth, _NUGGET_PENALTY=nugget):
            for name, found in series.items():
                fits = [
                    extrapolation.extrapolate(one.lag / 7, one.semivariance[None], one.n_pairs)
                    for one in found
                ]
                row[name] = _mean_and_sd([fit.nugget for fit in fits])
        rows.append(row)
    return pd.DataFrame(rows)


def short_lags(n_series, n_jobs):
    """The mean and SD of the semivariogram's own nugget, by the number of lags that it fits."""
    found = {
        name: [semivariogram(one, min_pairs=10) for one in _series("short-lags", name, n_series)]
        for name in DESIGNS
    }
    rows = [{"Lags": "truth"} | {name: f"{one.model.nugget:g}" for name, one in DESIGNS.items()}]
    for count in (3, 5, 8):
        row = {"Lags": _marked(count, count == curves._SHORT_LAGS)}
        with patch.object(curves, "_SHORT_LAGS", count):
            for name, some in found.items():
                fits = [curves.fit_short_lags(s.mean_lag, s.semivariance, s.n_pairs) for s in some]
                row[name] = _mean_and_sd([fit.nugget for fit in fits])
        rows.append(row)
    return pd.DataFrame(rows)


SECTIONS = {
    "cv-arm": upper_arm,
    "stretches": stretches,
    "nugget-penalties": penalties,
    "short-lags": short_lags,
}
