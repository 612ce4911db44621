"""The fits that are compared: taken by name or from an analysis, and checked for independence."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, runtime_checkable

import numpy as np

from tsvar.analysis.nested.result import NestedFit
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.errors import FitWarning, Notice, TsvarError
from tsvar.support.arrays import Floats
from tsvar.support.sampling import sampling_step

KINDS = {"nested": "nested", "multiscale": "multiscale", "gompertz": "one-scale"}  # and their names
# Errors that correlate by r make estimates of β correlate by about r², so less does little harm.
# Lakes of the Trout Lake area reach 0.38, and neighbouring depths of Trout Lake 0.5 to 0.7.
_SYNCHRONY = 0.45
_FEWEST_SHARED = 10
_MOST_NAMED = 5


class Fit(Protocol):
    """What the three kinds of fit have in common."""

    @property
    def beta(self) -> float: ...
    @property
    def var_u(self) -> float: ...
    @property
    def n(self) -> int: ...
    @property
    def method(self) -> str: ...
    @property
    def residuals(self) -> Floats: ...
    @property
    def _prepared(self) -> Prepared: ...
    def _warned(self, code: str, /) -> bool: ...
    def interval(self, parameter: str, /) -> tuple[float, float]: ...


class ProfiledFit(Fit, Protocol):
    """A one-scale or a multiscale fit."""

    def deviance_at(self, beta: Floats, /) -> Floats: ...


@runtime_checkable
class _Group(Protocol):
    """One series of an analysis, which this layer may not import."""

    group: Mapping[str, object]
    title: str
    gompertz: Fit | None


def named_fits(systems: object) -> tuple[dict[str, Fit], list[Notice]] | None:
    """Fits by name, and a notice of any group without one; None if `systems` holds no fits.

    Of an analysis, the nested fits are taken if it has any, and else the multiscale ones.
    """
    groups = getattr(systems, "series", None)
    if isinstance(groups, tuple) and all(isinstance(item, _Group) for item in groups):
        kind = next((k for k in KINDS if any(getattr(g, k, None) for g in groups)), "gompertz")
        pairs = [
            (", ".join(map(str, g.group.values())) or g.title, getattr(g, kind)) for g in groups
        ]
    elif isinstance(systems, Mapping) and all(hasattr(f, "_prepared") for f in systems.values()):
        pairs = [(str(name), fit) for name, fit in systems.items()]
    else:
        return None
    if len(dict(pairs)) < len(pairs):
        raise TsvarError("Two systems have the same name. Give each its own.")
    fits = {name: fit for name, fit in pairs if fit is not None}
    if len(kinds := {kind_of(fit) for fit in fits.values()}) > 1:
        named = " and some ".join(KINDS[kind] for kind in reversed(KINDS) if kind in kinds)
        raise TsvarError(
            f"Some fits are {named}, and their β mean different things. "
            "Fit every system in the same way."
        )
    failed = [name for name, fit in pairs if fit is None]
    return fits, [Notice(f"Left out, for lack of a fit: {some(failed)}.", "left_out")] * bool(
        failed
    )


def kind_of(fit: Fit) -> str:
    """A key of `KINDS`."""
    if isinstance(fit, NestedFit):
        return "nested"
    return "multiscale" if hasattr(fit, "shares") else "gompertz"


def is_resolved(fit: Fit) -> bool:
    """Whether the fit's own β means anything."""
    return bool(getattr(fit, "resolved", getattr(fit, "identified", True)))


def some(names: Iterable[str]) -> str:
    """The first few names, and a count of the rest."""
    listed = list(names)
    rest = len(listed) - _MOST_NAMED
    return "; ".join(listed[:_MOST_NAMED]) + f"; and {rest:,} more" * (rest > 0)


def synchrony(times: Sequence[Floats], errors: Sequence[Floats]) -> tuple[Floats, Floats]:
    """For each pair of series, the correlation of their errors and the periods it rests on.

    The errors are gathered into periods of one sampling step, so dates need not agree.
    """
    step = max(float(np.median([sampling_step(time) for time in times])), 1.0)
    periods = [np.floor(time / step + 1e-9) for time in times]
    every = np.unique(np.concatenate(periods))
    sums, seen = np.zeros((2, len(times), every.size))
    for row, (period, error) in enumerate(zip(periods, errors, strict=True)):
        known = np.isfinite(error)
        place = np.searchsorted(every, period[known])
        count = np.bincount(place, minlength=every.size)
        sums[row] = np.bincount(place, error[known], every.size) / np.sqrt(np.maximum(count, 1))
        seen[row] = count > 0
    shared, squares = seen @ seen.T, sums**2 @ seen.T
    correlation = (sums @ sums.T) / np.sqrt(np.maximum(squares * squares.T, 1e-300))
    return np.where(shared >= _FEWEST_SHARED, correlation, 0.0), shared


def dependence(fits: Mapping[str, Fit]) -> tuple[float, list[Notice]]:
    """The mean correlation of the systems' innovations, and a warning where it is high."""
    from scipy.special import ndtri

    names, nested = list(fits), all(isinstance(fit, NestedFit) for fit in fits.values())
    times = [
        fit._posterior.record.rows.time if isinstance(fit, NestedFit) else fit._prepared.time
        for fit in fits.values()
    ]
    correlation, shared = synchrony(times, [fit.residuals for fit in fits.values()])
    first, second = np.triu_indices(len(names), 1)
    r, count = correlation[first, second], shared[first, second]
    mean = float(r[count >= _FEWEST_SHARED].mean()) if count.max() >= _FEWEST_SHARED else math.nan
    score = np.arctanh(np.minimum(np.abs(r), 1 - 1e-12)) * np.sqrt(np.maximum(count - 3, 0))
    linked = np.flatnonzero((np.abs(r) >= _SYNCHRONY) & (score > -ndtri(0.005 / r.size)))
    if not linked.size:
        return mean, []
    pairs = [
        f"{names[first[k]]} with {names[second[k]]} (r = {r[k]:.2f})"
        for k in sorted(linked, key=lambda k: -math.fabs(r[k]))
    ]
    text = f"These series are not independent, but rise and fall together: {some(pairs)}. " + (
        "The test and the pooled intervals allow for that. They describe this water, not lakes at "
        "large."
        if nested
        else "The pooled intervals are then too narrow, and the test misses differences. Pool "
        "nested fits, which allow for it, or one depth or station from each lake."
    )
    return mean, [Notice(text, "not_independent", FitWarning)]
