"""Lakes side by side, and among the twelve systems of Prairie & Duarte (1996)."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tsvar.analysis.across.systems import SystemComparison
from tsvar.analysis.gompertz.result import GompertzFit
from tsvar.datasets import load
from tsvar.report.canvas import (
    BAND,
    BLUE,
    GREEN,
    GREY,
    HEIGHT,
    INK,
    PALE,
    PURPLE,
    RED,
    SMALL,
    Chart,
    dots,
    guide,
    log_axis,
    name_rows,
    rows_height,
    short,
)
from tsvar.report.charts.gompertz import PARAMETER_LABELS
from tsvar.results import figure
from tsvar.workflow.series_result import SeriesAnalysis
from tsvar.workflow.table_result import Analysis

_MOST_NAMED = 30
_MOST_LABELLED, _MOST_LETTERS = 15, 60
_SIDES = ((1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1))
_STYLES = ((RED, "D"), (BLUE, "s"), (GREEN, "^"), (INK, "v"), (PURPLE, "P"))
_AXES = {
    "beta": ("beta", PARAMETER_LABELS["beta"]),
    "ln var_u": ("var_u", PARAMETER_LABELS["var_u"]),
    "ln mean": ("mean_chlorophyll", "Mean chlorophyll"),
    "ln variance": ("variance_chlorophyll", "Variance of chlorophyll"),
    "ln phosphorus": ("phosphorus", "Total phosphorus"),
}


def among_twelve(fits: Sequence[tuple[str, GompertzFit]]) -> Chart:
    """β against var(u), for the published systems and for those named fits that are identified."""
    placed = [(name, fit) for name, fit in fits if fit.identified and fit.var_u > 0]
    twelve = load("prairie_duarte_table_2")

    def marks(ax: Axes) -> None:
        dots(
            ax,
            twelve["var_u"],
            twelve["beta"],
            "Prairie & Duarte",
            color=GREY,
            mfc="none",
            markersize=5,
        )
        if len(placed) <= len(_STYLES):
            for (name, fit), (colour, marker) in zip(placed, _STYLES, strict=False):
                _cross(ax, fit, name, colour, marker)
        else:
            x, y = np.transpose([(fit.var_u, fit.beta) for _, fit in placed])
            dots(ax, x, y, "these series", "D", color=RED, markersize=2.5, zorder=1)
        log_axis(ax, "x")
        low, high = ax.get_ylim()
        ax.set_ylim(low, min(high, 1 + 0.03 * (1 - low)))
        if len(placed) > len(_STYLES):
            name_points(ax, [name for name, _ in placed], x, y)

    caption = "Regulation and daily variability beside the systems of Prairie & Duarte (1996)."
    if len(fits) == len(placed) == 1:
        above = [
            (twelve[key] < getattr(fits[0][1], key)).sum() or "none" for key in ("beta", "var_u")
        ]
        caption += (
            f" Here β is higher than in {above[0]} of the twelve, and var(u) than in {above[1]}."
        )
    if 0 < len(placed) <= len(_STYLES) and placed[0][1].method != "variogram":
        caption += " Lines are 95% intervals."
    if len(placed) < len(fits):
        caption += f" Not placed, as β is not identified: {len(fits) - len(placed):,} series."
    title = (
        "One-scale fit among twelve published systems"
        if placed
        else "Published systems only: no β here"
    )
    return Chart(title, PARAMETER_LABELS["var_u"], PARAMETER_LABELS["beta"], marks, caption)


def name_points(ax: Axes, names: Iterable[str], x: Iterable[float], y: Iterable[float]) -> None:
    """Label a few points, each on the nearest side that is free. Call it once the axes are set."""
    points = np.column_stack([list(x), list(y)])
    if not 0 < len(points) <= _MOST_LABELLED:
        return
    # In points, on axes of about the usual size. A box is its middle and half its extent.
    places = (ax.transScale + ax.transLimits).transform(points) * (220, 150)
    taken = [(place, np.array([2.5, 2.5])) for place in places]
    for name, point, place in zip(map(short, names), points, places, strict=True):
        half = np.array([0.32 * SMALL * len(name), 0.5 * SMALL])
        moves = [np.array(side) * (half + gap) for gap in (3, 11, 20) for side in _SIDES]
        clashes = [
            sum((np.abs(place + move - middle) < half + extent).all() for middle, extent in taken)
            + 2 * (np.abs(place + move - (110, 75)) + half > (114, 79)).any()
            for move in moves
        ]
        choice = int(np.argmin(clashes))
        taken.append((place + moves[choice], half))
        line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0}
        ax.annotate(
            name,
            tuple(point),
            tuple(moves[choice]),
            textcoords="offset points",
            size=SMALL,
            ha="center",
            va="center",
            arrowprops=line if choice >= len(_SIDES) else None,
        )


def _cross(ax: Axes, fit: GompertzFit, name: str, colour: str, marker: str) -> None:
    # The space keeps matplotlib from hiding a name that starts with an underscore.
    dots(ax, [fit.var_u], [fit.beta], f" {short(name)}", marker, color=colour, markersize=5.5)
    if fit.method != "variogram":
        # An interval that reaches 0 or infinity is cut where it leaves any useful axis.
        across = np.clip(fit.interval("var_u"), fit.var_u / 100, fit.var_u * 100)
        ax.plot(across, [fit.beta] * 2, color=colour, linewidth=1)
        ax.plot([fit.var_u] * 2, fit.interval("beta"), color=colour, linewidth=1)


def group_name(item: SeriesAnalysis) -> str:
    """The values that mark a group, without the names of their columns."""
    return ", ".join(map(str, item.group.values()))


def betas(analysis: Analysis) -> Chart:
    """Each group's β with its interval, in order, for an analysis that was stored unpooled."""
    rows = [
        (group_name(item), fit.beta, *fit._bounds("beta"))
        for item in analysis
        if (fit := item.gompertz) and fit.identified
    ]
    table = pd.DataFrame(rows, columns=["name", "beta", "low", "high"])
    named = len(table) <= _MOST_NAMED
    table = table.sort_values("beta", kind="stable")

    def marks(ax: Axes) -> None:
        row = np.arange(len(table)) + (not named)
        dots(ax, table["beta"], row, "estimate", markersize=5 if named else 2)
        if table["low"].notna().any():
            colour = BLUE if named else BAND
            ax.hlines(row, table["low"], table["high"], colour, linewidth=1.2, label="95% interval")
        guide(ax, "random walk", x=1)
        ax.locator_params(axis="x", nbins=5)
        if named and len(table):
            name_rows(ax, table["name"])
            ax.grid(axis="y", color=PALE, linewidth=0.4)
            ax.set_axisbelow(True)

    caption = "β of each series. The nearer to 1, the weaker the regulation."
    if len(table) < len(analysis):
        caption += f" Left off, with no identified β: {len(analysis) - len(table):,} series."
    height = max(rows_height(len(table)), HEIGHT) if named else HEIGHT
    y_label = "" if named else "Series, in order of β"
    return Chart("Regulation by series", PARAMETER_LABELS["beta"], y_label, marks, caption, height)


