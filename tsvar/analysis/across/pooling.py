"""Pooling the likelihood profiles of several lakes."""

import math
from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd

from tsvar.analysis.across.alike import compare_nested
from tsvar.analysis.across.members import (
    Fit,
    ProfiledFit,
    dependence,
    is_resolved,
    kind_of,
    named_fits,
    some,
)
from tsvar.analysis.across.pooled import PooledSystems, estimates, random_effect
from tsvar.analysis.across.random_effect import beta_of, trace
from tsvar.analysis.nested.result import NestedFit
from tsvar.errors import FitWarning, Notice, TsvarError, announce
from tsvar.support.arrays import Floats
from tsvar.support.options import number
from tsvar.support.spelling import call, literal, option, type_name

_FEWEST_FOR_A_SLOPE = 4


def pool_systems(systems: object, *, trait: object = None) -> PooledSystems:
    """Ask whether lakes share one β, and estimate it from all of them.

    The lakes' likelihoods are pooled, not their estimates, so a skewed or open interval
    counts for what it is worth. Each lake keeps its own mean, variances and nugget. For the typical
    lake, ln half-life is taken to vary among lakes as N(μ, σ²), with half-life = ln 0.5/ln β days.

    Parameters
    ----------
    systems : mapping or Analysis
        Names and their results of `fit_nested`; or the result of `analyse` with `by`. Stations may
        share events. Results of `fit_multiscale` or `fit_gompertz` can be pooled too, but their
        series must be independent, and their test misses most differences in weekly samples.
    trait : mapping or pandas.Series, optional
        A number for each system, such as ln phosphorus, on which to regress ln half-life.

    Returns
    -------
    PooledSystems

    Examples
    --------
    >>> import tsvar
    >>> simulated = tsvar.models.Gompertz(0.9, 0.03, 0.02).simulate(range(300), n=3, seed=1)
    >>> lakes = [tsvar.as_series(values, time=range(300)) for values in simulated]
    >>> pooled = tsvar.pool_systems(dict(zip("ABC", map(tsvar.fit_gompertz, lakes))))
    >>> low, high = pooled.interval("common_beta")
    >>> low < 0.9 < high, pooled.p_value > 0.05
    (True, True)
    """
    from scipy.special import chdtrc

    fits, notices = _checked(systems)
    levels = None if trait is None else _levels(trait, list(fits))
    posteriors = [fit._posterior for fit in fits.values() if isinstance(fit, NestedFit)]
    profiled = cast(list[ProfiledFit], list(fits.values()))
    if posteriors:
        profiles, ratio, p_value = compare_nested(posteriors)
    else:
        profiles = trace(profiled)
    model = random_effect(profiles, levels)
    found = estimates(model, levels, 0.95)
    best = {name: values[0] for name, values in found.items()}
    if not posteriors:
        common = np.array([best["common_beta"]])
        ratio = max(sum(float(fit.deviance_at(common)[0]) for fit in profiled), 0.0)
        p_value = float(chdtrc(len(fits) - 1, ratio))

    table = pd.DataFrame([_row(name, fit) for name, fit in fits.items()])
    shrunk = model.shrunk(math.log(best["half_life_days"]), best["between_sd"])
    table["shrunk_beta"], table["shrunk_half_life_days"] = (
        list(map(beta_of, shrunk)),
        np.exp(shrunk),
    )
    if levels is not None:
        table["trait"] = levels
        at_mean = model.intercept(best["slope"] * levels.std())
        best["intercept"] = float(at_mean - best["slope"] * levels.mean())
        best["slope_p_value"] = model.slope_p_value()
    if blind := table["system"][~table["resolved"]].tolist():
        text = (
            f"β is not resolved in {some(blind)}. Each counts only for what it rules out, and its "
            "shrunk estimate comes mostly from the others. The more such series there are, the "
            "more easily the test misses a difference."
        )
        notices.append(Notice(text, "unresolved_systems", FitWarning))
    if p_value < 0.05 and (heavy := [name for name in fits if fits[name]._warned("heavy_tails")]):
        text = (
            f"The errors of {some(heavy)} have heavy tails, for which the test does not allow. "
            "Do not rest much on a p-value near 0.05."
        )
        notices.append(Notice(text, "heavy_tails", FitWarning))
    first, (synchrony, linked) = next(iter(fits.values())), dependence(fits)
    pooled = PooledSystems(
        **best,  # type: ignore[arg-type]
        likelihood_ratio=ratio,
        p_value=p_value,
        intervals={name: values[1:] for name, values in found.items()},
        systems=table.sort_values("beta", kind="stable", ignore_index=True),
        kind=kind_of(first),
        synchrony=synchrony,
        settings={
            "method": first.method,
            "trait": None if trait is None else str(getattr(trait, "name", None) or "the trait"),
        },
        warnings=(*linked, *notices),
        _profiles=model.profiles,
        _trait=levels,
    )
    announce(pooled.warnings)
    return pooled


def _checked(systems: object) -> tuple[dict[str, Fit], list[Notice]]:
    found = named_fits(systems)
    if found is None:
        raise TsvarError(
            f"{option('systems')} must map names to results of {call('fit_nested')} or "
            f"of another fit, or be a result of {call('analyse')}; got "
            f"{type_name(systems)}. Estimates alone cannot be pooled."
        )
    methods = {fit.method for fit in found[0].values()}
    if len(found[0]) < 2:
        raise TsvarError(f"Pooling needs two or more fitted series; got {len(found[0])}.")
    if "variogram" in methods or len(methods) > 1:
        raise TsvarError(
            f"Pooling needs the same kind of likelihood from every fit; got "
            f"{some(sorted(methods))}. Fit them all with {option('method', 'reml')}."
        )
    return found


def _levels(trait: object, names: list[str]) -> Floats:
    if not isinstance(trait, Mapping | pd.Series):
        raise TsvarError(f"{option('trait')} must map names to numbers: {literal({names[0]: 12})}.")
    given = {str(name): level for name, level in trait.items()}
    if len(given) < len(trait):
        raise TsvarError(f"{option('trait')} has more than one value under a name. Give one each.")
    if absent := [name for name in names if pd.isna(given.get(name)) is True]:
        raise TsvarError(f"{option('trait')} has no value for {some(absent)}. Give one for each.")
    levels = np.array([number(f"trait of {name}", given[name]) for name in names])
    if len(names) < _FEWEST_FOR_A_SLOPE or np.ptp(levels) == 0:
        raise TsvarError(
            f"A regression needs {_FEWEST_FOR_A_SLOPE} or more systems that differ in "
            f"{option('trait')}; got {len(names)}, with {np.unique(levels).size} different values."
        )
    return levels


def _row(name: str, fit: Fit) -> dict[str, object]:
    betas = dict(zip(("", "_low", "_high"), (fit.beta, *fit.interval("beta")), strict=True))
    return {
        "system": name,
        "n": fit.n,
        "resolved": is_resolved(fit),
        **{f"beta{end}": beta for end, beta in betas.items()},
        **{f"half_life_days{end}": half_life(beta) for end, beta in betas.items()},
    }


def half_life(beta: float) -> float:
    """ln 0.5/ln β, in days."""
    return 0.0 if beta <= 0 else math.inf if beta >= 1 else math.log(0.5) / math.log(beta)
