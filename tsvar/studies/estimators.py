"""The estimators that a recovery study can try, all answering in one form."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tsvar.analysis.gompertz.base import Fit
from tsvar.analysis.gompertz.fitting import METHODS, fit_gompertz
from tsvar.analysis.multiscale.fitting import fit_multiscale
from tsvar.analysis.multiscale.result import MultiscaleFit
from tsvar.analysis.nested.fitting import fit_nested
from tsvar.analysis.nested.result import NestedFit
from tsvar.analysis.scales.correlation import correlation_by_scale
from tsvar.analysis.scales.cv import cv_by_scale
from tsvar.analysis.variogram.semivariogram import semivariogram
from tsvar.errors import TsvarError
from tsvar.series import TimeSeries
from tsvar.support import options
from tsvar.support.arrays import Floats
from tsvar.support.spelling import literal, option, shown

PARAMETERS = ("beta", "var_u", "nugget")
CURVES = ("semivariogram", "cv", "correlation")
BY_SCALE = (*CURVES, "corrected_cv", "corrected_correlation")
NAMES = (*METHODS, "robust", "multiscale", "nested", *BY_SCALE)
quick_nested = partial(fit_nested, n_draws=200)  # A study averages away the error of few draws.


class Found(NamedTuple):
    """One estimate. `scale` is in days, or 0 for a quantity that has none."""

    quantity: str
    scale: float
    estimate: float
    low: float = math.nan
    high: float = math.nan


class Answer(NamedTuple):
    """The estimates from one series, and the warnings that came with them."""

    found: list[Found]
    notices: tuple[str, ...] = ()
    of_events: bool = False  # whether β and var(u) leave out the season and the drift
    nested: bool = False


@dataclass(frozen=True)
class Sample:
    """One simulated series, and what an estimator may need beside it."""

    series: TimeSeries
    other: TimeSeries | None
    scales: Floats | None
    seed: int


Estimator = Callable[[Sample], Answer]
Choice = str | Callable[[TimeSeries], object]
"""An estimator as it is asked for."""


def check_estimators(estimators: object) -> dict[str, Choice]:
    """Each name or function under its label."""
    labelled = list(estimators.items()) if isinstance(estimators, Mapping) else []
    if not isinstance(estimators, Mapping):
        labelled = [(None, item) for item in options.listed(estimators)]
    found: dict[str, Choice] = {}
    for label, item in labelled:
        if not callable(item):
            item = options.choice("estimators", item, NAMES)
        name = str(label or getattr(item, "__name__", item)).strip("<>")
        if name in found:
            raise TsvarError(f"Two estimators are called {name!r}. Give each a name of its own.")
        found[name] = item
    if not found:
        raise TsvarError(f"{option('estimators')} is empty; name at least one.")
    return found


def make_estimator(choice: Choice) -> Estimator:
    """The estimator with one of `NAMES`, or a user's function."""
    if callable(choice):
        return partial(_given, choice)
    if choice in ("multiscale", "nested"):
        return partial(_given, quick_nested if choice == "nested" else fit_multiscale)
    curves: dict[str, Estimator] = {
        "semivariogram": _semivariogram,
        "cv": _cv,
        "correlation": _correlation,
        "corrected_cv": partial(_cv, nugget="fitted"),
        "corrected_correlation": partial(_correlation, nugget="fitted"),
    }
    return curves.get(choice) or partial(_gompertz, choice)


def _gompertz(name: str, sample: Sample) -> Answer:
    robust = name == "robust"
    return _parameters(fit_gompertz(sample.series, method="reml" if robust else name), robust)


def _parameters(fit: Fit, robust: bool = False) -> Answer:
    found = [Found(name, 0.0, getattr(fit, name)) for name in PARAMETERS]
    if fit.method != "variogram":
        found = [Found(*item[:3], *fit.interval(item.quantity, robust=robust)) for item in found]
    return Answer(found, fit.warnings, isinstance(fit, MultiscaleFit))


def _semivariogram(sample: Sample) -> Answer:
    curve = semivariogram(sample.series)
    shown = curve.lag > 0
    if sample.scales is not None:
        shown &= np.isclose(curve.lag[:, None], sample.scales).any(axis=1)
    found = _along("semivariogram", curve.lag[shown], curve.without_nugget[shown])
    return Answer(found, curve.warnings)


def _cv(sample: Sample, nugget: str | None = None) -> Answer:
    curve = cv_by_scale(sample.series, scales=sample.scales, nugget=nugget, seed=sample.seed)
    return Answer(_along("cv", curve.scale, curve.cv, curve.low, curve.high), curve.warnings)


def _correlation(sample: Sample, nugget: str | None = None) -> Answer:
    curve = correlation_by_scale(
        sample.series, sample.other, scales=sample.scales, nugget=nugget, seed=sample.seed
    )
    found = _along("correlation", curve.scale, curve.correlation, curve.low, curve.high)
    return Answer(found, curve.warnings)


def _along(quantity: str, *columns: Floats) -> list[Found]:
    return [Found(quantity, *map(float, row)) for row in zip(*columns, strict=True)]


def _given(function: Callable[[TimeSeries], Any], sample: Sample) -> Answer:
    returned = function(sample.series)
    if isinstance(returned, Fit):
        return _parameters(returned)
    if isinstance(returned, NestedFit):
        found = [Found(x, 0.0, getattr(returned, x), *returned.interval(x)) for x in PARAMETERS]
        return Answer(found, returned.warnings, of_events=True, nested=True)
    try:
        numbers = {name: np.ravel(np.asarray(item, float)) for name, item in dict(returned).items()}
    except (TypeError, ValueError):
        numbers = {}
    if not numbers or any(item.size not in (1, 3) for item in numbers.values()):
        raise TsvarError(
            f"An estimator must return a fit, or named estimates such as {literal({'beta': 0.9})}, "
            f"each alone or followed by the two ends of its interval; got {shown(returned)}."
        )
    return Answer([Found(str(name), 0.0, *item.tolist()) for name, item in numbers.items()])
