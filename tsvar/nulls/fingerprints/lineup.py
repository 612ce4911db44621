"""The models of a fingerprint, and their runs at a record's dates."""

import math
from collections.abc import Mapping

import numpy as np

from tsvar import models
from tsvar.analysis.prepare.prepared import Prepared
from tsvar.errors import FitWarning, Notice, TsvarError
from tsvar.models.lakes.base import LakeModel
from tsvar.nulls.base import observation_errors
from tsvar.nulls.fingerprints.features import Features
from tsvar.nulls.fingerprints.judging import Judge, Runs
from tsvar.nulls.given import ModelNull
from tsvar.nulls.lake import lake_for, redrawn, within_season
from tsvar.nulls.plan import is_lake
from tsvar.support import options
from tsvar.support.arrays import Floats
from tsvar.support.spelling import call, literal, option, shown

# Assumed. No paper gives them, so they are spread widely enough not to decide a verdict.
NOISE = (0.5, 3.0)  # times a lake model's own
ERROR_SD = ((0.04, 0.4), (0.1, 0.6))  # ln units: of chlorophyll, and of zooplankton
_FEWEST_DEGREES = 4  # of freedom of the errors' t distribution, as in spiky field records
_SIZES_OF_NOISE = 10
_FEWEST_TRAINING_RUNS = 200
_VALUES_IN_A_BATCH = 2_000_000


def choose_models(given: object, drivers: object, hemisphere: str) -> dict[str, models.Model]:
    """The models by name, each lake model with those of the drivers that it takes."""
    items = options.listed([*filter(is_lake, models.MODELS)] if given is None else given)
    if isinstance(given, Mapping):
        named = {str(name): _model(item) for name, item in given.items()}
    else:
        named = {}
        for model in map(_model, items):
            name = _name(model)
            named[f"{name}_{len(named) + 1}" if name in named else name] = model
    if not named:
        raise TsvarError(f"{option('models')} is empty; name at least one.")
    lakes = {name: model for name, model in named.items() if isinstance(model, LakeModel)}
    if not lakes and (drivers is not None or hemisphere != "auto"):
        unused = option("hemisphere" if drivers is None else "drivers")
        raise TsvarError(f"{unused} is used only with a lake model.")
    known = dict.fromkeys(name for model in lakes.values() for name in model.drivers)
    for name, model in lakes.items():
        own = drivers
        if isinstance(drivers, Mapping):
            checked = {options.choice("drivers", key, known): x for key, x in drivers.items()}
            own = {key: x for key, x in checked.items() if key in model.drivers} or None
        named[name] = lake_for(model, own, hemisphere)
    return named


def _model(item: object) -> models.Model:
    if isinstance(item, models.Model):
        return item
    if not isinstance(item, str):
        raise TsvarError(
            f"{option('models')} takes names such as {literal('food_web:field_piscivore')}, and "
            f"models such as {call('FoodWeb')}; got {shown(item)}."
        )
    name, _, preset = item.partition(":")
    kind = models.model_class(name)
    return kind.preset(preset or ("field" if issubclass(kind, LakeModel) else "default"))


def _name(model: models.Model) -> str:
    """As it could be asked for, if it is a preset."""
    title = type(model).__name__
    name = {title: name for name, title in models.MODELS.items()}.get(title, title)
    presets = sorted(model.presets, key=lambda preset: preset != "field")
    preset = next((preset for preset in presets if model.preset(preset) == model), "default")
    return name if preset in ("field", "default") else f"{name}:{preset}"


class Lineup:
    """Several models run at the times that they all can represent, and a judge of each.

    Attributes
    ----------
    series : list of Prepared
        The record at those times.
    fresh : dict
        For each model, the features of the runs that a record is ranked among.
    """

    def __init__(
        self, named: Mapping[str, models.Model], series: list[Prepared], count: int, seed: int
    ) -> None:
        self.series, self.notices = series, list[str]()
        for model in named.values():
            self.series, notices = within_season(model, self.series)
            # With winter cut away, the dates would seem to prove a hemisphere that was assumed.
            assumed = any(
                getattr(text, "code", "") == "hemisphere_assumed" for text in self.notices
            )
            self.notices += [
                text for text in notices if not (assumed and text.code == "hemisphere")
            ]
        self.features = Features(self.series)
        self.notices += self.features.notices
        self.training, self.fresh, extra = {}, {}, max(count // 2, _FEWEST_TRAINING_RUNS)
        for number, (name, model) in enumerate(named.items()):
            runs = self.measured(name, model, extra + count, options.child_seed(seed, number))
            self.training[name], self.fresh[name] = runs[:extra], runs[extra:]

    def runs(self, values: Floats, *, assumed: bool = True) -> Runs:
        """Measured features as a judge takes them, with or without those that are `assumed`."""
        evened = self.features.evened(values)
        kept = [assumed or not kind.assumed for kind in self.features.kinds]
        return Runs(evened[:, kept], self.features.amounts(evened))

    def judges(self, *, assumed: bool = True) -> list[Judge]:
        """One for each model."""
        pairs = zip(self.training.values(), self.fresh.values(), strict=True)
        return [Judge(*(self.runs(part, assumed=assumed) for part in pair)) for pair in pairs]

    def measured(self, name: str, model: models.Model, count: int, seed: int) -> Floats:
        """The features of `count` runs, in random order, with noise and error from their ranges."""
        readings = sum(item.readings.time.size for item in self.series)
        batches = max(_SIZES_OF_NOISE, math.ceil(count * readings / _VALUES_IN_A_BATCH))
        parts = np.array_split(np.arange(count), min(batches, count))
        values = np.concatenate(
            [
                self._batch(model, size, part.size, options.child_seed(seed, k))
                for k, (size, part) in enumerate(
                    zip(np.geomspace(*NOISE, len(parts)), parts, strict=True)
                )
            ]
        )
        sound = np.isfinite(self.features.evened(values)).all(axis=1)
        if not sound.all():
            text = f"{(~sound).sum()} of {count} runs of {name} lie wholly beyond a detection limit"
            if sound.sum() < max(count / 2, _FEWEST_TRAINING_RUNS + 19):
                raise TsvarError(f"No fingerprint was made: {text}.")
            self.notices.append(Notice(f"Left out: {text}.", "lost_simulations", FitWarning))
        return np.random.default_rng(seed).permutation(values[sound])

    def _batch(self, model: models.Model, size: float, n: int, seed: int) -> Floats:
        model = model.replace(nugget=0.0)
        if isinstance(model, LakeModel):
            model = model.replace(noise=size * model.noise)
        variables = ["chlorophyll", "zooplankton"][: len(self.series)]
        null = ModelNull("", model, self.series, variables, levelled=True)
        generator, batches = np.random.default_rng(options.child_seed(seed, 0)), []
        drawn = redrawn(null.draw, n, seed)
        for prepared, logs, (low, high) in zip(self.series, drawn, ERROR_SD, strict=False):
            sd = np.exp(generator.uniform(np.log(low), np.log(high), (n, 1)))
            degrees = 1 / generator.uniform(0.01, 1 / _FEWEST_DEGREES, (n, 1))
            spikes = (degrees - 2) / generator.chisquare(degrees, (n, prepared.time.size))
            errors = observation_errors(prepared, sd**2 * spikes, n, int(generator.integers(2**31)))
            batches.append(prepared.repeat(logs + errors)[0])
        return self.features.measure(batches)
