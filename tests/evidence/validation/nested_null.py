"""How often the nested null is rejected: when it is true, and on real records."""

import sys
from functools import partial

import numpy as np
import pandas as pd

from tests.evidence.validation import records
from tests.evidence.validation.common import rate, seed_of, summers
from tsvar import as_series, compare
from tsvar.analysis.prepare.prepared import prepare
from tsvar.models import Nested
from tsvar.nulls.compare import Plan, compare_all
from tsvar.nulls.nested import MEANING
from tsvar.support.parallel import run_tasks

_FORTNIGHTS = 14.0 * np.arange(260) + np.random.default_rng(0).integers(-3, 4, 260)
DESIGNS = {
    "daily, 1 year": np.arange(365.0),
    "fortnightly, 10 years": _FORTNIGHTS,
    "daily, 4 summers": summers(4, 100, 1, first=140),
}
# Each has a quarter as many series.
OTHERS = {
    "fortnightly, a fifth censored": _FORTNIGHTS,
    "fortnightly, with a covariate": _FORTNIGHTS,
    "fortnightly, in duplicate": np.repeat(_FORTNIGHTS, 2),
    "daily means of 8 readings, 200 days": (np.arange(1600) + 0.5) / 8,
}


def p_value(prepared, seed, n_simulations=199):
    plan = Plan(
        nulls=["nested"],
        statistic="semivariogram",
        n_simulations=n_simulations,
        seed=seed,
        power=False,
    )
    return compare_all([prepared], plan)["nested"].p_value


def _one(design, freedom, number):
    time, seed = (DESIGNS | OTHERS)[design], seed_of("nested null", design, freedom, number)
    values, options = Nested(nugget=0.04, error_freedom=freedom).simulate(time, seed=seed)[0], {}
    if "censored" in design:
        options["detection_limit"] = np.quantile(values, 0.2)
    if "covariate" in design:
        flow = np.random.default_rng(seed + 1).standard_normal(time.size)
        values, options = values * np.exp(0.3 * flow), {"trend": {"flow": flow}}
    return p_value(prepare(as_series(values, time=time), **options), seed)


def level(n_series, n_jobs):
    cells = [(design, freedom, n_series) for design in DESIGNS for freedom in (0, 3)]
    cells += [(design, 0, n_series // 4) for design in OTHERS]
    rows = []
    for design, freedom, count in cells:
        found = np.array(list(run_tasks(partial(_one, design, freedom), range(count), n_jobs)))
        rates = {f"p ≤ {cut} (%)": rate(found <= cut) for cut in (0.05, 0.25)}
        errors = f"t, {freedom} degrees of freedom" if freedom else "normal"
        rows.append({"design": design, "errors": errors, "series": count, **rates})
        print(*rows[-1].values(), file=sys.stderr, flush=True)
    return pd.DataFrame(rows)


def real_records(n_series, n_jobs):
    """Each record as it is, and with a sine added, against `n_series` − 1 simulations."""
    rows = []
    for name, series in records.many_years().items():
        days, seed = (series.index - series.index[0]).days.to_numpy(), seed_of("nested", name)
        period, size = max(5.3 * np.median(np.diff(days)), 21), 0.7 * np.log(series).std()
        plain, cycling = (
            compare(each, null="nested", n_simulations=n_series - 1, seed=seed, n_jobs=n_jobs)
            for each in (series, series * np.exp(size * np.sin(2 * np.pi * days / period)))
        )
        rows.append(
            {
                "record": name,
                "values": series.size,
                "p": f"{plain.p_value:.3f}",
                "found": plain.sentence.partition(MEANING)[2].strip(),
                "added period (days)": f"{period:.1f}",
                "added amplitude": f"{size:.2f}",
                "p with it": f"{cycling.p_value:.3f}",
                "found with it": cycling.sentence.partition(MEANING)[2].strip(),
            }
        )
    return pd.DataFrame(rows)


SECTIONS = {"nested-null": level, "nested-null-real": real_records}
