import numpy as np
import pytest

from ryabko import InputError
from ryabko.io.table import TableFormat
from ryabko.io.table.sentinels import likely_sentinels, mark_warnings, sentinel_warnings

NOISE = np.random.default_rng(2).normal(20, 4, 300).round(1)


def log(*cells, separator="\t"):
    """A column "v" that starts with the cells, from line 2, and goes on with plain numbers."""
    rows = [f"{cell}{separator}site" for cell in [*cells, *NOISE[:30]]]
    return "\n".join([f"v{separator}where", *rows])


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("+1.5", 1.5),
        (".5", 0.5),
        ("1.5E-3", 0.0015),
        ("1.5D+02", 150),
        ("−2.5", -2.5),
        ("(2.5)", -2.5),
        ("2.5-", -2.5),
        ("1,234.5", 1234.5),
        ("1\u00a0234.5", 1234.5),
        ("1'234.5", 1234.5),
        ("１２．５", 12.5),
        ("0x1F", 31),
        ("TRUE", 1),
        *((mark, None) for mark in ["", "NA", "n/a", "NAN", "null", "--", "#N/A", "#DIV/0!", "INF", "-inf"]),
    ],
)
def test_spellings(read, readings, cell, value):
    assert readings(read(log(cell)))["v"] == [value, *NOISE[:30]]


@pytest.mark.parametrize("cell", ["#DIV/0!", "inf"])
def test_errors_and_infinities_are_reported(read, warnings, cell):
    assert "line 3" in warnings(read(log(1, cell)))


@pytest.mark.parametrize("cell", ["ERR", "1.2.3", "12,5", "<0.5", "5 kg", "1_000", "1e"])
def test_a_bad_cell_gives_its_line(read, readings, cell):
    text = "# note\n" + log(1.5, cell)
    with pytest.raises(InputError, match=f"Line 4, column 'v': '{cell}' is not a number"):
        readings(read(text))
    assert readings(read(text, skip_bad=True))["v"][:2] == [1.5, None]
    assert readings(read(text, missing=(cell,)))["v"][:2] == [1.5, None]


def test_a_bad_cell_in_the_first_row_is_not_a_header(read, readings):
    with pytest.raises(InputError, match="Line 2, column 'b'"):
        readings(read("a,b\n1.5,oops\n" + "2.5,3\n0.5,8\n" * 5))


def test_a_bad_cell_spares_the_other_columns(read):
    table = read("a,b\n1.5,2\n2.5,oops\n0.5,3\n4.5,1\n")
    assert table.numbers(table.column("a")).tolist() == [1.5, 2.5, 0.5, 4.5]


def test_a_common_marker_does_not_turn_readings_into_text(read, readings):
    text = log(1.5, *["MM"] * 100)
    with pytest.raises(InputError, match=r"'MM' is not a number \(100 such cells\)"):
        readings(read(text, missing=("none",)))
    assert (
        readings(read(text))
        == readings(read(text, missing=("MM",)))
        == {"v": [1.5, *[None] * 100, *NOISE[:30]]}
    )
    (warning,) = mark_warnings(read(text).columns)
    assert "'MM'" in warning and "100 cells" in warning
    assert mark_warnings(read(text, missing=("MM",)).columns) == []


def test_nines_are_missing_only_where_no_reading_comes_near(read, readings):
    assert readings(read(log(-999, -9999)))["v"][:2] == [None, None]
    assert readings(read(log(-999, -870)))["v"][:2] == [-999, -870]
    assert readings(read(log(-999), missing=("none",)))["v"][0] == -999


def test_thousands_or_decimals(read, readings):
    counts = "n;site\n1.234;a\n987;a\n2.001;a\n650;a\n701;a\n"
    with pytest.raises(InputError, match=r"Line 2.*'1.234' is ambiguous"):
        readings(read(counts))
    assert readings(read(counts, decimal="comma"))["n"] == [1234, 987, 2001, 650, 701]
    assert readings(read(counts, decimal="point"))["n"] == [1.234, 987, 2.001, 650, 701]
    assert readings(read(counts.replace(";a", ";0,5")))["n"] == [1234, 987, 2001, 650, 701]
    assert readings(read("v,w\n1.234,7\n2.345,3\n1.111,4\n"))["v"] == [1.234, 2.345, 1.111]


