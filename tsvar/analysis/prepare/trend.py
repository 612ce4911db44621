"""Trends and covariates as regressors."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsvar.analysis.prepare.averaging import Periods
from tsvar.errors import TsvarError
from tsvar.series import TimeSeries
from tsvar.support.arrays import Floats, Integers
from tsvar.support.options import listed
from tsvar.support.sampling import YEAR, season_numbers, time_tolerance
from tsvar.support.spelling import option
from tsvar.tables.columns import is_table
from tsvar.tables.times.days import time_label, to_dates

TERMS = ("linear", "seasonal", "yearly")
_HARMONICS = ("annual sine", "annual cosine", "half-year sine", "half-year cosine")


@dataclass(frozen=True, eq=False)
class Trend:
    """The regressors at each time: the means, then the slopes in time, then the covariates.

    `basis` spans the same space as `regressors` with orthogonal columns, which keeps the fit exact
    when terms are nearly alike, as harmonics are within one summer.
    """

    terms: tuple[str, ...]
    names: tuple[str, ...]
    regressors: Floats
    basis: Floats
    time: Floats | None = None
    dated: bool = False

    @cached_property
    def _projector(self) -> Floats:
        return self.basis / (self.basis**2).sum(axis=0)

    @cached_property
    def from_basis(self) -> Floats:
        """The matrix that turns coefficients of `basis` into those of `regressors`.

        So `regressors @ from_basis` is `basis`. It is exact whatever a covariate's units.
        """
        size = np.abs(self.regressors).max(axis=0)
        triangle = np.triu(self._projector.T @ (self.regressors / size))
        return np.linalg.inv(triangle) / size[:, None]

    def remove(self, values: Floats) -> Floats:
        """Least-squares residuals along the last axis; the values themselves without a trend."""
        if not self.terms:
            return values
        centred = values - values.mean(axis=-1, keepdims=True)
        return centred - (centred @ self._projector) @ self.basis.T

    def at(self, time: Floats, covariates: Floats | None = None) -> Floats:
        """The regressors at any times, in days.

        Unless `covariates` gives their columns, they are known only where they were sampled.
        """
        if not self.terms:
            return np.ones((time.size, 1))
        if self.time is None:
            raise TsvarError("This stored fit does not hold the times of its trend. Fit it again.")
        if covariates is None and np.array_equal(time, self.time):
            return self.regressors
        means = np.ones((time.size, 1))
        if "yearly" in self.terms:
            means = self._year_indicators(self.time, time)
        known = np.column_stack([means, *_slopes(time, self.terms, self.time.mean()).values()])
        if known.shape[1] == len(self.names):
            return known
        if covariates is None:
            covariates = self._sampled_at(self.time, time)[:, known.shape[1] :]
        return np.hstack([known, covariates])

    def _year_indicators(self, sampled: Floats, time: Floats) -> Floats:
        fitted, wanted = (_year_numbers(sampled, self.dated, days) for days in (sampled, time))
        indicators = wanted[:, None] == np.unique(fitted)
        if not (seen := indicators.any(axis=1)).all():
            raise TsvarError(
                f"With {option('trend', 'yearly')} each year has its own mean, and "
                f"{time_label(time[~seen][0], self.dated)} lies in a year without values."
            )
        return indicators * 1.0

    def _sampled_at(self, sampled: Floats, time: Floats) -> Floats:
        """The mean of the regressors over the values at each time."""
        distinct, first, count = np.unique(sampled, return_index=True, return_counts=True)
        nearest = np.searchsorted((distinct[1:] + distinct[:-1]) / 2, time)
        if (unknown := np.abs(distinct[nearest] - time) > time_tolerance(sampled)).any():
            names = " and ".join(repr(term) for term in self.terms if term not in TERMS)
            raise TsvarError(
                f"The fit depends on {names}, which it knows only at the times of its values, "
                f"and {time_label(time[unknown][0], self.dated)} is not one. Use those times, or "
                "give the covariates' values at the new ones."
            )
        return np.asarray((np.add.reduceat(self.regressors, first) / count[:, None])[nearest])


def split_terms(trend: object) -> tuple[list[str], list[object]]:
    """Part `trend` into built-in terms and everything else, which must be covariates."""
    terms, others = set(), []
    whole = isinstance(trend, TimeSeries) or is_table(trend) or hasattr(trend, "name")
    for item in [trend] if whole else listed(trend):
        if isinstance(item, str):
            words = [word.strip().lower() for word in item.replace("+", ",").split(",")]
            if set(words) <= {"none", *TERMS}:
                terms.update(words)
                continue
        others.append(item)
    return [term for term in TERMS if term in terms], others


def harmonics(time: Floats) -> Floats:
    """Sine and cosine of one and of two cycles a year."""
    angle = (2 * np.pi / YEAR) * time
    sine, cosine = np.sin(angle), np.cos(angle)
    return np.stack([sine, cosine, 2 * sine * cosine, cosine**2 - sine**2], axis=1)


def years_of(time: Floats, dated: bool) -> Integers:
    """The calendar year of each time; for plain days, years counted from 1."""
    return to_dates(time).year.to_numpy() if dated else ((time - time[0]) // YEAR).astype(int) + 1


def year_indicators(time: Floats, dated: bool) -> tuple[list[str], Floats]:
    """A column for each season of a summer-only record, or else for each year."""
    numbers = _year_numbers(time, dated, time)
    _, first, index = np.unique(numbers, return_index=True, return_inverse=True)
    labels = years_of(time[first], dated) if dated else np.arange(first.size) + 1
    return [f"mean {label}" for label in labels], np.eye(first.size)[index]


def _year_numbers(sampled: Floats, dated: bool, time: Floats) -> Integers:
    """The year of each time. In a summer-only record it turns midway through the unsampled part."""
    start = sampled[0]
    if season_numbers(sampled) is not None:
        phase = np.sort((sampled - start) % YEAR)
        gaps = np.diff(phase, append=YEAR)
        start += (phase + gaps / 2)[gaps.argmax()]
    elif dated:
        return years_of(time, dated)
    return np.asarray((time - start) // YEAR, dtype=np.int64)


def _slopes(time: Floats, terms: tuple[str, ...], middle: float) -> dict[str, Floats]:
    slopes = {"linear (per day)": time - middle} if "linear" in terms else {}
    if "seasonal" in terms:
        slopes.update(zip(_HARMONICS, harmonics(time).T, strict=True))
    return slopes


def _contrasts(name: str, indicators: Floats, levels: tuple[str, ...]) -> dict[str, Floats]:
    """Each level that occurs against the first that does."""
    first, *others = np.flatnonzero(indicators.any(axis=1))
    if not others:
        return {name: indicators[first]}  # Constant, and refused as such.
    if levels == ("False", "True"):
        return {name: indicators[1]}
    return {f"{name}: {levels[k]} vs {levels[first]}": indicators[k] for k in others}


def make_trend(
    time: Floats,
    dated: bool,
    terms: list[str],
    covariates: Mapping[str, Floats],
    levels: Mapping[str, tuple[str, ...]] | None = None,
    averaged: tuple[Periods, Floats] | None = None,
) -> Trend:
    """Build the regressors, refusing a term that the others already explain.

    A covariate named in `levels` is a factor. Where the values are means, `averaged` holds the
    periods and the readings' times, so that a slope in time is averaged as the readings were.
    """
    names, means = ["mean"], np.ones((time.size, 1))
    if "yearly" in terms:
        names, means = year_indicators(time, dated)
    if covariates:  # The means are then those at covariates of 0.
        names = [name.replace("mean", "intercept") for name in names]
    used = (*terms, *covariates)
    slopes = list(_slopes(averaged[1] if averaged else time, used, time.mean()).items())
    if averaged:
        slopes = [(name, averaged[0].mean(column)) for name, column in slopes]
    for name, column in covariates.items():
        own = (levels or {}).get(name)
        slopes += _contrasts(name, column, own).items() if own else [(name, column)]
    if not slopes:
        return Trend(used, tuple(names), means, means, time, dated)
    if len(names) + len(slopes) >= time.size:
        raise TsvarError(
            f"The trend has {len(names) + len(slopes)} coefficients for {time.size} values. "
            "Use fewer terms, or factors with fewer levels."
        )
    labels, columns = [name for name, _ in slopes], np.column_stack([x for _, x in slopes])
    basis = np.hstack([means, _orthogonal(labels, columns, means)])
    return Trend(used, (*names, *labels), np.hstack([means, columns]), basis, time, dated)


def _orthogonal(names: list[str], columns: Floats, means: Floats) -> Floats:
    """Columns with a mean square of 1, orthogonal to the means and to one another."""
    size = np.abs(columns).max(axis=0)
    within = columns / np.where(size > 0, size, 1)
    for _ in range(2):  # The second pass removes what rounding leaves of a large mean.
        within = within - means @ ((means.T @ within) / means.sum(axis=0)[:, None])
    orthogonal, triangle = np.linalg.qr(within)
    root = np.sqrt(len(columns))
    redundant = np.abs(np.diag(triangle)) <= 1e-9 * np.linalg.norm(within, axis=0) + 1e-13 * root
    if redundant.any():
        raise TsvarError(
            f"The trend term {names[int(redundant.argmax())]!r} is constant, or repeats the other "
            f"terms, at these sampling times. Leave it out of {option('trend')}."
        )
    return np.asarray(orthogonal * root)
