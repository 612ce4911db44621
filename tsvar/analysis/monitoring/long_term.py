"""How much a yearly figure changed, and whether that is more than the lake's own wandering."""

import math

import numpy as np
import pandas as pd

from tsvar.analysis.monitoring.yearly import Yearly, draw_yearly
from tsvar.analysis.monitoring.years import usual_months
from tsvar.analysis.nested.posterior import Posterior
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.errors import TsvarError
from tsvar.results import Result, figure, plain, result, wrap
from tsvar.support.arrays import Floats
from tsvar.support.options import number
from tsvar.support.sampling import YEAR

FEWEST_YEARS, _LONG_RECORD = 5, 10  # assumed
LEVEL = 0.05
METHODS = (
    "Each series was fitted by the nested model, and its true daily course was drawn given the "
    "data, with a level and a season that may change along straight lines. Each year's figure was "
    "computed in every draw. The change is the least-squares slope through the well-sampled years, "
    "with the central 95% of its draws. The p-value ranks it among the slopes of courses with no "
    "trend, whose events and drift were fitted about those lines, the drift with a time constant "
    "of ten years."
)


@result
class LongTerm(Result):
    """The change in a yearly figure over some years.

    Attributes
    ----------
    per_decade : float
        What happened, in `unit`s a decade. Its `interval` is wide only for want of samples.
    unit : str
        "%"; "days"; or "units" of the values, where a figure has no log.
    p_value : float
        How often a lake that only wanders, as this one does, would show so steep a slope.
    years : DataFrame
        The yearly figures, as from `NestedFit.yearly`. The slope uses those that are `sampled`.
    name, figure : str
        The variable, and what was computed of it.
    """

    per_decade: float
    unit: str
    p_value: float
    years: pd.DataFrame
    name: str
    figure: str
    _slopes: Floats

    @property
    def percent_per_decade(self) -> float:
        """`per_decade` if that is in per cent; else NaN."""
        return self.per_decade if self.unit == "%" else math.nan

    @property
    def days_per_decade(self) -> float:
        """`per_decade` if that is in days; else NaN."""
        return self.per_decade if self.unit == "days" else math.nan

    @property
    def sentence(self) -> str:
        """Both answers in words."""
        used, (low, high) = self.years.year[self.years.sampled], self.interval()
        verdict = "is more than the lake wanders" if self.p_value < LEVEL else "could be wandering"
        return (
            f"From {used.min()} to {used.max()} the {self.figure} changed by "
            f"{signed(self.per_decade)}{'' if self.unit == '%' else ' '}{self.unit} a decade "
            f"({signed(low)} to {signed(high)}). That {verdict} (p = {self.p_value:.2g})."
        )

    @property
    def methods(self) -> str:
        """For a report."""
        return METHODS

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The central interval of `per_decade`."""
        tail = (1 - number("level", level, at_least=0.5, below=1)) / 2
        low, high = np.quantile(self._slopes, [tail, 1 - tail])
        return float(low), float(high)

    def to_frame(self) -> pd.DataFrame:
        """One row: the years used, the change with its 95% interval, and the p-value."""
        used, (low, high) = self.years.year[self.years.sampled], self.interval()
        years = {"start": used.min(), "end": used.max(), "years": used.size}
        change = {"per_decade": self.per_decade, "low": low, "high": high, "unit": self.unit}
        return pd.DataFrame([years | change | {"p_value": self.p_value}])

    def to_dict(self) -> dict[str, object]:
        """Plain data, with the `interval` and the `sentence`."""
        names = ("percent_per_decade", "days_per_decade", "sentence")
        more = {name: getattr(self, name) for name in names} | {"interval": self.interval()}
        return {**Result.to_dict(self), **plain(more)}

    def _lines(self) -> list[str]:
        title = f"Long-term change in {self.name}: {self.years.sampled.sum()} years"
        return [title, wrap(self.sentence, indent=2)]


def signed(change: float) -> str:
    """Such as "+4.2" or "−31"."""
    return f"{'−' if change < 0 else '+'}{figure(abs(change), 2)}"


def slope_weights(years: np.ndarray) -> Floats:
    """What turns a figure for each of these years into its least-squares slope in a decade."""
    centred = years - years.mean()
    return np.asarray(10 * centred / (centred**2).sum())


def long_term_change(drawn: Yearly) -> LongTerm:
    """The slope in each draw, and its rank among those of courses that only wander."""
    years, used = drawn.years, drawn.years.sampled
    if used.sum() < FEWEST_YEARS:
        why = "".join(f" {text}" for text in drawn.notices if text.code == "thin_years")
        raise TsvarError(
            f"A long-term change needs {FEWEST_YEARS} well-sampled years, and there are "
            f"{used.sum()}.{why}"
        )
    figures, if_null = drawn.figures[used], drawn.wandering()[used]
    unit = "days" if drawn.statistic in ("peak_day", "days_above") else "units"
    if unit == "units" and drawn.prepared.log and (figures > 0).all():
        unit, figures = "%", np.log(figures)
        if_null = np.log(np.maximum(if_null, np.finfo(float).tiny))
    weights = slope_weights(years.label[used])
    slopes = weights @ figures
    slope = np.median(slopes)
    # The slope that was seen has the error of the sampling, so each of the others is given one.
    others = weights @ if_null + (slopes - slope)
    p_value = (1 + np.count_nonzero(np.abs(others) >= abs(slope))) / (1 + others.size)
    slopes = 100 * np.expm1(slopes) if unit == "%" else slopes
    statistic = drawn.statistic if isinstance(drawn.statistic, str) else "function"
    return LongTerm(
        per_decade=float(np.median(slopes)),
        unit=unit,
        p_value=float(p_value),
        years=drawn.table(),
        name=drawn.prepared.series.name,
        figure=drawn.name,
        settings={
            "statistic": statistic,
            "months": list(years.months),
            "threshold": drawn.threshold,
        },
        seed=drawn.posterior.seed,
        warnings=tuple(drawn.notices),
        _slopes=slopes,
    )


def usual_change(posterior: Posterior, prepared: Prepared) -> LongTerm | None:
    """Of a long record's geometric mean in its usual months; None where that does not apply."""
    rows = posterior.record.rows
    if rows.span < (_LONG_RECORD - 1) * YEAR or set(posterior.record.trend.terms) - {"linear"}:
        return None
    drawn = draw_yearly(posterior, prepared, months=usual_months(rows.time, prepared.series.dated))
    used = drawn.years.label[drawn.years.sampled]
    long = used.size >= FEWEST_YEARS and np.ptp(used) + 1 >= _LONG_RECORD
    return long_term_change(drawn) if long else None
