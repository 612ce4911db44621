"""A column of values to numbers, with missing, censored and unreadable cells told apart."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsvar.errors import TsvarError
from tsvar.support.arrays import Flags, Floats, Integers
from tsvar.support.spelling import option
from tsvar.tables.columns import R_INTEGER_NA, cite
from tsvar.tables.units import unit_in

# What a cell can be. QUALIFIED is a number with a mark or a unit beside it; CODE is -999 or such;
# DROPPED is a value left out for its flag.
NUMBER, QUALIFIED, MISSING, CODE, BELOW, ABOVE, UNREADABLE, DROPPED = range(8)

MISSING_WORDS = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "none", "nil", "<na>", "\\n"}
    | {"-", "--", "---", "----", ".", "..", "...", "?", "*", "**", "***", "nm", "ns", "nr"}
    | {"missing", "no data", "nodata", "not measured", "not sampled", "not available"}
    | {"not reported", "*not reported"}
    | {"#n/a", "#na", "#n/a n/a", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "#name?", "#null!"}
)
_NINES = [-float("9" * whole + "." + "9" * part) for whole in range(2, 11) for part in range(5)]
# Beside the nines: fill values of Campbell and HOBO loggers and of 16-bit integers.
_CODES = np.array([*_NINES, -6999, -7999, -888, -888.88, -8888, -32767, -32768])
_HUGE = 1e30  # NetCDF, Ferret and others fill with 1e30 and more.

_BELOW_WORDS = re.compile(
    r"n\.?d\.?|b\.?d\.?l?\.?|b[qr]l|blq|bmdl|n\.n\.|[bl]?lo[dq]"
    r"|(<=?|below|less than) ?[a-z][a-z. ]*|\*?no[nt][ -]?detect\w*|undetect\w*|trace|<"
    # The Water Quality Portal's detection conditions
    r"|\*present|\*?present (<|below) ?[a-z ]+|not (present|detected at [a-z ]+)"
    r"|detected not quantified|between inst detect and quant limit|below [a-z -]+ limit"
)
_BELOW_SIGNS = ("u", "uj", "lt", "&lt;", "less than", "below")  # U is "undetected at this limit".
_ABOVE_WORDS = re.compile(r"(\*?present )?(>=?|above|over) ?[a-z][a-z. ]*|>")
_DIGITS = r"[-+]?(?:\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)?"
_CELL = re.compile(
    rf"(?:(?:nd|bdl) ?\(?)?(?P<sign>[<>]=?|[≤≥]|lt|gt|e|~)? ?(?P<digits>{_DIGITS})"
    r" ?(?P<mark>[*%]+|[(\[]?(?:[a-zμ]{1,2}(?:/[a-z]+3?)?|pp[bm]|rfu|bdl)[)\]]?|\))?"
)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Cells:
    """The `kind` of each cell, and its `number`: the value, the limit, the code or NaN."""

    number: Floats
    kind: NDArray[np.int8]
    units: NDArray[np.object_] | None = None  # where some cells name one; "" for the others

    def take(self, rows: Integers) -> "Cells":
        """A copy of some of the cells."""
        units = None if self.units is None else self.units[rows]
        return Cells(self.number[rows], self.kind[rows], units)


def tidy(cell: object) -> str:
    """A cell in lower case, with plain spaces, digits and minus signs."""
    text = str(cell)
    if not text.isascii():
        text = re.sub("[−–—]", "-", unicodedata.normalize("NFKC", text)).replace("’", "'")
        text = re.sub("[\u200b\u200e\u200f\ufeff]", "", text)
    if text.startswith('="'):  # A spreadsheet's way to keep a cell as text.
        text = text[2:].removesuffix('"')
    return " ".join(text.lower().split()).strip("'")


def looks_numeric(text: str) -> bool:
    """Whether a tidied cell is a number or a limit, whatever its decimal mark."""
    match = _CELL.fullmatch(text)
    return bool(match and not match["mark"] and match["sign"] not in ("e", "lt", "gt"))


def has_number(text: str) -> bool:
    """As `looks_numeric`, but a unit of concentration may follow."""
    return looks_numeric(text) or bool(unit_in(text) and _CELL.fullmatch(text))


def is_censored_word(text: str) -> bool:
    """Whether a tidied cell says "beyond the limit" without giving the limit."""
    return bool(_BELOW_WORDS.fullmatch(text) or _ABOVE_WORDS.fullmatch(text))


def parse_cells(
    column: pd.Series,
    *,
    decimal: str | None = None,
    missing: Sequence[object] = (),
    likely_decimal: str | None = None,
) -> Cells:
    """Read a column of any type. `likely_decimal` counts only where the cells leave it open."""
    if column.dtype.kind in "mMcb" and len(column):
        raise TsvarError(f"The values must be real numbers; got {cite(column, 0)}.")
    if column.dtype.kind in "iuf":
        return number_cells(column.to_numpy(dtype=float, na_value=np.nan), missing)
    codes, found = pd.factorize(column)
    distinct = found.to_numpy(dtype=object)
    number, kind, units = _parse_distinct(distinct, column, decimal, likely_decimal, missing)
    # The code of an absent cell is -1, which picks the appended entry.
    cells = Cells(np.append(number, np.nan), np.append(kind, np.int8(MISSING)), units).take(codes)
    return _mark_special(cells, missing)


def number_cells(numbers: Floats, missing: Sequence[object] = ()) -> Cells:
    """Cells from an array of floats, which is not copied."""
    cells = Cells(numbers, np.zeros(len(numbers), dtype=np.int8))
    if not len(numbers) or (not missing and numbers.min() > -99 and numbers.max() < _HUGE):
        return cells
    return _mark_special(cells, missing)


def mark_codes(cells: Cells, missing: Sequence[object]) -> Cells:
    """Judge afresh, among these cells alone, which numbers are missing-value codes."""
    if not (missing or np.any(cells.kind == CODE) or np.any(cells.number <= -99)):
        return cells
    cells.kind[cells.kind == CODE] = NUMBER
    return _mark_special(cells, missing)


def is_number(code: object) -> bool:
    """Whether a missing-value code is a number, and not a word."""
    return looks_numeric(tidy(code)) and tidy(code)[0] not in "<>"


def unmistakable(missing: Sequence[object]) -> list[object]:
    """The codes that could not be a depth, a day or a label, as 0 and 9 could."""
    small = r"(?!99$)\d\d?([.,]\d+)?"
    return [code for code in missing if not re.fullmatch(small, tidy(code).removesuffix(".0"))]


def _mark_special(cells: Cells, missing: Sequence[object]) -> Cells:
    number, kind = cells.number, cells.kind
    plain = kind == NUMBER
    kind[plain & (np.isnan(number) | (number == R_INTEGER_NA))] = MISSING
    kind[plain & np.isinf(number)] = UNREADABLE
    plain = kind == NUMBER
    kind[plain & _is_code(number, plain)] = CODE
    if missing:
        given = pd.to_numeric([tidy(code).replace(",", ".") for code in missing], errors="coerce")
        kind[plain & np.isin(number, given)] = CODE
    return cells


def _is_code(number: Floats, plain: Flags) -> Flags:
    """Codes stand apart: -99 among redox potentials of -80 and -120 is a reading."""
    found = np.abs(number) >= _HUGE
    low = np.flatnonzero(plain & (number < -49))
    if not len(low):
        return found
    lows = number[low]
    nearest = _CODES[np.isin(_CODES.astype(np.float32), np.maximum(lows, -_HUGE).astype("f4"))]
    matches = [np.isclose(lows, code, rtol=1e-7, atol=0) for code in nearest]
    ordinary = ~np.any(matches, axis=0)
    for code, same in zip(nearest, matches, strict=True):
        beside = ordinary & (lows > 2 * code) & (lows < code / 2)
        if len(np.unique(lows[beside])) < 3 or beside.sum() < 0.02 * plain.sum():
            found[low[same]] = True
    return found


def _parse_distinct(
    distinct: NDArray[np.object_],
    column: pd.Series,
    decimal: str | None,
    likely: str | None,
    missing: Sequence[object],
) -> tuple[Floats, NDArray[np.int8], NDArray[np.object_] | None]:
    number = np.full(len(distinct), np.nan)
    kind = np.zeros(len(distinct), dtype=np.int8)
    absent = MISSING_WORDS | {tidy(code) for code in missing}
    matches = {}
    for position, cell in enumerate(distinct):
        try:
            number[position] = _plain_number(cell)
            continue
        except (TypeError, ValueError, OverflowError):
            text = _with_sign(tidy(cell))
        if text in absent:
            kind[position] = MISSING
        elif match := _CELL.fullmatch(text):
            matches[position] = match
        elif is_censored_word(text):
            kind[position] = BELOW if _BELOW_WORDS.fullmatch(text) else ABOVE
        else:
            kind[position] = UNREADABLE
    if "," in (decimal, likely) or any("," in match["digits"] for match in matches.values()):
        # With a decimal comma about, "1.234" can no longer be taken at face value.
        for position in np.flatnonzero(np.isfinite(number)).tolist():
            cell = distinct[position]
            if isinstance(cell, str) and (match := _CELL.fullmatch(tidy(cell))):
                matches[position] = match
        digits = [match["digits"] for match in matches.values()]
        decimal = decimal or _settle_decimal(digits, likely, column)
    for position, match in matches.items():
        number[position], kind[position] = _read_match(match, decimal or ".")
    units = np.full(len(distinct) + 1, "", dtype=object)
    for position, match in matches.items():
        units[position] = unit_in(match["mark"]) or "" if match["mark"] else ""
    return number, kind, units if (units != "").any() else None


def _with_sign(text: str) -> str:
    """A limit that is told in words, as in "<LOD (2)", "2 BQL" and "less than 2", as "<2"."""
    if not re.match(r"< ?\d", text) and len(parts := re.split(rf"({_DIGITS})", text)) == 3:
        told = " ".join(re.sub(r"[][():=]", " ", f"{parts[0]} {parts[2]}").split())
        if _BELOW_WORDS.fullmatch(told.removesuffix("<").strip() or told) or told in _BELOW_SIGNS:
            return f"<{parts[1]}"
    return text


def _plain_number(cell: Any) -> float:
    if isinstance(cell, bool) or (isinstance(cell, str) and "_" in cell):
        raise ValueError(cell)
    return float(cell)


def decimal_marks(numbers: Iterable[str]) -> set[str]:
    """The marks that some number proves to be decimal: "1,5" does, "1,500" does not."""
    proven = set()
    for digits in numbers:
        mark = max(".,", key=digits.rfind)
        if digits.count(mark) > 1:
            if _GROUPED[mark].fullmatch(digits):
                proven.add("." if mark == "," else ",")
        elif mark in digits and not _GROUPED[mark].fullmatch(digits):
            proven.add(mark)
    return proven


def _settle_decimal(numbers: list[str], likely: str | None, column: pd.Series) -> str:
    """The decimal mark. It matters only to numbers such as "1,234", which fit both."""
    doubtful = [text for text in numbers if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text)]
    proofs = Counter(mark for text in numbers for mark in decimal_marks([text]))
    if not proofs and likely:
        return likely
    best = max(".,", key=proofs.__getitem__)
    against = sum(best not in text for text in doubtful)
    # One mistyped "2,5" must not turn a column of "1.234" and "2.345" into thousands.
    outvoted = against > 5 * proofs[best] or (against and len(proofs) > 1)
    if not doubtful or (proofs and not outvoted):
        return best
    position = int(np.argmax([doubtful[0] in tidy(cell) for cell in column]))
    raise TsvarError(
        f"In column {column.name!r}, {cite(column, position)} may hold a decimal mark or a "
        f"thousands mark. Give {option('decimal', ',')} or {option('decimal', '.')}."
    )


def _read_match(match: re.Match[str], decimal: str) -> tuple[float, int]:
    digits = re.sub("[ ']", "", match["digits"]).replace("d", "e")
    thousands = "," if decimal == "." else "."
    if _GROUPED[thousands].fullmatch(digits):
        digits = digits.replace(thousands, "")
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        return np.nan, UNREADABLE
    sign, mark = (match["sign"] or " ")[0], (match["mark"] or "").strip("()[]")
    if sign in "<≤l" or match.string.startswith(("nd", "bdl")):
        return number, BELOW
    if sign in ">≥g" or mark == "gt":
        return number, ABOVE
    return number, QUALIFIED if mark or sign != " " else NUMBER
