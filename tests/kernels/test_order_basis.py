import numpy as np
import pytest
from recurrences import plant_parity, sound

from ryabko.kernels.gf2 import pack_planes
from ryabko.kernels.order_basis import first_relation, relation_taps


def has_full_rank(words, width, span):
    """Gaussian elimination on the windows, as Python integers."""
    pivots = {}
    for t in range(len(words) - span + 1):
        row = sum(int(word) << (width * i) for i, word in enumerate(words[t : t + span]))
        while row and row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        if row:
            pivots[row.bit_length()] = row
    return len(pivots) == width * span


@pytest.mark.parametrize("width", [1, 5, 8, 64])
def test_planes(width):
    words = sound(200, 64) >> np.uint64(64 - width)
    bits = np.unpackbits(pack_planes(words, width).view(np.uint8), axis=1, bitorder="little")
    assert bits.tolist() == [[int(word) >> bit & 1 for word in words] + [0] * 56 for bit in range(width)]


@pytest.mark.parametrize(("width", "lag"), [(1, 70), (3, 20), (8, 9), (33, 4), (64, 2)])
def test_against_gaussian_elimination(width, lag):
    noise = sound(400, 64) >> np.uint64(64 - width)
    taps = [(0, width - 1), (1, 0), (lag, width // 2)]
    words = plant_parity(noise, taps)
    assert [has_full_rank(words, width, lag), has_full_rank(words, width, lag + 1)] == [True, False]
    assert first_relation(pack_planes(noise, width), 0, 400, 400, 24)[1] == 0
    planes = pack_planes(words, width)
    start, steps = first_relation(planes, 0, 400, 400, 24)
    assert steps == lag + width * (lag + 1) + 24
    assert sorted(zip(*relation_taps(planes, start, steps), strict=True)) == taps
