"""The arguments that say where a result goes, and its delivery there."""

import json
import sys
from collections.abc import Iterable
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tsvar.cli.options import option
from tsvar.cli.terminal import note, show
from tsvar.errors import TsvarError

if TYPE_CHECKING:
    from tsvar.results import Result


AsJson = Annotated[bool, option("Output", "--json", None, "Print JSON in place of the summary.")]
Report = Annotated[
    Path | None, option("Output", "--report", "FILE.html", "Write a page with figures.")
]
Output = Annotated[
    Path | None, option("Output", "--output", "FILE.csv", "Write the table of results.")
]
Unit = Annotated[
    str | None, option("Output", "--unit", "TEXT", "The values' unit, for the report's axes.")
]


def check_destinations(
    source: str | Path | Iterable[str | Path | None] | None, *destinations: Path | None
) -> None:
    """Refuse, before any work, a file that cannot or must not be written. Commands start here."""
    from tsvar.support.files import check_room, forget_inputs, remember_input, same_file

    forget_inputs()
    for item in [source] if isinstance(source, str | Path) else source or ():
        remember_input(item)
    targets = [check_room(path) for path in destinations if path]
    for first, second in combinations(targets, 2):
        if same_file(first, second):
            raise TsvarError(f"Two outputs name the same file, {second}. Give each its own.")


def deliver(
    found: "Result",
    warnings: Iterable[str],
    as_json: bool,
    report: Path | None,
    output: Path | None,
    unit: str | None = None,
    *,
    text: str | None = None,
    label: str | None = None,
) -> None:
    """Print the result, or `text` in place of its summary, and write its files."""
    from tsvar.results import wrap
    from tsvar.support.files import csv_text, write_whole

    # The table goes first: a reader that closes the pipe early must not cost the file.
    if output:
        note(f"Wrote {write_whole(output, csv_text(found.to_frame()))}")
    try:
        show(json.dumps(found.to_dict(), allow_nan=False) if as_json else text or found.summary())
        # A result carries its warnings. When it goes to a file, the person must still see them.
        if as_json or (sys.stderr.isatty() and not sys.stdout.isatty()):
            sys.stdout.flush()
            for warning in warnings:
                note(wrap(f"Warning: {warning}"))
    finally:
        if report:
            from tsvar.report.page import write_report

            write_report(found, report, unit=unit, label=label or None)
            note(f"Wrote {report}")
