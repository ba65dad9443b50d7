from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from ryabko import InputError
from ryabko.io.table.gaps import find_steps

VALUES = np.random.default_rng(4).normal(size=400).round(4).tolist()
# Across a leap day, noon and midnight, with five hours lost before row 50.
TIMES = [datetime(2024, 2, 28, 9, tzinfo=UTC) + timedelta(hours=i + 5 * (i >= 50)) for i in range(80)]
SECONDS = [time.timestamp() for time in TIMES]


def log(stamps, names="when"):
    return f"{names};v\n" + "".join(
        f"{stamp};{value}\n" for stamp, value in zip(stamps, VALUES, strict=False)
    )


@pytest.mark.parametrize(
    ("names", "spelling"),
    [
        ("when", spelling)
        for spelling in (
            "%Y-%m-%d %H:%M:%S",
            "%Y-%m-%dT%H:%M:%S.%fZ",
            "%Y-%m-%dT%H:%M:%S+00:00",
            "%Y-%m-%d %H:%M:%S,000 UTC",
            "%Y/%m/%d %H:%M",
            "[%Y-%m-%d_%H-%M-%S]",
            "%d.%m.%Y %H:%M",
            "%d/%m/%y %H.%M.%S",
            "%y/%m/%d %H:%M",
            "%m/%d/%Y %I:%M:%S %p",
            "%d %b %Y %H:%M",
            "%d-%b-%y %H:%M:%S",
            "%B %d, %Y %I:%M %p",
            "%a, %d %b %Y %H:%M:%S GMT",
            "%a %b %d %H:%M:%S %Y",
            "%Y%m%dT%H%M%S",
            "%Y%m%d %H%M",
        )
    ]
    + [
        ("TIMESTAMP_START", "%Y%m%d%H%M"),
        ("MESS_DATUM", "%Y%m%d%H"),
        ("Date;Time", "%d/%m/%Y;%H.%M.%S"),
        ("Time;Date", "%H:%M;%Y-%m-%d"),
        ("date;time", "%Y%m%d;%H%M"),
        ("date;hour", "%Y-%m-%d;%H"),
        ("date;stamp", "%Y-%m-%d;%Y-%m-%d %H:%M"),
        ("year;month;day;hour", "%Y;%m;%d;%H"),
        ("Year;DOY;Hour;Minute", "%Y;%j;%H;%M"),
    ],
)
def test_spellings_against_datetime(read, readings, names, spelling):
    table = read(log([time.strftime(spelling) for time in TIMES], names))
    assert table.timeline.values.tolist() == SECONDS
    assert table.breaks.tolist() == [50]
    assert list(readings(table)) == ["v"]


