"""The field versions: years that differ, the calendar, and the hemisphere."""

import numpy as np
import pandas as pd
import pytest

from tests.evidence.validation.lake_nulls import KINDS, common_share
from tsvar.errors import TsvarError, TsvarWarning
from tsvar.models import FoodWeb, PhosphorusCycle, WoodRiver
from tsvar.models.lakes.field import Range

each_model = pytest.mark.parametrize("kind", KINDS)
SUMMER = pd.date_range("2014-06-01", "2014-08-31")
HALF_A_YEAR = pd.Timedelta(days=182)


def test_the_common_share_of_a_known_mixture():
    noise = np.random.default_rng(1).standard_normal((400, 100))
    course = np.sqrt(6) * np.sin(2 * np.pi * np.arange(100) / 100)  # of variance 3
    assert common_share(course + noise + 5 * noise[:, :1]) == pytest.approx(0.75, abs=0.01)


@each_model
def test_summers_differ_and_stay_plausible(kind):
    runs = kind.preset("field").simulate(SUMMER, 100, 1, variables=["chlorophyll", "zooplankton"])
    assert common_share(np.log(runs["chlorophyll"])) < 0.7
    low, high = np.quantile(runs["chlorophyll"], [0.01, 0.99])
    assert low > 0.1 and high < 30
    assert runs["zooplankton"].max() < 2500  # µg/L, for the food web


def test_piscivores_give_more_zooplankton_and_clearer_water_in_august():
    few, many = (
        FoodWeb.preset(f"field_{web}").simulate(
            SUMMER[-30:], 40, 1, variables=["chlorophyll", "zooplankton"]
        )
        for web in ("planktivore", "piscivore")
    )
    assert np.median(many["zooplankton"]) > 3 * np.median(few["zooplankton"])
    assert np.median(many["chlorophyll"]) < np.median(few["chlorophyll"])


@each_model
def test_the_calendar_sets_the_state_and_the_first_sample_does_not(kind):
    long, model = pd.date_range("2014-04-01", "2014-08-31"), kind.preset("field")
    found = model.simulate(long, 3, seed=1)[:, long.isin(SUMMER)]
    np.testing.assert_allclose(model.simulate(SUMMER, 3, seed=1), found, rtol=1e-9)


@each_model
def test_a_southern_lake_is_a_northern_one_half_a_year_later(kind):
    dates, model = SUMMER.append(SUMMER + pd.DateOffset(years=2)), kind.preset("field")
    north = model.simulate(dates, 2, seed=1)
    assert (model.simulate(dates + HALF_A_YEAR, 2, seed=1) == north).all()
    assert "southern" in model.remarks(dates + HALF_A_YEAR)[0]
    assert (north[:, : SUMMER.size] != north[:, SUMMER.size :]).all()


def test_winter_is_refused_in_the_hemispheres_own_months():
    year = pd.date_range("2014-01-01", "2014-12-31")
    for side, winter in (("north", {12, 1, 2}), ("south", {6, 7, 8})):
        model = FoodWeb.preset("field", hemisphere=side)
        kept = model.representable(year)
        assert set(year[~kept].month) == winter and kept.sum() in (275, 276, 277)
        with pytest.raises(TsvarError, match=f"in a {side}ern lake"):
            model.simulate(year)


def test_an_unknown_hemisphere_is_assumed_aloud_unless_a_driver_shows_it():
    year = pd.date_range("2014-01-01", "2014-12-31")
    with pytest.warns(TsvarWarning, match="assumed to be northern"):
        WoodRiver.preset("field").simulate(year)
    warm_januaries = pd.Series(10 + 8 * np.cos(2 * np.pi * year.day_of_year / 365), year)
    model = WoodRiver.preset("field").with_drivers({"temperature": warm_januaries})
    assert "southern, from its temperature" in model.remarks(year)[0]


def test_a_late_summers_warming_does_not_move_a_lake_south():
    weeks = pd.date_range("2014-07-15", "2014-08-15")
    dates = weeks.append(weeks + pd.DateOffset(years=1))
    model = PhosphorusCycle.preset("field").with_drivers(
        {"temperature": pd.Series(dates.day_of_year / 10, dates)}
    )
    assert "northern" in model.remarks(dates)[0]


def test_a_papers_version_has_no_hemisphere_and_no_ranges():
    assert FoodWeb().ranges().empty
    with pytest.raises(TsvarError, match="only on a field version"):
        FoodWeb(hemisphere="south")


@each_model
def test_every_range_acts(kind, monkeypatch):
    model = kind.preset("field_piscivore" if kind is PhosphorusCycle else "field")
    usual, ranges = model.simulate(SUMMER, seed=1), dict(kind._ranges)
    assert set(model.ranges().source) <= {"printed", "assumed"}
    for name, bounds in ranges.items():
        monkeypatch.setattr(kind, "_ranges", ranges | {name: bounds._replace(low=bounds.high)})
        assert (model.simulate(SUMMER, seed=1) != usual).any(), name


def test_factors_are_uniform_on_a_log_scale_and_shifts_on_a_plain_one():
    quantiles = np.array([0, 0.5, 1])
    assert Range(0.5, 8).at(quantiles) == pytest.approx([0.5, 2, 8])
    assert Range(-18, 14, unit="d").at(quantiles) == pytest.approx([-18, -2, 14])
