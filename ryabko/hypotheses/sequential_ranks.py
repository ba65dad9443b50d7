"""Each value's rank among all those before it, in bounded memory."""

import numpy as np

PIECE = 256
MAX_REMEMBERED = 2**14


class SequentialRanks:
    """The ranks are uniform on (0, 1) and independent, for any independent values from one law.

    The first values are kept. Later ones are only counted, at each kept value and between each two, and are
    ordered at random within such a cell. Their true order there is random too, so the ranks keep their law.
    """

    def __init__(self) -> None:
        self._count = 0
        self._kept, self._recent = np.zeros(0), np.zeros(0)
        self._below: np.ndarray | None = None
        """Once no more are kept: how many values lie below each cell."""

    @property
    def room(self) -> int:
        """The most values that `take` accepts now."""
        return PIECE - len(self._recent)

    def take(self, values: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        """`uniforms` break ties."""
        below, up_to = np.searchsorted(self._kept, values), np.searchsorted(self._kept, values, "right")
        if self._below is not None:
            values = below + up_to
            below, up_to = self._below[values], self._below[values + 1]
        places = len(self._recent) + np.arange(len(values))
        self._recent = recent = np.append(self._recent, values)
        earlier = np.arange(len(recent)) < places[:, None]
        below = below + np.count_nonzero((recent < values[:, None]) & earlier, axis=1)
        up_to = up_to + np.count_nonzero((recent <= values[:, None]) & earlier, axis=1)
        ranks = (below + uniforms * (up_to - below + 1)) / (self._count + places + 1)
        if not self.room:
            self._settle()
        return np.clip(ranks, 1e-16, 1 - 1e-16)

    def _settle(self) -> None:
        recent, self._recent = np.sort(self._recent), np.zeros(0)
        self._count += PIECE
        if self._below is not None:
            edges = np.concatenate([[0], recent.astype(np.int64) + 1, [len(self._below)]])
            self._below += np.repeat(np.arange(PIECE + 1), np.diff(edges))
            return
        self._kept = np.insert(self._kept, np.searchsorted(self._kept, recent), recent)
        if self._count >= MAX_REMEMBERED:
            self._kept, counts = np.unique(self._kept, return_counts=True)
            self._below = np.repeat(np.append(0, np.cumsum(counts)), 2)
