"""The nested null: fitted once, and simulated so that no run needs a fit of its own.

1. The filter at the posterior's mode turns the record into one-step errors.
2. A run gives each error a random sign, and keeps its size and its date: a wild bootstrap
   (Gonçalves & Kilian 2004, J. Econometrics 123). So spikes and restless spells stay as they are.
3. Each run is given the record's own mean, trend and season.
4. Its scores at the mode say how a refit would move. They are regressed out of the curves.
"""

from dataclasses import replace

import numpy as np

from tsvar.analysis.gompertz.fitting import check_bins
from tsvar.analysis.nested.fitting import checked_nugget
from tsvar.analysis.nested.model import nested_model
from tsvar.analysis.nested.posterior import find_mode
from tsvar.analysis.nested.record import Record, make_record
from tsvar.analysis.nested.result import NestedFit
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.analysis.prepare.readings import Readings
from tsvar.analysis.prepare.trend import harmonics
from tsvar.analysis.statespace.likelihood import Likelihood, likelihood_of
from tsvar.analysis.statespace.parameters import Values
from tsvar.analysis.statespace.smoother import coloured, gains_of, whitened
from tsvar.errors import TsvarError
from tsvar.nulls.base import Batch, Null, Shown
from tsvar.nulls.plan import Plan
from tsvar.nulls.refit import Fitting
from tsvar.results import figure
from tsvar.support.arrays import Floats
from tsvar.support.sampling import YEAR

MEANING = "Events of many speeds, a repeating season and a slow drift leave something out."
_STEP = 1e-4  # in each coordinate, for the scores
_FEWEST_FREE = 8  # values beyond the mean, the trend and the season
_SLOW, _MOST_WAVES = 5 * YEAR, 8  # the shortest period that is held, and how many; assumed
_CYCLE_SHARE = 0.5  # of the departure's steps that one period must explain to be named


class NestedNull(Null):
    """The model of `fit_nested`, at the rows of its record."""

    treatment = "resampled"
    name, subject = "nested", "a fitted nested model"
    meaning = MEANING
    matched = (
        "Fitted to the data. Each simulation keeps the fitted season, and gives random signs to "
        "the record's own one-step errors."
    )

    def __init__(
        self, prepared: Prepared, record: Record, likelihood: Likelihood, mode: Values
    ) -> None:
        model, space = likelihood.model, likelihood.model.space()
        self.series, self.parameters = [_as_rows(prepared, record)], {}
        self.origin, self.unit = record.origin, record.unit
        self.censored = np.flatnonzero(self.series[0].readings.side)
        values, extra = likelihood.sites
        at_mode = gains_of(model, mode, extra)
        held = np.hstack([model.columns(mode)[:, :, 0], _slow_waves(record.rows.time)])
        self.fixed = _span(whitened(at_mode, held))
        if (free := values.size - self.censored.size - self.fixed.shape[1]) < _FEWEST_FREE:
            raise TsvarError(
                f"The nested null needs {_FEWEST_FREE} measured values beyond those that its mean, "
                f"trend and season take up, and there are {max(free, 0)}."
            )
        errors = whitened(at_mode, values[:, None])
        self.errors = self._free(errors)
        self.level = coloured(at_mode, errors - self.errors)
        # A run is censored afresh, so of the sites it keeps only the spikes.
        spikes = extra.copy()
        spikes[self.censored] = 0.0
        points = space.points(mode) + _STEP * np.eye(len(space.free) + 1, len(space.free), -1)
        self.gains, *self.nearby = (gains_of(model, space.values(x[None]), spikes) for x in points)

    def draw(self, n: int, seed: int, added: Floats | None = None) -> list[Floats]:
        """What is `added` to a run, in ln units, takes its share of the run's variance."""
        generator = np.random.default_rng(seed)
        errors = self.errors * generator.choice([-1.0, 1.0], (self.errors.size, n))
        errors[self.censored] = generator.standard_normal((self.censored.size, n))
        squares = (errors**2).sum(axis=0)
        if added is not None:
            errors += whitened(self.gains, added.T / self.unit)
        errors = self._free(errors)
        errors *= np.sqrt(squares / (errors**2).sum(axis=0))
        return [self.origin + self.unit * (self.level + coloured(self.gains, errors)).T]

    def scores(self, batch: Batch) -> Floats:
        """With censoring they are those of the values at their limits, and the share censored."""
        values, side = batch
        left = np.ascontiguousarray(((values - self.origin) / self.unit).T - self.level)
        first, *others = (
            np.log((whitened(gains, left) ** 2).sum(axis=0)) for gains in (self.gains, *self.nearby)
        )
        counts = [] if side is None else [np.abs(side).sum(axis=1), len(left) / 2 * first]
        slopes = [len(left) / 2 * (other - first) / _STEP for other in others]
        return np.column_stack([*slopes, *counts])

    def remark(self, lag: Floats, shown: Shown) -> str:
        """The largest departure, and the cycle that would explain the whole of it if one would."""
        if not any(shown.direction):
            return ""
        ratio = np.log(np.maximum(shown.observed, 1e-300) / shown.expected)
        steps = np.isin(shown.direction, ("sharp rise", "sharp fall"))
        sizes = np.where(steps, np.diff(ratio, prepend=0), ratio) * np.not_equal(
            shown.direction, ""
        )
        k = int(np.abs(sizes).argmax())
        size = f"{figure(100 * abs(np.expm1(sizes[k])), 2)}% {'more' if sizes[k] > 0 else 'less'}"
        basis = f"would follow from a lag of {lag[k - 1]:.4g}" if steps[k] else "the model gives"
        found = f" At a lag of {lag[k]:.4g} days the semivariance is {size} than {basis}."
        return found + _cycle_remark(lag, shown.observed - shown.expected)

    def _free(self, errors: Floats) -> Floats:
        """The part of each column that no change of mean, trend or season could explain."""
        return errors - self.fixed @ (self.fixed.T @ errors)


