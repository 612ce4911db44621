"""Which columns of a table hold its times, and what part each plays."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from tsvar.errors import TsvarError
from tsvar.support.arrays import Floats
from tsvar.tables.columns import Name
from tsvar.tables.names import fold, is_identifier, words
from tsvar.tables.times.clocks import looks_like_clock, parse_zone, zone_in
from tsvar.tables.times.dates import looks_like_date
from tsvar.tables.times.days import described, read_numbers, read_times, sample_of
from tsvar.tables.times.numeric import DATE_UNITS, UNIT_WORDS, elapsed_unit, guess_unit, since

_PARTS = {
    "year": r"years?4?|yr|yy|yyyy|jahr|annee|ano|anno|jaar|rok|vuosi|год",
    "month": r"month(num|number|name)?|mon?|mm|monat|mois|mes|mese|maand|manad|месяц",
    "day of year": r"doy|d(ay)?of(the)?y(ea)?r|dayno|daynum(ber)?|jul(ian)?(day|date)?|[jy]day|jd"
    r"|yearday|dayyear|ordinal(day|date)|dec(imal)?(doy|day)|doyfrac|dayfrac"
    r"|tagdesjahres|tagimjahr|jourjulien|diajuliano|diadelano",
    "day": r"day(ofmonth)?|dd|dy|tag|jour|dia|giorno|dag|день",
    "week": r"week(num(ber)?|no|ofyear)?|wk|woy|woche|kw|semaine|semana",
    "hour": r"hours?|hr|hh|stunde",
    "minute": r"minutes?|min|mn",
    "second": r"seconds?|sec|ss",
    "zone": r".*(timezone(code)?|timedatumcd)|tz(cd)?|.*utcoffset|zeitzone",
    "clock": r".*(time|hhmm(ss)?)(utc|gmt|local|lst|[a-z][sd]t)?|.*tm|hourminute|(uhr)?zeit|heure"
    r"|hora|tijd",
}
_PREFIX = r"(sampl(e|ing)|collection|obs|start)?"
_DATE_NAME = re.compile(r"dat(e|um)|time|stamp|fecha|\b(dt|data|epoch|unix|yyyymm(dd)?)\b|dec.*y")
_ELAPSED_NAME = re.compile(
    r"((elapsed|study|sample|sampling|experiment|run) )?(t|time|days?|weeks?|hours?|minutes?"
    r"|seconds|duration|zeit|temps|tiempo|tempo|tage?|stunden|jours?|heures|dias?|horas)"
    rf"( elapsed)?( (in )?({UNIT_WORDS}))?"
    rf"|({UNIT_WORDS}) (since|after).*|elapsed.*|time .*\b({UNIT_WORDS})\b.*"
    rf"|.* time ({UNIT_WORDS})|hrs?|wk"
)
_START = re.compile(r"\b(start|begin|beginn|from|first|von|debut|inicio)\b")
_END = re.compile(r"\b(end|ende|stop|to|last|until|bis|fin)\b")
_BARE_CLOCK = re.compile(r"(sample)?(time|hhmm\w*|hourminute)(utc|gmt|local|lst|[a-z][sd]t)?")
_YEARLESS = re.compile(r"\d\d?[-./ ]*[^\W\d]+\.?|[^\W\d]+[-./ ]*\d\d?|\d\d?(/\d\d?|\.\d\d?\.)")
_FINER_THAN_YEARS = re.compile(r"\b(day|date|time|week|month|season|quarter|period|visit)s?\b")
_SIDE_DATE = re.compile(
    r"\b(end|stop|last|lab|run)\b|analy|prep|modif|creat|updat|receiv|report|enter|calib|export"
    r"|process|download|extract|release"
)


@lru_cache(maxsize=4096)
def part_named(name: Name) -> str | None:
    """The part of a date that a heading names, such as "year" or "clock"."""
    bare = fold(re.sub(r"\(.*\)|\[.*\]", "", str(name)))
    fitting = (part for part, form in _PARTS.items() if re.fullmatch(f"{_PREFIX}({form})", bare))
    return next(fitting, None)


def parts_named(names: Iterable[Name]) -> list[str | None]:
    """`part_named` for headings in their order, in which "mm" after the hour is the minute."""
    parts: list[str | None] = []
    for name in names:
        is_minute = parts[-1:] == ["hour"] and fold(name) == "mm"
        parts.append("minute" if is_minute else part_named(name))
    return parts


def _first_of_each_part(names: Sequence[Name]) -> dict[str | None, Name]:
    return dict(reversed(list(zip(parts_named(names), names, strict=True))))


def is_time_name(name: Name) -> bool:
    """Whether a heading speaks of time."""
    return bool(part_named(name) or _DATE_NAME.search(words(name)))


def holds_dates(column: pd.Series) -> bool:
    """Whether a column is of a date type, or most of its text is dates."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return bool(column.notna().any())
    if column.dtype.kind in "iufbcm":
        return False
    sample = sample_of(column, 12)
    return 2 * sum(map(looks_like_date, sample)) > len(sample)


