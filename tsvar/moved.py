"""Where the released names live now, and the import hook that finds them there.

The table holds each moved path that a released manual prints or a released pickle can name.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# A released path, and the module that has the name now; "module:Name" where it was renamed too.
MOVED = {
    "analysis.across.change.before_after": "analysis.monitoring.change",
    "analysis.across.changed.Change": "analysis.monitoring.changed",
    "analysis.averaging.Periods": "analysis.prepare.averaging",
    "analysis.correlation.CorrelationByScale": "analysis.scales.correlation",
    "analysis.correlation.correlation_by_scale": "analysis.scales.correlation",
    "analysis.cross_semivariogram.CrossSemivariogram": "analysis.scales.cross_semivariogram",
    "analysis.cross_semivariogram.cross_semivariogram": "analysis.scales.cross_semivariogram",
    "analysis.curves.PaperEstimate": "analysis.variogram.curves",
    "analysis.cv.CVByScale": "analysis.scales.cv",
    "analysis.cv.cv_by_scale": "analysis.scales.cv",
    "analysis.drivers.DriverFit": "analysis.scales.drivers",
    "analysis.drivers.remove_driver": "analysis.scales.drivers",
    "analysis.gompertz.fit_gompertz": "analysis.gompertz.fitting",
    "analysis.gompertz_fit.GompertzFit": "analysis.gompertz.result",
    "analysis.likelihood.Estimate": "analysis.gompertz.estimate",
    "analysis.likelihood.Likelihood": "storage.released:Discarded",
    "analysis.likelihood.Schedule": "storage.released:Discarded",
    "analysis.optimiser.Search": "storage.released:Discarded",
    "analysis.prepare.Prepared": "analysis.prepare.prepared",
    "analysis.profile.Profile": "analysis.gompertz.intervals",
    "analysis.readings.Readings": "analysis.prepare.readings",
    "analysis.semivariogram.Semivariogram": "analysis.variogram.semivariogram",
    "analysis.semivariogram.semivariogram": "analysis.variogram.semivariogram",
    "analysis.statespace.estimate.Estimate": "analysis.gompertz.estimate",
    "analysis.statespace.profile.Profile": "analysis.gompertz.intervals",
    "analysis.systems.SystemComparison": "analysis.across.systems",
    "analysis.systems.compare_systems": "analysis.across.systems",
    "analysis.trend.Trend": "analysis.prepare.trend",
    "analysis.variance.FactorialAnova": "analysis.scales.variance",
    "analysis.variance.VarianceSplit": "analysis.scales.variance",
    "analysis.variance.factorial_anova": "analysis.scales.variance",
    "analysis.variance.split_variance": "analysis.scales.variance",
    "findings.Analysis": "workflow.table_result",
    "findings.SeriesAnalysis": "workflow.series_result",
    "models.food_web.FoodWeb": "models.lakes.food_web",
    "models.lake.LakeModel": "models.lakes.base",
    "models.lake_michigan.LakeMichigan": "models.lakes.michigan.model",
    "models.phosphorus_cycle.PhosphorusCycle": "models.lakes.phosphorus.model",
    "models.wood_river.WoodRiver": "models.lakes.wood_river",
    "nulls.design.Design": "studies.design",
    "nulls.design.design": "studies.design",
    "nulls.recovery.Recovery": "studies.recovery",
    "nulls.recovery.recovery": "studies.recovery",
    "workflow.analyse": "workflow.analyse_table",
    "workflow.findings.Analysis": "workflow.table_result",
    "workflow.findings.SeriesAnalysis": "workflow.series_result",
    "workflow.whole.analyse": "workflow.analyse_table",
}
_OLD_MODULES = {f"tsvar.{path}".rpartition(".")[0] for path in MOVED}
_HOOKED = _OLD_MODULES | {module.rpartition(".")[0] for module in _OLD_MODULES}


def today(path: str) -> str:
    """Today's form of a released path, such as ``"analysis.cv.CVByScale"``."""
    module, _, name = path.rpartition(".")
    module, _, renamed = MOVED.get(path, module).partition(":")
    return f"{module}.{renamed or name}"


def find(path: str) -> Any:
    """What a released path, or one of today, stands for."""
    module, _, name = today(path).rpartition(".")
    return getattr(import_module(f"tsvar.{module}"), name)


def install() -> None:
    """Make the released paths importable. Nothing is imported until one of them is used."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
        _forward(sys.modules["tsvar"])


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None, /
    ) -> ModuleSpec | None:
        if name not in _HOOKED or name == "tsvar":
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _Loader(spec)  # type: ignore[assignment]
        return spec


class _Loader:
    """Loads the module of that name, where there still is one, and adds the names that left it."""

    def __init__(self, spec: ModuleSpec) -> None:
        self.spec, self.loader = spec, spec.loader

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self.loader is not None:
            module.__loader__ = self.spec.loader = self.loader
            self.loader.exec_module(module)
        _forward(module)


def _forward(module: ModuleType) -> None:
    own = vars(module).get("__getattr__")

    def attribute(name: str) -> object:
        path = f"{module.__name__}.{name}"
        if path.removeprefix("tsvar.") in MOVED:
            return find(path.removeprefix("tsvar."))
        if path in _OLD_MODULES:
            return import_module(path)
        if own is None:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return own(name)

    vars(module)["__getattr__"] = attribute
