"""A shape that repeats with a fixed period: a sinusoid and those of its harmonics that pay."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import fft

from ryabko.codes.base import LOG2_E
from ryabko.diagnosis.clock import DAY, counted, figure
from ryabko.diagnosis.component import NAME_BITS, Component, Model, Term, whole_number_bits
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.harmonics import harmonic_sums, phasors
from ryabko.diagnosis.sample import Sample

MIN_TURNS = 2.5
MAX_CYCLES = 8
MAX_HARMONIC = 48
MAX_COLUMN_VALUES = 2**25  # in all the cycles' columns together
MAX_GRID = 2**21
PROFILE_POINTS = 48
CALENDAR_BITS = 2.0
HARMONIC_BITS = 8.0  # roughly what one more harmonic costs, with its two coefficients


@dataclass(frozen=True, eq=False)
class Cycle(Term):
    kind = "cycle"
    frequency: float
    """In cycles a step."""
    harmonics: tuple[int, ...] = (1,)

    @classmethod
    def proposals(cls, fit: Fit) -> Iterator[Model]:
        sample, cycles = fit.sample, fit.model.of(Cycle)
        if sample.span < 4 * MIN_TURNS or _room(fit) < 1:
            return
        if united := _united(cycles, sample):
            yield fit.model.minus(*united[0]).plus(united[1])
        taken = np.concatenate([[], *(cycle.frequencies for cycle in cycles)])
        for frequency in sample.calendar if len(cycles) < MAX_CYCLES else ():
            fresh = not np.any(np.abs(taken - frequency) * sample.span < 1)
            # Less than two days may show a day's cycle, which is so common; other periods need more turns.
            turns = 1.75 if math.isclose(sample.step / frequency, DAY) else MIN_TURNS
            if fresh and turns / sample.span <= frequency <= 0.5:
                gains = _gains(fit, frequency, 3)
                if gains[0] > 1 and gains.sum() > (12 if sample.long else 4):
                    yield fit.model.plus(cls(frequency)._with_more_harmonics(fit))
        for frequency in _peaks(fit, taken):
            if merged := next(filter(None, (cycle._joined(frequency, fit) for cycle in cycles)), None):
                yield fit.model.minus(merged[0]).plus(merged[1])
            elif len(cycles) < MAX_CYCLES:
                yield fit.model.plus(cls(frequency))

    def _joined(self, frequency: float, fit: Fit) -> "tuple[Cycle, Cycle] | None":
        """Itself, and itself with this frequency as a harmonic or as the new fundamental."""
        bin_width = 1 / fit.sample.span
        numbers = np.arange(1, min(MAX_HARMONIC, 2 * max(self.harmonics) + 2) + 1)
        misses = np.abs(_folded(numbers * self.frequency) - frequency)
        number = int(numbers[np.argmin(misses)])
        if misses.min() < 0.6 * bin_width and number not in self.harmonics and self._may_have(number, fit):
            return self, replace(self, harmonics=tuple(sorted((*self.harmonics, number))))
        for parts in (2, 3, 4):
            if (
                abs(self.frequency / parts - frequency) < 0.5 * bin_width
                and self.frequency not in fit.sample.calendar
            ):
                harmonics = (1, *(parts * k for k in self.harmonics if parts * k <= MAX_HARMONIC))
                return self, Cycle(self.frequency / parts, harmonics)
        return None

    def _may_have(self, number: int, fit: Fit) -> bool:
        """A day's cycle is no harmonic of a week's, and no short cycle may pose as a longer by aliasing."""
        if self.frequency > 1 / 10 and number * self.frequency > 0.5 + 1 / fit.sample.span:
            return False
        shorter = np.array(
            [frequency for frequency in fit.sample.calendar if frequency > 1.5 * self.frequency]
        )
        multiples = number * self.frequency / shorter
        misses = np.abs(multiples - np.maximum(1, np.rint(multiples))) * shorter
        return not np.any(misses * fit.sample.span < 1)

    def absorbs(self, other: Component, fit: Fit) -> bool:
        """A weaker cycle beside a harmonic only tells that this one's strength or phase wavers."""
        if not isinstance(other, Cycle):
            return other.kind == self.kind and other.absorbs(self, fit)
        if other.frequency in fit.sample.calendar:
            return False
        number = max(1, round(other.frequency / self.frequency))
        bins = abs(other.frequency - number * self.frequency) * fit.sample.span
        if number in self.harmonics:
            return bins < (2 if len(self.harmonics) == 1 else 4)
        return len(self.harmonics) > 3 and bins < 1.5

    def columns(self, sample: Sample) -> Iterator[np.ndarray]:
        for number in self.harmonics:
            wave = phasors(sample.times, number * self.frequency)
            yield wave.real
            yield wave.imag if abs(math.sin(2 * math.pi * number * self.frequency)) > 1e-9 else 0 * wave.imag

    def shape(self, sample: Sample, coefficients: np.ndarray) -> np.ndarray:
        return self._wave(sample.times, coefficients[::2] - 1j * coefficients[1::2])

    def _wave(self, times: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        total = np.zeros(len(times))
        for number, amplitude in zip(self.harmonics, amplitudes, strict=True):
            wave = phasors(times, number * self.frequency)
            wave *= amplitude
            total += wave.real
        return total

    @property
    def frequencies(self) -> np.ndarray:
        return np.repeat(self.harmonics, 2) * self.frequency

    def cost(self, sample: Sample) -> float:
        harmonics = sum(whole_number_bits(gap) + 1 for gap in np.diff(self.harmonics).tolist())
        if self.frequency in sample.calendar:
            return NAME_BITS + CALENDAR_BITS + harmonics
        return NAME_BITS + math.log2(2 * sample.n * max(self.harmonics)) + harmonics

    def refined(self, fit: Fit) -> "Cycle":
        tuned = self._tuned(fit)
        if tuned is not self:
            return tuned
        scores = fit.scores(self)
        gains = (scores[::2] ** 2 + scores[1::2] ** 2) * LOG2_E / 2
        kept = tuple(
            k for k, gain in zip(self.harmonics, gains, strict=True) if k == 1 or gain > HARMONIC_BITS
        )
        if (
            gains[0] < 2 * HARMONIC_BITS
            and len(kept) > 1
            and kept[1] > 1
            and not any(k % kept[1] for k in kept[1:])
        ):
            return Cycle(self.frequency * kept[1], tuple(k // kept[1] for k in kept[1:]))
        return self._with_more_harmonics(fit) if kept == self.harmonics else replace(self, harmonics=kept)

    def _tuned(self, fit: Fit) -> "Cycle":
        """One Gauss–Newton step in the frequency, which stops at one of the calendar's if that is near."""
        sample, own = fit.sample, fit.coefficients(self)
        if self.frequency in sample.calendar or self.frequency == 0.5:
            return self
        slope = self._wave(sample.times, 2j * np.pi * np.array(self.harmonics) * (own[::2] - 1j * own[1::2]))
        slope *= sample.times - sample.times.mean()
        whitened = fit.filter.whiten(slope)
        information = fit.information * float(whitened @ whitened) + 1e-300
        move = float(np.clip(slope @ fit.pull / information, -0.5 / sample.span, 0.5 / sample.span))
        for frequency in (*sample.calendar, 0.5):
            miss = self.frequency + move - frequency
            if miss**2 * information < 12 and abs(miss) * sample.span < 1:
                return replace(self, frequency=frequency)
        if move**2 * information < 0.5 or (self.frequency + move) * sample.span < MIN_TURNS:
            return self
        return replace(self, frequency=self.frequency + move)

    def _with_more_harmonics(self, fit: Fit) -> "Cycle":
        sample = fit.sample
        top = min(MAX_HARMONIC, 2 * max(self.harmonics) + 4, max(1, sample.n // 8))
        gains, harmonics, room = _gains(fit, self.frequency, top), set(self.harmonics), _room(fit)
        others = [cycle.frequencies for cycle in fit.model.of(Cycle) if cycle is not self]
        taken = _folded(np.concatenate([[0.0], self.frequencies, *others]))
        for number in range(2, top + 1):
            frequency = _folded(np.array(number * self.frequency))
            gap = number - max(k for k in harmonics if k < number)
            pays = gains[number - 1] > HARMONIC_BITS + 2 * math.log2(gap) and gap <= 2 + len(harmonics)
            free = pays and len(harmonics) - len(self.harmonics) < room and self._may_have(number, fit)
            if free and np.abs(taken - frequency).min() * sample.span > 1:
                harmonics.add(number)
                taken = np.append(taken, frequency)
        return (
            self if len(harmonics) == len(self.harmonics) else Cycle(self.frequency, tuple(sorted(harmonics)))
        )

    def profile(self, times: np.ndarray, fit: Fit) -> np.ndarray:
        own = fit.coefficients(self)
        return self._wave(times, own[::2] - 1j * own[1::2])

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        period, overtones = 1 / self.frequency, len(self.harmonics) - 1
        manner = f", with {counted(overtones, 'harmonic')}" * bool(overtones)
        profile = self.profile(one_turn(period), fit)
        return [cycle_finding(period, profile, manner, fit.sample, bits, {"harmonics": list(self.harmonics)})]


def one_turn(period: float) -> np.ndarray:
    return np.arange(10 * PROFILE_POINTS) * period / (10 * PROFILE_POINTS)


def cycle_finding(
    period: float, profile: np.ndarray, manner: str, sample: Sample, bits: float, details: dict[str, Any]
) -> Finding:
    """`period` counts steps, and `profile` is the shape at the times of `one_turn`."""
    clock, length, swing = sample.clock, period * sample.step, float(np.ptp(profile)) * sample.unit
    rows = float(length / sample.row_step)
    text = f"A cycle of {clock.span(length)}"
    if clock.span(length).split()[0] != figure(rows):
        text += f" ({counted(rows, 'reading')})"
    text += f" swings by {clock.amount(swing)} from trough to peak{manner}."
    shape = [float(f"{value * sample.unit:.4g}") for value in profile[::10]]
    details = {"amplitude": swing / 2, "duration": float(length), **details, "profile": shape}
    return Finding("cycle", bits, text, period=rows, details=details)


def _united(cycles: list[Cycle], sample: Sample) -> tuple[list[Cycle], Cycle] | None:
    """Cycles that are harmonics of one period, and that one cycle. Two plain tones stay two, in any ratio."""
    free = [cycle for cycle in cycles if cycle.frequency not in sample.calendar[1:]]
    best: tuple[list[Cycle], Cycle] | None = None
    for lowest, parts in itertools.product(free[: len(free) * (len(free) > 1)], range(1, 13)):
        base = lowest.frequency / parts
        numbers = {cycle: round(cycle.frequency / base) for cycle in free}
        members = [
            cycle
            for cycle, number in numbers.items()
            if 1 <= number <= MAX_HARMONIC and abs(cycle.frequency - number * base) * sample.span < 0.2
        ]
        tones = {numbers[cycle] * k for cycle in members for k in cycle.harmonics}
        plausible = len(members) > 2 or (len(members) == 2 and len(tones) > 2 and max(tones) <= 12)
        if plausible and base * sample.span > 2 * MIN_TURNS and (best is None or len(members) > len(best[0])):
            best = members, Cycle(base, tuple(sorted({1, *tones})))
    return best


def _room(fit: Fit) -> int:
    """How many more harmonics may be fitted."""
    used = sum(len(cycle.harmonics) for cycle in fit.model.of(Cycle))
    return min(64, fit.count // 6, max(4, MAX_COLUMN_VALUES // (2 * fit.sample.n))) - used


def _folded(frequencies: np.ndarray) -> np.ndarray:
    """As they appear at whole steps."""
    return np.abs(frequencies - np.rint(frequencies))


def _gains(fit: Fit, frequency: float, top: int) -> np.ndarray:
    """The bits that each of the first harmonics of a frequency may gain."""
    sums = harmonic_sums(phasors(fit.sample.times, frequency), fit.pull, top)
    noise = fit.filter.spectrum(frequency * np.arange(1, top + 1))
    return np.abs(sums) ** 2 * noise * LOG2_E / (fit.information * fit.count)


def _peaks(fit: Fit, taken: np.ndarray) -> Iterator[float]:
    """The frequency that stands out most from the noise, and with it the strongest, if that is another.

    An autoregression can mimic a cycle, and then only its strength gives it away.
    """
    sample = fit.sample
    on_grid = sample.even or not np.any(sample.times % 1)
    fineness = 1.0 if on_grid else 4.0
    fineness = min(fineness, max(MAX_GRID if sample.n > 2**12 else 2**17, 2 * sample.n) / sample.span)
    grid = fit.pull
    if not sample.even:
        grid = np.bincount(np.rint(sample.times * fineness).astype(np.int64), fit.pull)
    size = fft.next_fast_len(
        len(grid) * (4 if len(grid) < 2**13 else 2 if len(grid) < 2**17 else 1), real=True
    )
    scale = math.sqrt(fit.information * fit.count)
    transform = fft.rfft(np.multiply(grid, 1 / scale, dtype=np.float32), size)
    per_bin = fineness / size
    low, high = math.ceil(MIN_TURNS / sample.span / per_bin), min(len(transform), int(0.5 / per_bin) + 1)
    if high <= low:
        return
    bins, power = np.arange(low, high), np.abs(transform[low:high]) ** 2
    if len(bins) > 2**13:  # past the slowest, only each stretch's highest can win
        rest = power[2**10 : 2**10 + (len(power) - 2**10) // 256 * 256].reshape(-1, 256)
        tops = 2**10 + 256 * np.arange(len(rest)) + rest.argmax(axis=1)
        chosen = np.concatenate([np.arange(2**10), tops, np.arange(2**10 + rest.size, len(power))])
        bins, power = bins[chosen], power[chosen]
    noise = fit.filter.spectrum(bins * per_bin)
    gains = power * noise * LOG2_E
    for frequency in np.unique(_folded(taken)):
        gains[np.abs(bins * per_bin - frequency) * sample.span < 1] = 0
    picks = [int(np.argmax(gains))] * bool(
        gains.max() > (1.1 if sample.long else 0.8) * (NAME_BITS + math.log2(sample.n))
    )
    if not sample.long and (len(fit.filter.lags) > 1 or fit.filter.lags.sum() < -0.5):
        strongest = int(np.argmax(gains * noise * np.sin(np.pi * bins * per_bin) ** 2))
        picks += [strongest] * bool(gains[strongest] > 3)
    for pick in dict.fromkeys(picks):
        yield min(0.5, (bins[pick] + _offset(transform, int(bins[pick]), size < 2 * len(grid))) * per_bin)


def _offset(transform: np.ndarray, peak: int, unpadded: bool) -> float:
    """Where between the bins the peak lies."""
    if peak + 1 >= len(transform):
        return 0.0
    left, middle, right = (
        transform[peak - 1 : peak + 2] if unpadded else np.abs(transform[peak - 1 : peak + 2])
    )
    bend = 2 * middle - left - right
    offset = (left - right) / bend if unpadded else (right - left) / (2 * bend) if bend > 0 else 0.0
    return float(np.clip(np.real(offset), -0.5, 0.5))
