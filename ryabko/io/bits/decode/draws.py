"""Whole numbers as draws from a range: with replacement, or without it within each row."""

import math
from collections.abc import Iterator

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.decode.alphabets import all_seen_cost
from ryabko.io.bits.decode.batches import Batch, Numbers
from ryabko.io.bits.decode.ranges import ends_cost, infer_range
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.packing import pack_samples, plural
from ryabko.io.bits.stream import Decoder
from ryabko.io.bits.symbols import Draws

_WIDE = 2**16  # from this size on, the top of a draw has bits to spare
_SPARE_BITS = 8  # so that under 1 draw in 2^8 is left out of the top bits
_LONGEST_ROW = 4096
_MOST_OUTLIERS = 3


def decode_draws(numbers: Numbers, options: BitFormat) -> Decoder:
    numbers.gather()
    head = numbers.head
    low, high = options.range or (int(head.min()), int(head.max()))
    if not options.range and len(faces := spaced_faces(head)):
        draws = Draws(size=len(faces), faces=list(map(str, faces)), paid=all_seen_cost(len(faces), len(head)))
        return decode_faces(_indexed(numbers, faces), draws, "")
    draws = Draws(size=high - low + 1, low=low)
    draws.row, draws.in_order = _rows(numbers, draws.size)
    advice = "Check --range."
    if not options.range:
        _infer(numbers, draws)
        advice = "Mend it, or give the whole range with --range LOW..HIGH."
    draws.values = (batch.values for batch in numbers.batches)
    return decode_letters(numbers, draws, f"is outside {draws.alphabet}. {advice}")


def decode_faces(numbers: Numbers, draws: Draws, complaint: str) -> Decoder:
    """Letters of an alphabet that is already chosen. A negative one is not in it."""
    numbers.gather()
    draws.row, draws.in_order = _rows(numbers, draws.size)
    return decode_letters(numbers, draws, complaint)


def decode_letters(numbers: Numbers, draws: Draws, complaint: str) -> Decoder:
    draws.head = len(numbers.head)
    draws.carry(_in_rows(numbers, draws, _letters(numbers, draws, complaint)))
    kind = f"draws from {draws.alphabet}"
    if draws.row > 1:
        kind = f"{'sorted ' * draws.in_order}rows of {draws.row} from {draws.alphabet}, without replacement"
    width, blocks = _fair_bits(draws)
    return Decoder(f"{kind} ({numbers.label})", width, pack_samples(blocks, width, "msb"), draws, "draws")


def spaced_faces(values: np.ndarray) -> np.ndarray:
    """Signs, two logic levels, or the tens of a percentile die. A step of 2^k would be stuck low bits."""
    if len(np.unique(values[:200])) > 20:
        return values[:0]
    faces = np.unique(values)
    if not 2 <= len(faces) <= min(20, len(values) / 8):
        return faces[:0]
    first, step = int(faces[0]), int(faces[1]) - int(faces[0])
    even = all(int(face) == first + step * place for place, face in enumerate(faces))
    return (
        faces
        if faces.tolist() == [-1, 1]
        or (even and first in (0, step) and step & step - 1 and faces[-1] < 2**16)
        else faces[:0]
    )


def _indexed(numbers: Numbers, faces: np.ndarray) -> Numbers:
    def batches() -> Iterator[Batch]:
        for batch in numbers.batches:
            if (others := ~np.isin(batch.values, faces)).any():
                raise numbers.error(
                    batch, others, "is none of the values that came first. Mend it, or give --range."
                )
            yield Batch(np.searchsorted(faces, batch.values), batch.place)

    return Numbers(numbers.name, numbers.label, batches(), numbers.notes, numbers.row, numbers.complete)


