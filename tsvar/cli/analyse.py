"""tsvar analyse, and tsvar demo, which runs it on the example lake."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tsvar.cli.ending import INTERRUPTED
from tsvar.cli.options import comma_items, number_or_word, option
from tsvar.cli.output import AsJson, Output, Report, Unit, check_destinations, deliver
from tsvar.cli.reading import Request, reads_table
from tsvar.cli.simulate import (
    DriverOption,
    HemisphereOption,
    driver_files,
    locate_drivers,
    read_drivers,
    split_settings,
)
from tsvar.cli.terminal import note, progress_bar
from tsvar.errors import quiet

if TYPE_CHECKING:
    from tsvar.tables.table import Table
    from tsvar.workflow.table_result import Analysis

_PREPARE, _FIT, _TEST = "Preparing", "Fitting", "Nulls"
Other = Annotated[
    list[str] | None,
    option(
        "Which series",
        "--with",
        "COL",
        "Another variable, to correlate by scale: a column, COL=VALUE for other rows, or a file. "
        "Add ,value=COL ,where=COL=VALUE ,sum=yes ,log=no or ,name=TEXT as needed. Repeatable.",
    ),
]
NoLog = Annotated[bool, option(_PREPARE, "--no-log", None, "The values are natural logs already.")]
Trend = Annotated[
    list[str] | None,
    option(_PREPARE, "--trend", "TERM", "linear, seasonal, yearly, or a column. Repeatable."),
]
Step = Annotated[
    str, option(_PREPARE, "--step", "DAYS", "Average over so many days; auto or native.")
]
Limit = Annotated[
    float | None, option(_PREPARE, "--detection-limit", "X", "Censor the values below X.")
]
Offset = Annotated[float | None, option(_PREPARE, "--offset", "X", "Add X before taking logs.")]
Method = Annotated[str, option(_FIT, "--method", "NAME", "One-scale fit: reml, ml or variogram.")]
Nugget = Annotated[
    str | None,
    option(_FIT, "--nugget", "X", "Hold the nugget at X, or at that of the replicates."),
]
Composite = Annotated[
    float | None,
    option(_FIT, "--composite-days", "DAYS", "Each value is a mean over so many days."),
]
Source = Annotated[
    str | None,
    option(_FIT, "--source", "COL", "Each value's method. Each gets its own error and offset."),
]
Draws = Annotated[
    int | None, option(_FIT, "--draws", "N", "Of the nested fit's posterior. Default: 1000.")
]
Scales = Annotated[
    list[str] | None,
    option(_FIT, "--scales", "DAYS,...", "The scales of the CV and the correlation."),
]
Trait = Annotated[
    str | None,
    option(_FIT, "--trait", "COL", "Regress the groups' half-lives on their means of a column."),
]
MaxLag = Annotated[float | None, option(_FIT, "--max-lag", "DAYS", "The longest lag.")]
LagWidth = Annotated[float | None, option(_FIT, "--lag-width", "DAYS", "The width of a lag bin.")]
MinPairs = Annotated[int, option(_FIT, "--min-pairs", "N", "Leave out lags with fewer pairs.")]
Nulls = Annotated[
    list[str] | None,
    option(
        _TEST,
        "--null",
        "NAME",
        "nested, white_noise, random_walk, gompertz, logistic, multiscale, food_web, "
        "phosphorus_cycle, lake_michigan, wood_river, density_dependence, or all. Repeatable. "
        "Default: nested and density_dependence, and in full output gompertz and multiscale.",
    ),
]
Statistic = Annotated[
    str,
    option(_TEST, "--statistic", "NAME", "semivariogram, cv, correlation, course, beta or var_u."),
]
OtherVariable = Annotated[
    str | None,
    option(
        "Lake models",
        "--other-variable",
        "NAME",
        "What --with stands for, such as zooplankton. Lake models are then tested on both series.",
    ),
]
Simulations = Annotated[int, option(_TEST, "--simulations", "N", "For each null; 0 skips them.")]
Seed = Annotated[int, option(_TEST, "--seed", "N", "The same seed gives the same result.")]
Jobs = Annotated[int, option(_TEST, "--jobs", "N", "Workers; -1 for every core.")]
Verbose = Annotated[
    bool, option("Output", "--verbose", None, "Print every estimate, test and warning.")
]
Label = Annotated[
    str | None, option("Output", "--label", "TEXT", "The values' name, for the report's axes.")
]


@reads_table
def analyse(
    request: Request,
    other: Other = None,
    no_log: NoLog = False,
    trend: Trend = None,
    step: Step = "auto",
    detection_limit: Limit = None,
    offset: Offset = None,
    method: Method = "reml",
    nugget: Nugget = None,
    composite_days: Composite = None,
    source: Source = None,
    draws: Draws = None,
    scales: Scales = None,
    trait: Trait = None,
    max_lag: MaxLag = None,
    lag_width: LagWidth = None,
    min_pairs: MinPairs = 30,
    null: Nulls = None,
    statistic: Statistic = "semivariogram",
    simulations: Simulations = 999,
    seed: Seed = 1,
    jobs: Jobs = 1,
    other_variable: OtherVariable = None,
    driver: DriverOption = None,
    hemisphere: HemisphereOption = "auto",
    verbose: Verbose = False,
    report: Report = None,
    unit: Unit = None,
    label: Label = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Say how fast a bloom fades, how the variance divides and which nulls fail."""
    from tsvar.nulls.plan import check_nulls, is_lake

    heads = [split_settings("--with", text)[0] for text in other or []]
    check_destinations([request.file, *driver_files(driver), *heads], report, output)
    for flag, text in (("--unit", unit), ("--label", label)):
        if text and not report:
            note(f"Warning: {flag} has no effect without --report.")
    nulls = {"null": comma_items(null)} if null else {}
    table, lakes = request.load(), any(map(is_lake, check_nulls(nulls.get("null", "gompertz"))))
    analysis = _analysed(
        table,
        **request.choices,
        **nulls,
        other=[_other(text, table) for text in other] if other else None,
        log=not no_log,
        trend=trend or "none",
        step=number_or_word(step),
        detection_limit=detection_limit,
        offset=offset,
        method=method,
        nugget=None if nugget is None else number_or_word(nugget),
        composite_days=composite_days,
        source=source,
        n_draws=draws,
        scales=[number_or_word(text) for text in comma_items(scales)] if scales else None,
        trait=trait,
        max_lag=max_lag,
        lag_width=lag_width,
        min_pairs=min_pairs,
        statistic=statistic,
        other_variable=other_variable,
        drivers=read_drivers(driver) if lakes else locate_drivers(driver),
        hemisphere=hemisphere,
        n_simulations=simulations,
        seed=seed,
        n_jobs=jobs,
        defer=not (verbose or as_json or report or output),  # Under the progress bar, if needed.
    )
    _deliver(analysis, verbose, as_json, report, output, unit, label)


