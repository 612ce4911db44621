"""tsvar change: what changed at a date, in one lake or relative to a reference."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from tsvar.cli.options import number_or_word, option
from tsvar.cli.output import AsJson, Output, Report, Unit, check_destinations, deliver
from tsvar.cli.reading import Request, reads_table
from tsvar.errors import TsvarError, quiet

if TYPE_CHECKING:
    from tsvar.series import TimeSeries
    from tsvar.tables.table import Table

_CHANGE, _PREPARE = "The change", "Preparing"
_SIGN = re.compile(r"[!<>=]")
At = Annotated[str, option(_CHANGE, "--at", "DATE", "When the lake was changed, as 2013-01-01.")]
Until = Annotated[
    str | None, option(_CHANGE, "--until", "DATE", "Leave out a transition from --at to this date.")
]
Reference = Annotated[
    list[str] | None,
    option(
        _CHANGE,
        "--reference",
        "COL=VALUE",
        "The reference lake's rows, in place of --where on that column; or its column of values.",
    ),
]
ReferenceFile = Annotated[
    str | None, option(_CHANGE, "--reference-file", "FILE", "The reference, if in another file.")
]
NoLog = Annotated[bool, option(_PREPARE, "--no-log", None, "The values are natural logs already.")]
Trend = Annotated[
    list[str] | None, option(_PREPARE, "--trend", "TERM", "linear, or a column. Repeatable.")
]
Step = Annotated[
    str, option(_PREPARE, "--step", "DAYS", "Average over so many days; auto or native.")
]
Limit = Annotated[
    float | None, option(_PREPARE, "--detection-limit", "X", "Censor the values below X.")
]
Offset = Annotated[float | None, option(_PREPARE, "--offset", "X", "Add X before taking logs.")]


@reads_table
def change(
    request: Request,
    at: At,
    until: Until = None,
    reference: Reference = None,
    reference_file: ReferenceFile = None,
    no_log: NoLog = False,
    trend: Trend = None,
    step: Step = "auto",
    detection_limit: Limit = None,
    offset: Offset = None,
    report: Report = None,
    unit: Unit = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Estimate and test the change at a date in level, regulation and daily variability."""
    check_destinations([request.file, reference_file], report, output)
    from tsvar.analysis.monitoring.change import before_after
    from tsvar.analysis.prepare.trend import split_terms

    terms, columns = split_terms(trend)
    with quiet():
        table, other = request.load(), None
        series, covariates = _one_series(table, request, "series", columns)
        if reference or reference_file:
            asked = _reference_request(request, reference or [], reference_file)
            other = _one_series(asked.load() if reference_file else table, asked, "reference", [])[
                0
            ]
        found = before_after(
            series,
            at=at if series.dated else number_or_word(at),
            until=until if series.dated or until is None else number_or_word(until),
            reference=other,
            trend=[*terms, covariates] if covariates else terms or "none",
            log=not no_log,
            step=number_or_word(step),
            detection_limit=detection_limit,
            offset=offset,
        )
    deliver(found, found.warnings, as_json, report, output, unit)


def _reference_request(request: Request, items: list[str], file: str | None) -> Request:
    def column(condition: str) -> str:
        return _SIGN.split(condition)[0].strip().casefold()

    conditions = [item for item in items if _SIGN.search(item)]
    values = [item for item in items if item not in conditions] or request.value
    kept = [item for item in request.where or [] if column(item) not in map(column, conditions)]
    if conditions and not file and values == request.value and kept == (request.where or []):
        raise TsvarError(
            f"The series would include the reference's rows. Choose the changed lake with --where "
            f"{_SIGN.split(conditions[0])[0]}=VALUE."
        )
    return replace(request, file=file or request.file, value=values, where=kept + conditions)


def _one_series(
    table: "Table", request: Request, role: str, covariates: list[object]
) -> tuple["TimeSeries", dict[str, "TimeSeries"]]:
    from tsvar.workflow.selection import select

    selection = select(table, **request.choices, companions=covariates)
    if len(selection.groups) != 1:
        raise TsvarError(
            f"That gives {len(selection.groups)} series, and a change needs one {role}. Choose it "
            "with --where and one --value, not --by, and the other lake with --reference."
        )
    group = selection.groups[0]
    if group.error:
        raise TsvarError(f"In the {role}: {group.error}")
    warnings = (*selection.warnings, *group.series.warnings)
    return replace(group.series, warnings=warnings), group.companions
