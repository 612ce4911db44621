"""Variation and correlation by time scale, and the splits of a variance."""

import math

import numpy as np
from matplotlib.axes import Axes

from tsvar.analysis.scales.correlation import CorrelationByScale
from tsvar.analysis.scales.cross_semivariogram import CrossSemivariogram
from tsvar.analysis.scales.cv import CVByScale
from tsvar.analysis.scales.drivers import DriverFit
from tsvar.analysis.scales.pair_result import PairFit
from tsvar.analysis.scales.variance import FactorialAnova, VarianceSplit
from tsvar.report.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    RED,
    Chart,
    band,
    dots,
    guide,
    name_rows,
    pair_label,
    rows_height,
    scale_axis,
    variable_label,
)
from tsvar.report.charts.gompertz import lag_axis, lag_label, pair_counts, semivariance_label
from tsvar.results import duration, figure
from tsvar.support.arrays import Floats

SCALE = "Time scale"
_MOST_POINTS = 5000


def joined(ax: Axes, x: Floats, y: Floats, label: str) -> None:
    """The observed curve: points joined by a line."""
    size = 3.5 if len(x) <= 40 else 2.2
    ax.plot(x, y, "o-", color=BLUE, linewidth=1.2, markersize=size, label=label, zorder=3)


def correlation_axes(ax: Axes, scale: Floats) -> None:
    """Every correlation on the same −1 to 1, so that a weak one looks weak."""
    guide(ax, y=0, linestyle="-", linewidth=0.6)
    ax.set(ylim=(-1.05, 1.05), yticks=[-1, -0.5, 0, 0.5, 1])
    scale_axis(ax, scale)


def _corrected(ax: Axes, x: Floats, y: Floats, low: Floats, high: Floats) -> None:
    """The curve without observation error, with its interval as thin lines."""
    ax.plot(x, y, "s--", color=RED, linewidth=1.1, markersize=3, label="error removed", zorder=4)
    ax.vlines(x, low, high, RED, linewidth=0.7, zorder=2)


def cv(found: CVByScale, corrected: CVByScale | None = None) -> Chart:
    """The CV at each scale with its interval, and beside it the CV without observation error."""
    # An interval from a few stretches can be vast; it must not flatten the curve.
    ceiling = 2.5 * max(np.nanmax(found.cv), found.overall_cv)
    cut = found.high > ceiling
    negative = [text for text in found.warnings if getattr(text, "code", "") == "negative_values"]

    def marks(ax: Axes) -> None:
        joined(ax, found.scale, found.cv, "as measured" if corrected else "CV")
        band(ax, found.scale, found.low, np.minimum(found.high, ceiling), "95% interval")
        if corrected:
            tops = np.minimum(corrected.high, ceiling)
            _corrected(ax, corrected.scale, corrected.cv, corrected.low, tops)
        tips = np.full(np.count_nonzero(cut), ceiling)
        dots(ax, found.scale[cut], tips, "interval goes on", "^", color=GREY, markersize=4.5)
        guide(ax, f"all values {figure(found.overall_cv)}%", y=found.overall_cv)
        if np.isfinite(found.levels_off_at):
            label = f"level from {duration(found.levels_off_at)}"
            guide(ax, label, x=found.levels_off_at, color=GREEN, linestyle="-.")
        ax.set_ylim(0, ax.get_ylim()[1] or 1)
        scale_axis(ax, found.scale)

    caption = f"The coefficient of variation of {found.name} at each time scale. {found.verdict()}"
    if cut.any():
        caption += (
            f" At the triangles the interval goes on, as far as {figure(found.high[cut].max())}%."
        )
    title = "CV by scale" + (", driver removed" if found.driver else "")
    title += ", error removed" if found.settings.get("nugget") else ""
    title += ", inflated by negative values" if negative else ""
    return Chart(title, SCALE, "CV (%)", marks, " ".join([caption, *negative]))


def correlation(found: CorrelationByScale, corrected: CorrelationByScale | None = None) -> Chart:
    """The correlation at each scale, with its interval and the paper's limits."""

    def marks(ax: Axes) -> None:
        joined(ax, found.scale, found.correlation, "as measured" if corrected else "correlation")
        band(ax, found.scale, found.low, found.high, "95% interval")
        if corrected:
            _corrected(ax, corrected.scale, corrected.correlation, corrected.low, corrected.high)
        for sign, label in ((1, "paper's P = 0.05"), (-1, "")):
            ax.plot(found.scale, sign * found.limit, ":", color=INK, linewidth=1, label=label)
        correlation_axes(ax, found.scale)

    caption = (
        f"How closely {' and '.join(found.names)} change together at each time scale. The interval "
        "allows for autocorrelation; the dotted limits of Carpenter & Kitchell (1987) do not."
    )
    title = pair_label(found.names) + (", error removed" if found.settings.get("nugget") else "")
    return Chart(title, SCALE, "Correlation", marks, caption)


