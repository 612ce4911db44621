"""A nested or a multiscale fit: its components through time, and their parts of the variance."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tsvar.analysis.nested.result import NestedFit
from tsvar.analysis.nested.variances import mean_squared_size, squared_size
from tsvar.report.canvas import (
    BLUE,
    GREEN,
    GREY,
    HEIGHT,
    INK,
    ORANGE,
    PURPLE,
    RED,
    Chart,
    dots,
    guide,
    log_axis,
    name_rows,
    rows_height,
    scale_axis,
    variable_label,
)
from tsvar.report.charts.gompertz import about, semivariance_label
from tsvar.report.charts.series import broken, extremes, placed, time_axis, time_axis_label
from tsvar.support.arrays import Floats
from tsvar.support.sampling import YEAR, sampling_step
from tsvar.workflow.estimates import (
    SOURCES,
    Divided,
    bounds,
    half_life_text,
    holds_events,
    is_apart,
    is_robust,
    reported_shares,
    sources,
)

_COLOURS = {
    "slow": BLUE,
    "seasonal": GREEN,
    "events": RED,
    "daily": ORANGE,
    "tidal": PURPLE,
    "unresolved": "#A9B0B6",
}
# Hatching repeats what colour says, for print in grey. Dots would take 100 kB of a page.
_HATCHES = {"slow": "\\\\\\", "seasonal": "---", "daily": "xxx", "tidal": "|||", "events": "///"}
_TITLES = {
    "slow": "Drift between years",
    "seasonal": "Season",
    "events": "Events",
    "daily": "Daily cycle",
    "tidal": "Tidal cycle",
}
_STACKED = ("unresolved", "events", "slow", "seasonal", "daily", "tidal")  # waves ride on top
_EFFECT = "Effect (ln units)"
_STRIP = 1.55  # inches
_CYCLE_DAYS = 7
_MONTHS = {0: "Jan", 59: "Mar", 120: "May", 181: "Jul", 243: "Sep", 304: "Nov"}
_YEAR_LABELS = {True: "Time of year", False: "Days into each year"}
_MOST_NAMED = 30


def components(fit: Divided) -> list[Chart]:
    """The series with its fit, and each component with its 95% band."""
    names = [name for name in sources(fit) if name != "unresolved"]
    return [
        _whole(fit),
        *(_through_time(fit, name) for name in names if name in ("slow", "events")),
        *(_season(fit) for name in names if name == "seasonal"),
        *(_cycle(fit, name) for name in names if name in ("daily", "tidal")),
    ]


def _columns(states: pd.DataFrame, name: str) -> Floats:
    """A component, and the low and high ends of its band."""
    return states[[name, f"{name}_low", f"{name}_high"]].to_numpy(float).T


def _days(fit: Divided, table: pd.DataFrame) -> Floats:
    return fit._prepared.series.days_of(table["time"])


def _banded(ax: Axes, x: object, curves: Floats, colour: str, width: float = 1.0) -> None:
    middle, low, high = curves
    ax.fill_between(np.asarray(x), low, high, color=colour, alpha=0.25, linewidth=0)
    ax.plot(np.asarray(x), middle, color=colour, linewidth=width)


def _whole(fit: Divided) -> Chart:
    prepared = fit._prepared
    series, time, observed = (
        prepared.series,
        _days(fit, fit.states),
        fit.states["observed"].to_numpy(),
    )
    natural = prepared.natural

    def marks(ax: Axes) -> None:
        kept = extremes(time, observed)
        x, values = placed(series, time[kept]), natural(observed[kept])
        dots(ax, x, values, color=INK, markersize=2.2, markeredgewidth=0)
        when, curves = broken(time, natural(_columns(fit.states, "level")))
        _banded(ax, placed(series, when), curves, GREY, 0.6)
        if isinstance(fit, NestedFit) and len(spikes := fit.spikes):
            x, label = placed(series, _days(fit, spikes)), "spike, given little weight"
            dots(ax, x, spikes["value"], label, color=RED, markersize=7, fillstyle="none")
        if prepared.log and not prepared.offset:
            log_axis(ax, "y")
        time_axis(ax, series)

    caption = (
        "Points are the values fitted, and the grey line is the sum of the components below. "
        "Each has its own scale, on which 0.7 is a doubling. Bands are 95% intervals."
    )
    labels = time_axis_label(series), variable_label(fit.name)
    title = "The series and its fit"
    return Chart(title, *labels, marks, caption, _STRIP + 0.3, in_data_units=True, strip=True)


def _through_time(fit: Divided, name: str) -> Chart:
    series, time = fit._prepared.series, _days(fit, fit.states)

    def marks(ax: Axes) -> None:
        # The drift changes little over a winter, so its line runs on.
        gap = max(YEAR, 2 * sampling_step(time)) if name == "slow" else None
        when, curves = broken(time, _columns(fit.states, name), gap)
        _banded(ax, placed(series, when), curves, _COLOURS[name], 1.4 if name == "slow" else 0.6)
        _about_zero(ax, fit, curves)
        time_axis(ax, series)

    title = _title(fit, name)
    return Chart(title, time_axis_label(series), _EFFECT, marks, "", _STRIP, strip=True)


def _season(fit: Divided) -> Chart:
    """Over one year, and only where the year was sampled."""
    series = fit._prepared.series
    day = _days(fit, fit.states) % YEAR  # Dated times count from a 1 January.
    order = np.argsort(day)

    def marks(ax: Axes) -> None:
        when, curves = broken(day[order], _columns(fit.states, "seasonal")[:, order], YEAR / 6)
        _banded(ax, when, curves, _COLOURS["seasonal"], 1.4)
        _about_zero(ax, fit, curves)
        _year_axis(ax, series.dated)

    caption = "The course that every year shares, over the part of the year that was sampled."
    return Chart(_title(fit, "seasonal"), _YEAR_LABELS[series.dated], _EFFECT, marks, caption)


def _year_axis(ax: Axes, dated: bool) -> None:
    ax.set_xlim(0, YEAR)
    if dated:
        ax.set_xticks(list(_MONTHS), list(_MONTHS.values()))


def seasonal_variance(fit: NestedFit) -> Chart:
    """The year's course of the events' variance. Its shape is known even where var(u) is not."""
    table, dated = fit.seasonal_variance, fit._prepared.series.dated
    day = table["day_of_year"].to_numpy() - 0.5
    drawn = squared_size(fit._posterior, day) / mean_squared_size(fit._posterior)
    curves = np.where(table["sampled"], np.quantile(drawn, [0.5, 0.025, 0.975], axis=1), np.nan)

    def marks(ax: Axes) -> None:
        _banded(ax, day, curves, _COLOURS["events"], 1.4)
        guide(ax, y=1)
        ax.set_ylim(bottom=0)
        _year_axis(ax, dated)

    caption = (
        "The variance of the events through the sampled part of the year, as a multiple of its "
        "mean on the sampled dates, with a 95% band."
    )
    y_label = "Variance (mean = 1)"
    return Chart("When the lake is restless", _YEAR_LABELS[dated], y_label, marks, caption)


def _cycle(fit: Divided, name: str) -> Chart:
    series = fit._prepared.series
    if not isinstance(fit, NestedFit):
        time, paths = _days(fit, fit.cycles), fit.cycles
    elif fit._cycles is None:
        time, paths = _days(fit, fit.states), fit.states
    else:
        time, paths = fit._cycles.layout.schedule.rows.time, pd.DataFrame(fit._cycles.paths())
    shown = np.abs(time - time[time.size // 2]) <= _CYCLE_DAYS / 2

    def marks(ax: Axes) -> None:
        when, curves = broken(time[shown], _columns(paths, name)[:, shown])
        _banded(ax, placed(series, when), curves, _COLOURS[name])
        _about_zero(ax, fit, curves)
        time_axis(ax, series)

    caption = "The week in the middle of the record."
    return Chart(_title(fit, name), time_axis_label(series), _EFFECT, marks, caption)


def _about_zero(ax: Axes, fit: Divided, curves: Floats) -> None:
    """Room for the band, and never so little that a negligible component looks large."""
    guide(ax, y=0, linestyle="-", linewidth=0.5, zorder=0)
    reach = 1.05 * max(np.nanmax(np.abs(curves)), fit._prepared.values.std())
    ax.set_ylim(-reach, reach)


def _title(fit: Divided, name: str) -> str:
    if not is_apart(fit, name):
        other = SOURCES[holds_events(fit)].replace("years", "the drift")
        return f"{_TITLES[name]}: not told apart from {other if name == 'events' else 'the events'}"
    title = f"{_TITLES[name]}: {fit.shares[name]:.0%} of the variance"
    return f"{title}, half-life {half_life_text(fit)}" if name == "events" else title


def _labels(fit: Divided) -> dict[str, str]:
    both = holds_events(fit)
    return SOURCES if fit.resolved else SOURCES | {both: f"events and {SOURCES[both]}"}


def _filled(name: str) -> dict[str, object]:
    style = {"facecolor": _COLOURS[name], "edgecolor": "white", "linewidth": 0, "alpha": 0.6}
    return {**style, "hatch": _HATCHES.get(name), "label": SOURCES[name]}


def semivariogram(fit: Divided) -> Chart:
    """The empirical curve, and the fitted one with each component's part stacked beneath it."""
    curve = fit.semivariogram
    apart = curve.mean_lag[curve.mean_lag > 0]
    ends = (apart[0] / 1.5, apart[-1] * 1.02) if apart.size else (0.5, 1.0)

    def marks(ax: Axes) -> None:
        lag = np.geomspace(ends[0], ends[1], 250)
        parts = fit.semivariance_parts(lag)
        if not fit.resolved:
            parts[holds_events(fit)] += parts.pop("events")
        size = 3.2 if curve.lag.size <= 60 else 2.2
        dots(ax, curve.mean_lag, curve.semivariance, "observed", color=INK, markersize=size)
        names = [name for name in _STACKED if name in parts and name in sources(fit)]
        tops = parts[names].cumsum(axis=1)
        ax.plot(lag, parts.sum(axis=1), color=INK, linewidth=1.1, label="fit")
        if isinstance(fit, NestedFit):
            drawn = np.sum(list(fit._curve_parts(lag).values()), axis=0)
            low, high = np.quantile(drawn, [0.025, 0.975], axis=1)
            ax.plot(lag, low, color=INK, linewidth=0.7, linestyle="--", label="95% band")
            ax.plot(lag, high, color=INK, linewidth=0.7, linestyle="--")
        for name in reversed(names):
            style = _filled(name) | {"label": _labels(fit)[name]}
            ax.fill_between(lag, tops[name] - parts[name], tops[name], **style)  # type: ignore[arg-type]
        ax.margins(x=0.02 * (curve.mean_lag[0] == 0))
        ax.set_ylim(0, 1.04 * ax.get_ylim()[1])
        scale_axis(ax, np.append(curve.mean_lag, lag))

    caption = (
        f"{about(curve)} Each layer is what one component adds. The model is fitted to the series, "
        "not to these points, so it may stray from them."
    )
    return Chart(
        "Semivariogram by component", "Lag", semivariance_label(curve.settings), marks, caption
    )


