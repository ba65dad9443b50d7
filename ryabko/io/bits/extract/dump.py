"""Dumps with an address on each line: xxd, od, hexdump and the many that look like them."""

import binascii
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from ryabko.io.bits.lines import Block, Text
from ryabko.io.bits.packing import reversed_words
from ryabko.io.bits.stream import BLOCK
from ryabko.io.bits.unwrap.damage import Unwrapped

_ADDRESS = rb"(?:0x)?([0-9A-Fa-f]{4,16})h?(?: <[^>\n]*>)?(:| [-=|]|)[ \t]+"
_MOST_LEADING_WORDS = 5  # a logger's stamp and tag
_OCTAL_SIZES = {3: 1, 6: 2, 11: 4, 22: 8}  # od's digits for each size of word
_SIZES = (1, 2, 4, 8)


@dataclass(frozen=True)
class _Layout:
    """A row has `step` bytes, in groups of `size` bytes in base `radix`, over `width` characters."""

    lead: bytes
    address_base: int
    step: int
    radix: int
    size: int
    width: int
    little_endian: bool


def read_bytes(text: Text) -> Unwrapped | None:
    lines = text.head.data[:16384].split(b"\n")[:200]
    for words in range(_MOST_LEADING_WORDS + 1):
        lead = rb"[ \t]*" + rb"\S+[ \t]+" * words
        row = re.compile(lead + _ADDRESS + rb"(.+)")
        rows = [match for line in lines if (match := row.match(line))]
        if len(rows) >= 2 and (layout := _layout(lead, rows, starred=b"*" in lines)):
            return "in a dump with addresses", _bytes(text, layout)
    return None


def _layout(lead: bytes, rows: Sequence[re.Match[bytes]], *, starred: bool) -> _Layout | None:
    full = [row[3] for row in rows[:-1]]
    steps = {}
    for base in (16, 8, 10):
        with suppress(ValueError):
            steps[base] = Counter(
                after - before for before, after in pairwise(int(row[1], base) for row in rows)
            )
    from_zero, marked = not int(rows[0][1], 16), bool(rows[0][2])
    for base in sorted(steps, key=lambda base: len(steps[base])):
        step = min(steps[base]) if starred else steps[base].most_common(1)[0][0]
        regular = steps[base][step] >= max(2, len(full) / 2) or (from_zero and (starred or len(rows) == 2))
        if step >= 4 and regular and (groups := _groups(full, step, like_od=from_zero and not marked)):
            radix, size, width = groups
            as_numbers = not marked or full[0].startswith(b"0x")
            return _Layout(lead, base, step, radix, size, width, as_numbers and size in _SIZES)
    return None


def _groups(rows: Sequence[bytes], step: int, *, like_od: bool) -> tuple[int, int, int] | None:
    """The base, the bytes in a group and the characters in a row, where they add up to the step."""
    found: Counter[tuple[int, int, int]] = Counter()
    for row in rows:
        groups = list(re.finditer(rb"[^\s-]+", row))
        if not groups:
            continue
        digits = len(groups[0][0].removeprefix(b"0x"))
        for radix, allowed, size in (
            (16, rb"(?:0x)?[0-9A-Fa-f]", 0 if digits % 2 else digits // 2),
            (2, rb"[01]", int(digits == 8)),
            (8, rb"[0-7]", _OCTAL_SIZES.get(digits, 0)),
        ):
            group = re.compile(allowed + b"{%d}" % digits)
            alike = list(takewhile(lambda match: group.fullmatch(match[0]), groups))  # noqa: B023
            if size and len(alike) * size == step:
                found[radix, size, alike[-1].end()] += 1
                break
        else:
            count = len(groups)
            if like_od and count > 1 and step / count in _SIZES and re.fullmatch(rb"[-\d ]+", row):
                found[10, step // count, 8 * step] += 1
    best, count = found.most_common(1)[0] if found else (None, 0)
    return best if count > len(rows) / 2 else None


def _bytes(text: Text, layout: _Layout) -> Iterator[bytes]:
    digits = rb"[-0-9A-Fa-fx \t]" if layout.radix == 16 else rb"[-0-9 \t]"
    # A row that is damaged inside must not pass for a short one.
    values = rb"(%b{%d}|%b+$|%b+(?=  |\|))" % (digits, layout.width, digits, digits)
    row = re.compile(rb"^%b%b%b" % (layout.lead, _ADDRESS, values), re.MULTILINE)
    address = re.compile(rb"%b(?:0x)?([0-9A-Fa-f]{4,16})\b" % layout.lead)
    last: tuple[int, bytes] | None = None  # the address and the bytes of the row that a star repeats
    starred = False
    for block in text.whole_lines(iter(text)):
        rows = row.findall(block.data)
        if rows and not starred and len(rows) == block.data.count(b"\n") + (block.data[-1:] != b"\n"):
            yield _decoded(text, block, b" ".join([groups for _, _, groups in rows]), layout)
            last = _address(text, block, rows[-1][0], layout), _decoded(text, block, rows[-1][2], layout)
            continue
        for number, line in enumerate(block.data.split(b"\n"), block.line):
            here = Block(line, number, 0, moved=True)
            if starred and last and (start := address.match(line)):
                yield from _repeated(
                    last[1], (_address(text, here, start[1], layout) - last[0]) // layout.step - 1
                )
                starred = False
            if match := row.match(line):
                last = _address(text, here, match[1], layout), _decoded(text, here, match[3], layout)
                yield last[1]
            elif line.strip() == b"*":
                starred = True
            elif last and re.match(layout.lead + _ADDRESS + rb"[0-9A-Fa-f]{2}\S* \S*[0-9]", line):
                raise text.error(here, 0, "this row of the dump is damaged. Mend or remove it.")
            elif line.strip() and not address.fullmatch(line.rstrip()):
                text.passed_over.add(1, line)


def _address(text: Text, block: Block, digits: bytes, layout: _Layout) -> int:
    try:
        return int(digits, layout.address_base)
    except ValueError:
        raise text.error(
            block, max(0, block.data.find(digits)), "this address is damaged. Mend it."
        ) from None


def _repeated(row: bytes, times: int) -> Iterator[bytes]:
    at_once = BLOCK // max(1, len(row))
    for done in range(0, times, at_once):
        yield row * min(at_once, times - done)


def _decoded(text: Text, block: Block, groups: bytes, layout: _Layout) -> bytes:
    try:
        if layout.radix != 16:
            numbers = [int(group, layout.radix) % 256**layout.size for group in groups.split()]
            return np.array(numbers, f"<u{layout.size}").tobytes()
        data = binascii.a2b_hex(
            (groups.replace(b"0x", b"") if b"x" in groups else groups).translate(None, b" \t-")
        )
        if not layout.little_endian or layout.size == 1:
            return data
        whole = len(data) - len(data) % layout.size
        return reversed_words(np.frombuffer(data, np.uint8, whole), layout.size).tobytes() + data[whole:]
    except ValueError:
        raise text.error(
            block, 0, "the dump has a damaged row here or soon after. Mend or remove it."
        ) from None
