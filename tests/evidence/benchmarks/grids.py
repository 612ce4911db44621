"""fit_grid beside loops of celerite2 fits, and on a cluster that loses a worker."""

import os
import tempfile
import time

import celerite2
import numpy as np
import pandas as pd
from celerite2.terms import RealTerm
from scipy.optimize import minimize

import tsvar
from tests.evidence.benchmarks.timing import Row, best_time, faster, shown

MONTHS = pd.date_range("1998-01-01", periods=300, freq="MS")
DAYS = np.asarray((MONTHS - pd.Timestamp(0)).days, dtype=float)
# Like the sea around Oahu in the ESA CCI archive.
SEA = tsvar.models.Multiscale(0.96, 0.0015, 0.004, -2.5, slow_variance=0.002, annual_amplitude=0.2)
CLOUD, ROW = 0.03, 500
GLOBAL_SEA = 8640 * 4320 * 2 / 3  # pixels at 4 km
QUICKEST = {"intervals": False, "nugget": 0.0, "composite_days": 0}
_RATES = np.log([(1 / 180, 2), (1e-7, 1 / 180)])
_ANY = (-20, 10)


def simulated(count, seed):
    values = SEA.simulate(MONTHS, n=count, seed=seed)
    values[np.random.default_rng(seed).random(values.shape) < CLOUD] = np.nan
    return values


def _design(days):
    angles = 2 * np.pi / 365.25 * days[:, None] * [1, 2]
    return np.c_[np.ones(days.size), np.sin(angles), np.cos(angles)]


def plain_loop(days, logs):
    """As celerite2's tutorial does it: all ten parameters go to L-BFGS-B."""
    design, process = _design(days), celerite2.GaussianProcess(RealTerm(a=1, c=1))
    means = np.linalg.lstsq(design, logs)[0]
    variance = np.var(logs - design @ means)

    def loss(x):
        rate, slow_rate, sill, slow_sill, nugget = np.exp(x[:5])
        process.kernel = RealTerm(a=sill, c=rate) + RealTerm(a=slow_sill, c=slow_rate)
        process.compute(days, diag=nugget, check_sorted=False, quiet=True)
        return -process.log_likelihood(logs - design @ x[5:])

    start = [*np.log([1 / 30, 1 / 1000, *(variance * np.array([0.6, 0.2, 0.2]))]), *means]
    bounds = [*_RATES, _ANY, _ANY, _ANY, *[(None, None)] * 5]
    return -minimize(loss, start, method="L-BFGS-B", bounds=bounds).fun


def tuned_loop(days, logs):
    """With the mean, the season and the scale solved in closed form, which leaves four."""
    columns, process = np.c_[_design(days), logs], celerite2.GaussianProcess(RealTerm(a=1, c=1))

    def loss(x):
        rate, slow_rate, slow_sill, nugget = np.exp(x)
        process.kernel = RealTerm(a=1, c=rate) + RealTerm(a=slow_sill, c=slow_rate)
        process.compute(days, diag=nugget, check_sorted=False, quiet=True)
        squares = np.linalg.cholesky(columns.T @ process.apply_inverse(columns))[-1, -1] ** 2
        return (process._log_det + days.size * (np.log(2 * np.pi * squares / days.size) + 1)) / 2

    start = np.log([1 / 30, 1 / 1000, 0.3, 0.3])
    return -minimize(loss, start, method="L-BFGS-B", bounds=[*_RATES, _ANY, _ANY]).fun


