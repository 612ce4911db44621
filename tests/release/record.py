"""Record a release in tests/release/files. Run it from this checkout against one of the release:

    git worktree add ../release c48633c
    python tests/release/record.py ../release

It needs R with reticulate, and the examples and commands as they stood at that release. The files
are never written again: when a test of them fails, mend the reader. The first release, 4100635,
had no `save`, so its results were recorded as pickles, under two versions of pandas.
"""

import argparse
import contextlib
import inspect
import json
import os
import pkgutil
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent


def printed_paths(release):
    """Every name that the packages export, or whose path the manual prints."""
    import tsvar

    manual = "\n".join(page.read_text("utf-8") for page in sorted(release.glob("docs/*.md")))
    paths = re.findall(r"^::: (\S+)", manual, re.MULTILINE)
    for module, names in re.findall(r"^from (tsvar\.\S+) import (.*)", manual, re.MULTILINE):
        paths += [f"{module}.{name}" for name in names.split(", ")]
    for package in (tsvar, tsvar.models, tsvar.papers, tsvar.datasets):
        paths += [f"{package.__name__}.{name}" for name in package.__all__]
    return sorted(set(paths))


def expected_of(value):
    """The plain data that a result gives, and must give again when it is reopened."""
    if not hasattr(value, "to_dict"):
        return {"dict": {name: getattr(value, name) for name in value.parameters()["name"]}}
    expected = {"dict": value.to_dict()}
    if getattr(value, "method", None) in ("reml", "ml"):
        expected["robust"] = {name: value.interval(name, robust=True) for name in ("beta", "var_u")}
    return expected


def record_saved(folder):
    import tsvar
    from tests.storage.examples import NAMES, example

    with zipfile.ZipFile(folder / "saved.zip", "w") as archive:
        for name in NAMES:
            saved = Path(tsvar.save(example(name), "saved.json")).read_bytes()
            members = {"json": saved, "expected.json": json.dumps(expected_of(example(name)))}
            for (
                ending,
                content,
            ) in members.items():  # ZipInfo's fixed date keeps the bytes the same.
                archive.writestr(
                    zipfile.ZipInfo(f"{name}.{ending}"), content, zipfile.ZIP_DEFLATED, 9
                )


def record_surface(release, folder):
    from tests.release import surface
    from tests.storage.examples import NAMES, example
    from tsvar.storage.kinds import KINDS

    paths = printed_paths(release)
    functions = {path: pkgutil.resolve_name(path) for path in paths}
    record = {
        "names": {path: surface.of_name(path) for path in paths},
        "pickled": [f"tsvar.{path}" for path in KINDS.values()],
        "defaults": {
            path: surface.defaults(item)
            for path, item in functions.items()
            if inspect.isfunction(item)
        },
        "results": {name: surface.of_result(example(name)) for name in NAMES},
        "flags": surface.flags(),
        "json": {},
        "r": surface.r_namespace(),
    }
    for name in surface.COMMANDS:
        printed = surface.run_command(name)
        record["json"][name] = sorted(surface.keys(printed))
        if name == "analyse":
            (folder / "analyse.json").write_text(json.dumps(printed) + "\n", "utf-8")
    for name in set(surface.COMMANDS) - surface.WITHOUT_CSV:
        shutil.copy(f"{name}.csv", folder)
    (folder / "surface.json").write_text(json.dumps(record, indent=0) + "\n", "utf-8")


def record_r(release, folder):
    variables = {"RETICULATE_PYTHON": sys.executable, "PYTHONPATH": str(release)}
    environment = os.environ | variables | {"R_LIBS": os.getcwd()}
    install = ["R", "CMD", "INSTALL", "--no-docs", "--no-test-load", release / "tsvar" / "r"]
    for command in (install, ["Rscript", HERE / "record.R", folder / "results.rds"]):
        subprocess.run(command, env=environment, check=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=lambda text: Path(text).resolve())
    given = parser.parse_args()
    sys.path.insert(0, str(given.release))
    import tsvar

    assert Path(tsvar.__file__).is_relative_to(given.release)
    sys.path[0] = str(HERE.parents[1])
    warnings.simplefilter("ignore", tsvar.TsvarWarning)
    commit = ["git", "-C", given.release, "rev-parse", "--short=7", "HEAD"]
    folder = HERE / "files" / subprocess.check_output(commit, text=True).strip()
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        record_saved(folder)
        record_surface(given.release, folder)
        record_r(given.release, folder)


if __name__ == "__main__":
    main()
