"""A fingerprint against every model's range, and the rolling signs of early warning."""

import numpy as np
from matplotlib.axes import Axes

from tsvar.nulls.early.result import INDICATORS, EarlyWarning
from tsvar.nulls.envelope import LEVEL
from tsvar.nulls.fingerprints.result import ASSUMED, NONE, Fingerprint, Fingerprints
from tsvar.report.canvas import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    MARKERS,
    RED,
    Chart,
    capital,
    dots,
    guide,
    log_axis,
    name_rows,
    short,
    words,
)
from tsvar.report.charts.series import broken, dated_axis
from tsvar.results import figure
from tsvar.tables.times.days import to_dates, to_days


def fingerprint(marks: Fingerprint, title: str = "") -> Chart:
    """Each feature on a row, with the lake at zero and each model's range as a bar."""
    table, count = marks.features, len(marks.p_values)
    first = table[: len(table) // count]
    ends = [table[name].to_numpy().reshape(count, -1) for name in ("observed", "low", "high")]
    # A variance can differ tenfold, so it is spaced by ratios.
    logged = first["feature"].str.startswith("variance").to_numpy()
    observed, low, high = (np.log(item, where=logged, out=item.copy()) for item in ends)
    unit = np.maximum((high - low).mean(axis=0), 1e-9)
    low, high = (low - observed) / unit, (high - observed) / unit
    outside = table["outside"].to_numpy().reshape(count, -1)

    def draw(ax: Axes) -> None:
        rows, colours = np.arange(len(first)), [item for item in COLOURS if item != INK]
        for row in rows[::2]:
            ax.axhspan(row - 0.5, row + 0.5, color="#F1F3F5", linewidth=0)
        for k, (name, p_value) in enumerate(marks.p_values.items()):
            y, colour = rows + 0.8 * ((k + 0.5) / count - 0.5), colours[k % len(colours)]
            ax.hlines(y, low[k], high[k], color=colour, linewidth=np.where(outside[k], 2.8, 0.8))
            label = f"{short(words(name))}, p = {figure(p_value, 2)}"
            dots(ax, (low[k] + high[k]) / 2, y, label, MARKERS[k % len(MARKERS)], color=colour)
        guide(ax, x=0, color=INK, linestyle="-")
        name_rows(ax, first["feature"] + np.where(first["assumed"], "*", ""))
        ax.set_xticks([0], ["the lake"])

    verdict = f"Nearest: {words(marks.nearest or NONE)}"
    caption = (
        "Each bar holds 95% of a model's runs, and is thick where it misses the lake. Each row has "
        f"a scale of its own. A feature marked {ASSUMED}."
    )
    height = 1.7 + 0.15 * count + len(first) * max(0.075 * count, 0.2)
    x_label = "model has less ← → more"
    return Chart(f"{title}. {verdict}" if title else verdict, x_label, "", draw, caption, height)


def fingerprints(found: Fingerprints) -> list[Chart]:
    """A chart for each series."""
    return [fingerprint(marks, title) for title, marks in found.series.items()]


def early_warning(signs: EarlyWarning) -> list[Chart]:
    """Each indicator through time, and what other windows say."""
    return [*(_rolling(signs, key) for key in INDICATORS), _by_window(signs)]


def _rolling(signs: EarlyWarning, key: str) -> Chart:
    """One indicator through time, with the reference's."""
    table, label = signs.rolling, INDICATORS[key]
    days, dated = to_days(table["time"])

    def draw(ax: Axes) -> None:
        lines = [(key, "lake", BLUE, "-"), (f"reference_{key}", "reference", GREY, "--")]
        for column, name, colour, dash in lines[: 1 + (f"reference_{key}" in table)]:
            time, [values] = broken(days, table[column].to_numpy()[None])
            name *= bool(signs.settings["reference"])
            ax.plot(to_dates(time) if dated else time, values, dash, color=colour, label=name)
        if dated:
            dated_axis(ax)

    relative = " against the reference" * bool(signs.settings["reference"])
    title = (
        f"{capital(label)}{relative}: τ = {signs.tau[key]:.2f}, p = {figure(signs.p_value[key], 2)}"
    )
    caption = f"The {label} of the ln values in the {signs.window:g} days up to each time."
    return Chart(title, "End of the window", f"{capital(label)} of ln values", draw, caption)


def _by_window(signs: EarlyWarning) -> Chart:
    """Each indicator's p-value with windows of other widths."""
    table = signs.by_window

    def draw(ax: Axes) -> None:
        for (key, label), colour, style in zip(
            INDICATORS.items(), (BLUE, RED), ("o-", "s--"), strict=True
        ):
            ax.plot(table["window"], table[f"p_{key}"], style, color=colour, label=label)
        guide(ax, f"p = {LEVEL:g}", y=LEVEL, linestyle=":")
        ax.set_ylim(0.7 * min(table.filter(like="p_").min(axis=None), LEVEL / 2), 1.2)
        log_axis(ax, "y")

    caption = "A rise that shows with one width alone is weak evidence."
    return Chart("Does the window decide?", "Window (days)", "p-value of a rise", draw, caption)
