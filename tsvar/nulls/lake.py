"""A lake model as a null. It is not fitted: three things that its paper leaves open are matched.

They are the mean level, the observation error and the size of the process noise. Set arbitrarily,
any of them would get the model rejected for no ecological reason. The steps are these:

1. Run the model at rising sizes of noise, and tabulate its semivariograms.
2. Weigh each size, and each observation error, by how well it explains the data's semivariogram.
3. Draw the null's series with those weights, at the data's level.
4. Match each drawn series in the same way, so that the data have no advantage over it.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from tsvar import models
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.errors import FitWarning, Notice, TsvarError, quiet
from tsvar.models.lakes.base import LakeModel
from tsvar.nulls.base import Batch, Null, as_given, lag_grid, observation_errors
from tsvar.nulls.fitted import GompertzNull
from tsvar.nulls.noise_table import SIZES_TO_RUN, NoiseTable
from tsvar.results import figure
from tsvar.support.arrays import Floats
from tsvar.support.options import child_seed
from tsvar.support.spelling import option

_RUNS_FOR_EACH_SIZE = 96
_AMPLE = 3.0  # times the data's semivariance at the first lag: no match will need more noise
_DAMPED = 0.9  # of the most variation that less noise gave
_FAR_MORE = 1.5  # times the data's mean semivariance
_REDRAWS = 4
_LEAST_SHARE_KEPT = 0.6
_FLOOR = 1e-12  # of a run's mean: a collapsed population still has a log
_MEANING = (
    "With the level and the size of the variation granted, the model at these parameter values "
    "does not give this pattern. Other values or scenarios might."
)
_MEANING_UNMATCHED = (
    "No size of its noise gives the data's amount of variation, at these parameter values. Other "
    "values or scenarios might."
)


def lake_for(choice: str | LakeModel, drivers: object, hemisphere: str) -> LakeModel:
    """The model that a null stands for, with the user's drivers. A name means its field version."""
    model = models.model_class(choice).preset("field") if isinstance(choice, str) else choice
    if not isinstance(model, LakeModel):
        raise TsvarError(f"{option('drivers')} act on a lake model, which {choice} is not.")
    if hemisphere != "auto":
        model = model.replace(hemisphere=hemisphere)
    return model.with_drivers(drivers)


def within_season(
    model: models.Model, series: list[Prepared]
) -> tuple[list[Prepared], list[Notice]]:
    """The part of each series that the model can represent, and what the user should know of it."""
    if not isinstance(model, LakeModel):
        return series, []
    time = _all_times(series)
    kept, notices = [], model.remarks(time)
    for prepared, fits in zip(series, _by_series(model.representable(time), series), strict=True):
        keep = fits if prepared.periods is None else prepared.periods.mean(fits * 1.0) == 1
        text = (
            f"{(~keep).sum()} of {keep.size} values of {prepared.series.name} lie beyond the "
            f"season that {type(model).__name__} can represent ({model.season_words(time)})"
        )
        if keep.mean() < _LEAST_SHARE_KEPT:
            way_out = f", or check {option('hemisphere')}" if model.field else ""
            raise TsvarError(f"{text}. Compare a shorter part of each summer{way_out}.")
        if not keep.all():
            notices.append(
                Notice(f"{text}, and were left out of this comparison.", "beyond_season")
            )
        kept.append(prepared if keep.all() else prepared.only(keep))
    return kept, notices


def simulate_logs(
    model: LakeModel, series: list[Prepared], variables: list[str], n: int, seed: int
) -> list[Floats]:
    """ln of each variable at the readings of its series, all from the same runs."""
    with quiet():  # `within_season` has said it all once.
        runs = model.simulate(_all_times(series), n=n, seed=seed, variables=variables)
    own = [_by_series(runs[variable], series)[k] for k, variable in enumerate(variables)]
    return [np.log(np.maximum(x, _FLOOR * x.mean(axis=1, keepdims=True))) for x in own]


def redrawn(draw: Callable[[int, int], list[Floats]], n: int, seed: int) -> list[Floats]:
    """With much noise a rare run blows up. The lake did not, so its batch is drawn again."""
    for attempt in range(_REDRAWS):
        with suppress(TsvarError):
            return draw(n, seed + attempt)
    return draw(n, seed + _REDRAWS)


def _all_times(series: list[Prepared]) -> object:
    return as_given(series[0], np.concatenate([prepared.readings.time for prepared in series]))


def _by_series(values: np.ndarray, series: list[Prepared]) -> list[np.ndarray]:
    """Split values at `_all_times`, on their last axis."""
    ends = np.cumsum([prepared.readings.time.size for prepared in series])
    return np.split(values, ends[:-1], axis=-1)


