"""Each format gives back what its own library, or its own program, wrote."""

import bz2
import decimal
import gzip
import io
import lzma
import shutil
import subprocess
import sys
import tarfile
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.io.samples import CSV, DATES, HTML, VALUES, XML, cnv, netcdf, zipped
from tsvar.errors import DataWarning, TsvarError
from tsvar.io.table import read_table
from tsvar.tables.columns import record_of


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(io.BytesIO(data), **options)


def check(table, time="date"):
    assert table.chl.tolist() == VALUES
    assert list(table[time].dt.strftime("%Y-%m-%d")) == DATES


@pytest.fixture
def extra(require):
    from importlib.util import find_spec

    require(find_spec("pyarrow") and find_spec("netCDF4"), "needs the formats extra")


def test_compression_and_archives():
    for pack in (gzip.compress, lzma.compress, lambda data: bz2.compress(data, 1)):
        check(read(pack(CSV.encode())))
    prose = "Sampled in 2021 at 3 sites.\nCite it.\n"
    others = {"README": prose, "notes.txt": prose, "a.pdf": "%PDF-1", "__MACOSX/._lake.csv": CSV}
    check(table := read(zipped(others | {"data/lake.dat": CSV})))
    assert record_of(table)["member"] == "data/lake.dat"
    check(read(zipped({"lake.csv.gz": gzip.compress(CSV.encode()), "notes.txt": prose})))
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        (member := tarfile.TarInfo("./lake.csv")).size = len(CSV)
        archive.addfile(member, io.BytesIO(CSV.encode()))
    check(read(packed.getvalue()))


def test_an_archive_of_two_tables_needs_a_choice():
    two = zipped({"paul.csv": CSV.replace(".5", ".7"), "peter.csv": CSV})
    with pytest.raises(TsvarError, match=r"2 files: 'paul.csv'.*'peter.csv'.*sheet="):
        read(two)
    for sheet in ("peter.csv", "Peter", 2):
        check(read(two, sheet=sheet))
    with pytest.warns(DataWarning, match="for 'sites.csv' give sheet"):
        check(read(zipped({"sites.csv": "site,lat,lon\nA,1,2\nB,3,4\n", "lake.csv": CSV})))
    with pytest.raises(TsvarError, match="no table of data"):
        read(zipped({"README": "Read me.", "LICENSE": "MIT"}))
    with pytest.warns(DataWarning, match="for 'metadata.csv' give sheet"):
        check(read(zipped({"metadata.csv": CSV.replace(".5", ".7"), "lake.csv": CSV})))


@pytest.mark.parametrize("page", [HTML, XML])
def test_tables_in_markup(page):
    for encoding in ("utf-8-sig", "utf-16"):
        check(table := read(page.encode(encoding)))
        assert table.lake.tolist() == ["Paul & Peter"] * 3
    with pytest.raises(TsvarError, match="cut short"):
        read(page[: page.index("3.5")])


def test_a_page_with_a_title_and_a_code_page():
    page = HTML.replace("Paul", "Łęk").replace("<html>", '<meta charset="windows-1250">')
    assert read(page.encode("cp1250")).lake[0] == "Łęk & Peter"
    check(read("Report\n" + HTML[HTML.index("<table><tr><th") :]))


def test_a_footnote_mark_is_no_digit():
    assert read(HTML.replace("2.5", "2.5<sup>1</sup>")).chl[1] == "2.5^1"


@pytest.mark.parametrize("write", ["to_parquet", "to_feather"])
def test_arrow_files(extra, write):
    times = pd.DatetimeIndex(DATES, tz="Pacific/Auckland", name="date")
    frame = pd.DataFrame(
        {
            "chl": [decimal.Decimal(str(value)) for value in VALUES],
            "depth": np.float32([0.1, 0.1, np.nan]),
            "lake": pd.Categorical(["007", None, "007"]),
            "censored": pd.array([True, None, False]),
            "n": pd.array([1, None, 3]),
            "day": times.date,
        },
        index=times,
    )
    getattr(frame, write)(saved := io.BytesIO())
    check(table := read(saved.getvalue()))
    check(table, "day")
    assert (table.date == times).all()
    assert table.iloc[0, 2:6].tolist() == [0.1, "007", "TRUE", 1]
    assert table.iloc[1, 3:6].isna().all()
    with pytest.raises(TsvarError, match="delimiter does not apply"):
        read(saved.getvalue(), delimiter=";")
    with pytest.raises(TsvarError, match="damaged"):
        read(saved.getvalue()[:-20])


