"""Each release's two promises: its programs keep working, and its files open whole."""

import json
import pickle
import pkgutil
import subprocess
import sys

import pandas as pd
import pytest

from tests.release import surface
from tests.release.stored import (
    PANDAS,
    PICKLED,
    RECORDS,
    RELEASES,
    SAVED,
    assert_holds,
    assert_whole,
    released,
    saved,
)
from tests.storage.examples import example
from tsvar.moved import MOVED, find
from tsvar.storage.files import from_bytes

# Defaults that changed on purpose, each by adding to what the release gave.
WIDENED = {("4100635", "analyse", "null")}
each_release = pytest.mark.parametrize("release", RELEASES)


def lost(recorded, found):
    return sorted(set(recorded) - set(found))


def recorded(part, name):
    """What each release that had `name` recorded of it."""
    return {key: record[part][name] for key, record in RECORDS.items() if name in record[part]}


def every(part):
    return sorted({name for record in RECORDS.values() for name in record[part]})


@each_release
def test_every_released_path_keeps_its_arguments_and_attributes(release):
    names = RECORDS[release]["names"]
    gone = {path: lost(facts, surface.of_name(path)) for path, facts in names.items()}
    assert not {path: facts for path, facts in gone.items() if facts}
    for path in RECORDS[release].get("pickled", ()):
        assert isinstance(pkgutil.resolve_name(path), type), path


@each_release
def test_every_default_is_kept(release):
    for path, defaults in RECORDS[release]["defaults"].items():
        found = surface.defaults(pkgutil.resolve_name(path))
        for name, default in defaults.items():
            if (release, path.rpartition(".")[2], name) not in WIDENED:
                assert found[name] == default, (path, name)


@pytest.mark.parametrize("name", every("results"))
def test_a_result_keeps_its_keys_and_columns(name):
    found = surface.of_result(example(name))
    for release, facts in recorded("results", name).items():
        assert not lost(facts, found), release


@each_release
def test_every_flag_and_r_export_is_kept(release):
    assert not lost(RECORDS[release]["flags"], surface.flags())
    assert not lost(RECORDS[release]["r"], surface.r_namespace())


@pytest.mark.parametrize("command", every("json"))
def test_a_command_keeps_its_json_keys_and_csv_columns(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = surface.run_command(command)
    for release, keys in recorded("json", command).items():
        assert not lost(keys, surface.keys(printed)), release
        if command not in surface.WITHOUT_CSV:
            name = f"{command}.csv"
            then, now = pd.read_csv(RELEASES[release] / name), pd.read_csv(name)
            assert not lost(then.columns, now.columns), release
        if command == "analyse":
            assert_same_fits(printed, RELEASES[release] / "analyse.json")
            same = ["lake", "n", "start", "end", "mean", "beta", "var_u_low", "range_days_high"]
            pd.testing.assert_frame_equal(now[same], then[same], rtol=2e-3)


def assert_same_fits(printed, path):
    stored = json.loads(path.read_text(encoding="utf-8"))
    assert printed["format"] == stored["format"]
    for found, expected in zip(printed["series"][1:], stored["series"][1:], strict=True):
        fit = {key: expected["gompertz"][key] for key in ("beta", "var_u", "beta_interval")}
        assert_holds(found, {"group": expected["group"], "n": expected["n"], "gompertz": fit})


@pytest.mark.parametrize(("release", "name"), SAVED)
def test_a_saved_file_opens_whole(release, name):
    """Fails when a field is renamed or added without a default. Mend the reader, not the file."""
    content, expected = saved(release, name)
    assert_whole(from_bytes(content, name), expected, draw=name not in PICKLED)


@pytest.mark.parametrize("name", PICKLED)
def test_a_released_pickle_opens_whole(name):
    content, expected = released(name, PANDAS[-1])
    assert_whole(pickle.loads(content), expected)


def test_every_moved_path_leads_somewhere():
    for path in MOVED:
        assert pkgutil.resolve_name(f"tsvar.{path}") is find(path)


def test_old_paths_cost_nothing_until_they_are_used():
    script = """if True:
        import sys, tsvar
        assert {name for name in sys.modules if "tsvar" in name} == {"tsvar", "tsvar.moved"}
        assert "numpy" not in sys.modules
        from tsvar.analysis.gompertz import fit_gompertz
        from tsvar.nulls.design import design
        from tsvar.workflow import analyse
        assert (fit_gompertz, design, analyse) == (tsvar.fit_gompertz, tsvar.design, tsvar.analyse)
        assert tsvar.findings.Analysis.__name__ == "Analysis"
        assert tsvar.models.food_web.FoodWeb is tsvar.models.FoodWeb
        assert not hasattr(tsvar.findings, "unheard_of")
    """
    subprocess.run([sys.executable, "-c", script], check=True)
