"""Profile-likelihood intervals: every value whose best deviance is within a χ² cut of the best."""

import math
from collections.abc import Callable
from functools import partial
from statistics import NormalDist

import numpy as np
import pandas as pd

from tsvar.analysis.statespace.estimate import Estimate
from tsvar.analysis.statespace.old_likelihood import Likelihood
from tsvar.analysis.statespace.surface import NUGGET, RATE
from tsvar.results import Result, figure, result
from tsvar.support.arrays import Floats

_PRECISION = 1e-5  # in the root of the deviance, about as much of a standard error
_ROUGH = 1e-3  # the same, where each point of the profile costs much more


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
    likelihood: Likelihood,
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
        deviance=np.array([excess(likelihood, best, searched, value) for value in held]),
        estimate=estimate,
        interval=interval,
        cut=deviance_cut(0.95),
    )


def deviance_cut(level: float) -> float:
    """The χ² quantile for one degree of freedom."""
    return NormalDist().inv_cdf((1 + level) / 2) ** 2


def excess(likelihood: Likelihood, best: Estimate, parameter: str, value: float) -> float:
    """The deviance above its minimum, with one of the schedule's parameters held at `value`."""
    return max(held_at(likelihood, best, parameter, value).deviance - best.deviance, 0.0)


def rules_out(
    likelihood: Likelihood, best: Estimate, parameter: str, value: float, cut: float
) -> bool:
    """Whether `excess` is above `cut`, which takes a shorter search than how far above."""
    ceiling = best.deviance + cut
    return likelihood.maximise({parameter: value}, ceiling=ceiling).deviance > ceiling


def held_at(likelihood: Likelihood, best: Estimate, parameter: str, value: float) -> Estimate:
    """The best estimate with one parameter held."""
    # A grid cannot be fine in more than two dimensions, so there the optimum is a start too.
    return likelihood.maximise({parameter: value}, start=best if best.others else None)


def profile_interval(
    likelihood: Likelihood, best: Estimate, parameter: str, cut: float
) -> tuple[float, float]:
    """The outermost values of a parameter within `cut`; 0 or infinity where there is no limit."""
    candidates = _candidates(likelihood, best, parameter)
    estimate = max(best.vector[likelihood.schedule.place(parameter)], candidates[0])
    if best.others:
        low, high = _by_short_steps(likelihood, best, parameter, estimate, candidates, cut)
    else:
        rise = partial(excess, likelihood, best, parameter)
        low, high = within_cut(rise, estimate, candidates, cut)
    return 0.0 if low is None else low, math.inf if high is None else high


def _by_short_steps(
    likelihood: Likelihood,
    best: Estimate,
    parameter: str,
    estimate: float,
    candidates: Floats,
    cut: float,
) -> tuple[float | None, float | None]:
    """`within_cut`, with each search setting out from the nearest one before it.

    That can follow the wrong valley, so a full search checks each limit. If it does better, the
    full search is used throughout.
    """
    known, ceiling = {estimate: best}, best.deviance + cut

    def follow(value: float) -> float:
        start = known[min(known, key=lambda other: abs(math.log(other / value)))]
        found = likelihood.maximise({parameter: value}, start=start, explore=False, ceiling=ceiling)
        if math.isfinite(found.deviance):
            known[value] = found
        return found.deviance - best.deviance

    limits = within_cut(follow, estimate, candidates, cut, _ROUGH)
    checked = [(limit, cut - 0.02) for limit in limits if limit is not None]
    if limits[1] is not None and parameter.endswith("rate"):
        checked.append((math.inf, cut))  # Whether events are resolved is decided here.
    if all(rules_out(likelihood, best, parameter, *each) for each in checked):
        return limits

    def search(value: float) -> float:
        return min(follow(value), excess(likelihood, best, parameter, value))

    return within_cut(search, estimate, candidates, cut, _ROUGH)


def within_cut(
    rise: Callable[[float], float],
    estimate: float,
    candidates: Floats,
    cut: float,
    precision: float = _PRECISION,
) -> tuple[float | None, float | None]:
    """The outermost values at which a profile has risen by `cut`; None where it never does.

    The profile can have two valleys, so the sorted `candidates` on each side are scanned to their
    end before a crossing is sought.
    """

    def shortfall(value: float) -> float:
        found = math.sqrt(max(rise(value), 0.0)) - math.sqrt(cut)
        return found if abs(found) >= precision else 0.0

    return (
        _limit(shortfall, estimate, candidates[candidates < estimate * (1 - 1e-9)][::-1], cut),
        _limit(shortfall, estimate, candidates[candidates > estimate * (1 + 1e-9)], cut),
    )


def _candidates(likelihood: Likelihood, best: Estimate, parameter: str) -> Floats:
    """Values to scan, from as good as zero to as good as infinite."""
    schedule = likelihood.schedule
    place = schedule.place(parameter)
    bounds, estimate = schedule.parameters[place], best.vector[place]
    if bounds.kind == RATE:
        inner = np.geomspace(0.2 / schedule.span, 6.0 / schedule.step, 10)
        return np.unique([bounds.low, *inner.clip(bounds.low, bounds.high), bounds.high])
    typical = max(estimate, (0.05 if bounds.kind == NUGGET else 1e-12) * likelihood.unit**2)
    ladder = typical * np.array([1e-14, 1e-3, 0.03, 0.2, 0.6, 1.6, 4, 15, 100])
    spread = likelihood.columns[:, -1].var() * likelihood.unit**2
    return np.unique([*ladder, *(spread * np.array([0.05, 0.3, 0.7, 1.0, 1e6]))])


def _limit(
    shortfall: Callable[[float], float], estimate: float, outward: Floats, cut: float
) -> float | None:
    """The last crossing on the way through `outward`; None if the end itself is inside."""
    inside, outside = (estimate, -math.sqrt(cut)), None
    for value in outward:
        point = (float(value), shortfall(value))
        if point[1] <= 0:
            inside, outside = point, None
        elif outside is None:
            outside = point
        if point[1] > 6:
            break  # No second valley has been met behind a ridge this high.
    return None if outside is None else _crossing(shortfall, inside, outside)


def _crossing(
    shortfall: Callable[[float], float], inside: tuple[float, float], outside: tuple[float, float]
) -> float:
    """False position with the Illinois rule; scipy.optimize takes longer to import than to run."""
    (a, at_a), (b, at_b) = inside, outside
    for _ in range(60):
        if 0 < 30 * min(a, b) < max(a, b):
            middle = math.sqrt(a * b)
        elif not math.isfinite(at_b - at_a):
            middle = (a + b) / 2
        else:
            middle = b - at_b * (b - a) / (at_b - at_a)
        at_middle = shortfall(middle)
        if at_middle == 0 or abs(b - a) < 1e-7 * abs(middle):
            break
        a, at_a = (b, at_b) if (at_middle > 0) != (at_b > 0) else (a, at_a / 2)
        b, at_b = middle, at_middle
    return middle
