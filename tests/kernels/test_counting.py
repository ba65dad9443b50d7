import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ryabko.core.sample import PackedBits, letter_dtype
from ryabko.kernels.counting import counts_by_order, counts_of_order, dense_counts, empirical_length


def plain_counts(sequences, order):
    words = Counter(tuple(s[t - order : t + 1]) for s in sequences for t in range(order, len(s)))
    return words, Counter(word[:-1] for word in words.elements())


def repeated(counts):
    return sorted(int(count) for count in counts if count > 1)


@st.composite
def samples(draw):
    size = draw(st.sampled_from([1, 2, 3, 5, 256, 70_000, 2**64]))
    letters = st.sampled_from(sorted({0, 1 % size, size // 2, size - 1}))
    return draw(st.lists(st.lists(letters, max_size=60), min_size=1, max_size=3)), size


@given(samples(), st.integers(0, 12))
def test_against_plain_counts(sample, max_order):
    sequences, size = sample
    arrays = [np.array(s, letter_dtype(size)) for s in sequences]
    folded = list(counts_by_order(arrays, size, max_order))
    for order in range(max_order + 1):
        words, contexts = plain_counts(sequences, order)
        expected = [repeated(words.values()), repeated(contexts.values())]
        assert [repeated(part) for part in counts_of_order(arrays, size, order)] == expected
        assert ([repeated(part) for part in folded[order]] if order < len(folded) else [[], []]) == expected
        entropy = -sum(count * math.log2(count / contexts[word[:-1]]) for word, count in words.items())
        assert empirical_length(arrays, size, order) == pytest.approx(entropy, abs=1e-9)


@given(st.lists(st.integers(0, 1), max_size=90), st.integers(1, 12))
def test_packed_and_plain_bits_fill_the_same_cells(bits, length):
    expected = np.zeros(2**length, int)
    for word, count in plain_counts([bits], length - 1)[0].items():
        expected[int("".join(map(str, word)), 2)] = count
    array = np.array(bits, np.uint8)
    assert np.array_equal(dense_counts([array], 2, length), expected)
    assert np.array_equal(dense_counts([PackedBits(np.packbits(array), len(bits))], 2, length), expected)


def test_against_the_papers_example_of_two_sequences():
    assert dense_counts([np.array([0, 0, 1, 0]), np.array([0, 1, 1])], 2, 2)[0] == 1
