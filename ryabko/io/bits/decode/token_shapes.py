"""What the first tokens show of them all: which positions vary, and over which characters."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, takewhile

import numpy as np

from ryabko.io.bits.decode.alphabets import Alphabet, infer_alphabet

FEWEST = 8
SHORTEST, LONGEST = 4, 512
_MOST_FIXED_RUNS = 3  # more, among digits that should vary, are a stuck part of each word
_ULID_TIME, _UUID_TIME = 10, 16  # characters


@dataclass
class Shape:
    """Tokens of `length` characters. Those from `shortest` up lack only zeros after their `prefix`.

    `varying` has the characters of each position that is tested, and `fixed` the character of each that
    never changes. Positions count from 0, and those in neither are not looked at.
    """

    length: int
    shortest: int
    prefix: bytes
    alphabet: Alphabet
    varying: dict[int, str] = field(default_factory=dict)
    fixed: dict[int, int] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    paid: float = 0.0

    @property
    def is_plain(self) -> bool:
        """Whether the tokens are just hex or base64 from end to end, but for the padding of base64."""
        padded = self.alphabet.name == "base64 digits" and set(self.fixed.values()) <= {ord("=")}
        usual = self.alphabet.name in ("hex digits", "base64 digits") and "." not in self.alphabet.letters
        return usual and self.shortest == self.length and (padded or not self.fixed) and not self.remarks


def find_shape(words: Sequence[bytes], letters: str | None) -> Shape | None:
    """The shape of a list of tokens, or None if their lengths show that it is no such list."""
    if len(words) < FEWEST or not (lengths := _lengths(words)):
        return None
    prefix, shortest, length = lengths
    tokens = [word for word in words if shortest <= len(word) <= length]
    if not b"".join(tokens).isascii():
        tokens = [token for token in tokens if token.isascii()]
    rows = b"".join(prefix + token[len(prefix) :].rjust(length - len(prefix), b"0") for token in tokens)
    table = np.frombuffer(rows, np.uint8).reshape(-1, length)
    if len(table) < FEWEST or table.min() <= 32 or table.max() >= 127:
        return None
    constant = np.all(table == table[0], axis=0)
    # Zeros that stand for missing digits may be no part of the alphabet.
    body = (
        table[:, ~constant][:, min(length - shortest, np.count_nonzero(~constant) - 1) :]
        if not constant.all()
        else table
    )
    seen = _letters(body) if not constant.all() else re.sub(r"\W|_", "", _letters(body)) or "0"
    alphabet = (
        Alphabet(letters, f"of {len(letters)} characters") if letters else infer_alphabet(seen, body.size)
    )
    shape = Shape(length, shortest, prefix, alphabet)
    shape.fixed = {
        int(at): int(table[0, at]) for at in _fixed_positions(table[0].tobytes(), constant, alphabet.letters)
    }
    shape.varying = {at: alphabet.letters for at in range(length) if at not in shape.fixed}
    if not shape.varying:
        return None
    if not constant.all():
        _allow_for_design(shape, table)
    # Under the null, a position that was seen to vary is uniform given that it is not constant.
    shape.paid = alphabet.paid - sum(
        math.log2(1 - len(own) ** (1.0 - len(table))) for own in shape.varying.values()
    )
    return shape


def _lengths(words: Sequence[bytes]) -> tuple[bytes, int, int] | None:
    """The prefix, and the least and greatest length. Numbers that lack zeros are seldom much shorter."""
    inner = words[1:-1]
    counts = Counter(map(len, inner))
    usual, count = counts.most_common(1)[0]
    length = usual + 1 if counts[usual + 1] > len(inner) / 50 else usual
    if not SHORTEST <= length <= LONGEST:
        return None
    alike = [word for word in inner if abs(len(word) - usual) <= 1]
    common = bytes(
        one
        for one, _ in takewhile(lambda pair: pair[0] == pair[1], zip(min(alike), max(alike), strict=False))
    )
    prefix = match[0] if (match := re.match(rb".*[^A-Za-z0-9]|0[xX]", common)) else b""
    if count == len(inner) or (
        count >= 0.98 * len(inner) and any(word.startswith(prefix + b"0") for word in inner)
    ):
        return prefix, usual, usual
    numbers = all(word[len(prefix) :].isalnum() for word in inner) and length - len(prefix) > 8
    if numbers and counts[length] + counts[length - 1] >= 0.9 * len(inner):
        return prefix, max(len(prefix) + 1, length - 8), length
    return (prefix, usual, usual) if count >= 0.98 * len(inner) else None


def _letters(table: np.ndarray) -> str:
    return np.flatnonzero(np.bincount(table.ravel())).astype(np.uint8).tobytes().decode()


def _fixed_positions(token: bytes, constant: np.ndarray, letters: str) -> list[int]:
    """Constant positions, but for those among the digits where they are too many to be by design."""
    marks = [at for at in np.flatnonzero(constant).tolist() if chr(token[at]) not in letters]
    runs = [list(run) for fixed, run in groupby(range(len(token)), constant.__getitem__) if fixed]
    # A prefix ends at its last mark, or at its last character that cannot be a digit.
    lead = (
        max((at for at in runs[0] if at in marks or token[at] in b"_-"), default=-1)
        if runs and runs[0][0] == 0
        else -1
    )
    digits = [at for run in runs for at in run if at > lead and at not in marks]
    stretches = sum(at - 1 not in digits for at in digits)
    if stretches > _MOST_FIXED_RUNS or len(digits) > np.count_nonzero(~constant) or constant.all():
        return sorted({*marks, *range(0 if constant.all() else lead + 1)})
    return [at for run in runs for at in run]


def _allow_for_design(shape: Shape, table: np.ndarray) -> None:
    """Narrow or leave out the positions that an encoding or a standard does not fill."""
    letters, size = shape.alphabet.letters, len(shape.alphabet.letters)
    digits = [
        at
        for at in range(len(shape.prefix), shape.length)
        if chr(table[0, at]) in letters or at in shape.varying
    ]
    hex_digits = [at for at in range(shape.length) if chr(table[0, at]) in letters]
    if (
        shape.alphabet.name == "hex digits"
        and len(hex_digits) >= 32
        and _is_uuid(shape, table, hex_digits[-32:])
    ):
        return
    if (
        shape.alphabet.name == "base32 digits"
        and len(digits) == 26
        and _keeps_time(table, digits[:_ULID_TIME])
    ):
        _leave_out(shape, digits[:_ULID_TIME], "hold a time, as in a ULID")
    first, last = min(shape.varying), max(shape.varying)
    if size & size - 1:
        if (_is_partial(table[:, first], size) and len(shape.varying) > 8) or shape.shortest < shape.length:
            _leave_out(shape, sorted(shape.varying)[:3], "are the uneven top digits of a number")
        return
    width = size.bit_length() - 1
    if width > 4:
        spare = width * len(digits) % 8
        if spare < width and not np.any(_values(table[:, last], letters) % (1 << spare)):
            shape.varying[last] = letters[:: 1 << spare]
        if width == 6 and len(digits) == 22 and _is_packed_uuid(shape, table, digits):
            return
    top = int(_values(table[:, first], letters).max()).bit_length()
    if 0 < top < width and len(table) * (width - top) > 20 and first == digits[0]:
        shape.varying[first] = letters[: 1 << top]
        shape.remarks.append(f"Position {first + 1} holds only {top} of {width} bits.")


def _values(column: np.ndarray, letters: str) -> np.ndarray:
    return np.array([letters.find(chr(byte)) for byte in range(256)]).take(column)


def _is_partial(column: np.ndarray, size: int) -> bool:
    seen = len(np.unique(column))
    return seen < size and len(column) * math.log2(size / seen) > 20 + math.log2(math.comb(size, seen))


def _is_uuid(shape: Shape, table: np.ndarray, digits: list[int]) -> bool:
    version, variant, letters = digits[12], digits[16], shape.alphabet.letters
    if version not in shape.fixed or variant not in shape.varying:
        return False
    if not np.all(_values(table[:, variant], letters) >> 2 == 2):
        return False
    shape.varying[variant] = letters[8:12]
    shape.remarks.append(f"Position {variant + 1} holds only 2 bits, beside the variant of a UUID.")
    if shape.fixed[version] == ord("7"):
        _leave_out(shape, digits[:_UUID_TIME], "may hold the time of a version 7 UUID")
    return True


def _is_packed_uuid(shape: Shape, table: np.ndarray, digits: list[int]) -> bool:
    """In base64, the version is the top 4 bits of the ninth digit, and the variant ends the eleventh."""
    letters, version, variant = shape.alphabet.letters, digits[8], digits[10]
    if np.any(_values(table[:, version], letters) >> 2 != 4) or np.any(
        _values(table[:, variant], letters) % 4 != 2
    ):
        return False
    shape.varying |= {version: letters[16:20], variant: letters[2::4]}
    shape.remarks.append(f"Positions {version + 1} and {variant + 1} hold the version and variant of a UUID.")
    return True


def _keeps_time(table: np.ndarray, positions: list[int]) -> bool:
    times = [row.tobytes() for row in table[:, positions]]
    return times == sorted(times) or len({time[:3] for time in times}) == 1


def _leave_out(shape: Shape, positions: list[int], reason: str) -> None:
    for at in positions:
        shape.varying.pop(at, None)
        shape.fixed.pop(at, None)
    shape.remarks.append(f"Positions {spans(positions)} {reason}, and were set aside.")


def spans(positions: Sequence[int]) -> str:
    """Positions counted from 1, as in "1-3, 9"."""
    runs = [
        [at + 1 for _, at in run] for _, run in groupby(enumerate(positions), lambda pair: pair[1] - pair[0])
    ]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
