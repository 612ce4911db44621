"""From files or an xarray object to an archive: one variable, dated and still unread."""

import glob
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from tsvar.analysis.across.grid.screening import Screen, screen_for
from tsvar.analysis.across.grid.times import Stamps, stamps_of, time_dimension
from tsvar.analysis.across.grid.variables import VARIABLES
from tsvar.errors import TsvarError
from tsvar.support.files import remember_input
from tsvar.support.netcdf3 import is_cut_short
from tsvar.support.spelling import call, option, type_name
from tsvar.tables.cf.attributes import auxiliaries, is_chlorophyll, text
from tsvar.tables.cf.flags import names_flag
from tsvar.tables.units import unit_in

if TYPE_CHECKING:
    from xarray import Dataset, Variable

_EXTRA = "Install the extra for grids: pip install 'tsvar[grid]'."
_CHLOROPHYLL = re.compile(r"chl|cphl", re.IGNORECASE)
_ANCILLARY = re.compile(r"rmsd|bias|err|uncert|count|nobs|std|anom|grad|palette", re.IGNORECASE)
_VERTICAL = re.compile(r"depth|alt|lev|height|^z", re.IGNORECASE)
_SUFFIXES = (".nc", ".nc4", ".cdf")


@dataclass(frozen=True, eq=False)
class Part:
    """One file's values and then their flags, as stored. A closed file opens when it is read."""

    name: str
    variables: list["Variable"]
    screen: Screen
    time: str
    stamps: Stamps
    close: Callable[[], None]

    @property
    def steps(self) -> int:
        return self.stamps.days.size

    @property
    def chunks(self) -> dict[str, int]:
        """The sides of a stored chunk; none if the values lie in one run."""
        given = self.variables[0].encoding.get("preferred_chunks") or {}
        return {name: int(np.max(side)) for name, side in given.items()}


@dataclass(frozen=True, eq=False)
class Archive:
    """The parts of a grid, with the first one's dataset to say what and where it is."""

    value: str
    dataset: "Dataset"
    parts: list[Part]

    @property
    def sizes(self) -> dict[str, int]:
        """The axes of the maps."""
        sizes = self.dataset.variables[self.value].sizes
        return {str(name): size for name, size in sizes.items() if name != self.parts[0].time}

    @property
    def dtype(self) -> np.dtype:
        """The type that holds every part's values."""
        read = (
            part.screen.coding.read(np.zeros(0, part.variables[0].dtype)) for part in self.parts
        )
        return np.result_type(np.float32, *{values.dtype for values, _, _ in read})


def xarray() -> ModuleType:
    """The library, or an error that says how to get it."""
    try:
        import xarray
    except ImportError:
        raise TsvarError(f"Grids need xarray. {_EXTRA}") from None
    return xarray


def archive_of(data: object, value: str | None, level: str) -> Archive:
    """Find the variable and its flags in each part, and refuse parts that do not match."""
    xr = xarray()
    if isinstance(data, xr.DataArray):
        if value is not None and value != data.name:
            raise TsvarError(f"{option('value')} chooses among variables, and this is only one.")
        name = "value" if data.name in (None, *data.coords) else str(data.name)
        return _archive("The grid", data.to_dataset(name=name), name, level)
    if isinstance(data, xr.Dataset):
        return _archive("The grid", data, _variable(data, value), level)
    paths, first, parts = paths_of(data), None, []
    joined = len(paths) > 1
    for path in paths:
        with _opened(path) as (dataset, close):
            if joined and set(VARIABLES) <= set(dataset):
                continue  # the maps of an earlier run
            try:
                found = _archive(str(path), dataset, _variable(dataset, value), level, joined)
                first = first or found
                _check_alike(found, first)
            except TsvarError as error:
                raise TsvarError(f"{path}: {error}") if joined else error from None
            parts.append(replace(found.parts[0], close=close))
    if first is None:
        raise TsvarError("The files hold only the maps of earlier runs.")
    return replace(first, parts=parts)


def paths_of(data: object) -> list[Path]:
    """The files that paths, folders and patterns stand for. A Zarr store counts as one."""
    given: list = list(data) if isinstance(data, list | tuple | Iterator) else [data]
    if not given or not all(isinstance(item, str | os.PathLike) for item in given):
        raise TsvarError(
            "A grid is an xarray DataArray or Dataset, NetCDF files or a Zarr store; got "
            f"{type_name(data)}. For one series, use {call('fit_multiscale')}."
        )
    paths = []
    for path in (Path(item).expanduser() for item in given):
        found = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))
        if path.is_dir() and not any((path / key).exists() for key in (".zgroup", "zarr.json")):
            found = sorted(item for item in path.rglob("[!.]*") if item.suffix.lower() in _SUFFIXES)
        if not found:
            cause = "it holds no NetCDF file" if path.is_dir() else "there is no such file"
            raise TsvarError(f"Cannot read {path}: {cause}.")
        paths += found
    return list(dict.fromkeys(paths))


