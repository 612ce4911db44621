"""How well a schedule would tell a yearly mean or a long-term change. Nothing is simulated.

Either is a weighted sum w·x of the true daily ln values. Given the data its variance is
w'Kw − c'Σ⁻¹c, plus what the mean and the season leave unknown. K is the covariance of the days, Σ
that of the samples, and c is Kw at the sampled days. One pass of the filter over c gives it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsvar import models
from tsvar.analysis.monitoring.course import change_columns, daily_terms
from tsvar.analysis.monitoring.long_term import slope_weights
from tsvar.analysis.monitoring.years import Years
from tsvar.analysis.nested.ladder import RUNGS
from tsvar.analysis.nested.model import season_columns
from tsvar.analysis.nested.posterior import Posterior
from tsvar.analysis.statespace.model import Model
from tsvar.analysis.statespace.observation import Rows, make_rows
from tsvar.analysis.statespace.parameters import Values, some_trials
from tsvar.analysis.statespace.smoother import coefficients_of
from tsvar.analysis.statespace.terms import Decay, Error, Exponentials, Regressors, Term
from tsvar.support.arrays import Floats

_TRIALS = 64  # Each has its own draw of the parameters, and takes a year in turn.
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Variation:
    """A lake's terms and error, with trials of their parameters, in multiples of `unit`.

    `variance` is that of the values, which scales the priors of the season.
    """

    terms: Sequence[Term]
    error: Error
    values: Values
    variance: float
    unit: float = 1.0

    def with_nugget(self, nugget: float) -> "Variation":
        """With another error, which replicates do not share."""
        terms = [term for term in self.terms if term.name != "visit"]
        values = self.values | {"nugget": np.full(_TRIALS, nugget / self.unit**2 + _TINY)}
        return replace(self, terms=terms, error=Error(["nugget"]), values=values)


def of_posterior(posterior: Posterior) -> Variation:
    """As measured by the commonest method. A daily or tidal cycle is part of a visit's error."""
    model, record = posterior.model, posterior.record
    group, values = int(np.bincount(record.rows.group).argmax()), posterior.draws.values
    # Planned rows are all of group 0.
    values = some_trials(values | {"error.0": values[f"error.{group}"]}, slice(_TRIALS))
    error = replace(model.error, variances=[model.error.variances[group]] * len(record.methods))
    return Variation(model.terms, error, values, float(record.values.var()), record.unit)


def of_model(lake: models.Gompertz | models.Multiscale | models.Nested) -> Variation:
    """The same for a model. A lag of λ days is taken as time constants longer by λ."""
    variances = {"nugget": lake.nugget + _TINY}
    size = None
    if isinstance(lake, models.Nested):
        rungs = [getattr(lake, f"rung_{k + 1}") for k in range(RUNGS.size)]
        events = list(zip(RUNGS + lake.inertia_days, rungs, strict=True))
        variances["detail"] = lake.detail_amplitude**2 / 2 + _TINY

        def size(values: Values, rows: Rows) -> Floats:
            return lake.size(rows.time)[:, None]

    else:
        events = [(-1 / np.log(lake.beta), lake.var_u / (1 - lake.beta**2))]
    terms = [
        Decay("events", [], days, f"rung.{k}", size=size) for k, (days, _) in enumerate(events)
    ]
    variances |= {f"rung.{k}": variance for k, (_, variance) in enumerate(events)}
    if not isinstance(lake, models.Gompertz):
        terms.append(Decay("slow", [], lake.slow_days, "slow"))
        variances["slow"] = lake.slow_variance
    values = {name: np.full(_TRIALS, variance) for name, variance in variances.items()}
    return Variation(terms, Error(["nugget"], size=size), values, sum(variances.values()))


def spreads(lake: Variation, time: Floats, years: Years, *, slope: bool) -> tuple[float, float]:
    """The SD that samples on these whole days leave; and the SD of the true figure itself.

    The figure is a year's mean ln value, or with `slope` the change of those in a decade.
    """
    days = np.arange(min(time[0], years.first[0]), max(time[-1] + 1, years.end[-1]))
    inside = (days[:, None] >= years.first) & (days[:, None] < years.end)
    means = inside / inside.sum(axis=0)
    if slope:
        weights = np.repeat(means @ slope_weights(years.label)[:, None], _TRIALS, axis=1)
    else:
        weights = means[:, np.arange(_TRIALS) * means.shape[1] // _TRIALS]
    model = Model(make_rows(time), lake.terms, lake.error, _regressors(lake, time, years))
    daily = [term for term in lake.terms if term.name in daily_terms(model)]
    shared = np.sum([_covariance(term, lake.values, days, weights) for term in daily], axis=0)
    at_rows = shared[(time - days[0]).astype(int)]
    filtered = model.filter(lake.values, at_rows, np.zeros(time.size), factor=True)
    mean, root = coefficients_of(filtered)
    wanted = np.vstack([np.asarray(x.columns).T @ weights for x in _regressors(lake, days, years)])
    of_coefficients = ((wanted[:, None] * root).sum(axis=0) ** 2 - 2 * wanted * mean).sum(axis=0)
    whole = (weights * shared).sum(axis=0)
    left = np.maximum(whole - filtered.totals[2] + of_coefficients, 0)
    return lake.unit * float(np.sqrt(left.mean())), lake.unit * float(np.sqrt(whole.mean()))


def _regressors(lake: Variation, time: Floats, years: Years) -> list[Regressors]:
    """Those that the draws of the course would have."""
    season, change = season_columns(time), change_columns(time, years.first[0], years.end[-1])
    return [
        Regressors("mean", np.ones((time.size, 1))),
        Regressors("season", season["season"], 4 * lake.variance),
        Regressors("detail", season["detail"], "detail" if "detail" in lake.values else _TINY),
        Regressors("change", change, lake.variance),
    ]


def _covariance(term: Term, values: Values, days: Floats, weights: Floats) -> Floats:
    """Of a term on each day with its weighted sum: days × trials."""
    from scipy.signal import lfilter

    assert isinstance(term, Exponentials)
    size = term.size(values, make_rows(days)) if term.size else 1.0
    # The constant keeps the fading tails from underflow, which is very slow.
    sized = np.ascontiguousarray((size * weights).T) + 1e-100
    found = np.zeros(sized.shape)
    for rates, variances in zip(*term.decays(values), strict=True):
        for trial, own in enumerate(sized):
            ahead, back = lfilter([1.0], [1.0, -np.exp(-rates[trial])], [own, own[::-1]])
            found[trial] += variances[trial] * (ahead + back[::-1] - own)
    return np.asarray(size * found.T)
