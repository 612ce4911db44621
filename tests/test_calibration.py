"""The calibration finds what can be found, and covers every value that is marked calibrated."""

import numpy as np
import pytest

from tests.evidence.calibration import search, silicon
from tests.evidence.calibration.figure_4 import block_correlations
from tests.evidence.calibration.targets import PROBLEMS, Problem, near, pulse_responses, pulse_runs
from tests.pages import read_table
from tsvar import correlation_by_scale
from tsvar.models import FoodWeb, LakeMichigan, PhosphorusCycle, return_times
from tsvar.papers.findings import numbers


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_tables_cover_every_calibrated_default(name):
    problem = PROBLEMS[name]
    calibrated = problem.model().parameters().query("source == 'calibrated'").name
    assert set(calibrated) <= set(problem.bounds)
    table, defaults = read_table(f"calibration/{name}").set_index("Value"), problem.current()
    for value, (low, high) in problem.bounds.items():
        assert low <= defaults[value] <= high
        assert table.Bounds[value] == f"{low:g} to {high:g}"
        assert table.Default[value] == f"{defaults[value]:g}"
    losses = read_table(f"calibration/{name}_loss").set_index("Set").Loss
    assert losses["Defaults"] == numbers(search.loss(problem, defaults))


def test_a_value_is_recovered_only_if_the_targets_fix_it():
    def misfits(values):
        return [near(values["fixed"], 3), near(values["one"] * values["other"], 2)]

    bounds = dict.fromkeys(["fixed", "one", "other"], (0.1, 10))
    fits = search.calibrate(Problem(None, bounds, misfits, None, starts=3))
    assert search.recovered(3, [fit["fixed"] for fit in fits])
    assert [fit["one"] * fit["other"] for fit in fits] == pytest.approx([2] * 3, rel=0.01)
    assert not search.recovered(fits[0]["one"], [fit["one"] for fit in fits])


def test_the_quick_forms_agree_with_the_public_analyses():
    model = PhosphorusCycle(load=1)
    levels = (x.trophic_levels().loc[50:] for x in (model.replace(pulse=30), model))
    quick = np.linalg.norm(pulse_responses(pulse_runs(model))[1][1, 1], axis=-1)
    np.testing.assert_allclose(quick, return_times(*levels).displacement, rtol=1e-6)

    runs = FoodWeb().run_many({"fish_on_daphnia": [0.1]}, np.arange(1, 101))
    run = runs.set_index("time")
    public = correlation_by_scale(run.production, run.zooplankton, scales=[10], method="blocks")
    np.testing.assert_allclose(block_correlations(runs, [10]).iloc[0], public.correlation)


def test_the_silicon_preset_meets_its_target_and_the_default_does_not():
    starts = LakeMichigan.preset("silicon_limited"), LakeMichigan()
    found = [silicon.limited(x.initial_silicon, x.initial_detrital_silicon) for x in starts]
    assert found == [61, 0]
