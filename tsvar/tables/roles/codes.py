"""What the codes in a column of flags say. docs/reading.md lists them with their sources."""

import html
import re
from enum import IntFlag, auto

from tsvar.tables.cf.flags import verdict
from tsvar.tables.roles.hints import names_other_quantity


class Says(IntFlag):
    """The meanings of one flag."""

    NOTHING = 0
    BELOW = auto()
    ABOVE = auto()
    SUSPECT = auto()
    REJECTED = auto()
    # Agencies disagree on these (K is "less than" in STORET and "suspect" at NTL-LTER),
    # so they count only where the flagged values lie at that end of the series.
    MAYBE_BELOW = auto()
    MAYBE_ABOVE = auto()
    PLAINLY = auto()  # It could be nothing but a flag, as "<" could and "U" could not.
    UNKNOWN = auto()  # A code of a laboratory's own, which only its values can explain.
    QUANTITATION = auto()  # Its limit is that of reporting, above that of detection.
    MAYBE_ABSENT = auto()  # Beside an empty cell it may say only that the cell is empty.


_MARKS = {
    Says.BELOW: r"^[<≤]|[ ,:;]<$|\[s(bl|cb)\]|\blessthan\b|^(less than|trace|kleiner|\*present)$",
    Says.ABOVE: r"^[>≥]|\[sul\]|\bgreaterthan\b|^greater than$",
    Says.REJECTED: r"(?<!not )\brejected\b|verworfen|\brejete|rechazad",
    Says.SUSPECT: r"(?<!not )\b(suspect|questionable|doubtful)\b|probably bad|correctable"
    r"|systematic contamination|fraglich|zweifelhaft|douteu|dudos|sospech|^interpolated",
}
_PHRASES = {
    (Says.BELOW, Says.MAYBE_BELOW): r"no[nt][ -]?(detect|quantif|present)|undetect|present <"
    r"|(below|less than|under).*(limit\b|detect|range|\b(mdl|lo[dq]|[dr]l)\b)"
    r"|between.*detect.*quant|\b(bdl|bql|blq|brl|bmdl|blo[dq])\b|unter.*(grenze|\b[bn]g\b)"
    r"|nicht nachweisbar|inferieur.*(seuil|limite)|(bajo|menor|abaixo|inferior).*limite",
    # A value above the limit of detection or of reporting is an ordinary one.
    (Says.ABOVE, Says.MAYBE_ABOVE): r"(above|greater than|over).*(range|(upper|quantif).*limit)"
    r"|present >|value in excess",
}
# A phrase with any other word may be about something else: "under ice at the limit of the bay".
_OF_LIMITS = re.compile(
    r"no[nt]?|below|above|less|greater|than|under|over|between|and|at|of|the|is|was|in|but|excess"
    r"|(no[nt]|un)?detect\w*|quant\w*|report\w*|present|limits?|levels?|range|value|result|analyte"
    r"|method|lower|upper|minimum|operating|sensor|inst\w*|system|daily|sample|specific|long|term"
    r"|blank|base?d|dt|lab\w*|practical|b?(m?dl|[qr]l|lo?[dq])|unter\w*|der|\w*grenze|[bn]g|nicht"
    r"|nachweisbar|inferi\w+|a|au|la|d[eo]l?|seuil|limite|bajo|menor|abaixo|detec\w+"
)
_CODES = {
    Says.BELOW: "< <= u uj ju bu nd bld lt dl idl mdl lod loq ltmdl pnq dnq ltgte rnon",
    Says.ABOVE: "> >= gt",
    Says.REJECTED: "r rej",
    Says.SUSPECT: "sus",
    Says.MAYBE_BELOW: "k l m t w nn",
    Says.MAYBE_ABOVE: "l g",
    Says.MAYBE_ABSENT: "m",
}
# Of the Water Quality Portal's qualifiers: failed checks, holding times, faulty equipment, poor
# preservation and contamination. Elsewhere the same letters mean other things.
_PORTAL_SUSPECT = re.compile(r"\b(f[a-z]{0,2}|h[23]?|qc?|efai|isp|[ks]c[afpx]|nrs)\b")
_WORDS = {
    Says.REJECTED: r"^(bad|fail(ed|ure)?|invalid|reject|erroneous|unusable"
    r"|schlecht|incorrecte?|malo)\b",
    Says.SUSPECT: r"^(poor|(value phenomenon )?uncertain|unreliable|dubious|incertaine?)\b",
}
_SOUND = re.compile(
    r"=?|(probably )?good( data| value)?|gut|ok(ay)?|pass(ed)?|valid(ated)?|accept(ed|able)|nc|none"
    r"|approved|provisional|preliminary|final|historical|detected|j(-r)?|above detection limit"
)
# QARTOD, OceanSITES, Argo and WOCE agree on 3, 4 and 9. The letters, 6 and 7 are SeaDataNet's.
_OCEAN = {
    **dict.fromkeys("0125b", Says.NOTHING),
    **dict.fromkeys("38a", Says.SUSPECT),
    **dict.fromkeys("49", Says.REJECTED),
    **{"6": Says.MAYBE_BELOW, "7": Says.MAYBE_ABOVE, "q": Says.BELOW | Says.QUANTITATION},
}
_SEADATANET = _OCEAN | {"6": Says.BELOW, "7": Says.ABOVE}
# NERRS's -2 and -1, like the 9 above, say that there is no value. A number beside them is a filler.
_NERRS = {
    **dict.fromkeys("02345", Says.NOTHING),
    **dict.fromkeys(("-3", "-2", "-1"), Says.REJECTED),
    **{"-5": Says.ABOVE, "-4": Says.BELOW, "1": Says.SUSPECT},
}
# NEON: 1 is a failure, whatever the test is called; -1 says that it could not be run.
_NEON = re.compile(
    r"(final|range|step|null|gap|spike|cal|persist\w*|alpha|beta|consistency)qf(scirvw)?$"
)
_YES = frozenset({"true", "t", "yes", "y", "1", "x", "left", "ja", "wahr", "oui", "si", "vrai"})
_NO = frozenset({"false", "f", "no", "n", "0", "right", "nein", "falsch", "non", "faux"})
_QUESTIONS = (  # a heading, and what yes and no mean under it
    (r"un ?cen|above (dl|mdl|lo[dq]|detect)", Says.NOTHING, Says.BELOW),
    (r"right ?cen", Says.ABOVE, Says.NOTHING),
    (
        r"cen$|\bcen|censor|zensiert|\b(bdl|nd|lt)\b|below|less|no[nt] ?detect",
        Says.BELOW,
        Says.NOTHING,
    ),
    (r"\bdetect(ed|s)?\b|quantified", Says.NOTHING, Says.BELOW),
    (r"reject|\b(bad|fail\w*)\b|invalid|exclude", Says.REJECTED, Says.NOTHING),
    (r"suspect|questionable|outlier|interpolated|filled|imputed", Says.SUSPECT, Says.NOTHING),
    (r"\b(valid|good|ok|pass(ed)?|usable)\b", Says.NOTHING, Says.REJECTED),
)
QUANTITATION = r"report|rpt|quant|bestimmung|\b(b?[rq]l|pql|b?lo?q)\b"
_PLAIN_LETTERS = str.maketrans("éèíáàóú_", "eeiaaou ", ".'\"")


