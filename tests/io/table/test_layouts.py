"""One log, saved in many ways, must always give the numbers that were put in."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ryabko import InputError
from ryabko.io.table import delimited

RNG = np.random.default_rng(1)
TEMP = RNG.normal(3, 9, 40).round(2).tolist()
FLOW = RNG.integers(100, 4000, 40).tolist()
GAP_AT = 25
TIMES = [datetime(2024, 1, 31, 20) + timedelta(minutes=30 * (i + 7 * (i >= GAP_AT))) for i in range(40)]
EXPECTED = {"temp": TEMP, "flow": FLOW}


def body(pattern="{t},{a},{b}", decimal="."):
    rows = enumerate(zip(TIMES, TEMP, FLOW, strict=True), 1)
    return "".join(
        pattern.format(i=i, t=t, a=str(a).replace(".", decimal), b=b) + "\n" for i, (t, a, b) in rows
    )


PLAIN = "time,temp,flow\n" + body()
LOGS = {
    "plain": PLAIN,
    "no last line end": PLAIN.rstrip(),
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "doubled carriage returns": PLAIN.replace("\n", "\r\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "double spaced": PLAIN.replace("\n", "\n\n"),
    "padded with NUL": PLAIN + "\0" * 300,
    "tabs": PLAIN.replace(",", "\t"),
    "pipes": PLAIN.replace(",", " | "),
    "comma and tab": PLAIN.replace(",", ",\t"),
    "decimal comma": "time;temp;flow\n" + body("{t};{a};{b}", ","),
    "decimal comma and tabs": "time\ttemp\tflow\n" + body("{t}\t{a}\t{b}", ","),
    "decimal comma and spaces": "day clock temp flow\n" + body("{t} {a} {b}", ","),
    "quoted decimal comma": "time,temp,flow\n" + body('{t},"{a}",{b}', ","),
    "thousands": "time,temp,flow\n" + body('{t},{a},"{b:,}"'),
    "all quoted, spaced": '"time", "temp", "flow"\n' + body('"{t}" , "{a}", "{b}"'),
    "separator at the end": PLAIN.replace("\n", ",\n"),
    "separator at the end of the data": "time,temp,flow\n" + body("{t},{a},{b},"),
    "separator hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "title": "Pump house, north wing\n\n" + PLAIN,
    "padded title": "Pump house,,\n,,\n" + PLAIN + ",,\n,,\n",
    "padded date above": "2024-02-03,,\n" + PLAIN,
    "settings": "[Setup]\nSerial,1234\nStart,2024-01-31 20:00:00\nInterval,30,min\n[Data]\n" + PLAIN,
    "long preamble": "".join(f"Setting {i}: {i * 3}\n" for i in range(300)) + PLAIN,
    "units": "time,temp,flow\nUTC,°C,l/min\n" + body(),
    "units in brackets": "time,temp,flow\n,[degC],[sccm]\n" + body(),
    "group names": ",Inlet,Outlet\n" + PLAIN,
    "names in a comment": "# Made by a script.\n# time,temp,flow\n" + body(),
    "comments among the data": "time,temp,flow\n" + body("{t},{a},{b}\n# ok, 1, 2"),
    "campbell": '"TOA5","st","CR300","77","Std.1","CPU:a.CR3","9","Min"\n"TIMESTAMP","RECORD","temp","flow"\n'
    '"TS","RN","Deg C","l"\n"","","Avg","Tot"\n' + body('"{t}",{i},{a},{b}'),
    "counter named #": "Plot Title: 7\n#,Date Time,temp,flow\n"
    + body("{i},{t:%m/%d/%y %I:%M:%S %p},{a},{b}"),
    "event fields left out": "time,temp,flow,Stopped,End Of File\n" + body().rstrip() + ",Logged,Logged\n",
    "R": '"time","temp","flow"\n' + body('"{i}","{t}",{a},{b}'),
    "R, separator at the end": '"time","temp","flow",\n' + body('"{i}","{t}",{a},{b},'),
    "R with spaces": '"time" "temp" "flow"\n' + body('"{i}" "{t}" {a} {b}'),
    "pandas": ",time,temp,flow\n" + body("{i},{t},{a},{b}"),
    "aligned": "time                   temp   flow\n" + "-" * 34 + "\n" + body("{t}{a:>8}{b:>7}"),
    "aligned, 12 hours": "date clock half temp flow\n" + body("{t:%m/%d/%Y %I:%M %p} {a} {b}"),
    "buoy": "#YY  MM DD hh mm temp flow\n#yr  mo dy hr mn degC m/s\n" + body("{t:%Y %m %d %H %M} {a} {b}"),
    "units in the cells": "time,temp,flow\n" + body("{t},{a} °C,Q={b}"),
    "notes with line breaks": "time,note,temp,flow\n" + body('{t},"shut, then\n""open""",{a},{b}'),
    "inch marks": "time,pipe,temp,flow\n" + body('{t},steel 2" bore,{a},{b}'),
    "totals": PLAIN + "Total,12.5,80000\n",
    "footer": PLAIN + "\nEnd of export\nRows: 40\n",
    "last row cut short": PLAIN + "2024-02-01 19:30:00,1",
    "newest first": "time,temp,flow\n" + "".join(body().splitlines(True)[::-1]),
}


