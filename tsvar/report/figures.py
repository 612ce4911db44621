"""plot(): any result as a matplotlib figure."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from tsvar.errors import Notice, TsvarError, announce
from tsvar.report.canvas import LARGE, WIDTH, Chart, Naming, Sheet, draw, fitted, set_title
from tsvar.report.views import views_of
from tsvar.support import options
from tsvar.support.spelling import call, option, shown, type_name
from tsvar.workflow.series_result import SeriesAnalysis
from tsvar.workflow.table_result import Analysis

_MOST_PANELS = 60
_MARGINS = 0.9  # inches of a panel's width that its ticks and labels take


def plot(
    result: object,
    *,
    ax: Axes | Sequence[Axes] | np.ndarray | None = None,
    kind: str | None = None,
    unit: str | None = None,
    label: str | None = None,
    show: bool = False,
) -> Figure:
    """Draw a result, a series or a model run.

    The figure shows in a notebook and saves with ``savefig``. It needs no display, and unless
    `show` is given, pyplot and matplotlib's settings are left alone.

    Parameters
    ----------
    result
        Any result of tsvar, a `TimeSeries`, or the table from a lake model's ``run``.
    ax : Axes or sequence of Axes, optional
        Where to draw: as many as the view has panels.
    kind : str, optional
        Which view. A nested fit has "overview" (the default), "components", "semivariogram",
        "seasonal_variance" and "shares". A Gompertz fit has "semivariogram" (the default),
        "series", "profile", "histogram", "systems" and "all". The manual lists those of other
        results, as does the error for a view that does not exist.
    unit, label : str, optional
        The unit of your values, such as "µg/L", and their name, for the axes that show them.
    show : bool
        Open a window through pyplot, as a script needs.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import tsvar
    >>> lake = tsvar.as_series(tsvar.datasets.load("example_lake"), value="chlorophyll")
    >>> figure = tsvar.plot(tsvar.fit_gompertz(lake), kind="series", unit="µg/L")
    >>> figure.axes[0].get_ylabel()
    'Chlorophyll (µg/L)'
    """
    show = options.switch("show", show)
    charts = _chosen(result, kind)
    naming = naming_for(charts, label, unit)
    if ax is None:
        # A strip through time needs the width of two panels.
        width = 2 * WIDTH if 0 < sum(chart.strip for chart in charts) >= len(charts) - 1 else WIDTH
        figure = compose(charts, naming, width=width, heading=_heading(result), in_window=show)
    else:
        axes = _checked_axes(ax, len(charts))
        figure = axes[0].figure.figure  # The root, even from a subfigure.
        for chart, target in zip(charts, axes, strict=True):
            draw(chart, target, target.bbox.width / figure.dpi, naming)
    if show:
        from matplotlib import pyplot

        pyplot.show()
    return figure


def naming_for(charts: Sequence[Chart], label: object, unit: object) -> Naming:
    """The user's name and unit for the values, with a warning if no chart has a place for them."""
    given = {name: text for name, text in (("label", label), ("unit", unit)) if text is not None}
    for name, text in given.items():
        if not isinstance(text, str):
            raise TsvarError(f"{option(name)} must be text; got {shown(text)}.")
    if not any(chart.in_data_units for chart in charts):
        unused = "has no effect here: no axis shows the values themselves."
        announce(Notice(f"{option(name)} {unused}", "unused_option") for name in given)
    return Naming(**{name: str(text) for name, text in given.items()})


def compose(
    charts: Sequence[Chart],
    naming: Naming,
    *,
    heading: str = "",
    width: float = WIDTH,
    in_window: bool = False,
) -> Figure:
    """A new figure: any strips across the top, then the other charts, each `width` inches wide."""
    strips = [chart for chart in charts if chart.strip]
    panels = [chart for chart in charts if not chart.strip]
    n_columns = 2 if len(panels) == 4 else min(len(panels), 3) or 1
    rows = [panels[k : k + n_columns] for k in range(0, len(panels), n_columns)]
    heights = [max(chart.height for chart in row) for row in rows]
    above = sum(chart.height for chart in strips)
    size = (width * n_columns, above + sum(heights) + 0.3 * bool(heading))
    if in_window:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size, layout="constrained")
    else:
        figure = Sheet(figsize=size, layout="constrained")
    top: FigureBase = figure
    bottom: FigureBase = figure
    if strips and rows:
        top, bottom = figure.subfigures(2, squeeze=False, height_ratios=[above, sum(heights)])[:, 0]
    if strips:
        _draw_strips(top, strips, size[0], naming)
    if rows:
        _draw_rows(bottom, rows, width, naming)
    if heading:
        figure.suptitle(fitted(heading, 0.85 * size[0], LARGE), fontsize=LARGE, weight="bold")
    return figure


def _draw_strips(figure: FigureBase, strips: list[Chart], width: float, naming: Naming) -> None:
    axes = figure.subplots(len(strips), sharex=True, squeeze=False)[:, 0]
    for chart, ax in zip(strips, axes, strict=True):
        draw(chart, ax, width - _MARGINS, naming)
    for ax in axes[:-1]:
        ax.set_xlabel("")
    figure.align_ylabels(axes)


def _draw_rows(figure: FigureBase, rows: list[list[Chart]], width: float, naming: Naming) -> None:
    heights = [max(chart.height for chart in row) for row in rows]
    grid = figure.add_gridspec(
        len(rows), len(rows[0]), height_ratios=heights, hspace=0.15 / heights[0]
    )
    for number, row in enumerate(rows):
        axes = {figure.add_subplot(grid[number, k]): chart for k, chart in enumerate(row)}
        pad = max(draw(chart, ax, width - _MARGINS, naming) for ax, chart in axes.items())
        for ax in axes:  # The titles of a row stand level.
            set_title(ax, ax.get_title("left"), pad)


def _chosen(result: object, kind: str | None) -> list[Chart]:
    views = views_of(result)
    kind = next(iter(views)) if kind is None else options.choice("kind", kind, views)
    charts = views[kind]()
    if not charts:
        raise TsvarError(f"This result has nothing to draw as {kind!r}. Its summary says why.")
    if len(charts) > _MOST_PANELS:
        raise TsvarError(
            f"That is {len(charts):,} panels, and a figure holds {_MOST_PANELS}. "
            f"Give {call('plot')} one group at a time."
        )
    return charts


def _checked_axes(ax: object, count: int) -> list[Axes]:
    axes = list(np.ravel(np.array(ax, dtype=object)))
    if not all(isinstance(item, Axes) for item in axes):
        raise TsvarError(f"{option('ax')} must be matplotlib Axes; got {type_name(ax)}.")
    if len(axes) != count:
        raise TsvarError(
            f"This view needs {count} Axes, and {option('ax')} has {len(axes)}. Give that many, or "
            f"choose another view with {option('kind')}."
        )
    return axes


def _heading(result: object) -> str:
    if isinstance(result, Analysis) and len(result) == 1:
        result = result[0]
    if isinstance(result, SeriesAnalysis) and result.group:
        return result.title
    return result.attrs.get("title", "") if isinstance(result, pd.DataFrame) else ""
