"""Values that are not plain measurements: logs, values filled in, and composites."""

from dataclasses import replace

import numpy as np

from tsvar.errors import Notice
from tsvar.series import TimeSeries
from tsvar.support.arrays import Flags, Floats
from tsvar.support.sampling import sampling_step
from tsvar.support.spelling import call, option
from tsvar.tables.units import log_base

_LARGEST_LOG = np.log(1e10)
_FEWEST_FILLED = 10
_LEAST_SHARE_FILLED = 0.02  # Fewer move no estimate by a tenth of its interval.
_LEAST_SHARE_CARRIED = 0.3
_CLEAR = 10  # times the rounding


def as_measured(series: TimeSeries, log: bool) -> TimeSeries:
    """The series in natural units where `log`, and without filled values. It warns of each."""
    return _unlogged(_without_filled(series), log)


def _noted(series: TimeSeries, text: str, code: str) -> TimeSeries:
    return replace(series, warnings=(*series.warnings, Notice(text, code)))


def _unlogged(series: TimeSeries, log: bool) -> TimeSeries:
    """A pandas Series keeps its name through `np.exp`, so only a table's word is acted on."""
    base, name = series.log_base, series.name
    is_done = any(
        getattr(text, "code", "") in ("unlogged", "logs_twice") for text in series.warnings
    )
    said = None if is_done else base or log_base(name)
    if not log and said in (2, 10):
        text = (
            f"{name} is taken as it is, in logs to base {said:g}. Its variances are therefore "
            f"{np.log(said) ** -2:.3g} times those of natural logs."
        )
        return _noted(series, text, "log_base")
    if not (log and said) or series.values.max() * np.fmax(np.log(said), 0.5) > _LARGEST_LOG:
        return series
    if base is None or np.isnan(base):
        text = (
            f"{name} may hold logs already, and logs were taken again. If it holds natural logs, "
            f"give {option('log', False)}; if logs to base 10, give 10 to the power of each value."
        )
        return _noted(series, text, "logs_twice")
    censored = replace(series.censored, limit=base**series.censored.limit)
    series = replace(series, values=base**series.values, censored=censored, log_base=None)
    text = (
        f"By its heading or unit, {name} holds logarithms to base {base:.3g}. They were turned "
        "back to natural units, in which any limit, offset or prediction then is."
    )
    return _noted(series, text, "unlogged")


def _without_filled(series: TimeSeries) -> TimeSeries:
    """Filled values have no error and no events of their own, and so lengthen a half-life."""
    time, values = series.time, series.values
    if values.size <= _FEWEST_FILLED:
        return series
    rounding = _rounding(values)
    scales = [(values, rounding)]
    if values.min() > 0:
        scales.append((np.log(values), rounding / values))
    gaps = np.diff(time)
    with np.errstate(invalid="ignore"):
        weights = [gaps[:-1] / (gaps[:-1] + gaps[1:])]
    if gaps.min() < gaps.max():  # pandas fills by row, whatever the times.
        weights.append(np.where(gaps[:-1] * gaps[1:] > 0, 0.5, np.nan))
    found = [_on_lines(*scale, weight) for scale in scales for weight in weights]
    filled, how = max(found, key=np.count_nonzero), "lie on straight lines between others"
    if not filled.any():
        filled, how = _carried(values, gaps), "repeat the one before"
    if not filled.any():
        return series
    text = (
        f"{filled.sum():,} of {filled.size:,} values {how}, far more than chance allows. They were "
        "taken as filled in, not measured, and left out."
    )
    kept = replace(series, time=time[~filled], values=values[~filled], rows=series.rows[~filled])
    return _noted(kept, text, "filled")


def _rounding(values: Floats) -> Floats:
    """The last decimal place in use, or six significant digits if that is more."""
    scaled = np.multiply.outer(10.0 ** np.arange(7), values[:: values.size // 100 + 1])
    whole = (np.abs(scaled - np.rint(scaled)) < 1e-6).all(axis=1)
    return np.maximum(10.0 ** -whole.argmax() * whole.any(), 1e-5 * np.abs(values)) + 1e-300


def _beyond_chance(count: int, misses: Floats, rounding: Floats, least: float) -> bool:
    """Whether hits far outnumber near misses, and the commonest miss, as on a sensor's steps."""
    width = 2 * np.median(rounding) if misses.size else 1
    sizes = np.unique(np.round(misses / width), return_counts=True)[1]
    chance = max(np.sum(misses <= 5 * rounding) / 2, sizes.max(initial=0))
    return bool(count >= max(least, _FEWEST_FILLED, 5 * chance))


def _on_lines(values: Floats, rounding: Floats, weight: Floats) -> Flags:
    """Values on the line between their neighbours, if too many are so to be measured."""
    rise, unit = values[2:] - values[:-2], np.maximum(rounding[:-2], rounding[2:])
    miss = np.abs(values[1:-1] - values[:-2] - weight * rise)
    on, steep = miss <= 1.01 * unit, np.abs(rise) > _CLEAR * unit
    least, none = _LEAST_SHARE_FILLED * values.size, np.zeros(values.size, dtype=bool)
    if np.count_nonzero(on & steep) < max(least, _FEWEST_FILLED):
        return none
    # A line ends in a corner. A smooth curve, as a model draws, leaves its tangent gently.
    corners = np.concatenate([[False], (miss > _CLEAR * unit)[~on], [False]])
    run = np.cumsum(~on)
    count = int(np.sum(on & steep & corners[run] & corners[run + 1]))
    missed = steep & (miss > 1.01 * unit)
    if not _beyond_chance(count, miss[missed], unit[missed], least):
        return none
    sloping = np.abs(rise) > 1e-12 * unit
    return np.concatenate([[False], on & (sloping | (on.mean() > 0.5)), [False]])


def _carried(values: Floats, gaps: Floats) -> Flags:
    """Values carried forward: many repeat, and yet they move in jumps far above their rounding."""
    change = np.abs(np.diff(values, prepend=np.inf))
    same = (change == 0) & np.append(False, gaps > 0)  # Equal replicates are another matter.
    if same.mean() < _LEAST_SHARE_CARRIED:
        return np.zeros_like(same)
    for end in (values == values.min(), values == values.max()):
        if np.sum(end & ~same) > 2:  # A floor or a ceiling repeats for another reason.
            same &= ~end
    if same.mean() < _LEAST_SHARE_CARRIED or (levels := np.unique(values[same])).size < 10:
        return np.zeros_like(same)
    jumps = change[:-1][same[1:] & ~same[:-1]]
    return same & bool(np.median(jumps) > 3.5 * np.median(np.diff(levels)))


def composite_hints(series: TimeSeries) -> list[Notice]:
    """Satellite composites start afresh on 1 January, as no schedule of visits does."""
    step = sampling_step(series.time) if series.dated and len(series) >= 12 else 0
    if step not in (8, 16):
        return []
    days = np.floor(series.time).astype(np.int64)
    into_year = days - days.astype("M8[D]").astype("M8[Y]").astype("M8[D]").astype(np.int64)
    # The year's last period is short, so its middle is out of step.
    phases = np.unique(into_year[into_year < 365 - step] % step)
    if phases.size > 1 or not (phases.tolist() == [0] or np.ptp(days % step)):
        return []
    text = (
        f"The dates follow the {step:g}-day calendar of satellite composites. Such means "
        "understate var(u) unless the fit allows for them, as in "
        f"{call('analyse', composite_days=int(step))}."
    )
    return [Notice(text, "composites")]
