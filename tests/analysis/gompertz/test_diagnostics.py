import numpy as np
import pandas as pd
import pytest

from tests.twins import codes, covariance
from tsvar import as_series, fit_gompertz
from tsvar.analysis.gompertz.estimate import Estimate
from tsvar.analysis.gompertz.missing_terms import _f_test
from tsvar.models import Gompertz

LAKE = Gompertz(beta=0.8, var_u=0.04, nugget=0.02)
DAILY, WEEKLY = np.arange(300.0), 7 * np.arange(300.0)
SUMMERS = np.arange(300) % 60 + 365.0 * (np.arange(300) // 60)


def fit_of(time, added=0.0, **options):
    logs = LAKE.simulate_log(time, seed=1)[0] + added
    return fit_gompertz(as_series(np.exp(logs), time=time), **options)


@pytest.mark.parametrize(
    ("term", "time", "added"),
    [
        ("linear", DAILY, 0.01 * DAILY),
        ("linear", DAILY, 0.1 * DAILY),
        ("seasonal", WEEKLY, 0.6 * np.sin(2 * np.pi * WEEKLY / 365.25)),
        ("yearly", SUMMERS, np.repeat([0, 1.2, -1, 1, 0], 60)),
    ],
)
def test_a_warning_names_the_missing_term_and_goes_once_it_is_used(term, time, added):
    advice = f'trend="{term}"'
    assert any(advice in text for text in fit_of(time, added).warnings)
    assert not any(advice in text for text in fit_of(time, added, trend=term).warnings)


def test_a_long_record_is_warned_with_the_beta_of_all_its_values():
    time = np.arange(25_000.0)
    added = 0.1 * np.sin(2 * np.pi * time / 365.25)
    [notice] = [text for text in fit_of(time, added).warnings if text.code == "seasonal"]
    assert f"β = {fit_of(time, added, trend='seasonal').beta:.3f}" in notice


def test_a_true_gompertz_lake_is_seldom_warned_about():
    runs = LAKE.simulate(SUMMERS, n=300, seed=1)
    found = [codes(fit_gompertz(as_series(run, time=SUMMERS))) for run in runs]
    for code in ("linear", "seasonal", "yearly", "spike", "heavy_tails", "rounded", "unidentified"):
        rate = np.mean([code in each for each in found])
        assert rate <= 0.01 + 3 * np.sqrt(0.01 * 0.99 / len(runs)), code


def test_a_spike_is_dated_and_kept():
    dates = pd.date_range("2021-05-01", periods=120)
    values = LAKE.simulate(dates, seed=1)[0]
    values[45] *= 50
    fit = fit_gompertz(as_series(values, time=dates))
    [notice] = [text for text in fit.warnings if text.code == "spike"]
    without = fit_gompertz(as_series(np.delete(values, 45), time=dates.delete(45)))
    assert "2021-06-15" in notice
    assert f"{without.beta:.3f}" in notice
    assert fit.n == 120


def test_heavy_tails_rounding_and_a_step_below_a_day_are_pointed_out():
    assert "heavy_tails" in codes(fit_of(DAILY, 0.2 * np.random.default_rng(1).standard_t(2, 300)))
    rounded = np.ceil(2 * LAKE.simulate(DAILY, seed=1)[0])
    assert "rounded" in codes(fit_gompertz(as_series(rounded, time=DAILY)))
    assert "subdaily" in codes(fit_of(DAILY / 24, step="native"))


def test_a_missing_term_is_tested_as_statsmodels_tests_it():
    from statsmodels.api import GLS

    time, fit = DAILY[:40], fit_of(DAILY[:40])
    added, matrix = np.column_stack([time, np.cos(time)]), covariance(time, 0.8, 0.04, 0.02)
    peer = GLS(fit._prepared.values, np.column_stack([np.ones(40), added]), matrix).fit()
    found = _f_test(fit._likelihood, Estimate(-np.log(0.8), 0.04, 0.02, 0.0), added)
    assert found == pytest.approx(peer.f_test(np.eye(3)[1:]).pvalue)
