"""Homogeneity by the means of rank traits, for samples that wander or are paired."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ryabko.codes.base import log2_mean
from ryabko.codes.ranks.bets import Ledger, Ranked, bet_bits
from ryabko.codes.ranks.samples import WIDTH, RankSamples, Trait, trait_bets, traits
from ryabko.core.result import Result
from ryabko.hypotheses.blocks import block_starts
from ryabko.hypotheses.calibration import COMPILED, calibrate_exactly
from ryabko.hypotheses.data import Series, is_numeric
from ryabko.hypotheses.options import Options
from ryabko.hypotheses.rearranging import permutations
from ryabko.hypotheses.views import evidence_of, ranked_views
from ryabko.hypotheses.wandering import TINY, TRUST, wandering

MAX_BLOCKS = 400
FEWEST_BLOCKS = 40  # of one sample, unless they are single values
FEW_STRETCHES = 6.0
FEWEST_STRETCHES = 2.0
SMALL = 100  # values, below which no trait is credited with varying less than independent values do
MEMORY_SCORE = 3.5  # standard errors of a correlation at lag 1, above which dynamics are compared too
GAP_WEIGHT = 0.3
MAX_ALIGNED = 16


def compare_wandering(parts: list[Series], pooled: Series, options: Options, paired: bool) -> Result:
    """Discount each trait until it is as improbable among independent values, and judge it as theirs."""
    sizes = np.array([part.n for part in parts])
    counts, starts = _blocks(sizes)
    roots = np.sqrt(np.diff(starts, append=pooled.n))
    floor = 1.0 if pooled.n < SMALL and not paired else 0.0
    shared_rows = [] if paired else _shared_rows(parts)
    summed, stretches, gap = [], [], list(_gap(parts))
    for view in ranked_views(pooled.columns).values():
        slowest = 0.0
        for trait in chain(gap, traits(view, pooled.depth(), _has_dynamics(view, parts))):
            samples = np.split(trait.values.astype(np.float64), np.cumsum(sizes)[:-1])
            opposition = _opposition(samples, shared_rows)
            samples = _differences(samples) if paired else samples
            chi_square = sum(sample.sum() ** 2 / len(sample) for sample in samples) / opposition
            found = wandering(samples, chi_square, len(parts) - 1, 0 if trait.name == "location" else TRUST)
            inflation = max(found.inflation * opposition, floor)
            if trait.name == "location":
                stretches.append(found.stretches)
            elif trait.echoes or min(stretches) < FEW_STRETCHES:
                # Where the level hardly turns, every trait follows it.
                inflation = max(inflation, slowest)
            if trait.name in ("location", "scale"):
                slowest = max(slowest, inflation)
            sums = np.add.reduceat(trait.values, starts, dtype=np.float64) / roots
            if (variance := sums.var()) > TINY:
                values = (sums / math.sqrt(variance)).astype(np.float32)
                summed.append(trait._replace(values=values, inflation=inflation / variance))
    as_if_independent = [trait._replace(inflation=1.0) for trait in summed]

    def draw(count: int) -> np.ndarray:
        orders = permutations(options.rng, len(starts), count)
        return np.broadcast_to(trait_bets(as_if_independent, counts, orders).bits(), count)

    evidence = evidence_of(trait_bets(summed, counts), RankSamples())
    if gap:
        evidence = evidence._replace(finding="a difference in location")
    p = calibrate_exactly(evidence.bits, draw, len(starts), options, COMPILED)._replace(method="shift")
    if p.pvalue > options.alpha and max(stretches) < FEWEST_STRETCHES:
        return options.not_applicable(
            "the samples wander so slowly that they hold too few independent stretches to tell a difference "
            "from their own drift. Use longer samples, or difference them",
            pooled.n,
        )
    what = "the differences within rows are" if paired else "the samples are"
    assumes = f"that {what} stationary, and remember less than their own length"
    length = max(1, round(sizes.max() / min(stretches)))
    return options.result(evidence, p, pooled.n, assumes, approximate=True, block_length=length)


def compare_within_rows(parts: list[Series], pooled: Series, options: Options, assumes: str) -> Result:
    """Exact for independent rows whose values are exchangeable: each row is permuted on its own."""
    width, n = len(parts), parts[0].n
    found = list(_within_rows(pooled, width))
    if not found:
        return options.not_applicable("the samples are equal in every row", pooled.n)

    def bets(orders: np.ndarray | None) -> Ledger:
        return trait_bets(found, [n] * width, orders)

    def draw(count: int) -> np.ndarray:
        columns = permutations(options.rng, width, count * n).reshape(count, n, width)
        return bets((columns.transpose(0, 2, 1) * n + np.arange(n)).reshape(count, -1)).bits()

    evidence = evidence_of(bets(None), RankSamples())
    bound_bits = _sign_bits(found, width)
    p = calibrate_exactly(evidence.bits, draw, pooled.n, options, COMPILED, bound_bits)
    return options.result(
        evidence._replace(bits=bound_bits) if p.method == "bound" else evidence, p, pooled.n, assumes
    )


def _within_rows(pooled: Series, width: int) -> Iterator[Trait]:
    """Each trait less its row's mean. No permutation within rows changes those means, or the scale."""
    for view in ranked_views(pooled.columns).values():
        for trait in traits(view, pooled.depth(), dynamics=False):
            table = trait.values.reshape(width, -1).astype(np.float64)
            rest = (table - table.mean(axis=0)).ravel()
            if rest.var() > TINY:
                values = (rest / rest.std()).astype(np.float32)
                yield trait._replace(values=values, inflation=width / (width - 1))


