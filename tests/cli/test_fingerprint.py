import json

import pandas as pd
import pytest

import tsvar
from tests.cli.runner import runner
from tsvar.cli import app
from tsvar.errors import quiet

DATES = pd.date_range("2020-05-20", periods=100)
RUNS = tsvar.models.Gompertz(0.8, 0.03, 0.01).simulate(DATES, n=2, seed=1).round(4)
LAKE = pd.DataFrame({"date": DATES, "lake": "long", "chl": RUNS[0], "daphnia": RUNS[1]})


def run(folder, line):
    pd.concat([LAKE, LAKE[:6].assign(lake="short")]).to_csv(folder / "lakes.csv", index=False)
    words = ["fingerprint", str(folder / "lakes.csv"), "--simulations", "19", *line.split()]
    return runner().invoke(app, words, catch_exceptions=False)


def test_the_command_gives_what_the_function_does_and_lists_a_group_that_fails(tmp_path):
    files = f"--report {tmp_path}/page.html --output {tmp_path}/table.csv"
    done = run(tmp_path, f"--by lake --with daphnia --model wood_river,gompertz --json {files}")
    found, lake = json.loads(done.stdout), LAKE.set_index("date")
    with quiet():
        marks = tsvar.fingerprint(
            lake.chl,
            other=lake.daphnia,
            models=["wood_river", "gompertz"],
            n_simulations=19,
            seed=1,
        )
    unspelled = {"warnings": None}  # The command's warnings name its flags.
    assert found["series"]["lake = long"] | unspelled == marks.to_dict() | unspelled
    assert "too few" in found["skipped"]["lake = short"]
    assert list(pd.read_csv(tmp_path / "table.csv")) == ["series", *marks.to_frame()]
    assert "Wood, S. N." in (tmp_path / "page.html").read_text("utf-8")


def test_with_no_series_to_judge_it_refuses(tmp_path):
    with pytest.raises(tsvar.TsvarError, match="too few"):
        run(tmp_path, "--where lake=short")
