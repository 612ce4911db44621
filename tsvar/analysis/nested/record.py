"""A prepared series as the nested model sees it: each row with its own window, method and visit."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsvar.analysis.multiscale.layout import has_season, window_of, within_days
from tsvar.analysis.nested.drivers import Driver
from tsvar.analysis.prepare.averaging import Periods, average_censored
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.prepare.trend import TERMS, Trend, make_trend
from tsvar.analysis.statespace.observation import Rows, make_rows, without_overlap
from tsvar.errors import Notice, TsvarError
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.sampling import time_tolerance

# All assumed.
_ONE_VISIT = 1 / 24  # days: samples closer than this are replicates
_SONDE_READINGS, _SONDE_HOURS = 4, 3.0  # what makes a day a sonde's, in a record of samples
_MANY_OVERLAP = 0.1  # of the values


@dataclass(frozen=True, eq=False)
class Record:
    """Made by `make_record`.

    Attributes
    ----------
    values : array
        (ln value − `origin`)/`unit`, where the unit is the typical change between neighbours.
    source : array of int
        Each row's place in `sources`. The first is the one that the others are measured from.
    methods : tuple of str
        The name of each error group of `rows`: a source, and whether its values are means.
    measured, inputs
        Each row's value in natural units, and the rows of the input that it was made from.
    """

    rows: Rows
    values: Floats
    side: Floats | None
    origin: float
    unit: float
    trend: Trend
    source: Integers
    sources: tuple[str, ...]
    methods: tuple[str, ...]
    notices: tuple[Notice, ...]
    measured: Floats
    inputs: list[Integers]
    drivers: tuple[Driver, ...] = ()

    @property
    def of_samples(self) -> Flags:
        """For each of `methods`, whether its values are samples, and not means."""
        return np.char.endswith(self.methods, "samples")

    @property
    def usual_group(self) -> int:
        """The commonest method of the first source, in whose terms new values are given."""
        return int(np.bincount(self.rows.group[self.source == 0]).argmax())

    @property
    def replicated(self) -> bool:
        """Whether any visit has more than one sample. Two sondes' means of one day are no visit."""
        return bool((np.diff(self.rows.time[self.of_samples[self.rows.group]]) == 0).any())


