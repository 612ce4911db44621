"""Variables as the columns of a table, with the record of what their attributes say."""

from typing import Any

import numpy as np
import pandas as pd

from tsvar.errors import Notice
from tsvar.support.spelling import option
from tsvar.tables.cf.attributes import Variable, Variables, cell_text, is_chlorophyll, text
from tsvar.tables.cf.flags import flags_by_value, names_flag, scheme
from tsvar.tables.cf.times import clock, is_time, method_over, spans, time_notices
from tsvar.tables.cf.values import coding

Notices = list[tuple[Notice, Any]]  # each with the column that it concerns


def column(name: object, variable: Variable, notices: Notices) -> pd.Series:
    """A variable laid flat: dates, text, or unpacked numbers with their fill values missing."""
    if is_time(variable):
        read = clock(name, variable)
        notices += [(notice, None) for notice in read.notices]
        return read.dates()
    given = np.ravel(variable.values)
    if given.dtype.kind not in "iuf":
        return pd.Series(given.astype(object) if given.dtype.kind == "S" else given)
    code = coding(variable)
    values, unwritten, outside = code.read(given)
    # A bloom may well pass a sensor's range.
    if count := int(outside.sum()):
        said = (
            f"{name}: {count:,} value{'s' * (count > 1)} outside the valid range that the file "
            f"states ({code.limits}). They were kept; check them."
        )
        notices.append((Notice(said, "valid_range"), name))
    return pd.Series(np.where(unwritten, np.nan, values) if unwritten.any() else values)


def describe(columns: dict[Any, pd.Series], variables: Variables, notices: Notices) -> dict:
    """The entries of a table's record: units, names, and flags with their meanings."""
    keys = ("units", "long_names", "flags_of", "flag_meanings")
    record: dict[str, Any] = {key: {} for key in keys}
    times = [name for name in columns if columns[name].dtype.kind == "M"]
    meanings, flags = record["flag_meanings"], flags_by_value(variables)
    for name, cells in columns.items():
        if found := scheme(variables[name]):
            meanings[name] = {
                cell_text(code).strip().lower(): " ".join(found.conditions(code))
                for code in cells.dropna().unique()
            }
    for name in columns:
        item = variables[name]
        listed = text(item, "ancillary_variables").split()
        own = [flag for flag, sure in flags[name].items() if sure and flag in meanings]
        about = {
            "units": "" if name in times else text(item, "units"),
            "long_names": f"{text(item, 'long_name')} {text(item, 'standard_name')}".strip(),
            "flags_of": [flag for flag in dict.fromkeys(listed + own) if flag in columns],
        }
        for key in filter(about.get, about):
            record[key][name] = about[key]
        said = absent_flags(name, variables)
        for time in times:
            if name != time and set(variables[time].dims) <= set(item.dims):
                said += time_notices(name, time, variables) or _means(name, time, variables)
        notices += [(notice, name) for notice in dict.fromkeys(said)]
    record["chlorophyll"] = [name for name in columns if is_chlorophyll(variables[name])]
    return record


def absent_flags(name: object, variables: Variables) -> list[Notice]:
    """Warn of flags that were left behind, as when one array is taken out of a dataset."""
    return [
        Notice(
            f"{name} has its quality flags in {flag!r}, which is not with it, so they were not "
            "applied. Give the whole dataset, with that variable.",
            "unused_marks",
        )
        for flag in text(variables[name], "ancillary_variables").split()
        if flag not in variables and names_flag(flag)
    ]


def _means(name: object, time: object, variables: Variables) -> list[Notice]:
    days = spans(time, variables)
    if days is None or method_over(time, variables[name]) == "point" or np.median(days) < 1.9:
        return []
    period = round(float(np.median(days)), 3)
    said = (
        f"By the file's time bounds, each value is a mean over {period:g} days. A fit allows for "
        f"that only with {option('composite_days', period)}."
    )
    return [Notice(said, "composites")]
