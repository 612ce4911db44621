import json
import re

import numpy as np
import pandas as pd
import pytest

from tests.pages import DOCS, markdown, table_text
from tests.papers import tables
from tsvar import correlation_by_scale
from tsvar.errors import TsvarError
from tsvar.models import FoodWeb
from tsvar.papers import (
    PAPERS,
    carpenter_kitchell,
    cottingham_carpenter,
    eggers_rogers,
    reproduce,
    scavia,
)
from tsvar.papers import findings as rules


@pytest.fixture(scope="module")
def everything():
    return reproduce()


def test_every_miss_has_a_cause_and_every_panel_has_data(everything):
    table = everything.to_frame()
    assert tuple(table.paper.unique()) == PAPERS and table.quantity.is_unique
    assert ((table.verdict == "missed") == (table.cause != "")).all()
    assert not (table.cause == "Unknown.").any()
    for panel in everything.panels:
        assert all(x.x.shape == x.y.shape and np.isfinite(x.y).any() for x in panel.curves)
    plain = json.loads(json.dumps(everything.to_dict(), allow_nan=False))
    assert plain["papers"][0]["findings"][0]["verdict"] == "by construction"
    assert everything.summary().count("MISSED") == (table.verdict == "missed").sum()


def test_the_tables_in_the_docs_are_current(everything):
    advice = "run: python -m tests.papers.tables"
    for name, table in (tables.of_models() | tables.of_papers(everything)).items():
        # Rows and verdicts must be current; last digits of results may differ among machines.
        digits = r'"?[-+]?\d[\d.,]*"?' if name.startswith("papers") else "^$"
        texts = (DOCS / f"tables/{name}.csv").read_text("utf-8-sig"), table_text(table)
        kept, fresh = (re.sub(digits, "#", text) for text in texts)
        assert kept == fresh, advice
    page = (DOCS / "reproduction.md").read_text("utf-8")
    assert all(markdown(table) in page for table in tables.on_the_page(everything).values()), advice


def test_an_unknown_paper_is_refused():
    with pytest.raises(TsvarError, match="Did you mean 'prairie_duarte'"):
        reproduce("prairie_duart")


@pytest.mark.parametrize(
    ("met", "unmet"),
    [
        (rules.near([10, -2], [11.9, -1.7]), rules.near([10, -2], [10, 2])),
        (rules.near_ends(1, 10, [1.1, 5, 9]), rules.near_ends(1, 10, [2, 9])),
        (rules.inside(1, 10, [2, 9]), rules.inside(1, 10, [2, 10.1])),
        (rules.rounded(0.29, 0.294, 2), rules.rounded(0.29, 0.296, 2)),
        (rules.correlation(0.44, 0.6), rules.correlation(-0.07, 0.05)),
        (rules.sampled(0.9, np.linspace(-1, 1, 99)), rules.sampled(-0.97, np.linspace(-1, 1, 99))),
        (rules.holds("yes", [True, True]), rules.holds("yes", [True, False])),
        (rules.holds("yes", True), rules.holds("yes", np.array([], dtype=bool))),
    ],
)
def test_each_rule_can_fail_and_a_fitted_match_is_never_a_reproduction(met, unmet):
    judges = rules.tested, rules.weakly_tested, rules.fitted, rules.built_in
    verdicts = ["reproduced", "compatible", "calibrated", "by construction"]
    assert [judge("", met).verdict for judge in judges] == verdicts
    assert {judge("", unmet).verdict for judge in judges} == {"missed"}


def test_ten_year_correlations_scatter_as_fisher_says():
    draws = np.random.default_rng(0).multivariate_normal(
        np.zeros(3), [[1, 0.6, 0], [0.6, 1, -0.3], [0, -0.3, 1]], 100_000
    )
    years = pd.DataFrame(draws, columns=["growth", "zooplankton", "fry_biomass"])
    z, true = np.arctanh(eggers_rogers.decade_correlations(years, seed=1)), np.array([0, 0.6, -0.3])
    # The standard errors are 0.005 and 0.003, and the formulas are good to about 0.005.
    np.testing.assert_allclose(z.mean(axis=0), np.arctanh(true) + true / 18, atol=0.02)
    np.testing.assert_allclose(z.std(axis=0), 7**-0.5, atol=0.015)


