import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tsvar.errors import TsvarError
from tsvar.models import MODELS, Gompertz, Logistic, RandomWalk, WhiteNoise, model_class

N = 20_000
TIMES = np.array([30.0, 0, 0.25, 7, 7, 400])
LAGS = np.abs(TIMES[:, None] - TIMES)
EVERY_MODEL = [model_class(name) for name in MODELS]


def assert_covariance(logs, expected):
    # The standard error of a normal covariance.
    error = np.sqrt((np.outer(np.diag(expected), np.diag(expected)) + expected**2) / len(logs))
    assert (np.abs(np.cov(logs.T) - expected) <= 4.5 * error + 1e-12).all()


@pytest.mark.parametrize("beta", [0, 0.5, 0.94, 0.9999])
def test_gompertz_is_exact_and_stationary_at_any_times(beta):
    logs = Gompertz(beta, 0.03, 0.02, mean_log=2).simulate_log(TIMES, N, seed=1)
    sill = 0.03 / (1 - beta**2)
    assert_covariance(logs, sill * beta**LAGS + 0.02 * np.eye(6))
    assert logs.mean(axis=0) == pytest.approx(2, abs=4.5 * np.sqrt((sill + 0.02) / N))


def test_a_random_walk_gains_variance_with_time():
    logs = RandomWalk(0.03, 0.02).simulate_log(TIMES, N, seed=1)
    assert_covariance(logs, 0.03 * np.minimum(TIMES[:, None], TIMES) + 0.02 * np.eye(6))


def test_white_noise_has_no_memory():
    assert_covariance(WhiteNoise(0.3).simulate_log(TIMES, N, seed=1), 0.3 * np.eye(6))


def test_near_its_capacity_the_logistic_is_a_gompertz_with_beta_1_minus_r():
    days = np.array([0, 1, 2, 5])
    logs = Logistic(r=1.5, capacity=7, var_u=1e-6).simulate_log(days, N, seed=1)
    assert_covariance(logs, 1e-6 / 0.75 * (-0.5) ** np.abs(days[:, None] - days))


@pytest.mark.parametrize(("r", "var_u"), [(0.002, 0.003), (0.3, 0.1), (2.3, 0.001)])
def test_the_logistic_starts_stationary_with_its_mean_at_capacity(r, var_u):
    values = Logistic(r, 7, var_u).simulate([0, 1], 5000, seed=1)
    assert (np.abs(values.mean(axis=0) - 7) < 4.5 * values.std(axis=0) / np.sqrt(5000)).all()


def test_a_walk_that_overflows_is_refused_but_has_logs():
    walk = RandomWalk(var_u=100)
    assert np.isfinite(walk.simulate_log([0, 1e6], 20, seed=1)).all()
    with pytest.raises(TsvarError, match="simulate_log"):
        walk.simulate([0, 1e6], 20, seed=1)


@pytest.mark.parametrize("kind", EVERY_MODEL)
class TestEveryModel:
    dates = pd.date_range("2014-06-01", periods=12, freq="7D")

    def test_a_seed_repeats_and_another_differs(self, kind):
        first, again, other = (kind().simulate(self.dates, 3.0, seed) for seed in (1, 1.0, 2))
        assert first.shape == (3, 12) and (first == again).all() and (first != other).any()

    def test_values_follow_the_callers_order(self, kind):
        order = np.random.default_rng(1).permutation(12)
        shuffled = kind().simulate(self.dates[order].strftime("%Y-%m-%d"), 2, seed=1)
        assert (shuffled == kind().simulate(self.dates, 2, seed=1)[:, order]).all()

    def test_observation_error_has_the_nugget_as_variance_and_its_own_stream(self, kind):
        true, seen = (kind(nugget=nugget).simulate(self.dates, 100, 1) for nugget in (0, 1e-4))
        size = kind().size(self.dates) if hasattr(kind, "size") else 1
        assert (np.log(seen / true) / size).var() == pytest.approx(
            1e-4, rel=4.5 * np.sqrt(2 / 1200)
        )

    def test_every_preset_simulates_and_says_what_it_changed(self, kind):
        for name, changes in kind.presets.items():
            model = kind.preset(name)
            assert (model.simulate(self.dates[4:], seed=1) > 0).all()
            assert set(model.parameters().query("source == 'set'").name) == set(changes)

    @pytest.mark.parametrize("value", [-1, np.nan, "0.1", None])
    def test_an_impossible_parameter_is_refused_by_name(self, kind, value):
        with pytest.raises(TsvarError, match="nugget"):
            kind(nugget=value)

    @pytest.mark.parametrize(
        ("time", "n", "words"),
        [([], 1, "empty"), ([1, np.nan], 1, "missing"), ([1], 0, "n must"), ([1], 1e9, "batches")],
    )
    def test_bad_requests_are_refused(self, kind, time, n, words):
        with pytest.raises(TsvarError, match=words):
            kind().simulate(time, n)


def test_a_misspelt_name_gets_a_hint():
    with pytest.raises(TsvarError, match="Did you mean 'var_u'"):
        Gompertz().replace(varu=1)
    with pytest.raises(TsvarError, match="Did you mean 'food_web'"):
        model_class("foodwebs")


def test_a_second_process_loads_only_what_it_uses_and_compiles_nothing():
    model_class("food_web")().simulate([0, 1])
    Gompertz().simulate([0, 1])
    script = (
        "import sys, tsvar.models as m; m.Gompertz().simulate([0, 1]);"
        "assert 'tsvar.models.lakes.base' not in sys.modules; m.FoodWeb().simulate([0, 1]);"
        "assert 'tsvar.models.lakes.wood_river' not in sys.modules"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
