import bz2
import gzip
import hashlib
import io
import json
import lzma
import sys
import zipfile
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from ryabko import InputError
from ryabko.io.table import TableFormat, decoding, options, read_table
from ryabko.io.table.sentinels import sentinel_warnings

VALUES = (np.random.default_rng(9).normal(size=30) * 1e-7).tolist()
VALUES[4] = None
COUNTS = np.random.default_rng(10).integers(0, 4096, 30).tolist()
TIMES = [datetime(2024, 5, 1, 23) + timedelta(minutes=10 * (i + 3 * (i >= 20))) for i in range(30)]
FRAME = pl.DataFrame({"time": TIMES, "v": VALUES, "n": COUNTS, "site": ["a"] * 30})
RECORDS = [row | {"time": str(row["time"])} for row in FRAME.to_dicts()]
CSV = FRAME.write_csv().encode()


def saved(write, *arguments):
    file = io.BytesIO()
    write(file, *arguments)
    return file.getvalue()


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def structured():
    rows = [(t, np.nan if v is None else v, n) for t, v, n in zip(TIMES, VALUES, COUNTS, strict=True)]
    return np.array(rows, [("time", "M8[s]"), ("v", ">f8"), ("n", "u2")])


FILES = {
    "gzip": lambda: gzip.compress(CSV[:200]) + gzip.compress(CSV[200:]),
    "bzip2": lambda: bz2.compress(CSV),
    "xz": lambda: lzma.compress(CSV),
    "parquet": lambda: saved(FRAME.write_parquet),
    "parquet in gzip": lambda: gzip.compress(saved(FRAME.write_parquet)),
    "npy": lambda: saved(np.save, structured()),
    "json lines": lambda: json_lines(RECORDS),
    "json lines with NaN": lambda: json_lines(RECORDS).replace("null", "NaN"),
    "json lines with a key left out": lambda: json_lines(RECORDS).replace('"v": null, ', ""),
    "json lines with n/a": lambda: json_lines(RECORDS).replace("null", '"n/a"'),
    "json array": lambda: json.dumps(RECORDS, indent=1),
    "json columns": lambda: json.dumps({key: [row[key] for row in RECORDS] for key in RECORDS[0]}),
}


@pytest.mark.parametrize("name", FILES)
def test_formats_agree(read, readings, name):
    content = FILES[name]()
    table = read(content)
    assert readings(table) == {"v": VALUES, "n": COUNTS}
    assert table.breaks.tolist() == [20]
    data = content.encode() if isinstance(content, str) else content
    assert (table.size, table.sha256) == (len(data), hashlib.sha256(data).hexdigest())


def test_nested_json(read, readings):
    text = json_lines({"s": {"v": v, "xy": [n, -n]}} for v, n in zip(VALUES, COUNTS, strict=True))
    expected = {"s.v": VALUES, "s.xy[0]": COUNTS, "s.xy[1]": [-n for n in COUNTS]}
    assert readings(read(text)) == readings(read(text.replace("null", "NaN"))) == expected


def test_a_json_key_that_is_always_null_does_not_stop_the_others(read, readings):
    assert readings(read(json_lines({"v": v, "spare": None} for v in VALUES))) == {"v": VALUES}


def test_bad_json_gives_its_line(read, readings):
    with pytest.raises(InputError, match="Line 3 is not valid JSON"):
        read('{"v": 1}\n\n{"v": 2,,}\n{"v": 3}\n')
    with pytest.raises(InputError, match="Line 3, column 'v': 'high' is not a number"):
        readings(read('{"v": 1}\n\n{"v": "high"}\n{"v": 3}\n'))


def test_arrays(read, readings):
    matrix = np.random.default_rng(11).normal(size=(20, 2))
    for array in (matrix, np.asfortranarray(matrix)):
        assert list(readings(read(saved(np.save, array))).values()) == matrix.T.tolist()
    single = np.array([1.5, -99.99, 0.25], np.float32)
    assert readings(read(saved(np.save, single), missing=("-99.99",))) == {"column 1": [1.5, None, 0.25]}


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{}, 1], object), "never unpickled"),
        (np.zeros((2, 2, 2)), "shape"),
        (np.zeros(3, complex), "complex"),
        (np.zeros(0), "no data rows"),
    ],
)
def test_arrays_that_are_no_tables(read, array, message):
    with pytest.raises(InputError, match=message):
        read(saved(np.save, array))


def workbook(bad_cell=None):
    xlsxwriter = pytest.importorskip("xlsxwriter")
    pytest.importorskip("fastexcel")
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet("About").write_column(0, 0, ["x", 1.5, 0.5])
        sheet = book.add_worksheet("Log")
        sheet.write(1, 1, "Pump house")
        sheet.write_row(3, 1, ["day", "clock", "v", "n"])
        for row, (time, value, count) in enumerate(zip(TIMES, VALUES, COUNTS, strict=True), 4):
            sheet.write_datetime(row, 1, time.date(), book.add_format({"num_format": "yyyy-mm-dd"}))
            sheet.write_datetime(row, 2, time.time(), book.add_format({"num_format": "hh:mm"}))
            sheet.write_row(row, 3, [value, bad_cell if bad_cell and row == 9 else count])
    return file.getvalue()


