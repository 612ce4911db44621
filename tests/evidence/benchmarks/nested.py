"""The nested fit beside celerite2 with emcee, and as its record grows."""

import time as clock

import celerite2
import emcee
import numpy as np
from celerite2.terms import RealTerm, TermSum

import tsvar
from tests.evidence.benchmarks.timing import Row, best_time, faster, longer, peak_megabytes

LAKE = tsvar.models.Nested(nugget=0.03)
RATES = 1 / np.array([1.5, 4.5, 13.5, 40, 120])


def _series(size, count):
    time = 7.0 * np.arange(size)
    return [tsvar.as_series(values, time=time) for values in LAKE.simulate(time, count, seed=1)]


def with_emcee(time, logs, effective=400, walkers=32, steps=3000):
    """Seconds for so many effective draws of the ladder alone: five variances, a nugget, a mean.

    The warm-up counts as five autocorrelation times, and the run as what its slowest axis needs.
    """
    process = celerite2.GaussianProcess(RealTerm(a=1, c=1))

    def log_posterior(x):
        process.kernel = TermSum(
            *(RealTerm(a=a, c=c) for a, c in zip(np.exp(x[:5]), RATES, strict=True))
        )
        process.compute(time, diag=np.exp(x[5]), check_sorted=False, quiet=True)
        prior = (
            (np.diff(x[:5]) ** 2).sum() / 1.5**2 + np.exp(x[5]) / np.exp(x[:5]).sum() / 0.49 - x[5]
        )
        return process.log_likelihood(logs - x[6]) - prior / 2

    sampler = emcee.EnsembleSampler(walkers, 7, log_posterior, moves=emcee.moves.DEMove())
    sampler.random_state = np.random.RandomState(1).get_state()
    start = [*[np.log(logs.var() / 6)] * 6, logs.mean()] + 0.1 * np.random.default_rng(1).normal(
        size=(walkers, 7)
    )
    began = clock.process_time()
    sampler.run_mcmc(start, steps)
    slowest = sampler.get_autocorr_time(discard=steps // 6, quiet=True).max()
    return (clock.process_time() - began) / steps * slowest * (5 + effective / walkers)


def against_emcee():
    some = _series(500, 6)
    ours = best_time(lambda: [tsvar.fit_nested(x) for x in some], 2)[1] / len(some)
    theirs = with_emcee(some[0].time, np.log(some[0].values))
    yield faster("400 effective draws, 500 weekly values", ours, "celerite2 with emcee", theirs)


def growth():
    works = [
        lambda some=some: [tsvar.fit_nested(x) for x in some]
        for some in (_series(500, 2), _series(5000, 2))
    ]
    short, long = (best_time(work, 1)[1] / 2 for work in works)
    less, more = map(peak_megabytes, works)
    yield longer("5,000 weekly values", long, "500", short)
    yield Row(
        "The same: memory", f"{more:.2g} MB", f"500: {less:.2g} MB", f"{more / less:.1f}× as much"
    )


SECTIONS = {"nested-speed": [against_emcee, growth]}
