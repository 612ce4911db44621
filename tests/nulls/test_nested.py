"""The nested null, and the tests that `analyse` makes only when asked."""

import pickle
import re

import numpy as np
import pytest

import tsvar
from tsvar.analysis.prepare.prepared import prepare
from tsvar.analysis.statespace.smoother import coloured
from tsvar.errors import TsvarError, quiet
from tsvar.nulls.adjustment import without_scores
from tsvar.nulls.nested import nested_null
from tsvar.nulls.plan import Plan
from tsvar.nulls.refit import USUAL
from tsvar.workflow import later

WEEKS = 7.0 * np.arange(200)
LAKE = tsvar.models.Nested(nugget=0.04, error_freedom=4)


def lake(time=WEEKS, seed=1, amplitude=0.0):
    cycle = np.exp(amplitude * np.sin(2 * np.pi * time / 40))
    return tsvar.as_series(LAKE.simulate(time, seed=seed)[0] * cycle, time=time)


def compared(series, **options):
    with quiet():
        return tsvar.compare(series, **{"null": "nested", "n_simulations": 99, "seed": 1} | options)


def test_p_values_of_a_true_null_are_even():
    """Without the scores the mean is near 0.65."""
    found = [compared(lake(WEEKS[:100], seed), seed=seed).p_value for seed in range(80)]
    assert abs(np.mean(found) - 0.5) < 3 * np.sqrt(1 / 12 / 80)


def test_a_cycle_is_named_with_its_period_and_size():
    test = compared(lake(amplitude=0.6))
    period, size = re.search(r"about (\S+) days.*amplitude of (\S+)", test.sentence).groups()
    assert test.rejected and "% " in test.sentence
    assert float(period) == pytest.approx(40, rel=0.02)
    assert float(size) == pytest.approx(0.6, rel=0.25)


def test_each_run_has_the_season_that_a_dense_fit_finds_in_the_data():
    plan = Plan(nulls=["nested"], statistic="semivariogram", n_simulations=19, seed=1)
    null = nested_null(prepare(lake()), plan, USUAL, None)
    root = coloured(null.gains, np.eye(WEEKS.size))
    angles = 2 * np.pi * WEEKS / 365.25
    columns = np.linalg.solve(root, np.column_stack([angles**0, np.sin(angles), np.cos(angles)]))
    rows = np.vstack([null.series[0].values, null.draw(5, 1)[0]])
    fitted = np.linalg.lstsq(columns, np.linalg.solve(root, rows.T))[0]
    assert np.ptp(fitted, axis=1) == pytest.approx(0, abs=1e-6)
    assert np.ptp(rows, axis=0).min() > 0.01


def test_the_first_row_departs_as_from_a_regression_without_it():
    generator = np.random.default_rng(1)
    scores = generator.standard_normal((2000, 3))
    curves = scores @ [[1.0], [2.0], [3.0]] + 0.1 * generator.standard_normal((2000, 1))
    scores[0], curves[0] = (40, 0, 0), 45
    adjusted = without_scores(curves, scores, 2000)
    assert adjusted[0] - np.median(adjusted[1:]) == pytest.approx(5, abs=0.3)


@pytest.mark.parametrize(
    ("time", "options"),
    [
        (WEEKS, {"detection_limit": 0.6}),
        (WEEKS, {"trend": ["seasonal", {"flow": np.cos(WEEKS)}], "nugget": 0.04}),
        (WEEKS, {"composite_days": 7}),
        (np.repeat(WEEKS, 2), {}),
        (np.arange(1200) / 6, {"step": 1}),
        ((365.0 * np.arange(4)[:, None] + np.arange(0, 120, 2)).ravel(), {"trend": "yearly"}),
    ],
)
def test_a_cycle_is_found_in_records_as_they_come(time, options):
    series = lake(time, amplitude=1.0)
    test = compared(series, **options)
    assert test.rejected
    shared = {
        name: options[name] for name in ("detection_limit", "trend", "step") if name in options
    }
    with quiet():
        curve = tsvar.semivariogram(series, **shared)
    assert test.observed == pytest.approx(curve.semivariance[curve.lag > 0])


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"statistic": "cv"}, "semivariogram of one series alone"),
        ({"statistic": "correlation", "other": lake(seed=2)}, "semivariogram of one series alone"),
        ({"other": lake(seed=2)}, "other is used only with"),
        ({"method": "ml"}, "method is used only with"),
    ],
)
def test_what_cannot_go_with_it_is_refused(options, reason):
    with pytest.raises(TsvarError, match=reason):
        compared(lake(), **options)


def test_analyse_leads_with_it_and_makes_the_other_tests_when_asked(monkeypatch):
    series, calls, original = lake(amplitude=0.6), [], later.compare_all
    monkeypatch.setattr(later, "compare_all", lambda *given: calls.append(1) or original(*given))
    options = {"n_simulations": 39, "seed": 1, "n_draws": 100}
    with quiet():
        found = tsvar.analyse(series, **options)
    screen = repr(found)
    assert "nested null is rejected" in " ".join(found[0].answer) and not calls
    copy, whole = pickle.loads(pickle.dumps(found)), found.to_dict()
    assert [test.key for test in found[0].nulls] == [
        *("gompertz", "density_dependence", "multiscale", "nested")
    ]
    assert len(calls) == 1 and repr(found) == screen
    for test in found[0].nulls:
        alone = compared(series, null=test.key, n_simulations=39)
        assert (test.p_value, *test.upper) == pytest.approx((alone.p_value, *alone.upper))
    with quiet():
        assert copy.to_dict() == whole == tsvar.analyse(series, defer=False, **options).to_dict()
