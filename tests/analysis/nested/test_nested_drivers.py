"""Drivers of the nested fit."""

import numpy as np
import pandas as pd
import pytest

import tsvar
from tests.pairs import driven
from tsvar.analysis.monitoring.course import Course
from tsvar.analysis.nested.drivers import MEMORIES, Driver
from tsvar.errors import TsvarError, quiet

LAKE, FLOW = driven(np.random.default_rng(1), np.arange(365, 1460, 7), 20, 1.0)


def fit(drivers, **options):
    with quiet():
        return tsvar.fit_nested(LAKE, drivers=drivers, n_draws=100, **options)


@pytest.fixture(scope="module")
def fitted():
    return fit({"flow": 1000 + 10 * FLOW.iloc[:1400]})


def test_the_memory_of_a_wave_is_smaller_and_later():
    time, angle, at = np.arange(0, 900, 0.5), 2 * np.pi / 50, np.array([800.2, 833.0])
    found = Driver("x", time, np.sin(angle * time), False, False).remembered(at)
    expected = (np.exp(1j * angle * at)[:, None] / (1 + 1j * angle * MEMORIES)).imag
    np.testing.assert_allclose(found[:, :20], expected[:, :20], atol=1e-3)


def test_the_effect_is_in_the_drivers_unit_and_what_is_left_varies_less(fitted):
    row = fitted.drivers.iloc[0]
    assert abs(row.effect - 0.1) < row.high - row.low < 0.1
    assert abs(np.log(row.memory_days / 20)) < np.log(row.memory_high / row.memory_low)
    assert 0 < row.share_low < row.share < row.share_high < 1
    assert fitted.sill < fitted.without_drivers.sill
    assert fitted.n == fitted.without_drivers.n == (LAKE.index <= 1400).sum()
    assert any("left out for lack of flow" in text for text in fitted.warnings)


def test_a_saved_fit_predicts_where_the_driver_is_known_and_nowhere_else(fitted, tmp_path):
    loaded = tsvar.load(tsvar.save(fitted, tmp_path / "fit.json"))
    at_rows = loaded.predict(LAKE.index[:3]).estimate
    np.testing.assert_allclose(at_rows, fitted.predict().estimate[:3], rtol=1e-6)
    assert loaded.summary() == fitted.summary()
    with pytest.raises(TsvarError, match="'flow' runs from"):
        loaded.predict([1450])


def test_the_yearly_course_follows_the_driver_between_the_samples(fitted):
    days = np.arange(500.0, 900, 3)
    drawn = np.hstack([*Course(fitted._posterior, days).given_data()])
    missed = drawn.mean(axis=1) - np.log(fitted.predict(days).estimate)
    assert missed.std() < 3 * drawn.std(axis=1).mean() / np.sqrt(drawn.shape[1])
    with quiet():
        assert len(fitted.yearly()) == len(fitted.without_drivers.yearly()) - 1


def test_drivers_like_each_other_or_like_the_season_draw_a_warning():
    year = pd.Series(np.sin(2 * np.pi * FLOW.index / 365.25), FLOW.index)
    found = fit({"a": FLOW, "b": 2 * FLOW + 1, "sun": year})
    texts = {text.code: text for text in found.warnings}
    assert texts["drivers_alike"].startswith("a and b can")
    assert "variation of sun is" in texts["driver_like_season"]
    assert found.drivers.low[2] < 0 < found.drivers.high[2]


@pytest.mark.parametrize(
    ("drivers", "logged", "cause"),
    [
        ([FLOW], None, "maps"),
        ({"x": FLOW}, "y", "no driver"),
        ({"x": FLOW}, True, "has no log"),
        ({"x": 0 * FLOW}, None, "vary|constant"),
        ({"x": FLOW.iloc[:300]}, None, "overlap"),
    ],
)
def test_refusals(drivers, logged, cause):
    with pytest.raises(TsvarError, match=cause):
        fit(drivers, log_drivers=logged)
