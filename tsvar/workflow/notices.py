"""The warnings of one series, and which of them can change its conclusion.

A warning counts as able to unless it is known not to, so a new kind is never hidden by mistake.
"""

from collections.abc import Iterator, Sequence

from tsvar.errors import Notice
from tsvar.workflow.series_result import SeriesAnalysis

# These record a step that was taken, or what the short answer says in its own words.
_DETAIL = {
    *("averaged", "converted", "dropped", "exponentiated", "no_clock", "replicates_averaged"),
    *("wide_table", "drivers", "hemisphere", "no_power", "option_not_in_null", "trend_left_in"),
    *("heavy_tails", "open_above", "unresolved", "zero_nugget"),
}
_PARTS = {
    "nested": "nested fit",
    "multiscale": "multiscale fit",
    "cv": "CV by scale",
    "cv_corrected": "CV without observation error",
    "correlation": "correlation by scale",
    "correlation_corrected": "correlation without observation error",
    "independence": "test of independence",
}
_NOT_IN_THE_ANSWER = ("semivariogram", "cv", "cv_corrected", "correlation_corrected")


def sorted_warnings(
    found: SeriesAnalysis, about_data: Sequence[str]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Every warning once, and those among them that only the full summary need show."""
    matters: dict[str, bool] = {}
    for text, in_answer in _of_parts(found, about_data):
        weighty = in_answer and getattr(text, "code", "") not in _DETAIL
        matters[text] = matters.get(text, False) or weighty
    return tuple(matters), tuple(text for text in matters if not matters[text])


def _of_parts(found: SeriesAnalysis, about_data: Sequence[str]) -> Iterator[tuple[str, bool]]:
    """Each warning, and whether the short answer draws on the part that gave it."""
    leading = found._fit
    said = (*about_data, *(leading.warnings if leading else ()))
    yield from ((text, True) for text in said)
    for name, fit in (("One-scale", found.gompertz), ("Multiscale", found.multiscale)):
        own = [text for text in fit.warnings if text not in fit._prepared.warnings] if fit else []
        yield from ((prefixed(f"{name} fit: ", text), False) for text in own if text not in said)
    for name in ("correlation", "independence", "nulls", *_NOT_IN_THE_ANSWER):
        for text in getattr(getattr(found, name), "warnings", ()):
            yield (
                text,
                name not in _NOT_IN_THE_ANSWER and not (found.pairs and name == "correlation"),
            )
    for pair in found.pairs:
        new = (text for text in pair.warnings if not text.startswith(f"{pair.names[0]}: "))
        yield from ((text, True) for text in new if text.partition(": ")[2] not in said)
    if found.error is None:
        yield from ((text, True) for text in _about_trend(found))
        untested = found.nulls.not_applicable if found.nulls is not None else {}
        reasons = {**found.skipped, **{f"{null} null": why for null, why in untested.items()}}
        for name, why in reasons.items():
            text = Notice(f"No {_PARTS.get(name, name)}. {why}", "skipped")
            yield text, name not in (*_NOT_IN_THE_ANSWER, "multiscale")


def _about_trend(found: SeriesAnalysis) -> Iterator[Notice]:
    terms = found.settings["trend"]
    if terms == ["none"]:
        return
    what = "CV and the correlation by scale are" if found.correlation else "CV by scale is"
    yield Notice(f"The {what} of the values as read, with the trend left in.", "trend_left_in")
    if found.independence and set(terms) - set(found.independence.settings["trend"]):
        text = "The test of independence leaves in the covariates, which may relate the two."
        yield Notice(text, "covariates_left_in")


def prefixed(prefix: str, text: str) -> Notice:
    """A warning with words put before it, still of the same kind."""
    notice = text if isinstance(text, Notice) else Notice(text)
    return Notice(prefix + text, notice.code, notice.category)
