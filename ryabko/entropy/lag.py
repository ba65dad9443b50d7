"""The lag prediction estimate: SP 800-90B, section 6.3.8."""

import numpy as np

from ryabko.entropy.prediction import ONE, Scoreboard
from ryabko.entropy.views import View, pack_flags
from ryabko.kernels.jit import kernel

LAGS = 128


def estimate(view: View) -> float | None:
    return predict(view).estimate()


def predict(view: View) -> Scoreboard:
    """Expert d names the symbol d steps back."""
    planes = np.array([pack_flags(view.symbols & (1 << bit)) for bit in range(view.width)])
    board = Scoreboard(view, LAGS, first=1)
    for start, _, right in board.chunks():
        _compare(planes, start // 64, right)
        board.add(right)
    return board


@kernel
def _compare(planes: np.ndarray, first_block: int, right: np.ndarray) -> None:
    """Two symbols are equal where no bit plane differs from itself, shifted."""
    for row in range(len(right)):
        block = first_block + row
        for back in range(LAGS // 64):
            record = right[row, 64 * back : 64 * back + 64]
            if block < back:
                continue
            for i in range(64):  # an expert abstains until it has a symbol to name
                record[i] = ~np.uint64(0) if block > back else ~ONE << np.uint64(i)
            for plane in planes:
                now, near = plane[block], plane[block - back]
                far = plane[block - back - 1] if block > back else np.uint64(0)
                for i in range(64):
                    record[i] &= ~(now ^ (near << ONE << np.uint64(i) | far >> np.uint64(63 - i)))
