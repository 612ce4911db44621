"""Which charts each result has. To draw a new result, give it an entry in `VIEWS`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from tsvar.analysis.across.grid.maps import GridMaps, is_maps, summarise_grid
from tsvar.analysis.across.pooled import PooledSystems
from tsvar.analysis.across.systems import SystemComparison
from tsvar.analysis.gompertz.intervals import Profile
from tsvar.analysis.gompertz.result import GompertzFit
from tsvar.analysis.monitoring.changed import Change
from tsvar.analysis.monitoring.long_term import LongTerm
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.analysis.nested.result import NestedFit
from tsvar.analysis.scales.correlation import CorrelationByScale
from tsvar.analysis.scales.cross_semivariogram import CrossSemivariogram
from tsvar.analysis.scales.cv import CVByScale
from tsvar.analysis.scales.drivers import DriverFit
from tsvar.analysis.scales.pair_result import PairFit
from tsvar.analysis.scales.variance import FactorialAnova, VarianceSplit
from tsvar.analysis.variogram.semivariogram import Semivariogram
from tsvar.errors import TsvarError
from tsvar.models.indices import Resilience, ReturnTimes
from tsvar.nulls.comparison import Comparison, Comparisons
from tsvar.nulls.early.result import EarlyWarning
from tsvar.nulls.fingerprints.result import Fingerprint, Fingerprints
from tsvar.nulls.independence import IndependenceTest
from tsvar.papers.findings import Panel, Paper
from tsvar.papers.reproduction import Reproduction
from tsvar.report.canvas import HEIGHT, Chart
from tsvar.report.charts import (
    across,
    gompertz,
    models,
    monitoring,
    multiscale,
    nulls,
    scales,
    series,
    signs,
    studies,
    systems,
)
from tsvar.series import TimeSeries, as_series
from tsvar.studies.design import Design
from tsvar.studies.programme import Programme
from tsvar.studies.recovery import Recovery
from tsvar.support.spelling import call, type_name
from tsvar.workflow.estimates import Divided, Fit
from tsvar.workflow.series_result import SeriesAnalysis
from tsvar.workflow.table_result import Analysis
from tsvar.workflow.trends import Station, Trends

Views = dict[str, Callable[[], list[Chart]]]
"""For each `kind`, a function that makes its charts. The first kind is the default."""

_OF_THE_ANSWER = ("series", "nested", "multiscale", "seasonal_variance", "shares")
_LONGEST_PROFILED = 20_000  # values; a profile is eighty more fits


def views_of(result: object) -> Views:
    """The views of anything that can be drawn."""
    result = summarise_grid(result) if is_maps(result) else result
    for kind in type(result).__mro__:
        if kind in VIEWS:
            return VIEWS[kind](result)
    raise TsvarError(
        f"Cannot draw a {type_name(result)}. Give a result of tsvar, a series from "
        f"{call('as_series')}, or the table of a lake model's run."
    )


def _only(kind: str, chart: Callable[[Any], Chart]) -> Callable[[Any], Views]:
    return lambda result: {kind: lambda: [chart(result)]}


def _all_of(views: Views) -> Views:
    return {"all": lambda: [chart for view in views.values() for chart in view()]}


def _fit_views(fit: GompertzFit) -> Views:
    views: Views = {"series": lambda: [series.as_fitted(fit)]}
    if has_semivariogram(fit):
        views = {"semivariogram": lambda: [gompertz.fitted_semivariogram(fit)], **views}
    if fit.method != "variogram":
        views["profile"] = lambda: [gompertz.profile(fit.profile(), fit.identified)]
    views["histogram"] = lambda: [gompertz.histogram(fit)]
    views["systems"] = lambda: [systems.among_twelve([("this series", fit)])]
    return views


def has_semivariogram(fit: Fit) -> bool:
    """Whether any lag has enough pairs."""
    try:
        return fit.semivariogram is not None
    except TsvarError:  # A short series can be fitted although no lag has enough pairs.
        return False


def _fit(fit: GompertzFit) -> Views:
    views = _fit_views(fit)
    return views | _all_of(views)


def _divided_views(fit: Divided, curve: str) -> Views:
    """`curve` is the kind that draws its semivariogram."""
    views: Views = {"components": lambda: multiscale.components(fit)}
    if has_semivariogram(fit):
        views[curve] = lambda: [multiscale.semivariogram(fit)]
    if isinstance(fit, NestedFit) and fit._posterior.ladder.size:
        views["seasonal_variance"] = lambda: [multiscale.seasonal_variance(fit)]
    return views | {"shares": lambda: [multiscale.shares(fit)]}


def _nested(fit: NestedFit) -> Views:
    views = _divided_views(fit, "semivariogram")
    return {"overview": _all_of(views)["all"]} | views | _all_of(views)


def _multiscale(fit: MultiscaleFit) -> Views:
    views = _divided_views(fit, "semivariogram")
    overview = _all_of(views)["all"]
    views = views | {"profile": lambda: [gompertz.profile(fit.profile("beta"), fit.resolved)]}
    return {"overview": overview} | views | _all_of(views)


def series_views(item: SeriesAnalysis) -> Views:
    """The views of the parts that one series has, in the order of reading."""
    many, cv, correlation = item.multiscale, item.cv, item.correlation
    views: Views = {"series": lambda: [series.as_read(item.series)]}
    views |= _divided_views(many, "multiscale") if many else {}
    views |= _divided_views(item.nested, "nested") if item.nested else {}
    for part in (item.semivariogram, item.nulls):
        views |= views_of(part) if part else {}
    if item.pairs:
        views["pair"] = lambda: [scales.pair(pair) for pair in item.pairs]
    if cv:
        views["cv"] = lambda: [scales.cv(cv, item.cv_corrected)]
    if correlation:
        views["correlation"] = lambda: [scales.correlation(correlation, item.correlation_corrected)]
    views |= views_of(item.independence) if item.independence else {}
    views |= _fit_views(item.gompertz) if item.gompertz else {}
    if many:
        views["profile"] = lambda: [gompertz.profile(many.profile("beta"), many.resolved, "events")]
    return views


def main_charts(item: SeriesAnalysis) -> list[Chart]:
    """What a reader needs of one series. A fit's checks are left to `kind` beside a second fit."""
    views = series_views(item)
    if item._fit is None:
        return views["series"]()
    # The likelihood ratio is one number, which words tell better.
    tests = [test for test in item.nulls or () if test.statistic != "likelihood_ratio"]
    if "nulls" in views:
        views["nulls"] = lambda: nulls.comparisons(tests)
    left_out = set()
    if item.multiscale and item._divided is not item.multiscale:
        left_out |= {"multiscale", "profile", *([] if item.nested else ["components", "shares"])}
    if item._divided:
        left_out |= {"profile", "histogram"}
        if not series.shows_more_than_the_fit(item._divided._prepared):
            left_out.add("series")
    if item.gompertz and not item.gompertz.identified:
        left_out.add("systems")
    if item.gompertz and item.gompertz.n > _LONGEST_PROFILED:
        left_out.add("profile")
    order = sorted(
        views, key=lambda kind: (kind != "pair", kind != "components", kind not in _OF_THE_ANSWER)
    )
    return [chart for kind in order if kind not in left_out for chart in views[kind]()]


