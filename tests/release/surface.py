"""The public surface of whichever tsvar is imported, as lists of facts that only ever grow."""

import dataclasses
import inspect
import json
import pkgutil
import re
from pathlib import Path

import typer.main
from typer.testing import CliRunner

import tsvar
import tsvar.cli
from tests.release.examples import lakes
from tests.storage.examples import grid

COMMANDS = {
    "analyse": "analyse lakes.csv --value chl --with zoo --by lake --simulations 19",
    "inspect": "inspect lakes.csv --value chl --by lake",
    "design": "design --steps 7 --lengths 365 --simulations 20",
    "change": "change lakes.csv --value chl --where lake=north --reference lake=south"
    " --at 2020-06-15",
    "grid": "grid sea.nc --output maps.nc",
    "reproduce": "reproduce eggers_rogers",
}
WITHOUT_CSV = {"inspect", "grid"}


def arguments(function):
    """Each argument with its default, and its position where it can be given by position."""
    facts = []
    for position, item in enumerate(inspect.signature(function).parameters.values()):
        facts.append(item.name)
        if item.kind is item.POSITIONAL_OR_KEYWORD:
            facts.append(f"{item.name} at {position}")
        if item.default is not item.empty:
            facts.append(f"{item.name} is optional")
    return facts


def defaults(function):
    given = inspect.signature(function).parameters.values()
    return {item.name: repr(item.default) for item in given if item.default is not item.empty}


def public(names):
    return sorted(name for name in names if not name.startswith("_"))


def of_name(path):
    """What can be done with the function, class or constant at a dotted path."""
    found = pkgutil.resolve_name(path)
    if not inspect.isclass(found):
        return arguments(found) if callable(found) else []
    if issubclass(found, Exception):
        return [f"is a {base.__name__}" for base in found.__mro__]
    fields = (
        [item.name for item in dataclasses.fields(found)] if dataclasses.is_dataclass(found) else []
    )
    facts = public({*dir(found), *fields})
    for name in public(dir(found)):
        if inspect.isfunction(method := getattr(found, name)) or inspect.ismethod(method):
            facts += [f"{name}({fact})" for fact in arguments(method)]
    if issubclass(found, tsvar.models.Model):  # Users build models; results are built for them.
        facts += [f"__init__({fact})" for fact in arguments(found)]
        facts += [f"preset {name}" for name in found.presets]
    return facts


def keys(data, path=""):
    """The path of every key in nested plain data."""
    if isinstance(data, dict):
        below = (keys(item, f"{path}/{key}") | {f"{path}/{key}"} for key, item in data.items())
        return set().union(*below)
    return set().union(*(keys(item, path) for item in data)) if isinstance(data, list) else set()


def of_result(value):
    if isinstance(value, tsvar.models.Model):
        return [f"column {name}" for name in value.parameters()]
    columns = [f"column {name}" for name in value.to_frame()]
    return columns + [f"key {path}" for path in sorted(keys(value.to_dict()))]


def flags():
    root = typer.main.get_command(tsvar.cli.app)
    return [
        f"{name} {flag}"
        for name, command in {"tsvar": root, **root.commands}.items()
        for item in command.params
        for flag in (
            [*item.opts, *item.secondary_opts] if item.opts[0].startswith("-") else ["ARGUMENT"]
        )
    ]


def run_command(name):
    """A command's JSON, run in the current folder; most also write NAME.csv."""
    lakes().to_csv("lakes.csv", index=False)
    if name == "grid":
        grid().to_netcdf("sea.nc")
    output = [] if name in WITHOUT_CSV else ["--output", f"{name}.csv"]
    done = CliRunner().invoke(tsvar.cli.app, [*COMMANDS[name].split(), "--json", *output])
    assert done.exit_code == 0, (done.output, done.exception)
    return json.loads(next(line for line in done.stdout.splitlines() if line.startswith("{")))


def r_namespace():
    """The exports and methods. tests/r_package holds R's arguments and fields to the record."""
    text = (Path(tsvar.__file__).parent / "r" / "NAMESPACE").read_text(encoding="utf-8")
    return re.findall(r"^(?:export|S3method)\(.*\)$", text, re.MULTILINE)
