"""A fit's numbers as they are reported. One that means nothing is never shown as a number."""

import math
from typing import NamedTuple

from tsvar.analysis.gompertz.base import is_wave_or_mean, show_beta
from tsvar.analysis.gompertz.result import GompertzFit
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.analysis.multiscale.words import confounded_with, days_text
from tsvar.analysis.nested.result import NestedFit
from tsvar.results import duration, figure

Divided = NestedFit | MultiscaleFit
"""A fit that divides the variance among components."""
Fit = GompertzFit | Divided

SOURCES = {
    "slow": "years",
    "seasonal": "season",
    "events": "events",
    "daily": "daily cycle",
    "tidal": "tides",
    "unresolved": "noise",
}
"""The components, in a word each."""

_NEGLIGIBLE = 0.02  # The shares that are shown still add up to about 100% without it.


class Cells(NamedTuple):
    """An estimate and its 95% interval, as text."""

    estimate: str
    interval: str


def has_rate(fit: Fit) -> bool:
    """Whether the record tells how fast a departure fades."""
    return fit.identified if isinstance(fit, GompertzFit) else fit.resolved


def is_robust(fit: Fit) -> bool:
    """Whether heavy tails call for the robust intervals."""
    return not isinstance(fit, NestedFit) and fit._robust_bounds() is not None


def bounds(fit: Fit, name: str) -> tuple[float, float]:
    """The 95% interval to report: the robust one where tails are heavy; NaN where there is none."""
    if isinstance(fit, NestedFit):
        return fit.interval(name)
    return fit.interval(name, robust=True) if is_robust(fit) else fit._bounds(name)


def cells(fit: Fit, name: str) -> Cells:
    """β, var(u), the nugget, the half-life or the range, with the interval to report."""
    if name == "nugget" and fit.settings["nugget"] is not None:
        return Cells(figure(fit.nugget), "held fixed")
    show = show_beta if name == "beta" else figure
    low, high = bounds(fit, name)
    span = f"{show(low)} or more" if high == math.inf else f"{show(low)} to {show(high)}"
    span += fit._or_more(name) if isinstance(fit, NestedFit) else ""
    if isinstance(fit, MultiscaleFit) and fit._at_search_limit(name):
        return Cells("unknown", span)
    if has_rate(fit):
        return Cells(show(getattr(fit, name)), "" if math.isnan(low) else span)
    if isinstance(fit, GompertzFit):
        return Cells("not identified", "")
    if isinstance(fit, NestedFit):
        return Cells("unresolved", span)
    has_top = name not in ("var_u", "nugget") and bounds(fit, "beta")[1] < 1
    return Cells("unresolved", f"at most {show(high)}" if has_top else "")


def half_life_text(fit: Fit, label: str = "") -> str:
    """A half-life is never quoted without its interval, nor at all where that has no top."""
    low, high = bounds(fit, "half_life_days")
    kind = f"{'robust ' * is_robust(fit)}95%"
    if math.isnan(low):
        days, span = duration(fit.half_life_days), "no interval"
    elif math.isinf(high):
        days = f"at least {duration(low)}" if low else "unknown length"
        span = f"the {kind} interval has no {'upper ' * bool(low)}limit"
    else:
        days = days_text(fit.half_life_days)
        span = f"{kind} interval {figure(low, 2)} to {figure(high, 2)}"
        span += fit._or_more("half_life_days") if isinstance(fit, NestedFit) else ""
    return f"{days} ({label}; {span})" if label else f"{days} ({span})"


def sources(fit: Divided) -> list[str]:
    """The components to show, the slowest first.

    A sonde's record is always searched for a tide. In a lake none is found, and none is shown.
    """
    return [name for name in _fitted_sources(fit) if name != "tidal" or _has_tide(fit)]


def _fitted_sources(fit: Divided) -> list[str]:
    return [name for name in SOURCES if name in (*fit.components, "unresolved")]


def _has_tide(fit: Divided) -> bool:
    return fit.shares["tidal"] >= _NEGLIGIBLE or bounds(fit, "share_tidal")[0] > 0


def holds_events(fit: Divided) -> str:
    """The component under which the events are counted: their own, unless it is unresolved."""
    return confounded_with(fit.resolved, fit.resolving_step_days)


def reported_shares(fit: Divided, *, every: bool = False) -> dict[str, float]:
    """The shares that are shown, or with `every` all that were fitted."""
    shares = {name: fit.shares[name] for name in (_fitted_sources if every else sources)(fit)}
    if not fit.resolved:
        shares[holds_events(fit)] += shares.pop("events")
    return shares


def is_apart(fit: Divided, name: str) -> bool:
    """Whether a component's share stands by itself, and so has an interval."""
    return fit.resolved or name not in ("events", holds_events(fit))


def share_cells(fit: Divided, name: str) -> Cells:
    """A component's share of the variance, in per cent."""
    if is_apart(fit, name):
        low, high = bounds(fit, f"share_{name}")
        return Cells(f"{100 * fit.shares[name]:.0f}", f"{100 * low:.0f} to {100 * high:.0f}")
    if name == "events":
        return Cells("unresolved", "")
    return Cells(f"{100 * reported_shares(fit)[name]:.0f}", "with the events")


def slopes(fit: Fit) -> dict[str, tuple[float, float, float]]:
    """The slope of ln P on each covariate and on time, and each source's offset, with 95% ends."""
    from scipy.special import stdtrit

    if not (fit._prepared.trend.terms or fit.settings.get("sources")):
        return {}
    table = fit.coefficients
    if isinstance(fit, NestedFit):
        drawn = table[["term", "estimate", "low", "high"]].itertuples(index=False)
        return {term: (x, low, high) for term, x, low, high in drawn if not is_wave_or_mean(term)}
    reach = stdtrit(max(fit.n - len(table), 1), 0.975)
    rows = zip(table["term"], table["estimate"], table["std_error"], strict=True)
    return {
        term: (slope, slope - reach * error, slope + reach * error)
        for term, slope, error in rows
        if not is_wave_or_mean(term)
    }


def slope_cells(fit: Fit) -> dict[str, Cells]:
    """`slopes` as text, by their labels."""
    return {
        _slope_label(term): Cells(figure(slope), f"{figure(low)} to {figure(high)}")
        for term, (slope, low, high) in slopes(fit).items()
    }


def _slope_label(term: str) -> str:
    source = term.removeprefix("source: ")
    return f"slope, {term}" if source == term else f"offset, {source}"
