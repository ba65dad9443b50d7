"""Numbers in batches that know their place in the input."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from ryabko.core.errors import InputError

HEAD_VALUES = 2**16  # from which a range is inferred


@dataclass
class Batch:
    """A non-empty array of numbers, and a way to say where in the input each one stands."""

    values: np.ndarray
    place: Callable[[int], str]


@dataclass
class Numbers:
    """The numbers of one input. Every choice is made from the `first` batch, whose values are `head`.

    `row` is the number of values on each line, where that is constant. `complete` says that `gather` found
    nothing after the head.
    """

    name: str
    label: str
    batches: Iterator[Batch]
    notes: list[str]
    row: int = 1
    complete: bool = False
    first: Batch = field(init=False)

    def __post_init__(self) -> None:
        first = next(self.batches, None)
        if first is None:
            raise InputError(f"{self.name} holds no whole value when read as {self.label}. Check the file.")
        self._start(first)

    @property
    def head(self) -> np.ndarray:
        return self.first.values

    def gather(self) -> None:
        """Lengthen the head to HEAD_VALUES or more, if the input has them."""
        parts = [next(self.batches)]
        ends = [len(parts[0].values)]
        while ends[-1] < HEAD_VALUES and not self.complete:
            if batch := next(self.batches, None):
                parts.append(batch)
                ends.append(ends[-1] + len(batch.values))
            self.complete = batch is None

        def place(index: int) -> str:
            part = int(np.searchsorted(ends, index, "right"))
            return parts[part].place(index - ends[part] + len(parts[part].values))

        # A text's batch is signed only if it has a minus, and NumPy would join the two kinds as floats.
        dtype = np.int64 if len({part.values.dtype for part in parts}) > 1 else None
        self._start(
            Batch(np.concatenate([part.values for part in parts], dtype=dtype, casting="unsafe"), place)
        )

    def drop_first(self) -> None:
        first = next(self.batches)
        self._start(Batch(first.values[1:], lambda index: first.place(index + 1)))

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> "Numbers":
        batches = (Batch(change(batch.values), batch.place) for batch in self.batches)
        return Numbers(self.name, self.label, batches, self.notes, self.row, self.complete)

    def error(self, batch: Batch, wrong: np.ndarray, complaint: str) -> InputError:
        index = int(np.argmax(wrong))
        return InputError(f"{self.name}, {batch.place(index)}: {batch.values[index]} {complaint}")

    def _start(self, first: Batch) -> None:
        self.first, self.batches = first, chain([first], self.batches)


def listed(name: str, label: str, arrays: Iterator[np.ndarray], notes: list[str]) -> Numbers:
    """Numbers whose place is their index."""

    def batches() -> Iterator[Batch]:
        before = 0
        for values in filter(len, arrays):
            yield Batch(values, lambda index, before=before: f"value {before + index + 1:,}")  # type: ignore[misc]
            before += len(values)

    return Numbers(name, label, batches(), notes)
