"""The multiscale fit beside celerite2, and as its record grows."""

import numpy as np

import tsvar
from tests.evidence.benchmarks.grids import plain_loop, tuned_loop
from tests.evidence.benchmarks.timing import Row, best_time, faster, longer, peak_megabytes
from tests.evidence.validation.common import summers
from tests.evidence.validation.multiscale import LAKE


def _series(time, count):
    return [tsvar.as_series(values, time=time) for values in LAKE.simulate(time, count, seed=1)]


def against_celerite(count=10):
    irregular = np.cumsum(np.random.default_rng(1).integers(3, 12, 500)) * 1.0
    for spacing, time in (("weekly", 7.0 * np.arange(500)), ("irregular", irregular)):
        some = _series(time, count)
        ours, seconds = best_time(
            lambda some=some: [tsvar.fit_multiscale(x, method="ml").log_likelihood for x in some],
            10,
        )
        for name, loop in (("plain", plain_loop), ("tuned", tuned_loop)):
            found, theirs = best_time(
                lambda loop=loop, some=some: [loop(x.time, np.log(x.values)) for x in some]
            )
            np.testing.assert_allclose(np.median(np.subtract(ours, found)), 0, atol=0.02)
            work, peer = f"Point fit, 500 {spacing} values", f"{name} celerite2 loop"
            yield faster(work, seconds / count, peer, theirs / count)


def growth():
    for what, times in (
        ("weekly values", [7.0 * np.arange(count) for count in (1000, 10_000)]),
        ("daily summers", [summers(count, 100, 1, 140) for count in (10, 100)]),
    ):
        works = [
            lambda some=some: [tsvar.fit_multiscale(x).beta for x in some]
            for some in (_series(time, 3) for time in times)
        ]
        short, long = (best_time(work)[1] / 3 for work in works)
        less, more = map(peak_megabytes, works)
        few, many = (f"{time.size // (100 if 'summers' in what else 1):,}" for time in times)
        yield longer(f"{many} {what}", long, few, short)
        beside, ratio = f"{few}: {less:.2g} MB", f"{more / less:.1f}× as much"
        yield Row("The same: memory", f"{more:.2g} MB", beside, ratio)


SECTIONS = {"multiscale-speed": [against_celerite, growth]}
