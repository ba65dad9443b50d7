import math
from dataclasses import dataclass

import pytest

from ryabko import InputError, codes


@dataclass
class Fixed:
    bits: float

    def length(self, letters, alphabet_size):
        return self.bits


@pytest.mark.parametrize(
    ("weights", "shares"),
    [
        (None, [0.5, 0.5]),
        ([0.1, 0.2], [0.1, 0.2]),
        ([1, 3], [0.25, 0.75]),
        ("omega", [1 - 1 / math.log2(3), 1 / math.log2(3) - 0.5]),
    ],
)
@pytest.mark.parametrize("offset", [0, 10**7])
def test_against_the_definitions(weights, shares, offset):
    members = [Fixed(offset + 3), Fixed(offset + 5)]
    terms = [shares[0] / 8, shares[1] / 32]
    assert codes.Mix(members, weights).length([], 2) - offset == pytest.approx(-math.log2(sum(terms)))
    assert codes.MinMix(members, weights).length([], 2) - offset == pytest.approx(-math.log2(max(terms)))


@pytest.mark.parametrize("weights", [[1], [-1, 2], [0, 0], [math.nan, 1], "equal"])
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match="weights"):
        codes.Mix(["R", "zlib"], weights)
