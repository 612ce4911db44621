"""The result of a Gompertz fit: its intervals, and what the paper derives from it."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from tsvar.analysis.across.systems import standing
from tsvar.analysis.gompertz.base import PARAMETERS as PARAMETERS
from tsvar.analysis.gompertz.base import Fit
from tsvar.analysis.gompertz.base import show_beta as show_beta
from tsvar.analysis.gompertz.estimate import range_days
from tsvar.analysis.gompertz.schedule import Schedule, make_schedule
from tsvar.analysis.prepare.trend import Trend
from tsvar.analysis.variogram.curves import PaperEstimate, paper_estimate
from tsvar.analysis.variogram.semivariogram import Semivariogram
from tsvar.errors import TsvarError
from tsvar.results import Result, figure, plain, result, wrap
from tsvar.support.arrays import Floats

_DERIVED = (
    "mean_log",
    "alpha",
    "long_run_mean",
    "long_run_variance",
    "mean_variance_coefficient",
    "resilience",
)


def fit_curve(curve: Semivariogram) -> PaperEstimate:
    """The paper's estimate from a semivariogram."""
    return paper_estimate(curve.mean_lag, curve.semivariance, curve.n_pairs, curve.nugget)


@result
class GompertzFit(Fit):
    """A fitted Gompertz model. Equation numbers are those of Prairie & Duarte (1996).

    Attributes
    ----------
    beta : float
        The share of a departure from the mean that is left a day later.
    var_u : float
        The variance of the daily shock to ln P.
    nugget : float
        The variance of the observation error in ln P.
    sill : float
        var(u)/(1 − β²), the long-run variance of ln P without the nugget (eq. 9).
    range_days : float
        ln 0.05/ln β: the days in which the semivariogram reaches 95% of the sill.
    log_likelihood : float
        Restricted or full, as `method` says; NaN for the paper's method.
    n : int
        Values fitted, after any averaging, censored ones included.
    method : str
        "reml", "ml" or "variogram".
    name : str
        The variable.
    """

    @property
    def identified(self) -> bool:
        """False where the series shows no memory, so that β and the nugget cannot be told apart."""
        return not self._warned("unidentified")

    @cached_property
    def paper(self) -> PaperEstimate:
        """β, var(u) and the nugget by the paper's method; an error where it cannot be used."""
        return fit_curve(self.semivariogram)

    @cached_property
    def mean_log(self) -> float:
        """The long-run mean of ln P (eq. 7); with a trend, its mean over the sampling times."""
        if self.beta == 1:
            return math.nan
        return float(self._likelihood.fitted(self._estimate).mean())

    @property
    def alpha(self) -> float:
        """α′ = (1 − β)·E[ln P], per day (eq. 7)."""
        return (1 - self.beta) * self.mean_log

    @property
    def long_run_mean(self) -> float:
        """exp(E[ln P] + sill/2), in natural units, free of observation error (eq. 8)."""
        return self._centre - self._prepared.offset

    @property
    def long_run_variance(self) -> float:
        """(exp(sill) − 1)·mean², in squared natural units, about any trend (eq. 10)."""
        return self._squared_cv * self._centre * self._centre

    @property
    def mean_variance_coefficient(self) -> float:
        """var(P)/mean², which without an offset is exp(sill) − 1 (eq. 14)."""
        if self._prepared.offset and math.isfinite(self.long_run_variance):
            return self.long_run_variance / self.long_run_mean**2
        return self._squared_cv

    @property
    def resilience(self) -> float:
        """var(P)/var(u) (eq. 13). A *smaller* ratio is a more resilient lake."""
        return self.long_run_variance / self.var_u if self.var_u else math.nan

    @cached_property
    def log_normality(self) -> dict[str, float]:
        """The skewness of P and of ln P, and a test of the model's normal errors.

        The paper's check is that ln P is the more symmetric. Neighbouring values are not
        independent, so `p_value` is the Jarque–Bera test of the one-step prediction errors.
        """
        logs = self._prepared.trend.remove(self._prepared.values)
        errors = self.residuals[self._likelihood.measured]
        statistic = errors.size / 6 * (_moment(errors, 3) ** 2 + (_moment(errors, 4) - 3) ** 2 / 4)
        return {
            "skewness_raw": _moment(np.exp(logs - logs.max()), 3),
            "skewness_log": _moment(logs, 3),
            "p_value": math.exp(-statistic / 2),
        }

    def to_frame(self) -> pd.DataFrame:
        """One row for each parameter, with its 95% interval where there is one."""
        rows = [(name, getattr(self, name), *self._bounds(name)) for name in PARAMETERS]
        rows += [(name, getattr(self, name), math.nan, math.nan) for name in ("sill", *_DERIVED)]
        return pd.DataFrame(rows, columns=["parameter", "estimate", "low", "high"])

    def to_dict(self) -> dict[str, object]:
        """Plain data. None stands for what is unbounded, or does not exist for this method.

        "robust_intervals" is None unless the errors have heavy tails.
        """
        paper = self._paper_or_reason()
        more = {
            **{f"{name}_interval": self._bounds(name) for name in PARAMETERS},
            **{name: getattr(self, name) for name in (*_DERIVED, "log_normality", "coefficients")},
            "robust_intervals": self._robust_bounds(),
            "identified": self.identified,
            "half_life_days": self.half_life_days,
            "paper": None if isinstance(paper, str) else paper._asdict(),
        }
        return {**Result.to_dict(self), **plain(more)}

    @cached_property
    def _schedule(self) -> Schedule:
        return make_schedule(self._prepared.time, reml=self.method != "ml")

    @property
    def _trend(self) -> Trend:
        return self._prepared.trend

    @property
    def _squared_cv(self) -> float:
        """Of P plus any offset."""
        return math.expm1(self.sill) if self.sill < 700 else math.inf

    @property
    def _centre(self) -> float:
        exponent = self.mean_log + self.sill / 2
        return math.inf if exponent > 700 else math.exp(exponent)

    def _paper_or_reason(self) -> PaperEstimate | str:
        try:
            return self.paper
        except TsvarError as error:
            return str(error)

    def _lines(self) -> list[str]:
        return [
            self._title("Gompertz"),
            *self._table(),
            *self._slopes(),
            *(wrap(sentence, indent=2) for sentence in self._sentences()),
        ]

    def _table(self) -> list[str]:
        paper = self._paper_or_reason()
        beside = {} if isinstance(paper, str) else paper._asdict()
        if beside:
            beside["range_days"] = range_days(-math.log(beside["beta"]))
        heavy = self.identified and self._warned("heavy_tails")
        rows = [("", "estimate", f"{'plain ' * heavy}95% interval", "paper's method")]
        labels = ("β (per day)", "var(u) (per day)", "nugget", "range (days)")
        for name, label in zip(PARAMETERS, labels, strict=True):
            show = show_beta if name == "beta" else figure
            low, high = self._bounds(name)
            fixed = name == "nugget" and self.settings["nugget"] is not None
            span = "held fixed" if fixed else f"{show(low)} to {show(high)}"
            estimate = show(getattr(self, name)) if self.identified or fixed else "unknown"
            rows.append((label, estimate, span, show(beside.get(name, math.nan))))
        rows.append(("sill", figure(self.sill) if self.identified else "unknown", "", ""))
        if self.method == "variogram":
            return [f"  {label:<18}{value}" for label, value, _, _ in rows[1:]]
        return [f"  {a:<18}{b:<11}{c:<24}{d}".rstrip() for a, b, c, d in rows]

    def _sentences(self) -> list[str]:
        if not self.identified:
            return []
        paper, sentences = self._paper_or_reason(), self._robust_sentence()
        if (self._robust_bounds() or {"beta": self._bounds("beta")})["beta"][1] == 1:
            sentences.append(
                "The interval reaches β = 1, a random walk: the range is unbounded, and so are the "
                "sill and the long-run variance."
            )
        if isinstance(paper, str):
            sentences.append(f"No estimate by the paper's method. {paper.split('. ')[0]}.")
        elif "no 2-day lag" in paper.var_u_from:
            sentences.append(f"The paper's method takes var(u) from {paper.var_u_from}.")
        if self.beta < 1:
            sentences.append(
                f"Long-run mean {figure(self.long_run_mean)}; variance "
                f"{figure(self.mean_variance_coefficient)} × mean²; resilience ratio "
                f"{figure(self.resilience)} (smaller is more resilient)."
            )
        shape = self.log_normality
        sentences.append(
            f"Skewness {shape['skewness_raw']:.2f}, and {shape['skewness_log']:.2f} in logs."
        )
        return sentences if self._prepared.offset else [*sentences, standing(self.beta, self.var_u)]


def _moment(values: Floats, order: int) -> float:
    centred = values - values.mean()
    return float((centred**order).mean() / centred.var() ** (order / 2))
