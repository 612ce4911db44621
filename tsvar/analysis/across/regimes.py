"""One lake's events before and after a date, and the likelihood of a difference between them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsvar.analysis.across.random_effect import chi_square, within
from tsvar.analysis.gompertz.data_checks import heavy_tails
from tsvar.analysis.statespace.estimate import Estimate
from tsvar.analysis.statespace.old_likelihood import Likelihood, Tie
from tsvar.analysis.statespace.sandwich import cut_between
from tsvar.analysis.statespace.schedule import Component, Schedule, make_schedule
from tsvar.errors import TsvarError
from tsvar.support.arrays import Flags, Floats

# A nugget for each period costs the tests much of their power, so it must earn its place.
_TWO_NUGGETS = chi_square(0.99)
_UNLIKE_PERIODS = 5.99  # χ² at 95%, for a second β and a second var(u)
_FAR = 2.6  # a profile is followed until the root of its deviance passes this
_MOST_NODES = 14
_NEVER = 1e6  # as a deviance


@dataclass(frozen=True, eq=False)
class Record:
    """A lake's ln values, and the model that its times can carry. The step is not in `basis`."""

    time: Floats
    values: Floats
    side: Floats | None
    after: Flags
    basis: Floats
    components: tuple[Component, ...]  # the events first
    window: Floats

    def likelihood(self, components: Sequence[Component], two_nuggets: bool = False) -> Likelihood:
        """With the step as the last regressor."""
        groups = self.after.astype(np.int64) if two_nuggets else None
        schedule = make_schedule(
            self.time, components=components, window=self.window, groups=groups
        )
        return Likelihood(schedule, self.values, np.c_[self.basis, self.after], self.side)


@dataclass(frozen=True, eq=False)
class Fitted:
    """A likelihood and its optimum."""

    likelihood: Likelihood
    estimate: Estimate

    @property
    def values(self) -> dict[str, float]:
        """Each parameter by name."""
        return dict(zip(self.likelihood.schedule.names, self.estimate.vector, strict=True))


def estimate_of(schedule: Schedule, values: dict[str, float]) -> Estimate:
    """The schedule's parameters, taken by name."""
    rate, var_u, nugget, *others = (values[name] for name in schedule.names)
    return Estimate(rate, var_u, nugget, math.nan, others=tuple(others))


def fitted(likelihood: Likelihood, *starts: dict[str, float], explore: bool = True) -> Fitted:
    """The best of the searches from each start, and from the grid."""
    found = [likelihood.maximise()] if explore else []
    for start in starts:
        found.append(
            likelihood.maximise(start=estimate_of(likelihood.schedule, start), explore=False)
        )
    best = min(found, key=lambda estimate: estimate.deviance)
    if not math.isfinite(best.deviance):
        raise TsvarError("The likelihood cannot be computed for these values and this trend.")
    return Fitted(likelihood, best)


@dataclass(frozen=True, eq=False)
class Regimes:
    """A record fitted with the same events throughout, and with events of each period's own."""

    record: Record
    common: Fitted
    split: Fitted

    @property
    def two_nuggets(self) -> bool:
        """Whether the observation error differs between the periods."""
        return "nugget.1" in self.split.values

    @property
    def simplest(self) -> Fitted:
        """The common fit, in which an event runs on across the date, unless the data reject it."""
        gain = self.common.estimate.deviance - self.split.estimate.deviance
        return self.split if self.two_nuggets or gain > _UNLIKE_PERIODS else self.common

    @cached_property
    def heavy_tails(self) -> bool:
        """Whether the surprises have heavier tails than normal ones."""
        likelihood = self.split.likelihood
        return bool(heavy_tails(likelihood, likelihood.whiten(self.split.estimate)))

    @cached_property
    def resolved(self) -> bool:
        """Whether each period rules out events that are as fast as the model allows."""
        likelihood, best = self.split.likelihood, self.split.estimate
        return all(
            likelihood.maximise({name: math.inf}, start=best, explore=False).deviance
            - best.deviance
            > chi_square(0.95)
            for name in ("rate", "after.rate")
        )


def fit_regimes(record: Record) -> Regimes:
    """Fit a record both ways."""
    events, *others = record.components
    common = fitted(record.likelihood(record.components))
    periods = (
        replace(events, loading=(~record.after).astype(float), starts=(4, 2)),
        replace(events, name="after", loading=record.after.astype(float), starts=(3, 1)),
        *(replace(component, starts=(1, 1)) for component in others),
    )
    same = common.values
    same |= {"after.rate": same["rate"], "after.var_u": same["var_u"], "nugget.1": same["nugget"]}
    split = fitted(record.likelihood(periods), same)
    start = split.values | {"nugget.1": split.estimate.nugget}
    apart = fitted(record.likelihood(periods, two_nuggets=True), start, explore=False)
    earned = split.estimate.deviance - apart.estimate.deviance > _TWO_NUGGETS
    return Regimes(record, common, apart if earned else split)


class Curve(NamedTuple):
    """A profile: the deviance above its least, at sorted differences that include 0."""

    x: Floats
    rise: Floats

    def test(self, reach: float) -> tuple[float, float, float]:
        """The 95% interval, within ± `reach`, and the p-value of no difference."""
        low, high = within(self.x, self.rise, chi_square(0.95))
        p_value = math.erfc(math.sqrt(np.interp(0.0, self.x, self.rise) / 2))
        return max(low, -reach), min(high, reach), p_value


