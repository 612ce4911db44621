"""Time coordinates: units, calendars, bounds and cell methods (CF 4.4, 7.1, 7.3 and 7.4)."""

import re
from calendar import isleap
from dataclasses import dataclass, replace
from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.support.arrays import Floats
from tsvar.support.sampling import YEAR
from tsvar.tables.cf.attributes import Variable, Variables, text
from tsvar.tables.cf.values import coding

DAY = 86_400_000  # milliseconds
_SINCE = re.compile(r"(\w+)\s+since\s+(.+)", re.IGNORECASE)
_ORIGIN = re.compile(
    r"(\d{1,4})(?:-(\d\d?)(?:-(\d\d?))?)?(?:[ T]+(\d\d?)(?!\d)(?::(\d\d?)(?::([\d.]+))?)?)?"
    r"(?: *(Z|UTC|GMT))?(?:(?: *([-+])| +)(\d\d?):?(\d\d)?)?"
)
_SECONDS = {
    "weeks?": 604_800.0,
    "d|days?": 86_400.0,
    "h|hrs?|hours?": 3600.0,
    "mins?|minutes?": 60.0,
    "s|secs?|seconds?": 1.0,
    "ms|msecs?|millisec(ond)?s?": 1e-3,
    "us|microsec(ond)?s?": 1e-6,
    "ns|nanoseconds?": 1e-9,
}
# Leap seconds, which only utc counts, have come to under a minute.
_SAME = dict.fromkeys(("", "gregorian", "utc", "tai"), "standard") | {"360": "360_day"}
_MODEL_YEARS = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}


@dataclass(frozen=True, eq=False)
class Clock:
    """Milliseconds since 1970 on the variable's own clock, laid flat; NaN where there is none."""

    milliseconds: Floats
    zone: timezone | None = None
    notices: tuple[Notice, ...] = ()

    def dates(self) -> pd.Series:
        """The times as a column."""
        dates = pd.Series(self.milliseconds.astype("M8[ms]"))
        return dates if self.zone is None else dates.dt.tz_localize(self.zone)


def is_time(variable: Variable) -> bool:
    """Whether a variable holds dates, as numbers or as xarray has decoded them."""
    if variable.dtype.kind == "O":
        return variable.size > 0 and hasattr(np.ravel(variable.values)[0], "calendar")
    counted = variable.dtype.kind in "iuf" and _SINCE.fullmatch(text(variable, "units"))
    return variable.dtype.kind == "M" or bool(counted)


def clock(name: object, variable: Variable, months: bool = False, stretch: bool = False) -> Clock:
    """Read a variable of times.

    With `months`, a month or a year is taken at its mean length. With `stretch`, so is a model's
    year even if it has only real dates here, as it must be where other files continue the axis.
    """
    zoned, units = getattr(variable.dtype, "tz", None), text(variable, "units")
    values = np.ravel(variable.data.tz_convert(None) if zoned else variable.values)
    since, calendar = _SINCE.fullmatch(units), text(variable, "calendar").lower()
    try:
        start, zone = _origin(since[2]) if since else ((), None)
        if values.dtype.kind == "M":  # xarray has moved these to UTC.
            ticks = (values - np.datetime64(0, "ms")) / np.timedelta64(1, "ms")
            ahead = zone.utcoffset(None) if zone else timedelta(0)
            return Clock(np.rint(ticks) + ahead.total_seconds() * 1000, zone)
        if values.dtype.kind == "O":
            zero = values[0].replace(hour=0, minute=0, second=0, microsecond=0)
            seconds = np.array([(date - zero).total_seconds() for date in values])
            return _dated(seconds, zero.timetuple()[:3], zero.calendar, stretch)
        calendar = _SAME.get(calendar, calendar)
        year = _MODEL_YEARS.get(calendar, YEAR) if months or calendar == "360_day" else 0
        if not (length := _seconds(units, year)):
            raise ValueError(f"{units.split()[0]} have no fixed length")
        counts, unwritten, _ = coding(variable).read(values)
        # The least integer is xarray's missing time.
        counts = np.where(unwritten | (counts == -(2**63)), np.nan, counts.astype(float))
        return replace(_dated(counts * length + start[3], start[:3], calendar, stretch), zone=zone)
    except (ValueError, TypeError, OverflowError, ImportError) as error:
        raise TsvarError(
            f"{name} is in {units!r} of the {calendar or 'standard'} calendar, which gives no real "
            f"dates ({error}). Save it in days since a date of the usual calendar."
        ) from None


