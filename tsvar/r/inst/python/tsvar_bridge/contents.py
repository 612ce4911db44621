"""What an R user finds in a series, a model or a result."""

import inspect
from typing import Any

import numpy as np
import pandas as pd

from tsvar import TimeSeries, TsvarError
from tsvar.analysis.across.pooled import PooledSystems
from tsvar.analysis.monitoring.changed import Change
from tsvar.models.base import Model
from tsvar.nulls.comparison import Comparisons
from tsvar.results import Result, table_lines
from tsvar.tables.times.days import to_dates
from tsvar.workflow.series_result import SeriesAnalysis
from tsvar.workflow.table_result import Analysis

from .fits import PARAMETERS, bounds, is_fit

_WITH_INTERVALS = (*PARAMETERS, "half_life_days")
_TABLES = ("states", "cycles", "coefficients", "draws")


def contents(value: Any) -> tuple[str, pd.DataFrame, dict[str, Any]]:
    """The text to print, the table, and the fields that ``$`` reaches."""
    if isinstance(value, Model):
        table = value.parameters()
        lines = table_lines(table.drop(columns="meaning"), max_rows=len(table))
        fields = dict(zip(table["name"], table["value"], strict=True))
        if hasattr(value, "ranges"):
            fields["ranges"] = value.ranges()
        title = f"{type(value).__name__} model; presets: {', '.join(value.presets)}"
        return "\n".join([title, *lines]), table.astype({"value": float}), fields
    fields = {name: _typed(value, name, item) for name, item in value.to_dict().items()}
    table = value.to_frame()
    if isinstance(value, TimeSeries):
        fields["time"] = table["time"] = _times(value)
    elif is_fit(value):
        held = [name for name in _WITH_INTERVALS if hasattr(value, name)]
        fields |= {f"{name}_interval": bounds(value, name) for name in held}
        fields |= {name: getattr(value, name) for name in _TABLES if hasattr(value, name)}
        if robust := fields.get("robust_intervals"):
            fields["robust_intervals"] = {key: value.interval(key, robust=True) for key in robust}
    elif isinstance(value, PooledSystems):
        fields |= {f"{name}_interval": ends for name, ends in value.intervals.items()}
    elif isinstance(value, Change) and value.dated:
        ends = {name: getattr(value, name) for name in ("at", "until")}
        fields |= {key: to_dates(np.array([day])) for key, day in ends.items() if day is not None}
    elif isinstance(value, Comparisons):
        fields["comparisons"] = {_test_name(test): test for test in value}
    elif isinstance(value, SeriesAnalysis):
        table = _with_span(table, [value])
        fields |= {"title": value.title, "series": value.series}
        fields |= {end: _span([value])[end] for end in ("start", "end")}
    elif isinstance(value, Analysis):
        table = _with_span(table, list(value))
        fields["series"] = _by_group(value)
    if isinstance(value, Result):
        fields |= {name: getattr(value, name) for name in _properties(value, table)}
    return repr(value), table, fields


def _typed(value: Any, name: str, plain: Any) -> Any:
    """An entry of `to_dict` as the attribute or method that it was made from, if there is one."""
    try:
        found = getattr(value, name, plain)
        return found() if inspect.ismethod(found) else found
    except TsvarError:
        return plain


def _properties(result: Result, table: pd.DataFrame) -> list[str]:
    """The columns that are worked out on request, and so are not in `to_dict`."""
    return [name for name in table if isinstance(getattr(type(result), str(name), None), property)]


def _test_name(test: Any) -> str:
    return "density_dependence" if test.statistic == "likelihood_ratio" else str(test.null)


def _by_group(analysis: Analysis) -> dict[str, SeriesAnalysis]:
    names = [
        ", ".join("NA" if key is None else str(key) for key in item.group.values()) or item.title
        for item in analysis
    ]
    if len(set(names)) < len(names):
        names = [f"{position}: {name}" for position, name in enumerate(names, 1)]
    return dict(zip(names, analysis, strict=True))


def _times(series: TimeSeries) -> pd.Index:
    return series.instants() if series.dated else pd.Index(series.time)


def _span(items: list[SeriesAnalysis]) -> pd.DataFrame:
    """The first and last time of each series as dates or days, where Python gives labels."""
    times = [_times(item.series) for item in items]
    return pd.DataFrame({"start": [t.min() for t in times], "end": [t.max() for t in times]})


def _with_span(table: pd.DataFrame, items: list[SeriesAnalysis]) -> pd.DataFrame:
    return table.assign(**_span(items))
