"""Putting two series on common times, and counting what that leaves over."""

from dataclasses import dataclass

import numpy as np

from tsvar.analysis.prepare.clocks import has_clock_times, on_one_clock
from tsvar.errors import Notice, TsvarError
from tsvar.series import TimeSeries, as_series
from tsvar.support.arrays import Floats, Integers
from tsvar.support.options import number
from tsvar.support.sampling import sampling_step, time_tolerance
from tsvar.support.spelling import option

_FEWEST_MATCHES = 4


@dataclass(frozen=True, eq=False)
class Matched:
    """Two series at common times, each the midpoint of the two times that were matched."""

    time: Floats
    dated: bool
    values: tuple[Floats, Floats]
    counts: tuple[Integers, Integers]  # the replicates that each value is a mean of
    sources: tuple[TimeSeries, TimeSeries]
    names: tuple[str, str]
    n_unmatched: tuple[int, int]
    tolerance: float
    notices: tuple[str, ...]


def match_series(first: object, second: object, tolerance: float | None = None) -> Matched:
    """Average replicates, then match times one to one, closest first, within `tolerance` days.

    The default tolerance is half the shorter of the two sampling steps.
    """
    leading = as_series(first)
    following, notices = on_one_clock(leading, as_series(second))
    pair = leading, following
    names = distinct_names(*pair)
    (time_x, x, of_x), (time_z, z, of_z) = averaged = [*map(average_replicates, pair)]
    if leading.dated and has_clock_times(time_x) != has_clock_times(time_z):
        # A date alone stands for its whole day, whose middle is noon.
        time_x, time_z = (time + (not has_clock_times(time)) / 2 for time in (time_x, time_z))
    if min(x.size, z.size) < _FEWEST_MATCHES:
        raise TsvarError(
            f"{names[0]} has values at {x.size} times and {names[1]} at {z.size}; "
            f"each needs at least {_FEWEST_MATCHES}."
        )
    if tolerance is None:
        tolerance = min(sampling_step(time_x), sampling_step(time_z)) / 2
    tolerance = number("tolerance", tolerance, at_least=0)
    in_x, in_z = _closest_first(time_x, time_z, tolerance)
    if in_x.size < _FEWEST_MATCHES:
        raise TsvarError(
            f"Only {in_x.size} times of {names[0]} and {names[1]} lie within {tolerance:.3g} days "
            f"of each other. Check that the records overlap, or raise {option('tolerance')}."
        )
    for name, values in zip(names, (x[in_x], z[in_z]), strict=True):
        if values.min() == values.max():
            raise TsvarError(f"{name} is constant at the matched times, so it has no correlation.")
    for name, series, (time, _, _) in zip(names, pair, averaged, strict=True):
        notices += _losses(name, series, time.size, in_x.size, tolerance)
    return Matched(
        time=(time_x[in_x] + time_z[in_z]) / 2,
        dated=pair[0].dated,
        values=(x[in_x], z[in_z]),
        counts=(of_x[in_x], of_z[in_z]),
        sources=pair,
        names=names,
        n_unmatched=(x.size - in_x.size, z.size - in_z.size),
        tolerance=tolerance,
        notices=(*notices, *_offset_notices(time_x[in_x], time_z[in_z])),
    )


def average_replicates(series: TimeSeries) -> tuple[Floats, Floats, Integers]:
    """The distinct times, and the mean and the number of the values at each."""
    starts = np.flatnonzero(np.diff(series.time, prepend=-np.inf))
    sizes = np.diff(starts, append=len(series))
    return series.time[starts], np.add.reduceat(series.values, starts) / sizes, sizes


def censored_notices(series: TimeSeries) -> list[Notice]:
    """A notice that the analyses by scale do without censored values, if there are any."""
    if not len(series.censored):
        return []
    text = (
        f"{len(series.censored):,} censored values are left out of any CV, correlation or split of "
        "variance. They are the extremes, so the rest vary less than the whole."
    )
    return [Notice(text, "censored_left_out")]


def distinct_names(first: TimeSeries, second: TimeSeries) -> tuple[str, str]:
    """The names of two series, unless they are the same."""
    if first.name == second.name:
        return "the first series", "the second series"
    return first.name, second.name


def _closest_first(time_x: Floats, time_z: Floats, tolerance: float) -> tuple[Integers, Integers]:
    """Positions of the matches. Only neighbours in time can match, so matches never cross."""
    if np.array_equal(time_x, time_z):
        return np.arange(time_x.size), np.arange(time_z.size)
    both = np.concatenate([time_x, time_z])
    order = np.argsort(both, kind="stable")
    gaps, rounding = np.diff(both[order]), time_tolerance(both[order])
    neighbours = np.flatnonzero(np.diff(order < time_x.size) & (gaps <= tolerance + rounding))
    taken, matches = bytearray(both.size), []
    # Of two that are equally close, as midnights are to noon, the one on the same day wins.
    days_apart = np.diff(np.floor(both[order]))
    for left in neighbours[np.lexsort((days_apart[neighbours], gaps[neighbours]))].tolist():
        if not (taken[left] or taken[left + 1]):
            taken[left] = taken[left + 1] = True
            matches.append(left)
    lefts = np.sort(np.array(matches, dtype=np.int64))
    in_x, in_z = np.sort([order[lefts], order[lefts + 1]], axis=0)
    return in_x, in_z - time_x.size


def _losses(name: str, series: TimeSeries, n_times: int, n: int, tolerance: float) -> list[Notice]:
    notices = [*series.warnings, *censored_notices(series)]
    if n_times < len(series):
        text = f"Replicates are averaged: {len(series):,} values at {n_times:,} times."
        notices.append(Notice(text, "replicates_averaged"))
    if n < n_times:
        text = (
            f"{n_times - n:,} of {n_times:,} times have no partner within {tolerance:.3g} days, "
            "and are left out."
        )
        notices.append(Notice(text, "unmatched"))
    return [about(name, notice) for notice in notices]


def about(name: str, notice: str) -> Notice:
    """The same notice, saying what it is about."""
    kind = notice if isinstance(notice, Notice) else Notice(notice)
    return Notice(f"In {name}: {notice}", kind.code, kind.category)


def _offset_notices(time_x: Floats, time_z: Floats) -> list[Notice]:
    offsets = np.abs(time_x - time_z)
    count = np.count_nonzero(offsets > time_tolerance(time_x))
    text = (
        f"{count:,} of {offsets.size:,} matches join different times, up to {offsets.max():.3g} "
        f"days apart. {option('tolerance', 0)} matches equal times only."
    )
    return [Notice(text, "inexact_matches")] if count else []