def _series_analysis(item: SeriesAnalysis) -> Views:
    return {"all": partial(main_charts, item)} | series_views(item)


def overview_charts(analysis: Analysis) -> list[Chart]:
    """The series side by side: their half-lives, their shares, and among the published systems."""
    named = analysis._named().items()
    many = {name: item._divided for name, item in named if item._divided}
    return [
        across.forest(analysis.pooled) if analysis.pooled else systems.betas(analysis),
        *([multiscale.shares_by_series(many)] if many else []),
        systems.among_twelve([(name, item.gompertz) for name, item in named if item.gompertz]),
    ]


def _analysis(analysis: Analysis) -> Views:
    if len(analysis) == 1:
        return _series_analysis(analysis.series[0])
    each = [(item.title, series_views(item)) for item in analysis]

    def for_every_group(kind: str) -> list[Chart]:
        return [
            replace(
                chart,
                title=f"{title}: {chart.title}",
                strip=False,
                height=max(chart.height, HEIGHT),
            )
            for title, views in each
            for chart in views.get(kind, list)()
        ]

    kinds = dict.fromkeys(kind for _, views in each for kind in views)
    overview: Views = {"overview": lambda: overview_charts(analysis)[:2]}
    return overview | {kind: partial(for_every_group, kind) for kind in kinds}


