"""`fit_pair` on simulated pairs and lake models, and the drivers of `fit_nested`."""

import time as clock
from itertools import product

import numpy as np
import pandas as pd

import tsvar
from tests.evidence.validation.common import LAKES, rate, seed_of, summers
from tests.pairs import SCALES, driven, linked, true_correlation
from tsvar.errors import quiet
from tsvar.support.parallel import run_tasks

DESIGNS = {
    "weekly, 10 years": np.arange(0, 3650, 7.0),
    "daily, 2 years": np.arange(730.0),
    "fortnightly, 10 years": np.arange(0, 3650, 14.0),
    "weekly, 10 summers": summers(10, 120, 7, 151),
}
LAKE_SCALES = [7, 28]
DRAWS = 100
PAIRS = [("changes sign", design, apart) for design, apart in product(DESIGNS, (0, 2))]
PAIRS += [("unrelated", design, 0) for design in ("weekly, 10 years", "daily, 2 years")]
LAKE_CELLS = list(product(LAKES, (7, 1)))
MEMORIES = [(2, 0.3), (20, 0.6), (60, 1.0), (20, 0.0)]  # days, and the effect


def _limits(found):
    return np.array([found.correlation, found.low, found.high])


def pair_run(task):
    kind, design, apart = task[0]
    generator, time = np.random.default_rng(seed_of("pair", *task)), DESIGNS[design]
    pair = linked(generator, time, time + apart, related=kind != "unrelated")
    with quiet():
        return _limits(tsvar.fit_pair(*pair, scales=SCALES, n_draws=DRAWS))


def _lake(name, step, nugget, count, seed):
    time, model = summers(4, 99, step, 152), LAKES[name][0].preset("field").replace(nugget=nugget)
    runs = model.simulate(time, count, seed, variables=["chlorophyll", "zooplankton"])
    return time, np.array([*runs.values()])


def lake_truth(name):
    """From 2,000 runs without error, less their mean course through the summer."""
    logs = np.log(_lake(name, 7, 0, 2000, seed_of("pair truth", name))[1]).reshape(2, 2000, 4, -1)
    logs -= logs.mean(axis=(1, 2), keepdims=True)
    changes = [logs[..., scale // 7 :] - logs[..., : -scale // 7] for scale in LAKE_SCALES]
    return np.array([np.corrcoef(each.reshape(2, -1))[0, 1] for each in changes])


def lake_run(task):
    time, values = _lake(*task[0], 0.02, 1, seed_of("pair", *task))
    pair = [tsvar.as_series(each[0], time=time) for each in values]
    with quiet():
        old = tsvar.correlation_by_scale(*pair, scales=LAKE_SCALES, nugget="fitted", seed=1)
        new = tsvar.fit_pair(*pair, scales=LAKE_SCALES, n_draws=DRAWS)
    return np.vstack([_limits(new), old.high - old.low])


def driver_run(task):
    generator = np.random.default_rng(seed_of("driver", *task))
    lake, driver = driven(generator, np.arange(365, 5 * 365, 7), *task[0])
    with quiet():
        found = tsvar.fit_nested(lake, drivers={"x": driver}, n_draws=DRAWS).drivers.iloc[0]
    return found[["effect", "low", "high", "memory_days", "memory_low", "memory_high"]].to_numpy(
        float
    )


def _row(truth, estimate, low, high):
    return {
        "Runs": estimate.size,
        "Truth": f"{truth:.2f}",
        "Median": f"{np.median(estimate):.2f}",
        "Error": f"{np.sqrt(np.mean((estimate - truth) ** 2)):.2f}",
        "Covers (%)": rate((low <= truth) & (truth <= high)),
        "Width": f"{np.median(high - low):.2f}",
    }


def pair_rows(cell, runs):
    labels = dict(zip(("Pair", "Design", "Days apart"), cell, strict=True))
    for k, truth in enumerate(true_correlation() * (cell[0] != "unrelated")):
        yield labels | {"Days": int(SCALES[k])} | _row(truth + 0.0, *runs[:, :, k].T)


def lake_rows(cell, runs):
    for k, truth in enumerate(lake_truth(cell[0])):
        labels = {"Lake": cell[0], "Step": cell[1], "Days": LAKE_SCALES[k]}
        old = {"Width by pairing": f"{np.nanmedian(runs[:, 3, k]):.2f}"}
        yield labels | _row(truth, *runs[:, :3, k].T) | old


def driver_rows(cell, runs):
    yield {"Memory": cell[0], "Of": "effect"} | _row(cell[1], *runs[:, :3].T)
    if cell[1]:
        yield {"Memory": cell[0], "Of": "memory"} | _row(cell[0], *runs[:, 3:].T)


STUDIES = {
    "pairs": (PAIRS, pair_run, pair_rows),
    "pairs-lakes": (LAKE_CELLS, lake_run, lake_rows),
    "drivers": (MEMORIES, driver_run, driver_rows),
}


def _section(cells, run, rows):
    def table(n_series, n_jobs):
        found = []
        for cell in cells:
            runs = run_tasks(run, [(cell, k) for k in range(n_series)], n_jobs)
            found += rows(cell, np.array(list(runs)))
        return pd.DataFrame(found)

    return table


def speed(n_series, n_jobs):
    """Median CPU seconds with the default draws, of at most five weekly pairs of each length."""
    rows = []
    for size in (500, 1000):
        time, seconds = 7.0 * np.arange(size), []
        for run in range(min(n_series, 5)):
            pair = linked(np.random.default_rng(seed_of("pair speed", size, run)), time, time)
            marks = [clock.process_time()]
            for fit, data in ((tsvar.fit_nested, pair[:1]), (tsvar.fit_pair, pair)):
                fit(*data)
                marks.append(clock.process_time())
            seconds.append(np.diff(marks))
        one, both = np.median(seconds, axis=0)
        rows.append((size, f"{one:.2f}", f"{both:.2f}", f"{both / one:.1f}"))
    return pd.DataFrame(rows, columns=["Values", "fit_nested (s)", "fit_pair (s)", "Ratio"])


SECTIONS = {name: _section(*study) for name, study in STUDIES.items()} | {"pairs-speed": speed}
