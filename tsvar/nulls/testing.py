"""One test: simulate the null in batches, measure, and rank the data among the results.

The power comes from ranking series of an alternative among those same simulations.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tsvar.errors import FitWarning, Notice, TsvarError
from tsvar.nulls.adjustment import adjust_to_first, fit_traits, without_scores
from tsvar.nulls.base import Batch, Null, Shown
from tsvar.nulls.comparison import (
    Comparison,
    cycle_remark,
    density_verdict,
    low_power_remark,
    verdict,
    where_outside,
)
from tsvar.nulls.envelope import (
    LEVEL,
    SERIES_FOR_POWER,
    Envelope,
    joint_envelopes,
    marginal_rejection,
    p_values_of_others,
    share_rejected,
    upper_p_values,
    upper_tail,
)
from tsvar.nulls.statistics import Statistic
from tsvar.support.arrays import Flags, Floats
from tsvar.support.options import child_seed
from tsvar.support.parallel import Progress, run_tasks
from tsvar.support.spelling import option

# A batch's size depends on the series alone, so any number of workers draws the same numbers.
_VALUES_IN_A_BATCH = 500_000
_LARGEST_BATCH = 128
_MOST_RANKED_VALUES = 50_000_000
_MOST_FAILURES = 0.1

Draw = Callable[[int, int], list[Floats]]
"""Takes a count and a seed, like `Null.draw`."""


class Alternative(NamedTuple):
    """What a test's power is measured against."""

    description: str
    draw: Draw


class _Measured(NamedTuple):
    """A row for each series. The statistics' columns stand side by side."""

    values: Floats
    reference: Floats  # what the null, as fitted to that row, expects; 1 where it has no say
    censored_share: Floats
    scores: Floats

    @property
    def usable(self) -> Flags:
        sound = np.isfinite(self.values) & np.isfinite(self.reference) & (self.reference > 0)
        return np.asarray(sound.all(axis=1))


