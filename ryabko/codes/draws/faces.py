"""How often each face comes, and each pair of neighbours: counts that follow a stream of any length."""

import numpy as np

from ryabko.codes.base import Saving
from ryabko.codes.draws.bets import Bet, Cells, Namer, histogram_saving, table_saving
from ryabko.codes.stream.bets import mix

MOST_CELLS = 4096
_MODULI = (2, 3, 4, 5, 7, 8, 10, 16, 100, 256)
_COMMON_MULTIPLE = 134_400


class Faces:
    def __init__(self, size: int, name: Namer, *, low: int | None = None) -> None:
        """`low` is the number that letter 0 stands for, if the faces are numbers."""
        self._size, self._name, self._low = size, name, low
        self._cells = Cells(size, MOST_CELLS)
        self._counts = np.zeros(self._cells.count, np.int64)
        self._remainders = np.zeros(min(size, _COMMON_MULTIPLE), np.int64)

    def add(self, letters: np.ndarray) -> None:
        self._counts += self._cells.tally(letters)
        if self._size > MOST_CELLS:
            remainders = (letters % np.uint64(_COMMON_MULTIPLE)).astype(np.intp)
            self._remainders += np.bincount(remainders, minlength=len(self._remainders))

    def bets(self) -> list[Bet]:
        faces = histogram_saving(
            self._counts, self._cells.chances, lambda cell: f"{self._cells.name(cell, self._name)} comes"
        )
        bets = [Bet("faces", "values", 8, faces)]
        if self._cells.count > 32:
            bets.append(Bet("faces", "ranges", 2, mix([self._in_ranges(parts) for parts in (4, 16)])))
        if self._low is not None and (moduli := [m for m in _MODULI if 2 * m <= self._size]):
            bets.append(Bet("faces", "remainders", 1, mix([self._modulo(m, self._low) for m in moduli])))
        return bets

    def _in_ranges(self, parts: int) -> Saving:
        starts = np.arange(parts) * self._cells.count // parts
        ends = [*(int(start) * self._cells.step for start in starts), self._size]
        counts, chances = (np.add.reduceat(cells, starts) for cells in (self._counts, self._cells.chances))
        return histogram_saving(
            counts,
            chances,
            lambda part: f"a value from {self._name(ends[part])} to {self._name(ends[part + 1] - 1)} comes",
        )

    def _modulo(self, modulus: int, low: int) -> Saving:
        source = self._remainders if self._size > MOST_CELLS else self._counts
        counts = np.array([source[rest::modulus].sum() for rest in range(modulus)])
        chances = np.array(
            [(self._size - rest + modulus - 1) // modulus / self._size for rest in range(modulus)]
        )

        def words(rest: int) -> str:
            if modulus == 2:
                return f"an {'odd' if (rest + low) % 2 else 'even'} value comes"
            return f"a value that is {(rest + low) % modulus} modulo {modulus} comes"

        return histogram_saving(counts, chances, words)


class Neighbours:
    """Each draw given the one before it."""

    def __init__(self, size: int, name: Namer) -> None:
        self._cells, self._name = Cells(size, 256 if size <= 256 else 64), name
        self._counts = np.zeros(self._cells.count**2, np.int64)
        self._last = np.empty(0, np.intp)

    def add(self, letters: np.ndarray) -> None:
        cells = np.concatenate([self._last, self._cells.of(letters)])
        self._counts += np.bincount(cells[:-1] * self._cells.count + cells[1:], minlength=len(self._counts))
        self._last = cells[-1:]

    def bets(self) -> list[Bet]:
        def words(before: int, after: int) -> str:
            return (
                f"{self._cells.name(before, self._name)} is followed by {self._cells.name(after, self._name)}"
            )

        table = self._counts.reshape(self._cells.count, -1)
        return [Bet("pairs", "neighbours", 2, table_saving(table, self._cells.chances, words))]
