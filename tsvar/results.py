"""What every result shares: settings, seed, warnings, a summary, a table and plain data."""

import dataclasses
import html
import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, dataclass_transform

import pandas as pd

from tsvar.support.plain import plain as plain
from tsvar.support.sampling import YEAR

SUMMARY_WIDTH = 96
_Class = TypeVar("_Class")


@dataclass_transform(
    frozen_default=True,
    kw_only_default=True,
    eq_default=False,
    field_specifiers=(dataclasses.field,),
)
def result(cls: type[_Class]) -> type[_Class]:
    """Make a frozen dataclass that keeps `Result`'s printing. Use it on every subclass."""
    return dataclasses.dataclass(frozen=True, kw_only=True, repr=False, eq=False)(cls)


@result
class Result(ABC):
    """Base of all results. Fields whose names start with an underscore stay out of `to_dict`.

    Attributes
    ----------
    settings : dict
        The options that were used.
    seed : int or None
        The seed that repeats the result; None where nothing was random.
    warnings : tuple of str
        Everything that was warned about.
    """

    settings: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    seed: int | None = None
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def _lines(self) -> list[str]:
        """The summary without its warnings; the first line is a title."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as a flat table."""

    def to_dict(self) -> dict[str, Any]:
        """The result as plain lists, numbers and strings; None stands for NaN and infinity."""
        names = [field.name for field in dataclasses.fields(self)]
        return {name: plain(getattr(self, name)) for name in names if not name.startswith("_")}

    def summary(self) -> str:
        """The result in a few readable lines, followed by its warnings."""
        return "\n".join([*self._lines(), *(wrap(f"Warning: {text}") for text in self.warnings)])

    def _warned(self, code: str) -> bool:
        return any(getattr(notice, "code", "") == code for notice in self.warnings)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self._html(self.to_frame())

    def _html(self, frame: pd.DataFrame) -> str:
        table = frame.to_html(index=False, max_rows=40, float_format=figure, na_rep="")
        notes = "".join(f"<p>Warning: {html.escape(text)}</p>" for text in self.warnings)
        return f"<p><strong>{html.escape(self._lines()[0])}</strong></p>{table}{notes}"


def figure(value: float, digits: int = 3) -> str:
    """A number for a summary: a few significant digits, and words for NaN and infinity."""
    if math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "unbounded"
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e9 else f"{value:.{digits}g}"


def duration(days: float, digits: int = 2) -> str:
    """A length of time in the unit that suits it.

    Examples
    --------
    >>> [duration(days) for days in (1 / 96, 0.25, 1, 14.5, 3650)]
    ['15 min', '6 h', '1 day', '14 days', '10 years']
    """
    if not math.isfinite(days) or days == 0:
        return figure(days)
    if days < 0.999:
        size, unit = (days * 24, "h") if days * 24 >= 0.999 else (days * 1440, "min")
        return f"{figure(size, digits)} {unit}"
    size, unit = (days, "day") if days < 2 * YEAR else (days / YEAR, "year")
    shown = figure(size, digits)
    return f"{shown} {unit}{'s' * (shown != '1')}"


def listing(names: Iterable[str], most: int = 8) -> str:
    """Such as "A, B and C"; of many, the first few and a count."""
    items = list(names)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def wrap(text: str, indent: int = 0) -> str:
    """Fold a sentence to the width of a summary, with a hanging indent."""
    return textwrap.fill(
        text,
        SUMMARY_WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 2),
        break_on_hyphens=False,
    )


def table_lines(frame: pd.DataFrame, max_rows: int = 12) -> list[str]:
    """A table as indented lines of a summary, cut in the middle when it is long."""
    text = frame.to_string(index=False, max_rows=max_rows, float_format=figure, na_rep="n/a")
    return [f"  {line}" for line in text.splitlines()]
