import math
from functools import partial

import numpy as np
import pandas as pd
import pytest

from tsvar import FitWarning, TsvarError, as_series, fit_multiscale, recovery
from tsvar.models import FoodWeb, Gompertz, Multiscale, Nested, WhiteNoise
from tsvar.studies.truth import Truth

LAKE = Gompertz(0.9, 0.03, 0.02)


def normal(time, n, seed):
    return np.random.default_rng(seed).normal(10, 1, (n, len(time)))


def shifted_mean(series):
    """The mean of 25 values plus one standard error, with the usual interval about that."""
    estimate = series.values.mean() + 0.2
    return {"mean": (estimate, estimate - 1.96 * 0.2, estimate + 1.96 * 0.2)}


def test_every_measure_matches_its_closed_form():
    study = recovery(normal, range(25), estimators=shifted_mean, truth={"mean": 10}, seed=1)
    [row] = study.table.itertuples()
    assert row.bias_se == pytest.approx(0.2 / math.sqrt(1000), rel=0.1)
    # For an error that is 0.2·N(1, 1): Φ(0.96) − Φ(−2.96) = 0.830, and median |N(1, 1)| = 1.0505.
    expected = {"bias": 0.2, "rmse": 0.2 * 2**0.5, "median_error": 0.2101, "coverage": 0.830}
    for name, value in expected.items():
        error = getattr(row, f"{name}_se")
        assert 0 < error < 0.06 * value
        assert getattr(row, name) == pytest.approx(value, abs=4 * error)


def test_the_simulated_truth_of_a_curve_matches_its_closed_form():
    study = recovery(
        LAKE, range(300), estimators=["semivariogram", "cv"], scales=[5], n_series=5, seed=1
    )
    truth = study.table.set_index("quantity").truth
    # 1,000 runs of about 60 independent pairs give a variance to 0.6%, and less if skewed.
    assert truth["semivariogram"] == pytest.approx(LAKE.sill * (1 - 0.9**5), rel=0.03)
    cv = 100 * math.sqrt(math.exp(LAKE.sill) - math.exp(LAKE.sill * 0.9**5))
    assert truth["cv"] == pytest.approx(cv, rel=0.03)


def test_a_lake_models_truth_does_not_depend_on_its_observation_error():
    options = {"estimators": ["reml", "correlation"], "scales": [7], "n_series": 4, "seed": 1}
    clean, noisy = (
        recovery(FoodWeb(nugget=nugget), range(90), **options).table.set_index("quantity").truth
        for nugget in (0.0, 0.05)
    )
    assert (noisy - clean).to_dict() == pytest.approx(
        {"beta": 0, "var_u": 0, "nugget": 0.05, "correlation": 0}
    )


