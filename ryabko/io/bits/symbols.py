"""Draws from a range, and tokens: inputs that are tested on their own alphabets."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

Listener = Callable[[np.ndarray], bool]


@dataclass(kw_only=True)
class Symbols:
    """Letters, numbered from 0, that a listener hears as the input is read. It ends the input with False.

    `are_bits` says that the stream's bits spell the letters in full. Otherwise they are the part of each
    letter that `bits_taken` names, or there are none, and `pump` reads on without them. `doubt` is the
    question to put to the user where the alphabet is a guess that can support a rejection but not a pass.
    `may_be_uneven` adds that the values could be measurements, so that bias is no ground to reject either.
    `paid` is the evidence in bits that choosing the alphabet from the first `head` letters costs.
    """

    are_bits: bool = False
    bits_taken: str = ""
    doubt: str = ""
    may_be_uneven: bool = False
    paid: float = 0.0
    head: int = 0
    listener: Listener | None = None
    ignored: bool = False
    batches: Iterator[np.ndarray] = field(default_factory=lambda: iter(()))
    _early: list[np.ndarray] = field(default_factory=list)

    def listen(self, listener: Listener | None) -> None:
        """Attach the listener, or say with None that there will be none."""
        self.listener, self.ignored = listener, listener is None
        early, self._early = self._early, []
        for letters in early:
            self.tell(letters)

    def tell(self, letters: np.ndarray) -> bool:
        if self.listener:
            return self.listener(letters)
        if not self.ignored:  # a decoder looks ahead while the input is opened
            self._early.append(letters)
        return True

    def carry(self, batches: Iterator[np.ndarray]) -> None:
        def told() -> Iterator[np.ndarray]:
            for letters in batches:
                more = self.tell(letters)
                yield letters
                if not more:
                    return

        self.batches = told()

    def pump(self) -> None:
        for _ in self.batches:
            pass

    def cost(self, count: int) -> float:
        """The bits to take from any evidence in the first `count` draws or tokens."""
        return self.paid


@dataclass(kw_only=True)
class Draws(Symbols):
    """Letters below `size`, which stand for `faces` or else for the numbers from `low` up.

    With `row` above 1, a batch has that many columns, and no letter comes twice in a row. `spread` is the
    length of the range that the values have been seen to cover, where the range is not stated. `values`
    gives the numbers as they were written, in place of `batches` and with no check on their range.
    """

    size: int
    low: int = 0
    faces: Sequence[str] = ()
    row: int = 1
    in_order: bool = False
    spread: int | None = None
    values: Iterator[np.ndarray] | None = None

    def name(self, letter: int) -> str:
        return self.faces[letter] if self.faces else str(self.low + letter)

    def cost(self, count: int) -> float:
        """The true range may be as short as `spread`, where each draw is likelier than under `size`."""
        return self.paid + (count * math.log2(self.size / self.spread) if self.spread else 0.0)

    @property
    def alphabet(self) -> str:
        if not self.faces:
            return f"{self.low}..{self.low + self.size - 1}"
        if self.size <= 6:
            return f"{', '.join(self.faces[:-1])} and {self.faces[-1]}"
        return f"the {self.size} faces {self.faces[0]}, {self.faces[1]} … {self.faces[-1]}"


@dataclass(kw_only=True)
class Tokens(Symbols):
    """A batch has a row for each token and a column for each of `positions`, which count from 1.

    `alphabets` has the characters of each such position. `incidental` says that the lines may be no more
    than the rows in which a stream of bytes was printed.
    """

    length: int
    positions: Sequence[int]
    alphabets: Sequence[str]
    incidental: bool = False

    @property
    def bits(self) -> float:
        return sum(math.log2(len(alphabet)) for alphabet in self.alphabets)