@pytest.mark.parametrize(("module", "start"), [("pyarrow", b"PAR1\x15"), ("netCDF4", b"CDF\x01")])
def test_a_missing_extra_names_the_command(monkeypatch, module, start):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(TsvarError, match=r'pip install "tsvar\[formats\]"'):
        read(start)


DAYS = ("time", [0.0, 1, 2], {"units": "days since 2021-05-13"})


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_netcdf_packing_fill_values_and_flags(extra, form):
    about = {"scale_factor": 0.5, "add_offset": 1.0, "_FillValue": np.int16(77), "units": "mg m-3"}
    flags = {"flag_values": np.int8([1, 4]), "flag_meanings": "good bad"}
    about |= {"ancillary_variables": "qc", "valid_max": np.int16(4)}
    data = netcdf(
        form,
        time=("time", [0.0, 1, 2, 3], DAYS[2]),
        chl=("time", np.int16([1, 3, 5, 77]), about),
        qc=("time", np.int8([1, 1, 4, 1]), flags),
    )
    with pytest.warns(DataWarning, match="chl: 1 value outside the valid range"):
        table = read(data)
    check(table[:3], "time")
    assert np.isnan(table.chl[3])
    record = record_of(table)
    assert (record["units"], record["flags_of"]) == ({"chl": "mg m-3"}, {"chl": ["qc"]})
    assert record["flag_meanings"] == {"qc": {"1": "good", "4": "bad"}}


@pytest.mark.parametrize(
    ("units", "calendar", "number", "expected"),
    [
        ("seconds since 1992-10-8 15:15:42.5 -6:00", "standard", 0.5, "1992-10-08 21:15:43Z"),
        ("hours since 2021-05-13T00:00:00Z", "standard", 36, "2021-05-14 12:00Z"),
        ("hours since 1-1-1 00:00:0.0", "standard", 17067072, "1948-01-01"),
        ("days since 2020-01-01", "noleap", 59.5, "2020-03-01 12:00"),
        ("nanoseconds since 2021-05-13", "proleptic_gregorian", 3.6e12, "2021-05-13 01:00"),
    ],
)
def test_netcdf_times(extra, units, calendar, number, expected):
    time = ("time", [float(number)], {"units": units, "calendar": calendar})
    assert read(netcdf(time=time, chl=("time", [1.0]))).time[0] == pd.Timestamp(expected)


def test_netcdf_layouts_of_stations(extra):
    names = ("station letter", np.array([list("Paul "), list("Peter")], dtype="S1"))
    obs = {"time": ("obs", [0.0, 1, 2, 0], DAYS[2]), "chl": ("obs", [*VALUES, 9])}
    layouts = [
        {"time": DAYS, "chl": ("station time", [VALUES, [9, 9, 9]])},
        {"time": DAYS, "chl": ("time station", np.transpose([VALUES, [9, 9, 9]]))},
        obs | {"size": ("station", np.int32([3, 1]), {"sample_dimension": "obs"})},
        obs | {"owner": ("obs", np.int32([0, 0, 0, 1]), {"instance_dimension": "station"})},
        {
            "time": ("station obs", [[0, 1, 2], [0, np.nan, np.nan]], DAYS[2]),
            "chl": ("station obs", [VALUES, [9, np.nan, np.nan]]),
        },
    ]
    for layout in layouts:
        table = read(netcdf(name=names, **layout))
        check(table[table.name == "Paul"], "time")
        assert set(table.chl[table.name == "Peter"]) == {9}


def test_netcdf_does_not_repeat_a_value_over_depths(extra):
    data = netcdf(
        time=DAYS, z=("z", [0.0, 5]), chl=("time", VALUES), temp=("time z", np.ones((3, 2)))
    )
    table = read(data)
    check(table.dropna(subset="chl"), "time")
    assert table.dropna(subset="temp").z.tolist() == [0, 5] * 3