@pytest.mark.parametrize(
    ("names", "stamps"),
    [
        ("when", [f"{t.month}/{t.day}/{t.year} {t.hour}:00" for t in TIMES]),
        ("when", [f"{t:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for t in TIMES]),
        ("when", [f"{t:%H:%M:%S}" for t in TIMES]),
        ("when", [f"{t:%H.%M.%S}" for t in TIMES]),
        ("Time", [f"{t:%H%M}" for t in TIMES]),
        ("when", [int(s) for s in SECONDS]),
        ("timestamp_ms", [int(s * 1000) for s in SECONDS]),
        ("Date", [f"{s / 86400 + 25569:.6f}" for s in SECONDS]),
        ("t", [(s - SECONDS[0]) / 36000 for s in SECONDS]),
        ("Record", [int((s - SECONDS[0]) / 3600) for s in SECONDS]),
    ],
)
def test_other_clocks_show_the_same_gap(read, readings, names, stamps):
    table = read(log(stamps, names))
    assert table.breaks.tolist() == [50]
    assert list(readings(table)) == ["v"]


def test_offsets_bridge_a_change_of_summer_time(read):
    stamps = [
        "2024-10-27T01:00+02:00",
        "2024-10-27T02:00+02:00",
        "2024-10-27T02:00+01:00",
        "2024-10-27T07:30+0530",
    ]
    assert read(log(stamps)).timeline.values.tolist() == [
        datetime.fromisoformat(s).timestamp() for s in stamps
    ]


@pytest.mark.parametrize("spelling", ["%Y-%m", "%b %Y", "%d/%m/%Y", "%m/%d/%Y", "%Y%m"])
def test_months_of_unequal_length_are_no_gaps(read, spelling):
    months = [date(2020 + i // 12, i % 12 + 1, 1) for i in range(40) if i != 20]
    assert read(log([month.strftime(spelling) for month in months], "date")).breaks.tolist() == [20]


def test_ambiguous_dates_are_named_and_can_be_overridden(read, warnings):
    text = log([f"0{1 + i // 24}/03/2024 {i % 24}:00" for i in range(72)])
    assert read(text).breaks.size == 0
    assert "ambiguous: day first or month first" in warnings(read(text))
    assert read(text, time_format="%m/%d/%Y %H:%M").breaks.tolist() == [24, 48]


def test_an_unknown_spelling_can_be_given(read):
    text = log([f"{time:%j of %Y;at %H}" for time in TIMES], "a;b")
    assert read(text).timeline is None
    assert read(text, time=("a", "b"), time_format="%j of %Y at %H").timeline.values.tolist() == SECONDS


def test_repeated_and_backward_times_are_reported(read, readings, warnings):
    stamps = [f"{time:%F %T}" for time in TIMES[:20]]
    table = read(log(stamps[:10] + stamps[9:15] + stamps[12:]))
    assert "1 time repeated, at line 12" in warnings(table)
    assert "1 time out of order, at line 18" in warnings(table)
    assert table.breaks.tolist() == [16]
    assert readings(table)["v"] == VALUES[:24]


@pytest.mark.parametrize("bad", ["2024-02-30 12:00:00", "2024-02-28 25:00:00", "soon"])
def test_a_bad_time_gives_its_line(read, warnings, bad):
    stamps = [f"{time:%F %T}" for time in TIMES]
    text = log([*stamps[:3], bad, *stamps[4:]])
    with pytest.raises(InputError, match=f"Line 5, column 'when': '{bad}' is not a valid time"):
        read(text, time=("when",))
    assert f"Line 5, column 'when': '{bad}' is not a valid time" in warnings(read(text))
    assert read(text).breaks.tolist() == read(text, time=("when",), skip_bad=True).breaks.tolist() == [50]
    assert read(text, time=("none",)).breaks.size == 0


def test_max_gap(read):
    text = log([f"{time:%F %T}" for time in TIMES])
    assert [read(text, max_gap=steps).breaks.tolist() for steps in (5.9, 6, np.inf)] == [[50], [], []]


def test_readings_are_not_taken_for_times_or_counters(read, readings):
    rng = np.random.default_rng(5)
    columns = {
        "T": np.sort(rng.normal(20, 1, 200)).round(1),
        "response time": rng.exponential(size=200),
        "energy": rng.exponential(size=200).cumsum(),
        "walk": rng.choice([-1, 1], 200).cumsum(),
        "min": rng.integers(0, 50, 200),
        "id": rng.integers(0, 1000, 200),
    }
    text = "\n".join(
        [",".join(columns), *(",".join(map(str, row)) for row in zip(*columns.values(), strict=True))]
    )
    table = read(text)
    assert list(readings(table)) == list(columns)
    assert table.timeline is None


def test_jitter_is_no_gap():
    times = np.arange(500) + np.random.default_rng(6).uniform(-0.12, 0.12, 500)
    assert find_steps(np.delete(times, 100)).gaps.tolist() == [100]


def test_every_lost_row_is_a_gap_even_when_many_are_lost():
    times = np.flatnonzero(np.random.default_rng(7).random(400) < 0.7).astype(float)
    assert find_steps(times).gaps.tolist() == (np.flatnonzero(np.diff(times) > 1) + 1).tolist()


def test_a_change_of_interval_does_not_shred_the_series():
    steps = find_steps(np.cumsum([1.0] * 200 + [10.0] * 50 + [30.0] + [10.0] * 50))
    assert steps.gaps.tolist() == [250]
    assert steps.other_pace == pytest.approx(100, abs=10)


def test_event_times_break_only_at_long_silences():
    waits = np.random.default_rng(8).exponential(size=300).clip(max=5)
    waits[120] = 100
    steps = find_steps(waits.cumsum())
    assert not steps.regular
    assert steps.gaps.tolist() == [120]


@pytest.mark.parametrize("spelling", ["%b %d %H:%M:%S", "%m/%d %H:%M", "%d.%m. %H:%M", "%F %T:250"])
def test_stamps_without_a_year_or_with_milliseconds(read, spelling):
    assert (
        np.diff(read(log([time.strftime(spelling) for time in TIMES])).timeline.values).tolist()
        == np.diff(SECONDS).tolist()
    )


def test_times_that_cannot_be_read_are_pointed_out(read, warnings):
    assert "--time-format" in warnings(read(log([f"{time:%d}. Mär {time:%H} Uhr" for time in TIMES], "Zeit")))
