"""The search on a long series, where each fit is dear.

A stretch from the middle suggests the memory and the fast cycles, and block means suggest the slow terms.
Only that draft, and what a few scans of the whole series add to it, are fitted at full length.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from ryabko.diagnosis.component import Component, Feedback, Memory, Model, Term
from ryabko.diagnosis.fit import Fit, make_filter
from ryabko.diagnosis.harmonics import harmonic_sums, phasors
from ryabko.diagnosis.kinds import FAULTS, FINE_STRUCTURE, MEMORIES, TERMS, Kinds
from ryabko.diagnosis.kinds.cycle import MAX_COLUMN_VALUES, Cycle
from ryabko.diagnosis.kinds.sharp_cycle import SharpCycle
from ryabko.diagnosis.kinds.step import SHORTEST, Step
from ryabko.diagnosis.kinds.trend import Trend
from ryabko.diagnosis.sample import Sample
from ryabko.diagnosis.search import polish, prune, quick_search, shortest, tried, without

SCANNED: Kinds = (SharpCycle, *FAULTS, Cycle, Step, *FINE_STRUCTURE)
STRETCH = 4096
BLOCKS = 1024
MAX_ADDED = 8  # rounds of one kind
WORTH_A_FIT = 4.0  # bits


def search_long(sample: Sample) -> Fit:
    middle = (sample.n - STRETCH) // 2
    stretch = quick_search(sample.take(slice(middle, middle + STRETCH)), (Trend, Cycle), memory_first=True)
    cycles, rest, room = [], sample.values, MAX_COLUMN_VALUES // (2 * sample.n)
    for cycle in stretch.model.of(Cycle):
        if cycle.frequency * stretch.sample.span > 6:
            cycle = _strongest(cycle, stretch, room)
            room -= len(cycle.harmonics)
            cycle, wave = _followed(cycle, rest, sample, stretch.sample.span)
            cycles.append(cycle)
            rest = rest - wave
    draft = Model((*stretch.model.of(Memory), *cycles, *_slow_terms(sample, rest, stretch)))
    fit = _refitted(Fit(sample, draft))
    for kind in SCANNED:
        for _ in range(MAX_ADDED if issubclass(kind, Term) else 1 + (kind in FAULTS)):
            # A cycle that needs many harmonics gives away the period of its sudden edges.
            rivals = (SharpCycle,) if kind is Cycle and fit.model.of(Cycle) else ()
            better = shortest(fit, tried(fit, (kind, *rivals)))
            if better is fit:
                break
            fit = _refitted(better)
    for part in fit.model.of(Feedback):
        fit = shortest(fit, [without(fit, part)]) if fit.saving(part) < 0 else fit
    return fit


def _refitted(fit: Fit) -> Fit:
    """Tune the components and choose the memory again, in one fit where that works."""
    for _ in range(6):
        tuned = Model(tuple(part.refined(fit) for part in fit.model.components))
        memory = _memory(fit)
        models = dict.fromkeys(
            [tuned.replacing(Memory, *memory), fit.model.replacing(Memory, *memory), tuned]
        )
        changed = (model for model in models if set(model.components) != set(fit.model.components))
        trials = (Fit(fit.sample, model, fit) for model in changed)
        better = next((trial for trial in trials if trial.bits < fit.bits), None)
        if better is None:
            break
        gain, fit = fit.bits - better.bits, better
        if gain < 5e-4 * fit.count:
            break
    pruned = prune(fit)
    return fit if pruned is fit else polish(pruned)


def _memory(fit: Fit) -> list[Memory]:
    """The memory that is shortest by Whittle's approximation, which needs no pass over the values."""
    spectrum = fit.spectrum

    def bits(model: Model) -> float:
        shape = make_filter(model, fit.sample, fit.skips[:1]).spectrum(spectrum.frequencies)
        return float(spectrum.bits(shape)) + sum(part.cost(fit.sample) for part in model.of(Memory))

    models = [fit.model.replacing(Memory), *(model for kind in MEMORIES for model in kind.proposals(fit))]
    models += [fit.model.minus(part) for part in fit.model.of(Memory)]
    best = min(models, key=bits)
    return (best if bits(best) < bits(fit.model) - WORTH_A_FIT else fit.model).of(Memory)


def _strongest(cycle: Cycle, fit: Fit, most: int) -> Cycle:
    """With only as many harmonics as memory allows."""
    scores = fit.scores(cycle)
    ranking = np.argsort(-np.hypot(scores[::2], scores[1::2]))[: max(1, most)]
    return replace(cycle, harmonics=tuple(sorted({1, *(cycle.harmonics[i] for i in ranking)})))


def _followed(cycle: Cycle, values: np.ndarray, sample: Sample, seen: float) -> tuple[Cycle, np.ndarray]:
    """A cycle seen over a short span, tuned to the drift of its phase over the whole, and its shape."""
    turns = phasors(sample.times, cycle.frequency)
    if cycle.frequency not in sample.calendar and cycle.frequency != 0.5:
        starts = np.arange(0, sample.n, 64)
        turns *= values
        sums, width = np.add.reduceat(turns, starts), max(seen / 4, sample.span / 2**14)
        cells = (sample.times[starts] / width).astype(np.int64)
        drift = np.bincount(cells, sums.real) + 1j * np.bincount(cells, sums.imag)
        size = fft.next_fast_len(64 * len(drift))
        offset = fft.fftfreq(size, width)[np.argmax(np.abs(fft.fft(drift, size)))]
        cycle = replace(cycle, frequency=cycle.frequency - float(offset))
        turns = phasors(sample.times, cycle.frequency)
    sums = harmonic_sums(turns, values, max(cycle.harmonics))[np.array(cycle.harmonics) - 1]
    sums *= (1 if cycle.frequency == 0.5 else 2) / sample.n
    return cycle, cycle.shape(sample, np.column_stack([sums.real, sums.imag]).ravel())


def _slow_terms(sample: Sample, values: np.ndarray, stretch: Fit) -> list[Component]:
    size = sample.n // BLOCKS
    blocks = values[: sample.n // size * size].reshape(-1, size)
    means = blocks.mean(axis=1) if stretch.law.tail > 2 else np.median(blocks, axis=1)
    firsts = sample.take(slice(0, blocks.size, size))
    coarse = replace(
        firsts, values=means, times=firsts.times / size, step=sample.step * size, joins=firsts.joins / size
    )
    terms: list[Component] = []
    wanders = any(memory.kind != "autoregression" for memory in stretch.model.of(Memory))
    for term in quick_search(coarse, TERMS, memory_first=wanders).model.of(Term):
        if isinstance(term, Cycle):
            known = [own for own in sample.calendar if abs(own * size / term.frequency - 1) < 1e-9]
            term = replace(term, frequency=known[0] if known else term.frequency / size)
        elif isinstance(term, Step):
            term = Step(_likeliest_step(values, term.index * size, (SHORTEST - 1) * size // 2))
        elif isinstance(term, SharpCycle):
            term = SharpCycle(term.period * size, tuple((edge + 0.5) * size for edge in term.edges))
        terms.append(term)
    return terms


def _likeliest_step(values: np.ndarray, guess: int, reach: int) -> int:
    near = values[guess - reach : guess + reach]
    before = np.arange(1, len(near))
    squares = np.cumsum(near - near.mean())[:-1] ** 2 / (before * (len(near) - before))
    return guess - reach + 1 + int(np.argmax(squares))