def _infer(numbers: Numbers, draws: Draws) -> None:
    count, low, high = len(numbers.head), draws.low, draws.low + draws.size - 1
    if low == high:
        raise InputError(f"{numbers.name}: every value is {low}. Give the range with --range LOW..HIGH.")
    _refuse_outliers(numbers)
    found = infer_range(low, high, count * (4 if draws.row == draws.size else 1))
    if not numbers.complete and found.evident and count < 16 * draws.size:
        # Whether a long range is 0..999999 or 1..1000000 may show only later. `cost` pays for the spare end.
        found = found._replace(
            low=0 if found.low == 1 else found.low, high=found.high + (found.high % 10 == 9)
        )
    draws.spread, draws.paid = draws.size, ends_cost(draws.size, count, draws.row)
    draws.low, draws.size = found.low, found.high - found.low + 1
    seen = f"The values run from {low:,} to {high:,}"
    if _are_sums(numbers.head, low, high):
        raise InputError(
            f"{numbers.name}: {seen} and look like sums of {low} dice, which are not meant to be uniform. "
            f"Give the single rolls, or --range {draws.alphabet} to test the sums against the uniform law."
        )
    if found.evident:
        numbers.notes.append(f"{seen}, so the range was taken as {draws.alphabet}. If not, give --range.")
    else:
        draws.may_be_uneven = abs(low) > (high - low) / 20
        draws.doubt = (
            f"{seen}, which leaves their range in doubt. Give it with --range LOW..HIGH, or their width with "
            "--sample-bits. For measurements, use `ryabko serial`."
        )


def _are_sums(values: np.ndarray, low: int, high: int) -> bool:
    if low not in (2, 3, 4) or high > 18 or high < 11 or len(values) < 30:
        return False
    dice = 2 if high <= 12 else 3
    spread = float(values.var()) / (dice * 35 / 12)
    return (
        abs(float(values.mean()) - 3.5 * dice) < 4 * math.sqrt(3 * dice / len(values)) and 0.6 < spread < 1.35
    )


