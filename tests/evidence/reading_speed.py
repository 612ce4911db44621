"""A million simulated rows from file to series, in this checkout and in another.

Run `python -m tests.evidence.reading_speed OTHER_CHECKOUT` for the ratios of processor time.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROWS, ROUNDS = 1_000_000, 3
TIMED = """
import sys, time, warnings, tsvar
warnings.simplefilter("ignore")
for _ in range(2):
    start = time.process_time()
    table = tsvar.read_table(sys.argv[1])
    read = time.process_time()
    tsvar.as_series(table)
    print(read - start, time.process_time() - start)
"""


def seconds(checkout, path):
    command = [sys.executable, "-c", TIMED, path]
    done = subprocess.run(command, cwd=checkout, capture_output=True, text=True, check=True)
    return np.loadtxt(done.stdout.splitlines()).min(axis=0)


def main(other):
    random = np.random.default_rng(1)
    table = pd.DataFrame(
        {
            "time": pd.date_range("2010-01-01", periods=ROWS, freq="5min"),
            "site": random.choice(["North", "South"], ROWS),
            "chl": np.where(random.random(ROWS) < 0.02, np.nan, random.lognormal(1, 0.5, ROWS)),
            "temp": random.normal(12, 4, ROWS),
        }
    ).round({"chl": 3, "temp": 2})
    with tempfile.TemporaryDirectory() as folder:
        for form in ("%Y-%m-%d %H:%M:%S", "%m/%d/%Y %H:%M"):
            table.to_csv(path := Path(folder, "sonde.csv"), index=False, date_format=form)
            both = [[seconds(checkout, path) for checkout in (".", other)] for _ in range(ROUNDS)]
            ours, theirs = np.min(both, axis=0)
            print(form, "read_table {:.2f}, with as_series {:.2f}".format(*ours / theirs))


if __name__ == "__main__":
    main(sys.argv[1])
