import io
from datetime import date, timedelta

import numpy as np
import pytest
import saved_logs_more  # noqa: F401
from saved_logs import HISS, LOGS, START, WAVE, A, B, H, N, batch, holes, rows, slow

import ryabko
from ryabko.io.table import plain


def read(text, **options):
    return ryabko.read_log(io.BytesIO(text.encode()), **options)


def same(first, second):
    return (first.n, first.statistic) == (second.n, pytest.approx(second.statistic))


def test_a_series_has_its_clock_unit_lines_and_gaps():
    seconds = [60 * (i + 5 * (i >= 40)) for i in range(N)]
    temp = read(H + ",°C,%\n" + rows("{t},{a},{b}", times=seconds))["TEMP"]
    assert (temp.name, temp.unit, temp.step, temp.gaps.tolist()) == ("temp", "°C", 60, [40])
    assert temp.lines.tolist() == list(range(3, N + 3))
    assert temp.times.tolist() == [START + timedelta(seconds=s) for s in seconds]
    split = ryabko.Segments([A[:40], A[40:]])
    assert same(ryabko.serial_independence_test(temp), ryabko.serial_independence_test(split))
    (in_step,) = temp
    assert np.flatnonzero(np.isnan(in_step)).tolist() == [40, 41, 42, 43, 44]


def test_series_go_straight_to_the_other_tests():
    log = read(H + rows("{t},{s},{b}", s=holes(A, "")))
    with_holes, present = holes(A, np.nan), [a for a in holes(A, None) if a is not None]
    assert same(ryabko.independence_test(log["temp"], log["hum"]), ryabko.independence_test(with_holes, B))
    assert same(ryabko.homogeneity_test(*log.values()), ryabko.homogeneity_test(with_holes, B))
    assert np.asarray(log["temp"]).tolist() == present
    assert ryabko.gof.vasicek_entropy(log["temp"], 5) == ryabko.gof.vasicek_entropy(present, 5)


def test_options_and_names():
    text = "a,b\n" + rows("{s},{b}", s=holes(A, -200))
    for missing in (-200, ["-200"], {"a": -200}):
        assert np.isnan(read(text, missing=missing)["a"].values).sum() == 11
    log = read(text)
    assert (list(log), "a" in log, "c" in log, log["2"].name, log["a"].times) == (
        ["a", "b"],
        True,
        False,
        "b",
        None,
    )
    assert "--missing -200" in repr(log)
    with pytest.raises(ryabko.InputError, match="choose from: 'a', 'b'"):
        log["c"]
    with pytest.raises(ryabko.InputError, match="no option 'sep'"):
        read(text, sep=",")


def test_a_slow_column_is_split_only_where_one_of_its_readings_is_lost():
    cells = slow(B, 4)
    cells[40] = ""
    hum = read(H + rows("{t},{a},{s}", s=cells))["hum"]
    assert (hum.step, hum.gaps.tolist(), len(hum.values)) == (28, [10], 29)


def test_aligning_on_shared_rows_and_on_the_nearest_times():
    fast, slower = read(H + rows("{t},{a},{s}", s=slow(B, 3))).aligned()
    assert (fast.values.tolist(), slower.values.tolist()) == (A[::3], B[::3])
    turns = rows(lambda i, e, a, b, **_: f"{e},attic,{a}" + f"\n{e + 2},cellar,{b}" * (i != 50))
    attic, cellar = read("time,sensor,v\n" + turns).aligned("attic", "cellar")
    assert (attic.values.tolist(), cellar.values.tolist()) == (A[:50] + A[51:], B[:50] + B[51:])
    assert attic.gaps.tolist() == cellar.gaps.tolist() == [50]


def test_a_lost_batch_is_a_gap_and_newest_first_keeps_each_batch_in_order():
    lines = rows(lambda i, e, **_: f'{{"t": {e}, "x": {batch(WAVE, i)}}}' * (i != 30), 5).splitlines(True)
    for text in ("".join(lines), "".join(lines[::-1])):
        x = read(text)["x"]
        assert (x.values.tolist(), x.gaps.tolist(), x.step) == (WAVE[:300] + WAVE[310:], [300], 0.5)
    assert len(read("".join(lines), lists="columns")) == 10


def test_rows_that_look_like_one_series_are_pointed_out_and_can_be_joined():
    text = rows(lambda i, **_: batch(HISS, i, joint=" "))
    assert "--lists join" in read(text).notes[0]
    assert [series.values.tolist() for series in read(text, lists="join").values()] == [HISS]


