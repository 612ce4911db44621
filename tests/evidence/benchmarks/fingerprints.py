"""A fingerprint against the four lake models, beside `compare` against the same four."""

import pandas as pd

import tsvar
from tests.evidence.benchmarks.timing import best_time, longer
from tests.evidence.validation.fingerprints import DAILY, FOUR, dates_of


def against_compare():
    dates = dates_of(DAILY)
    simulated = tsvar.models.WoodRiver.preset("field", nugget=0.02).simulate(dates, seed=1)
    lake = pd.Series(simulated[0], dates)
    _, ours = best_time(lambda: tsvar.fingerprint(lake, seed=1), 2)
    _, theirs = best_time(lambda: tsvar.compare(lake, null=FOUR, seed=1), 2)
    yield longer("fingerprint, four lake models, five daily summers", ours, "compare", theirs)


SECTIONS = {"fingerprint": [against_compare]}
