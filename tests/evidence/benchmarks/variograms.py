"""The semivariogram beside scikit-gstat, GSTools and gstat."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

import tsvar
from tests.evidence.benchmarks.timing import Row, best_time, faster, longer, peak_megabytes

EDGES = np.arange(101) + 0.5
GSTAT = """
points <- read.csv(commandArgs(TRUE)[1]); points$zero <- 0
run <- function() gstat::variogram(y ~ 1, ~ t + zero, points, boundaries = 0:100 + 0.5)
found <- run()
cat(min(replicate(3, system.time(run())[[1]])), format(tail(found$gamma, 100), digits = 15))
"""


def record(n, spacing):
    time = np.cumsum(np.random.default_rng(1).exponential(spacing, n))
    return time, tsvar.models.Gompertz(nugget=0.02).simulate(time, seed=1)[0]


def ours(time, values, **bins):
    bins = bins or {"lag_width": 1, "max_lag": 100}
    return tsvar.semivariogram(tsvar.as_series(values, time=time), **bins)


def scikit_gstat(time, values):
    import skgstat

    # A largest distance makes it use a tree and a sparse matrix; no model is fitted.
    space = skgstat.MetricSpace(np.column_stack([time, 0 * time]), max_dist=EDGES[-1])
    peer = skgstat.Variogram(space, np.log(values), bin_func=EDGES, fit_method=None)
    return peer.experimental[1:]


def gstools(time, values):
    import gstools

    return gstools.vario_estimate([time], np.log(values), EDGES)[1]


def gstat(time, values):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "points.csv"
        np.savetxt(path, np.c_[time, np.log(values)], delimiter=",", header="t,y", comments="")
        printed = subprocess.check_output(["Rscript", "-e", GSTAT.strip().replace("\n", ";"), path])
    seconds, *curve = map(float, printed.split())
    return np.array(curve), seconds


def against_peers():
    scikit_gstat(*record(500, 1))  # compiles
    peers = [
        ("scikit-gstat", 100_000, lambda *data: best_time(lambda: scikit_gstat(*data), 2)),
        ("GSTools", 3_000, lambda *data: best_time(lambda: gstools(*data), 1)),
        ("gstat", 10_000, gstat),
    ]
    for name, n, peer in peers:
        data = record(n, 1)
        curve, seconds = best_time(lambda data=data: ours(*data), 8)
        expected, peer_seconds = peer(*data)
        np.testing.assert_allclose(curve.semivariance, expected, rtol=1e-9)
        yield faster(f"Semivariogram, {n:,} irregular points", seconds, name, peer_seconds)
    data = record(100_000, 1)
    peak = peak_megabytes(lambda: ours(*data))
    work = "Semivariogram, 100,000 irregular points: memory"
    yield Row(work, f"{peak:.0f} MB", "", "")


def sonde():
    small, large = record(100_000, 1 / 96), record(1_000_000, 1 / 96)
    short = best_time(lambda: ours(*small), 4)[1]
    curve, long = best_time(lambda: ours(*large))
    for row in (0, 99):
        assert np.isclose(curve.semivariance[row], _one_bin(*large, *EDGES[row : row + 2]), 1e-9, 0)
    work = f"Semivariogram, 1,000,000 points 15 minutes apart ({curve.n_pairs.sum():.0e} pairs)"
    yield longer(work, long, "100,000 points", short)
    wider, seconds = best_time(lambda: ours(*large, lag_width=10, max_lag=1000))
    ratio = wider.n_pairs.sum() / curve.n_pairs.sum()
    work = f"The same with 10-day bins ({ratio:.0f} times the pairs)"
    yield longer(work, seconds, "daily bins", long)


def _one_bin(time, values, low, high):
    """Every pair of one bin, visited one offset at a time."""
    logs, index = np.log(values), np.arange(time.size)
    first, stop = np.searchsorted(time, time + low), np.searchsorted(time, time + high)
    total = 0.0
    for offset in range((stop - first).max()):
        inside = first + offset < stop
        total += np.sum((logs[first[inside] + offset] - logs[index[inside]]) ** 2)
    return total / (2 * (stop - first).sum())
