"""Measured drivers: their units, their gaps, and what they do to each model."""

import numpy as np
import pandas as pd
import pytest

from tests.evidence.validation.lake_nulls import KINDS
from tsvar import as_series
from tsvar.errors import TsvarError, TsvarWarning
from tsvar.models import FoodWeb, LakeMichigan, PhosphorusCycle, WoodRiver

SUMMER = pd.date_range("2014-06-01", periods=90)
LAKE = PhosphorusCycle.preset("field")


def steady(value, dates=SUMMER):
    return pd.Series(float(value), dates)


def driven(model=LAKE, **drivers):
    return model.simulate(SUMMER, seed=1, drivers=drivers)[0]


@pytest.mark.parametrize(
    ("model", "name", "value", "unit", "same_as"),
    [
        (PhosphorusCycle(noise=0), "load", 1.5, "ug/L/day", {"load": 1.5}),
        (PhosphorusCycle(noise=0), "light", 100, "umol/m2/s", {"irradiance": 100}),
        (
            PhosphorusCycle(noise=0),
            "temperature",
            15,
            "degC",
            {"spring_temperature": 15, "summer_warming": 0},
        ),
        (FoodWeb(noise=0), "load", 0.01, "uM/d", {"inflow_phosphorus": 0.5}),
        (FoodWeb(noise=0), "fish", 0.1, "/d", {"fish_on_daphnia": 0.1, "fish_on_chaoborus": 0.2}),
        (FoodWeb(noise=0), "fish", 1234, "relative", {}),
        (FoodWeb(noise=0), "temperature", 20, "degC", {}),
        (LakeMichigan(noise=0), "fish", 9000, "t", {"alewife": 9000}),
        (LakeMichigan(noise=0), "load", 0.01, "mg P/m3/d", {"load": 0.01}),
        (WoodRiver(noise=0), "fish", 40, "millions", {"fry": 40}),
    ],
)
def test_a_steady_driver_equals_the_parameter_that_it_replaces(model, name, value, unit, same_as):
    found = driven(model, **{name: (steady(value), unit)})
    np.testing.assert_allclose(found, model.replace(**same_as).simulate(SUMMER)[0], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "default", "value", "unit"),
    [
        ("temperature", 20, 68, "°F"),
        ("temperature", 20, 293.15, "K"),
        ("light", 50, 4.32, "MJ/m2/d"),
        ("light", 50, 9.072, "mol/m^2/day"),
        ("light", 50, 103.25, "cal/cm2/d"),
        ("load", 2, 0.002, "mg/L/d"),
    ],
)
def test_units(name, default, value, unit):
    found = driven(**{name: (steady(value), unit)})
    np.testing.assert_allclose(found, driven(**{name: steady(default)}), rtol=1e-3)


@pytest.mark.parametrize(("kind", "name"), [(k, name) for k in KINDS for name in k.drivers])
def test_a_driver_acts_from_its_own_day(kind, name):
    usual = steady({"temperature": 20, "light": 200, "load": 0.01, "fish": 1}[name])
    usual = usual * (15 if kind is WoodRiver and name == "fish" else 1)
    changed = usual.where(np.arange(90) < 40, usual / 10)
    if name == "fish":  # Keep the mean, to which a relative driver is scaled.
        changed.iloc[65:] = 1.9 * usual.iloc[0]
    before, after = (driven(kind.preset("field"), **{name: x}) for x in (usual, changed))
    np.testing.assert_allclose(after[:41], before[:41], rtol=1e-12)
    assert abs(after[41] / before[41] - 1) > 1e-10


def test_a_southern_driver_keeps_its_dates():
    load, later = pd.Series(np.linspace(0.1, 2, 90), SUMMER), SUMMER + pd.Timedelta(days=182)
    found = LAKE.simulate(later, seed=1, drivers={"load": load.set_axis(later)})[0]
    assert (found == driven(load=load)).all()


