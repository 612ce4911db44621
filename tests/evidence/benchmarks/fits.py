"""The likelihood fit and the Gompertz null beside celerite2 and statsmodels."""

import celerite2
import numpy as np
from scipy.optimize import minimize
from statsmodels.tsa.statespace.sarimax import SARIMAX

import tsvar
from tests.evidence.benchmarks.timing import Row, best_time, faster, longer
from tsvar.models import Gompertz

LAKE = Gompertz(beta=0.92, var_u=0.03, nugget=0.02, mean_log=1)


def ours(time, logs):
    series = tsvar.as_series(logs, time=time)
    return tsvar.fit_gompertz(series, method="ml", log=False, step="native").log_likelihood


def with_celerite(time, logs):
    """L-BFGS-B from moment estimates, with one process object and no input checks."""
    process = celerite2.GaussianProcess(celerite2.terms.RealTerm(a=1, c=1))

    def loss(x):
        process.mean, process.kernel = (
            x[0],
            celerite2.terms.RealTerm(a=np.exp(x[1]), c=np.exp(x[2])),
        )
        process.compute(time, diag=np.exp(x[3]), check_sorted=False, quiet=True)
        return -process.log_likelihood(logs) / time.size

    kept = np.clip(np.corrcoef(logs[1:], logs[:-1])[0, 1], 0.05, 0.99)
    rate = -np.log(kept) / np.median(np.diff(time))
    start = [logs.mean(), np.log(0.9 * logs.var()), np.log(rate), np.log(0.1 * logs.var())]
    return -minimize(loss, start, method="L-BFGS-B").fun * time.size


def with_statsmodels(logs, concentrate=True):
    """AR(1) with measurement error, without standard errors or smoothing."""
    options = {"trend": "c", "measurement_error": True, "concentrate_scale": concentrate}
    model = SARIMAX(logs, order=(1, 0, 0), **options)
    found = model.fit(disp=False, return_params=True)
    return model.loglike(found), found[1]


def _statsmodels_seconds(records):
    """The mean time of a fit, by the faster of its two ways to treat the scale."""
    ways = [
        best_time(lambda way=way: [with_statsmodels(logs, way)[0] for logs in records], 3)
        for way in (True, False)
    ]
    found, seconds = min(ways, key=lambda way: way[1])
    return found, seconds / len(records)


def likelihood():
    for n, count, spacing in (
        (500, 10, "daily"),
        (500, 10, "irregular"),
        (100_000, 1, "irregular"),
    ):
        gaps = np.ones(n) if spacing == "daily" else np.random.default_rng(1).uniform(0.2, 1.8, n)
        time = np.cumsum(gaps)
        records = LAKE.simulate_log(time, n=count, seed=1)

        def timed(fit, repeats, time=time, records=records):
            found, seconds = best_time(lambda: [fit(time, logs) for logs in records], repeats)
            return found, seconds / len(records)

        found, seconds = timed(ours, 20)
        peers = [("celerite2", *timed(with_celerite, 10))]
        if spacing == "daily":
            peers.append(("statsmodels", *_statsmodels_seconds(records)))
        for name, expected, peer_seconds in peers:
            np.testing.assert_allclose(found, expected, rtol=0, atol=0.05)
            yield faster(f"Likelihood fit, {n:,} {spacing} points", seconds, name, peer_seconds)


def never_worse(count=1000):
    """Short and long, weak and strong, with and without error; half of them irregular."""
    generator, gains = np.random.default_rng(1), {"celerite2": [], "statsmodels": []}
    for seed in range(count):
        n = generator.choice([30, 66, 135, 500])
        model = Gompertz(
            beta=generator.choice([0.3, 0.7, 0.9, 0.96, 0.995]),
            var_u=10 ** generator.uniform(-2.5, -0.5),
            nugget=generator.choice([0, 0.003, 0.03, 0.3]),
        )
        days = np.arange(n) if seed % 2 else np.cumsum(generator.geometric(0.6, n))
        logs = model.simulate_log(days * 1.0, seed=seed)[0]
        best = ours(days * 1.0, logs)
        gains["celerite2"].append(best - with_celerite(days * 1.0, logs))
        on_grid = np.full(days[-1] - days[0] + 1, np.nan)
        on_grid[days - days[0]] = logs
        theirs, beta = with_statsmodels(on_grid)
        if beta >= 0:  # A negative coefficient is no Gompertz model.
            gains["statsmodels"].append(best - theirs)
    for name, gain in gains.items():
        worse, better = np.sum(np.array(gain) < -1e-5), np.sum(np.array(gain) > 0.01)
        work, result = f"Best likelihood, {len(gain):,} varied series", f"worse in {worse}"
        yield Row(work, "", name, f"{result}, better in {better}")


def null():
    time = np.arange(500.0)
    records = LAKE.simulate_log(time, n=10, seed=1)
    series = tsvar.as_series(np.exp(records[0]), time=time)
    seconds = best_time(lambda: tsvar.compare(series, n_simulations=999, seed=1), 4)[1]
    work = "Gompertz null, 999 refitted simulations of 500 points"
    yield longer(work, seconds, "one statsmodels fit", _statsmodels_seconds(records)[1])