@dataclass(frozen=True)
class _Trial:
    """Draws series, prepares them as the data were, and measures them against the null."""

    null: Null
    statistics: Sequence[Statistic]
    draw: Draw

    def __call__(self, task: tuple[int, int]) -> _Measured:
        pairs = zip(self.null.series, self.draw(*task), strict=True)
        return self.measure([prepared.repeat(readings) for prepared, readings in pairs])

    def measure(self, batches: list[Batch]) -> _Measured:
        with np.errstate(all="ignore"):  # A simulation that fails is counted, not fatal.
            values = [statistic.values(batches) for statistic in self.statistics]
            references = [
                statistic.reference(self.null, batches[0]) for statistic in self.statistics
            ]
            scores = self.null.scores(batches[0])
        side = batches[0][1]
        share = np.zeros(len(values[0])) if side is None else np.abs(side).mean(axis=1)
        return _Measured(np.hstack(values), np.hstack(references), share, scores)

    def run(
        self, count: int, seed: int, stream: int, n_jobs: int, progress: Progress | None = None
    ) -> _Measured:
        """Those of `count` series that could be measured."""
        readings = sum(prepared.readings.time.size for prepared in self.null.series)
        size = min(max(_VALUES_IN_A_BATCH // readings, 1), _LARGEST_BATCH)
        tasks = [(min(size, count - k), child_seed(seed, stream, k)) for k in range(0, count, size)]
        parts = []
        for part in run_tasks(self, tasks, n_jobs if len(tasks) > 1 else 1):
            parts.append(part)
            if progress:
                progress(min(len(parts) * size, count), count)
        rows = _joined(parts)
        return _Measured(*(column[rows.usable] for column in rows))


def run_test(
    null: Null,
    statistics: Sequence[Statistic],
    alternative: Alternative | None,
    *,
    n_simulations: int,
    seed: int,
    n_jobs: int,
    settings: Mapping[str, object],
    progress: Progress | None = None,
) -> Comparison:
    """The comparison on one statistic, or on a semivariogram and its two companions together."""
    trial = _Trial(null, statistics, null.draw)
    data = _measure_data(trial, n_simulations)
    simulated = trial.run(n_simulations, seed, 1, n_jobs, progress)
    count = len(simulated.values)
    lost = _lost(statistics[0], count, n_simulations)
    rows = [data, simulated]
    if alternative:
        wanted = min(SERIES_FOR_POWER, n_simulations)
        rows.append(replace(trial, draw=alternative.draw).run(wanted, seed, 2, n_jobs))
    curves = _curves(_joined(rows), trial, 1 + count)
    envelopes, of_alternative = _rank(curves, count, statistics[0].name == "likelihood_ratio")
    power, power_se = share_rejected(of_alternative)
    against = alternative.description if alternative and of_alternative.size else ""

    p_value = envelopes[0].p_value
    observed = _by_statistic(data.values[0], statistics)
    shown = list(map(_shown, statistics, observed, [part[0] for part in curves], envelopes))
    sentence = _sentence(null, statistics, shown, p_value <= LEVEL)
    if p_value > LEVEL:
        sentence = " ".join(filter(None, [sentence, low_power_remark(power, against), null.caveat]))
    marginal = marginal_rejection(p_value) if null.treatment == "matched" else []
    first, *second = (
        Comparison(
            null=null.name,
            statistic=statistic.name,
            p_value=p_value,
            rejected=p_value <= LEVEL,
            n_simulations=count,
            scale=statistic.scale,
            **part._asdict(),
            outside=np.array(part.direction) != "",
            sentence=sentence,
            matched=null.matched,
            parameters=null.parameters,
            power=power,
            power_se=power_se,
            alternative=against,
            name=null.series[0].series.name,
            settings=settings,
            seed=seed,
            _treatment=null.treatment,
        )
        for statistic, part in zip(statistics, shown, strict=True)
    )
    notices = [*null.notices, *(text for statistic in statistics for text in statistic.notices)]
    parts = {part.statistic: part for part in second}
    return replace(
        first,
        correlation=parts.get("correlation"),
        course=parts.get("course"),
        warnings=(*notices, *lost, *marginal),
    )


def _joined(parts: Iterable[_Measured]) -> _Measured:
    return _Measured(*map(np.concatenate, zip(*parts, strict=True)))


def _by_statistic(columns: Floats, statistics: Sequence[Statistic]) -> list[Floats]:
    return np.split(columns, np.cumsum([item.scale.size for item in statistics])[:-1], axis=-1)


def _labels(statistics: Sequence[Statistic]) -> str:
    return " or ".join(statistic.label for statistic in statistics)


def _measure_data(trial: _Trial, n_simulations: int) -> _Measured:
    series = trial.null.series
    data = trial.measure(
        [(p.values[None], None if p.side is None else p.side[None]) for p in series]
    )
    if not data.usable.all():
        raise TsvarError(f"For these data {_labels(trial.statistics)} is not a finite number.")
    if data.values.size * (1 + trial.statistics[0].relative) * n_simulations > _MOST_RANKED_VALUES:
        raise TsvarError(
            f"{n_simulations:,} simulations of {data.values.size:,} scales are too many to rank. "
            f"Lower {option('n_simulations')} or {option('max_lag')}."
        )
    return data


def _lost(statistic: Statistic, kept: int, count: int) -> list[Notice]:
    if kept == count:
        return []
    text = f"{statistic.label} could not be computed in {count - kept} of {count} simulations"
    if kept < (1 - _MOST_FAILURES) * count:
        raise TsvarError(f"No test was made: {text}. They may lie wholly beyond a detection limit.")
    return [Notice(f"Left out: {text}.", "lost_simulations", FitWarning)]


def _curves(rows: _Measured, trial: _Trial, n_tested: int) -> list[Floats]:
    """What is ranked, for each statistic. The first `n_tested` rows are the data and the null's."""
    null, statistics, found = trial.null, trial.statistics, []
    columns = (_by_statistic(column, statistics) for column in (rows.values, rows.reference))
    for statistic, curves, reference in zip(statistics, *columns, strict=True):
        if statistic.relative:
            log_fits = np.log(reference)
            ratio = np.log(np.maximum(curves, 1e-300)) - log_fits
            curves = np.hstack([ratio, np.diff(ratio, axis=1)])  # A cycle shows most in the steps.
            if null.treatment == "fitted":  # Adjusted, a lake model rejects itself too often.
                traits = fit_traits(log_fits, rows.censored_share, null.n_shapes, n_tested)
                curves = adjust_to_first(curves, traits, n_tested)
            if rows.scores.size:
                curves = without_scores(curves, rows.scores, n_tested)
        found.append(curves)
    return found


def _rank(curves: list[Floats], count: int, one_sided: bool) -> tuple[list[Envelope], Floats]:
    """The data's envelopes, and the p-value of each row that follows the `count` simulations."""
    if one_sided:
        data, simulated, others = np.split(curves[0], [1, 1 + count])
        return [upper_tail(data[0], simulated)], upper_p_values(others, simulated)
    envelopes = joint_envelopes([part[: 1 + count] for part in curves])
    if len(curves[0]) == 1 + count:
        return envelopes, np.empty(0)
    return envelopes, p_values_of_others([part[1:] for part in curves], count)


def _shown(statistic: Statistic, observed: Floats, ranked: Floats, envelope: Envelope) -> Shown:
    size = observed.size
    bands = np.array([envelope.lower, envelope.median, envelope.upper])[:, :size]
    if statistic.relative:
        # Measured from the data's own value, a band that the data touch is touched exactly.
        bands = np.maximum(observed, 1e-300) * np.exp(bands - ranked[:size])
    direction = _directions(ranked, envelope, size) if envelope.p_value <= LEVEL else ("",) * size
    return Shown(observed, bands[0], bands[1], bands[2], direction)


def _directions(ranked: Floats, envelope: Envelope, size: int) -> tuple[str, ...]:
    """A word for each scale: its level if that is outside, or else the step that led to it."""
    side = (ranked > envelope.upper).astype(int) - (ranked < envelope.lower)
    steps = np.append(0, side[size:]) if ranked.size > size else np.zeros(size, dtype=int)
    levels, changes = {1: "above", -1: "below"}, {1: "sharp rise", -1: "sharp fall"}
    return tuple(
        levels.get(level) or changes.get(step, "")
        for level, step in zip(side[:size].tolist(), steps.tolist(), strict=True)
    )


def _sentence(
    null: Null, statistics: Sequence[Statistic], shown: list[Shown], rejected: bool
) -> str:
    first = statistics[0]
    if first.name == "likelihood_ratio":
        return density_verdict(rejected, null.seasonal)
    cycle = null.remark(first.scale, shown[0])
    if first.name == "semivariogram" and null.name == "gompertz":
        cycle = cycle_remark(rejected, first.scale, shown[0].observed, shown[0].direction)
    outside = {
        statistic.label: where_outside(statistic.scale, part.direction, statistic.name)
        for statistic, part in zip(statistics, shown, strict=True)
    }
    return verdict(rejected, null.subject, null.meaning_for(first.name), outside, cycle)
