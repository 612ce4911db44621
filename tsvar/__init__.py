"""Regulation, time scales and null models for chlorophyll series from lakes and bays.

Each name loads on first use, so that ``import tsvar`` costs almost nothing.
"""

import ast as _ast
from importlib import import_module as _import_module
from pkgutil import get_data as _get_data

from tsvar.moved import install as _keep_released_paths

__version__ = "0.1.0"

_HOMES = {
    item.name: line.module
    for line in _ast.parse(_get_data("tsvar", "__init__.pyi")).body
    if isinstance(line, _ast.ImportFrom)
    for item in line.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'tsvar' has no attribute {name!r}")
    if _HOMES[name] == "tsvar":
        return _import_module(f"tsvar.{name}")
    globals()[name] = getattr(_import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_keep_released_paths()
