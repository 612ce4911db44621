import json
import os
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest

import tsvar
from tests.pages import DOCS
from tsvar.cli import main


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Run the command line in this process: (exit status, standard output, standard error)."""
    monkeypatch.chdir(tmp_path)
    lake = tsvar.datasets.load("example_lake")
    pd.concat([lake.assign(lake="One"), lake.assign(lake="Two")[:3]]).to_csv("a.csv", index=False)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["tsvar", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


def refuse_constants(word):
    raise AssertionError(f"{word} is not strict JSON")


def test_json_has_the_promised_keys(run):
    status, out, err = run("analyze", "a.csv", "--by", "lake", "--simulations", "39", "--json")
    found = json.loads(out, parse_constant=refuse_constants)
    one, two = found["series"]
    assert (status, found["format"], one["group"]) == (0, 1, {"lake": "One"})
    assert {"n", "start", "end", "mean", "warnings"} <= one.keys()
    assert {"lag", "semivariance", "n_pairs"} <= one["semivariogram"].keys()
    assert {"beta", "var_u", "nugget", "range_days", "beta_interval"} <= one["gompertz"].keys()
    assert [test["null"] for test in one["nulls"]] == [
        "gompertz",
        "random_walk",
        "multiscale",
        "nested",
    ]
    assert {"beta_interval", "half_life_days", "resolved", "shares"} <= one["multiscale"].keys()
    assert (two["n"], two["gompertz"]) == (3, None)
    assert "lake = Two: Not analysed" in err


def test_options_reach_the_analysis(run):
    options = "--where lake=One --trend yearly --nugget 0.02 --max-lag 20 --null white_noise"
    options += " --scales 1,3 --scales 9 --composite-days 1 --simulations 19"
    _, out, _ = run("analyse", "a.csv", *options.split(), "--with", "zooplankton", "--json")
    [found] = json.loads(out)["series"]
    assert found["gompertz"]["settings"]["trend"] == ["yearly"]
    assert (found["gompertz"]["nugget"], found["semivariogram"]["lag"][-1]) == (0.02, 20)
    assert [test["null"] for test in found["nulls"]] == ["white_noise"]
    assert found["correlation"]["names"] == ["chlorophyll", "zooplankton"]
    assert found["cv"]["scale"] == found["correlation_corrected"]["scale"] == [1, 3, 9]
    assert found["multiscale"]["settings"]["composite_days"] == 1


def test_the_answer_is_short_unless_verbose(run):
    arguments = "analyse", "a.csv", "--where", "lake=One", "--simulations", "0"
    (_, short, _), (_, full, _) = run(*arguments), run(*arguments, "--verbose")
    assert short.splitlines()[-1].startswith("--verbose gives")
    assert "semivariance" in full and "semivariance" not in short
    assert len(short.splitlines()) < 25 < len(full.splitlines())


def test_the_manuals_commands_run_as_written(run):
    [block] = re.findall(r"```sh\n(.*?)```", (DOCS / "commands.md").read_text("utf-8"), re.DOTALL)
    for line in block.splitlines():
        status, _, err = run(*shlex.split(line)[1:])
        assert status == 0, err
    assert {"estimates.csv", "lake.html"} <= set(os.listdir())


def test_output_has_a_row_for_every_series(run):
    run("analyse", "a.csv", "--by", "lake", "--simulations", "0", "--output", "out.csv")
    table = pd.read_csv("out.csv")
    assert table.lake.tolist() == ["One", "Two"]
    assert table.beta_low[0] < table.beta[0] < table.beta_high[0]
    assert "Too few" in table.error[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("a.csv --value chlorofyll", ["'chlorophyll'", "zooplankton"]),
        ("absent.csv", ["absent.csv"]),
        ("a.csv --output a.csv", ["input file"]),
        ("a.csv --report nowhere/page.html", ["does not exist"]),
        ("a.csv --output x --report x", ["same file"]),
        ("a.csv --simulations 5", ["at least 19"]),
        ("a.csv --null gomperz", ["'gompertz'"]),
        ("a.csv --trend seasnal", ["seasonal"]),
        ("a.csv --scales 1,week", ["--scales"]),
        ("a.csv --driver load=a.csv,value=zooplankton,unit=relative", ["--driver", "lake model"]),
        ("a.csv --step weekly", ["--step must be"]),
    ],
)
def test_bad_input_exits_2_with_a_message_and_changes_no_file(run, tmp_path, arguments, words):
    before = (tmp_path / "a.csv").read_bytes()
    status, out, err = run("analyse", *arguments.split())
    assert (status, out) == (2, "")
    assert all(word in err for word in words)
    assert os.listdir() == ["a.csv"]
    assert (tmp_path / "a.csv").read_bytes() == before


def test_demo_says_simulated_writes_a_report_and_survives_an_ascii_terminal(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "tsvar", "demo"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "simulated" in done.stdout
    assert "beta = 0.9" in done.stdout
    assert "simulated" in (tmp_path / "tsvar-demo.html").read_text(encoding="utf-8")


def test_help_imports_nothing_heavy():
    script = "import sys, tsvar.cli; print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
