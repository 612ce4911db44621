"""xarray's labelled arrays as a DataFrame."""

import math
from typing import Any

import numpy as np
import pandas as pd

from tsvar.errors import TsvarError
from tsvar.support.limits import MAX_CELLS
from tsvar.support.spelling import call
from tsvar.tables.cf.attributes import auxiliaries, cell_text, owners_along
from tsvar.tables.cf.table import Notices, column, describe


def is_labelled(data: object) -> bool:
    """Whether data are an xarray DataArray or Dataset."""
    return hasattr(type(data), "coords") and hasattr(type(data), "to_dataframe")


def from_labelled(data: Any) -> tuple[pd.DataFrame, dict[str, object]]:
    """A row for each cell, with the attributes that say what the columns are."""
    import xarray

    record: dict[str, object] = {}
    if isinstance(data, xarray.DataArray):
        record["value"] = "value" if data.name in (None, *data.coords) else data.name
        data = data.to_dataset(name=record["value"])
    if any(item.dtype == "S1" for item in data.variables.values()):  # Letters are joined to words.
        data = xarray.decode_cf(data, mask_and_scale=False, decode_times=False)
    described = dict(data.variables)
    links = owners_along(described, data.sizes)
    data = data.assign_coords({parent: data[parent] for parent, _ in links.values()})
    data = data.drop_vars(auxiliaries(described))
    for _ in links:  # A station has profiles, and a profile has samples.
        for axis, (parent, owners) in links.items():
            if parent in data.sizes and axis in data.sizes:
                data = data.isel({parent: xarray.Variable(axis, owners)})
    if not data.sizes or math.prod(data.sizes.values()) * len(data.variables) > MAX_CELLS:
        raise TsvarError(
            f"The data have the sizes {dict(data.sizes)}, which make no one series. Select one "
            f"place, or use {call('fit_grid')} on a grid."
        )
    # A dimension without coordinates only counts the rows, and must not pass for days.
    bare = [name for name in data.sizes if name not in data.variables]
    frame = data.to_dataframe().reset_index()
    longest = max(data.sizes, key=data.sizes.get)
    frame = frame.drop(columns=[n for n in bare if n == longest or "time" in str(n).lower()])
    notices: Notices = []
    columns = {}
    for name, item in data.variables.items():
        if name not in frame or not isinstance(item.dtype, np.dtype):
            continue  # pandas's own types, such as dates with a zone, need no reading.
        try:
            cells = column(name, item, notices)
        except TsvarError:  # Its times stay numbers, to be read or refused with their unit.
            cells = pd.Series(np.ravel(item.values))
        if cells.dtype == object:
            cells = cells.map(lambda cell: cell_text(cell) if isinstance(cell, bytes) else cell)
        places = xarray.Variable(item.dims, np.arange(item.size).reshape(item.shape))
        rows = places.set_dims(dict(data.sizes)).values.ravel()
        columns[name], frame[name] = cells, cells.array.take(rows)
    record |= describe(columns, dict(data.variables) | described, notices)
    record["warnings"] = [(notice, notice.code, name) for notice, name in notices]
    return frame, record
