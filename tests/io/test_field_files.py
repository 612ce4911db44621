"""Check figures for real files, computed apart from tsvar with pandas."""

import pytest

from tsvar.io.table import read_table
from tsvar.series import as_series
from tsvar.workflow.inspection import inspect_table
from tsvar.workflow.selection import select

# fmt: off
FIGURES = {  # rows, first and last time, and the count and mean of some columns
    "series/cascade_5min_paul_peter_2015.csv":
        (68544, "2015-05-09", "2015-09-04 23:55:00", {"Chl_HYLB": (68544, 3.52332)}),
    "series/cascade_daily_paul_peter_tuesday.csv":
        (1957, "2011-05-14", "2019-09-05", {"Manual_Chl": (1513, 6.135099)}),
    "series/cascade_westlong_weekly_ives.csv":
        (91, "1991-07-11", "1996-09-03", {"SmallPhyto": (91, 5.758527),
         "LargePhyto": (90, 3.843111), "Daphnia": (91, 178.0629)}),
    "series/hillsborough_bay_monthly_log.csv":
        (452, "1974-01-01", "2012-12-01", {"res": (452, 2.485204)}),
    "series/lake_washington_monthly.csv":
        (396, "1962-01-01", "1994-12-01", {"Diatoms": (393, 73270.78),
         "Daphnia": (388, 2.598562), "TP": (392, 27.18626)}),
    "series/ntl_trout_area_chlorophyll.csv":
        (31567, "1981-06-30", "2021-11-24", {"chlor": (31565, 10.22513)}),
    "series/ntl_trout_area_zooplankton.csv":
        (46702, "1981-04-22", "2022-11-18", {"density": (46581, 15.70705)}),
    "series/patuxent_jugbay_daily_log.csv":
        (3506, "2005-01-01", "2014-12-31", {"lnres": (3506, 1.741618), "Q": (3506, 11.41098)}),
    "series/sfbay_usgs_profiles.csv":
        (23207, "1985-01-23", "2004-12-14", {"chl": (22063, 7.479119), "nox": (807, 28.55286)}),
    "series/usgs_jersey_point_15min_2020.csv":
        (34957, "2020-01-01", "2020-12-31 23:45:00", {"X_32316_00000": (34957, 2.508047)}),
    "exports/cadwr_water_data_library.xlsx":
        (3129, "2022-01-04 09:15:00", "2022-12-13 12:41:00", {}),
    "exports/campbell_toa5_promice.dat":
        (1151, "2019-05-26 12:00:00", "2019-07-13 10:00:00",
         {"Temperature_Avg": (1151, -0.7522459)}),
    "exports/erddap_buoy_temperature.csv":
        (10195, "2022-01-16 00:26:00", "2022-08-16 17:26:00", {"wtmp": (10190, 13.57469)}),
    "exports/insitu_hydrovu_aquatroll.csv":
        (555, "2024-02-06 17:36:00", "2024-02-12 12:00:00",
         {"Chl-a Fluorescence (RFU)": (555, 0.01716905)}),
    "exports/nerrs_cdmo_gndblnut2021.csv":
        (156, "2021-01-14 08:38:00", "2021-12-28 04:32:00", {"CHLA_N": (156, 10.43173)}),
    "exports/pangaea_boknis_eck.tab":
        (558, "2015-01-06 09:54:24", "2023-12-06 10:08:48", {"[NO3]- [µmol/l]": (516, 2.023023)}),
    "exports/usgs_nwis_daily.rdb":
        (31, "2012-09-01", "2012-10-01", {"01_00060_00003": (31, 383.7742)}),
    "exports/wqp_results.csv":
        (5, "2011-05-09 12:20:00", "2011-09-11 16:10:00", {"ResultMeasureValue": (5, 776.2)}),
    "exports/ysi_korexo_utf16.csv":
        (1149, "2021-09-08 11:48:37", "2021-09-20 10:48:37",
         {"Chlorophyll ug/L": (1149, 5.939191)}),
}
# fmt: on


def sizes(selection):
    return [(len(group.series), group.series.values.mean()) for group in selection.groups]


def close(*figures):
    return [pytest.approx(pair, rel=2e-5) for pair in figures]


@pytest.mark.parametrize("name", FIGURES)
def test_rows_spans_counts_and_means(field_data, name):
    n_rows, first, last, columns = FIGURES[name]
    table = read_table(field_data / name)
    found = inspect_table(table)
    assert (len(table), found["time"]["first"], found["time"]["last"]) == (n_rows, first, last)
    for column, figures in columns.items():
        (series,) = inspect_table(table, value=column)["series"]
        assert (series["n"], series["mean"]) == pytest.approx(figures, rel=1e-6)


def test_lakes_of_the_cascade_files(field_data):
    daily = read_table(field_data / "series/cascade_daily_paul_peter_tuesday.csv")
    assert sizes(select(daily, by="lake")) == close((608, 2.7306), (608, 5.84681), (297, 13.6947))
    sondes = read_table(field_data / "series/cascade_5min_paul_peter_2015.csv")
    assert sizes(select(sondes, by="lake")) == close((34272, 2.93376), (34272, 4.11288))


def test_trout_lake(field_data):
    table = read_table(field_data / "series/ntl_trout_area_chlorophyll.csv")
    surface = select(table, where=["lakeid=TR", "depth=0.0"])
    assert sizes(surface) == close((671, 2.6997))
    [codes] = surface.groups[0].series.warnings
    assert "'flagchlor' marks 34 values" in codes
    _, suspicious, mixed = select(table).groups[0].series.warnings
    assert "999.9" in suspicious
    assert 'by=["lakeid", "depth"]' in mixed
    by_day = as_series(table, time=["year4", "daynum"])
    assert by_day.time.tolist() == as_series(table).time.tolist()


def test_decimal_years_give_the_dates_beside_them(field_data):
    table = read_table(field_data / "series/patuxent_jugbay_daily_log.csv")
    dated, decimal = (as_series(table, value="Q", time=name) for name in ("date", "dec_time"))
    assert decimal.time == pytest.approx(dated.time, abs=1)
    assert inspect_table(table, value="Q")["series"][0]["n_gaps"] == 27


def test_censored_cells_of_laboratories(field_data):
    table = read_table(field_data / "exports/cadwr_water_data_library.xlsx")
    selection = select(table, where={"analyte": "chlorophyll a"})
    assert sizes(selection) == close((157, 2.58828))
    assert len(selection.groups[0].series.censored) == 25
    assert any("Blank; Field" in text for text in selection.groups[0].series.warnings)
    assert any("Station Name" in text for text in selection.groups[0].series.warnings)
    nitrate = as_series(read_table(field_data / "exports/pangaea_boknis_eck.tab"), value="[NO3]-")
    assert nitrate.censored.limit.tolist() == [0.01] * 36
