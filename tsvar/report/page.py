"""write_report(): a result as one self-contained page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import jinja2

from tsvar.analysis.across.grid.maps import is_maps, summarise_grid
from tsvar.analysis.gompertz.result import GompertzFit
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.analysis.nested.result import NestedFit
from tsvar.errors import TsvarError
from tsvar.papers.findings import RULES, Paper
from tsvar.papers.reproduction import VERDICTS, Reproduction, tally
from tsvar.report import tables
from tsvar.report.canvas import Chart, Naming
from tsvar.report.charts import models, monitoring
from tsvar.report.figures import naming_for
from tsvar.report.images import Image, render_all
from tsvar.report.methods import describe_methods, references, software
from tsvar.report.tables import Table
from tsvar.report.views import has_semivariogram, main_charts, overview_charts, views_of
from tsvar.results import Result, wrap
from tsvar.support import options
from tsvar.support.files import PathLike, check_writable, write_whole
from tsvar.support.spelling import call, option, type_name
from tsvar.workflow.estimates import Fit
from tsvar.workflow.selection import describe
from tsvar.workflow.series_result import SeriesAnalysis
from tsvar.workflow.table_result import Analysis
from tsvar.workflow.trends import Trends

_USUAL_DRAWN = 12
_CHARTS_A_SERIES = 4  # A series of `analyse` takes the room of at least so many with one chart.
_MOST_IMAGE_BYTES = 2_500_000  # With its text, a page stays under 3 MB, and can be sent by mail.


@dataclass(frozen=True, kw_only=True)
class Section:
    """One part of the page. All charts but the first, `tables` and `remarks` are folded away."""

    title: str = ""
    answer: Sequence[str] = ()
    summary: str = ""
    overview: Table | None = None
    warnings: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    note: str = ""
    tables: Sequence[Table] = ()
    remarks: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Page:
    """What the template lays out. The rows of an overview in `opening` lead to the `sections`.

    Only the opening is unfolded. With `of_series`, the later sections may go without figures.
    """

    title: str
    subtitle: str = ""
    opening: Section
    sections: Sequence[Section] = ()
    of_series: bool = False
    methods: str


def write_report(
    result: Result,
    path: PathLike,
    *,
    unit: str | None = None,
    label: str | None = None,
    max_drawn: int = _USUAL_DRAWN,
) -> Path:
    """Write one HTML page that works offline, on a phone and in print.

    It opens with the short answer that the result prints, and one figure. Folded beneath are each
    series' figures, its estimates, and what was read and left out; then the methods, settings and
    references. The file is written whole or not at all.

    Parameters
    ----------
    result
        The result of `analyse`, one of its series, or any other result.
    path : str or Path
        The file to write.
    unit, label : str, optional
        The unit of your values, such as "µg/L", and their name, for the axes that show them.
    max_drawn : int
        The most series that get figures. The others still get their words and tables. Figures also
        stop before the page reaches 3 MB, unless this is raised above 12.

    Returns
    -------
    Path

    Examples
    --------
    >>> import tempfile, tsvar
    >>> lake = tsvar.datasets.load("example_lake")
    >>> found = tsvar.analyse(lake, value="chlorophyll", n_simulations=0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tsvar.write_report(found, f"{folder}/lake.html", unit="µg/L").name
    'lake.html'
    """
    target = check_writable(path)
    # An analysis remembers its file by name only, so any file of that name is spared.
    if target.exists() and target.name == getattr(result, "source", None):
        raise TsvarError(f"Will not write {target}: the data came from a file of that name.")
    result = summarise_grid(result) if is_maps(result) else result
    max_drawn = options.whole_number("max_drawn", max_drawn)
    page = _page(result, max_drawn)
    charts = [chart for part in (page.opening, *page.sections) for chart in part.charts]
    limited = page.of_series and max_drawn <= _USUAL_DRAWN
    images = _images(page, naming_for(charts, label, unit), limited)
    if page.of_series and (n_drawn := min(len(images) - 1, max_drawn)) < len(page.sections):
        note = (
            f"Only the first {n_drawn:,} of the {len(page.sections):,} series have figures below. "
            f"For another, analyse it alone with {option('where')}, or raise {option('max_drawn')}."
        )
        page = replace(page, opening=replace(page.opening, note=note))
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tsvar.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = environment.get_template("page.html").render(
        page=page,
        images=dict(enumerate(images)),
        settings=tables.settings(result.settings, result.seed),
        references=references(" ".join([page.methods, *(part.title for part in page.sections)])),
    )
    return write_whole(path, html.encode("utf-8", "replace"))


def _images(page: Page, naming: Naming, limited: bool) -> list[list[Image]]:
    """Each part's images, from the opening on; if `limited`, for as many parts as have room."""
    parts: list[list[Image]] = []
    size = 0
    for part in (page.opening, *page.sections):
        images = render_all(part.charts, naming)
        size += sum(image.size for image in images)
        if limited and parts and size > _MOST_IMAGE_BYTES:
            break
        parts.append(images)
    return parts


def _page(result: object, max_drawn: int) -> Page:
    if isinstance(result, Fit):
        result = _fit_alone(result)
    if isinstance(result, SeriesAnalysis):
        result = Analysis(series=(result,), seed=result.seed)
    if isinstance(result, Analysis):
        return _analysis_page(result, max_drawn)
    if isinstance(result, Trends):
        return _trends_page(result, _CHARTS_A_SERIES * max_drawn)
    if isinstance(result, Reproduction):
        return _reproduction_page(result)
    if isinstance(result, Result):
        return _plain_page(result)
    raise TsvarError(
        f"A report needs a result, such as that of {call('analyse')}; got {type_name(result)}."
    )


def _fit_alone(fit: Fit) -> SeriesAnalysis:
    series = fit._prepared.series
    one_scale = fit if isinstance(fit, GompertzFit) else None
    return SeriesAnalysis(
        group={},
        series=series,
        description=describe(series),
        gompertz=one_scale,
        nested=fit if isinstance(fit, NestedFit) else None,
        multiscale=fit if isinstance(fit, MultiscaleFit) else None,
        semivariogram=fit.semivariogram if one_scale and has_semivariogram(fit) else None,
        skipped={},
        warnings=fit.warnings,
    )


def _analysis_page(analysis: Analysis, max_drawn: int) -> Page:
    first, short = analysis.series[0], analysis._short_form()
    where = analysis.settings.get("where")
    about = [analysis.source, where and f"where {tables.setting_text(where)}"]
    sections = [_series_section(item, k < max_drawn) for k, item in enumerate(analysis)]
    if len(analysis) == 1:
        opening = replace(sections.pop(), title="", warnings=short.warnings)
        about.insert(0, first.title if first.group else None)
    else:
        opening = Section(
            answer=short.sentences,
            overview=tables.of_brief(short, "overview"),
            warnings=short.warnings,
            charts=overview_charts(analysis),
        )
        about.insert(0, f"{len(analysis):,} series")
    return Page(
        title=f"Regulation and memory of {analysis._variables()}",
        subtitle=" · ".join(filter(None, about)),
        opening=opening,
        sections=sections,
        of_series=True,
        methods=describe_methods(analysis.series, analysis.seed, analysis.pooled),
    )


def _series_section(item: SeriesAnalysis, drawn: bool) -> Section:
    short = item._short_form()
    return Section(
        title=item.title,
        answer=short.sentences,
        overview=tables.of_brief(short, "numbers"),
        warnings=short.warnings,
        charts=main_charts(item) if drawn and len(item.series) else [],
        tables=[
            *([tables.one_scale(item.gompertz)] if item.gompertz else []),
            *([tables.nulls(item.nulls)] if item.nulls is not None else []),
            tables.what_was_read(item),
        ],
        remarks=item._minor_warnings,
    )


def _trends_page(found: Trends, most: int) -> Page:
    sections = [
        Section(
            title=item.title,
            answer=[item.sentence],
            warnings=item.warnings,
            charts=[monitoring.yearly(item)] if k < most and len(item.years) else [],
            tables=[tables.from_frame("Years", item.years)] if k < most and len(item.years) else [],
        )
        for k, item in enumerate(found.series)
    ]
    if len(sections) == 1:
        only = sections.pop()
        opening = replace(only, title="", warnings=(*found.warnings, *only.warnings))
    else:
        cells = found.overview()
        opening = Section(
            answer=[found.sentence],
            overview=Table("", list(cells), cells.to_numpy().tolist(), style="overview"),
            warnings=found.warnings,
            charts=[monitoring.changes(found)],
            note=f"Only the first {most} series have their years below." * (len(sections) > most),
        )
    methods = f"{found.methods} {software(found.seed)}"
    return Page(title=found._lines()[0], opening=opening, sections=sections, methods=methods)


def _reproduction_page(found: Reproduction) -> Page:
    verdicts = [f"{verdict.capitalize()}: {meaning}." for verdict, meaning in VERDICTS.items()]
    rules = Table("Rules", [], [[rule, meaning] for rule, meaning in RULES.items()], style="prose")
    return Page(
        title="Published results, rerun",
        opening=Section(
            answer=[f"{tally(found.findings)}.", *verdicts], warnings=found.warnings, tables=[rules]
        ),
        sections=[_paper_section(paper) for paper in found.papers],
        methods=f"Each paper's experiments were rerun and judged by the rules above. "
        f"{software(found.seed)}",
    )


def _paper_section(paper: Paper) -> Section:
    rows = [
        [row.quantity, row.published, row.ours, f"{row.verdict} [{row.rule}]. {row.cause}"]
        for row in paper.findings
    ]
    return Section(
        title=paper.citation,
        answer=[f"{tally(paper.findings)}."],
        charts=[models.panel(panel) for panel in paper.panels],
        note=paper.not_rerun and f"Not rerun: {paper.not_rerun}",
        tables=[Table("Findings", ["Result", "Published", "Ours", "Verdict"], rows, style="prose")],
    )


def _plain_page(result: Result) -> Page:
    """A result may offer a `sentence`, its `methods`, and an `overview` shorter than its table."""
    title, *lines = result._lines()
    sentence = getattr(result, "sentence", "")
    opening = Section(
        answer=[sentence] if sentence else [],
        summary="\n".join(lines)
        .replace(wrap(sentence, 2), "")
        .replace(wrap(sentence), "")
        .strip("\n"),
        warnings=result.warnings,
        charts=next(iter(views_of(result).values()))(),
        tables=[tables.from_frame("Table", getattr(result, "overview", result.to_frame)())],
    )
    methods = f"{getattr(result, 'methods', '')} {software(result.seed)}"
    return Page(title=title, opening=opening, methods=methods.strip())
