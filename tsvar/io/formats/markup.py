"""A table in HTML, or in Excel's XML of 2003. Servers hand out both under the name .xls."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from tsvar.errors import Notice, TsvarError
from tsvar.io.formats.common import (
    Part,
    Sheet,
    as_csv,
    check_sheet,
    damage_refused,
    find_part,
    first_table,
    rows_of_data,
)
from tsvar.tables.columns import counted

_UNSEEN = ("script", "style", "comment", "template")
_BREAKS = ("br", "p", "div", "li")
_EMPTY_TAGS = ("br", "img", "input", "hr", "wbr", "meta", "link", "col")
_ROWS, _CELLS = ("tr", "row"), ("td", "th", "cell")
_HIDING = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden|font-size\s*:\s*0(?![.\d])")
_STRIKING = "line-through"


@dataclass
class _Table:
    name: str | None
    rows: list[list[str]] = field(default_factory=list)
    width: int = 0
    text: list[str] | None = None  # of the open cell
    span: tuple[int, int] = (1, 1)  # its rows and columns
    merged: dict[int, tuple[int, str]] = field(default_factory=dict)  # column: last row and text

    def open_row(self, number: int) -> None:
        self.close_row()
        check_sheet(number, max(self.width, 1))
        self.rows += [[] for _ in range(max(number - len(self.rows), 1))]

    def open_cell(self, number: int, span: tuple[int, int]) -> None:
        self.close_cell()
        if not self.rows:
            self.open_row(1)
        self._fill(number - 1)
        self.text, self.span = [], span

    def close_cell(self) -> None:
        if self.text is None:
            return
        row, (down, across) = self.rows[-1], self.span
        self.width = max(self.width, len(row) + across)
        check_sheet(len(self.rows), self.width)
        for cell in [" ".join("".join(self.text).split()), *[""] * (across - 1)]:
            if down > 1:
                self.merged[len(row)] = (len(self.rows) + down - 1, cell)
            row.append(cell)
        self.text = None

    def close_row(self) -> None:
        self.close_cell()
        if self.rows:
            self._fill(max(self.merged, default=-1) + 1)
            self.merged = {at: cell for at, cell in self.merged.items() if cell[0] > len(self.rows)}

    def _fill(self, length: int) -> None:
        """Pass over skipped cells and those merged from above, which keep their text."""
        check_sheet(len(self.rows), length)
        row = self.rows[-1]
        while len(row) < length or len(row) in self.merged:
            row.append(self.merged.get(len(row), (0, ""))[1])


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self.sheet: str | None = None
        self.unseen: str | None = None
        self.styles = {"sortkey": "display:none", "sr-only": "display:none"}  # by class
        self.within: list[tuple[str, bool]] = []  # a row's open tags, and whether each voids text
        self.n_voided = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        given = {key.rpartition(":")[2]: value or "" for key, value in attrs}

        def number(key: str, default: int) -> int:
            digits = re.match(r"\s*(\d{1,12})", given.get(key, ""))
            return int(digits[1]) if digits else default

        self._enter(tag, given)
        if tag in _UNSEEN:
            self.unseen = tag
        elif tag == "worksheet":
            self.sheet = given.get("name")
        elif tag == "table":
            self.open.append(_Table(self.sheet or given.get("id")))
            self.tables.append(self.open[-1])
        elif self.open and tag in _ROWS:
            self.open[-1].open_row(number("index", 0))
        elif self.open and tag in _CELLS:
            down = number("rowspan", number("mergedown", 0) + 1)
            across = number("colspan", number("mergeacross", 0) + 1)
            self.open[-1].open_cell(number("index", 0), (down, max(across, 1)))
        elif tag in _BREAKS:
            self.handle_data(" ")
        elif tag == "sup":  # A footnote's mark must not become a digit of the number before it.
            self.handle_data("^")

    def _enter(self, tag: str, given: dict[str, str]) -> None:
        """Hidden or struck text is no part of a value. A hidden row or column is still data."""
        classes = [self.styles.get(name, "") for name in given.get("class", "").split()]
        style = " ".join([given.get("style", ""), *classes]).lower()
        struck = tag in ("s", "del", "strike") or _STRIKING in style
        if tag in ("table", *_ROWS):
            self.within = [("tr", struck)]
        elif tag in _CELLS:
            self.within[1:] = [("td", struck)]
        elif tag not in _EMPTY_TAGS and len(self.within) < 100:
            self.within.append((tag, struck or "hidden" in given or bool(_HIDING.search(style))))

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if places := [at for at, (name, _) in enumerate(self.within) if name == tag]:
            del self.within[places[-1] :]
        if tag == self.unseen:
            self.unseen = None
        elif self.open and tag in _CELLS:
            self.open[-1].close_cell()
        elif self.open and tag == "table":
            self.open.pop().close_row()

    def handle_data(self, data: str) -> None:
        if self.unseen == "style":
            for selectors, _, rule in (block.partition("{") for block in data.split("}")):
                self.styles |= dict.fromkeys(re.findall(r"\.([\w-]+)\s*(?=,|$)", selectors), rule)
        elif self.open and not self.unseen and (text := self.open[-1].text) is not None:
            if any(voided for _, voided in self.within):
                self.n_voided += bool(data.strip())
            else:
                text.append(data)

    def unknown_decl(self, data: str) -> None:
        if data.startswith("CDATA["):
            self.handle_data(data.removeprefix("CDATA["))


def read_markup(text: bytes, sheet: Part) -> Sheet:
    """The table asked for, or else the first that holds data."""
    parser = _Parser()
    with damage_refused("page"):
        parser.feed(text.decode())
        parser.close()
    if parser.open and not re.search(rb"(?i)</(html|body)>", text[-2000:]):
        raise TsvarError("the page ends inside a table, so it was cut short. Fetch it again.")
    for table in parser.open:
        table.close_row()
    tables: dict[str, list[list[str]]] = {}
    for table in parser.tables:
        if any(map(any, table.rows)):
            name = table.name if table.name and table.name not in tables else str(len(tables) + 1)
            tables[name] = [row + [""] * (table.width - len(row)) for row in table.rows]
    if not tables:
        raise TsvarError("it is a web page or XML with no table in it. Export the data as CSV.")
    names = list(tables) if sheet is None else [find_part(list(tables), sheet, "table")]
    sizes = {name: rows_of_data(tables[name], len(tables[name])) for name in names}
    name, notices = first_table(sizes, "table")
    if parser.n_voided:
        note = (
            f"Text that is hidden or struck out was left out: {counted(parser.n_voided, 'piece')}."
        )
        notices.append(Notice(note, "skipped_lines"))
    return Sheet(as_csv(tables[name]), name, notices)
