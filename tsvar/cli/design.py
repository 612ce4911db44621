"""tsvar design: compare sampling plans, from a pilot record or from guesses."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tsvar.cli.options import option, read_months
from tsvar.cli.output import AsJson, Output, Report, check_destinations, deliver
from tsvar.cli.reading import DateOrder, Request, Sheet, Time, TimeUnit, Value, Where
from tsvar.cli.terminal import note
from tsvar.errors import TsvarError, quiet

if TYPE_CHECKING:
    from tsvar.results import Result

_LAKE, _PLANS, _PILOT = "The lake", "Plans", "Which series"


Pilot = Annotated[
    str | None, typer.Argument(metavar="[FILE]", help="A pilot record to fit and plan from.")
]
Beta = Annotated[
    float | None, option(_LAKE, "--beta", "X", "Per day. Default: the pilot's, or 0.94.")
]
VarU = Annotated[
    float | None, option(_LAKE, "--var-u", "X", "Per day. Default: the pilot's, or 0.03.")
]
Nugget = Annotated[float | None, option(_LAKE, "--nugget", "X", "Default: the pilot's, or 0.02.")]
Steps = Annotated[
    list[str] | None, option(_PLANS, "--steps", "DAYS,...", "Between visits. Default: by goal.")
]
Lengths = Annotated[
    list[str] | None, option(_PLANS, "--lengths", "DAYS,...", "Of the record. Default: by goal.")
]
Replicates = Annotated[
    list[str] | None, option(_PLANS, "--replicates", "N,...", "At each visit. Default: 1,2.")
]
Season = Annotated[
    float | None, option(_PLANS, "--season", "DAYS", "Visit only during so many days a year.")
]
BetaWithin = Annotated[
    float | None, option(_PLANS, "--beta-within", "X", "Find the fewest samples for beta +/- X.")
]
VarUWithin = Annotated[
    float | None, option(_PLANS, "--var-u-within", "X", "Likewise for var(u); 0.25 is +/- 25%.")
]
Goal = Annotated[str, option(_PLANS, "--goal", "NAME", "regulation, yearly or long_term.")]
Months = Annotated[
    str | None, option(_PLANS, "--months", "M-M", "Plan for the mean of these months, as 6-9.")
]
Within = Annotated[
    float | None, option(_PLANS, "--within", "X", "Find the step for a yearly mean; 0.2 is 20%.")
]
Change = Annotated[
    float | None, option(_PLANS, "--percent-per-decade", "X", "Find the years to see that change.")
]
Multiscale = Annotated[
    bool, option(_PILOT, "--multiscale", None, "Take the multiscale fit, not the nested one.")
]
NoLog = Annotated[bool, option(_PILOT, "--no-log", None, "The values are natural logs already.")]
Trend = Annotated[
    list[str] | None, option(_PILOT, "--trend", "TERM", "linear, seasonal or yearly. Repeatable.")
]


def design(
    file: Pilot = None,
    goal: Goal = "regulation",
    beta: Beta = None,
    var_u: VarU = None,
    nugget: Nugget = None,
    steps: Steps = None,
    lengths: Lengths = None,
    replicates: Replicates = None,
    season: Season = None,
    beta_within: BetaWithin = None,
    var_u_within: VarUWithin = None,
    months: Months = None,
    within: Within = None,
    percent_per_decade: Change = None,
    value: Value = None,
    time: Time = None,
    where: Where = None,
    multiscale: Multiscale = False,
    no_log: NoLog = False,
    trend: Trend = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    time_unit: TimeUnit = None,
    simulations: Annotated[int, typer.Option(metavar="N", help="Series for each plan.")] = 200,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed gives the same result.")
    ] = 1,
    jobs: Annotated[int, typer.Option(metavar="N", help="Workers; -1 for every core.")] = 1,
    report: Report = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Compare sampling steps, lengths and replicates, and find the fewest samples that will do."""
    from tsvar.studies.design import design as compare_plans

    check_destinations(file, report, output)
    lists = {"steps": steps, "lengths": lengths, "replicates": replicates}
    plans: dict[str, Any] = {name: _numbers(name, texts) for name, texts in lists.items() if texts}
    pilot = None
    if file:
        reading: dict[str, Any] = {"sheet": sheet, "date_order": date_order, "time_unit": time_unit}
        request = Request(file, value, time, where=where, **reading)
        pilot = _fit_pilot(request, multiscale, not no_log, trend)
    elif any((value, time, where, multiscale, no_log, trend, sheet, date_order, time_unit)):
        raise TsvarError("The options for reading a pilot record need its FILE.")
    with quiet():
        found = compare_plans(
            pilot,
            goal=goal,
            beta=beta,
            var_u=var_u,
            nugget=nugget,
            **plans,
            season=season,
            beta_within=beta_within,
            var_u_within=var_u_within,
            months=read_months(months),
            within=within,
            percent_per_decade=percent_per_decade,
            n_series=simulations,
            seed=seed,
            n_jobs=jobs,
        )
    deliver(found, found.warnings, as_json, report, output)


def _numbers(name: str, texts: list[str]) -> list[float]:
    listed = ",".join(texts)
    try:
        return [float(part) for part in listed.split(",")]
    except ValueError:
        raise TsvarError(f"--{name} takes numbers such as 1,7,14; got {listed!r}.") from None


def _fit_pilot(request: Request, multiscale: bool, log: bool, trend: list[str] | None) -> "Result":
    """Fit the one series that was asked for, and keep the warnings about its file."""
    from tsvar.analysis.multiscale.fitting import fit_multiscale
    from tsvar.analysis.nested.fitting import fit_nested
    from tsvar.workflow.selection import select

    selection = select(request.load(), **request.choices)
    [group] = selection.groups
    if group.error:
        raise TsvarError(group.error)
    with quiet():
        fitted = fit_multiscale if multiscale else fit_nested
        fit = fitted(group.series, log=log, trend=trend or "none")
    kind = "multiscale" if multiscale else "nested"
    note(f"Pilot: {fit.n:,} values of {fit.name}, by the {kind} fit.")
    return replace(fit, warnings=(*selection.warnings, *fit.warnings))
