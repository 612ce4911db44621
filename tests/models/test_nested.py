import numpy as np
import pytest
from scipy import stats

from tsvar import TsvarError
from tsvar.analysis.nested.ladder import Ladder, shape_parameters
from tsvar.analysis.nested.model import PRIORS
from tsvar.models import Nested

RUNGS = np.array([1.5, 4.5, 13.5, 40, 120])
BARE = Nested(slow_variance=0, annual_amplitude=0, detail_amplitude=0, size_amplitude=0)
VARIANCES = np.array([0.04, 0.08, 0.10, 0.06, 0.03])


@pytest.mark.parametrize("lag", [0, 0.2, 3, 4.5])
def test_the_covariance_is_the_closed_form_at_irregular_times(lag):
    days, n = np.array([0, 0, 0.01, 0.5, 2, 9, 60.0]), 40_000
    apart, near = np.abs(days[:, None] - days)[..., None], lag + 1e-6
    each = (RUNGS * np.exp(-apart / RUNGS) - near * np.exp(-apart / near)) / (RUNGS - near)
    expected = BARE.sill - each @ VARIANCES
    logs = BARE.replace(inertia_days=lag).simulate_log(days, n, seed=1)
    found = ((logs[:, :, None] - logs[:, None]) ** 2).mean(axis=0) / 2
    assert found == pytest.approx(expected, rel=4 * (2 / n) ** 0.5, abs=1e-9)
    assert logs.var(axis=0) == pytest.approx(BARE.sill, rel=4 * (2 / n) ** 0.5)


def test_its_truth_is_what_the_fit_computes_for_the_same_ladder():
    lake = Nested(inertia_days=0.7)
    ladder = Ladder("events", shape_parameters("", 1.5, PRIORS.inertia))
    steps = {f"rung.{k}": np.array([x]) for k, x in enumerate(np.diff(np.log(VARIANCES)), 1)}
    values = steps | {"inertia": np.array([0.7])}
    assert lake.half_life_days == pytest.approx(ladder.half_life(values)[0], rel=1e-3)
    assert lake.var_u == pytest.approx(lake.sill * ladder.semivariance(values, 2.0)[0])


def test_the_parts_add_up_over_the_year_and_the_size_peaks_on_its_day():
    lake, days = Nested(nugget=0.05, half_year_amplitude=0.2), np.arange(0, 365.25, 365.25 / 24)
    logs = lake.simulate_log(days, 20_000, seed=2)
    assert logs.var() == pytest.approx(sum(lake.variances.values()), rel=0.02)
    expected = 0.1 + (lake.sill + 0.05) * lake.size(days) ** 2
    assert logs.var(axis=0) == pytest.approx(expected, rel=0.04)
    assert days[lake.size(days).argmax()] == pytest.approx(150, abs=8)


def test_heavy_tailed_errors_are_students_t_with_the_nugget_as_their_variance():
    days = np.arange(5000.0)
    errors = BARE.replace(nugget=0.04, error_freedom=4).simulate_log(days, seed=3)
    errors -= BARE.simulate_log(days, seed=3)
    assert stats.kstest(errors[0], stats.t(4, scale=0.02**0.5).cdf).pvalue > 0.001
    with pytest.raises(TsvarError, match="no variance"):
        Nested(error_freedom=2)
