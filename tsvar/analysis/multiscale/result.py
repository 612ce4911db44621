"""The result of a multiscale fit: the events, the shares of the variance, and the components."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from tsvar.analysis.gompertz.base import Fit, show_beta
from tsvar.analysis.gompertz.schedule import Schedule
from tsvar.analysis.multiscale import words
from tsvar.analysis.multiscale.cycles import FROM_READINGS, cycles_of
from tsvar.analysis.multiscale.decomposition import Decomposition
from tsvar.analysis.multiscale.layout import PARTS, Layout, is_resolved, layout_for
from tsvar.analysis.prepare.trend import Trend
from tsvar.analysis.statespace.profile import deviance_cut
from tsvar.results import Result, figure, plain, result, wrap
from tsvar.support.arrays import Floats
from tsvar.support.options import choice, number, number_array, switch

_EVENTS = ("half_life_days", "beta", "var_u", "nugget", "range_days")
_SHARES = tuple(f"share_{part}" for part in PARTS)
_CLEAR_MEMORY = 20.0  # of deviance
_LABELS = {
    "half_life_days": "half-life (days)",
    "beta": "β (per day)",
    "var_u": "var(u) (per day)",
    "nugget": "nugget",
    "range_days": "range (days)",
}


@result
class MultiscaleFit(Fit):
    """A lake's variation, split by time scale. The parameters are those of the events.

    Where `resolved` is false the estimates of β, var(u) and the nugget mean little; use their
    intervals.

    Attributes
    ----------
    beta : float
        The share of a bloom or a crash that is left a day later.
    var_u : float
        The variance of the daily shock to ln P.
    nugget : float
        The variance of the observation error in the values as fitted.
    sill : float
        var(u)/(1 − β²), the long-run variance of the events.
    range_days : float
        ln 0.05/ln β: the days in which 95% of an event has gone.
    log_likelihood : float
        Restricted or full, as `method` says.
    n : int
        Values fitted, after any averaging, censored ones included.
    method : str
        "reml" or "ml".
    name : str
        The variable.
    """

    @cached_property
    def resolved(self) -> bool:
        """False where the plain 95% interval of β is open at the fast end."""
        return is_resolved(self._likelihood, self._estimate)

    @cached_property
    def resolving_step_days(self) -> float:
        """A sampling step that should resolve the events; NaN where the step is not at fault."""
        if self.resolved:
            return math.nan
        longest, step = self.interval("half_life_days")[1], self._schedule.rows.step
        if math.isinf(longest) and "slow.rate" in self._schedule.names:
            # Events that a drift can stand in for have a memory, which this step does see.
            no_drift = {"slow.var_u": 0.0}
            alone = self._likelihood.maximise(no_drift, start=self._estimate)
            fastest = self._likelihood.maximise(no_drift | {"rate": math.inf})
            clear = fastest.deviance - alone.deviance > _CLEAR_MEMORY
            if clear and alone.rate * step < 0.1:
                return math.nan
        return words.resolving_step(step, longest)

    @property
    def components(self) -> tuple[str, ...]:
        """The keys of `shares` that were fitted."""
        fitted = {part for each in self._decompositions for part in each.layout.parts}
        return tuple(part for part in PARTS if part in fitted)

    @cached_property
    def shares(self) -> dict[str, float]:
        """Each part's share of the variance of ln P in this record, once covariates are removed.

        "slow", "seasonal", "events", "daily", "tidal", and "unresolved" for observation error and
        whatever is too quick to follow. They sum to 1; a part that was not fitted has 0.
        """
        found = _as_shares([each.variances() for each in self._decompositions])
        return dict(zip(PARTS, found.tolist(), strict=True))

    @cached_property
    def states(self) -> pd.DataFrame:
        """The smoothed components at each fitted time, in ln units.

        `level` is the true value, and the sum of `mean` and a column for each component. Each has
        a 95% band, `_low` to `_high`, that takes the fitted rates and variances as known.
        """
        given = {
            "time": self._prepared.times(self._prepared.time),
            "observed": self._prepared.values,
        }
        return pd.DataFrame(given | self._decompositions[0].paths())

    @cached_property
    def cycles(self) -> pd.DataFrame:
        """The daily and tidal columns of `states`, at the readings even where they were averaged.

        It is empty where the sampling cannot see either cycle.
        """
        finest = self._decompositions[-1]
        if "daily" not in finest.layout.parts:
            return pd.DataFrame({"time": self._prepared.times(np.empty(0))})
        paths = finest.paths()
        kept = {name: path for name, path in paths.items() if name.startswith(("daily", "tidal"))}
        return pd.DataFrame(
            {"time": self._prepared.times(finest.layout.schedule.rows.time), **kept}
        )

    @property
    def sentence(self) -> str:
        """The answer in words."""
        robust = self._warned("heavy_tails")
        low, high = self.interval("half_life_days", robust=robust)
        if self._quotable:
            events = words.fading(self.half_life_days, low, high, robust)
        else:
            events = words.unresolved(high, self._schedule.rows.step, self.resolving_step_days)
        shares = {part: self.shares[part] for part in self.components}
        events_with = words.confounded_with(self.resolved, self.resolving_step_days)
        return f"{events} {words.division(self._prepared.variable, shares, events_with)}".strip()

    def interval(
        self, parameter: str = "beta", level: float = 0.95, *, robust: bool = False
    ) -> tuple[float, float]:
        """The interval of a parameter of the events, or of a share such as "share_slow".

        "beta", "var_u", "nugget", "range_days" and "half_life_days" get the profile-likelihood
        interval. Where the data set no limit, β's ends at exactly 0 or 1, and the others' at 0 or
        infinity. A share gets the central interval of draws weighted by the likelihood, which
        repeat exactly. `robust` widens any of them for errors with heavy tails.
        """
        if parameter not in ("range", "half_life"):
            parameter = choice("parameter", parameter, (*_EVENTS, *_SHARES))
        if parameter not in _SHARES:
            low, high = Fit.interval(self, parameter, level, robust=robust)
            # Ever quicker and larger events leave the same trace in a mean.
            hidden = parameter == "var_u" and self._schedule.rows.window.any() and not self.resolved
            return low, math.inf if hidden else high
        level, robust = number("level", level, at_least=0.5, below=1), switch("robust", robust)
        if (parameter, level, robust) not in self._intervals:
            for name, (low, high) in zip(_SHARES, self._share_ends(level, robust), strict=True):
                self._intervals[name, level, robust] = low, high
        return self._intervals[parameter, level, robust]

    def semivariance_parts(self, lag: object) -> pd.DataFrame:
        """What each component adds to `semivariogram` at each lag in days; a column for each."""
        lags = number_array("lag", lag, at_least=0)
        parts = self._decompositions[0].semivariances(lags)
        return pd.DataFrame(parts, index=pd.Index(lags, name="lag"))

    def to_frame(self) -> pd.DataFrame:
        """One row for each parameter and each share, with its 95% interval."""
        rows = [(name, getattr(self, name), *self.interval(name)) for name in _EVENTS]
        rows += [("sill", self.sill, math.nan, math.nan)]
        rows += [
            (name, share, *self.interval(name))
            for name, share in zip(_SHARES, self.shares.values(), strict=True)
        ]
        return pd.DataFrame(rows, columns=["parameter", "estimate", "low", "high"])

    def to_dict(self) -> dict[str, object]:
        """Plain data. None stands for what is unbounded.

        "robust_intervals" is None unless the errors have heavy tails.
        """
        names = ("half_life_days", "resolved", "resolving_step_days", "components", "shares")
        more = {
            **{name: getattr(self, name) for name in (*names, "sentence", "coefficients")},
            **{f"{name}_interval": self.interval(name) for name in _EVENTS},
            "share_intervals": {part: self.interval(f"share_{part}") for part in PARTS},
            "robust_intervals": self._robust_bounds(),
        }
        return {**Result.to_dict(self), **plain(more)}

    @cached_property
    def _layout(self) -> Layout:
        reml, days = self.method != "ml", self.settings["composite_days"]
        return layout_for(self._prepared, reml=reml, composite_days=days)

    @property
    def _schedule(self) -> Schedule:
        return self._layout.schedule

    @property
    def _trend(self) -> Trend:
        return self._layout.trend

    @cached_property
    def _decompositions(self) -> list[Decomposition]:
        """This fit, and then that of the readings if they hold cycles which their means do not."""
        cycles = cycles_of(self._prepared)
        own = Decomposition(self._layout, self._likelihood, self._estimate, cycles is None)
        return [own] if cycles is None else [own, cycles]

    def _share_ends(self, level: float, robust: bool) -> list[list[float]]:
        temperature = 1.0
        if robust:
            temperature = self._robust_cut("var_u", level) / deviance_cut(level)
        generator = np.random.default_rng(0)
        draws = _as_shares([each.draws(generator, temperature) for each in self._decompositions])
        candidates = [np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)]
        no_readings = len(self._decompositions) == 1
        if no_readings and not self.resolved and self.interval("nugget", level)[0] == 0:
            # Only the priors divide the events from the noise here, so the events may be all.
            events, noise = PARTS.index("events"), PARTS.index("unresolved")
            both = draws[:, events] + draws[:, noise]
            candidates[0][1, events] = np.quantile(both, (1 + level) / 2)
        # Draws never fall on a boundary, where the truth may well lie.
        best = [each.variances() for each in self._decompositions]
        for k, each in enumerate(self._decompositions):
            candidates.append(_as_shares([*best[:k], each.without_each(level), *best[k + 1 :]]))
        if robust:
            candidates.append(np.array([self.interval(name, level) for name in _SHARES]).T)
        stacked = np.vstack(candidates)
        return np.column_stack([stacked.min(axis=0), stacked.max(axis=0)]).tolist()

    def _lines(self) -> list[str]:
        robust = self._warned("heavy_tails")
        rows = [("", "estimate", f"{'robust ' * robust}95% interval")]
        for name, label in _LABELS.items():
            show = show_beta if name == "beta" else figure
            span = " to ".join(map(show, self.interval(name, robust=robust)))
            estimate = show(getattr(self, name)) if self._quotable else "unresolved"
            if name == "nugget" and self.settings["nugget"] is not None:
                estimate, span = show(self.nugget), "held fixed"
            rows.append((label, "unknown" if self._at_search_limit(name) else estimate, span))
        events_with = words.confounded_with(self.resolved, self.resolving_step_days)
        for part in self.components:
            low, high = self.interval(f"share_{part}", robust=robust)
            known = self.resolved or part not in ("events", events_with)
            share = f"{self.shares[part]:.0%}" if known else "unresolved"
            label = "noise" if part == "unresolved" else part
            rows.append((f"share: {label}", share, f"{low:.0%} to {high:.0%}"))
        return [
            self._title("Multiscale"),
            wrap(self.sentence, indent=2),
            *(f"  {label:<18}{value:<12}{span}" for label, value, span in rows),
            *self._slopes(),
        ]

    @property
    def _quotable(self) -> bool:
        """Whether the interval that is reported, robust for heavy tails, has a fast limit too."""
        robust = self.resolved and self._warned("heavy_tails")
        return self.resolved and not (
            robust and not self.interval("half_life_days", robust=True)[0]
        )

    def _at_search_limit(self, name: str) -> bool:
        """Whether an estimate is only the slowest that events may be."""
        return self._warned("slowest_events") and name in ("half_life_days", "beta", "range_days")


def _as_shares(variances: list[Floats]) -> Floats:
    """From the fit's variances, and any from the readings, which replace its quickest parts."""
    joined = np.where(FROM_READINGS, variances[-1], variances[0])
    return np.asarray(joined / joined.sum(axis=-1, keepdims=True))
