"""Sums of a series against a sinusoid and its harmonics."""

import math

import numpy as np

from ryabko.kernels.jit import kernel, summing_kernel


@kernel
def phasors(times: np.ndarray, frequency: float) -> np.ndarray:
    """exp(2πi·frequency·t), by rotation wherever the clock is even."""
    out, angle = np.empty(len(times), np.complex128), 2 * math.pi * frequency
    turn, now = complex(math.cos(angle), math.sin(angle)), 0j
    for t in range(len(times)):
        if t & 1023 and times[t] - times[t - 1] == 1:
            now *= turn
        else:
            now = complex(math.cos(angle * times[t]), math.sin(angle * times[t]))
        out[t] = now
    return out


@summing_kernel
def harmonic_sums(base: np.ndarray, values: np.ndarray, top: int) -> np.ndarray:
    """Σ values·base^k for k from 1 to `top`."""
    sums, real, imaginary = np.zeros(top, np.complex128), np.empty(512), np.empty(512)
    for start in range(0, len(values), 512):
        turns = base[start : start + 512]
        for t in range(len(turns)):
            real[t], imaginary[t] = values[start + t], 0.0
        for k in range(top):
            across = up = 0.0
            for t in range(len(turns)):
                x, y = real[t], imaginary[t]
                real[t] = x * turns[t].real - y * turns[t].imag
                imaginary[t] = x * turns[t].imag + y * turns[t].real
                across += real[t]
                up += imaginary[t]
            sums[k] += complex(across, up)
    return sums
