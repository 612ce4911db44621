"""Column names: matched whatever their case and spacing, and searched for chlorophyll."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from tsvar.errors import TsvarError
from tsvar.support.spelling import shown
from tsvar.tables.columns import Name

# 32316 and the like are USGS parameter codes, which stand in for names in its exports.
_CHLOROPHYLL = re.compile(
    r"\b(t?chl(a|f|fa|or|ora|oro)?|[ck]h?loro(ph|f)[iy]l\w*|cphl|klfa|chlt|fl eco"
    r"|32209|3221[017]|3231[568]|62361|7095[13])\b|хлорофил|χλωροφυλλ|叶绿素|葉綠素|クロロフィル"
)
_ANNOTATION = re.compile(
    r"^[fq] |flag|\b(cd|code|qc|qa|qf|qual\w*|remarks?|comments?|notes?|units?|method|limit"
    r"|mdl|lod|sd|se|std|stdev|err|error|status|count|cen|censored|bdl|sign|rmk)\b"
)
_IDENTIFIER = re.compile(
    r"\b((lake|site|station|sample)?id|identifier|code|cd|no|number|site|station|stn|sta|serial|huc|pcode|lake|label)$"
)


@lru_cache(maxsize=4096)
def words(name: object) -> str:
    """A name as lower-case words without accents: "SampleDate_2" gives "sample date 2"."""
    text = unicodedata.normalize("NFKD", str(name)).replace("μ", "u")
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z])|(?<=LO[DQ]|.QF)(?=[A-Z][a-z])|(?<=[A-Za-z])(?=\d)", " ", text
    )
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def fold(name: object) -> str:
    """A name without its case, spacing and punctuation."""
    return words(name).replace(" ", "")


def fold_text(text: object) -> str:
    """A cell without its case and spacing. Punctuation stays: site 1-2 is not site 12."""
    return "".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


def quoted(items: Iterable[object], most: int = 40) -> str:
    """Names or cells for a message, cut short when they are many or long."""
    texts = [repr(str(item)[:80]) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def find_column(columns: Iterable[Name], name: object, option: str) -> Name:
    """The one column that `name` means; failing all else, a name matches without its unit."""
    known = list(columns)
    for form in (str, fold_text, fold, _without_unit):
        wanted = fold(name) if form is _without_unit else form(name)
        matches = [column for column in known if wanted and form(column) == wanted]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise TsvarError(
                f"{option} {name!r} fits several columns: {quoted(matches)}. "
                "Give the exact name of one, or rename them if they are the same."
            )
    folded = {fold(column): column for column in known}
    nearest = difflib.get_close_matches(fold(name), folded, n=1)
    nearest = nearest or [key for key in folded if fold(name) and fold(name) in key]
    hint = f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""
    raise TsvarError(
        f"{option}: there is no column {shown(name)}.{hint} The columns are {quoted(known, 100)}."
    )


def _without_unit(name: object) -> str:
    return fold(re.sub(r"\s*(\(.*\)|\[[^\[]*\])\s*$", "", str(name)))


def is_annotation(name: object) -> bool:
    """Whether a column holds flags, units or errors of another column."""
    return bool(_ANNOTATION.search(words(name)))


def is_identifier(name: object) -> bool:
    """Whether the digits in a column are labels, not amounts."""
    return bool(_IDENTIFIER.search(words(name))) and not _CHLOROPHYLL.search(words(name))


def chlorophyll_columns(columns: Iterable[Name]) -> list[Name]:
    """The columns whose names say chlorophyll (and not chloride, nor a chlorophyll flag)."""
    return [
        name for name in columns if _CHLOROPHYLL.search(words(name)) and not is_annotation(name)
    ]
