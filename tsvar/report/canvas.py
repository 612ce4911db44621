"""A chart, and the look that all charts share. Nothing here touches matplotlib's settings."""

import io
import math
import re
import textwrap
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from tsvar.results import duration
from tsvar.support.arrays import Floats
from tsvar.support.sampling import YEAR
from tsvar.tables.names import chlorophyll_columns
from tsvar.tables.names import words as name_words

# The Okabe–Ito colours. Marks that differ in colour also differ in shape or dash.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, INK, GREY, PALE = "#CC79A7", "#56B4E9", "#222222", "#777777", "#DDE1E5"
BAND = "#CCE3F0"
COLOURS = (BLUE, RED, GREEN, INK, ORANGE, PURPLE, SKY, GREY)
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
MARKERS = "os^DvPX"

WIDTH, HEIGHT = 4.0, 3.3  # inches; at the width of a phone the smallest text is 10 px
SMALL, NORMAL, LARGE = 8.5, 9.5, 10.5  # points
_WORDS = {
    "beta": "β",
    "var_u": "var(u)",
    "range_days": "range (days)",
    "half_life_days": "half-life (days)",
    "cv": "CV",
    "gompertz": "Gompertz",
}
_LETTER = 0.56  # the mean width of a letter, as a share of the font size
_LEGEND_ROW = 1.3 * SMALL
_DAYS_IN = {"min": 1 / 1440, "h": 1 / 24, "d": 1, "yr": YEAR}
_ROUND_DURATIONS = (
    "1 d, 1 yr, 30 d, 15 min, 1 h, 7 d, 10 yr, 1 min, 6 h, 90 d, 3 d, 3 yr, 14 d, 180 d, 5 min, "
    "60 d, 2 d, 2 yr, 5 yr, 30 yr, 12 h, 3 h, 30 min, 10 d, 5 d, 20 d, 45 d, 120 d"
)
_UNIT = re.compile(r"\b([uµμm]g\s?/\s?([lL]|m\^?[3³])|RFU)\b")
# Names of something other than plain chlorophyll a, which must keep their own words.
_DERIVED = re.compile(r"\b(exp|ln|log|ratio|per|anomaly|b|c|\w*(phaeo|pheo)\w*)\b")


@dataclass(frozen=True)
class Chart:
    """One pair of axes, not yet drawn.

    `marks` draws the data; whatever it labels goes into the legend. `caption` says in words what
    the title and labels do not. `in_data_units` marks a y axis in the unit of the
    user's values, which only the user knows.
    """

    title: str
    x_label: str
    y_label: str
    marks: Callable[[Axes], None]
    caption: str
    height: float = HEIGHT
    in_data_units: bool = False
    wide: bool = False  # gains from the full width of a page
    strip: bool = False  # spans the figure, and shares its x axis with the strips beside it


@dataclass(frozen=True)
class Naming:
    """What the user calls the values, and their unit, for the axes that show them."""

    label: str | None = None
    unit: str | None = None

    def y_label(self, chart: Chart) -> str:
        """The chart's own label, unless it is in the unit of the values."""
        if not chart.in_data_units:
            return chart.y_label
        name = self.label or chart.y_label
        return f"{re.sub(r' [(][^(]*[)]$', '', name)} ({self.unit})" if self.unit else name


class Sheet(Figure):
    """A figure that shows in a notebook although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def draw(chart: Chart, ax: Axes, width: float, naming: Naming) -> float:
    """Draw a chart on axes about `width` inches wide, and return the points left for its legend."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=SMALL)
    chart.marks(ax)
    if isinstance(ax.yaxis.get_major_locator(), ticker.FixedLocator):  # Names take room.
        letters = max((len(label.get_text()) for label in ax.get_yticklabels()), default=0)
        width -= max(letters - 10, 0) * _LETTER * SMALL / 72
    ax.set_xlabel(fitted(chart.x_label, width, NORMAL), fontsize=NORMAL)
    ax.set_ylabel(fitted(naming.y_label(chart), chart.height - 1, NORMAL), fontsize=NORMAL)
    rows = _legend(ax, width)
    pad = 14 + _LEGEND_ROW * rows if rows else 4 if chart.strip else 8
    set_title(ax, fitted(chart.title, width, LARGE), pad)
    return pad


