"""Rerun the simulation studies, and rewrite their tables in docs/tables/validation."""

import argparse
import time
from pathlib import Path

from tests.pages import DOCS, markdown, sections_of, write_table
from tsvar.errors import quiet

SECTIONS = sections_of("tests.evidence.validation")


def main(arguments=None):
    parser = argparse.ArgumentParser(
        prog="python -m tests.evidence.validation", description=__doc__
    )
    parser.add_argument("sections", nargs="*", help=f"default: all of {', '.join(SECTIONS)}")
    parser.add_argument("--series", type=int, default=1000, help="series in each cell")
    parser.add_argument("--jobs", type=int, default=1, help="workers; -1 for every core")
    parser.add_argument("--docs", type=Path, default=DOCS, help="the manual's folder")
    options = parser.parse_args(arguments)
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    for section in options.sections or SECTIONS:
        started = time.monotonic()
        with quiet():
            table = SECTIONS[section](options.series, options.jobs)
        print(f"{markdown(table)}\n\n{time.monotonic() - started:.0f} s")
        command = f"{parser.prog} {section} --series {options.series}"
        write_table(f"validation/{section}", table, command, options.docs)


if __name__ == "__main__":
    main()
