"""The statistical nulls: fitted to the data, and fitted again to every simulation."""

import math

import numpy as np

from tsvar import models
from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.statespace.observation import make_rows
from tsvar.analysis.statespace.terms import Gompertz
from tsvar.nulls.base import Batch, Null, OwnFits, observation_errors, rows_of
from tsvar.nulls.refit import USUAL, Fitting, Refit, every_scale, one_scale, one_scale_with_waves
from tsvar.results import figure
from tsvar.support.arrays import Floats
from tsvar.support.options import child_seed

_WITHIN_A_COMPOSITE = (np.arange(16) - 7.5) / 16  # when it is sampled, in its own lengths


class GompertzNull(Null):
    """Density-dependent growth with observation error. Two series are independent of each other.

    Attributes
    ----------
    level : array
        The fitted mean, trend and waves at each time.
    error : float
        The variance of the observation error.
    """

    treatment = "fitted"
    name, subject = "gompertz", "a fitted Gompertz model"
    meaning = "One rate of return to the mean and random daily shocks do not describe this series."
    couples_series = False
    held_rate: float | None = None

    def __init__(self, series: list[Prepared], fitting: Fitting = USUAL) -> None:
        self.series, self.composite_days = series, fitting.composite_days
        self.refit = self._refit(fitting)
        self.seasonal = "seasonal" in self.refit.layout.parts
        self.partner = type(self)(series[1:], Fitting(fitting.reml)) if series[1:] else None
        values, side = series[0].values, series[0].side
        self.estimate = self.refit.estimate(values, side, self.held_rate)
        self.level = _level(self.refit.likelihood(values, side), self.estimate)
        self.error = self.estimate.nugget
        self.parameters = self._parameters()
        listed = ", ".join(f"{name} = {figure(value)}" for name, value in self.parameters.items())
        season = ", with a season," if self.seasonal else ""
        self.matched = f"Fitted to the data ({listed}){season} and refitted to every simulation."

    def meaning_for(self, statistic: str) -> str:
        if statistic == "correlation":
            return "The two series are not independent series of this kind."
        return self.meaning

    def draw(self, n: int, seed: int) -> list[Floats]:
        prepared = self.series[0]
        time = prepared.readings.time
        if self.composite_days:
            moments = time[:, None] + self.composite_days * _WITHIN_A_COMPOSITE
            states = self._states(moments.ravel(), n, child_seed(seed, 0))
            readings = states.reshape(n, *moments.shape).mean(axis=2)
        else:
            readings = self._states(time, n, child_seed(seed, 0))
        # With a long memory a run's own mean could lie anywhere, and be censored unlike the data.
        readings -= readings.mean(axis=1, keepdims=True)
        readings += observation_errors(prepared, self.error, n, child_seed(seed, 1))
        readings += prepared.at_readings(self.level)
        return [readings, *(self.partner.draw(n, child_seed(seed, 2)) if self.partner else [])]

    def own_curves(self, batch: Batch, lag: Floats) -> Floats:
        estimates = self.refit.estimates(batch, self.held_rate)
        return np.array([self.refit.semivariance(estimate, lag) for estimate in estimates])

    def _refit(self, fitting: Fitting) -> Refit:
        return one_scale(self.series[0], fitting)

    def _parameters(self) -> dict[str, float]:
        return {"beta": self.estimate.beta, "var_u": self.estimate.var_u, "nugget": self.error}

    def _states(self, time: Floats, n: int, seed: int) -> Floats:
        """ln P without observation error, about any mean."""
        return _process(self.estimate.rate, self.estimate.var_u).simulate_log(time, n, seed)


class RandomWalkNull(GompertzNull):
    """The Gompertz null at β = 1."""

    name, subject = "random_walk", "a fitted random walk"
    meaning = "The series does not wander freely."
    held_rate = 0.0

    def _parameters(self) -> dict[str, float]:
        return {"var_u": self.estimate.var_u, "nugget": self.error}


class SeasonalWalkNull(RandomWalkNull):
    """The null of the test for density dependence. A season also brings a series back."""

    def _refit(self, fitting: Fitting) -> Refit:
        return one_scale_with_waves(self.series[0], fitting)


class WhiteNoiseNull(GompertzNull):
    """The Gompertz null at β = 0. Replicates may still agree better than different days do."""

    name, subject = "white_noise", "fitted white noise"
    meaning = "The values are not independent: the series has memory, a trend or a cycle."
    held_rate = math.inf

    def _refit(self, fitting: Fitting) -> Refit:
        return one_scale(self.series[0], fitting, of_means=False)  # Its means are white noise too.

    def _parameters(self) -> dict[str, float]:
        return {"variance": self.estimate.sill + self.estimate.nugget}

    def draw(self, n: int, seed: int) -> list[Floats]:
        if self.series[0].periods is None:
            return super().draw(n, seed)
        prepared, partner = self.series[0], self.partner
        means = observation_errors(prepared, self.parameters["variance"], n, child_seed(seed, 0))
        others = partner.draw(n, child_seed(seed, 2)) if partner else []
        return [means + prepared.at_readings(self.level), *others]


