from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import tsvar
from tsvar.analysis.across import alike
from tsvar.errors import TsvarError, quiet
from tsvar.models import Gompertz

DAYS = np.arange(250.0)


def logs(beta, seed, nugget=0.01, days=DAYS):
    return np.log(Gompertz(beta, 0.05, nugget).simulate(days, seed=seed)[0])


def fit(values, days=DAYS):
    with quiet():
        return tsvar.fit_nested(tsvar.as_series(np.exp(values), time=days), n_draws=200)


def pool(fits):
    with quiet():
        return tsvar.pool_systems(dict(zip("abcd", fits, strict=False)))


@pytest.fixture(scope="module")
def lakes():
    return [fit(logs(0.8, seed)) for seed in range(3)]


def test_lakes_that_are_alike_narrow_the_half_life(lakes):
    found = pool(lakes)
    low, high = found.interval("common_half_life_days")
    own = [np.divide(*lake.interval("half_life_days")[::-1]) for lake in lakes]
    assert low < np.log(0.5) / np.log(0.8) < high < low * np.median(own)
    assert (found.kind, found.p_value > 0.01) == ("nested", True)
    assert "score test" in found.methods
    assert "share events" not in found.sentence


def test_a_quicker_lake_is_found_and_a_noisier_one_is_not():
    days = np.arange(1000.0)
    quick, slow, noisy = (
        fit(logs(beta, seed, nugget, days), days)
        for seed, (beta, nugget) in enumerate([(0.7, 0.01), (0.97, 0.01), (0.97, 0.1)])
    )
    assert pool([quick, slow]).p_value < 0.01 < pool([slow, noisy]).p_value


def test_copies_of_one_station_count_as_one(lakes, tmp_path):
    found, alone = pool(lakes[:1] * 3), alike.profiles_of([lakes[0]._posterior])
    within = np.exp(alone.x[alone.deviance[0] < 1.96**2][[0, -1]])
    assert found.interval("common_half_life_days")[1] == pytest.approx(within[1], rel=0.03)
    assert (found.synchrony, found.p_value) == pytest.approx((1, 1))
    assert "count as 1 independent" in found.sentence
    assert found.warnings[0].code == "not_independent"
    tsvar.save(found, tmp_path / "pooled.tsvar")
    assert tsvar.load(tmp_path / "pooled.tsvar").interval(level=0.8) == found.interval(level=0.8)


def test_dividing_out_the_prior_gives_back_a_known_likelihood(lakes):
    posterior, generator = lakes[0]._posterior, np.random.default_rng(1)
    space = posterior.model.space()
    values = space.values(space.from_prior(generator, 20_000))
    x = np.log(posterior.ladder.half_life(values))
    kept = generator.random(x.size) < np.exp(-(((x - 2) / 0.4) ** 2) / 2)
    draws = replace(posterior.draws, values={name: each[kept] for name, each in values.items()})
    found = alike.profiles_of([replace(posterior, draws=draws)])
    ends = alike.within(found.x, found.deviance[0], 1.96**2)
    assert (found.best[0], *ends) == pytest.approx(
        (2, *stats.norm.interval(0.95, 2, 0.4)), abs=0.12
    )


def test_the_information_is_that_of_a_dense_covariance(lakes):
    posterior = lakes[0]._posterior
    space, lag = posterior.model.space(), np.abs(DAYS[:, None] - DAYS)
    point = space.points(posterior.draws.mode)[0]

    def covariance(at):
        values = space.values(at[None])
        pairs = [
            pair
            for term in posterior.model.terms
            for pair in zip(*term.decays(values), strict=True)
        ]
        return sum(v * np.exp(-rate * lag) for rate, v in pairs) + values["error.0"] * np.eye(250)

    direction = np.zeros(point.size)
    direction[:4] = 1
    slope = np.linalg.solve(
        covariance(point), covariance(point + 1e-5 * direction) - covariance(point)
    )
    found = direction @ alike._slopes(posterior, space, point).information @ direction
    assert found == pytest.approx(np.trace(slope @ slope) / 2e-10, rel=0.25)


def test_nested_fits_are_compared_but_never_mixed_with_others(lakes):
    fits = dict(zip("abc", lakes, strict=True))
    with quiet():
        other = tsvar.fit_multiscale(tsvar.as_series(np.exp(logs(0.8, 1)), time=DAYS))
        compared = tsvar.compare_systems(
            {name: replace(x, resolved=True) for name, x in fits.items()}
        )
    assert sorted(compared.systems.beta) == sorted(lake.beta for lake in lakes)
    assert "events alone" in compared.sentence
    with pytest.raises(TsvarError, match="multiscale and some nested"):
        tsvar.pool_systems(fits | {"d": other})
