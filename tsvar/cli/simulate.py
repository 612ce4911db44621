"""tsvar simulate: a model's series as a CSV file that tsvar analyse reads."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tsvar.cli.options import option
from tsvar.cli.output import check_destinations
from tsvar.cli.terminal import note, show
from tsvar.errors import TsvarError, quiet

if TYPE_CHECKING:
    import pandas as pd

    from tsvar.models import Model
    from tsvar.series import TimeSeries

_MOST_ROWS = 10_000_000
_NAMES = (
    "gompertz, random_walk, white_noise, logistic, "
    "food_web, phosphorus_cycle, lake_michigan or wood_river."
)
_DRIVER_FORM = "NAME=FILE[,value=COL][,unit=UNIT][,time=COL][,where=COL=VALUE]"
_DRIVER_SETTING = re.compile(
    r",\s*(value|unit|time|where|sheet|date[-_]order|time[-_]unit|log|sum|name)="
)
DriverOption = Annotated[
    list[str] | None,
    option(
        "Lake models",
        "--driver",
        "NAME=FILE",
        "A measured driver; of a lake model, temperature, light, load or fish. Add ,value=COL "
        ",unit=UNIT ,time=COL ,where=COL=VALUE or ,log=yes as needed. Repeatable.",
    ),
]
HemisphereOption = Annotated[
    str, option("Lake models", "--hemisphere", "SIDE", "north or south; auto infers it.")
]


def simulate(
    model: Annotated[str, typer.Argument(metavar="MODEL", help=_NAMES)],
    preset: Annotated[str | None, option(None, "--preset", "NAME", "A named scenario.")] = None,
    changes: Annotated[
        list[str] | None, option(None, "--set", "NAME=VALUE", "Change a parameter. Repeatable.")
    ] = None,
    parameters: Annotated[
        bool, typer.Option("--parameters", help="List the presets and parameters, and stop.")
    ] = False,
    start: Annotated[str, typer.Option(metavar="DATE", help="The first date.")] = "2001-06-01",
    days: Annotated[
        float | None,
        option(
            None,
            "--days",
            "N",
            "Length of the record, or of each summer. Default: a year or season.",
        ),
    ] = None,
    every: Annotated[float, typer.Option(metavar="DAYS", help="The sampling step.")] = 1.0,
    summers: Annotated[int, typer.Option(metavar="N", help="Repeat the dates in N years.")] = 1,
    runs: Annotated[int, typer.Option(metavar="N", help="Independent series.")] = 1,
    seed: Annotated[int | None, option(None, "--seed", "N", "Repeats a simulation.")] = None,
    output: Annotated[
        str | None, option(None, "--output", "FILE.csv", "Default: standard output.")
    ] = None,
    driver: DriverOption = None,
    hemisphere: HemisphereOption = "auto",
) -> None:
    """Write a simulated series as CSV. Lake models add production and zooplankton."""
    from tsvar.models import LakeModel, model_class
    from tsvar.support.files import csv_text, write_whole
    from tsvar.support.options import resolve_seed, whole_number

    kind = model_class(model)
    generator = (kind.preset(preset) if preset else kind()).replace(**_assignments(changes or []))
    if parameters:
        show(_parameter_list(generator))
        return
    check_destinations(driver_files(driver), Path(output) if output else None)
    if isinstance(generator, LakeModel):
        generator = generator.replace(hemisphere=hemisphere).with_drivers(read_drivers(driver))
    elif driver or hemisphere != "auto":
        raise TsvarError(f"--driver and --hemisphere act on a lake model, which {model} is not.")
    runs, seed = whole_number("--runs", runs, at_least=1), resolve_seed(seed)
    dates = _schedule(generator, start, days, every, summers, runs)
    with quiet():  # The remarks below say it all.
        text = csv_text(_table(generator, dates, runs, seed))
    if output:
        write_whole(output, text)
    else:
        sys.stdout.write(text)
    note(f"Simulated {len(dates):,} times from {kind.__name__} with --seed {seed}.")
    for line in _remarks(generator, dates, runs):
        note(line)


def driver_files(texts: list[str] | None) -> list[str]:
    """The files that the --driver flags name."""
    return [_driver_parts(text)[1] for text in texts or []]


def read_drivers(texts: list[str] | None) -> dict[str, object] | None:
    """The --driver flags as the mapping that models and nulls take."""
    drivers: dict[str, object] = {}
    for name, file, settings in map(_driver_parts, texts or []):
        if name in drivers:
            raise TsvarError(f"--driver names {name} twice.")
        if extra := {"log", "sum", "name"} & settings.keys():
            raise TsvarError(f"--driver {name}: a lake model's driver takes no {min(extra)}.")
        unit = settings.pop("unit", None)
        try:
            series = _driver_series(name, file, settings)
        except TsvarError as error:
            form = f"A driver's own options follow its file: {_DRIVER_FORM}."
            raise TsvarError(f"--driver {name}: {error} {form}") from None
        drivers[name] = series if unit is None else (series, unit)
    return drivers or None


def locate_drivers(texts: list[str] | None) -> dict[str, object] | None:
    """The --driver flags as `analyse` takes them to find a driver for each group."""
    drivers: dict[str, object] = {}
    for name, file, settings in map(_driver_parts, texts or []):
        if name in drivers:
            raise TsvarError(f"--driver names {name} twice.")
        if "unit" in settings:
            raise TsvarError(f"--driver {name}: a unit is used only with a lake model as the null.")
        drivers[name] = {"file": file, **settings}
    return drivers or None


def split_settings(flag: str, text: str) -> tuple[str, dict[str, Any]]:
    """What stands first, and the settings after it. Only a known setting ends a file's name."""
    from tsvar.support.options import choice

    head, *rest = _DRIVER_SETTING.split(text)
    settings: dict[str, Any] = {}
    for key, value in zip(rest[::2], rest[1::2], strict=True):
        if key in ("log", "sum"):
            value = choice(key, value, ("yes", "true", "no", "false")) in ("yes", "true")
        if key in ("time", "where"):
            settings.setdefault(key, []).append(value)
        elif settings.setdefault(key.replace("-", "_"), value) != value:
            raise TsvarError(f"{flag} {head.partition('=')[0]} gives {key} twice.")
    return head, settings


