"""Reasons to distrust any likelihood fit, whatever its components. Each names its remedy."""

import math

import numpy as np

from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.statespace.model import Filtered
from tsvar.analysis.statespace.smoother import deleted_residuals
from tsvar.errors import FitWarning, Notice
from tsvar.support.arrays import Floats, Integers
from tsvar.support.sampling import YEAR
from tsvar.support.spelling import call
from tsvar.tables.times.days import time_label

PAPER_STEPS = 65
_SPIKE = 5.5  # robust standard deviations by which all the other values miss it
_NOTICEABLE = 1.15  # ratio between two fits' parameters
_MEDIAN_OF_NORMAL = 0.6745  # of its absolute value


def as_notices(found: dict[str, str | None]) -> list[Notice]:
    """The checks that found something, by their codes."""
    return [Notice(text, code, FitWarning) for code, text in found.items() if text]


def too_short(time: Floats) -> str | None:
    """Fewer sampling times than the paper asks for."""
    steps = int(np.count_nonzero(time[1:] != time[:-1])) + 1
    if steps >= PAPER_STEPS:
        return None
    return (
        f"Only {steps} sampling steps; Prairie & Duarte ask for at least {PAPER_STEPS}. "
        "Report the intervals, not the estimates alone."
    )


def one_year(time: Floats, seasonal: bool) -> str | None:
    """A season that is fitted to a record which never repeats it."""
    if not seasonal or np.ptp(time) >= 1.5 * YEAR:
        return None
    return (
        "The record is too short to repeat its annual cycle, so the seasonal terms also "
        "absorb the slow part of the lake's own variation."
    )


def not_converged(estimate: Estimate) -> str | None:
    """A search that ran out of steps."""
    text = "The search for the best fit did not settle. Do not use these values."
    return None if estimate.converged else text


def spikes(
    prepared: Prepared,
    likelihood: GompertzLikelihood,
    estimate: Estimate,
    filtered: Filtered,
    resolved: bool = True,
) -> str | None:
    """Values that all the others miss by far, and without which the fit is noticeably different."""
    peaks = _peaks(filtered)
    if not peaks.size:
        return None
    without = likelihood.on_rows(np.delete(np.arange(prepared.time.size), peaks)).maximise()
    if not math.isfinite(without.deviance) or not _differ(estimate, without, likelihood):
        return None
    listed = "; ".join(
        f"{prepared.natural(prepared.values[row]):.4g} on "
        f"{time_label(prepared.time[row], prepared.series.dated)}"
        for row in sorted(peaks)
    )
    subject, it = ("A spike moves", "it") if peaks.size == 1 else ("Spikes move", "them")
    if not resolved:
        return f"{subject} the fit: {listed}. Check {it}; nothing was removed."
    return (
        f"{subject} the fit: {listed}. Without {it} β would be {without.beta:.3f}, var(u) "
        f"{without.var_u:.3g} and the nugget {without.nugget:.3g}. Nothing was removed."
    )


def _peaks(filtered: Filtered) -> Integers:
    """The rows of up to three spikes, none less than half the largest."""
    score, precision = (each[:, 0] for each in deleted_residuals(filtered))
    miss = np.abs(score) / np.sqrt(np.maximum(precision, 1e-9))
    # A robust scale, since a spike inflates the fitted one.
    scale = float(np.partition(miss, miss.size // 2)[miss.size // 2]) / _MEDIAN_OF_NORMAL
    far = miss > max(_SPIKE * scale, 3.0)
    if not far.any() or miss.size < 12:
        return np.empty(0, np.int64)
    # A spike makes its neighbours look odd too.
    around = np.maximum(np.append(miss[1:], 0), np.append(0, miss[:-1]))
    peaks = np.flatnonzero(far & (miss >= around))
    peaks = peaks[np.argsort(-miss[peaks])][:3]
    return peaks[miss[peaks] > miss[peaks[0]] / 2]


def _differ(one: Estimate, other: Estimate, likelihood: GompertzLikelihood) -> bool:
    """Whether the rate, var(u) or the variation over one step changes noticeably."""
    step = likelihood.schedule.rows.step
    pairs = (
        (one.rate + 1e-3 / step, other.rate + 1e-3 / step),
        (one.var_u, other.var_u),
        (one.nugget + one.var_u * step / 2, other.nugget + other.var_u * step / 2),
    )
    return any(max(pair) > _NOTICEABLE * min(pair) for pair in pairs)


def heavy_tails(likelihood: GompertzLikelihood, filtered: Filtered) -> str | None:
    """An excess kurtosis above both 1 and three of its standard errors."""
    squares = likelihood.innovations(filtered).standardised[likelihood.measured] ** 2
    excess = squares.size * float(squares @ squares) / float(squares.sum()) ** 2 - 3
    if not excess > max(1.0, 3 * math.sqrt(24 / squares.size)):
        return None
    return (
        f"The errors have heavier tails than the model's normal ones (excess kurtosis "
        f"{excess:.1f}). The plain intervals, above all for var(u) and the nugget, are too "
        "narrow. Report the robust ones: the summary shows them, as does "
        f"{call('interval', robust=True)}."
    )


def rounded(values: Floats) -> str | None:
    """More than a fifth of the values equal to the one before."""
    ties = np.count_nonzero(values[1:] == values[:-1]) / (values.size - 1)
    if ties <= 0.2:
        return None
    return (
        f"{ties:.0%} of the values equal the one before, so they are coarsely rounded or the "
        "sensor stuck. Rounding passes for observation error, and can distort var(u)."
    )