def _systems(found: SystemComparison) -> Views:
    views: Views = {
        "ranking": lambda: systems.ranking(found),
        "regressions": lambda: systems.regressions(found),
    }
    return _all_of(views) | views


def _paper_charts(paper: Paper) -> list[Chart]:
    """A title such as "Fig. 3" needs its paper beside it."""
    author = paper.name.partition("_")[0].capitalize()
    return [models.panel(replace(item, title=f"{author}: {item.title}")) for item in paper.panels]


def _reproduction(found: Reproduction) -> Views:
    views: Views = {paper.name: partial(_paper_charts, paper) for paper in found.papers}
    return _all_of(views) | views


def _model_run(table: pd.DataFrame) -> Views:
    if "units" not in table.attrs or "variables" not in table.attrs or "time" not in table:
        raise TsvarError(
            "Of tables, only that of a lake model's run can be drawn. For your own data, draw the "
            f"result of {call('as_series')} or of {call('analyse')}."
        )

    def charts(names: list[str]) -> list[Chart]:
        return [models.run(table, name) for name in names if name in table]

    groups = {kind: table.attrs[kind] for kind in ("variables", "states", "fluxes")}
    singles = {name: [name] for names in groups.values() for name in names if name in table}
    return {kind: partial(charts, names) for kind, names in (groups | singles).items()}


VIEWS: dict[type, Callable[[Any], Views]] = {
    TimeSeries: _only("series", series.as_read),
    pd.Series: _only("series", lambda values: series.as_read(as_series(values))),
    pd.DataFrame: _model_run,
    Semivariogram: _only("semivariogram", gompertz.semivariogram),
    GompertzFit: _fit,
    MultiscaleFit: _multiscale,
    NestedFit: _nested,
    Profile: _only("profile", gompertz.profile),
    CVByScale: _only("cv", scales.cv),
    CorrelationByScale: _only("correlation", scales.correlation),
    PairFit: _only("pair", scales.pair),
    CrossSemivariogram: _only("semivariogram", scales.cross_semivariogram),
    DriverFit: _only("driver", scales.driver),
    VarianceSplit: _only("variance", scales.variance_split),
    FactorialAnova: _only("variance", scales.anova),
    SystemComparison: _systems,
    PooledSystems: lambda found: {"forest": lambda: across.pooled(found)},
    Change: lambda found: {"change": lambda: across.change(found)},
    GridMaps: lambda found: {"maps": lambda: across.maps(found)},
    Comparison: lambda test: {"nulls": lambda: nulls.comparisons([test])},
    Comparisons: lambda tests: {"nulls": lambda: nulls.comparisons(tests)},
    IndependenceTest: _only("independence", nulls.independence),
    Fingerprint: _only("fingerprint", signs.fingerprint),
    Fingerprints: lambda found: {"fingerprint": lambda: signs.fingerprints(found)},
    EarlyWarning: lambda found: {"signs": lambda: signs.early_warning(found)},
    Recovery: lambda study: {"estimates": lambda: studies.recovery(study)},
    Design: lambda found: {"plans": lambda: studies.design(found)},
    Programme: _only("plans", monitoring.programme),
    LongTerm: _only("yearly", monitoring.yearly),
    Station: _only("yearly", monitoring.yearly),
    Trends: _only("changes", monitoring.changes),
    Resilience: _only("indices", models.resilience),
    ReturnTimes: _only("displacement", models.return_times),
    Panel: _only("panel", models.panel),
    Paper: lambda paper: {"all": partial(_paper_charts, paper)},
    Reproduction: _reproduction,
    SeriesAnalysis: _series_analysis,
    Analysis: _analysis,
}
