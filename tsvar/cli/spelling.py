"""How the command line spells an option that a message names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from tsvar.support.spelling import Spelling

# The options whose flag is not simply their Python name with hyphens.
_RENAMED = {
    "other": "--with",
    "n_simulations": "--simulations",
    "n_series": "--simulations",
    "n_draws": "--draws",
    "n_jobs": "--jobs",
    "drivers": "--driver",
    "covariates": "--trend",
    "n": "--runs",
}
_COMMANDS = {"before_after": "change", "fit_grid": "grid"}
_METHODS = {"to_frame": "--output FILE.csv", "to_dict": "--json", "summary": "--verbose"}


@dataclass(frozen=True)
class FlagSpelling(Spelling):
    """Options as flags, ready to paste into a shell. `flags` are those that the user can give."""

    flags: frozenset[str]

    def name(self, name: str) -> str:
        return self._flag(name) or name

    def setting(self, name: str, value: object) -> str:
        flag = self._flag(name)
        if flag is None:
            return f"{name}={self.literal(value)}"
        if isinstance(value, bool):
            return flag if value != flag.startswith("--no-") else f"no {flag}"
        if value is None:
            return f"no {flag}"
        if isinstance(value, Mapping):
            value = [f"{key}={self._bare(item)}" for key, item in value.items()]
        items = value if isinstance(value, list | tuple) else [value]
        return " ".join(f"{flag} {self.literal(item)}" for item in items)

    def call(self, function: str, settings: Mapping[str, object]) -> str:
        given = [self.setting(name, value) for name, value in settings.items()]
        if function == "interval" and settings.get("robust"):
            return "--json"  # which holds the robust intervals
        if function == "write_report":
            return " ".join(["--report FILE.html", *given])
        if function in _METHODS:
            return _METHODS[function]
        if function in ("analyse", "design", "inspect", "reproduce", "simulate", *_COMMANDS):
            return " ".join([f"tsvar {_COMMANDS.get(function, function)}", *given])
        return " with ".join([function, *([" ".join(given)] if given else [])])

    def literal(self, value: object) -> str:
        text = self._bare(value)
        if re.fullmatch(r"[\w.,:=/+-]+", text):
            return text
        # Double quotes suit every shell, but a POSIX one still acts on these inside them.
        if re.search(r'["$`\\]|!(?!=)', text):
            return "'" + text.replace("'", "'\\''") + "'"
        return f'"{text}"'

    def _bare(self, value: object) -> str:
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, list | tuple):
            return ",".join(map(self._bare, value))
        return value if isinstance(value, str) else Spelling().literal(value)

    def _flag(self, name: str) -> str | None:
        words = name.replace("_", "-")
        candidates = (f"--{words}", _RENAMED.get(name), f"--no-{words}")
        return next((flag for flag in candidates if flag in self.flags), None)
