"""A fit's numbers as they are reported. One that means nothing is never shown as a number."""

import math
from typing import NamedTuple

from tsvar.analysis.gompertz.base import is_wave_or_mean, show_beta
from tsvar.analysis.gompertz.result import GompertzFit
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.results import figure

Fit = GompertzFit | MultiscaleFit

SOURCES = {
    "slow": "years",
    "seasonal": "season",
    "events": "events",
    "daily": "daily cycle",
    "tidal": "tides",
    "unresolved": "noise",
}
"""The components of the multiscale fit, in a word each."""

_NEGLIGIBLE = 0.02  # The shares that are shown still add up to about 100% without it.


class Cells(NamedTuple):
    """An estimate and its 95% interval, as text."""

    estimate: str
    interval: str


def has_rate(fit: Fit) -> bool:
    """Whether the record tells how fast a departure fades."""
    return fit.resolved if isinstance(fit, MultiscaleFit) else fit.identified


def is_robust(fit: Fit) -> bool:
    """Whether heavy tails call for the robust intervals."""
    return fit._robust_bounds() is not None


def bounds(fit: Fit, name: str) -> tuple[float, float]:
    """The 95% interval to report: the robust one where tails are heavy; NaN where there is none."""
    return fit.interval(name, robust=True) if is_robust(fit) else fit._bounds(name)


def cells(fit: Fit, name: str) -> Cells:
    """β, var(u), the nugget, the half-life or the range, with the interval to report."""
    if name == "nugget" and fit.settings["nugget"] is not None:
        return Cells(figure(fit.nugget), "held fixed")
    show = show_beta if name == "beta" else figure
    low, high = bounds(fit, name)
    if has_rate(fit):
        span = f"{show(low)} or more" if high == math.inf else f"{show(low)} to {show(high)}"
        return Cells(show(getattr(fit, name)), "" if math.isnan(low) else span)
    if isinstance(fit, GompertzFit):
        return Cells("not identified", "")
    has_top = name not in ("var_u", "nugget") and bounds(fit, "beta")[1] < 1
    return Cells("unresolved", f"at most {show(high)}" if has_top else "")


def sources(fit: MultiscaleFit) -> list[str]:
    """The components to show, the slowest first.

    A sonde's record is always searched for a tide. In a lake none is found, and none is shown.
    """
    return [name for name in _fitted_sources(fit) if name != "tidal" or _has_tide(fit)]


def _fitted_sources(fit: MultiscaleFit) -> list[str]:
    return [name for name in SOURCES if name in (*fit.components, "unresolved")]


def _has_tide(fit: MultiscaleFit) -> bool:
    return fit.shares["tidal"] >= _NEGLIGIBLE or bounds(fit, "share_tidal")[0] > 0


def reported_shares(fit: MultiscaleFit, *, every: bool = False) -> dict[str, float]:
    """The shares that are shown, or with `every` all that were fitted.

    Events too fast for the sampling cannot be told from noise, and count as it.
    """
    shares = {name: fit.shares[name] for name in (_fitted_sources if every else sources)(fit)}
    if not fit.resolved:
        shares["unresolved"] += shares.pop("events")
    return shares


def share_cells(fit: MultiscaleFit, name: str) -> Cells:
    """A component's share of the variance, in per cent."""
    if not fit.resolved and name in ("events", "unresolved"):
        together = f"{100 * reported_shares(fit)['unresolved']:.0f}"
        return Cells("unresolved", "") if name == "events" else Cells(together, "with the events")
    low, high = bounds(fit, f"share_{name}")
    return Cells(f"{100 * fit.shares[name]:.0f}", f"{100 * low:.0f} to {100 * high:.0f}")


def slopes(fit: Fit) -> dict[str, tuple[float, float, float]]:
    """The slope of ln P on each covariate and on time, and the ends of its 95% interval."""
    from scipy.special import stdtrit

    if not fit._prepared.trend.terms:
        return {}
    table = fit.coefficients
    reach = stdtrit(max(fit.n - len(table), 1), 0.975)
    rows = zip(table["term"], table["estimate"], table["std_error"], strict=True)
    return {
        term: (slope, slope - reach * error, slope + reach * error)
        for term, slope, error in rows
        if not is_wave_or_mean(term)
    }


def slope_cells(fit: Fit) -> dict[str, Cells]:
    """`slopes` as text."""
    return {
        term: Cells(figure(slope), f"{figure(low)} to {figure(high)}")
        for term, (slope, low, high) in slopes(fit).items()
    }
