"""Text to raw cells: the delimiter, the header and the decimal mark, found or given."""

import re
from dataclasses import replace
from typing import Any

from tsvar.errors import TsvarError
from tsvar.io.aligned import to_tabs
from tsvar.io.body import Body, read_body
from tsvar.io.header import Header, find_header
from tsvar.io.lines import (
    NUMBER,
    SPACES,
    Row,
    find_delimiter,
    head_lines,
    split_lines,
)
from tsvar.io.mending import mend_header
from tsvar.io.preamble import lacks_names, names_rejoined
from tsvar.support.spelling import option
from tsvar.tables.cells import decimal_marks

_USUAL_HEAD, _LONGEST_HEAD = 200, 5000  # lines in which the header is looked for


def split_text(
    text: bytes,
    delimiter: str | None,
    decimal: str | None,
    header_line: int | None,
    record: dict[str, Any],
) -> tuple[Header, Body, str | None]:
    """Find the layout and cut the text into cells. Also gives the likely decimal mark."""
    lines = head_lines(text, header_line or 0, _USUAL_HEAD)
    if header_line and header_line not in lines:
        raise TsvarError(f"{option('header_line')} is {header_line}, but nothing is there.")
    given, delimiter = delimiter, delimiter or find_delimiter(lines)
    if (inner := _unwrapped(text, lines)) is not None:
        return split_text(inner, None if record["sheet"] else given, decimal, header_line, record)
    record["delimiter"] = None if record["sheet"] is not None else delimiter
    whole, unaided = text, header_line is None and record["sheet"] is None
    if delimiter == SPACES:
        try:
            text, delimiter = to_tabs(text), "\t"
        except TsvarError:
            if not (unaided and (mended := names_rejoined(whole, SPACES, None))):
                raise
            return split_text(mended[0], SPACES, decimal, mended[1], record)
    for size in (_USUAL_HEAD, _LONGEST_HEAD):
        lines = head_lines(text, header_line or 0, size)
        rows = split_lines(lines, delimiter)
        header = find_header(rows, header_line)
        if header_line != 0:
            spaced = record["delimiter"] == SPACES
            header = mend_header(text, header, rows, SPACES if spaced else delimiter, header_line)
        if header.names or header_line is not None:
            break
    mark = record["delimiter"]
    if unaided and lacks_names(header) and (mended := names_rejoined(whole, mark, header.names)):
        return split_text(mended[0], mark, decimal, mended[1], record)
    if delimiter == "\t" and _lined_up_with_tabs(header, rows):
        return split_text(re.sub(rb"\t+", b"\t", text), delimiter, decimal, header_line, record)
    header = _allow_row_names(header, rows, lines)
    likely = _likely_decimal(rows, header, delimiter)
    record["decimal"] = decimal or likely or "."
    return header, read_body(text, header, rows, delimiter, record["decimal"]), likely


def _unwrapped(text: bytes, lines: dict[int, str]) -> bytes | None:
    """A spreadsheet that opened a file with the wrong delimiter saves each line as one cell."""
    whole = re.compile(rb'(?m)^"((?:[^"\n]|"")*+)"$')
    sample = [whole.fullmatch(line.encode()) for line in list(lines.values())[-20:]]
    inner = {at: match[1].decode().replace('""', '"') for at, match in enumerate(sample) if match}
    if len(inner) < max(len(sample), 2) or (delimiter := find_delimiter(inner)) == SPACES:
        return None
    # A single column of "1,5" is not a table of two; its heading has no delimiter.
    if not all(delimiter in line for line in [*inner.values(), *list(lines.values())[:1]]):
        return None
    return whole.sub(lambda match: match[1].replace(b'""', b'"'), text)


def _lined_up_with_tabs(header: Header, rows: list[Row]) -> bool:
    """Whether runs of tabs only line up full rows, as they do in a typed table."""
    if header.names is None:
        return False
    table = [
        header.names,
        *(row for row in rows if header.shape.fits(row) and row.line >= header.first_line),
    ]
    places = {tuple(map(bool, "\t".join(row.cells).strip().split("\t"))) for row in table}
    return len({row.n_filled for row in table}) == 1 and len(places) > 1


def _allow_row_names(header: Header, rows: list[Row], lines: dict[int, str]) -> Header:
    """R's write.table puts a quoted row number first in each row, and no name above it."""
    names = header.names
    data = [row for row in rows if row.line >= header.first_line]
    if names is None or not data:
        return header
    if all(
        len(row.cells) == len(names.cells) + 1
        and re.match(r'"\d+"', lines[row.line])
        and row.cells[-1]
        for row in data
    ):
        return replace(header, names=replace(names, cells=["row", *names.cells]))
    return header


def _likely_decimal(rows: list[Row], header: Header, delimiter: str) -> str | None:
    numbers = [
        cell.lstrip("<> ")
        for row in rows
        if row.line >= header.first_line
        for cell, kind in zip(row.cells, row.kinds, strict=True)
        if kind == NUMBER
    ]
    proven = decimal_marks(numbers)
    commas, points = (sum(mark in number for number in numbers) for mark in ",.")
    if proven == {"."} or (proven == {","} and 2 * commas >= points):
        return proven.pop()
    # Semicolons are the custom where the comma is taken for decimals.
    return "," if not proven and delimiter == ";" and commas else None
