"""Two nested models joined: each speed, the drift and a shared visit's error has a correlation.

It is a linear model of coregionalisation (Goulard & Voltz 1992). Each series is first fitted alone,
for what the other can tell little of: its spikes, its censored values, its replicates and the
season in its size. The variances and the correlations are then sampled together.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tsvar.analysis.nested.ladder import RUNGS, Ladder
from tsvar.analysis.nested.model import harmonics, nested_model
from tsvar.analysis.nested.posterior import find_mode
from tsvar.analysis.nested.record import Record
from tsvar.analysis.statespace.likelihood import Likelihood, Sites, likelihood_of
from tsvar.analysis.statespace.model import Model
from tsvar.analysis.statespace.observation import Rows, make_rows
from tsvar.analysis.statespace.parameters import (
    Normal,
    Parameter,
    Tie,
    Values,
    some_trials,
    trial_count,
)
from tsvar.analysis.statespace.smoother import coefficients_of
from tsvar.analysis.statespace.terms import Error, Exponentials, Regressors, Size
from tsvar.support.arrays import Flags, Floats, Integers

# The priors of atanh r, all assumed. From the quickest speed to the drift it is an autoregression.
_SPREAD, _LIKENESS, _VISIT_SPREAD = 1.3, 0.3, 0.25
_SPEEDS = RUNGS.size + 1  # the drift is the last
_LINKS = [
    *(Parameter(f"link.{k}", -6, 6, prior=Normal(0.0, 1.0)) for k in range(_SPEEDS)),
    Parameter("visit", -3, 3, prior=Normal(0.0, _VISIT_SPREAD)),
]
_SAMPLED = ("rung", "inertia", "error", "events", "slow.ratio")  # of each series' own parameters
_LEADER = np.array([*[0] * RUNGS.size, 0, 1, 0])  # at each rate, a series that has variance there
_INSTANT = 1e9  # per day: the rate of an error that only one visit shares
_FINEST = range(7, 15)  # cycles a year, beyond those of the nested model
_FINEST_VARIANCES = np.geomspace(1e-5, 1.0, 8)


class Alone(NamedTuple):
    """One series at the mode of its own model. The arrays have one entry for each visit."""

    prefix: str  # of its parameters' names
    model: Model
    mode: Values
    errors: list[str]  # the name of each group's error variance
    spike_chance: Floats  # for each row of its record
    time: Floats
    group: Integers
    values: Floats
    extra: Floats  # the variance beyond that of a visit's error
    size: Floats
    trend: Floats  # visits × columns, with a flat prior
    season: Floats  # visits × columns, each scaled by its prior


def fit_alone(record: Record, prefix: str) -> Alone:
    """Find the mode, and make one normal value of each visit."""
    model, rows = nested_model(record, prefix=prefix), record.rows
    likelihood, point, chance = find_mode(likelihood_of(model, record.values, record.side))
    mode, ladder = model.space().values(point), model.terms[0]
    size = ladder.size(mode, rows)[:, 0] if ladder.size else np.ones(len(rows))
    values, extra = likelihood.sites
    if record.replicated:
        extra = extra + (rows.window == 0) * mode[f"{prefix}laboratory"] * size**2
    columns, season = model.columns(mode)[:, :, 0], np.empty((len(rows), 0))
    if broad := next((x for x in model.regressors if x.name == f"{prefix}season"), None):
        # A shrunk harmonic would leave some of a shared season behind, to pass for a relation.
        both = slice(model.places[broad.name].start, model.places[f"{prefix}detail"].stop)
        season = columns[:, both] * np.sqrt(broad.variance)  # type: ignore[arg-type]
        values = values - _finest_season(likelihood, mode)
    first = np.flatnonzero(np.append(True, (np.diff(rows.time) > 0) | (np.diff(rows.group) != 0)))
    weight = 1 / np.maximum(extra, 1e-12)
    total = np.add.reduceat(weight, first)
    return Alone(
        prefix,
        model,
        mode,
        [f"{prefix}error.{group}" for group in range(len(record.methods))],
        chance,
        rows.time[first],
        rows.group[first],
        np.add.reduceat(weight * values, first) / total,
        1 / total,
        size[first],
        columns[first, : model.flat_columns],
        season[first],
    )


def _finest_season(likelihood: Likelihood, mode: Values) -> Floats:
    """What recurs each year within weeks, as a spring bloom does, shrunk as the data ask."""
    model, columns = likelihood.model, harmonics(likelihood.model.rows.time, _FINEST)
    columns *= (np.repeat(_FINEST, 2) / _FINEST[0]) ** -1.5
    model = replace(model, regressors=[*model.regressors, Regressors("finest", columns, "finest")])
    trials = some_trials(mode, np.zeros(_FINEST_VARIANCES.size, int))
    filtered = replace(likelihood, model=model).filter(trials | {"finest": _FINEST_VARIANCES})
    best = filtered.totals[:3].sum(axis=0).argmin()
    return columns @ coefficients_of(filtered).mean[model.places["finest"], best]


class Spectrum(NamedTuple):
    """A covariance of two series as a sum of exponentials. The last axis is that of the trials."""

    rates: Floats  # per day: the rungs, each series' inertia, and the drift
    variances: Floats  # the first's, the second's and their covariance, at each rate

    def correlation(self, scales: Floats) -> Floats:
        """Of the changes over each scale in days: scales × trials."""
        shown = -np.expm1(-scales[:, None, None] * self.rates)
        one, other, shared = np.einsum("skt,jkt->jst", shown, self.variances)
        return np.asarray(shared / np.sqrt(one * other))


@dataclass(frozen=True, eq=False)
class Joint:
    """The model of two series, each in the units of its own record."""

    first: Alone
    second: Alone

    def spectrum(self, values: Values) -> Spectrum:
        """Of the events at a size of 1, and of the drift."""
        ladders = [part.model.terms[0] for part in (self.first, self.second)]
        rungs, lags = [], []
        for ladder in ladders:
            assert isinstance(ladder, Ladder)
            rungs.append(ladder.rungs(values) * values[ladder.name])
            lags.append(1 / ladder.shape(values)[0][-1])
        links, days = _speed_correlations(values), RUNGS[:, None]
        # A rung passes through each series' own inertia. The part of the covariance that is the
        # same forward and back in time is then a weighted sum of the two lagged curves.
        shared = links[:-1] * np.sqrt(rungs[0] * rungs[1] * (days + lags[0]) * (days + lags[1]))
        found = np.zeros((3, RUNGS.size + 3, links.shape[1]))
        for k, lag in enumerate(lags):
            for row, variance in ((k, rungs[k]), (2, shared * lag / sum(lags) / (days + lag))):
                found[row, : RUNGS.size] += variance * days / (days - lag)
                found[row, RUNGS.size + k] = -(variance * lag / (days - lag)).sum(axis=0)
        slow = values["first.slow"], values["second.slow"]
        found[:, -1] = *slow, links[-1] * np.sqrt(slow[0] * slow[1])
        return Spectrum(
            1 / np.vstack([days + 0 * lags[0], *lags, values["first.slow.days"]]), found
        )

    def as_sampled(self, values: Values) -> Spectrum:
        """With the events at their mean size. Sizes that peak apart weaken a correlation."""
        rates, variances = self.spectrum(values)
        one = self.first.size[self.overlap]
        other = np.interp(self.first.time[self.overlap], self.second.time, self.second.size)
        variances[:, :-1] *= np.mean([one**2, other**2, one * other], axis=1)[:, None, None]
        return Spectrum(rates, variances)

    def season_correlation(self, values: Values, generator: np.random.Generator) -> Floats:
        """Of the two annual cycles over the sampled dates, for each trial; NaN without both."""
        if not (self.first.season.size and self.second.season.size):
            return np.full(trial_count(values), np.nan)
        likelihood, model = self.likelihood, self.likelihood.model
        drawn = np.hstack(
            [
                coefficients_of(likelihood.filter(some)).draw(generator)
                for _, some in model.batches(values)
            ]
        )
        products = np.cov(self.first.season[self.overlap].T)
        a, b = np.split(drawn[model.places["season"]], 2)
        one, other, shared = ((x * (products @ y)).sum(0) for x, y in ((a, a), (b, b), (a, b)))
        return np.asarray(shared / np.sqrt(one * other))

    def start(self) -> Values:
        """Each series at its own mode, and no correlation."""
        return self.first.mode | self.second.mode | {item.name: np.zeros(1) for item in _LINKS}

    @cached_property
    def overlap(self) -> Flags:
        """The first's visits that lie within the second's record."""
        return (self.first.time >= self.second.time[0]) & (self.first.time <= self.second.time[-1])

    @cached_property
    def likelihood(self) -> Likelihood:
        """Of both series' visits, in the order of time."""
        first, second = self.first, self.second
        time = np.append(first.time, _on_shared_days(second.time, first.time))
        order = np.argsort(time, kind="stable")

        def merged(one: np.ndarray, other: np.ndarray) -> np.ndarray:
            return np.concatenate([one, other])[order]

        def apart(one: Floats, other: Floats) -> Floats:
            after, before = [(0, 0), (0, other.shape[1])], [(0, 0), (one.shape[1], 0)]
            return merged(np.pad(one, after), np.pad(other, before))

        group = merged(first.group, second.group + len(first.errors))
        series, size = (order >= first.time.size) * 1, merged(first.size, second.size)
        usual = [int(np.bincount(group[series == k]).argmax()) for k in (0, 1)]
        # At each rate one state is a leading series' own, on which the other leans, and another is
        # the rest of the other's. What one visit's errors share is a state too.
        seen, terms = [*[size] * (_LEADER.size - 1), np.ones(size.size)], []
        for k, leader in enumerate(_LEADER):
            terms.append(_State(f"both.{k}", [], k, seen[k], size=_leaning(k)))
            terms.append(_State(f"rest.{k}", [], _LEADER.size + k, seen[k] * (series != leader)))
        terms.append(_State("visit", [], len(terms), size * np.isin(group, usual)))
        (parameters, ties), errors = self._parameters(), [*first.errors, *second.errors]
        ties["states"] = partial(self._states, errors[usual[0]], errors[usual[1]])
        for k in usual:
            ties[f"unshared.{k}"] = partial(_unshared, errors[k])
            errors[k] = f"unshared.{k}"
        regressors = [
            Regressors("trend", apart(first.trend, second.trend)),
            Regressors("season", apart(first.season, second.season), 1.0),
        ]
        rows = make_rows(time[order], group=group, series=series)
        error = Error(errors, parameters, lambda values, rows: size[:, None])
        sites = Sites(merged(first.values, second.values), merged(first.extra, second.extra))
        return Likelihood(Model(rows, terms, error, regressors, ties), sites.values, None, sites)

    def _states(self, first_error: str, second_error: str, values: Values) -> Floats:
        """Trials × (rate, variance, the other's loading) × states. A variance may be negative."""
        rates, both = self.spectrum(values)
        one, other = np.where(_LEADER[:, None], both[1::-1], both[:2])
        shared = both[2]
        visit = np.tanh(values["visit"]) * np.sqrt(values[first_error] * values[second_error])
        variances = np.vstack([one, other - shared**2 / one, visit])
        rates = np.vstack([rates, rates, np.full(visit.size, _INSTANT)])
        return np.array([rates, variances, np.resize(shared / one, rates.shape)]).transpose(2, 0, 1)

    def _parameters(self) -> tuple[list[Parameter], dict[str, float | Tie]]:
        """Those of both models and the correlations; and what is held at its mode, or tied."""
        parameters: list[Parameter] = []
        ties: dict[str, float | Tie] = {}
        for part in (self.first, self.second):
            own, free = part.model.parameters, tuple(part.prefix + name for name in _SAMPLED)
            parameters += own.values()
            ties |= {name: float(part.mode[name][0]) for name in own if not name.startswith(free)}
            ties |= part.model.ties
        days = self.first.mode["first.slow.days"] * self.second.mode["second.slow.days"]
        ties["first.slow.days"] = float(np.sqrt(days[0]))
        return [*parameters, *_LINKS], ties