def against_celerite(count=60):
    import xarray

    values = simulated(count, 1)
    sea = xarray.DataArray(values, {"time": MONTHS}, ("pixel", "time"))
    pixels = [(DAYS[~np.isnan(row)], np.log(row[~np.isnan(row)])) for row in values]
    ours = np.array(
        [tsvar.fit_multiscale(pixel.to_series(), method="ml").log_likelihood for pixel in sea]
    )

    def seconds(**options):
        return best_time(lambda: tsvar.fit_grid(sea, n_jobs=1, **options))[1] / count

    whole, point = (seconds(method="ml", composite_days=0, intervals=on) for on in (True, False))
    for name, loop in (("plain", plain_loop), ("tuned", tuned_loop)):
        found, theirs = best_time(lambda loop=loop: [loop(*pixel) for pixel in pixels], 2)
        gain, peer = ours - found, f"{name} celerite2 loop"
        np.testing.assert_allclose(np.median(gain), 0, atol=0.02)
        yield faster("A pixel with its interval", whole, peer, theirs / count)
        yield faster("A pixel without", point, peer, theirs / count)
        result = f"worse in {np.sum(gain < -0.01)}, better in {np.sum(gain > 0.01)}"
        yield Row(f"Best likelihood, {count} pixels", "", peer, result)
    for name, options in (("the defaults", {}), ("intervals=False", {"intervals": False})):
        each = seconds(**options)
        hours = f"{each * GLOBAL_SEA / 3600:.0f} core-hours"
        yield Row(f"The global sea at 4 km, {name}", f"{shown(each)} a pixel", "", hours)


def _archive(pixels):
    """A lazy archive, a row in each chunk."""
    import dask.array
    import xarray

    def row(block_id):
        return simulated(ROW, block_id[0])[None]

    chunks = ((1,) * (pixels // ROW), (ROW,), (MONTHS.size,))
    values = dask.array.map_blocks(row, chunks=chunks, meta=np.empty((0, 0, 0)))
    return xarray.DataArray(values, {"time": MONTHS}, ("y", "x", "time"))


def _watched(client, job, kill_after):
    """Run a job. Return its workers' processor seconds, their peak memory and how many died."""
    import psutil

    nannies, first, last, peak, killed = client.cluster.workers.values(), {}, {}, 0, 0
    warm, future = {nanny.pid for nanny in nannies}, client.compute(job)
    while not future.done():
        for pid in filter(None, [nanny.pid for nanny in nannies]):
            try:
                process = psutil.Process(pid)
                last[pid] = sum(process.cpu_times()[:2])
                first.setdefault(pid, last[pid] if pid in warm else 0.0)
                peak = max(peak, process.memory_info().rss)
                if not killed and last[pid] - first[pid] > kill_after:
                    process.kill()
                    killed = 1
            except psutil.NoSuchProcess:
                continue
        time.sleep(0.1)
    future.result()
    return sum(last.values()) - sum(first.values()), peak, killed


def cluster(sizes=(2_000, 10_000, 100_000)):
    """A worker is killed early in the largest run."""
    import xarray
    from distributed import Client

    workers, each = max(os.cpu_count() // 2, 1), np.inf
    with Client(n_workers=workers, threads_per_worker=1, dashboard_address=None) as client:
        tsvar.fit_grid(_archive(ROW * workers)[:, :5], **QUICKEST).compute()
        for pixels in sizes:
            with tempfile.TemporaryDirectory() as folder:
                archive = _archive(pixels)
                job = tsvar.fit_grid(archive, **QUICKEST).to_zarr(folder, compute=False)
                kill_after = each * pixels / workers / 4 if pixels == sizes[-1] else np.inf
                seconds, peak, killed = _watched(client, job, kill_after)
                sample = {"x": slice(None, None, max(pixels // 1000, 1))}
                maps = xarray.open_zarr(folder, chunks=None).isel(sample).load()
            alone = archive.isel(sample).compute(scheduler="synchronous")
            same, each = maps.equals(tsvar.fit_grid(alone, n_jobs=1, **QUICKEST)), seconds / pixels
            yield {
                "Pixels": f"{pixels:,}",
                "Workers": workers,
                "Killed": killed,
                "Processor time": shown(seconds),
                "A pixel": shown(each),
                "Peak memory of a worker": f"{peak / 1e6:.0f} MB",
                "Same as one process": f"{'yes' if same else 'no'}, at {maps.n.size:,} pixels",
            }


SECTIONS = {"grid-speed": [against_celerite], "cluster": [cluster]}
