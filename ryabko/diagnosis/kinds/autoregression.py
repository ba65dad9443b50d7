"""Readings that follow the last few: a stationary autoregression, perhaps seen through white noise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ryabko.diagnosis.clock import figure
from ryabko.diagnosis.component import (
    NAME_BITS,
    NOTHING,
    SLOW_BITS,
    Memory,
    Model,
    coefficient_bits,
    whole_number_bits,
)
from ryabko.diagnosis.filters import Filter
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.law import typical_size
from ryabko.diagnosis.sample import Sample
from ryabko.diagnosis.spectrum import power, spaced
from ryabko.kernels.jit import summing_kernel

MAX_ORDER = 30
LAG_BITS = 2.0
VEIL_BITS = 8.0


@dataclass(frozen=True, eq=False)
class Autoregression(Memory):
    kind = "autoregression"
    partials: np.ndarray
    """The partial autocorrelation at each lag. Those that would not pay are 0."""
    kick: float | None = None
    """If given, the order is 1 and white noise is added, so that only this share of a shock lasts."""

    @classmethod
    def proposals(cls, fit: Fit) -> Iterator[Model]:
        if found := cls.fitted(fit):
            yield fit.model.replacing(Memory, found)
        gappy = not fit.sample.long and np.count_nonzero(fit.skips) > 1 + fit.count / 100
        if gappy and (found := cls._across_gaps(fit)):
            yield fit.model.replacing(Memory, found)
        if fit.spectrum.slow_bits < SLOW_BITS:
            return
        saved, (slowness, share) = fit.spectrum.best(_veiled, (0.5, math.log(fit.count / 4)), (-6, 0))
        if saved > NAME_BITS + VEIL_BITS and fit.worth_trying(saved):
            pole = 1 - math.exp(-slowness)
            yield fit.model.replacing(Memory, cls(np.array([pole]), pole * math.exp(share)))

    @classmethod
    def fitted(cls, fit: Fit, after: Filter | None = None, top: int = MAX_ORDER) -> "Autoregression | None":
        """The lags that pay for themselves, if any do, in the noise or in what a filter leaves of it."""
        top = max(1, min(top, fit.count // 10))
        if fit.sample.long:
            return cls._paying(
                _durbin(fit.spectrum.covariances(after, top)), np.full(top, fit.count), fit.count
            )
        noise = fit.noise if after is None else after.whiten(fit.noise)
        weights = np.ones(len(noise)) if fit.weights is None else fit.weights
        return cls._paying(*reflections(noise, weights, fit.skips, top), fit.count)

    @classmethod
    def _across_gaps(cls, fit: Fit) -> "Autoregression | None":
        """From all the pairs at each lag, where few long stretches are whole."""
        top, skips = min(MAX_ORDER, fit.count // 10), fit.skips
        reach = 4 * typical_size(fit.noise)
        values = spaced(fit.noise.clip(-reach, reach), skips, top)
        present = spaced(np.ones(len(skips)), skips, top)
        sums, pairs = (np.array([x[k:] @ x[: len(x) - k] for k in range(top + 1)]) for x in (values, present))
        partials = _durbin(sums / np.maximum(pairs, 1))
        # Pairs that differ from lag to lag disagree, and the more so the stronger the memory.
        return cls._paying(partials, pairs[1:] * np.prod(1 - partials**2) ** 0.5, fit.count)

    @classmethod
    def _paying(cls, partials: np.ndarray, counts: np.ndarray, n: int) -> "Autoregression | None":
        top, gains = len(partials), -counts / 2 * np.log2(1 - partials**2)
        chosen, best, total, last = np.zeros(top), (0.0, 0), 0.0, 0
        for lag in (np.flatnonzero(gains > 1) + 1).tolist():
            net = gains[lag - 1] - _lag_bits(partials[lag - 1], lag - last, n)
            if net > 0 or (lag == last + 1 and gains[lag:].max(initial=0) > 10):
                chosen[lag - 1], total, last = partials[lag - 1], total + net, lag
                best = max(best, (total, lag))
        return cls(chosen[: best[1]]) if best[1] else None

    @property
    def parameters(self) -> int:
        return int(np.count_nonzero(self.partials)) + (self.kick is not None)

    def lags(self) -> np.ndarray:
        return self._lags

    @cached_property
    def _lags(self) -> np.ndarray:
        lags = np.zeros(len(self.partials) * (self.kick is None))
        for k in np.flatnonzero(self.partials[: len(lags)]):
            lags[:k] -= self.partials[k] * lags[:k][::-1]
            lags[k] = self.partials[k]
        return lags

    def poles(self, span: float) -> tuple[np.ndarray, np.ndarray]:
        return (NOTHING, NOTHING) if self.kick is None else (self.partials, np.array([self.kick]))

    def cost(self, sample: Sample) -> float:
        used = np.flatnonzero(self.partials)
        apart = np.diff(used, prepend=-1)
        lags = sum(_lag_bits(self.partials[i], gap, sample.n) for i, gap in zip(used, apart, strict=True))
        veil = VEIL_BITS / 2 if sample.coarse else VEIL_BITS  # rounding is known to add white noise
        return NAME_BITS - LAG_BITS + lags + veil * (self.kick is not None)

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        order, first, sample = len(self.partials), float(self.partials[0]), fit.sample
        lags = self.partials if self.kick is not None else self.lags()
        roots = np.roots(np.append(1, -lags))
        slowest = complex(roots[np.argmax(np.abs(roots))])
        fading = -1 / math.log(min(abs(slowest), 1 - 1e-12))
        what = "change" if any(other.kind == "random_walk" for other in fit.model.of(Memory)) else "reading"
        if self.kick is not None:
            text = "Under white noise, the level wanders and returns"
        elif order == 1:
            verb = "follows" if first > 0 else "swings against"
            text = f"Each {what} {verb} the last, with coefficient {figure(first, 2 + (first > 0.99))}"
        elif self.parameters == 1:
            text = f"Each {what} echoes the one {order} before, with coefficient {figure(lags[-1], 2)}"
        else:
            text = f"Each {what} depends on the last {order}"
        turn = abs(np.angle(slowest))
        if self.parameters > 1 and 0 < turn < 3 and fading * turn > 1.5:
            text += f", and rings with a period near {sample.duration(2 * math.pi / turn)}"
        if 1 <= fading < sample.span and len(fit.model.of(Memory)) == 1:
            text += f"; a disturbance fades in about {sample.duration(float(f'{fading:.2g}'))}"
        return [Finding(self.kind, bits, text + ".", order=order, details={"coefficients": lags.tolist()})]


def _durbin(covariances: np.ndarray) -> np.ndarray:
    """The partial autocorrelations, as far as the covariances can be those of any series."""
    lags, partials = NOTHING, np.zeros(len(covariances) - 1)
    for k in range(len(partials)):
        left = covariances[0] - lags @ covariances[1 : k + 1]
        unexplained = covariances[k + 1] - lags @ covariances[k:0:-1]
        if not abs(unexplained) < left:
            break
        partials[k] = unexplained / left
        lags = np.append(lags - partials[k] * lags[::-1], partials[k])
    return partials


def _lag_bits(partial: float, gap: int, n: int) -> float:
    return LAG_BITS + whole_number_bits(gap) + coefficient_bits(partial * math.sqrt(n))


def _veiled(delay: np.ndarray, slowness: np.ndarray, share: np.ndarray) -> np.ndarray:
    pole = 1 - np.exp(-slowness)
    return power(1 - pole * (1 - np.exp(share)) * delay) / power(1 - pole * delay)


@summing_kernel
def reflections(
    values: np.ndarray, weights: np.ndarray, skips: np.ndarray, top: int
) -> tuple[np.ndarray, np.ndarray]:
    """Partial autocorrelations by Burg's lattice, from the stretches without a gap, and the pairs in each."""
    n = len(values)
    forward, backward, usable, found = np.empty(n), np.empty(n), np.empty(n), np.zeros(top)
    depth, run, counts = np.empty(n, np.int32), 0, np.zeros(top)
    for t in range(n):
        run = 0 if skips[t] else run + 1
        forward[t], backward[t], depth[t] = values[t], values[t], run
    for lag in range(1, top + 1):
        ahead, weight, reach, behind = forward[lag:], weights[lag:], depth[lag:], backward[: n - lag]
        cross = later = earlier = count = 0.0
        for t in range(n - lag):
            usable[t] = weight[t] * (reach[t] >= lag)
            count += reach[t] >= lag
            cross += usable[t] * ahead[t] * behind[t]
            later += usable[t] * ahead[t] * ahead[t]
            earlier += usable[t] * behind[t] * behind[t]
        if count < 8 or earlier <= 0:
            break
        # Burg's ratio stays below 1, but weights that follow the forward errors bias it.
        slope = cross / earlier
        if abs(slope) > 0.995:
            slope = 2 * cross / (earlier + max(later, earlier * slope * slope * (1 + 1e-9)))
        found[lag - 1], counts[lag - 1] = slope, count
        for t in range(n - lag):
            ahead[t], behind[t] = ahead[t] - slope * behind[t], behind[t] - slope * ahead[t]
    return found, counts
