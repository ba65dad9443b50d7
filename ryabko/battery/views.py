"""Views of a stream. Each turns fair bits into fair words, so every code's guarantee carries over."""

import re
from dataclasses import dataclass

import numpy as np

from ryabko.codes.stream.words import bit_planes, plane_name, word_name
from ryabko.core.errors import InputError
from ryabko.core.sample import PackedBits, letter_dtype
from ryabko.io.bits.packing import REVERSED_BYTES

PLAUSIBLE_WIDTHS = (8, 16, 32, 64)
_FIXED_BASES = {"bits": 1, "bytes": 8, "words8": 8, "words16": 16, "words32": 32, "words64": 64}
_BASES = (*_FIXED_BASES, "words", "widest", "lanes")
_STEP = re.compile(
    r"(low|high|every)([1-9]\d{0,5})|(bit)(\d{1,2})|(reversed|swapped|diff|xor|gray|majority|packed|bits)"
)
_STEP_NAMES = "lowN, highN, bitN, everyN, reversed, swapped, diff, xor, gray, majority, packed, bits"

Step = tuple[str, int]

DOUBLE = 128  # no integer type is this wide, so a view of such words starts with one of their halves
HALVES = (("low", 64), ("high", 64))


@dataclass(frozen=True)
class View:
    """Words of `base` bits, and then the steps in turn."""

    base: int
    steps: tuple[Step, ...] = ()

    @property
    def name(self) -> str:
        base = {1: "bits", 8: "bytes"}.get(self.base, f"words{self.base}")
        return "/".join([base, *(f"{kind}{n}" if n or kind == "bit" else kind for kind, n in self.steps)])

    @property
    def width(self) -> int:
        """Bits in each resulting word; 0 if a step does not fit, or would change nothing."""
        width = self.base
        for step in self.steps:
            width = width and _width_after(step, width)
        return width

    def explain(self, finding: str) -> str:
        """A code's finding about this view's words, as a statement about the stream."""
        if len(self.steps) == 1 and self.width == 1 and plane_name(0, 1) in finding:
            kind, n = self.steps[0]
            if (position := {"bit": n, "low": 0, "high": self.base - 1}.get(kind)) is not None:
                return finding.replace(plane_name(0, 1), plane_name(position, self.base))
        if self.steps == (("gray", 0),):
            return f"{finding} (each bit XOR the one above it, which makes a sum look like an XOR)"
        if self.steps == (("majority", 0),):
            return f"{finding} (each bit here says whether a {word_name(self.base)} has more ones than zeros)"
        return f"{finding} (in the view {self.name})" if self.steps else finding

    def apply(self, bits: PackedBits, offset: int = 0) -> np.ndarray | PackedBits:
        """The whole words in a piece that starts `offset` bytes into its stream."""
        if self.base == 1 and not self.steps:
            return bits
        skip, width, steps = -8 * offset % self.base, self.base, self.steps
        if self.base == DOUBLE:
            halves = _split(bits, skip, 64)
            words = halves[int(steps[0] == HALVES[1]) : len(halves) // 2 * 2 : 2]
            width, steps = 64, steps[1:]
        else:
            words = _split(bits, skip, width)
        for step in steps:
            if step[0] == "bits" and width == 8 and step is self.steps[-1]:
                return PackedBits(np.ascontiguousarray(words), 8 * len(words))
            words = _take_step(words, width, *step)
            width = _width_after(step, width)
            words = words.astype(letter_dtype(2**width), copy=False)
        return words

    def words(self, bits: PackedBits, offset: int = 0) -> np.ndarray:
        letters = self.apply(bits, offset)
        return letters.unpack() if isinstance(letters, PackedBits) else letters


def expand(text: str, word: int | None) -> list[View]:
    """The views that "words/low16" and the like stand for: without a `word`, one for each width."""
    base, *names = text.split("/")
    matches = [match for name in names if (match := _STEP.fullmatch(name))]
    if base not in _BASES or len(matches) < len(names):
        raise InputError(
            f"Unknown view {text!r}. Start with one of {', '.join(_BASES)}, then add steps after a slash: "
            f"{_STEP_NAMES}."
        )
    steps = tuple((match[1] or match[3] or match[5], int(match[2] or match[4] or 0)) for match in matches)
    widths: tuple[int, ...]
    if base == "words":
        widths = (word,) if word else PLAUSIBLE_WIDTHS
    elif base == "widest":
        widths = (min(word or 64, 64),)
    elif base == "lanes":
        widths = (word if word and word < 64 and 64 % word else 64,)
    else:
        widths = (_FIXED_BASES[base],)
    if widths == (DOUBLE,):
        return [view for half in HALVES if (view := View(DOUBLE, (half, *steps))).width]
    return [view for width in widths if (view := View(width, steps)).width]


def _width_after(step: Step, width: int) -> int:
    kind, n = step
    if kind in ("low", "high"):
        return n if n < width else 0
    if kind == "bit":
        return int(n < width)
    if kind == "swapped":
        return width if width in (16, 32, 64) else 0
    if kind == "packed":
        return 64 * (width in (1, 2, 4, 8, 16, 32))
    return 1 if kind in ("bits", "majority") else width


def _take_step(words: np.ndarray, width: int, kind: str, n: int) -> np.ndarray:
    match kind:
        case "low":
            return words & (2**n - 1)
        case "high":
            return words >> (width - n)
        case "bit":
            return words >> n & 1
        case "every":
            return words[::n]
        case "swapped":
            return words.byteswap()
        case "reversed":
            mirrored = REVERSED_BYTES[words.byteswap().view(np.uint8)].view(words.dtype)
            return mirrored >> (8 * words.itemsize - width)
        case "diff":
            return np.diff(words) & (2**width - 1)
        case "xor":
            return words[1:] ^ words[:-1]
        case "gray":
            return words ^ words >> 1
        case "packed":
            return _pack(words, width)
        case "majority":  # of an odd number of bits, so that there is no tie
            return (np.bitwise_count(words >> (1 - width % 2)) > (width - 1) // 2).view(np.uint8)
        case _:
            return bit_planes(words, width)[::-1].T.ravel()


def _pack(words: np.ndarray, width: int) -> np.ndarray:
    """As many whole 64-bit words as these fill, first word lowest."""
    words = words[: len(words) * width // 64 * 64 // width]
    if width == 1:
        return np.packbits(words, bitorder="little").view("<u8")
    while width < 8:
        pairs = np.ascontiguousarray(words).view("<u2")
        words, width = (pairs | pairs >> (8 - width)).astype(np.uint8), 2 * width
    return np.ascontiguousarray(words).view("<u8")


def _split(bits: PackedBits, skip: int, width: int) -> np.ndarray:
    """Whole bytes make little-endian words; other widths are packed highest bit first."""
    count = max(bits.size - skip, 0) // width
    dtype = letter_dtype(2**width)
    if width == 1:
        return bits.unpack()
    if width % 8 == 0:
        data = bits.data[skip // 8 :][: count * width // 8]
        if width < 8 * dtype.itemsize:
            data = np.pad(data.reshape(count, width // 8), ((0, 0), (0, dtype.itemsize - width // 8))).ravel()
        return data.view(dtype.newbyteorder("<"))
    # Eight words fill `width` bytes, so each of the eight is a strided read of unaligned 64-bit numbers.
    groups = -(-count // 8)
    padded = np.zeros((groups + 1) * width + 24, np.uint8)
    used = bits.data[: len(padded)]
    padded[: len(used)] = used
    words = np.empty((groups, 8), dtype)
    for column in range(8):
        byte, shift = divmod(skip + column * width, 8)
        window = np.ndarray(groups, ">u8", padded, byte, (width,)) << shift
        if shift + width > 64:
            window |= padded[byte + 8 :: width][:groups] >> (8 - shift)
        words[:, column] = window >> (64 - width)
    return words.ravel()[:count]
