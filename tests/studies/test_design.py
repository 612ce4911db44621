import json
import math

import numpy as np
import pandas as pd
import pytest

from tests.cli.runner import runner
from tests.evidence.validation.nulls import Case, p_values
from tsvar import TsvarError, as_series, datasets, design, fit_gompertz, fit_multiscale, fit_nested
from tsvar.cli import app
from tsvar.models import Gompertz, Multiscale, WhiteNoise
from tsvar.studies.pilot import lake_from

LAKE = Gompertz(0.94, 0.03, 0.02)


def records(time, count):
    return [as_series(values, time=time) for values in LAKE.simulate(time, count, seed=7)]


def test_the_power_is_that_of_the_whole_bootstrap_test():
    found = design(LAKE, steps=7, lengths=420, replicates=1, n_series=200, seed=1)
    [plan] = found.plans.itertuples()
    case = Case("density_dependence", "weekly", LAKE, 7 * np.arange(60.0), n_simulations=39)
    error = math.hypot(plan.power_se, 0.5 / math.sqrt(120))
    assert plan.power == pytest.approx(np.mean(p_values(case, 120) <= 0.05), abs=3 * error)


def test_the_fewest_samples_reach_the_precision_in_half_of_fresh_records():
    found = design(LAKE, steps=7, lengths=365, replicates=2, beta_within=0.03, n_series=80, seed=1)
    [plan] = found.fewest.itertuples()
    time = 7 * np.arange(plan.samples // 2).repeat(2)
    widths = np.array([np.ptp(fit_gompertz(series).interval()) for series in records(time, 80)])
    # Both this share and the search rest on about 80 series.
    assert np.mean(widths <= 0.06) == pytest.approx(0.5, abs=3 * 0.5 * math.sqrt(2 / 80))


def test_a_long_record_without_error_has_the_textbook_interval():
    found = design(beta=0.5, var_u=0.03, nugget=0, steps=1, lengths=2000, n_series=20, seed=1)
    [plan] = found.plans.itertuples()
    # A nugget cannot be negative, so the lower end is the one of a plain AR(1).
    error = math.sqrt((1 - 0.5**2) / 2000)
    assert plan.beta_low == pytest.approx(0.5 - 1.96 * error, abs=4 * 1.25 * error / math.sqrt(20))


def test_summers_and_replicates_are_counted_and_workers_change_nothing():
    options = {"steps": 7, "lengths": 1095, "season": 100, "n_series": 20, "seed": 1}
    one, two = (design(LAKE, n_jobs=jobs, **options).plans for jobs in (1, 2))
    assert one.samples.tolist() == [45, 90]
    pd.testing.assert_frame_equal(one, two)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"beta": 1}, "beta"),
        ({"steps": 30, "lengths": 100}, "too few to fit"),
        ({"lengths": 1e6}, "limit is 20,000"),
        ({"nugget": 0, "replicates": 2}, "replicates are identical"),
        ({"pilot": 0.9}, "pilot must be"),
    ],
)
def test_impossible_plans_are_refused(options, message):
    with pytest.raises(TsvarError, match=message):
        design(**options)


def test_a_pilot_without_memory_is_refused():
    pilot = fit_gompertz(as_series(WhiteNoise().simulate(range(80), seed=1)[0], time=range(80)))
    with pytest.raises(TsvarError, match="no memory"):
        design(pilot)


def test_the_command_plans_from_a_pilot_file(tmp_path):
    line = "--steps 7,14 --lengths 700 --simulations 20"
    files = ["--output", str(tmp_path / "a.csv"), "--report", str(tmp_path / "a.html")]
    found = json.loads(
        runner()
        .invoke(
            app, ["design", str(datasets.path("example_lake")), *line.split(), *files, "--json"]
        )
        .stdout
    )
    pilot = fit_nested(as_series(datasets.load("example_lake")))
    assert found["beta"] == pytest.approx(pilot.beta)
    assert pd.read_csv(tmp_path / "a.csv").samples.tolist() == [100, 200, 50, 100]
    assert "Sampling plans" in (tmp_path / "a.html").read_text("utf-8")


def test_a_multiscale_pilot_lends_its_events_its_season_and_its_drift():
    weeks = pd.date_range("2001-03-01", periods=300, freq="7D")
    lake = Multiscale(0.9, 0.04, 0.01, slow_variance=0.3, slow_days=300, half_year_amplitude=0.3)
    pilot = fit_multiscale(as_series(lake.simulate(weeks, seed=1)[0], time=weeks))
    model, _ = lake_from(pilot, {"beta": None, "var_u": None, "nugget": 0.03})
    assert (model.beta, model.var_u, model.nugget) == (pilot.beta, pilot.var_u, 0.03)
    only_season = model.replace(var_u=0, nugget=0, slow_variance=0)
    season = only_season.simulate_log(7 * np.arange(300.0))[0]
    assert np.ptp(season - pilot.states.seasonal) < 1e-9
    slow = model.slow_variance * -math.expm1(-700 / model.slow_days)
    assert slow == pytest.approx(pilot.semivariance_parts(700).slow.item())


def test_plans_for_a_multiscale_lake_find_its_events_where_the_step_can():
    lake = Multiscale(0.7, 0.1, 0.01, annual_amplitude=1.0)
    found = design(lake, steps=[3, 30], lengths=900, replicates=1, n_series=20, seed=1)
    often, seldom = found.plans.itertuples()
    assert often.beta_low < 0.7 < often.beta_high < 0.95
    assert often.resolved > 0.8 > 0.2 > seldom.resolved
    assert "those of the events" in " ".join(found.summary().split())


def test_a_pilot_that_cannot_see_the_events_is_refused():
    months = 30 * np.arange(60.0)
    pilot = fit_multiscale(as_series(WhiteNoise().simulate(months, seed=1)[0], time=months))
    with pytest.raises(TsvarError, match="does not resolve the events"):
        design(pilot)
