"""The days that each year's figure is made from, and whether the samples cover them."""

import calendar
from dataclasses import dataclass

import numpy as np

from tsvar.errors import TsvarError
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.options import listed, whole_number
from tsvar.support.sampling import YEAR
from tsvar.support.spelling import option

Months = tuple[int, int]
ALL_YEAR = (1, 12)
# Assumed, so that quarterly samples just cover a year, and six months of samples do not.
_REACH, _COVERED = 35.0, 0.75  # days from a sample; the share of days that must be so near


@dataclass(frozen=True, eq=False)
class Years:
    """Made by `split_years`. Each array has a number for each year."""

    months: Months
    label: Integers
    first: Floats  # the day on which the months begin
    end: Floats  # the day after they end
    new_year: Floats  # 1 January of the year in which they end
    n: Integers
    sampled: Flags

    def take(self, which: Flags) -> "Years":
        """The chosen years."""
        return Years(self.months, *(part[which] for part in list(vars(self).values())[1:]))

    def days(self, stride: int = 1) -> list[Floats]:
        """The start of each year's days, or of the middle one in every `stride`."""
        return [
            np.arange(a + stride // 2, b, stride) for a, b in zip(self.first, self.end, strict=True)
        ]


def check_months(months: object, dated: bool = True) -> Months:
    """The first and the last month, from a pair or from one month."""
    if months is None:
        return ALL_YEAR
    given = listed(months)
    if len(given) not in (1, 2):
        raise TsvarError(
            f"{option('months')} takes the first and the last month, as in "
            f"{option('months', (6, 9))}; got {len(given)} numbers."
        )
    first, last = (whole_number("months", given[k], at_least=1, at_most=12) for k in (0, -1))
    if not dated and (first, last) != ALL_YEAR:
        raise TsvarError(f"{option('months')} needs dates, and these times are plain days.")
    return first, last


def months_text(months: Months) -> str:
    """Such as "June–September", or "yearly"."""
    names = dict.fromkeys(calendar.month_name[month] for month in months)
    return "yearly" if months == ALL_YEAR else "–".join(names)


def split_years(time: Floats, dated: bool, months: Months) -> Years:
    """From the first year with a value in these months to the last.

    Without dates a year is 365.25 days, and year 1 begins with the first value.
    """
    if dated:
        ends = np.floor(time[[0, -1]]).astype("datetime64[D]").astype("datetime64[Y]").astype(int)
        january = 12 * np.arange(ends[0], ends[1] + 2)
        shifts = months[0] - 1 - 12 * (months[0] > months[1]), months[1], 0
        starts = np.add.outer(shifts, january).astype("datetime64[M]").astype("datetime64[D]")
        label, (first, end, new_year) = january // 12 + 1970, starts.astype(float)
    else:
        label = np.arange(1, int(np.ptp(time) // YEAR) + 3)
        new_year, end = (np.floor(time[0]) + np.round(YEAR * k) for k in (label - 1, label))
        first = new_year
    n = np.searchsorted(time, end) - np.searchsorted(time, first)
    if not n.any():
        raise TsvarError(f"No value was taken in {months_text(months)} of any year.")
    near = [_near(time, np.arange(a, b)) for a, b in zip(first, end, strict=True)]
    years = Years(months, label, first, end, new_year, n, (n > 0) & (np.array(near) >= _COVERED))
    return years.take((n.cumsum() > 0) & (n[::-1].cumsum()[::-1] > 0))


def usual_months(time: Floats, dated: bool) -> Months:
    """The whole year if most years are covered, or else the longest run of months that is."""
    if not dated or _mostly(split_years(time, dated, ALL_YEAR)):
        return ALL_YEAR
    month = np.floor(time).astype("datetime64[D]").astype("datetime64[M]").astype(int)
    visits = np.bincount(np.unique(month) % 12, minlength=12)
    usual = np.tile(visits >= visits.max() / 2, 2)
    if usual.all():
        return ALL_YEAR
    lengths = [int(usual[start:].argmin()) for start in range(12)]
    start = int(np.argmax(lengths))
    return start + 1, (start + lengths[start] - 1) % 12 + 1


def _mostly(years: Years) -> bool:
    return bool(years.sampled[years.n > 0].mean() >= 0.5)


def _near(time: Floats, days: Floats) -> float:
    """The share of the days that have a sample within reach."""
    return float(
        np.mean(np.searchsorted(time, days + _REACH) > np.searchsorted(time, days - _REACH))
    )
