import numpy as np
import pytest


@pytest.fixture(scope="session")
def e_bits():
    """The first 10^6 bits of e, integer part included, as in NIST's data.e."""

    def series(start, stop):
        """Σ start!/k! for start < k ≤ stop, as a numerator and a denominator."""
        if stop - start == 1:
            return 1, stop
        middle = (start + stop) // 2
        (a, b), (c, d) = series(start, middle), series(middle, stop)
        return a * d + c, b * d

    numerator, denominator = series(0, 68_500)  # 68,500! > 2^1,000,000
    value = ((numerator + denominator) << 10**6 - 2) // denominator
    bits = np.unpackbits(np.frombuffer(value.to_bytes(125_000), np.uint8))
    bits.flags.writeable = False
    return bits
