"""before_after(): what changed at a date, in one lake or relative to a reference."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from tsvar.analysis.gompertz.fitting import check_fittable
from tsvar.analysis.monitoring.changed import Change
from tsvar.analysis.monitoring.contrasts import (
    FEWEST_IN_A_PERIOD,
    Contrast,
    Lake,
    difference,
    net_of_events,
    of_normals,
)
from tsvar.analysis.monitoring.periods import fit_periods, fit_step, period_means, split_record
from tsvar.analysis.nested import words
from tsvar.analysis.nested.record import Record
from tsvar.analysis.prepare.clocks import on_one_clock
from tsvar.analysis.prepare.prepared import Prepared, prepare
from tsvar.analysis.prepare.trend import split_terms
from tsvar.errors import FitWarning, Notice, TsvarError, announce, quiet
from tsvar.series import TimeSeries, as_series
from tsvar.support.options import listed, whole_number
from tsvar.support.sampling import YEAR
from tsvar.support.spelling import literal, option, shown
from tsvar.tables.columns import as_column
from tsvar.tables.times.days import read_times, time_label

_LAKES = ("series", "reference")
_QUANTITIES = {"level": "the level", "beta": "β", "var_u": "var(u)"}
_LONG_GAP = 4.0, 30.0  # assumed: more than so many sampling steps, and so many days


def before_after(
    series: object,
    *,
    at: object,
    reference: object = None,
    trend: object = "none",
    log: bool = True,
    step: float | str = "auto",
    detection_limit: float | None = None,
    offset: float | None = None,
    until: object = None,
    n_draws: int = 1000,
    seed: int | None = None,
) -> Change:
    """Estimate and test the change at a date in the level of ln P, in β and in var(u).

    ln P = mean + step·(t ≥ at) + season + slow drift + events + error, as in `fit_nested`, and
    the events have their own speed and size in each period; β and var(u) are per day. The date
    must come from what was done to the lake: one that is picked by looking at the data makes the
    p-values too small.

    Parameters
    ----------
    series : TimeSeries or pandas.Series
        The lake that was changed, in natural units.
    at : date, text or float
        When; in days if the series has no dates. A value at that very time counts as after.
    reference : TimeSeries or pandas.Series, optional
        A lake that was left alone, sampled on any days. Each change is then net of its change.
    trend, log, step, detection_limit, offset
        As in `fit_nested`, for both lakes; covariates are for `series` alone.
    until : date, text or float, optional
        The end of a transition that begins at `at`. The values between the two are left out.
    n_draws, seed
        As in `fit_nested`. No p-value of β or var(u) is less than 1/`n_draws`.

    Returns
    -------
    Change

    Examples
    --------
    >>> import numpy, tsvar
    >>> days = numpy.arange(0, 2190, 7)
    >>> simulated = tsvar.models.Multiscale().simulate(days, seed=1)[0]
    >>> tripled = tsvar.as_series(simulated * numpy.where(days < 1095, 1, 3), time=days)
    >>> level = tsvar.before_after(tripled, at=1095).to_frame().iloc[0]
    >>> bool(0 < level["low"] < numpy.log(3) < level["high"])
    True
    """
    count = whole_number("n_draws", n_draws, at_least=100, at_most=10**5)
    seed = 0 if seed is None else whole_number("seed", seed)
    ready = partial(prepare, log=log, step=step, detection_limit=detection_limit, offset=offset)
    with quiet():
        prepared = [ready(series, trend=trend)]
        first, notices = prepared[0].series, list(prepared[0].warnings)
        if reference is not None:
            other, about_clocks = on_one_clock(first, as_series(reference))
            prepared.append(ready(other, trend=split_terms(trend)[0] or "none"))
            notices += [*about_clocks, *map(_of_reference, prepared[1].warnings)]
            check_distinct(*prepared)
    day = day_of("at", at, first)
    end = day if until is None else day_of("until", until, first)
    if end < day:
        raise TsvarError(f"{option('until')} must not come before {option('at')}.")
    roles = _LAKES[: len(prepared)]
    records = [_split(item, day, end, role) for item, role in zip(prepared, roles, strict=True)]
    lakes = [Lake(fit_periods(record, count, seed)) for record in records]
    tables = [_table(lake) for lake in lakes]
    means = [table["after"][0] - table["before"][0] for table in tables]
    changes = tables[0].copy()
    level: Lake | None = lakes[0]
    if reference is not None:
        level, net = _net(*lakes, count=count, seed=seed)
        changes[list(Contrast._fields)] = net
        changes["resolved"] &= tables[1]["resolved"]
    for lake, item, role in zip(lakes, prepared, roles, strict=True):
        own = [*lake.posterior.record.notices, *_cautions(lake, item, day, end)]
        notices += own if role == "series" else map(_of_reference, own)
    if np.ptp(records[0].rows.time) < 1.5 * YEAR and reference is None:
        text = (
            "The record is too short to repeat its seasons, so the season's own course could "
            f"look the same. A {option('reference')} lake would tell them apart."
        )
        notices.append(Notice(text, "season_confounded", FitWarning))
    found = Change(
        changes=changes,
        lakes=_stacked(tables),
        half_lives=_stacked([_half_lives(lake) for lake in lakes]),
        step_or_drift=level is not None and level.step_or_drift(),
        mean_change=float(means[0] - sum(means[1:])),
        at=day,
        until=None if until is None else end,
        dated=first.dated,
        name=first.name,
        n_before=int(np.count_nonzero(records[0].source == 0)),
        n_after=int(np.count_nonzero(records[0].source == 1)),
        record=_stacked([pd.DataFrame({"time": x.time, "ln_value": x.values}) for x in prepared]),
        settings={**prepared[0].settings, "reference": reference is not None, "n_draws": count},
        seed=seed,
        warnings=tuple(notices),
    )
    announce(found.warnings)
    return found


def day_of(name: str, at: object, series: TimeSeries) -> float:
    """The date or day that the option `name` gives, on the series' clock."""
    example = literal("2013-01-01" if series.dated else 100)
    wanted = f"{option(name)} must be one {'date' if series.dated else 'number of days'}"
    refusal = TsvarError(f"{wanted}, such as {example}, to suit the series; got {shown(at)}.")
    if len(given := listed(at)) != 1 or isinstance(given[0], bool):
        raise refusal
    try:
        times = read_times(as_column(given, name), time_unit="days").whole()
    except TsvarError:
        raise refusal from None
    if times.dated != series.dated or not np.isfinite(times.days).all():
        raise refusal
    return float(series.days_of(given)[0])