def pair(found: PairFit) -> Chart:
    """The fitted correlation with its band, and the points of the paper's random pairing."""
    paper = found.paper
    scale = found.scale if paper is None else np.union1d(found.scale, paper.scale)
    curve = found.at(np.unique(np.geomspace(scale.min(), scale.max(), 60)))

    def marks(ax: Axes) -> None:
        band(ax, curve.scale, curve.low, curve.high, "95% interval")
        style = "-" if len(curve) > 1 else "o"
        ax.plot(curve.scale, curve.correlation, style, color=BLUE, label="true, season apart")
        if paper is not None:
            dots(ax, paper.scale, paper.correlation, "random pairs, as measured", color=INK)
        correlation_axes(ax, scale)

    caption = found.sentence
    if paper is not None:
        caption += " The points hold the season and the observation error, and the line does not."
    return Chart(pair_label(found.names), SCALE, "Correlation", marks, caption)


def cross_semivariogram(found: CrossSemivariogram) -> Chart:
    """The cross-semivariance at each lag."""

    def marks(ax: Axes) -> None:
        dots(ax, found.lag, found.semivariance)
        guide(ax, y=0, linestyle="-", linewidth=0.6)
        low, high = ax.get_ylim()
        ax.set_ylim(low - 0.2 * (high - low), high)
        lag_axis(ax, found.lag)
        pair_counts(ax, found.lag, found.n_pairs)

    pair = pair_label(found.names)
    caption = f"Positive where {pair} change together. Grey bars count the pairs."
    y_label = f"Cross-{semivariance_label(found.settings).lower()}"
    return Chart(f"Cross-semivariogram of {pair}", lag_label(found.lag), y_label, marks, caption)


def driver(found: DriverFit) -> Chart:
    """The values against their driver, with the fitted function."""
    order, stride = np.argsort(found.driver), math.ceil(found.n / _MOST_POINTS)
    x, y, fitted = found.driver[order], found.values[order], found.fitted[order]

    def marks(ax: Axes) -> None:
        kept = slice(None, None, stride)
        drawn = "values" if stride == 1 else f"1 value in {stride}"
        dots(ax, x[kept], y[kept], drawn, markersize=3, markeredgewidth=0, zorder=2)
        label = f"{found.settings['model']} fit, R² = {figure(found.r_squared, 2)}"
        ax.plot(x[kept], fitted[kept], color=RED, linewidth=1.6, label=label)

    caption = f"Removing the driver takes the CV from {found.cv_before:.3g}% to {found.cv:.3g}%."
    return Chart("Values against the driver", "Driver", "Value", marks, caption, in_data_units=True)


def variance_split(found: VarianceSplit) -> Chart:
    """Each summer's or year's mean and standard deviation."""
    periods, unit = found.periods, found.settings["periods"]

    def marks(ax: Axes) -> None:
        spread = (periods["cv"] * periods["mean"] / 100).abs()
        style = {"color": BLUE, "markersize": 4, "elinewidth": 1, "label": "mean ± SD"}
        ax.errorbar(periods["year"], periods["mean"], spread, fmt="o", **style)  # type: ignore[arg-type]
        guide(ax, "all values", y=np.average(periods["mean"], weights=periods["n"]))
        ax.locator_params(axis="x", integer=True, nbins=6)
        ax.ticklabel_format(axis="x", useOffset=False)

    title = f"{found.share_among:.0%} of the variance lies among {unit}"
    caption = f"The mean and standard deviation of {found.name} in each of {len(periods)} {unit}."
    return Chart(title, "Year", variable_label(found.name), marks, caption, in_data_units=True)


def anova(found: FactorialAnova) -> Chart:
    """Each source's share of the sums of squares."""
    count = len(found.source)

    def marks(ax: Axes) -> None:
        share = 100 * found.sum_squares / found.sum_squares.sum()
        ax.barh(range(count), share, height=0.6, color=[*[BLUE] * (count - 1), GREY])
        name_rows(ax, found.source)

    title = f"Sources of variance in {variable_label(str(found.settings['value']))}"
    caption = "Each source's share of the summed type II sums of squares."
    return Chart(title, "Share of sums of squares (%)", "", marks, caption, rows_height(count))
