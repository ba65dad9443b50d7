"""The default suite describes a flaw by its cause."""

import numpy as np
import pytest
from recurrences import lagged, markov_bits, recursive, rotate, sound, take

import ryabko


@pytest.mark.parametrize(
    ("multiplier", "bits", "increment", "width"),
    [
        (69069, 32, 1, 32),
        (1103515245, 31, 12345, 32),
        (6364136223846793005, 64, 1, 64),
        (25173, 16, 13849, 16),
    ],
)
@pytest.mark.parametrize("word_given", [True, False])
def test_a_congruential_generator_is_called_one(multiplier, bits, increment, width, word_given):
    data = take(recursive([multiplier], 2**bits, 0, increment), width, 2000).tobytes()
    assert "congruential" in ryabko.audit(data, word=width if word_given else None).finding


@pytest.mark.parametrize(
    ("data", "finding"),
    [
        (np.zeros(5000, np.uint8), "a bit is 1 with frequency 0"),
        (sound(5000, 32) | 1, "bit 0 of each 32-bit word is 1 with frequency 1"),
        (np.resize(sound(333), 5000), "repeats the data 333 bytes earlier"),
        (np.where(sound(5000, seed=1) < 205, 0, sound(5000)), "0x00 occurs"),
        (np.packbits(markov_bits(40_000, 0.7)), "70% of bits repeat the previous one"),
    ],
)
def test_a_plain_fault_is_said_plainly(data, finding):
    assert finding in ryabko.audit(data.tobytes(), format="raw").finding


def test_a_ring_oscillator(cli, shared):
    done = cli("suite", shared / "data/noise/ringOsc-nist.bin")
    assert "84% of samples repeat the previous one" in done.stdout
    assert "ryabko entropy" in done.stdout


@pytest.mark.parametrize("word", [64, None])
def test_rotations_and_additions_are_caught_early(word):
    values = lagged(7, 19, lambda near, far: rotate(near, 23, 64) + rotate(far, 41, 64), 64)
    result = ryabko.audit(take(values, 64, 4096).tobytes(), word=word)
    assert result.finding.endswith("bit 0 of x[t] xor bit 41 of x[t-7] xor bit 23 of x[t-19] is always 0")


def test_either_half_of_a_128_bit_word_is_searched():
    halves = sound(4096, 64).reshape(-1, 2)
    halves[:, 1] = take(recursive([0xDA942042E4DD58B5], 2**128, 64), 64, 2048)
    finding = ryabko.audit(halves.tobytes(), word=128).finding
    assert "congruential" in finding
    assert "words128/high64" in finding
