"""Listing, describing and loading the data sets."""

import bz2
import gzip
from pathlib import Path

import pandas as pd

from tsvar.datasets.download import fetch
from tsvar.datasets.entries import FOLDER, entries, find
from tsvar.results import wrap
from tsvar.support.rstream import R_INTEGER_NA, Node, Stream


def catalogue() -> pd.DataFrame:
    """Every data set: its name, title, whether it needs a download, its credit and its licence.

    Examples
    --------
    >>> catalogue().query("download").name.tolist()
    ['cascade_daily', 'trout_lake_chlorophyll', 'trout_lake_zooplankton', 'jug_bay']
    """
    rows = [
        (entry.name, entry.title, bool(entry.url), entry.credit, entry.licence)
        for entry in entries().values()
    ]
    return pd.DataFrame(rows, columns=["name", "title", "download", "credit", "licence"])


def describe(name: str) -> str:
    """A data set's credit, licence, units and quirks, as text. Nothing is downloaded.

    Examples
    --------
    >>> print(describe("example_lake"))
    Example lake (simulated): ...
    """
    entry = find(name)
    units = "; ".join(f"{column}: {unit}" for column, unit in entry.units.items())
    facts = [f"Credit: {entry.credit}", f"Licence: {entry.licence}", f"Units: {units}"]
    lines = [entry.title, *(wrap(text, 2) for text in [*facts, *entry.notes])]
    return "\n".join([*lines, f"  Source: {entry.url}"] if entry.url else lines)


def path(name: str) -> Path:
    """The file of a data set. A public series is downloaded on first use and verified.

    Examples
    --------
    >>> path("example_lake").name
    'example_lake_simulated.csv'
    """
    entry = find(name)
    return fetch(entry) if entry.url else FOLDER / entry.file


def load(name: str) -> pd.DataFrame:
    """A data set as a table, with the rows and columns that its authors gave it.

    Parameters
    ----------
    name : str
        One of the names in `catalogue`. A public series is downloaded on first use, verified by
        checksum, and kept in the user's cache folder or the one named by TSVAR_DATA_DIR.

    Returns
    -------
    DataFrame
        Its ``attrs`` hold the title, credit, licence, units and notes.

    Examples
    --------
    >>> table = load("prairie_duarte_table_2")
    >>> len(table), table.attrs["units"]["beta"]
    (12, 'per day')
    """
    entry, file = find(name), path(name)
    table = _read_r_data(file) if file.suffix == ".RData" else pd.read_csv(file, low_memory=False)
    for column, layout in entry.dates.items():
        table[column] = pd.to_datetime(table[column], format=layout)
    table.attrs = {
        "title": entry.title,
        "credit": entry.credit,
        "licence": entry.licence,
        "units": dict(entry.units),
        "notes": list(entry.notes),
    }
    return table


def _read_r_data(file: Path) -> pd.DataFrame:
    """The data frame that an R data file is named after, in the types that a CSV would give."""
    packed = file.read_bytes()
    frame = (
        Stream((bz2 if packed.startswith(b"BZ") else gzip).decompress(packed), None)
        .item()
        .value[file.stem]
    )
    pairs = zip(frame.attributes["names"].value, frame.value, strict=True)
    return pd.DataFrame({name: _r_column(column) for name, column in pairs})


def _r_column(column: Node) -> pd.Series:
    cells = pd.Series(column.value).replace(R_INTEGER_NA, float("nan"))
    if levels := column.attributes.get("levels"):
        return cells.map(dict(enumerate(levels.value, start=1)))
    is_date = "class" in column.attributes and "Date" in column.attributes["class"].value
    return pd.to_datetime(cells, unit="D") if is_date else pd.Series(cells.tolist())
