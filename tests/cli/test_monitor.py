import gzip
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from ryabko.io.table import TableFormat
from ryabko.logs import tailing
from ryabko.logs.feed import Feed, Notice

VALUES = np.round(np.random.default_rng(0).normal(20, 1, 900) + 3 * (np.arange(900) >= 600), 3)


def rows(start, stop, template="{i},{x:.3f}\n"):
    return "".join(template.format(i=i, x=VALUES[i]) for i in range(start, stop))


def events(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


SAVED = {
    "plain": lambda text: text.encode(),
    "european": lambda text: (
        text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig")
    ),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "no last line end": lambda text: text.encode()[:-1],
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_an_alarm_follows_the_change_however_the_file_is_saved_or_cut(cli, tmp_path, monkeypatch, save):
    (tmp_path / "log").write_bytes(save("n,level\n" + rows(0, 900)))
    done = cli("monitor", tmp_path / "log", "--json")
    start, alarm, summary = events(done)
    assert (done.exit_code, start["columns"], start["false_alarm_every"]) == (1, ["level"], 1e6)
    assert (alarm["finding"], alarm["value"]) == ("a rise in level", VALUES[alarm["line"] - 2])
    assert 600 < alarm["reading"] < 620
    assert summary["results"] == [{"column": "level", "n": 900, "missing": 0, "alarms": 1}]
    monkeypatch.setattr(tailing, "BLOCK", 2999)
    assert events(cli("monitor", tmp_path / "log", "--json"))[1:] == [pytest.approx(alarm), summary]


def test_quiet_json_lines_on_stdin_and_a_half_written_line(cli):
    done = cli("monitor", "-", stdin=rows(0, 500, '{{"level": {x:.3f}}}\n') + '{"level": 2')
    assert done.exit_code == 0
    for words in ("at least 1,000,000 readings apart", "half-written", "level: no alarm in 500 readings."):
        assert words in done.stdout


def test_once_stops_counting_at_the_alarm(cli):
    _, alarm, summary = events(cli("monitor", "-", "--once", "--json", stdin=rows(0, 900, "{x}\n")))
    assert summary["results"][0]["n"] == alarm["reading"] == alarm["line"]


def test_a_dependent_feed_gets_advice_that_works(cli):
    walk = "".join(f"{x:.3f}\n" for x in np.cumsum(VALUES[:600] - 20))
    assert "--learn 500" in cli("monitor", "-", stdin=walk).stdout
    assert cli("monitor", "-", "--learn", 200, stdin=walk).exit_code == 0
    assert cli("monitor", "-", "--diff", stdin=walk).exit_code == 0


def append(path, text):
    with path.open("a") as file:
        file.write(text)


def renamed(path, text):
    path.rename(path.with_suffix(".1"))
    path.write_text(text)


@pytest.mark.parametrize(
    "rotate", [renamed, lambda path, text: path.write_text(text)], ids=["renamed", "cut back"]
)
@pytest.mark.parametrize(
    "later",
    ["n,level\n" + rows(60, 300), rows(60, 300), "level,n\n" + rows(60, 300, "{x:.3f},{i}\n")],
    ids=["same header", "no header", "other order"],
)
def test_following_loses_and_repeats_nothing(tmp_path, monkeypatch, rotate, later):
    path, first = tmp_path / "log.csv", "n,level\n" + rows(0, 60)
    path.write_text(first[:5])
    script = [
        lambda: append(path, first[5:203]),
        lambda: append(path, first[203:-3]),
        lambda: append(path, first[-3:] + "60,1"),
        lambda: rotate(path, later[:-1000]),
        lambda: append(path, later[-1000:]),
    ]
    monkeypatch.setattr(tailing.time, "sleep", lambda seconds: script.pop(0)())
    items = []
    with pytest.raises(IndexError, match="pop from empty"):
        items.extend(Feed(str(path), ["level"], TableFormat()).read(follow=True))
    batches = [item[0] for item in items if isinstance(item, list)]
    assert np.concatenate([batch.values for batch in batches]).tolist() == VALUES[:300].tolist()
    assert batches[-1].lines[-1] == later.count("\n")
    assert [item.event for item in items if isinstance(item, Notice)] == ["partial_line", "rotated"]


@pytest.mark.skipif(os.name != "posix", reason="needs SIGTERM")
def test_a_followed_file_alarms_at_once_and_sums_up_when_stopped(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("n,level\n" + rows(0, 590))
    command = [sys.executable, "-m", "ryabko", "monitor", path, "--follow", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert json.loads(process.stdout.readline())["event"] == "start"
            append(path, rows(590, 650))
            assert json.loads(process.stdout.readline())["event"] == "alarm"
        finally:
            process.terminate()
        assert json.loads(process.stdout.readline())["alarms"] == 1
    assert process.returncode == 1


@pytest.mark.parametrize(
    ("arguments", "stdin", "words"),
    [
        (["absent.csv"], "", "does not exist"),
        (["-"], "", "no whole line"),
        (["-", "--column", "heat"], "n,level\n" + rows(0, 50), "'level'"),
        (["-", "--column", "state"], "state,x\n" + rows(0, 50, "on,{x}\n"), "not numbers"),
        (["-", "--false-alarm-every", "0.01"], "", "counts readings"),
        (["-", "--learn", "5"], "", "--learn"),
    ],
    ids=["file", "empty", "column", "labels", "rate", "learn"],
)
def test_bad_input(cli, arguments, stdin, words):
    done = cli("monitor", *arguments, stdin=stdin)
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
