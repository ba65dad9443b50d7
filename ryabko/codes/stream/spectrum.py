"""Weak periodic and long-lag structure, found with the Fourier transform."""

import math

import numpy as np

from ryabko.codes.base import LOG2_E, Saving
from ryabko.codes.stream.bets import best_or_nothing, fair_coin_bits, mix
from ryabko.codes.stream.periodic import phase_saving
from ryabko.codes.stream.words import WordCode, bit_planes, plane_name, word_name
from ryabko.kernels.jit import kernel

TONE_SPREAD = 64  # prior variance of a tone's amplitude, in units of the noise
MIN_CYCLES = 256
MAX_BITS = 2**26


class Spectrum(WordCode):
    """Hum (a bias that oscillates), a bias at one phase of a period, or an echo at any lag."""

    def saving(self, words: np.ndarray, width: int) -> Saving:
        if len(words) < 4:
            return Saving(0.0)
        n = 2 ** (min(len(words), MAX_BITS // width).bit_length() - 1)
        name = word_name(width)
        total = np.zeros(n // 2 + 1, np.complex64)
        power = np.zeros(n // 2 + 1, np.float32)
        tones = []
        for position, plane in enumerate(bit_planes(words[:n], width)):
            # The explicit norm keeps NumPy in single precision.
            transform = np.fft.rfft(plane * np.float32(2) - np.float32(1), norm="ortho")
            plane_power = transform.real**2 + transform.imag**2
            tones.append(_tone(plane_power, plane_name(position, width), name))
            total += transform
            power += plane_power
        common = _tone((total.real**2 + total.imag**2) / width, "the share of ones", name)
        tone = mix([common, *tones], [width] + [1] * width)

        power[0] = 0
        echoes = np.fft.irfft(power, norm="ortho")[: n // 2]
        return mix([tone, _echo(words, width, echoes), _comb(words, width, echoes)])


def _tone(power: np.ndarray, subject: str, name: str) -> Saving:
    """Hoeffding's lemma for the cosine and sine sums at one frequency, mixed over normal amplitudes."""
    frequencies = len(power) - 2
    peak = int(power[1:-1].argmax()) + 1
    nats = float(power[peak]) * TONE_SPREAD / (1 + TONE_SPREAD) - math.log1p(TONE_SPREAD)
    finding = f"{subject} oscillates with a period of {2 * (frequencies + 1) / peak:,.6g} {name}s"
    return best_or_nothing([Saving(nats * LOG2_E - math.log2(frequencies), finding)])


def _echo(words: np.ndarray, width: int, echoes: np.ndarray) -> Saving:
    lag = int(np.abs(echoes[1:]).argmax()) + 1
    trials = (len(words) - lag) * width
    changes = int(np.bitwise_count(words[lag:] ^ words[:-lag]).sum())
    finding = (
        f"a bit equals the bit {lag:,} {word_name(width)}s earlier with frequency {1 - changes / trials:.6g}"
    )
    return best_or_nothing([Saving(fair_coin_bits(changes, trials) - math.log2(len(echoes)), finding)])


def _comb(words: np.ndarray, width: int, echoes: np.ndarray) -> Saving:
    """Take the period whose multiples echo most, and the phase at which a bit is most biased."""
    period = _loudest_period(echoes, len(words) // MIN_CYCLES)
    if not period:
        return Saving(0.0)
    rows = words[: len(words) // period * period].reshape(-1, period)
    excess = [np.abs(2 * np.count_nonzero(rows >> bit & 1, axis=0) - len(rows)) for bit in range(width)]
    return best_or_nothing([phase_saving(words, width, period, int(np.max(excess, axis=0).argmax()))])


@kernel
def _loudest_period(echoes: np.ndarray, longest: int) -> int:
    best_period, best_score = 0, 0.0
    for period in range(2, longest + 1):
        total, count = 0.0, 0
        for lag in range(period, len(echoes), period):
            total += echoes[lag]
            count += 1
        if count and total / math.sqrt(count) > best_score:
            best_period, best_score = period, total / math.sqrt(count)
    return best_period
