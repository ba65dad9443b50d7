"""The discrete Fourier transform test."""

import math
from typing import Any

import numpy as np
from scipy import fft

from ryabko.kernels.jit import kernel
from ryabko.nist.options import Options
from ryabko.nist.outcome import Need, Outcome, binomial_deviance, chi_square_pvalue, need_bits, normal_pvalue
from ryabko.nist.stream import Stream

# The number of low peaks has variance n·0.95·0.05 / divisor. Both divisors are empirical.
_TABLED_DIVISOR, _CORRECTED_DIVISOR = 4.0, 3.8
PEAK_THRESHOLD = 2.995732274  # −ln 0.05, as the standard rounds it
_MOST_ROWS = 512


def spectral_need(stream: Stream, options: Options) -> Need:
    return need_bits(stream.n, 1000, least=2)


def spectral(stream: Stream, options: Options) -> Outcome:
    """Section 2.6."""
    return spectral_outcome(_low_peaks(stream.bits), stream.n, options.corrected)


def spectral_outcome(low: Any, n: int, corrected: bool) -> Outcome:
    """From the number of peaks below the threshold."""
    divisor = _CORRECTED_DIVISOR if corrected else _TABLED_DIVISOR
    z = (low - 0.95 * n / 2) / math.sqrt(n * 0.95 * 0.05 / divisor)
    return Outcome(z, normal_pvalue(z), chi_square_pvalue(_peak_deviance(n // 2 - low, n // 2), 1))


def _peak_deviance(high: Any, peaks: int) -> Any:
    """Twice the large-deviation rate of the high peaks among exponential powers with a fixed sum.

    Parseval's identity fixes the sum. With T the threshold, the rate of a share q of high peaks is the
    maximum over θ of 1 − θ + ln θ + KL(q, e^(−θT)). Near q = 0.05 it amounts to a divisor of 3.79.
    """
    share, tilt = high / peaks, 1.0
    for _ in range(6):  # Newton's method; stopping short of the maximum errs on the safe side
        odds = 1 / np.expm1(tilt * PEAK_THRESHOLD)
        slope = 1 / tilt - 1 + PEAK_THRESHOLD * (share - (1 - share) * odds)
        curvature = 1 / tilt**2 - (1 - share) * PEAK_THRESHOLD**2 * odds * (1 + odds)
        tilt = np.clip(tilt + slope / curvature, 0.5, 20)
    expected = peaks * np.exp(-tilt * PEAK_THRESHOLD)
    return 2 * peaks * (1 - tilt + np.log(tilt)) + binomial_deviance(high, peaks, expected)


def _low_peaks(bits: np.ndarray) -> int:
    """Takes one Cooley–Tukey step itself: short transforms stay in the cache, and a long one does not."""
    n = len(bits)
    rows = next(count for count in range(min(math.isqrt(n), _MOST_ROWS), 0, -1) if n % count == 0)
    # Steps of ±1/2 take one pass to make, and halve every amplitude exactly.
    table = fft.rfft(bits.reshape(rows, -1) - 0.5, axis=0)
    _twiddle(table, np.exp(np.arange(n // rows) * (-2j * math.pi / n)))
    return _count_below(fft.fft(table, axis=1, overwrite_x=True), rows, PEAK_THRESHOLD * n / 4)


@kernel
def _twiddle(table: np.ndarray, roots: np.ndarray) -> None:
    """Multiply each entry by its column's root, to the power of its row."""
    powers = roots.copy()
    for row in range(1, len(table)):
        for column in range(len(roots)):
            table[row, column] *= powers[column]
            powers[column] *= roots[column]


@kernel
def _count_below(table: np.ndarray, rows: int, power: float) -> int:
    """Over frequencies under n/2. An entry has frequency row + rows·column; absent rows are mirrors."""
    n = rows * table.shape[1]
    count = 0
    for row in range(len(table)):
        mirrored = 0 < 2 * row < rows
        for column in range(table.shape[1]):
            frequency, peak = row + rows * column, table[row, column]
            counted = (frequency < n // 2) | (mirrored & (n - frequency < n // 2))
            count += counted & (peak.real * peak.real + peak.imag * peak.imag < power)
    return count
