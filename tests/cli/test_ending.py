"""A command that cannot finish says why, and leaves no piece of a file and no worker."""

import os
import signal
import subprocess
import sys

import pytest
import typer

from tests.cli.runner import runner
from tests.io.samples import CSV
from tsvar.cli import app
from tsvar.cli.ending import clean_end
from tsvar.errors import TsvarError
from tsvar.support.files import replacing

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and signals")
COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_an_option_that_takes_one_value_is_refused_twice(name):
    for item in COMMANDS[name].params:
        if item.opts[0].startswith("--") and not (item.multiple or item.is_flag):
            with pytest.raises(TsvarError, match=f"{item.opts[0]} is given more than once"):
                arguments = [item.opts[0], "1", f"{item.opts[0]}=2"]
                COMMANDS[name].make_context(name, arguments)


def test_a_parameter_is_not_set_twice():
    arguments = ["simulate", "gompertz", "--set", "var-u=0.1", "--set", "var_u=0.2"]
    with pytest.raises(TsvarError, match="twice"):
        runner().invoke(app, arguments, catch_exceptions=False)


@on_linux
def test_a_full_disk_under_standard_output():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "tsvar", "inspect", "-"]
        done = subprocess.run(command, input=CSV, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "No space left" in done.stderr


@on_linux
def test_a_file_that_cannot_be_written_is_found_before_the_input_is_read(tmp_path):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    arguments = ["analyse", "absent.csv", "--output", str(tmp_path / "results.csv")]
    with pytest.raises(TsvarError, match="Cannot write"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
        try:
            runner().invoke(app, arguments, catch_exceptions=False)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@on_linux
@pytest.mark.parametrize("in_compiled_code", [False, True])
def test_a_signal_leaves_the_old_file_alone(tmp_path, capsys, in_compiled_code):
    (path := tmp_path / "results.csv").write_text("old")
    with pytest.raises(SystemExit) as end, clean_end(), replacing(path) as partial:
        partial.write_text("half")
        try:
            signal.raise_signal(signal.SIGTERM)
        except SystemExit as stop:
            if in_compiled_code:
                raise SystemError from stop
            raise
    assert (end.value.code, os.listdir(tmp_path), path.read_text()) == (143, [path.name], "old")
    assert "Stopped" in capsys.readouterr().err
