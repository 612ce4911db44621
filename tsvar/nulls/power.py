"""What a test's power is measured against: the fitted multiscale model, or else that with more."""

from functools import partial

import numpy as np

from tsvar.nulls.base import Null
from tsvar.nulls.fitted import GompertzNull, LogisticNull, MultiscaleNull
from tsvar.nulls.nested import NestedNull
from tsvar.nulls.refit import Fitting
from tsvar.nulls.testing import Alternative
from tsvar.support.arrays import Floats
from tsvar.support.options import child_seed
from tsvar.support.sampling import sampling_step

_AMPLITUDE = 0.5  # ln units
_PERIOD = 20.0  # days
_FEWEST_STEPS_IN_A_PERIOD = 5
CORRELATION = 0.5


def alternative_to(null: Null, fitting: Fitting) -> Alternative:
    """The multiscale model fitted to the null's series, unless the null could be that model."""
    period = max(_PERIOD, _FEWEST_STEPS_IN_A_PERIOD * sampling_step(null.series[0].time))
    cycle = f"plus a {period:.0f}-day cycle of amplitude {_AMPLITUDE}"
    if isinstance(null, NestedNull):
        return Alternative(f"the fitted nested model {cycle}", partial(_with_cycle, null, period))
    lake = null if isinstance(null, MultiscaleNull) else MultiscaleNull(null.series, fitting)
    if len(null.series) > 1 and not null.couples_series:
        text = f"the fitted multiscale models with a correlation of up to {CORRELATION}"
        return Alternative(text, partial(_correlated, lake))
    if len(null.series) > 1:
        return Alternative("two independent fitted multiscale models", lake.draw)
    imitates_it = lake.one_scale and type(null) in (GompertzNull, LogisticNull)
    if null is lake or imitates_it:
        text = f"the fitted multiscale model {cycle}"
        return Alternative(text, partial(_with_cycle, lake, period))
    return Alternative("the fitted multiscale model", lake.draw)


def _with_cycle(lake: Null, period: float, n: int, seed: int) -> list[Floats]:
    phase = np.random.default_rng(child_seed(seed, 0)).random((n, 1))
    cycle = np.sin(2 * np.pi * (lake.series[0].readings.time / period + phase))
    if isinstance(lake, NestedNull):
        return lake.draw(n, child_seed(seed, 1), _AMPLITUDE * cycle)
    return [lake.draw(n, child_seed(seed, 1))[0] + _AMPLITUDE * cycle]


def _correlated(lake: Null, n: int, seed: int) -> list[Floats]:
    first, second = lake.draw(n, seed)
    time, other_time = (prepared.readings.time for prepared in lake.series)
    nearest = np.interp(other_time, time, np.arange(time.size)).round().astype(int)
    return [first, correlate(second, first[:, nearest])]


def correlate(runs: Floats, others: Floats) -> Floats:
    """`runs` with part of their departures replaced by those of `others`, row by row."""
    level = runs.mean(axis=0)
    own, shared = runs - level, others - others.mean(axis=0)
    # Mixed by variance alone, a rough series would dominate the short scales of a smooth one.
    shared *= min(own.std() / shared.std(), np.diff(own).std() / np.diff(shared).std())
    return np.asarray(level + CORRELATION * shared + np.sqrt(1 - CORRELATION**2) * own)
