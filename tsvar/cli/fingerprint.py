"""tsvar fingerprint: how each lake of a file differs from the models, and which is nearest."""

from typing import Annotated

from tsvar.cli.analyse import Limit, NoLog, Offset, Step
from tsvar.cli.options import comma_items, number_or_word, option
from tsvar.cli.output import AsJson, Output, Report, check_destinations, deliver
from tsvar.cli.reading import Request, reads_table
from tsvar.cli.simulate import DriverOption, HemisphereOption, driver_files, read_drivers
from tsvar.cli.terminal import progress_bar
from tsvar.errors import TsvarError, quiet

_MODELS = "Lake models"
Other = Annotated[str | None, option("Which series", "--with", "COL", "The zooplankton.")]
Models = Annotated[
    list[str] | None,
    option(
        _MODELS,
        "--model",
        "NAME[:PRESET]",
        "Such as food_web:field_piscivore. Repeatable. Default: the four lake models.",
    ),
]
Simulations = Annotated[int, option(_MODELS, "--simulations", "N", "For each model.")]
Seed = Annotated[int, option(_MODELS, "--seed", "N", "The same seed gives the same result.")]


@reads_table
def fingerprint(
    request: Request,
    other: Other = None,
    models: Models = None,
    driver: DriverOption = None,
    hemisphere: HemisphereOption = "auto",
    simulations: Simulations = 999,
    seed: Seed = 1,
    no_log: NoLog = False,
    step: Step = "auto",
    detection_limit: Limit = None,
    offset: Offset = None,
    report: Report = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Say how a lake differs from each lake model, and which is nearest."""
    check_destinations([request.file, *driver_files(driver)], report, output)
    from tsvar.analysis.scales.matching import about
    from tsvar.nulls.fingerprints import marks
    from tsvar.nulls.fingerprints.result import Fingerprints
    from tsvar.workflow.selection import select

    found, skipped = {}, {}
    with progress_bar("Simulating") as progress, quiet():
        selection = select(request.load(), **request.choices, companions=[other] if other else [])
        drivers = read_drivers(driver)
        for done, group in enumerate(selection.groups, 1):
            keys = ", ".join(f"{column} = {value}" for column, value in group.key.items())
            title = keys or group.series.name
            try:
                if group.error:
                    raise TsvarError(group.error)
                found[title] = marks.fingerprint(
                    group.series,
                    other=next(iter(group.companions.values()), None),
                    models=comma_items(models) if models else None,
                    drivers=drivers,
                    hemisphere=hemisphere,
                    n_simulations=simulations,
                    seed=seed,
                    log=not no_log,
                    step=number_or_word(step),
                    detection_limit=detection_limit,
                    offset=offset,
                )
            except TsvarError as error:
                skipped[title] = str(error)
            if progress:
                progress(done, len(selection.groups))
    if not found:
        raise TsvarError(next(iter(skipped.values()), "No rows were chosen."))
    notices = [about(title, text) for title, item in found.items() for text in item.warnings]
    whole = Fingerprints(
        series=found,
        skipped=skipped,
        settings=next(iter(found.values())).settings,
        seed=seed,
        warnings=(*selection.warnings, *notices),
    )
    deliver(whole, whole.warnings, as_json, report, output)
