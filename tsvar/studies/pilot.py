"""The lake that a design plans for: a pilot's fit, a model, or guesses."""

import math

import numpy as np

from tsvar import models
from tsvar.analysis.gompertz.base import show_beta
from tsvar.analysis.gompertz.result import GompertzFit
from tsvar.analysis.monitoring.yearly import OF_THE_EVENTS
from tsvar.analysis.multiscale.layout import has_season
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.analysis.nested.result import NestedFit
from tsvar.analysis.prepare.trend import harmonics
from tsvar.analysis.scales.matching import about
from tsvar.errors import FitWarning, Notice, TsvarError
from tsvar.support import options
from tsvar.support.sampling import YEAR
from tsvar.support.spelling import call, option, type_name

Lake = models.Gompertz | models.Multiscale

# The medians of Prairie & Duarte's Table II. They give no nugget, so that is a guess.
_TYPICAL = {"beta": 0.94, "var_u": 0.03, "nugget": 0.02}
# Summers alone say little of some blends of the harmonics, which would swing wildly in winter.
_FAINTEST_BLEND = 0.05
_AVERAGED = (
    "The pilot's values are means, and these plans are of single samples, whose error is larger. "
    "Give the {} that you expect of those."
)


def lake_from(pilot: object, guesses: dict[str, float | None]) -> tuple[Lake, list[Notice]]:
    """The model to simulate, and the doubts about it. A guess overrides the pilot."""
    given = {name: value for name, value in guesses.items() if value is not None}
    notices, known = [], dict(_TYPICAL)
    if pilot is None:
        if assumed := [f"{name} = {known[name]}" for name in known if name not in given]:
            text = f"Assumed {', '.join(assumed)}. Give your own values, or a pilot fit."
            notices.append(Notice(text, "assumed"))
    elif isinstance(pilot, GompertzFit | MultiscaleFit):
        known, notices = {name: getattr(pilot, name) for name in known}, _doubts(pilot, given)
    elif isinstance(pilot, Lake):
        known = {name: getattr(pilot, name) for name in known}
    else:
        raise TsvarError(
            f"{option('pilot')} must be a result of {call('fit_nested')}, {call('fit_multiscale')} "
            f"or {call('fit_gompertz')}, or a model of such a kind; got a {type_name(pilot)}."
        )
    if isinstance(pilot, GompertzFit | models.Gompertz) and len(given) == len(_TYPICAL):
        text = "β, var(u) and the nugget are all given, so the plans take nothing from the pilot."
        notices.append(Notice(text, "pilot_unused"))
    if isinstance(pilot, MultiscaleFit):
        variances = _variances(pilot)
        # From one visit to the next, what changes within a day is as good as error.
        known["nugget"] += sum(sill for name, (_, sill) in variances.items() if name != "slow")
        days, variance = variances.get("slow", (YEAR, 0.0))
        pilot = models.Multiscale(slow_variance=variance, slow_days=days, **_season(pilot))
    values = known | given
    checked = {
        "beta": options.number("beta", values["beta"], above=0, below=1),
        "var_u": options.number("var_u", values["var_u"], at_least=1e-12, at_most=100),
        "nugget": options.number("nugget", values["nugget"], at_least=0, at_most=100),
    }
    base = pilot if isinstance(pilot, models.Multiscale) else models.Gompertz()
    return base.replace(**checked), notices


def _variances(pilot: MultiscaleFit) -> dict[str, tuple[float, float]]:
    """The time constant and the variance of each random component but the events."""
    found, pairs = {}, pilot._estimate.pairs
    for part, (rate, var_u) in zip(pilot._schedule.components[1:], pairs[1:], strict=True):
        found[part.name] = 1 / rate, var_u / -math.expm1(-2 * rate)
    return found


def _season(pilot: MultiscaleFit) -> dict[str, float]:
    """The fitted season as `models.Multiscale` takes it, with day 0 at the pilot's first value."""
    if "seasonal" not in pilot.components:
        return {"annual_amplitude": 0.0}
    time = pilot._prepared.time
    waves = harmonics(time - time[0])
    season = pilot.states["seasonal"].to_numpy()
    sizes = np.linalg.lstsq(waves - waves.mean(axis=0), season, rcond=_FAINTEST_BLEND)[0]
    found = {}
    for name, period, (sine, cosine) in zip(
        ("annual", "half_year"), (YEAR, YEAR / 2), sizes.reshape(2, 2).tolist(), strict=True
    ):
        found[f"{name}_amplitude"] = math.hypot(sine, cosine)
        found[f"{name}_peak"] = period * (math.atan2(sine, cosine) / (2 * math.pi) % 1)
    return found


