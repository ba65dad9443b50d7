"""Tokens: each position, each pair of positions, and whole tokens that come again."""

import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from typing import IO

import numpy as np

from ryabko.codes.base import Saving, log2_mean
from ryabko.codes.draws.bets import Bet, histogram_saving, one_cell_bits, over_priors, repeat_bits, versus
from ryabko.codes.stream.bets import coin_bits, dirichlet_bits, mix

HELD_KEYS = 2**19  # more go to temporary files
_FILES = 64
_PAIR_TOKENS = 4096  # in which all pairs of positions are compared


class Positions:
    """Counts of the characters at each position, and of their steps from one token to the next."""

    def __init__(self, positions: Sequence[int], alphabets: Sequence[str]) -> None:
        self._positions, self._alphabets = positions, alphabets
        self._sizes = np.array([len(alphabet) for alphabet in alphabets], np.uint8)
        self._width = int(self._sizes.max())
        self._counts = np.zeros((2, len(positions), self._width), np.int64)
        self._last = np.empty((0, len(positions)), np.uint8)

    def add(self, letters: np.ndarray) -> None:
        joined = np.concatenate([self._last, letters])
        steps = joined[1:] - joined[:-1] + self._sizes * (joined[1:] < joined[:-1])
        starts = self._width * np.arange(len(self._positions))
        for counts, values in zip(self._counts, (letters, steps), strict=True):
            counts += np.bincount((values + starts).ravel(), minlength=counts.size).reshape(counts.shape)
        self._last = joined[-1:]

    def bets(self) -> list[Bet]:
        def character(column: int, cell: int) -> str:
            return f"{self._alphabets[column][cell]!r} comes"

        def step(column: int, cell: int) -> str:
            return (
                f"the character is {f'{cell} on from that of' if cell else 'the same as in'} the token before"
            )

        usual = self._sizes == self._width
        pooled = histogram_saving(
            self._counts[0, usual].sum(axis=0),
            np.full(self._width, 1 / self._width),
            lambda cell: character(int(usual.argmax()), cell),
        )
        return [
            Bet("faces", "all positions", 2, pooled),
            Bet("faces", "each position", 3, self._by_position(self._counts[0], character)),
            Bet("steps", "each position", 2, self._by_position(self._counts[1], step)),
        ]

    def entropy(self) -> float:
        """Bits in a token if its positions are independent, with Miller and Madow's correction."""
        total = 0.0
        for counts, size in zip(self._counts[0], self._sizes.tolist(), strict=True):
            shares = counts[counts > 0] / counts.sum()
            correction = (len(shares) - 1) / (2 * counts.sum() * math.log(2))
            total += min(math.log2(size), correction - float(shares @ np.log2(shares)))
        return total

    def _by_position(self, table: np.ndarray, words: Callable[[int, int], str]) -> Saving:
        wholes, singles, findings = [], [], []
        for column, size in enumerate(self._sizes.tolist()):
            counts, chances = table[column, :size], np.full(size, 1 / size)
            cells = one_cell_bits(counts, chances)
            wholes.append(dirichlet_bits(counts, chances))
            singles.append(np.logaddexp2(log2_mean(cells), over_priors(wholes[-1])) - 1)
            cell = int(cells.argmax())
            findings.append(
                f"at position {self._positions[column]}, {words(column, cell)} "
                f"{versus(counts[cell], counts.sum(), 1 / size)}"
            )
        together = float(over_priors(np.sum(wholes, axis=0)))
        return Saving(log2_mean([log2_mean(singles), together]), findings[int(np.argmax(singles))])