def holds_clocks(column: pd.Series) -> bool:
    """Whether most of a column is times of day."""
    if column.dtype.kind in "iufbcmM":
        return column.dtype.kind == "m"
    sample = sample_of(column, 12)
    return 2 * sum(map(looks_like_clock, sample)) > len(sample)


def holds_years(column: pd.Series) -> bool:
    """Whether a column, whatever its name, is of several years with several rows in each."""
    if column.dtype.kind not in "iuf":
        return False
    years = np.asarray(column.dropna().unique(), dtype=float)
    is_year = (years % 1 == 0) & (years >= 1900) & (years <= 2100)
    return bool(1 < years.size <= len(column) / 3 and is_year.all())


def date_columns(table: pd.DataFrame) -> list[Name]:
    """The columns of dates, with the likeliest time of sampling first."""

    def rank(name: Name) -> tuple[bool, bool, bool, bool, int]:
        sparse = 2 * table[name].count() < len(table)
        of_sampling = re.search(r"sampl|collect|activity|obs|visit", words(name))
        return (
            is_side_date(name),
            not is_time_name(name),
            sparse,
            not of_sampling,
            -table[name].nunique(),
        )

    found = [name for name in table.columns if holds_dates(table[name])]
    return sorted(found, key=rank) if len(found) > 1 else found


def is_side_date(name: Name) -> bool:
    """Whether a heading speaks of another moment than sampling, such as that of the analysis."""
    return bool(_SIDE_DATE.search(words(name)))


def find_time_columns(table: pd.DataFrame) -> list[Name]:
    """The columns that give the time, or none. A time of day is looked for separately."""
    parts = _first_of_each_part(table.columns)
    if "day of year" in parts and "year" not in parts:
        years = [name for name in table.columns if holds_years(table[name])]
        parts |= {"year": years[0]} if years else {}
    calendar = _calendar_columns(parts)
    for name, column in table.items() if "year" in parts and len(calendar) < 3 else ():
        if "day of year" not in parts and lacks_year(column):
            # "May-15" beside the year 2015 is a month.
            years = table[parts["year"]].astype(str).str.removesuffix(".0").str[-2:]
            if (column.str[-2:] == years).mean() < 0.5 and date_columns(table) in ([], [name]):
                return [parts["year"], name]
    dates = date_columns(table)
    elapsed = [name for name in table.columns if _ELAPSED_NAME.fullmatch(words(name))]
    if dates and not (calendar and (is_side_date(dates[0]) or not is_time_name(dates[0]))):
        # One date throughout is that on which an experiment began.
        counts = [name for name in elapsed if _counts_from_start(table[name], table[dates[0]])]
        return counts[:1] or dates[:1]
    numbered = [name for name in table.columns if _holds_date_numbers(table[name])]
    numbered = [name for name in numbered if is_time_name(name)] or numbered * (not calendar)
    if len(calendar) > 2 or "day of year" in map(part_named, calendar):
        return calendar
    if numbered or calendar:
        return numbered[:1] or calendar
    # Unreadable dates are better refused with their cause than passed over for a coarser time.
    unread = [name for name in table.columns if fold(name) in ("date", "datetime", "sampledate")]
    if "year" in parts:
        # The year alone is the time only if nothing finer, but not understood, stands beside it.
        finer = [name for name in table.columns if _FINER_THAN_YEARS.search(words(name))]
        unread = [name for name in unread if table[name].dtype.kind not in "iuf"]
        return unread[:1] or ([] if finer else [parts["year"]])
    if "month" in parts and "day" in parts:
        return [parts["month"], parts["day"]]
    return (unread + [parts[part] for part in ("day of year",) if part in parts] + elapsed)[:1]


def _counts_from_start(column: pd.Series, dates: pd.Series) -> bool:
    if column.dtype.kind not in "iuf" or is_bare_clock(column) or dates.iloc[0] != dates.iloc[-1]:
        return False
    is_clock = part_named(column.name) in ("hour", "minute", "second") and column.max() <= 60
    return bool(dates.nunique() == 1 < column.nunique() and not is_clock)


def lacks_year(column: pd.Series) -> bool:
    """Whether most cells are a day and a month, such as "15 May", "05/15" or "15.05."."""
    if column.dtype.kind != "O" or not (sample := sample_of(column, 12)):
        return False
    return all(_YEARLESS.fullmatch(text) and looks_like_date(f"{text} 2000") for text in sample)


def calendar_columns(table: pd.DataFrame) -> list[Name]:
    """Year with month and day or with day of year, where the table has them."""
    found = _calendar_columns(_first_of_each_part(table.columns))
    return found if {"day", "day of year"} & set(parts_named(found)) else []


def _calendar_columns(parts: dict[str | None, Name]) -> list[Name]:
    for needed in (
        ("year", "day of year"),
        ("year", "month", "day"),
        ("year", "month"),
        ("year", "day"),
        ("year", "week"),
    ):
        if all(part in parts for part in needed):
            return [parts[part] for part in needed]
    return []


