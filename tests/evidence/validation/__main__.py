"""Rerun the simulation studies, and rewrite their tables in the manual."""

import argparse
import time
from pathlib import Path

from tests.pages import DOCS, markdown, rewrite_table, sections_of
from tsvar.errors import quiet

SECTIONS = sections_of("tests.evidence.validation")


def main(arguments=None):
    parser = argparse.ArgumentParser(
        prog="python -m tests.evidence.validation", description=__doc__
    )
    parser.add_argument("sections", nargs="*", help=f"default: all of {', '.join(SECTIONS)}")
    parser.add_argument("--series", type=int, default=1000, help="series in each cell")
    parser.add_argument("--jobs", type=int, default=1, help="workers; -1 for every core")
    parser.add_argument("--docs", type=Path, default=DOCS, help="the folder of pages to rewrite")
    options = parser.parse_args(arguments)
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    for section in options.sections or SECTIONS:
        started = time.monotonic()
        with quiet():
            text = markdown(SECTIONS[section](options.series, options.jobs))
        text += (
            f"\n\nFrom `python -m tests.evidence.validation {section} --series {options.series}`."
        )
        print(f"{text} {time.monotonic() - started:.0f} s\n", flush=True)
        rewrite_table(section, text, options.docs)


if __name__ == "__main__":
    main()
