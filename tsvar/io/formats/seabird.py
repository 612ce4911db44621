"""Sea-Bird's converted data (.cnv): a header that names each column, then fields 11 wide."""

import io
import re

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.io.formats.common import Typed, check_table, plain_table
from tsvar.tables.columns import counted

_NAME = re.compile(r"^# *name +\d+ *= *([^:\n]*):?(.*)$", re.MULTILINE)
_END = re.compile(rb"^\*END\*.*\n?", re.MULTILINE)
_FIELD = 11
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
# The clocks of Sea-Bird's SBE Data Processing, the most exact first.
_EPOCHS = {"timeK": "2000", "timeQ": "2000", "timeY": "1970", "timeN": "1970"}
_DAYS_OF_YEAR = ("timeJV2", "timeSCP", "timeJ")
_ELAPSED = {"timeS": 1, "timeM": 60, "timeH": 3600}
_DAY = 86_400
_LONGEST_RESET = 30  # days by which a clock may have been set back


def is_seabird(text: bytes) -> bool:
    """Whether the text starts as a .cnv file does."""
    head = _plain_spaces(text[:200_000])
    return head.lstrip()[:1] in b"*#" and bool(re.search(rb"(?m)^# *name 0 *= *[^:\n]+:", head))


def read_seabird(text: bytes) -> Typed:
    """The columns under their short names, with the instrument's clocks as one column of times."""
    text = _plain_spaces(text)
    end = _END.search(text)
    if end is None:
        raise TsvarError("its Sea-Bird header has no *END* line, so the file was cut short.")
    head = text[: end.start()].decode()
    described = [(name.strip(), about.strip()) for name, about in _NAME.findall(head)]
    numbers = _numbers(text[end.end() :], len(described), head.count("\n") + 2)
    bad = numbers == float(_number(head, "bad_flag") or -9.99e-29)
    numbers[bad] = np.nan
    names = [name for name, _ in described]
    notices = []
    if (stated := _number(head, "nvalues")) and float(stated) != len(numbers):
        note = f"The header promises {stated} scans, but the file has {len(numbers):,}."
        notices.append(Notice(note, "short_rows"))
    clocks = {name: numbers[:, at].copy() for at, name in enumerate(names)}
    time = _times(clocks, head, len(numbers), notices)
    if "flag" in names and (marked := bad[:, names.index("flag")]).any():
        numbers[marked] = np.nan
        note = f"{counted(int(marked.sum()), 'scan')} that the file marks as bad set to missing."
        notices.append(Notice(note, "missing_code"))
    spent = ("flag", *_EPOCHS, *_DAYS_OF_YEAR, *_ELAPSED)
    kept = [at for at, name in enumerate(names) if name not in spent]
    columns = [("time", time), *((names[at], pd.Series(numbers[:, at])) for at in kept)]
    found = Typed(plain_table(columns), notices=[(notice, None) for notice in notices])
    for name, at in zip(found.table.columns[1:], kept, strict=True):
        found.long_names[name] = re.sub(r"\s*\[.*?\]", "", described[at][1])
        if unit := re.search(r"\[(.+?)\]", described[at][1]):
            found.units[name] = unit[1]
    return found


def _plain_spaces(text: bytes) -> bytes:
    return text.replace("\xa0".encode(), b" ")


def _number(head: str, key: str) -> str | None:
    found = re.search(rf"(?m)^# *{key}[ =:]+(-?\d+\.?\d*([eE][-+]?\d+)?)", head)
    return found[1] if found else None


def _numbers(body: bytes, width: int, first_line: int) -> np.ndarray:
    if not body.strip() or not width:
        raise TsvarError("the file has a header but no rows of data.")
    check_table(body.count(b"\n"), width)
    try:
        numbers = np.loadtxt(io.StringIO(body.decode("ascii")), ndmin=2, comments=None)
        if numbers.shape[1] == width:
            return numbers
    except ValueError:
        pass
    rows = []
    for number, line in enumerate(body.split(b"\n"), start=first_line):
        if not (cells := line.split()):
            continue
        if len(cells) != width and len(line.rstrip()) == _FIELD * width:  # Full fields touch.
            cells = [line[at : at + _FIELD] for at in range(0, _FIELD * width, _FIELD)]
        try:
            rows.append(np.array([float(cell) for cell in cells]).reshape(width))
        except ValueError:
            raise TsvarError(
                f"line {number} does not hold the {width} numbers that its Sea-Bird header names. "
                "Mend or delete the line."
            ) from None
    return np.array(rows)


def _times(
    columns: dict[str, np.ndarray], head: str, length: int, notices: list[Notice]
) -> pd.Series:
    columns = {name: column for name, column in columns.items() if np.isfinite(column).any()}
    for name, epoch in _EPOCHS.items():
        if name in columns:
            return _after(np.datetime64(epoch), columns[name])
    start = _start(head)
    for name in _DAYS_OF_YEAR:
        if name in columns:
            return _from_days_of_year(columns[name], start, notices)
    seconds = next(
        (columns[name] * unit for name, unit in _ELAPSED.items() if name in columns), None
    )
    if seconds is None and (step := _number(head, "interval *= *seconds")):
        seconds = np.arange(length) * float(step)
    if seconds is None:
        note = "The file has no clock, so every scan has the time at which the cast started."
        notices.append(Notice(note, "time"))
        seconds = np.zeros(length)
    return _after(start, seconds)


def _start(head: str) -> np.datetime64:
    pattern = r"(?m)^# *start_time *= *([A-Za-z]{3}) +(\d\d?) +(\d{4}) +(\d\d:\d\d:\d\d)"
    try:
        month, day, year, clock = re.findall(pattern, head)[0]
        return np.datetime64(
            f"{year}-{_MONTHS.split().index(month.lower()) + 1:02}-{day:0>2}T{clock}"
        )
    except (IndexError, ValueError):
        raise TsvarError(
            "its Sea-Bird header has no start_time from which to date the scans. "
            "Convert it again with Time, Instrument [seconds] among the variables."
        ) from None


def _from_days_of_year(days: np.ndarray, start: np.datetime64, notices: list[Notice]) -> pd.Series:
    """Day 1.0 starts the year. The count may run on past New Year, or start again."""
    known = pd.Series(days).where(np.isfinite(days)).ffill().bfill().to_numpy()
    year = start.astype("M8[Y]")
    lead = known[0] - 1 - (start - year) / np.timedelta64(1, "D")
    year += int(lead < -364) - int(lead > 1)
    steps = np.diff(known, prepend=known[0])
    years = year + np.cumsum(steps < -_LONGEST_RESET)
    if (doubtful := (steps < -1) & (steps > -300)).any():
        note = (
            f"The day of the year falls back at scan {doubtful.argmax() + 1:,}. A fall of over "
            f"{_LONGEST_RESET} days was taken for a new year, and a smaller one as written."
        )
        notices.append(Notice(note, "time"))
    times = _after(years, (days - 1) * _DAY)
    if 1 < abs(lead) < 364:
        note = f"The first scan is not at the header's start_time; its year was taken as {year}."
        notices.append(Notice(note, "time"))
    return times


def _after(origin: np.datetime64 | np.ndarray, seconds: np.ndarray) -> pd.Series:
    if (np.abs(seconds) > 1e11).any():
        raise TsvarError("its clock holds numbers far too large to be times.")
    return pd.Series(origin.astype("M8[ms]") + np.rint(seconds * 1000).astype("m8[ms]"))
