"""A lake's measured temperature, light, load and fish, as one value for each day of a run."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tsvar.errors import Notice, TsvarError, quiet
from tsvar.series import TimeSeries, as_series
from tsvar.support import options
from tsvar.support.arrays import Flags, Floats
from tsvar.support.sampling import sampling_step
from tsvar.support.spelling import literal, option, type_name
from tsvar.tables.columns import Name, is_table
from tsvar.tables.names import chlorophyll_columns, quoted, words
from tsvar.tables.roles.values import holds_numbers, measurements
from tsvar.tables.table import table_of
from tsvar.tables.times.days import time_label

RELATIVE = "relative"
PAR_PER_WATT = 2.1  # µmol/s of photons in a watt of sunlight: 46% of it, at 4.57 µmol/J
CALORIES_PER_WATT = 8.64 / 4.184  # cal/cm²/d in 1 W/m²
PHOSPHORUS_PER_MOLE = 30.974  # g
_LEAST_SHARE_OF_A_DAY = 0.75
_FAR_MORE = 30  # times a model's own load or fish; the papers' widest gradient spans 20


class _Kind(NamedTuple):
    units: Mapping[str, float]  # factors to the first, which is the default
    possible: tuple[float, float]  # for a day's mean, in the first unit
    longest_gap: int  # days
    seasonal: bool  # whether the model's own curve says more of spring than the first value does


_KINDS = {
    "temperature": _Kind({"°C": 1, "K": 1, "°F": 5 / 9}, (-2, 40), 45, True),
    "light": _Kind(
        {
            "W/m²": 1,
            "µmol/m²/s": 1 / PAR_PER_WATT,
            "mol/m²/d": 1e6 / 86_400 / PAR_PER_WATT,
            "MJ/m²/d": 1e6 / 86_400,
            "cal/cm²/d": 1 / CALORIES_PER_WATT,
        },
        (0, 500),
        45,
        True,
    ),
    "load": _Kind(
        {"µg P/L/d": 1, "mg P/m³/d": 1, "mg P/L/d": 1000, "µM/d": PHOSPHORUS_PER_MOLE, RELATIVE: 1},
        (0, 1000),
        45,
        False,
    ),
    "fish": _Kind({RELATIVE: 1}, (0, np.inf), 400, False),
}
_HEADINGS = {
    "temperature": r"^(?!.*\bair).*(temp|\bwtmp)",
    "light": r"\b(light|par|short ?wave\w*|solar|irradiance)\b",
    "load": r"\bload",
    "fish": r"fish|planktivor",
}
_FREEZING = {"K": 273.15, "°F": 32.0}


@dataclass(frozen=True, eq=False)
class Driver:
    """Daily means of one measured driver, in its default unit or in the model's own for fish."""

    name: str
    unit: str  # as it was given
    day: Floats  # whole days, rising
    values: Floats
    dated: bool
    warnings: tuple[Notice, ...]

    def on(self, days: Floats) -> Floats:
        """The value on whole days, joined by straight lines. NaN leaves a day to the model."""
        since, until = self._distances(days)
        # Beside a long gap a value is held, so that nothing leaks across a winter.
        nearest = np.where(since < until, days - since, days + until)
        bridged = since + until <= _KINDS[self.name].longest_gap
        values = np.interp(np.where(bridged, days, nearest), self.day, self.values)
        covered = self._covers(days)
        if _KINDS[self.name].seasonal or not covered.any():
            return np.where(covered, values, np.nan)
        # Spring is like this summer's first week, so one storm on its first day does not fill it.
        first = min(np.searchsorted(self.day, days[covered][0]), self.day.size - 1)
        week = self.values[first:][self.day[first:] < self.day[first] + 7]
        return np.interp(days, days[covered], values[covered], left=np.median(week))

    def for_record(self, days: Floats, dated: bool, usual: float) -> "Driver":
        """Refuse it unless it covers these whole days. A relative one gets `usual` as its mean."""
        if dated != self.dated:
            given, wanted = ("plain days", "dates") if dated else ("dates", "plain days")
            raise TsvarError(f"The {self.name} driver has {given}, but the record has {wanted}.")
        if (bare := days[~self._covers(days)]).size:
            first, start, end = (time_label(day, dated) for day in (bare[0], *self.day[[0, -1]]))
            raise TsvarError(
                f"The {self.name} driver does not cover the record: it has no value for "
                f"{bare.size:,} of its {days.size:,} days, the first being {first}. It runs from "
                f"{start} to {end}, and gaps of up to {_KINDS[self.name].longest_gap} days are "
                "filled. Shorten the record, or leave this driver out."
            )
        if self.unit != RELATIVE:
            return self
        if not (mean := self.on(days).mean()) or not usual:
            raise TsvarError(
                f"A {RELATIVE} {self.name} driver is scaled to the model's own {self.name}, so "
                "neither may be zero throughout."
            )
        return replace(self, values=self.values * usual / mean)

    def remarks(self, days: Floats, usual: float) -> list[Notice]:
        """How the driver is used on these whole days, by a model whose own value is `usual`."""
        measured = int(np.isin(days, self.day).sum())
        unit = "scaled to the model's own mean" if self.unit == RELATIVE else f"read in {self.unit}"
        text = f"The {self.name} driver was {unit}. It has values on {measured:,} of the record's "
        rest = "; the rest were filled by straight lines." if measured < days.size else "."
        notices = [*self.warnings, Notice(f"{text}{days.size:,} days{rest}", "drivers")]
        if days.size and usual and self.unit != RELATIVE and not _KINDS[self.name].seasonal:
            times = self.on(days).mean() / usual
            if times > _FAR_MORE:
                text = (
                    f"The {self.name} driver averages {times:,.0f} times the model's own, which it "
                    f"was not made for. Check the unit; {literal(RELATIVE)} keeps only its changes."
                )
                notices.append(Notice(text, "driver_size"))
        return notices

    def _covers(self, days: Floats) -> Flags:
        """Within a gap that is short enough, or within one of its own steps of a value."""
        longest = _KINDS[self.name].longest_gap
        reach = min(sampling_step(self.day), longest / 2) if self.day.size > 1 else 0
        since, until = self._distances(days)
        return np.asarray((since + until <= longest) | (np.minimum(since, until) <= reach))

    def _distances(self, days: Floats) -> tuple[Floats, Floats]:
        """The days since the value before, and until the next."""
        edges = np.concatenate([[-np.inf], self.day, [np.inf]])
        after = np.searchsorted(edges, days)
        return days - edges[after - 1], edges[after] - days


