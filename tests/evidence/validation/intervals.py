"""Coverage of the default intervals on the twelve designs of Prairie & Duarte (1996)."""

import numpy as np
import pandas as pd

from tests.evidence.validation.common import paper_designs, percent, seed_of
from tsvar import fit_gompertz, recovery

NUGGET_SHARE = 0.1  # of the sill


def with_intervals(fit, robust=False, names=("beta", "var_u")):
    return {name: (getattr(fit, name), *fit.interval(name, robust=robust)) for name in names}


def default_fit(series):
    return with_intervals(fit_gompertz(series))


def ragged(time, seed):
    """A fifth of the dates missing, and the rest moved by up to 0.3 of a step."""
    generator = np.random.default_rng(seed)
    kept = np.sort(generator.choice(time, round(0.8 * time.size), replace=False))
    return kept + (time[1] - time[0]) * generator.uniform(-0.3, 0.3, kept.size)


def covered(design, nugget, irregular, n_series, n_jobs=1):
    """The recovery table of one cell, by quantity."""
    seed = seed_of("coverage", design.name, nugget, irregular)
    model = design.model.replace(nugget=nugget * NUGGET_SHARE * design.model.sill)
    time = ragged(design.time, seed) if irregular else design.time
    study = recovery(
        model, time, estimators=default_fit, n_series=n_series, seed=seed, n_jobs=n_jobs
    )
    assert (study.table.n == n_series).all(), study.warnings
    return study.table.set_index("quantity")


def coverage(n_series, n_jobs):
    rows = []
    for design in paper_designs():
        for nugget in (False, True):
            row = {"Design": design.name, "Nugget": "yes" if nugget else "no"}
            for irregular, suffix in ((False, ""), (True, ", ragged")):
                table = covered(design, nugget, irregular, n_series, n_jobs)
                for name, label in (("beta", "β"), ("var_u", "var(u)")):
                    found = table.loc[name]
                    row[label + suffix] = percent(found.coverage, found.coverage_se)
            rows.append(row)
    return pd.DataFrame(rows)


SECTIONS = {"coverage": coverage}
