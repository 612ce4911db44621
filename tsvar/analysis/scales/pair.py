"""Fitting two series together, each on its own dates."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from tsvar.analysis.gompertz.data_checks import as_notices
from tsvar.analysis.gompertz.fitting import check_fittable
from tsvar.analysis.multiscale.layout import within_days
from tsvar.analysis.nested.record import Record, make_record
from tsvar.analysis.nested.words import not_converged
from tsvar.analysis.prepare.clocks import on_one_clock
from tsvar.analysis.prepare.prepared import Prepared, prepare
from tsvar.analysis.scales.correlation import correlation_of_prepared
from tsvar.analysis.scales.joint import Alone, Joint, fit_alone
from tsvar.analysis.scales.matching import distinct_names
from tsvar.analysis.scales.pair_result import PairFit
from tsvar.analysis.statespace.sampler import posterior_deviance, posterior_mode, sample
from tsvar.errors import Notice, TsvarError, announce, quiet
from tsvar.results import duration, listing
from tsvar.series import TimeSeries, as_series
from tsvar.support.arrays import Flags, Floats
from tsvar.support.options import listed, number_array, switch, whole_number
from tsvar.support.spelling import option

_SCALES = np.array([1.0, 2, 4, 7, 14, 28, 56, 91, 182, 365, 730])
# All assumed.
_FEWEST_VISITS = 12  # of each series within the other's record, and at a scale
_MANY_NEGATIVE = 0.03  # a share that no blank explains
_NO_TRUE_ZERO = re.compile(r"(?i)temp(erature)?(?![a-z])|°|^ph$")


def fit_pair(
    first: object,
    second: object,
    *,
    scales: object = None,
    log: object = "auto",
    detection_limit: object = None,
    n_draws: int = 1000,
    seed: int | None = None,
) -> PairFit:
    """The correlation of two variables' true changes at each time scale, their seasons apart.

    Each series follows the model of `fit_nested`. Each speed of events, the slow drift and the
    errors of a shared visit have a correlation. With cₖ the covariance at a speed of τₖ days, and
    aₖ and bₖ the two variances, r(s) = Σwₖcₖ/√(Σwₖaₖ·Σwₖbₖ) for wₖ = 1 − exp(−s/τₖ).

    Parameters
    ----------
    first, second : TimeSeries, or pandas Series indexed by time
        In natural units. Their dates need not match. Readings within a day are averaged.
    scales : sequence of float, optional
        Days. By default, round numbers from the sampling step to a third of the shared record.
    log : "auto", bool, or one of these for each series
        "auto" takes logs, except of a series that is named as a temperature or pH, or is over 3%
        negative. Under logs, zeros are censored at the lowest value above zero.
    detection_limit : float or None, one for each series, optional
        Values below it are censored.
    n_draws, seed
        As in `fit_nested`.

    Returns
    -------
    PairFit

    Examples
    --------
    >>> import tsvar
    >>> lake = tsvar.datasets.load("example_lake").set_index("date")  # simulated
    >>> pair = tsvar.fit_pair(lake.chlorophyll, lake.zooplankton, scales=[7, 28], n_draws=100)
    >>> list(pair.to_frame())
    ['scale', 'correlation', 'low', 'high']
    """
    logs, limits = _for_each("log", log), _for_each("detection_limit", detection_limit)
    if detection_limit is not None and len(listed(detection_limit)) == 1:
        example = option("detection_limit", (0.1, None))
        raise TsvarError(f"Each series has its own unit, so give two limits, as in {example}.")
    with quiet():
        leading, following = as_series(first), as_series(second)
    one = prepare_member(leading, logs[0], limits[0])
    found = fit_prepared_pair(
        one, following, logs[1], limits[1], scales=scales, n_draws=n_draws, seed=seed
    )
    announce(found.warnings)
    return found


def prepare_member(series: TimeSeries, log: object = "auto", limit: object = None) -> Prepared:
    """Decide on logs, and censor the zeros that have none."""
    notices, values = [], series.values
    if isinstance(log, str) and log == "auto":
        negative = np.count_nonzero(values < 0) > _MANY_NEGATIVE * values.size
        log = not (negative or _NO_TRUE_ZERO.search(series.name))
        if not log:
            reason = "It is often negative" if negative else "By its name it has no true zero"
            notices.append(Notice(f"{reason}, so no logs are taken.", "not_logged"))
    if (
        switch("log", log)
        and limit is None
        and 0 < (zeros := int((values <= 0).sum())) < values.size
    ):
        limit = float(values[values > 0].min())
        text = f"{zeros:,} values of zero or less are censored at the lowest other, {limit:g}."
        notices.append(Notice(text, "zeros_censored"))
    prepared = prepare(series, log=log, detection_limit=limit)
    return replace(prepared, warnings=(*prepared.warnings, *notices))


def fit_prepared_pair(
    prepared: Prepared,
    other: TimeSeries,
    log: object = "auto",
    limit: object = None,
    *,
    labels: np.ndarray | pd.Series | None = None,
    scales: object = None,
    n_draws: object = 1000,
    seed: object = None,
) -> PairFit:
    """`fit_pair` for a first series that is prepared already. `log` and `limit` are the other's."""
    count = whole_number("n_draws", n_draws, at_least=100, at_most=10**5)
    chosen = 0 if seed is None else whole_number("seed", seed)
    asked = None if scales is None else np.unique(number_array("scales", scales, above=0))
    if within_days(prepared.time):
        raise TsvarError(f"A pair is fitted by the day; leave out {option('step')}.")
    other, notices = on_one_clock(prepared.series, other)
    both = prepared, prepare_member(other, log, limit)
    names = distinct_names(prepared.series, other)
    shared = _shared_times(both, names)
    for each in both:
        check_fittable(each, parameters=_FEWEST_VISITS - 2)
    records = make_record(prepared, labels=labels), make_record(both[1])
    joint = Joint(*map(fit_alone, records, ("first.", "second.")))
    for about in zip(names, both, records, (joint.first, joint.second), strict=True):
        notices += _about(*about)
    scale = _default_scales(shared) if asked is None else asked

    generator, space = np.random.default_rng(chosen), joint.likelihood.model.space()
    likelihood, mode = posterior_mode(joint.likelihood, space, space.points(joint.start()))
    watched = np.geomspace(scale[0], scale[-1], 3)
    drawn = sample(
        posterior_deviance(likelihood, space),
        mode,
        generator,
        lambda points: joint.as_sampled(space.values(points)).correlation(watched).T,
        count=count,
        effective=0.4 * count,
    )
    values, unseen = space.values(drawn.points), scale[~_is_sampled(shared, scale)]
    spectrum, season = joint.as_sampled(values), joint.season_correlation(values, generator)
    checks = {
        "not_converged": None if drawn.converged else not_converged(drawn.effective),
        "no_season": _NO_SEASON if np.isnan(season).all() else None,
        "unsampled_scale": _UNSAMPLED.format(listing(map(duration, unseen))) * bool(unseen.size),
    }
    paper = None
    with quiet(), suppress(TsvarError):  # The paper's method needs dates that match.
        paper = correlation_of_prepared(prepared, other, scales=asked, seed=chosen)
    low, middle, high = np.quantile(spectrum.correlation(scale), [0.025, 0.5, 0.975], axis=1)
    rows = likelihood.model.rows
    return PairFit(
        names=names,
        scale=scale,
        correlation=middle,
        low=low,
        high=high,
        n=(joint.first.time.size, joint.second.time.size),
        n_shared=np.intersect1d(*(rows.time[rows.series == k] for k in (0, 1))).size,
        paper=paper,
        settings={
            "log": [each.log for each in both],
            "detection_limit": [each.settings["detection_limit"] for each in both],
            "n_draws": count,
        },
        seed=chosen,
        warnings=(*notices, *as_notices(checks)),
        _rates=spectrum.rates,
        _variances=spectrum.variances,
        _season=season,
        _visit=np.tanh(values["visit"]),
    )


