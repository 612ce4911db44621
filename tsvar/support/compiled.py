"""The one way to compile a hot loop: on first use, cached on disk, with a line saying so."""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.core import caching, event

import tsvar

_Function = TypeVar("_Function", bound=Callable[..., object])

# No fastmath, not even fused multiply-add. Which sums are fused depends on how a function was
# inlined, so a process that compiled would give other numbers than one that loaded the cache.
_DEFAULTS: dict[str, object] = {"error_model": "numpy", "nogil": True}
_HOLDS_COMPILED_CODE = re.compile(r"tsvar\.support\.(compiled|lanes)")
_IMPORT = re.compile(r"^ *from (tsvar[\w.]*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)


def compile_with(**options: object) -> Callable[[_Function], _Function]:
    """A decorator like `compiled`, with further options for `numba.jit`."""

    def decorate(function: _Function) -> _Function:
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return function
        dispatcher = numba.jit(nopython=True, **(_DEFAULTS | options))(function)  # type: ignore[call-overload]
        # Where no folder is writable, each process compiles for itself.
        with suppress(RuntimeError, OSError):
            dispatcher._cache = _Cache(function)
        return cast(_Function, dispatcher)

    return decorate


def compiled(function: _Function) -> _Function:
    """Compile with numba when first called."""
    return compile_with()(function)


def compiled_in_place(function: _Function) -> _Function:
    """For a function that makes no array. It skips the counting of references, which is slow."""
    return compile_with(_nrt=False)(function)


@cache
def sources_key(module: str) -> str:
    """A digest of the version, and of a module and the files of compiled code that it imports."""
    root, sources, waiting = Path(tsvar.__file__).parents[1], {}, [module]
    while waiting:
        name = waiting.pop()
        path = root.joinpath(*name.split("."))
        path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        if name not in sources and path.is_file():
            text = path.read_text("utf-8")
            if _HOLDS_COMPILED_CODE.search(f"{name} {text}"):
                sources[name] = text
                for package, first, rest in _IMPORT.findall(text):
                    names = re.findall(r"\w+", first + rest)
                    waiting += [package, *(f"{package}.{item}" for item in names)]
    return hashlib.sha256(repr((tsvar.__version__, sorted(sources.items()))).encode()).hexdigest()


class _Cache(caching.FunctionCache):
    """numba's cache, stale when any code that it may call changes, and never a reason to fail.

    numba alone watches only the function's own file, although the machine code holds a copy of
    all that the function calls.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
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


class _CompilationNotice(event.Listener):
    """Explains the pause, once a process. numba sends no event when it loads from its cache."""

    given = False

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.given and module.startswith("tsvar."):
            self.given = True
            print("tsvar: compiling for this machine; later runs skip this.", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        """Nothing follows the notice."""


event.register("numba:compile", _CompilationNotice())
