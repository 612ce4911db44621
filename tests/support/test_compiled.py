"""The cache of compiled code never gives an old number, and never stops a run."""

import dis
import inspect
import os
import pkgutil
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from numba.extending import is_jitted

import tsvar
from tests.pages import DOCS
from tests.twins import gompertz_logs
from tsvar.support.compiled import sources

CALLER = """
from tsvar.callee import equation
from tsvar.plain import ZERO, Pair
from tsvar.support.compiled import compiled

@compiled
def model():
    return equation() + DERIVED + Pair(0, 100).first

DERIVED = 10 * ZERO
"""
PLAIN = """
from collections import namedtuple
ZERO = 0
UNUSED = 0
Pair = namedtuple("Pair", "first second")
"""
CALLEE = "from tsvar.support.compiled import compiled\n@compiled\ndef equation():\n    return {}\n"


@pytest.fixture
def package(tmp_path):
    """A small install, in which one compiled function calls another in a second file."""
    root, copy = Path(tsvar.__file__).parent, tmp_path / "install" / "tsvar"
    (copy / "support").mkdir(parents=True)
    support = [f"support/{name}.py" for name in ("__init__", "compiled", "numba_parts")]
    for name in ("__init__.py", "__init__.pyi", "moved.py", *support):
        shutil.copy(root / name, copy / name)
    (copy / "caller.py").write_text(CALLER)
    (copy / "callee.py").write_text(CALLEE.format(1))
    (copy / "plain.py").write_text(PLAIN)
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


def test_a_file_with_no_compiled_code_counts_only_by_the_constants_taken_from_it(package):
    assert run(package) == (1, 1)
    edits = [
        ("UNUSED = 0", "UNUSED = 1  # and a remark", (1, 0)),
        ("ZERO = 0", "ZERO = 1", (11, 1)),
        ("first second", "second first", (111, 1)),
    ]
    path = package / "plain.py"
    for old, new, expected in edits:
        path.write_text(path.read_text().replace(old, new))
        assert run(package) == expected, new


def globals_read(code):
    steps = dis.get_instructions(code)
    own = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    return own.union(*map(globals_read, filter(inspect.iscode, code.co_consts)))


def outside(key, function, seen):
    """The functions and modules of tsvar that a function reaches, and whose text `key` lacks."""
    function = getattr(function, "py_func", function)
    home = function.__name__ if inspect.ismodule(function) else getattr(function, "__module__", "")
    if not str(home).startswith("tsvar") or id(function) in seen:
        return
    seen.add(id(function))
    if home not in key and not hasattr(function, "_field_defaults"):
        yield function
    if inspect.isfunction(function):
        read = [function.__globals__.get(name) for name in globals_read(function.__code__)]
        for item in [*read, *(cell.cell_contents for cell in function.__closure__ or ())]:
            yield from outside(key, item, seen)


def test_no_compiled_function_reaches_beyond_its_key():
    """Import a constant by its name: `module.CONSTANT` is not watched."""
    found = [item.name for item in pkgutil.walk_packages(tsvar.__path__, "tsvar.")]
    modules = [import_module(name) for name in found if name != "tsvar.__main__"]
    functions = {f for item in modules for f in filter(is_jitted, vars(item).values())}
    assert len(functions) > 10
    for function in functions:
        assert not list(outside(sources(function.__module__), function, set())), function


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


# numba needs these itself, so they come back once tsvar has looked for them.
WITHOUT_PRIVATE_PARTS = f"""
import pkgutil, sys, numba.extending, numba.core.cpu, numpy, tsvar
del numba.core.cpu.CPUTargetOptions.__base__._nrt
modules = {{f"numba.core.{{name}}": None for name in ("base", "caching", "cgutils", "event")}}
kept = {{name: sys.modules[name] for name in modules}}
sys.modules.update(modules)
places = [(numba.core, name.rpartition(".")[2]) for name in modules]
places += [(numba.extending, name) for name in ("lower_builtin", "models", "type_callable")]
hidden = [(home, name, vars(home).pop(name)) for home, name in places]
import tsvar.support.compiled, tsvar.support.lanes
sys.modules.update(kept)
for home, name, part in hidden:
    setattr(home, name, part)

import {__name__} as t
assert tsvar.support.compiled.compiled_in_place(lambda x: x + 1)(1) == 2
numpy.savez(sys.argv[1], t.estimates(), t.lake())
"""


def lake():
    return tsvar.models.FoodWeb().simulate(range(5), 3, seed=1)


def test_the_numbers_stay_where_numbas_private_parts_are_gone(tmp_path):
    command = [sys.executable, "-c", WITHOUT_PRIVATE_PARTS, path := tmp_path / "found.npz"]
    done = subprocess.run(command, cwd=DOCS.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("this will be slow") == 1
    with np.load(path) as found:
        np.testing.assert_allclose(found["arr_0"], estimates(), rtol=1e-4, atol=1e-4)
        np.testing.assert_allclose(found["arr_1"], lake(), rtol=1e-9)