class LakeNull(Null):
    """A lake model with its level, observation error and noise matched to the data."""

    treatment = "matched"

    def __init__(
        self,
        name: str,
        model: LakeModel,
        series: list[Prepared],
        variables: list[str],
        seed: int,
        **bins: Any,
    ) -> None:
        self.name, self.subject = name, f"the {type(model).__name__} model"
        self.model, self.variables = model.replace(nugget=0.0), variables
        self.series, remarks = within_season(model, series)
        # The Gompertz fit supplies each mean level, which censoring would bias in a plain mean.
        self.fits = [GompertzNull([prepared]) for prepared in self.series]
        self.grid = lag_grid(self.series[0], **bins)
        [self.observed] = self.grid.curves(self.series[0].values[None])
        runs = self._runs_at_rising_noise(seed)
        self.table = NoiseTable(runs, self.grid, self.observed[0], child_seed(seed, 0))
        self.match = self.table.match(self.observed)

        unmatched = self._out_of_reach()
        self.meaning = _MEANING_UNMATCHED if unmatched else _MEANING
        self.notices = (*remarks, *unmatched)
        self.parameters = {"noise": self.match.size, "nugget": self.match.nugget}
        self.matched = (
            f"Not fitted. Matched to the data, and again to every simulation: the mean level, the "
            f"observation error (nugget = {figure(self.match.nugget)}) and the size of the process "
            f"noise ({self.match.size:.2g} times the model's default; the runs span "
            f"{self.match.sizes[0]:.2g} to {self.match.sizes[-1]:.2g})."
        )

    def _runs_at_rising_noise(self, seed: int) -> dict[float, Floats]:
        """For each size of noise, runs without observation error, prepared as the data were.

        The sizes end where the noise is ample, or where more of it damps the model's own swings.
        A match beyond that would use the noise to switch off the dynamics that are on trial.
        """
        runs, most = {}, 0.0
        for size in SIZES_TO_RUN.tolist():
            noisy = self.model.replace(noise=size)
            try:
                [logs] = simulate_logs(
                    noisy, self.series, self.variables[:1], _RUNS_FOR_EACH_SIZE, seed
                )
            except TsvarError:
                if size <= 1:
                    raise
                break  # The model cannot take more noise.
            values, _ = self.series[0].repeat(self._at_level(0, logs))
            typical = np.log(np.maximum(self.grid.curves(values), _FLOOR)).mean(axis=0)
            variation, first_lag = np.exp(typical.mean()), np.exp(typical[0])
            if size > 1 and variation < _DAMPED * most:
                break
            runs[size], most = values, max(most, variation)
            if size >= 1 and first_lag > _AMPLE * self.observed[0]:
                break
        return runs

    def _at_level(self, which: int, logs: Floats) -> Floats:
        """Scale each run to the series' own level, and put it on the scale of its values."""
        prepared, level = self.series[which], self.fits[which].level.mean()
        departures = logs - logs.mean(axis=1, keepdims=True)
        if not prepared.offset:
            return departures + level
        typical = max(float(prepared.natural(level)), 1e-3 * prepared.offset)
        return prepared.transformed(typical * np.exp(departures))

    def _out_of_reach(self) -> list[Notice]:
        """A notice where no size of noise gives the data's amount of variation."""
        sizes, variation = self.table.sizes, self.table.typical.mean(axis=1)
        data, most = self.observed.mean(), variation[-1] + self.match.nugget
        if variation.min() > _FAR_MORE * data:
            text = (
                f"Whatever its noise, from {sizes[0]:.2g} to {sizes[-1]:.2g} times the default, "
                f"the model varies more than the data: its mean semivariance is at least "
                f"{figure(variation.min())}, against {figure(data)}. A rejection comes from the "
                "model's own swings at these parameter values, not from the choice of noise."
            )
        elif self.match.size == sizes[-1] and most < data:
            text = (
                f"With {sizes[-1]:.2g} times its noise, the most that adds to its variation, the "
                f"model still varies too little: its mean semivariance is {figure(most)}, against "
                f"{figure(data)}. A rejection may reflect the amount of variation as well as its "
                "pattern."
            )
        else:
            return []
        return [Notice(text, "noise_at_edge", FitWarning)]

    def draw(self, n: int, seed: int) -> list[Floats]:
        """Runs at the sizes that suit the data. At the best alone they would scatter too little."""
        sizes, nuggets = self.match.draw(n, np.random.default_rng(seed))
        parts = [
            self._runs(size, int(np.sum(sizes == size)), child_seed(seed, 0, k))
            for k, size in enumerate(np.unique(sizes).tolist())
        ]
        errors: list[float | Floats] = [nuggets[:, None], *(fit.error for fit in self.fits[1:])]
        return [
            self._at_level(k, np.concatenate(logs))
            + observation_errors(self.series[k], errors[k], n, child_seed(seed, 1, k))
            for k, logs in enumerate(zip(*parts, strict=True))
        ]

    def _runs(self, size: float, n: int, seed: int) -> list[Floats]:
        model = self.model.replace(noise=size)
        return redrawn(partial(simulate_logs, model, self.series, self.variables), n, seed)

    def own_curves(self, batch: Batch, lag: Floats) -> Floats:
        matched = self.table.matched_curves(self.grid.curves(batch[0]))
        return np.array([np.interp(lag, self.grid.mean_lag, curve) for curve in matched])
