"""The options of an audit, checked once."""

from dataclasses import dataclass

from ryabko.battery.suites import Suite
from ryabko.core.errors import InputError, check_alpha, check_integer
from ryabko.io.bits import BitFormat

STREAM_BITS = 10**6
MAX_STREAM_BITS = 2**30  # a stream that is cut from a pipe is held in memory
MAX_SHARDS = 10**6


def check_counts(
    streams: int | None, stream_bits: int | None, shards: int | None, longest: int | None = None
) -> None:
    for name, count, most in (
        ("--streams", streams, None),
        ("--stream-bits", stream_bits, longest),
        ("--shards", shards, MAX_SHARDS),
    ):
        if count is not None:
            check_integer(name, count, 1, most)


@dataclass(frozen=True)
class Plan:
    """`max_bytes`, `streams` and `shards` apply to each input."""

    suite: Suite
    alpha: float
    layout: BitFormat
    max_bytes: int | None = None
    streams: int | None = None
    stream_bits: int | None = None
    shards: int | None = None
    stop: bool = True
    corrected: bool = False
    seconds: float | None = None

    def __post_init__(self) -> None:
        check_alpha(self.alpha)
        check_counts(self.streams, self.stream_bits, self.shards, self._longest_stream())
        if self.shards is not None:
            if self.seconds is not None:
                raise InputError("Shards are tested to their end. With --shards, use --max-bytes for --time.")
            if self.cuts_streams:
                raise InputError(
                    "--shards splits a file for the compression suites. It does not go with --streams, "
                    "--stream-bits or NIST's tests, whose streams are shared out already."
                )
        if self.corrected and not self.suite.nist:
            raise InputError("--corrected concerns NIST's tests. Add --suite nist or --suite full.")

    @property
    def cuts_streams(self) -> bool:
        return self.suite.nist or self.streams is not None or self.stream_bits is not None

    @property
    def part_alpha(self) -> float:
        """The codes and NIST's tests share the level where both run."""
        return self.alpha / 2 if self.suite.nist and self.suite.entries else self.alpha

    def _longest_stream(self) -> int:
        if not self.suite.nist:
            return MAX_STREAM_BITS
        from ryabko.nist.stream import MAX_BITS

        return MAX_BITS
