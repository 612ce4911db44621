"""The manual's tables: CSV files in docs/tables, and a few small ones on the pages."""

import pkgutil
import re
from importlib import import_module
from pathlib import Path

import pandas as pd

from tsvar.support.files import write_whole

DOCS = Path(__file__).resolve().parents[1] / "docs"
_WITH_ERROR = r"(\S+) ± (\S+)"


def sections_of(package):
    """The `SECTIONS` of every module in a package of studies, as one mapping."""
    names = [item.name for item in pkgutil.iter_modules(import_module(package).__path__)]
    modules = [import_module(f"{package}.{name}") for name in names if name != "__main__"]
    return {name: run for item in modules for name, run in getattr(item, "SECTIONS", {}).items()}


def table_text(frame):
    """A table as CSV. Cells such as "95.3 ± 0.7" become two numbers, the second under "… SE"."""
    columns = {}
    for name, column in frame.items():
        cells = column.astype(object).where(column.notna(), "").astype(str)
        parts = cells.str.extract(f"^{_WITH_ERROR}$")
        columns[name] = parts[0].where(parts[0].notna(), cells)
        if parts[1].notna().any():
            columns[f"{name} SE"] = parts[1]
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n")


def write_table(name, frame, command=None, docs=DOCS):
    """Write docs/tables/`name`.csv, and say which pages' summaries must follow it.

    The `command` that repeats the table goes in a last column, once.
    """
    if command:
        frame = frame.assign(Command=[command] + [""] * (len(frame) - 1))
    path = docs / "tables" / f"{name}.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    # Without the byte-order mark, Excel garbles β.
    write_whole(path, table_text(frame).encode("utf-8-sig"))
    pages = ", ".join(str(page.relative_to(docs)) for page in pages_linking(path, docs))
    print(f"Wrote {path}. Its summary is in: {pages or 'no page yet'}.", flush=True)


def read_table(name, docs=DOCS):
    """A table's cells, as text."""
    return pd.read_csv(docs / "tables" / f"{name}.csv", dtype=str, keep_default_na=False)


def pages_linking(path, docs=DOCS):
    link = f"{path.relative_to(docs).as_posix()})"
    return [page for page in sorted(docs.rglob("*.md")) if link in page.read_text("utf-8")]


def markdown(frame):
    rows = [frame.columns, ["---"] * frame.shape[1], *frame.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def show_table(page, name, frame):
    """Put a small table between its markers on a page."""
    opening, closing, path = f"<!-- table: {name} -->", "<!-- end -->", DOCS / page
    block = f"{opening}\n\n{markdown(frame)}\n\n{closing}"
    text, count = re.subn(
        f"{opening}.*?{closing}", lambda _: block, path.read_text("utf-8"), flags=re.DOTALL
    )
    if count != 1:
        raise SystemExit(f"{page} has the marker {opening} {count} times; it must have it once.")
    write_whole(path, text)