@dataclass(eq=False)
class Difference:
    """The profile of "beta" or "var_u" after the date, less the same before it."""

    regimes: Regimes
    quantity: str
    _nodes: dict[float, Estimate] = field(default_factory=dict)

    def __post_init__(self) -> None:
        before, after = self.periods(self.regimes.split.estimate)
        self._nodes[after - before] = self.regimes.split.estimate

    @property
    def best(self) -> float:
        """The difference with the least deviance."""
        return min(self._nodes, key=lambda node: self._nodes[node].deviance)

    def periods(self, estimate: Estimate | None = None) -> tuple[float, float]:
        """The quantity before and after."""
        estimate = estimate or self._nodes[self.best]
        if self.quantity == "beta":
            return estimate.beta, math.exp(-estimate.others[0])
        return estimate.var_u, estimate.others[1]

    def rise(self, difference: float) -> float:
        """The deviance above the least that has been seen."""
        if difference not in self._nodes:
            self._nodes[difference] = self._held(difference)
        return self._nodes[difference].deviance - self._nodes[self.best].deviance

    def _trace(self, far: float) -> None:
        """Follow the profile outward on both sides, until its root passes `far`."""
        centre, (before, after) = self.best, self.periods()
        unit = self.regimes.split.likelihood.unit**2 / self.regimes.split.likelihood.schedule.step
        scale = 2 - before - after + 1e-3 if self.quantity == "beta" else before + after + unit / 10
        for direction in (-1, 1):
            distance = min(scale, 1e3 * unit if self.quantity == "var_u" else 0.5)
            distance *= 2 / math.sqrt(self.regimes.record.time.size)
            for _ in range(_MOST_NODES):
                node = self._possible(centre + direction * distance)
                root = math.sqrt(self.rise(node))
                if root > far or node != centre + direction * distance:
                    break
                distance *= min(max((root + 0.9) / max(root, 1e-9), 1.4), 4.0)

    def curve(self, also: Iterable[float]) -> Curve:
        """The profile, exact at the differences `also`, and flattened for heavy tails."""
        self._trace(_FAR)
        widening = 1.0
        if self.regimes.heavy_tails:
            curve, cut = self._joined(), chi_square(0.95)
            ends = np.clip(within(*curve, cut), curve.x[0], curve.x[-1])
            low, high = map(self._held, ends)
            widening = cut_between(self.regimes.split.likelihood, low, high, 0.95) / cut
            self._trace(_FAR * math.sqrt(widening))
        for node in sorted(also, key=lambda node: abs(node - self.best)):
            self.rise(self._possible(node))
        curve = self._joined()
        return Curve(curve.x, curve.rise / widening)

    def _joined(self) -> Curve:
        """Differences and their deviances, joined by the profile's root, which is straighter."""
        from scipy.interpolate import PchipInterpolator

        nodes = np.array(sorted(self._nodes))
        roots = np.sign(nodes - self.best) * np.sqrt([min(self.rise(x), _NEVER) for x in nodes])
        between = np.interp(np.arange(0, nodes.size - 1 + 1e-9, 1 / 16), range(nodes.size), nodes)
        return Curve(between, PchipInterpolator(nodes, roots)(between) ** 2)

    def _possible(self, difference: float) -> float:
        if self.quantity == "var_u":
            return difference
        rate = self.regimes.split.likelihood.schedule.parameters[0]
        reach = 0.999 * (math.exp(-rate.low) - math.exp(-rate.high))
        return min(max(difference, -reach), reach)

    def _held(self, difference: float) -> Estimate:
        """Set out from the nearest node, moving the lesser β or the greater var(u) to fit."""
        likelihood = self.regimes.split.likelihood
        near = self._nodes[min(self._nodes, key=lambda node: abs(node - difference))]
        before, after = self.periods(near)
        if self.quantity == "beta":
            name, beta = "rate", max(before, after) - max(difference, 0)
            start = near._replace(rate=-math.log(max(beta, 1e-9)))
        else:
            name, start = "var_u", near._replace(var_u=min(before, after) - min(difference, 0))
        held = {f"after.{name}": Tie(name, difference=difference)}
        # The test rests on the node at 0, so that one is searched for from the grid as well.
        return likelihood.maximise(held, start=start, explore=difference == 0)


def net_curve(own: Curve, other: Curve, correlation: float) -> Curve:
    """The profile of one difference less another: the least, over d, of D_own(δ + d) + D_other(d).

    That takes the two as independent. Where their estimates are correlated the net varies less,
    and the deviance is scaled to match.
    """
    (x, rise), (other_x, other_rise) = own, other
    nets = np.concatenate([x - other_x[other_rise.argmin()], x[rise.argmin()] - other_x, [0.0]])
    nets = np.unique(np.append(nets, [x[0] - other_x[-1], x[-1] - other_x[0]]))
    along_other = np.interp(nets[:, None] + other_x, x, rise, _NEVER, _NEVER) + other_rise
    along_own = np.interp(x - nets[:, None], other_x, other_rise, _NEVER, _NEVER) + rise
    a, b = (np.ptp(curve.x[curve.rise <= 1]) + 1e-100 for curve in (own, other))
    left = 1 - min(correlation, 0.9) * 2 * a * b / (a * a + b * b)
    return Curve(nets, np.minimum(along_other.min(axis=1), along_own.min(axis=1)) / left)
