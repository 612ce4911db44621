"""Lines to cells, cells to their kinds, and the delimiter that makes most sense of them."""

import csv
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from tsvar.errors import TsvarError
from tsvar.support.limits import MAX_COLUMNS
from tsvar.support.spelling import option, shown
from tsvar.tables.cells import MISSING_WORDS, is_censored_word, looks_numeric, tidy
from tsvar.tables.times.clocks import looks_like_clock
from tsvar.tables.times.dates import looks_like_date

EMPTY, ABSENT, TEXT, NUMBER, CLOCK, DATE = range(6)
SPACES = " "
_SAMPLE_BYTES = 1 << 20
_COMMENT = re.compile(r'\s*"?(#(?!N/A|\s*"?[,;\t]\s*"?\w)|//|/\*|%\s|\*[\s*]|\*END)')
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Row:
    """The cells on lines `line` to `last_line`, counted from 1."""

    line: int
    last_line: int
    cells: list[str]

    @cached_property
    def kinds(self) -> list[int]:
        return [kind_of(cell) for cell in self.cells]

    @cached_property
    def n_data(self) -> int:
        return sum(map(is_data, self.kinds))

    @cached_property
    def n_filled(self) -> int:
        return len(self.kinds) - self.kinds.count(EMPTY)

    @property
    def has_value(self) -> bool:
        """Whether it is like a row of data, whose value may be "ND" or lacking."""
        lacking = ABSENT in self.kinds or (DATE in self.kinds and EMPTY in self.kinds)
        return self.n_data > (not lacking)

    def kind(self, column: int) -> int:
        """The kind of a cell, which may lie past the end of the row."""
        return self.kinds[column] if column < len(self.cells) else EMPTY


@lru_cache(maxsize=1 << 14)
def kind_of(cell: str) -> int:
    """What a cell looks like. ABSENT covers "NA" and "ND", which fit a column of any kind."""
    text = tidy(cell)
    if not text:
        return EMPTY
    if text in MISSING_WORDS or is_censored_word(text):
        return ABSENT
    if re.fullmatch(r"[-+]?\d+\.?\d*", text):
        return NUMBER
    if looks_like_date(text):
        return DATE
    if looks_numeric(text):
        return NUMBER
    return CLOCK if looks_like_clock(text) else TEXT


def is_data(kind: int) -> bool:
    """Whether a kind is a number, a date or a time of day."""
    return kind >= NUMBER


def is_comment(line: str) -> bool:
    """Whether a line starts as a comment. A first column headed "#" does not."""
    return bool(_COMMENT.match(line))


def head_lines(text: bytes, start: int, most: int) -> dict[int, str]:
    """The first lines from `start` on, by number: that one, and those not blank or comments."""
    lines: dict[int, str] = {}
    position, number, size = 0, 0, 0
    while position < len(text) and len(lines) < most and size < _SAMPLE_BYTES:
        end = text.find(b"\n", position)
        if text.startswith((b"/*", b'"/*'), position) and (close := text.find(b"*/", position)) > 0:
            number += text.count(b"\n", position, close)
            end = text.find(b"\n", close)
        end = len(text) if end < 0 else end
        line, position, number = text[position:end].decode(), end + 1, number + 1
        if number >= start and line.strip() and (number == start or not is_comment(line)):
            lines[number] = line
            size += len(line)
    return lines


def split_line(line: str, delimiter: str, *, strict: bool = False) -> list[str]:
    """The trimmed cells of one line."""
    if delimiter == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=strict), [])
    return [cell.strip() for cell in cells]


def split_lines(lines: dict[int, str], delimiter: str) -> list[Row]:
    """Rows of cells. A quoted cell may run over lines; a stray quote spoils only its own."""
    rows: list[Row] = []
    closing = dict(pairwise(number for number, line in lines.items() if line.count('"') % 2))
    for number, line in lines.items():
        if rows and number <= rows[-1].last_line:
            continue
        row = Row(number, number, split_line(line, delimiter))
        if last := closing.get(number):
            whole = "\n".join(lines.get(at, "") for at in range(number, last + 1))
            with_break = _split_strictly(whole, delimiter)
            row = Row(number, last, with_break) if with_break else row
        check_width(len(row.cells), number)
        rows.append(row)
    return rows


def _split_strictly(line: str, delimiter: str) -> list[str]:
    try:
        return split_line(line, delimiter, strict=True)
    except csv.Error:
        return []


def check_width(width: int, line: int) -> None:
    """Refuse a line with too many cells."""
    if width > MAX_COLUMNS:
        raise TsvarError(f"line {line} has {width:,} columns; the limit is {MAX_COLUMNS:,}.")


def check_delimiter(delimiter: str) -> str:
    """The character that the option stands for."""
    found = _NAMED_DELIMITERS.get(str(delimiter).lower(), str(delimiter))
    if len(found) != 1 or not found.isascii() or found in '"\n\r' or found.isalnum():
        raise TsvarError(
            f'{option("delimiter")} must be one mark, "tab" or "space"; got {shown(delimiter)}.'
        )
    return found


def find_delimiter(lines: dict[int, str]) -> str:
    """The delimiter that yields most dates and numbers; in a tie, the one rarest in prose."""
    first = next(iter(lines.values()), "")
    if declared := re.match(r'"?sep=([,;|\t])', first, re.IGNORECASE):
        return declared[1]
    sample = _outside_quotes(list(lines.values()))[-40:]

    def score(delimiter: str) -> int:
        rows = [split_line(line, delimiter)[:50] for line in sample]
        kinds = [kind_of(cell) for cells in rows if len(cells) > 1 for cell in cells]
        # Counting the lines that split at all lets a table of words through.
        whole = len(sample) * (delimiter != SPACES and min(map(len, rows), default=0) > 1)
        return whole + 2 * sum(map(is_data, kinds)) + 4 * kinds.count(DATE)

    scores = {mark: score(mark) for mark in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:
        return SPACES if score(SPACES) else ","
    # The commas may be decimal marks in space-aligned text. A header would then have none.
    if best in ",\t" and not _has_header(lines, best) and score(SPACES) > scores[best]:
        return SPACES
    return best


def _outside_quotes(lines: list[str]) -> list[str]:
    """The rows, without what their quoted cells hold on further lines."""
    spanning = r'(?m)(^|[,;|\t] *)"(?:[^"\n]|"")*+\n(?:[^"]|"")*+"(?=[,;|\t]|$)'
    return re.sub(spanning, r"\1text", "\n".join(lines)).split("\n")


def _has_header(lines: dict[int, str], delimiter: str) -> bool:
    rows = [split_line(line, delimiter) for line in lines.values()]
    width = sorted(map(len, rows[-40:]))[len(rows[-40:]) // 2]
    return width > 1 and any(
        len(cells) >= width and all(kind_of(cell) in (TEXT, EMPTY) for cell in cells)
        for cells in rows
    )
