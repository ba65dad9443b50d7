"""Work that idle threads may take over. Whoever needs it first does it, so no thread waits on a queue."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, TypeVar

Outcome = TypeVar("Outcome")

_helpers: ContextVar[Executor | None] = ContextVar("helpers", default=None)


@contextmanager
def helped_by(threads: Executor | None) -> Iterator[None]:
    """Offer this thread's errands to a pool of threads."""
    token = _helpers.set(threads)
    try:
        yield
    finally:
        _helpers.reset(token)


class Errand(Generic[Outcome]):
    """A call with no side effects."""

    def __init__(self, function: Callable[..., Outcome], *arguments: Any) -> None:
        self._function, self._arguments = function, arguments
        threads = _helpers.get()
        self._future = threads.submit(function, *arguments) if threads else None

    def take_back(self) -> bool:
        """Whether no helper has begun it; none will after this."""
        return self._future is None or self._future.cancel()

    def result(self) -> Outcome:
        if self._future is None or self.take_back():
            return self._function(*self._arguments)
        return self._future.result()


def shared_map(function: Callable[[Any], Outcome], items: Sequence[Any]) -> list[Outcome]:
    """Helpers take items from the front while this thread works from the back."""
    errands = [Errand(function, item) for item in items]
    own = {i: errands[i].result() for i in reversed(range(len(items))) if errands[i].take_back()}
    return [own[i] if i in own else errand.result() for i, errand in enumerate(errands)]
