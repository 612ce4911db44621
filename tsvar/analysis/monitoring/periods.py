"""The nested model with a date in it, at which the level steps and the events change.

The periods share the season, the drift and the shape of the ladder. The events have one more
parameter for how much slower they are afterwards, and one for how much larger they are.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tsvar.analysis.nested.ladder import RUNGS, Ladder
from tsvar.analysis.nested.model import nested_model
from tsvar.analysis.nested.posterior import Posterior, draw_posterior
from tsvar.analysis.nested.record import Record, make_record
from tsvar.analysis.nested.spikes import with_spikes
from tsvar.analysis.nested.variances import mean_squared_size
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.statespace.likelihood import Likelihood, likelihood_of
from tsvar.analysis.statespace.model import Model
from tsvar.analysis.statespace.observation import Rows
from tsvar.analysis.statespace.parameters import Normal, Parameter, Values, some_trials
from tsvar.analysis.statespace.sampler import posterior_deviance, posterior_mode
from tsvar.analysis.statespace.smoother import coefficients_of
from tsvar.support.arrays import Floats

# Both assumed, and wide: a prior that leaned toward no change would make the tests miss changes.
_CHANGES = {"slower": Normal(0.0, 2.5), "larger": Normal(0.0, 1.5)}
_TWO_ERRORS = 6.63  # χ² at 1%. A second error costs the tests power, so it must earn its place.
_AVERAGED_DRAWS = 32


@dataclass(frozen=True, eq=False)
class PeriodLadder(Ladder):
    """The events of one period: each step in ln variance is the ladder's plus `half`·slower."""

    half: float  # −1/2 before the date, +1/2 after

    def rungs(self, values: Values) -> Floats:
        tilt = np.exp(np.outer(np.arange(RUNGS.size), self.half * values["slower"]))
        weights = super().rungs(values) * tilt
        return np.asarray(weights / weights.sum(axis=0))

    def loading(self, rows: Rows) -> Floats:
        return super().loading(rows) * (rows.series == (self.half > 0))[:, None]


def split_record(prepared: Prepared, day: float) -> Record:
    """With the periods as two sources, so that the step is the second one's offset."""
    labels = np.full(prepared.readings.rows.max() + 1, "before")
    labels[prepared.readings.rows[prepared.readings.time >= day]] = "after"
    record = make_record(prepared, labels=labels)
    return replace(record, rows=replace(record.rows, series=record.source))


def split_model(record: Record) -> Model:
    """The nested model, with a `PeriodLadder` for each period in place of its one."""
    model, step = nested_model(record), record.rows.step
    whole, *others = model.terms
    assert isinstance(whole, Ladder)
    changes = [Parameter(name, -10, 10, prior=prior) for name, prior in _CHANGES.items()]
    ladders = [
        PeriodLadder(name, [*whole.parameters, *changes], half, size=whole.size)
        for name, half in (("before", -0.5), ("after", 0.5))
    ]

    def variance(ladder: PeriodLadder, values: Values) -> Floats:
        """`larger` compares the changes over one step, which the data fix whatever the speed."""
        per_step = values["events"] * whole.semivariance(values, step)
        return per_step * np.exp(ladder.half * values["larger"]) / ladder.semivariance(values, step)

    ties = {ladder.name: partial(variance, ladder) for ladder in ladders}
    return replace(model, terms=[*ladders, *others], ties={**model.ties, **ties})


def fit_periods(record: Record, count: int, seed: int) -> Posterior:
    """Draws of the split model. The periods share their errors unless the data reject that."""
    kinds, group = np.unique(record.rows.window > 0, return_inverse=True)
    methods = tuple("means" if kind else "samples" for kind in kinds)
    shared = replace(record, rows=replace(record.rows, group=group), methods=methods)
    generator = np.random.default_rng(seed)
    if len(record.methods) == len(methods) or _gain(shared, record) < _TWO_ERRORS:
        record = shared
    model = split_model(record)

    def watch(values: Values) -> list[Floats]:
        before, after = (values[x.name] * x.semivariance(values, 2.0) for x in ladders_of(model))
        return [values["slower"] / 2, after / before, values["slow"]]

    likelihood = likelihood_of(model, record.values, record.side)
    return Posterior.of(record, model, draw_posterior(likelihood, watch, generator, count), seed)


