"""What a record cannot tell is never given as a result, nor under the wrong name."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tsvar
from tsvar.errors import Notice
from tsvar.models import Gompertz
from tsvar.nulls.envelope import p_text

pytestmark = pytest.mark.filterwarnings("ignore::tsvar.errors.TsvarWarning")


def daily(n, seed, beta=0.9, var_u=0.02, nugget=0.0):
    days = np.arange(float(n))
    return pd.Series(Gompertz(beta, var_u, nugget).simulate(days, seed=seed)[0], days)


def flat(text):
    return " ".join(str(text).split())


def test_events_too_slow_for_a_short_record_count_with_the_drift_and_not_as_noise():
    records = (daily(420, seed, beta=0.98, nugget=4e-4) for seed in range(60))
    smooth = next(x for x in records if not tsvar.fit_multiscale(x).resolved)
    item = tsvar.analyse(smooth, n_simulations=0)[0]
    row = item.to_frame().iloc[0]
    assert max(row.share_unresolved, row.nested_share_unresolved) < 0.05
    assert "events and change between years together" in item.multiscale.sentence
    assert "events and noise" not in flat(item)


def test_a_fit_is_resolved_only_if_the_interval_that_is_reported_says_so():
    def with_bursts(seed):
        shocks = np.where(np.arange(400) % 80 == 40, 3.0, 0)
        return daily(400, seed, 0.6, nugget=0.05) * np.exp(shocks)

    fits = (tsvar.fit_multiscale(with_bursts(seed)) for seed in range(60))
    heavy = (fit for fit in fits if fit._warned("heavy_tails"))
    fit = next(x for x in heavy if x.interval("beta")[0] > 0 == x.interval("beta", robust=True)[0])
    assert not tsvar.analyse(fit.series, n_simulations=0).to_frame().multiscale_resolved[0]
    assert re.search(r"robust 95% interval half-life \(days\) unresolved 0 to", flat(fit))


def test_a_half_life_without_an_upper_limit_is_quoted_as_a_lower_one():
    walks = (daily(150, seed, 0.995) for seed in range(30))
    walk = next(x for x in walks if tsvar.fit_gompertz(x).interval("beta")[1] == 1)
    lakes = {"Brisk": daily(150, 0, 0.7), "Tardy": walk}
    table = pd.concat(lakes, names=["lake", "day"]).rename("chl").reset_index()
    found = tsvar.analyse(table, by="lake", n_simulations=0)
    assert found["Tardy"].multiscale.interval("half_life_days")[1] == np.inf
    assert "a half-life of at least" in flat(found["Tardy"])
    assert re.search(r"Tardy 150 \S+ \S+ to \S+ or more", flat(found))
    assert "or more" not in found["Brisk"].answer[0]
    as_released = replace(found, series=tuple(replace(item, nested=None) for item in found))
    assert re.search(r"to at least \S+ days \(Tardy; .* no upper limit\)", flat(as_released))


def test_a_bound_of_the_search_is_not_printed_as_an_estimate():
    noise = pd.Series(np.exp(np.random.default_rng(1).normal(size=200)), np.arange(200.0))
    assert "β (per day) unknown" in flat(tsvar.fit_gompertz(noise))
    fit = tsvar.fit_multiscale(daily(200, 1))
    slowest = replace(fit, warnings=(Notice("At the slowest.", "slowest_events"),))
    assert "unknown" not in flat(fit)
    assert "half-life (days) unknown" in flat(slowest)


def test_a_p_value_at_the_floor_of_its_simulations_says_so():
    assert p_text(0.01, 199) == "p = 0.01"
    tests = tsvar.compare(daily(200, 1), null=["white_noise"], n_simulations=39, seed=1)
    assert "p ≤ 0.025, the least that 39 simulations can give" in flat(tests)
    alone = tsvar.compare(
        daily(200, 1), null=Gompertz(0.9, 1), statistic="var_u", n_simulations=39, seed=1
    )
    assert "p ≤ 0.05" in flat(alone)
