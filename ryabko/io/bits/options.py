"""What the user says about the layout of a bitstream."""

import builtins
import re
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from ryabko.core.errors import InputError, check_choice, check_integer

FORMATS = (
    "raw",
    "ascii",
    "hex",
    "base64",
    "samples",
    "decimal",
    "npy",
    "dieharder",
    "float",
    "float32",
    "float64",
    "draws",
    "tokens",
)
WORDS = (8, 16, 32, 64, 128)
_RANGE = re.compile(r"\s*([-+]?\d{1,30})\s*(?:\.\.\.?|[-–:,]|to)\s*([-+]?\d{1,30})\s*")


@dataclass(frozen=True)
class BitFormat:
    """How to read a bitstream.

    `word` is the width of the container and `sample_bits` the number of its low bits that hold the sample
    (of a float, its top bits). `bit_order="lsb"` says that the first bit in time is the lowest of each byte
    or sample. `range` gives the lowest and highest value of a draw, as (1, 6), range(1, 7) or "1..6", and
    `alphabet` the characters of draws or tokens. `column` names the data in a table, a log or a JSON file,
    and `member` the file in an archive. Without `checksum`, the input's SHA-256 is not computed.
    """

    format: str = "auto"
    word: int | None = None
    sample_bits: int | None = None
    bit_order: str = "msb"
    byte_order: str = "little"
    # The repr is part of released signatures, where it stands as a default.
    range: Any = field(default=None, repr=False)
    column: Any = field(default=(), repr=False)
    member: str | None = field(default=None, repr=False)
    alphabet: str | None = field(default=None, repr=False)
    checksum: bool = field(default=True, repr=False)

    def __post_init__(self) -> None:
        check_choice("format", self.format, ("auto", *FORMATS))
        check_choice("bit order", self.bit_order, ("msb", "lsb"))
        check_choice("byte order", self.byte_order, ("little", "big"))
        if self.word is not None:
            if not isinstance(self.word, Integral) or self.word not in WORDS:
                raise InputError(
                    f"--word must be 8, 16, 32, 64 or 128; got {self.word!r}. "
                    "For other widths use --sample-bits."
                )
            object.__setattr__(self, "word", int(self.word))
        if self.sample_bits is not None:
            object.__setattr__(self, "sample_bits", check_integer("--sample-bits", self.sample_bits, 1, 64))
        if self.word and self.sample_bits and self.sample_bits > self.word:
            raise InputError(
                f"--sample-bits {self.sample_bits} does not fit in --word {self.word}. "
                "Give a wider word, or leave it out."
            )
        if self.byte_order == "big" and self.word is None and self.format not in ("float32", "float64"):
            raise InputError("--byte-order big needs the width of a word. Add --word 16, 32 or 64.")
        names = self.column if isinstance(self.column, list | tuple) else [self.column]
        object.__setattr__(self, "column", tuple(str(name) for name in names if name is not None))
        if self.range is not None:
            object.__setattr__(self, "range", _parse_range(self.range))
            if self.sample_bits or self.alphabet is not None:
                raise InputError("--range, --alphabet and --sample-bits each say what a value is. Give one.")
        if self.alphabet is not None and not (
            isinstance(self.alphabet, str)
            and re.fullmatch("[!-~]{2,}", self.alphabet)
            and len(set(self.alphabet)) == len(self.alphabet)
        ):
            raise InputError(
                "--alphabet takes two or more ASCII characters, each once, as in ACGT; got "
                f"{self.alphabet!r}."
            )
        if self.format == "raw" and (self.column or self.member or self.alphabet):
            raise InputError(
                "--format raw tests the bytes as they are. Leave it out to choose a part of them."
            )


def _parse_range(span: Any) -> tuple[int, int]:
    ends = span
    if isinstance(span, str) and (match := _RANGE.fullmatch(span)):
        ends = int(match[1]), int(match[2])
    elif isinstance(span, builtins.range) and span.step == 1:
        ends = span.start, span.stop - 1
    if isinstance(ends, tuple | list) and len(ends) == 2 and all(isinstance(end, Integral) for end in ends):
        low, high = map(int, ends)
        if -(1 << 63) <= low < high < 1 << 64 - (low < 0):
            return low, high
    raise InputError(
        f"--range takes the lowest and the highest value, whole numbers of up to 64 bits, as in 1..6; "
        f"got {span!r}."
    )


def container_bits(options: BitFormat) -> int:
    """The width of a word: as given, or else the smallest that holds a sample."""
    return options.word or next(word for word in WORDS if word >= (options.sample_bits or 8))
