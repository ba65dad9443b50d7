"""Each code finds, and names, the flaw that it is for."""

import operator

import numpy as np
import pytest
from recurrences import (
    hashed_counter,
    lagged,
    markov_bits,
    plant_parity,
    recursive,
    rotate,
    sound,
    take,
    with_carry,
)

from ryabko import codes


def found(name, words, **options):
    saving = codes.get(name, **options).saving(words, 8 * words.itemsize)
    assert saving.bits > 30
    return saving.finding


def test_linear_finds_one_weak_bit_among_sound_ones():
    weak = take(lagged(8575, 44497, operator.xor, 1), 8, 90_000)
    words = sound(90_000) & 0b11011111 | weak << 5
    assert found("linear", words) == "bit 5 of each byte follows a linear recurrence of degree 44,497"


@pytest.mark.parametrize(
    ("values", "width"),
    [
        (recursive([0x2360ED051FC65DA44385DF649FCCF645], 2**128, 96, increment=7), 32),
        (recursive([0xDA942042E4DD58B5], 2**128, 64), 64),
        (recursive([1181783497276652981], 2**61 - 1, 45), 16),
        (recursive([48271], 2**31 - 1, 23), 8),
        (recursive([107374182, 0, 0, 0, 104480], 2**31 - 1, 15), 16),
        (with_carry(4294957665, 32), 32),
    ],
)
def test_lattice_finds_congruential_generators_of_any_modulus(values, width):
    finding = found("lattice", take(values, width, 512))
    assert finding.startswith("a linear congruential generator")
    assert "integer relation" in finding


def test_lattice_does_not_call_a_slow_signal_congruential():
    walk = np.cumsum(np.random.default_rng(0).integers(-20, 21, 512)).astype(np.uint16)
    assert "small or steady steps" in found("lattice", walk)


@pytest.mark.parametrize(
    ("combine", "relation"),
    [
        (operator.add, "x[t-418] + x[t-1279]"),
        (operator.sub, "x[t-418] - x[t-1279]"),
        (operator.xor, "x[t-418] xor x[t-1279]"),
    ],
)
def test_lagged_finds_relations_from_the_top_bits_alone(combine, relation):
    top = (take(lagged(418, 1279, combine, 32), 32, 1400) >> 16).astype(np.uint16)
    assert found("lagged", top).endswith(relation)


@pytest.mark.parametrize(("multiplier", "lag", "sign"), [(809430660, 256, ""), (18782, 4096, "-")])
def test_carry_recovers_multiplier_and_lag(multiplier, lag, sign):
    words = take(with_carry(multiplier, 32, lag, complement=bool(sign)), 32, lag + 64)
    assert f" {sign}{multiplier}·x[t-{lag}]" in found("carry", words)


def test_repeats_finds_an_unaligned_copy_far_back_in_a_small_memory():
    data = sound(2**24)
    data[-70_003:-3] = data[1000:71_000]
    distance = 2**24 - 70_003 - 1000
    assert f"repeats the data {distance:,} bytes earlier" in found("repeats", data, slot_bits=12)


@pytest.mark.parametrize("period", [1, 3, 1000])
def test_repeats_finds_short_periods(period):
    assert "repeats the data" in found("repeats", np.resize(sound(period), 8192))


def test_collision_finds_too_many_repeats_and_too_few():
    assert "repeat an earlier one" in found("collision", sound(5000, 32)[sound(1000, 16) % 5000])
    distinct = np.random.default_rng(0).permutation(2**16).astype(np.uint16)
    assert found("collision", distinct[:4000]).startswith("0 of 4,000")


def test_bias_finds_a_tiny_common_bias_and_one_position():
    rng = np.random.default_rng(1)
    assert found("bias", np.packbits(rng.random(2**23) < 0.502).view(np.uint64)).startswith("a bit is 1")
    words = sound(2**17, 32) | (rng.random(2**17) < 0.04).astype(np.uint32) << 13
    assert found("bias", words.view(np.uint64)).startswith("bit 13 of each 32-bit word")


@pytest.mark.parametrize(
    ("order", "words"), [("big", "% of bits repeat the previous one"), ("little", "(lowest bit first)")]
)
def test_neighbours_finds_correlation_in_either_bit_order(order, words):
    data = np.packbits(markov_bits(2**21, 0.505), bitorder=order)
    assert found("neighbours", data.view(np.uint64)).endswith(words)


def test_hamming_finds_dependent_weights():
    words = sound(2**16, 32)
    heavy = np.bitwise_count(words[:-3:4]) > 16
    words[3::4] ^= np.where(heavy == (np.bitwise_count(words[3::4]) < 14), 2**32 - 1, 0).astype(np.uint32)
    assert found("hamming", words).endswith("lag 3")


def test_histogram_names_a_missing_value():
    data = sound(2**15)
    assert "0x11 occurs 0 times" in found("histogram", data[data != 0x11][:30_000].view(np.uint16))


def test_periodic_names_period_phase_and_bit():
    words = sound(777 * 100, 32)
    words[5::777] |= 1 << 20
    assert "every 777 32-bit words, from number 5 on, bit 20 is 1" in found("periodic", words)


def test_spectrum_finds_hum_and_echo():
    rng, n = np.random.default_rng(2), 2**19
    hum = np.packbits(rng.random(n) < 0.5 + 0.02 * np.sin(2 * np.pi * np.arange(n) / (8 * 64)))
    assert "period of 64 bytes" in found("spectrum", hum)
    data = sound(2**16)
    copied = np.flatnonzero(rng.random(2**16 - 5000) < 0.03)
    data[copied + 5000] = data[copied]
    assert "5,000 bytes earlier" in found("spectrum", data)


