"""The profile likelihood of a fit's parameters, and the intervals that it gives."""

import math

import numpy as np
import pandas as pd

from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.statespace.profile import deviance_cut, profile_limits
from tsvar.analysis.statespace.search import is_cheap, maximise
from tsvar.results import Result, figure, result
from tsvar.support.arrays import Floats


@result
class Profile(Result):
    """The likelihood along one parameter, the others at their best.

    Attributes
    ----------
    parameter : str
        "beta", "var_u" or "nugget".
    value : array
        Values of the parameter.
    deviance : array
        Twice the fall in log likelihood from its maximum, at each value.
    estimate : float
        The best value.
    interval : (float, float)
        The 95% interval.
    cut : float
        The deviance at the ends of that interval.
    """

    parameter: str
    value: Floats
    deviance: Floats
    estimate: float
    interval: tuple[float, float]
    cut: float

    def to_frame(self) -> pd.DataFrame:
        """One row for each value."""
        return pd.DataFrame({self.parameter: self.value, "deviance": self.deviance})

    def _lines(self) -> list[str]:
        low, high = (figure(end, 4) for end in self.interval)
        return [
            f"Likelihood profile of {self.parameter}",
            f"  estimate {figure(self.estimate, 4)}, 95% interval {low} to {high}",
        ]


def trace_profile(
    likelihood: GompertzLikelihood,
    best: Estimate,
    parameter: str,
    interval: tuple[float, float],
    extent: tuple[float, float],
) -> Profile:
    """The profile of "beta", "var_u" or "nugget" across `extent`."""
    estimate = getattr(best, parameter)
    values = np.unique([*np.linspace(*extent, 80), estimate])
    searched = "rate" if parameter == "beta" else parameter
    held = np.maximum(values, 1e-14 * likelihood.unit**2)
    held = -np.log(np.maximum(values, 1e-300)) if parameter == "beta" else held
    return Profile(
        parameter=parameter,
        value=values,
        deviance=excess(likelihood, best, searched, held),
        estimate=estimate,
        interval=interval,
        cut=deviance_cut(0.95),
    )


def excess(
    likelihood: GompertzLikelihood, best: Estimate, parameter: str, values: Floats
) -> Floats:
    """The deviance above its minimum, with one of the schedule's parameters held at each value."""
    optima = likelihood.optima(best)
    found = maximise(
        likelihood.engine, likelihood.holds({parameter: values}), starts=[optima.values]
    )
    return np.maximum(found.deviance - optima.deviance, 0.0)


def rules_out(
    likelihood: GompertzLikelihood, best: Estimate, parameter: str, value: float, cut: float
) -> bool:
    """Whether `excess` is above `cut`, which takes a shorter search than how far above."""
    ceiling = best.deviance + cut
    return likelihood.maximise({parameter: value}, ceiling=ceiling).deviance > ceiling


def held_at(
    likelihood: GompertzLikelihood, best: Estimate, parameter: str, value: float
) -> Estimate:
    """The best estimate with one parameter held."""
    return likelihood.maximise({parameter: value}, start=best if best.others else None)


def profile_interval(
    likelihood: GompertzLikelihood, best: Estimate, parameter: str, cut: float
) -> tuple[float, float]:
    """The outermost values of a parameter within `cut`; 0 or infinity where there is no limit."""
    optima, rows = likelihood.optima(best), likelihood.schedule.rows
    item, [estimate] = likelihood.model.parameters[parameter], optima.values[parameter]
    # The values to scan run from as good as zero to as good as infinite.
    if item.is_variance:
        typical = max(estimate, 0.05 if parameter == "nugget" else 1e-12)
        near = typical * np.array([1e-14, 1e-3, 0.03, 0.2, 0.6, 1.6, 4, 15, 100])
        scanned = [*near, *(likelihood.values.var() * np.array([0.05, 0.3, 0.7, 1.0, 1e6]))]
    else:
        inner = np.geomspace(
            0.2 / rows.span, 6.0 / rows.step, 20 if is_cheap(likelihood.engine) else 10
        )
        scanned = [item.low, *inner.clip(item.low, item.high), item.high]
    held, unit = likelihood.holds(), likelihood.unit**2 if item.is_variance else 1.0
    low, high = profile_limits(likelihood.engine, optima, parameter, np.unique(scanned), cut, held)
    return 0.0 if low is None else float(low * unit), math.inf if high is None else float(
        high * unit
    )
