"""A model fitted to a sample, and the length of the description that it gives.

The length is that of the components, of the linear coefficients, and of the shocks under their law. It leaves
out the bits that fix each value's last digits, which are the same for every model.
"""

import math
from functools import cached_property

import numpy as np

from ryabko.codes.base import LOG2_E
from ryabko.diagnosis.component import (
    NOTHING,
    Component,
    Exclusion,
    Feedback,
    Memory,
    Model,
    Spread,
    Term,
    coefficient_bits,
)
from ryabko.diagnosis.filters import Filter
from ryabko.diagnosis.law import Law, code
from ryabko.diagnosis.sample import Sample
from ryabko.diagnosis.spectrum import Spectrum

MAX_REWEIGHTINGS = 6
MAX_DOUBLES = 2**24  # a larger design is kept in single precision
CHUNK = 2**14


class Fit:
    """`near` is the fit of a similar model, from which weights and features start."""

    def __init__(self, sample: Sample, model: Model, near: "Fit | None" = None) -> None:
        if near and model.of(Feedback) and model.of(Term) != near.model.of(Term):
            near = Fit(sample, model.replacing(Feedback), near)  # features are those of this model's noise
        self.sample: Sample = sample
        self.model: Model = model
        self.skips: np.ndarray = _skips(sample, model)
        self.count = sample.n - sum(len(part.indices) for part in model.of(Exclusion))
        same = near is not None and all(near.model.of(role) == model.of(role) for role in (Memory, Exclusion))
        self.filter: Filter = near.filter if near and same else make_filter(model, sample, self.skips)
        self._places: dict[Component, slice] = {}
        design = self._design(near)
        self.weights: np.ndarray | None = near.weights if near else None
        """For least squares on the shocks. None where they are all alike."""
        self.bits = math.inf
        if not np.abs(design[0, -1]) + np.abs(design[1]).max() < 1e30:
            return  # a filter too near instability for double precision
        law = near.law if near else None
        for _ in range(MAX_REWEIGHTINGS):
            before, unweighted = self.bits, self.weights is None
            law = self._solve(design, law)
            if before - self.bits < 0.5 + 1e-5 * self.count or (unweighted and self.weights is None):
                break
        self.mean_information = float(np.einsum("i,i", design[1], design[1], dtype=float))
        self.data_bits = self.bits + self.filter.widening
        self.bits = self.data_bits + self._statement_bits()

    def _design(self, near: "Fit | None") -> np.ndarray:
        """Whitened rows: the values, a constant, the terms' columns, and the features."""
        terms = self.model.of(Term)
        features = {part: part.features(near) for part in self.model.of(Feedback) if near}
        size = 2 + sum(len(term.frequencies) for term in terms) + sum(map(len, features.values()))
        design, row = (
            np.empty((size, self.sample.n), float if size * self.sample.n < MAX_DOUBLES else np.float32),
            2,
        )
        self.filter.whiten(self.sample.values, design[0])
        design[1] = 1
        self.filter.whiten(design[1], design[1])
        for term in terms:
            self._places[term] = slice(row - 1, row - 1 + len(term.frequencies))
            for column in term.columns(self.sample):
                self.filter.whiten(column, design[row])
                row += 1
        for part, block in features.items():
            self._places[part] = slice(row - 1, row - 1 + len(block))
            design[row : row + len(block)] = block * (self.skips >= 0)
            row += len(block)
        return design

    def _solve(self, design: np.ndarray, near: Law | None) -> Law:
        gram = _gram(design, self.weights)
        norms = np.sqrt(np.diag(gram)[1:])
        norms[norms < 1e-100] = 1
        # The ridge keeps columns that repeat each other solvable; neither then earns its cost.
        inverse = np.linalg.inv(gram[1:, 1:] / np.outer(norms, norms) + 1e-12 * np.eye(len(norms)))
        self._covariance = inverse / np.outer(norms, norms)
        self._coefficients = self._covariance @ gram[0, 1:]
        self.errors: np.ndarray = _combined(np.append(1, -self._coefficients), design)
        """The shocks, before any varying spread is taken out. 0 for an excluded value."""
        self.variances: np.ndarray | None = None
        for spread in self.model.of(Spread):
            self.variances = spread.variances(self.errors, self.sample, self.skips)
        self.shocks: np.ndarray = (
            self.errors if self.variances is None else self.errors / np.sqrt(self.variances)
        )
        self.law: Law
        self.law, self.bits = code(self.errors, self.variances, self.skips, near)
        # Scale the covariance from the weights that were used to the information that the law has.
        used = 1.0 if self.weights is None else float(np.mean(self.weights))
        self.information = self.law.information
        """The mean information in a shock about a shift."""
        self.weights = None if self.law.normal else self.law.weights(self.shocks)
        if self.variances is not None:
            self.information *= float(np.mean(1 / self.variances))
            self.weights = (1 / self.law.variance if self.weights is None else self.weights) / self.variances
        self._covariance *= used / self.information
        return self.law

    def _statement_bits(self) -> float:
        deviations = np.sqrt(np.maximum(np.diag(self._covariance), 1e-300))
        self._scores = self._coefficients / deviations
        level = math.log2(1 + self.sample.variance * self.mean_information * self.information) / 2
        parts = sum(component.cost(self.sample) for component in self.model.components)
        apart = sum(part.value_bits(self) for part in self.model.of(Exclusion))
        # A component's cost counts its place among all; their order carries nothing.
        kinds = [term.kind for term in self.model.of(Term)]
        orders = sum(math.lgamma(kinds.count(kind) + 1) for kind in set(kinds)) * LOG2_E
        return level + sum(map(coefficient_bits, self._scores[1:].tolist())) + parts + apart - orders

    def coefficients(self, component: Component) -> np.ndarray:
        return self._coefficients[self._places[component]]

    def scores(self, component: Component) -> np.ndarray:
        """The coefficients in standard errors."""
        return self._scores[self._places[component]]

    def saving(self, component: Component) -> float:
        """Wald's estimate of the bits that a term or feedback saves, if the rest keep their structure."""
        place = self._places[component]
        own = self._coefficients[place]
        square = max(0.0, float(own @ np.linalg.lstsq(self._covariance[place, place], own)[0]))
        gain = self.count / 2 * math.log2(1 + square / self.count)
        return gain - component.cost(self.sample) - sum(map(coefficient_bits, self._scores[place].tolist()))

    def shape(self, term: Term) -> np.ndarray:
        return term.shape(self.sample, self.coefficients(term))

    @cached_property
    def noise(self) -> np.ndarray:
        """The values less the terms, about their own mean."""
        if self.filter.white and self.count == self.sample.n and not self.model.of(Feedback):
            return self.errors
        noise = self.sample.values.copy()
        for term in self.model.of(Term):
            noise -= self.shape(term)
        noise -= noise.mean() if self.count == len(noise) else noise.mean(where=self.skips >= 0)
        return noise

    @cached_property
    def pull(self) -> np.ndarray:
        """The slope of the log-likelihood in each value's mean. Heavy tails damp it."""
        if self.weights is None:
            return self.plain_pull
        return self.filter.transposed(self.errors * self.weights)

    @cached_property
    def plain_pull(self) -> np.ndarray:
        """The same as if the shocks were normal, so that a lone jump shows at its full size."""
        weight = 1 / self.law.variance if self.variances is None else 1 / (self.law.variance * self.variances)
        return self.filter.transposed(self.errors * weight)

    def worth_trying(self, saved: float) -> bool:
        """Whether a memory that saves so much by Whittle's approximation may beat the present one."""
        cost = sum(memory.cost(self.sample) for memory in self.model.of(Memory))
        return saved > self.spectrum.saved - cost - 10 - self.count * (0.002 if self.sample.long else 0.01)

    @cached_property
    def spectrum(self) -> Spectrum:
        damped = self.errors if self.weights is None else self.errors * np.sqrt(self.weights)
        return Spectrum(damped, self.skips, self.filter, self.count)


