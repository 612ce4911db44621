"""Compressed files and archives to the one file of data in them, within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import IO, Any

from tsvar.errors import Notice, TsvarError
from tsvar.io.encoding import to_utf8
from tsvar.io.formats.common import Part, check_size, damage_refused, only_part
from tsvar.io.formats.seabird import is_seabird
from tsvar.io.formats.signatures import BINARY, PACKED, format_of, is_markup
from tsvar.io.lines import DATE, find_delimiter, head_lines, split_lines
from tsvar.support.spelling import option
from tsvar.tables.names import fold_text, quoted
from tsvar.tables.times.columns import is_time_name

_CHUNK = 1 << 22
_HEAD = 1 << 16
_DEEPEST = 4
_HIDDEN = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|~\$|Thumbs\.db$)")
_DOCUMENT = re.compile(r"\.(docx?|pptx?|odt|json|r|py)$", re.IGNORECASE)
_ABOUT = re.compile(r"read.?me|licen[cs]e|citation|manifest|meta.?data|\.(md|xml)$", re.IGNORECASE)
_STREAMS: dict[str, Callable[..., Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
}


@dataclass(frozen=True)
class Unpacked:
    """The content, its name in an archive, and the `sheet` option unless that chose the file."""

    data: bytes
    sheet: Part
    member: str | None = None
    notices: list[Notice] = field(default_factory=list)


def unpack(data: bytes, sheet: Part) -> Unpacked:
    """Take off every layer of packing. A workbook is a zip too, and stays as it is."""
    found = Unpacked(data, sheet)
    for _ in range(_DEEPEST + 1):
        form, packed = format_of(found.data), io.BytesIO(found.data)
        if form not in PACKED:
            return found
        with damage_refused("compressed file"):
            if form in _STREAMS:
                found = replace(found, data=_measured(_STREAMS[form](packed)))
            elif form == "tar":
                with tarfile.open(fileobj=packed, mode="r:") as tar:
                    sizes = {item.name: item.size for item in tar if item.isfile()}
                    found = _member(found, sizes, tar.extractfile)
            else:
                with zipfile.ZipFile(packed) as archive:
                    if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                        return found
                    files = [item for item in archive.infolist() if not item.is_dir()]
                    sizes = {item.filename: item.file_size for item in files}
                    found = _member(found, sizes, archive.open)
    raise TsvarError(f"it is packed more than {_DEEPEST} times over. Unpack it first.")


def _measured(stream: IO[bytes]) -> bytes:
    """Measure before keeping anything: a small file may unpack to any size."""
    with stream:
        size = 0
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            check_size(size)
        stream.seek(0)
        return stream.read()


def _member(found: Unpacked, sizes: dict[str, int], opened: Callable[..., Any]) -> Unpacked:
    """The file that `sheet` names, or else the one that looks most like a series."""
    names = [name for name in sizes if not _HIDDEN.search(name)]
    if not names:
        raise TsvarError("the archive is empty.")
    sheet, notices = found.sheet, found.notices
    named = [name for name in names if sheet is not None and fold_text(str(sheet)) in _forms(name)]
    if named:
        name, sheet = only_part(named, None, "file"), None
    elif len(names) == 1:
        name = names[0]
    else:
        ranks = {name: _rank(name, opened(name).read(_HEAD)) for name in names}
        tables = [name for name in names if ranks[name]]
        if not tables:
            raise TsvarError(f"no table of data was found among its files: {quoted(names)}.")
        best = [name for name in tables if ranks[name] == max(ranks.values())]
        if len(best) > 1:
            name, sheet = only_part(best, sheet, "file"), None
        else:
            name = best[0]
            # A file that is named as its neighbour is may hold data, whatever it looks like.
            alike = [other for other in names if _series_of(other) == _series_of(name)]
            if others := [other for other in dict.fromkeys(tables + alike) if other != name]:
                note = f"File {name!r} was read; for {quoted(others)} give {option('sheet')}."
                notices = [*notices, Notice(note, "sheets")]
    check_size(sizes[name])
    return Unpacked(opened(name).read(sizes[name]), sheet, name, notices)


def _series_of(name: str) -> str:
    return name[-4:] if re.search(r"(?i)\.[ct]sv$", name) else re.sub(r"\d+", "", name)


def _forms(name: str) -> set[str]:
    path = PurePosixPath(name)
    return {fold_text(form) for form in (name, path.name, path.stem)}


def _rank(name: str, head: bytes) -> int:
    """0 for no table; 1 for one without times or named as a document is; 2 for any other."""
    if _DOCUMENT.search(name):
        return 0
    best = 1 if _ABOUT.search(PurePosixPath(name).name) else 2
    if (form := format_of(head)) is not None:
        return best if form in PACKED or form in BINARY else 0
    try:
        text = to_utf8(head, None)[0]
        if is_markup(text):
            return best if b"<table" in text.lower() else 0
        lines = head_lines(text, 0, 500)
        if not lines and len(head) == _HEAD:  # So long a run of comments must lead to something.
            return best
        rows = split_lines(lines, find_delimiter(lines))
    except TsvarError:
        return 0
    # Prose has a number here and there; it does not have two on most of its lines.
    last = rows[-50:]
    if not 2 * sum(row.has_value for row in last) > len(last) > 1:
        return 0
    timed = any(DATE in row.kinds or any(map(is_time_name, row.cells)) for row in rows)
    return best if timed or is_seabird(text) or rows[0].n_data else 1
