"""The cache of compiled code never gives an old number, and never stops a run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tsvar
from tests.pages import DOCS
from tests.twins import gompertz_logs

CALLER = """
from tsvar.callee import equation
from tsvar.support.compiled import compiled

@compiled
def model():
    return equation()
"""
CALLEE = "from tsvar.support.compiled import compiled\n@compiled\ndef equation():\n    return {}\n"


@pytest.fixture
def package(tmp_path):
    """A small install, in which one compiled function calls another in a second file."""
    root, copy = Path(tsvar.__file__).parent, tmp_path / "install" / "tsvar"
    (copy / "support").mkdir(parents=True)
    for name in (
        "__init__.py",
        "__init__.pyi",
        "moved.py",
        "support/__init__.py",
        "support/compiled.py",
    ):
        shutil.copy(root / name, copy / name)
    (copy / "caller.py").write_text(CALLER)
    (copy / "callee.py").write_text(CALLEE.format(1))
    return copy


def run(package):
    """The model's answer, and whether it was compiled for this run."""
    home = package.parents[1]
    environment = {name: item for name, item in os.environ.items() if "NUMBA" not in name}
    environment |= {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache")}
    command = [sys.executable, "-B", "-c", "from tsvar.caller import model; print(model())"]
    done = subprocess.run(
        command, cwd=package.parent, env=environment, capture_output=True, text=True, check=True
    )
    return int(done.stdout), done.stderr.count("compiling")


def test_a_change_in_another_file_or_a_damaged_cache_compiles_again(package):
    assert [run(package), run(package)] == [(1, 1), (1, 0)]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert run(package) == (2, 1)
    for ending in ("nbc", "nbi"):
        for path in package.rglob(f"*.{ending}"):
            path.write_bytes(path.read_bytes()[:40])
        assert run(package) == (2, 1)
    assert run(package) == (2, 0)


def test_an_install_that_cannot_be_written_is_cached_elsewhere_or_not_at_all(package):
    # A file in the place of a folder stops even root from writing there.
    (package / "__pycache__").touch()
    assert [run(package), run(package)] == [(1, 1), (1, 0)]
    shutil.rmtree(cache := package.parents[1] / "cache")
    cache.touch()
    assert run(package) == (1, 1)


def estimates():
    """Of each compiled path of the estimators. Plain Python is slow, so the series is short."""
    time = 45.0 * np.arange(14)
    series = tsvar.as_series(np.exp(gompertz_logs(time, beta=0.98, var_u=0.01)), time=time)
    fits = [
        tsvar.fit_gompertz(series),
        tsvar.fit_gompertz(series, nugget=0.02, detection_limit=np.sort(series.values)[2]),
        tsvar.fit_multiscale(series, nugget=0.02, composite_days=7),
    ]
    curve = tsvar.semivariogram(series, min_pairs=3).semivariance
    cv = tsvar.cv_by_scale(series, scales=[45, 90], seed=1).cv
    return np.r_[[fit.log_likelihood for fit in fits], fits[0].fitted, curve, cv]


def test_the_estimators_run_with_numba_switched_off(tmp_path):
    path = tmp_path / "estimates.npy"
    code = f"import sys, numpy, {__name__} as t; numpy.save(sys.argv[1], t.estimates())"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code, path]
    subprocess.run(command, cwd=DOCS.parent, env=environment, check=True)
    np.testing.assert_allclose(np.load(path), estimates(), rtol=1e-4, atol=1e-4)
