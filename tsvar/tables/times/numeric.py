"""Numbers in a time column: days, or years, serials, yyyymmdd and the like."""

import re

import numpy as np
import pandas as pd

from tsvar.errors import TsvarError
from tsvar.support.arrays import Floats
from tsvar.support.spelling import literal, option
from tsvar.tables.cells import tidy
from tsvar.tables.names import words
from tsvar.tables.times.clocks import DAY
from tsvar.tables.times.dates import (
    EXCEL_EPOCH,
    EXCEL_RANGE,
    Stamps,
    full_year,
    looks_like_date,
    parse_dates,
)

_ELAPSED = {  # unit: its length in days, and how headings spell it
    "days": (1, r"days?|d|doy|jday|yday|daynum|tage?|jours?|dias?|giorni|dagen"),
    "hours": (1 / 24, r"hours?|hrs?|h|stunden?|std|heures?|horas?|ore|uren"),
    "minutes": (1 / 1440, r"minut(es?|en|os|i)|mins?"),
    "seconds": (1 / 86_400, r"second(s|es|i|en)?|secs?|s|sekunden?|sek|segundos"),
    "milliseconds": (1 / DAY, r"milliseconds?|ms|msec"),
    "weeks": (7, r"weeks?|wks?|wochen?|semaines?|semanas?"),
    "months": (365.25 / 12, r"months?|monate?|mois|meses"),
    "years": (365.25, r"years?|yrs?|jahre|annees|anos"),
}
UNIT_WORDS = "|".join(word for _, word in _ELAPSED.values()).replace("(", "(?:")
_COUNTS = {  # unit: its length in days, its zero in days since 1970, and its usual range
    "excel": (1, EXCEL_EPOCH, EXCEL_RANGE),
    "matlab": (1, -719_529, (693_000, 770_000)),
    "julian": (1, -2_440_587.5, (2_400_000, 2_490_000)),
    "unix": (1 / 86_400, 0, (1e8, 4.2e9)),
    "unix_ms": (1 / DAY, 0, (1e11, 4.2e12)),
    "unix_us": (1e-3 / DAY, 0, (1e14, 4.2e15)),
    "unix_ns": (1e-6 / DAY, 0, (1e17, 4.2e18)),
}
_SINCE = re.compile(rf"\b({UNIT_WORDS})[ _](?:since|after|from|seit|depuis|desde)[ _]([^\])]+)")
_LIKELY_UNIX = (1e9, 2.1e9)  # 2001 to 2036; instruments also count from 1904, 1990 and 2000.
_LIKELY_EXCEL = (27_400, 51_000)  # 1975 to 2039; others may be yyddd, or days from another zero.
DATE_UNITS = ("decimal_year", "yyyymmdd", *_COUNTS)
TIME_UNITS = (*_ELAPSED, *DATE_UNITS)
_YEARS = (1700, 2200)


def calendar_days(year: Floats, month: Floats | float = 1.0, day: Floats | float = 1.0) -> Floats:
    """Days since 1970-01-01; NaN where there is no such date. `day` may have a fraction."""
    valid = (year % 1 == 0) & (year >= 1000) & (year < 2262)
    valid &= (month % 1 == 0) & (month >= 1) & (month <= 12)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    first, following = (
        (months + step).astype("datetime64[M]").astype("datetime64[D]").astype(float)
        for step in (0, 1)
    )
    days = first + day - 1
    return np.where(valid & (days >= first) & (days < following), days, np.nan)


def day_of_year_days(year: Floats, day: Floats) -> Floats:
    """Days since 1970-01-01, where day 1.0 is the midnight that starts 1 January."""
    first, following = calendar_days(full_year(year)), calendar_days(full_year(year) + 1)
    days = first + day - 1
    # Loggers may count from day 0, and may close the year with its last midnight.
    closing = (days == following) & np.any(day % 1 > 0)
    return np.where((day >= 0) & ((days < following) | closing), days, np.nan)


