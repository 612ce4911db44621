"""Fitting the Gompertz model with observation error."""

import math

import numpy as np

from tsvar.analysis.gompertz.base import Bins, measured_curve
from tsvar.analysis.gompertz.diagnostics import diagnose
from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.gompertz.result import GompertzFit, fit_curve
from tsvar.analysis.gompertz.schedule import make_schedule
from tsvar.analysis.prepare.prepared import Prepared, prepare
from tsvar.analysis.variogram.bins import DEFAULT_MIN_PAIRS
from tsvar.analysis.variogram.semivariogram import measure
from tsvar.errors import TsvarError, announce
from tsvar.support.arrays import Floats
from tsvar.support.options import choice, number, whole_number
from tsvar.support.spelling import option

METHODS = ("reml", "ml", "variogram")


def fit_gompertz(
    series: object,
    *,
    method: str = "reml",
    trend: object = "none",
    nugget: float | str | None = None,
    log: bool = True,
    step: float | str = "auto",
    detection_limit: float | None = None,
    offset: float | None = None,
    max_lag: float | None = None,
    lag_width: float | None = None,
    min_pairs: int = DEFAULT_MIN_PAIRS,
) -> GompertzFit:
    """Fit ln P(t + 1) = α′ + β ln P(t) + u, observed with an error whose variance is the nugget.

    β and var(u) are per day, whatever the sampling step (Prairie & Duarte 1996, eq. 5). β near 1
    is weak regulation and a long memory.

    Parameters
    ----------
    series : TimeSeries or pandas.Series
        Values in natural units. Times may be irregular or repeated; values may be censored.
    method : "reml", "ml" or "variogram"
        The restricted or the full likelihood, exact on any times; or the paper's method, which
        removes the nugget, takes var(u) = S(2) and fits β alone to the semivariogram.
    trend : str, mapping or list
        "none", "linear", "seasonal" (two annual harmonics), "yearly" (a mean for each summer or
        year), and covariates, as in ``["seasonal", {"flow": values}]``. A covariate has a value
        for each input row, or is a series with the same times. All enter as regressors.
    nugget : float, "replicates" or "extrapolated", optional
        Hold the nugget at this variance of the ln values, or at the semivariogram's.
    log : bool
        False for values that are logs already.
    step : "auto", "native" or float
        "auto" averages a record sampled several times a day to calendar days, before logs.
        "native" never averages, and a number averages over that many days.
    detection_limit : float, optional
        Treat non-detects and every value below this, zeros included, as censored at it.
    offset : float, optional
        Analyse ln(P + offset). Without either option, values that have no log are left out.
    max_lag, lag_width, min_pairs
        The bins for the paper's method, as in `semivariogram`.

    Returns
    -------
    GompertzFit

    Examples
    --------
    >>> import tsvar
    >>> lake = tsvar.models.Gompertz(beta=0.9, var_u=0.03, nugget=0.02)
    >>> simulated = lake.simulate(range(2000), seed=1)[0]
    >>> fit = tsvar.fit_gompertz(tsvar.as_series(simulated, time=range(2000)))
    >>> round(fit.beta, 1), round(fit.var_u, 2)
    (0.9, 0.03)
    """
    prepared = prepare(
        series, log=log, trend=trend, step=step, detection_limit=detection_limit, offset=offset
    )
    fit = fit_prepared(
        prepared,
        method=method,
        nugget=nugget,
        max_lag=max_lag,
        lag_width=lag_width,
        min_pairs=min_pairs,
    )
    announce(fit.warnings)
    return fit


def fit_prepared(
    prepared: Prepared, *, method: object = "reml", nugget: object = None, **bins: object
) -> GompertzFit:
    """`fit_gompertz` for a series that is prepared already."""
    method = choice("method", method, METHODS)
    checked = check_bins(**bins)
    check_fittable(prepared)
    held = held_nugget(prepared, nugget, checked)
    schedule = make_schedule(prepared.time, reml=method != "ml")
    values, basis = prepared.values, prepared.trend.basis
    likelihood = GompertzLikelihood(schedule, values, basis, prepared.side, nugget=held)
    estimate = best_estimate(likelihood)
    notices = diagnose(prepared, likelihood, estimate)
    if method == "variogram":
        paper = fit_curve(measured_curve(prepared, held, checked))
        estimate = Estimate(abs(math.log(paper.beta)), paper.var_u, paper.nugget, math.nan)
        notices = [notice for notice in notices if notice.code not in ("zero_nugget", "spike")]
    return GompertzFit.at(
        estimate,
        prepared,
        likelihood,
        settings={"method": method, **prepared.settings, "nugget": held, **checked},
        notices=notices,
    )


