"""The files that the releases wrote, and the checks that a reopened result is whole."""

import json
import math
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import tsvar

FIRST = Path(__file__).parent / "files" / "4100635"
RELEASES = {folder.name: folder for folder in sorted(FIRST.parent.glob("*/"))}
RECORDS = {
    release: json.loads((folder / "surface.json").read_text(encoding="utf-8"))
    for release, folder in RELEASES.items()
}
PICKLED = list(RECORDS[FIRST.name]["results"])
SAVED = [
    (release, name)
    for release, record in RECORDS.items()
    for name in record["results"]
    if release != FIRST.name
]
# A table pickled by one pandas opens in that one and later ones.
PANDAS = [major for major in (2, 3) if major <= int(pd.__version__.split(".")[0])]
# A share's limits come from random draws, which another machine's rounding sends elsewhere. On
# these short records their SD is at most 0.07, so this is three standard errors of a difference.
_DRAWN = 0.3


def released(name, pandas=2):
    """A released pickle, and the plain data that the release gave for it."""
    with zipfile.ZipFile(FIRST / f"pickles-pandas{pandas}.zip") as archive:
        return archive.read(f"{name}.pickle"), json.loads(archive.read(f"{name}.json"))


def saved(release, name):
    """A file that a release's `save` wrote, and the plain data that its result gave."""
    with zipfile.ZipFile(RELEASES[release] / "saved.zip") as archive:
        return archive.read(f"{name}.json"), json.loads(archive.read(f"{name}.expected.json"))


def assert_holds(found, expected, path="", rel=2e-3):
    """Every expected number and flag is found; keys may be added, and sentences reworded."""
    if isinstance(expected, dict):
        for key, item in expected.items():
            assert key in found, f"{path}/{key}"
            if key != "answer":
                assert_holds(found[key], item, f"{path}/{key}", rel)
    elif isinstance(expected, list):
        assert len(found) == len(expected), path
        for position, (one, other) in enumerate(zip(found, expected, strict=True)):
            assert_holds(one, other, f"{path}/{position}", rel)
    elif isinstance(expected, float) and math.isfinite(expected):
        near = _DRAWN if "/share_intervals/" in path else 1e-7
        assert found == pytest.approx(expected, rel=rel, abs=near), path
    elif isinstance(expected, str) and expected.count(" ") > 3 and "/warnings/" not in path:
        assert isinstance(found, str) and found, path
    else:
        assert found == expected, path


def assert_usable(value, draw=True):
    """It prints, converts and, unless it is a model, can be drawn."""
    assert repr(value)
    if isinstance(value, tsvar.models.Model):
        assert len(value.parameters())
        return
    assert len(value.to_frame())
    assert getattr(value, "summary", value.__repr__)()
    if draw:
        assert tsvar.plot(value).axes


def assert_whole(value, expected, draw=True):
    is_model = isinstance(value, tsvar.models.Model)
    found = {key: getattr(value, key) for key in expected["dict"]} if is_model else value.to_dict()
    assert_holds(json.loads(json.dumps(found)), expected["dict"])
    for parameter, bounds in expected.get("robust", {}).items():
        assert_holds(value.interval(parameter, robust=True), bounds, parameter)
    assert_usable(value, draw)
