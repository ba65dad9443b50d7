import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from slow_markov import slow_probability, slow_r

from ryabko import Segments, codes
from ryabko.core.sample import PackedBits

samples = st.integers(2, 4).flatmap(
    lambda size: st.tuples(
        st.just(size), st.lists(st.lists(st.integers(0, size - 1), max_size=25), min_size=1, max_size=3)
    )
)


def test_against_the_values_of_ryabko_and_astola():
    assert 2 ** -codes.get("laplace").length([0, 1, 0, 1], 2) == pytest.approx(1 / 30)
    assert 2 ** -codes.get("krichevsky").length([0, 1, 0, 1], 2) == pytest.approx(3 / 128)
    assert codes.get("laplace").predict([0, 1, 0, 1, 0], 2) == pytest.approx([4 / 7, 3 / 7])


@given(
    samples, st.integers(0, 6), st.sampled_from([("laplace", Fraction(1)), ("krichevsky", Fraction(1, 2))])
)
def test_against_letter_by_letter_prediction(sample, order, rule):
    (size, sequences), (name, prior) = sample, rule
    expected = -math.log2(slow_probability(sequences, size, order, prior))
    assert codes.get(name, order=order).length(Segments(sequences), size) == pytest.approx(expected, abs=1e-9)


@given(samples)
def test_r_against_the_plain_sum(sample):
    size, sequences = sample
    expected = -math.log2(slow_r(sequences, size))
    assert codes.get("R").length(Segments(sequences), size) == pytest.approx(expected, abs=1e-9)


@given(samples)
def test_r_predicts_by_ratios_of_its_measure(sample):
    size, sequences = sample
    longer = [slow_r([*sequences[:-1], [*sequences[-1], letter]], size) for letter in range(size)]
    expected = np.array(longer) / slow_r(sequences, size)
    assert codes.get("R").predict(Segments(sequences), size) == pytest.approx(expected)


def test_an_order_cap_gives_the_tail_to_the_uniform_measure():
    letters = [0, 1, 1] * 8
    assert codes.get("R", max_order=1).length(letters, 2) == pytest.approx(
        -math.log2(slow_r([letters], 2, 2))
    )


@pytest.mark.parametrize("name", ["R", "krichevsky", "ctw", "zlib"])
@pytest.mark.parametrize("size", [5, 8000, 8003])
def test_packed_bits_have_the_length_of_unpacked_ones(name, size):
    bits = np.random.default_rng(0).random(size) < 0.3
    code = codes.get(name)
    assert code.length(PackedBits(np.packbits(bits), size), 2) == pytest.approx(code.length(bits, 2))


def test_a_huge_alphabet_is_counted_sparsely():
    letters, size = [7, 2**40, 7, 2**40, 7], 2**50
    expected = -math.log2(slow_probability([letters], size, 1, Fraction(1, 2)))
    assert codes.get("krichevsky", order=1).length(letters, size) == pytest.approx(expected)


@given(st.lists(st.integers(0, 1), min_size=4, max_size=40), st.integers(1, 3))
def test_ctw_against_the_recursion(bits, depth):
    def estimate(context):
        following = [bits[t] for t in range(len(context), len(bits)) if bits[t - len(context) : t] == context]
        return slow_probability([following], 2, 0, Fraction(1, 2)) * 2 ** len(following)

    def weighted(context):
        if len(context) == depth:
            return estimate(context)
        return (estimate(context) + weighted([0, *context]) * weighted([1, *context])) / 2

    assert codes.get("ctw", depth=depth).length(bits, 2) == pytest.approx(len(bits) - math.log2(weighted([])))
