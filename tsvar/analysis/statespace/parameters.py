"""Named parameters, their priors, and the coordinates in which they are searched and sampled."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from tsvar.support.arrays import Floats

Values = dict[str, Floats]
"""Each parameter by name, with one number for each trial."""

Tie = Callable[[Values], Floats]
"""A value that follows from the parameters that stand before it."""

_FAR = 40.0  # the bound of a coordinate that has no other


class Normal(NamedTuple):
    """A normal prior on a parameter's coordinate."""

    centre: float
    scale: float


class HalfT(NamedTuple):
    """Half of Student's t on a standard deviation, for a parameter that is its variance.

    The coordinate is the normal score under this prior. In ln variance the tail toward 0 is so long
    that a sampler seldom reaches it.
    """

    scale: float
    freedom: float

    def variance(self, score: Floats) -> Floats:
        """At each normal score."""
        return self.scale**2 * np.exp(np.interp(score, *_log_squares(self.freedom)))

    def score(self, variance: Floats) -> Floats:
        """The reverse of `variance`."""
        logs = np.log(np.maximum(variance / self.scale**2, 1e-300))
        return np.interp(logs, *_log_squares(self.freedom)[::-1])


@cache
def _log_squares(freedom: float) -> tuple[Floats, Floats]:
    from scipy.special import ndtr, stdtrit

    scores = np.linspace(-6, 8, 1401)
    return scores, 2 * np.log(-stdtrit(freedom, ndtr(-scores) / 2))


class Parameter(NamedTuple):
    """One number of a model.

    Attributes
    ----------
    name : str
        Terms that use one name share the parameter.
    low, high : float
        Its bounds, as multiples of `unit`.
    offset : float, optional
        Chooses the coordinate. None is the value itself, and 0 its logarithm. Any other gives
        ln(1 + (value − low)/offset), which puts the lower bound where a search can reach it.
    prior : Normal or HalfT, optional
        A normal one is on the coordinate, and without any that is flat. HalfT has its own.
    unit : callable, optional
        What it is measured in, from the parameters before it. A good unit straightens the surface.
    start : callable, optional
        First guesses in that unit, from numbers between 0 and 1 and the guesses before it. The
        default is the prior's centre, or else 1.
    is_variance : bool
        Whether it grows with the square of the data's units.
    """

    name: str
    low: float = -math.inf
    high: float = math.inf
    offset: float | None = None
    prior: Normal | HalfT | None = None
    unit: Tie | None = None
    start: Callable[[Floats, Values], Floats] | None = None
    is_variance: bool = False

    def value(self, coordinate: Floats) -> Floats:
        """In its unit."""
        if isinstance(self.prior, HalfT):
            return self.prior.variance(coordinate)
        if self.offset:
            return self.low + self.offset * np.expm1(coordinate)
        return coordinate if self.offset is None else np.exp(coordinate)

    def coordinate(self, value: Floats) -> Floats:
        """The reverse of `value`, brought within the bounds."""
        value = np.minimum(np.maximum(value, self.low), self.high)
        if isinstance(self.prior, HalfT):
            return self.prior.score(value)
        if self.offset:
            return np.log1p((value - self.low) / self.offset)
        return value if self.offset is None else np.log(np.maximum(value, math.exp(-_FAR)))

    @property
    def normal(self) -> Normal | None:
        """The prior of the coordinate."""
        return Normal(0.0, 1.0) if isinstance(self.prior, HalfT) else self.prior

    @property
    def box(self) -> tuple[float, float]:
        """The bounds of the coordinate."""
        if self.offset:
            return 0.0, min(math.log1p((self.high - self.low) / self.offset), 2 * _FAR)
        low, high = self.coordinate(np.array([-math.inf, math.inf])).tolist()
        return max(low, -_FAR), min(high, _FAR)


class Space:
    """The parameters that are free, once some are `held` at a number or tied to others.

    A point is a row of coordinates. A name in `held` that is no parameter is worked out last.
    """

    def __init__(
        self, parameters: Sequence[Parameter], held: Mapping[str, float | Tie] | None = None
    ) -> None:
        self.parameters, self.held = parameters, dict(held or {})
        self.held |= {
            item.name: item.low
            for item in parameters
            if item.low >= item.high and item.name not in self.held
        }
        self.free = [item for item in parameters if item.name not in self.held]
        names = {item.name for item in parameters}
        self._steps: list[tuple[str, Parameter | None]] = [
            *((item.name, None if item.name in self.held else item) for item in parameters),
            *((name, None) for name in self.held if name not in names),
        ]
        self.low, self.high = np.array([item.box for item in self.free]).reshape(-1, 2).T.copy()

    def values(self, points: Floats, given: Values | None = None) -> Values:
        """Every parameter at each point. What is `given` stands in place of what is held."""
        found = dict(given or {})
        columns = iter(points.T)
        for name, item in self._steps:
            if item is None:
                if callable(hold := self.held[name]):
                    found[name] = hold(found)
                elif name not in found:
                    found[name] = np.full(len(points), hold)
            elif item.unit is None:
                found[name] = item.value(next(columns))
            else:
                found[name] = item.value(next(columns)) * item.unit(found)
        return found

    def points(self, values: Values) -> Floats:
        """The points that come nearest to some values."""
        points = np.empty((len(next(iter(values.values()))), len(self.free)))
        for place, item in enumerate(self.free):
            unit = 1.0 if item.unit is None else item.unit(values)
            points[:, place] = item.coordinate(values[item.name] / unit)
        return points

    def prior(self, points: Floats) -> Floats:
        """−2 ln of the priors' density; infinite outside the bounds."""
        total = np.where(((points < self.low) | (points > self.high)).any(axis=1), np.inf, 0.0)
        for item, coordinate in zip(self.free, points.T, strict=True):
            if (normal := item.normal) is not None:
                total += ((coordinate - normal.centre) / normal.scale) ** 2
        return total

    def from_prior(self, generator: np.random.Generator, count: int) -> Floats:
        """At most `count` points drawn from the priors. One that has none stays at 0."""
        drawn = [
            generator.normal(*item.normal, count) if item.normal else np.zeros(count)
            for item in self.free
        ]
        points = np.column_stack(drawn)
        return points[np.isfinite(self.prior(points))]

    def centre(self) -> Floats:
        """The point at the priors' centres."""
        point = [item.normal.centre if item.normal else 0.0 for item in self.free]
        return np.clip(np.array([point]), self.low, self.high)


def some_trials(values: Values, which: slice | np.ndarray) -> Values:
    """The chosen trials."""
    return {name: value[which] for name, value in values.items()}


def trial_count(values: Values) -> int:
    """How many trials there are."""
    return len(next(iter(values.values())))