@pytest.mark.parametrize("name", LOGS)
def test_layouts_give_the_same_numbers(read, readings, name):
    table = read(LOGS[name])
    assert readings(table) == EXPECTED
    assert table.breaks.tolist() == [GAP_AT]


@pytest.mark.parametrize(
    ("name", "warning"),
    [("totals", "line 42"), ("last row cut short", "line 42"), ("newest first", "reversed")],
)
def test_rows_are_never_dropped_or_moved_in_silence(read, warnings, name, warning):
    assert warning in warnings(read(LOGS[name]))


def test_says_what_it_took(read):
    text = "Title\n" + LOGS["decimal comma"]
    assert read(text.encode("utf-16")).describe()["description"] == (
        "40 rows, 3 columns; UTF-16-LE; semicolon-separated; names from line 2; 1 title, comment or unit row "
        "skipped; decimal comma; time from 'time', every 30 minutes"
    )


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp932", "gbk", "cp850"]
)
def test_encodings_of_a_degree_sign(read, readings, encoding):
    assert readings(read(PLAIN.replace("temp", "T °C").encode(encoding)))["T °C"] == TEMP


def test_a_guessed_code_page_is_reported_and_can_be_overridden(read, readings, warnings):
    data = PLAIN.replace("temp", "Температура воздуха").replace("flow", "Расход воды").encode("cp1251")
    assert "--encoding" in warnings(read(data))
    assert list(readings(read(data)).values()) == [TEMP, FLOW]
    assert list(readings(read(data, encoding="cp1251"))) == ["Температура воздуха", "Расход воды"]
    with pytest.raises(InputError, match="Line 1 is not valid utf-8"):
        read(data, encoding="utf-8")


@pytest.mark.parametrize(
    "text",
    [
        body(),
        body("{a} {b}"),
        body("  {a:>8}\t{b}  "),
        "A title\n" + body("{a},{b}"),
        body("{i};{a};{b}", ","),
    ],
)
def test_no_header(read, readings, text):
    assert list(readings(read(text)).values()) == [TEMP, FLOW]


@pytest.mark.parametrize(
    "text",
    [body("{a}"), body("{a}", ","), "temp\n" + body("{a}", ","), "# note\n" + body(" {a}"), body("{a} mV")],
)
def test_one_value_a_line(read, readings, text):
    assert list(readings(read(text)).values()) == [TEMP]


def test_two_whole_numbers_or_a_decimal_comma(read, readings):
    text = "512,498\n507,533\n520,411\n"
    with pytest.raises(InputError, match=r"'512,498' is ambiguous.*--decimal comma or --separator comma"):
        read(text)
    assert list(readings(read(text, decimal="comma")).values()) == [[512.498, 507.533, 520.411]]
    assert list(readings(read(text, separator="comma")).values()) == [[512, 507, 520], [498, 533, 411]]
    assert readings(read("x,y\n" + text)) == {"x": [512, 507, 520], "y": [498, 533, 411]}


def test_decimal_commas_in_a_comma_separated_file_are_refused(read):
    with pytest.raises(InputError, match="3 names over 4 fields"):
        read("time,temp,flow\n" + body(decimal=","))


def test_names_that_stand_over_their_columns(read, readings):
    text = "# Four words here.\n#\n#            decimal     mean    days\n#             date     (ppm)\n"
    text += "".join(
        f"{1990 + i // 12}  {i % 12 + 1:2}    {1990 + i / 12:.3f}   {TEMP[i]:6}    {FLOW[i]:4}\n"
        for i in range(40)
    )
    table = read(text)
    assert readings(table) == {"mean": TEMP, "days": FLOW}
    assert "every month" in table.describe()["description"]


