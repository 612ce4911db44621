"""A figure for each year, computed in every draw of the true daily course."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tsvar.analysis.monitoring.course import Course, check_known_every_day, with_blooms
from tsvar.analysis.monitoring.years import (
    Years,
    check_months,
    months_text,
    split_years,
    usual_months,
)
from tsvar.analysis.nested.posterior import Posterior
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.errors import FitWarning, Notice, TsvarError
from tsvar.results import duration, listing
from tsvar.support.arrays import Floats
from tsvar.support.options import choice, number, whole_number
from tsvar.support.spelling import option

Statistic = str | Callable[[Floats], float]
STATISTICS = {
    "geometric_mean": "geometric mean",
    "mean": "mean",
    "p90": "90th percentile",
    "peak": "peak",
    "peak_day": "day of the peak",
    "days_above": "count of days above",
}
OF_THE_EVENTS = ("unresolved", "open_above", "short")  # warnings that bear on no yearly figure
_DAYS_A_STEP = 9  # A mean of logs from so many days between two samples is as good as from all.
_LONGEST_WINDOW = 1.5  # days


@dataclass(frozen=True, eq=False)
class Yearly:
    """Made by `draw_yearly`."""

    posterior: Posterior
    prepared: Prepared
    statistic: Statistic
    threshold: float | None
    years: Years
    beyond_drivers: tuple[int, ...] = ()  # years that are left out

    @property
    def name(self) -> str:
        """Such as "June–September mean"."""
        statistic = self.statistic
        words = STATISTICS[statistic] if isinstance(statistic, str) else "figure"
        above = f" {self.threshold:g}" if statistic == "days_above" else ""
        return f"{months_text(self.years.months)} {words}{above}"

    @cached_property
    def figures(self) -> Floats:
        """Years × draws, given the data; NaN for a year without a value."""
        return self._figures_of(self._course.given_data())

    def wandering(self) -> Floats:
        """The same for other years of a lake like this one that has no trend."""
        return self._figures_of(self._course.wandering())

    def table(self, level: object = 0.95) -> pd.DataFrame:
        """What `NestedFit.yearly` returns."""
        tail = (1 - number("level", level, at_least=0.5, below=1)) / 2
        estimate, low, high = np.quantile(self.figures, [0.5, tail, 1 - tail], axis=1)
        years = self.years
        found = {"year": years.label, "n": years.n, "estimate": estimate, "low": low, "high": high}
        if self.threshold is not None:
            above = self.figures > (0 if self.statistic == "days_above" else self.threshold)
            found["p_above"] = np.where(years.n > 0, above.mean(axis=1), np.nan)
        return pd.DataFrame(found | {"sampled": years.sampled})

    @property
    def notices(self) -> list[Notice]:
        """Why some of the figures are less than they seem."""
        rows, years, texts = self.posterior.record.rows, self.years, {}
        if not years.sampled.all():
            usual = usual_months(rows.time, self.prepared.series.dated)
            texts["thin_years"] = (
                f"The samples cover too little of {listing(map(str, years.label[~years.sampled]))} "
                f"for a {self.name}. Such years are marked, and left out of a long-term change."
            )
            if usual != years.months and years.sampled.mean() < 0.5:
                texts["thin_years"] += f" Most years cover {option('months', usual)}."
        if self.beyond_drivers:
            left_out = listing(map(str, self.beyond_drivers))
            texts["no_driver"] = f"Left out, since a driver is unknown for part of it: {left_out}."
        if rows.window.max() > _LONGEST_WINDOW and self.statistic != "geometric_mean":
            texts["smooth_course"] = (
                f"Values are means over {duration(rows.window.max())}, so the {self.name} is that "
                "of such means, and not of single days."
            )
        spikes = rows.time[self.posterior.draws.spike_chance > 0.5]
        spiked = np.searchsorted(spikes, years.end) > np.searchsorted(spikes, years.first)
        if spiked.any():
            weight = "has little weight" if self.statistic == "geometric_mean" else "counts if high"
            texts["spiked_years"] = (
                f"The {self.name} of {listing(map(str, years.label[spiked]))} includes a spike, "
                f"which {weight}. Check whether it is real."
            )
        if self.statistic in ("peak", "peak_day") and rows.step > _LONGEST_WINDOW:
            texts["missed_peaks"] = (
                "Real blooms are sharper than the model's. Between samples the true peak is often "
                "above its interval, or on another day. The 90th percentile is safer."
            )
        if self.statistic == "peak_day" and self._peaks_at_the_ends():
            texts["peak_at_end"] = (
                f"The peak often falls at an end of the period, where its day means little. Choose "
                f"{option('months')} that have it in the middle."
            )
        if self.prepared.offset and self.statistic == "geometric_mean":
            offset = f"{self.prepared.offset:g}"
            texts["offset_mean"] = f"The geometric mean is of the values + {offset}, less {offset}."
        return [Notice(text, code, FitWarning) for code, text in texts.items()]

    @cached_property
    def _days(self) -> list[Floats]:
        """Those of each year that has a value, at the usual hour of sampling."""
        rows = self.posterior.record.rows
        stride = int(rows.step / _DAYS_A_STEP) if self.statistic == "geometric_mean" else 1
        days = self.years.take(self.years.n > 0).days(min(max(stride, 1), 3))
        return [each + np.quantile(rows.time % 1, 0.5, method="lower") for each in days]

    @cached_property
    def _course(self) -> Course:
        typical = self.statistic == "geometric_mean"
        posterior = self.posterior if typical else with_blooms(self.posterior)
        return Course(posterior, np.concatenate(self._days))

    def _peaks_at_the_ends(self) -> bool:
        """Whether the first and the last tenth of the days hold more than their share of peaks."""
        years = self.years
        place = (self.figures.T - 1 + years.new_year - years.first) / (years.end - years.first)
        return bool(np.mean(np.abs(place[:, years.n > 0] - 0.5) > 0.4) > 0.3)

    def _figures_of(self, courses: Iterable[Floats]) -> Floats:
        seen, cuts = self.years.n > 0, np.cumsum([days.size for days in self._days])[:-1]
        drawn = np.hstack([[*map(self._figure, np.split(logs, cuts))] for logs in courses])
        found = np.full((seen.size, drawn.shape[1]), np.nan)
        found[seen] = drawn
        if self.statistic == "peak_day":
            found += (self.years.first - self.years.new_year + 1)[:, None]
        return found

    def _figure(self, logs: Floats) -> Floats:
        """From days × draws."""
        natural = self.prepared.predicted
        match self.statistic:
            case "geometric_mean":
                return natural(logs.mean(axis=0))
            case "mean":
                return np.asarray(natural(logs).mean(axis=0))
            case "p90":
                return natural(np.quantile(logs, 0.9, axis=0))
            case "peak":
                return natural(logs.max(axis=0))
            case "peak_day":
                return np.asarray(logs.argmax(axis=0), float)
            case "days_above":
                return np.asarray((natural(logs) > (self.threshold or 0.0)).sum(axis=0), float)
        assert callable(self.statistic)
        found = np.array([self.statistic(days) for days in natural(logs).T])
        if found.ndim != 1 or found.dtype.kind not in "biuf" or not np.isfinite(found).all():
            raise TsvarError(
                f"The function given as {option('statistic')} must return one finite number for "
                "any year's daily values."
            )
        return found.astype(float)


def check_statistic(statistic: object, threshold: object) -> tuple[Statistic, float | None]:
    """The two as `Yearly` takes them."""
    chosen = statistic if callable(statistic) else choice("statistic", statistic, STATISTICS)
    if threshold is None and chosen == "days_above":
        raise TsvarError(f"{option('statistic', chosen)} needs a {option('threshold')}.")
    return chosen, None if threshold is None else number("threshold", threshold)


def draw_yearly(
    posterior: Posterior,
    prepared: Prepared,
    statistic: object = "geometric_mean",
    months: object = None,
    threshold: object = None,
    start: object = None,
    end: object = None,
) -> Yearly:
    """Check the options of `NestedFit.yearly` and `long_term`. The draws are made when needed."""
    chosen, limit = check_statistic(statistic, threshold)
    if chosen == "geometric_mean" and not prepared.log:
        chosen = "mean"  # which, of logs, is the log of the geometric mean
    check_known_every_day(posterior)
    dated = prepared.series.dated
    years = split_years(posterior.record.rows.time, dated, check_months(months, dated))
    first = years.label[0] if start is None else whole_number("start", start)
    last = years.label[-1] if end is None else whole_number("end", end)
    within = (years.label >= first) & (years.label <= last)
    if not years.n[within].any():
        raise TsvarError(
            f"No value lies in the years from {first} to {last}. The record runs from "
            f"{years.label[0]} to {years.label[-1]}."
        )
    known = within.copy()
    for driver in posterior.record.drivers:
        known &= driver.spans(years.first) & driver.spans(years.end)
    if not years.n[known].any():
        raise TsvarError(f"The drivers cover none of these years whole. Try {option('months')}.")
    beyond = tuple(years.label[within & ~known].tolist())
    return Yearly(posterior, prepared, chosen, limit, years.take(known), beyond)
