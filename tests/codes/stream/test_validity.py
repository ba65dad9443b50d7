"""Kraft's inequality where the searches fire, which the contract test's short words seldom make them do."""

import itertools
import math

import numpy as np
import pytest
from recurrences import plant_parity, sound

from ryabko import codes
from ryabko.codes.base import Saving, log2_mean, log2_sum
from ryabko.codes.registry import BUILT_IN
from ryabko.codes.stream import carry, floats, lagged, rank
from ryabko.codes.stream.bets import near_zero_bits
from ryabko.codes.stream.characters import root_variance
from ryabko.codes.stream.periodic import phase_saving
from ryabko.codes.stream.words import left_aligned

NAMES = [name for name, home in BUILT_IN.items() if home.startswith("stream.")]


@pytest.mark.parametrize(
    ("name", "options", "width", "length"),
    [
        ("linear", {}, 2, 5),
        ("lagged", {"confirmations": 1}, 3, 4),
        ("lattice", {"max_terms": 1}, 3, 4),
        ("collision", {}, 3, 4),
        ("spectrum", {}, 1, 11),
        ("bookstack", {}, 2, 5),
        ("rank", {}, 1, 11),
        ("rank", {"rows": 4, "burst": 1}, 1, 10),
        ("parities", {"weight": 3, "window": 4}, 2, 5),
        ("residues", {"modulus": 3, "span": 2}, 2, 5),
        ("walsh", {"window": 3}, 1, 10),
        ("gaps", {}, 1, 10),
        ("leaps", {}, 2, 5),
        ("floats", {}, 2, 5),
        ("histogram", {}, 2, 5),
        ("bias", {}, 3, 3),
    ],
)
def test_kraft_inequality_by_enumeration(name, options, width, length):
    code, size = codes.get(name, **options), 2**width
    words = itertools.product(range(size), repeat=length)
    assert sum(2.0 ** -code.length(np.array(word), size) for word in words) <= 1 + 1e-9


def test_the_bet_on_small_residuals_is_fair():
    residuals = itertools.product(np.arange(16, dtype=np.uint64) << np.uint64(60), repeat=2)
    assert log2_mean([near_zero_bits(np.array(pair), 4) for pair in residuals]) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("width", [8, 32])
def test_size_on_sound_words(name, width):
    code = codes.get(name, max_terms=16) if name == "lattice" else codes.get(name)
    savings = np.array([code.saving(sound(1500, width, seed), width).bits for seed in range(60)])
    assert np.count_nonzero(savings >= np.log2(20)) <= 3


@pytest.mark.parametrize(
    ("name", "options", "width", "length"),
    [
        ("residues", {"modulus": 3, "span": 10}, 32, 5000),
        ("residues", {"modulus": 16, "span": 4}, 4, 5000),
        ("walsh", {}, 2, 5000),
        ("parities", {"weight": 4, "window": 64}, 16, 68),
        ("leaps", {"pairs": 512}, 64, 2**15),
        ("blocks", {}, 64, 2**15),
        ("gaps", {}, 8, 2**15),
        ("spectrum", {}, 1, 2**17),
        ("histogram", {}, 16, 2**17),
        ("linear", {}, 64, 2100),
        ("floats", {}, 32, 2**14),
        ("birthday", {}, 32, 2**13),
        ("hamming", {}, 32, 2**13),
    ],
)
def test_the_best_of_many_candidates_gains_nothing_on_sound_words(name, options, width, length):
    """Without its naming cost, the luckiest candidate would win some bits on nearly every stream."""
    code, container = codes.get(name, **options), max(width, 8)
    streams = (sound(length, container, seed) >> (container - width) for seed in range(40))
    assert log2_mean([code.saving(words, width).bits for words in streams]) <= 0.5


def mean_over_all_words(bet, width, length):
    words = itertools.product(range(2**width), repeat=length)
    return log2_mean([bet(np.array(word, np.uint8)).bits for word in words])


def test_the_names_of_carry_relations_obey_krafts_inequality():
    def bet(words, lag, multiplier):
        x = left_aligned(words, 2)
        return carry._bet(x[1:], x[1:] | x[:-1] >> np.uint64(2), 2, lag, multiplier)

    names = itertools.product((1, 2), range(-3, 4))
    assert log2_sum([mean_over_all_words(lambda x, name=name: bet(x, *name), 2, 4) for name in names]) <= 0


