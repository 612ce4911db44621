"""The command line: arguments in, text out. Nothing heavy is imported until a command runs."""

import warnings
from typing import Annotated

import typer

from tsvar import __version__
from tsvar.cli.analyse import analyse, demo
from tsvar.cli.change import change
from tsvar.cli.design import design
from tsvar.cli.ending import clean_end
from tsvar.cli.fingerprint import fingerprint
from tsvar.cli.grid import grid
from tsvar.cli.inspect import inspect
from tsvar.cli.options import Command
from tsvar.cli.reproduce import reproduce
from tsvar.cli.simulate import simulate
from tsvar.cli.spelling import FlagSpelling
from tsvar.cli.terminal import note
from tsvar.cli.trend import trend
from tsvar.support.spelling import spelled

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_OF_A_RECORD = (inspect, analyse, trend, change, fingerprint, grid)
for _command in (demo, *_OF_A_RECORD, simulate, design, reproduce):
    app.command(cls=Command)(_command)
app.command("analyze", cls=Command, hidden=True)(analyse)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tsvar {__version__}")
        raise typer.Exit


def _flags(context: typer.Context, name: str) -> frozenset[str]:
    command = vars(context.command)["commands"][name]
    return frozenset(flag for parameter in command.params for flag in parameter.opts)


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """How strongly is a chlorophyll series regulated, on what time scales does it vary, and could
    a simple model have produced it? Start with: tsvar demo
    """
    name = context.invoked_subcommand or "analyse"
    flags = _flags(context, name)
    if name in ("demo", "inspect"):  # their advice is about the analysis that comes next
        flags |= _flags(context, "analyse")
    context.with_resource(spelled(FlagSpelling(flags)))


def main() -> None:
    """Run a command. Bad input ends with one message and exit status 2."""
    warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
    with clean_end():
        app(prog_name="tsvar")
