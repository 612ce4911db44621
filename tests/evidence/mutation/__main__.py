"""Make random small mistakes in a copy of the statistical core, and count those that tests catch.

It needs Linux and the extra `mutation`. Each mutant meets the quickest tests that run its line.
One that survives then meets the records, which notice a change but cannot tell right from wrong.
"""

import argparse
import difflib
import json
import multiprocessing
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from importlib import import_module
from pathlib import Path

import coverage
import pytest

from tests.evidence.mutation.mutants import CORE, compiles, every_mutant

ROOT = Path(__file__).resolve().parents[3]
TESTS = ["tests/analysis", "tests/nulls", "tests/test_validation.py", *CORE]
RECORDS = ["tests/steady", "tests/release"]
_TO_COMPILE = 150  # seconds, at most
_NO_SHRINKING = """
settings.register_profile("quick", settings(), phases=["explicit", "generate"])
settings.load_profile("quick")
"""
_TIMER = """
import json, pathlib
seconds = {}
def pytest_runtest_logreport(report):
    seconds[report.nodeid] = seconds.get(report.nodeid, 0) + report.duration
def pytest_sessionfinish():
    pathlib.Path("seconds.json").write_text(json.dumps(seconds))
"""


def set_up(folder):
    """Copy the project, and note which tests run each line, and how long they take."""
    for name in ("tsvar", "tests", "datasets", "docs"):
        shutil.copytree(ROOT / name, folder / name, dirs_exist_ok=True)
    shutil.copy(ROOT / "pyproject.toml", folder)
    with (folder / "tests/conftest.py").open("a") as file:  # Shrinking a failure takes long.
        file.write(_NO_SHRINKING)
    (folder / "timer.py").write_text(_TIMER)
    traced = ["-p", "timer", "--cov-context=test", "--cov-report=", *(f"--cov={x}" for x in CORE)]
    for arguments in (RECORDS, TESTS + traced):
        command = [sys.executable, "-m", "pytest", "-q", *arguments]
        subprocess.run(command, cwd=folder, check=True, stdout=sys.stderr)


def tests_for(mutant, folder, budget):
    data = coverage.CoverageData(folder / ".coverage")
    data.read()
    seconds = json.loads((folder / "seconds.json").read_text())
    by_line = data.contexts_by_lineno(str(folder / mutant.path))
    # Coverage sees neither into compiled code nor who reads a constant.
    found = set(by_line.get(mutant.line, ())) - {""} or set().union(*by_line.values()) - {""}
    names = {context.rpartition("|")[0] for context in found} or set(seconds)
    sharing = tuple(item.partition("::")[0] for item in found if item.endswith("|setup"))
    names |= {name for name in seconds if name.startswith(sharing)}
    own, chosen = str(Path(mutant.path).parent).replace("tsvar", "tests"), []
    for name in sorted(names, key=lambda name: (not name.startswith(own), seconds[name], name)):
        if name.startswith(own) or seconds[name] < budget:
            chosen.append(name)
            budget -= seconds[name]
    return chosen, sum(map(seconds.get, chosen))


def _run(folder, tests, cache):
    import numba

    os.chdir(folder)
    sys.path.insert(0, str(folder))
    for name in [name for name in sys.modules if name.partition(".")[0] == "tests"]:
        del sys.modules[name]
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    sys.dont_write_bytecode, numba.config.CACHE_DIR = True, cache
    sys.exit(int(pytest.main(["-x", "-q", "--tb=no", "-p", "no:cacheprovider", *tests])))


def _passes(folder, tests, cache, seconds):
    """A crash or an endless loop counts as a failure."""
    child = multiprocessing.get_context("fork").Process(target=_run, args=(folder, tests, cache))
    child.start()
    child.join(_TO_COMPILE + 8 * seconds)
    child.kill()
    child.join()
    return child.exitcode == 0


def verdict(mutant, folder, budget):
    """What caught it, and the line as mutated."""
    path, (tests, seconds) = folder / mutant.path, tests_for(mutant, folder, budget)
    source, stamp = path.read_text("utf-8"), path.stat()
    mutated = mutant.applied_to(source)
    with tempfile.TemporaryDirectory() as scratch:
        path.write_text(mutated, "utf-8")
        # Such a mutant compiles again, and would replace the cache that the others share.
        cache = scratch if "support.compiled" in source or "support.lanes" in source else ""
        try:
            if not _passes(folder, tests, cache, seconds):
                outcome = "tests"
            else:
                outcome = "NOTHING" if _passes(folder, RECORDS, cache, 30) else "records"
        finally:
            path.write_text(source, "utf-8")
            os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    lines = difflib.unified_diff(source.splitlines(), mutated.splitlines(), n=0)
    return outcome, list(lines)[-1][1:].strip()


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.evidence.mutation", description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=60, help="of tests from other folders")
    parser.add_argument("--only", type=int, nargs="*", help="these numbers of the sample")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        set_up(folder := Path(scratch))
        every = list(every_mutant(folder))
        drawn = random.Random(options.seed).sample(every, 2 * options.count)
        sample = [mutant for mutant in drawn if compiles(mutant, folder)][: options.count]
        for name in ("numba", "pandas", "scipy.stats", "statsmodels.api"):
            import_module(name)  # once, and not in every child
        outcomes = []
        for number in options.only or range(options.count):
            outcome, line = verdict(mutant := sample[number], folder, options.seconds)
            outcomes.append(outcome)
            print(f"{number} {outcome} {mutant.path}:{mutant.line} {mutant.operator}: {line}")
            sys.stdout.flush()
    print(f"Of {len(every):,} possible mutants, caught by: {dict(Counter(outcomes))}")


if __name__ == "__main__":
    main()
