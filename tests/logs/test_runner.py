import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import ryabko
from ryabko.io.table import TableFormat, read_table
from ryabko.logs.plans import Homogeneity, Independence, Serial, Settings
from ryabko.logs.runner import LogJob, examine_logs, run_job
from ryabko.logs.series import PLOT_POINTS, all_rows, group_rows, sketch, split_rows

SERIAL = Serial(Settings())


def save(path, **columns):
    rows = zip(*columns.values(), strict=True)
    path.write_text(",".join(columns) + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return str(path)


def examine(files, planner=SERIAL, alpha=0.01, **more):
    return examine_logs([[name] for name in files], planner, TableFormat(), alpha, **more)


def pieces(series):
    return [piece.tolist() for piece in (series if isinstance(series, ryabko.Segments) else [series])]


def test_gaps_and_missing_values_split_as_segments_do(tmp_path):
    x = np.random.default_rng(0).normal(size=120)
    time = np.arange(120) + 50 * (np.arange(120) >= 70)
    (result,) = examine([save(tmp_path / "a", time=time, x=np.where(time == 30, np.nan, x))])["results"]
    split = ryabko.serial_independence_test(ryabko.Segments([x[:30], x[31:70], x[70:]]))
    joined = ryabko.serial_independence_test(np.delete(x, 30))
    assert result["n"] == 119
    assert result["statistic"] == pytest.approx(split.statistic)
    assert result["statistic"] != pytest.approx(joined.statistic)


def test_no_difference_is_taken_across_a_gap(tmp_path):
    x = np.random.default_rng(1).normal(size=60)
    file = save(tmp_path / "a", time=np.r_[0:30, 50:80], x=x, y=x[::-1])
    assert examine([file], Independence(Settings(diff=1)))["results"][0]["n"] == 58
    assert examine([file], Serial(Settings(seasonal_diff=4), ("x",)))["results"][0]["n"] == 52


def test_the_level_is_shared_among_files_and_varying_columns(tmp_path):
    a, b, c = np.random.default_rng(2).normal(size=(3, 60))
    files = [save(tmp_path / "one", a=a, b=b, stuck=[1.5] * 60), save(tmp_path / "two", c=c)]
    body = examine(files, alpha=0.2)
    tested = [result for result in body["results"] if result["applicable"]]
    assert [(r["file"], r["column"], r["alpha"]) for r in tested] == [
        (files[0], "a", 0.05),
        (files[0], "b", 0.05),
        (files[1], "c", 0.1),
    ]
    assert body["pvalue"] == pytest.approx(min(1, *(r["pvalue"] * 0.2 / r["alpha"] for r in tested)))


def test_size_and_power_of_the_overall_verdict(tmp_path):
    """Without the correction, six columns at level 0.1 would raise a false alarm 47% of the time."""
    rng = np.random.default_rng(3)
    alarms = found = 0
    for trial in range(60):
        columns = dict(zip("uvwxyz", rng.normal(size=(6, 50)), strict=True))
        alarms += examine([save(tmp_path / "a", **columns)], alpha=0.1)["reject"]
        if trial < 10:
            found += examine([save(tmp_path / "a", **columns, walk=columns["u"].cumsum())], alpha=0.1)[
                "reject"
            ]
    assert alarms <= 12
    assert found == 10


def test_executors_agree(tmp_path):
    rng = np.random.default_rng(4)
    files = [save(tmp_path / str(i), x=rng.normal(size=80), y=rng.normal(size=80).cumsum()) for i in range(3)]
    inline = examine(files)
    with ThreadPoolExecutor(2) as pool:
        assert examine(files, executor=pool, workers=2, threads=2) == inline
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert examine(files, executor=pool) == inline


def test_jobs_and_summaries_are_small(tmp_path):
    np.save(tmp_path / "a.npy", np.random.default_rng(5).normal(size=50_000).cumsum())
    job = LogJob((str(tmp_path / "a.npy"),), SERIAL, TableFormat(), 0.01)
    assert len(pickle.dumps(job)) < 2000
    assert len(pickle.dumps(run_job(job))) < 15_000


def test_groups_in_turns_are_unbroken_and_groups_in_blocks_are_split(tmp_path):
    x = [0.5, 9.5, 1.5, 7.5, 0.25, 8.5, 2.5, 6.5, 1.25, 5.5, 3.5, 4.5]
    table = read_table(save(tmp_path / "a", turn="abababababab", block="aaaabbbbaaaa", x=x))
    values = table.column("x").values
    turns = [pieces(rows.series(values)) for rows in group_rows(table, table.column("turn"))]
    blocks = [pieces(rows.series(values)) for rows in group_rows(table, table.column("block"))]
    assert turns == [[x[::2]], [x[1::2]]]
    assert blocks == [[x[:4], x[8:]], [x[4:8]]]


def test_parts_keep_their_gaps(tmp_path):
    x = [0.5, 9.5, 1.5, 7.5, 0.25, 8.5, 2.5, 6.5, 1.25, 5.5]
    table = read_table(save(tmp_path / "a", time=[0, 1, 2, 3, 4, 9, 10, 20, 21, 22], x=x))
    parts = [pieces(rows.series(table.column("x").values)) for rows in split_rows(table, 2)]
    assert parts == [[x[:5]], [x[5:7], x[7:]]]


def test_labels_are_numbered_alike_across_files(tmp_path):
    rng = np.random.default_rng(6)
    files = [save(tmp_path / a, state=rng.choice([a, b], 200)) for a, b in (("ant", "bee"), ("bee", "cow"))]
    assert examine_logs([files], Homogeneity(Settings(), ("state",)), TableFormat(), 0.01)["reject"]


def test_the_sketch_keeps_spikes_and_gaps(tmp_path):
    x = np.random.default_rng(7).normal(size=5000)
    x[1234], x[2000:2100] = 99.5, np.nan
    time = np.arange(5000) + 1000 * (np.arange(5000) >= 4000)
    table = read_table(save(tmp_path / "a", time=time, x=x))
    (series,) = sketch([("x", all_rows(table), table.column("x").values)])["series"]
    points = list(zip(series["x"], series["y"], strict=True))
    assert len(points) <= PLOT_POINTS
    assert (1234, 99.5) in points
    assert [at for at, y in points if y is None] == [pytest.approx(2050, abs=40), pytest.approx(4500, abs=40)]
    assert series["x"] == sorted(series["x"])


def test_the_sketch_of_a_series_full_of_holes_stays_small(tmp_path):
    x = np.random.default_rng(8).normal(size=5000)
    x[::3] = np.nan
    table = read_table(save(tmp_path / "a", x=x))
    plot = sketch([("x", all_rows(table), table.column("x").values)])
    assert len(plot["series"][0]["x"]) <= PLOT_POINTS
    assert "null" in json.dumps(plot, allow_nan=False)