def set_title(ax: Axes, title: str, pad: float) -> None:
    """A title on the left, `pad` points above the axes."""
    ax.set_title(title, loc="left", fontsize=LARGE, pad=pad, y=1)


def _legend(ax: Axes, width: float) -> int:
    """Lay the legend out in as few rows as fit, and return their number."""
    handles, labels = ax.get_legend_handles_labels()
    if not labels:
        return 0
    rows = next(
        (n for n in range(1, len(labels)) if _legend_width(labels, n) <= width), len(labels)
    )
    ax.legend(
        handles,
        labels,
        ncols=math.ceil(len(labels) / rows),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        fontsize=SMALL,
        facecolor="#F1F3F5",  # so that its symbols are not taken for data
        edgecolor="none",
        borderpad=0.3,
        borderaxespad=0.4,
        labelspacing=0.25,
        columnspacing=1,
        handlelength=1.6,
        handletextpad=0.4,
    )
    return rows


def _legend_width(labels: list[str], rows: int) -> float:
    """In inches. matplotlib fills column by column, and the first columns take any extra."""
    n_columns = math.ceil(len(labels) / rows)
    size, extra = divmod(len(labels), n_columns)
    starts = [k * size + min(k, extra) for k in range(n_columns + 1)]
    letters = sum(max(map(len, labels[starts[k] : starts[k + 1]])) for k in range(n_columns))
    return (letters * _LETTER + 3 * n_columns - 1) * SMALL / 72


def fitted(text: str, width: float, size: float) -> str:
    """Text folded to `width` inches, and literal: no ``$`` starts a formula. A unit stays whole."""
    printable = "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in text)
    letters = max(int(width * 72 / (size * _LETTER)), 12)
    name, _, unit = printable.rpartition(" (")
    if name and max(len(name), len(unit)) <= letters < len(printable):
        folded = f"{name}\n({unit}"
    else:
        folded = textwrap.fill(printable, letters, max_lines=3, placeholder="…")
    return folded.replace("$", r"\$")


def short(name: str) -> str:
    """A name fit for a tick or a legend. A long one loses its middle: the ends tell names apart."""
    return fitted(name if len(name) <= 24 else f"{name[:11]}…{name[-12:]}", WIDTH, SMALL)


