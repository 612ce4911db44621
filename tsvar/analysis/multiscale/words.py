"""The multiscale answer in an ecologist's words."""

import math
from collections.abc import Mapping

from tsvar.results import figure

_SOURCES = {
    "slow": "change between years",
    "seasonal": "the season",
    "events": "events",
    "daily": "the daily cycle",
    "tidal": "the tide",
    "unresolved": "noise",
}
_LADDER = (14.0, 7.0, 3.0, 1.0, 1 / 24)  # days


def resolving_step(step: float, longest_half_life: float) -> float:
    """A usual sampling step that is at most a quarter of this one, and a third of the half-life."""
    wanted = min(step / 4, longest_half_life / 3)
    return next((rung for rung in _LADDER if rung <= wanted * 1.01), _LADDER[-1])


def fading(half_life: float, low: float, high: float, robust: bool, more: str = "") -> str:
    """How long resolved events last. `more` follows the upper limit."""
    interval = f"{'robust ' * robust}95% interval"
    if math.isinf(high) and low == 0:
        return f"How long a bloom or a crash lasts is not known: the {interval} sets no limit."
    if math.isinf(high):
        return (
            f"A bloom or a crash takes at least {days_text(low)} to fade by half ({interval}); "
            "this record sets no upper limit."
        )
    return (
        f"A bloom or a crash fades by half in {days_text(half_life)} "
        f"({interval} {figure(low, 2)} to {figure(high, 2)}{more})."
    )


def unresolved(longest_half_life: float, step: float, better_step: float) -> str:
    """Why there is no β, and what would give one."""
    if math.isinf(longest_half_life):
        found = "This record cannot tell how long a bloom or a crash lasts"
    else:
        found = (
            f"A bloom or a crash fades by half within {days_text(longest_half_life)} (95% limit), "
            f"perhaps much sooner: too fast for one value {every(step)} to show"
        )
    if math.isnan(better_step):
        return f"{found}, so β is not resolved. More years would tell the events from the drift."
    if better_step >= step:
        return f"{found}, so β is not resolved. No events stand out from the noise."
    return f"{found}, so β is not resolved. Sampling {every(better_step)} should resolve it."


def confounded_with(resolved: bool, better_step: float) -> str:
    """What the events cannot be told from: noise where the step is at fault, or else the drift."""
    return "events" if resolved else "slow" if math.isnan(better_step) else "unresolved"


def division(variable: str, shares: Mapping[str, float], events_with: str) -> str:
    """How the variance divides. `events_with` is from `confounded_with`."""
    named = {_SOURCES[part]: share for part, share in shares.items()}
    if shares.get("tidal", 1) < 0.005:  # as in a lake
        del named[_SOURCES["tidal"]]
    if events_with != "events":
        other = _SOURCES[events_with]
        named[f"events and {other} together"] = named.pop("events") + named.pop(other)
    if len(named) == 1:
        return ""
    *first, last = (f"{share:.0%} from {source}" for source, share in named.items())
    first[0] = first[0].replace(" from ", " comes from ")
    return f"Of the variance in {variable}, {', '.join(first)} and {last}."


def days_text(days: float) -> str:
    """Such as "1 day" or "4.5 days"."""
    return "1 day" if figure(days, 2) == "1" else f"{figure(days, 2)} days"


def every(days: float) -> str:
    """Such as "every day" or "every 6 hours"."""
    count, unit = (days, "day") if days > 0.99 else (days * 24, "hour")
    return f"every {unit}" if figure(count, 2) == "1" else f"every {figure(count, 2)} {unit}s"
