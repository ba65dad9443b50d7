"""An audit from its inputs to its evidence: one stream with looks, or many streams on an executor."""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from ryabko.battery.cutting import Cutter
from ryabko.battery.examination import Examination, Look
from ryabko.battery.jobs import (
    Cancel,
    FilePart,
    Stream,
    Summariser,
    Summary,
    pour,
    probes_for_shard,
    run_nist,
    summarise,
)
from ryabko.battery.plan import Plan
from ryabko.battery.pooling import Pool
from ryabko.battery.sources import ENDLESS_BYTES, is_generator, is_regular_file, open_input
from ryabko.battery.suites import Probe
from ryabko.core.result import pvalue_from_evidence
from ryabko.core.sample import PackedBits
from ryabko.io.bits import BitStream
from ryabko.kernels.errands import helped_by
from ryabko.kernels.executors import ordered_map


class Observer:
    """Hears of progress, always on the calling thread."""

    def opened(self, stream: BitStream, max_bytes: int | None) -> None: ...

    def advanced(self, size: int) -> None: ...

    def looked(self, look: Look) -> None: ...


class _TimeUp(Exception):
    """The run ends as on Ctrl-C, since the time that a search takes may depend on the evidence."""


class Run:
    """Call `go`, then read the attributes. They hold what there is so far if it was cut short."""

    def __init__(
        self, sources: Sequence[Any], plan: Plan, executor: Executor, workers: int, observer: Observer
    ) -> None:
        self.plan = plan
        self.inputs: list[dict[str, Any]] = []
        self.notes: list[str] = []
        self.word: int | None = None
        self.examination: Examination | None = None
        self.pool: Pool | None = None
        self.nist: Any = None
        self.unused_bits = 0
        self.interrupted = False
        self.timed_out = False
        self._deadline = time.monotonic() + (plan.seconds or math.inf)
        self._sources, self._executor, self._workers, self._observer = sources, executor, workers, observer
        # An examination shares its memory with its workers, which only threads can do.
        threaded = isinstance(executor, ThreadPoolExecutor)
        self._threads: dict[str, Any] = {"executor": executor, "workers": workers} if threaded else {}
        self._cancel = Cancel()

    @property
    def looks(self) -> list[Look]:
        holder = self.examination or self.pool
        return holder.looks if holder else []

    def go(self) -> None:
        plan, sources = self.plan, self._sources
        try:
            if plan.suite.nist:
                from ryabko import nist

                self.nist = nist.summarize(self._nist_runs(), alpha=plan.part_alpha)
            elif plan.cuts_streams or plan.shards:
                self._pool_jobs(self._cut_all())
            elif len(sources) > 1 and all(map(is_regular_file, sources)):
                self._pool_jobs(self._whole_files())
            else:
                for source in sources:
                    self._examine_here(source)
                    if source is not sources[-1]:
                        self._check_time()
        except KeyboardInterrupt:
            self.interrupted = True
        except _TimeUp:
            self.timed_out = True
        finally:
            self._cancel.set()
        if self.examination:
            if self.interrupted or self.timed_out:
                self.examination.interrupt()
            self.notes += self.examination.notes()
        if self.pool:
            self._watching(self.pool, self.pool.finish)

    @property
    def _is_timed(self) -> bool:
        """Whether the clock may end an input. One of several is tested to its end."""
        return self.plan.seconds is not None and len(self._sources) == 1

    def _check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise _TimeUp

    def _limit(self, source: Any) -> int | None:
        endless = is_generator(source) and not (self.plan.streams or self._is_timed)
        return self.plan.max_bytes or (ENDLESS_BYTES if endless else None)

    @contextmanager
    def _open(self, source: Any) -> Iterator[BitStream]:
        """The first input's word width serves for all, since pooling needs the same probes in each."""
        with open_input(source, self.plan.layout) as opened:
            if not self.inputs:
                self.word = opened.word
            self.inputs.append(opened.summary())
            self._observer.opened(opened, self._limit(source))
            try:
                yield opened
            finally:
                self._add_notes(opened.name, opened.notes)

    def _add_notes(self, name: str, notes: Sequence[str]) -> None:
        self.notes += [f"{name}: {note}" if len(self._sources) > 1 else note for note in notes]

    def _examine_here(self, source: Any) -> None:
        with self._open(source) as opened, self._examining(opened) as examination:

            def go_on(size: int) -> bool:
                self._observer.advanced(size)
                if (wants_more := self._wants_more(examination)) and self._is_timed:
                    self._check_time()
                return wants_more

            try:
                with helped_by(self._threads.get("executor")):
                    pour(opened, examination, self._limit(source), go_on)
            finally:
                self.inputs[-1] = opened.summary()

    @contextmanager
    def _examining(self, opened: BitStream) -> Iterator[Examination]:
        """A whole input: with looks if it is the only one, and else into the pool."""
        if len(self._sources) > 1:
            summariser = Summariser(self._the_pool().probes, self.word, **self._threads)
            yield summariser
            self._add_to_pool(summariser.summary(opened.name))
        else:
            probes = self.plan.suite.probes(self.word)
            self.examination = Examination(probes, self.word, on_look=self._observer.looked, **self._threads)
            yield self.examination
            if not self._has_stopped(self.examination):
                self.examination.finish()

    def _has_stopped(self, examination: Examination) -> bool:
        looks = examination.looks
        return (
            self.plan.stop
            and bool(looks)
            and pvalue_from_evidence(looks[-1].evidence) <= self.plan.part_alpha
        )

    def _wants_more(self, examination: Examination) -> bool:
        return not (self._has_stopped(examination) or examination.is_spent)

    def _cut_all(self) -> Iterator[Stream]:
        for source in self._sources:
            with self._open(source) as opened:
                if not (self.plan.suite.nist and self.plan.suite.entries):
                    yield from self._cut(source, opened, None)
                    continue
                # Beside NIST's tests the codes take each input whole, where they reach further.
                with self._examining(opened) as examination:
                    yield from self._cut(source, opened, partial(self._offer, examination))

    def _offer(self, examination: Examination, bits: PackedBits) -> None:
        data, left = bits.data, bits.size
        while left and self._wants_more(examination):  # piece by piece, to stop at the look that rejects
            taken = min(left, 8 * examination.wanted)
            examination.feed(PackedBits(data[: (taken + 7) // 8], taken))
            data, left = data[taken // 8 :], left - taken

    def _cut(
        self, source: Any, opened: BitStream, listener: Callable[[PackedBits], None] | None
    ) -> Iterator[Stream]:
        cutter = Cutter(source, opened, self.plan, self._limit(source), listener)
        try:
            yield from cutter
        finally:
            self.unused_bits += cutter.unused_bits
            self.inputs[-1] = cutter.summary()

    def _whole_files(self) -> Iterator[Stream]:
        with open_input(self._sources[0], self.plan.layout) as first:
            self.word = first.word
        for path in self._sources:
            yield Stream(os.fsdecode(path), 0, FilePart(os.path.abspath(path), self.plan.layout))

    def _the_pool(self) -> Pool:
        if self.pool is None:
            self.pool = Pool(self.plan.suite.probes(self.word))
        return self.pool

    def _probes_for(self, stream: int) -> Sequence[Probe]:
        probes = self._the_pool().probes
        return probes_for_shard(probes, stream, self.plan.shards) if self.plan.shards else probes

    def _pool_jobs(self, streams: Iterator[Stream]) -> None:
        whole = not (self.plan.cuts_streams or self.plan.shards)
        jobs = (
            partial(summarise, stream, self._probes_for(number), self.word, self.plan.max_bytes, self._cancel)
            for number, stream in enumerate(streams)
        )
        for summary in self._map(jobs, streams):
            if whole:
                self.inputs.append(summary.input)
            self._observer.advanced(summary.bits // 8)
            self._add_to_pool(summary)
            self._check_time()

    def _add_to_pool(self, summary: Summary) -> None:
        pool = self._the_pool()
        self._add_notes(summary.name, summary.notes)
        self._watching(pool, partial(pool.add, summary))

    def _watching(self, pool: Pool, step: Callable[[], None]) -> None:
        before = len(pool.looks)
        step()
        for look in pool.looks[before:]:
            self._observer.looked(look)

    def _nist_runs(self) -> Iterator[Any]:
        streams = self._cut_all()
        jobs = (partial(run_nist, stream, self.plan.corrected) for stream in streams)
        try:
            for results in self._map(jobs, streams):
                self._observer.advanced(results["Frequency"].n // 8)
                yield results
                self._check_time()
        except KeyboardInterrupt:
            self.interrupted = True
        except _TimeUp:
            self.timed_out = True

    def _map(self, jobs: Iterator[Callable[[], Any]], streams: Any) -> Iterator[Any]:
        try:
            yield from ordered_map(self._executor, _call, jobs, 2 * self._workers)
        finally:
            streams.close()  # so that an interrupted input is accounted for


def _call(job: Callable[[], Any]) -> Any:
    return job()
