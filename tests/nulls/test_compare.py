import json

import numpy as np
import pandas as pd
import pytest

import tsvar
from tests.evidence.validation.nulls import Case, p_values
from tests.twins import codes
from tsvar import TsvarError, as_series, compare
from tsvar.models import FoodWeb, Gompertz, Logistic, Multiscale, WhiteNoise
from tsvar.nulls.comparison import where_outside

DAYS = np.arange(135.0)
LAKE = Gompertz(beta=0.92, var_u=0.03, nugget=0.02)
SERIES = as_series(LAKE.simulate(DAYS, seed=1)[0], time=DAYS)
QUICK = {"n_simulations": 99, "seed": 1}


def test_the_observed_curve_is_the_semivariogram_and_lies_in_its_envelope_when_not_rejected():
    test = compare(SERIES, trend="linear", **QUICK)
    curve = tsvar.semivariogram(SERIES, trend="linear")
    np.testing.assert_allclose(test.observed, curve.semivariance)
    np.testing.assert_array_equal(test.lag, curve.lag)
    assert not test.rejected
    assert (test.lower <= test.observed * (1 + 1e-9)).all()
    assert (test.observed <= test.upper * (1 + 1e-9)).all()
    assert test.sentence.startswith("Not rejected")
    assert "confirm" not in test.summary().lower()


def test_a_strong_cycle_is_rejected_and_its_period_named():
    cyclic = as_series(SERIES.values * np.exp(np.sin(2 * np.pi * DAYS / 20)), time=DAYS)
    test = compare(cyclic, n_simulations=999, seed=1)
    assert test.rejected
    assert test.outside.any()
    assert any(f"dips near {lag} days" in test.sentence for lag in (19, 20, 21))


def test_white_noise_fails_below_at_the_short_lags():
    test = compare(SERIES, null="white_noise", **QUICK)
    assert test.p_value == 0.01
    assert test.direction[:3] == ("below",) * 3
    assert (test.observed[:3] < test.lower[:3]).all()


@pytest.mark.parametrize(
    "case",
    [
        Case("gompertz", "sonde", LAKE, np.arange(0, 60, 1 / 8)),
        Case("gompertz", "cv", LAKE, DAYS[:60], options=(("trend", "linear"),), statistic="cv"),
        Case("white_noise", "limit", WhiteNoise(), DAYS[:40], options=(("detection_limit", 0.6),)),
        Case("logistic", "overshoot", Logistic(r=1.5, nugget=0.01), DAYS[:60]),
        Case("multiscale", "monthly", Multiscale(nugget=0.02), 30 * DAYS[:50]),
        Case(LAKE, "beta", LAKE, DAYS[:60], statistic="beta"),
    ],
    ids=lambda case: case.label,
)
def test_p_values_are_near_uniform_when_the_null_is_true(case):
    found = p_values(case._replace(n_simulations=19), 40)
    assert np.mean(found <= 0.4) == pytest.approx(0.4, abs=3.3 * np.sqrt(0.24 / 40))


def test_strong_regulation_is_told_from_a_random_walk():
    regulated = as_series(Gompertz(0.7, 0.05, 0.01).simulate(DAYS, seed=1)[0], time=DAYS)
    test = compare(regulated, null="density_dependence", **QUICK)
    assert (test.null, test.statistic, test.p_value) == ("random_walk", "likelihood_ratio", 0.01)


def test_the_logistic_null_finds_an_overshooting_rate():
    time = np.arange(2000.0)
    series = as_series(Logistic(r=1.5, var_u=0.005).simulate(time, seed=1)[0], time=time)
    found = compare(series, null="logistic", n_simulations=19, seed=1).parameters["r"]
    assert found == pytest.approx(1.5, abs=4 * np.sqrt((1 - 0.5**2) / 2000) * 2)


def test_a_seed_repeats_the_result_with_any_number_of_workers():
    first = compare(SERIES, n_simulations=299)
    again = compare(SERIES, n_simulations=299.0, seed=float(first.seed), n_jobs=2)
    assert json.dumps(first.to_dict(), allow_nan=False) == json.dumps(again.to_dict())


def test_a_function_is_called_with_the_series_dates_and_goes_through_the_same_censoring():
    dates, seen = pd.date_range("2020-05-01", periods=135), []

    def null(time, n, seed):
        seen.append(time)
        return LAKE.simulate(time, n=n, seed=seed)

    def lowest(time, values):
        return values.min()

    series = as_series(SERIES.values, time=dates)
    test = compare(series, null=null, statistic=lowest, detection_limit=0.9, **QUICK)
    assert (seen[0] == dates).all()
    assert [*test.observed, *test.lower, *test.expected] == pytest.approx([0.9] * 3)
    assert (test.null, test.statistic, test.p_value) == ("null", "lowest", 1)


