"""One sampling plan, tried on simulated series with the very fit that its data would get."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tsvar import models
from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.intervals import profile_interval
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.gompertz.schedule import make_schedule
from tsvar.analysis.multiscale.layout import Layout, make_layout
from tsvar.analysis.multiscale.waves import add_waves
from tsvar.analysis.prepare.trend import make_trend
from tsvar.analysis.statespace.profile import deviance_cut
from tsvar.nulls.envelope import LEVEL
from tsvar.nulls.refit import Refit
from tsvar.studies.pilot import Lake
from tsvar.support.arrays import Floats
from tsvar.support.options import child_seed

FEWEST_VISITS, MOST_SAMPLES = 10, 20_000
DAYS_IN_A_YEAR = 365
_CUT = deviance_cut(0.95)
# An interval for var(u) costs several fits, and its width varies little, so fewer series serve.
_SHARE_FOR_VAR_U = 4
_FIRST_GUESS = 128  # visits
_FEWEST_SERIES = 16
_WALKS_FOR_EACH_SERIES = 5
_AS_GOOD_AS_CERTAIN = 0.97


@dataclass(frozen=True)
class Plan:
    """`visits` visits, `step` days apart within the first `season` days of each year."""

    step: float
    replicates: int
    season: float | None
    visits: int = _FIRST_GUESS

    @property
    def samples(self) -> int:
        return self.visits * self.replicates

    @property
    def length(self) -> float:
        """Days from the first visit to the end of the last step."""
        return float(self.time[-1]) + self.step

    @property
    def time(self) -> Floats:
        visit = np.arange(self.visits).repeat(self.replicates)
        if self.season is None:
            return self.step * visit.astype(float)
        year, within = np.divmod(visit, self._visits_in(self.season))
        return DAYS_IN_A_YEAR * year + self.step * within

    def lasting(self, days: float) -> "Plan":
        """The plan with every visit that falls within so many days."""
        if self.season is None:
            return replace(self, visits=self._visits_in(days))
        years, rest = divmod(days, DAYS_IN_A_YEAR)
        last = self._visits_in(min(rest, self.season))
        return replace(self, visits=int(years) * self._visits_in(self.season) + last)

    def _visits_in(self, days: float) -> int:
        return math.ceil(min(days / self.step, 1e15) - 1e-9)


class Expected(NamedTuple):
    """The median ends of the 95% intervals, the power against a walk, and the share resolved."""

    beta_low: float
    beta_high: float
    var_u_low: float
    var_u_high: float
    power: float
    power_se: float
    resolved: float


def expect(model: Lake, plan: Plan, n_series: int, seed: int) -> Expected:
    """What the plan's data would typically give."""
    time = plan.time
    series = model.simulate_log(time, n_series, seed)
    fits = _fits(model, time, series)
    betas = np.array([_interval(*fit, "beta") for fit in fits])
    beta, resolved = np.median(betas, axis=0), float(np.mean(betas[:, 0] > 0))
    some = fits[: max(n_series // _SHARE_FOR_VAR_U, _FEWEST_SERIES)]
    var_u = np.median([_interval(*fit, "var_u") for fit in some], axis=0)
    return Expected(beta[0], beta[1], var_u[0], var_u[1], *_power(time, series, seed), resolved)


def fewest_visits(
    model: Lake, plan: Plan, parameter: str, wanted: float, n_series: int, seed: int
) -> int | None:
    """The visits at which the median interval's half width falls to `wanted`; None if too many.

    The visits are doubled or halved until they bracket it, and the bracket is halved once. Within
    that, the width is taken as a power of the visits.
    """

    def excess(visits: int) -> float:
        # Long records vary less in their width, so they need fewer series.
        count = n_series * min(1.0, math.sqrt(_FIRST_GUESS / visits))
        count /= _SHARE_FOR_VAR_U if parameter == "var_u" else 1
        time = replace(plan, visits=visits).time
        fits = _fits(model, time, model.simulate_log(time, max(int(count), _FEWEST_SERIES), seed))
        width = np.median([np.ptp(_interval(*fit, parameter)) for fit in fits])
        return math.log(min(width / 2 / wanted, 1e6))

    most = MOST_SAMPLES // plan.replicates
    visits = min(_FIRST_GUESS, most)
    tried = {visits: excess(visits)}
    while min(tried.values()) > 0:
        if visits == most:
            return None
        visits = min(2 * visits, most)
        tried[visits] = excess(visits)
    while max(tried.values()) <= 0:
        if visits == FEWEST_VISITS:
            return visits
        visits = max(visits // 2, FEWEST_VISITS)
        tried[visits] = excess(visits)
    few, enough = _bracket(tried)
    middle = round(math.sqrt(few * enough))
    tried[middle] = excess(middle)
    few, enough = _bracket(tried)
    return math.ceil(few * (enough / few) ** (tried[few] / (tried[few] - tried[enough])))


def _bracket(tried: dict[int, float]) -> tuple[int, int]:
    enough = min(visits for visits, excess in tried.items() if excess <= 0)
    return max(visits for visits in tried if visits < enough), enough


def _layout(time: Floats, *, scales: bool, season: bool) -> Layout:
    """With or without the drift and the season that a record at these times can carry."""
    mean = make_trend(time, False, [], {})
    whole = make_layout(time, mean)
    return Layout(
        whole.schedule if scales else make_schedule(time),
        whole.trend if season else add_waves(mean, time, ()),
    )


def _fits(model: Lake, time: Floats, series: Floats) -> list[tuple[GompertzLikelihood, Estimate]]:
    multiscale = isinstance(model, models.Multiscale)
    layout = _layout(time, scales=multiscale, season=multiscale)
    estimates = Refit(layout).estimates((series, None))
    return list(zip(map(layout.likelihood, series), estimates, strict=True))


def _interval(
    likelihood: GompertzLikelihood, best: Estimate, parameter: str
) -> tuple[float, float]:
    if parameter == "var_u":
        return profile_interval(likelihood, best, "var_u", _CUT)
    slow, fast = profile_interval(likelihood, best, "rate", _CUT)
    return math.exp(-fast), math.exp(-slow)


def _power(time: Floats, series: Floats, seed: int) -> tuple[float, float]:
    """The share of series in which the bootstrap test rejects a random walk, and its error.

    Each series lends a few simulations from its own fitted walk, and together they set the critical
    value. That costs a few more fits a series, where a whole bootstrap would cost hundreds. The
    walks need no season, since the ratio does not depend on one.
    """
    refit = Refit(_layout(time, scales=False, season=True))
    walks, ratios = refit.estimates((series, None), 0.0), refit.ratios_to_a_walk((series, None))
    if_null: list[float] = []
    for lap in range(_WALKS_FOR_EACH_SERIES):
        nulls = enumerate(models.RandomWalk(walk.var_u, walk.nugget) for walk in walks)
        runs = [null.simulate_log(time, 1, child_seed(seed, lap, k))[0] for k, null in nulls]
        if_null.extend(refit.ratios_to_a_walk((np.array(runs), None)))
        # The critical value, and one standard error to either side of it.
        doubt = math.sqrt(LEVEL * (1 - LEVEL) / len(if_null))
        critical = np.quantile(if_null, [1 - LEVEL - doubt, 1 - LEVEL, 1 - LEVEL + doubt])
        most, power, least = (ratios > critical[:, None]).mean(axis=1)
        if least >= _AS_GOOD_AS_CERTAIN:
            break
    return power, math.sqrt(power * (1 - power) / len(series) + ((most - least) / 2) ** 2)