def test_workers_change_nothing():
    one, two = (recovery(LAKE, range(70), n_series=30, seed=3, n_jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one.table, two.table)


def test_series_that_an_estimator_refuses_are_counted():
    def choosy(series):
        if series.values[0] > 10:
            raise TsvarError("Too high.")
        return {"mean": series.values.mean()}

    with pytest.warns(FitWarning, match=r"nothing for (\d+) of 40 series.*Too high") as caught:
        study = recovery(
            normal, range(9), estimators=choosy, truth={"mean": 10}, n_series=40, seed=1
        )
    assert f"for {40 - study.table.n[0]} of" in str(caught[0].message)


@pytest.mark.parametrize(
    ("generator", "options", "message"),
    [
        (normal, {}, "needs its truth"),
        (Gompertz, {}, "generator must be"),
        (LAKE, {"estimators": "correlation"}, "needs a lake model"),
        (LAKE, {"estimators": lambda series: "high"}, "must return a fit"),
        (LAKE, {"scales": [5]}, "scales is used only with"),
        (LAKE, {"truth": {"betta": 0.9}}, "betta, which no estimator gave"),
        (lambda time, n, seed: np.ones(3), {"truth": {"beta": 1}}, "shape"),
    ],
)
def test_bad_input_is_refused(generator, options, message):
    with pytest.raises(TsvarError, match=message):
        recovery(generator, range(30), n_series=2, seed=1, **options)


def test_one_fit_to_many_runs_finds_the_parameters_that_a_model_does_have():
    lake = Multiscale(0.8, 0.05, 0.02, annual_amplitude=1.0)
    truth = Truth(lake, np.arange(0, 730, 3.0), False, 80, seed=1, paired=False)
    truth.exact = False
    # 19,500 values with β³ = 0.51: the error of β is about 0.006.
    assert truth.of("beta", 0, of_events=True)[0] == pytest.approx(0.8, abs=0.02)
    assert truth.of("beta", 0)[0] > 0.93


def test_the_multiscale_estimator_is_judged_on_the_events():
    lake, time = Multiscale(0.8, 0.05, 0.02, annual_amplitude=1.0), np.arange(0, 730, 3.0)
    study = recovery(lake, time, estimators=["multiscale", "reml"], n_series=8, seed=1)
    events, whole = study.table.query("quantity == 'beta'").itertuples()
    assert events.truth == whole.truth == 0.8
    assert events.coverage > 0.6 > whole.coverage


def test_the_nested_estimator_is_judged_on_the_sampled_dates():
    lake, time = Nested(nugget=0.02, size_amplitude=0.6, size_peak=100), np.arange(200.0)
    study = recovery(lake, time, estimators="nested", n_series=4, seed=1)
    beta, var_u, _ = study.table.itertuples()
    without_error = lake.replace(nugget=0, slow_variance=0, annual_amplitude=0, detail_amplitude=0)
    logs = without_error.simulate_log(time, 2000, seed=2)
    assert var_u.truth == pytest.approx(np.mean((logs[:, 2:] - logs[:, :-2]) ** 2) / 2, rel=0.02)
    assert beta.truth == lake.beta
    assert study.table.coverage.mean() > 0.6


def test_nested_fits_to_runs_without_error_find_the_var_u_that_a_model_does_have():
    truth = Truth(LAKE, np.arange(400.0), False, 3, seed=1, paired=False)
    truth.exact = False
    # 1,200 changes give a variance to about 5%.
    assert truth.of("var_u", 0, nested=True) == (pytest.approx(LAKE.var_u, rel=0.2), 3)


def test_a_multiscale_fit_is_a_generator_whose_truth_is_its_own():
    dates = pd.date_range("2001-01-01", periods=250, freq="3D")
    lake = Multiscale(0.8, 0.05, 0.02, annual_amplitude=1.0)
    fit = fit_multiscale(as_series(lake.simulate(dates, seed=1)[0], time=dates))
    study = recovery(fit, dates[:200], estimators=["multiscale", "reml"], n_series=8, seed=1)
    events, whole = study.table.query("quantity == 'beta'").itertuples()
    assert events.truth == fit.beta
    assert events.coverage > 0.6 > whole.coverage  # The season is in the series too.


@pytest.mark.parametrize("options", [{"composite_days": 1}, {"log": False}, {"offset": 1}])
def test_a_fit_to_other_than_grab_samples_needs_an_estimator_to_match(options):
    fitted = partial(fit_multiscale, **options)
    fit = fitted(as_series(LAKE.simulate(range(80), seed=1)[0], time=range(80)))
    with pytest.raises(TsvarError, match="named estimators do not allow"):
        recovery(fit, range(80), estimators="multiscale", n_series=2, seed=1)
    study = recovery(fit, range(80), estimators={"own": fitted}, n_series=2, seed=1)
    assert study.table.truth.tolist() == [fit.beta, fit.var_u, fit.nugget]


def test_a_scale_that_the_sampling_cannot_give_is_named():
    with pytest.warns(FitWarning, match="'semivariogram' gave nothing at 10(.0)? days"):
        recovery(LAKE, range(0, 700, 7), estimators="semivariogram", scales=[7, 10], n_series=2)


def test_a_model_whose_events_cannot_be_seen_has_no_true_beta():
    with pytest.warns(FitWarning, match="No truth is known for beta"):
        study = recovery(
            WhiteNoise(), range(0, 500, 30), estimators="multiscale", n_series=2, seed=1
        )
    assert study.table.truth.isna().all()
