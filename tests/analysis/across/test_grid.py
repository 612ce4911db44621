import json

import numpy as np
import pandas as pd
import pytest

import tsvar
from tsvar.analysis.across.grid import reading
from tsvar.analysis.across.grid.maps import write_maps
from tsvar.analysis.across.grid.variables import Status
from tsvar.errors import TsvarError, quiet

MONTHS = pd.date_range("2000-01-01", periods=120, freq="MS")
MONTH = 365.25 / 12
SEA = tsvar.models.Multiscale(0.97, 0.01, 0.002, slow_variance=0.01)


@pytest.fixture(scope="module")
def sea(xr):
    """Two rows of three pixels from north to south, with land in a corner and a tenth clouded."""
    values = SEA.simulate(MONTHS, n=6, seed=1).T.reshape(-1, 2, 3)
    values[np.random.default_rng(1).random(values.shape) < 0.1] = np.nan
    values[:, 0, 0] = np.nan
    places = {"time": MONTHS, "lat": [21.0, 20.0], "lon": [201.0, 202.0, 203.0]}
    return xr.DataArray(values.round(3), places, name="chlor_a")


@pytest.fixture(scope="module")
def maps(sea):
    return fit(sea)


def fit(data, **options):
    with quiet():
        return tsvar.fit_grid(data, **options)


def assert_same(found, maps, tolerance=1e-3):
    for name in ("status", "n", "beta", "beta_low", "var_u", "share_seasonal"):
        np.testing.assert_allclose(found[name], maps[name], tolerance, err_msg=name)


def assert_pixel_is_its_own_fit(pixel, series, **options):
    with quiet():
        own = tsvar.fit_multiscale(series.to_series(), **options)
    expected = dict(zip(("beta_low", "beta_high"), own.interval("beta"), strict=True))
    expected |= {f"share_{k}": v for k, v in own.shares.items() if f"share_{k}" in pixel}
    for name in ("beta", "half_life_days", "var_u", "nugget"):
        expected[name] = getattr(own, name) if own.resolved else np.nan
    if not own.resolved:
        expected["share_events"] = expected["share_unresolved"] = np.nan
    expected |= {"n": own.n, "status": Status.RESOLVED if own.resolved else Status.UNRESOLVED}
    found = {name: pixel[name].item() for name in expected}
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"composite_days": None, "method": "ml"},
        {"trend": "linear", "offset": 0.5},
        {"detection_limit": 0.4},
        {"nugget": 0.01, "log": False},
    ],
)
def test_a_pixel_is_the_multiscale_fit_with_the_same_options(sea, options):
    found = fit(sea[:, 1, :2], **options)
    for k in range(2):
        given = {"composite_days": MONTH} | options
        assert_pixel_is_its_own_fit(found.isel(lon=k), sea[:, 1, k], **given)


def test_without_intervals_nothing_else_changes(sea, maps):
    ends = ["beta_low", "beta_high"]
    found = fit(sea, intervals=False)
    assert found.drop_vars(ends).equals(maps.drop_vars(ends))
    assert found.beta_low.count() == found.beta_high.count() == 0


def test_readings_within_a_day_are_averaged_as_in_the_fit(xr):
    hours = pd.date_range("2020-06-01", periods=400, freq="3h")
    sea = xr.DataArray(SEA.simulate(hours, seed=1), {"time": hours}, ("x", "time"))
    assert_pixel_is_its_own_fit(fit(sea).isel(x=0), sea[0])


def test_the_real_archive(xr, field_data):
    with xr.open_dataset(field_data / "grids/occci_monthly_1998_2022.nc") as archive:
        row = archive.chlor_a[:, 8, ::2].load()
    found = fit(row)
    assert set(found.status.values) >= {Status.RESOLVED, Status.NO_DATA}
    assert found.n.sum() == row.count()
    for k in np.flatnonzero(found.status <= Status.UNRESOLVED):
        assert_pixel_is_its_own_fit(found.isel(longitude=k), row[:, k], composite_days=MONTH)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("occci_resaved_broken_time", "time axis is broken"), ("erddap_one_step", "single time step")],
)
def test_real_files_are_refused_by_cause(xr, field_data, name, cause):
    with pytest.raises(TsvarError, match=cause):
        fit(field_data / f"grids/{name}.nc")


def test_every_pixel_gets_a_status_and_no_made_up_number(xr):
    good, noise = SEA.simulate(MONTHS, seed=1)[0], np.random.default_rng(1).lognormal(size=120)
    pixels = [
        (good, Status.RESOLVED),
        (np.where(np.arange(120) % 9, good, [9.97e36, -999, np.inf, 0] * 30), Status.RESOLVED),
        (noise, Status.UNRESOLVED),
        (good * np.nan, Status.NO_DATA),
        (good * 0 - 32767, Status.NO_DATA),
        (np.where(np.arange(120) < 5, good, np.nan), Status.TOO_FEW_VALUES),
        (good * 0 + 2, Status.CONSTANT),
        (good - 1, Status.NOT_POSITIVE),
    ]
    values, statuses = zip(*pixels, strict=True)
    found = fit(xr.DataArray(np.array(values), {"time": MONTHS}, ("x", "time")))
    assert found.status.values.tolist() == list(statuses)
    assert (found.beta.notnull() == (found.status == Status.RESOLVED)).all()
    assert (found.n[1], found.n_dropped[1]) == (106, 14)
    assert (found.n + found.n_dropped).values.tolist() == (~np.isnan(values)).sum(axis=1).tolist()
    assert (found.beta_low[2], found.beta_high[2] <= 1) == (0, True)


