"""The semivariogram, and the views of a Gompertz fit."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from tsvar.analysis.gompertz.intervals import Profile
from tsvar.analysis.gompertz.result import GompertzFit, show_beta
from tsvar.analysis.variogram.semivariogram import Semivariogram
from tsvar.report.canvas import (
    BAND,
    BLUE,
    GREEN,
    GREY,
    INK,
    PALE,
    RED,
    SMALL,
    Chart,
    dots,
    guide,
    variable_label,
    words,
)
from tsvar.results import duration, figure
from tsvar.support.arrays import Floats, Integers

PARAMETER_LABELS = {
    "beta": "β (per day)",
    "var_u": "var(u) (ln units² per day)",
    "nugget": "Nugget (ln units²)",
    "half_life_days": "Half-life (days)",
}
_FARTHEST_RANGE = 2.5  # in longest lags; a range beyond would squeeze the data into a corner
_PAIRS_HEIGHT = 0.15
_IN_HOURS = 3  # days; a curve that ends sooner has its lags in hours


def semivariance_label(settings: Mapping[str, object]) -> str:
    """Without logs the values need not be logs already, so their unit is not known."""
    return f"Semivariance ({'ln ' if settings.get('log', True) else ''}units²)"


def lag_label(lag: Floats) -> str:
    """The label that goes with `lag_axis`."""
    return "Lag (hours)" if lag.max() < _IN_HOURS else "Lag (days)"


def lag_axis(ax: Axes, lag: Floats) -> None:
    """Lags from 0, with ticks in days or in hours."""
    ax.set_xlim(left=0)
    if lag.max() < _IN_HOURS:
        end = 24 * ax.get_xlim()[1]
        hours = np.array(ticker.MaxNLocator(6, steps=[1, 2, 3, 6, 10]).tick_values(0, end))
        ax.set_xticks(hours[hours <= end] / 24, [f"{hour:g}" for hour in hours[hours <= end]])
    else:
        ax.locator_params(axis="x", nbins=6)


def semivariogram(curve: Semivariogram) -> Chart:
    """The empirical curve with its nugget."""

    def marks(ax: Axes) -> None:
        _observed(ax, curve)
        if math.isfinite(curve.nugget):
            guide(ax, f"nugget {figure(curve.nugget, 2)}", y=curve.nugget, linestyle=":", color=INK)
        _finish(ax, curve)

    labels = lag_label(curve.mean_lag), semivariance_label(curve.settings)
    return Chart("Semivariogram", *labels, marks, f"{about(curve)} Grey bars count the pairs.")


def fitted_semivariogram(fit: GompertzFit) -> Chart:
    """The fit on the empirical curve, with nugget, sill and range where they mean something."""
    curve = fit.semivariogram
    longest = float(curve.mean_lag[-1]) or 1.0
    bounded = fit.identified and fit.beta < 1
    in_view = bounded and fit.range_days <= _FARTHEST_RANGE * longest

    def marks(ax: Axes) -> None:
        _observed(ax, curve)
        start = 0 if fit.identified else curve.mean_lag[curve.mean_lag > 0].min(initial=longest)
        end = max(longest, 1.06 * fit.range_days) if in_view else longest
        lag = start + (end - start) * np.linspace(0.001, 1, 150) ** 2
        label = f"fit, β = {show_beta(fit.beta)}" if fit.identified else "fit, β not identified"
        ax.plot(lag, fit._estimate.semivariance(lag), color=RED, lw=1.4, label=label, zorder=4)
        if fit.identified:
            guide(ax, f"nugget {figure(fit.nugget, 2)}", y=fit.nugget, linestyle=":", color=INK)
        plateau = fit.nugget + fit.sill
        if bounded:
            reached = in_view or plateau < 2 * curve.semivariance.max()
            _mark(ax, f"nugget + sill {figure(plateau, 2)}", reached, y=plateau)
            label = f"range {duration(fit.range_days)}"
            _mark(ax, label, in_view, x=fit.range_days, color=GREEN, linestyle="-.")
        _finish(ax, curve)

    title = "Semivariogram and one-scale fit"
    caption = f"{about(curve)} Grey bars count the pairs. {_about_fit(fit)}"
    return Chart(
        title, lag_label(curve.mean_lag), semivariance_label(curve.settings), marks, caption
    )


def _mark(ax: Axes, label: str, in_view: bool, **line: Any) -> None:
    if in_view:
        guide(ax, label, **line)
    else:
        ax.plot([], [], linestyle="none", label=f"{label} (off scale)")


def _observed(ax: Axes, curve: Semivariogram) -> None:
    size = 3.5 if curve.lag.size <= 60 else 2.5
    dots(ax, curve.mean_lag, curve.semivariance, "observed", markersize=size, clip_on=False)


def _finish(ax: Axes, curve: Semivariogram) -> None:
    lag_axis(ax, curve.mean_lag)
    ax.set_ylim(0, 1.04 * ax.get_ylim()[1])
    pair_counts(ax, curve.mean_lag, curve.n_pairs)


def pair_counts(ax: Axes, lag: Floats, n_pairs: Integers) -> None:
    """Low grey bars behind the data, with their own scale on the right."""
    limits, most = ax.get_xlim(), int(n_pairs.max())
    counts = ax.twinx()
    counts.vlines(lag, 0, n_pairs, color=PALE, linewidth=min(max(120 / lag.size, 1), 4))
    counts.set(xlim=limits, ylim=(0, most / _PAIRS_HEIGHT))
    counts.set_yticks([0, most], ["0", f"{most:,}\npairs"])
    counts.tick_params(labelsize=SMALL - 1, colors=GREY, length=2, pad=2)
    counts.spines[["top", "left", "bottom"]].set_visible(False)
    counts.spines["right"].set(bounds=(0, most), color=GREY)
    ax.set_zorder(counts.get_zorder() + 1)
    ax.patch.set_visible(False)


def _variable(name: str, settings: Mapping[str, object]) -> str:
    if not settings["log"]:
        return name
    return f"ln({name} + {settings['offset']:g})" if settings["offset"] else f"ln {name}"


def about(curve: Semivariogram) -> str:
    """What a semivariogram shows, for its caption."""
    detrended = "" if curve.settings["trend"] == ["none"] else ", less its trend,"
    return (
        f"How much {_variable(curve.name, curve.settings)}{detrended} differs between samples, by "
        "the time between them."
    )


def _about_fit(fit: GompertzFit) -> str:
    if not fit.identified:
        return "There is no clear memory, so no nugget, sill or range is marked."
    if fit.beta == 1:
        return "The fit is a random walk, which rises without end: it has no sill and no range."
    text = f"The fit reaches 95% of its sill at {duration(fit.range_days)}."
    if fit.method != "variogram":
        text += " It is fitted to the series, not to these points, so it may stray from them."
    return text


def profile(found: Profile, identified: bool = True, of: str = "") -> Chart:
    """The deviance along one parameter. `of` names the fit, where there are two."""
    show = show_beta if found.parameter == "beta" else figure
    low, high = found.interval
    name, span = words(found.parameter), f"{show(low)} to {show(high)}"

    def marks(ax: Axes) -> None:
        ax.plot(found.value, found.deviance, color=BLUE, linewidth=1.6)
        ends = max(low, found.value[0]), min(high, found.value[-1])
        ax.axvspan(*ends, color=BAND, linewidth=0, zorder=0, label=f"95% interval {span}")
        guide(ax, y=found.cut)
        if identified:
            label = f"estimate {show(found.estimate)}"
            dots(ax, [found.estimate], [0], label, color=RED, markersize=5, clip_on=False)
        ax.set_ylim(-0.1 * found.cut, 3 * found.cut)
        ax.margins(x=0)
        ax.locator_params(axis="x", nbins=5)
        ax.ticklabel_format(axis="x", useOffset=False)

    caption = (
        f"How much worse each value of {name} fits than the best one. Those under the dashed line "
        f"form the 95% interval, {span}."
    )
    title, x_label = f"Likelihood profile of {name}", PARAMETER_LABELS[found.parameter]
    title = f"Profile of {name}, {of}" if of else title
    return Chart(title, x_label, "Deviance above the best", marks, caption)


def histogram(fit: GompertzFit) -> Chart:
    """The logs as fitted, beside the normal curve of their mean and variance."""
    prepared = fit._prepared
    logs = prepared.trend.remove(prepared.values)
    censored = np.zeros(logs.size, bool) if prepared.side is None else prepared.side != 0

    def marks(ax: Axes) -> None:
        edges = np.histogram_bin_edges(logs, min(max(round(logs.size**0.5), 6), 40))
        below = np.histogram(logs[~censored], edges)[0]
        ax.stairs(below, edges, fill=True, facecolor=BAND, edgecolor=BLUE, lw=1, label="measured")
        if censored.any():
            both = np.histogram(logs, edges)[0]
            hatched: Any = {"fill": True, "facecolor": "none", "edgecolor": GREY, "hatch": "////"}
            ax.stairs(both, edges, baseline=below, label="censored, at limit", lw=0.6, **hatched)
        score = np.linspace(-3.2, 3.2, 100)
        height = logs.size * (edges[1] - edges[0]) / (logs.std() * math.sqrt(2 * math.pi))
        x, y = logs.mean() + logs.std() * score, height * np.exp(-(score**2) / 2)
        ax.plot(x, y, color=RED, linewidth=1.6, label="normal")

    x_label = _variable(variable_label(fit.name), fit.settings) + (
        ", less its trend" if prepared.trend.terms else ""
    )
    caption = (
        "The model expects the logs to be about normal. Their skewness is "
        f"{fit.log_normality['skewness_log']:.2f}, against "
        f"{fit.log_normality['skewness_raw']:.2f} without logs."
    )
    return Chart("Distribution of the logs", x_label, "Number of values", marks, caption)
