"""What a heading hints at. Contents decide; a heading breaks ties and saves a test."""

import re

from tsvar.tables.columns import Name
from tsvar.tables.names import chlorophyll_columns, fold, words

FLAG_WORDS = (
    r"flags?|flg|qf|qc|qa|qaqc|qartod|qv|grade|qual(ifiers?|ification|ity|itat|ite)?|remarks?|rmk|sign|symbole?"
    r"|operator|prefix|cen|cens|censor(ed|ing)?|bdl|non ?detects?|detect(ed)?|condition|status"
    r"|reject(ed)?|suspect|valid|invalid|outlier|excluded?|uncen|bemerkung|kennung|vorzeichen|zeichen|remarque|signo"
    r"|calidad|limietsymbool|flagga|lippu"
)
# These may as well head the values themselves, as in "chl_filled".
WEAK_FLAG_WORDS = (
    r"good|bad|usable|pass(ed)?|fail(ed|ure)?|checks?|mask|problem|spike|(bio)?foul\w*|doubtful"
    r"|questionable|interpolated|filled|imputed|indicator|warning|alarm"
)
LIMIT_WORDS = r"m?[dr]l|lo[dqr]|l[dq]|lld|[ep]ql|lim|limite?|rpt lev|\w*grenze"
_FLAG = re.compile(
    rf"\b({FLAG_WORDS})\b|^[fq] |^flag|(flag|qf|qfscirvw)$| (cd|code|q|f|ok)$"
    r"|(range|spike|line|change|climatology|gap|location|signal) test$"
)
_LIMIT = re.compile(rf"\b({LIMIT_WORDS})\b|limit$")
_RESULT = re.compile(
    r"result(at|ado)?(measure)?(value|va)?|(measure|data|mess|numerieke)?(value|wert|waarde)"
    r"|concentration|valeur|valore?|ergebnis|varde|verdi|arvo"
)
_ANALYTE = re.compile(
    r"(result)?(analyte|characteristic|param(eter|etre|etro)?|parm|variable|determinand|constituent"
    r"|species|taxon|messgrosse|kenngrosse)(name|code|cd|label)?|usgspcode"
)
_UNIT = re.compile(r"\b(units?|uom|einheit|unite|unidad|eenheid|enhet)\b")
_SAMPLE_TYPE = re.compile(r"(sample|activity|qc|qaqc)(type|purpose|category)(code|cd)?")
_SITE = re.compile(
    r"\b(lake|site|station|stn|sta|location|water ?body|reservoir|basin|buoy|tank|mesocosm|gewasser"
    r"|messstelle|lac|lago|estacion|estacao|stazione|meetpunt|sampl(e|ing) point)"
    r"( ?(id|identifier|name|code|cd|no|nr|num|number|nummer|label|nom|nombre|\d+))*$"
)
_LAYER = re.compile(
    r"depth|tiefe|\b(layer|stratum|z|dbar|prof(ondeur|undidade?|ondita)?|diepte|djup)\b"
)
_OTHER_DEPTH = re.compile(
    r"secchi|sicht|total|max|bottom|station|site|unit|mix|therm|photic|snow"
    r"|\bice\b|(water|lake) depth"
)
_REPLICATE = re.compile(r"\b(rep|replicate|dup|duplicate|subsample|bottle)\b")
_NOTE = re.compile(r"\b(comments?|notes?|description|kommentar|commentaires?|observaciones)\b")
_COORDINATE = re.compile(r"\b(lat|lon|long|latitude|longitude|easting|northing|elevation)\b")
# Said of chlorophyll, these words make it something else.
_HANDLING = re.compile(
    r"\b(vol|\w*volum\w*|ml|dilution|factor|ratio|absorbance|abs|blank|gain|slope|analyst|batch"
    r"|tube|bottle|vial|id|n|no|nr|number|nobs|date|uncertainty|cv)\b|\bfilt\w* l$"
)
# These leave it chlorophyll.
_PLAIN = re.compile(
    r"\b(a|t|tot(al)?|gesamt|avg|average|mean|median|daily|weekly|monthly|conc\w*|value|result|raw"
    r"|(un)?corr\w*|fluor\w*|rfu|manual|extract\w*|lab|sonde|sensor|in|situ|vivo|surface|water|of"
    r"|mass|phy|x|ln|log|[mun]?g|l|m|ugl|mgm|ppb|per|\d+)\b"
)
_OTHER_QUANTITY = re.compile(
    r"temp|\b(wtmp|ph|do|o 2|oxy\w*|sal|salinity|cond\w*|turb\w*|tp|tn|secchi|depth|flow|wind\w*"
    r"|rain\w*|discharge|pressure|battery|light|par|nitr\w*|phosph\w*|cloud\w*|ph?a?eo\w*|zoo\w*)\b"
)


