"""Noise whose power falls as 1/f^(2d), as flicker noise does: fractional integration of order d."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ryabko.diagnosis.clock import figure
from ryabko.diagnosis.component import NAME_BITS, SLOW_BITS, Memory, Model, coefficient_bits
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.kinds.autoregression import Autoregression
from ryabko.diagnosis.sample import Sample
from ryabko.diagnosis.spectrum import power

ORDERS = (0.05, 0.88)
POLE_SPACING = 1.5  # in the logarithm of the rate
RARITY_BITS = 3.0
SHARE_BITS = 6.0


@dataclass(frozen=True, eq=False)
class LongMemory(Memory):
    kind = "long_memory"
    d: float
    share: float = 1.0
    """Scales all that lasts of a shock. Below 1 it stands for added white noise."""

    @classmethod
    def proposals(cls, fit: Fit) -> Iterator[Model]:
        if fit.spectrum.slow_bits < SLOW_BITS:
            return
        plain, (d,) = fit.spectrum.best(_fractional, ORDERS)
        if plain < NAME_BITS / 2:
            return
        if fit.worth_trying(plain):
            yield fit.model.replacing(Memory, cls(d))
        saved, (d, share) = fit.spectrum.best(_veiled, ORDERS, (-4, 0.3))
        if saved > plain + SHARE_BITS / 2 and fit.worth_trying(saved):
            yield fit.model.replacing(Memory, cls(d, math.exp(share)))
        saved, (d, lag) = fit.spectrum.best(_with_lag, ORDERS, (-0.9, 0.96))
        if saved > plain + NAME_BITS and lag and fit.worth_trying(saved):
            yield fit.model.replacing(Memory, cls(d), Autoregression(np.array([lag])))

    @property
    def parameters(self) -> int:
        return 1 + (self.share != 1)

    @property
    def unsettled(self) -> bool:
        """Whether d may be 1/2 or more, so that the noise has no mean."""
        return self.d >= 0.45

    def poles(self, span: float) -> tuple[np.ndarray, np.ndarray]:
        """The response at lag k is (sin πd/π) ∫ exp(−(k + d)r)·(1 − exp(−r))^−d dr, a mixture of decays.

        The trapezoid rule in log r gives the poles. One more stands for all that outlast the series.
        """
        d = self.d
        rates = 2.5 * np.exp(-POLE_SPACING * np.arange(math.ceil(math.log(5 * span) / POLE_SPACING)))
        kicks = POLE_SPACING * rates * np.exp(-(1 + d) * rates) * (-np.expm1(-rates)) ** -d
        first, ratio = rates[-1] * math.exp(-POLE_SPACING), math.exp(-POLE_SPACING * (1 - d))
        kicks = np.append(kicks, POLE_SPACING * first ** (1 - d) / (1 - ratio))
        rates = np.append(rates, first * (1 - ratio) / (1 - ratio * math.exp(-POLE_SPACING)))
        return np.exp(-rates), self.share * math.sin(math.pi * d) / math.pi * kicks

    def cost(self, sample: Sample) -> float:
        order = coefficient_bits(self.d * math.sqrt(sample.n))
        return NAME_BITS + RARITY_BITS + order + SHARE_BITS * (self.share != 1)

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        averaging = "does not settle the mean" if self.unsettled else "settles the mean only slowly"
        text = (
            f"The noise has long memory, with power like 1/f^{figure(2 * self.d, 2)}"
            f"{' under white noise' * (self.share < 0.8)}: averaging for longer {averaging}."
        )
        return [Finding(self.kind, bits, text, details={"exponent": 2 * self.d})]


def _fractional(delay: np.ndarray, d: np.ndarray) -> np.ndarray:
    return power(1 - delay) ** -d


def _veiled(delay: np.ndarray, d: np.ndarray, share: np.ndarray) -> np.ndarray:
    return power(1 + np.exp(share) * (np.exp(-d * np.log(1 - delay)) - 1))


def _with_lag(delay: np.ndarray, d: np.ndarray, lag: np.ndarray) -> np.ndarray:
    return _fractional(delay, d) / power(1 - lag * delay)
