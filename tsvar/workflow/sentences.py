"""What was found, in the words of a paper: for one series, and for several together."""

import math
from collections.abc import Iterable, Mapping, Sequence

from tsvar.analysis.gompertz.result import GompertzFit, show_beta
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.nulls.comparison import DENSITY_DEPENDENCE, Comparison
from tsvar.results import duration, figure, listing
from tsvar.workflow.estimates import bounds, is_robust, reported_shares

_ALIKE = 1.25  # Half-lives within this ratio of each other tell the same story.
_SLOWER = {"seasonal": "the season", "slow": "the drift between years"}
_FASTER = {"daily": "the daily cycle", "tidal": "the tides"}
_IN_WORDS = _SLOWER | _FASTER | {"events": "events", "unresolved": "noise"}
_ONE_SCALE = "The one-scale fit of Prairie & Duarte"


def one_scale_alone(fit: GompertzFit) -> list[str]:
    """How strong the regulation is and how long the memory, where there is no multiscale fit."""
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
    memory = f"The memory lasts about {figure(fit.range_days, 2)} days"
    if not math.isnan(low):
        shortest, longest = (figure(end, 2) for end in bounds(fit, "range_days"))
        memory += f" ({shortest} or more)" if high == 1 else f" ({shortest} to {longest})"
    return [
        f"Regulation is {strength} ({beta}).",
        f"{memory}; a disturbance halves in {duration(fit.half_life_days)}.",
    ]


def _strength(beta: float) -> str:
    if beta == 1:
        return "absent"
    return "weak" if beta >= 0.9 else "moderate" if beta >= 0.7 else "strong"


def one_scale_beside(one: GompertzFit, many: MultiscaleFit) -> str:
    """What the paper's fit gives, and why it differs if it does."""
    if not one.identified:
        return f"{_ONE_SCALE} finds no clear memory from one sample to the next."
    beta = f"β = {show_beta(one.beta)}"
    found = f"a half-life of {duration(one.half_life_days)}" if one.beta < 1 else "no recovery"
    return f"{_ONE_SCALE} gives {found} ({beta}){_reason([(one, many)])}."


def _reason(pairs: Sequence[tuple[GompertzFit, MultiscaleFit]]) -> str:
    """Why the one-scale half-life differs, in the direction that most of the pairs show."""
    longer = [pair for pair in pairs if _ratio(*pair) > _ALIKE]
    shorter = [pair for pair in pairs if _ratio(*pair) < 1 / _ALIKE]
    if not longer and not shorter:
        return ", much the same" if all(many.resolved for _, many in pairs) else ", as uncertain"
    apart, causes, word = max(
        (longer, _SLOWER, "slow"), (shorter, _FASTER, "quick"), key=lambda side: len(side[0])
    )
    left_out = {
        name
        for one, many in apart
        for name in many.components
        if name not in one._prepared.trend.terms
    }
    if blamed := [words for name, words in causes.items() if name in left_out]:
        return f", because it takes {listing(blamed)} for {word} recovery"
    if any(one.method == "variogram" for one, _ in apart):
        return ", by the paper's reading of the semivariogram in place of the likelihood"
    if others := [words for name, words in (_SLOWER | _FASTER).items() if name in left_out]:
        return f", because its one rate must also serve for {listing(others)}"
    if any(one._prepared.periods or many.settings.get("composite_days") for one, many in apart):
        return ", because it takes means over a period for single samples"
    return ""


def _ratio(one: GompertzFit, many: MultiscaleFit) -> float:
    if one.beta == many.beta:
        return 1.0
    return one.half_life_days / many.half_life_days if many.beta else math.inf


def nulls_of_one(tests: Sequence[Comparison]) -> list[str]:
    """The verdict on density dependence, then the nulls rejected and those not."""
    sentences = []
    verdicts: dict[tuple[str, str], list[str]] = {}
    for test in tests:
        figures = f"p = {figure(test.p_value, 2)}{_power([test], ', ')}"
        if test.key != DENSITY_DEPENDENCE:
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
    return sentences + _if_the_model_fails(tests)


def _null_name(null: str) -> str:
    return "Gompertz" if null == "gompertz" else null.replace("_", " ")


def _if_the_model_fails(tests: Iterable[Comparison]) -> list[str]:
    text = (
        "Where the multiscale null is rejected, the half-life and the shares summarise a record "
        "that has more structure than the model."
    )
    return [text] * any(test.key == "multiscale" and test.rejected for test in tests)


def _power(tests: Iterable[Comparison], lead: str) -> str:
    """What the tests that did not reject could have found."""
    known = [test.power for test in tests if not test.rejected and math.isfinite(test.power)]
    return f"{lead}power {_span(100 * power for power in known)}%" if known else ""


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{end:.0f}" for end in (ordered[0], ordered[-1])))


def fits_of_many(fits: Mapping[str, tuple[GompertzFit, MultiscaleFit]]) -> list[str]:
    """The range of the half-lives, and where most of the variance lies."""
    resolved = {name: many for name, (_, many) in fits.items() if many.resolved}
    sentences = []
    if timed := sorted((f.half_life_days, name) for name, f in resolved.items() if f.beta < 1):
        ends = dict.fromkeys(f"{duration(days)} ({name})" for days, name in (timed[0], timed[-1]))
        sentences.append(f"A bloom or a crash fades by half in {' to '.join(ends)}.")
    if unresolved := [name for name in fits if name not in resolved]:
        steps = [fits[name][1].resolving_step_days for name in unresolved]
        step = min(filter(math.isfinite, steps), default=None)
        advice = f"; try a sampling step of {duration(step)}" if step else ""
        sentences.append(
            f"The sampling cannot resolve the events in {_which(unresolved, len(fits))}{advice}."
        )
    largest: dict[str, list[str]] = {}
    for name, (_, many) in fits.items():
        shares = reported_shares(many)
        largest.setdefault(max(shares, key=shares.__getitem__), []).append(name)
    places = [
        f"{_IN_WORDS[source]} in {_which(names, len(fits))}"
        for source, names in sorted(largest.items(), key=lambda entry: -len(entry[1]))
    ]
    return [*sentences, f"The largest share of the variance comes from {'; from '.join(places)}."]


def one_scale_of_many(pairs: Iterable[tuple[GompertzFit, MultiscaleFit]]) -> list[str]:
    """What the paper's fit gives for the series that it can place, and why it differs."""
    placed = [(one, many) for one, many in pairs if one.identified and one.beta < 1]
    if not placed:
        return []
    days = sorted(one.half_life_days for one, _ in placed)
    shortest, longest = duration(days[0]), duration(days[-1])
    if shortest == longest:
        span = f"a half-life of {longest}"
    else:
        span = f"half-lives of {shortest.removesuffix(' ' + longest.split()[-1])} to {longest}"
    return [f"{_ONE_SCALE} gives {span}{_reason(placed)}."]


def nulls_of_many(tests: Mapping[str, Sequence[Comparison]]) -> list[str]:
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
    return sentences + _if_the_model_fails(by_null.get("multiscale", {}).values())


def related_of_many(p_values: Mapping[str, float], other: str) -> list[str]:
    """The series that are related to the second variable."""
    related = [name for name, p_value in p_values.items() if p_value <= 0.05]
    text = f"A relation to {other} is shown in {_which(related, len(p_values))}."
    return [text] if p_values else []


def _which(names: Sequence[str], total: int) -> str:
    if not names:
        return f"none of the {total:,} tested"
    return f"all {total:,}" if len(names) == total > 2 else listing(names)