def _refuse_outliers(numbers: Numbers) -> None:
    """A slip of the keyboard must not stretch the range, and so condemn the rest."""
    ordered = np.sort(numbers.head)
    spare = min(max(_MOST_OUTLIERS, numbers.row if numbers.row < 12 else 0), len(ordered) // 40)
    low, high = int(ordered[spare]), int(ordered[-1 - spare])
    if not spare or low == high:
        return
    inner = infer_range(low, high, len(ordered))
    outside = (numbers.head < inner.low) | (numbers.head > inner.high)
    stretch = (int(ordered[-1]) - int(ordered[0]) + 1) / (inner.high - inner.low + 1)
    edge = (inner.high - inner.low + 1) // 10
    ends = min(np.count_nonzero(ordered <= inner.low + edge), np.count_nonzero(ordered >= inner.high - edge))
    level = ends > len(ordered) * (edge + 1) / (inner.high - inner.low + 1) / 2
    if outside.any() and inner.evident and level and len(ordered) * math.log2(stretch) > 40:
        complaint = (
            f"is outside {inner.low}..{inner.high}, which holds all but {outside.sum()} of the values. Mend "
            "it, or give the whole range with --range LOW..HIGH."
        )
        raise numbers.error(numbers.first, outside, complaint)


def _rows(numbers: Numbers, size: int) -> tuple[int, bool]:
    """The length of rows that are drawn without replacement, or 1; and whether they are sorted.

    Independent draws that happen to have no repeats in a row have just this law, so the choice is free.
    """
    for row in (numbers.row, size):
        if 1 < row <= min(size, _LONGEST_ROW, len(numbers.head)):
            table = numbers.head[: len(numbers.head) // row * row].reshape(-1, row)
            ordered = np.sort(table, axis=1)
            distinct = np.all(ordered[:, 1:] != ordered[:, :-1], axis=1)
            in_order = np.all(table == ordered, axis=1)
            surprise = -np.log2(1 - np.arange(row) / size).sum() * len(table)
            sorting = math.lgamma(row + 1) / math.log(2) * len(table)
            if (in_order & distinct).mean() > 0.98 and sorting > 20 and 2 * row <= size:
                return row, True
            if (distinct.all() and surprise > (4 if numbers.complete else 30)) or (
                distinct.mean() > 0.98 and surprise > 0.2 * len(table) + 40
            ):
                return row, False
    return 1, False


def has_rows(numbers: Numbers, size: int) -> bool:
    """Whether values that would fill a word are plainly rows without replacement, such as shuffles."""
    return (
        numbers.row > 1
        and len(numbers.head) * numbers.row > 50 * size
        and _rows(numbers, size)[0] == numbers.row
    )


def _letters(numbers: Numbers, draws: Draws, complaint: str) -> Iterator[Batch]:
    low, high = int(numbers.head.min()), int(numbers.head.max())
    top = draws.low + draws.size - 1
    for batch in numbers.batches:
        values = batch.values
        low, high = min(low, int(values.min())), max(high, int(values.max()))
        if int(values.min()) < draws.low or int(values.max()) > top:
            raise numbers.error(batch, (values < draws.low) | (values > top), complaint)
        if draws.spread:
            draws.spread = high - low + 1
        yield Batch(values.astype(np.uint64) - np.uint64(draws.low % 2**64), batch.place)
        if draws.doubt and draws.spread:  # later values may fall outside the range of the first
            return


def _in_rows(numbers: Numbers, draws: Draws, batches: Iterator[Batch]) -> Iterator[np.ndarray]:
    spare = np.empty(0, np.uint64)
    for batch in batches:
        if draws.row == 1:
            yield batch.values
            continue
        letters = np.concatenate([spare, batch.values])
        whole = len(letters) - len(letters) % draws.row
        table = letters[:whole].reshape(-1, draws.row)
        ordered = table if draws.in_order else np.sort(table, axis=1)
        if (wrong := np.any(ordered[:, 1:] <= ordered[:, :-1], axis=1)).any():
            place = batch.place(max(0, int(wrong.argmax()) * draws.row - len(spare)))
            raise InputError(
                f"{numbers.name}, {place}: this row has a repeat{' or is out of order' * draws.in_order}, "
                "unlike the others. Mend it, or put each value on a line of its own."
            )
        spare = letters[whole:]
        if whole:
            yield table
    if len(spare):
        numbers.notes.append(f"The last row has only {plural(len(spare), 'value')}, and is left out.")


def _fair_bits(draws: Draws) -> tuple[int, Iterator[np.ndarray]]:
    """Bits of each draw that are exactly fair if the draws are, for the codes that know generators."""
    size = draws.size
    low_bits = (size & -size).bit_length() - 1
    if draws.row > 1 or draws.doubt or (size % 2 and size < _WIDE):
        return 1, iter(())
    if size == 1 << low_bits:
        draws.are_bits = True
        return low_bits, draws.batches
    if size < _WIDE:
        draws.bits_taken = f"the low {plural(low_bits, 'bit')} of each draw".replace("1 bit", "bit")
        return low_bits, draws.batches
    width = max(word for word in (8, 16, 32) if word + _SPARE_BITS < size.bit_length())
    draws.bits_taken = f"the top {width} bits of each draw"
    return width, (top_bits(letters, size, width) for letters in draws.batches)


def top_bits(letters: np.ndarray, size: int, width: int) -> np.ndarray:
    """Which of 2^width equal parts of the range each letter is in.

    Parts differ by one letter in length. The longer ones lose their last, which makes the answer fair.
    """
    each, extra = divmod(size, 1 << width)
    letters = letters.astype(np.uint64)

    def starts(parts: np.ndarray) -> np.ndarray:
        return parts * np.uint64(each) + (parts * np.uint64(extra) >> np.uint64(width))

    parts = np.minimum((letters * (2**width / size)).astype(np.uint64), 2**width - 1)
    parts -= starts(parts) > letters  # the floats are off by one at most
    parts += (parts < 2**width - 1) & (starts(parts + np.uint64(1)) <= letters)
    return parts[letters - starts(parts) < each]