@contextmanager
def _opened(path: Path) -> Iterator[tuple["Dataset", Callable[[], None]]]:
    """The dataset undecoded, and a function that closes its file however often it opens again."""
    remember_input(path)
    engine, kind = ("zarr", "a Zarr store") if path.is_dir() else ("netcdf4", "NetCDF")
    options = dict.fromkeys(("mask_and_scale", "decode_times", "decode_timedelta", "cache"), False)
    if engine not in xarray().backends.list_engines():
        raise TsvarError(f"Reading {kind} needs the {engine} library. {_EXTRA}")
    try:
        if path.is_dir():
            dataset = store = xarray().open_dataset(
                path, engine=engine, consolidated=False, **options
            )
        else:
            store = xarray().backends.NetCDF4DataStore.open(str(path.absolute()))
            dataset = xarray().open_dataset(store, **options)
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise TsvarError(
            f"Cannot read {path} as {kind}: {error}. If it is a table, use {call('analyse')}; if "
            "it was cut short, download it again."
        ) from None
    with dataset:
        if not path.is_dir():
            with path.open("rb") as file:
                if is_cut_short(file):
                    raise TsvarError(f"{path} was cut short. Download it again.")
        yield dataset, store.close


def _variable(dataset: "Dataset", value: str | None) -> str:
    aside = auxiliaries(dataset.variables)
    grids = {
        str(name): item
        for name, item in dataset.variables.items()
        if item.ndim >= 2 and item.dtype.kind in "iuf" and name not in {*aside, *dataset.coords}
    }
    if not grids:
        raise TsvarError(f"There is no gridded variable. For a series, use {call('analyse')}.")
    if value is not None:
        if value not in grids:
            raise TsvarError(f"There is no grid {value!r}. The grids are: {', '.join(grids)}.")
        return value
    about = {name: f"{name} {text(item, 'standard_name')}" for name, item in grids.items()}
    plain = [
        name for name in grids if not (_ANCILLARY.search(about[name]) or names_flag(about[name]))
    ]
    declared = [name for name in plain if is_chlorophyll(grids[name])]
    likely = [name for name in plain if _CHLOROPHYLL.search(about[name])]
    if len(found := declared or likely or plain or list(grids)) > 1:
        raise TsvarError(f"Choose the variable with {option('value')}: {', '.join(found)}.")
    return found[0]


def _archive(
    name: str, dataset: "Dataset", value: str, level: str, joined: bool = False
) -> Archive:
    if (dtype := dataset.variables[value].dtype).kind not in "iuf":
        raise TsvarError(f"The grid must hold numbers; it holds {dtype}.")
    time = time_dimension(dataset, value)
    dataset = dataset.isel(dict.fromkeys(_single_levels(dataset, value, time), 0))
    screen = screen_for(value, dataset.variables, level)
    variables = [dataset.variables[key] for key in (value, *screen.flags)]
    part = Part(
        name, variables, screen, time, stamps_of(dataset, value, time, joined), lambda: None
    )
    return Archive(value, dataset, [part])


def _single_levels(dataset: "Dataset", value: str, time: str) -> list[str]:
    """The depth or altitude axes of length one. A map of one row stays a map."""
    sizes = {str(key): size for key, size in dataset.variables[value].sizes.items() if key != time}
    lone = [name for name in sizes if sizes[name] == 1]
    upright = [
        name
        for name in lone
        if _VERTICAL.search(name)
        or text(dataset[name], "axis") == "Z"
        or text(dataset[name], "positive")
    ]
    others = [name for name in lone if name not in upright]
    return upright + others[: max(len(sizes) - len(upright) - 2, 0)]


def _check_alike(found: Archive, first: Archive) -> None:
    ours, theirs = found.dataset.variables, first.dataset.variables
    places = [key for key in first.dataset.coords if {*theirs[key].dims} & {*first.sizes}]
    for alike, what in (
        (found.value == first.value, "variable"),
        (_unit(ours[found.value]) == _unit(theirs[first.value]), "unit"),
        (
            found.sizes == first.sizes
            and all(key in ours and _same(ours[key], theirs[key]) for key in places),
            "grid",
        ),
    ):
        if not alike:
            raise TsvarError(
                f"Its {what} is not that of {first.parts[0].name}. Give the files of one product "
                "and one region, with a pattern if the folder holds others."
            )


def _unit(variable: "Variable") -> str:
    return unit_in(text(variable, "units")) or text(variable, "units")


def _same(ours: "Variable", theirs: "Variable") -> bool:
    if ours.shape == theirs.shape and ours.dtype.kind == theirs.dtype.kind == "f":
        return bool(np.allclose(ours, theirs, rtol=2e-7, atol=1e-5, equal_nan=True))
    return ours.equals(theirs)
