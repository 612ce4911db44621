import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tsvar
from tests.evidence.validation.fingerprints import dates_of, records
from tsvar import TsvarError, models
from tsvar.analysis.prepare.prepared import prepare
from tsvar.errors import quiet
from tsvar.nulls.fingerprints.features import Features
from tsvar.nulls.fingerprints.judging import Judge, Runs, verdicts
from tsvar.nulls.fingerprints.lineup import Lineup, choose_models

DAILY, WEEKLY = "5 daily summers", "5 weekly summers"
DAYS, WEEKS = dates_of(DAILY), dates_of(WEEKLY)
SUMMER, DAY = DAYS.year.to_numpy() - 2010, ((DAYS - DAYS[0]).days.to_numpy() + 1) % 365.25
NOISE = models.Gompertz(0.8, 0.03, 0.01).simulate_log(DAYS, n=2, seed=1)


def features_of(*logs, dates=DAYS):
    series = [prepare(pd.Series(np.exp(row), dates)) for row in logs]
    features = Features(series)
    return pd.Series(features.observed[0], [kind.name for kind in features.kinds])


def marks_of(logs, dates=DAYS, **options):
    options = {"models": [models.Gompertz(0.8, 0.03)], "n_simulations": 99, "seed": 1} | options
    with quiet():
        return tsvar.fingerprint(pd.Series(np.exp(logs), dates), **options)


def test_variance_by_scale_is_the_semivariogram_of_what_a_regression_leaves():
    terms = np.column_stack([np.eye(5)[SUMMER], DAY, DAY**2])
    rest = (NOISE[0] - terms @ np.linalg.lstsq(terms, NOISE[0])[0]).reshape(5, -1)
    curve = [np.mean((rest[:, lag:] - rest[:, :-lag]) ** 2) / 2 for lag in (1, 2, 4, 8, 16, 32)]
    np.testing.assert_allclose(features_of(NOISE[0]).filter(like="variance").cumprod(), curve)


def test_a_shared_course_moves_only_the_features_marked_as_assumed():
    before, after = features_of(NOISE[0]), features_of(3 + NOISE[0] + DAY / 50 - (DAY / 90) ** 2)
    moved = before.index[~np.isclose(before, after)]
    assert list(moved) == ["rise through season", "midseason hump"]
    assert (after > before)[moved].all()
    table = marks_of(NOISE[0]).to_frame()
    assert set(table.feature[table.assumed]) == {*moved, "level of summers"}


def test_each_feature_has_the_sign_that_its_words_claim():
    sudden_blooms = 0.1 * NOISE[0] - DAY % 22 / 22
    assert features_of(sudden_blooms)["rises vs falls, 2 d"] > 0.5
    assert features_of(-sudden_blooms)["rises vs falls, 2 d"] < -0.5
    assert features_of(np.exp(3 * NOISE[0]))["peaks vs troughs"] > 0.3
    levels = np.array([0, 1, 3, 1, 0])
    assert features_of(0.01 * NOISE[0] + levels[SUMMER])["level of summers"] == pytest.approx(
        levels.std(ddof=1), abs=0.01
    )
    algae, grazers = (np.sin(2 * np.pi * (DAY - lag) / 22) for lag in (0, 3))
    pair = features_of(algae, grazers)
    assert pair["correlation at 4 d"] == pytest.approx(np.cos(2 * np.pi * 3 / 22), abs=0.03)
    assert pair["lead at 2 d"] > 0 > features_of(grazers, algae)["lead at 2 d"]


def test_sparse_records_carry_fewer_features():
    weekly = features_of(NOISE[0, : WEEKS.size], dates=WEEKS)
    assert weekly.index[0] == "variance at 7 d" and "restlessness of summers" in weekly
    assert not features_of(NOISE[0, :110], dates=DAYS[:110]).filter(like="summers").size
    with pytest.raises(TsvarError, match="15 pairs of times within a year"):
        features_of(NOISE[0, :20], dates=pd.date_range("2000-07-01", periods=20, freq="365D"))


