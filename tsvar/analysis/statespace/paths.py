"""A fitted model through time: smoothed components, predictions and simulated series."""

from dataclasses import dataclass

import numpy as np

from tsvar.analysis.statespace.estimate import Estimate
from tsvar.analysis.statespace.kalman import GAIN, KEPT, SEEN
from tsvar.analysis.statespace.old_likelihood import Likelihood
from tsvar.analysis.statespace.whitening import whiten
from tsvar.support.arrays import Floats

_UNSEEN = 1e30  # the error variance of a row that holds no value


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The states at some times given all the values, with the parameters taken as known."""

    owners: tuple[str, ...]  # the component that each state belongs to
    states: Floats  # times × states × columns, each state multiplied by its loading
    covariance: Floats  # times × states × states
    coefficients: Floats
    root: Floats  # of the coefficients' covariance
    unit: float

    def total(self, components: tuple[str, ...], basis: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of some components plus basis·coefficients."""
        chosen = np.isin(self.owners, components).astype(float)
        summed = chosen @ self.states
        # What the states take from a regressor is not left for its coefficient to explain.
        left = basis - summed[:, :-1]
        variance = self.covariance @ chosen @ chosen + ((left @ self.root) ** 2).sum(axis=1)
        mean = summed[:, -1] + left @ self.coefficients
        return self.unit * mean, self.unit * np.sqrt(np.maximum(variance, 0.0))


def smooth(likelihood: Likelihood, estimate: Estimate, time: Floats | None = None) -> Smoothed:
    """At the values' own times, or any others. A time within a value's window gets its mean."""
    schedule, (columns, sites) = likelihood.schedule, likelihood.settled(estimate)
    rows, extra, wanted = schedule.rows, sites.variance, np.arange(len(columns))
    if time is not None:
        starts, ends = schedule.time - rows.window / 2, schedule.time + rows.window / 2
        before = np.searchsorted(starts, time, side="right") - 1
        new = (before < 0) | (time > ends[before])
        times, blank = np.append(schedule.time, time[new]), np.zeros(np.count_nonzero(new))
        order = np.argsort(times, kind="stable")
        wanted = np.argsort(order)[np.where(new, len(columns) + np.cumsum(new) - 1, before)]
        rows = schedule.rows_at(times[order], np.append(rows.window, blank)[order])
        columns = np.vstack([columns, np.zeros((blank.size, columns.shape[1]))])[order]
        extra = np.append(extra, blank + _UNSEEN)[order]
    whitened = whiten(rows, columns, extra, likelihood.trials(estimate.vector))[0]
    (states, covariance), loading = whitened.smooth(), rows.loading[wanted][:, :, None]
    return Smoothed(
        tuple(item.name for item in schedule.components for _ in range(2 if item.period else 1)),
        states[wanted] * loading,
        covariance[wanted] * loading * loading.mT,
        *whitened.coefficients(),
        likelihood.unit,
    )


def draw(
    likelihood: Likelihood,
    estimate: Estimate,
    time: Floats,
    window: Floats,
    n: int,
    generator: np.random.Generator,
) -> Floats:
    """`n` series of the components plus the error, about 0, at sorted times.

    The filter is run backwards: it turns independent surprises into values.
    """
    rows, trial = likelihood.schedule.rows_at(time, window), likelihood.trials(estimate.vector)
    tiny = np.full(time.size, 1e-12)  # Without a nugget a repeated time would hold no surprise.
    filtered = whiten(rows, np.ones((time.size, 2)), tiny, trial)[0]
    kept, gain = filtered.track[:, :, [KEPT]], filtered.track[:, :, [GAIN]]
    read = rows.loading * filtered.track[:, :, SEEN]
    surprises = generator.standard_normal((n, time.size)).T / np.sqrt(filtered.weights)[:, None]
    values, state = np.empty((time.size, n)), np.zeros((read.shape[1], n))
    for i, surprise in enumerate(surprises):
        values[i] = read[i] @ state + surprise
        state = kept[i] * state + gain[i] * surprise
    return likelihood.unit * values.T