def test_the_names_of_lagged_relations_obey_krafts_inequality():
    names = [
        (form, near, far) for form in range(len(lagged.FORMS)) for far in (2, 3) for near in range(1, far)
    ]
    means = [
        mean_over_all_words(lambda x, name=name: lagged._bet(left_aligned(x, 2), 2, *name), 2, 4)
        for name in names
    ]
    assert log2_sum(means) <= 0


def test_the_names_of_periods_and_phases_obey_krafts_inequality():
    names = [(period, phase) for period in (1, 2, 3, 4) for phase in range(period)]
    means = [mean_over_all_words(lambda x, name=name: phase_saving(x, 1, *name), 1, 6) for name in names]
    assert log2_sum(means) <= 0


def test_the_names_of_rank_relations_obey_krafts_inequality():
    names = [np.flatnonzero([1, *rest]) for rest in itertools.product((0, 1), repeat=4)]
    means = [
        mean_over_all_words(lambda x, lags=lags: rank._bet(x, 1, 1, 1, lags, 0 * lags), 1, 6)
        for lags in names
    ]
    assert log2_sum(means) <= 0


def test_floats_pays_for_the_end_and_the_run_of_zeros(monkeypatch):
    winner = "bits that follow 2 zeros and a one in the lowest"
    monkeypatch.setattr(floats, "uneven", lambda counts, subject: Saving(100.0 * subject.startswith(winner)))
    assert codes.get("floats").saving(sound(2**13, 32), 32).bits == pytest.approx(100 - math.log2(4 * 20))


def stuck_bit(rng):
    words, period = sound(20_000, seed=rng), int(rng.integers(128, 256))
    phase = int(rng.integers(period))
    words[phase::period] |= 1 << int(rng.integers(8))
    return words, len(words[phase::period]) - math.log2(128 * period * 8)


def copied_bytes(rng):
    """The copy starts with a byte that the search stops at, so 25 bytes are not left to chance."""
    words = sound(2**16, seed=rng)
    source, place = 32 * rng.integers(1000), 2**15 + 32 * rng.integers(1000)
    words[source] = 0xA5
    words[place : place + 24] = words[source : source + 24]
    return words, 25 * 8 - math.log2(1000 * 1000)


def dense_relation(rng):
    taps = [(0, 0), *((lag, bit) for lag in range(1, 9) for bit in range(8) if rng.random() < 0.5)]
    return plant_parity(sound(408, seed=rng), taps), 400 - 64


def sparse_relation(rng):
    places = rng.choice(np.arange(8, 128), 3, replace=False)
    taps = [(0, int(rng.integers(8))), *(divmod(int(place), 8) for place in places)]
    return plant_parity(sound(1000, seed=rng), taps), 1000 - places.max() // 8 - math.log2(
        8 * math.comb(120, 3)
    )


@pytest.mark.parametrize(
    ("name", "options", "plant"),
    [
        ("periodic", {}, stuck_bit),
        ("repeats", {}, copied_bytes),
        ("rank", {}, dense_relation),
        ("rank", {}, sparse_relation),
        ("parities", {"weight": 4, "window": 128}, sparse_relation),
    ],
)
def test_no_code_saves_more_than_a_planted_flaw_is_worth(name, options, plant):
    """`plant` draws a flawed sample, and says by how many bits it is likelier than on fair words.

    The mean of 2^(saving − that) is the part of the Kraft sum that such samples make up.
    """
    code, rng = codes.get(name, **options), np.random.default_rng(0)
    saved, worth = np.array([(code.saving(words, 8).bits, worth) for words, worth in map(plant, [rng] * 8)]).T
    assert saved.min() > 30
    assert log2_mean(saved - worth) <= 0


@pytest.mark.parametrize("order", [2, 3, 4, 5, 6, 7, 8, 16, 17, 257])
def test_roots_of_unity_are_as_sub_gaussian_as_claimed(order):
    lengths, angles = (
        np.geomspace(0.01, 30, 150)[:, None, None],
        np.linspace(0, 2 * np.pi / order, 33)[:, None],
    )
    logs = np.log(np.exp(lengths * np.cos(2 * np.pi * np.arange(order) / order - angles)).mean(axis=2))
    assert np.all(logs <= root_variance(order) * lengths[:, 0] ** 2 / 2)
