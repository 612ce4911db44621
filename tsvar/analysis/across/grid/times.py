"""A grid's time axis as days, and the period that each of its values is a mean over."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.support.arrays import Floats, Integers
from tsvar.support.options import number
from tsvar.support.sampling import YEAR, sampling_step
from tsvar.support.spelling import literal, option, shown
from tsvar.tables.cf.attributes import text
from tsvar.tables.cf.times import DAY, clock, is_time, method_over, spans, time_notices
from tsvar.tables.times.days import time_label

if TYPE_CHECKING:
    from xarray import Dataset

FEWEST_STEPS = 12
_MONTH = YEAR / 12
_SHORTEST_COMPOSITE = 1.9  # days. A daily image is one pass of the satellite.
_ONE_DAY = np.timedelta64(1, "D")
_COMPOSITE = re.compile(r"(\d+)[ -]?days?[ -](?:composite|mean|average|running)", re.IGNORECASE)
_REPAIR = "Go back to the original file, or assign the true dates to the axis."


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The steps to use, in order, with their days since 1970 where `dated`."""

    steps: Integers
    days: Floats
    dated: bool
    composite_days: float | None
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class Stamps:
    """One file's times, the days that each value covers if the file says, and its warnings."""

    days: Floats
    dated: bool
    spans: Floats | None
    notices: list[Notice]


def time_axis(
    files: Sequence[Stamps], dataset: "Dataset", value: str, time: str, composite_days: object
) -> TimeAxis:
    """Join the files' times, and refuse an axis that cannot be right."""
    days, dated = np.concatenate([file.days for file in files]), files[0].dated
    notices = list(dict.fromkeys(notice for file in files for notice in file.notices))
    count = days.size
    if count < FEWEST_STEPS:
        raise TsvarError(
            f"The grid has {'a single time step' if count == 1 else f'only {count} time steps'}, "
            f"and a fit needs a series of at least {FEWEST_STEPS} at each pixel. Download the "
            "whole period, and give its folder or all of its files."
        )
    steps = np.argsort(days, kind="stable")
    days, known = days[steps], [file.spans for file in files if file.spans is not None]
    covered = np.concatenate(known)[steps] if len(known) == len(files) else None
    _check(days, dated, covered)

    if isinstance(composite_days, str) and composite_days == "auto":
        period, source = _period(dataset, value, time, days, covered)
        if source:
            said = (
                f"Each value is taken as a mean over {period:g} days, judging by {source}. For "
                f"snapshots, give {option('composite_days', 0)}."
            )
            notices.append(Notice(said, "composites"))
    elif isinstance(composite_days, str):
        raise TsvarError(
            f"{option('composite_days')} must be a number of days, or {literal('auto')}; got "
            f"{shown(composite_days)}."
        )
    else:
        period = (
            0 if composite_days is None else number("composite_days", composite_days, at_least=0)
        )
    if period > 1.15 * sampling_step(days):
        kept = _apart(days, period)
        said = (
            f"Composites of {period:g} days overlap at this step, so only {kept.size:,} of the "
            f"{count:,}, which do not, are used."
        )
        if kept.size < FEWEST_STEPS:
            raise TsvarError(f"{said} That is too few. Check {option('composite_days')}.")
        steps, days = steps[kept], days[kept]
        notices.append(Notice(said, "overlapping_composites"))
    return TimeAxis(steps, days, dated, period or None, tuple(notices))


def time_dimension(dataset: "Dataset", value: str) -> str:
    """The axis of time; for a single image, its coordinate of time or else a name for one."""

    def marks(name: str) -> tuple[bool, bool]:
        axis = dataset.variables.get(name)
        declared = axis is not None and (is_time(axis) or text(axis, "axis") == "T")
        return declared, name.lower() in ("time", "t", "date", "day", "days")

    single = [name for name, item in dataset.variables.items() if item.size == 1]
    for names in (dataset.variables[value].dims, single):
        if marked := [name for name in map(str, names) if any(marks(name))]:
            return max(marked, key=marks)
    return "time"


def stamps_of(dataset: "Dataset", value: str, time: str, joined: bool) -> Stamps:
    """Date a file's steps by their axis, or a single image by the file's attributes."""
    notices, axis = time_notices(value, time, dataset.variables), dataset.variables.get(time)
    steps = dataset.variables[value].sizes.get(time, 1)
    if axis is not None and axis.size != steps:
        raise TsvarError(f"{value} does not run along {time!r}, so it is a single time step.")
    if axis is None:
        if steps > 1:
            raise TsvarError(f"The axis {time!r} has no dates. {_REPAIR}")
        start, end = _coverage(dataset, value)
        return Stamps(np.array([(start + end) / 2]), True, np.array([end - start]), notices)
    dated = axis.dtype.kind != "m"
    if is_time(axis):
        read = clock(time, axis, months=True, stretch=joined)
        days, said = read.milliseconds / DAY, list(read.notices)
    elif (values := np.ravel(axis.values)).dtype.kind in "iuf":
        days, dated, said = _plain_days(values.astype(float), text(axis, "units"))
    else:
        try:
            days, said = (values.astype("M8[ms]") - np.datetime64(0, "ms")) / _ONE_DAY, []
        except (TypeError, ValueError):
            raise TsvarError(f"The time axis holds {values[0]!r}, not dates. {_REPAIR}") from None
    return Stamps(days, dated, spans(time, dataset.variables), notices + said)


