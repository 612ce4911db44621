"""A lake model as a null: its field version, its drivers, and the matching of its noise."""

import numpy as np
import pandas as pd
import pytest

from tests.evidence.validation.lake_nulls import dates
from tsvar import as_series, compare
from tsvar.analysis.prepare.prepared import prepare
from tsvar.errors import TsvarError
from tsvar.models import Gompertz, PhosphorusCycle, WoodRiver
from tsvar.nulls.base import lag_grid
from tsvar.nulls.noise_table import SIZES_TO_RUN, NoiseTable

QUICK = {"n_simulations": 39, "seed": 1}
LAKE, DATES = WoodRiver.preset("field", nugget=0.02), dates(years=2)
SERIES = pd.Series(LAKE.simulate(DATES, seed=1)[0], DATES)


def test_a_name_means_the_field_version_in_either_hemisphere():
    named = compare(SERIES, null="wood_river", **QUICK)
    moved = compare(SERIES.shift(182, freq="D"), null=LAKE, **QUICK)
    np.testing.assert_allclose(moved.upper, named.upper, rtol=1e-6)
    assert moved.p_value == named.p_value
    assert any("southern" in text for text in moved.warnings)


def test_the_wrong_hemisphere_is_named_as_the_cause():
    with pytest.raises(TsvarError, match=r"in a southern lake.*hemisphere"):
        compare(SERIES, null="food_web", hemisphere="south", **QUICK)


def test_a_lake_is_rejected_without_the_driver_that_made_it():
    drivers = {"load": pd.Series(np.where(np.arange(DATES.size) % 22, 0.0, 15), DATES)}
    lake = PhosphorusCycle.preset("field", nugget=0.005)
    series = pd.Series(lake.simulate(DATES, seed=1, drivers=drivers)[0], DATES)
    options = {"null": "phosphorus_cycle", "n_simulations": 99, "seed": 1}
    assert compare(series, **options).rejected
    assert not compare(series, drivers=drivers, **options).rejected


def table_of(model_at, days):
    runs = {size: model_at(size).simulate_log(days, 96, 1) for size in SIZES_TO_RUN.tolist()}
    grid = lag_grid(prepare(as_series(np.exp(runs[1.0][0]), time=days)), max_lag=20)
    return NoiseTable(runs, grid, first_lag=0.05, seed=2), grid


def test_the_match_finds_the_noise_and_the_nugget():
    days = np.arange(400.0)
    table, grid = table_of(lambda size: Gompertz(0.9, 0.005 * size**2), days)
    curves = grid.curves(Gompertz(0.9, 0.005 * 3**2, 0.03).simulate_log(days, 40, 3))
    found = np.array([(match.size, match.nugget) for match in map(table.match, curves)])
    # The grids of both rise by about 12% a step, which is well above the error of these means.
    assert found.mean(axis=0) == pytest.approx([3, 0.03], rel=0.12)


def test_where_noise_has_no_effect_every_size_is_as_likely():
    days = np.arange(100.0)
    table, grid = table_of(lambda size: Gompertz(), days)
    match = table.match(grid.curves(Gompertz().simulate_log(days, 1, 3))[0])
    fifths = np.array([0.1, 0.3, 0.5, 0.7, 0.9]) * table.sizes[-1]
    assert match.sizes == pytest.approx(fifths, rel=0.15)