def names_flag(name: Name) -> bool:
    """Whether a heading speaks of flags or remarks."""
    return bool(_FLAG.search(words(name))) and not (names_limit(name) or names_unit(name))


def names_code(name: Name) -> bool:
    """Whether a heading speaks only of a code, which may as well be that of a site."""
    return bool(re.search(r"\b(cd|code)$", words(name))) and not re.search(FLAG_WORDS, words(name))


def names_limit(name: Name) -> bool:
    """Whether a heading speaks of a detection limit, and not of its unit or its type."""
    about = re.search(r"\b(type|comment|below|above|flag|less)\b", words(name))
    return bool(_LIMIT.search(words(name))) and not (about or names_unit(name))


def names_unit(name: Name) -> bool:
    """Whether a heading speaks of units."""
    return bool(_UNIT.search(words(name)))


def names_result(name: Name) -> bool:
    """Whether a heading is that of a long table's one column of results."""
    return bool(_RESULT.fullmatch(fold(re.sub(r"\(.*\)|\[.*\]", "", str(name)))))


def names_analyte(name: Name) -> bool:
    """Whether a heading asks what was measured."""
    return bool(_ANALYTE.fullmatch(fold(name)))


def names_sample_type(name: Name) -> bool:
    """Whether a heading asks if a sample is a routine one."""
    return bool(_SAMPLE_TYPE.fullmatch(fold(name)))


def names_site(name: Name) -> bool:
    """Whether a heading asks where a sample was taken."""
    return bool(_SITE.search(words(name))) and not (names_note(name) or names_other_quantity(name))


def names_layer(name: Name) -> bool:
    """Whether a heading asks at what depth a sample was taken."""
    return bool(_LAYER.search(words(name))) and not _OTHER_DEPTH.search(words(name))


def names_replicate(name: Name) -> bool:
    """Whether a heading numbers the replicates."""
    return bool(_REPLICATE.search(words(name)))


def names_note(name: Name) -> bool:
    """Whether a heading announces free text."""
    return bool(_NOTE.search(words(name)))


def names_position(name: Name) -> bool:
    """Whether a heading is a coordinate or a depth of sampling."""
    return bool(_COORDINATE.search(words(name))) or names_layer(name)


def names_handling(name: Name) -> bool:
    """Whether a heading tells how a sample was handled, as a filtered volume does."""
    heading = re.sub(r"(?i)[nuµμm]g[/ _.]?m?l|chla_n$|s/n", "", str(name))
    return bool(_HANDLING.search(words(heading)))


def names_only_chlorophyll(name: Name) -> bool:
    """Whether a heading of chlorophyll has no word that could make it something else."""
    left = _PLAIN.sub("", words(re.sub(r"\(.*\)|\[.*\]|_N$", "", str(name)))).split()
    return all(chlorophyll_columns([word]) for word in left)


def names_other_quantity(name: Name) -> bool:
    """Whether a heading names one of the usual companions of chlorophyll."""
    return bool(_OTHER_QUANTITY.search(words(name)))