def test_correlations_of_many_runs_are_those_of_the_public_analysis():
    runs = carpenter_kitchell.factorial(FoodWeb())
    run = runs[runs.run == 8].set_index("time")
    one = correlation_by_scale(run.production, run.zooplankton, scales=[3, 10], method="all_pairs")
    many = carpenter_kitchell.correlations(runs, np.array([3, 10]))
    np.testing.assert_allclose(many.loc[8], one.correlation)


def test_the_daily_cv_is_among_treatments(everything):
    runs = carpenter_kitchell.factorial(FoodWeb())
    weekly = runs.production.to_numpy().reshape(36, 100)[:, 6::7]
    row = everything.to_frame().set_index("quantity").filter(like="CV among treatments", axis=0)
    assert row.ours.iloc[0] == rules.extent(100 * weekly.std(axis=0, ddof=1) / weekly.mean(axis=0))


@pytest.mark.parametrize(
    ("preset", "squares", "cv_among"),
    [("printed", [10.78, 0.342, 0.045, 0.401], 30.8), ("sustained", [2527, 1148, 333, 225], 18.3)],
)
def test_the_planktivory_factorial(preset, squares, cv_among):
    runs = carpenter_kitchell.factorial(FoodWeb.preset(preset))
    np.testing.assert_allclose(carpenter_kitchell.anova(runs).mean_square, squares, rtol=0.01)
    means = runs.groupby(["fish_on_daphnia", "fish_on_chaoborus"]).production.mean()
    assert 100 * means.std() / means.mean() == pytest.approx(cv_among, abs=0.06)
    assert means[0].mean() > means[0.3].mean() and means[:, 0.3].mean() > means[:, 0].mean()


def test_the_pulse_experiment():
    indices, measures, _ = cottingham_carpenter.experiment()
    # The eigenvalue's and turnover's times, unscaled times after 10, 25 and 50, and after 50 the
    # time over the initial displacement, and that displacement.
    expected = {
        ("planktivore", 0.1): [115.0, 28.20, 98.9, 273.0, 674.3, 14.12, 47.77],
        ("planktivore", 1): [97.1, 26.03, 33.3, 288.4, 688.9, 23.27, 29.60],
        ("planktivore", 2): [96.3, 38.10, 11.01, 28.84, 64.69, 14.09, 4.59],
        ("piscivore", 0.1): [145.5, 39.17, 101.2, 255.3, 652.6, 21.20, 30.79],
        ("piscivore", 1): [136.6, 28.69, 39.8, 354.4, 766.3, 28.28, 27.10],
        ("piscivore", 2): [126.8, 36.41, 9.87, 25.25, 53.64, 12.79, 4.19],
    }
    for case, values in expected.items():
        pulses = measures.loc[case]
        found = [*indices.loc[case].iloc[:2], *pulses.unscaled[[10, 25, 50]]]
        assert [*found, pulses.by_initial[50], pulses.initial[50]] == pytest.approx(
            values, rel=0.002
        )
    assert np.isnan(measures.by_initial["piscivore", 2, 10])


def test_the_alewife_gradient():
    low, high = (scavia.gradient(load=load).iloc[::10] for load in (0.0035, scavia.HIGH_LOAD))
    sedimentation = [0.079, 0.085, 0.102, 0.134, 0.181, 0.215, 0.238]
    np.testing.assert_allclose(low.sedimentation, sedimentation, atol=0.001)
    assert low.daphnia_share.is_monotonic_decreasing and low.algae.is_monotonic_increasing
    assert (np.abs(high.algae / low.algae - 1) < 0.12).all()
    assert (low.grazing / low.production > 0.85).all()


def test_the_monte_carlo_keeps_the_switch_of_grazers():
    medians = scavia.monte_carlo(seed=2)
    share = medians.daphnia / (medians.daphnia + medians.diaptomus)
    assert share[0] > 0.8 and share[11_250] < 0.1
