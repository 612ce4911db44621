"""Yearly figures against a standard, their long-term changes, and plans to measure them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tsvar.analysis.monitoring.long_term import LEVEL, LongTerm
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
    rows_height,
    variable_label,
)
from tsvar.studies.programme import Programme
from tsvar.workflow.trends import Station, Trends

_MOST_NAMED = 40
_DAYS = {"peak_day": "Day of the year", "days_above": "Days"}


def yearly(found: LongTerm | Station) -> Chart:
    """Each year's figure with its interval, the standard, and the long-term slope."""
    years, settings = found.years.dropna(subset="estimate"), found.settings
    change = found if isinstance(found, LongTerm) else found.change
    days, used = _DAYS.get(settings["statistic"]), years[years.sampled.astype(bool)]
    threshold = None if settings["statistic"] == "days_above" else settings["threshold"]

    def marks(ax: Axes) -> None:
        thin = years.drop(used.index)
        for rows, label, colour in ((used, "estimate", BLUE), (thin, "few samples", GREY)):
            ax.vlines(rows.year, rows.low, rows.high, colour, linewidth=1)
            dots(
                ax,
                rows.year,
                rows.estimate,
                label,
                color=colour,
                mfc=colour if rows is used else "w",
            )
        if change:
            decades = (used.year - used.year.mean()) / 10
            line = used.estimate.mean() + change.per_decade * decades
            if change.unit == "%":
                line = (
                    np.exp(np.log(used.estimate).mean()) * (1 + change.per_decade / 100) ** decades
                )
            ax.plot(used.year, line, color=INK, linewidth=1, label="slope")
        if threshold is not None:
            guide(ax, "threshold", y=threshold, color=RED)
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
        ax.ticklabel_format(axis="x", useOffset=False)
        if (
            not days
            and len(years)
            and (years.low > 0).all()
            and (threshold is None or threshold > 0)
        ):
            log_axis(ax, "y")

    title = f"{found.title}: {found.figure}" if getattr(found, "group", None) else found.figure  # type: ignore[union-attr]
    caption = "The figure of each year's true course, with its 95% interval."
    label = days or variable_label(found.name)
    return Chart(capital(title), "Year", label, marks, caption, in_data_units=not days, wide=True)


def changes(found: Trends) -> Chart:
    """Each series' change in order, with its interval. One series shows its years instead."""
    table = found._table().assign(title=[item.title for item in found.series])
    if len(table) == 1 or table.unit.isna().all():
        return yearly(next(item for item in found.series if len(item.years)))
    unit = table.unit.mode()[0]
    table = table[table.unit == unit].sort_values("per_decade", ignore_index=True)
    named, beyond = len(table) <= _MOST_NAMED, table.q_value < LEVEL

    def marks(ax: Axes) -> None:
        ax.hlines(table.index, table.low, table.high, BLUE, linewidth=1)
        dots(
            ax,
            table.per_decade[beyond],
            table.index[beyond],
            "more than wandering",
            color=RED,
            marker="D",
        )
        dots(ax, table.per_decade[~beyond], table.index[~beyond], "could be wandering", mfc="w")
        guide(ax, x=0)
        if named:
            name_rows(ax, table.title)

    caption = "Lines are 95% intervals of what happened, each over the series' own years."
    title, height = f"Change in the {found.figure}", rows_height(len(table) + 2 if named else 10)
    return Chart(
        title, f"Change ({unit} a decade)", "" if named else "Rank", marks, caption, height
    )


def programme(found: Programme) -> Chart:
    """What each plan gives, against its samples in a year."""
    plans, slope = found.plans.sort_values("samples"), found.goal == "long_term"
    column, wanted = "detectable" if slope else "within", found.settings["within"]

    def marks(ax: Axes) -> None:
        for k, ((years, each), rows) in enumerate(plans.groupby(["years", "replicates"])):
            look = {"color": COLOURS[k % len(COLOURS)], "marker": MARKERS[k % len(MARKERS)]}
            label = f"{years} years, {each} a visit"
            ax.plot(rows.samples / rows.years, rows[column], lw=1.1, ms=5, label=label, **look)  # type: ignore[arg-type]
        if wanted:
            guide(ax, "wanted", y=100 * wanted, color=INK, linestyle=":")
        ax.set_ylim(bottom=0)
        log_axis(ax, "x")

    title = "The least change that would stand out" if slope else "Precision of a yearly mean"
    label = "Rise (% a decade)" if slope else "Reach of the 95% interval (%)"
    return Chart(title, "Samples a year", label, marks, "A line joins plans of shrinking step.")
