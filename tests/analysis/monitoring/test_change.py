import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsvar
from tsvar.analysis.monitoring.contrasts import Lake, of_normals
from tsvar.analysis.monitoring.periods import (
    coefficient_draws,
    fit_periods,
    split_model,
    split_record,
)
from tsvar.analysis.prepare.prepared import prepare
from tsvar.analysis.statespace.likelihood import likelihood_of
from tsvar.errors import TsvarError, quiet
from tsvar.models import Gompertz, Multiscale

WEEKS, DAYS = 7.0 * np.arange(208), np.arange(200.0)
AT, LATER = WEEKS[104], np.arange(208) >= 104
LAKE = Multiscale(0.85, 0.03, 0.01, slow_variance=0.02)


def logs(model, days, seed):
    return np.log(model.simulate(days, seed=seed)[0])


def series(values, days):
    return tsvar.as_series(np.exp(values), time=days)


def changed(values, days=WEEKS, at=AT, **options):
    with quiet():
        return tsvar.before_after(series(values, days), at=at, n_draws=200, **options)


def codes(found):
    return [notice.code for notice in found.warnings]


def holds(row, truth):
    return row.low < truth < row.high


@pytest.fixture(scope="module")
def loosened():
    before, after = (logs(Gompertz(*lake), DAYS, 1) for lake in [(0.6, 0.05, 0), (0.95, 0.15, 0)])
    values = np.where(DAYS < 100, before, after)
    return values, changed(values, DAYS, 100)


def test_changes_in_the_events_are_found(loosened):
    table = loosened[1].to_frame().set_index("quantity")
    assert table.index.tolist() == ["level", "beta", "var_u"]
    assert table.low["beta"] > 0 and holds(table.loc["beta"], 0.35)
    assert table.low["var_u"] > 0 and holds(table.loc["var_u"], 0.1)
    assert table.change[1:].tolist() == pytest.approx((table.after - table.before)[1:])
    assert loosened[1].mean_change == pytest.approx(table.after.level - table.before.level)
    assert "Regulation weakened" in loosened[1].sentence
    assert "season_confounded" in codes(loosened[1])
    json.dumps(loosened[1].to_dict(), allow_nan=False)


def test_the_split_model_and_its_step_are_those_of_dense_least_squares():
    record = split_record(prepare(series(logs(Gompertz(0.8, 0.05, 0.02), DAYS, 1), DAYS)), 120)
    model = split_model(record)
    space = model.space()
    values = space.values(space.from_prior(np.random.default_rng(1), 20)[:1])
    at, lag = {name: x[0] for name, x in values.items()}, np.abs(DAYS[:, None] - DAYS)
    covariance = at["slow"] * np.exp(-lag / at["slow.days"])
    for k, (name, half) in enumerate([("before", -0.5), ("after", 0.5)]):
        own, inertia = (DAYS >= 120) == k, at["inertia"]
        rungs = np.exp(
            np.cumsum([0, *(at[f"rung.{j}"] + half * at["slower"] for j in range(1, 5))])
        )
        for share, tau in zip(rungs / rungs.sum(), [1.5, 4.5, 13.5, 40, 120], strict=True):
            curve = (tau * np.exp(-lag / tau) - inertia * np.exp(-lag / inertia)) / (tau - inertia)
            covariance += at[name] * share * curve * np.outer(own, own)
        covariance += np.diag(at[f"error.{k}"] * own)
    design = np.c_[np.ones(200), DAYS >= 120]
    solved = np.linalg.solve(covariance, design)
    spread = np.linalg.inv(design.T @ solved)
    found = coefficient_draws(likelihood_of(model, record.values), values, "source").ravel()
    assert found == pytest.approx(
        [(spread @ solved.T @ record.values)[1], spread[1, 1] ** 0.5], 1e-5
    )


def test_a_mixture_of_normals_with_gamma_precisions_is_students_t():
    spread = (stats.chi2.ppf((np.arange(4000) + 0.5) / 4000, 5) / 5) ** -0.5
    arm = stats.t.isf(0.025, 5)
    expected = 2, 2 - arm, 2 + arm, 2 * stats.t.sf(2, 5)
    assert of_normals(np.full(4000, 2.0), spread) == pytest.approx(expected, abs=2e-3)


def test_an_unchanged_lake_has_the_half_life_of_its_nested_fit():
    values = logs(Gompertz(0.8, 0.05, 0.02), np.arange(400.0), 1)
    lives = changed(values, np.arange(400.0), 200).half_lives
    whole = tsvar.fit_nested(series(values, np.arange(400.0)), n_draws=200).half_life_days
    assert lives.days.prod() ** 0.5 == pytest.approx(whole, rel=0.15)


def test_a_step_is_told_from_a_drift():
    values = logs(LAKE, WEEKS, 2)
    step, drift = changed(values + 1.5 * LATER), changed(values + 2 * WEEKS / WEEKS[-1])
    assert holds(step.changes.iloc[0], 1.5)
    assert (step.step_or_drift, drift.step_or_drift) == (False, True)
    means = [(values + 2 * WEEKS / WEEKS[-1])[period].mean() for period in (~LATER, LATER)]
    assert drift.changes.loc[0, ["before", "after"]].tolist() == pytest.approx(means, abs=0.04)
    assert "rose to" in step.sentence
    assert "cannot tell a step from a gradual drift" in drift.sentence