def name_rows(ax: Axes, names: Collection[object]) -> None:
    """Label rows 0, 1, … from the top down."""
    ax.set_yticks(range(len(names)), [short(str(name)) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def rows_height(count: int) -> float:
    """The height in inches of a chart with so many named rows."""
    return max(1.5 + 0.19 * count, 2.2)


def log_axis(ax: Axes, which: Literal["x", "y"]) -> None:
    """Make an axis logarithmic, with plain numbers at its ticks. Call it after drawing the data."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = sorted(ax.get_xlim() if which == "x" else ax.get_ylim())
    decades = math.log10(high / low)
    steps = (1.0, 2.0, 5.0) if decades < 2.1 else (1.0, 3.0) if decades < 3.1 else (1.0,)
    axis.set_major_locator(
        ticker.MaxNLocator(5, steps=[1, 2, 5, 10])
        if decades < 0.8
        else ticker.LogLocator(subs=steps, numticks=7)
    )
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def duration_axis(ax: Axes, which: Literal["x", "y"]) -> None:
    """Make an axis of days logarithmic, with ticks such as "15 min" and "1 yr". Call it last."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    ticks = _duration_ticks(*sorted(axis.get_view_interval()))
    axis.set_major_locator(ticker.FixedLocator(list(ticks)))
    axis.set_major_formatter(ticker.FixedFormatter(list(ticks.values())))
    axis.set_minor_locator(ticker.NullLocator())


def _duration_ticks(low: float, high: float) -> dict[float, str]:
    """Round lengths of time, the roundest first, for as long as their labels have room."""
    room = math.log(high / low) / 6.5
    ticks: dict[float, str] = {}
    for text in _ROUND_DURATIONS.split(", "):
        count, unit = text.split()
        days = int(count) * _DAYS_IN[unit]
        if low <= days <= high and all(abs(math.log(days / other)) >= room for other in ticks):
            ticks[days] = text
    if len(ticks) < 2:
        ticks = {days: duration(days, 3) for days in (low**0.8 * high**0.2, low**0.2 * high**0.8)}
    return dict(sorted(ticks.items()))


def scale_axis(ax: Axes, scale: Floats) -> None:
    """A logarithmic axis of time scales, with room for the replicates at 0."""
    if scale.min() > 0:
        duration_axis(ax, "x")
    elif scale.max() > 0:
        shortest = scale[scale > 0].min()
        ax.set_xscale("symlog", linthresh=shortest, linscale=0.3)
        ticks = {0.0: "0", **_duration_ticks(0.999 * shortest, 1.001 * scale.max())}
        ax.set_xticks(list(ticks), list(ticks.values()))


def variable_label(name: str) -> str:
    """A column's name as an axis would have it. A unit in the name is kept.

    Examples
    --------
    >>> [variable_label(name) for name in ("X_32316_00000", "Chl ug/L", "SmallPhyto", "pH")]
    ['Chlorophyll', 'Chlorophyll (µg/L)', 'Small phyto', 'pH']
    """
    if chlorophyll_columns([name]) and not _DERIVED.search(name_words(name)):
        unit = _UNIT.search(name)
        return f"Chlorophyll ({re.sub('^[uμ]g', 'µg', unit[0])})" if unit else "Chlorophyll"
    spaced = re.sub(r"(?<=[a-z]{2})[A-Z](?=[a-z])", lambda hump: f" {hump[0].lower()}", name)
    spaced = " ".join(spaced.replace("_", " ").split())
    return capital(spaced) if spaced.partition(" ")[0].islower() else spaced


def pair_label(names: Sequence[str]) -> str:
    """Two variables, by their columns' own names where they would otherwise read alike."""
    labels = [variable_label(name) for name in names]
    return " and ".join(labels if len(set(labels)) > 1 else names)


def dots(
    ax: Axes, x: ArrayLike, y: ArrayLike, label: str = "", marker: str = "o", **style: Any
) -> None:
    """Unjoined points. With none to draw, the legend gains no entry."""
    if np.size(x):
        style = {"color": BLUE, "markersize": 3.5, "zorder": 3, **style}
        ax.plot(x, y, linestyle="none", marker=marker, label=label, **style)


def guide(ax: Axes, label: str = "", *, x: float | None = None, y: float = 0, **style: Any) -> None:
    """A thin line across the axes at `x`, or else at `y`."""
    style = {"color": GREY, "linewidth": 1, "linestyle": "--", "label": label, **style}
    if x is None:
        ax.axhline(y, **style)
    else:
        ax.axvline(x, **style)


def band(ax: Axes, x: ArrayLike, low: ArrayLike, high: ArrayLike, label: str) -> None:
    """A shaded interval along a curve; a bar where the curve is a single point."""
    if np.size(x) == 1:
        ax.vlines(x, low, high, color=BAND, linewidth=12, label=label)
    else:
        ax.fill_between(x, low, high, color=BAND, linewidth=0, label=label)


def words(name: str) -> str:
    """An identifier such as "random_walk" as plain words."""
    return _WORDS.get(name, name.replace("_", " "))


def capital(text: str) -> str:
    """The text with a capital first letter, unless it starts with a symbol of the model."""
    return text if text.startswith(("β", "var(")) else text[:1].upper() + text[1:]