def pair_bet(letters: np.ndarray, positions: Sequence[int], sizes: Sequence[int]) -> Bet:
    """Two positions that agree too often or too seldom, as when half of a token copies the other."""
    columns = np.flatnonzero(np.array(sizes) == max(sizes))
    table, found = letters[:_PAIR_TOKENS, columns], []
    for gap in range(1, len(columns)):
        same = np.count_nonzero(table[:, gap:] == table[:, :-gap], axis=0)
        bits = over_priors(coin_bits(same, len(table), np.full(len(same), 1 / max(sizes))))
        at = int(bits.argmax())
        which = f"positions {positions[columns[at]]} and {positions[columns[at + gap]]}"
        found.append(Saving(log2_mean(bits), f"{which} agree {versus(same[at], len(table), 1 / max(sizes))}"))
    return Bet("pairs", "positions", 1, mix(found or [Saving(0.0)]))


class Duplicates:
    """Tokens that equal an earlier one in as many of their first characters as fit in two 64-bit words.

    Those words are the key. They are exact, so no hash can make two tokens look the same.
    """

    def __init__(self, sizes: Sequence[int]) -> None:
        self._weights = np.zeros((len(sizes), 2), np.uint64)
        self.bits, self.count, self.repeats = 0.0, 0, 0
        word, weight = 0, 1
        for column, size in enumerate(sizes):
            if weight * size > 2**64:
                word, weight = word + 1, 1
            if word < 2:
                self._weights[column, word] = weight
                self.bits += math.log2(size)
                weight *= size
        self._weights = self._weights[self._weights.any(axis=1)]
        self._whole = len(self._weights) == len(sizes)
        self._held: list[np.ndarray] = []
        self._files: list[IO[bytes]] = []
        self._spilled = 0

    def add(self, letters: np.ndarray) -> None:
        keys = letters[:, : len(self._weights)] @ self._weights
        self._held.append(
            np.column_stack([keys, np.arange(self.count, self.count + len(keys), dtype=np.uint64)])
        )
        self.count += len(keys)
        if self.count - self._spilled > HELD_KEYS:
            self._spill()

    def close(self) -> None:
        for file in self._files:
            file.close()

    def bet(self) -> Bet:
        self.repeats, first = 0, (self.count, 0)
        for records in self._parts():
            records = records[np.lexsort((records[:, 1], records[:, 0]))]
            again = np.flatnonzero(np.all(records[1:, :2] == records[:-1, :2], axis=1))
            self.repeats += len(again)
            if len(again):
                at = again[records[again + 1, 2].argmin()]
                first = min(first, (int(records[at + 1, 2]), int(records[at, 2])))
        finding = (
            f"token {first[0] + 1:,} is the same as token {first[1] + 1:,}"
            + f" in its first {self.bits:.0f} bits" * (not self._whole)
            + f", and {self.repeats:,} of {self.count:,} repeat an earlier one" * (self.repeats > 1)
        )
        return Bet(
            "repeats",
            "tokens",
            8,
            Saving(repeat_bits(self.repeats, self.count, self.bits), finding * bool(self.repeats)),
        )

    def entropy(self) -> float:
        """The bits of a uniform source that would repeat as often as the last `bet` found."""
        distinct, low, high = self.count - self.repeats, 0.0, self.bits
        for _ in range(40 * bool(self.repeats)):
            size = 2 ** ((low + high) / 2)
            repeats = (
                self.count + size * math.expm1(-self.count / size)
                if size < 1e4 * self.count
                else self.count**2 / 2 / size
            )
            low, high = (math.log2(size), high) if self.count - repeats < distinct else (low, math.log2(size))
        return high if self.repeats else math.inf

    def _spill(self) -> None:
        self._files = self._files or [tempfile.TemporaryFile() for _ in range(_FILES)]  # noqa: SIM115
        records = np.concatenate(self._held)
        mixed = (records[:, 0] + records[:, 1]) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
        for number, file in enumerate(self._files):
            file.write(records[mixed % _FILES == number].tobytes())
        self._held, self._spilled = [records[:0]], self.count

    def _parts(self) -> Iterator[np.ndarray]:
        """Records of key and number, in the order of their numbers. Equal keys are in one part."""
        if not self._files:
            yield np.concatenate(self._held)
            return
        self._spill()
        for file in self._files:
            file.seek(0)
            yield np.frombuffer(file.read(), np.uint64).reshape(-1, 3)
