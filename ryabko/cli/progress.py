"""An audit's progress on stderr: one live line on a terminal, and with --verbose a line for each look."""

import math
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
    def __init__(self, plan: Plan, inputs: int, verbose: bool) -> None:
        self._plan, self._inputs, self._verbose = plan, inputs, verbose

    def opened(self, stream: BitStream, max_bytes: int | None) -> None:
        if self._inputs == 1 and self._verbose:
            note(f"Reading {stream.name} as {stream.description}.")

    def looked(self, look: Look) -> None:
        if self._verbose:
            note(f"{format_bits(look.bits):>16}: {format_evidence(look.evidence):>8} bits of evidence")


class _Bar(_Lines):
    def __init__(self, plan: Plan, sources: Sequence[Any], verbose: bool, progress: Any) -> None:
        super().__init__(plan, len(sources), verbose)
        self._progress, self._task = progress, progress.add_task("", total=None)
        if all(map(is_regular_file, sources)):
            self._expect(sum(self._at_most(os.path.getsize(path), plan.max_bytes) or 0 for path in sources))

    def opened(self, stream: BitStream, max_bytes: int | None) -> None:
        super().opened(stream, max_bytes)
        if self._inputs == 1:  # the size of a text file says little about the bits in it
            self._expect(self._at_most(stream.size if stream.verbatim else None, max_bytes))

    def looked(self, look: Look) -> None:
        super().looked(look)
        found = look.evidence > -math.log2(self._plan.part_alpha)
        status = f"{'Rejected at' if found else 'No flaw in'} {format_bits(look.bits)}; Ctrl-C ends"
        self._progress.update(self._task, description=status)

    def advanced(self, size: int) -> None:
        self._progress.advance(self._task, size)

    def _at_most(self, *sizes: int | None) -> int | None:
        asked = self._plan.streams and self._plan.streams * (self._plan.stream_bits or STREAM_BITS) // 8
        return min(filter(None, [*sizes, asked]), default=None)

    def _expect(self, total: int | None) -> None:
        self._progress.remove_task(self._task)
        self._task = self._progress.add_task("", total=total)


@contextmanager
def watch(plan: Plan, sources: Sequence[Any], verbose: bool = False) -> Iterator[Observer]:
    if not sys.stderr.isatty():
        yield _Lines(plan, len(sources), verbose)
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(20),
        progress.DownloadColumn(binary_units=True),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
    )
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        yield _Bar(plan, sources, verbose, bar)