def test_values_that_were_filled_in_are_counted_as_left_out(xr):
    measured = pd.Series(SEA.simulate(MONTHS, seed=1)[0], MONTHS)
    filled = measured.mask(np.arange(120) % 4 == 1).interpolate("time")
    found = fit(xr.DataArray([measured, filled], {"time": MONTHS}, ("x", "time")), intervals=False)
    assert (found.n.values.tolist(), found.n_dropped.values.tolist()) == ([120, 90], [0, 30])


@pytest.mark.parametrize("kind", ["nc", "zarr"])
def test_packed_files_with_a_depth_axis(xr, sea, maps, tmp_path, kind):
    packing = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 5.0, "_FillValue": 32767}
    dataset, path = sea.expand_dims(depth=[0.5], axis=1).to_dataset(), tmp_path / f"sea.{kind}"
    dataset["chlor_a_rmsd"] = dataset.chlor_a * 0
    if kind == "nc":
        dataset.to_netcdf(path, encoding={"chlor_a": packing})
        with xr.open_dataset(path, mask_and_scale=False) as raw:
            assert_same(fit(raw.chlor_a), maps)
    else:
        dataset.to_zarr(path, encoding={"chlor_a": packing}, consolidated=False)
    found = fit(path)
    assert found.beta.dims == ("lat", "lon")
    assert found.lat.values.tolist() == [21, 20]
    assert_same(found, maps)


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "julian"])
def test_other_calendars_keep_the_seasons(xr, sea, maps, calendar):
    dates = xr.date_range("2000-01-01", periods=120, freq="MS", calendar=calendar, use_cftime=True)
    found = fit(sea.assign_coords(time=dates))
    for name in ("beta", "share_seasonal"):
        np.testing.assert_allclose(found[name], maps[name], atol=0.005)


def test_the_order_of_axes_and_steps_and_the_size_of_a_read_do_not_matter(sea, maps, monkeypatch):
    monkeypatch.setattr(reading, "VALUES_AT_ONCE", 250)
    done = []
    found = fit(sea[::-1].transpose("lat", "time", "lon"), progress=lambda *pair: done.append(pair))
    assert found.identical(maps)
    assert done == [(2, 6), (3, 6), (5, 6), (6, 6)]


def test_dask_stays_lazy_and_gives_the_same_maps_on_a_cluster(sea, maps):
    import dask
    from distributed import Client

    def refuse(*_, **__):
        raise AssertionError("computed too soon")

    with dask.config.set(scheduler=refuse):
        lazy = fit(sea.chunk(time=50, lat=1))
    assert lazy.beta.chunks
    with Client(processes=False, n_workers=1, dashboard_address=None, protocol="inproc://"):
        assert lazy.compute().identical(maps)


def test_the_maps_keep_the_projection_and_name_their_options(sea):
    projected = sea[1:, :1].assign_attrs(grid_mapping="crs").to_dataset().assign(crs=0)
    found = fit(projected, trend="linear", offset=0.5, intervals=False)
    assert found.beta.attrs["grid_mapping"] == "crs"
    assert "crs" in found.coords
    assert (found.attrs["trend"], found.attrs["offset"]) == ("linear", 0.5)
    assert found.attrs["composite_days"] == MONTH


def test_the_maps_are_written_read_and_summarised(xr, maps, tmp_path):
    with xr.open_dataset(write_maps(maps, tmp_path / "maps.nc")) as stored:
        assert stored.equals(maps)
        assert stored.status.flag_meanings.split()[Status.NO_DATA] == "no_data"
        assert all({"units", "long_name"} <= set(item.attrs) for item in stored.values())
        found = tsvar.summarise_grid(stored)
    assert found.sentence.startswith("5 of 6 pixels were fitted")
    table = found.to_frame().set_index(["lat", "lon"])
    assert table.status[21, 201] == "no_data"
    assert table.beta[21, 202] == maps.beta.sel(lat=21, lon=202)
    json.dumps(found.to_dict(), allow_nan=False)


def test_bad_grids_and_options_are_refused_before_any_fit(sea, tmp_path):
    (tmp_path / "text.nc").write_text("date,chl\n")
    sea.to_netcdf(cut := tmp_path / "cut.nc", format="NETCDF3_CLASSIC")
    cut.write_bytes(cut.read_bytes()[:3000])
    for data, options, message in [
        (tmp_path / "text.nc", {}, "Cannot read"),
        (cut, {}, "Download it again"),
        (sea.values, {}, "got ndarray"),
        (sea[0], {}, "single time step"),
        (sea.to_dataset().assign(depth=sea.mean("time")), {"value": "depth"}, "single time step"),
        (sea.sel(lat=slice(20, 21)), {}, "north to south"),
        (sea[[0, *range(100)]], {}, "repeat another's date"),
        (sea.assign_attrs(units="log10(mg m-3)"), {}, "logs already"),
        (sea.to_dataset().assign(chl_b=sea), {}, "Choose the variable"),
        (sea, {"method": "variogram"}, "method"),
        (sea, {"trend": {"flow": [1]}}, "no covariates"),
        (sea, {"offset": 1, "log": False}, "offset"),
        (sea, {"nugget": -1}, "nugget"),
        (sea.chunk(), {"n_jobs": 2}, "cannot act"),
    ]:
        with pytest.raises(TsvarError, match=message):
            fit(data, **options)
