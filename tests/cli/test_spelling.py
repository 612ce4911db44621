import ast
import re
from pathlib import Path

import pytest
import typer

import tsvar
from tsvar.cli import app
from tsvar.cli.spelling import FlagSpelling
from tsvar.support.spelling import call, option, spelled

SOURCE = Path(tsvar.__file__).parent
COMMANDS = typer.main.get_command(app).commands
FLAG = re.compile(r"(?<![\w<!-])--[a-z][a-z-]+")


def flags_of(command):
    return frozenset(flag for parameter in COMMANDS[command].params for flag in parameter.opts)


def outside_the_command_line():
    return [path for path in SOURCE.rglob("*.py") if SOURCE / "cli" not in path.parents]


def spelt_flags(code):
    """Flags in the text of any string or comment, and dashes that wait for a name."""
    return FLAG.findall(code) + re.findall(r"(?<![-!])--(?=\{)", code)


def test_only_the_command_line_spells_a_flag():
    paths = outside_the_command_line()
    assert len(paths) > 100
    found = {str(path.relative_to(SOURCE)): spelt_flags(path.read_text("utf-8")) for path in paths}
    assert {name: flags for name, flags in found.items() if flags} == {}


def test_the_search_finds_a_flag_however_it_is_written():
    assert spelt_flags('"try step=1 (--step 1)"') == ["--step"]
    assert spelt_flags('f"give --{name}"') == ["--"]
    assert spelt_flags('ax.plot(x, y, "--"); "<!--table"') == []


def test_every_option_that_a_message_names_exists():
    """A misspelt or renamed option would send the user after one that is not there."""
    named, parameters = set(), set()
    for path in outside_the_command_line():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.arg):
                parameters.add(node.arg)
            elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                parameters.add(node.target.id)  # a dataclass's field
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "option":
                named |= {first.value for first in node.args[:1] if isinstance(first, ast.Constant)}
    assert len(named) > 20
    assert named - parameters == set()


def test_every_option_of_analyse_has_a_flag():
    import inspect

    spelling = FlagSpelling(flags_of("analyse"))
    names = inspect.signature(tsvar.analyse).parameters
    assert [name for name in names if spelling.name(name) == name] == ["data", "progress", "defer"]


@pytest.mark.parametrize(
    ("message", "text"),
    [
        (lambda: option("step", "native"), "--step native"),
        (lambda: option("log", False), "--no-log"),
        (lambda: option("other"), "--with"),
        (lambda: option("where", {"depth": 0, "a b": "c"}), '--where depth=0 --where "a b=c"'),
        (lambda: option("value", "$HOME"), "--value '$HOME'"),
        (lambda: call("summary"), "--verbose"),
        (lambda: call("fit_grid"), "tsvar grid"),
    ],
)
def test_a_message_can_be_pasted_into_a_shell(message, text):
    with spelled(FlagSpelling(flags_of("analyse"))):
        assert message() == text
