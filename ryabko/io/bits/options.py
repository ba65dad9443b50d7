"""What the user says about the layout of a bitstream."""

from dataclasses import dataclass
from numbers import Integral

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
)
WORDS = (8, 16, 32, 64, 128)


@dataclass(frozen=True)
class BitFormat:
    """How to read a bitstream.

    `word` is the width of the container and `sample_bits` the number of its low bits that hold the sample
    (of a float, its top bits). `bit_order="lsb"` says that the first bit in time is the lowest of each byte
    or sample.
    """

    format: str = "auto"
    word: int | None = None
    sample_bits: int | None = None
    bit_order: str = "msb"
    byte_order: str = "little"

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


def container_bits(options: BitFormat) -> int:
    """The width of a word: as given, or else the smallest that holds a sample."""
    return options.word or next(word for word in WORDS if word >= (options.sample_bits or 8))
