"""Measure the overall verdict of `ryabko.nist` on sound and on flawed streams.

python scripts/studies/nist_size.py size --bits 100000 --streams 20000    false alarms, and the tolerances
python scripts/studies/nist_size.py tails                                 far tails, exact or sampled
python scripts/studies/nist_size.py power                                 detection of small flaws
"""

import argparse
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numba
import numpy as np
from scipy import special, stats

from ryabko import nist
from ryabko.core.sample import PackedBits
from ryabko.nist import probabilities, verdict
from ryabko.nist.outcome import Outcome, chi_square_pvalue, class_outcome, normal_pvalue
from ryabko.nist.patterns import template_outcome
from ryabko.nist.spectrum import PEAK_THRESHOLD, spectral_outcome
from ryabko.nist.walks import reach_probability, visits_outcome

BATCH = 1000
# The last is about the smallest p-value that a verdict on 1,000 streams asks for at alpha = 1e-6.
LEVELS = (1e-4, 1e-9, 1e-13)

Law = tuple[Outcome, np.ndarray]
"""Outcomes, and the probability under the null that each one stands for."""


def sound_run(rng: np.random.Generator, bits: int) -> nist.Results:
    return nist.run(PackedBits(rng.integers(0, 256, -(-bits // 8), np.uint8), bits))


def size(rng: np.random.Generator, bits: int, streams: int, max_runs: int) -> None:
    """Split the streams into disjoint runs of each size, and count the runs that are rejected."""
    verdicts, flagged = defaultdict(list), Counter()
    standard, refined = defaultdict(list), defaultdict(list)
    for start in range(0, streams, BATCH):
        batch = [sound_run(rng, bits) for _ in range(min(BATCH, streams - start))]
        for group in (1, 10, 100, 1000):
            for first in range(0, len(batch) - group + 1, group)[: max_runs - len(verdicts[group])]:
                summary = nist.summarize(batch[first : first + group])
                verdicts[group].append(summary.overall.pvalue)
                flagged[group] += "*" in summary.final_report()
        for results in batch:
            for name, values in results._refined.items():
                standard[name].append(np.array(results[name].pvalues))
                refined[name].append(values)

    print(f"{streams:,} sound streams of {bits:,} bits")
    print("streams a run   runs  rejected at 0.01  at 0.001  at 1e-6  with a row flagged by NIST")
    for group, pvalues in verdicts.items():
        high, middle, low = (sum(p <= alpha for p in pvalues) for alpha in (0.01, 0.001, 1e-6))
        print(f"{group:13} {len(pvalues):6} {high:17} {middle:9} {low:8} {flagged[group]:27}")

    print("\nRefined p-values of each test; the mean and the distance are those of its worst row.")
    print(f"{'test':24} streams  mean -ln p  (standard)  (s.e.)  distance  p < 0.01")
    for name in (name for name in nist.TESTS if name in refined):
        rough, fine = np.array(standard[name]), np.array(refined[name])
        means = [(-np.log(np.maximum(p, 1e-300))).mean(axis=0).max() for p in (fine, rough)]
        distance = max(map(verdict.distance_from_uniform, np.sort(fine.T)))
        print(
            f"{name:24}{len(fine):8}{means[0]:12.3f}{means[1]:12.3f}{len(fine) ** -0.5:8.3f}"
            f"{distance:10.3f}{(fine < 0.01).mean():10.4f}"
        )
    print(
        f"{'tolerance':32}{verdict.TAIL_TOLERANCE:12.3f}{verdict.SHAPE_TOLERANCE:30.3f}"
        f"{verdict.FAILURE_TOLERANCE:10.4f}"
    )


def balance_law(n: int) -> Law:
    """Of Frequency, and of the refined Runs test on one bit more."""
    ones = np.arange(n + 1)
    pvalues = normal_pvalue((2 * ones - n) / math.sqrt(n))
    return Outcome(ones, pvalues, pvalues), stats.binom.pmf(ones, n, 0.5)


def reach_law(n: int) -> Law:
    """Of the greatest distance of a random walk from its start, from walks between absorbing walls."""

    def reaching(distance: int) -> float:
        places, absorbed = np.eye(1, 2 * distance - 1, distance - 1)[0], 0.0
        for _ in range(n):
            spread = np.convolve(places, [0.5, 0, 0.5])
            places, absorbed = spread[1:-1], absorbed + spread[0] + spread[-1]
        return absorbed

    distances = range(1, n + 1)
    pvalues = np.array([reach_probability(distance, n) for distance in distances])
    return Outcome(distances, pvalues, pvalues), -np.diff([*map(reaching, distances), 0])


def visits_law(state: int, cycles: int) -> Law:
    """A binomial number of cycles reach the state, and each stays for a geometric number of visits."""
    visits, reaching = np.arange(12 * cycles), np.arange(1, cycles + 1)[:, None]
    rate = 1 / (2 * state)
    joint = stats.binom.pmf(reaching, cycles, rate) * stats.nbinom.pmf(visits - reaching, reaching, rate)
    mass = joint.sum(axis=0) + (visits == 0) * (1 - rate) ** cycles
    return visits_outcome(visits, np.array(state), cycles, cycles), mass


def class_law(
    rng: np.random.Generator, exact: np.ndarray, total: int, tabled: np.ndarray | None = None
) -> Law:
    """Class counts from a Dirichlet mixture that is wider than the null."""
    prior, draws = 0.3 + exact * total / 8, 10**6
    counts = rng.multinomial(total, rng.dirichlet(prior, draws))
    proposal = (special.gammaln(counts + prior) - special.gammaln(prior)).sum(axis=1)
    proposal += special.gammaln(prior.sum()) - special.gammaln(total + prior.sum())
    return class_outcome(counts, exact, tabled), np.exp(counts @ np.log(exact) - proposal) / draws


def block_law(rng: np.random.Generator, exact: np.ndarray, blocks: int, judge: Callable[..., Outcome]) -> Law:
    """Independent counts, one a block, drawn from a flattened copy of their distribution."""
    proposal, draws = exact**0.15 / (exact**0.15).sum(), 10**6
    counts = rng.choice(len(exact), (blocks, draws), p=proposal)
    return judge(counts), (exact[counts] / proposal[counts]).prod(axis=0) / draws


def block_frequency_outcome(ones: np.ndarray) -> Outcome:
    pvalues = chi_square_pvalue(((2 * ones - 128) ** 2).sum(axis=0) / 128, len(ones))
    return Outcome(ones, pvalues, pvalues)


def match_distribution(length: int, block: int) -> np.ndarray:
    """Of the matches of a template that cannot overlap itself, from their generating function.

    G(t) = G(t − 1) + (z − 1)·2^−m·G(t − m), by inclusion and exclusion on a match that ends at bit t.
    """
    recent = [np.eye(1, 30 * block // 2**length)[0]] * length
    for _ in range(block - length + 1):
        recent = [*recent[1:], recent[-1] + (np.append(0, recent[0][:-1]) - recent[0]) / 2**length]
    return recent[-1].clip(0)


def peak_law(rng: np.random.Generator, n: int, walkers: int = 200, moves: int = 100) -> Law:
    """By splitting: keep the streams whose count is past each value in turn, and stir them there."""

    def low_peaks(steps: np.ndarray) -> np.ndarray:
        return (np.abs(np.fft.rfft(steps)[:, : n // 2]) < math.sqrt(PEAK_THRESHOLD * n)).sum(axis=1)

    middle = round(0.95 * n / 2)
    mass = np.zeros(n // 2 + 1)
    for sign, first in ((1, middle), (-1, middle - 1)):
        steps = rng.choice([-1.0, 1.0], (walkers, n))
        counts, beyond = low_peaks(steps), 1.0
        for edge in range(first, len(mass) if sign > 0 else -1, sign):
            past = np.flatnonzero(sign * counts >= sign * edge)
            beyond *= len(past) / walkers
            if beyond < LEVELS[-1] / 1e4:
                break
            chosen = rng.choice(past, walkers)
            steps, counts = steps[chosen], counts[chosen]
            for _ in range(moves):
                trial = steps.copy()
                trial[np.arange(walkers), rng.integers(0, n, (2, walkers))] *= -1
                trial_counts = low_peaks(trial)
                kept = sign * trial_counts >= sign * edge
                steps[kept], counts[kept] = trial[kept], trial_counts[kept]
            mass[edge] = beyond * np.mean(counts == edge)
    return spectral_outcome(np.arange(len(mass)), n, corrected=False), mass


@numba.njit
def urn_stream(uniforms: np.ndarray, order: int, prior: float, folded: bool) -> tuple[np.ndarray, float]:
    """Bits from a Pólya urn a context, and their log weight. `folded` adds the bit before the context."""
    counts, bits = np.full((2**order, 2), prior), np.empty(len(uniforms), np.uint8)
    context, weight = 0, 0.0
    for t in range(len(bits)):
        share = counts[context, 1] / (counts[context, 0] + counts[context, 1])
        draw = int(uniforms[t] < share)
        weight -= math.log(2 * (share if draw else 1 - share))
        counts[context, draw] += 1
        bits[t] = draw ^ (bits[t - order - 1] if folded and t > order else 0)
        context = (2 * context + bits[t]) % 2**order
    return bits, weight


@numba.njit
def renewal_words(uniforms: np.ndarray, hazards: np.ndarray) -> tuple[np.ndarray, float]:
    """6-bit words, each drawn by the hazard of its age, and the log of their weight."""
    last, words = np.arange(-64, 0), np.empty(len(uniforms), np.uint8)
    sums, weight = np.zeros(65), 0.0
    for t in range(len(words)):
        for word in range(64):
            sums[word + 1] = sums[word] + hazards[min(t - last[word], len(hazards)) - 1]
        word = np.searchsorted(sums, uniforms[t] * sums[64], side="right") - 1
        weight -= math.log(64 * (sums[word + 1] - sums[word]) / sums[64])
        words[t], last[word] = word, t
    return words, weight


def markov_draw(rng: np.random.Generator, order: int, folded: bool, z: float) -> tuple[np.ndarray, float]:
    """The prior is set so that the chi-square statistic rises by about z standard deviations."""
    n, contexts = 2**16, 2**order
    return urn_stream(rng.random(n), order, n / contexts / (z * math.sqrt(2 / contexts)) / 2, folded)


def universal_draw(rng: np.random.Generator, z: float) -> tuple[np.ndarray, float]:
    """Gaps are tilted by a power, at the same mean, to move their mean logarithm by z standard deviations."""
    power = rng.choice([-1, 1]) * z / math.sqrt(0.349 * 2.954 * math.log(2) ** 2 * 64_000)
    gaps = np.arange(1, 2000)
    law = (63 / 64) ** gaps * np.exp(power * (np.log(gaps) - 0.96 * gaps / 64))
    words, weight = renewal_words(rng.random(64_640), law / np.cumsum(law[::-1])[::-1])
    # Each sign is drawn half the time, and all but never reaches the other's tail.
    return np.unpackbits(words[:, None], axis=1)[:, 2:].ravel(), weight + math.log(2)


def stream_law(test: str, row: int, draw: Callable[[float], tuple[np.ndarray, float]], level: float) -> Law:
    """Run the test itself on streams that are tilted towards `level`."""
    found, draws = [], 300
    for _ in range(draws):
        bits, weight = draw(-special.ndtri(level**verdict.TAIL_TOLERANCE))
        results = nist.run(bits, tests=test)
        found.append((results[test].pvalues[row], results._refined[test][row], math.exp(weight) / draws))
    pvalues, refined, mass = np.array(found).T
    return Outcome(None, pvalues, refined), mass


def laws(rng: np.random.Generator) -> Iterator[tuple[str, Law | Callable[[float], Law]]]:
    """Each test at the least length that it accepts, where its approximation is worst."""
    longest = probabilities.longest_run_probabilities
    yield "Frequency, 100 bits", balance_law(100)
    yield "Frequency, 10,000 bits", balance_law(10_000)
    ones = stats.binom.pmf(np.arange(129), 128, 0.5)
    yield "BlockFrequency, 8 blocks", block_law(rng, ones, 8, block_frequency_outcome)
    yield "CumulativeSums, 100 bits", reach_law(100)
    yield "LongestRun, 128 bits", class_law(rng, longest(8), 16)
    yield "LongestRun, 6,272 bits", class_law(rng, longest(128), 49)
    tabled = probabilities.TABLED_LONGEST_RUN_10000
    yield "LongestRun, 750,000 bits", class_law(rng, longest(10_000), 75, tabled)
    yield "Rank, 38 matrices", class_law(rng, probabilities.rank_probabilities(32, 32), 38)
    yield "FFT, 1,000 bits", peak_law(rng, 1000)
    for bits in (20_544, 100_000):
        judge = partial(template_outcome, length=9, block=bits // 8)
        yield (
            f"NonOverlappingTemplate, {bits:,} bits",
            block_law(rng, match_distribution(9, bits // 8), 8, judge),
        )
    exact = probabilities.overlapping_probabilities(9, 1032)
    tabled = probabilities.compound_poisson_probabilities(9, 1032)
    yield "OverlappingTemplate, 71 blocks", class_law(rng, exact, 71, tabled)
    yield "Universal, 387,840 bits", partial(stream_law, "Universal", 0, partial(universal_draw, rng))
    for name, test, row, order in [
        ("ApproximateEntropy", "ApproximateEntropy", 0, 10),
        ("Serial, first", "Serial", 0, 15),
        ("Serial, second", "Serial", 1, 14),
    ]:
        yield (
            f"{name}, 65,536 bits",
            partial(stream_law, test, row, partial(markov_draw, rng, order, row == 1)),
        )
    for state in (1, 4):
        exact = probabilities.excursion_probabilities((state,))[0]
        yield f"RandomExcursions, x = {state}, 500 cycles", class_law(rng, exact, 500)
    for state in (1, 9):
        yield f"RandomExcursionsVariant, x = {state}, 500 cycles", visits_law(state, 500)
    tabled = probabilities.TABLED_COMPLEXITY
    yield "LinearComplexity, 200 blocks", class_law(rng, probabilities.COMPLEXITY, 200, tabled)


def tails(rng: np.random.Generator) -> None:
    print(f"{'P(p <= t) / t':44}{'standard':>30}{'refined, with tolerance':>30}")
    print(f"{'t':44}" + 2 * "".join(f"{level:10.0e}" for level in LEVELS))
    for name, law in laws(rng):
        standard, refined = "", ""
        for level in LEVELS:
            outcome, mass = law(level) if callable(law) else law
            standard += f"{mass[outcome.pvalues <= level].sum() / level:10.2g}"
            refined += f"{mass[outcome.refined <= level**verdict.TAIL_TOLERANCE].sum() / level:10.2g}"
        print(f"{name:44}{standard}{refined}", flush=True)


def power(rng: np.random.Generator, bits: int, runs: int) -> None:
    def biased(sigmas: float) -> np.ndarray:
        return rng.random(bits) < 0.5 + sigmas / (2 * math.sqrt(bits))

    flaws = {
        "bias of 1.5 standard deviations in all": lambda stream: biased(1.5),
        "too many changes by 1.5 standard deviations in all": lambda stream: np.cumsum(biased(1.5)) % 2,
        "bias of 4 standard deviations in one in 5": lambda stream: biased(0 if stream % 5 else 4),
        "bias of 8 standard deviations in one": lambda stream: biased(0 if stream else 8),
    }
    print(f"{runs} runs of 100 streams of {bits:,} bits: rejected at 0.01, at 1e-6")
    for name, make in flaws.items():
        pvalues = [nist.summarize(nist.run(make(i)) for i in range(100)).overall.pvalue for _ in range(runs)]
        print(f"{name:55}{sum(p <= 0.01 for p in pvalues):4}{sum(p <= 1e-6 for p in pvalues):4}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=["size", "tails", "power"])
    parser.add_argument("--bits", type=int, default=100_000, help="of a stream")
    parser.add_argument("--streams", type=int, default=2000, help="in all, for size")
    parser.add_argument("--runs", type=int, help="at most, of each size (1,000), or of each flaw (20)")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    if arguments.measure == "size":
        size(rng, arguments.bits, arguments.streams, arguments.runs or 1000)
    elif arguments.measure == "tails":
        tails(rng)
    else:
        power(rng, arguments.bits, arguments.runs or 20)


if __name__ == "__main__":
    main()
