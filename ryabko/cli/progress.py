"""An audit's progress on stderr: a line for each look, and on a terminal a bar."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ryabko.battery.examination import Look
from ryabko.battery.plan import STREAM_BITS, Plan
from ryabko.battery.runner import Observer
from ryabko.battery.sources import is_regular_file
from ryabko.cli.common import note
from ryabko.core.sizes import format_bits
from ryabko.io.bits import BitStream
from ryabko.report.text_suite import format_evidence


class _Lines(Observer):
    def __init__(self, plan: Plan, inputs: int) -> None:
        self._plan, self._inputs = plan, inputs

    def opened(self, stream: BitStream, max_bytes: int | None) -> None:
        if self._inputs == 1:
            endless = stream.size is None and max_bytes is None and not self._plan.streams
            note(
                f"Reading {stream.name} as {stream.description}."
                + " Ctrl-C gives the verdict so far." * endless
            )

    def looked(self, look: Look) -> None:
        note(f"{format_bits(look.bits):>16}: {format_evidence(look.evidence):>8} bits of evidence")


class _Bar(_Lines):
    def __init__(self, plan: Plan, sources: Sequence[Any], progress: Any) -> None:
        super().__init__(plan, len(sources))
        self._progress, self._task = progress, progress.add_task("", total=None)
        if all(map(is_regular_file, sources)):
            self._expect(sum(self._at_most(os.path.getsize(path), plan.max_bytes) or 0 for path in sources))

    def opened(self, stream: BitStream, max_bytes: int | None) -> None:
        super().opened(stream, max_bytes)
        if self._inputs == 1:  # the size of a text file says little about the bits in it
            self._expect(self._at_most(stream.size if stream.verbatim else None, max_bytes))

    def advanced(self, size: int) -> None:
        self._progress.advance(self._task, size)

    def _at_most(self, *sizes: int | None) -> int | None:
        asked = self._plan.streams and self._plan.streams * (self._plan.stream_bits or STREAM_BITS) // 8
        return min(filter(None, [*sizes, asked]), default=None)

    def _expect(self, total: int | None) -> None:
        self._progress.remove_task(self._task)
        self._task = self._progress.add_task("", total=total)


@contextmanager
def watch(plan: Plan, sources: Sequence[Any]) -> Iterator[Observer]:
    if not sys.stderr.isatty():
        yield _Lines(plan, len(sources))
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.DownloadColumn(binary_units=True),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
    )
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        yield _Bar(plan, sources, bar)
