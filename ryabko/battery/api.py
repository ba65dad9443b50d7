"""`ryabko.audit`."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from ryabko.battery.conduct import conduct
from ryabko.battery.plan import Plan
from ryabko.battery.runner import Observer
from ryabko.battery.sources import ENDLESS_BYTES, as_inputs, is_path
from ryabko.battery.suites import load_suite
from ryabko.core.errors import InputError
from ryabko.core.result import Result
from ryabko.core.sizes import parse_duration, parse_size
from ryabko.io.bits import BitFormat
from ryabko.kernels.executors import count_jobs, open_executor


def audit(
    source: Any,
    suite: str | os.PathLike[str] = "default",
    *,
    word: int | None = None,
    alpha: float = 1e-6,
    max_bytes: int | str | None = None,
    format: str = "auto",
    sample_bits: int | None = None,
    bit_order: str = "msb",
    byte_order: str = "little",
    streams: int | None = None,
    stream_bits: int | None = None,
    shards: int | None = None,
    stop: bool = True,
    corrected: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    time: float | str | None = None,
    range: Any = None,
    alphabet: str | None = None,
    column: str | int | Sequence[str | int] | None = None,
    member: str | None = None,
) -> Result:
    """Test whether a source gives independent fair bits, as `ryabko suite` does.

    `source` is a path, bytes, an array, a binary file object, a NumPy generator, a `random.Random`, an
    iterator, or a function: `f()` returns a number, an array or bytes, and `f(n)` returns n bytes or values.
    A list of sources is several streams. A generator or device is read for 16 MiB unless `max_bytes`,
    or `time` (seconds, or "10m"), says otherwise. `suite` is a shipped suite's name or a suite file's path.

    Dice, cards and tokens are tested on their own alphabet. `range` states it for numbers, as (1, 6) or
    "1..6", and `alphabet` for characters. `column` and `member` choose a part of a file; see docs/formats.md.

    The chance of rejecting sound data is at most `alpha`, over all codes, views and looks. Many streams
    run on `executor` if one is given, with `jobs` as its number of workers, and else on `jobs` threads.
    The result also has `evidence_bits`, `bits_tested`, `format`, `codes` and `looks`; see docs/audits.md.
    """
    sources = as_inputs(source)
    unlimited = max_bytes is None and time is None and not streams
    if unlimited and any(is_path(s) and Path(s).is_char_device() for s in sources):
        max_bytes = ENDLESS_BYTES
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            "executor must be a concurrent.futures.Executor, such as a Dask client's `get_executor()`; "
            f"got {type(executor).__name__}."
        )
    plan = Plan(
        load_suite(suite),
        alpha,
        BitFormat(format, word, sample_bits, bit_order, byte_order, range, column, member, alphabet),
        None if max_bytes is None else parse_size("max_bytes", max_bytes),
        streams,
        stream_bits,
        shards,
        stop,
        corrected,
        None if time is None else parse_duration("time", time),
    )
    with nullcontext((executor, count_jobs(jobs))) if executor else open_executor(jobs) as (chosen, workers):
        result = conduct(sources, plan, chosen, workers, Observer())
    if result.interrupted:
        raise KeyboardInterrupt
    return result