def make_filter(model: Model, sample: Sample, skips: np.ndarray) -> Filter:
    lags, poles, kicks = NOTHING, NOTHING, NOTHING
    for memory in model.of(Memory):
        own_poles, own_kicks = memory.poles(sample.span)
        lags, poles = np.append(lags, memory.lags()), np.append(poles, own_poles)
        kicks = np.append(kicks, own_kicks)
    return Filter(lags, poles, kicks, skips)


def _skips(sample: Sample, model: Model) -> np.ndarray:
    skips = sample.skips
    for part in model.of(Exclusion):
        skips = skips.copy()
        for index in part.indices:
            if index + 1 < sample.n:
                skips[index + 1] += skips[index] + 1
            skips[index] = -1
    return skips


def _gram(design: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    if weights is None and design.dtype == float:
        return design @ design.T
    gram = np.zeros((len(design), len(design)))
    for start in range(0, design.shape[1], CHUNK):
        block = design[:, start : start + CHUNK].astype(float, copy=False)
        gram += (block if weights is None else block * weights[start : start + CHUNK]) @ block.T
    return gram


def _combined(factors: np.ndarray, design: np.ndarray) -> np.ndarray:
    if design.dtype == float:
        return factors @ design
    return np.concatenate([factors @ design[:, at : at + CHUNK] for at in range(0, design.shape[1], CHUNK)])
