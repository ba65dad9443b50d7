import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ryabko.kernels.gf2 import linear_complexities, pack_rows, shortest_recurrence


def textbook_berlekamp_massey(bits):
    current, earlier, degree, last = 1, 1, 0, -1
    for t in range(len(bits)):
        if sum(bits[t - i] for i in range(degree + 1) if current >> i & 1) % 2:
            updated = current ^ earlier << (t - last)
            if 2 * degree <= t:
                earlier, degree, last = current, t + 1 - degree, t
            current = updated
    return degree


@given(st.integers(0, 400), st.sampled_from([0, 0.004, 0.03, 0.5, 0.99, 1]), st.integers(0, 10**6))
def test_against_textbook_berlekamp_massey(n, density, seed):
    rows = (np.random.default_rng(seed).random((3, n)) < density).astype(np.uint8)
    expected = [textbook_berlekamp_massey(row.tolist()) for row in rows]
    assert linear_complexities(pack_rows(rows), n).tolist() == expected
    recurrence = shortest_recurrence(rows[0]).astype(int)
    assert (len(recurrence) - 1, recurrence[0]) == (expected[0], 1)
    if n:
        assert not np.any(np.convolve(rows[0], recurrence)[expected[0] : n] % 2)