def test_book_stack_finds_letters_that_come_back_soon():
    words = sound(20_000, 16)
    words[100::100] = words[63:-100:100]
    assert 16 * len(words) - codes.get("bookstack").length(words, 2**16) > 30


@pytest.mark.parametrize("width", [8, 16, 32, 64])
def test_rank_spells_out_a_relation_across_words_and_positions(width):
    words = plant_parity(sound(41 * width + 200, width), [(0, 5), (3, 0), (40, 7)])
    assert found("rank", words).endswith(
        "words in a row: bit 5 of x[t] xor bit 0 of x[t-3] xor bit 7 of x[t-40] is always 0".replace(
            "words", "bytes" if width == 8 else "words"
        )
    )


def test_rank_finds_a_dense_relation_with_few_rows_to_spare():
    rng = np.random.default_rng(0)
    taps = [(0, 0), *((lag, bit) for lag in range(1, 32) for bit in range(32) if rng.random() < 0.5)]
    finding = found("rank", plant_parity(sound(32 * 32 + 128, 32), taps))
    assert f"32 32-bit words in a row: the XOR of {len(taps)} bits" in finding


def test_rank_in_stretches_finds_a_relation_that_often_fails():
    taps = [(0, 9), *((lag, bit) for lag in (1, 2, 3, 4, 5) for bit in (0, 4, 11))]
    words = plant_parity(sound(2**16, 16), taps, holds=0.96)
    assert codes.get("rank").saving(words[:8192], 16).bits < 1
    assert "is 0 in 96" in found("rank", words, rows=128)


@pytest.mark.parametrize("options", [{"stride": 16}, {"burst": 64, "rows": 256}])
def test_rank_finds_a_relation_that_holds_at_one_phase(options):
    words = plant_parity(sound(8192), [(0, 1), (2, 6), (5, 3)], times=range(6, 8192, 16))
    assert found("rank", words, **options).endswith("bit 3 of x[t-5] is always 0 when t mod 16 is 6")


@pytest.mark.parametrize(
    "taps",
    [
        [(0, 3), (7, 15)],
        [(0, 0), (0, 9), (4, 2)],
        [(0, 8), (1, 1), (2, 15), (5, 0)],
        [(0, 0), (1, 4), (1, 5), (3, 14), (3, 15)],
    ],
)
def test_parities_names_the_bits_of_a_faint_relation(taps):
    words = plant_parity(sound(2**15, 16), taps, holds=0.6)
    finding = found("parities", words, weight=len(taps), window=16 * taps[-1][0] + 16, anchors=16)
    assert " xor ".join(f"bit {bit} of x[t{-lag or ''}]" for lag, bit in taps) in finding


@pytest.mark.parametrize(
    ("modulus", "relation"), [(3, "x[t] - x[t-1] + x[t-3]"), (5, "x[t-3]"), (17, "x[t-3]")]
)
def test_residues_see_through_rotations(modulus, relation):
    values = lagged(1, 3, lambda near, far: rotate(near, 14, 32) + rotate(far, 5, 32), 32)
    finding = found("residues", take(values, 32, 2000), modulus=modulus, span=4)
    assert finding.startswith(f"4 32-bit words in a row are nearly linear modulo {modulus}")
    assert f"{relation} is biased" in finding


def test_walsh_finds_a_faint_parity_of_many_bits():
    taps = [(0, 1), (1, 0), (1, 1), (3, 0), (4, 1), (6, 0), (7, 1)]
    saving = codes.get("walsh").saving(plant_parity(sound(2**16) & 3, taps, holds=0.53), 2)
    assert saving.bits > 30
    assert "bit 1 of x[t] xor bit 0 of x[t-1] xor bit 1 of x[t-1] xor bit 0 of x[t-3]" in saving.finding


def test_birthday_finds_a_lattice_in_two_dimensions():
    assert "lie on a lattice" in found("birthday", take(recursive([48271], 2**31 - 1, 0), 32, 2**15) << 1)


def test_gaps_names_the_distance():
    words = sound(2**17)
    words[300::150] = words[263:-37:150]
    assert "recurs after 37 steps" in found("gaps", words)


def test_leaps_finds_a_counter_behind_a_hash():
    assert "apart are related" in found("leaps", take(hashed_counter(1), 64, 2**13))


def test_leaps_finds_a_wide_congruential_state_behind_one_byte():
    words = take(recursive([0x2360ED051FC65DA44385DF649FCCF645], 2**96, 88, increment=1), 8, 2**17)
    assert "difference of order" in found("leaps", words)


def test_blocks_adds_up_echoes_that_are_too_faint_alone():
    rng, words = np.random.default_rng(0), sound(2**18, 64)
    copied = rng.choice(np.arange(1000, 2**18), 2**16, replace=False)
    words[copied] = words[copied - rng.integers(64, 128, len(copied))]
    assert "in each block of" in found("blocks", words)


def test_floats_finds_a_flaw_that_only_words_near_zero_have():
    words = sound(2**20, 32)
    words[words >> 22 == 1] &= ~np.uint32(2**13)
    assert "follow 9 zeros and a one in the highest bits" in found("floats", words)


def test_histogram_finds_draws_without_replacement():
    urn = np.random.default_rng(0).permutation(np.tile(np.arange(2**16, dtype=np.uint16), 64))
    assert "too evenly" in found("histogram", urn[: 2**19])


def test_rank_in_bursts_keeps_in_step_with_an_odd_period():
    words = plant_parity(sound(16_384), [(0, 1), (2, 6)], times=range(3, 16_384, 5))
    assert found("rank", words, stride=15, burst=64, rows=256).endswith("is always 0 when t mod 60 is 3")