def _of_reference(notice: str) -> Notice:
    kind = (notice.code, notice.category) if isinstance(notice, Notice) else ("note",)
    return Notice(f"In the reference: {notice}", *kind)


def check_distinct(lake: Prepared, reference: Prepared) -> None:
    """Refuse a reference that is the lake itself."""
    if np.array_equal(lake.time, reference.time) and np.ptp(lake.values - reference.values) < 1e-9:
        raise TsvarError(f"{option('reference')} is the series itself. Give another lake.")


def _split(prepared: Prepared, day: float, end: float, role: str) -> Record:
    """Leave out the transition, and refuse a series that cannot show a change."""
    time, dated = prepared.time, prepared.series.dated
    measured = np.ones(time.size, bool) if prepared.side is None else prepared.side == 0
    date, later, first, last = (time_label(when, dated) for when in (day, end, *time[[0, -1]]))
    for words_for_it, period in ((f"before {date}", time < day), (f"after {later}", time >= end)):
        if (count := np.unique(time[period & measured]).size) < FEWEST_IN_A_PERIOD:
            raise TsvarError(
                f"The {role} is measured at {count} times {words_for_it}, and each period needs "
                f"{FEWEST_IN_A_PERIOD}. It runs from {first} to {last}."
            )
        if np.ptp(prepared.values[period & measured]) == 0:
            raise TsvarError(f"The {role} is constant {words_for_it}: there is nothing to fit.")
    if end > day:
        prepared = prepared.only((time < day) | (time >= end))
    basis = np.c_[prepared.trend.basis, prepared.time >= day]
    if np.linalg.matrix_rank(basis) < basis.shape[1]:
        raise TsvarError(
            f"The terms of {option('trend')} already hold a step at {date}, as a mean for each "
            "year does. Leave them out: drift from year to year is allowed for."
        )
    check_fittable(prepared, basis, FEWEST_IN_A_PERIOD)
    return split_record(prepared, day)


