"""The checked options of a comparison, and which test makes use of which."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeGuard

from tsvar import models
from tsvar.analysis.gompertz.base import Fit
from tsvar.analysis.nested.result import NestedFit
from tsvar.analysis.variogram.bins import DEFAULT_MIN_PAIRS
from tsvar.errors import TsvarError
from tsvar.models.lakes.base import LakeModel
from tsvar.nulls.comparison import DENSITY_DEPENDENCE
from tsvar.nulls.fitted import FITTED
from tsvar.nulls.statistics import NAMES
from tsvar.support import options
from tsvar.support.spelling import call, option, shown

Choice = str | models.Model | Callable[..., object]
"""A null as it is asked for."""

_DEFAULTS = {
    "statistic": "semivariogram",
    "other_variable": "zooplankton",
    "match": True,
    "hemisphere": "auto",
    "method": "reml",
    "min_pairs": DEFAULT_MIN_PAIRS,
}
_OPTIONAL = ("drivers", "scales", "max_lag", "lag_width", "nugget", "composite_days")
# The full likelihood of a random walk has no maximum worth the name, and the means of white noise
# are white noise.
_IDLE = {"random_walk": {"method"}, "white_noise": {"composite_days"}}
_PURPOSES = {
    "other": "a lake model as the null, or the correlation as the statistic",
    "other_variable": "a second series and a lake model as the null",
    "match": "a lake model as the null",
    "drivers": "a lake model as the null",
    "hemisphere": "a lake model as the null",
    "statistic": "a null other than density dependence, which has its own",
    "scales": "the CV or the correlation as the statistic",
    "max_lag": "a statistic that has lags or scales",
    "lag_width": "a statistic that has lags or scales",
    "min_pairs": "the semivariogram as the statistic",
    "method": "a refitted null other than a random walk, or with β or var(u) as the statistic",
    "nugget": "a fitted null, or with β or var(u) as the statistic",
    "composite_days": "a fitted null other than white noise",
}


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Checked options, the same for every null and every series. They are those of `compare`."""

    nulls: list[Choice]
    statistic: str | Callable[..., object]
    n_simulations: int
    seed: int
    n_jobs: int = 1
    match: bool = True
    other_variable: str = "zooplankton"
    scales: object = None
    bins: dict[str, Any] = field(default_factory=dict)
    method: str = "reml"
    nugget: float | str | None = None
    composite_days: float | None = None
    drivers: Mapping[str, object] | None = None
    hemisphere: str = "auto"
    power: bool = True  # A study of many tests can spare its cost.

    def given(self) -> list[str]:
        """The options that not every test uses, and that are not at their defaults."""
        chosen = {**vars(self), **self.bins}
        changed = [
            name for name, default in _DEFAULTS.items() if chosen.get(name, default) != default
        ]
        return changed + [name for name in _OPTIONAL if chosen.get(name) is not None]

    def test_of(self, choice: Choice) -> tuple[Choice, str | Callable[..., object]]:
        """The null that is simulated, and the statistic."""
        if choice == DENSITY_DEPENDENCE:
            return "random_walk", "likelihood_ratio"
        return choice, self.statistic

    def used_by(self, choice: Choice, has_other: bool) -> set[str]:
        """The options that act on the test of one null."""
        choice, statistic = self.test_of(choice)
        used = {"statistic"} if statistic == self.statistic else set()
        lake = is_lake(choice)
        if statistic == "correlation" or (lake and has_other and statistic == "semivariogram"):
            used |= {"other", "scales", "max_lag", "lag_width"}
        if statistic == "course" and lake and has_other:
            used |= {"other"}
        if statistic == "cv":
            used |= {"scales", "max_lag", "lag_width"}
        if statistic == "semivariogram" or (lake and self.match):
            used |= {"max_lag", "lag_width", "min_pairs"}
        if lake:
            used |= {"match", "drivers", "hemisphere"}
            used |= {"other_variable"} if "other" in used else set()
        if isinstance(choice, str) and choice in FITTED:
            used |= {"nugget", "composite_days", "method"} - _IDLE.get(choice, set())
        if choice == "nested":
            used |= {"nugget", "composite_days"}
        if statistic in ("beta", "var_u"):
            used |= {"nugget", "method"}
        return used

    def refuse_unused(self, given: Iterable[str], has_other: bool = False) -> None:
        """Refuse any of the named options that acts on none of the tests."""
        used = set().union(*(self.used_by(choice, has_other) for choice in self.nulls))
        for name in given:
            if name not in used:
                raise TsvarError(f"{option(name)} is used only with {_PURPOSES[name]}.")


def is_lake(choice: Choice) -> TypeGuard[str | LakeModel]:
    """Whether a null is a lake model, or the name of one."""
    if isinstance(choice, str):
        return choice in models.MODELS and issubclass(models.model_class(choice), LakeModel)
    return isinstance(choice, LakeModel)


def check_nulls(null: object) -> list[Choice]:
    """Names, models and functions, with "all" spelt out."""
    names = [*FITTED, *map(str, filter(is_lake, models.MODELS)), DENSITY_DEPENDENCE, "nested"]
    found: list[Choice] = []
    for item in options.listed(null):
        if isinstance(item, str):
            name = options.choice("null", item, (*names, "all"))
            found += [new for new in (names if name == "all" else [name]) if new not in found]
        elif isinstance(item, Fit | NestedFit):
            raise TsvarError(
                f"{option('null')} cannot be a fit: the data would look more like it than any "
                f"simulation does. Use {option('null', 'nested')}, {option('null', 'multiscale')} "
                f"or {option('null', 'gompertz')}, which allow for having been fitted."
            )
        elif isinstance(item, type) or not (callable(item) or hasattr(item, "simulate")):
            raise TsvarError(
                f"{option('null')} must be a name, a model such as {call('FoodWeb')}, or a "
                f"function of time, n and seed; got {shown(item)}."
            )
        else:
            found.append(item)
    if not found:
        raise TsvarError(f"{option('null')} is empty; name at least one.")
    return found


def check_statistic(statistic: object, *, has_other: bool) -> str | Callable[..., object]:
    """A known name or a function."""
    if callable(statistic):
        return statistic
    aliases = {"cv_by_scale": "cv", "correlation_by_scale": "correlation"}
    name = options.choice("statistic", aliases.get(str(statistic), statistic), NAMES)
    if name == "correlation" and not has_other:
        raise TsvarError(f"{option('statistic', name)} needs a second series: {option('other')}.")
    return name