def test_gaps_are_filled_by_straight_lines_and_counted():
    load = pd.Series(np.interp(np.arange(90), [10, 50, 89], [0.1, 2, 1]), SUMMER)
    sparse = load.iloc[[0, 10, 50, 89]]
    np.testing.assert_allclose(driven(load=sparse), driven(load=load), rtol=1e-9)
    assert "4 of the record's 90 days" in LAKE.with_drivers({"load": sparse}).remarks(SUMMER)[-1]


def test_hourly_light_is_averaged_over_whole_days_only():
    hours = pd.date_range(SUMMER[0], periods=90 * 24, freq="h")
    light = pd.Series(np.where((hours.hour >= 6) & (hours.hour < 18), 100.0, 0.0), hours)
    no_daytime = light[(hours.normalize() != SUMMER[30]) | (light == 0)]
    np.testing.assert_allclose(driven(light=no_daytime), driven(light=steady(50)), rtol=1e-9)


def test_a_spring_owes_nothing_to_the_autumn_before():
    earlier = SUMMER - pd.DateOffset(years=1)
    load = pd.concat([steady(2, earlier), steady(0.1)])
    assert (driven(load=load) == driven(load=steady(0.1))).all()


def test_a_storm_on_the_first_day_does_not_fill_the_spring():
    load = steady(0.1)
    load.iloc[0] = 10
    assert driven(load=load)[0] < 2 * driven(load=steady(0.1))[0] < driven(load=steady(10))[0] / 5


def test_a_load_far_beyond_the_models_own_is_warned_of():
    with pytest.warns(TsvarWarning, match="averages 100 times the model's own"):
        driven(LakeMichigan.preset("field"), load=steady(0.35))


@pytest.mark.parametrize(
    ("drivers", "words"),
    [
        ({"load": steady(1)[:60]}, "no value for 29 of its 90 days, the first being 2014-08-01"),
        ({"load": steady(1).drop(SUMMER[20:70])}, "gaps of up to 45 days"),
        ({"load": as_series(np.ones(90), time=np.arange(90))}, "has plain days"),
        ({"temperature": steady(293)}, "which no lake has"),
        ({"load": steady(-1)}, "which no lake has"),
        ({"load": (steady(1), "kg/d")}, "must be one of"),
        ({"fish": steady(0)}, "zero throughout"),
        ({"light": steady(200)}, "FoodWeb has no light driver"),
        ({"laod": steady(1)}, "Did you mean 'load'"),
        (steady(1), "must give each series a name"),
    ],
)
def test_bad_drivers_are_refused(drivers, words):
    with pytest.raises(TsvarError, match=words):
        FoodWeb.preset("field").simulate(SUMMER, drivers=drivers)


def test_a_run_has_no_dates_for_drivers():
    with pytest.raises(TsvarError, match="no dates"):
        LAKE.with_drivers({"load": steady(1)}).run()


def test_a_driver_is_the_column_so_headed_and_never_the_chlorophyll():
    table = pd.DataFrame({"date": SUMMER, "chl": np.linspace(2, 9, 90), "air_temp": 30.0})
    model = FoodWeb.preset("field")
    expected = driven(model, temperature=steady(18))
    assert driven(model, temperature=table.assign(WaterTemp=18.0)).tolist() == expected.tolist()
    with pytest.raises(TsvarError, match="plainly the temperature, among 'chl'"):
        driven(model, temperature=table)


@pytest.mark.parametrize("early", ["h", "D"])
def test_a_light_logger_may_change_its_step(early):
    clock = pd.date_range("2014-06-01", "2014-07-01 11:00", freq=early)
    clock = clock.append(pd.date_range("2014-07-01 12:00", "2014-08-29 23:45", freq="15min"))
    # Dark mornings and bright afternoons, with a mean of 200 that a daily value gives whole.
    light = pd.Series(np.where(clock.hour < 12, 100.0, 300.0), clock)
    if early == "D":
        light[:"2014-07-01"] = 200.0
    assert driven(light=light) == pytest.approx(driven(light=steady(200)), rel=0.01)
