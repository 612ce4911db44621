"""The step in level at a date, with a standard error that drift cannot make too small.

A few years of data say little about slow drift, and often put it at nothing when it is there.
Least squares at the fitted variances then finds steps that are only drift. So the step is
estimated as if there were more drift than was fitted, which gives most weight to the values near
the date. The variance of that estimate, taken from the fitted model, depends little on the drift.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.special import stdtr, stdtrit

from tsvar.analysis.across.regimes import Fitted, Regimes, estimate_of, fitted
from tsvar.analysis.statespace.old_likelihood import Likelihood
from tsvar.analysis.statespace.schedule import Component, make_schedule
from tsvar.support.arrays import Floats

# The added drift gains this many times the variance of the record's mean, over the record's length.
# A value's weight then falls by e in every 17th of that length from the date. This and the degrees
# of freedom are calibrated: `python -m tests.validation change_alone` shows what they give.
_ADDED_DRIFT = 300.0
_NUDGE = 1e-3
_VALUES_FOR_A_FREEDOM, _DAYS_FOR_A_FREEDOM, _LEAST_FREEDOM = 4, 730.0, 3.0
Values = dict[str, float]


@dataclass(frozen=True, eq=False)
class Steps:
    """Each lake's step in ln P, and the covariance of the steps."""

    size: Floats
    covariance: Floats
    freedom: float = math.inf  # of the variances of the events and the error
    steady: Floats | None = None  # the covariance without the drift's part
    freedom_of_drift: float = math.inf

    def contrast(self, weights: Sequence[float]) -> tuple[float, float]:
        """A weighted sum of the steps, and its standard error."""
        vector = np.array(weights)
        return float(vector @ self.size), math.sqrt(max(vector @ self.covariance @ vector, 1e-300))

    def test(self, weights: Sequence[float]) -> tuple[float, float, float, float]:
        """That sum, its 95% interval, and the p-value of 0, by Satterthwaite's t."""
        (size, error), freedom = self.contrast(weights), self.freedom
        if self.steady is not None:
            share = min(np.array(weights) @ self.steady @ weights / error**2, 1.0)
            freedom = 1 / (share**2 / freedom + (1 - share) ** 2 / self.freedom_of_drift)
        arm = float(stdtrit(freedom, 0.975)) * error
        return size, size - arm, size + arm, 2 * float(stdtr(freedom, -abs(size) / error))


@dataclass(frozen=True, eq=False)
class Level:
    """The steps; then for comparison the differences of means, and steps and lines together."""

    steps: Steps
    without_drift: Steps
    beside_line: Steps
    line: Steps

    def step_or_drift(self, weights: Sequence[float]) -> bool:
        """Whether the level differs, yet drift, or a straight line, would explain it as well."""
        step, still, beside, line = (
            steps.test(weights)[-1]
            for steps in (self.steps, self.without_drift, self.beside_line, self.line)
        )
        return still < 0.05 if step >= 0.05 else beside >= 0.05 and line < beside


