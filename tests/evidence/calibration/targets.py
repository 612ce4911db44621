"""What each lake model is calibrated to, and within which bounds.

A misfit of 1 is a factor of 1.2, about the edge of the reproduction table's rule "near". No target
is a result that the table treats as an independent test. Bounds go by the kind of value.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from tsvar.datasets import load
from tsvar.models import FoodWeb, LakeMichigan, PhosphorusCycle, WoodRiver, resilience
from tsvar.models.lakes.phosphorus.model import _LEVELS
from tsvar.models.lakes.wood_river import _BRIGHTEST_DAY
from tsvar.papers import carpenter_kitchell, cottingham_carpenter, eggers_rogers, scavia


class Problem(NamedTuple):
    """Values are named as parameters are, or as "preset.parameter" where a preset sets them."""

    model: type
    bounds: dict[str, tuple[float, float]]
    misfits: Callable  # values -> a list of numbers and arrays, 0 where a target is met
    findings: Callable  # values -> the model's rows of the reproduction table
    starts: int
    steps: int = 20

    def current(self):
        parts = {name: name.rpartition(".") for name in self.bounds}
        return {
            name: getattr(self.model.preset(preset) if preset else self.model(), parameter)
            for name, (preset, _, parameter) in parts.items()
        }


def build(kind, values, preset=None):
    """The model with these values. What a preset sets is changed only by its own names."""
    shared = {name: value for name, value in values.items() if "." not in name}
    own = {name.split(".")[1]: x for name, x in values.items() if name.startswith(f"{preset}.")}
    return kind(**shared | kind.presets.get(preset, {}) | own)


def near(ours, published):
    return np.log(np.maximum(np.asarray(ours, float) / published, 1e-6)) / np.log(1.2)


def above(ours, least):
    return np.minimum(near(ours, np.asarray(least)), 0)


def inside(ours, low, high):
    return above(ours, low) - above(high, ours)


def exceeds(larger, smaller):
    """An ordering. Its margin of 5% keeps it from resting on the last digit."""
    return above(larger, 1.05 * np.asarray(smaller))


def ends(values):
    return [np.min(values), np.max(values)]


def _named(bounds, *names):
    return dict.fromkeys(names, bounds)


def _food_web(values):
    runs = carpenter_kitchell.factorial(FoodWeb(**values))
    production = runs.production.to_numpy().reshape(36, 100)
    weekly, means = production[:, 6::7], production.mean(axis=1)
    by_grazers = means[np.argsort(runs.groupby("run").zooplankton.mean())]
    squares = carpenter_kitchell.anova(runs).mean_square
    return [
        near(squares, _SQUARES),
        exceeds(squares[0], squares[1]),
        near(means.std(ddof=1) / means.mean(), 0.23),
        near(ends(weekly.std(axis=0, ddof=1) / weekly.mean(axis=0)), [0.44, 1.42]),
        exceeds(means.max(), by_grazers[[0, -1]]),
    ]


def _food_web_findings(values):
    model = FoodWeb(**values)
    return carpenter_kitchell.judge(model, carpenter_kitchell.factorial(model))


_SQUARES = load("carpenter_kitchell_table_1").mean_square.to_numpy()
FOOD_WEB = Problem(
    FoodWeb,
    {
        "inflow_phosphorus": (0.025, 10),
        "initial_chaoborus": (0.1, 10),
        **_named((0.5, 100), "initial_rotifers", "initial_juveniles", "initial_adults"),
        **_named((10, 500), "initial_small_algae", "initial_medium_algae", "initial_large_algae"),
        "initial_phosphorus": (0.001, 0.5),
    },
    _food_web,
    _food_web_findings,
    starts=5,
)

_NONE = 1e-12  # µg P/L; a level may be absent, or die out
_PULSES = np.array([10, 30, 50])
_PULSED = pd.DataFrame(
    [(rate, pulse) for rate in cottingham_carpenter.LOADS for pulse in (0, *_PULSES)],
    columns=["load", "pulse"],
)


def _webs(values):
    return {web: build(PhosphorusCycle, values, web) for web in cottingham_carpenter.WEBS}


def pulse_runs(model):
    return model.run_many(_PULSED, np.arange(1, 113))


def pulse_responses(runs):
    """The excess over the reference, plain and relative, by load, pulse, day from 50 and level."""
    levels = np.column_stack([sum(runs[x].to_numpy() for x in pools) for pools in _LEVELS.values()])
    levels = levels.reshape(3, 4, 112, 6)[:, :, 49:]
    excess = levels[:, 1:] - levels[:, :1]
    return excess, excess / (levels[:, :1] + _NONE)


def _plausible_summers(webs):
    """Our own demands on the runs without a pulse, of which the paper prints no figures."""
    chlorophyll, large, grazers = (
        np.array([runs[name].to_numpy().reshape(3, 4, -1)[:, 0].mean(axis=-1) for runs in webs])
        for name in ("chlorophyll", "large_grazers", "zooplankton")
    )
    share = large / (grazers + _NONE)
    return [
        inside(chlorophyll[:, 0], 3, 4.5),
        exceeds(chlorophyll[:, 1:], chlorophyll[:, :-1]),
        exceeds(chlorophyll[0], chlorophyll[1]).mean(),
        exceeds(0.5, share[0] + _NONE).mean(),
        exceeds(share[1], 0.5).mean(),
    ]


def _phosphorus_cycle(values):
    """Arrays are indexed by web (planktivore, piscivore), load, pulse, day and trophic level."""
    webs = _webs(values).values()
    indices = [
        [resilience(*web.replace(load=rate).budget()) for rate in cottingham_carpenter.LOADS]
        for web in webs
    ]
    eigenvalue, turnover = (
        np.array([[getattr(x, name) for x in row] for row in indices])
        for name in ("eigenvalue_time", "turnover_time")
    )
    runs = [pulse_runs(web) for web in webs]
    excess, relative = map(np.array, zip(*map(pulse_responses, runs), strict=True))
    displacement = np.linalg.norm(relative, axis=-1)
    initial, peak = displacement[..., 0], displacement.max(axis=-1)
    unscaled = np.trapezoid(displacement)
    by_initial, by_peak = unscaled / initial, unscaled / peak
    # Table 2: 1 where the planktivore web returns first, and −1 where the piscivore web does.
    usual = np.array([[1], [1], [-1]])
    table_2 = [
        (turnover, usual[:, 0]),
        (unscaled, np.array([[-1, -1, 1], [1, 1, 1], [-1, -1, -1]])),
        (by_initial, usual),
        (by_peak, np.array([[1, 1, 1], [1, 1, 1], [1, -1, -1]])),
    ]
    largest = excess[:, :, -1]
    left = np.abs(largest[0, :, -1, :3]) / (largest[0, :, :, :3].max(axis=1) + _NONE)
    return [
        near(ends(eigenvalue), [100, 150]),
        (eigenvalue[1] - eigenvalue[0] - 35) / 5,
        exceeds(eigenvalue[:, :-1], eigenvalue[:, 1:]),
        inside(turnover, 30, 41),
        (turnover[1] - turnover[0] - [10, 10, -2]) / 2,
        *(exceeds((times[1] / times[0]) ** first, 1) for times, first in table_2),
        above(29, by_peak.max()),
        inside(np.abs(by_peak[1] - by_peak[0]).max(), 10, 20),
        near(np.abs(unscaled[1] - unscaled[0]).max(), 7 * 365),
        exceeds(initial[:, 1], initial[:, 0]).mean(axis=-1),
        exceeds(initial[:, 1], 2 * initial[:, 2]).mean(axis=-1),
        exceeds(unscaled[:, 1], unscaled[:, ::2].max(axis=1)).mean(axis=-1),
        near(peak[1], initial[1]).mean(),
        exceeds(peak[0, 2], initial[0, 2]).mean(),
        exceeds(largest[:, :, -1, 3], np.abs(largest[:, :, -1, :3]).max(axis=-1)).mean(axis=-1),
        exceeds(0.1, np.abs(relative[..., 4:]).max()),
        exceeds(0.1, left.max()),
        *_plausible_summers(runs),
    ]


_STOCKS = ("small_grazers_epi", "small_grazers_meta", "large_grazers", "chaoborus")
PHOSPHORUS_CYCLE = Problem(
    PhosphorusCycle,
    {
        "deep_entrainment": (0.01, 2),
        **_named((0.001, 0.3), "entrainment", "flushing", "sinking_small", "sinking_large"),
        **_named((0.1, 3), "v_max_small", "v_max_large"),
        **_named((0.2, 10), "k_small", "k_large"),
        **_named((0.1, 3), "c_max_small_grazers", "c_max_large_grazers", "c_max_chaoborus"),
        **_named((0.003, 0.3), "c_max_planktivores", "c_max_piscivores"),
        **_named((0.02, 20), "w_small_grazers", "w_large_on_small", "w_large_on_large"),
        **_named((0.02, 20), "w_chaoborus", "w_planktivore_grazers", "w_planktivore_chaoborus"),
        **_named((0.02, 20), "w_piscivore_grazers", "w_piscivore_chaoborus"),
        **_named((0.001, 0.05), "benthos_planktivores", "benthos_piscivores"),
        **_named((0.1, 0.49), "kept_small_grazers", "kept_large_grazers", "kept_chaoborus"),
        **_named((0.01, 0.3), "death_small_grazers", "death_large_grazers"),
        **_named((0.0005, 0.02), "death_planktivores", "death_piscivores"),
        **_named((0.01, 10), *(f"initial_{name}" for name in _STOCKS)),
        **_named((1, 50), "initial_planktivores", "piscivore.initial_piscivores"),
        **_named((0.01, 10), *(f"piscivore.initial_{name}" for name in _STOCKS)),
    },
    _phosphorus_cycle,
    lambda values: cottingham_carpenter.judge(*cottingham_carpenter.experiment(_webs(values))),
    starts=3,
)

_TONNES = np.arange(0, 15_001, 2500)
_GRADIENTS = {
    "alewife": [*_TONNES, 0, 15_000],
    "load": [LakeMichigan.load] * _TONNES.size + [scavia.HIGH_LOAD] * 2,
}


def _michigan(values):
    both = scavia.outcomes(_GRADIENTS, **values)
    t, high = both[:-2].set_index(_TONNES), both[-2:]
    eighties, seventies = t.loc[2500:5000], t.loc[10_000:12_500]
    return [
        inside(eighties.algae, 20, 40),
        inside(100 * eighties.flagellates / eighties.algae, 70, 90),
        inside(eighties.zooplankton, 20, 35),
        inside(eighties.daphnia_share, 70, 90),
        inside(eighties.growth, 0.1, 0.4),
        inside(eighties.grazing, 6.2, 11.2),
        exceeds(50, seventies.daphnia_share),
        exceeds(seventies.blue_green_share, 20),
        near(t.blue_green_share[15_000], 40),
        near([t[name][0] / t[name][15_000] for name in ("growth", "production")], [7, 2]),
        near(t.production[[15_000, 2500]], [3, 6]),
        near(t.sedimentation[[0, 15_000]], [0.07, 0.22]),
        near(high.sedimentation, [0.1, 0.24]),
        near(t.algae[5000], 40),
        # P:B passes through 0, so its misfit is in the last digit that the paper prints.
        (t.diaptomus_turnover[[2500, 5000, 10_000]] - [-0.002, 0, 0.003]) / 0.001,
        (t.daphnia_turnover[[2500, 10_000]] - [0.003, 0.013]) / 0.001,
        (t.secondary_production[[5000, 10_000, 15_000]] - 0.1) / 0.02,
        near(ends(t.release), [1.6, 1.9]),
    ]


MICHIGAN = Problem(
    LakeMichigan,
    {
        "sinking_detritus": (0.005, 1),
        "depth": (10, 40),
        "w_detritus": (0.001, 0.5),
        **_named((0.002, 0.1), "r_basal_daphnia", "r_basal_diaptomus"),
        **_named((1, 40), "initial_blue_greens", "initial_daphnia", "initial_diaptomus"),
        "initial_detritus": (50, 400),
    },
    _michigan,
    lambda values: scavia.judge(
        scavia.gradient(**values), scavia.gradient(load=scavia.HIGH_LOAD, **values)
    ),
    starts=5,
)

_SEASONS = load("eggers_rogers_table_3")
_YEARS = load("eggers_rogers_table_2")[list(eggers_rogers.WINDOWS)].drop(columns="fry_biomass")
_MIDDLE_YEAR = np.sqrt(_YEARS.min() * _YEARS.max())


def _wood_river_runs(values):
    return (build(WoodRiver, values, x).run().set_index("time") for x in (None, "printed"))


def _peak(values):
    """The day of the peak, between whole days, so that it moves smoothly."""
    return np.average(values.index, weights=(values / values.max()) ** 200)


def _wood_river(values):
    (year, printed), days = _wood_river_runs(values), _SEASONS.day
    observed = _SEASONS[["chlorophyll", "zooplankton"]] / [1, 1000]
    season = np.cos(2 * np.pi * (days - _BRIGHTEST_DAY) / 365)
    windows = [eggers_rogers.WINDOWS[name] for name in _YEARS]
    start = [values["initial_algae"], values["initial_herbivores"]]
    return [
        near(year.loc[days, observed.columns], observed.to_numpy()),
        near(printed.loc[days[1:], observed.columns], observed.to_numpy()[1:]),
        near(values["radiation_mean"] + values["radiation_swing"] * season, _SEASONS.radiation),
        (_peak(year.chlorophyll) - 197) / 15,
        (_peak(year.zooplankton) - 258) / 15,
        near([year.loc[slice(*span), name].mean() for name, span in windows], _MIDDLE_YEAR),
        near(year.loc[365, ["algae", "herbivores"]], start),  # The start lies on the yearly cycle.
    ]


WOOD_RIVER = Problem(
    WoodRiver,
    {
        "capacity": (1, 10),
        "inoculum": (0.0005, 0.05),
        **_named((0.001, 0.05), "grazing_rate", "assimilation_rate", "fry_growth_rate"),
        **_named((0.0005, 0.05), "respiration_herbivores", "death_rate"),
        "radiation_mean": (230, 400),  # The swing may not exceed the mean.
        "radiation_swing": (50, 230),
        "ice_transmission": (0.01, 0.5),
        "initial_algae": (0.01, 2),
        "initial_herbivores": (0.5, 10),
        "printed.depletion": (0.1, 0.95),
    },
    _wood_river,
    lambda values: eggers_rogers.judge(
        *_wood_river_runs(values), eggers_rogers.simulated_years(1, model=build(WoodRiver, values))
    ),
    starts=5,
    steps=60,
)

PROBLEMS = {
    "food_web": FOOD_WEB,
    "phosphorus_cycle": PHOSPHORUS_CYCLE,
    "lake_michigan": MICHIGAN,
    "wood_river": WOOD_RIVER,
}
