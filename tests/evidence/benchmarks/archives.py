"""How reading an archive grows with its pixels, and what a run that was killed fits again."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import tsvar
from tests.evidence.benchmarks.grids import QUICKEST, SEA
from tests.evidence.benchmarks.timing import best_time, peak_megabytes, shown
from tsvar.analysis.across.grid import reading
from tsvar.analysis.across.grid.screening import Tally
from tsvar.analysis.across.grid.source import archive_of

MONTHS = pd.date_range("2000-01-01", periods=48, freq="MS")
LAYOUTS = ("by time step", "by tile", "one file a step")


def write(folder, layout, values):
    import xarray

    sea = xarray.Dataset({"chl": (("time", "y", "x"), values.astype("f4"))}, {"time": MONTHS})
    chunks = (
        (MONTHS.size, 5, values.shape[2] // 2) if layout == "by tile" else (1, *values.shape[1:])
    )
    parts = [sea.isel(time=[k]) for k in range(MONTHS.size)] if "file" in layout else [sea]
    for k, part in enumerate(parts):
        encoding = {"chl": {"zlib": True, "complevel": 1, "chunksizes": chunks}}
        part.to_netcdf(Path(folder, f"{k}.nc"), encoding=encoding)


def simulated(rows, columns):
    return SEA.simulate(MONTHS, n=rows * columns, seed=1).T.reshape(-1, rows, columns)


def read(folder):
    return sum(len(at) for at, _ in reading.slabs(archive_of(folder, None, "none"), None, Tally()))


def fit(folder):
    return tsvar.fit_grid(folder, n_jobs=1, **QUICKEST)


def growth():
    """The cap is a quarter of the smaller archive, and the library keeps no chunk in its cache."""
    import netCDF4

    cache = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(1)
    row = simulated(1, 500)
    for name, work, rows, columns in (("Reading", read, 40, 500), ("All", fit, 20, 20)):
        for layout in LAYOUTS:
            seconds, peaks = [], []
            for height in (rows, 10 * rows):
                noise = np.random.default_rng(1).lognormal(0, 0.01, (MONTHS.size, height, columns))
                cap = patch.object(reading, "VALUES_AT_ONCE", MONTHS.size * rows * columns // 4)
                with tempfile.TemporaryDirectory() as folder, cap:
                    write(folder, layout, row[..., :columns] * noise)
                    # Both are timed for about as long, or the short one's best would be luckier.
                    folders = [folder] * (10 * rows // height)
                    total = best_time(lambda w=work, each=folders: list(map(w, each)), 2)[1]
                    seconds.append(total / len(folders))
                    peaks.append(peak_megabytes(lambda f=folder: read(f)))
            yield {
                "Work": name,
                "Stored": layout,
                "Pixels": f"{rows * columns:,} and {10 * rows * columns:,}",
                "Time": " and ".join(map(shown, seconds)),
                "Ratio": f"{seconds[1] / seconds[0]:.1f}",
                "Memory for reading": f"{peaks[0]:.1f} and {peaks[1]:.1f} MB",
            }
    netCDF4.set_chunk_cache(*cache)


def on_cluster(folder):
    import xarray
    from distributed import Client

    with Client(n_workers=1, threads_per_worker=1, dashboard_address=None):
        sea, pieces = xarray.open_dataset(f"{folder}/0.nc", chunks={}), f"{folder}/maps.nc.pieces"
        tsvar.fit_grid(sea, checkpoint=pieces, **QUICKEST).compute().to_netcdf(f"{folder}/maps.nc")


def _finished(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).glob("*/*.piece")}


def resumed(rows=40, columns=50):
    """The run and its workers are killed when half of the pieces are there."""
    import psutil
    import xarray

    command = "grid {0}/0.nc --output {0}/maps.nc --jobs 1 --no-intervals --nugget 0"
    runs = {
        "The command": f"-m tsvar {command} --composite-days 0",
        "A Dask cluster": f"-m {__spec__.name} {{0}}",
    }
    for name, arguments in runs.items():
        with tempfile.TemporaryDirectory() as folder:
            write(folder, "by time step", simulated(rows, columns))
            expected, words = fit(folder), [sys.executable, *arguments.format(folder).split()]
            seen = []
            for stop in (rows * columns // 500, np.inf):
                run = psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                writes = set()
                while run.poll() is None and len(writes) < stop:
                    with suppress(FileNotFoundError):  # The command deletes them at its end.
                        writes |= set(_finished(folder).items())
                    time.sleep(0.01)
                if run.poll() is None:
                    for process in [run, *run.children(recursive=True)]:
                        process.kill()
                    run.wait()
                seen.append(writes)
            same = xarray.load_dataset(f"{folder}/maps.nc").identical(expected)
        written = seen[0] | seen[1]
        yield {
            "Run": name,
            "Pieces": len(dict(written)),
            "Finished when killed": len(seen[0]),
            "Fitted twice": len(written) - len(dict(written)),
            "Same maps": "yes" if same else "**no**",
        }


SECTIONS = {"archives": [growth], "resumed": [resumed]}

if __name__ == "__main__":
    on_cluster(sys.argv[1])
