import json
import sys
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

import tsvar
from tsvar.cli import main
from tsvar.errors import quiet

DATES = pd.date_range("2020-05-01", periods=120)
LAKES = tsvar.models.Gompertz(0.7, 0.05, 0.01).simulate(DATES, n=2, seed=1).round(4)
LAKES[0, 60:] *= 4


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    wide = pd.DataFrame({"date": DATES, "Peter": LAKES[0], "Paul": LAKES[1]})
    wide.to_csv("wide.csv", index=False)
    wide.melt("date", var_name="lake", value_name="chl").to_csv("long.csv", index=False)

    def call(line):
        monkeypatch.setattr(sys, "argv", ["tsvar", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.mark.parametrize(
    "lakes",
    [
        "long.csv --where lake=Peter --reference lake=Paul",
        "wide.csv --value Peter --reference Paul",
        "wide.csv --value Peter --reference Paul --reference-file wide.csv",
    ],
)
def test_change_gives_what_the_function_does(run, lakes):
    status, out, _ = run(f"change {lakes} --at 2020-06-30 --json --output out.csv")
    with quiet():
        peter, paul = (pd.Series(values, DATES) for values in LAKES)
        expected = tsvar.before_after(peter, at=DATES[60], reference=paul).to_frame()
    assert (status, json.loads(out)["n_before"]) == (0, 60)
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), expected, check_dtype=False, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--by lake --at 2020-06-30", "2 series"),
        ("--reference lake=Paul --at 2020-06-30", "--where lake=VALUE"),
        ("--where lake=Paul --at 2020", "--at must be one date"),
        ("--where lake=Paul --at 2020-06-30 --output long.csv", "long.csv"),
    ],
)
def test_change_refuses_by_cause(run, options, message):
    status, out, error = run(f"change long.csv {options}")
    assert (status, out) == (2, "")
    assert message in error


def test_grid_writes_its_maps_and_page(run, require, tmp_path):
    require(find_spec("xarray") and find_spec("netCDF4"), "needs: pip install 'tsvar[grid]'")
    import xarray

    places = {"lat": [5.0], "lon": [1.0, 2.0], "time": DATES}
    xarray.DataArray(LAKES[None], places, name="chl").to_netcdf("sea.nc")
    status, out, error = run("grid sea.nc --output maps.nc --report maps.html")
    assert not (tmp_path / "maps.nc.pieces").exists()
    assert (status, "2 of 2 pixels were fitted" in out, "pixels done" in error) == (0, True, True)
    with xarray.open_dataset("maps.nc") as maps:
        np.testing.assert_array_equal(maps.beta, tsvar.fit_grid("sea.nc").beta)
    assert "What became of each pixel" in (tmp_path / "maps.html").read_text("utf-8")
    assert run("grid sea.nc --output sea.nc")[0] == run("grid sea.nc --output maps.png")[0] == 2
