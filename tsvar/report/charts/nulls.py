"""Observed curves in the envelopes of their nulls."""

import math
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from tsvar.nulls.comparison import Comparison, day_and_month
from tsvar.nulls.envelope import p_text
from tsvar.nulls.independence import IndependenceTest
from tsvar.report.canvas import (
    BAND,
    GREY,
    ORANGE,
    RED,
    Chart,
    band,
    capital,
    dots,
    guide,
    name_rows,
    pair_label,
    rows_height,
    scale_axis,
    words,
)
from tsvar.report.charts.gompertz import PARAMETER_LABELS, lag_axis, lag_label, semivariance_label
from tsvar.report.charts.scales import SCALE, correlation_axes, joined

_ENVELOPE = "95% envelope"
_MOST_ROWS = 12


def comparisons(tests: Iterable[Comparison]) -> list[Chart]:
    """A chart for each test, and one for each further curve that it took in."""
    parts = (part for test in tests for part in (test, test.correlation, test.course))
    return [comparison(part) for part in parts if part]


def comparison(test: Comparison) -> Chart:
    """A curve in its envelope, or single numbers in their intervals."""
    verdict = "rejected" if test.rejected else "not rejected"
    power = f", power {test.power:.0%}" if math.isfinite(test.power) and not test.rejected else ""
    title = f"{capital(words(test.null))} null: {verdict} ({test._p_text(brief=True)}{power})"
    label = {
        "semivariogram": semivariance_label(test.settings),
        "cv": "CV (%)",
        "course": "Departure from the year's mean (ln units)",
        "likelihood_ratio": "2 ln(likelihood ratio)",
        **PARAMETER_LABELS,
    }.get(test.statistic, capital(words(test.statistic)))
    count, has_scale = test.scale.size, not np.isnan(test.scale).all()
    if has_scale or count > _MOST_ROWS:
        x_label = SCALE if test.statistic in ("cv", "correlation") else lag_label(test.scale)
        x_label = "Time of year" if test.statistic == "course" else x_label
        x_label = x_label if has_scale else "Entry"
        return Chart(title, x_label, label, lambda ax: _curve(ax, test, has_scale), test.sentence)
    return Chart(title, label, "", lambda ax: _numbers(ax, test), test.sentence, rows_height(count))


def _curve(ax: Axes, test: Comparison, has_scale: bool) -> None:
    x = test.scale if has_scale else np.arange(1.0, test.scale.size + 1)
    joined(ax, x, test.observed, "observed")
    ax.plot(x, test.expected, "--", color=GREY, linewidth=1.2, label="null median")
    band(ax, x, test.lower, test.upper, _ENVELOPE)
    # A step from one lag to the next can be too large although both lags lie in the band.
    step = np.isin(test.direction, ("sharp rise", "sharp fall"))
    beyond = test.outside & ~step
    dots(ax, x[beyond], test.observed[beyond], "outside", "D", color=RED, markersize=4)
    dots(ax, x[step], test.observed[step], "step too sharp", "^", color=ORANGE, markersize=5.5)
    if test.statistic == "correlation":
        correlation_axes(ax, x)
    elif test.statistic == "cv":
        ax.set_ylim(bottom=0)
        scale_axis(ax, x)
    elif test.statistic == "course":
        guide(ax, y=0, linestyle="-", linewidth=0.6)
        days = np.unique(np.linspace(x.min(), x.max(), 4).round())
        ax.set_xticks(days, [day_and_month(day) for day in days])
    elif has_scale:
        ax.set_ylim(bottom=0)
        lag_axis(ax, x)


def _numbers(ax: Axes, test: Comparison) -> None:
    row, outside = np.arange(test.scale.size), test.outside
    ax.use_sticky_edges = False
    ax.barh(row, test.upper - test.lower, 0.4, test.lower, color=BAND, label="95% of simulations")
    ax.vlines(test.expected, row - 0.2, row + 0.2, color=GREY, linestyle="--", label="null median")
    dots(ax, test.observed[~outside], row[~outside], "observed", markersize=6)
    dots(
        ax, test.observed[outside], row[outside], "observed, outside", "D", color=RED, markersize=6
    )
    name_rows(ax, [f"entry {k + 1}" for k in row] if row.size > 1 else [""])
    ax.spines["left"].set_visible(row.size > 1)


def independence(test: IndependenceTest) -> Chart:
    """The correlations in the envelope of independent series."""

    def marks(ax: Axes) -> None:
        joined(ax, test.scale, test.correlation, "observed")
        band(ax, test.scale, test.lower, test.upper, _ENVELOPE)
        outside = test.scale[test.outside], test.correlation[test.outside]
        dots(ax, *outside, "outside", "D", color=RED, markersize=4.5)
        correlation_axes(ax, test.scale)

    p = p_text(test.p_value, test.settings["n_simulations"], brief=True)
    title = f"Independence of {pair_label(test.names)} ({p})"
    return Chart(title, SCALE, "Correlation", marks, test.verdict())
