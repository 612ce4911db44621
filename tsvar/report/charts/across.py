"""Lakes pooled, a change at a date, and the maps of an archive."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize

from tsvar.analysis.across.grid.variables import Status
from tsvar.analysis.across.pooled import PooledSystems, show_p
from tsvar.report.canvas import (
    BAND,
    BLUE,
    GREEN,
    GREY,
    HEIGHT,
    INK,
    ORANGE,
    PALE,
    PURPLE,
    RED,
    SKY,
    SMALL,
    Chart,
    capital,
    dots,
    duration_axis,
    guide,
    log_axis,
    name_rows,
    rows_height,
    variable_label,
)
from tsvar.report.charts.systems import name_points
from tsvar.support.arrays import Floats
from tsvar.tables.times.days import to_dates

if TYPE_CHECKING:
    from tsvar.analysis.across.grid.maps import GridMaps
    from tsvar.analysis.monitoring.changed import Change

_MOST_NAMED = 30
_ENDS = ["half_life_days_low", "half_life_days_high"]


def forest(found: PooledSystems) -> Chart:
    """Each system's half-life in order, with its interval, over the common one."""
    table, row = found.systems, np.arange(len(found.systems))
    named, seen = len(table) <= _MOST_NAMED, table["resolved"].to_numpy()
    size, edges = 5 if named else 2, _edges(found)
    low, high = table[_ENDS].clip(*edges).to_numpy().T

    def marks(ax: Axes) -> None:
        ax.hlines(row, low, high, [*np.where(seen, BLUE if named else SKY, GREY)], linewidth=1.2)
        dots(ax, table["half_life_days"].clip(*edges)[seen], row[seen], "own", markersize=size)
        for ends, edge, arrow in zip((low, high), edges, "<>", strict=True):
            dots(ax, ends[ends == edge], row[ends == edge], "", arrow, color=GREY, clip_on=False)
        if found.resolved and found.between_sd > 0:
            shrunk = table["shrunk_half_life_days"].clip(*edges)
            dots(ax, shrunk, row, "shrunk", "D", color=RED, mfc="none", markersize=size)
        if found.resolved:
            prefix, label = ("", "typical") if found.p_value < 0.05 else ("common_", "common")
            span = np.clip(found.intervals[f"{prefix}half_life_days"], *edges)
            ax.axvspan(*span, color=BAND, linewidth=0, zorder=0)
            guide(ax, label, x=np.clip(getattr(found, f"{prefix}half_life_days"), *edges))
        ax.set_xlim(edges)
        duration_axis(ax, "x")
        if named:
            name_rows(ax, table["system"])

    caption = "Lines and band are plain 95% intervals. A longer half-life is weaker regulation."
    if (low == edges[0]).any() or (high == edges[1]).any():
        caption += " An arrow marks an interval that runs off the chart."
    if not seen.all():
        caption += " A grey line without a point is a series whose β is not resolved."
    verdict = "differ" if found.p_value < 0.05 else "show no clear difference"
    title = f"The series {verdict} ({show_p(found.p_value)})"
    height = max(rows_height(len(table)), HEIGHT) if named else HEIGHT
    return Chart(title, _half_life(found), "" if named else "Rank", marks, caption, height)


def _half_life(found: PooledSystems) -> str:
    return f"Half-life of {'a departure' if found.kind == 'gompertz' else 'an event'}"


def _edges(found: PooledSystems) -> tuple[float, float]:
    """An axis that holds every estimate, and every limit that is not far out."""
    table = found.systems
    points, ends = table["half_life_days"][table["resolved"]], table[_ENDS].to_numpy().ravel()
    points, ends = (np.asarray(x[np.isfinite(x) & (x > 0)]) for x in (points, ends))
    if points.size:
        ends = np.append(ends.clip(points.min() / 8, points.max() * 8), points)
    return (ends.min() / 1.4, ends.max() * 1.4) if ends.size else (0.5, 100.0)


def pooled(found: PooledSystems) -> list[Chart]:
    """The forest plot, and the half-lives against the trait if there is one."""
    if "trait" not in found.systems:
        return [forest(found)]
    table, edges = found.systems, _edges(found)
    seen = table[table["resolved"]]

    def marks(ax: Axes) -> None:
        colours = np.where(table["resolved"], BLUE, GREY)
        low, high = table[_ENDS].clip(*edges).to_numpy().T
        ax.vlines(table["trait"], low, high, list(colours), linewidth=1)
        dots(ax, seen["trait"], seen["half_life_days"].clip(*edges), markersize=5)
        span = table["trait"].agg(["min", "max"]).to_numpy()
        line = np.exp(np.clip(found.intercept + found.slope * span, -50, 50))
        ax.plot(span, line, color=RED, label=f"regression, {show_p(found.slope_p_value)}")
        ax.margins(x=0.12)
        ax.set_ylim(edges)
        duration_axis(ax, "y")
        name_points(ax, seen["system"], seen["trait"], seen["half_life_days"].clip(*edges))

    name = str(found.settings["trait"])
    caption = f"The half-life of each series against {name}. Lines are 95% intervals."
    title = f"Half-life and {name}"
    return [forest(found), Chart(title, capital(name), _half_life(found), marks, caption)]


