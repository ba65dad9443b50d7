"""What is kept of draws or tokens as they pass, and the evidence in it."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ryabko.codes.draws.bets import Bet
from ryabko.codes.draws.faces import Faces, Neighbours
from ryabko.codes.draws.rows import log2_rows, row_bets
from ryabko.codes.draws.serial import serial_bets
from ryabko.codes.draws.tokens import Duplicates, Positions, pair_bet
from ryabko.io.bits.symbols import Draws, Symbols, Tokens

SEARCHED_LETTERS = 2**20


class Tally(ABC):
    """Counts follow the whole input. Searches are made once, in its first `searched` items.

    An item is a draw, a row or a token, of `item_bits` bits. The first look comes after `searched` of them or
    at the end, so later looks add only martingales to a fixed sum.
    """

    def __init__(self, noun: str, item_bits: float, letters_each: int) -> None:
        self.noun, self.item_bits = noun, item_bits
        self.searched = max(1, SEARCHED_LETTERS // letters_each)
        self.count = 0
        self._start: list[np.ndarray] = []
        self._found: list[Bet] | None = None
        self.is_sorted = False

    def add(self, items: np.ndarray) -> None:
        if self.count < self.searched:
            self._start.append(items[: self.searched - self.count])
        self._count(items)
        self.count += len(items)

    def bets(self) -> list[Bet]:
        if self._found is None:
            start = np.concatenate(self._start)
            first = [tuple(np.atleast_1d(item).tolist()[:3]) for item in start[:1000]]
            self.is_sorted = len(set(first)) > 2 and first == sorted(first)
            self._found, self._start = self._search(start), []
        return self._counted() + self._found

    def close(self) -> None:  # noqa: B027
        """Give back what was borrowed to keep the counts."""

    def summary(self, rejected: bool) -> dict[str, Any]:
        return {"noun": self.noun, "count": self.count, "bits_each": self.item_bits}

    @abstractmethod
    def _count(self, items: np.ndarray) -> None: ...

    @abstractmethod
    def _counted(self) -> list[Bet]: ...

    @abstractmethod
    def _search(self, start: np.ndarray) -> list[Bet]: ...


class DrawTally(Tally):
    def __init__(self, draws: Draws) -> None:
        bits = log2_rows(draws.size, draws.row, in_order=draws.in_order)
        super().__init__("draw" if draws.row == 1 else "row", bits, draws.row)
        self._draws = draws
        self._counters: list[Faces | Neighbours] = []
        if draws.row < draws.size:
            self._counters.append(Faces(draws.size, draws.name, low=None if draws.faces else draws.low))
        if draws.row == 1:
            self._counters.append(Neighbours(draws.size, draws.name))

    def summary(self, rejected: bool) -> dict[str, Any]:
        return super().summary(rejected) | {
            "alphabet": self._draws.alphabet,
            "alphabet_size": self._draws.size,
        }

    def _count(self, items: np.ndarray) -> None:
        for counter in self._counters:
            counter.add(items.ravel())

    def _counted(self) -> list[Bet]:
        return [bet for counter in self._counters for bet in counter.bets()]

    def _search(self, start: np.ndarray) -> list[Bet]:
        draws = self._draws
        if draws.row > 1:
            return row_bets(start, draws.size, draws.name, in_order=draws.in_order)
        return serial_bets(start, draws.size, draws.name) if len(start) > 3 else []


class TokenTally(Tally):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__("token", tokens.bits, len(tokens.positions))
        self._tokens, self._sizes = tokens, [len(alphabet) for alphabet in tokens.alphabets]
        self._positions, self._duplicates = (
            Positions(tokens.positions, tokens.alphabets),
            Duplicates(self._sizes),
        )

    def close(self) -> None:
        self._duplicates.close()

    def summary(self, rejected: bool) -> dict[str, Any]:
        """Without a rejection, a shortfall in the estimates would be only noise."""
        estimate = (
            min(self._positions.entropy(), self._duplicates.entropy())
            if rejected and self.count
            else math.inf
        )
        effective = min(estimate, self.item_bits)
        return super().summary(rejected) | {
            "effective_bits": effective,
            "positions": list(self._tokens.positions),
        }

    def _count(self, items: np.ndarray) -> None:
        self._positions.add(items)
        self._duplicates.add(items)

    def _counted(self) -> list[Bet]:
        return [*self._positions.bets(), self._duplicates.bet()]

    def _search(self, start: np.ndarray) -> list[Bet]:
        bets = [pair_bet(start, self._tokens.positions, self._sizes)]
        usual = np.array(self._sizes) == max(self._sizes)
        if not self._tokens.are_bits and start.size > 3:  # else the codes for bits do this, and more
            alphabet = self._tokens.alphabets[int(usual.argmax())]
            found = serial_bets(
                start[:, usual].ravel().astype(np.uint64), len(alphabet), lambda at: repr(alphabet[at])
            )
            bets += [
                bet._replace(
                    view="characters",
                    weight=bet.weight / 4,
                    saving=bet.saving._replace(finding=bet.saving.finding.replace("draw", "character")),
                )
                for bet in found
            ]
        return bets


def make_tally(symbols: Symbols) -> Tally:
    if isinstance(symbols, Draws):
        return DrawTally(symbols)
    assert isinstance(symbols, Tokens)
    return TokenTally(symbols)
