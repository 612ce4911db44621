"""Archives as they are downloaded: many files, any chunks, flags, and runs that are interrupted."""

import numpy as np
import pandas as pd
import pytest

import tsvar
from tsvar.analysis.across.grid import pieces, reading
from tsvar.analysis.across.grid.maps import write_maps
from tsvar.analysis.across.grid.pixels import PixelFit
from tsvar.analysis.across.grid.screening import Screen, Tally
from tsvar.analysis.across.grid.source import archive_of
from tsvar.errors import TsvarError, quiet

DAYS = pd.date_range("2019-01-01", periods=40)
BAD = np.arange(40) % 10 == 3


@pytest.fixture(scope="module")
def sea(xr):
    values = tsvar.models.Gompertz(0.8, 0.05, 0.01).simulate(DAYS, n=6, seed=1).T.reshape(-1, 2, 3)
    places = {"time": DAYS, "lat": [21.0, 20.0], "lon": [1.0, 2.0, 3.0]}
    return xr.DataArray(values.astype("f4"), places, name="chlor_a")


def fit(data, **options):
    with quiet():
        return tsvar.fit_grid(data, intervals=False, **options)


def images(sea, folder, days=1):
    """Undated names in no order, and NASA's coverage, which runs some hours past midnight."""
    folder.mkdir(exist_ok=True)
    for k, image in enumerate(sea):
        start = DAYS[0] + pd.Timedelta(days=k * days, minutes=7 * k - 40)
        end = start + pd.Timedelta(days=days, hours=2)
        dated = {"time_coverage_start": f"{start:%FT%T}Z", "time_coverage_end": f"{end:%FT%T}Z"}
        dataset = image.drop_vars("time").to_dataset().assign_attrs(dated)
        dataset["palette"] = ("rgb", "colour"), np.zeros((3, 4), "u1")
        dataset.to_netcdf(folder / f"{days}-{k * 5 % len(sea)}.nc")
    return folder


@pytest.mark.parametrize(("days", "composite"), [(1, 0), (8, 8)])
def test_files_of_one_image_are_the_grid_that_they_were_cut_from(sea, tmp_path, days, composite):
    sea, middles = sea[:13], DAYS[0] + pd.to_timedelta((np.arange(13) + 0.5) * days, "D")
    expected = fit(sea.assign_coords(time=middles), composite_days=composite)
    write_maps(expected, images(sea, tmp_path, days) / "maps.nc")
    for data in [tmp_path] if days > 1 else [tmp_path / "1-*.nc", sorted(tmp_path.iterdir())]:
        assert fit(data).identical(expected)


def test_each_file_is_unpacked_and_dated_by_its_own_attributes(sea, tmp_path):
    for k, (scale, unit) in enumerate([(0.001, "days"), (0.0005, "hours")]):
        packing = {"dtype": "i2", "scale_factor": scale, "_FillValue": -k - 1}
        encoding = {"chlor_a": packing, "time": {"units": f"{unit} since 201{k}-01-01"}}
        sea[k::2].to_netcdf(tmp_path / f"{k}.nc", encoding=encoding)
    found, expected = fit(tmp_path), fit(sea)
    np.testing.assert_allclose(found.beta, expected.beta, atol=0.005)
    assert found.attrs == expected.attrs


def test_files_that_do_not_belong_together_are_refused(xr, sea, tmp_path):
    folder = images(sea[:12], tmp_path)
    image = xr.load_dataset(folder / "1-0.nc")
    for stray, cause in [
        (image, "repeat another's date"),
        (image.assign_attrs(time_coverage_end="2019-01-08"), "daily and monthly files are mixed"),
        (image.assign_coords(lat=[20.0, 21.0]), "stray.nc: Its grid is not"),
        (image.rename(chlor_a="sst"), "Its variable is not"),
        (image.assign(chlor_a=image.chlor_a.assign_attrs(units="kg m-3")), "Its unit is not"),
        (image.drop_attrs(), "no time_coverage_start"),
    ]:
        stray.to_netcdf(folder / "stray.nc")
        with pytest.raises(TsvarError, match=cause):
            fit(folder)


