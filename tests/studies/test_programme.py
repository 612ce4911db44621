import numpy as np
import pandas as pd
import pytest

import tsvar
from tests.analysis.monitoring.examples import monthly
from tsvar import TsvarError, design
from tsvar.analysis.monitoring.course import change_columns
from tsvar.analysis.nested.model import season_columns
from tsvar.models import Multiscale, Nested
from tsvar.studies.pilot import of_one_speed
from tsvar.studies.programme import plan_days


def test_a_plan_agrees_with_kriging_by_dense_matrices():
    lake, time = Multiscale(0.9, 0.04, 0.05), plan_days(20, 5, (6, 8)).repeat(2)
    dates = pd.date_range("2001", "2005-12-31")
    dates = dates[dates.month.isin([6, 7, 8])]
    days = np.append(time, (dates - pd.Timestamp(0)).days)
    apart = np.abs(days[:, None] - days)
    wander = lake.sill * 0.9**apart + 0.1 * np.exp(-apart / 1000)
    lines = change_columns(days, days[time.size], days[-1] + 1)
    columns = np.hstack([2 * season_columns(days)["season"], lines])
    whole = wander + (lake.sill + 0.15) * columns @ columns.T + 1e5
    seen, n = whole[: time.size], time.size
    left = (whole - seen.T @ np.linalg.solve(seen[:, :n] + 0.05 * np.eye(n), seen))[n:, n:]
    slope, years = (dates.year.to_numpy() - 2003) / 92, pd.get_dummies(dates.year).to_numpy() / 92
    plan = {"steps": 20, "lengths": 1826, "replicates": 2, "months": (6, 8)}

    found = design(lake, goal="long_term", **plan).plans.iloc[0]
    assert found.within == pytest.approx(100 * np.expm1(1.96 * np.sqrt(slope @ left @ slope)), 1e-4)
    both = slope @ (left + wander[n:, n:]) @ slope
    assert found.detectable == pytest.approx(100 * np.expm1(2.8 * np.sqrt(both)), 1e-4)
    mean = np.diag(years.T @ left @ years).mean()
    yearly = design(lake, goal="yearly", **plan).plans.within.item()
    assert yearly == pytest.approx(100 * np.expm1(1.96 * np.sqrt(mean)), 0.005)


def test_the_fewest_samples_just_reach_what_was_wanted():
    plan = {"goal": "yearly", "lengths": 730, "steps": [14, 21], "replicates": 1}
    reach = design(Nested(), **plan).plans.within
    assert design(Nested(), within=reach.mean() / 100, **plan).fewest.step.item() == 14
    plan = {"goal": "long_term", "steps": 30, "replicates": 1, "months": 7}
    rises = design(Nested(), lengths=[2555, 2920], **plan).plans.detectable
    fall = 100 * (100 / (100 + rises.mean()) - 1)
    found = design(Nested(), lengths=2555, percent_per_decade=fall, **plan)
    assert found.fewest.years.item() == 8


def test_a_nested_pilot_lends_its_schedule_and_its_season():
    pilot = tsvar.fit_nested(monthly(), n_draws=100)
    found = design(pilot, goal="yearly", steps=[30, 60], replicates=1)
    assert found.thinning.samples.to_list() == [122, 61, 41, 31]
    assert found.thinning.within[:2].to_list() == pytest.approx(found.plans.within.to_list(), 0.03)
    noisy = design(pilot, goal="yearly", steps=30, replicates=1, nugget=1)
    assert noisy.plans.within.item() > 1.5 * found.plans.within[0]
    season = of_one_speed(pilot)._season(30.0 * np.arange(122))
    assert np.corrcoef(season, pilot.states.seasonal)[0, 1] > 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"within": 0.2}, "goes with goal=.yearly"),
        ({"goal": "yearly", "season": 100}, "goes with goal=.regulation"),
        ({"goal": "yearly", "within": 20}, "within"),
        ({"goal": "yearly", "beta": 0.9}, "many speeds"),
        ({"goal": "long_term", "lengths": 10}, "ten years are 3650"),
    ],
)
def test_an_option_that_does_not_fit_the_goal_is_refused(options, message):
    with pytest.raises(TsvarError, match=message):
        design(Nested(), **options)
