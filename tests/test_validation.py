"""Small seeded runs of the studies in tests/evidence/validation.

A share must lie within 3 Monte Carlo errors of its nominal value. Cells are pooled to keep that
narrow: about 2 points for a coverage, and 3 for the size of a test.
"""

import math

import numpy as np
import pytest
from scipy import stats

from tests.evidence.validation import __main__ as command
from tests.evidence.validation import departures, intervals, multiscale, nulls, paper_method
from tests.evidence.validation.common import DAILY, MEMPHREMAGOG, paper_designs
from tests.pages import DOCS, read_table

DESIGNS = [design for design in paper_designs() if design.time.size in (127, 135)]


def near(share, count):
    return pytest.approx(share, abs=3 * math.sqrt(share * (1 - share) / count))


def test_intervals_cover():
    tables = [intervals.covered(one, True, ragged, 250) for one in DESIGNS for ragged in (0, 1)]
    coverage = np.mean([table.coverage for table in tables], axis=0)
    assert coverage == near(0.95, 250 * len(tables))


def test_multiscale_intervals_cover_beside_a_season_and_drift():
    _, beta, var_u = multiscale.covered(multiscale.LAKE, ("daily", 2, True), 400)
    assert np.mean([beta, var_u], axis=1) == near(0.95, 400)


@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.name)
def test_reml_is_as_accurate_as_the_papers_method(design):
    errors = paper_method.errors_on(design, True, 200)

    def ratio(ours, papers, axis):
        return np.median(ours, axis) / np.median(papers, axis)

    pair = errors["reml"], errors[paper_method.AS_SHIPPED]
    spread = stats.bootstrap(
        pair, ratio, paired=True, method="basic", random_state=1
    ).standard_error
    assert ratio(*pair, 0) < 1 + 2 * spread


def test_censoring_keeps_the_variance_that_substitution_inflates():
    table = departures.censored_study(MEMPHREMAGOG, DAILY, 60).table
    table = table.set_index(["estimator", "quantity"])
    ours, halved = table.loc["as censored", "var_u"], table.loc["half the limit", "var_u"]
    assert abs(ours.bias) < 3 * ours.bias_se
    assert halved.bias > 0.1 * halved.truth + 3 * halved.bias_se
    assert table.coverage["as censored", "beta"] == near(0.95, 60)


def test_true_nulls_give_uniform_p_values():
    cases = [case._replace(n_simulations=39) for case in nulls.FITTED if case.label == "135 daily"]
    found = np.array([nulls.p_values(case, 120) for case in cases])
    assert np.mean(found <= 0.05) == near(0.05, found.size)
    assert np.mean(found <= 0.5, axis=1) == near(0.5, 120)


def test_the_gompertz_null_finds_a_cycle():
    [case] = [case for case in nulls.FITTED if "amplitude 0.5" in case.label]
    assert np.mean(nulls.p_values(case, 60) <= 0.05) > 0.8 - 2 * math.sqrt(0.8 * 0.2 / 60)


def test_the_command_writes_a_table_like_the_manuals(tmp_path):
    command.main(["censoring", "--series", "4", "--docs", str(tmp_path)])
    fresh, kept = (read_table("validation/censoring", docs) for docs in (tmp_path, DOCS))
    assert list(fresh) == list(kept) and fresh.iloc[:, :2].equals(kept.iloc[:, :2])
    assert fresh.Command[0].endswith("validation censoring --series 4")
    share, error = (fresh[f"β covered (%){end}"].astype(float) / 100 for end in ("", " SE"))
    np.testing.assert_allclose(error, np.sqrt(share * (1 - share) / 4), atol=0.001)


def test_every_study_has_a_table_and_every_table_a_study():
    assert {path.stem for path in DOCS.glob("tables/validation/*.csv")} == set(command.SECTIONS)