def held_nugget(prepared: Prepared, nugget: object, bins: Bins) -> float | None:
    """The number that the `nugget` option stands for; None leaves it free."""
    if isinstance(nugget, str):
        nugget = choice("nugget", nugget, ("replicates", "extrapolated"))
        # Replicates need no other lag to have enough pairs.
        needed = bins | {"min_pairs": 1} if nugget == "replicates" else bins
        nugget = measure(prepared, nugget=nugget, **needed).nugget
    held = None if nugget is None else number("nugget", nugget, at_least=0)
    if held == 0 and (prepared.time[1:] == prepared.time[:-1]).any():
        raise TsvarError(
            f"{option('nugget', 0)} cannot hold: values that share a time differ. Leave it free."
        )
    return held


def best_estimate(likelihood: GompertzLikelihood) -> Estimate:
    """The optimum. A lone component that is no better than white noise gets β = 0."""
    estimate = likelihood.maximise()
    if not math.isfinite(estimate.deviance):
        raise TsvarError("The likelihood cannot be computed for these values and this trend.")
    if estimate.others:
        return likelihood.with_rivals(estimate)
    if estimate.rate * likelihood.schedule.rows.step > 3 or estimate.var_u < 1e-4 * estimate.nugget:
        forgetful = likelihood.maximise({"rate": math.inf})
        if forgetful.deviance < estimate.deviance + 1e-6:
            if likelihood.nugget is None and likelihood.schedule.rows.closest > 0:
                forgetful = forgetful._replace(var_u=forgetful.sill + forgetful.nugget, nugget=0.0)
            return forgetful
    return estimate


def check_bins(
    max_lag: object = None, lag_width: object = None, min_pairs: object = DEFAULT_MIN_PAIRS
) -> Bins:
    """The bin options, checked now although they may be used only later."""
    return {
        "max_lag": None if max_lag is None else number("max_lag", max_lag, above=0),
        "lag_width": None if lag_width is None else number("lag_width", lag_width, above=0),
        "min_pairs": whole_number("min_pairs", min_pairs, at_least=1),
    }


def check_fittable(prepared: Prepared, basis: Floats | None = None, parameters: int = 3) -> None:
    """Refuse a series that cannot inform the `parameters` and its trend, or that of `basis`."""
    time, values = prepared.time, prepared.values
    basis = prepared.trend.basis if basis is None else basis
    name, needed = prepared.series.name, basis.shape[1] + parameters + 1
    if prepared.side is not None:
        measured = prepared.side == 0
        time, values, basis = time[measured], values[measured], basis[measured]
    n_times = int(np.count_nonzero(time[1:] != time[:-1])) + bool(time.size)
    if time.size < needed or n_times < needed - 1:
        text = (
            f"Too few values: {name} has {time.size} at {n_times} distinct times, and this fit "
            f"needs {needed} at {needed - 1}."
        )
        if prepared.periods is not None:
            text += f" That is after averaging; {option('step', 'native')} keeps every reading."
        raise TsvarError(text)
    spread = float(np.ptp(values))
    if spread <= 1e-13 * float(np.abs(values).max()):
        raise TsvarError(f"{name} is constant, so there is no variation to fit.")
    if not 1e-100 < spread < 1e100:
        raise TsvarError(f"{name} varies by {spread:g}, beyond what can be squared. Rescale it.")
    if prepared.trend.terms and np.ptp(prepared.trend.remove(prepared.values)) <= 1e-10 * spread:
        raise TsvarError(f"{name} is constant once its trend is removed: nothing is left to fit.")
    if prepared.side is not None and np.linalg.matrix_rank(basis) < basis.shape[1]:
        raise TsvarError(
            f"A term of the trend rests on censored values of {name} alone, such as a year "
            "without one measurement. Leave out that term or that year."
        )
