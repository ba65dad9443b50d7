"""A level that wanders and does not return, perhaps seen through noise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ryabko.diagnosis.clock import figure
from ryabko.diagnosis.component import NAME_BITS, SLOW_BITS, Memory, Model
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit, make_filter
from ryabko.diagnosis.kinds.autoregression import Autoregression
from ryabko.diagnosis.sample import Sample
from ryabko.diagnosis.spectrum import power

KICK_BITS = 6.0


@dataclass(frozen=True, eq=False)
class RandomWalk(Memory):
    kind = "random_walk"
    kick: float = 1.0
    """The share of a shock that lasts. Below 1, the rest is noise on the readings."""

    @classmethod
    def proposals(cls, fit: Fit) -> Iterator[Model]:
        spectrum, shares = fit.spectrum, (math.log(4 / fit.count), 0.5)
        if spectrum.slow_bits < SLOW_BITS:
            return
        saved, (share,) = spectrum.best(_walk, shares)
        with_lag, (lagged_share, lag) = spectrum.best(_walk_with_lag, shares, (-0.9, 0.96))
        if with_lag > max(3 * NAME_BITS, saved + NAME_BITS) and lag and fit.worth_trying(with_lag):
            yield fit.model.replacing(Memory, cls(math.exp(lagged_share)), Autoregression(np.array([lag])))
        strong = saved > 0.5 * fit.count
        for walk in [cls(math.exp(share))] * (saved > NAME_BITS) + [cls()] * strong:
            model = fit.model.replacing(Memory, walk)
            if fit.worth_trying(saved):
                yield model
            skips = fit.skips[:1] if fit.sample.long else fit.skips  # only its spectrum is needed then
            if strong and (rest := Autoregression.fitted(fit, make_filter(model, fit.sample, skips))):
                yield model.plus(rest)

    @property
    def parameters(self) -> int:
        return int(self.kick != 1)

    def poles(self, span: float) -> tuple[np.ndarray, np.ndarray]:
        return np.ones(1), np.array([self.kick])

    def cost(self, sample: Sample) -> float:
        return NAME_BITS + KICK_BITS * self.parameters

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        sample = fit.sample
        shock = math.sqrt(float(fit.errors @ fit.errors) / fit.count) * sample.unit
        stride = shock * self.kick / max(1 - fit.filter.lags.sum(), sample.span**-0.5)
        name, length = sample.clock.rate_unit(sample.span * sample.step / 30)
        text = (
            "The level wanders like a random walk, by about "
            f"{sample.clock.amount(stride * math.sqrt(length / sample.step), 2)} per {name}"
        )
        if self.kick < 0.9 and not len(fit.filter.lags):
            text += f", under noise of {figure(shock * math.sqrt(1 - self.kick), 2)}"
        return [Finding(self.kind, bits, text + ".", details={"step_deviation": stride})]


def _walk(delay: np.ndarray, share: np.ndarray) -> np.ndarray:
    return power(1 - (1 - np.exp(share)) * delay) / power(1 - delay)


def _walk_with_lag(delay: np.ndarray, share: np.ndarray, lag: np.ndarray) -> np.ndarray:
    return _walk(delay, share) / power(1 - lag * delay)