def demo(
    report: Report = Path("tsvar-demo.html"), verbose: Verbose = False, as_json: AsJson = False
) -> None:
    """Run the main job on a simulated example lake, and write its report."""
    from tsvar import datasets

    path = datasets.path("example_lake")
    check_destinations(str(path), report, None)
    note("The example lake is simulated, with β = 0.92 and var(u) = 0.03.")
    analysis = _analysed(
        path, value="chlorophyll", by="lake", n_simulations=199, seed=1, defer=False
    )
    _deliver(analysis, verbose, as_json, report, unit="µg/L")
    note("For your own data: tsvar inspect FILE, then tsvar analyse FILE.")


def _other(text: str, table: "Table") -> object:
    """A --with flag as `analyse` takes it. A column wins over a file of the same name."""
    head, settings = split_settings("--with", text)
    if head not in map(str, table.columns):
        if Path(head).exists():
            return {"file": head, **settings}
        if "=" in head:
            return settings | {"where": [head, *settings.get("where", [])]}
    return {"value": head, "where": None, **settings} if settings else head


def _analysed(data: object, **settings: Any) -> "Analysis":
    with progress_bar("Analysing") as progress, quiet():
        from tsvar.workflow import analyse_table as workflow

        return workflow.analyse(data, progress=progress, **settings)


def _deliver(
    analysis: "Analysis",
    verbose: bool,
    as_json: bool,
    report: Path | None,
    output: Path | None = None,
    unit: str | None = None,
    label: str | None = None,
) -> None:
    short = analysis._short_form()
    text = analysis.summary() if verbose else short.text()
    warnings = analysis._every_warning() if verbose else short.warnings
    deliver(analysis, warnings, as_json, report, output, unit, text=text, label=label)
    if analysis.interrupted:
        raise typer.Exit(INTERRUPTED)
