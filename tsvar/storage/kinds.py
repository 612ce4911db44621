"""The kinds of record that a saved file may hold, and the class that stands for each today.

A file names a record by its kind, which never changes. When a class moves, change its path here.
"""

from tsvar.errors import TsvarError
from tsvar.moved import find

KINDS = {
    "series": "series.TimeSeries",
    "censored": "series.Censored",
    "prepared": "analysis.prepare.prepared.Prepared",
    "readings": "analysis.prepare.readings.Readings",
    "periods": "analysis.prepare.averaging.Periods",
    "trend": "analysis.prepare.trend.Trend",
    "semivariogram": "analysis.variogram.semivariogram.Semivariogram",
    "estimate": "analysis.gompertz.estimate.Estimate",
    "profile": "analysis.gompertz.intervals.Profile",
    "gompertz_fit": "analysis.gompertz.result.GompertzFit",
    "multiscale_fit": "analysis.multiscale.result.MultiscaleFit",
    "nested_fit": "analysis.nested.result.NestedFit",
    "nested_draws": "analysis.nested.posterior.Draws",
    "nested_driver": "analysis.nested.drivers.Driver",
    "cv_by_scale": "analysis.scales.cv.CVByScale",
    "correlation_by_scale": "analysis.scales.correlation.CorrelationByScale",
    "cross_semivariogram": "analysis.scales.cross_semivariogram.CrossSemivariogram",
    "pair_fit": "analysis.scales.pair_result.PairFit",
    "driver_fit": "analysis.scales.drivers.DriverFit",
    "variance_split": "analysis.scales.variance.VarianceSplit",
    "factorial_anova": "analysis.scales.variance.FactorialAnova",
    "system_comparison": "analysis.across.systems.SystemComparison",
    "pooled_systems": "analysis.across.pooled.PooledSystems",
    "pooled_profiles": "analysis.across.random_effect.Profiles",
    "change": "analysis.monitoring.changed.Change",
    "grid_maps": "analysis.across.grid.maps.GridMaps",
    "white_noise": "models.gompertz.WhiteNoise",
    "random_walk": "models.gompertz.RandomWalk",
    "gompertz": "models.gompertz.Gompertz",
    "logistic": "models.logistic.Logistic",
    "multiscale": "models.multiscale.Multiscale",
    "nested": "models.nested.Nested",
    "food_web": "models.lakes.food_web.FoodWeb",
    "phosphorus_cycle": "models.lakes.phosphorus.model.PhosphorusCycle",
    "lake_michigan": "models.lakes.michigan.model.LakeMichigan",
    "wood_river": "models.lakes.wood_river.WoodRiver",
    "resilience": "models.indices.Resilience",
    "return_times": "models.indices.ReturnTimes",
    "comparison": "nulls.comparison.Comparison",
    "comparisons": "nulls.comparison.Comparisons",
    "independence_test": "nulls.independence.IndependenceTest",
    "fingerprint": "nulls.fingerprints.result.Fingerprint",
    "fingerprints": "nulls.fingerprints.result.Fingerprints",
    "early_warning": "nulls.early.result.EarlyWarning",
    "recovery": "studies.recovery.Recovery",
    "design": "studies.design.Design",
    "programme": "studies.programme.Programme",
    "long_term": "analysis.monitoring.long_term.LongTerm",
    "station": "workflow.trends.Station",
    "trends": "workflow.trends.Trends",
    "series_analysis": "workflow.series_result.SeriesAnalysis",
    "analysis": "workflow.table_result.Analysis",
    "reproduction": "papers.reproduction.Reproduction",
    "paper": "papers.findings.Paper",
    "finding": "papers.findings.Finding",
    "panel": "papers.findings.Panel",
    "curve": "papers.findings.Curve",
}
_BY_PATH = {f"tsvar.{path}": kind for kind, path in KINDS.items()}


def kind_of(cls: type) -> str | None:
    """The kind under which a class is saved; None if it cannot be."""
    return _BY_PATH.get(f"{cls.__module__}.{cls.__qualname__}")


def class_of(kind: str) -> type:
    """The class of a kind that a file names."""
    if kind not in KINDS:
        raise TsvarError(f"it holds a {kind!r}, which this tsvar does not know. Upgrade tsvar.")
    return find(KINDS[kind])