def change(found: "Change") -> list[Chart]:
    """The record about the date, and each change with its interval."""
    labels = {"level": "level (ln units)", "beta": "β", "var_u": "var(u) (per day)"}
    return [_record(found), *(_difference(found, *pair) for pair in labels.items())]


def _record(found: "Change") -> Chart:
    def when(days: Floats) -> Floats | pd.DatetimeIndex:
        return to_dates(days) if found.dated else days

    levels = found.lakes[found.lakes["quantity"] == "level"].set_index("lake")

    def marks(ax: Axes) -> None:
        for (lake, rows), colour, marker in zip(
            found.record.groupby("lake", sort=False), (RED, BLUE), "os", strict=False
        ):
            days, label = rows["time"].to_numpy(), str(lake) * (len(levels) > 1)
            style = {"color": colour, "markersize": 1.8, "alpha": 0.5, "rasterized": True}
            dots(ax, when(days), np.exp(rows["ln_value"]), label, marker, **style)
            ends = when(np.array([days[0], found.at, found.until or found.at, days[-1]]))
            heights = np.exp(levels.loc[[lake], ["before", "before", "after", "after"]]).iloc[0]
            for period in (slice(2), slice(2, 4)):
                ax.plot(ends[period], heights.iloc[period], color=colour, linewidth=1.5, zorder=4)
        if found.until is not None:
            ax.axvspan(*when(np.array([found.at, found.until])), color=PALE, label="left out")
        guide(ax, x=when(np.array([found.at]))[0], color=INK)
        if found.dated:
            from matplotlib import dates

            locator = dates.AutoDateLocator(minticks=3, maxticks=7)
            ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
        log_axis(ax, "y")

    caption = (
        "The lines are each period's geometric mean, net of the season. They differ by the step at "
        "the date, and by whatever the lake drifted."
    )
    x_label, y_label = "Date" if found.dated else "Day", variable_label(found.name)
    return Chart(
        "Before and after", x_label, y_label, marks, caption, in_data_units=True, wide=True
    )


def _difference(found: "Change", quantity: str, label: str) -> Chart:
    net = found.changes[found.changes["quantity"] == quantity]
    table = found.lakes[found.lakes["quantity"] == quantity]
    if len(table) > 1:
        table = pd.concat([table, net.assign(lake="difference")])
    row, seen = np.arange(len(table)), table["resolved"].to_numpy()
    finite = np.abs(table[["change", "low", "high"]].to_numpy())
    edge = 1.15 * np.max(finite[np.isfinite(finite)], initial=1e-6)
    low, high = table[["low", "high"]].clip(-edge, edge).to_numpy().T

    def marks(ax: Axes) -> None:
        guide(ax, "no change", x=0)
        ax.hlines(row, low, high, [*np.where(seen, BLUE, GREY)], linewidth=1.5)
        dots(ax, table["change"][seen], row[seen], markersize=6)
        for ends, end, arrow in ((low, -edge, "<"), (high, edge, ">")):
            dots(ax, ends[ends == end], row[ends == end], "", arrow, color=GREY, clip_on=False)
        ax.set_xlim(-edge, edge)
        ax.locator_params(axis="x", nbins=5)
        name_rows(ax, table["lake"])

    caption = f"The change in {label}, after less before, with its 95% interval."
    if not seen.all():
        caption += " A grey line has no point, since the events are not resolved in one period."
    title = f"Change in {label.partition(' ')[0]} ({show_p(net['p_value'].item())})"
    return Chart(title, f"Change in {label}", "", marks, caption, rows_height(len(table)))


_MAPS = {
    "half_life_days": ("Half-life of an event", "days"),
    "var_u": ("Daily variability of events", "var(u)"),
    "share_seasonal": ("The season", "share of the variance"),
    "share_slow": ("Slow drift", "share of the variance"),
    "share_events": ("Events", "share of the variance"),
    "share_unresolved": ("Error, and what is too fast to see", "share of the variance"),
    "n": ("Values used", "count"),
}
_STATUS_COLOURS = (BLUE, ORANGE, GREEN, PALE, SKY, PURPLE, INK, RED)
_AXIS_NAMES = {"degrees_east": "Longitude (°E)", "degrees_north": "Latitude (°N)"}
_MOST_CELLS = 1200  # along an axis; a page can show no more


