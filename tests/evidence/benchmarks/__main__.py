"""Time tsvar beside its peers, once their answers agree, and rewrite docs/tables/benchmarks."""

import os

# One thread for everyone. This must come before numpy is imported.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[_name] = "1"

import argparse
import platform
import warnings
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from tests.evidence.benchmarks import fits, models, reading, scaling, variograms
from tests.evidence.benchmarks.timing import faster, longer
from tests.pages import markdown, sections_of, write_table


def lake_models():
    for name, (ours, theirs) in models.measure().items():
        yield faster(f"{name}, 200 runs", ours, "solve_ivp", theirs)


def files():
    for kind, form in (("ISO", reading.ISO), ("month-first", reading.MONTH_FIRST)):
        ours, theirs = reading.measure(date_format=form)
        yield longer(f"read_table, a million rows, {kind} dates", ours, "read_csv", theirs)


def machine():
    peers = (
        "numpy",
        "numba",
        "scipy",
        "pandas",
        "scikit-gstat",
        "gstools",
        "celerite2",
        "statsmodels",
    )
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    yield {
        "Machine": f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores",
        "Software": ", ".join(
            [f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in peers)]
        ),
    }


SECTIONS = {
    "machine": [machine],
    "semivariogram": [variograms.against_peers, variograms.sonde],
    "fits": [fits.likelihood, fits.null],
    "optimum": [fits.never_worse],
    "models": [lake_models],
    "files": [files],
    "many": [scaling.many_series],
    "start": [scaling.start_up],
    "growth": [scaling.growth],
    **sections_of("tests.evidence.benchmarks"),
}


def main():
    parser = argparse.ArgumentParser(
        prog="python -m tests.evidence.benchmarks", description=__doc__
    )
    parser.add_argument("sections", nargs="*", help=f"default: all of {', '.join(SECTIONS)}")
    parser.add_argument("--dry-run", action="store_true", help="print, and write nothing")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    for section in options.sections or SECTIONS:
        with warnings.catch_warnings(action="ignore"):
            table = pd.DataFrame([row for part in SECTIONS[section] for row in part()])
        print(markdown(table), end="\n\n", flush=True)
        if not options.dry_run:
            write_table(f"benchmarks/{section}", table)


if __name__ == "__main__":
    main()