def ranking(found: SystemComparison) -> list[Chart]:
    """The resilience ratio of each system that has one."""
    ratio = found.systems["resilience"]
    pairs = zip(_marks(found), found.systems["system"], strict=True)
    names = [name if mark == name else f"{mark}. {name}" for mark, name in pairs]
    table = found.systems.assign(system=names)[np.isfinite(ratio) & (ratio > 0)]
    named = len(table) <= _MOST_NAMED

    def marks(ax: Axes) -> None:
        dots(ax, table["resilience"], np.arange(len(table)) + (not named), markersize=5)
        log_axis(ax, "x")
        if named:
            name_rows(ax, table["system"])
            ax.grid(axis="y", color=PALE, linewidth=0.6)

    caption = "The predicted variance over var(u). A smaller ratio is a more resilient system."
    caption += f" {found.sentence}"
    height = max(rows_height(len(table)), HEIGHT) if named else HEIGHT
    title, y_label = "Most resilient first", "" if named else "Rank"
    return [Chart(title, "var(P)/var(u)", y_label, marks, caption, height)] if len(table) else []


def regressions(found: SystemComparison) -> list[Chart]:
    """One chart for each relation. β against var(u) is drawn even where no line could be fitted."""
    lines = found.regressions
    relation = lines["relation"].map(lambda name: name.partition(",")[0])
    names = dict.fromkeys(["beta on ln var_u", *relation])
    return [_relation(found, name, lines[relation == name]) for name in names]


def _marks(found: SystemComparison) -> list[str]:
    """The names, or where those would overlap, the places in the ranking."""
    names = found.systems["system"].tolist()
    if sum(map(len, names)) <= _MOST_LETTERS:
        return names
    return [str(place + 1) for place in range(len(names))]


def _relation(found: SystemComparison, name: str, lines: pd.DataFrame) -> Chart:
    (y, y_label), (x, x_label) = (_AXES[part] for part in name.split(" on "))
    table = found.systems.assign(mark=_marks(found)).dropna(subset=[x, y])
    label = "systems" if table["mark"].equals(table["system"]) else "systems, by rank"
    if found.settings["published"]:
        x_label += " (µg/L)" if x != "var_u" else ""
        y_label += " (µg/L)²" if y == "variance_chlorophyll" else ""

    def marks(ax: Axes) -> None:
        apart = table["system"].isin(found.settings["not_phosphorus_limited"]) & (x == "phosphorus")
        dots(ax, table[x][~apart], table[y][~apart], label, markersize=5)
        dots(ax, table[x][apart], table[y][apart], "P not limiting", markersize=5, mfc="none")
        span = np.geomspace(table[x].min(), table[x].max(), 2)
        for line in lines.itertuples():
            height = line.intercept + line.slope * np.log(span)
            limited = "," in line.relation
            text = f"{'where limiting: ' * limited}R² = {line.r_squared:.2f}"
            text += f", p = {figure(line.p_value, 2)}"
            style = "--" if limited else "-"
            ax.plot(span, height if y == "beta" else np.exp(height), style, color=RED, label=text)
        log_axis(ax, "x")
        if y != "beta":
            log_axis(ax, "y")
        name_points(ax, table["mark"], table[x], table[y])

    title = name.replace("beta", "β").replace("var_u", "var(u)")
    return Chart(title, x_label, y_label, marks, f"{title}, across {len(table):,} systems.")
