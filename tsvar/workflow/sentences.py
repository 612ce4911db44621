"""What was found, in the words of a paper: for one series, and for several together."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from tsvar.analysis.gompertz.result import GompertzFit, show_beta
from tsvar.analysis.nested.result import NestedFit
from tsvar.nulls.comparison import DENSITY_DEPENDENCE, Comparison
from tsvar.nulls.nested import MEANING
from tsvar.results import duration, figure, listing
from tsvar.workflow.estimates import (
    Divided,
    bounds,
    half_life_text,
    holds_events,
    is_robust,
    reported_shares,
)

_ALIKE = 1.25  # Half-lives within this ratio of each other tell the same story.
_TO_BLAME = 0.05  # A smaller share of the variance is not named as the cause of a difference.
_SLOWER = {"seasonal": "the season", "slow": "the drift between years"}
_FASTER = {"daily": "the daily cycle", "tidal": "the tides"}
_IN_WORDS = _SLOWER | _FASTER | {"events": "events", "unresolved": "noise"}
_ONE_SCALE = "The one-scale fit of Prairie & Duarte"


def one_scale_alone(fit: GompertzFit) -> list[str]:
    """How strong the regulation is and how long the memory, where it is the only fit."""
    if not fit.identified:
        return [
            "The strength of regulation cannot be told from this record: it shows no clear memory "
            "from one sample to the next."
        ]
    low, high = bounds(fit, "beta")
    beta = f"β = {show_beta(fit.beta)} a day"
    if not math.isnan(low):
        beta += f", {'robust ' * is_robust(fit)}95% interval {show_beta(low)} to {show_beta(high)}"
    if fit.beta == 1:
        return [f"No regulation can be seen ({beta}), and so the memory has no known end."]
    words = dict.fromkeys(map(_strength, [fit.beta] if math.isnan(low) else [high, low]))
    strength = "between " + " and ".join(words) if len(words) > 1 else next(iter(words))
    shortest, longest = (figure(end, 2) for end in bounds(fit, "range_days"))
    memory = f"about {figure(fit.range_days, 2)} days"
    if not math.isnan(low):
        memory = f"{shortest} days or more" if high == 1 else f"{memory} ({shortest} to {longest})"
    return [
        f"Regulation is {strength} ({beta}).",
        f"The memory lasts {memory}; a disturbance has a half-life of {half_life_text(fit)}.",
    ]


def _strength(beta: float) -> str:
    if beta == 1:
        return "absent"
    return "weak" if beta >= 0.9 else "moderate" if beta >= 0.7 else "strong"


def one_scale_beside(one: GompertzFit, many: Divided) -> str:
    """What the paper's fit gives, and why it differs if it does."""
    if not one.identified:
        return f"{_ONE_SCALE} finds no clear memory from one sample to the next."
    beta = f"β = {show_beta(one.beta)}"
    return (
        f"{_ONE_SCALE} gives {beta}, a half-life of {half_life_text(one)}{_reason([(one, many)])}."
    )


def _reason(pairs: Sequence[tuple[GompertzFit, Divided]]) -> str:
    """Why the one-scale half-life differs, in the direction that most of the pairs show."""
    longer = [pair for pair in pairs if _ratio(*pair) > _ALIKE]
    shorter = [pair for pair in pairs if _ratio(*pair) < 1 / _ALIKE]
    if not longer and not shorter:
        return ", much the same" if all(many.resolved for _, many in pairs) else ""
    apart, causes, word = max(
        (longer, _SLOWER, "slow"), (shorter, _FASTER, "quick"), key=lambda side: len(side[0])
    )
    left_out = {
        name
        for one, many in apart
        for name in many.components
        if name not in one._prepared.trend.terms and many.shares[name] >= _TO_BLAME
    }
    if any(len(many.settings.get("sources") or ()) > 1 for _, many in apart):
        return ", but makes no allowance for the change of method"
    if blamed := [words for name, words in causes.items() if name in left_out]:
        return f", because it takes {listing(blamed)} for {word} recovery"
    if any(one.method == "variogram" for one, _ in apart):
        return ", by the paper's reading of the semivariogram in place of the likelihood"
    if others := [words for name, words in (_SLOWER | _FASTER).items() if name in left_out]:
        return f", because its one rate must also serve for {listing(others)}"
    if any(one._prepared.periods or many.settings.get("composite_days") for one, many in apart):
        return ", because it takes means over a period for single samples"
    nested = any(isinstance(many, NestedFit) for _, many in apart)
    return ", because it gives all events one speed" * nested


def _ratio(one: GompertzFit, many: Divided) -> float:
    """To the other fit's half-life, or to the nearest in its interval where it is unresolved."""
    days = many.half_life_days
    if not many.resolved:
        low, high = bounds(many, "half_life_days")
        days = min(max(one.half_life_days, low), high)
    if one.half_life_days == days:
        return 1.0
    return one.half_life_days / days if days else math.inf


def nulls_of_one(tests: Sequence[Comparison], fit: Divided | None = None) -> list[str]:
    """The verdicts on the nested null and density dependence, then the other nulls."""
    sentences = []
    verdicts: dict[tuple[str, str], list[str]] = {}
    for test in tests:
        figures = f"{test._p_text(brief=test.key != DENSITY_DEPENDENCE)}{_power([test], ', ')}"
        if test.key == "nested":
            sentences.append(_nested_verdict(test, figures))
        elif test.key != DENSITY_DEPENDENCE:
            verdict = "rejected" if test.rejected else "not rejected"
            statistic = "CV" if test.statistic == "cv" else test.statistic.replace("_", " ")
            verdicts.setdefault((verdict, statistic), []).append(
                f"{_null_name(test.null)} ({figures})"
            )
        elif test.rejected:
            sentences.append(f"It returns toward a mean more than a random walk does ({figures}).")
        else:
            sentences.append(f"It cannot be told from a random walk ({figures}).")
    sentences += [
        f"Nulls {verdict} by the {statistic}: {', '.join(nulls)}."
        for (verdict, statistic), nulls in sorted(verdicts.items(), reverse=True)
    ]
    return sentences + _if_the_model_fails(tests, fit)