@dataclass(frozen=True, eq=False)
class _State(Exponentials):
    """One state, whose rate and variance stand at `place` in the values' "states"."""

    place: int
    seen: Floats  # by each row

    def decays(self, values: Values) -> tuple[Sequence[Floats], Sequence[Floats]]:
        return [values["states"][:, 0, self.place]], [values["states"][:, 1, self.place]]

    def loading(self, rows: Rows) -> Floats:
        return self.seen[:, None]


def _leaning(place: int) -> Size:
    def size(values: Values, rows: Rows) -> Floats:
        of_other = values["states"][:, 2, place]
        return np.array([np.ones(of_other.size), of_other]).take(rows.series ^ _LEADER[place], 0)

    return size


def _unshared(error: str, values: Values) -> Floats:
    return values[error] - values["states"][:, 1, -1]


def _speed_correlations(values: Values) -> Floats:
    """Of each rung and of the drift: speeds × trials."""
    found = [values["link.0"]]
    for k in range(1, _SPEEDS):
        found.append(_LIKENESS * found[-1] + np.sqrt(1 - _LIKENESS**2) * values[f"link.{k}"])
    return np.tanh(_SPREAD * np.array(found))


def _on_shared_days(time: Floats, other: Floats) -> Floats:
    """Two samples of one day are of one visit, and get one time."""
    place = np.minimum(np.searchsorted(np.floor(other), np.floor(time)), other.size - 1)
    shared = np.floor(other[place]) == np.floor(time)
    shared &= np.diff(np.floor(time), prepend=-np.inf) > 0
    return np.where(shared, other[place], time)
