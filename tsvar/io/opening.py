"""A source in any format to named columns of cells, with a record of how it was read."""

import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsvar.errors import Notice, TsvarError
from tsvar.io.body import Body
from tsvar.io.encoding import check_line_lengths, to_utf8
from tsvar.io.formats.common import Part, Sheet, Typed
from tsvar.io.formats.seabird import is_seabird, read_seabird
from tsvar.io.formats.signatures import UNREAD, format_of, is_markup
from tsvar.io.header import Header, column_names
from tsvar.io.layout import split_text
from tsvar.io.packing import unpack
from tsvar.io.source import load
from tsvar.support.spelling import option
from tsvar.tables.columns import RECORD_KEY, counted

Record = dict[str, Any]

# The options that mean something in each format. Any other is refused.
_OPTIONS = {
    "text": ("encoding", "delimiter", "header_line"),
    "workbook": ("sheet", "header_line"),
    "HTML": ("sheet", "encoding", "header_line"),
    "Sea-Bird": ("encoding",),
    "R": ("sheet", "encoding"),
    "NetCDF": ("sheet",),
    "Parquet": (),
    "Feather": (),
}


@dataclass(frozen=True)
class Cells:
    """Columns of plain numbers, dates or text; their units; and the likely decimal mark."""

    table: pd.DataFrame
    units: dict[str, str]
    likely_decimal: str | None


def read_cells(
    source: object,
    record: Record,
    *,
    sheet: Part = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
) -> Cells:
    """Read a source, and add each decision and warning to `record`."""
    record |= dict.fromkeys(("sheet", "encoding", "delimiter", "decimal", "header_line"))
    data = load(source)
    if isinstance(data, bytes):
        unpacked = unpack(data, sheet)
        data, sheet, record["member"] = unpacked.data, unpacked.sheet, unpacked.member
        _note(record, unpacked.notices)
    form, data = _recognise(data, encoding, record)
    record["format"] = form
    given = {
        "sheet": sheet,
        "encoding": encoding,
        "delimiter": delimiter,
        "header_line": header_line,
    }
    for name, value in given.items():
        if value is not None and name not in _OPTIONS[form]:
            raise TsvarError(f"{option(name)} does not apply to {form} files. Leave it out.")
    found = data if form == "text" else _open(form, data, sheet, encoding)
    if isinstance(found, Typed):
        cells = _from_typed(found, record)
    else:
        if isinstance(found, Sheet):
            _note(record, found.notices)
            record["sheet"], delimiter, found = found.name, ",", found.text
        check_line_lengths(found)
        header, body, likely = split_text(found, delimiter, decimal, header_line, record)
        cells = Cells(*_named(header, body, record), likely)
    cells.table.attrs[RECORD_KEY] = json.dumps(record)
    return cells


def _recognise(data: bytes | str, encoding: str | None, record: Record) -> tuple[str, bytes]:
    """The format and the content, which is UTF-8 if it is text."""
    if isinstance(data, bytes):
        form = format_of(data)
        if form in UNREAD:
            raise TsvarError(f"it is {form}, which tsvar does not read. Save the table as CSV.")
        if form is not None:
            return "workbook" if form == "zip" else form, data
        if is_seabird(data) and re.search(rb"# file_type = binary", data[:200_000]):
            raise TsvarError("it is a binary Sea-Bird file. Convert it again with ASCII output.")
    text, record["encoding"], guessed = to_utf8(data, encoding)
    if re.match(rb'\s*(\{\s*"|\[\s*\{)', text):
        raise TsvarError("it is JSON, not a table. Export it as CSV.")
    if guessed and re.search("[^\x00-\x7fµ°²³]", text.decode()):
        note = (
            f"The encoding is in doubt; {record['encoding']} was used. Numbers are not affected; "
            f"if names look wrong, give {option('encoding')}."
        )
        _note(record, [Notice(note, "encoding")])
    return "HTML" if is_markup(text) else "Sea-Bird" if is_seabird(text) else "text", text


def _open(form: str, data: bytes, sheet: Part, encoding: str | None) -> Sheet | Typed:
    """Each reader is imported when it is needed, as its library is slow to load."""
    if form == "workbook":
        from tsvar.io.formats.workbook import read_workbook

        return read_workbook(data, sheet)
    if form == "HTML":
        from tsvar.io.formats.markup import read_markup

        return read_markup(data, sheet)
    if form == "R":
        from tsvar.io.formats.rfiles import read_r

        return read_r(data, sheet, encoding)
    if form == "NetCDF":
        from tsvar.io.formats.netcdf import read_netcdf

        return read_netcdf(data, sheet)
    if form == "Sea-Bird":
        return read_seabird(data)
    from tsvar.io.formats.arrow import read_feather, read_parquet

    return read_parquet(data) if form == "Parquet" else read_feather(data)


def _note(record: Record, notices: list[Notice]) -> None:
    record["warnings"] += [(notice, notice.code, None) for notice in notices]


def _from_typed(found: Typed, record: Record) -> Cells:
    record["warnings"] += [(notice, notice.code, column) for notice, column in found.notices]
    record |= {
        "sheet": found.name,
        "n_rows": len(found.table),
        "line_starts": [[0], [1]],
        "skipped": {},
        "long_names": found.long_names,
        **found.record,
    }
    return Cells(found.table, found.units, None)


def _named(header: Header, body: Body, record: Record) -> tuple[pd.DataFrame, dict[str, str]]:
    """Name the columns, drop the empty unnamed ones, and record the fate of every line."""
    names = column_names(header, body.cells.shape[1])
    table = body.cells.set_axis(names, axis=1)
    unnamed = [name for name in names if re.fullmatch(r"column_\d+", name)]
    table = table.drop(columns=[name for name in unnamed if not table[name].count()])
    units = dict(zip(names, header.units[0].cells, strict=False)) if header.units else {}

    if header.long_names:
        record["long_names"] = dict(zip(names, header.long_names, strict=False))
    top = header.names.line if header.names else header.first_line
    under = header.first_line - header.names.last_line - 1 if header.names else 0
    starts = np.flatnonzero(np.diff(body.lines, prepend=-1) != 1)
    record |= {
        "header_line": header.names.line if header.names else 0,
        "n_rows": len(table),
        "line_starts": [starts.tolist(), body.lines[starts].tolist()],
        "skipped": {"above the header": top - 1, "units": under}
        | {fate: len(lines) for fate, lines in body.skipped.items()},
    }
    record["skipped"] = {fate: count for fate, count in record["skipped"].items() if count}
    if header.names is None:
        text = f"No header was found, so the columns are numbered; see {option('header_line')}."
        _note(record, [Notice(text, "no_header")])
    if words := sorted(body.skipped["note"] + body.skipped["summary"]):
        text = f"{counted(len(words), 'line')} of notes or totals set aside, from line {words[0]}."
        _note(record, [Notice(text, "skipped_lines")])
    if body.quoted_rows:
        text = (
            f"A quoted cell from line {body.quoted_rows[0]} has a line that looks like a row of "
            "data. It was read as part of the cell; if it is a row, close the quote before it."
        )
        _note(record, [Notice(text, "quoted_rows")])
    if body.short:
        text = (
            f"{counted(len(body.short), 'row')} with fewer cells than the rest, from line "
            f"{body.short[0]}; the cells were taken to be lacking at the end. Check that they are."
        )
        _note(record, [Notice(text, "short_rows")])
    return table, {name: unit for name, unit in units.items() if unit}
