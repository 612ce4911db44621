"""Calibrate the lake models afresh, and rewrite docs/tables/calibration."""

import argparse
import time
from functools import partial

from tests.evidence.calibration.figure_4 import figure_4
from tests.evidence.calibration.search import calibrate, report
from tests.evidence.calibration.silicon import silicon
from tests.evidence.calibration.targets import PROBLEMS
from tests.pages import markdown, write_table
from tsvar.errors import quiet


def _calibrated(name):
    values, scores = report(PROBLEMS[name], calibrate(PROBLEMS[name]))
    return {name: values, f"{name}_loss": scores}


def main():
    tables = {name: partial(_calibrated, name) for name in PROBLEMS}
    tables["silicon"] = lambda: {"silicon": silicon()}
    tables["figure_4"] = lambda: {"figure_4": figure_4()}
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
            found = tables[name]()
        print(f"{name}, {time.process_time() - started:.0f} s of CPU")
        for file, table in found.items():
            print(f"\n{markdown(table)}\n")
            write_table(f"calibration/{file}", table)


if __name__ == "__main__":
    main()
