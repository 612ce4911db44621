"""Two series fitted together."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import tsvar
from tests.pairs import linked, true_correlation
from tsvar.analysis.nested.ladder import RUNGS
from tsvar.analysis.nested.record import make_record
from tsvar.analysis.scales.joint import Joint, _speed_correlations, fit_alone
from tsvar.analysis.scales.pair import prepare_member
from tsvar.errors import TsvarError, quiet

DAYS = np.arange(0, 1500, 5.0)


def simulated(first, second, **options):
    return linked(np.random.default_rng(1), first, second, **options)


@pytest.fixture(scope="module")
def joint():
    """Some days are shared and some are not; and one trial, far from the mode."""
    pair = simulated(DAYS[:70], DAYS[:70] + 2 * (np.arange(70) % 2))
    records = (make_record(prepare_member(tsvar.as_series(each))) for each in pair)
    found = Joint(*map(fit_alone, records, ("first.", "second.")))
    space = found.likelihood.model.space()
    point = space.points(found.start())
    return found, space.values(point + np.random.default_rng(2).normal(0, 1.5, point.shape))


def test_the_covariance_is_that_of_rungs_seen_through_two_lags(joint):
    found, values = joint
    values = values | {"first.inertia": np.array([0.7]), "second.inertia": np.array([9.0])}
    rates, variances = (part[..., 0] for part in found.spectrum(values))
    ladders = [part.model.terms[0] for part in (found.first, found.second)]
    rungs = [(x.rungs(values) * values[x.name])[:, 0] for x in ladders]
    forced = [own * (RUNGS + lag) / RUNGS for own, lag in zip(rungs, (0.7, 9.0), strict=True)]
    shared = _speed_correlations(values)[:-1, 0] * np.sqrt(forced[0] * forced[1])

    def density(angle):
        passed = 1 / ((1 + 0.7j * angle) * (1 - 9j * angle))
        return shared @ (2 * RUNGS / (1 + (RUNGS * angle) ** 2)) * passed.real / np.pi

    expected = quad(density, 0, np.inf, weight="cos", wvar=6.0)[0]
    assert variances[2, :-1] @ np.exp(-6 * rates[:-1]) == pytest.approx(expected, rel=1e-5)


def test_the_likelihood_is_that_of_the_dense_covariance(joint):
    found, values = joint
    likelihood, model = found.likelihood, found.likelihood.model
    rates, variances = (part[..., 0] for part in found.spectrum(values))
    series, lag = model.rows.series, np.abs(np.subtract.outer(model.rows.time, model.rows.time))
    size, alike = model.error.size(values, model.rows), series[:, None] == series
    parts = variances[np.where(alike, series, 2)] * np.exp(-lag[:, :, None] * rates)
    error = np.sqrt(np.r_[values["first.error.0"], values["second.error.0"]])[series]
    visit = (lag == 0) * np.outer(error, error) * np.where(alike, 1, np.tanh(values["visit"]))
    trend, season = (part.columns for part in model.regressors)
    dense = size * size.T * (parts[:, :, :-1].sum(axis=2) + visit) + parts[:, :, -1]
    dense += season @ season.T + np.diag(likelihood.sites.variance)
    columns = np.column_stack([trend, likelihood.values])
    factor = np.diag(np.linalg.cholesky(columns.T @ np.linalg.solve(dense, columns)))
    expected = np.linalg.slogdet(dense)[1] + 2 * np.log(factor[:-1]).sum() + factor[-1] ** 2
    expected += (series.size - 2) * np.log(2 * np.pi)
    assert likelihood.deviance(values)[0] == pytest.approx(expected, abs=1e-5)


def test_the_curve_is_found_on_dates_that_never_match():
    with quiet():
        pair = tsvar.fit_pair(*simulated(DAYS, DAYS + 1), scales=[7, 91], n_draws=100)
    # An interval is four standard errors wide.
    assert (abs(pair.correlation - true_correlation(pair.scale)) < pair.high - pair.low).all()
    assert pair.correlation[0] < pair.correlation[1]
    assert pair.p_sign_change(7, 7) == 0 < pair.p_sign_change()
    assert pair.season[1] > 0.5
    assert (pair.n_shared, np.isnan(pair.visit[0])) == (0, True)


def test_zeros_are_censored_and_a_temperature_is_not_logged():
    counts = tsvar.as_series(pd.Series([0, 0, 2, 5, 3.0], DAYS[:5], name="daphnia"))
    prepared = prepare_member(counts)
    assert (prepared.side.tolist(), prepared.values[0]) == ([-1, -1, 0, 0, 0], np.log(2))
    for name, values in (("water_temp", [1, 2, 3.0]), ("anomaly", [-1, 2, 3.0])):
        series = tsvar.as_series(pd.Series(values, DAYS[:3], name=name))
        assert prepare_member(series).values.tolist() == values


@pytest.mark.parametrize(
    ("later", "options", "cause"),
    [
        (900, {}, "overlap"),
        (0, {"detection_limit": 0.1}, "two limits"),
        (0, {"log": [True] * 3}, "each of the two"),
        (0, {"scales": [0]}, "scales"),
    ],
)
def test_refusals(later, options, cause):
    with pytest.raises(TsvarError, match=cause):
        tsvar.fit_pair(*simulated(DAYS[:30], DAYS[:30] + later), **options)
