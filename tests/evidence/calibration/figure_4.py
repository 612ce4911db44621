"""Can any choice of the unprinted values give Fig. 4 of Carpenter & Kitchell (1987)?"""

import itertools

import numpy as np
import pandas as pd

from tests.evidence.calibration.targets import FOOD_WEB
from tsvar.models import FoodWeb
from tsvar.papers.carpenter_kitchell import correlations
from tsvar.papers.findings import TOLERANCE

SCALES, PUBLISHED = np.array([3, 10]), np.array([-0.67, 0.9])
_ASSUMED = [
    "daphnia_birth_rate",
    "rotifer_birth_rate",
    "rotifer_mass",
    "juvenile_mass",
    "adult_mass",
]
_BOUNDS = FOOD_WEB.bounds | {
    x: (getattr(FoodWeb, x) / 3, getattr(FoodWeb, x) * 3) for x in _ASSUMED
}
_BATCH = 1000


def block_correlations(runs, scales):
    """Pearson's r between means over whole blocks of days, as the paper's Results describe it."""
    both = runs[["production", "zooplankton"]].to_numpy().T.reshape(2, runs.run.nunique(), -1)
    found = {}
    for scale in scales:
        whole = both[..., : both.shape[-1] // scale * scale]
        means = whole.reshape(*both.shape[:2], -1, scale).mean(axis=-1)
        x, z = means - means.mean(axis=-1, keepdims=True)
        found[scale] = (x * z).sum(axis=1) / np.sqrt((x**2).sum(axis=1) * (z**2).sum(axis=1))
    return pd.DataFrame(found)


def figure_4(draws=60_000, seed=1):
    generator = np.random.default_rng(seed)
    methods = {"all pairs": correlations, "block means": block_correlations}
    found = {case: [] for case in itertools.product(methods, (1, 6))}
    for _ in range(draws // _BATCH):
        changes = {x: np.exp(generator.uniform(*np.log(b), _BATCH)) for x, b in _BOUNDS.items()}
        for prey in ("daphnia", "chaoborus"):
            changes[f"fish_on_{prey}"] = generator.uniform(0, 0.3, _BATCH)
        runs = FoodWeb().run_many(changes, np.arange(1, 101))[
            ["run", "time", "production", "zooplankton"]
        ]
        for (method, first), batches in found.items():
            batches.append(methods[method](runs[runs.time >= first], SCALES))
    rows = []
    for (method, first), batches in found.items():
        r = np.concatenate(batches)
        distance = np.abs(r - PUBLISHED).max(axis=1)
        counts = len(r), ((r * PUBLISHED) > 0).all(axis=1).sum(), (distance <= TOLERANCE).sum()
        nearest = "{:+.2f}, {:+.2f}".format(*r[np.nanargmin(distance)])
        rows.append([method, f"{first} to 100", *(f"{count:,}" for count in counts), nearest])
    header = ["Method", "Days", "Runs", "Both signs right", "Both within 0.2", "Nearest"]
    return pd.DataFrame(rows, columns=header)
