"""Each option of `design` and of `recovery` changes the table, but for the number of workers."""

import inspect

import pytest

from tests.twins import codes
from tsvar import design, recovery
from tsvar.models import Gompertz

BASE = {
    design: {"steps": 7, "lengths": 400, "replicates": 1, "n_series": 20, "seed": 1},
    recovery: {
        "generator": Gompertz(nugget=0.02),
        "time": range(60),
        "estimators": ["reml", "semivariogram"],
        "scales": [2],
        "n_series": 3,
        "seed": 1,
    },
}
CHANGES = {
    design: {
        "pilot": Gompertz(0.8),
        "beta": 0.8,
        "var_u": 0.1,
        "nugget": 0.1,
        "steps": 5,
        "lengths": 300,
        "replicates": 2,
        "season": 200,
        "beta_within": 0.3,
        "var_u_within": 0.9,
        "n_series": 21,
        "seed": 2,
    },
    recovery: {
        "generator": Gompertz(0.8),
        "time": range(70),
        "estimators": ["ml", "semivariogram"],
        "truth": {"beta": 0.5},
        "scales": [3],
        "n_series": 4,
        "seed": 2,
    },
}


@pytest.mark.parametrize("study", BASE, ids=lambda study: study.__name__)
def test_every_option_acts(study):
    of_a_programme = {"goal", "months", "within", "percent_per_decade"}  # See test_programme.py.
    assert set(inspect.signature(study).parameters) - of_a_programme == {*CHANGES[study], "n_jobs"}
    plain = study(**BASE[study]).to_frame()
    for name, value in CHANGES[study].items():
        changed = study(**BASE[study] | {name: value})
        if name.endswith("_within"):
            assert changed.fewest.samples.item() >= 10
        else:
            assert not changed.to_frame().equals(plain), name


def test_a_pilot_whose_every_value_is_overridden_is_said_to_be_unused():
    found = [
        "pilot_unused" in codes(design(Gompertz(), beta=0.8, var_u=0.1, **more, **BASE[design]))
        for more in ({}, {"nugget": 0.1})
    ]
    assert found == [False, True]
