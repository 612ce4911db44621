"""Which components are fitted. The sampling times decide, and the values never do.

Choosing by a test or by AIC leaves out a drift that is there, and the events then absorb it. A
needless component costs little. So every component that the times can carry is fitted.
"""

import math
from dataclasses import dataclass

import numpy as np

from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.intervals import rules_out
from tsvar.analysis.gompertz.likelihood import GompertzLikelihood
from tsvar.analysis.gompertz.schedule import Component, Schedule, make_schedule
from tsvar.analysis.multiscale import waves
from tsvar.analysis.prepare.averaging import period_length
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.prepare.trend import Trend
from tsvar.analysis.statespace.observation import without_overlap
from tsvar.analysis.statespace.profile import deviance_cut
from tsvar.errors import TsvarError
from tsvar.support.arrays import Floats
from tsvar.support.options import number
from tsvar.support.sampling import YEAR, sampling_step
from tsvar.support.spelling import option

PARTS = ("slow", "seasonal", "events", "daily", "tidal", "unresolved")
# Time constants in days, all assumed. Events lie between the first two.
FASTEST_EVENT, SLOWEST_EVENT, _CYCLE_LASTS = 0.5, 180.0, 10.0
EVENTS = Component("events", (FASTEST_EVENT, SLOWEST_EVENT))
SLOW = Component("slow", (SLOWEST_EVENT, math.inf))
_SHORTEST_WITH_SEASON = 270.0  # days: longer than any one open-water season
_SHORTEST_WITH_DRIFT = 400.0  # days: within one year, the harmonics take up any drift
_SPRING_TO_SPRING = 14.77  # days, in which the tide gains a cycle on the half-day
_PART_OF = {"half-day": "daily", "fast": "unresolved"}


@dataclass(frozen=True, eq=False)
class Layout:
    """The model at some times. Any number of series at those times can share it."""

    schedule: Schedule
    trend: waves.WithWaves

    @property
    def parts(self) -> tuple[str, ...]:
        """Those of `PARTS` that are fitted."""
        fitted = {
            *self.trend.parts[1:],
            *(part_of(item.name) for item in self.schedule.components),
            "unresolved",
        }
        return tuple(part for part in PARTS if part in fitted)

    def likelihood(
        self, values: Floats, side: Floats | None = None, nugget: float | None = None
    ) -> GompertzLikelihood:
        """Of ln values at the layout's times. `best_estimate` of it is the fit."""
        return GompertzLikelihood(self.schedule, values, self.trend.basis, side, nugget=nugget)


def part_of(name: str) -> str:
    """The one of `PARTS` that a component counts toward."""
    return _PART_OF.get(name, name)


def has_season(time: Floats) -> bool:
    """Whether the record is long enough for a season."""
    return bool(time[-1] - time[0] >= _SHORTEST_WITH_SEASON)


def within_days(time: Floats) -> bool:
    """Whether a day usually holds several sampling times."""
    return period_length(time, "auto") is not None


def layout_for(
    prepared: Prepared, *, reml: bool = True, composite_days: float | None = None
) -> Layout:
    """The layout of a prepared series, allowing for any averaging."""
    return make_layout(prepared.time, prepared.trend, reml, window_of(prepared, composite_days))


def window_of(prepared: Prepared, composite_days: float | None = None) -> float:
    """The days over which each value is a mean; 0 for grab samples."""
    window = 0.0 if composite_days is None else number("composite_days", composite_days, above=0)
    if (periods := prepared.periods) is not None:
        # Readings spread evenly over a window lie a third of it apart, on average.
        spread = 3 * periods.blur(prepared.readings.time)
        return min(math.hypot(spread, window), periods.length)
    if window and (prepared.time[1:] == prepared.time[:-1]).any():
        raise TsvarError(
            f"With {option('composite_days')} no two values may share a time. Average the "
            f"replicates, as {option('step', window)} does."
        )
    if window > 1.25 * (step := sampling_step(prepared.time)):  # Months differ by a tenth.
        raise TsvarError(
            f"{option('composite_days', window)} is longer than the {step:.3g} days between "
            "values, so the periods overlap. Keep only values whose periods do not."
        )
    return window


def make_layout(
    time: Floats, trend: Trend, reml: bool = True, window: float = 0.0, *, drift: bool = True
) -> Layout:
    """Every component that sorted times can carry. `drift` off leaves out the season too."""
    seasonal, long = drift and has_season(time), drift and np.ptp(time) >= _SHORTEST_WITH_DRIFT
    exact = _season(time) if seasonal and "seasonal" not in trend.terms else ()
    others = [SLOW] if long else []
    if within_days(time):
        cycles, wandering = cycles_at(time)
        exact, others = exact + cycles, others + wandering
    events = EVENTS if long else Component("events", (FASTEST_EVENT if others else 0.0, math.inf))
    windows = without_overlap(time, window) if window else None
    schedule = make_schedule(time, reml=reml, components=[events, *others], window=windows)
    return Layout(schedule, waves.add_waves(trend, time, exact))


def is_resolved(likelihood: GompertzLikelihood, estimate: Estimate) -> bool:
    """Whether the 95% interval of β stops short of the fastest events that the model allows."""
    return rules_out(likelihood, estimate, "rate", math.inf, deviance_cut(0.95))


def _season(time: Floats) -> tuple[waves.Wave, ...]:
    """Two harmonics, or as many columns as the sampled times of year can tell from the mean."""
    days, last, distinct = np.unique(np.floor((time - time[0]) % YEAR)).tolist(), -math.inf, 0
    for day in days:
        if day - last >= 6 and day < YEAR - 6 and distinct < 5:
            last, distinct = day, distinct + 1
    return waves.SEASON[: (0, 0, 1, 2, 2, 4)[distinct]]


def cycles_at(time: Floats) -> tuple[tuple[waves.Wave, ...], list[Component]]:
    """Each cycle is an exact wave, plus one whose height and phase wander from week to week.

    "fast" takes the patches that drift past a sensor, which would otherwise pass for events.
    """
    step, span, lasts = sampling_step(time), time[-1] - time[0], (_CYCLE_LASTS, _CYCLE_LASTS)
    if span < 3:
        return (), []
    if step > 0.26:
        return waves.DAY, []
    exact, wandering = waves.DAY, [Component("daily", lasts, period=1.0)]
    if step > 0.17:
        return exact, wandering
    wandering += [Component("fast", (step / 2, FASTEST_EVENT / 2))]
    wandering += [Component("half-day", lasts, period=0.5)]
    if span < _SPRING_TO_SPRING:
        return exact + waves.HALF_DAY, wandering
    tidal = Component("tidal", lasts, period=waves.TIDE)
    return exact + waves.HALF_DAY + waves.TIDAL, [*wandering, tidal]
