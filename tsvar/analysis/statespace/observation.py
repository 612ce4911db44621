"""What each row sees: when, over how long a window, with whose error, and of which series."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsvar.analysis.statespace.filter import slots_for
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.sampling import sampling_step

_FOR_EVER = 1e15  # days


@dataclass(frozen=True, eq=False)
class Rows:
    """Made by `make_rows`. All times are in days.

    Attributes
    ----------
    time : array
        Sorted, and possibly repeated.
    window : array
        Each row is a mean over so many days, centred on its time. No two windows overlap.
    group : array of int
        Which of the error's variances each row has.
    series : array of int
        Which series it belongs to. Only terms read this.
    advance : array
        From the start of each window to the start of the next.
    """

    time: Floats
    window: Floats
    group: Integers
    series: Integers
    advance: Floats

    def __len__(self) -> int:
        return self.time.size

    @cached_property
    def step(self) -> float:
        """The usual gap."""
        return sampling_step(self.time)

    @cached_property
    def span(self) -> float:
        """From the first time to the last."""
        return float(self.time[-1] - self.time[0])

    @cached_property
    def closest(self) -> float:
        """The shortest gap; 0 where there are replicates."""
        return float((self.time[1:] - self.time[:-1]).min())

    @cached_property
    def slots(self) -> Integers:
        """Where the filter remembers each row's step."""
        return slots_for(self.advance, self.window)

    def take(self, which: Flags | Integers | slice) -> "Rows":
        """The chosen rows."""
        parts = (self.time, self.window, self.group, self.series)
        return make_rows(*(np.ascontiguousarray(part[which]) for part in parts))  # type: ignore[arg-type]

    def repeated(self, count: int) -> "Rows":
        """These rows for so many independent runs, one after another."""
        apart = replace(self, advance=np.append(self.advance[:-1], _FOR_EVER))
        return Rows(*(np.tile(part, count) for part in vars(apart).values()))

    def with_times(self, time: Floats, series: int = 0) -> tuple["Rows", Integers, Integers]:
        """These rows and an instant at each of any times: all, where these went, and where those.

        A time within the window of a row of the same series is given that row.
        """
        starts, ends = self.time - self.window / 2, self.time + self.window / 2
        before = np.searchsorted(starts, time, side="right") - 1
        inside = (before >= 0) & (time <= ends[before])
        new = ~inside | (self.series[before] != series)
        added = np.where(inside, ends[before], time)[new]
        order = np.argsort(np.append(self.time, added), kind="stable")
        place, blank = np.argsort(order), np.zeros(added.size, np.int64)
        rows = make_rows(
            np.append(self.time, added)[order],
            np.append(self.window, blank)[order],
            np.append(self.group, blank)[order],
            np.append(self.series, blank + series)[order],
        )
        wanted = np.where(new, len(self) + np.cumsum(new) - 1, before)
        return rows, place[: len(self)], place[wanted]


def make_rows(
    time: Floats,
    window: Floats | None = None,
    group: Integers | None = None,
    series: Integers | None = None,
) -> Rows:
    """Rows at sorted times. By default they are instants of one series, with one error."""
    advance, zeros = np.zeros(time.size), np.zeros(time.size, np.int64)
    np.subtract(time[1:], time[:-1], out=advance[:-1])
    if window is None:
        window = np.zeros(time.size)
    else:
        advance[:-1] -= (window[1:] - window[:-1]) / 2
        np.maximum(advance, window, out=advance)
    group, series = (zeros if part is None else part.astype(np.int64) for part in (group, series))
    return Rows(time, window, group, series, advance)


def without_overlap(time: Floats, window: Floats | float) -> Floats:
    """Windows centred on sorted times, each shrunk with its neighbour until they only touch."""
    window = window + np.zeros(time.size)
    reach = (window[1:] + window[:-1]) / 2
    room = np.divide(np.diff(time), reach, out=np.ones(reach.size), where=reach > 0)
    return window * np.minimum(np.minimum(np.append(room, 1), np.append(1, room)), 1)