def test_netcdf_with_two_clocks_and_loosely_typed_codes(extra):
    table = read(
        netcdf(
            time=("time", np.int64([0, -(2**63)]), {"units": "days since 2019-01-01"}),
            temp=("time", np.float32([-5.1, 4]), {"missing_value": "-5.1"}),
            time2=("time2", *DAYS[1:]),
            chl=("time2", VALUES),
        )
    )
    check(table.dropna(subset="chl"), "time")
    assert table[["time", "temp"]][:2].isna().to_numpy().tolist() == [[False, True], [True, False]]


def test_netcdf_refusals(extra):
    with pytest.raises(TsvarError, match=r"grid over lat and lon.*fit_grid"):
        read(netcdf(time=DAYS, chl=("time lat lon", np.ones((3, 2, 2)))))
    check(read(netcdf(time=DAYS, chl=("time lat lon", np.reshape(VALUES, (3, 1, 1))))), "time")
    with pytest.raises(TsvarError, match="months have no fixed length"):
        read(netcdf(time=("time", [0.0, 1], {"units": "months since 2021-01-01"})))
    cut = netcdf("NETCDF3_CLASSIC", time=("time", np.arange(999.0), DAYS[2]))[:-2000]
    with pytest.raises(TsvarError, match="cut short"):
        read(cut)


R_SCRIPT = """
chl <- c(1.5, 2.5, 3.5); date <- as.Date("2021-05-13") + 0:2
lake <- data.frame(date, chl, site = factor(c("b", NA, "L\\u00e9man")), n = 1:3,
                   low = c(TRUE, NA, FALSE),
                   time = as.POSIXct(paste(date, "00:30"), tz = "Pacific/Auckland"))
lake$written <- as.POSIXlt(lake$time)
saveRDS(lake, "xz", compress = "xz"); saveRDS(lake, "ascii", ascii = TRUE, version = 2)
model <- glm(chl ~ n, data = lake); mean <- base::mean; bytes <- as.raw(1:3); long <- 1:2e9
object <- setRefClass("Probe", fields = list(depth = "numeric"))$new(depth = 1); root <- 1i
for (k in 1:1500) assign(paste0("a", k), k)
save.image("workspace"); save(mean, bytes, root, lake, file = "text", ascii = TRUE)
writeBin(serialize(lake, NULL, xdr = FALSE), "native")
other <- lake[1, ]; save(other, lake, file = "two")
saveRDS(ts(cbind(chl, tp = 1), start = c(2020, 12), frequency = 12), "ts")
saveRDS(structure(chl, index = date, class = "zoo"), "zoo"); saveRDS(chl, "vector")
saveRDS(structure(list(a = 1:2e9), class = "data.frame"), "huge")
"""


def test_files_saved_by_r(tmp_path, require):
    require(shutil.which("Rscript"), "needs R")
    subprocess.run(["Rscript", "-"], input=R_SCRIPT, text=True, cwd=tmp_path, check=True)
    for name in ("xz", "ascii", "native", "text", "workspace", "two"):
        table = read_table(tmp_path / name, sheet="lake" if name in ("two", "workspace") else None)
        for time in ("date", "time", "written"):
            check(table, time)
        assert table.time[0] == pd.Timestamp("2021-05-12 12:30Z")
        assert table.iloc[2, 2:5].tolist() == ["Léman", 3, "FALSE"]
        assert table.loc[1, ["site", "low"]].isna().all()
    monthly = read_table(tmp_path / "ts")
    assert list(monthly.date.dt.strftime("%Y-%m")) == ["2020-12", "2021-01", "2021-02"]
    assert monthly.chl.tolist() == VALUES
    assert read_table(tmp_path / "zoo").iloc[2].tolist() == [pd.Timestamp(DATES[2]), 3.5]
    for name, cause in (("two", "2 tables"), ("vector", "no data frame"), ("huge", "limits")):
        with pytest.raises(TsvarError, match=cause):
            read_table(tmp_path / name)


