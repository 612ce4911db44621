"""A series through time, with its gaps and the values that were censored or left out."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from tsvar.analysis.gompertz.result import GompertzFit
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.report.canvas import BLUE, INK, ORANGE, RED, Chart, dots, log_axis, variable_label
from tsvar.series import TimeSeries
from tsvar.support.arrays import Floats, Integers
from tsvar.support.sampling import sampling_step
from tsvar.tables.times.days import time_label, to_dates

_SLICES = 1000  # finer than a printed figure resolves
_READINGS = "#BBC1C7"
_GAP_STEPS = 4.5  # A line runs over a few missed visits, and breaks at a longer gap.


def as_read(series: TimeSeries) -> Chart:
    """The values as they were read."""
    censored = series.censored

    def marks(ax: Axes) -> None:
        _trace(ax, series, series.time, series.values, "measured" if len(censored) else "")
        known = np.isfinite(censored.limit)
        side = np.where(censored.above, 1, -1)
        _censored(ax, series, censored.time[known], censored.limit[known], side[known])
        _on_floor(ax, series, censored.time[~known], "censored, limit unknown")
        time_axis(ax, series)

    return _chart(series, marks, _caption(series))


def as_fitted(fit: GompertzFit) -> Chart:
    """The values that were fitted, over the readings that they came from."""
    prepared = fit._prepared
    series, time, readings = prepared.series, prepared.time, prepared.readings
    values = prepared.natural(prepared.values)
    side = np.zeros(time.size) if prepared.side is None else prepared.side
    unused = ~np.isin(series.rows, readings.rows)
    on_logs = prepared.log and not prepared.offset
    floor = 0 if on_logs else -np.inf
    label = "values used"
    if prepared.periods is not None:
        length = prepared.periods.length
        label = "daily means" if length == 1 else f"{length:g}-day means"

    def marks(ax: Axes) -> None:
        if prepared.periods is not None:
            shown = np.where(readings.values > floor, readings.values, np.nan)
            _trace(ax, series, readings.time, shown, "readings", _READINGS)
        alone = prepared.periods is None and not (
            unused.any() or side.any() or prepared.trend.terms
        )
        _trace(ax, series, time[side == 0], values[side == 0], "" if alone else label)
        if prepared.trend.terms:
            trend = prepared.natural(fit._likelihood.fitted(fit._estimate))
            _trace(ax, series, time, trend, "trend", INK, points=False)
        _censored(ax, series, time, values, side)
        above = unused & (series.values > floor)
        _some(ax, series, series.time[above], series.values[above], "left out", "x", RED)
        _on_floor(ax, series, series.time[unused & ~above], "≤ 0, left out")
        if on_logs:
            log_axis(ax, "y")
        time_axis(ax, series)

    caption = _caption(series) + (" The vertical axis is logarithmic." if on_logs else "")
    if unused.any():
        caption += f" Crosses mark the {unused.sum():,} left out of the fit."
    if hidden := np.count_nonzero(readings.values <= floor):
        caption += f" {hidden:,} readings of zero or less count in the means but are not drawn."
    return _chart(series, marks, caption)


def shows_more_than_the_fit(prepared: Prepared) -> bool:
    """Whether values were averaged, censored or left out, which only `as_fitted` would show."""
    return prepared.side is not None or prepared.time.size != len(prepared.series)


def _chart(series: TimeSeries, marks: Callable[[Axes], None], caption: str) -> Chart:
    labels = time_axis_label(series), variable_label(series.name)
    return Chart("The series", *labels, marks, caption, in_data_units=True, wide=True)


def _caption(series: TimeSeries) -> str:
    if not len(series):
        return f"{series.name} has no measured values."
    first, last = (time_label(day, series.dated) for day in series.time[[0, -1]])
    text = (
        f"{len(series):,} values of {series.name}, {first} to {last}. The line breaks at long gaps."
    )
    if len(series) > 2 * _SLICES:
        text += (
            f" Where values crowd, the extremes in each of {_SLICES:,} slices of time are drawn."
        )
    return text


def extremes(time: Floats, values: Floats) -> Integers:
    """The positions to draw: in a long record, the lowest and highest in each slice of time."""
    if time.size <= 2 * _SLICES:
        return np.arange(time.size)
    starts = np.unique(np.searchsorted(time, np.linspace(time[0], time[-1], _SLICES, False)))
    picks = [0, time.size - 1]
    for start, part in zip(starts, np.split(values, starts[1:]), strict=True):
        if not np.isnan(part).all():
            picks += [start + np.nanargmin(part), start + np.nanargmax(part)]
    return np.unique(picks)


def broken(time: Floats, curves: Floats, gap: float | None = None) -> tuple[Floats, Floats]:
    """Curves, one a row, thinned to the extremes of the first, with a NaN at each long gap."""
    kept = extremes(time, curves[0])
    gap = gap or _GAP_STEPS * sampling_step(time)
    if kept.size < time.size:  # A gap narrower than a slice cannot be seen.
        gap = max(gap, (time[-1] - time[0]) / _SLICES)
    stretch = np.cumsum(np.diff(time, prepend=time[0]) > gap)[kept]
    breaks = np.flatnonzero(np.diff(stretch)) + 1
    return (
        np.insert(time[kept], breaks, time[kept][breaks]),
        np.insert(curves[:, kept], breaks, np.nan, axis=1),
    )


def _trace(
    ax: Axes,
    series: TimeSeries,
    time: Floats,
    values: Floats,
    label: str,
    colour: str = BLUE,
    points: bool = True,
) -> None:
    """A line that breaks at each gap. In a crowded record only lone values get a point."""
    if not time.size:
        return
    x, (y,) = broken(time, values[None])
    lone = np.isnan(np.append(np.nan, y[:-1])) & np.isnan(np.append(y[1:], np.nan))
    style: dict[str, Any] = {"linewidth": 0.9}
    if points:
        style = {"linewidth": 0.6, "marker": "o", "markeredgewidth": 0}
        style["markersize"] = 3.5 if time.size < 150 else 2.2
        style["markevery"] = lone.tolist() if time.size > _SLICES else None
    ax.plot(placed(series, x), y, color=colour, label=label, **style)


def _censored(ax: Axes, series: TimeSeries, time: Floats, limit: Floats, side: np.ndarray) -> None:
    for sign, marker, label in ((-1, "v", "below limit"), (1, "^", "above limit")):
        _some(ax, series, time[side == sign], limit[side == sign], label, marker, ORANGE)


def _some(
    ax: Axes,
    series: TimeSeries,
    time: Floats,
    values: Floats,
    label: str,
    marker: str,
    colour: str,
    **style: Any,
) -> None:
    kept = extremes(time, values)
    x, counted = placed(series, time[kept]), f"{label} ({time.size:,})"
    dots(ax, x, values[kept], counted, marker, color=colour, markersize=4.5, **style)


def _on_floor(ax: Axes, series: TimeSeries, time: Floats, label: str) -> None:
    """Values that have no place on the y axis stand along the bottom."""
    if time.size:
        ax.margins(y=0.1)
        floor = np.full(time.size, 0.03)
        _some(ax, series, time, floor, label, "X", RED, transform=ax.get_xaxis_transform(), mew=0)


def placed(series: TimeSeries, time: Floats) -> np.ndarray:
    """Times as the x axis takes them: dates, or plain days."""
    return to_dates(time).to_numpy() if series.dated else time


def time_axis_label(series: TimeSeries) -> str:
    """The label that goes with `time_axis`."""
    return "Date" if series.dated else "Time (days)"


def dated_axis(ax: Axes) -> None:
    """Ticks for dates."""
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def time_axis(ax: Axes, series: TimeSeries) -> None:
    """Ticks that suit the series' times."""
    if series.dated:
        dated_axis(ax)
    else:
        ax.locator_params(axis="x", nbins=5)
