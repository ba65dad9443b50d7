"""Single readings far from their neighbours, and too far for the tail of the other readings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from ryabko.diagnosis.clock import counted, figure
from ryabko.diagnosis.component import NAME_BITS, Exclusion, Model, choice_bits
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.fit import Fit
from ryabko.diagnosis.law import typical_size
from ryabko.diagnosis.sample import Sample

FAR = 4.5  # deviations
MAX_SHARE = 0.06
MAX_LISTED = 100
TAIL_VALUES = 40
BREAK_BITS = 6.0
SIZE_WIDTHS = np.array([0.12, 0.5])
SIZE_BITS = 4.0  # for the median size and the choice of width


@dataclass(frozen=True, eq=False)
class Outliers(Exclusion):
    kind = "outliers"
    indices: np.ndarray

    @classmethod
    def proposals(cls, fit: Fit) -> Iterator[Model]:
        usual_top = max(FAR, math.sqrt(2 * math.log(fit.count)) + 0.5)
        if fit.law.normal and max(fit.shocks.max(), -fit.shocks.min()) < usual_top * math.sqrt(
            fit.law.variance
        ):
            return
        known = np.flatnonzero(fit.skips < 0)
        offered = [known]
        for sizes, eligible in _distances(fit):
            found = np.union1d(known, _beyond_the_tail(sizes, eligible, fit, known))
            if len(found) <= 1 + MAX_SHARE * fit.sample.n and not any(
                np.array_equal(found, o) for o in offered
            ):
                offered.append(found)
                yield fit.model.replacing(Outliers, cls(found))

    def cost(self, sample: Sample) -> float:
        return NAME_BITS + SIZE_BITS + choice_bits(sample.n, len(self.indices))

    def offsets(self, fit: Fit) -> np.ndarray:
        """How far each lies from what the rest of the model expects there."""
        own = fit.noise[self.indices]
        if fit.filter.white:
            return own
        kept = np.flatnonzero(fit.skips >= 0)
        after = np.searchsorted(kept, self.indices)
        sides = fit.noise[kept[np.maximum(after - 1, 0)]] + fit.noise[kept[np.minimum(after, len(kept) - 1)]]
        inverse = fit.filter.box_information(np.arange(1, 3))
        return own - sides * float(np.clip(1 - inverse[1] / (2 * inverse[0]), -0.5, 0.5))

    def value_bits(self, fit: Fit) -> float:
        """Signs by Krichevsky's code, and sizes whose logarithm has a Cauchy law about their median."""
        offsets = self.offsets(fit)
        logs = np.log(np.abs(offsets) + fit.information**-0.5)
        apart, widths = logs - np.median(logs), SIZE_WIDTHS[:, None]
        sizes = np.log2(np.pi * widths * (1 + (apart / widths) ** 2)).sum(axis=1).min()
        high = np.count_nonzero(offsets > 0)
        signs = math.log(math.pi) - special.betaln(high + 0.5, len(offsets) - high + 0.5)
        return float(sizes + (signs + logs.sum()) / math.log(2))

    def refined(self, fit: Fit) -> "Outliers":
        spread = 1.0 if fit.variances is None else np.sqrt(fit.variances[self.indices])
        alone = float(fit.filter.box_information(np.ones(1))[0]) ** -0.5
        far = np.abs(self.offsets(fit)) > (FAR - 1) * alone * spread * typical_size(fit.shocks)
        return self if far.all() or not far.any() else Outliers(self.indices[far])

    def findings(self, fit: Fit, bits: float) -> list[Finding]:
        sample, offsets = fit.sample, self.offsets(fit) * fit.sample.unit
        worst = int(np.argmax(np.abs(offsets)))
        index, miss = int(self.indices[worst]), float(offsets[worst])
        side = "high" if miss > 0 else "low"
        where = f"{figure(sample.readings[index], 8)} at {sample.at(index)}"
        where += f", is {sample.clock.amount(abs(miss))} too {side}"
        text = f"{counted(len(offsets), 'reading')} lie far from the rest. The worst, {where}."
        if len(offsets) == 1:
            text = f"One reading, {where}."
        rows = sample.rows[self.indices]
        listed = np.sort(rows[np.argsort(-np.abs(offsets))[:MAX_LISTED]])
        details = {"count": len(rows), "rows": listed.tolist()}
        return [Finding(self.kind, bits, text, start=int(rows.min()), details=details)]


def _distances(fit: Fit) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Ways to measure how far each value is out, each with a mask of the values that it may blame."""
    if fit.filter.white:
        yield np.abs(fit.shocks), fit.skips >= 0
        return
    spread = 1.0 if fit.variances is None else np.sqrt(fit.variances)
    # A spike also pulls on its neighbours, but less. A large shock that lasts is no spike.
    pull = np.abs(fit.plain_pull) * spread
    padded = np.pad(pull, 1)
    peak = (pull >= padded[:-2]) & (pull >= padded[2:])
    explained = pull * fit.law.variance / math.sqrt(fit.filter.box_information(np.ones(1))[0])
    yield pull * peak, explained > 0.9 * np.abs(fit.shocks)
    # Spikes side by side, or enough of them to have misled the filter, show against a running median.
    if not fit.law.normal and not fit.sample.long:
        window = np.lib.stride_tricks.sliding_window_view(np.pad(fit.noise, 3, "reflect"), 7)
        yield np.abs(fit.noise - np.sort(window, axis=1)[:, 3]) / spread * (fit.skips >= 0), fit.skips >= 0


def _beyond_the_tail(sizes: np.ndarray, eligible: np.ndarray, fit: Fit, known: np.ndarray) -> np.ndarray:
    """The largest sizes, as far down as they break from the power law that the next ones follow.

    Under any power law, j·log(size[j]/size[j + 1]) are independent exponentials of one mean (Rényi), so the
    ratio of the first few to the next ones has an F law, as has that of one gap to the others.
    """
    n, some = len(sizes), sizes[:: 1 + len(sizes) // 16_381]
    floor = (FAR if fit.filter.white else 3) * typical_size(some[some > 0])
    if fit.filter.white and fit.variances is None:
        floor = max(floor, 2.5 * fit.sample.resolution)
    most = min(int(np.count_nonzero(sizes > floor)), 1 + int(MAX_SHARE * n))
    following = min(TAIL_VALUES, n // 5)
    if not most or following < 3:
        return np.zeros(0, int)
    top = np.flatnonzero(sizes > floor / 2)
    top = top if len(top) > most + following else np.arange(n)
    top = top[np.argpartition(-sizes[top], most + following)[: most + following + 1]]
    top = top[np.argsort(-sizes[top])]
    logs = np.log(np.maximum(sizes[top], 1e-300))
    spacings = np.arange(1, len(top)) * -np.diff(logs)
    totals = np.cumsum(spacings)
    counts = np.arange(1, most + 1)
    rest = totals[counts + following - 1] - totals[counts - 1]
    chances = special.betainc(following, counts, rest / (rest + totals[counts - 1] + 1e-300))
    others = totals[counts + following - 1] - spacings[:most]
    by_gap = (counts + following - 1) * np.log2(1 + spacings[:most] / (others + 1e-300))
    surprise = np.maximum(-np.log2(chances + 1e-300), by_gap) - np.log2(counts * (counts + 1))
    if surprise.max() < (1 if len(known) else BREAK_BITS):
        return np.zeros(0, int)
    chosen = top[: int(np.argmax(surprise)) + 1]
    return chosen[eligible[chosen]]
