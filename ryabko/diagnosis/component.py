"""What a kind of finding must provide, the roles that it can play, and a model as a set of components."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self, TypeVar

import numpy as np

from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.sample import Sample

if TYPE_CHECKING:
    from ryabko.diagnosis.fit import Fit

NAME_BITS = 7.0
"""To say that one more component follows, and of which kind."""
SLOW_BITS = 4.0
"""Of excess power at low frequencies, below which no slow memory is looked for."""
NOTHING = np.zeros(0)


class Component:
    """One part of a model. Components are immutable."""

    kind: ClassVar[str]

    @classmethod
    def proposals(cls, fit: "Fit") -> Iterator["Model"]:
        """Models that may be shorter than the fitted one, for a component of this kind. Hints need not be
        right, since each is fitted and measured before it is believed."""
        return iter(())

    def cost(self, sample: Sample) -> float:
        """The bits that state it. The fit adds those of linear coefficients."""
        raise NotImplementedError

    def refined(self, fit: "Fit") -> Self:
        """Itself with better parameters, if it sees any."""
        return self

    def absorbs(self, other: "Component", fit: "Fit") -> bool:
        """Whether another component, which saves less, is better told as a part of this one."""
        return False

    def findings(self, fit: "Fit", bits: float) -> list[Finding]:
        """What to tell the user, given that it saves so many bits."""
        raise NotImplementedError


class Term(Component):
    """A part of the mean: a weighted sum of columns."""

    def columns(self, sample: Sample) -> Iterator[np.ndarray]:
        raise NotImplementedError

    @property
    def frequencies(self) -> np.ndarray:
        """For each column, the frequency near which fitting it takes power from the noise."""
        raise NotImplementedError

    def shape(self, sample: Sample, coefficients: np.ndarray) -> np.ndarray:
        total = np.zeros(sample.n)
        for coefficient, column in zip(coefficients, self.columns(sample), strict=True):
            total += coefficient * column
        return total


class Memory(Component):
    """A part of the linear filter that makes the noise from its shocks; see `kernels`."""

    @property
    def parameters(self) -> int:
        raise NotImplementedError

    def lags(self) -> np.ndarray:
        return NOTHING

    def poles(self, span: float) -> tuple[np.ndarray, np.ndarray]:
        """The poles and their kicks."""
        return NOTHING, NOTHING


class Feedback(Component):
    """Predicts the shocks from the past, by a weighted sum of features."""

    def features(self, fit: "Fit") -> np.ndarray:
        raise NotImplementedError


class Spread(Component):
    """Lets the size of the shocks vary."""

    def variances(self, errors: np.ndarray, sample: Sample, skips: np.ndarray) -> np.ndarray:
        """In any unit."""
        raise NotImplementedError


class Exclusion(Component):
    """Values that are stated apart, and are missing for the rest of the model."""

    indices: np.ndarray

    def value_bits(self, fit: "Fit") -> float:
        raise NotImplementedError


Role = TypeVar("Role", bound=Component)


@dataclass(frozen=True)
class Model:
    components: tuple[Component, ...] = ()

    def of(self, role: type[Role]) -> list[Role]:
        return [component for component in self.components if isinstance(component, role)]

    def plus(self, *added: Component) -> "Model":
        return Model((*self.components, *added))

    def minus(self, *removed: Component) -> "Model":
        return Model(tuple(component for component in self.components if component not in removed))

    def replacing(self, role: type[Component], *added: Component) -> "Model":
        return self.minus(*self.of(role)).plus(*added)


def coefficient_bits(score: float) -> float:
    """To state a coefficient that lies `score` standard errors from 0, under a Cauchy law of scale 5.

    The cell is √(2π) standard errors wide, as in Laplace's approximation to the mixture.
    """
    return math.log2(5 * math.sqrt(math.pi / 2) * (1 + score * score / 25))


def whole_number_bits(number: float) -> float:
    """To state a number from 1 up, under the law 1/(k(k + 1))."""
    return math.log2(number * (number + 1))


def choice_bits(n: int, chosen: int) -> float:
    """To say which of `n` places are chosen, and how many."""
    ways = math.lgamma(n + 1) - math.lgamma(chosen + 1) - math.lgamma(n - chosen + 1)
    return ways / math.log(2) + whole_number_bits(chosen)
