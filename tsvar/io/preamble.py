"""Names that stand in a preamble, over several lines or set apart otherwise than the cells."""

import re
from statistics import mode

from tsvar.errors import TsvarError
from tsvar.io.header import Header
from tsvar.io.lines import DATE, SPACES, Row, head_lines, split_line, split_lines
from tsvar.support.spelling import option
from tsvar.tables.times.columns import is_time_name

_MARKER = re.compile(r"\W*(data\W*)?", re.IGNORECASE)  # a rule, or "/Data"
_UNIT = re.compile(r"hhmm(ss)?|dbar|\w+/\w+")
_ONE_NAME = re.compile(r"\s*(?:col\w* ?\d+ ?[:=.] *(.+)|(\S+) *= .*)", re.IGNORECASE)


def lacks_names(header: Header) -> bool:
    """Whether the last column of numbers has no name, or the names still hold their commas."""
    names, last = header.names, max(header.shape.typed, default=0)
    return names is None or not names.kind(last) or names.cells[0].endswith(",")


def names_rejoined(text: bytes, delimiter: str, found: Row | None) -> tuple[bytes, int] | None:
    """The text with its names on one line, and that line's number. No row changes its line."""
    lines = head_lines(text, 0, 500)
    data = [row for row in split_lines(lines, delimiter) if 2 * row.n_data > row.n_filled > 1]
    if not data:
        return None
    width = mode(row.n_filled for row in data)
    first = next(row for row in data if row.n_filled == width)
    # Going up from the data there may be units, and then names.
    blocks: list[list[str]] = [[]]
    sizes: dict[int, int] = {}
    for at in reversed(
        [at for at in lines if at < first.line and not _MARKER.fullmatch(lines[at])]
    ):
        row, full = Row(at, at, _names_on(lines[at])), len(blocks[0]) == width
        is_done = full and (len(blocks) > 1 or not any(map(_UNIT.fullmatch, blocks[0])))
        if row.n_data or lines[at].startswith("/") or is_done:
            break
        blocks = [row.cells, *blocks[:1]] if full else [row.cells + blocks[0], *blocks[1:]]
        sizes[at] = len(row.cells)
    timed = [at for at, name in enumerate(blocks[0]) if is_time_name(name)]
    if len(blocks[0]) != width and timed and len(sizes) > 1 and width > 3 and not found:
        raise TsvarError(
            f"its column names seem to run over lines {min(sizes)} to {max(sizes)}, but do not add "
            f"up to the {width} cells of line {first.line}. Put one name a column on one line; "
            f"if there are no names, give {option('header_line', 0)}."
        )
    # A title over too few names may add up as well. It is short, or puts no time over the dates.
    if len(blocks[0]) != width or not timed or sizes[min(sizes)] == 1 < max(sizes.values()):
        return None
    if DATE in first.kinds and first.kinds.index(DATE) not in timed:
        return None
    mark = "  " if delimiter == SPACES else delimiter
    heads = [mark.join(f'"{name}"' for name in block).encode() for block in blocks]
    start, body = first.line - len(heads), text.split(b"\n", first.line - 1)[-1]
    return b"\n".join([*[b""] * (start - 1), *heads, body]), start


def _names_on(line: str) -> list[str]:
    if one := _ONE_NAME.fullmatch(line):
        return [(one[1] or one[2]).strip()]
    mark = next((mark for mark in ",;\t" if mark in line.strip()), SPACES)
    return [name.replace('"', "") for name in split_line(line, mark) if name]