@pytest.mark.parametrize(
    ("clock", "numbers"),
    [
        ("timeK", [674179200, 674265600, 674352000]),
        ("timeY", [1620864000, 1620950400, 1621036800]),
        ("timeJV2", [133, 134, 135]),
        ("timeH", [0, 24, 48]),
        ("scan", [1, 2, 3]),
    ],
)
def test_seabird_clocks(clock, numbers):
    table = read(cnv(clock, numbers))
    assert table.time.tolist() == pd.to_datetime(DATES).tolist()
    assert table["flECO-AFL"].tolist() == VALUES
    assert record_of(table)["units"] == {"flECO-AFL": "mg/m^3"}


def test_seabird_new_year_bad_flags_and_touching_fields():
    for days in ([365, 366, 367], [365, 1, 2]):
        table = read(cnv("timeJ", days).replace("May 13", "Dec 31"))
        assert list(table.time.dt.strftime("%y%m%d")) == ["211231", "220101", "220102"]
    text = cnv("timeH", [0, 24, 48]).replace("     1.5000", " -9.990e-29")
    text = text.replace("     2.5000", "1234567.500").replace(
        "3.5000  0.000e+00", "3.5000 -9.990e-29"
    )
    with pytest.warns(DataWarning, match="1 scan that the file marks as bad"):
        np.testing.assert_equal(read(text)["flECO-AFL"].to_numpy(), [np.nan, 1234567.5, np.nan])
    with pytest.raises(TsvarError, match="line 11 does not hold the 3 numbers"):
        read(text[:-15])


def test_a_capture_from_a_terminal():
    text = cnv("timeH", [0, 24, 48]).replace(" ", "\xa0").replace("2.5000", "\x1b[31m2.5000\x1b[0m")
    assert read(text)["flECO-AFL"].tolist() == VALUES


def test_a_format_that_is_not_read_is_named():
    with pytest.raises(TsvarError, match="it is a MATLAB file"):
        read(b"MATLAB 5.0 MAT-file, Platform: PCWIN64")
    with zipfile.ZipFile(packed := io.BytesIO(), "w"), pytest.raises(TsvarError, match="empty"):
        read(packed.getvalue())


def test_field_files_in_typed_formats(field_data, extra):
    mooring = read_table(field_data / "exports/imos_mooring_wqm.nc")
    assert (mooring.CPHL.count(), round(mooring.CPHL.mean(), 6)) == (10001, 0.624927)
    assert str(mooring.TIME[0])[:10] == "2018-12-13"
    for saved, text in (
        ("daydat", "patuxent_jugbay_daily_log"),
        ("ts_data", "cascade_daily_paul_peter_tuesday"),
    ):
        pd.testing.assert_frame_equal(
            read_table(field_data / f"originals/{saved}.RData"),
            read_table(field_data / f"series/{text}.csv"),
            check_dtype=False,
        )


@pytest.mark.parametrize("cell", ["ND", "", "NA", "see notes"])
def test_a_file_of_an_archive_is_not_passed_over_for_lacking_values(cell):
    late = "date,chl\n" + f"2022-05-13,{cell}\n" * 60
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises((TsvarError, DataWarning), match="2022"),
    ):
        read(zipped({"2021.csv": CSV, "2022.csv": late}))


@pytest.mark.parametrize(
    "cell",
    [
        '<span style="DISPLAY: none">00<span>0</span>7</span>2.5',
        "2.5<span hidden>1",
        '<span class="a key">9</span>2.5',
        "<del>9<br></del><ins>2.5</ins>",
        '<i style="text-decoration:line-through">9</i> 2.5',
    ],
)
def test_hidden_or_struck_text_is_no_part_of_a_number(cell):
    page = HTML.replace("<b>2.5</b>", cell).replace("<style>", "<style>td .key {display: none}")
    with pytest.warns(DataWarning, match="hidden or struck"):
        check(read(page.replace("<tr><td>2021-05-15", "<tr hidden><td>2021-05-15")))


def test_seabird_days_pass_new_year_within_a_gap():
    with pytest.warns(DataWarning, match="scan 3"):
        table = read(cnv("timeJV2", [133, 300, 91]))
    assert list(table.time.dt.strftime("%F")) == ["2021-05-13", "2021-10-27", "2022-04-01"]
