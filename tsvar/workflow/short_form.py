"""The short form of an analysis: one table, a few sentences and the warnings that matter."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import pandas as pd

from tsvar.results import wrap
from tsvar.support.spelling import call

_MOST_ROWS = 30


@dataclass(frozen=True, kw_only=True)
class ShortForm:
    """What the terminal, a notebook and the report all open with. `note` explains the table."""

    title: str
    sentences: Sequence[str]
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str
    warnings: Sequence[str]

    def text(self) -> str:
        """For a terminal."""
        table = aligned([self.header, *self.rows[:_MOST_ROWS]]) if self.rows else []
        if len(self.rows) > _MOST_ROWS:
            table.append(f"  and {len(self.rows) - _MOST_ROWS:,} more: see {call('to_frame')}")
        blocks = [
            [self.title],
            [wrap(sentence) for sentence in self.sentences],
            [*table, wrap(self.note, 2)] if self.note else table,
            [wrap(f"Warning: {text}") for text in self.warnings],
            [f"{call('summary')} gives every estimate, test and warning."],
        ]
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def html(self) -> str:
        """For a notebook."""
        table = pd.DataFrame(self.rows, columns=self.header).to_html(index=False, max_rows=40)
        before, after = (
            "".join(f"<p>{escape(text)}</p>" for text in texts if text)
            for texts in (self.sentences, [self.note, *(f"Warning: {w}" for w in self.warnings)])
        )
        return f"<p><strong>{escape(self.title)}</strong></p>{before}{table}{after}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows of text as the indented lines of a table."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