def test_a_bad_cell_costs_only_its_own_sensor():
    log = read("time,sensor,v\n" + rows("{t},attic,{a}\n{t},cellar,{s}", s=[*B[:9], "4#1", *B[10:]]))
    assert list(log) == ["attic"]
    assert "'cellar' could not be read" in repr(log) and "Line 21" in repr(log)
    with pytest.raises(ryabko.InputError, match="'4#1' is not a number"):
        log["cellar"]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("ragged: messages", "3 rows of messages or of another kind of record left out, first on line 10"),
        ("ragged: daily records among hourly ones", "5 rows of messages or of another kind"),
        ("ragged: last field lost", "11 rows with fewer fields"),
        ("settings: a table of the site", "1 row of numbers above the table, first on line 2"),
        ("settings: jsonl settings record", "1 record of settings skipped"),
        ("names: a sentence", "2 lines without readings left out, first line 1"),
        ("mark: OVER", "'OVER' was taken as the mark for a missing reading (11 cells of 'temp')"),
    ],
)
def test_what_is_left_out_is_counted(name, said):
    assert said in repr(read(LOGS[name][0]))


def test_the_advice_on_rows_taken_for_settings_brings_them_back():
    text = "Logger 7\n\nSite A\n" + H + "0,1.5,2\n\nt,x,y\n" + rows("{i},{a},{b}")
    assert "--skip-rows 3 --skip-bad" in read(text).notes[0]
    assert read(text, skip_rows=3, skip_bad=True)["temp"].values[0] == 1.5


@pytest.mark.parametrize(
    "months",
    [
        "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez",
        "Jänner Februar Mrz April Mai Juni Juli August September Oktober November Dezember",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "ene feb mar abr may jun jul ago sept oct nov dic",
        "GEN FEB MAR APR MAG GIU LUG AGO SET OTT NOV DIC",
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
        "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
    ],
    ids=lambda months: months.split()[2],
)
@pytest.mark.parametrize(
    "spelling", ["{d.day} {m} {d.year}", "{d:%d}-{m}-{d:%y} 00:00", "{d.day} de {m} de {d.year}"]
)
def test_month_names(months, spelling):
    days = [date(2023, 1, 1) + timedelta(days=9 * i) for i in range(41)]
    lines = [
        f"{spelling.format(d=d, m=months.split()[d.month - 1])};{a}\n" for d, a in zip(days, A, strict=False)
    ]
    assert read("Datum;v\n" + "".join(lines))["v"].times.astype("M8[D]").tolist() == days


def test_a_list_longer_than_a_line_may_be():
    values = np.random.default_rng(0).normal(size=70_000).tolist()
    for text in (",".join(map(repr, values)), repr(values)):
        assert len(text) > 2**20
        assert [series.values.tolist() for series in read(text).values()] == [values]


@pytest.mark.parametrize(
    "flaw",
    [
        "",
        "\n",
        ",,\n",
        "# a,b,c\n",
        "// a,1,2\n",
        H,
        "{t},1\n{t},1,2,3\n",
        "{t},NA,ERR\n",
        " {t} , 1.5 ,2\n",
        '{t},"1,5",2\n',
    ],
)
@pytest.mark.parametrize(
    "dress", [str, lambda text: text.replace(",", ";").replace(".", ",")], ids=["point", "comma"]
)
def test_the_quick_way_reads_as_the_careful_way(monkeypatch, flaw, dress):
    monkeypatch.setattr(plain, "_SAMPLE_ROWS", 20)
    monkeypatch.setattr(plain, "_BLOCK_BYTES", 700)
    lines = rows("{t},{a},{c}").splitlines(True)
    text = dress('A 3" pipe\n' + H + "".join([*lines[:60], flaw.format(t=lines[60][:19]), *lines[60:]]))

    def outcome():
        try:
            log = read(text)
        except ryabko.InputError as error:
            return str(error)
        return repr(log), [(str(s.values.tolist()), s.lines.tolist(), s.times.tolist()) for s in log.values()]

    careful = outcome()
    monkeypatch.setattr(plain, "SMALLEST_BYTES", 0)
    if not flaw:
        monkeypatch.setattr("ryabko.io.table.delimited.tidy_rows", None)
    assert outcome() == careful


def test_letters_in_a_name_are_not_always_a_unit():
    text = "CO(GT),load (GW)\n" + "".join(f"{i * 7 % 11}.5,{i * 5 % 13}.25\n" for i in range(40))
    assert [series.unit for series in ryabko.read_log(io.BytesIO(text.encode())).values()] == ["", "GW"]