def test_numbers_as_names(read, readings):
    assert list(readings(read("time,400,410\n" + body()))) == ["400", "410"]
    assert readings(read("0,1\n" + body("{a},{b}"))) == {"0": TEMP, "1": FLOW}
    assert readings(read("400,410\n" + body("{a},{b}"), header=True)) == {"400": TEMP, "410": FLOW}


def test_overrides_of_the_layout(read, readings):
    text = "a,b\n1.5,2\n\nx,y\n" + body("{a},{b}\nREM checked")
    assert readings(read(text, skip_rows=3, comment="REM")) == {"x": TEMP, "y": FLOW}
    assert readings(read(text, skip_rows=6, comment="REM", header=False))["column 1"] == TEMP[1:]
    assert list(readings(read(body("{a}~{b}"), separator="~")).values()) == [TEMP, FLOW]


def test_joined_logs_are_split_at_the_second_header(read, readings, warnings):
    table = read("a,b\n1.5,7\n2.5,3\n\ufeffa,b\n3.5,9\n0.5,2\n")
    assert readings(table)["a"] == [1.5, 2.5, None, 3.5, 0.5]
    assert "line 4" in warnings(table)


def test_blank_rows_without_a_time_column(read, readings, warnings):
    text = 'a\n1.5\n\n2.5\n""\n0.5\n\n'
    assert readings(read(text)) == {"a": [1.5, 2.5, None, 0.5]}
    assert "line 3" in warnings(read(text))
    assert readings(read(text, missing=("",))) == {"a": [1.5, None, 2.5, None, 0.5]}


@pytest.mark.parametrize("row", ["2024-01-31 20:45:00,7", "2024-01-31 20:45:00,7,8,9", "Sensor restarted"])
@pytest.mark.parametrize("position", [1, 3, 30])
def test_a_row_of_the_wrong_width_gives_its_line(read, readings, warnings, row, position):
    lines = PLAIN.splitlines()
    text = "\n".join([*lines[: position + 1], row, *lines[position + 1 :]])
    with pytest.raises(InputError, match=f"Line {position + 2} has . fields? where the table has 3"):
        read(text)
    table = read(text, skip_bad=True)
    assert readings(table)["temp"] == [*TEMP[:position], None, *TEMP[position:]]
    assert f"line {position + 2}" in warnings(table)


def test_an_open_quote_does_not_swallow_rows(read):
    with pytest.raises(InputError, match="Line 42 has a quotation mark"):
        read(PLAIN + '2024-02-02 00:00:00,"1,2\n2024-02-02 00:30:00,1,2\n')


@pytest.mark.parametrize("name", ["plain", "aligned", "notes with line breaks", "comments among the data"])
def test_blocks_do_not_change_values_or_lines(read, readings, monkeypatch, name):
    whole = read(LOGS[name])
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 50)
    assert readings(read(LOGS[name])) == EXPECTED
    assert read(LOGS[name]).lines.tolist() == whole.lines.tolist()


@given(
    st.lists(st.tuples(st.floats(-1e9, 1e9), st.text('ab ,;"\t', max_size=6)), min_size=6, max_size=20),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
)
def test_against_the_csv_module(rows, separator, quoting):
    from ryabko.io.table import read_table

    file = io.StringIO()
    csv.writer(file, delimiter=separator, quoting=quoting).writerows([("value", "note"), *rows])
    table = read_table(io.BytesIO(file.getvalue().encode()))
    assert table.numbers(table.column("value")).tolist() == [value for value, _ in rows]


@given(st.text('0123456789.,;:-/ \t\n\n\n"#eaT{[]', min_size=1, max_size=80))
def test_any_text_is_read_or_refused_with_a_message(text):
    from ryabko.io.table import read_table

    try:
        table = read_table(io.BytesIO(text.encode()))
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert 0 < len(table) <= len(text)


def test_one_line_of_numbers_is_one_series(read, readings):
    assert readings(read(", ".join(map(str, TEMP)))) == {"column 1": TEMP}


def test_labels_without_a_header_keep_their_first_row(read):
    assert len(read("on\noff\noff\non\n")) == len(read("state\non\noff\noff\non\n")) == 4


def test_comments_among_the_data_are_counted(read):
    described = read("v\n1.5\n####\n2.5\n# note\n0.5\n").describe()["description"]
    assert "2 comments among the data skipped, first on line 3" in described