_NO_SEASON = (
    "A record of under nine months cannot show its season, so a season that the two share counts "
    "here as a relation, most at the long scales."
)
_UNSAMPLED = "Few samples lie {} apart, so the correlation there rests on the model's shape."


def _for_each(name: str, value: object) -> list[object]:
    items = listed(value) or [None]
    if len(items) > 2:
        raise TsvarError(f"{option(name)} takes one value for each of the two series.")
    return items * 2 if len(items) == 1 else items


def _about(name: str, prepared: Prepared, record: Record, alone: Alone) -> list[Notice]:
    """What is to be said of one series, by its name."""
    own = [*prepared.warnings, *record.notices]
    if spikes := np.count_nonzero(alone.spike_chance > 0.5):
        own.append(Notice(f"Values that had little weight, as spikes: {spikes:,}.", "spike"))
    named = (Notice(f"{name}: {text}", getattr(text, "code", "")) for text in own)
    return [text for text in named if text.code != "censored"]


def _shared_times(both: tuple[Prepared, Prepared], names: tuple[str, str]) -> list[Floats]:
    """The days of each series that lie within both records."""
    days = [np.unique(np.floor(each.time)) for each in both]
    start, end = max(own[0] for own in days), min(own[-1] for own in days)
    days = [own[(own >= start) & (own <= end)] for own in days]
    if min(own.size for own in days) < _FEWEST_VISITS:
        raise TsvarError(
            f"Where the two records overlap, {names[0]} has values on {days[0].size} days and "
            f"{names[1]} on {days[1].size}. Each needs at least {_FEWEST_VISITS}."
        )
    return days


def _is_sampled(days: list[Floats], scales: Floats) -> Flags:
    """Whether in both series enough visits have another about so many days later."""
    found = np.ones(scales.size, bool)
    for own in days:
        before, after = (np.searchsorted(own, own + x * scales[:, None]) for x in (0.75, 1.33))
        found &= (after > before).sum(axis=1) >= max(_FEWEST_VISITS, 0.1 * own.size)
    return found


def _default_scales(days: list[Floats]) -> Floats:
    found = _SCALES[_is_sampled(days, _SCALES) & (np.ptp(days[0]) / 3 >= _SCALES)]
    return found if found.size else np.array([max(np.median(np.diff(own)) for own in days)])