def check_drivers(
    drivers: object, model: str, known: tuple[str, ...], fish_unit: str | None
) -> tuple[Driver, ...]:
    """A user's mapping from a name to a series, or to a series and its unit."""
    if not isinstance(drivers, Mapping):
        raise TsvarError(
            f"{option('drivers')} must give each series a name, among {', '.join(known)}; got "
            f"{type_name(drivers)}."
        )
    found = {}
    for key, given in drivers.items():
        name = options.choice("drivers", key, _KINDS)
        if name not in known:
            raise TsvarError(f"{model} has no {name} driver. It takes {', '.join(known)}.")
        if name in found:
            raise TsvarError(f"{option('drivers')} names {name} twice.")
        units = dict(_KINDS[name].units) | ({fish_unit: 1} if name == "fish" and fish_unit else {})
        has_unit = isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[1], str)
        data, stated = given if has_unit else (given, next(iter(units)))
        unit = _unit(name, stated, units)
        found[name] = _driver(name, _series(name, data), unit, units[unit])
    return tuple(found.values())


def _unit(name: str, stated: str, units: Mapping[str, float]) -> str:
    for unit in units:
        if _plain(unit) == _plain(stated):
            return unit
    raise TsvarError(
        f"The unit of the {name} driver must be one of {', '.join(map(literal, units))}; got "
        f"{literal(stated)}."
    )


def _plain(unit: str) -> str:
    """A unit as it is typed on any keyboard: ug/L/day is µg P/L/d, and degC is °C."""
    text = unit.translate(str.maketrans("µμ²³", "uu23")).lower().replace("day", "d")
    return re.sub(r"(?<=g)\s*p|[\s°^]|deg", "", text)


def driver_column(name: str, data: object) -> Name | None:
    """The column of a table that is headed as this driver. Chlorophyll is never the default."""
    table = table_of(data)
    if "value" in table.record:
        return None
    numeric = [column for column in table.columns if holds_numbers(table, column)]
    headed = [c for c in numeric if re.search(_HEADINGS.get(name.lower(), "$^"), words(c))]
    headed = measurements(table, headed) or headed
    if len(headed) > 1 or (not headed and chlorophyll_columns(numeric)):
        raise TsvarError(
            f"No one column is plainly the {name}, among {quoted(headed or numeric, 8)}. Name it."
        )
    return headed[0] if headed else None


def _series(name: str, data: object) -> TimeSeries:
    try:
        with quiet():
            series = as_series(data, value=driver_column(name, data) if is_table(data) else None)
    except TsvarError as error:
        raise TsvarError(f"The {name} driver: {error}") from None
    if len(series.censored):
        raise TsvarError(
            f"The {name} driver has {len(series.censored):,} values known only to lie beyond a "
            "limit. Give a number for each."
        )
    return series


def _driver(name: str, series: TimeSeries, unit: str, factor: float) -> Driver:
    day, which, count = np.unique(np.floor(series.time), return_inverse=True, return_counts=True)
    means = np.bincount(which, series.values) / count
    notices = list(series.warnings)
    part = np.zeros(day.size, dtype=bool)
    if name == "light" and day.size > 1:
        # A logger may change its step, so a day is judged by the time that its readings stand for.
        times, at, ties = np.unique(series.time, return_inverse=True, return_counts=True)
        gaps = np.diff(times, prepend=-np.inf, append=np.inf)
        spans = (np.minimum(gaps[:-1], gaps[1:]) / ties)[at]
        means = np.bincount(which, spans * series.values) / np.bincount(which, spans)
        cover = np.bincount(which, np.where(spans < 1.1, spans, 0))
        part = count < _LEAST_SHARE_OF_A_DAY * np.median(count)
        part &= cover < _LEAST_SHARE_OF_A_DAY * np.median(cover)
    if part.any():
        # A day with only its night, or only its noon, has no mean worth the name.
        day, means = day[~part], means[~part]
        text = (
            f"Days with under three quarters of the usual readings were left out: {part.sum():,}."
        )
        notices.append(Notice(text, "drivers"))
    values = (means - _FREEZING.get(unit, 0.0)) * factor
    low, high = (0, np.inf) if unit == RELATIVE else _KINDS[name].possible
    if (wrong := np.flatnonzero((values < low) | (values > high))).size:
        raise TsvarError(
            f"The {name} driver has a daily mean of {means[wrong[0]]:.4g} ({unit}) on "
            f"{time_label(day[wrong[0]], series.dated)}, which no lake has. Correct the value, or "
            f"state its unit: one of {', '.join(map(literal, _KINDS[name].units))}."
        )
    about = (Notice(f"The {name} driver: {text}", getattr(text, "code", "")) for text in notices)
    return Driver(name, unit, day, values, series.dated, tuple(about))