def _nested_verdict(test: Comparison, figures: str) -> str:
    if test.rejected:
        return f"The nested null is rejected ({figures}).{test.sentence.partition(MEANING)[2]}"
    return (
        "Nothing shows beyond events of many speeds, the season and the drift: the nested null is "
        f"not rejected ({figures})."
    )


def _null_name(null: str) -> str:
    return "Gompertz" if null == "gompertz" else null.replace("_", " ")


def _if_the_model_fails(tests: Iterable[Comparison], fit: Divided | None) -> list[str]:
    model = "nested" if isinstance(fit, NestedFit) else "multiscale"
    text = (
        f"Where the {model} null is rejected, the half-life and the shares summarise a record "
        "that has more structure than the model."
    )
    return [text] * any(fit and test.key == model and test.rejected for test in tests)


def _power(tests: Iterable[Comparison], lead: str) -> str:
    """What the tests that did not reject could have found."""
    known = [test.power for test in tests if not test.rejected and math.isfinite(test.power)]
    return f"{lead}power {_span(100 * power for power in known)}%" if known else ""


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{end:.0f}" for end in (ordered[0], ordered[-1])))


def fits_of_many(fits: Mapping[str, tuple[GompertzFit, Divided]]) -> list[str]:
    """The range of the half-lives, and where most of the variance lies."""
    resolved = {name: many for name, (_, many) in fits.items() if many.resolved}
    sentences = []
    if timed := sorted(resolved, key=lambda name: resolved[name].half_life_days):
        ends = dict.fromkeys(half_life_text(resolved[name], name) for name in (timed[0], timed[-1]))
        where = f", in the {len(timed):,} resolved series" * (1 < len(timed) < len(fits))
        sentences.append(f"A bloom or a crash fades by half in {' to '.join(ends)}{where}.")
    if unresolved := [name for name in fits if name not in resolved]:
        steps = [fits[name][1].resolving_step_days for name in unresolved]
        step = min(filter(math.isfinite, steps), default=None)
        advice = f"a sampling step of {duration(step)}" if step else "more years"
        sentences.append(
            f"The record cannot resolve the half-life in {_which(unresolved, len(fits))}, and "
            f"gives only an interval; {advice} would help."
        )
    largest: dict[str, list[str]] = {}
    for name, (_, many) in fits.items():
        shares = reported_shares(many)
        source = max(shares, key=shares.__getitem__)
        joined = not many.resolved and source == holds_events(many)
        largest.setdefault("events or " * joined + _IN_WORDS[source], []).append(name)
    places = [
        f"{source} in {_which(names, len(fits))}"
        for source, names in sorted(largest.items(), key=lambda entry: -len(entry[1]))
    ]
    return [*sentences, f"The largest share of the variance comes from {'; from '.join(places)}."]


def one_scale_of_many(pairs: Iterable[tuple[GompertzFit, Divided]]) -> list[str]:
    """What the paper's fit gives for the series that it can place, and why it differs."""
    placed = [(one, many) for one, many in pairs if one.identified]
    limited = [one for one, _ in placed if bounds(one, "half_life_days")[1] != math.inf]
    if not limited:
        return [f"{_ONE_SCALE} sets no upper limit on any half-life."] * bool(placed)
    ordered = sorted(limited, key=lambda one: one.half_life_days)
    least, most = half_life_text(ordered[0]), half_life_text(ordered[-1])
    span = f"a half-life of {least}" if least == most else f"half-lives from {least} to {most}"
    if unlimited := len(placed) - len(limited):
        span += f", and no upper limit in {unlimited:,} more"
    return [f"{_ONE_SCALE} gives {span}{_reason(placed)}."]


def nulls_of_many(
    tests: Mapping[str, Sequence[Comparison]], fit: Divided | None = None
) -> list[str]:
    """For each null, the series that reject it."""
    by_null: dict[str, dict[str, Comparison]] = {}
    for name, own in tests.items():
        for test in own:
            by_null.setdefault(test.key, {})[name] = test
    sentences = []
    for null, found in by_null.items():
        where = _which([name for name, test in found.items() if test.rejected], len(found))
        claim = f"The {_null_name(null)} null is rejected"
        if null == DENSITY_DEPENDENCE:
            claim = "Density dependence is shown"
        elsewhere = "" if where.startswith("none") else "elsewhere, "
        power = _power(found.values(), f" ({elsewhere}")
        sentences.append(f"{claim} in {where}{power}{')' * bool(power)}.")
    return sentences + _if_the_model_fails(chain(*tests.values()), fit)


def related_of_many(p_values: Mapping[str, float], other: str) -> list[str]:
    """The series that are related to the second variable."""
    related = [name for name, p_value in p_values.items() if p_value <= 0.05]
    text = f"A relation to {other} is shown in {_which(related, len(p_values))}."
    return [text] if p_values else []


def _which(names: Sequence[str], total: int) -> str:
    if not names:
        return f"none of the {total:,} tested"
    return f"all {total:,}" if len(names) == total > 2 else listing(names)