def maps(found: "GridMaps") -> list[Chart]:
    """The status of each pixel, and every map that has a value somewhere."""
    drawn = [name for name in _MAPS if (found.maps[name] > 0).any()]
    return [_map(found, name) for name in ("status", *drawn)]


def _map(found: "GridMaps", name: str) -> Chart:
    plane, (y_label, y), (x_label, x), note = _plane(found, name)
    title, unit = _MAPS.get(name, ("What became of each pixel", ""))

    def marks(ax: Axes) -> None:
        ax.set_facecolor(PALE)
        cells = _boundaries(x), _boundaries(y), np.where(plane > 0, plane, np.nan)
        if name == "status":
            colours = ListedColormap(_STATUS_COLOURS)
            ax.pcolormesh(*cells[:2], plane, cmap=colours, vmin=-0.5, vmax=7.5, rasterized=True)
            for (word, count), colour in zip(found.counts.items(), _STATUS_COLOURS, strict=True):
                if count:
                    label = word.replace("_", " ")
                    ax.plot([], [], "s", color=colour, mec=GREY, mew=0.5, label=label)
        else:
            values = found.maps[name][np.isfinite(found.maps[name]) & (found.maps[name] > 0)]
            low, high = np.quantile(values, [0.02, 0.98]) * [0.99, 1.01]
            scale = (
                LogNorm(low, high) if name in ("half_life_days", "var_u") else Normalize(0, high)
            )
            shown = plane if name.startswith("share") else cells[2]
            mesh = ax.pcolormesh(*cells[:2], shown, cmap=colormaps["viridis"], norm=scale)
            mesh.set_rasterized(True)
            cut = bool(isinstance(scale, LogNorm) and values.min() < low), bool(values.max() > high)
            arrows = ("neither", "max", "min", "both")[2 * cut[0] + cut[1]]
            bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((1.03, 0, 0.05, 1)), extend=arrows)
            bar.set_label(unit, size=SMALL)
            bar.ax.tick_params(labelsize=SMALL)
            if isinstance(scale, LogNorm):
                log_axis(bar.ax, "y")
        ax.locator_params(nbins=4)
        ax.ticklabel_format(useOffset=False)
        if y.size == 1:
            ax.set_yticks([])
        elif (x_label, y_label) == tuple(_AXIS_NAMES.values()) and 0.2 < np.ptp(y) / max(
            np.ptp(x), 1e-9
        ) < 3:
            ax.set_aspect(1 / max(math.cos(math.radians(y.mean())), 0.2))

    if name == "status":
        caption = "Only at a resolved pixel is there a β. No data is land, or lasting cloud or ice."
    else:
        unresolved = (
            name in ("half_life_days", "var_u", "share_events", "share_unresolved")
            and (found.maps["status"] == Status.UNRESOLVED).any()
        )
        caption = f"{title}, at each pixel. Grey has no value"
        caption += ", which includes every pixel that is not resolved." if unresolved else "."
    return Chart(title, x_label, y_label, marks, caption + note)


def _plane(
    found: "GridMaps", name: str
) -> tuple[Floats, tuple[str, Floats], tuple[str, Floats], str]:
    """A map as rows from south to north, its two axes, and a note of what was left out."""
    values, note = found.maps[name].astype(float), ""
    axes = []
    for key, places in found.coordinates.items():
        guess = {"lat": "degrees_north", "lon": "degrees_east"}.get(key[:3].lower(), "")
        label = _AXIS_NAMES.get(found.units.get(key, guess), key)
        steps = np.diff(places.astype(float)) if places.dtype.kind in "iuf" else np.zeros(1)
        if (steps > 0).all() or (steps < 0).all():
            axes.append((label, places.astype(float)))
        else:  # Names, or longitudes that cross the date line.
            axes.append((f"Position along {key}", np.arange(float(places.size))))
    while values.ndim > 2:
        values, note = values[0], f"{note} Only the first level of {axes.pop(0)[0]} is drawn."
    if values.ndim == 1:
        values, axes = values[None], [("", np.zeros(1)), *axes]
    if axes[0][0].startswith("Longitude") or axes[0][0] == "x":
        values, axes = values.T, axes[::-1]
    stride = math.ceil(max(values.shape) / _MOST_CELLS)
    note += f" One pixel in {stride} is drawn along each axis." * (stride > 1)
    y, x = ((label, places[::stride]) for label, places in axes)
    return values[::stride, ::stride], y, x, note


def _boundaries(centres: Floats) -> Floats:
    if centres.size == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
