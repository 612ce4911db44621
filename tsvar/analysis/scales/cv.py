"""The coefficient of variation by time scale, after Carpenter & Kitchell (1987)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tsvar.analysis.prepare.measured import measured
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.scales.drivers import (
    DRIVER_MODELS,
    DriverFit,
    checked_mean,
    driver_beside,
    negative_notices,
    remove_driver,
)
from tsvar.analysis.scales.error import Error, check_nugget, error_by_scale, find_nugget
from tsvar.analysis.scales.jackknife import half_width, means_left_out
from tsvar.analysis.scales.matching import censored_notices
from tsvar.analysis.scales.plan import ScalePlan, plan_scales, scale_lines, spread
from tsvar.analysis.scales.plateau import MARGIN, Plateau, find_plateau
from tsvar.errors import FitWarning, Notice, TsvarError, announce, quiet
from tsvar.results import Result, figure, result, wrap
from tsvar.series import as_series
from tsvar.support.arrays import Floats, Integers
from tsvar.support.options import choice
from tsvar.support.spelling import option

_FEWEST_VALUES = 4
_FEW_INDEPENDENT_VALUES = 20
_LARGEST_LOG = 50


@result
class CVByScale(Result):
    """The coefficient of variation at each time scale.

    Attributes
    ----------
    scale : array
        Days; 0 stands for replicates.
    cv, low, high : array
        The CV and its 95% interval at each scale, in per cent.
    spread : array
        The standard deviation of the CV over single random pairings. It is no sampling error.
    n_pairs : array of int
        Distinct pairs, or blocks, at each scale.
    separation : array
        The mean time between the members of a pair, in days.
    n_left_out : array
        For blocks, the values in incomplete periods.
    shape : {"level", "rising", "unclear"} or None
        What the curve does at long scales; None for blocks, whose curve falls.
    levels_off_at : float
        The shortest scale beyond which the CV is shown to grow by under a fifth; or NaN.
    rises_beyond : float
        Without a plateau, the longest scale beyond which the CV is shown to grow; or NaN.
    overall_cv, mean : float
        The CV of all values, whatever their times, and the mean that every CV is a share of.
    driver : DriverFit or None
        The regression whose residuals were analysed.
    nugget : float or None
        The variance of the error that was removed: of ln values, unless it was fitted to a
        driver's residuals or to values that are often negative.
    """

    name: str
    n: int
    scale: Floats
    cv: Floats
    low: Floats
    high: Floats
    spread: Floats
    n_pairs: Integers
    separation: Floats
    n_left_out: Floats
    shape: str | None
    levels_off_at: float
    rises_beyond: float
    overall_cv: float
    mean: float
    driver: DriverFit | None
    nugget: float | None = None

    def verdict(self) -> str:
        """One sentence on where the CV levels off."""
        longest = f"{figure(self.scale[-1])} days"
        rises = f"The CV rises beyond {figure(self.rises_beyond)} days"
        doubt = f"{rises}, but the record" if np.isfinite(self.rises_beyond) else "The record"
        return {
            "level": f"The CV levels off by {figure(self.levels_off_at)} days: from there to "
            f"{longest} it grows by less than {MARGIN:.0%}.",
            "rising": f"{rises}, and is still rising towards {longest}, the longest scale.",
            "unclear": f"{doubt} cannot tell whether the curve levels off within {longest}.",
            None: "Means over longer blocks vary less, so this curve has no plateau to find.",
        }[self.shape]

    def _lines(self) -> list[str]:
        method = self.settings["method"].replace("_", " ")
        removed = ", driver removed" if self.driver else ""
        if self.nugget is not None:
            removed += f", nugget of {figure(self.nugget)} removed"
        return [
            f"CV of {self.name} by scale in days (%, 95% intervals; {method}{removed})",
            *scale_lines(self.to_frame(), self.settings["method"]),
            wrap(f"Over all {self.n:,} values: {figure(self.overall_cv)}%. {self.verdict()}", 2),
        ]

    def to_frame(self) -> pd.DataFrame:
        """One row for each scale."""
        names = ["scale", "cv", "low", "high", "spread", "n_pairs", "separation"]
        return pd.DataFrame({name: getattr(self, name) for name in [*names, "n_left_out"]})


def cv_by_scale(
    series: object,
    *,
    scales: object = None,
    method: str = "random_pairs",
    width: float | None = None,
    n_pairings: int | None = None,
    reuse: bool = True,
    driver: object = None,
    driver_model: str = "polynomial",
    degree: int = 2,
    nugget: float | str | None = None,
    seed: int | None = None,
) -> CVByScale:
    """The coefficient of variation at each time scale: CV(s) = 100 · √V(s) / mean.

    With pairs, V(s) = Σ(Δy)²/2N over N pairs s days apart, and the CV rises with scale. With
    blocks, V(s) is the variance among means over periods of s days, and the CV falls.

    Parameters
    ----------
    series : TimeSeries, or a pandas Series indexed by time
        In natural units. No logs are taken. Censored values are left out and counted.
    scales : numbers, optional
        Days; 0 compares replicates. By default, from the sampling step to half the record or
        summer, and then whole years to a third of the span.
    method : {"random_pairs", "all_pairs", "blocks"}
        Goodall's random pairing uses no observation twice within a scale. The estimate pools the
        distinct pairs of all the pairings, so it converges on "all_pairs".
    width : float, optional
        Pairs within width/2 days of a scale count as that scale. By default, one sampling step.
    n_pairings : int, optional
        1 gives a single draw. By default 25, and fewer beyond 8,000 values.
    reuse : bool
        False lets each pairing use an observation at one scale only.
    driver : series, or one number for each row of the input, optional
        Removed first by `remove_driver`. V(s) is then that of the residuals, and the mean is still
        that of the values.
    driver_model : {"polynomial", "power"}
    degree : int
        Of the polynomial.
    nugget : "fitted" or float, optional
        Take observation error out of V(s). "fitted" extrapolates it from the short lags and any
        replicates, and the intervals carry its uncertainty. A number is a known variance of the
        ln values. Change that is faster than the sampling goes with the error.
    seed : int, optional

    Notes
    -----
    The interval is a jackknife of ln CV over ten stretches of the record (five for blocks). A
    record that has missed the rare blooms understates both its CV and its error, so the upper arm
    is lengthened by the factor 1 + overall CV, which was calibrated on simulated Gompertz series.

    Returns
    -------
    CVByScale

    Examples
    --------
    >>> values = pd.Series([1.0, 3, 2, 5, 4, 9], index=[0.0, 1, 2, 3, 4, 5])
    >>> cv_by_scale(values, scales=[1, 2], method="all_pairs").cv.round(1)
    array([50. , 44.2])
    """
    series, nugget = as_series(series), check_nugget(nugget)
    time, values, fit = series.time, series.values, None
    notices = [*series.warnings, *censored_notices(series)]
    driver_model = choice("driver_model", driver_model, DRIVER_MODELS)
    if driver is None and (driver_model, degree) != ("polynomial", 2):
        raise TsvarError(
            f"{option('driver_model')} and {option('degree')} say how a driver is removed. "
            f"Give {option('driver')}, or leave them out."
        )
    if driver is not None:
        with quiet():
            levels, pairing = driver_beside(series, driver)
            fit = remove_driver(values, levels, model=driver_model, degree=degree)
        time, values = time[np.isfinite(levels)], fit.values
        notices += [*pairing, *fit.warnings]
    if values.size < _FEWEST_VALUES:
        raise TsvarError(f"A CV by scale needs {_FEWEST_VALUES} values; found {values.size}.")
    mean = checked_mean(values, series.name)
    notices += [] if fit else negative_notices(values)
    plan = plan_scales(
        time,
        scales=scales,
        method=method,
        width=width,
        n_pairings=n_pairings,
        reuse=reuse,
        seed=seed,
    )
    shares = (values if fit is None else fit.residuals) / mean
    overall = float(shares.std(ddof=1)) if fit is None else fit.cv / 100
    blocks = plan.settings["method"] == "blocks"
    notices += [*plan.notices, *_cautions(shares, overall, blocks)]
    error, removed, error_overall = Error(*np.zeros((3, 1))), None, 0.0
    if nugget is not None:
        # A driver's own quick changes are no error, so the nugget is that of the residuals.
        seen = fit.residuals if fit and nugget == "fitted" else values
        found_nugget = find_nugget(
            nugget, replace(series, time=time, values=seen), plan, time, additive=fit is not None
        )
        error = Error(*(part / mean**2 for part in error_by_scale(found_nugget, plan, values)))
        removed, error_overall = found_nugget.value, error.variance[0] / plan.error_kept[0]
        notices += found_nugget.notices
    means = means_left_out(values / mean, plan.stretch)
    cv, low, high, left_out = _curve(plan, shares, means, error, upper_arm(overall))
    plateau = Plateau() if blocks else find_plateau(plan.scale, cv, left_out)
    found = CVByScale(
        name=series.name,
        n=values.size,
        scale=plan.scale,
        cv=cv,
        low=low,
        high=high,
        spread=spread(_percent(plan.variance_by_pairing(shares) - error.variance)),
        n_pairs=plan.count,
        separation=plan.separation,
        n_left_out=plan.n_left_out,
        shape=plateau.shape,
        levels_off_at=plateau.levels_off_at,
        rises_beyond=plateau.rises_beyond,
        overall_cv=float(_percent(overall**2 - error_overall)),
        mean=mean,
        driver=fit,
        nugget=removed,
        settings=plan.settings | {"nugget": nugget},
        seed=plan.seed,
        warnings=tuple(notices),
    )
    announce(found.warnings)
    return found


def cv_of_prepared(
    prepared: Prepared,
    *,
    scales: object = None,
    nugget: float | str | None = None,
    seed: int | None,
) -> CVByScale:
    """`cv_by_scale` under the options of a prepared series; of exp(value) if it holds logs."""
    series = measured(prepared)
    if not prepared.log:
        if np.abs(series.values).max(initial=0) > _LARGEST_LOG:
            raise TsvarError(
                f"With {option('log', False)} the values count as logs, and these are too large "
                "to be."
            )
        text = (
            "The values count as natural logs, so the CV and the long-run mean are of exp(value)."
        )
        series = replace(
            series,
            values=np.exp(series.values),
            name=f"exp({series.name})",
            warnings=(Notice(text, "exponentiated"),),
        )
    return cv_by_scale(series, scales=scales, nugget=nugget, seed=seed)


def upper_arm(overall_cv: float) -> float:
    """The upper arm over the lower, from `python -m tests.evidence.validation cv-arm`."""
    return 1 + overall_cv


def _curve(
    plan: ScalePlan, shares: Floats, means: Floats, error: Error, longer: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """The CV, its limits, and its log without each stretch, whose `means` are shares too."""
    variance = plan.variance(shares[None])[0]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        seen = plan.variance_left_out(shares)
        left_out = (seen - error.left_out) / means[:, None] ** 2
        # Logs are taken with the error still in, where they are safe; its own change is linear.
        logs = np.log(seen / means[:, None] ** 2)
        moved = error.left_out / means[:, None] ** 2 - error.variance
        arm = half_width(logs - np.where(moved != 0, moved / variance, 0), plan.count)
        doubt = np.where(error.arm > 0, error.arm / variance, 0)
        low = variance * (1 - np.hypot(-np.expm1(-arm), doubt))
        high = variance * (1 + np.hypot(np.expm1(arm * longer), doubt))
        # Where the error accounts for more than all, the interval keeps its reach above zero.
        high += np.maximum(error.variance - variance, 0)
        # Error only adds, so the limit with the error left in holds without it too.
        raw_high = variance * np.exp(half_width(logs, plan.count) * longer)
        high = np.minimum(high, raw_high + error.variance)
        cv, low, high = _percent(np.array([variance, low, high]) - error.variance)
        return cv, low, high, np.log(left_out) / 2


def _percent(variance: Floats | float) -> Floats:
    return np.asarray(100 * np.sqrt(np.maximum(variance, 0)))


def _cautions(shares: Floats, overall_cv: float, blocks: bool) -> list[Notice]:
    cautions = []
    if overall_cv > 1:
        text = (
            f"The overall CV is {overall_cv:.0%}, so a few peaks decide it. The true CV may lie "
            "above its intervals more often than they say."
        )
        cautions.append(Notice(text, "skewed_cv", FitWarning))
    if blocks and _independent_values(shares) < _FEW_INDEPENDENT_VALUES:
        text = (
            "The record is short for its memory, so the CV among blocks is too low and its "
            "intervals hold the truth less often than 95%."
        )
        cautions.append(Notice(text, "short_for_blocks", FitWarning))
    return cautions


def _independent_values(values: Floats) -> float:
    """n(1 − ρ)/(1 + ρ), for the correlation ρ between neighbours."""
    centred = values - values.mean()
    squares, products = centred @ centred, centred[1:] @ centred[:-1]
    return float(values.size * (squares - products) / (squares + products)) if squares else np.inf