def level_of(lakes: Sequence[Regimes]) -> Level:
    """For a lake alone, or a lake and its reference."""
    fit, lake_of = (lakes[0].simplest, None) if len(lakes) == 1 else _jointly(*lakes)
    schedule, count = fit.likelihood.schedule, len(lakes)
    members = np.ones((1, schedule.time.size)) if lake_of is None else np.eye(count)[:, lake_of]

    def without(*parts: str) -> Values:
        gone = [k for k in fit.values if k.endswith(".var_u") and any(part in k for part in parts)]
        return fit.values | dict.fromkeys(gone, 0.0)

    after = np.array([lake.record.after.mean() for lake in lakes])
    own = _last(fit.likelihood, without("slow", "shared"), count).covariance.diagonal()
    of_mean = own * after * (1 - after)
    spans = np.array([np.ptp(lake.record.time) for lake in lakes])
    added = _ADDED_DRIFT * of_mean * spans / spans[0] ** 2
    freedom = min(lake.record.time.size for lake in lakes) / _VALUES_FOR_A_FREEDOM
    drifts = [Component(f"added{k}", loading=rows) for k, rows in enumerate(members)]
    _, groups = np.unique(schedule.rows.nugget_at, return_inverse=True)
    working = make_schedule(
        schedule.time,
        components=(*schedule.components, *drifts),
        window=schedule.rows.window,
        groups=groups,
    )

    def estimated(regressors: Floats, true: Values, more: Values, side: Floats | None) -> Steps:
        """The estimate that is best if the variances were greater by `more`, and its true error."""
        values = fit.likelihood.columns[:, -1] * fit.likelihood.unit
        likelihood = Likelihood(working, values, regressors, side)
        true = dict.fromkeys(working.names, 0.0) | true
        at, beyond = (
            _last(likelihood, true | {k: true[k] + factor * more[k] for k in more}, count)
            for factor in (1, 1 + _NUDGE)
        )
        # The variance is linear in what is added while the weights stand still, and to first order
        # they do, being the best. So its slope tells how much of it the addition makes.
        return Steps(at.size, at.covariance - (beyond.covariance - at.covariance) / _NUDGE, freedom)

    regressors, side = fit.likelihood.columns[:, :-1], fit.likelihood.side
    walks = {f"added{k}.var_u": float(variance) for k, variance in enumerate(added)}
    drift = {k: fit.values[k] for k in fit.values if "slow" in k and k.endswith(".var_u")}
    steady = estimated(regressors, without("slow"), walks | drift, side).covariance
    steps = replace(
        estimated(regressors, fit.values, walks, side),
        steady=steady,
        freedom_of_drift=max(spans.min() / _DAYS_FOR_A_FREEDOM, _LEAST_FREEDOM),
    )
    # Under overwhelming noise every value has the same weight. A censored one is at its limit.
    noise = schedule.time.size * fit.likelihood.unit**2 * 30
    means = estimated(
        regressors, without("slow"), {k: noise for k in fit.values if "nugget" in k}, None
    )
    lines = (members * (schedule.time - schedule.time.mean()) / schedule.span).T
    if np.linalg.matrix_rank(np.c_[lines, regressors]) < count + regressors.shape[1]:
        return Level(steps, means, steps, Steps(np.zeros(count), np.eye(count)))
    beside = estimated(np.c_[lines, regressors], fit.values, walks, side)
    return Level(steps, means, beside, estimated(np.c_[regressors, lines], fit.values, walks, side))


def _last(likelihood: Likelihood, values: Values, count: int) -> Steps:
    """The last `count` coefficients, by generalised least squares."""
    sizes, root = likelihood.coefficients(estimate_of(likelihood.schedule, values))
    return Steps(sizes[-count:], root[-count:] @ root[-count:].T)


def _jointly(lake: Regimes, reference: Regimes) -> tuple[Fitted, np.ndarray]:
    """Both lakes in one series: each as it was fitted alone, plus events and drift that they share.

    Returns the fit, and the lake of each row. Their times need not agree.
    """
    fits, records = (lake.simplest, reference.simplest), (lake.record, reference.record)
    order = np.argsort(np.concatenate([record.time for record in records]), kind="stable")
    lake_of = np.repeat([0, 1], [record.time.size for record in records])[order]

    def joined(columns: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate(columns)[order]

    start: Values = {}
    nuggets: list[float] = []
    components, groups = [], []
    for number, fit in enumerate(fits):
        schedule = fit.likelihood.schedule
        for component in schedule.components:
            loading = np.zeros(order.size)
            loading[lake_of == number] = 1.0 if component.loading is None else component.loading
            name, place = f"{component.name}{number}", schedule.place(f"{component.name}.rate")
            components.append(replace(component, name=name, loading=loading))
            rate, var_u = fit.estimate.vector[place : place + 2]
            start |= {f"{name}.rate": rate, f"{name}.var_u": 0.7 * var_u}
        places, own = np.unique(schedule.rows.nugget_at, return_inverse=True)
        groups.append(own + len(nuggets))
        nuggets += [fit.estimate.vector[place] for place in places]
    for component in lake.record.components:
        if component.period is None:
            name = f"shared_{component.name}"
            rate, var_u = (start[f"{component.name}0.{key}"] for key in ("rate", "var_u"))
            components.append(replace(component, name=name))
            start |= {f"{name}.rate": rate, f"{name}.var_u": 0.4 * var_u}
    first = components[0].name
    start |= {
        "rate": start[f"{first}.rate"],
        "var_u": start[f"{first}.var_u"],
        "nugget": nuggets[0],
    }
    start |= {f"nugget.{group}": nugget for group, nugget in enumerate(nuggets)}

    time = joined([record.time for record in records])
    steps = block_diag(*(record.after[:, None] for record in records))
    regressors = np.c_[block_diag(*(record.basis for record in records)), steps][order]
    values = joined([record.values - record.values.mean() for record in records])
    side = joined([np.zeros(r.time.size) if r.side is None else r.side for r in records])
    schedule = make_schedule(time, components=components, groups=joined(groups))
    return fitted(Likelihood(schedule, values, regressors, side), start, explore=False), lake_of