def meanings(texts: list[str], heading: str, counts: list[int]) -> list[Says]:
    """What each of a column's distinct tidied cells says. `counts` are how often each occurs."""
    filled = {text for text, count in zip(texts, counts, strict=True) if count}
    if test := _NEON.search(heading.replace(" ", "")):
        failure = Says.REJECTED if test[1] == "final" else Says.SUSPECT
        return [failure if text == "1" else Says.NOTHING for text in texts]
    is_nerrs = heading.startswith("f ") or any(re.match(r"-[2-5]\b", text) for text in filled)
    if filled <= _YES | _NO and not (is_nerrs and filled <= {"0", "1"}):
        return _answers(texts, heading, counts)
    if is_nerrs:  # Its brackets may have been stripped.
        texts = [re.sub(r"^(-[1-5]|[0-5])(?= |$)", r"<\1>", text) for text in texts]
    elif all(re.fullmatch(r"-?\d+|[qab]", t) for t in filled) and any(map(str.isdigit, filled)):
        return _numbered(texts, heading, counts)
    found = [meaning(text) for text in texts]
    ignored = Says.NOTHING
    sound = [bool(_SOUND.fullmatch(text) or re.match(r"<[02-5]>", text)) for text in texts]
    if heading.endswith(" cd"):  # USGS: approved, provisional and revised.
        found = [Says.NOTHING if t == "r" else says for t, says in zip(texts, found, strict=True)]
        sound = [text in ("a", "p", "r") for text in texts]
    if heading.endswith("measure qualifier code"):
        found = [
            says | Says.SUSPECT if _PORTAL_SUSPECT.search(text) else says
            for text, says in zip(texts, found, strict=True)
        ]
    # Letters run together, as in "JKL", are an alphabet of the laboratory's own.
    glued = [t for t in filled if re.fullmatch("[a-z]{2,3}", t) and set(t) <= filled]
    if sum(not meaning(text) for text in glued) > 1:
        ignored = Says.MAYBE_BELOW | Says.MAYBE_ABOVE
    return [
        says & ~ignored or (Says.NOTHING if is_sound else Says.UNKNOWN)
        for says, is_sound in zip(found, sound, strict=True)
    ]


