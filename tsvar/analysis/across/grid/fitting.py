"""fit_grid(): hand out the pixels, here or through Dask, and gather the maps."""

import math
import os
from collections import Counter, deque
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tsvar import __version__
from tsvar.analysis.across.grid import reading
from tsvar.analysis.across.grid.maps import as_dataset
from tsvar.analysis.across.grid.pieces import Pieces, pieces_for
from tsvar.analysis.across.grid.pixels import pixel_fit
from tsvar.analysis.across.grid.screening import Screen, Tally, tallied, without_codes
from tsvar.analysis.across.grid.source import Archive, archive_of
from tsvar.analysis.across.grid.times import time_axis
from tsvar.analysis.across.grid.variables import VARIABLES
from tsvar.errors import Notice, TsvarError, announce
from tsvar.support.arrays import Floats, Integers
from tsvar.support.files import PathLike
from tsvar.support.options import choice
from tsvar.support.parallel import Progress, check_jobs, run_tasks
from tsvar.support.spelling import option, shown
from tsvar.tables.cf.attributes import text
from tsvar.tables.cf.table import absent_flags
from tsvar.tables.units import log_base

if TYPE_CHECKING:
    from xarray import Dataset

_PIXELS_WORTH_A_WORKER = 1500  # A worker takes seconds to start.


def fit_grid(
    data: object,
    *,
    value: str | None = None,
    composite_days: float | str | None = "auto",
    method: str = "reml",
    trend: object = "none",
    nugget: float | None = None,
    log: bool = True,
    detection_limit: float | None = None,
    offset: float | None = None,
    intervals: bool = True,
    drop_flagged: str | None = "rejected",
    checkpoint: PathLike | None = None,
    n_jobs: int = -1,
    progress: Progress | None = None,
) -> "Dataset":
    """Make the multiscale fit at every pixel of an archive, and return its maps.

    A pixel gets what `fit_multiscale` gives for its series with the same options; the
    `composite_days` that was used is in the maps' attributes. A pixel that cannot be fitted, or
    whose events cannot be resolved, gets a `status` and missing values.

    Parameters
    ----------
    data : xarray.DataArray, xarray.Dataset, path or list of paths
        Values in natural units with a time axis; a NetCDF file or Zarr store of them; or a folder,
        a pattern or a list of files of one or more steps each. An array backed by Dask gives lazy
        maps, to be computed on whatever cluster is in use.
    value : str, optional
        The variable, where there is more than one of chlorophyll.
    composite_days : "auto" or float
        Each value is a mean over so many days; 0 for snapshots. "auto" goes by the time bounds or
        the title, and otherwise takes an even step of two days or more as the period.
    method, trend, nugget, log, detection_limit, offset
        As in `fit_multiscale`, without covariates.
    intervals : bool
        False leaves `beta_low` and `beta_high` missing, and takes under half the time.
    drop_flagged : {"rejected", "suspect", "none"}
        Leave out the values that the file's flags reject or that lie outside its valid range; or
        those and the suspect; or none of them.
    checkpoint : path, optional
        A folder for finished pieces of the maps. A later run takes from it each piece whose values
        and options are the same. Every worker must reach it. Delete it when the maps are saved.
    n_jobs : int
        Workers, for data that are not backed by Dask; -1 for every core.
    progress : function, optional
        Called with the pixels done and the pixels in all.

    Returns
    -------
    xarray.Dataset
        `beta` with its 95% interval `beta_low` and `beta_high`, `half_life_days`, `var_u`,
        `nugget`, `share_slow`, `share_seasonal`, `share_events`, `share_unresolved`, `n`,
        `n_dropped` and `status`, each with CF attributes. `summarise_grid` puts it in words.

    Examples
    --------
    >>> import pandas, pytest, tsvar
    >>> xarray = pytest.importorskip("xarray")
    >>> simulated = tsvar.models.Gompertz(0.9, 0.03, 0.02).simulate(range(900), n=2, seed=1)
    >>> days = {"time": pandas.date_range("2020-01-01", periods=900)}
    >>> maps = tsvar.fit_grid(xarray.DataArray(simulated, days, ("x", "time")))
    >>> maps.beta.round(1).values.tolist(), maps.status.values.tolist()
    ([0.9, 0.9], [0, 0])
    """
    jobs = check_jobs(n_jobs)
    level = choice("drop_flagged", drop_flagged or "none", ("rejected", "suspect", "none"))
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TsvarError(f"{option('checkpoint')} must name a folder; got {shown(checkpoint)}.")
    archive = archive_of(data, value, level)
    name, first, dataset = archive.value, archive.parts[0], archive.dataset
    stamps = [part.stamps for part in archive.parts]
    axis = time_axis(stamps, dataset, name, first.time, composite_days)
    fit = pixel_fit(
        axis,
        method=method,
        trend=trend,
        nugget=nugget,
        log=log,
        detection_limit=detection_limit,
        offset=offset,
        intervals=intervals,
    )
    units = text(first.variables[0], "units")
    if log and log_base(units):
        raise TsvarError(
            f"{name} is in {units}, so its values are logs already. Give natural units, or "
            f"natural logs with {option('log', False)}."
        )
    if not (pixels := math.prod(archive.sizes.values())):
        raise TsvarError(
            f"The grid has no pixels: its sizes are {archive.sizes}. Where latitude "
            "descends, a slice of it must run from north to south."
        )
    lazy = first.variables[0].chunks is not None
    if lazy and (jobs != -1 or progress is not None):
        raise TsvarError(
            f"Dask runs this array, so {option('n_jobs')} and {option('progress')} cannot act. "
            "Set the workers on its cluster, and follow them there."
        )
    folder = None if checkpoint is None else Path(checkpoint).expanduser().absolute()
    pieces, tally = pieces_for(fit, pixels, folder), Tally()
    fields = _lazily(archive, pieces) if lazy else _here(archive, pieces, tally, jobs, progress)
    notices = [*axis.notices, *absent_flags(name, dataset.variables), *tallied(tally)]
    notices += dict.fromkeys(
        said for part in archive.parts for said in part.screen.notices(not lazy)
    )
    if log and log_base(name):  # An array keeps its name through any arithmetic.
        doubt = f"By its name, {name} may hold logs already. Logs of it were taken."
        notices.append(Notice(doubt, "logs_twice"))
    settings = {"variable": name, "source": f"tsvar {__version__}", **fit.settings}
    settings |= {} if level == "rejected" else {"drop_flagged": level}
    try:
        maps = as_dataset(fields, archive, axis, settings, notices)
    finally:
        first.close()
    announce(notices)
    return maps


