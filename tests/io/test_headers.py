"""Headers that are commented out, wrapped or made of times, and cells that span lines."""

import io

import pytest

from tsvar.errors import DataWarning, TsvarError
from tsvar.io.opening import read_cells
from tsvar.io.table import open_table, read_table
from tsvar.series import as_series
from tsvar.tables.columns import record_of

ROWS = "2021-05-13,11,7,1.5\n2021-05-14,12,8,2.5\n2021-05-15,13,7,3.5\n"
NAMES = ["date", "temp", "ph", "chl"]
HEADERS = {
    "#date,temp,ph,chl\n": NAMES,
    "// date, temp, ph, chl\n": NAMES,
    '#"date","temp","ph","chl"\n': NAMES,
    '"#date","temp","ph","chl"\n': NAMES,
    "# Columns: date,temp,ph,chl\n" + "# a remark\n" * 6: NAMES,
    "Lake survey\n# date,temp,ph,chl\n": NAMES,
    "Lake survey, 2021\n# date,temp,ph,chl\n\n": NAMES,
    "# date,temp,ph,chl\n# (UTC),(C),(-),(ug/L)\n": NAMES,
    "# date,temp,ph,chl\n(UTC),(C),(-),(ug/L)\n": NAMES,
    "# by Smith, Lee, Wu, Diaz\ndate,temp,ph,chl\n": NAMES,
    "#date,temp,ph,chl\nyyyy-mm-dd,C,pH,RFU\n": NAMES,
    "#date,temp,ph,chl\n#time,degC,units,ug/l\n": NAMES,
    "# date,temp,ph,chl,\n": NAMES,
    "#,date,temp,ph,chl\n": NAMES,
    "# date temp ph chl\n": NAMES,
    "date,temp,\nph,chl\n": NAMES,
    "date,temp,ph,\nchl\n": NAMES,
    "Survey\ndate,temp\nph,chl\n": NAMES,
    "# date,temp,\n#   ph,chl\n": NAMES,
    ",temp,ph,chl\ndate,,,\n": NAMES,
    "date,,,\n,temp,ph,chl\n": NAMES,
    "Sample,Water,Field,Chl\nDate,Temp,pH,(ug/L)\n": ["Date", "Temp", "pH", "Chl (ug/L)"],
    "Sample,Water,,Chlorophyll\nDate,Temp,pH,a\n": ["Date", "Temp", "pH", "Chlorophyll a"],
    ",Temp,,Chl\nDate,mean,sd,mean\n": ["Date", "Temp mean", "sd", "Chl mean"],
    'date,temp,ph,"chl\n\n(ug/L)"\n': ["date", "temp", "ph", "chl (ug/L)"],
}


def read(text, **options):
    return read_table(io.StringIO(text), **options)


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("head", HEADERS)
def test_names_are_put_together(head, delimiter):
    table = read((head + ROWS).replace(",", delimiter))
    assert list(table) == HEADERS[head]
    assert table.iloc[:, -1].tolist() == [1.5, 2.5, 3.5]


@pytest.mark.parametrize("head", ["# date temp\n# ph chl\n", "Survey\n% date temp ph chl\n"])
def test_commented_names_over_aligned_text(head):
    assert list(read(head + ROWS.replace(",", "  "))) == NAMES


def test_a_column_headed_by_a_number_sign_is_no_comment():
    table = read("#,Date Time,chl,Stopped\n1,2021-05-13,1.5\n2,2021-05-14,2.5\n")
    assert table.chl.tolist() == [1.5, 2.5]


def test_the_header_line_may_be_a_comment():
    assert list(read("# date,temp,ph,chl\n" + ROWS, header_line=1)) == NAMES