def _coverage(dataset: "Dataset", value: str) -> tuple[float, float]:
    """The days at which an image starts and ends, from the attributes of the ACDD convention."""
    first = text(dataset, "time_coverage_start")
    last = text(dataset, "time_coverage_end") or first
    dates = [pd.to_datetime(item, utc=True, errors="coerce") for item in (first, last)]
    if pd.isna(dates).any() or dates[1] < dates[0]:
        axes = ", ".join(map(str, dataset[value].dims)) or "one value"
        raise TsvarError(
            f"The grid has no time axis, only {axes}, so it is a single time step; and no "
            "time_coverage_start and time_coverage_end date it. Join the files of the whole period "
            "along time."
        )
    ends = np.array([date.timestamp() / 86_400 for date in dates])
    ends[1] += len(last) <= 10  # A date alone includes its day.
    # A satellite's day begins and ends some hours from midnight, and never at quite the same time.
    whole = np.rint(ends)
    start, end = whole if whole[1] > whole[0] and np.all(np.abs(ends - whole) < 0.3) else ends
    return start, end


def _plain_days(values: Floats, units: str) -> tuple[Floats, bool, list[Notice]]:
    if units.lower() in ("d", "day", "days"):
        return values, False, []
    if units or not sampling_step(np.sort(values)) > 1 or np.nanmax(values) > 1e5:
        raise TsvarError(
            f"The time axis holds the numbers {values[0]:.10g} to {values[-1]:.10g}, and its units "
            f"are {units or 'not given'}. Give it dates, or units such as {literal('days')}."
        )
    return values, False, [Notice("The time axis has no units; it is taken as days.", "time_unit")]


def _check(days: Floats, dated: bool, covered: Floats | None) -> None:
    if missing := np.count_nonzero(~np.isfinite(days)):
        raise TsvarError(f"{missing} of the {days.size} time steps have no date. {_REPAIR}")
    span, step = days[-1] - days[0], sampling_step(days)
    # Step numbers that were saved under the old units fall just after those units' origin.
    if span < 1 or step < 1 / 1440 or (dated and step < 0.5 and 0 <= days[0] <= step * 1.01):
        length = f"{span * 86_400:.4g} seconds" if span < 0.1 else f"{span:.3g} days"
        raise TsvarError(
            f"The time axis is broken: its {days.size:,} steps span only {length}, from "
            f"{time_label(days[0], dated)}. That happens when step numbers are saved in place of "
            f"dates. {_REPAIR}"
        )
    if (repeated := days[1:][np.diff(days) == 0]).size:
        raise TsvarError(
            f"{repeated.size} time steps repeat another's date, the first being "
            f"{time_label(repeated[0], dated)}, as when overlapping files are joined. "
            "Keep one of each."
        )
    if covered is not None:
        short, long = np.sort([covered[:-1], covered[1:]], axis=0)
        if (mixed := np.flatnonzero((np.diff(days) < 0.49 * long) & (long > 2.5 * short))).size:
            raise TsvarError(
                f"Around {time_label(days[mixed[0]], dated)}, a step that covers "
                f"{short[mixed[0]]:.3g} days lies within one of {long[mixed[0]]:.3g}, as when "
                "daily and monthly files are mixed. Give the files of one period."
            )


def _period(
    dataset: "Dataset", value: str, time: str, days: Floats, covered: Floats | None
) -> tuple[float, str]:
    """The days that a value is a mean over, or 0; and the evidence, unless the file declares it."""
    array = dataset.variables[value]
    if (method := method_over(time, array)) == "point":
        return 0.0, ""
    if covered is not None:
        period = float(np.median(covered))
        if time in dataset.variables or period >= _SHORTEST_COMPOSITE:
            return _rounded(period), ""
    step = sampling_step(days)
    regular = np.mean(np.abs(np.diff(days) / step - 1) < 0.15) >= 0.6
    words = f"{array.attrs.get('long_name', '')}; {dataset.attrs.get('title', '')}"
    # A file that was averaged again keeps its old title, so a longer step is believed first.
    if (named := _COMPOSITE.search(words)) and not (regular and step > 1.15 * int(named[1])):
        return float(named[1]), f"the words {named[0]!r}"
    if regular and method == "mean":
        return _rounded(step), ""
    return (
        (_rounded(step), "the even step") if regular and step >= _SHORTEST_COMPOSITE else (0.0, "")
    )


def _rounded(days: float) -> float:
    return _MONTH if 29 <= days <= 31.1 else round(days, 3)


def _apart(days: Floats, period: float) -> Integers:
    kept = [0]
    for step, day in enumerate(days):
        if day - days[kept[-1]] >= 0.98 * period:
            kept.append(step)
    return np.array(kept)
