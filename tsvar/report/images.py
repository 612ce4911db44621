"""Charts as images inside a page.

An image is SVG, so that its text is sharp and the browser supplies any script. Crowded marks are
pixels within it, so that its size does not grow with the record.
"""

import base64
import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from urllib.parse import quote

import matplotlib
import numpy as np
import PIL.Image
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine

from tsvar.report.canvas import WIDTH, Chart, Naming
from tsvar.report.figures import compose

_WIDE_HEIGHT = 2.9
# The salt makes a page repeat byte for byte.
_SVG_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "tsvar"}
_CROWDED = 150  # points in one pair of axes; with fewer, vectors are the smaller
_NARROW_DPI, _WIDE_DPI = 140, 120  # a narrow image is for a phone, whose pixels are finer
_N_COLOURS = 24
_FONT = "DejaVu Sans,Verdana,sans-serif"
_BARE_GROUP = r"<g>((?:[^<]++|<(?!/?g\b))*+)</g>"
_SHORTER = (
    (r'^<g id="[^"]*"', "<g"),
    (r"font-family: [^;\"]*;? ?", ""),
    (r"(font: [^'\"]*)'[^;\"]*", rf"\1{_FONT}"),  # as matplotlib wrote it before 3.10
    (r' transform="rotate\(-0 [^"]*"', ""),
    (r"(\.\d\d)\d+(?![^()]*\))", r"\1"),  # but not the factors of a transform
    (r"\s*([MLCQz:;])\s+", r"\1"),
    ('"', "'"),
)


@dataclass(frozen=True)
class Image:
    """A chart as data URLs: one for a narrow column, and perhaps one for the whole page."""

    source: str
    wide_source: str | None
    alt: str
    caption: str

    @property
    def size(self) -> int:
        """The bytes that it adds to a page."""
        return len(self.source) + len(self.wide_source or "")


def render_all(charts: Sequence[Chart], naming: Naming) -> list[Image]:
    """An image for each figure that the charts make."""
    return [_render(figure, naming) for figure in _figures_of(charts)]


def _figures_of(charts: Sequence[Chart]) -> list[list[Chart]]:
    """Each chart by itself, except that strips in a row make one figure."""
    figures: list[list[Chart]] = []
    for chart in charts:
        if chart.strip and figures and figures[-1][-1].strip:
            figures[-1].append(chart)
        else:
            figures.append([chart])
    return figures


def _render(charts: list[Chart], naming: Naming) -> Image:
    """Draw one figure in matplotlib's default style, whatever style the user has chosen."""
    first = charts[0]
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SVG_SETTINGS)  # type: ignore[arg-type]
        narrow, wide = _data_url(charts, naming, WIDTH), None
        if first.strip or first.wide:
            lower = charts if first.strip else [replace(first, height=_WIDE_HEIGHT)]
            wide = _data_url(lower, naming, 2.1 * WIDTH)
    axes = f"{first.y_label} against {first.x_label}" if first.y_label else first.x_label
    alt = f"{'. '.join(chart.title for chart in charts)}. A chart of {axes}."
    return Image(narrow, wide, alt, " ".join(chart.caption for chart in charts).strip())


def _data_url(charts: list[Chart], naming: Naming, width: float) -> str:
    figure, svg = compose(charts, naming, width=width), io.StringIO()
    for ax in figure.axes:
        _rasterise_if_crowded(ax)
    # Left in place, the layout engine would have savefig draw everything twice.
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)
    dpi = _NARROW_DPI if width == WIDTH else _WIDE_DPI
    figure.savefig(svg, format="svg", dpi=dpi, metadata={"Date": None, "Creator": None})
    marks = [each for ax in figure.axes for each in (*ax.images, *ax.collections)]
    graded = any(each.get_array() is not None for each in marks)
    # A space would end the address of a wide image, which stands in a srcset.
    kept = "/:;=,()+'" + " " * (width == WIDTH)
    return "data:image/svg+xml," + quote(_compact(svg.getvalue(), graded), safe=kept)


def _rasterise_if_crowded(ax: Axes) -> None:
    count = sum(np.size(line.get_xdata()) for line in ax.lines)
    vectors = [marks for marks in ax.collections if not marks.get_rasterized()]
    count += sum(len(path) for marks in vectors for path in marks.get_paths())
    if count > _CROWDED:
        for marks in (*ax.lines, *ax.collections):
            marks.set_rasterized(True)


def _compact(svg: str, graded: bool) -> str:
    """The same picture in far fewer bytes. Only tags change, never the text between them."""
    svg = re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    svg = re.sub(r"<[^>]*>(\s*\n\s*)?", lambda tag: _short_tag(tag[0].strip()), svg)
    svg = re.sub(r"(?<=data:image/)png;base64,([^']*)", lambda png: _as_webp(png[1], graded), svg)
    while (flatter := re.sub(_BARE_GROUP, r"\1", svg)) != svg:
        svg = flatter
    return svg.replace("<svg ", f"<svg font-family='{_FONT}' ", 1)


def _short_tag(tag: str) -> str:
    for pattern, replacement in _SHORTER:
        tag = re.sub(pattern, replacement, tag)
    return tag


def _as_webp(png: str, graded: bool) -> str:
    """With few colours, unless they are `graded`: on a map each shade stands for a number."""
    pixels, packed = PIL.Image.open(io.BytesIO(base64.b64decode(png))), io.BytesIO()
    (pixels if graded else pixels.quantize(_N_COLOURS)).save(packed, "webp", lossless=True)
    return f"webp;base64,{base64.b64encode(packed.getvalue()).decode()}"
