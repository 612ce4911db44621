"""The result of pooling: one β for all, the typical system, and the spread among them."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from tsvar.analysis.across.members import KINDS
from tsvar.analysis.across.random_effect import (
    Profiles,
    RandomEffect,
    beta_of,
    chi_square,
    lowest,
    within,
)
from tsvar.analysis.gompertz.result import show_beta
from tsvar.errors import TsvarError
from tsvar.results import Result, figure, plain, result, table_lines, wrap
from tsvar.support.arrays import Floats
from tsvar.support.options import choice, number
from tsvar.support.spelling import option

Estimates = dict[str, tuple[float, float, float]]
PARAMETERS = ("common_beta", "common_half_life_days", "beta", "half_life_days", "between_sd")
_WORTH_SAYING = 0.2  # as a synchrony


def random_effect(profiles: Profiles, trait: Floats | None) -> RandomEffect:
    """The model of the systems' ln half-lives, for a trait in the user's units."""
    return RandomEffect(profiles, None if trait is None else (trait - trait.mean()) / trait.std())


def estimates(model: RandomEffect, trait: Floats | None, level: float) -> Estimates:
    """Each pooled parameter, with the ends of its interval."""
    x, total = model.profiles.x, model.profiles.deviance.sum(axis=0)
    best, floor = lowest(x, total)
    cut = chi_square(level) * model.profiles.inflation
    common = model.profiles.clip(best), *within(x, total - floor, cut)
    found = {"between_sd": model.spread(level)}
    for prefix, (centre, low, high) in (("common_", common), ("", model.typical(level))):
        found[f"{prefix}beta"] = beta_of(centre), beta_of(low), beta_of(high)
        found[f"{prefix}half_life_days"] = math.exp(centre), math.exp(low), math.exp(high)
    if trait is not None:
        slope, low, high = (float(value / trait.std()) for value in model.slope(level))
        found["slope"] = slope, low, high
    return found


def show_p(p_value: float) -> str:
    """A p-value with its name."""
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"


@result
class PooledSystems(Result):
    """What several lakes say together about β.

    Attributes
    ----------
    common_beta, common_half_life_days : float
        The best single value, if all the systems share one.
    likelihood_ratio, p_value : float
        The test that they do. The ratio is twice the log likelihood that is gained by giving each
        its own β. For nested fits a score test stands in its place, unless it has the larger p.
    beta, half_life_days : float
        Of the typical system, if ln half-life varies among systems as a normal variable.
    between_sd : float
        The standard deviation of that variable. NaN where the data set no limit on it.
    slope, intercept, slope_p_value : float
        ln half-life = intercept + slope·trait, and the test of no slope. NaN without a trait.
    intervals : dict
        The 95% interval of each estimate, by name.
    systems : DataFrame
        A row a system, the shortest half-life first: its own β and half-life with 95% intervals,
        whether they are `resolved`, and both again `shrunk` toward the typical system.
    kind : str
        The fits that were pooled: "nested", "multiscale" or "gompertz".
    synchrony : float
        The mean correlation between two systems' one-step errors. NaN if no times overlap.
    """

    common_beta: float
    common_half_life_days: float
    likelihood_ratio: float
    p_value: float
    beta: float
    half_life_days: float
    between_sd: float
    slope: float = math.nan
    intercept: float = math.nan
    slope_p_value: float = math.nan
    intervals: Mapping[str, tuple[float, float]]
    systems: pd.DataFrame
    kind: str
    synchrony: float = math.nan
    _profiles: Profiles
    _trait: Floats | None = None

    def interval(self, parameter: str = "common_beta", level: float = 0.95) -> tuple[float, float]:
        """The profile-likelihood interval of an estimate, by its name.

        Where the data set no limit, β's interval ends at 0 or 1, and the others at infinity.
        """
        parameter = choice("parameter", parameter, (*PARAMETERS, "slope"))
        if parameter not in self.intervals:
            raise TsvarError(f"There is no slope without a {option('trait')}.")
        level = number("level", level, at_least=0.5, below=1)
        if level == 0.95:
            low, high = self.intervals[parameter]
            return low, high
        model = random_effect(self._profiles, self._trait)
        return estimates(model, self._trait, level)[parameter][1:]

    @property
    def resolved(self) -> bool:
        """False where even all the systems together cannot put a lower limit on the half-life."""
        return self.intervals["common_beta"][0] > 0

    @property
    def sentence(self) -> str:
        """The answer in plain words."""
        count, p_value = f"{len(self.systems):,} series", show_p(self.p_value)
        subject = "a departure from the mean" if self.kind == "gompertz" else "an event"
        if self.p_value < 0.05:
            text = (
                f"The {count} differ in regulation ({p_value}). In the typical one, the half-life "
                f"of {subject} is {self._half_life('')}."
            )
            if self.between_sd > 0:
                factor = figure(math.exp(self.between_sd), 2)
                text += f" Two in three lie within a factor of {factor} of that."
            elif self.kind == "nested":
                text += " The differences are small beside each one's own interval."
        elif self.resolved:
            text = (
                f"The {count} show no clear difference in regulation ({p_value}). Together they "
                f"put the half-life of {subject} at {self._half_life('common_')}."
            )
        else:
            text = (
                f"Even together, the {count} cannot tell how fast {subject} fades, or whether "
                f"they differ ({p_value}). The half-life is {self._half_life('common_')}."
            )
        if self.kind == "nested" and self.synchrony >= _WORTH_SAYING:
            worth = figure(len(self.systems) / self._profiles.inflation, 2)
            text += (
                f" They share events (r = {self.synchrony:.2f}), and count as {worth} "
                "independent series."
            )
        if self._trait is not None:
            name, p_value = self.settings["trait"], show_p(self.slope_p_value)
            verb = "rises with" if self.slope > 0 else "falls with"
            verb = verb if self.slope_p_value < 0.05 else "shows no clear relation to"
            text += f" The half-life {verb} {name} ({p_value})."
        return text

    @property
    def methods(self) -> str:
        """The method, for a report."""
        if self.kind == "nested":
            return (
                "Each series' posterior of ln half-life was divided by the prior, and these "
                "likelihoods were multiplied. For the typical series, ln half-life was a normal "
                "random effect. Equality was tested by the likelihood ratio, and by a score test "
                "at a common mix of event speeds; the smaller p is given. The score test and the "
                "pooled intervals allow for the covariance among series, estimated over time."
            )
        model = "multiscale" if self.kind == "multiscale" else "one-scale Gompertz"
        return (
            f"The {self.settings['method'].upper()} likelihood profiles of β from each series' "
            f"{model} fit were summed, each series keeping its own mean and variances. Equality of "
            "β was tested by the likelihood ratio. For the typical series, ln half-life was a "
            "normal random effect, integrated out numerically."
        )

    def to_frame(self) -> pd.DataFrame:
        """One row for each system, with its own estimate and its shrunk one."""
        return self.systems.copy()

    def to_dict(self) -> dict[str, object]:
        """Plain data. None stands for what is unbounded or unknown."""
        ends = {f"{name}_interval": pair for name, pair in self.intervals.items()}
        fields = {key: value for key, value in Result.to_dict(self).items() if key != "intervals"}
        return fields | plain(ends | {"resolved": self.resolved, "sentence": self.sentence})

    def _half_life(self, prefix: str) -> str:
        low, high = self.intervals[f"{prefix}half_life_days"]
        if low == 0:
            return "unknown" if math.isinf(high) else f"under {figure(high)} days"
        if math.isinf(high):
            return f"over {figure(low)} days"
        days, beta = (getattr(self, prefix + name) for name in ("half_life_days", "beta"))
        span = f"{figure(low)} to {figure(high)}"
        return f"{figure(days)} days (95% interval {span}; β = {show_beta(beta)})"

    def _lines(self) -> list[str]:
        labels = ("common β", "  half-life (days)", "typical β", "  half-life (days)")
        rows = dict(zip(PARAMETERS, (*labels, "SD of ln half-life"), strict=True))
        rows |= {"slope": "slope on the trait"} if "slope" in self.intervals else {}
        title = f"Pooled {KINDS[self.kind]} fits of {len(self.systems):,} series"
        lines = [title, wrap(self.sentence, 2)]
        lines.append(f"  {'':<22}{'estimate':<11}95% interval")
        for name, label in rows.items():
            show = show_beta if name.endswith("beta") else figure
            low, high = self.intervals[name]
            blind = low == 0 and name != "between_sd"
            value = "n/a" if blind else show(getattr(self, name))
            lines.append(f"  {label:<21} {value:<11}{show(low)} to {show(high)}")
        table = self.systems
        own = pd.DataFrame(
            {
                "system": table["system"],
                "n": table["n"],
                "β": table["beta"].where(table["resolved"]).map(show_beta),
                "half-life": table["half_life_days"].where(table["resolved"]),
                "low": table["half_life_days_low"],
                "high": table["half_life_days_high"],
                "shrunk": table["shrunk_half_life_days"] if self.resolved else np.nan,
            }
        )
        return [*lines, *table_lines(own, max_rows=30)]