def test_workbook(read, readings, warnings):
    table = read(workbook())
    assert readings(table) == {"v": [v and pytest.approx(v, rel=1e-14, abs=0) for v in VALUES], "n": COUNTS}
    assert table.breaks.tolist() == [20]
    assert "For 'About', give --sheet" in warnings(table)
    assert readings(read(workbook(), sheet="about")) == {"x": [1.5, 0.5]}
    with pytest.raises(InputError, match="Choose from: 'About', 'Log'"):
        read(workbook(), sheet="Data")
    with pytest.raises(InputError, match="Row 10, column 'n': 'oops'"):
        readings(read(workbook("oops")))


def test_a_workbook_without_the_extra(read, monkeypatch):
    data = workbook()
    monkeypatch.setitem(sys.modules, "fastexcel", None)
    with pytest.raises(InputError, match="pip install fastexcel"):
        read(data)


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz", "parquet", "npy", "workbook"])
def test_a_file_cut_short(read, name):
    data = workbook() if name == "workbook" else FILES[name]()
    with pytest.raises(InputError, match=r"cut short|cannot be read"):
        read(data[:-30])


def zipped(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("log.csv", CSV)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\n \n", "no data rows"),
        (b"# only a comment\n", "no data rows"),
        (b"time,value\n", "no data rows"),
        (gzip.compress(b""), "unpacks to nothing"),
        (saved(zipped), "zip archive"),
        (np.random.default_rng(12).bytes(5000), "binary data"),
        (bytes(5000), "binary data"),
        ((b"1.5," * 5000 + b"1\n") * 3, "5,001 columns, and the limit is 4,096"),
        (b"v\n" + b"1.5\n" * 3000 + b"1" * (2**20 + 1), "Line 3002 is longer than 1 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


class Endless(io.RawIOBase):
    def __init__(self, pattern):
        self.pattern, self.given = pattern, 0

    def read(self, size):
        self.given += size
        return (self.pattern * size)[:size]


def test_an_endless_line_is_refused_at_once():
    file = Endless(b"1")
    with pytest.raises(InputError, match="Line 1 is longer"):
        read_table(file)
    assert file.given < 2 * options.MAX_LINE_BYTES


def test_limits_on_size(read, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_BYTES", 2**21)
    for file in (Endless(b"1\n"), io.BytesIO(gzip.compress(b"1\n" * 2**21, 1))):
        with pytest.raises(InputError, match="more than 2 MiB"):
            read_table(file)
    monkeypatch.setattr(options, "MAX_CELLS", 50)
    for data in (CSV, FILES["parquet"]()):
        with pytest.raises(InputError, match="more than 50 cells"):
            read(data)


@pytest.mark.parametrize(
    ("name", "rows", "numeric", "gaps", "column", "first", "sentinels"),
    [
        ("machine_temperature_system_failure.csv", 5000, 1, 0, "value", 73.96732207, []),
        ("AirQualityUCI.csv", 3000, 13, 0, "AH", 0.7578, ["-200"]),
        ("toa5_DataTable2.txt", 2000, 47, 1, "Asp_temp_L", 18.1, ["7999"]),
        ("U23-001_HOBOware.csv", 1000, 4, 0, "Temp", 31.44, []),
        ("co2_mm_mlo.txt", 719, 4, 0, "average", 315.71, []),
        ("occupancy_datatest.txt", 2665, 6, 0, "CO2", 749.2, []),
    ],
)
def test_real_logs(shared, readings, name, rows, numeric, gaps, column, first, sentinels):
    table = read_table(shared / "data" / "sensors" / name)
    assert (len(table), len(readings(table)), len(table.breaks)) == (rows, numeric, gaps)
    assert table.numbers(table.column(column))[0] == first
    assert [text.split()[0] for text in sentinel_warnings(table.columns)] == sentinels


def test_real_missing_counts(shared, readings):
    for name, column, mark, missing in [
        ("AirQualityUCI.csv", "NMHC(GT)", "-200", 2086),
        ("co2_mm_mlo.txt", "average", "-99.99", 7),
    ]:
        table = read_table(shared / "data" / "sensors" / name, TableFormat(missing=(mark,)))
        assert readings(table)[column].count(None) == missing
    declared_in_its_comments = read_table(shared / "data" / "sensors" / "co2_mm_mlo.txt")
    assert declared_in_its_comments.column("average").marks == {"-99.99": 7}


def test_numbers_stored_as_text_in_a_workbook_keep_their_spelling(read, readings):
    pytest.importorskip("xlsxwriter")
    pytest.importorskip("fastexcel")
    frame = pl.DataFrame({"n": ["2.050", "758", "1.234", "901"], "v": ["1,5", "0,25", "3,5", "2"]})
    assert readings(read(saved(frame.write_excel)))["n"] == [2050, 758, 1234, 901]
