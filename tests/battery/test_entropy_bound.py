import itertools
import math
import random

import numpy as np
import pytest
from noise import capture, congruential

from ryabko.battery.entropy import bound, replay
from ryabko.battery.entropy.replay_congruential import replay_congruential
from ryabko.battery.entropy.replay_linear import replay_linear
from ryabko.entropy.assessment import prepare
from ryabko.entropy.estimators import Workers
from ryabko.kernels.executors import InlineExecutor

INLINE = Workers(InlineExecutor(), 1)


def best(samples, alpha=1e-6):
    return bound.best_description(prepare(samples, None, None, INLINE), alpha, INLINE)


def shift_register(n, lags, width, seed=0):
    rng = random.Random(seed)
    words = [rng.getrandbits(width) for _ in range(max(lags))]
    while len(words) < n:
        words.append(np.bitwise_xor.reduce([words[-lag] for lag in lags]))
    return np.array(words, np.min_scalar_type(2**width - 1))


def test_the_parts_of_a_description_obey_krafts_inequality():
    assert 0.8 < sum(2.0 ** -replay.number_bits(number) for number in range(2**16)) <= 1
    every = itertools.product(range(4), repeat=5)
    assert sum(2 ** -replay.error_bits(np.array(errors, np.uint8), 2) for errors in every) == pytest.approx(1)


@pytest.mark.parametrize(
    "chances", [[1 / 256] * 256, [1 / 6] * 6, [0.5, 0.5], [0.9, 0.1], [0.25] * 3 + [0.25 / 60] * 60]
)
def test_the_bound_stays_above_the_truth(chances):
    """Even at level 1/2. With equally likely values the only slack is the bits paid for choices."""
    for seed in range(4):
        samples = np.random.default_rng(seed).choice(len(chances), 3000, p=chances)
        assert best(samples, 0.5).bound(0.5) > -math.log2(max(chances))


def test_the_bound_is_near_the_truth_for_a_source_that_repeats_each_sample():
    assert 2 < best(np.repeat(capture("uniform", 10_000, 256), 4)).bound(1e-6) < 3.2


def test_two_values_in_wide_samples_count_as_one_bit():
    assert 1 < best(capture("uniform", 20_000, 2) * 255).bound(1e-6) < 1.01


@pytest.mark.parametrize(
    ("multiplier", "increment", "modulus", "kept", "layout"),
    [
        (65539, 0, 2**31, 8, "u1"),
        (16807, 0, 2**31 - 1, 31, "<u4"),
        (48271, 0, 2**31 - 1, 16, ">u2"),
        (3141592653, 2718281829, 2**35, 6, "u1"),
        (427419669081, 0, 10**12 - 11, 8, "u1"),
        (2862933555777941757, 3037000493, 2**64, 32, "<u4"),
    ],
)
def test_a_congruential_generator_is_left_with_its_constants(multiplier, increment, modulus, kept, layout):
    data = congruential(5000, multiplier, increment, modulus, kept).astype(layout).tobytes()
    found = best(data)
    assert (found.code, found.samples) == ("congruential replay", len(data))
    assert 3 * (math.log2(modulus) - 4) < found.length_bits < 1000


@pytest.mark.parametrize(
    "draw",
    [random.Random(3).randbytes, np.random.Generator(np.random.MT19937(0)).bytes],
    ids=["python", "numpy"],
)
def test_a_twister_is_left_with_its_state(draw):
    found = best(b"capture 7, 10MHz" + draw(200_000))
    assert "degree 19,937" in found.finding
    assert found.samples == 200_016
    assert 19_937 < found.length_bits < 26_000


@pytest.mark.parametrize(("lags", "width"), [((7, 30, 51, 89), 8), ((38, 89), 1), ((5, 17, 40, 61), 3)])
def test_a_shift_register_is_left_with_its_state(lags, width):
    found = best(shift_register(4000, lags, width))
    assert max(lags) * width < found.length_bits < max(lags) * (width + 1) + 200


@pytest.mark.parametrize("which", ["congruential", "linear", "twister"])
def test_fresh_bits_are_paid_for(which):
    """The rule is found at the start, and then some samples are replaced by noise."""
    words, code = {
        "congruential": lambda: (congruential(4000, 69069, 1, 2**32, 8), replay_congruential),
        "linear": lambda: (shift_register(100_000, (7, 30, 51, 89), 8), replay_linear),
        "twister": lambda: (
            np.frombuffer(random.Random(0).randbytes(380_000), np.uint32).copy(),
            replay_linear,
        ),
    }[which]()
    width = 8 * words.itemsize
    words[-1000:] = np.random.default_rng(0).integers(0, 2**width, 1000)
    assert 1000 * width < code(words, width).bits < len(words) * width


def test_a_bound_on_the_start_says_so():
    samples = np.concatenate([congruential(4096, 69069, 1, 2**32, 8), capture("uniform", 30_000, 256)])
    found = best(samples)
    assert (found.samples, found.code) == (4096, "lattice")
    assert found.bound(1e-6) < 4


@pytest.mark.parametrize("n", [1, 2, 9, 130, 300])
def test_short_captures_prove_nothing(n):
    found = best(capture("uniform", n, 256) | np.uint8(128 * (n < 9)))
    assert found is None or found.bound(1e-6) > 8
