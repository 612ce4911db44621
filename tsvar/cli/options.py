"""The one way to declare an option, and the rule that none is silently overridden."""

import re
from typing import Any

import typer
from typer.core import TyperCommand

from tsvar.errors import TsvarError


class Command(TyperCommand):
    """A command that refuses an option given twice, of which the parser would keep the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(args=list(args))[2]
        for item in given:
            if given.count(item) > 1 and not (item.multiple or getattr(item, "is_flag", False)):
                raise TsvarError(f"{item.opts[0]} is given more than once, and takes one value.")
        return super().parse_args(ctx, args)


def option(panel: str | None, flag: str, metavar: str | None, text: str) -> Any:
    """An option that --help lists under `panel`."""
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


def comma_items(texts: list[str]) -> list[str]:
    """The items of a flag that may be repeated, or hold several with commas between."""
    return [item.strip() for text in texts for item in text.split(",")]


def number_or_word(text: str) -> float | str:
    """The value of a flag that takes either."""
    try:
        return float(text)
    except ValueError:
        return text.lower()


def read_months(text: str | None) -> list[int] | None:
    """The numbers in "6-9", "6,9" or "7"."""
    if text is not None and not re.fullmatch(r"\d{1,2}([-–,:]\d{1,2})?", text):
        raise TsvarError(f"--months takes the first and the last month, such as 6-9; got {text!r}.")
    return None if text is None else [int(part) for part in re.findall(r"\d+", text)]
