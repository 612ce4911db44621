import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import tsvar
from tests.analysis.monitoring.examples import MONTHS, monthly, stations, trends
from tests.cli.runner import runner
from tsvar import TsvarError
from tsvar.analysis.monitoring.years import split_years, usual_months
from tsvar.cli import app
from tsvar.workflow.trends import Trends


def fitted(series, **options):
    return tsvar.fit_nested(series, n_draws=200, **options)


@cache
def fit():
    return fitted(monthly())


@cache
def daily():
    """Every day is measured without error, so each figure is known."""
    days = pd.date_range("2003-02-01", "2005-12-31")
    series = pd.Series(tsvar.models.Nested().simulate(days, seed=1)[0], days)
    return series, fitted(series, nugget=1e-8)


@pytest.mark.parametrize(
    ("statistic", "twin"),
    [
        ("geometric_mean", lambda days: np.exp(np.log(days).mean())),
        ("mean", pd.Series.mean),
        ("p90", lambda days: days.quantile(0.9)),
        ("peak", pd.Series.max),
        ("peak_day", lambda days: (days.idxmax() - pd.Timestamp("2003-12-31")).days),
        ("days_above", lambda days: (days > 0.6).sum()),
        (np.min, pd.Series.min),
    ],
)
def test_a_winter_that_is_known_gives_its_own_figure(statistic, twin):
    series, exact = daily()
    found = exact.yearly(statistic, months=(11, 2), threshold=0.6).set_index("year")
    winter = series["2003-11-01":"2004-02-29"]
    assert found.sampled.to_dict() == {2003: False, 2004: True, 2005: True, 2006: True}
    assert found.n[2004] == winter.size
    ends = found.loc[2004, ["estimate", "low", "high"]].to_list()
    assert ends == pytest.approx([twin(winter)] * 3, rel=0.005)
    assert found.p_above[2004] == (twin(winter) > 0.6)


def test_the_interval_is_as_wide_as_the_exact_variance_of_the_mean():
    found = fit().yearly()
    planned = tsvar.design(fit(), goal="yearly", steps=30, replicates=1).thinning.within[0]
    # 256 draws give a width to 6%, and ten years to 2%; the parameters' draws add as much.
    reach = np.log(found.high / found.low).mean() / 2
    assert reach == pytest.approx(np.log1p(planned / 100), rel=0.1)


def test_the_chance_of_exceeding_agrees_with_the_interval():
    high = fit().yearly(level=0.8).high[3]
    assert fit().yearly(threshold=high).p_above[3] == pytest.approx(0.1, abs=0.01)


def test_a_year_that_is_hardly_sampled_is_marked_and_left_out_of_the_slope():
    series = monthly()
    thin = fitted(series.drop(series["2003-03":"2004-12"].index))
    with pytest.warns(tsvar.FitWarning, match="too little of 2003 and 2004"):
        found = thin.long_term()
    years = found.years.set_index("year")
    assert years.index[~years.sampled].to_list() == [2003, 2004]
    assert years.index[years.estimate.isna()].to_list() == [2004]
    assert found.to_frame().years.item() == 8


def test_summers_alone_are_refused_for_the_year_with_the_months_that_would_do():
    with pytest.raises(TsvarError, match=r"months=.6, 9"):
        fitted(monthly()[MONTHS.month.isin([6, 7, 8, 9])]).long_term()
    south = MONTHS[MONTHS.month.isin([12, 1, 2])] - pd.Timestamp(0)
    assert usual_months(south.days.to_numpy(float), True) == (12, 2)


def test_a_change_of_the_summers_alone_is_not_shrunk_toward_that_of_the_year():
    decades = (MONTHS - MONTHS.mean()).days.to_numpy() / 3652.5
    in_july = np.cos(2 * np.pi * (MONTHS.day_of_year.to_numpy() - 197) / 365.25)
    changed = fitted(monthly() * np.exp(-1.5 * decades * in_july))
    before, after = (x.long_term(months=(6, 8)).percent_per_decade for x in (fit(), changed))
    assert np.log((100 + after) / (100 + before)) == pytest.approx(-1.5 * 0.9, abs=0.25)


def test_a_steep_fall_is_more_than_wandering_and_a_part_of_it_can_be_chosen():
    falling = fitted(monthly(fall=3))
    change, steady = falling.long_term(), fit().long_term()
    added = np.log((100 + change.percent_per_decade) / (100 + steady.percent_per_decade))
    assert added == pytest.approx(-3, abs=0.1)
    assert change.p_value < 0.05 < steady.p_value
    assert falling.long_term(start=2003, end=2008).years.year.to_list() == [*range(2003, 2009)]
    days = falling.long_term("days_above", threshold=2)
    assert days.interval()[1] < 0 > days.days_per_decade
    assert np.isnan(days.percent_per_decade)


