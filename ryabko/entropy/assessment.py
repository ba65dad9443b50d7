"""The assessed min-entropy of a capture: SP 800-90B, sections 3.1.3 and 6."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ryabko.core.errors import InputError, check_integer
from ryabko.core.result import html_table, plain
from ryabko.entropy import wide
from ryabko.entropy.estimators import Estimates, Workers, most_common_only, run_estimators
from ryabko.entropy.iid.check import IidCheck, check_iid
from ryabko.entropy.samples import ENOUGH_SAMPLES, as_samples
from ryabko.entropy.views import View
from ryabko.kernels.executors import open_executor

TRUNCATED_BITS = 10**6


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """NIST's estimates for one capture. They are no proof of entropy, and no certification."""

    assessed: float
    """Bits of min-entropy a sample: the smaller of `h_original` and the width times `h_bitstring`."""
    h_original: float | None
    """The least of `literal`. None for the output of a conditioner."""
    h_bitstring: float | None
    """The least of `bitstring`. None where the samples take only two values."""
    literal: Mapping[str, float]
    """Bits a sample by each estimator, on the samples themselves."""
    bitstring: Mapping[str, float]
    """Bits a bit by each estimator, on the samples' bits in a row."""
    set_by: tuple[str, str]
    """The view and the estimator that gave `assessed`."""
    track: str
    """"iid" only if the IID tests were asked for and passed, and else "non-iid"."""
    samples: int
    bits: int
    distinct: int
    kept_bits: tuple[int, ...] | None
    """The positions that were assessed, if not all."""
    bit_entropies: tuple[float, ...] | None
    """For samples of over 8 bits, the figure for each position alone, bit 0 first."""
    iid: IidCheck | None
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return plain({item.name: getattr(self, item.name) for item in fields(self)})

    def __str__(self) -> str:
        return "\n".join([_TITLE, *(f"  {label}: {text}" for label, text in self._rows())])

    def _repr_html_(self) -> str:
        return html_table(_TITLE, self._rows())

    def _rows(self) -> list[tuple[str, str]]:
        view, estimator = self.set_by
        rows = [
            ("Assessed", f"{self.assessed:.6f} bits per {self.bits}-bit sample"),
            ("Set by", f"{estimator} on the {view} view, {self.track.replace('iid', 'IID')} track"),
            ("Samples", f"{self.samples:,}"),
        ]
        if self.kept_bits:
            rows.append(("Bits kept", ", ".join(map(str, self.kept_bits))))
        if self.iid:
            rows.append(("IID tests", self.iid.verdict))
        return [*rows, *(("Note", note) for note in self.notes)]


_TITLE = "Min-entropy by NIST SP 800-90B"


@dataclass(frozen=True)
class Capture:
    """Samples as the estimators take them: `values` are bytes, holding `width` of the `bits` of each."""

    values: np.ndarray
    bits: int
    kept_bits: tuple[int, ...] | None
    bit_entropies: tuple[float, ...] | None
    notes: tuple[str, ...]

    @property
    def width(self) -> int:
        return len(self.kept_bits) if self.kept_bits else self.bits


def assess(
    samples: Any,
    bits: int | None = None,
    *,
    iid: bool = False,
    keep: Iterable[int] | None = None,
    conditioned: bool = False,
    truncate: bool = False,
    seed: int = 0,
    jobs: int | None = None,
) -> Assessment:
    """Estimate the min-entropy of a noise source as NIST's SP 800-90B program does.

    `samples` is bytes or a sequence of whole numbers, and `bits` their width, up to 32; by default the
    fewest bits that hold them. Of wider samples than 8 bits, the positions in `keep` are assessed, by default
    the lowest eight that carry noise.

    With `iid`, the IID tests are run, with shuffles drawn from `seed`. If they pass, the figure is the IID
    track's; if not, it is the non-IID track's. `conditioned` says that the samples are a conditioner's
    output, so that only their bits are assessed. `truncate` cuts the bitstring to a million bits.
    See docs/entropy.md.
    """
    with open_executor(jobs) as (executor, count):
        workers = Workers(executor, count)
        capture = prepare(samples, bits, keep, workers)
        return assess_capture(
            capture, workers, iid=iid, conditioned=conditioned, truncate=truncate, seed=seed
        )


def prepare(samples: Any, bits: int | None, keep: Iterable[int] | None, workers: Workers) -> Capture:
    given = as_samples(samples, bits)
    kept = None if keep is None else wide.check_kept(keep, given.bits)
    entropies = None
    if given.bits > wide.KEPT_BITS:
        entropies = wide.entropy_by_position(given.values, given.bits, workers)
        kept = kept or wide.choose_bits(entropies)
    values = wide.keep_bits(given.values, kept) if kept else given.values
    return Capture(values, given.bits, kept, entropies, given.notes)


def assess_capture(
    capture: Capture, workers: Workers, *, iid: bool, conditioned: bool, truncate: bool, seed: int
) -> Assessment:
    seed = check_integer("seed", seed, 0, 2**64 - 1)
    if conditioned and capture.kept_bits:
        raise InputError("All the bits of a conditioner's output count. Give it as bytes, and keep them all.")
    values, width = capture.values, capture.width
    literal = View.literal(values)
    views = {} if conditioned and literal.k > 1 else {"literal": literal}
    if literal.k > 2 or not views:
        views["bitstring"] = View.bitstring(values, width, TRUNCATED_BITS if truncate else None)
    tested = values if "literal" in views else views["bitstring"].symbols
    check = check_iid(tested, seed, workers) if iid else None
    is_iid = bool(check and check.passed)
    found = most_common_only([*views.values()]) if is_iid else run_estimators([*views.values()], workers)
    estimates = dict(zip(views, found, strict=True))
    least = {view: min(found.values()) for view, found in estimates.items()}
    per_sample = {view: h * (width if view == "bitstring" else 1) for view, h in least.items()}
    deciding = min(per_sample, key=per_sample.__getitem__)
    return Assessment(
        assessed=per_sample[deciding],
        h_original=least.get("literal"),
        h_bitstring=least.get("bitstring"),
        literal=estimates.get("literal", Estimates({})),
        bitstring=estimates.get("bitstring", Estimates({})),
        set_by=(deciding, min(estimates[deciding], key=estimates[deciding].__getitem__)),
        track="iid" if is_iid else "non-iid",
        samples=len(values),
        bits=capture.bits,
        distinct=literal.k,
        kept_bits=capture.kept_bits,
        bit_entropies=capture.bit_entropies,
        iid=check,
        notes=(*capture.notes, *_warnings(len(values)), *(check.notes if check else ())),
    )


def _warnings(samples: int) -> list[str]:
    if samples >= ENOUGH_SAMPLES:
        return []
    return [
        f"The standard asks for at least {ENOUGH_SAMPLES:,} samples, and this capture has {samples:,}. "
        "The figure is rough, and usually too low."
    ]