def test_one_decimal_comma_late_in_a_column(read, readings):
    assert readings(read("v;w\n" + "3;a\n7;b\n" * 2000 + "2,5;a\n"))["v"][-1] == 2.5


def test_the_wrong_decimal_mark_is_an_error(read, readings):
    with pytest.raises(InputError, match="'1,5' is not a number with a decimal point"):
        readings(read("v;w\n1,5;a\n2,25;b\n0,5;c\n", decimal="point"))


def test_missing_matches_by_value_and_by_column(read, readings, warnings):
    text = "a;b\n-200,0;-1\n-1;-200\n3,5;4\n"
    assert readings(read(text, missing=("-200",))) == {"a": [None, -1, 3.5], "b": [-1, None, 4]}
    assert readings(read(text, missing=("b=-1",))) == {"a": [-200, -1, 3.5], "b": [None, -200, 4]}
    assert readings(read(text, missing=("-200,-1",))) == {"a": [None, None, 3.5], "b": [None, None, 4]}
    assert "No cell holds '-99'" in warnings(read(text, missing=("-99",)))


@pytest.mark.parametrize("sentinel", [-200, -99.99, -9999, 999.9, 6999, -127, 65535, -1, 1e30])
def test_likely_sentinels(sentinel):
    values = NOISE.copy()
    values[[5, 80]] = sentinel
    assert {float(text): times for text, times in likely_sentinels(values).items()} == {sentinel: 2}


def test_two_sentinels_in_one_column():
    assert likely_sentinels(np.r_[NOISE, -999, -9999, 9999]) == {"-9999": 1, "9999": 1, "-999": 1}


def test_ordinary_data_has_no_sentinels():
    rng = np.random.default_rng(3)
    for values in (
        NOISE,
        np.minimum(NOISE * 5, 100),  # a sensor at its ceiling
        np.maximum(NOISE - 20, 0),
        rng.normal(2.5, 1.2, 500).round(),
        rng.standard_cauchy(500),
        rng.integers(0, 65536, 5000).astype(float),
        rng.integers(-128, 128, 5000).astype(float),
        rng.integers(0, 100, 500).astype(float),
        np.array([-1.0, 1.0] * 50),
    ):
        assert likely_sentinels(values) == {}


def test_the_warning_stops_once_the_sentinel_is_declared(read):
    (warning,) = sentinel_warnings(read(log(-200, -200)).columns)
    assert "2 cells of 'v'" in warning and "--missing -200" in warning
    assert sentinel_warnings(read(log(-200, -200), missing=("-200",)).columns) == []


def test_finding_a_column(read):
    table = read('"Temp, °F (S/N 1)",Temp2,rh,RH,p in,p out\n1.5,2,3,4,5,6\n0.5,1,7,2,9,3\n')
    assert [table.column(key).name for key in ("temp", "TEMP2", "RH", "3")] == [
        "Temp, °F (S/N 1)",
        "Temp2",
        "RH",
        "rh",
    ]
    with pytest.raises(InputError, match="could be any of 'p in', 'p out'"):
        table.column("p")
    with pytest.raises(InputError, match=r"no column 'Te'.*'Temp2', 'rh', 'RH'"):
        table.column("Te")


def test_columns_of_one_name_are_told_apart(read, readings):
    assert list(readings(read("x,x\n1.5,7\n0.5,2\n"))) == ["x (column 1)", "x (column 2)"]


@pytest.mark.parametrize(
    "options",
    [
        {"format": "csvx"},
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"separator": "ab"},
        {"separator": '"'},
        {"decimal": ";"},
        {"skip_rows": -1},
        {"comment": " "},
        {"max_gap": float("nan")},
    ],
)
def test_bad_overrides(options):
    with pytest.raises(InputError):
        TableFormat(**options)
