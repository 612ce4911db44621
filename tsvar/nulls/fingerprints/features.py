"""The features of a fingerprint, measured alike on the lake and on every run of a model.

None depends on the mean level or the unit. The course that the years share hangs on a model's
assumed calendar, so it is measured apart, and taken out before anything else is.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsvar.analysis.prepare.prepared import Prepared
from tsvar.errors import TsvarError
from tsvar.nulls.statistics import CommonTimes, sampled_season
from tsvar.support.arrays import Floats, Integers
from tsvar.support.sampling import YEAR, sampling_step

_FEWEST_PAIRS = 15
_FEWEST_YEARS = 3
_FEWEST_IN_A_YEAR = 4
_LONGEST_SCALE = 0.55  # of the sampled season
_LONGEST_SUMMER = 200.0  # days; a longer season is called a year
_DAYS_FOR_A_DEGREE = 55.0  # of the polynomial that follows the season
_ROUNDING = 1e-9
_STILL = 0.01  # ln units: a summer that lies wholly below a limit still has a log


class Feature(NamedTuple):
    """A feature, and the words for more of it and for less. "{}" leaves room for "far "."""

    name: str
    more: str
    less: str
    even: Callable[[Floats], Floats] = np.asarray  # to a scale where it is about normal
    assumed: bool = False  # hangs on a model's assumed calendar, stocks or yearly ranges


_Measured = tuple[Feature, Floats]


class _Seasons:
    """Sorted, distinct times as years, a place in the season, and pairs at doubling scales."""

    def __init__(self, time: Floats, name: str) -> None:
        start, self.length = sampled_season(time)
        number, phase = np.divmod(time - start, YEAR)
        self.year = np.unique(number, return_inverse=True)[1]
        self.first = np.flatnonzero(np.diff(self.year, prepend=-1))
        self.count = np.diff(self.first, append=time.size)
        degree = max(min(round(self.length / _DAYS_FOR_A_DEGREE), self.count.max() // 2), 2)
        self.curves = np.polynomial.legendre.legvander(2 * phase / self.length - 1, degree).T[1:]
        # Fitted within years, so that a year which was sampled late is not taken for a high one.
        self.projector = np.linalg.pinv(self.curves - self.means(self.curves)[:, self.year])

        step = max(np.nan_to_num(sampling_step(time)).round(), 1)
        scales = step * 2 ** np.arange(8)
        pairs = {s: self._pairs(time, s) for s in scales[scales <= _LONGEST_SCALE * self.length]}
        self.pairs = {f"{s:g} d": two for s, two in pairs.items() if two[0].size >= _FEWEST_PAIRS}
        if len(self.pairs) < 2:
            raise TsvarError(
                f"A fingerprint needs {_FEWEST_PAIRS} pairs of times within a year at each of two "
                f"scales, such as {step:g} and {2 * step:g} days, and {name} has too few."
            )

    def _pairs(self, time: Floats, scale: float) -> tuple[Integers, Integers]:
        """The times of one year that are each other's nearest, about `scale` days apart."""
        index = np.arange(time.size)
        later, earlier = np.interp([time + scale, time - scale], time, index).round().astype(int)
        near = (np.abs(time[later] - time - scale) <= scale / 3) & (self.year[later] == self.year)
        near &= earlier[later] == index
        return index[near], later[near]

    def means(self, logs: Floats) -> Floats:
        """Each year's mean."""
        return np.add.reduceat(logs, self.first, axis=1) / self.count

    def split(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        """Each year's level, the coefficients of the shared course, and what is left."""
        course = logs @ self.projector
        rest = logs - course @ self.curves
        return (level := self.means(rest)), course, rest - level[:, self.year]


class Features:
    """The features that a record's times can carry. The variances by scale come first."""

    def __init__(self, series: list[Prepared]) -> None:
        names = [prepared.series.name for prepared in series]
        self.times = CommonTimes(series[:1]), CommonTimes(series)
        self.seasons = _Seasons(self.times[0].time, names[0])
        self.shared = _Seasons(self.times[1].time, " with ".join(names))
        self.notices = self.times[1].notices
        own = [prepared.values[None] for prepared in series]
        for name, logs in zip(names, self.times[1].values(own), strict=True):
            if self.shared.split(logs)[2].std() < _ROUNDING:
                raise TsvarError(f"{name} hardly varies within a year, so it has no fingerprint.")
        self.kinds, self.observed = [kind for kind, _ in self._all(own)], self.measure(own)

    def measure(self, batches: list[Floats]) -> Floats:
        """An array (run, feature), from each series' ln values as an array (run, time)."""
        return np.column_stack([values for _, values in self._all(batches)])

    def evened(self, values: Floats) -> Floats:
        """What `measure` gave, on scales where the runs scatter about evenly."""
        with np.errstate(divide="ignore"):
            return np.column_stack([k.even(v) for k, v in zip(self.kinds, values.T, strict=True)])

    def amounts(self, evened: Floats) -> Floats:
        """How much each run varies: its ln semivariance at the first scale and at a middle one."""
        count = len(self.seasons.pairs)
        return evened[:, :count].cumsum(axis=1)[:, [0, count // 2]]

    def _all(self, batches: list[Floats]) -> list[_Measured]:
        [logs] = self.times[0].values(batches[:1])
        level, course, rest = self.seasons.split(logs)
        with np.errstate(all="ignore"):  # The caller counts the runs that have no features.
            found = [*self._by_scale(rest), *self._by_year(level, rest)]
            found += self._course(course / (logs - level[:, self.seasons.year]).std(1)[:, None])
            return [*found, *(self._together(batches) if batches[1:] else ())]

    def _by_scale(self, rest: Floats) -> Iterator[_Measured]:
        steps = {scale: rest[:, j] - rest[:, i] for scale, (i, j) in self.seasons.pairs.items()}
        variance = {scale: (step**2).mean(axis=1) / 2 for scale, step in steps.items()}
        scales = list(steps)
        words = _both(f"it changes {{}}more over {scales[0]}")
        yield Feature(f"variance at {scales[0]}", *words, np.log), variance[scales[0]]
        for short, long in pairwise(scales):
            words = _both(f"its variance builds up {{}}more from {short} to {long}")
            feature = Feature(f"variance, {long} / {short}", *words, np.log)
            yield feature, variance[long] / variance[short]
        for scale in _two_of(scales):
            more = f"its rises over {scale} are {{}}sharper, for its falls,"
            less = f"its falls over {scale} are {{}}sharper, for its rises,"
            yield Feature(f"rises vs falls, {scale}", more, less), _lean(steps[scale])
        words = "its peaks stand out {}more", "its troughs stand out {}more"
        yield Feature("peaks vs troughs", *words), _lean(rest)

    def _by_year(self, level: Floats, rest: Floats) -> Iterator[_Measured]:
        years = "summers" if self.seasons.length <= _LONGEST_SUMMER else "years"
        i, j = next(iter(self.seasons.pairs.values()))
        year, change = self.seasons.year[i], np.abs(rest[:, j] - rest[:, i])
        sampled = np.flatnonzero(np.bincount(year) >= _FEWEST_IN_A_YEAR)
        if sampled.size < _FEWEST_YEARS:
            return
        unrest = np.log([change[:, year == k].mean(axis=1) + _STILL for k in sampled])
        words = f"some {years} are {{}}more restless", f"its {years} are {{}}more evenly restless"
        yield Feature(f"restlessness of {years}", *words, np.sqrt), unrest.std(axis=0, ddof=1)
        words = _both(f"its {years} differ {{}}more in level")
        feature = Feature(f"level of {years}", *words, np.sqrt, assumed=True)
        yield feature, level[:, sampled].std(axis=1, ddof=1)

    def _course(self, course: Floats) -> Iterator[_Measured]:
        """The factors turn Legendre coefficients into end less start, and middle less ends."""
        words = _both("it gains {}more through the season")
        yield Feature("rise through season", *words, assumed=True), 2 * course[:, 0]
        words = "its midseason stands {}higher", "its midseason stands {}lower"
        yield Feature("midseason hump", *words, assumed=True), -1.5 * course[:, 1]

    def _together(self, batches: list[Floats]) -> Iterator[_Measured]:
        x, z = (self.shared.split(logs)[2] for logs in self.times[1].values(batches))
        leads = []
        for scale, (i, j) in self.shared.pairs.items():
            dx, dz = x[:, j] - x[:, i], z[:, j] - z[:, i]
            size = np.sqrt((dx**2).mean(axis=1) * (dz**2).mean(axis=1))
            words = _both(f"it moves {{}}more with the zooplankton over {scale}")
            yield Feature(f"correlation at {scale}", *words), (dx * dz).mean(axis=1) / size
            if scale in _two_of(list(self.shared.pairs)):
                words = _both(f"it leads the zooplankton {{}}more over {scale}")
                turning = (x[:, i] * z[:, j] - z[:, i] * x[:, j]).mean(axis=1)
                leads.append((Feature(f"lead at {scale}", *words), turning / size))
        yield from leads


def _both(more: str) -> tuple[str, str]:
    return more, more.replace("{}more", "{}less")


def _two_of(scales: list[str]) -> list[str]:
    """A short scale and a long one. Observation error hides the shortest, if it can be spared."""
    return scales[1:4:2] if len(scales) > 3 else scales[:2]


def _lean(values: Floats) -> Floats:
    """The share of the variance that lies above the mean, less that below: a skew from −1 to 1."""
    centred = values - values.mean(axis=1, keepdims=True)
    return np.asarray((centred * np.abs(centred)).sum(axis=1) / (centred**2).sum(axis=1))