def _lazily(archive: Archive, pieces: Pieces) -> Floats:
    """One task for each chunk. A chunk must hold whole series, yet not grow with the archive."""
    import dask.array

    part = archive.parts[0]
    sizes = archive.sizes | {part.time: part.steps}
    values, *flags = (dask.array.asarray(item.set_dims(sizes).data) for item in part.variables)
    last = values.ndim - 1
    if values.numblocks[last] > 1:
        limit = reading.VALUES_AT_ONCE * values.dtype.itemsize
        values = values.rechunk(("auto",) * last + (-1,), block_size_limit=limit)
    fields: Floats = dask.array.map_blocks(
        partial(_chunk, part.screen, pieces),
        values,
        *(flag.rechunk(values.chunks) for flag in flags),
        chunks=(*values.chunks[:last], (len(VARIABLES),)),
        dtype=float,
        meta=np.empty((0,) * values.ndim),
    )
    return fields


def _chunk(screen: Screen, pieces: Pieces, values: np.ndarray, *flags: np.ndarray) -> Floats:
    series = without_codes(screen(values, *flags, tally=Counter()), Counter())
    series = series.reshape(-1, values.shape[-1])
    rows = [pieces(series[at : at + pieces.size]) for at in range(0, len(series), pieces.size)]
    return np.concatenate(rows).reshape(*values.shape[:-1], -1)


def _here(
    archive: Archive, pieces: Pieces, tally: Tally, jobs: int, progress: Progress | None
) -> Floats:
    import joblib

    count, done = math.prod(archive.sizes.values()), 0
    if jobs == -1:
        jobs = min(joblib.effective_n_jobs(-1), math.ceil(count / _PIXELS_WORTH_A_WORKER))
    handed_out: deque[Integers] = deque()

    def tasks() -> Iterator[np.ndarray]:
        for places, series in reading.slabs(archive, pieces.folder, tally):
            for at in range(0, len(series), pieces.size):
                handed_out.append(places[at : at + pieces.size])
                yield series[at : at + pieces.size]

    fields = np.empty((count, len(VARIABLES)))
    for rows in run_tasks(pieces, tasks(), jobs):
        fields[handed_out.popleft()] = rows
        done += len(rows)
        if progress:
            progress(done, count)
    return fields.reshape(*archive.sizes.values(), -1)
