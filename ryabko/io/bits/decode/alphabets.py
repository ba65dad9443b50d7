"""Which alphabet some characters were drawn from."""

import math
import string
from typing import NamedTuple

import numpy as np

_LOWER, _UPPER, _DIGITS = string.ascii_lowercase, string.ascii_uppercase, string.digits
_CROCKFORD = _DIGITS + "ABCDEFGHJKMNPQRSTVWXYZ"
_BASE62 = _DIGITS + _UPPER + _LOWER

# Where the size is a power of two, the characters are in the order of their values.
KNOWN = {
    _DIGITS: "decimal digits",
    _DIGITS + "abcdef": "hex digits",
    _DIGITS + "ABCDEF": "hex digits",
    _LOWER: "letters",
    _UPPER: "letters",
    _UPPER + "234567": "base32 digits",
    _LOWER + "234567": "base32 digits",
    _DIGITS + _LOWER[:22]: "base32 digits",
    _DIGITS + _UPPER[:22]: "base32 digits",
    _LOWER + _DIGITS[:6]: "base32 digits",
    _CROCKFORD: "base32 digits",
    _CROCKFORD.lower(): "base32 digits",
    _DIGITS + _LOWER: "base36 digits",
    _DIGITS + _UPPER: "base36 digits",
    _UPPER + _LOWER: "letters",
    "".join(letter for letter in _BASE62 if letter not in "0OIl"): "base58 digits",
    _BASE62: "base62 digits",
    _UPPER + _LOWER + _DIGITS + "+/": "base64 digits",
    _UPPER + _LOWER + _DIGITS + "-_": "base64 digits",
    _DIGITS + _LOWER + _UPPER + ",-": "letters, digits and marks",
    "./" + _UPPER + _LOWER + _DIGITS: "base64 digits",
    "".join(map(chr, range(33, 127))): "printable characters",
}
_OFTEN_LEFT_OUT = set("0Oo1IiLl|5S2Z8B" + "AEUaeu" + string.punctuation)
_CHANCE = 10  # bits: characters may be missing by chance if that is no less likely than this


class Alphabet(NamedTuple):
    """`paid` is the cost in bits of taking the characters seen, and `evident` that this hides no flaw."""

    letters: str
    name: str
    paid: float = 0.0
    evident: bool = True


def infer_alphabet(seen: str, count: int) -> Alphabet:
    """The smallest usual alphabet that has the characters `seen` among `count`, or else just those.

    One or two that are missing for no usual reason are a flaw, such as an index that is off by one.
    """
    known = min((letters for letters in KNOWN if set(seen) <= set(letters)), key=len)
    missing = set(known) - set(seen)
    chance = math.log2(math.comb(len(known), len(missing))) - count * math.log2(len(known) / len(seen))
    on_purpose = missing <= _OFTEN_LEFT_OUT and len(known) > 16
    if chance > -_CHANCE or len(seen) < 2 or len(known) == 16 or (len(missing) <= 2 and not on_purpose):
        return Alphabet(known, KNOWN[known])
    has_punctuation = len(known) > 64 and len(seen) > 30
    return Alphabet(
        seen, f"of {len(seen)} characters", all_seen_cost(len(seen), count), on_purpose or has_punctuation
    )


def all_seen_cost(size: int, count: int) -> float:
    """Minus log2 of the chance that `count` uniform draws show every one of `size` letters."""
    some_missing = size * (1 - 1 / size) ** count
    if some_missing < 0.1:
        return -math.log2(1 - some_missing)
    chances, seen = np.eye(1, size + 1)[0], np.arange(size + 1) / size
    for _ in range(count):
        chances = chances * seen + np.roll(chances * (1 - seen), 1)
    return -math.log2(max(chances[-1], 1e-300))