def _numbered(texts: list[str], heading: str, counts: list[int]) -> list[Says]:
    """Flags that are numbers."""
    scheme = _SEADATANET if re.search(r"seadatanet|\bsdn\b", heading) else _OCEAN
    if re.search(r"cen$|\bcen", heading):  # as SWMPr writes them
        scheme = {"-1": Says.BELOW, "0": Says.NOTHING, "1": Says.ABOVE}
    elif re.search(r"(condition|status|grade)$", heading):  # of the weather, as likely as not
        scheme = {}
    elif "-1" in texts and set(texts) <= {"-1", "0", "1"}:
        scheme = {"-1": Says.NOTHING, "0": Says.NOTHING, "1": Says.SUSPECT}
    elif not re.search(r"qartod|argo|woce|seadatanet|test$", heading) and (
        texts[counts.index(max(counts))] == "0" or not {"3", "4", "9"} & set(texts)
    ):  # Nothing shows that 1 and 2 are the ocean's, and so harmless.
        scheme = {text: says for text, says in scheme.items() if says}
    return [scheme.get(text, Says.UNKNOWN) for text in texts]


def meaning(text: str) -> Says:
    """What one tidied cell says, whatever else its column holds."""
    text = html.unescape(text).translate(_PLAIN_LETTERS)
    says = Says.NOTHING
    if nerrs := re.match(r"<(-?\d)>", text):
        says, text = _NERRS.get(nerrs[1], Says.NOTHING), text[nerrs.end() :]
        if not (says or re.search(r"\[s(bl|cb|ul)\]", text)):
            return says
        says |= Says.PLAINLY
    for kind, pattern in _MARKS.items():
        if re.search(pattern, text):
            says |= kind | Says.PLAINLY
    for (surely, maybe), pattern in _PHRASES.items():
        for clause in filter(re.compile(pattern).search, re.split("[;,(]", text)):
            if all(map(_OF_LIMITS.fullmatch, re.findall("[a-z]+", clause))):
                says |= surely | Says.PLAINLY
            elif not names_other_quantity(clause):
                says |= maybe
    if re.search(QUANTITATION, text):
        says |= Says.QUANTITATION
    if says & Says.PLAINLY:
        return says
    # J-R is the Portal's "estimated, below the reporting level", and no rejection.
    codes = re.split(r"[-;,:/|+ ]+", text.replace("j-r", "j").strip("()[]*"))
    if all(len(code) <= 5 for code in codes):
        for kind, known in _CODES.items():
            says |= kind if set(codes) & set(known.split()) else Says.NOTHING
    for kind, pattern in _WORDS.items():
        says |= kind if re.search(pattern, text) else Says.NOTHING
    return says


def declared_meaning(conditions: str) -> Says:
    """What a flag says for which a NetCDF file lists these conditions, with spaces between."""
    known = {"rejected": Says.REJECTED, "suspect": Says.SUSPECT, "fine": Says.NOTHING}
    says = Says.NOTHING
    for item in conditions.lower().split():
        says |= known.get(verdict(item) or "", meaning(item) or Says.UNKNOWN)
    return says


def _answers(texts: list[str], heading: str, counts: list[int]) -> list[Says]:
    """A column of yes and no means what its heading asks."""
    for pattern, yes, no in _QUESTIONS:
        if re.search(pattern, heading):
            said = {"right": Says.ABOVE} | dict.fromkeys(_YES, yes)
            return [said.get(text, no if text in _NO else Says.NOTHING) for text in texts]
    raised = sum(count for text, count in zip(texts, counts, strict=True) if text in _YES)
    if 2 * raised >= sum(counts) and not {"true", "yes"} & set(texts):
        return [Says.UNKNOWN] * len(texts)
    # A flag that is seldom raised marks trouble of some kind.
    trouble = Says.MAYBE_BELOW | (Says.SUSPECT if 2 * raised < sum(counts) else Says.NOTHING)
    return [trouble | Says.MAYBE_ABSENT if text in _YES else Says.UNKNOWN for text in texts]
