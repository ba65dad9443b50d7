"""Amounts of data and of time in words, both ways."""

import re
from decimal import Decimal

from ryabko.core.errors import InputError, check_integer

WIDEST_NOISE = 32  # bits in a sample whose entropy can be assessed
_PREFIXES = "KMGTP"
_SIZE = re.compile(r"(\d{1,20}(?:\.\d{1,20})?(?:e\d{1,2})?)\s*(?:([KMGTP])(i?B)?|B|bytes)?", re.IGNORECASE)
_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}
_NUMBER, _UNIT = r"\d{1,9}(?:\.\d{1,9})?", "seconds?|secs?|s|minutes?|mins?|m|hours?|hrs?|h|days?|d"
_DURATION = re.compile(rf"({_NUMBER})\s*({_UNIT})?", re.IGNORECASE)
_DURATIONS = re.compile(rf"{_NUMBER}|({_NUMBER}\s*({_UNIT})\s*){{1,4}}", re.IGNORECASE)


def parse_size(name: str, size: int | str) -> int:
    """Bytes from 4096, "64MiB", "64M" (the same) or "64MB" (64 million)."""
    if not isinstance(size, str):
        return check_integer(name, size, 1)
    match = _SIZE.fullmatch(size.strip().replace("_", ""))
    if match:
        number, prefix, suffix = match.groups()
        base = 1000 if (suffix or "").upper() == "B" else 1024
        count = int(Decimal(number) * base ** (_PREFIXES.index(prefix.upper()) + 1 if prefix else 0))
        if count >= 1:
            return count
    raise InputError(
        f"{name} must be a size of at least one byte, such as 4096, 64KiB or 2GiB; got {size!r}."
    )


def format_size(size: float) -> str:
    power = min(max(int(size).bit_length() - 1, 0) // 10, len(_PREFIXES))
    if not power:
        return f"{size:g} byte{'s' * (size != 1)}"
    return f"{size / 1024**power:.4g} {_PREFIXES[power - 1]}iB"


def format_bits(bits: int) -> str:
    """Round amounts of bytes as bytes, and anything else exactly."""
    size = format_size(bits // 8)
    return size if bits % 8192 == 0 and "." not in size else f"{bits:,} bit{'s' * (bits != 1)}"


def parse_duration(name: str, duration: float | str) -> float:
    """Seconds from 90, "90s", "10m", "1.5h", "2d" or "1h30m"."""
    text = f"{duration:f}" if isinstance(duration, float) else str(duration).strip()
    parts = _DURATION.findall(text) if _DURATIONS.fullmatch(text) else []
    seconds = sum(float(number) * _SECONDS[unit[:1].lower()] for number, unit in parts)
    if seconds > 0:
        return seconds
    raise InputError(f"{name} must be a time above zero, such as 90s, 10m or 2h; got {duration!r}.")