def make_record(
    prepared: Prepared,
    composite_days: float | None = None,
    labels: np.ndarray | pd.Series | None = None,
    drivers: tuple[Driver, ...] = (),
) -> Record:
    """Average what a sonde read in a day, and join the samples of a visit.

    `labels` names the source of each row of the input. Sources are never averaged together.
    """
    readings, notices = prepared.readings, []
    named = (
        np.zeros(readings.time.size, str)
        if labels is None
        else np.asarray(labels[readings.rows], str)
    )
    sources, first, source = np.unique(named, return_index=True, return_inverse=True)
    # Readings of one time stand in order of value, which must not choose the reference.
    ranked = np.lexsort((sources, -np.bincount(source), readings.time[first]))
    sources, source = sources[ranked], np.argsort(ranked)[source]
    length = 1.0 if prepared.periods is None else prepared.periods.length
    period = np.floor((readings.time + time_tolerance(readings.time)) / length)
    order = np.lexsort((source, period))
    readings, period, source = readings.take(order), period[order], source[order]

    starts = np.append(True, (np.diff(period) != 0) | (np.diff(source) != 0))
    native = within_days(prepared.time)
    if prepared.periods is None:
        cells = _cells(starts, readings.time, length)
        dense = (cells.count >= _SONDE_READINGS) & ~np.bool_(native)
        dense &= _spread(cells, readings.time) * 24 >= _SONDE_HOURS
        starts |= ~np.repeat(dense, cells.count)
        if dense.any():
            text = (
                f"The {cells.count[dense].sum():,} readings of {dense.sum():,} closely sampled "
                "days were averaged by day, and have an error of their own."
            )
            notices.append(Notice(text, "averaged"))
    cells = _cells(starts, readings.time, length)
    composite = window_of(prepared, composite_days) if prepared.periods is None else composite_days
    spread = _spread(cells, readings.time)
    window = np.hypot(np.round(spread / length * 8) * length / 8, composite or 0.0)
    window = window if prepared.periods is None and composite else np.minimum(window, length)
    time = np.where(spread > 0.8 * length, (period[cells.first] + 0.5) * length, cells.time)
    counts_as = 0.5 if prepared.log else 1.0
    means, side = average_censored(cells, readings.values, readings.side, below_counts_as=counts_as)
    if prepared.log and (means <= -prepared.offset).any():
        raise TsvarError(
            f"One source of {prepared.series.name} has a mean of zero or less, which has no log. "
            "Give a detection limit or an offset."
        )
    if not native:
        time = _join_visits(_out_of_windows(time, window, length), window == 0)

    order = np.argsort(time, kind="stable")
    time, window, source = time[order], window[order], source[cells.first][order]
    logs, side = prepared.transformed(means[order]), side[order]
    notices += _overlap_notices(time, window)
    kinds, group = np.unique(2 * source + (window > 0), return_inverse=True)
    covariates = {name: cells.mean(x)[..., order] for name, x in readings.covariates.items()}
    own = {"seasonal"} if has_season(time) else set()  # The model has a season already.
    terms = [term for term in prepared.trend.terms if term in TERMS and term not in own]
    changes = np.diff(logs)[np.diff(time) > 0]
    origin, unit = float(logs.mean()), math.sqrt(float(np.mean(changes**2)) / 2) or 1.0
    inputs = np.split(readings.rows, cells.first[1:])
    return Record(
        rows=make_rows(time, without_overlap(time, window), group),
        values=(logs - origin) / unit,
        side=side if side.any() else None,
        origin=origin,
        unit=unit,
        trend=make_trend(time, prepared.series.dated, terms, covariates, readings.levels),
        source=source,
        sources=tuple(map(str, sources)),
        methods=tuple(f"{sources[k // 2]} {('samples', 'means')[k % 2]}".strip() for k in kinds),
        notices=tuple(notices),
        measured=means[order],
        inputs=[inputs[k] for k in order],
        drivers=drivers,
    )


def _overlap_notices(time: Floats, window: Floats) -> list[Notice]:
    """The filter cannot hold two windows at once, so those that overlap are shrunk."""
    shrunk = np.count_nonzero(without_overlap(time, window) < window / 2)
    if shrunk < _MANY_OVERLAP * time.size:
        return []
    text = (
        f"{shrunk:,} of {time.size:,} values are means over a period that holds another value. "
        "They are fitted almost as instants, which understates var(u) and lengthens the "
        "half-life. Compare with a fit to one source alone."
    )
    return [Notice(text, "overlapping")]


def _cells(starts: Flags, time: Floats, length: float) -> Periods:
    """Runs of readings, each dated at their mean."""
    first = np.flatnonzero(starts)
    count = np.diff(first, append=time.size)
    after_first = np.add.reduceat(time - np.repeat(time[first], count), first) / count
    return Periods(length, time[first] + after_first, first, count)


def _spread(cells: Periods, time: Floats) -> Floats:
    """The window over which evenly spread readings would scatter as each cell's do."""
    return np.sqrt(12 * cells.mean((time - np.repeat(cells.time, cells.count)) ** 2))


def _out_of_windows(time: Floats, window: Floats, longest: float) -> Floats:
    """Move a sample that was taken during a sonde's day to the nearer end of it."""
    means = np.flatnonzero((window > 0) & (window <= longest))
    if not means.size:
        return time
    means = means[np.argsort(time[means])]
    nearest = means[np.searchsorted((time[means][1:] + time[means][:-1]) / 2, time)]
    away, half = time - time[nearest], window[nearest] / 2
    inside = (window == 0) & (np.abs(away) < half)
    return np.where(inside, time[nearest] + np.copysign(half, away), time)


def _join_visits(time: Floats, instant: Flags) -> Floats:
    """Give the samples of one visit the time of its first."""
    rows = np.flatnonzero(instant)
    rows, joined = rows[np.argsort(time[rows], kind="stable")], time.copy()
    new = np.diff(time[rows], prepend=-np.inf) > _ONE_VISIT
    joined[rows] = time[rows][new][np.cumsum(new) - 1]
    return joined
