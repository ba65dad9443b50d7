"""The three IID tests together."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ryabko.core.result import plain
from ryabko.entropy.estimators import Workers
from ryabko.entropy.iid import chi_square
from ryabko.entropy.iid.longest_repeat import longest_repeat
from ryabko.entropy.iid.permutation import FAR, FIRST_SHUFFLES, permutation_test
from ryabko.entropy.samples import ENOUGH_SAMPLES, FEWEST_JUDGED
from ryabko.entropy.views import View

LEVEL = 0.001
_TITLES = {
    "chi_square_independence": "the chi-square test of independence",
    "chi_square_fit": "the chi-square test of a steady distribution",
    "lrs": "the test of the longest repeat",
    "permutation": "the permutation test",
}


@dataclass(frozen=True)
class IidCheck:
    """`passed` is None where the tests do not apply. `tests` has the figures and `passed` of each."""

    passed: bool | None
    verdict: str
    tests: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False, hash=False)
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return plain({"passed": self.passed, "verdict": self.verdict, **self.tests})


def check_iid(samples: np.ndarray, seed: int, workers: Workers) -> IidCheck:
    view = View.literal(samples)
    if view.k == 1:
        return IidCheck(None, "not applicable, as the samples never change")
    if len(view) < FEWEST_JUDGED:
        return IidCheck(None, f"not applicable to fewer than {FEWEST_JUDGED:,} samples")
    workers.progress("IID tests", 0, 1)
    independence = chi_square.independence(view)
    tests = {
        "chi_square_independence": _judged(independence),
        "chi_square_fit": _judged(chi_square.fit(view)),
        "lrs": _judged(longest_repeat(view)),
    }
    standings = permutation_test(samples, seed, workers, all(test["passed"] for test in tests.values()))
    outcomes = {standing.passed for standing in standings.values()}
    tests["permutation"] = {
        "passed": False if False in outcomes else None if None in outcomes else True,
        "statistics": {name: item.to_dict() for name, item in standings.items()},
    }
    failed = [name for name, test in tests.items() if test["passed"] is False]
    notes = []
    if independence is None:
        notes.append(
            "The bits are too biased for the chi-square test of independence, which counts as failed."
        )
    elif failed == ["chi_square_independence"] and view.k > 2 and len(view) < ENOUGH_SAMPLES:
        notes.append("The chi-square test of independence often fails short captures that are sound.")
    if standings["compression"].extrapolated:
        notes.append(
            f"The capture's size under bzip2 is over {FAR} standard deviations from that of "
            f"{FIRST_SHUFFLES} shuffles, so it was failed without the rest. That step is approximate."
        )
    verdict = "failed " + _listed([_TITLES[name] for name in failed]) if failed else "passed"
    return IidCheck(not failed, verdict, tests, tuple(notes))


def _judged(outcome: Any) -> dict[str, Any]:
    if outcome is None:
        return {"passed": False, "statistic": None, "df": None, "p_value": None}
    return {"passed": outcome.p_value >= LEVEL, **outcome._asdict(), "approximate": True}


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