def fit_step(record: Record, count: int, seed: int) -> Posterior:
    """Draws of the plain nested model with a step, and an error for each period."""
    model = nested_model(record)
    likelihood = likelihood_of(model, record.values, record.side)
    generator = np.random.default_rng(seed)
    draws = draw_posterior(
        likelihood, lambda at: [np.log(at["events"]), at["slow"]], generator, count
    )
    return Posterior.of(record, model, draws, seed)


def joined(posterior: Posterior) -> Likelihood:
    """The likelihood in which an event runs on across the date, and only changes its size.

    The two periods' ladders are independent, so slow events could pass for a step between them.
    """
    if "larger" not in posterior.draws.values:
        return posterior.likelihood
    model = nested_model(posterior.record)
    whole, *others = model.terms

    def size(values: Values, rows: Rows) -> Floats:
        own = np.exp(np.outer(rows.series - 0.5, values["larger"] / 2))
        return own if whole.size is None else own * whole.size(values, rows)

    terms = [replace(whole, size=size), *others]
    return replace(posterior.likelihood, model=replace(model, terms=terms))


def ladders_of(model: Model) -> list[Ladder]:
    """Before and after."""
    return [term for term in model.terms if isinstance(term, Ladder)]


def event_draws(posterior: Posterior) -> dict[str, Floats]:
    """The half-life, β and var(u): periods × draws. Both are for the same times of year."""
    values, ladders = posterior.draws.values, ladders_of(posterior.model)
    half_life = np.array([ladder.half_life(values) for ladder in ladders])
    var_u = np.array([values[x.name] * x.semivariance(values, 2.0) for x in ladders])
    return {
        "half_life_days": half_life,
        "beta": 0.5 ** (1 / half_life),
        "var_u": var_u * mean_squared_size(posterior) * posterior.record.unit**2,
    }


def coefficient_draws(likelihood: Likelihood, values: Values, *names: str) -> Floats:
    """The mean and the SD of some one-column regressors, given each draw: names × 2 × draws."""
    places, found = [likelihood.model.places[name].start for name in names], []
    for _, some in likelihood.model.batches(values):
        mean, root = coefficients_of(likelihood.filter(some))
        found.append(np.stack([mean[places], np.linalg.norm(root[places], axis=1)], axis=1))
    return np.concatenate(found, axis=2)


def true_course(posterior: Posterior) -> tuple[Floats, Floats]:
    """The mean true ln value at each row; and the same with the season at its own mean."""
    record, places = posterior.record, posterior.model.places
    values = some_trials(posterior.draws.values, slice(_AVERAGED_DRAWS))
    basis = posterior.basis(values, as_measured=True)
    level = basis.copy()
    for name in {"season", "detail"} & places.keys():
        level[:, places[name]] = basis[:, places[name]].mean(axis=0)
    smoothed = [
        posterior.likelihood.smooth(some, posterior.true_terms)
        for _, some in posterior.model.batches(values, 16)
    ]
    whole, levelled = (
        record.origin + record.unit * np.hstack([x.total(part)[0] for x in smoothed]).mean(axis=1)
        for part in (basis, level)
    )
    return whole, levelled


def period_means(posterior: Posterior) -> list[float]:
    """Of the true course, net of the season. A value counts for its own days, not for a gap."""
    record, course, means = posterior.record, true_course(posterior)[1], []
    for period in (record.source == 0, record.source == 1):
        gaps = np.diff(record.rows.time[period])
        gaps = np.minimum(gaps, np.quantile(gaps[gaps > 0], 0.9))
        days = np.append(gaps[0], gaps) + np.append(gaps, gaps[-1])
        means.append(float(np.average(course[period], weights=days)))
    return means


def _gain(shared: Record, apart: Record) -> float:
    """What a second error takes off the deviance at the posterior's mode, spikes apart."""
    likelihood = likelihood_of(split_model(shared), shared.values, shared.side)
    space = likelihood.model.space()
    likelihood, mode = posterior_mode(likelihood, space, space.centre())
    values = space.values(mode)
    likelihood, deviances = with_spikes(likelihood, values, first=True)[0], []
    for model in (likelihood.model, split_model(apart)):
        space, own = model.space(), replace(likelihood, model=model)
        start = values | {
            x.name: values["error.0.ratio"] for x in space.free if x.name not in values
        }
        own, mode = posterior_mode(own, space, space.points(start))
        deviances.append(posterior_deviance(own, space)(mode) - space.prior(space.centre()))
    return float((deviances[0] - deviances[1])[0])