def test_a_bloom_in_one_sample_counts_toward_the_mean_but_hardly_the_geometric_mean():
    series = monthly()
    series.iloc[66] *= 1000
    spiked = fitted(series)
    with pytest.warns(tsvar.FitWarning, match="2006 includes a spike"):
        assert spiked.yearly("mean").estimate[5] > 2 * fit().yearly("mean").estimate[5]
    assert spiked.yearly().estimate[5] == pytest.approx(fit().yearly().estimate[5], rel=0.2)


def test_logs_plain_days_and_an_offset_give_the_same_level():
    usual = fit().yearly().estimate.to_numpy()
    logs = fitted(np.log(monthly()), log=False)
    assert np.exp(logs.yearly().estimate).to_numpy() == pytest.approx(usual, rel=0.05)
    assert logs.long_term().unit == "units"
    less = monthly().min() / 2
    shifted = fitted(monthly() - less, offset=less).yearly()
    assert (shifted.estimate + less).to_numpy() == pytest.approx(usual, rel=0.05)
    years = split_years(5.0 + 30 * np.arange(25), False, (1, 12))
    assert (years.label.tolist(), years.first.tolist(), years.n.tolist()) == (
        [1, 2],
        [5, 370],
        [13, 12],
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistic": "median"}, "statistic"),
        ({"statistic": "days_above"}, "needs a threshold"),
        ({"statistic": lambda days: days}, "one finite number"),
        ({"months": (6, 7, 8)}, "first and the last"),
        ({"months": (0, 13)}, "months"),
        ({"start": 2020}, "No value lies"),
        ({"start": 2008}, "needs 5"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(TsvarError, match=message):
        fit().long_term(**options)


def test_what_is_not_known_between_samples_is_refused():
    with pytest.raises(TsvarError, match="'flow' only at the times"):
        fitted(monthly(), trend={"flow": monthly(2)}).yearly()
    with pytest.raises(TsvarError, match="needs dates"):
        fitted(tsvar.as_series(monthly().to_numpy(), time=range(0, 3660, 30))).yearly(months=6)


def test_analyse_gives_the_change_of_ten_years_and_not_of_nine():
    long, short = (tsvar.analyse(x, n_simulations=0)[0] for x in (monthly(), monthly()[:"2009"]))
    assert long.long_term.sentence in long.answer
    assert short.long_term is None


def test_the_number_of_tests_is_allowed_for():
    first, *others = trends().series
    tested = [replace(first, change=replace(first.change, p_value=p)) for p in (0.01, 0.04, 0.9)]
    found = Trends(series=(*tested, *others)).to_frame()
    assert found.q_value.to_list() == pytest.approx([0.03, 0.06, 0.9, np.nan, np.nan], nan_ok=True)


def test_the_command_keeps_every_station(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stations().to_csv("in.csv", index=False)
    line = "trend in.csv --by station --months 6-9 --threshold 4 --json"
    files = " --output a.csv --years b.csv --report a.html"
    found = json.loads(runner().invoke(app, (line + files).split()).stdout)
    table, years = pd.read_csv("a.csv", index_col="station"), pd.read_csv("b.csv")
    assert table.per_decade["falling"] == pytest.approx(found["series"][0]["change"]["per_decade"])
    assert "needs 5 well-sampled years" in table.notes["short"]
    assert table.notes["tiny"] == found["series"][2]["error"]
    assert years.groupby("station").size().to_dict() == {"falling": 10, "short": 2}
    assert "June–September geometric mean" in (tmp_path / "a.html").read_text("utf-8")


def test_a_new_method_is_not_taken_for_a_trend(tmp_path):
    table = monthly().rename_axis("date").reset_index().assign(method=["old", "new"] * 61)
    table.loc[:40, "method"], table.loc[80:, "method"] = "old", "new"
    table.loc[table.method == "new", "chl"] *= 10
    table.to_csv(tmp_path / "in.csv", index=False)
    run = runner().invoke(app, ["trend", str(tmp_path / "in.csv"), "--source", "method", "--json"])
    low, high = json.loads(run.stdout)["series"][0]["change"]["interval"]
    assert low < fit().long_term().per_decade < high < 100
