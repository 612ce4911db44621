"""Files past the limits are refused by a process that could not hold them."""

import gzip
import io
import subprocess
import sys
from importlib.util import find_spec

import openpyxl
import pytest

from tests.io.samples import ods
from tsvar.errors import TsvarError
from tsvar.io.table import read_table
from tsvar.support.limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_LINE_BYTES, MAX_ROWS

CAPPED_READER = """
import resource, sys
import tsvar.io.formats.workbook
from tsvar.errors import TsvarError
from tsvar.io.table import read_table

with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + 200_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        print(len(read_table(path)), "rows")
    except TsvarError as error:
        print(error)
"""


def test_limits_hold_under_a_memory_cap(tmp_path, require):
    require(sys.platform == "linux", "caps memory as Linux does")
    rows = b"day,chl\n" + b"1,2\n" * 100_000
    files = {
        "ordinary": (rows, "100000 rows"),
        "large": (rows, "limit of 500 MB"),
        "grid": (b"CDF\x01", "use fit_grid"),
        "packed": (gzip.compress(rows * 25) * (MAX_FILE_BYTES // len(rows * 25) + 1), "500 MB"),
        "long": (rows + b"9" * (MAX_LINE_BYTES + 1), "line 100002 is longer"),
        "wide": (b"a," * MAX_COLUMNS + b"\n" + b"1," * MAX_COLUMNS, "2,001 columns"),
        "ragged": (rows + b"1," * 1900 + b"\n", "limit of 100,000,000 cells"),
        "sheet": (b"", "stray cells"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    for name in ("large", "grid"):
        with (tmp_path / name).open("ab") as sparse:
            sparse.truncate(MAX_FILE_BYTES + 1)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "sheet")

    command = [sys.executable, "-c", CAPPED_READER, *(str(tmp_path / name) for name in files)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    for line, (_, expected) in zip(lines, files.values(), strict=True):
        assert expected in line


def test_packed_formats_are_measured_before_they_are_unpacked(require):
    require(find_spec("pyarrow") and find_spec("netCDF4"), "needs the formats extra")
    import netCDF4
    import pyarrow
    import pyarrow.parquet

    cell = '<table:table-cell office:value-type="float" office:value="1"{}/>'
    row = '<table:table-row table:number-rows-repeated="1000000">{}</table:table-row>'
    wide = cell.format(' table:number-columns-repeated="1000"')
    empty = pyarrow.table({"chl": pyarrow.nulls(MAX_ROWS + 1)})
    pyarrow.parquet.write_table(empty, parquet := io.BytesIO())
    with pyarrow.ipc.new_file(feather := io.BytesIO(), empty.schema) as file:
        file.write(empty)
    unwritten = netCDF4.Dataset("memory", "w", memory=1)
    unwritten.createDimension("time", 10**11)
    unwritten.createVariable("chl", "f8", "time", compression="zlib")
    page = b'<table><tr><td colspan="999999999">1</table>'
    files = [ods(row.format(wide)), parquet.getvalue(), feather.getvalue(), unwritten.close(), page]
    for data in files:
        with pytest.raises(TsvarError, match="limit"):
            read_table(io.BytesIO(data))
    # LibreOffice ends a sheet with a million empty rows.
    padding = row.format('<table:table-cell table:number-columns-repeated="1024"/>')
    rows = f"<table:table-row>{cell.format('') * 2}</table:table-row>" * 3
    assert read_table(io.BytesIO(ods(rows + padding))).shape == (3, 2)


def test_damaged_files_give_a_table_or_a_refusal(require, pytestconfig):
    require(sys.platform == "linux", "caps memory as Linux does")
    command = [sys.executable, "-m", "tests.evidence.fuzzing", "300", "1"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert done.returncode == 0, done.stdout + done.stderr