def test_the_likelihood_is_the_normal_density_and_ranks_are_among_fresh_runs():
    generator = np.random.default_rng(1)
    mixing = generator.normal(size=(20, 20))
    # With so few training runs, ranking among them would reject a third of the new records.
    parts = [generator.standard_t(8, (n, 20)) @ mixing for n in (100, 4000, 4000)]
    training, fresh, new = (Runs(part, part[:, :2]) for part in parts)
    judge = Judge(training, fresh)
    exact = stats.multivariate_normal(parts[0].mean(axis=0), np.cov(parts[0].T)).logpdf(parts[2])
    np.testing.assert_allclose(judge.log_likelihood(new) - 10 * np.log(2 * np.pi), exact, rtol=0.02)
    error = np.sqrt(2 * 0.05 * 0.95 / 4000)
    assert np.mean(judge.p_values(new) <= 0.05) == pytest.approx(0.05, abs=3 * error)


def test_lake_models_are_told_apart_as_often_as_the_result_says():
    named = choose_models(["lake_michigan", "wood_river"], None, "auto")
    marks = marks_of(NOISE[0, : WEEKS.size], WEEKS, models=list(named), n_simulations=299)
    lineup = Lineup(named, [prepare(pd.Series(np.exp(NOISE[0, : WEEKS.size]), WEEKS))], 299, 1)
    logs = records(named["wood_river"], WEEKLY, 300, seed=2)
    p_values, nearest = verdicts(lineup.judges(), lineup.runs(lineup.features.measure(list(logs))))
    error = np.sqrt(2 * 0.05 * 0.95 / 300)
    assert np.mean(p_values[1] <= 0.05) < 0.05 + 3 * error
    assert np.mean(p_values[0] <= 0.05) > 0.5
    claimed = marks.confusion["wood_river"]["wood_river"]
    assert claimed > 0.85 and np.mean(nearest == 1) == pytest.approx(claimed, abs=3 * error)


def test_a_restless_summer_is_put_in_words():
    pair = {"quick": models.Gompertz(0.7, 0.05), "slow": models.Gompertz(0.9, 0.03)}
    marks = marks_of(NOISE[0] * np.where(SUMMER == 2, 3, 0.6), models=pair)
    assert marks.nearest is None and marks.nearest_without_assumed is None
    assert "Some summers are far more restless than in any of these models." in marks.differences
    assert "none of these" in marks.sentence


def test_the_verdict_without_assumed_features_forgives_a_course():
    marks = marks_of(NOISE[0] + DAY / 60)
    assert (marks.nearest, marks.nearest_without_assumed) == (None, "gompertz")
    assert marks.sentence.endswith("assumed values, gompertz is not rejected.")
    assert "it gains far more through the season*" in marks.differences[0]
    assert not marks_of(NOISE[0]).differences


def test_a_limit_is_applied_to_the_runs_too():
    marks = marks_of(NOISE[0] + 5, detection_limit=np.exp(5))
    row = marks.to_frame().set_index("feature").loc["peaks vs troughs"]
    assert row.low > 0.2 and not row.outside


def test_models_are_named_as_they_could_be_asked_for():
    given = ["food_web:field_piscivore", models.WoodRiver.preset("field"), "wood-river", "gompertz"]
    names = ["food_web:field_piscivore", "wood_river", "wood_river_3", "gompertz"]
    assert list(choose_models(given, None, "auto")) == names


def test_each_model_gets_the_drivers_that_it_takes():
    light = {"light": pd.Series(300.0, pd.date_range("2010", "2015"))}
    named = choose_models(["food_web", "wood_river"], light, "auto")
    assert [len(model._measured) for model in named.values()] == [0, 1]
    for without in ("food_web", "gompertz"):
        with pytest.raises(TsvarError, match="drivers"):
            choose_models(without, light, "auto")


def test_winter_is_left_out_for_every_model_and_counted():
    dates = pd.date_range("2010-01-01", periods=104, freq="7D")
    marks = marks_of(NOISE[0, :104], dates, models=["lake_michigan", "gompertz"], n_simulations=19)
    assert marks.n == dates.day_of_year.isin(range(60, 337)).sum()
    assert any(f"{104 - marks.n} of 104" in text for text in marks.warnings)


@pytest.mark.parametrize(
    ("logs", "options", "reason"),
    [
        (np.ones(550), {}, "hardly varies"),
        (SUMMER * 1.0, {}, "hardly varies"),
        (NOISE[0], {"models": []}, "is empty"),
        (NOISE[0], {"models": models.FoodWeb}, "takes names"),
        (NOISE[0], {"models": "food_web:bass"}, "preset must be one of"),
    ],
)
def test_refusals(logs, options, reason):
    with pytest.raises(TsvarError, match=reason):
        marks_of(logs, **options)
