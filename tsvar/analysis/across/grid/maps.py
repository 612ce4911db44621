"""The maps as a CF dataset, and as a result with a sentence and a table."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
import pandas as pd

from tsvar.analysis.across.grid.source import Archive, xarray
from tsvar.analysis.across.grid.times import TimeAxis
from tsvar.analysis.across.grid.variables import MEANINGS, VARIABLES, Status
from tsvar.errors import FitWarning, Notice, TsvarError
from tsvar.results import Result, figure, plain, result, table_lines, wrap
from tsvar.support.arrays import Floats
from tsvar.support.files import PathLike, replacing
from tsvar.support.spelling import call, option, type_name
from tsvar.tables.cf.attributes import projections
from tsvar.tables.cf.attributes import text as attribute_text
from tsvar.tables.times.days import time_label

if TYPE_CHECKING:
    from xarray import Dataset

_WHOLE_NUMBERS = {"n": np.int32, "n_dropped": np.int32, "status": np.int8}
_NOT_SETTINGS = ("Conventions", "title", "comment")


def as_dataset(
    fields: Floats,
    archive: Archive,
    axis: TimeAxis,
    settings: Mapping[str, str | float],
    notices: Iterable[Notice],
) -> "Dataset":
    """Name the maps, which lie along the last axis of `fields`, and place them as the grid lies."""
    xr, dataset, dimensions = xarray(), archive.dataset, list(archive.sizes)
    array = dataset.variables[archive.value]
    projected = [name for name in projections(array) if name in dataset.variables]
    named = [*dataset.coords, *attribute_text(array, "grid_mapping").replace(":", " ").split()]
    kept = {
        name: item
        for name, item in dataset.variables.items()
        if name in named and name != archive.parts[0].time and {*item.dims} <= {*dimensions}
    }
    maps: Dataset = xr.Dataset(
        attrs={
            "Conventions": "CF-1.8",
            "title": f"Multiscale fit to {settings['variable']} at each pixel",
            "comment": "\n".join(notices),
            "time_coverage_start": time_label(axis.days[0], axis.dated),
            "time_coverage_end": time_label(axis.days[-1], axis.dated),
            "time_steps": axis.days.size,
            **settings,
        }
    )
    for name, item in kept.items():
        if {"_FillValue", "missing_value", "scale_factor", "add_offset"} & set(item.attrs):
            raw = xr.Dataset({"raw": item.to_base_variable()})
            item = xr.decode_cf(raw, decode_times=False, decode_timedelta=False)["raw"]
        # A file's coordinates are read now. Their bounds are not carried over.
        attributes = {key: _storable(about) for key, about in item.attrs.items() if key != "bounds"}
        maps.coords[name] = xr.Variable(item.dims, item.data, attributes, {"_FillValue": None})
    for place, (name, (long_name, units)) in enumerate(VARIABLES.items()):
        values = fields[..., place].astype(_WHOLE_NUMBERS.get(name, float), copy=False)
        maps[name] = dimensions, values, {"long_name": long_name, "units": units}
        if projected:
            maps[name].attrs["grid_mapping"] = attribute_text(array, "grid_mapping")
    maps["beta"].attrs["ancillary_variables"] = "beta_low beta_high n status"
    maps["status"].attrs["flag_values"] = np.array(list(Status), np.int8)
    maps["status"].attrs["flag_meanings"] = " ".join(status.name.lower() for status in Status)
    return maps


def _storable(attribute: Any) -> object:
    """Zarr's attributes may be any JSON; NetCDF's are text or a row of numbers."""
    row = attribute if isinstance(attribute, list | tuple) else [attribute]
    numeric = all(np.isscalar(item) and np.asarray(item).dtype.kind in "iuf" for item in row)
    if isinstance(attribute, np.ndarray):
        numeric = attribute.ndim < 2 and attribute.dtype.kind in "iuf"
    return attribute if numeric or isinstance(attribute, str) else str(attribute)


def is_maps(candidate: object) -> TypeGuard["Dataset"]:
    """Whether this is a dataset from `fit_grid`."""
    return set(VARIABLES) <= set(getattr(candidate, "data_vars", ()))


def write_maps(maps: "Dataset", path: PathLike) -> Path:
    """Write the maps as compressed NetCDF, whole or not at all."""
    with replacing(path) as partial:
        encoding = {name: {"zlib": True} for name in VARIABLES if maps[name].ndim}
        try:
            maps.to_netcdf(partial, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:
            raise TsvarError(f"Cannot write {path}: {error}. The disk may be full.") from None
    return Path(path)


@result
class GridMaps(Result):
    """The maps of `fit_grid` as plain arrays, with a summary.

    Attributes
    ----------
    name : str
        The variable that was fitted.
    maps : dict
        An array for each map, with an axis for each of `coordinates`.
    coordinates : dict
        For each axis in order, its values.
    units : dict
        The units of those coordinates that have any.
    """

    name: str
    maps: Mapping[str, np.ndarray]
    coordinates: Mapping[str, np.ndarray]
    units: Mapping[str, str]
    _locations: Mapping[str, np.ndarray]  # further coordinates, such as a projection's latitude

    @property
    def counts(self) -> dict[str, int]:
        """How many pixels have each status."""
        found = np.bincount(self.maps["status"].ravel(), minlength=len(Status))
        return {status.name.lower(): int(found[status]) for status in Status}

    @property
    def sentence(self) -> str:
        """The answer in plain words."""
        resolved, unresolved = self.counts["resolved"], self.counts["unresolved"]
        total, fitted = self.maps["status"].size, resolved + unresolved + self.counts["too_slow"]
        if not fitted:
            commonest = Status(int(np.bincount(self.maps["status"].ravel()).argmax()))
            return f"No pixel could be fitted. The commonest cause: {MEANINGS[commonest]}."
        seasonal, slow = (self._quartiles(f"share_{part}")[1] for part in ("seasonal", "slow"))
        text = (
            f"{fitted:,} of {total:,} pixels were fitted. At the median, the season makes "
            f"{seasonal:.0%} of the variance and slow drift {slow:.0%}."
        )
        if resolved:
            low, middle, high = map(figure, self._quartiles("half_life_days"))
            text += (
                f" Events are resolved at {resolved:,}, where their median half-life is {middle} "
                f"days (the middle half: {low} to {high})."
            )
        if unresolved:
            text += f" At {unresolved:,} the events are too fast or too faint for this sampling."
        return text

    @property
    def methods(self) -> str:
        """The method, for a report."""
        text = (
            "At each pixel the logarithm was modelled as a mean, a seasonal cycle, slow drift, "
            "events (a Gompertz process) and observation error, as far as the pixel's times allow, "
            f"and fitted by {str(self.settings.get('method', 'reml')).upper()}. Intervals are 95% "
            "profile-likelihood intervals. Each pixel was fitted alone."
        )
        period = self.settings.get("composite_days")
        return f"{text} Each value was taken as a mean over {period:g} days." if period else text

    def overview(self) -> pd.DataFrame:
        """For each map, the pixels that have a value and their quartiles."""
        fitted = self.maps["status"] < Status.NO_DATA
        rows = [
            (name, int(np.isfinite(self.maps[name][fitted]).sum()), *self._quartiles(name))
            for name in VARIABLES
            if name not in ("beta_low", "beta_high", "n_dropped", "status")
        ]
        columns = ["map", "pixels", "lower_quartile", "median", "upper_quartile"]
        return pd.DataFrame(rows, columns=columns)

    def to_frame(self) -> pd.DataFrame:
        """One row for each pixel: its coordinates, its estimates and its status in words."""
        places = np.meshgrid(*self.coordinates.values(), indexing="ij")
        columns = {**dict(zip(self.coordinates, places, strict=True)), **self._locations}
        frame = pd.DataFrame(
            {key: np.ravel(item) for key, item in {**columns, **self.maps}.items()}
        )
        frame["status"] = np.array(list(self.counts), dtype=object)[frame["status"]]
        return frame

    def to_dict(self) -> dict[str, object]:
        """Plain data: the summary, the coordinates, and each map as nested lists."""
        more = {"sentence": self.sentence, "counts": self.counts, "overview": self.overview()}
        return Result.to_dict(self) | plain(more)

    def _quartiles(self, name: str) -> list[float]:
        values = self.maps[name][self.maps["status"] < Status.NO_DATA]
        values = values[~np.isnan(values)]
        if not values.size:
            return [math.nan] * 3
        return np.quantile(values, [0.25, 0.5, 0.75], method="nearest").astype(float).tolist()

    def _lines(self) -> list[str]:
        size = " × ".join(str(values.size) for values in self.coordinates.values()) or "1"
        counts = zip(self.counts.values(), MEANINGS.values(), strict=True)
        return [
            f"Multiscale fit to {self.name} at {size} pixels",
            wrap(self.sentence, 2),
            *(f"  {count:>10,}  {meaning}" for count, meaning in counts if count),
            *table_lines(self.overview()),
        ]

    def _repr_html_(self) -> str:
        return self._html(self.overview())


def summarise_grid(maps: "Dataset") -> GridMaps:
    """Put the maps of `fit_grid` into words and a table. Lazy maps are computed.

    Parameters
    ----------
    maps : xarray.Dataset
        From `fit_grid`, or any part of it, or the same read back from a file.

    Returns
    -------
    GridMaps

    Examples
    --------
    >>> import pandas, pytest, tsvar
    >>> xarray = pytest.importorskip("xarray")
    >>> days = {"time": pandas.date_range("2020-01-01", periods=50)}
    >>> land = xarray.DataArray([[float("nan")] * 50], days, ("x", "time"))
    >>> summarise_grid(tsvar.fit_grid(land)).sentence
    'No pixel could be fitted. The commonest cause: no values, as on land.'
    """
    if not is_maps(maps):
        raise TsvarError(f"The maps must come from {call('fit_grid')}; got {type_name(maps)}.")
    maps = maps.compute()
    status = maps["status"] if maps["status"].ndim else maps["status"].expand_dims("pixel")
    arrays = {name: maps[name].to_numpy().reshape(status.shape) for name in VARIABLES}
    # A mask from `where` leaves gaps in every map.
    for name, kind in _WHOLE_NUMBERS.items():
        gap = Status.NO_DATA if name == "status" else 0
        arrays[name] = np.nan_to_num(arrays[name], nan=gap).astype(kind)
    notes = map(Notice, str(maps.attrs.get("comment", "")).splitlines())
    return GridMaps(
        name=str(maps.attrs.get("variable", "value")),
        maps=arrays,
        coordinates={str(name): status[name].to_numpy() for name in status.dims},
        units={str(d): str(units) for d in status.dims if (units := status[d].attrs.get("units"))},
        settings=plain({k: v for k, v in maps.attrs.items() if k not in _NOT_SETTINGS}),
        warnings=(*notes, *_cautions(arrays)),
        _locations={
            str(name): item.broadcast_like(status).transpose(*status.dims).to_numpy()
            for name, item in status.coords.items()
            if item.ndim and name not in status.dims
        },
    )


def _cautions(maps: Mapping[str, np.ndarray]) -> list[Notice]:
    cautions, status = [], maps["status"]
    resolved, unresolved = (np.count_nonzero(status == Status(code)) for code in (0, 1))
    if resolved and unresolved > 0.1 * resolved:
        text = (
            "The pixels that are resolved are those whose events came out slowest, so their "
            "median overstates the half-life of the region. Shorter composites would resolve more."
        )
        cautions.append(Notice(text, "resolved_are_slowest", FitWarning))
    if dropped := int(maps["n_dropped"].sum()):
        text = (
            f"{dropped:,} values at {np.count_nonzero(maps['n_dropped']):,} pixels were left out, "
            "as fill values, out of range, flagged, interpolated or without a log; the map "
            "n_dropped counts them. "
            f"To keep zeros, give {option('detection_limit')} or {option('offset')}."
        )
        cautions.append(Notice(text, "no_log"))
    return cautions
