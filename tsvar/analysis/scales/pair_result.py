"""The result of fitting two series together."""

import math

import numpy as np
import pandas as pd

from tsvar.analysis.scales.correlation import CorrelationByScale
from tsvar.analysis.scales.joint import Spectrum
from tsvar.results import Result, duration, listing, plain, result, wrap
from tsvar.support.arrays import Flags, Floats
from tsvar.support.options import number, number_array

Estimate = tuple[float, float, float]


@result
class PairFit(Result):
    """How two variables' true values change together, their seasons apart.

    Attributes
    ----------
    scale : array
        Days.
    correlation, low, high : array
        The posterior median and the 95% interval of the correlation of changes over each scale.
    n : (int, int)
        The visits of each series.
    n_shared : int
        The days on which both were sampled.
    paper : CorrelationByScale or None
        The random pairing of the values as measured, where enough dates match.
    """

    names: tuple[str, str]
    scale: Floats
    correlation: Floats
    low: Floats
    high: Floats
    n: tuple[int, int]
    n_shared: int
    paper: CorrelationByScale | None
    _rates: Floats
    _variances: Floats
    _season: Floats
    _visit: Floats

    @property
    def season(self) -> Estimate:
        """The correlation of the two annual cycles, and its 95% limits. It shows no relation."""
        return _estimate(self._season)

    @property
    def visit(self) -> Estimate:
        """The correlation of the errors of a shared visit, and its limits; NaN without one."""
        return _estimate(self._visit if self.n_shared else np.full(1, math.nan))

    def at(self, scales: object, level: float = 0.95) -> pd.DataFrame:
        """`scale`, `correlation`, `low` and `high` at any scales in days."""
        days = number_array("scales", scales, above=0)
        tail = (1 - number("level", level, at_least=0.5, below=1)) / 2
        middle, low, high = np.quantile(self._draws(days), [0.5, tail, 1 - tail], axis=1)
        return pd.DataFrame({"scale": days, "correlation": middle, "low": low, "high": high})

    def p_sign_change(self, short: float | None = None, long: float | None = None) -> float:
        """The probability of opposite signs at two scales: by default the first and the last.

        It is no test. Between unrelated series both signs are open, and it is often near a half.
        """
        ends = [
            self.scale[place] if days is None else number(name, days, above=0)
            for name, days, place in (("short", short, 0), ("long", long, -1))
        ]
        return float(np.mean(self._draws(np.array(ends)).prod(axis=0) < 0))

    @property
    def sentence(self) -> str:
        """The answer in words."""
        ways = {"together": self.low > 0, "in opposite ways": self.high < 0}
        found = [f"{way} over {self._spans(shown)}" for way, shown in ways.items() if shown.any()]
        apart = "" if math.isnan(self.season[0]) else "Their seasons apart, "
        both = " and ".join(self.names)
        if not found:
            text = (
                f"{apart}no relation of {both} is shown over {self._spans(self.scale > 0)}; the "
                f"intervals allow correlations from {self.low.min():.2f} to {self.high.max():.2f}."
            )
            return text[0].upper() + text[1:]
        text = f"{apart or 'The series '}{both} change {', and '.join(found)}."
        if len(found) == 2:
            chance = self.p_sign_change(*self.scale[[self.low.argmax(), self.high.argmin()]])
            text += f" The sign changes with a probability of {min(chance, 0.99):.2f}."
        return text

    def to_frame(self) -> pd.DataFrame:
        """One row for each scale."""
        return self.at(self.scale)

    def to_dict(self) -> dict[str, object]:
        """Plain data."""
        more = {name: getattr(self, name) for name in ("season", "visit", "sentence")}
        return {**Result.to_dict(self), **plain(more), "p_sign_change": self.p_sign_change()}

    def _draws(self, scales: Floats) -> Floats:
        return Spectrum(self._rates, self._variances).correlation(scales)

    def _spans(self, shown: Flags) -> str:
        """Such as "7 days to 28 days and 365 days"."""
        edges = np.flatnonzero(np.diff(shown, prepend=False, append=False)).reshape(-1, 2)
        ends = (dict.fromkeys(map(duration, self.scale[[a, b - 1]])) for a, b in edges)
        return listing(map(" to ".join, ends))

    def _lines(self) -> list[str]:
        logs = zip(self.names, self.settings["log"], strict=True)
        both = " and ".join(f"ln {name}" if log else name for name, log in logs)
        columns = map(duration, self.scale), self.correlation, self.low, self.high
        rows = [
            *zip(*columns, strict=True),
            ("annual cycles", *self.season),
            ("errors of a visit", *self.visit),
        ]
        return [
            f"Pair fit to {both}: {self.n[0]:,} and {self.n[1]:,} visits, {self.n_shared:,} shared",
            wrap(self.sentence, indent=2),
            f"  {'':<19}{'correlation':<13}95% interval",
            *(
                f"  {label:<19}{middle:<+13.2f}{low:+.2f} to {high:+.2f}"
                for label, middle, low, high in rows
                if not math.isnan(middle)
            ),
        ]


def _estimate(drawn: Floats) -> Estimate:
    middle, low, high = np.quantile(drawn, [0.5, 0.025, 0.975]).tolist()
    return middle, low, high
