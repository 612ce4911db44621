"""tsvar trend: each year's level, whether a standard was met, and the long-term change."""

from pathlib import Path
from typing import Annotated

from tsvar.cli.analyse import Composite, Jobs, Label, Limit, NoLog, Offset, Source, Step
from tsvar.cli.options import number_or_word, option, read_months
from tsvar.cli.output import AsJson, Output, Report, Unit, check_destinations, deliver
from tsvar.cli.reading import Request, reads_table
from tsvar.cli.terminal import note, progress_bar

_FIGURE = "The yearly figure"
Statistic = Annotated[
    str,
    option(
        _FIGURE, "--statistic", "NAME", "geometric_mean, mean, p90, peak, peak_day or days_above."
    ),
]
Months = Annotated[
    str | None, option(_FIGURE, "--months", "M-M", "Such as 6-9, or 11-2. Default: all.")
]
Threshold = Annotated[
    float | None, option(_FIGURE, "--threshold", "X", "A standard, in the unit of the values.")
]
Start = Annotated[int | None, option(_FIGURE, "--start", "YEAR", "The first year to report.")]
End = Annotated[int | None, option(_FIGURE, "--end", "YEAR", "The last year to report.")]
Seed = Annotated[int, option("Fitting", "--seed", "N", "The same seed gives the same result.")]
Years = Annotated[
    Path | None, option("Output", "--years", "FILE.csv", "Write every year's figure.")
]


@reads_table
def trend(
    request: Request,
    statistic: Statistic = "geometric_mean",
    months: Months = None,
    threshold: Threshold = None,
    start: Start = None,
    end: End = None,
    no_log: NoLog = False,
    step: Step = "auto",
    detection_limit: Limit = None,
    offset: Offset = None,
    composite_days: Composite = None,
    source: Source = None,
    seed: Seed = 0,
    jobs: Jobs = 1,
    report: Report = None,
    unit: Unit = None,
    label: Label = None,
    output: Output = None,
    years: Years = None,
    as_json: AsJson = False,
) -> None:
    """Give each year's level, the chance that it exceeded a standard, and the long-term change."""
    check_destinations(request.file, report, output, years)
    from tsvar.support.files import csv_text, write_whole
    from tsvar.workflow.selection import select
    from tsvar.workflow.trends import find_trends

    asked = {"statistic": statistic, "months": read_months(months), "threshold": threshold}
    fitting = {"log": not no_log, "step": number_or_word(step), "detection_limit": detection_limit}
    fitting |= {"offset": offset}
    with progress_bar("Fitting") as progress:
        found = find_trends(
            select(request.load(), **request.choices),
            asked | {"start": start, "end": end},
            fitting | {"composite_days": composite_days, "source": source, "seed": seed},
            jobs,
            progress,
        )
    if years:
        note(f"Wrote {write_whole(years, csv_text(found.years()))}")
    own = found.series[0].warnings if len(found.series) == 1 else ()
    deliver(found, (*found.warnings, *own), as_json, report, output, unit, label=label)