def shares(fit: Divided) -> Chart:
    """Each component's share of the variance, with its interval."""
    found = reported_shares(fit)

    def marks(ax: Axes) -> None:
        for row, (name, share) in enumerate(found.items()):
            ax.barh(row, 100 * share, 0.6, **_filled(name) | {"label": ""})  # type: ignore[arg-type]
            if is_apart(fit, name):
                low, high = bounds(fit, f"share_{name}")
                ax.hlines(row, 100 * low, 100 * high, INK, linewidth=1.1)
        name_rows(ax, [f"{_labels(fit)[name]} {share:.0%}" for name, share in found.items()])
        ax.set(xlim=(0, 100), xticks=range(0, 101, 25))

    caption = (
        f"How the variance of the logs divides, with {'robust ' * is_robust(fit)}95% intervals. "
        "Noise is observation error, and whatever is faster than the sampling."
    )
    return Chart("Where the variance lies", "Share of the variance (%)", "", marks, caption)


def shares_by_series(fits: Mapping[str, Divided]) -> Chart:
    """A bar for each series, divided among its components, in order of the season's share."""
    table = pd.DataFrame([reported_shares(fit) for fit in fits.values()], list(fits)).fillna(0)
    table = 100 * table[[name for name in SOURCES if name in table]]
    table = table.sort_values("seasonal" if "seasonal" in table else table.columns[0])[::-1]
    named = len(table) <= _MOST_NAMED

    def marks(ax: Axes) -> None:
        row, left = np.arange(len(table)) + (not named), table.cumsum(axis=1) - table
        for name in table.columns:
            ax.barh(row, table[name], 0.7 if named else 1, left[name], **_filled(name))  # type: ignore[arg-type]
        ax.set_xlim(0, 100)
        if named:
            name_rows(ax, table.index)

    caption = "How each series' variance divides. Unresolved events count as noise or as drift."
    height = max(rows_height(len(table)), HEIGHT) if named else HEIGHT
    x_label, y_label = "Share of the variance (%)", "" if named else "Series"
    return Chart("Where the variance lies", x_label, y_label, marks, caption, height)