def test_a_reference_on_other_days_takes_out_what_the_lakes_share():
    other = WEEKS[5:] + 3
    region = logs(Multiscale(0.97, 0.03), np.append(WEEKS, other), 3)
    lake = region[:208] + logs(Gompertz(0.8, 0.01, 0.01), WEEKS, 4) + 1.5 * LATER
    reference = region[208:] + logs(Gompertz(0.8, 0.01, 0.01), other, 5) + (other >= AT)
    alone, paired = changed(lake), changed(lake, reference=series(reference, other))
    assert holds(paired.changes.iloc[0], 0.5)
    widths = [(found.changes.high - found.changes.low)[0] for found in (alone, paired)]
    assert widths[1] < widths[0] / 2
    own = paired.lakes.pivot(index="quantity", columns="lake", values="change")
    net = paired.changes.set_index("quantity").change
    assert net[1:].tolist() == pytest.approx((own.series - own.reference)[["beta", "var_u"]])


def test_a_transition_is_left_out_and_a_gap_is_named():
    values = logs(Gompertz(0.5, 0.05, 0.01), DAYS, 1) + np.clip((DAYS - 80) / 20, 0, 2)
    found = changed(values, DAYS, 80, until=120)
    assert (found.n_before, found.n_after, found.until) == (80, 80, 120)
    assert holds(found.changes.iloc[0], 2)
    assert "transition" in codes(found)
    assert "date_in_gap" not in codes(found)
    kept = (DAYS < 80) | (DAYS >= 120)
    gap = changed(values[kept], DAYS[kept], 100)
    assert "gap of 41 days, from day 79 to day 120" in " ".join(gap.warnings)
    pd.testing.assert_frame_equal(gap.changes, found.changes)


def test_a_spike_beside_the_date_is_named_and_makes_no_change():
    values = logs(Gompertz(0.5, 0.1, 0.01), DAYS, 1) + 7 * (DAYS == 102)
    found = changed(values, DAYS, 100)
    assert "day 102" in found.warnings[codes(found).index("spike")]
    assert "nugget_changed" not in codes(found)
    assert (found.changes.p_value > 0.01).all()


def test_weighting_the_draws_leaves_out_the_oddest_value_as_a_refit_does():
    days = DAYS[:40]
    values = logs(Gompertz(0.5, 0.05, 0.01), days, 1) + 0.9 * (days == 20)
    whole, without = (
        Lake(fit_periods(split_record(prepare(series(values[kept], days[kept])), 20), 400, 0))
        for kept in (days >= 0, days != 20)
    )
    (row, p_values), refitted = whole.without_oddest(), without.contrast("level").p_value
    assert row == 20
    assert abs(p_values["level"] - refitted) < abs(whole.contrast("level").p_value - refitted) / 2


def test_a_sonde_that_follows_grab_samples_does_not_change_var_u():
    hours = np.arange(600 * 24)
    values = logs(Gompertz(0.93, 0.03, 0.0025), hours / 24, 1)
    taken = (hours >= 300 * 24) | (hours % 24 == 12)
    assert changed(values[taken], hours[taken] / 24, 300).changes.p_value[2] > 0.01


def test_a_noisier_method_is_not_taken_for_a_change_in_the_events():
    noise = np.random.default_rng(1).normal(size=200) * np.where(DAYS < 100, 0.02, 0.6)
    found = changed(logs(Gompertz(0.9, 0.03, 0), DAYS, 1) + noise, DAYS, 100)
    assert "nugget_changed" in codes(found)
    assert (found.changes.p_value > 0.01).all()


def test_units_and_dates_do_not_matter(loosened):
    values, found = loosened
    dated = pd.Series(1000 * np.exp(values), pd.date_range("2020-01-01", periods=200))
    with quiet():
        again = tsvar.before_after(dated, at="2020-04-10", n_draws=200)
    np.testing.assert_allclose(again.changes.change, found.changes.change, 0.1, 0.05)
    assert again.to_dict()["at"] == "2020-04-10"


def test_censored_values_do_not_shrink_a_step():
    values = logs(Gompertz(0.5, 0.05, 0.01), DAYS, 1) + (DAYS >= 100)
    whole, cut = (changed(values, DAYS, 100, detection_limit=limit) for limit in (None, 0.9))
    assert "censored" in codes(cut)
    assert cut.changes.change[0] == pytest.approx(whole.changes.change[0], abs=0.08)
    assert cut.changes.before[0] == pytest.approx(values[:100].mean(), abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": 20}, "3 times before day 20"),
        ({"at": 1e4}, "0 times after"),
        ({"at": "2020-01-01"}, "number of days"),
        ({"at": [100, 200]}, "one number"),
        ({"until": 100}, "must not come before"),
        ({"until": 1440}, "2 times after day 1,?440"),
        ({"at": None}, "one number"),
        ({"at": 731, "trend": "yearly"}, "already hold a step"),
        ({"reference": series(logs(LAKE, WEEKS, 1), WEEKS)}, "the series itself"),
        ({"reference": series(logs(LAKE, DAYS, 1), DAYS)}, "The reference is measured at 0"),
    ],
)
def test_what_cannot_show_a_change_is_refused(options, message):
    with pytest.raises(TsvarError, match=message):
        changed(logs(LAKE, WEEKS, 1), **options)
