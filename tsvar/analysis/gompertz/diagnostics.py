"""Reasons to distrust a one-scale fit. `diagnose` lists them; each returns its text or None."""

import numpy as np

from tsvar.analysis.gompertz import data_checks
from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.intervals import rules_out
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.gompertz.missing_terms import missing_terms
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.statespace.profile import deviance_cut
from tsvar.errors import Notice
from tsvar.support.spelling import option

_CUT = deviance_cut(0.95)
_CUT_FOR_TWO = 5.99  # χ² on two degrees of freedom


def diagnose(
    prepared: Prepared, likelihood: GompertzLikelihood, estimate: Estimate
) -> list[Notice]:
    """All that applies, by code."""
    filtered, no_memory = likelihood.filtered(estimate), _no_memory(likelihood, estimate)
    return data_checks.as_notices(
        {
            "short": data_checks.too_short(prepared.time),
            "subdaily": _subdaily(likelihood.schedule.rows.step),
            "one_year": data_checks.one_year(prepared.time, "seasonal" in prepared.trend.terms),
            "not_converged": data_checks.not_converged(estimate),
            "unidentified": no_memory,
            "zero_nugget": None if no_memory else _zero_nugget(likelihood, estimate),
            "random_walk": None if no_memory else _random_walk(prepared, likelihood, estimate),
            **dict(missing_terms(prepared, likelihood, estimate)),
            "spike": data_checks.spikes(prepared, likelihood, estimate, filtered),
            "heavy_tails": data_checks.heavy_tails(likelihood, filtered),
            "rounded": data_checks.rounded(likelihood.values[likelihood.measured]),
        }
    )


def _subdaily(step: float) -> str | None:
    if step >= 0.4:
        return None
    return (
        "The series is fitted at a step shorter than a day, where tides and the daily light "
        f"cycle can decide β. The paper's model has a one-day step: try {option('step', 1)}."
    )


def _no_memory(likelihood: GompertzLikelihood, estimate: Estimate) -> str | None:
    """Against white noise both β and the nugget are free, hence two degrees of freedom."""
    if likelihood.deviance_without_memory() - estimate.deviance >= _CUT_FOR_TWO:
        return None
    return (
        f"The series shows no clear memory from one sample to the next "
        f"({likelihood.schedule.rows.step:.3g} d), so β and the nugget cannot be told apart, and "
        "neither estimate means much. Sample more often, or give the nugget from replicates."
    )


def _zero_nugget(likelihood: GompertzLikelihood, estimate: Estimate) -> str | None:
    if likelihood.nugget is not None or estimate.nugget > 1e-9 * estimate.var_u:
        return None
    return "The nugget is on its boundary, at 0: no observation error can be seen at this step."


def _random_walk(
    prepared: Prepared, likelihood: GompertzLikelihood, estimate: Estimate
) -> str | None:
    if likelihood.schedule.reml:
        drifting = not rules_out(likelihood, estimate, "rate", 0.0, _CUT)
    else:  # The full likelihood never reaches β = 1.
        drifting = estimate.rate * likelihood.schedule.rows.span < 6
    if not drifting:
        return None
    where = "β is on its boundary, at 1" if estimate.rate == 0 else "β cannot be told from 1"
    text = (
        f"{where}: the series may be non-stationary, or too short to show its regulation. "
        "The sill and the range have no upper bound."
    )
    along_a_line = np.corrcoef(prepared.time, prepared.trend.remove(prepared.values))[0, 1] ** 2
    if "linear" not in prepared.trend.terms and along_a_line > 0.4:
        text += f" Much of it follows a straight line; {option('trend', 'linear')} removes it."
    return text
