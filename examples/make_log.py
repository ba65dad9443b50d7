"""Writes log.csv beside this file: a simulated logger export, for the README's examples.

`residual` has a faint echo 12 readings back, `noise` is independent, and `flow` follows `valve` by 3.
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

ROWS = 500


def main() -> None:
    shocks = np.random.default_rng(1).standard_normal((4, ROWS))
    residual = lfilter([1], [1, *[0] * 11, -0.3], shocks[0])
    valve = lfilter([1], [1, -0.9], shocks[2])
    flow = 20 + 0.5 * np.roll(valve, 3) + shocks[3]
    lines = ["Simulated data", "time;noise;residual;valve;flow"]
    for row, values in enumerate(zip(shocks[1], residual, 50 + valve, flow, strict=True)):
        stamp = datetime(2024, 3, 1) + timedelta(minutes=5 * row)
        lines.append(
            f"{stamp:%Y-%m-%d %H:%M};" + ";".join(f"{value:.2f}" for value in values).replace(".", ",")
        )
    Path(__file__).with_name("log.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
