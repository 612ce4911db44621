"""The posterior of one record, and the true course that it implies. All is on the ln scale."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsvar.analysis.multiscale.layout import cycles_at
from tsvar.analysis.nested.drivers import Column
from tsvar.analysis.nested.ladder import Ladder
from tsvar.analysis.nested.model import season_columns, wave_columns
from tsvar.analysis.nested.record import Record
from tsvar.analysis.nested.spikes import with_spikes
from tsvar.analysis.statespace.likelihood import Likelihood, Sites
from tsvar.analysis.statespace.model import Model
from tsvar.analysis.statespace.observation import make_rows, without_overlap
from tsvar.analysis.statespace.parameters import Values, some_trials, trial_count
from tsvar.analysis.statespace.sampler import (
    other_starts,
    posterior_deviance,
    posterior_mode,
    sample,
)
from tsvar.analysis.statespace.smoother import (
    coefficients_of,
    innovations_of,
    simulate,
)
from tsvar.errors import TsvarError
from tsvar.support.arrays import Floats

_PRECISION = 0.03  # the standard error that the sampler may leave in the median of ln half-life
# Rival explanations of the quickest changes, in SDs of the priors: inertia, or error.
_CORNERS = (("inertia", -0.7), ("inertia", 1.3), ("error", -1.2), ("error", 0.5))
_SMOOTHED_DRAWS = 64  # over which a smoothed mean and its variance are averaged


@dataclass(frozen=True, eq=False)
class Draws:
    """What a fit keeps of its posterior, in the units of its `Record`.

    Attributes
    ----------
    values : dict of arrays
        Each parameter of the model. The draws are in random order, so the first few are a sample.
    mode : dict of arrays
        The same for the one most probable trial.
    site_values, site_variances : array
        The normal stand-ins for censored values and for spikes.
    spike_chance : array
        For each row.
    effective : float
        The least effective number of draws.
    """

    values: Values
    mode: Values
    site_values: Floats
    site_variances: Floats
    spike_chance: Floats
    effective: float
    converged: bool


def find_mode(likelihood: Likelihood) -> tuple[Likelihood, Floats, Floats]:
    """The likelihood with its sites in place, the mode as a row, and each chance of a spike."""
    space = likelihood.model.space()
    likelihood, mode = posterior_mode(likelihood, space, space.centre())
    if not np.isfinite(posterior_deviance(likelihood, space)(mode)).all():
        raise TsvarError("The likelihood cannot be computed for these values and this trend.")
    for first in (True, False, False):
        before = likelihood.sites.variance
        likelihood, chance = with_spikes(likelihood, space.values(mode), first=first)
        if np.abs(np.log1p(likelihood.sites.variance) - np.log1p(before)).max() < 0.3:
            if first:
                continue
            break
        likelihood, mode = posterior_mode(likelihood, space, mode)
    return likelihood, mode, chance


def draw_posterior(
    likelihood: Likelihood,
    watch: Callable[[Values], list[Floats]],
    generator: np.random.Generator,
    count: int,
) -> Draws:
    """Find the mode and the spikes, and then sample. `watch` gives ln half-life first."""
    space = likelihood.model.space()
    likelihood, mode, chance = find_mode(likelihood)
    names = [item.name for item in space.free]
    corners = [{name: score for name in names if word in name} for word, score in _CORNERS]
    found = sample(
        posterior_deviance(likelihood, space),
        other_starts(likelihood, space, mode, corners),
        generator,
        lambda points: np.column_stack(watch(space.values(points))),
        count=count,
        effective=0.4 * count,
        precision=_PRECISION * np.sqrt(1000 / count),
    )
    values = space.values(found.points)
    return Draws(
        values, space.values(mode), *likelihood.sites, chance, found.effective, found.converged
    )


@dataclass(frozen=True, eq=False)
class Posterior:
    """A record, its likelihood with the sites in place, and draws of its parameters."""

    record: Record
    likelihood: Likelihood
    draws: Draws
    seed: int

    @classmethod
    def of(cls, record: Record, model: Model, draws: Draws, seed: int) -> "Posterior":
        """With the sites that were settled for these draws."""
        sites = Sites(draws.site_values, draws.site_variances)
        return cls(record, Likelihood(model, record.values, record.side, sites), draws, seed)

    @property
    def true_terms(self) -> list[str]:
        """The names of the terms that are the lake's, which a visit's error is not."""
        return [term.name for term in self.model.terms if not term.name.endswith("visit")]

    @property
    def model(self) -> Model:
        """The terms and the regressors."""
        return self.likelihood.model

    @property
    def ladder(self) -> Ladder:
        """The events."""
        ladder = self.model.terms[0]
        assert isinstance(ladder, Ladder)
        return ladder

    @cached_property
    def coefficients(self) -> Floats:
        """Columns × draws, each drawn given its own parameters; see `Model.places`."""
        generator = np.random.default_rng([self.seed, 1])
        batches = self.model.batches(self.draws.values)
        return np.hstack(
            [coefficients_of(self.likelihood.filter(some)).draw(generator) for _, some in batches]
        )

    @cached_property
    def innovations(self) -> Floats:
        """One-step prediction errors at the mode, of variance 1 under the model."""
        errors, weights = innovations_of(self.likelihood.filter(self.draws.mode, track=True))
        return np.asarray(errors * np.sqrt(weights))[:, 0]

    def basis(
        self,
        values: Values,
        time: Floats | None = None,
        *,
        as_measured: bool = False,
        covariates: Floats | None = None,
    ) -> Floats:
        """The regressors at the rows or at any times: times × columns × trials, or × 1.

        The sources' offsets are left out, unless the rows are wanted `as_measured`.
        """
        places, trend = self.model.places, self.record.trend
        if time is None:
            found = self.model.columns(values).copy()
            found[:, places.get("source", slice(0))] *= as_measured
            return found
        known = season_columns(time) | {"trend": trend.at(time, covariates) @ trend.from_basis}
        if "waves" in places:
            known["waves"] = wave_columns(cycles_at(self.record.rows.time)[0], time)
        blank = {"source": np.zeros((time.size, len(self.record.sources) - 1))}
        parts = [part.columns for part in self.model.regressors]
        driven = [each(values, time)[:, None] for each in parts if isinstance(each, Column)]
        fixed = np.hstack(
            [(known | blank)[name] for name in list(places)[: len(places) - len(driven)]]
        )
        return np.hstack(
            [fixed[:, :, None].repeat(trial_count(values) if driven else 1, 2), *driven]
        )

    def smoothed(
        self,
        time: Floats | None = None,
        terms: Collection[str] | None = None,
        mix: Callable[[Floats], Floats] = np.asarray,
        covariates: Floats | None = None,
        as_measured: bool = False,
    ) -> tuple[Floats, Floats]:
        """The mean and the variance of some terms plus the regressors, over the posterior.

        By default that is the true value, less the record's origin. `mix` may alter the basis.
        """
        terms = self.true_terms if terms is None else terms
        values, means, variances = some_trials(self.draws.values, slice(_SMOOTHED_DRAWS)), [], []
        weight = 16 * (1 + (0 if time is None else time.size) / len(self.record.rows))
        for _, some in self.model.batches(values, weight):
            smoothed = self.likelihood.smooth(some, terms, time)
            basis = self.basis(some, time, as_measured=as_measured, covariates=covariates)
            mean, variance = smoothed.total(mix(basis))
            means.append(mean)
            variances.append(variance)
        mean, unit = np.hstack(means), self.record.unit
        return unit * mean.mean(axis=1), unit**2 * (
            np.hstack(variances).mean(axis=1) + mean.var(axis=1)
        )

    def error_variance(self, time: Floats | None = None) -> Floats:
        """Of a measurement at each row; at other times, of one by the first source."""
        rows, values = self.record.rows, some_trials(self.draws.values, slice(_SMOOTHED_DRAWS))
        if time is not None:
            rows = make_rows(time, group=np.full(time.size, self.record.usual_group))
        found = self.model.at(rows).error_variance(values)
        for term in self.model.terms:
            if term.name == "visit" and term.size:
                found = found + values["events"] * term.size(values, rows) ** 2
        return np.asarray(self.record.unit**2 * found.mean(axis=1))

    def new_series(self, time: Floats | None, count: int, generator: np.random.Generator) -> Floats:
        """Measurements with new events, drift and errors: a row for each of `count` draws in turn.

        At other times than the rows', which must be sorted, they are by the first source.
        """
        rows = self.record.rows
        if time is not None:
            group = self.record.usual_group
            window = without_overlap(time, float(np.median(rows.window[rows.group == group])))
            rows = make_rows(time, window, np.full(time.size, group))
        model, which = self.model.at(rows), np.arange(count) % trial_count(self.draws.values)
        found = np.empty((count, len(rows)))
        for batch, some in model.batches(some_trials(self.draws.values, which), 8):
            normals = generator.standard_normal((trial_count(some), len(rows))).T
            fixed = _combined(
                self.basis(some, time, as_measured=True), self.coefficients[:, which[batch]]
            )
            found[batch] = (simulate(model, some, normals) + fixed).T
        return self.record.origin + self.record.unit * found


def _combined(basis: Floats, coefficients: Floats) -> Floats:
    """Times × trials."""
    if basis.shape[2] == 1:
        return basis[:, :, 0] @ coefficients
    return np.asarray((basis * coefficients).sum(axis=1))