def elapsed_unit(word: str) -> str | None:
    """The unit of time that a word such as "hrs" stands for."""
    return next((unit for unit, (_, form) in _ELAPSED.items() if re.fullmatch(form, word)), None)


def since(text: object) -> tuple[float, Stamps] | None:
    """The length in days and the zero of a unit such as "seconds since 2000-01-01"."""
    spelled = re.sub(r"\bmjd\b|modified julian.*", "days since 1858-11-17)", tidy(text))
    if not (match := _SINCE.search(spelled)):
        return None
    origin = match[2].replace("_", "-").strip()
    origin = f"{origin}-01-01" if re.fullmatch(r"\d{4}", origin) else origin
    unit = elapsed_unit(match[1])
    # Months and years differ in length, so a count of them gives no date.
    if not looks_like_date(origin) or unit in (None, "months", "years"):
        return None
    return _ELAPSED[str(unit)][0], parse_dates(pd.Series([origin], name=text))


def guess_unit(numbers: Floats, name: object) -> tuple[str, bool]:
    """What the numbers of a named column count, and whether its name bears that out."""
    heading = words(name)
    finite = numbers[np.isfinite(numbers)]
    if not len(finite):
        return "days", True
    # The bulk decides, so that one mistyped cell cannot turn dates into days.
    low, high = np.quantile(finite, [0.05, 0.95], method="nearest")
    named = [unit for unit, (_, word) in _ELAPSED.items() if re.search(rf"\b({word})\b", heading)]
    # In "Day of trial (h)" the unit is the last word.
    named = [last] if named and (last := elapsed_unit(heading.split()[-1])) else named
    says_date = bool(re.search(r"dat[eu]|stamp|epoch|unix|posix|serial|excel|yyyy", heading))
    if _YEARS[0] <= low and high <= _YEARS[1] and named in ([], ["years"]):
        parts = np.unique(np.round(finite % 1, 6))
        if len(parts) > 3 and set(parts) <= {month / 100 for month in range(1, 13)}:
            return "yyyymmdd", False  # 2019.01 to 2019.12
        early = high - low > 1 and 0 < parts[-1] < 0.367  # as 2019.001 to 2019.366 are
        return "decimal_year", (bool(named) or says_date or "dec" in heading) and not early
    if low > 1e5 and np.mean(~np.isnan(_packed_days(finite))) > 0.9 and named in ([], ["days"]):
        return "yyyymmdd", True
    for unit, (length, _, (least, most)) in _COUNTS.items():
        if least <= low and high <= most and (not named or _ELAPSED[named[0]][0] == length):
            if named == ["days"] and not says_date:
                break
            if unit == "unix":
                likely = _LIKELY_UNIX[0] <= low and high <= _LIKELY_UNIX[1]
                return unit, likely or bool(re.search("unix|posix|1970", heading))
            likely = says_date and _LIKELY_EXCEL[0] <= high <= _LIKELY_EXCEL[1]
            return unit, likely or unit != "excel"
    if named:
        return named[0], True
    if high > 1e5:
        raise TsvarError(
            f"The times in column {name!r} reach {high:.15g}, too large for days, and are no kind "
            f"of date that tsvar knows. Give {option('time_unit')}: {', '.join(TIME_UNITS)}; "
            f"or a count with its zero, as in {option('time_unit', 'seconds since 2000-01-01')}."
        )
    # Hours and seconds under a bare "time" run in steps that days seldom take.
    steps = np.diff(np.unique(finite))
    like_clock = len(steps) > 2 and np.median(steps) >= 60 and np.median(steps) % 60 == 0
    return "days", not (says_date or like_clock or re.search(r"[(\[]", str(name)))