def _doubts(pilot: GompertzFit | MultiscaleFit, given: dict[str, float]) -> list[Notice]:
    one_scale = isinstance(pilot, GompertzFit)
    seen = pilot.identified if isinstance(pilot, GompertzFit) else pilot.resolved
    if not seen and len(given) < len(_TYPICAL):
        lack = "shows no memory" if one_scale else "does not resolve the events"
        raise TsvarError(
            f"The pilot {lack}, so its β and nugget cannot be told apart. Plan from guesses "
            f"instead: {option('beta')}, {option('var_u')} and {option('nugget')}."
        )
    texts = {}
    if "beta" not in given:
        if pilot.beta > 1 - 1e-6:
            raise TsvarError(
                "The pilot's β is 1, so there is no regulation to plan for. Give the weakest that "
                f"you want to detect, such as {option('beta', 0.98)}."
            )
        if pilot.method != "variogram":
            texts["uncertain_pilot"] = _uncertain(pilot)
        if one_scale and has_season(pilot._prepared.time):
            texts["one_scale_pilot"] = (
                "A one-scale fit takes a season or a drift for slow recovery, and this record is "
                "long enough to hold both. Its nested fit is the safer pilot."
            )
    means = pilot._prepared.periods is not None or pilot.settings.get("composite_days")
    if means and "nugget" not in given:
        texts["averaged_pilot"] = _AVERAGED.format(option("nugget"))
    if any(getattr(notice, "code", "") == "heavy_tails" for notice in pilot.warnings):
        texts["heavy_tails"] = (
            "The pilot's errors have heavy tails, and these plans assume normal ones. The same "
            "precision, above all for var(u), will take more samples."
        )
    inherited = [text for text in pilot.warnings if getattr(text, "code", "") not in texts]
    return [
        *(Notice(text, code, FitWarning) for code, text in texts.items()),
        *(about("the pilot", text) for text in inherited),
    ]


def of_one_speed(pilot: NestedFit | models.Nested) -> models.Multiscale:
    """The lake with the same half-life, var(u), error, drift and broad season."""
    events = {"beta": pilot.beta, "var_u": pilot.var_u, "nugget": pilot.nugget}
    if isinstance(pilot, models.Nested):
        names = ("slow_variance", "slow_days", "annual_amplitude", "annual_peak")
        names += ("half_year_amplitude", "half_year_peak")  # type: ignore[assignment]
        return models.Multiscale(**events, **{name: getattr(pilot, name) for name in names})
    posterior, found = pilot._posterior, {"annual_amplitude": 0.0}
    record, values = posterior.record, posterior.draws.values
    sizes = record.unit * posterior.coefficients[posterior.model.places.get("season", slice(0))]
    waves = zip(
        ("annual", "half_year"), (YEAR, YEAR / 2), sizes.mean(axis=1).reshape(-1, 2), strict=False
    )
    for name, period, (sine, cosine) in waves:
        peak = period * math.atan2(sine, cosine) / (2 * math.pi) - record.rows.time[0]
        found |= {f"{name}_amplitude": math.hypot(sine, cosine), f"{name}_peak": peak % period}
    found["slow_variance"] = record.unit**2 * float(np.median(values["slow"]))
    return models.Multiscale(**events, **found, slow_days=float(np.median(values["slow.days"])))


def nested_doubts(pilot: NestedFit, goal: str, given: list[str]) -> list[Notice]:
    """Those of its own warnings that bear on the goal, and what it leaves open."""
    texts = {}
    if goal == "regulation" and "beta" not in given:
        texts["uncertain_pilot"] = _uncertain(pilot)
    if "nugget" not in given and np.median(pilot._posterior.record.rows.window) > 0:
        texts["averaged_pilot"] = _AVERAGED.format(option("nugget"))
    if goal != "regulation" and pilot._posterior.record.rows.span < 5 * YEAR:
        texts["short_pilot"] = (
            "The pilot is under five years long, so its drift is largely assumed."
        )
    if goal != "regulation" and set(pilot._posterior.record.trend.terms) - {"linear"}:
        raise TsvarError(
            f"The pilot's {option('trend')} has taken out variation that a yearly figure would "
            "still have. Fit it without."
        )
    kept = [
        x
        for x in pilot.warnings
        if goal == "regulation" or getattr(x, "code", "") not in OF_THE_EVENTS
    ]
    return [
        *(Notice(text, code, FitWarning) for code, text in texts.items()),
        *(about("the pilot", text) for text in kept),
    ]


def _uncertain(pilot: GompertzFit | MultiscaleFit | NestedFit) -> str:
    low, high = map(show_beta, pilot.interval("beta"))
    return (
        f"The pilot's β could lie anywhere from {low} to {high}. Before committing to a plan, try "
        f"values near both ends with {option('beta')}."
    )