def _holds_date_numbers(column: pd.Series) -> bool:
    if is_side_date(column.name) or column.dtype.kind in "bcmM":
        return False
    if since(heading := described(column)):
        return True
    # Under any heading, numbers are not all dates such as 20210523 by chance.
    packed = column.dtype.kind in "iu" and column.iloc[:50].between(18e6, 21e6).all()
    if not (_DATE_NAME.search(words(column.name)) or (packed and not is_identifier(column.name))):
        return False
    numbers = read_numbers(column.iloc[:: max(1, len(column) // 1000)])[0]
    try:
        unit, _ = guess_unit(numbers, heading)
    except TsvarError:
        return False
    return unit in DATE_UNITS


def find_clock_columns(table: pd.DataFrame, used: list[Name], days: Floats) -> list[Name]:
    """The columns that add a time of day to whole `days`, nearest to the date first."""
    names = list(table.columns)
    start = names.index(used[-1])
    others = [name for name in names[start + 1 :] + names[:start][::-1] if name not in used]
    others = [name for name in others if not is_side_date(name)]
    for name in others:
        if is_time_name(name) and holds_clocks(table[name]):
            halves = [other for other in others if _holds_halves(table[other])]
            return [name, *halves[:1]]
        if _dated_clock(table[name], days):
            return [name]
    parts = _first_of_each_part([name for name in others if table[name].count()])
    if "hour" in parts:
        found = [parts["hour"]]
        if "minute" in parts:
            found += [parts[part] for part in ("minute", "second") if part in parts]
        return found if np.nanmax(read_numbers(table[found[0]])[0], initial=0) <= 2400 else []
    clocks = [
        name for name in others if table[name].dtype.kind != "m" and holds_clocks(table[name])
    ]
    counted = [name for name in others if clock_unit(table[name])]
    return (clocks or [name for name in others if is_bare_clock(table[name])] or counted)[:1]


def _holds_halves(column: pd.Series) -> bool:
    return column.dtype.kind == "O" and set(sample_of(column)) == {"am", "pm"}


def clock_unit(column: pd.Series) -> int | None:
    """The seconds in the unit of a column such as "time (min)" that counts through the day."""
    heading = words(described(column))
    if column.dtype.kind not in "iuf" or not re.fullmatch(r"(time |zeit )?\w+( of day)?", heading):
        return None
    if heading.split()[0] in ("min", "s", "h", "std"):  # a minimum, a salinity or a height
        return None
    unit = elapsed_unit(heading.removesuffix(" of day").split()[-1])
    seconds = {"hours": 3600, "minutes": 60, "seconds": 1}.get(str(unit), 0)
    return seconds if 43_200 < column.max() * seconds <= 86_400 else None


def _dated_clock(column: pd.Series, days: Floats) -> bool:
    """Whether times of day come with the row's date, or with a spreadsheet's stand-in for one."""
    named = part_named(column.name) == "clock"
    if not (column.dtype.kind == "M" or (named and holds_dates(column))):
        return False
    try:
        finer = read_times(column).days
    except TsvarError:
        return False
    known = ~np.isnan(finer) & ~np.isnan(days)
    dates = np.floor(finer[known])
    stand_in = named and len(np.unique(dates)) == 1
    return bool((stand_in or np.array_equal(dates, days[known])) and np.any(finer % 1 > 0))


def unit_beside(table: pd.DataFrame) -> str | None:
    """The unit of time in a column such as "time_unit", if it holds just one."""
    for name, column in table.items():
        if re.search(r"\bunits?\b|einheit", words(name)) and column.dtype.kind == "O":
            units = {elapsed_unit(text) for text in sample_of(column)}
            if len(units) == 1 and (unit := units.pop()):
                return unit
    return None


def end_column(table: pd.DataFrame, start: Name) -> Name:
    """The column of dates that closes the periods which `start` opens, or None."""
    opened = _START.sub("", words(start)).split()
    closing = [name for name in table.columns if _END.search(words(name))]
    ends = [name for name in closing if _END.sub("", words(name)).split() == opened]
    return next((name for name in ends if holds_dates(table[name])), None)


def is_bare_clock(column: pd.Series) -> bool:
    """Whether only its heading says that a column of numbers, such as 1120, is the clock."""
    named = bool(_BARE_CLOCK.fullmatch(fold(column.name)))
    return named and bool(column.count()) and not (holds_clocks(column) or holds_dates(column))


def find_zone_column(table: pd.DataFrame, used: list[Name]) -> Name:
    """The first column of time zones that is not about another date, or None."""
    names = [name for name in table.columns if name not in used and not is_side_date(name)]
    named = [name for name in names if part_named(name) == "zone" and table[name].count()]
    return next(iter(named or [name for name in names if _holds_zones(table[name])]), None)


def _holds_zones(column: pd.Series) -> bool:
    sample = sample_of(column) if column.dtype.kind == "O" else []
    return bool(sample) and all(
        re.fullmatch(r"(america|europe|asia|africa|australia|pacific|etc)/\S+|[-+]\d\d:\d\d", text)
        or (zone_in(text) is not None and not np.isnan(parse_zone(text)))
        for text in set(sample)
    )
