"""A few well-known generators, for trying the tool. No code knows anything about them."""

import os
import random
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ryabko.battery.sources import Named
from ryabko.core.errors import check_choice, check_integer

_MASK64 = 2**64 - 1


class _Known(NamedTuple):
    make: Callable[[int], Any]
    word: int | None
    description: str


def _state(seed: int) -> int:
    """An odd 64-bit number, which suits each of the recurrences below."""
    return random.Random(seed).getrandbits(64) | 1


def _congruential(seed: int, multiplier: int, increment: int, bits: int, kept: int) -> Iterator[bytes]:
    x = _state(seed)
    while True:
        states = [x := (multiplier * x + increment) % 2**bits for _ in range(1024)]
        yield np.array([state >> (bits - kept) for state in states], f"<u{kept // 8}").tobytes()


def _xorshift128plus(seed: int) -> Iterator[bytes]:
    a, b = _state(seed), _state(seed + 1)
    while True:
        sums = []
        for _ in range(1024):
            a ^= a << 23 & _MASK64
            a, b = b, a ^ a >> 17 ^ b ^ b >> 26
            sums.append(a + b & _MASK64)
        yield np.array(sums, "<u8").tobytes()


_KNOWN = {
    "python": _Known(random.Random, 32, "Python's random module"),
    "mt19937": _Known(np.random.MT19937, 32, "NumPy's Mersenne Twister"),
    "pcg64": _Known(np.random.PCG64, 64, "NumPy's default"),
    "philox": _Known(np.random.Philox, 64, "NumPy's Philox"),
    "sfc64": _Known(np.random.SFC64, 64, "NumPy's SFC64"),
    "urandom": _Known(lambda seed: os.urandom, None, "the operating system's, which takes no seed"),
    "randu": _Known(lambda seed: _congruential(seed, 65539, 0, 31, 8), 8, "top 8 bits of RANDU"),
    "java": _Known(lambda seed: _congruential(seed, 0x5DEECE66D, 11, 48, 32), 32, "java.util.Random"),
    "xorshift128+": _Known(_xorshift128plus, 64, "Vigna's, as in web browsers"),
}


def known_generator(name: str, seed: int) -> tuple[Named, int | None]:
    """The generator and the width of its words."""
    known = _KNOWN[check_choice("generator", name, _KNOWN)]
    return Named(f"{name} ({known.description})", known.make(check_integer("--seed", seed, 0))), known.word
