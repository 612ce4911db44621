"""A million rows of a simulated sonde: read_table against pandas.read_csv with date parsing."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.evidence.benchmarks.timing import best_time
from tsvar.io.table import read_table

ISO, MONTH_FIRST = "%Y-%m-%d %H:%M:%S", "%m/%d/%Y %H:%M"


def measure(n_rows=1_000_000, date_format=ISO, repeats=3):
    """The best processor seconds of (tsvar, pandas), once their tables are found to agree."""
    random = np.random.default_rng(1)
    table = pd.DataFrame(
        {
            "time": pd.date_range("2010-01-01", periods=n_rows, freq="5min"),
            "site": random.choice(["North", "South"], n_rows),
            "chl": np.where(random.random(n_rows) < 0.02, np.nan, random.lognormal(1, 0.5, n_rows)),
            "temp": random.normal(12, 4, n_rows),
        }
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sonde.csv"
        table = table.round({"chl": 3, "temp": 2})
        table.to_csv(path, index=False, date_format=date_format)
        ours, our_time = best_time(lambda: read_table(path), repeats)
        theirs, their_time = best_time(lambda: pd.read_csv(path, parse_dates=["time"]), repeats)
    theirs["time"] = theirs["time"].dt.as_unit("ms")
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-14)
    return our_time, their_time
