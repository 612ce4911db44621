"""One reading of CF: a NetCDF path, an xarray object and a grid must agree."""

import io
import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import tsvar
from tests.io.samples import netcdf
from tsvar.analysis.across.grid import reading
from tsvar.analysis.across.grid.screening import Tally
from tsvar.analysis.across.grid.source import archive_of
from tsvar.errors import TsvarError, quiet
from tsvar.tables.cf.flags import verdict

ROW = np.arange(40)
BAD = ROW % 10 == 3
CHL = np.random.default_rng(1).lognormal(1, 0.4, ROW.size).round(2)
TIME = ("time", ROW * 1.0, {"units": "days since 2019-01-01"})


@pytest.fixture(scope="module")
def xr(require):
    require(find_spec("xarray") and find_spec("netCDF4"), "needs the formats extra")
    import xarray

    return xarray


def said(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = work()
    return found, " ".join(str(item.message) for item in caught if "tsvar" in str(item.category))


def routes(xr, folder, variables, form="NETCDF4"):
    """Ways to a series from one file, and its path."""
    (path := Path(folder, "lake.nc")).write_bytes(netcdf(form, **variables))
    with warnings.catch_warnings(action="ignore"):
        datasets = [xr.load_dataset(path, decode_cf=False)]
        try:
            datasets.append(xr.load_dataset(path))
        except ValueError:  # xarray knows fewer calendars.
            datasets.append(xr.load_dataset(path, decode_times=False))
    return [lambda: tsvar.read_table(path), *(lambda item=item: item for item in datasets)], path


def at_one_pixel(variables):
    return {
        name: (f"{axes} x", np.asarray(values)[:, None], *about) if name[:3] == "chl" else item
        for name, item in variables.items()
        for axes, values, *about in [item]
    }


# How a flag may be stored: the cells for good and for bad values, and the attributes.
WORDS = {"flag_meanings": "good_data bad_data"}
FLAGS = [
    (np.int8([1, 4]), WORDS | {"flag_values": np.int8([1, 4])}),
    (np.float32([0, 7]), WORDS | {"flag_values": np.float32([0, 7])}),
    (np.int8([49, 52]), WORDS | {"flag_values": np.int8([49, 52]), "_FillValue": np.int8(57)}),
    (np.array([b"A", b"D"]), WORDS | {"flag_values": "A, D"}),
    (np.array([b"1", b"4"]), {"conventions": "Argo reference table 2"}),
    (np.int8([1, -127]), {"flag_masks": np.int8([1, -128]), "flag_meanings": "day sensor_fault"}),
    (np.int32([64, 576]), {"flag_masks": np.int32([64, 512]), "flag_meanings": "COASTZ CLDICE"}),
    (
        np.int8([5, 13]),
        {"flag_masks": np.int8([1, 12, 12]), "flag_values": np.int8([1, 4, 12])}
        | {"flag_meanings": "day good failed"},
    ),
]
# A unit, a calendar, and the number that stands for the start of 2019 with the count of a day.
CLOCKS = [
    ("days since 2019-01-01", "standard", 0, 1),
    ("hours since 2018-12-31 18:00:00 -06:00", "gregorian", 6, 24),
    ("seconds since 1970-01-01T00:00:00Z", "utc", 1_546_300_800, 86_400),
    ("days since 2000-01-01", "noleap", 19 * 365, 1),
    ("days since 1-1-1", "standard", 737_061, 1),
]


@settings(max_examples=16, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    kind=st.sampled_from(["i2", "i4", "u1", "f4", "f8"]),
    packing=st.sampled_from([(0.125, 0.0), (0.1, -1.0), (-0.1, 20.0)]),
    precision=st.sampled_from([np.float32, np.float64]),
    fill=st.sampled_from(["_FillValue", "missing_value"]),
    fates=st.lists(
        st.sampled_from(["good"] * 3 + ["fill", "bad", "high"]), min_size=30, max_size=30
    ),
    flag=st.sampled_from(FLAGS),
    linked=st.booleans(),
    clock=st.sampled_from(CLOCKS),
)
def test_a_path_an_xarray_object_and_a_grid_agree(
    xr, kind, packing, precision, fill, fates, flag, linked, clock
):
    fates, (scale, offset) = np.array(["good"] * 10 + fates), packing
    stored = np.rint((np.where(fates == "high", 19, CHL) - offset) / scale)
    truth, ends = stored * scale + offset, sorted((np.array([0.5, 15]) - offset) / scale)
    about = {"scale_factor": precision(scale), "add_offset": precision(offset)}
    cells, ends = np.where(fates == "fill", 250, stored).astype(kind), np.rint(ends).astype(kind)
    code = np.array(250, kind)
    if kind == "u1":  # NetCDF-3 has only signed bytes.
        cells, ends, code = (item.view("i1") for item in (cells, ends, code))
        about["_Unsigned"] = "true"
    about |= {fill: code, "valid_range": ends} | (
        {"ancillary_variables": "chl_qc"} if linked else {}
    )
    units, calendar, start, step = clock
    variables = {
        "time": ("time", start + step * ROW * 1.0, {"units": units, "calendar": calendar}),
        "chl": ("time", cells, about),
        "chl_qc": ("time", flag[0][1 * (fates == "bad")], flag[1]),
    }
    days = 17_897.0 + ROW
    kept, high = np.isin(fates, ["good", "high"]), int(np.sum(fates == "high"))
    with tempfile.TemporaryDirectory() as folder:
        for route in routes(xr, folder, variables, "NETCDF3_CLASSIC")[0]:
            series, words = said(lambda r=route: tsvar.as_series(r(), drop_flagged="rejected"))
            np.testing.assert_allclose(series.values, truth[kept], rtol=1e-5)
            assert series.time.tolist() == days[kept].tolist()
            assert (f"chl: {high} value" in words) == bool(high)
        (_, *datasets), path = routes(xr, folder, at_one_pixel(variables), "NETCDF3_CLASSIC")
        for data in (path, *(dataset() for dataset in datasets)):
            archive = archive_of(data, None, "rejected")
            [(_, [pixel])] = reading.slabs(archive, None, Tally())
            assert np.isfinite(pixel).tolist() == (fates == "good").tolist()
            np.testing.assert_allclose(pixel[fates == "good"], truth[fates == "good"], rtol=1e-5)
            assert archive.parts[0].stamps.days.tolist() == days.tolist()


@pytest.mark.parametrize(
    ("expected", "conditions"),
    [
        ("rejected", "bad_data FAIL quality_bad sensor_nonfunctional outside_valid_range no_data"),
        ("rejected", "missing_value ATMFAIL LAND not_usable"),
        ("suspect", "probably_bad_value Bad_data_that_are_potentially_correctable HIGLINT"),
        ("suspect", "interpolated_value low_quality value_phenomenon_uncertain"),
        ("rejected", "not_ok not_passed not_acceptable non_valid no_retrieval"),
        ("suspect", "not_reliable data_not_recommended"),
        ("fine", "not_land not_out_of_range not_below_detection_limit not_suspect"),
        ("limit", "value_below_detection value_in_excess value_below_limit_of_quantification"),
        ("fine", "No_QC_performed probably_good_data not_evaluated PASS no_fault cloud_free"),
        (None, "daytime COASTZ low_battery"),
    ],
)
def test_the_words_of_the_flag_schemes(expected, conditions):
    assert {verdict(word) for word in conditions.split()} == {expected}


def everywhere(xr, folder, variables):
    """What each route says, the grid last."""
    found = [said(lambda r=r: tsvar.as_series(r()))[1] for r in routes(xr, folder, variables)[0]]
    path = routes(xr, folder, at_one_pixel(variables))[1]
    return [*found, said(lambda: tsvar.fit_grid(path, intervals=False))[1]]


@pytest.mark.parametrize(
    ("about", "more", "expected"),
    [
        ({}, {"time": (*TIME[:2], TIME[2] | {"climatology": "spans"})}, "climatology"),
        ({"cell_methods": "time: mean within years time: mean over years"}, {}, "climatology"),
        ({"cell_methods": "time: lat: maximum (interval: 1 hr)"}, {}, "the maximum over"),
        ({"ancillary_variables": "chl_rmsd chl_qc"}, {}, "flags in 'chl_qc', which is not"),
        ({"valid_max": 5.0}, {}, "valid range that the file states (-inf to 5)"),
        (
            {},
            {"chl_flags": ("time", 2 * BAD, {"flag_masks": 2, "flag_meanings": "low_battery"})},
            "chl_flags",
        ),
        ({}, {"time": ("time", ROW + 45.0, TIME[2] | {"calendar": "360_day"})}, "365.25 days"),
    ],
)
def test_every_route_tells_what_the_attributes_say(xr, tmp_path, about, more, expected):
    for words in everywhere(xr, tmp_path, {"time": TIME, "chl": ("time", CHL, about)} | more):
        assert expected in words


def test_a_plain_file_gets_no_warning_and_the_flag_of_another_is_not_applied(xr, tmp_path):
    about = {"cell_methods": "time: point", "ancillary_variables": "chl_rmsd", "valid_min": 0.0}
    other = {"temp": ("time", CHL + 9), "temp_qc": ("time", FLAGS[0][0][1 * BAD], FLAGS[0][1])}
    assert everywhere(xr, tmp_path, {"time": TIME, "chl": ("time", CHL, about)} | other) == [""] * 4


def test_bounds_tell_of_composites(xr, tmp_path):
    time = ("time", ROW * 192.0, {"units": "hours since 2019-01-01", "bounds": "ends"})
    ends = ("time side", np.c_[ROW, ROW + 1] * 192.0)
    variables = {"time": time, "ends": ends, "chl": ("time", CHL)}
    assert all("composite_days=8" in words for words in everywhere(xr, tmp_path, variables)[:3])
    assert tsvar.fit_grid(tmp_path / "lake.nc", intervals=False).composite_days == 8


def test_the_standard_name_chooses_the_values(xr, tmp_path):
    name = "mass_concentration_of_chlorophyll_a_in_sea_water"
    variables = {
        "time": TIME,
        "chl_volts": ("time", CHL / 3),
        "spread": ("time", CHL / 9, {"standard_name": f"{name} standard_error"}),
        "conc": ("time", CHL, {"standard_name": name, "long_name": "Pigment"}),
    }
    for route in routes(xr, tmp_path, variables)[0]:
        series, words = said(lambda r=route: tsvar.as_series(r()))
        assert (series.name, words) == ("conc", "")


def test_a_range_in_unpacked_units_is_told_from_one_in_stored_numbers(xr, tmp_path):
    for ends in ([0.5, 15], [50, 1500]):
        about = {"scale_factor": 0.01, "valid_range": np.float32(ends)}
        chl = ("time", np.int16(np.where(BAD, 19, CHL) * 100), about)
        assert "4 values outside" in everywhere(xr, tmp_path, {"time": TIME, "chl": chl})[0]


def test_a_ragged_dataset_gives_each_station_its_own_rows(xr, tmp_path):
    variables = {
        "time": ("obs", *TIME[1:]),
        "chl": ("obs", CHL),
        "size": ("station", np.int32([30, 10]), {"sample_dimension": "obs"}),
    }
    for route in routes(xr, tmp_path, variables)[0]:
        table = tsvar.tables.columns.as_table(route())
        assert table.groupby("station").chl.apply(list).tolist() == [[*CHL[:30]], [*CHL[30:]]]


@pytest.mark.parametrize("zone", ["+05:30", "5:30", "0530", "530"])
def test_each_spelling_of_a_zone(xr, zone):
    time = ("time", [1.0], {"units": f"hours since 2021-5-13 0:0:0 {zone}"})
    table = tsvar.read_table(io.BytesIO(netcdf(time=time, chl=("time", [1.0]))))
    assert table.time[0] == pd.Timestamp("2021-05-12 19:30Z")


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("unlimited", [[], ["time"]])
def test_netcdf3_is_refused_only_without_its_last_byte(xr, tmp_path, form, unlimited):
    dataset = xr.Dataset({"chl": (("time", "x"), CHL[:, None])}, {"time": TIME}, {"a": "x" * 9000})
    dataset.to_netcdf(
        path := tmp_path / "lake.nc", format=form, engine="netcdf4", unlimited_dims=unlimited
    )
    # The library may write spare bytes after the last value.
    content, last = path.read_bytes(), [CHL[-1:], ROW[-1:]]
    path.write_bytes(content[: 8 + max(content.index(x.astype(">f8").tobytes()) for x in last)])
    with quiet():
        assert len(tsvar.read_table(path)) == archive_of(path, None, "none").parts[0].steps == 40
    path.write_bytes(path.read_bytes()[:-1])
    for read in (tsvar.read_table, tsvar.fit_grid):
        with pytest.raises(TsvarError, match="cut short"):
            read(path)
