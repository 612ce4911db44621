"""Fitting the season, the drift, the events, the cycles and the error together."""

from tsvar.analysis.gompertz import data_checks
from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.fitting import best_estimate, check_bins, check_fittable, held_nugget
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.multiscale.layout import SLOWEST_EVENT, is_resolved, layout_for
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.analysis.prepare.prepared import Prepared, prepare
from tsvar.analysis.variogram.bins import DEFAULT_MIN_PAIRS
from tsvar.errors import Notice, announce
from tsvar.support.options import choice, number


def fit_multiscale(
    series: object,
    *,
    method: str = "reml",
    trend: object = "none",
    nugget: float | str | None = None,
    log: bool = True,
    step: float | str = "auto",
    detection_limit: float | None = None,
    offset: float | None = None,
    composite_days: float | None = None,
    max_lag: float | None = None,
    lag_width: float | None = None,
    min_pairs: int = DEFAULT_MIN_PAIRS,
) -> MultiscaleFit:
    """Fit ln P = mean + season + slow drift + events + daily and tidal cycles + error.

    The events follow x(t + 1) = β x(t) + u, with β and var(u) per day, and a time constant
    −1/ln β between 0.5 and 180 days. The drift is a slower process of the same kind, and the
    season is two annual harmonics. A record of 270 days gets the season, one of 400 days the drift,
    and one sampled several times a day the cycles. Without a drift the events may be of any
    speed. On grab samples from one summer this is `fit_gompertz`.

    Parameters
    ----------
    series : TimeSeries or pandas.Series
        Values in natural units. Times may be irregular or repeated; values may be censored.
    method : "reml" or "ml"
        The restricted or the full likelihood.
    trend : str, mapping or list
        Further regressors, as in `fit_gompertz`. "linear" and "yearly" count toward the slow
        share. What covariates explain counts toward none.
    nugget : float, "replicates" or "extrapolated", optional
        Hold the nugget at this variance of the ln values, or at the semivariogram's.
    log : bool
        False for values that are logs already.
    step : "auto", "native" or float
        "auto" averages a record sampled several times a day to calendar days, and a number over
        that many days. The fit allows for the averaging. "native" fits every reading.
    detection_limit : float, optional
        Treat non-detects and every value below this, zeros included, as censored at it.
    offset : float, optional
        Analyse ln(P + offset). Without either option, values that have no log are left out.
    composite_days : float, optional
        Each value is a mean over this many days, centred on its time: 1 for a file of a sonde's
        daily means, 7 for weekly composite samples. Without it such means understate var(u).
    max_lag, lag_width, min_pairs
        The bins of the result's `semivariogram`.

    Returns
    -------
    MultiscaleFit

    Examples
    --------
    >>> import tsvar
    >>> lake = tsvar.models.Multiscale(beta=0.9, var_u=0.05, nugget=0.02, annual_amplitude=0.8)
    >>> days = range(0, 7300, 7)
    >>> fit = tsvar.fit_multiscale(tsvar.as_series(lake.simulate(days, seed=1)[0], time=days))
    >>> round(fit.beta, 1), fit.resolved, fit.components
    (0.9, True, ('slow', 'seasonal', 'events', 'unresolved'))
    """
    prepared = prepare(
        series,
        log=log,
        trend=trend,
        step=step,
        detection_limit=detection_limit,
        offset=offset,
        composite_days=composite_days,
    )
    bins = {"max_lag": max_lag, "lag_width": lag_width, "min_pairs": min_pairs}
    fit = fit_prepared(
        prepared, method=method, nugget=nugget, composite_days=composite_days, **bins
    )
    announce(fit.warnings)
    return fit


def fit_prepared(
    prepared: Prepared,
    *,
    method: object = "reml",
    nugget: object = None,
    composite_days: object = None,
    **bins: object,
) -> MultiscaleFit:
    """`fit_multiscale` for a series that is prepared already."""
    method, checked = choice("method", method, ("reml", "ml")), check_bins(**bins)
    days = None if composite_days is None else number("composite_days", composite_days, above=0)
    check_fittable(prepared)
    layout = layout_for(prepared, reml=method != "ml", composite_days=days)
    check_fittable(prepared, layout.trend.basis, len(layout.schedule.names))
    held = held_nugget(prepared, nugget, checked)
    likelihood = layout.likelihood(prepared.values, prepared.side, held)
    estimate = best_estimate(likelihood)
    resolved = is_resolved(likelihood, estimate)
    settings = {"method": method, **prepared.settings, "nugget": held, "composite_days": days}
    notices = _diagnose(prepared, likelihood, estimate, resolved)
    fit = MultiscaleFit.at(estimate, prepared, likelihood, settings | checked, notices)
    vars(fit).update(_layout=layout)
    if not fit._warned("heavy_tails"):  # Otherwise the robust interval decides.
        vars(fit).update(resolved=resolved)
    return fit


def _diagnose(
    prepared: Prepared, likelihood: GompertzLikelihood, estimate: Estimate, resolved: bool
) -> list[Notice]:
    filtered = likelihood.filtered(estimate)
    unresolved = (
        "This sampling cannot tell the events from noise, or from the drift, so β, var(u) and the "
        "nugget are not resolved. Report their intervals, which are open at the fast end."
    )
    slowest = (
        f"The events are as slow as the model allows (a time constant of {SLOWEST_EVENT:g} days), "
        "so they cannot be told from the drift. The half-life is only a lower limit."
    )
    at_slowest = resolved and abs(estimate.rate * SLOWEST_EVENT - 1) < 1e-6
    return data_checks.as_notices(
        {
            "short": data_checks.too_short(prepared.time),
            "not_converged": data_checks.not_converged(estimate),
            "unresolved": None if resolved else unresolved,
            "slowest_events": slowest if at_slowest else None,
            "spike": data_checks.spikes(prepared, likelihood, estimate, filtered, resolved),
            "heavy_tails": data_checks.heavy_tails(likelihood, filtered),
            "rounded": data_checks.rounded(likelihood.values[likelihood.measured]),
        }
    )
