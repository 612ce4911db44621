"""Other variables and drivers, from a long table or another file."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.cli.runner import runner
from tsvar.cli import app
from tsvar.errors import TsvarError
from tsvar.workflow.beside import find_beside
from tsvar.workflow.selection import select

DATES = pd.date_range("2020-05-01", periods=30, freq="3D")
LONG = pd.MultiIndex.from_product([["A", "B"], ["chl", "tp", "flow"], DATES])
LONG = LONG.to_frame(False, ["lake", "analyte", "date"])
LONG["result"] = np.random.default_rng(1).lognormal(size=len(LONG))


def found(wanted, **choices):
    choices = {"value": "result", "where": ["analyte=chl"], "by": None} | choices
    return find_beside(wanted, LONG, choices, select(LONG, **choices).groups)


def rows(text):
    return LONG.query(text).groupby("date").result.sum().to_numpy()


def test_each_group_gets_its_own_rows_of_a_long_table():
    for lake, series in zip("AB", found({"where": "analyte=tp"}, by="lake"), strict=True):
        assert series.name == "tp"
        np.testing.assert_allclose(series.values, rows(f"lake == '{lake}' and analyte == 'tp'"))


def test_another_file_is_summed_under_the_outer_conditions_and_a_missing_group_is_named():
    taxa = LONG.rename(columns={"analyte": "taxon", "lake": "Lake"})
    wanted = {"file": taxa, "value": "result", "sum": True}
    [series] = found(wanted, where=["analyte=chl", "lake=B"])
    np.testing.assert_allclose(series.values, rows("lake == 'B'"))
    assert "no rows of this group" in found(wanted | {"file": taxa[:90]}, by="lake")[1]
    with pytest.raises(TsvarError, match="summ"):
        found(wanted | {"summ": True})


def test_the_command_uses_every_with_and_a_driver(tmp_path):
    LONG.to_csv(path := tmp_path / "long.csv", index=False)
    line = (
        f"analyse {path} --value result --where analyte=chl --where lake=A --with analyte=tp "
        f"--with {path},value=result,where=analyte=flow,name=q,log=no --simulations 0 --draws 100 "
        f"--driver flow={path},value=result,where=analyte=flow,log=yes --json"
    )
    [series] = json.loads(runner().invoke(app, line.split()).stdout)["series"]
    pairs = [(pair["names"][1], pair["settings"]["log"][1]) for pair in series["pairs"]]
    assert pairs == [("tp", True), ("q", False)]
    assert series["answer"][0] == series["pairs"][0]["sentence"]
    assert "ln flow" in series["nested"]["sentence"]
