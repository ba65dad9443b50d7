"""Where independent jobs run: this thread, a pool of threads, or a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from ryabko.core.errors import InputError, check_integer, import_extra

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

CONNECT_SECONDS = 5
WORKER_WAIT_SECONDS = 30
MAX_JOBS = 1024


class InlineExecutor(Executor):
    """Runs each job at once, in the calling thread."""

    def submit(self, function: Callable[..., Outcome], /, *args: Any, **kwargs: Any) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(function(*args, **kwargs))
        return future


def count_jobs(jobs: int | None) -> int:
    if jobs is not None:
        return check_integer("jobs", jobs, 1, MAX_JOBS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_executor(jobs: int | None = None, scheduler: str | None = None) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many jobs it runs at a time."""
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield client.get_executor(pure=False), max(1, sum(client.nthreads().values()))
        return
    count = count_jobs(jobs)
    executor = InlineExecutor() if count == 1 else ThreadPoolExecutor(count)
    try:
        yield executor, count
    finally:
        executor.shutdown(cancel_futures=True)


def ordered_map(
    executor: Executor, function: Callable[[Item], Outcome], items: Iterable[Item], ahead: int
) -> Iterator[Outcome]:
    """`Executor.map` with at most `ahead` jobs outstanding, so that memory does not grow with the input."""
    pending: deque[Future[Outcome]] = deque()
    try:
        for item in items:
            pending.append(executor.submit(function, item))
            while pending and (len(pending) >= ahead or pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _connect(address: str) -> Any:
    distributed = import_extra("distributed", "cluster", "--scheduler")
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("The scheduler's address is empty. Give the one that `dask scheduler` printed.")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address, or start one with "
            "`dask scheduler`."
        ) from None
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"The scheduler has no workers. Start some with `dask worker {address}`.") from None
    return client