def _seconds(units: str, year: float) -> float:
    """The length of the unit, given that of a year in days; 0 if it is unknown."""
    lengths = _SECONDS | {"months?": year * 86_400 / 12, "years?": year * 86_400}
    unit = units.lower().partition(" ")[0]
    return next((length for key, length in lengths.items() if re.fullmatch(key, unit)), 0)


def _origin(written: str) -> tuple[tuple, timezone | None]:
    """The year, month, day and second of the day from which times count, and their zone."""
    parts = _ORIGIN.fullmatch(written) or _ORIGIN.fullmatch(pd.Timestamp(written).isoformat())
    if parts is None:
        raise ValueError(f"{written} is no date")
    second = sum(float(parts[k] or 0) * length for k, length in ((4, 3600), (5, 60), (6, 1)))
    ahead = timedelta(hours=int(parts[9] or 0), minutes=int(parts[10] or 0))
    zone = timezone(-ahead if parts[8] == "-" else ahead) if parts[7] or parts[9] else None
    return (*(int(parts[k] or 1) for k in (1, 2, 3)), second), zone


def _dated(seconds: Floats, start: tuple, calendar: str, stretch: bool) -> Clock:
    """Each day keeps its date. If one has none in our calendar, the model's year is stretched."""
    if np.any(np.abs(seconds) > 1e7 * 86_400):
        raise ValueError("the numbers are too large")
    ticks, date = np.rint(seconds * 1000), "{:04}-{:02}-{:02}".format(*start)
    if calendar == "proleptic_gregorian" or (calendar == "standard" and start[0] > 1582):
        return Clock(ticks + np.datetime64(date, "ms").astype(float))
    import cftime

    places, days = pd.factorize(np.floor(ticks / DAY))
    named = cftime.num2date(days, since := f"days since {date}", calendar)
    unreal = any(day.month == 2 and day.day > 28 + isleap(day.year) for day in named)
    if calendar in ("360_day", "all_leap", "366_day") and (stretch or unreal):
        zero = -cftime.date2num(cftime.datetime(1970, 1, 1, calendar=calendar), since)
        said = f"The calendar is {calendar}. Each of its years is counted as {YEAR} days."
        stretched = (ticks + float(zero) * DAY) * (YEAR / _MODEL_YEARS[calendar])
        return Clock(np.rint(stretched), None, (Notice(said, "calendar"),))
    midnights = np.array([*(day.isoformat() for day in named), "1970"], dtype="M8[ms]")
    return Clock(midnights[places].astype(float) + ticks % DAY)


def method_over(time: object, variable: Variable) -> str:
    """What `cell_methods` says was done along time: "mean", "point" and so on, or nothing."""
    methods = re.sub(r"\(.*?\)", "", text(variable, "cell_methods"))
    found = re.findall(rf"\b(?:{re.escape(str(time))}|time): *(?:\w+: *)*(\w+)", methods)
    return found[-1].lower() if found else ""


def spans(time: object, variables: Variables) -> Floats | None:
    """The days between each time's bounds, if it has any."""
    axis = variables[time]
    bounds = variables.get(text(axis, "bounds"))
    if bounds is None or bounds.size != 2 * axis.size or bounds.shape[-1] != 2:
        return None
    ends = np.reshape(bounds.values, (-1, 2))
    if ends.dtype.kind in "iuf":  # Bounds have the unit of their axis.
        length = _seconds(text(axis, "units"), YEAR) or 86_400
        ends, unwritten, _ = coding(bounds).read(ends)
        days = np.diff(np.where(unwritten, np.nan, ends)) * (length / 86_400)
    else:
        days = np.diff(ends).astype("m8[ms]") / np.timedelta64(1, "D")
    return np.abs(days.ravel()) if np.isfinite(days).all() else None


def time_notices(name: object, time: object, variables: Variables) -> list[Notice]:
    """Warn where the file says that a variable is not a course of levels through time."""
    item = variables[name]
    folded = re.search(r"\bover (years|days)\b", text(item, "cell_methods"))
    if folded or (time in variables and text(variables[time], "climatology")):
        said = (
            "The file is a climatology: each value pools many years or days, which averages the "
            "events away. A half-life from it says nothing of them; use the dated record."
        )
        return [Notice(said, "climatology")]
    if (method := method_over(time, item)) not in ("", "point", "mean", "median"):
        said = f"Each value of {name} is the {method} over a period, and is fitted as a level."
        return [Notice(said, "cell_method")]
    return []
