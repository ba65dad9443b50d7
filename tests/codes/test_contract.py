"""What every registered code must do."""

import itertools
import math
import pickle

import numpy as np
import pytest

from ryabko import InputError, Segments, codes

EVERY_CODE = [*codes.names(), "Mix", "MinMix"]


@pytest.fixture(params=EVERY_CODE)
def code(request):
    if request.param in ("Mix", "MinMix"):
        return getattr(codes, request.param)(["R", "laplace", "zlib"])
    return codes.get(request.param)


@pytest.mark.parametrize(
    ("size", "shape"), [(2, [0]), (2, [1]), (2, [8]), (3, [5]), (4, [4]), (256, [1]), (2, [3, 4]), (1, [4])]
)
def test_kraft_inequality(code, size, shape):
    total = 0.0
    for word in itertools.product(range(size), repeat=sum(shape)):
        parts = np.split(np.array(word, int), np.cumsum(shape)[:-1])
        total += 2.0 ** -code.length(parts[0] if len(parts) == 1 else Segments(parts), size)
    assert 0 < total <= 1 + 1e-9


@pytest.mark.parametrize("size", [2, 5, 256, 2**16])
def test_noise_is_not_compressed_and_not_changed(code, size):
    letters = np.random.default_rng(size).integers(size, size=3000)
    before = letters.copy()
    length = code.length(letters, size)
    assert isinstance(length, float)
    assert 3000 * math.log2(size) - 14 < length < math.inf
    assert np.array_equal(letters, before)
    assert code.length(letters.tolist(), size) == length


def test_repr_and_pickle_rebuild_the_code(code):
    class Classes(dict):
        def __missing__(self, name):
            return getattr(codes, name)

    assert eval(repr(code), {}, Classes()) == code
    assert pickle.loads(pickle.dumps(code)) == code


@pytest.mark.parametrize("letters", [[0, 2], [-1, 0], [0.5, 1], [[0, 1]], "01", [0, None], [0, math.nan]])
def test_bad_letters_are_refused(code, letters):
    with pytest.raises(InputError):
        code.length(letters, 2)