def _driver_parts(text: str) -> tuple[str, str, dict[str, Any]]:
    """The name, the file and the settings."""
    head, settings = split_settings("--driver", text)
    name, _, file = (part.strip() for part in head.partition("="))
    if not (name and file):
        raise TsvarError(f"--driver takes {_DRIVER_FORM}; got {text!r}.")
    return name, file, settings


def _driver_series(name: str, file: str, settings: dict[str, Any]) -> "TimeSeries":
    from dataclasses import replace

    from tsvar.cli.reading import Request
    from tsvar.models.lakes.drivers import driver_column
    from tsvar.workflow.selection import select

    request = Request(file, **settings)
    table = request.load()
    choices = request.choices
    choices["value"] = request.value or driver_column(name, table)
    selection = select(table, **choices)
    [group] = selection.groups
    if group.error:
        raise TsvarError(group.error)
    return replace(group.series, warnings=(*selection.warnings, *group.series.warnings))


def _assignments(texts: list[str]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for text in texts:
        name, _, value = (part.strip().lower() for part in text.partition("="))
        try:
            number = value == "true" if value in ("true", "false") else float(value)
        except ValueError:
            raise TsvarError(
                f"--set takes NAME=VALUE, with a number, true or false; got {text!r}."
            ) from None
        if changes.setdefault(name.replace("-", "_"), number) is not number:
            raise TsvarError(f"--set gives {name} twice.")
    return changes


def _parameter_list(model: "Model") -> str:
    lines = [f"Presets: {', '.join(model.presets)}"]
    table = model.parameters()
    width = table.name.str.len().max()
    for name, value, unit, source, meaning in table.itertuples(index=False):
        amount = f"{value}".lower() if isinstance(value, bool) else f"{value:g} {unit}"
        lines.append(f"{name:<{width}}  {amount:<24}  {source:<10}  {meaning}")
    return "\n".join(lines)


def _schedule(
    model: "Model", start: str, days: float | None, every: float, summers: int, runs: int
) -> "pd.DatetimeIndex":
    import numpy as np
    import pandas as pd

    from tsvar.support.options import number, whole_number

    every = number("--every", every, at_least=1 / 1440)
    summers = whole_number("--summers", summers, at_least=1, at_most=200)
    longest = 365 if summers > 1 else 73_000
    length = 365.0 if days is None else number("--days", days, above=0, at_most=longest)
    if length / every * summers * runs > _MOST_ROWS:
        raise TsvarError(f"That is over {_MOST_ROWS:,} rows. Lower --days, --summers or --runs.")
    try:
        first = pd.to_datetime(start, format="ISO8601").tz_localize(None).as_unit("s")
    except (ValueError, AttributeError):
        raise TsvarError(f"--start must be a date such as 2001-06-01; got {start!r}.") from None
    seconds = np.round(np.arange(0, length - 1e-9, every) * 86_400).astype("timedelta64[s]")
    if days is None:
        seconds = seconds[_default_season(model, pd.DatetimeIndex(first + seconds), summers)]
    years = [first + pd.DateOffset(years=year) + seconds for year in range(summers)]
    return pd.DatetimeIndex(np.concatenate(years))


def _default_season(model: "Model", year: "pd.DatetimeIndex", summers: int) -> Any:
    """Which dates of a year to keep: all that a paper's model can represent, or 100 days."""
    import numpy as np

    elapsed = np.asarray((year - year[0]).days)
    if getattr(model, "field", False):
        return elapsed < 100
    try:
        keep = model.representable(year)
    except TsvarError:  # a summer model
        keep = elapsed < 250
        keep[keep] = model.representable(year[keep])
    return elapsed < 100 if keep.all() and summers > 1 else keep


def _table(model: "Model", dates: "pd.DatetimeIndex", runs: int, seed: int) -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    several: dict[str, Any] = {"variables": model.variables} if len(model.variables) > 1 else {}
    found = model.simulate(dates, runs, seed, **several)
    columns: dict[str, Any] = {"source": f"simulated by {type(model).__name__} (seed {seed})"}
    if runs > 1:
        columns["run"] = np.repeat(np.arange(1, runs + 1), len(dates))
    columns["date"] = np.tile(dates, runs)
    for name, values in (found if several else {"chlorophyll": found}).items():
        columns[name] = np.char.mod("%.6g", values.ravel()).astype(float)
    return pd.DataFrame(columns)


def _remarks(model: Any, dates: "pd.DatetimeIndex", runs: int) -> list[str]:
    lines = []
    if hasattr(model, "units"):
        units = (f"{name} in {model.unit(name)}" for name in model.variables)
        lines.append(f"{model.describe()}: {', '.join(units)}.")
        lines += model.remarks(dates)
    if runs > 1:
        lines.append("The runs are separate series: analyse them with --by run.")
    return lines
