"""What the nested fit can and cannot tell, in an ecologist's words."""

import math

import numpy as np

from tsvar.analysis.multiscale.words import days_text, every, resolving_step
from tsvar.analysis.nested.ladder import RUNGS
from tsvar.analysis.nested.posterior import Posterior
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.results import figure
from tsvar.support.arrays import Floats
from tsvar.support.spelling import option
from tsvar.tables.times.days import time_label

UNRESOLVED = (
    "This sampling leaves the half-life largely to the prior, and with it β, var(u) and the "
    "nugget. Report their intervals, or the variance at the scales that were sampled."
)
# Both assumed.
_WIDEST = 10.0  # high/low of the 95% interval; the prior's own is about 40
_STEPS_TO_FADE = 3.0  # half-lives in one sampling step, after which little is left to see
_MOST_LISTED = 5
_NEAR_SLOWEST = 2 / 3  # assumed; the intervals of random walks end at 0.8 of it or more


def is_resolved(half_lives: Floats, step: float) -> bool:
    """Whether the data, and not the prior, decide the half-life."""
    low, middle, high = np.quantile(half_lives, [0.025, 0.5, 0.975])
    return bool(high < _WIDEST * low and step < _STEPS_TO_FADE * middle)


def open_above(half_lives: Floats) -> str | None:
    """A warning where the interval ends because the ladder does, as a random walk's would."""
    slowest = RUNGS[-1] * math.log(2)
    if np.quantile(half_lives, 0.975) < _NEAR_SLOWEST * slowest:
        return None
    return (
        f"Events with a half-life over about {slowest:.0f} days count as drift, and the interval "
        "comes near that. Its upper limit is the model's: recovery may be slower."
    )


def better_step(half_lives: Floats, step: float) -> float:
    """A sampling step that should resolve the events; NaN where the step is not at fault."""
    low, high = np.quantile(half_lives, [0.025, 0.975])
    # Closer than daily, a record is averaged, and no rung is that quick.
    return max(resolving_step(step, float(high)), 1.0) if step > max(low, 1.5) else math.nan


def unresolved(
    interval: tuple[float, float], more: str, step: float, better: float, replicated: bool
) -> str:
    """Why there is no half-life, and what would give one. `more` follows the upper limit."""
    span = f"{figure(interval[0], 2)} to {days_text(interval[1])}{more} (95% interval)"
    found = f"A bloom or a crash fades by half in {span}"
    if math.isnan(better):
        return f"{found}; the record is too short or too noisy to say more. More years would help."
    repeats = "" if replicated else ", as would replicates at each visit"
    return (
        f"{found}; one value {every(step)} cannot tell quick events from error. Sampling "
        f"{every(better)} would help{repeats}."
    )


def typical_change(scale: float, semivariances: Floats, log: bool) -> str:
    """A true semivariance and its limits, as how much values that far apart typically differ."""
    changes = np.sqrt(2 * semivariances)
    middle, low, high = (f"{math.exp(min(x, 50)):.2f}" if log else figure(x, 2) for x in changes)
    return (
        f"True values {days_text(scale)} apart typically differ by {'a factor of ' * log}{middle} "
        f"({low} to {high})."
    )


def not_converged(effective: float) -> str:
    """A sampler that ran as long as it may."""
    return (
        f"The sampler did not settle: its draws are worth only {effective:.0f} independent ones, "
        f"or still drift. The limits of the intervals are rough; see whether a larger "
        f"{option('n_draws')} moves them."
    )


def spikes(prepared: Prepared, posterior: Posterior) -> str | None:
    """The values that were given little weight, the surest first."""
    chance, record = posterior.draws.spike_chance, posterior.record
    rows = np.flatnonzero(chance > 0.5)
    if not rows.size:
        return None
    surest = sorted(rows[np.argsort(-posterior.draws.site_variances[rows])][:_MOST_LISTED])
    listed = "; ".join(
        f"{prepared.natural(record.origin + record.unit * record.values[row]):.4g} on "
        f"{time_label(record.rows.time[row], prepared.series.dated)}"
        for row in surest
    )
    more = f"; and {rows.size - _MOST_LISTED:,} more in `spikes`" * (rows.size > _MOST_LISTED)
    count = "One value lies" if rows.size == 1 else f"{rows.size:,} values lie"
    return f"{count} far from all the others, and had little weight as a spike: {listed}{more}."


def unsampled_season(time: Floats, dated: bool) -> str:
    """Times of year that the record says nothing of."""
    more = f" and {time.size - 1:,} more times" * (time.size > 1)
    return (
        f"No value was ever taken at the time of year of {time_label(time[0], dated)}{more}. The "
        "season there is extrapolated, and is a guess."
    )
