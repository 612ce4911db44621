"""The nested model's terms and priors. The sampling times choose the terms; the values never do.

ln P = mean + season + slow drift + cycles + size(t)·(events + error)
"""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from tsvar.analysis.multiscale import waves
from tsvar.analysis.multiscale.layout import cycles_at, has_season, within_days
from tsvar.analysis.nested.drivers import driver_regressors
from tsvar.analysis.nested.ladder import Ladder, shape_parameters
from tsvar.analysis.nested.record import Record
from tsvar.analysis.statespace.model import Model
from tsvar.analysis.statespace.observation import Rows
from tsvar.analysis.statespace.parameters import HalfT, Normal, Parameter, Tie, Values
from tsvar.analysis.statespace.terms import Decay, Error, Regressors, Term
from tsvar.support.arrays import Floats
from tsvar.support.sampling import YEAR

_INSTANT = 1e-9  # days: the time constant of an error that only one visit's samples share
_SEASON_SPREAD = 2.0  # the prior SD of a broad harmonic, in SDs of the values


class Priors(NamedTuple):
    """All assumed. Standard deviations are multiples of the events'."""

    stiffness: float = 1.5  # the SD of the step in ln variance from rung to rung
    inertia: Normal = Normal(-2.0, 2.0)  # ln days
    error: HalfT = HalfT(0.7, 30)
    laboratory: Normal = Normal(-2.5, 2.5)  # ln variance, as a share of the typical change's
    slow: HalfT = HalfT(1.0, 30)
    slow_days: Normal = Normal(6.7, 0.8)  # ln days
    detail: HalfT = HalfT(0.5, 30)  # of the third harmonic; the higher ones fall as order^−1.5
    size: tuple[float, float] = (0.3, 0.2)  # the SDs of the two harmonics of ln size(t)
    cycle: HalfT = HalfT(0.5, 3)


PRIORS = Priors()


def harmonics(time: Floats, orders: range) -> Floats:
    """A sine and a cosine for each number of cycles a year."""
    angles = (2 * np.pi / YEAR) * np.outer(time, orders)
    return np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(time.size, 2 * len(orders))


def season_columns(time: Floats) -> dict[str, Floats]:
    """The broad harmonics, and the fine ones, each scaled by its prior."""
    fine = range(3, 7)
    falling = np.repeat(np.array(fine) / 3, 2) ** -1.5
    return {"season": harmonics(time, range(1, 3)), "detail": harmonics(time, fine) * falling}


@dataclass(frozen=True, eq=False)
class SeasonalSize:
    """exp of two harmonics, whose geometric mean over the record's own times is 1."""

    names: tuple[str, ...]
    centre: Floats

    def __call__(self, values: Values, rows: Rows) -> Floats:
        found = _centred_harmonics(self, rows) @ np.array([values[name] for name in self.names])
        return np.exp(found, out=found)


@lru_cache(maxsize=4)
def _centred_harmonics(size: SeasonalSize, rows: Rows) -> Floats:
    return harmonics(rows.time, range(1, 3)) - size.centre


def nested_model(
    record: Record, nugget: float | None = None, priors: Priors = PRIORS, prefix: str = ""
) -> Model:
    """The model of a record, in its units. Its first term is the `Ladder`.

    A `nugget` is held as the variance of every error, all year. Every name of a parameter, a
    term or a set of regressors starts with `prefix`, so that two models can be joined.
    """
    rows, events = record.rows, f"{prefix}events"
    ties: dict[str, float | Tie] = {}

    def relative(name: str, prior: HalfT) -> Parameter:
        """A variance that is sampled as a multiple of the events'."""
        ties[f"{prefix}{name}"] = lambda at: at[f"{prefix}{name}.ratio"] * at[events]
        return Parameter(f"{prefix}{name}.ratio", 1e-9, 1e6, 0.0, prior)

    size, sizes = None, []
    if has_season(rows.time):
        scales = enumerate(np.repeat(priors.size, 2))
        sizes = [Parameter(f"{prefix}size.{k}", -4, 4, prior=Normal(0.0, sd)) for k, sd in scales]
        centre = harmonics(rows.time, range(1, 3)).mean(axis=0)
        size = SeasonalSize(tuple(item.name for item in sizes), centre)
    names = [f"{prefix}error.{group}" for group in range(len(record.methods))]
    if nugget is None:
        errors = [relative(f"error.{group}", priors.error) for group in range(len(names))]
    else:
        errors, ties = [], dict.fromkeys(names, nugget / record.unit**2)

    def per_step(values: Values) -> Floats:
        """The data fix the variance of one step's change, whatever they leave open."""
        error = values[errors[np.bincount(rows.group).argmax()].name] if errors else 0.0
        return 1 / (ladder.semivariance(values, rows.step) + error)

    level = Parameter(events, 1e-9, 1e4, 0.0, Normal(0.0, 3.0), per_step)
    shape = shape_parameters(prefix, priors.stiffness, priors.inertia)
    ladder = Ladder(events, [*shape, *sizes, *errors, level], size=size)
    days = Parameter(f"{prefix}slow.days", 30.0, 1e5, 0.0, priors.slow_days)
    slow = Decay(f"{prefix}slow", [relative("slow", priors.slow), days], days.name, f"{prefix}slow")
    terms: list[Term] = [ladder, slow]

    error = Error(names, size=size if nugget is None else None)
    if record.replicated and nugget is None:
        # Replicates differ by the laboratory's error alone. What a visit adds, they share.
        def of_visit(values: Values, at: Rows) -> Floats:
            own = np.sqrt([values[name] / values[events] for name in names])[at.group]
            return own * record.of_samples[at.group, None] * (size(values, at) if size else 1.0)

        terms.append(Decay(f"{prefix}visit", [], _INSTANT, events, size=of_visit))
        laboratory = Parameter(f"{prefix}laboratory", 1e-9, 1e4, 0.0, priors.laboratory)
        own = np.where(record.of_samples, laboratory.name, names).tolist()
        error = Error(own, [laboratory], size)

    regressors = [Regressors(f"{prefix}trend", record.trend.basis)]
    if len(record.sources) > 1:
        offsets = record.source[:, None] == np.arange(1, len(record.sources))
        regressors.append(Regressors(f"{prefix}source", offsets * 1.0))
    broad = _SEASON_SPREAD**2 * float(record.values.var())
    if has_season(rows.time):
        columns, detail = season_columns(rows.time), [relative("detail", priors.detail)]
        regressors.append(Regressors(f"{prefix}season", columns["season"], broad))
        regressors.append(
            Regressors(f"{prefix}detail", columns["detail"], f"{prefix}detail", detail)
        )
    annual = partial(harmonics, orders=range(1, 3 if has_season(rows.time) else 1))
    regressors += driver_regressors(record.drivers, rows.time, annual, broad)
    exact, wandering = cycles_at(rows.time) if within_days(rows.time) else ((), [])
    if exact:
        regressors.append(Regressors(f"{prefix}waves", wave_columns(exact, rows.time), broad))
    for cycle in wandering:
        name, lasts = f"{prefix}{cycle.name}", float(np.sqrt(np.prod(cycle.time_constants)))
        terms.append(Decay(name, [relative(cycle.name, priors.cycle)], lasts, name, cycle.period))
    return Model(rows, terms, error, regressors, ties)


def wave_columns(exact: tuple[waves.Wave, ...], time: Floats) -> Floats:
    """A column for each daily or tidal wave."""
    return np.column_stack([wave.at(time) for wave in exact])