def _sign_bits(found: list[Trait], width: int) -> float:
    """A true e-value: a difference within a row is as likely to have either sign, and cosh x ≤ exp(x²/2)."""
    ledger = Ledger()
    for trait in found:
        differences = np.diff(trait.values.reshape(width, -1).astype(np.float64), axis=0)
        risks = np.sum(differences**2, axis=1)
        bits = bet_bits(differences.sum(axis=1), risks, WIDTH / np.maximum(risks, TINY))
        ledger.add(np.array([[log2_mean(bits)]]), trait.weight * (0.1 if trait.share else 1), trait.name)
    return float(ledger.bits()[0])


def _blocks(sizes: np.ndarray) -> tuple[list[int], np.ndarray]:
    """How many blocks each sample has, and their starts. Summing long samples in blocks only saves time."""
    length = max(1, min(sizes.sum() // MAX_BLOCKS, sizes.min() // FEWEST_BLOCKS))
    counts = (sizes // length).tolist()
    return counts, block_starts(sizes.tolist(), counts)


def _gap(parts: list[Series]) -> Iterator[Trait]:
    """The values themselves, without outliers: ranks cannot show how far apart two separate samples lie."""
    if len(parts) <= MAX_ALIGNED and len(parts[0].columns) == 1 and is_numeric(parts[0].columns[0]):
        columns = [part.columns[0].astype(np.float64) for part in parts]
        largest = max(np.abs(column).max() for column in columns)
        ends = np.array([np.quantile(column / largest, [0.05, 0.95]) for column in columns])
        if ends[:, 0].max() > ends[:, 1].min():
            values = np.clip(np.concatenate(columns) / largest, ends.min(), ends.max())
            yield Trait((values - values.mean()) / values.std(), GAP_WEIGHT, "location")


def _has_dynamics(view: Ranked, parts: list[Series]) -> bool:
    """Whether any sample's values follow from those just before. Otherwise no weight is spent on dynamics."""
    ends = np.cumsum([part.n for part in parts])[:-1]
    for score in ("level", "spread"):
        samples = [item - item.mean() for item in np.split(view.scores[score].take(view.levels), ends)]
        squares = [(item[1:] @ item[:-1] / max(item @ item, TINY)) ** 2 * len(item) for item in samples]
        if sum(squares) - len(parts) > MEMORY_SCORE * 2 * math.sqrt(len(parts)):
            return True
    return False


def _differences(samples: list[np.ndarray]) -> list[np.ndarray]:
    """Helmert's contrasts within each row, scaled to keep the variance of uncorrelated samples."""
    totals = np.cumsum(samples, axis=0)
    return [(totals[j - 1] - j * samples[j]) / math.sqrt(j * (j + 1)) for j in range(1, len(samples))]


def _shared_rows(parts: list[Series]) -> list[np.ndarray]:
    """Each sample's places in the input, where a few samples might be columns of one table."""
    if len(parts) > MAX_ALIGNED:
        return []
    return [part.times() + (0 if part.starts is None else part.starts[0]) for part in parts]


def _opposition(samples: list[np.ndarray], rows: list[np.ndarray]) -> float:
    """How much the means' differences grow if the samples are columns that move against each other."""
    if not rows:
        return 1.0
    total, energy = np.zeros(max(int(places[-1]) for places in rows) + 1), 0.0
    for sample, places in zip(samples, rows, strict=True):
        centred = sample - sample.mean()
        total[places] += centred
        energy += float(centred @ centred)
    correlation = float(total @ total - energy) / max(energy, TINY) / (len(samples) - 1)
    noise = math.sqrt(2 / (len(samples) - 1) / sum(map(len, samples)))
    return 1 - correlation if correlation < -2 * noise else 1.0
