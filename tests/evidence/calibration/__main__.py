"""Calibrate the lake models afresh, and rewrite the tables of docs/calibration.md."""

import argparse
import time
from functools import partial

from tests.evidence.calibration.figure_4 import figure_4
from tests.evidence.calibration.search import calibrate, report
from tests.evidence.calibration.silicon import silicon
from tests.evidence.calibration.targets import PROBLEMS
from tests.pages import rewrite_table
from tsvar.errors import quiet


def _calibrated(problem):
    return report(problem, calibrate(problem))


def main():
    tables = {name: partial(_calibrated, problem) for name, problem in PROBLEMS.items()}
    tables |= {"silicon": silicon, "figure_4": figure_4}
    parser = argparse.ArgumentParser(
        prog="python -m tests.evidence.calibration", description=__doc__
    )
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(tables)}")
    names = parser.parse_args().names or list(tables)
    if unknown := set(names) - set(tables):
        parser.error(f"no such calibration: {', '.join(sorted(unknown))}")
    for name in names:
        started = time.process_time()
        with quiet():
            text = tables[name]()
        print(f"{name}, {time.process_time() - started:.0f} s of CPU\n\n{text}\n", flush=True)
        rewrite_table(f"calibration_{name}", text)


if __name__ == "__main__":
    main()
