"""Which estimators see which view, and running them side by side."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from ryabko.entropy import collision, compression, lag, lrs, lz78y, markov, mcv, multi_mcw, multi_mmc, t_tuple
from ryabko.entropy.repeats import find_repeats
from ryabko.entropy.views import View

Progress = Callable[[str, int, int], None]
"""Takes the stage in words, the steps done, and the most that there can be."""

_FOR_BITS = {"collision": collision.estimate, "markov": markov.estimate, "compression": compression.estimate}
_PREDICTORS = {
    "multi_mcw": multi_mcw.estimate,
    "lag": lag.estimate,
    "multi_mmc": multi_mmc.estimate,
    "lz78y": lz78y.estimate,
}
NAMES = ("mcv", *_FOR_BITS, "t_tuple", "lrs", *_PREDICTORS)


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: int
    progress: Progress = lambda stage, done, total: None


class Estimates(Mapping[str, float]):
    """A read-only mapping from estimators to bits a symbol. One that is undefined for the data is absent."""

    def __init__(self, found: Mapping[str, float | None]) -> None:
        self._found = {name: value for name in NAMES if (value := found.get(name)) is not None}

    def __getitem__(self, name: str) -> float:
        return self._found[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __repr__(self) -> str:
        return repr(self._found)


def run_estimators(views: Sequence[View], workers: Workers, stage: str = "Estimators") -> list[Estimates]:
    """All the estimators that apply to each view."""
    jobs = [(i, job) for i, view in enumerate(views) for job in _jobs(view)]
    jobs.sort(key=lambda item: -len(views[item[0]]))  # long ones first, so that threads finish together
    futures = ((i, workers.executor.submit(job, views[i])) for i, job in jobs)
    found: list[dict[str, float | None]] = [{} for _ in views]
    workers.progress(stage, 0, len(jobs))
    for done, (i, future) in enumerate(list(futures) if workers.count > 1 else futures, 1):
        found[i] |= future.result()
        workers.progress(stage, done, len(jobs))
    return [Estimates(item) for item in found]


def most_common_only(views: Sequence[View]) -> list[Estimates]:
    """The IID track's estimates."""
    return [Estimates({"mcv": mcv.estimate(view)}) for view in views]


def _jobs(view: View) -> list[Callable[[View], dict[str, float | None]]]:
    def job(name: str, estimate: Callable[[View], float | None]) -> Callable[[View], dict[str, float | None]]:
        return lambda view: {name: estimate(view)}

    if view.k == 1:
        return [job("mcv", mcv.estimate)]
    chosen = _PREDICTORS | (_FOR_BITS if view.k == 2 else {}) | {"mcv": mcv.estimate}
    return [_from_repeats, *(job(*item) for item in chosen.items())]


def _from_repeats(view: View) -> dict[str, float | None]:
    repeats = find_repeats(view)
    return {"t_tuple": t_tuple.estimate(repeats), "lrs": lrs.estimate(repeats)}
