"""What the one-scale and the multiscale fit share: intervals, predictions and simulations."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import field
from functools import cached_property
from statistics import NormalDist
from typing import Self

import numpy as np
import pandas as pd

from tsvar.analysis.gompertz.estimate import Estimate, half_life_days, range_days
from tsvar.analysis.gompertz.intervals import (
    Profile,
    excess,
    profile_interval,
    trace_profile,
)
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.gompertz.sandwich import robust_cut
from tsvar.analysis.gompertz.schedule import Schedule
from tsvar.analysis.prepare.covariates import new_columns
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.prepare.trend import Trend
from tsvar.analysis.statespace.observation import make_rows, without_overlap
from tsvar.analysis.statespace.profile import deviance_cut
from tsvar.analysis.statespace.smoother import simulate
from tsvar.analysis.variogram.semivariogram import Semivariogram, measure
from tsvar.errors import TsvarError
from tsvar.results import Result, figure, result
from tsvar.series import TimeSeries
from tsvar.support.arrays import Floats
from tsvar.support.options import choice, number, number_array, resolve_seed, switch, whole_number
from tsvar.support.spelling import option

PARAMETERS = ("beta", "var_u", "nugget", "range_days")
SHORT_NAMES = {"range": "range_days", "half_life": "half_life_days"}
_MOST_SIMULATED = 200_000_000
_REBUILT = ("_likelihood", "_schedule", "_layout", "_decompositions")
Bins = dict[str, float | None]


@result
class Fit(Result):
    """A likelihood fit whose first component is the Gompertz process."""

    beta: float
    var_u: float
    nugget: float
    sill: float
    range_days: float
    log_likelihood: float
    n: int
    method: str
    name: str
    _prepared: Prepared
    _estimate: Estimate
    _intervals: dict[tuple[str, float, bool], tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def at(
        cls,
        estimate: Estimate,
        prepared: Prepared,
        likelihood: GompertzLikelihood,
        settings: dict[str, object],
        notices: Iterable[str] = (),
    ) -> Self:
        """The result for an estimate."""
        fit = cls(
            beta=estimate.beta,
            var_u=estimate.var_u,
            nugget=estimate.nugget,
            sill=estimate.sill,
            range_days=range_days(estimate.rate),
            log_likelihood=-estimate.deviance / 2,
            n=prepared.time.size,
            method=str(settings["method"]),
            name=prepared.series.name,
            settings=settings,
            warnings=(*prepared.warnings, *notices),
            _prepared=prepared,
            _estimate=estimate,
        )
        vars(fit)["_likelihood"] = likelihood
        return fit

    @property
    def half_life_days(self) -> float:
        """ln 0.5/ln β: the days in which a departure fades by half."""
        return half_life_days(self._estimate.rate)

    def interval(
        self, parameter: str = "beta", level: float = 0.95, *, robust: bool = False
    ) -> tuple[float, float]:
        """The profile-likelihood interval of a parameter.

        That is "beta", "var_u", "nugget", "range_days" or "half_life_days". Where the data set no
        limit, β's interval ends at exactly 0 or 1, and the others' at 0 or infinity. `robust`
        widens the interval by a sandwich estimate, for errors with heavy tails; it is never the
        narrower of the two.
        """
        parameter = self._profiled(parameter, (*PARAMETERS, "half_life_days"))
        level = number("level", level, at_least=0.5, below=1)
        robust = switch("robust", robust)
        if parameter == "nugget" and self.settings["nugget"] is not None:
            return self.nugget, self.nugget
        if parameter in ("var_u", "nugget"):
            return self._search(parameter, level, robust)
        slow, fast = self._search("rate", level, robust)
        if parameter == "beta":
            return min(math.exp(-fast), self.beta), math.exp(-slow)
        in_days = range_days if parameter == "range_days" else half_life_days
        return in_days(fast), in_days(slow)

    def profile(self, parameter: str = "beta") -> Profile:
        """The deviance along "beta", "var_u" or "nugget", the other parameters at their best."""
        parameter = self._profiled(parameter, PARAMETERS[:3])
        if parameter == "nugget" and self.settings["nugget"] is not None:
            raise TsvarError("The nugget was held fixed, so it has no profile.")
        intervals = self.interval(parameter), self.interval(parameter, 0.999)
        return trace_profile(self._likelihood, self._estimate, parameter, *intervals)

    def deviance_at(self, beta: object) -> Floats:
        """The profile deviance above its minimum at each β; level beyond the model's bounds."""
        self._profiled("beta", PARAMETERS)
        betas = number_array("beta", beta, at_least=0, at_most=1)
        rates = -np.log(np.maximum(betas, 1e-300))
        return excess(self._likelihood, self._estimate, "rate", rates)

    def predict(
        self,
        time: object = None,
        level: float = 0.95,
        *,
        observed: bool = False,
        covariates: object = None,
    ) -> pd.DataFrame:
        """The median of the true value at any times, given all the data, in natural units.

        Columns: `time`, `estimate`, `low` and `high`. The band allows for the uncertainty of the
        states and the trend, not of β and the variances. With `observed` it is that of a new
        measurement. Within a period that was averaged, it is for that period's mean.
        `covariates` holds their values at those times, by name; by default, those that were fitted.
        """
        reach = NormalDist().inv_cdf((1 + number("level", level, at_least=0.5, below=1)) / 2)
        days = None if time is None else self._prepared.days(time)
        mean, spread = self._signal(days, covariates)
        if switch("observed", observed):
            spread = np.sqrt(spread**2 + self.nugget)
        low, middle, high = self._prepared.predicted(mean + np.outer([-reach, 0, reach], spread))
        times = self._prepared.times(self._prepared.time if days is None else days)
        return pd.DataFrame({"time": times, "estimate": middle, "low": low, "high": high})

    def simulate(self, time: object = None, n: int = 1, seed: int | None = None) -> Floats:
        """New series from the fitted model, one a row, in natural units, with observation error.

        They share the data's trend and season, not its events. Where the fit allows for averaging
        they are means too, over the same period or the gap between the times, whichever is less.
        """
        days = self._prepared.time if time is None else self._prepared.days(time)
        n = whole_number("n", n, at_least=1, at_most=_MOST_SIMULATED // days.size)
        generator, order = np.random.default_rng(resolve_seed(seed)), np.argsort(days)
        likelihood, schedule = self._likelihood, self._schedule
        window = schedule.rows.window
        if time is not None:
            window = without_overlap(days[order], float(np.median(window)))
        values = np.empty((n, days.size))
        model = likelihood.model.at(make_rows(days[order], window))
        runs = simulate(
            model, likelihood.trial(self._estimate), generator.standard_normal(values.shape).T
        )
        values[:, order] = likelihood.unit * runs.T
        basis = self._basis_at(None if time is None else days)
        values += likelihood.origin + basis @ likelihood.coefficients(self._estimate)[0]
        if any(
            rate * schedule.rows.span < 0.1 and var_u > 0 for rate, var_u in self._estimate.pairs
        ):
            # What all but wanders freely has no mean to return to, so it starts where the lake was.
            start = self._signal(days[order[:1]])[0] if time is not None else self.fitted[:1]
            values += start - values[:, order[:1]]
        return self._prepared.natural(values)

    @property
    def series(self) -> TimeSeries:
        """The series as it was given."""
        return self._prepared.series

    @property
    def observations(self) -> pd.DataFrame:
        """A row for each fitted value, in the order of `fitted` and `residuals`.

        Columns: `time`; `value`, in natural units; `observed`, on the scale of the fit; `censored`;
        and `rows`, the positions in the input of the readings that it was made from.
        """
        return self._prepared.observations()

    @property
    def regressors(self) -> pd.DataFrame:
        """A column for each of the `coefficients`, and a row for each fitted value."""
        return pd.DataFrame(self._trend.regressors, columns=list(self._trend.names), copy=True)

    @cached_property
    def fitted(self) -> Floats:
        """The smoothed true ln value at each fitted time."""
        return self._signal(None)[0]

    @cached_property
    def residuals(self) -> Floats:
        """One-step prediction errors, standard normal under the model; NaN where censored."""
        errors, side = self._likelihood.innovations(self._estimate)[0], self._prepared.side
        return errors if side is None else np.where(side == 0, errors, np.nan)

    @cached_property
    def semivariogram(self) -> Semivariogram:
        """The semivariogram of the values as fitted: averaged and detrended where they were."""
        bins = {name: self.settings[name] for name in ("max_lag", "lag_width", "min_pairs")}
        return measured_curve(self._prepared, self.settings["nugget"], bins)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The trend's terms on the ln scale, with standard errors at the fitted covariance."""
        estimates, root = self._terms
        errors = np.linalg.norm(root, axis=1)
        return pd.DataFrame({"term": self._trend.names, "estimate": estimates, "std_error": errors})

    @cached_property
    def vcov(self) -> pd.DataFrame:
        """The large-sample covariance of β, var(u), the nugget, the range and the trend's terms.

        NaN marks a parameter that is held or on its boundary. Prefer `interval`: the likelihood
        is seldom symmetric.
        """
        self._profiled("beta", PARAMETERS)
        rate, root = self._estimate.rate, self._terms[1]
        slopes = np.array([-self.beta, 1, 1, -self.range_days / rate if rate else math.nan])
        own = self._likelihood.covariance(self._estimate)[np.ix_([0, 1, 2, 0], [0, 1, 2, 0])]
        names = [*PARAMETERS, *self._trend.names]
        matrix = np.zeros((len(names), len(names)))
        matrix[:4, :4], matrix[4:, 4:] = own * np.outer(slopes, slopes), root @ root.T
        return pd.DataFrame(matrix, index=names, columns=names)

    @property
    def n_parameters(self) -> int:
        """How many were estimated, the trend's terms included."""
        free = sum(item.low < item.high for item in self._likelihood.model.parameters.values())
        return free - (self.settings["nugget"] is not None) + len(self._trend.names)

    def __getstate__(self) -> dict[str, object]:
        """The engine is built again on demand, so that nothing stored depends on it."""
        return {name: value for name, value in vars(self).items() if name not in _REBUILT}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({name: value for name, value in state.items() if name not in _REBUILT})

    @property
    @abstractmethod
    def _schedule(self) -> Schedule: ...

    @property
    @abstractmethod
    def _trend(self) -> Trend: ...

    @cached_property
    def _likelihood(self) -> GompertzLikelihood:
        values, side, held = self._prepared.values, self._prepared.side, self.settings["nugget"]
        return GompertzLikelihood(self._schedule, values, self._trend.basis, side, nugget=held)

    @cached_property
    def _terms(self) -> tuple[Floats, Floats]:
        """The regressors' coefficients, and a root of their covariance."""
        trend, likelihood = self._trend, self._likelihood
        on_basis, root = likelihood.coefficients(self._estimate)
        constant = trend.basis.sum(axis=0) / (trend.basis**2).sum(axis=0)
        return trend.from_basis @ (on_basis + likelihood.origin * constant), trend.from_basis @ root

    def _basis_at(self, days: Floats | None, covariates: object = None) -> Floats:
        trend, time = self._trend, self._prepared.time if days is None else days
        columns = new_columns(self._prepared.readings, covariates, time.size)
        if days is None and columns is None:
            return trend.basis
        return trend.at(time, columns) @ trend.from_basis

    def _signal(self, days: Floats | None, covariates: object = None) -> tuple[Floats, Floats]:
        basis = self._basis_at(days, covariates)
        mean, spread = self._likelihood.smoothed(self._estimate, basis, days)
        return mean + self._likelihood.origin, spread

    def _profiled(self, parameter: str, known: tuple[str, ...]) -> str:
        if self.method == "variogram":
            raise TsvarError(
                f"The paper's method has no likelihood to profile; use {option('method', 'reml')}."
            )
        return choice("parameter", SHORT_NAMES.get(str(parameter), parameter), known)

    def _search(self, searched: str, level: float, robust: bool) -> tuple[float, float]:
        if (searched, level, robust) not in self._intervals:
            cut = self._robust_cut(searched, level) if robust else deviance_cut(level)
            found = profile_interval(self._likelihood, self._estimate, searched, cut)
            self._intervals[searched, level, robust] = found
        return self._intervals[searched, level, robust]

    def _robust_cut(self, searched: str, level: float) -> float:
        ends = self._search(searched, 0.95, False)
        return robust_cut(self._likelihood, self._estimate, searched, ends, level)

    def _bounds(self, name: str) -> tuple[float, float]:
        return (math.nan, math.nan) if self.method == "variogram" else self.interval(name)

    def _robust_bounds(self) -> dict[str, tuple[float, float]] | None:
        if self.method == "variogram" or not self._warned("heavy_tails"):
            return None
        return {name: self.interval(name, robust=True) for name in (*PARAMETERS, "half_life_days")}

    def _title(self, model: str) -> str:
        how = "the paper's method" if self.method == "variogram" else self.method.upper()
        terms = self._prepared.trend.terms
        trend = f", trend: {' + '.join(terms)}" if terms else ""
        return f"{model} fit to {self._prepared.variable} by {how}: {self.n:,} values{trend}"

    def _slopes(self) -> list[str]:
        """A line for each covariate and for a linear trend."""
        table = self.coefficients
        shown = table[[not is_wave_or_mean(term) for term in table["term"]]]
        return [
            f"  slope on {term}: {figure(slope)} (standard error {figure(error)})"
            for term, slope, error in shown.itertuples(index=False)
        ]

    def _robust_sentence(self) -> list[str]:
        if not (robust := self._robust_bounds()):
            return []
        spans = [f"β {' to '.join(map(show_beta, robust['beta']))}"]
        spans += [f"var(u) {' to '.join(map(figure, robust['var_u']))}"]
        if self.settings["nugget"] is None:
            spans += [f"nugget {' to '.join(map(figure, robust['nugget']))}"]
        return [f"Robust 95% intervals, for heavy tails: {'; '.join(spans)}."]


def is_wave_or_mean(term: str) -> bool:
    """Whether a term of the trend is a harmonic, the mean or a year's mean."""
    first, _, rest = term.partition(" ")
    a_mean = first in ("mean", "intercept") and (not rest or rest[0].isdigit())
    return a_mean or rest in ("sine", "cosine")


def measured_curve(prepared: Prepared, nugget: float | None, bins: Bins) -> Semivariogram:
    """The semivariogram, with a held nugget or its own."""
    return measure(prepared, nugget="extrapolated" if nugget is None else nugget, **bins)


def show_beta(beta: float) -> str:
    """β to three decimals, or to as many as keep it from looking like 1."""
    if math.isnan(beta) or beta == 1:
        return figure(beta)
    return f"{beta:.{max(3, 1 - math.floor(math.log10(1 - beta)))}f}"
