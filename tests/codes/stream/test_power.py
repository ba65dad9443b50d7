"""Each code finds, and names, the flaw that it is for."""

import operator

import numpy as np
import pytest
from recurrences import lagged, markov_bits, recursive, sound, take, with_carry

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
    assert "integer relation" in found("lattice", take(values, width, 512))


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
    assert found("collision", distinct[:4000]).startswith("0 of the first 4,000")


def test_bias_finds_a_tiny_common_bias_and_one_position():
    rng = np.random.default_rng(1)
    assert found("bias", np.packbits(rng.random(2**23) < 0.502).view(np.uint64)).startswith("a bit is 1")
    words = sound(2**17, 32) | (rng.random(2**17) < 0.04).astype(np.uint32) << 13
    assert found("bias", words.view(np.uint64)).startswith("bit 13 of each 32-bit word")


@pytest.mark.parametrize(("order", "words"), [("big", "highest bit first"), ("little", "lowest bit first")])
def test_neighbours_finds_correlation_in_either_bit_order(order, words):
    data = np.packbits(markov_bits(2**21, 0.505), bitorder=order)
    assert words in found("neighbours", data.view(np.uint64))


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