def numbers_to_days(numbers: Floats, unit: str) -> tuple[Floats, bool]:
    """Numbers in one of `TIME_UNITS` as days, and whether those are dates."""
    if unit in _ELAPSED:
        return numbers * _ELAPSED[unit][0], False
    if counted_from := since(unit):
        days = numbers * counted_from[0] + counted_from[1].milliseconds[0] / DAY
        return np.where(np.abs(days) < 100_000, days, np.nan), True
    if unit == "yyyymmdd":
        return _packed_days(numbers), True
    if unit == "decimal_year":
        year = np.floor(numbers)
        first, following = calendar_days(year), calendar_days(year + 1)
        days = first + (numbers - year) * (following - first)
        return _snap_to_midnight(days, numbers), True
    length, zero, _ = _COUNTS[unit]
    days = numbers * length + zero
    days = np.where(np.abs(days) < 100_000, days, np.nan)
    return (snap_to_seconds(days) if length == 1 else days), True


def nearest_dates(numbers: Floats, first: float, last: float) -> Floats:
    """Numbers as the kind of date that lies nearest to a record; it must leave no doubt."""
    known, units = np.isfinite(numbers), ("days", "decimal_year", "yyyymmdd", "excel", "matlab")
    found = {unit: numbers_to_days(numbers, unit)[0] for unit in units}
    outside = {
        unit: np.nan_to_num(np.maximum(first - days, days - last)[known], nan=np.inf).clip(0)
        for unit, days in found.items()
    }
    best = min(outside, key=lambda unit: outside[unit].max())
    rival = best == "days" and not outside["decimal_year"].any()
    if rival or outside[best].min() > max(3650, last - first):
        raise TsvarError(
            f"The series has dates, and the number {numbers[known][0]:.10g} is not plainly one of "
            f"its time. Give dates, such as {literal('2021-05-23')}."
        )
    return found[best]


def snap_to_seconds(days: Floats) -> Floats:
    """Undo the rounding of printed fractions of a day, unless that would merge distinct times."""
    seconds = np.round(days * 86_400)
    if np.allclose(seconds, days * 86_400, rtol=0, atol=5e-4, equal_nan=True):
        return days
    return seconds / 86_400 if len(np.unique(seconds)) == len(np.unique(days)) else days


def _snap_to_midnight(days: Floats, years: Floats) -> Floats:
    """Whole days printed as years with a few decimals must not slip into the day before."""
    for decimals in range(3, 10):
        if np.allclose(years, np.round(years, decimals), rtol=0, atol=1e-11, equal_nan=True):
            break
    slack = 366 * 0.51 * 10.0**-decimals
    whole = np.round(days)
    return whole if np.allclose(days, whole, rtol=0, atol=slack, equal_nan=True) else days


def _packed_days(numbers: Floats) -> Floats:
    """yyyy.mm, yyyymm, yyyyddd and yyyymmdd, the last followed by hh, hhmm or hhmmss."""
    finite = numbers[np.isfinite(numbers)]
    digits = len(f"{np.median(finite):.0f}") if len(finite) else 0
    if digits == 4:
        return calendar_days(np.floor(numbers), np.round(numbers % 1 * 100, 6))
    if digits not in (6, 7, 8, 10, 12, 14):
        return np.full(len(numbers), np.nan)
    year, rest = np.divmod(numbers, 10.0 ** (digits - 4))
    year = np.where((year >= _YEARS[0]) & (year <= _YEARS[1]), year, np.nan)
    if digits == 6:
        return calendar_days(year, rest)
    if digits == 7:
        return day_of_year_days(year, rest)
    if digits == 8:
        return calendar_days(year, rest // 100, rest % 100)
    date, clock = np.divmod(rest * 10.0 ** (14 - digits), 1e6)
    hour, minute, second = clock // 1e4, clock // 100 % 100, clock % 100
    valid = (hour <= 24) & (minute < 60) & (second < 60)
    fraction = np.where(valid, (hour * 3600 + minute * 60 + second) / 86_400, np.nan)
    return calendar_days(year, date // 100, date % 100) + fraction