def nested_null(
    prepared: Prepared, plan: Plan, fitting: Fitting, fit: NestedFit | None
) -> NestedNull:
    """From a fit that is at hand, or else from the mode alone, which spares the draws."""
    if fit:
        posterior = fit._posterior
        return NestedNull(prepared, posterior.record, posterior.likelihood, posterior.draws.mode)
    nugget = checked_nugget(prepared, plan.nugget, check_bins(**plan.bins))
    record = make_record(prepared, fitting.composite_days)
    model = nested_model(record, nugget)
    likelihood, mode, _ = find_mode(likelihood_of(model, record.values, record.side))
    return NestedNull(prepared, record, likelihood, model.space().values(mode))


def _cycle_remark(lag: Floats, departure: Floats) -> str:
    """A sine of amplitude A and period P adds A²/2 · (1 − cos(2π lag/P)) to a semivariogram."""
    shortest, longest = 2.2 * np.median(np.diff(lag)), lag[-1] / 2
    if longest <= shortest:
        return ""
    periods = 1 / np.linspace(1 / longest, 1 / shortest, 2000)
    # Steps from lag to lag are nearly free of the smooth part that the fit took from the cycle.
    waves, steps = -np.diff(np.cos(2 * np.pi * lag / periods[:, None])), np.diff(departure)
    heights = np.maximum(waves @ steps, 0) / (waves**2).sum(axis=1)
    explained = heights * (waves @ steps) / (steps @ steps)
    if explained[best := explained.argmax()] < _CYCLE_SHARE:
        return ""
    return (
        f" The curve rises and falls as a cycle of about {figure(periods[best])} days would make "
        f"it, with an amplitude of {figure(np.sqrt(2 * heights[best]), 2)} in ln units."
    )


def _slow_waves(time: Floats) -> Floats:
    """Cosines of the drift. A record holds too few of them for their scores to act linearly."""
    span = time[-1] - time[0]
    orders = np.arange(1, min(2 * span // _SLOW, _MOST_WAVES) + 1)
    return np.cos(np.pi * np.outer((time - time[0]) / span, orders))


def _span(columns: Floats) -> Floats:
    """Orthonormal columns that span the same. Within a summer, harmonics repeat one another."""
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return np.ascontiguousarray(vectors[:, lengths > 1e-6 * lengths[0]])


def _as_rows(prepared: Prepared, record: Record) -> Prepared:
    """The record as a series that needs no more averaging: the model sees each mean's window."""
    time, values = record.rows.time, record.origin + record.unit * record.values
    side = np.zeros(time.size) if record.side is None else record.side
    basis = record.trend.basis
    if "seasonal" in prepared.trend.terms:  # The record leaves that term to the model's season.
        basis = _span(np.hstack([basis, harmonics(time)]))
    return replace(
        prepared,
        time=time,
        values=values,
        side=record.side,
        trend=replace(record.trend, terms=prepared.trend.terms, basis=basis),
        readings=Readings(time, prepared.natural(values), side, np.arange(time.size)),
        periods=None,
    )
