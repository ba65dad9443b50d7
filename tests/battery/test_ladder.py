import math

import numpy as np
import pytest
from recurrences import plant_parity, recursive, sound, take

import ryabko
from ryabko.battery.examination import PIECE
from ryabko.battery.ladder import Ladder
from ryabko.battery.suites import load_suite

KIB, MIB = 2**10, 2**20


def audit(folder, data, entry, top="", **options):
    (folder / "suite.toml").write_text(f"format_version = 2\n{top}\n[[codes]]\n{entry}\n")
    return ryabko.audit(data, folder / "suite.toml", **options)


def rungs(**settings):
    return [(rung.due, rung.size) for rung in Ladder(**settings).rungs()]


def test_a_budget_alone_gives_a_search_at_each_look():
    assert rungs(budget=5000) == [(KIB, KIB), (2 * KIB, 2 * KIB), (4 * KIB, 4 * KIB), (8 * KIB, 5000)]


def test_a_window_fills_rests_and_then_grows_at_two_rates():
    expected = [(4 * KIB, 4 * KIB), (16 * KIB, 16 * KIB), (4 * MIB, 64 * KIB), (16 * MIB, 256 * KIB)]
    expected += [(64 * MIB, MIB), (512 * MIB, 4 * MIB), (2048 * MIB, 8 * MIB)]
    assert rungs(start=4 * KIB, step=4, window=16 * KIB, growth=1, budget=8 * MIB) == expected


def test_deep_is_the_default_ladder_climbed_sooner():
    pairs = zip(load_suite("default").probes(32), load_suite("deep").probes(32), strict=True)
    for usual, deep in pairs:
        assert (usual.code, usual.view, usual.weight) == (deep.code, deep.view, deep.weight)
        assert deep.ladder.seen(2**26) == min(usual.ladder.seen(2**32), 2**26)


def test_the_default_searches_keep_growing():
    probes = [probe for probe in load_suite("default").probes(32) if probe.ladder.window]
    totals = [sum(probe.ladder.seen(2**power) for probe in probes) for power in range(20, 41, 4)]
    assert all(np.diff(totals) > 0)


def test_a_longer_relation_is_reached_with_more_data_or_a_faster_pace(tmp_path):
    data = np.concatenate([plant_parity(sound(8192), [(0, 1), (700, 2)]), sound(4 * MIB, seed=1)])
    entry = 'code = "rank"\nwindow = "2KiB"\ngrowth = 1\nbudget = "1MiB"'
    assert not audit(tmp_path, data[:MIB], entry).reject
    assert audit(tmp_path, data, entry).looks[-1]["bits"] == 8 * 4 * MIB
    assert audit(tmp_path, data, entry, "pace = 16").looks[-1]["bits"] == 8 * 256 * KIB


def test_the_rungs_share_the_weight(tmp_path):
    data = plant_parity(sound(16 * KIB), [(0, 1), (300, 2)])
    result = audit(tmp_path, data, 'code = "rank"\nstep = 4\nbudget = "64KiB"')
    saved = ryabko.codes.get("rank").saving(data[: 4 * KIB], 8).bits
    assert result.evidence_bits == pytest.approx(saved - math.log2(len([1, 4, 16, 64])))


def test_a_count_with_a_window_takes_pieces_throughout_the_stream(tmp_path):
    data = sound(16 * MIB)
    data[8 * MIB :] |= 1
    result = audit(tmp_path, data, 'code = "bias"\nwindow = "2MiB"\ngrowth = 0.5', stop=False)
    assert result.reject
    assert result.codes[0]["bits_seen"] / 8 == pytest.approx(2 * MIB * math.sqrt(16), abs=PIECE)


def test_an_input_too_short_for_a_code_does_not_run_it(tmp_path):
    entry = 'code = "bias"\n[[codes]]\ncode = "rank"\nstart = "8KiB"\nbudget = "1MiB"'
    ran = [{row["code"] for row in audit(tmp_path, sound(size), entry).codes} for size in (4096, 4097)]
    assert ran == [{"bias"}, {"bias", "rank"}]


def test_shards_share_the_long_searches_and_each_makes_the_short_ones(tmp_path):
    data = sound(4 * MIB)
    data[3 * MIB :][:4096] = take(recursive([69069], 2**32, 0, 1), 32, 1024).view(np.uint8)
    (tmp_path / "raw").write_bytes(data)
    entry = 'code = "leaps"\nbudget = "1MiB"\n[[codes]]\ncode = "lattice"\nviews = ["words32"]\nbudget = 4096'
    result = audit(tmp_path, tmp_path / "raw", entry, shards=4)
    assert result.finding.startswith("in stream 4, a linear congruential generator")
    assert {row["code"]: row["bits_seen"] // 8 for row in result.codes}["leaps"] == MIB + 3 * 256 * KIB


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("step = 3", "power of two"),
        ('window = "1MiB"', "go together"),
        ('window = "1MiB"\ngrowth = 2', "from 0 to 1"),
        ('start = "soon"', "start must be a size"),
        ("step = 2", "needs a budget"),
    ],
)
def test_bad_ladders_are_explained(tmp_path, lines, message):
    with pytest.raises(ryabko.InputError, match=message):
        audit(tmp_path, sound(10), f'code = "bias"\n{lines}')