def _table(lake: Lake) -> pd.DataFrame:
    """A row for each quantity."""
    rows = [("level", *period_means(lake.posterior), *lake.contrast("level"), True)]
    for name in ("beta", "var_u"):
        rows.append((name, *np.median(lake.events[name], 1), *lake.contrast(name), lake.resolved))
    return pd.DataFrame(
        rows, columns=["quantity", "before", "after", *Contrast._fields, "resolved"]
    )


def _half_lives(lake: Lake) -> pd.DataFrame:
    middle, low, high = np.quantile(lake.events["half_life_days"], [0.5, 0.025, 0.975], axis=1)
    return pd.DataFrame({"period": ["before", "after"], "days": middle, "low": low, "high": high})


def _stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    named = pd.concat(tables, keys=_LAKES[: len(tables)], names=["lake", None])
    return named.reset_index("lake").reset_index(drop=True)


def _net(*lakes: Lake, count: int, seed: int) -> tuple[Lake | None, list[Contrast]]:
    """The fit of the lakes' difference, if they can be paired; and each net change."""
    lake, reference = lakes
    events = [net_of_events(lake, reference, name, seed) for name in ("beta", "var_u")]
    if (record := difference(lake.posterior, reference.posterior)) is None:
        (own, own_spread), (other, other_spread) = lake.steps, reference.steps[:, ::-1]
        return None, [of_normals(own - other, np.hypot(own_spread, other_spread)), *events]
    paired = Lake(fit_step(record, count, seed))
    return paired, [paired.contrast("level"), *events]


def _cautions(lake: Lake, prepared: Prepared, day: float, end: float) -> list[Notice]:
    record, draws, steps = lake.posterior.record, lake.posterior.draws, lake.sampling_steps
    label, time = partial(time_label, dated=prepared.series.dated), record.rows.time
    last, first = time[record.source == 0].max(), time[record.source == 1].min()
    texts = {"spike": words.spikes(prepared, lake.posterior)}
    for period, drawn in zip(("Before", "After"), lake.events["half_life_days"], strict=True):
        if text := words.open_above(drawn):
            texts["open_above"] = f"{period} the date: {text}"
    if not draws.converged:
        texts["not_converged"] = words.not_converged(draws.effective)
    if first - last - (end - day) > max(_LONG_GAP[0] * max(steps), _LONG_GAP[1]):
        texts["date_in_gap"] = (
            f"The date lies in a gap of {first - last:,.0f} days, from {label(last)} to "
            f"{label(first)}. Whatever changed may have done so at any time in it, or gradually."
        )
    if max(steps) > 2.5 * min(steps):
        texts["step_changed"] = (
            f"Values came every {steps[0]:.3g} days before the date and every {steps[1]:.3g} "
            "after. Closer samples see faster events, which alone can move β and var(u)."
        )
    if record.methods[0].startswith("before"):
        texts["nugget_changed"] = (
            "The observation error differs between the periods, so each has its own. If the "
            "method changed, the step in level may be the method's."
        )
    if clear := [name for name in _QUANTITIES if lake.contrast(name).p_value < 0.05]:
        row, without = lake.without_oddest()
        if lost := [name for name in clear if without[name] > 0.1]:
            value = prepared.natural(record.origin + record.unit * record.values[row])
            texts["rests_on_one_value"] = (
                f"The change in {' and '.join(_QUANTITIES[name] for name in lost)} rests on one "
                f"value, {value:.4g} on {label(time[row])}. Without it there is no clear change."
            )
    notices = [Notice(text, code, FitWarning) for code, text in texts.items() if text]
    if left := np.count_nonzero((prepared.time >= day) & (prepared.time < end)):
        text = f"Left out the {left:,} values of the transition, {label(day)} to {label(end)}."
        notices.append(Notice(text, "transition"))
    return notices
