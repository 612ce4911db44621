import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tsvar
from tests.evidence.validation.early_warning import alarms
from tsvar import TsvarError
from tsvar.errors import quiet
from tsvar.nulls.early.rolling import kendall_tau

DAYS = pd.date_range("2020-05-01", periods=150)
LAKE, OTHER = (
    pd.Series(row, DAYS) for row in tsvar.models.Gompertz(0.6, 0.03, 0.01).simulate(DAYS, 2, 1)
)
SWELLING = np.linspace(1, 6, 150)


def signs_of(series, **options):
    with quiet():
        return tsvar.early_warning(
            series, **{"window": 30, "n_simulations": 99, "seed": 1} | options
        )


def test_on_even_dates_the_indicators_are_pandas_rolling_ones_as_in_ewstools():
    signs, rolling = signs_of(LAKE), np.log(LAKE).rolling(30)
    expected = pd.DataFrame(
        {"sd": rolling.std(), "autocorrelation": rolling.apply(pd.Series.autocorr)}
    )
    found, expected = signs.to_frame().set_index("time"), expected.dropna()
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, atol=1e-12)
    for name, curve in expected.items():
        assert signs.tau[name] == pytest.approx(stats.kendalltau(range(121), curve).statistic)


def test_with_days_missed_the_autocorrelation_is_still_of_one_step():
    kept = LAKE[np.random.default_rng(1).random(150) < 0.8]
    logs = np.log(kept).reindex(DAYS)
    for time, sd, autocorrelation in signs_of(kept).to_frame().itertuples(index=False):
        window = logs[:time].iloc[-30:]
        assert (sd, autocorrelation) == pytest.approx((window.std(), window.autocorr()))


@given(st.lists(st.integers(0, 6), min_size=2, max_size=40))
def test_tau_is_scipys_with_ties(values):
    expected = np.nan_to_num(stats.kendalltau(range(len(values)), values).statistic)
    assert kendall_tau(np.array([values], dtype=float)) == pytest.approx([expected])


def test_no_window_reaches_across_a_winter():
    signs = signs_of(pd.concat([LAKE, OTHER.shift(365, freq="D")]), window=None)
    assert signs.window == 50 and len(signs.to_frame()) == 2 * 101
    assert [text.code for text in signs.warnings] == ["several_summers"]


def test_until_is_the_last_day_used_and_nothing_later_counts():
    at_noon = LAKE.shift(12, freq="h")
    cut, ended = signs_of(at_noon[:100]), signs_of(at_noon, until=DAYS[99].date())
    assert (cut.tau, cut.p_value, cut.null) == (ended.tau, ended.p_value, ended.null)
    assert "without looking at the bloom" in " ".join(ended.summary().split())


def test_a_reference_takes_away_a_rise_that_both_lakes_share():
    assert signs_of(LAKE**SWELLING).p_value["sd"] <= 0.05
    assert signs_of(LAKE**SWELLING, reference=OTHER).p_value["sd"] <= 0.05
    shared = signs_of(LAKE**SWELLING, reference=OTHER**SWELLING)
    assert shared.p_value["sd"] > 0.05
    table = shared.to_frame()
    expected = stats.kendalltau(table.index, table.sd / table.reference_sd).statistic
    assert shared.tau["sd"] == pytest.approx(expected)


def test_each_other_window_is_what_asking_for_it_gives():
    row = signs_of(LAKE).by_window.set_index("window").loc[45]
    assert [row.p_sd, row.p_autocorrelation] == list(signs_of(LAKE, window=45).p_value.values())


def test_a_lake_that_climbs_out_of_its_detection_limit_raises_no_alarm_for_that():
    climbing = LAKE * np.exp(np.linspace(-0.4, 0.4, 150))
    signs = signs_of(climbing, trend="linear", detection_limit=1)
    assert signs.tau["sd"] > 0.5 and signs.p_value["sd"] > 0.05


def test_steady_lakes_raise_few_alarms_where_kendalls_test_raises_many():
    found = np.mean([alarms(("steady, β = 0.8", k)) for k in range(80)], axis=0)
    assert found[:2].max() < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 80) < found[3]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"window": 4}, "hold 5 pairs"),
        ({"window": 148}, "gives 3"),
        ({"until": "2019-01-01"}, "no values in the period"),
        ({"until": 40}, "until must be one date"),
        ({"reference": LAKE}, "the series itself"),
        ({"reference": OTHER.shift(365, freq="D")}, "In the reference"),
    ],
)
def test_refusals(options, reason):
    with pytest.raises(TsvarError, match=reason):
        signs_of(LAKE, **options)
