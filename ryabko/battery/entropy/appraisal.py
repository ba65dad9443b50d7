"""All that `ryabko entropy` finds about one capture."""

import math
from dataclasses import dataclass
from typing import Any

from ryabko.battery.entropy.bound import best_description
from ryabko.battery.entropy.reading import Reading
from ryabko.core.errors import InputError, check_alpha, check_integer
from ryabko.core.sizes import WIDEST_NOISE
from ryabko.entropy import conditioning, health
from ryabko.entropy.assessment import Assessment, Capture, assess_capture, prepare
from ryabko.entropy.estimators import Workers
from ryabko.entropy.restart import check_restarts, judge_restarts
from ryabko.entropy.samples import FEWEST_JUDGED

SEED_BITS = 256


@dataclass(frozen=True, kw_only=True)
class Questions:
    """The command's options, under its names."""

    claim: float | None = None
    iid: bool = False
    restart: float | None = None
    keep: tuple[int, ...] | None = None
    conditioned: bool = False
    truncate: bool = False
    conditioner: tuple[int, int, int] | None = None
    unvetted: float | None = None
    bound: bool = True
    alpha: float = 1e-6
    health_alpha: float = health.ALPHA
    seed: int = 0

    def __post_init__(self) -> None:
        check_alpha(self.alpha)
        check_alpha(self.health_alpha)
        check_integer("--seed", self.seed, 0, 2**64 - 1)
        for name, value in (("--claim", self.claim), ("--restart", self.restart)):
            if value is not None:
                conditioning.check_entropy(name, value, WIDEST_NOISE, positive=True)
        for size in self.conditioner or ():
            check_integer("Each size in --conditioner", size, 1, conditioning.MAX_BITS)
        if self.unvetted is not None:
            conditioning.check_entropy("--unvetted", self.unvetted, 1)
            if self.conditioner is None:
                raise InputError("--unvetted describes a conditioner. Add --conditioner IN,OUT.")
        if self.conditioned and self.restart is not None:
            raise InputError("The restart tests are for raw noise. Leave out --conditioned or --restart.")


def appraise(reading: Reading, asked: Questions, workers: Workers) -> dict[str, Any]:
    """The body of the report. docs/entropy.md lists its keys."""
    capture = prepare(reading.values, reading.bits, asked.keep, workers)
    _check_fit(capture, asked)
    found = assess_capture(
        capture,
        workers,
        iid=asked.iid,
        conditioned=asked.conditioned,
        truncate=asked.truncate,
        seed=asked.seed,
    )
    restart = None
    if asked.restart is not None:
        restart = judge_restarts(
            capture, asked.restart, workers, iid=asked.iid, seed=asked.seed, rows=found.iid
        )
    by_nist = restart.result if restart else found.assessed
    compression = _compression(capture, by_nist, asked, workers)
    lowest = compression["bound"] if compression else by_nist
    claim_met = _meets_claim(found, lowest, asked.claim, proven=compression is not None)
    failed_iid = found.iid is not None and found.iid.passed is False
    alarms = _health(capture, found, asked.claim or by_nist, asked.health_alpha)
    return found.to_dict() | {
        "reject": claim_met is False or failed_iid or bool(restart and not restart.passed),
        "notes": [*reading.notes, *found.notes, *_alarm_notes(alarms)],
        "compression_bound": compression and compression["bound"],
        "compression": compression,
        "lowest": lowest,
        "seed_samples": math.ceil(SEED_BITS / lowest) if lowest else None,
        "claim": asked.claim,
        "claim_met": claim_met,
        "restart": restart and restart.to_dict(),
        "conditioning": _conditioning(lowest, capture.bits, asked),
        "health": alarms,
    }


def _check_fit(capture: Capture, asked: Questions) -> None:
    """Refuse what cannot be answered before the long work starts."""
    if asked.restart is not None:
        check_restarts(capture, asked.restart)
    if asked.conditioner and asked.conditioner[0] < capture.bits:
        raise InputError(
            f"The conditioner takes {asked.conditioner[0]} bits, less than one {capture.bits}-bit sample. "
            "Give its sizes in bits."
        )


def _compression(
    capture: Capture, by_nist: float, asked: Questions, workers: Workers
) -> dict[str, Any] | None:
    """The bound, if it says more than NIST's figure does."""
    best = best_description(capture, asked.alpha, workers) if asked.bound and by_nist > 0 else None
    if best is None or best.bound(asked.alpha) >= by_nist:
        return None
    return {"bound": best.bound(asked.alpha), "alpha": asked.alpha, **vars(best)}


def _meets_claim(found: Assessment, lowest: float, claim: float | None, proven: bool) -> bool | None:
    """A few samples give a low figure whatever the source, so they cannot count against it."""
    if claim is None or (found.samples < FEWEST_JUDGED and not proven and claim <= found.bits):
        return None
    return lowest >= claim


def _conditioning(per_sample: float, bits: int, asked: Questions) -> dict[str, Any] | None:
    if asked.conditioner is None:
        return None
    n_in, n_out, n_w = asked.conditioner
    h_in = n_in // bits * per_sample
    h_out = conditioning.conditioned_entropy(n_in, n_out, n_w, h_in, asked.unvetted)
    full = asked.unvetted is None and conditioning.has_full_entropy(n_out, h_in, h_out)
    sizes = {"n_in": n_in, "n_out": n_out, "n_w": n_w}
    return sizes | {"h_in": h_in, "h_prime": asked.unvetted, "h_out": h_out, "full_entropy": full}


def _health(capture: Capture, found: Assessment, h: float, alpha: float) -> dict[str, Any] | None:
    if not 0 < h <= capture.width:
        return None
    binary = capture.width == 1 or (found.distinct == 2 and h <= 1)
    return health.check_health(capture.values, h, binary, alpha)


def _alarm_notes(alarms: dict[str, Any] | None) -> list[str]:
    """A sound source raises a few alarms in a million samples, so only many more deserve a word."""
    return [
        f"The capture sets off the {name.replace('_', ' ')} test {test['alarms']:,} times, far more often "
        f"than a source of {alarms['h']:.4g} bits per sample would."
        for name in ("repetition_count", "adaptive_proportion")
        if alarms
        and (test := alarms[name])["alarms"] > test["expected"] + 6 * math.sqrt(test["expected"]) + 4
    ]
