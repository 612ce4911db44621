"""Flag variables: whose they are, and what their codes and bits mean (CF 3.4 and 3.5)."""

import re
from dataclasses import dataclass

import numpy as np

from tsvar.tables.cf.attributes import Variable, Variables, cell_text, numbers, text

_FLAG = r"flags?|qc|qa|qf|qartod|qual(ity)?|status|wqsf"
_GENERAL = r"l\d|level|control|pixel|data|agg(regate)?|seadatanet"
# CF leaves the words free. These are those of its own examples, QARTOD, OceanSITES, Argo, IMOS,
# SeaDataNet and GHRSST. Of NASA's ocean colour flags (oceancolor.gsfc.nasa.gov/atbd/ocl2flags),
# a failure or a mask at level 2 rejects, and the rest of the mask at level 3 casts doubt.
_VERDICTS = {
    "rejected": r"no[nt]? (data|value|retrieval|good|valid|usable|ok|pass(ed)?|accept(able|ed))"
    r"|not ?processed|(outside|out of).* range"
    r"|(atm|chl|nav)fail|land|hilt|straylight|cldice",
    "limit": r"(below|above|under|less than) .*(detect|quantif|limit)\w*|in excess|not detected",
    "fine": r"^no[nt]? (?!reliable|recommended)\w+|\w+ free$",
    "suspect": r"(probably|potentially|possibly) (bad|correctable)|suspect|suspicious|questionable"
    r"|doubtful|dubious|uncertain|unreliable|poor|(low|worst) quality|interpolated|gap ?filled"
    r"|no[nt] (reliable|recommended)"
    r"|warn(ing)?|(atm|chl|nav)warn|higlint|hisatzen|hisolzen|coccolith|lowlw|maxaeriter",
}
_FAILURE = r"bad|fail(ed|ure)?|invalid|reject(ed)?|erroneous|unusable|missing|nonfunctional|fault"
_NOT_DENIED = r"(?<!\bno )(?<!\bno[nt] )"
_SOUND = r"good|pass(ed)?|ok|valid|best|excellent|acceptable|changed|unknown|raw|spare\d*|water"


def verdict(condition: str) -> str | None:
    """One of "rejected", "suspect", "limit" and "fine"; None if the words are not known."""
    words = re.sub(r"[\W_]+", " ", condition.lower())
    for name, pattern in [*_VERDICTS.items(), ("rejected", _FAILURE), ("fine", _SOUND)]:
        if re.search(rf"{_NOT_DENIED}\b({pattern})\b", words):
            return name
    return None


@dataclass(frozen=True)
class Scheme:
    """A flag variable's conditions, each with its code, its bits, or both."""

    names: list[str]
    codes: list[str]
    masks: list[int]

    def conditions(self, cell: object) -> list[str]:
        """Those that hold where the variable has this value."""
        code = cell_text(int(cell) if isinstance(cell, bool | np.bool_) else cell).strip()
        if not self.masks:
            named = dict(zip(self.codes, self.names, strict=True))
            return [named.get(code, f"code_{code}")] if code else []
        bits = [int(code) & mask if re.fullmatch(r"-?\d+", code) else None for mask in self.masks]
        holds = [str(bit) == own for bit, own in zip(bits, self.codes, strict=False)] or bits
        return [name for name, held in zip(self.names, holds, strict=True) if held]


def scheme(variable: Variable) -> Scheme | None:
    """None unless the variable gives one meaning for each code or mask."""
    names = re.findall(r"[^\s,]+", text(variable, "flag_meanings"))
    codes = re.findall(r"[^\s,]+", text(variable, "flag_values"))
    if variable.dtype.kind in "iuf":
        codes = list(map(cell_text, numbers(variable, "flag_values")))
    masks = [int(mask) for mask in numbers(variable, "flag_masks") if np.isfinite(mask)]
    return Scheme(names, codes, masks) if {len(codes), len(masks)} - {0} == {len(names)} else None


def names_flag(name: object) -> bool:
    """Whether a name or a standard name speaks of flags."""
    return bool(re.search(rf"(?<![a-z])({_FLAG})(?![a-z])", str(name).lower()))


def flags_by_value(variables: Variables) -> dict[str, dict[str, bool]]:
    """For each variable, the flags that may be about it, and whether they surely are."""
    listed = {name: text(item, "ancillary_variables").split() for name, item in variables.items()}
    claims = {flag: [name for name in listed if flag in listed[name]] for flag in variables}
    flags = [name for name, item in variables.items() if _is_flag(name, item, bool(claims[name]))]
    others = {name: str(name).lower() for name in variables if name not in flags}
    found: dict[str, dict[str, bool]] = {name: {} for name in variables}
    for flag in flags:
        own = str(flag).lower()
        stem = re.sub(rf"(?<![a-z])({_FLAG}|{_GENERAL})(?![a-z])", "", own).strip("_")
        within = [name for name in others if f"_{others[name]}_" in f"_{own}_"]
        begun = [name for name in others if stem and others[name].startswith(stem)]
        owners = claims[flag] or sorted(within, key=lambda name: len(others[name]))[-1:] or begun
        for name in owners or others:
            if set(variables[flag].dims) <= set(variables[name].dims):
                found[name][flag] = bool(owners) or not stem
    return found


def _is_flag(name: object, variable: Variable, ancillary: bool) -> bool:
    if names_flag(name) or names_flag(text(variable, "standard_name")):
        return True
    if (found := scheme(variable)) is None:
        return ancillary and any(map(names_flag, [*variable.attrs, text(variable, "long_name")]))
    return ancillary or any(verdict(item) in ("rejected", "suspect") for item in found.names)
