"""The one way to compile a hot loop: on first use, cached on disk, with a line saying so."""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from numbers import Number
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

import tsvar
from tsvar.support.numba_parts import CAN_COMPILE_LANES, caching, event, uncounted_references

_Function = TypeVar("_Function", bound=Callable[..., object])

# No fastmath, not even fused multiply-add. Which sums are fused depends on how a function was
# inlined, so a process that compiled would give other numbers than one that loaded the cache.
_DEFAULTS: dict[str, object] = {"error_model": "numpy", "nogil": True}
_HOLDS_COMPILED_CODE = re.compile(r"tsvar\.support(\.| import )(compiled|lanes)")
# Compiled code sees only what is imported at the top of its file.
_IMPORT = re.compile(r"^from (tsvar[\w.]*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)


def compile_with(**options: object) -> Callable[[_Function], _Function]:
    """A decorator like `compiled`, with further options for `numba.jit`."""

    def decorate(function: _Function) -> _Function:
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return function
        if not CAN_COMPILE_LANES and "tsvar.support.lanes" in sources(function.__module__):
            _say_once(f"numba {numba.__version__} lacks parts that tsvar uses; this will be slow.")
            return function
        dispatcher = numba.jit(nopython=True, **(_DEFAULTS | options))(function)  # type: ignore[call-overload]
        # Where no folder is writable, or numba's cache has changed, each process compiles anew.
        with suppress(RuntimeError, OSError, AttributeError, TypeError):
            dispatcher._cache = _Cache(function)
        return cast(_Function, dispatcher)

    return decorate


def compiled(function: _Function) -> _Function:
    """Compile with numba when first called."""
    return compile_with()(function)


def compiled_in_place(function: _Function) -> _Function:
    """For a function that makes no array. It skips the counting of references, which is slow."""
    return compile_with(_nrt=False)(function) if uncounted_references else compiled(function)


@cache
def sources(module: str) -> dict[str, object]:
    """All that a module's machine code can hold a copy of, by name.

    That is the text of each file of compiled code that its imports reach, and the value of each
    constant that those files import.
    """
    root, waiting = Path(tsvar.__file__).parents[1], [module]
    found: dict[str, object] = {}
    while waiting:
        name = waiting.pop()
        path = root.joinpath(*name.split("."))
        path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        text = path.read_text("utf-8") if name not in found and path.is_file() else ""
        if text and _HOLDS_COMPILED_CODE.search(f"{name} {text}"):
            found[name] = text
            for package, first, rest in _IMPORT.findall(text):
                waiting.append(package)
                held = getattr(sys.modules.get(package), "__dict__", {})
                for item in re.findall(r"\w+", first + rest):
                    waiting.append(f"{package}.{item}")
                    if value := _as_constant(held.get(item)):
                        found[f"{package}:{item}"] = value
    return found


def _as_constant(value: object) -> str | None:
    """In full, a value that numba would freeze; of a class of named tuples, its fields."""
    if isinstance(value, type) and issubclass(value, tuple):
        return repr([getattr(value, name, None) for name in ("_fields", "_field_defaults")])
    if isinstance(value, tuple):
        return repr([_as_constant(item) for item in value])
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.tolist()))
    return repr(value) if isinstance(value, Number | str | np.generic) else None


@cache
def sources_key(module: str) -> str:
    """A digest of the version and of a module's `sources`."""
    content = repr((tsvar.__version__, sorted(sources(module).items())))
    return hashlib.sha256(content.encode()).hexdigest()


@cache
def _say_once(text: str) -> None:
    print(f"tsvar: {text}", file=sys.stderr)


class _Cache(caching.FunctionCache if caching else object):  # type: ignore[misc]
    """numba's cache, stale when any code that it may call changes, and never a reason to fail.

    numba alone watches only the function's own file, although the machine code holds a copy of
    all that the function calls.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        delattr(self, "_cache_file")  # Fails if numba renames it, when ours would be ignored.
        self._cache_file = caching.IndexDataCacheFile(
            cache_path=self._cache_path,
            filename_base=self._impl.filename_base,
            source_stamp=(sources_key(function.__module__), self._impl.locator.get_source_stamp()),
        )

    def load_overload(self, sig: object, target_context: object) -> object:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(Exception):  # A damaged index that could not be emptied raises here too.
            super().save_overload(sig, data)


class _CompilationNotice(event.Listener if event else object):  # type: ignore[misc]
    """Explains the pause, once a process. numba sends no event when it loads from its cache."""

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("tsvar."):
            _say_once("compiling for this machine; later runs skip this.")

    def on_end(self, ended: Any) -> None:
        """Nothing follows the notice."""


if event:
    event.register("numba:compile", _CompilationNotice())
