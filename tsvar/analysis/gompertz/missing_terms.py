"""Does the series have a trend, an annual cycle or unequal summers that the fit leaves out?

These are F tests by generalised least squares. A fit without the term absorbs it as long memory, so
the test at that covariance seldom finds it. The test at the covariance refitted with the term is
too eager, and has the stricter level.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.prepare.trend import harmonics, year_indicators
from tsvar.support.arrays import Floats
from tsvar.support.sampling import YEAR, season_numbers
from tsvar.support.spelling import option

_LEVEL, _LEVEL_REFITTED = 0.01, 0.001
_WORTH_A_REFIT = 0.3
_MOST_VALUES = 10_000  # These terms are slow, so every k-th value shows them as well as all do.
_SHORT_MEMORY = 20  # time constants in the record: such a fit has absorbed no straight line

Regressors = Callable[[Floats], Floats]


def missing_terms(
    prepared: Prepared, likelihood: GompertzLikelihood, estimate: Estimate
) -> Iterator[tuple[str, str]]:
    """Each term that the data show, with the advice to give."""
    stride = math.ceil(prepared.time.size / _MOST_VALUES)
    time, tested = prepared.time[::stride], likelihood
    if stride > 1:
        tested = likelihood.on_rows(slice(None, None, stride))
    for term, what, regressors in _candidates(prepared):
        screened = _f_test(tested, estimate, added := regressors(time))
        plain_test_holds = term == "linear" and estimate.rate * (time[-1] - time[0]) > _SHORT_MEMORY
        if not screened < (_LEVEL if plain_test_holds else _WORTH_A_REFIT):
            continue
        refitted = _refit_with(tested, added)
        if not math.isfinite(refitted.deviance):
            continue
        if screened < _LEVEL or _f_test(tested, refitted, added) < _LEVEL_REFITTED:
            if stride > 1:
                refitted = _refit_with(likelihood, regressors(prepared.time))
            text = (
                f"The series looks non-stationary: it shows {what}, which the fit takes for long "
                f"memory. {option('trend', term)} allows for it, and gives β = "
                f"{refitted.beta:.3f}."
            )
            yield term, text


def _candidates(prepared: Prepared) -> Iterator[tuple[str, str, Regressors]]:
    terms, start, end = prepared.trend.terms, prepared.time[0], prepared.time[-1]
    if "linear" not in terms:
        yield "linear", "a trend", lambda time: ((time - start) / (end - start) - 0.5)[:, None]
    if "seasonal" not in terms and end - start > 1.5 * YEAR:
        yield "seasonal", "an annual cycle", harmonics
    if "yearly" not in terms and season_numbers(prepared.time) is not None:
        what, dated = "different means in different summers", prepared.series.dated
        yield "yearly", what, lambda time: year_indicators(time, dated)[1][:, 1:]


def _refit_with(likelihood: GompertzLikelihood, regressors: Floats) -> Estimate:
    values = likelihood.values * likelihood.unit
    basis = np.hstack([likelihood.regressors, regressors])
    schedule = likelihood.schedule
    return GompertzLikelihood(
        schedule, values, basis, likelihood.side, nugget=likelihood.nugget
    ).maximise()


def _f_test(likelihood: GompertzLikelihood, estimate: Estimate, regressors: Floats) -> float:
    from scipy.special import fdtrc

    added = regressors.shape[1]
    freedom = len(regressors) - likelihood.regressors.shape[1] - added
    *gained, left = likelihood.factor_with(estimate, regressors)[-1, -1 - added :].tolist()
    if not added or freedom < 3 or not left > 1e-100:  # Terms that repeat others leave NaN.
        return 1.0
    return float(fdtrc(added, freedom, sum(x * x for x in gained) / added * freedom / left / left))