def test_a_lake_null_does_not_depend_on_the_level_and_finds_the_observation_error():
    days = DAYS[1:100]
    values = FoodWeb(nugget=0.05).simulate(days, seed=3)[0]
    tests = [
        compare(as_series(unit * values, time=days), null=FoodWeb(), **QUICK) for unit in (1, 1000)
    ]
    assert tests[0].p_value == tests[1].p_value
    assert tests[0].parameters["nugget"] == pytest.approx(0.05, rel=4 * np.sqrt(3 / days.size))
    assert all(word in tests[0].matched for word in ("mean level", "observation error", "noise"))
    as_printed = compare(as_series(values, time=days), null=FoodWeb(), match=False, **QUICK)
    assert as_printed.rejected  # only for want of observation error
    assert "nothing was fitted" in as_printed.matched


def test_values_beyond_a_lake_models_season_are_counted():
    series = as_series(SERIES.values[:115], time=pd.date_range("2020-05-15", periods=115))
    assert "beyond_season" in codes(compare(series, null=FoodWeb(), **QUICK))


def test_several_nulls_give_one_table_and_one_that_cannot_apply_says_why():
    weeks = pd.date_range("2001-01-01", periods=150, freq="7D")
    series = as_series(LAKE.simulate(weeks, seed=1)[0], time=weeks)
    found = compare(series, null=["gompertz", "white_noise", FoodWeb()], **QUICK)
    table = found.to_frame().set_index("null")
    assert (
        table.p_value["gompertz"] == compare(series, **QUICK).p_value == found["gompertz"].p_value
    )
    assert table.sentence["food_web"].startswith("Not tested")
    with pytest.raises(TsvarError):
        compare(series, null=FoodWeb(), **QUICK)


def test_correlation_is_tested_against_independent_series():
    other = as_series(SERIES.values * WhiteNoise(0.01).simulate(DAYS, seed=2)[0], time=DAYS)
    test = compare(SERIES, statistic="correlation", other=other, scales=[1, 5], **QUICK)
    expected = tsvar.correlation_by_scale(SERIES, other, scales=[1, 5], method="all_pairs")
    np.testing.assert_allclose(test.observed, expected.correlation)
    assert test.direction == ("above", "above")


def test_scales_outside_are_listed_as_runs():
    direction = ("above", "above", "", "above", "sharp fall")
    text = where_outside(7 * np.arange(1.0, 6), direction)
    assert text == "above at 7–14, 28 days; sharp fall at 35 days"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_simulations": 1}, "at least 19"),
        ({"n_simulations": 2}, "at least 19"),
        ({"n_simulations": 12.5}, "whole number"),
        ({"n_simulations": 10**9}, "at most 100,000"),
        ({"null": "gomperz"}, "Did you mean 'gompertz'"),
        ({"null": FoodWeb}, r"FoodWeb\(\)"),
        ({"statistic": "beta"}, "never reject"),
        ({"statistic": "correlation"}, "second series"),
        ({"null": lambda time, n, seed: np.ones((len(time), n))}, "shape"),
        ({"null": LAKE.simulate_log}, "not logs"),
        ({"statistic": lambda time, values: None}, "must return numbers"),
    ],
)
def test_refusals_name_the_cause(options, message):
    with pytest.raises(TsvarError, match=message):
        compare(SERIES, **{**QUICK, **options})


def test_an_overshooting_logistic_lake_is_recognised_whatever_the_hour():
    values = Logistic(r=1.6).simulate(DAYS, seed=1)[0]
    clock = 0.4 + np.random.default_rng(1).uniform(-0.02, 0.02, DAYS.size)
    test = compare(as_series(values, time=DAYS + clock), null="logistic", **QUICK)
    assert test.parameters["r"] == pytest.approx(1.6, abs=4 * np.sqrt((1 - 0.6**2) / DAYS.size))


def test_logs_are_correlated_as_given():
    first = as_series(np.log(SERIES.values), time=DAYS)
    other = as_series(100 + 10 * first.values, time=DAYS)
    test = compare(first, other=other, statistic="correlation", log=False, **QUICK)
    assert test.observed == pytest.approx(1)


def test_two_nulls_of_one_kind_keep_their_own_names():
    found = compare(SERIES, null=[Gompertz(0.3), "gompertz", Gompertz(0.5)], **QUICK)
    assert [test.key for test in found] == ["gompertz_2", "gompertz", "gompertz_3"]
    assert found["gompertz"].matched.startswith("Fitted")