class LogisticNull(GompertzNull):
    """The daily logistic map, fitted through its linear form near the capacity, where β = 1 − r.

    An r above 1 overshoots, so that β is negative. On whole days that is a positive β with the sign
    of every other day reversed, which the same likelihood can fit.
    """

    name, subject = "logistic", "a fitted logistic model"

    def __init__(self, series: list[Prepared], fitting: Fitting = USUAL) -> None:
        # The map steps at whole days from the first time. A mean over a period blurs those steps.
        steps = np.floor(series[0].time - series[0].time[0] + 0.5)
        averaged = series[0].periods or fitting.composite_days
        self.signs = None if averaged else 1 - 2 * (steps % 2)
        self.meaning = (
            f"No logistic model with r up to {1 if averaged else 2} a day and random daily shocks "
            "describes this series."
        )
        super().__init__(series, fitting)

    def _signed_fit(self, values: Floats, side: Floats | None) -> tuple[Estimate, int]:
        steady = self.refit.estimate(values, side)
        if self.signs is None or not math.isfinite(steady.deviance):
            return steady, 1
        overshooting = GompertzLikelihood(
            self.refit.layout.schedule,
            (values - values.mean()) * self.signs,
            self.series[0].trend.basis * self.signs[:, None],
            None if side is None else side * self.signs,
            nugget=self.refit.nugget,
            centre=False,
        ).maximise()
        return (overshooting, -1) if overshooting.deviance < steady.deviance - 1e-3 else (steady, 1)

    def _parameters(self) -> dict[str, float]:
        estimate, sign = self._signed_fit(self.series[0].values, self.series[0].side)
        self.error = estimate.nugget
        # The map needs some regulation to have a stationary state at all.
        r = max(1 - sign * estimate.beta, 0.5 / self.refit.layout.schedule.rows.span)
        return {"r": r, "var_u": estimate.var_u, "nugget": self.error}

    def _states(self, time: Floats, n: int, seed: int) -> Floats:
        model = models.Logistic(r=self.parameters["r"], var_u=self.parameters["var_u"])
        return model.simulate_log(time, n, seed)

    def own_curves(self, batch: Batch, lag: Floats) -> Floats:
        return np.array([self._curve(values, side, lag) for values, side in rows_of(batch)])

    def _curve(self, values: Floats, side: Floats | None, lag: Floats) -> Floats:
        estimate, sign = self._signed_fit(values, side)
        if sign > 0:
            return self.refit.semivariance(estimate, lag)
        return estimate.nugget + estimate.sill * (1 - np.cos(np.pi * lag) * estimate.beta**lag)


class MultiscaleNull(GompertzNull):
    """The model of `fit_multiscale`. On one summer's grab samples it is the Gompertz null."""

    name, subject = "multiscale", "a fitted multiscale model"
    meaning = (
        "A season that repeats, a slow drift and events with one half-life do not describe all of "
        "this series."
    )

    def __init__(self, series: list[Prepared], fitting: Fitting = USUAL) -> None:
        super().__init__(series, fitting)
        layout = self.refit.layout
        self.one_scale = not (self.estimate.others or layout.trend.waves)
        self.n_shapes = 2 + bool(self.estimate.others) + bool(layout.trend.waves)
        if not self.seasonal:
            self.meaning = GompertzNull.meaning

    def own_fits(self, batch: Batch, lag: Floats) -> OwnFits:
        if not self.refit.layout.trend.waves:
            return super().own_fits(batch, lag)
        estimates = self.refit.estimates(batch)
        curves = [self.refit.semivariance(estimate, lag) for estimate in estimates]
        return OwnFits(np.array(curves), self.refit.levels(batch, estimates))

    def _refit(self, fitting: Fitting) -> Refit:
        return every_scale(self.series[0], fitting)

    def _others(self) -> list[tuple[Gompertz, tuple[float, float]]]:
        """Each term but the events, with its rate and var(u)."""
        return list(zip(self.refit.layout.schedule.terms, self.estimate.pairs, strict=True))[1:]

    def _parameters(self) -> dict[str, float]:
        found = super()._parameters()
        for term, (rate, var_u) in self._others():
            name = term.name.replace("-", "_")
            found |= {f"{name}_days": 1 / rate, f"{name}_var_u": var_u}
        return found

    def _states(self, time: Floats, n: int, seed: int) -> Floats:
        states = super()._states(time, n, seed)
        for number, (term, pair) in enumerate(self._others()):
            for k, loading in enumerate(term.loading(make_rows(time)).T):
                run = _process(*pair).simulate_log(time, n, child_seed(seed, number, k))
                states += loading * run
        return states


def _level(likelihood: GompertzLikelihood, estimate: Estimate) -> Floats:
    """The fitted mean, moved to the record's own where that decides how much is censored.

    Each run is centred on it. With a long memory the two means differ, and runs about the fitted
    one would be censored more or less than the data, which would then be rejected too often.
    """
    level = likelihood.fitted(estimate)
    if likelihood.side is None:
        return level
    return level + float(likelihood.smoothed(estimate, 0 * likelihood.regressors)[0].mean())


def _process(rate: float, var_u: float) -> "models.Gompertz | models.RandomWalk":
    beta = math.exp(-rate)
    return models.Gompertz(beta, var_u) if beta < 1 else models.RandomWalk(var_u)


FITTED = {
    null.name: null
    for null in (WhiteNoiseNull, RandomWalkNull, GompertzNull, LogisticNull, MultiscaleNull)
}
