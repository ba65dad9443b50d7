"""The two continuous health tests: SP 800-90B, section 4.4."""

import math
from typing import Any, NamedTuple

import numpy as np

from ryabko.core.errors import check_alpha
from ryabko.core.sizes import WIDEST_NOISE
from ryabko.entropy.conditioning import check_entropy
from ryabko.kernels.jit import kernel

ALPHA = 2.0**-20
BINARY_WINDOW, WINDOW = 1024, 512
SMALLEST_ENTROPY = 1e-300  # below it the repetition count overflows


class Cutoffs(NamedTuple):
    """An alarm is due when a count reaches its cutoff."""

    repetition_count: int
    adaptive_proportion: int
    window: int


def health_cutoffs(h: float, *, binary: bool = False, alpha: float = ALPHA) -> Cutoffs:
    """The cutoffs for a source of `h` bits a sample, at the false-alarm rate `alpha`.

    An adaptive proportion cutoff above the window can never be reached.
    """
    h = max(check_entropy("h", h, 1 if binary else WIDEST_NOISE, positive=True), SMALLEST_ENTROPY)
    alpha, window = check_alpha(alpha), BINARY_WINDOW if binary else WINDOW
    too_likely = np.count_nonzero(_binomial_tails(window, h) > alpha)
    return Cutoffs(1 + math.ceil(-math.log2(alpha) / h), int(too_likely), window)


def check_health(samples: np.ndarray, h: float, binary: bool, alpha: float) -> dict[str, Any]:
    """Both tests run over a capture. `expected` is the most alarms that a source of `h` bits averages."""
    repetitions, proportion, window = health_cutoffs(h, binary=binary, alpha=alpha)
    longest, long_runs = _runs(samples, min(repetitions, len(samples) + 1))
    windows = samples[: len(samples) - len(samples) % window].reshape(-1, window)
    matches = np.count_nonzero(windows == windows[:, :1], axis=1)
    # The first sample of a window always matches, so the true rate can be above alpha.
    rate = _binomial_tails(window - 1, h)[proportion - 1]
    return {
        "h": h,
        "alpha": alpha,
        "repetition_count": {
            "cutoff": repetitions,
            "highest": longest,
            "alarms": long_runs,
            "expected": len(samples) * 2 ** (-h * (repetitions - 1)),
        },
        "adaptive_proportion": {
            "cutoff": proportion,
            "window": window,
            "highest": int(matches.max(initial=0)),
            "alarms": np.count_nonzero(matches >= proportion),
            "expected": len(windows) * float(rate),
        },
    }


def _binomial_tails(trials: int, h: float) -> np.ndarray:
    """Pr(Binomial(trials, 2^−h) ≥ c) for c = 0 to trials + 1."""
    hits = np.arange(trials + 1)
    log_factorials = np.array([math.lgamma(count + 1) for count in hits])
    log_ways = log_factorials[-1] - log_factorials - log_factorials[::-1]
    log_hit = -h * math.log(2)
    chances = np.exp(log_ways + hits * log_hit + (trials - hits) * math.log(-math.expm1(log_hit)))
    return np.append(np.cumsum(chances[::-1])[::-1], 0.0)


@kernel
def _runs(samples: np.ndarray, cutoff: int) -> tuple[int, int]:
    """The longest run of equal samples, and the number of runs that reach the cutoff."""
    run = longest = 1
    reached = 0
    for i in range(1, len(samples)):
        run = run * (samples[i] == samples[i - 1]) + 1
        longest = max(longest, run)
        reached += run == cutoff
    return longest, reached