def test_lines_that_are_each_one_quoted_cell():
    lines = ("date,temp,ph,chl\n" + ROWS).splitlines()
    assert read("".join(f'"{line}"\n' for line in lines)).chl.tolist() == [1.5, 2.5, 3.5]
    assert read('"chl"\n"1,5"\n"2,5"\n', delimiter=";").chl.tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    "text",
    [
        "Month,2005,2006,2007\nJan,1.5,2,3\nFeb,2.5,3,4\nMar,3.5,4,5\n",
        "Survey\n,2005,2006,2007\n1,1.5,2,3\n2,2.5,3,4\n3,3.5,4,5\n",
        "Site,2019-01-01,2019-01-08,2019-01-15\nA,1.5,2,3\nB,2.5,,4\nC,3.5,4,5\n",
    ],
)
def test_years_or_dates_as_names(text):
    table = read_cells(io.StringIO(text), {"warnings": []}).table
    assert table.columns[1] in ("2005", "2019-01-01")
    assert table.iloc[:, 1].tolist() == [1.5, 2.5, 3.5]


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize(
    "note", ["a\nb", "a;b;c\n# d\n\ne", "line\n" * 60, 'a ""b""\n3 m, 4 m, calm']
)
def test_a_cell_may_span_lines(note, place):
    rows = [f"2021-05-1{day},,{day}.5\n" for day in range(3, 6)]
    rows[place] = rows[place].replace(",,", f',"{note}",')
    table = open_table(io.StringIO("date,note,chl\n" + "".join(rows))).frame
    assert table.chl.tolist() == [3.5, 4.5, 5.5]
    assert not record_of(table)["warnings"]


def test_rows_of_data_are_not_taken_for_names():
    assert len(read("site,from,to,chl\nA,2021-05-13,2021-05-14,\nA,2021-05-15,2021-05-16,2\n")) == 2
    assert len(read("lake,year,cells\nA,1990,2000\nA,1991,35\nA,1992,70\n")) == 3
    with pytest.raises(TsvarError, match="more cells"):
        read("Lake,Paul\ndate,temp,chl\n" + "2021-05-13,11,5,1,5\n" * 3)


def test_a_row_quoted_in_a_comment_is_told_from_a_stray_quote():
    text = 'date,chl,note\n2021-05-13,1.5,"calm\n{}"\n2021-05-15,3.5,\n'
    with pytest.warns(DataWarning, match="line 2 has a line that looks like a row"):
        assert read(text.format("2021-05-14, 9.9, see log")).chl.tolist() == [1.5, 3.5]
    with pytest.raises(TsvarError, match="line 2 opens a quote"):
        read(text.format("2021-05-14,2.5,net of 6"))


PREAMBLE = "/Comments\nCruises 1,2,8 and 13\n/Quality flags\n-999 = No data\n/Variables\n"
STATION = "101,20210513,455,4.1,1.5\n102,20210514,1400,3.9,2.5\n103,20210515,930,4.4,3.5\n"


@pytest.mark.parametrize("delimiter", ["\t", "   ", ", "])
@pytest.mark.parametrize(
    "head",
    [
        "Id    yyyymmdd    time    Depth    Chl\n",
        "Id, yyyymmdd, time,\nDepth, Chl\n/Data\n",
        "Id yyyymmdd\ntime Depth\nChl\n\n",
        "Id = bottle\nyyyymmdd = day\ntime = clock\nDepth = in metres\nChl = pigment\n/Data\n",
    ],
)
def test_names_in_the_preamble_of_an_ocean_station(head, delimiter):
    table = read(PREAMBLE + head + STATION.replace(",", delimiter))
    assert list(table) == ["Id", "yyyymmdd", "time", "Depth", "Chl"]
    assert table.Chl.tolist() == [1.5, 2.5, 3.5]


def test_names_that_do_not_add_up_are_refused():
    with pytest.raises(TsvarError, match=r"lines 6 to 7.*5 cells of line 8"):
        read(PREAMBLE + "Id, yyyymmdd, time,\nChl\n" + STATION.replace(",", "  "))


def test_wrapped_names_and_units_with_dates_as_mmddyy():
    head = "Station\n botid, date, time,\n chl,\n #, mmddyy, hhmmss,\n ug/l,\n"
    series = as_series(read(head + "1, 103088, 031500, 1.5,\n2, 010589, 120000, 2.5,\n"))
    assert list(series.dates.strftime("%F")) == ["1988-10-30", "1989-01-05"]