@pytest.mark.parametrize("chunks", [(1, 9, 10), (40, 2, 3), (7, 4, 10), None])
def test_a_stored_chunk_is_read_once_and_every_series_is_whole(xr, tmp_path, monkeypatch, chunks):
    values = np.arange(3600.0).reshape(40, 9, 10) + 0.5
    dataset = xr.Dataset({"chl": (("time", "y", "x"), values)}, {"time": DAYS})
    dataset.to_netcdf(tmp_path / "sea.nc", encoding={"chl": {"chunksizes": chunks}})
    reads, screen = [], Screen.__call__

    def watched(self, given, **options):
        corners = np.unravel_index(given.astype(int).ravel(), values.shape)
        reads.append(np.unique(np.array(corners).T // (chunks or 1), axis=0))
        assert given.size <= 500
        return screen(self, given, **options)

    monkeypatch.setattr(Screen, "__call__", watched)
    monkeypatch.setattr(reading, "VALUES_AT_ONCE", 500)
    found = np.zeros((90, 40))
    for places, series in reading.slabs(archive_of(tmp_path, None, "none"), None, Tally()):
        assert series.size <= 500
        found[places] += series
    np.testing.assert_array_equal(found.T.reshape(values.shape), values)
    assert len(np.unique(np.concatenate(reads), axis=0)) == sum(map(len, reads))


def test_flags_are_applied_at_the_level_asked_and_told(sea):
    scheme = {"flag_values": [1, 3, 4], "flag_meanings": "pass suspect fail"}
    dataset = sea[:, 0, :1].to_dataset()
    dataset["qc"] = "time", np.where(BAD, 4, 1 + 2 * np.roll(BAD, 1)), scheme
    for level, n in (("none", 40), ("rejected", 36), ("suspect", 32)):
        for data in (dataset, dataset.chunk(time=7)):
            maps = fit(data, drop_flagged=level)
            assert (maps.n.values.tolist(), maps.n_dropped.values.tolist()) == ([n], [40 - n])
            assert "qc" in maps.comment
    assert "4 values were marked 'fail' in qc, and left out" in fit(dataset).comment
    assert "qc may hold the quality" in fit(dataset.assign(qc=dataset.qc.drop_attrs())).comment


@pytest.mark.parametrize("code", [9999, 999.9, 65535, 1e20, -9999.9])
def test_an_undeclared_fill_value_is_left_out_unless_it_could_be_a_bloom(sea, code):
    maps = fit(sea[:, 0, :1].where(~BAD[:, None], code), detection_limit=0.01)
    assert maps.n.item() == 36
    assert "4 values were" in maps.comment
    assert fit((500 * sea[:, 0, :1]).where(~BAD[:, None], 999)).n.item() == 40


def test_blooms_above_a_stale_range_are_counted_and_can_be_kept(sea, tmp_path):
    sea[:, 0, :1].where(~BAD[:, None], 50).assign_attrs(valid_max=20).to_netcdf(tmp_path / "a.nc")
    assert "4 values were outside the valid range" in fit(tmp_path).comment
    assert [fit(tmp_path, drop_flagged=level).n.item() for level in ("rejected", None)] == [36, 40]


def test_the_maps_are_written_with_every_projection_and_any_attribute(xr, sea, tmp_path):
    dataset = sea[:, :1, :1].assign_attrs(grid_mapping="utm: lon lat wgs: a b").to_dataset()
    dataset = dataset.assign(utm=((), 0, {"north": True, "zones": [[1], [2]], "none": None}), wgs=0)
    stored = xr.load_dataset(write_maps(fit(dataset), tmp_path / "maps.nc"))
    assert stored.beta.grid_mapping == "utm: lon lat wgs: a b"
    assert (stored.utm.north, "wgs" in stored) == ("True", True)


@pytest.mark.parametrize("lazy", [False, True])
def test_an_interrupted_run_fits_only_what_is_missing_or_changed(sea, tmp_path, monkeypatch, lazy):
    expected, fitted, block, stop = fit(sea), [], PixelFit.block, [3]

    def counted(self, series):
        if len(fitted) in stop:
            raise InterruptedError
        fitted.append(len(series))
        return block(self, series)

    def run(data, **options):
        fitted.clear()
        maps = fit(data.chunk(lat=1) if lazy else data, checkpoint=tmp_path, **options)
        return maps.compute(scheduler="synchronous")

    monkeypatch.setattr(pieces, "_FEWEST_PIXELS", 1)
    monkeypatch.setattr(PixelFit, "block", counted)
    with pytest.raises(InterruptedError):
        run(sea)
    stop.clear()
    assert run(sea).identical(expected)
    assert len(fitted) == 3
    next(tmp_path.glob("*.piece")).write_bytes(b"\x93NUMPY")
    changed, later = sea.copy(), sea.assign_coords(time=DAYS + pd.Timedelta(days=1))
    changed[5, 1, 1] *= 2
    for data, options, count in [
        (sea, {}, 1),
        (changed, {}, 1),
        (sea, {"nugget": 0}, 6),
        (later, {}, 6),
    ]:
        run(data, **options)
        assert len(fitted) == count
