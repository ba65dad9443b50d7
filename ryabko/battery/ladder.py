"""How much of a stream a code sees, and when. It depends on the bytes read alone, never on the clock."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

FIRST_LOOK = 1024  # bytes
FOOT = 2**20  # windows grow once this many bytes are read
SHOULDER = 2**27  # and from here on half as fast, so that searches take a falling share of the time
LAST_LOOK = 2**56
WHOLE_WORDS = 16  # bytes; windows end on the widest word


class Rung(NamedTuple):
    """A search of the first `size` bytes, counted at the look at `due`.

    If the input ends sooner, but after `opens`, the search runs on what there is.
    """

    opens: int
    due: int
    size: int


@dataclass(frozen=True)
class Ladder:
    """After n bytes a code may see `window` of them, which grows as n^`growth`, up to `budget`.

    It begins with the look at `start`. A search is repeated each time that it may see `step` times as much,
    or runs only `once`. The ladder is climbed as if n were `pace` times as large, but `ceiling` at most.
    """

    budget: int | None = None
    once: bool = False
    start: int = FIRST_LOOK
    step: int | None = None
    window: int | None = None
    growth: float = 0.0
    pace: float = 1.0
    ceiling: float = math.inf

    @property
    def sees_everything(self) -> bool:
        return self.budget is None and self.window is None

    @property
    def opens(self) -> float:
        """An input that ends here or sooner is too short for the code."""
        if self.start <= FIRST_LOOK * max(self.pace, 1):
            return 0
        return self.start / self.pace / 2 if self.start <= self.ceiling else math.inf

    def seen(self, n: int) -> int:
        limits = [n, self.budget or n, self.ceiling]
        if self.window is not None:
            climbed = max(min(n * self.pace, self.ceiling), FOOT)
            eased = min(climbed, math.sqrt(climbed * SHOULDER))
            size = self.window * (eased / FOOT) ** self.growth
            limits.append(max(round(size / WHOLE_WORDS), 1) * WHOLE_WORDS)
        return int(min(limits))

    @lru_cache(maxsize=1024)  # noqa: B019 - views and streams have equal ladders, which are small
    def rungs(self) -> tuple[Rung, ...]:
        if self.opens == math.inf:
            return ()
        top, opens, due = self.seen(LAST_LOOK), int(self.opens), _next_look(2 * self.opens)
        rungs = [Rung(opens, due, self.seen(due))]
        while (last := rungs[-1]).size < top:
            due *= 2
            size = self.seen(due)
            is_plateau = size == self.seen(2 * due)
            if size >= last.size * (self.step or 2) or (size > last.size and is_plateau):
                lacked_data = last.size == last.due and size <= (self.window or size) + WHOLE_WORDS
                rungs.append(Rung(last.due if lacked_data else due // 2, due, size))
            elif due >= LAST_LOOK:
                break
        return tuple(rungs)

    def hastened(self, pace: float) -> "Ladder":
        return replace(self, pace=self.pace * pace)


def _next_look(size: float) -> int:
    return max(FIRST_LOOK, 1 << (math.ceil(size) - 1).bit_length())
