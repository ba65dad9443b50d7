"""The findings of a fitted model, each with the bits that it saves."""

from ryabko.diagnosis.component import Component, Feedback, Memory, Term
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.search import rough_bits, without

LEAST = 0.1  # bits; the search kept each component, whatever an estimate of its saving says


def findings_of(fit: Fit) -> list[Finding]:
    savings = {part: saving(fit, part) for part in fit.model.components}
    told: dict[Component, float] = {}
    for part in sorted(savings, key=lambda part: -savings[part]):
        owner = next((other for other in told if other.absorbs(part, fit)), part)
        told[owner] = told.get(owner, 0.0) + savings[part]
    return [finding for part, bits in told.items() for finding in part.findings(fit, max(bits, LEAST))]


def saving(fit: Fit, part: Component) -> float:
    if isinstance(part, Term) and (fit.weights is None or fit.sample.long):
        return fit.saving(part)
    if isinstance(part, Memory) and fit.sample.long and not fit.model.of(Feedback):
        now = fit.data_bits + sum(memory.cost(fit.sample) for memory in fit.model.of(Memory))
        return rough_bits(fit.model.minus(part), fit) - now
    return without(fit, part).bits - fit.bits
