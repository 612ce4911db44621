"""Units of concentration, so that values and limits can be brought to one."""

import math
import re
import unicodedata
from functools import lru_cache

_MICROGRAMS = {"g": 1e6, "mg": 1e3, "ug": 1.0, "mcg": 1.0, "ng": 1e-3}
_LITRES = {"l": 1.0, "dm3": 1.0, "ml": 1e-3, "cm3": 1e-3, "m3": 1e3}
_BASES = {"10": 10.0, "lg": 10.0, "2": 2.0, "e": math.e, "ln": math.e}
_PARTS = {"ppm": "mg/l", "ppb": "ug/l"}
_CONCENTRATION = re.compile(
    r"(?<![a-z])(?:(mcg|[mun]?g)(?:/|[ ._]|[ _]per[ _])?(ml|l|[dc]?m\^?-?3)(?:\^?-1)?|(pp[mb]))"
    r"(?![a-z0-9])"
)
_OTHER = re.compile(
    r"[a-z#]{1,6} ?/ ?(\d* ?m?l|[ck]?m\^?[23]?|k?g|s)\b.*|rfu|[fn][nt]u|%.*|deg ?[cf]|°c|psu|ppt"
)


@lru_cache(maxsize=4096)
def unit_in(text: object) -> str | None:
    """The unit of concentration that a cell or a heading names, spelled as "ug/l" is."""
    plain = unicodedata.normalize("NFKC", str(text)).lower().replace("μ", "u").replace("−", "-")
    plain = plain.replace("milligram", "mg").replace("microgram", "ug").replace(" / ", "/")
    if not (match := _CONCENTRATION.search(plain)):
        return None
    return _PARTS[match[3]] if match[3] else f"{match[1]}/{re.sub('[-^]', '', match[2])}"


def log_base(text: object) -> float | None:
    """The base of the logs that a heading or a unit names; NaN if it says only "log"."""
    plain = unicodedata.normalize("NFKC", str(text)).lower().replace("chl", " chl")
    found = re.search(r"(?<![a-z])(log[ _]?(10|2|e)|ln|lg|log)(?![a-z\d])", plain)
    return _BASES.get(found[2] or found[1], math.nan) if found else None


def looks_like_unit(text: str) -> bool:
    """Whether a tidied cell is a unit of any kind."""
    return len(text) < 20 and bool(
        _OTHER.fullmatch(text.replace("μ", "u")) or (unit_in(text) and not text[0].isdigit())
    )


def in_micrograms(unit: str) -> float | None:
    """One of a unit from `unit_in`, in µg/L; None for any other text."""
    mass, _, volume = unit.partition("/")
    known = mass in _MICROGRAMS and volume in _LITRES
    return _MICROGRAMS[mass] / _LITRES[volume] if known else None


def conversion(unit: str, target: str) -> float | None:
    """What a number in `unit` is multiplied by to be in `target`, if that is known."""
    given, wanted = in_micrograms(unit), in_micrograms(target)
    return 1.0 if unit == target else given / wanted if given and wanted else None
