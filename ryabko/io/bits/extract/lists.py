"""One list or one long string inside JSON or a program: a reply from a service, a C array."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.extract.columns import is_counter
from ryabko.io.bits.lines import Block, Text
from ryabko.io.bits.options import BitFormat

LOOK_AHEAD = 2**22  # bytes in which lists are compared; a rival that starts later is an error when it comes
_SHORTEST = 8  # values
_VALUE = rb"""(?:[-+]?[\w.+-]++|"[^"\n]{1,512}+"|'[^'\n]{1,512}+')"""
_COMMENT = rb"/\*[^*]*+\*/|//[^\n]*"
_GAP = rb"(?:[\s,\[\]{}]|%b)" % _COMMENT
_LIST = re.compile(rb"[\[{](?=%b*+(?:%b%b++){%d})" % (_GAP, _VALUE, _GAP, _SHORTEST))
_STRING = re.compile(rb'"(?=[\w+/=\\ ,.:-]{200})')
_NAME = re.compile(
    rb"""([A-Za-z_][\w .-]*?)["']?\s*(?:\[[^\]]*\]\s*)*(?:PROGMEM\s*)?[:=]+\s*(?:[\w. \[\]]+\(?\s*)?$"""
)
_RECORDS = re.compile(rb'\[\s*\{\s*"[^"\n]+"\s*:')
_STEPS = np.array([(byte in b"[{") - (byte in b"]}") for byte in range(256)], np.int8)


@dataclass(frozen=True)
class _Found:
    name: str
    start: int
    stop: int


def extract(text: Text, options: BitFormat) -> str | None:
    head = text.head.data
    if not any(mark in head for mark in b'[{"') or _is_one_a_line(text.rows()):
        return None
    if (records := _RECORDS.search(head)) and head.count(b"{") > _SHORTEST:
        _one_record_a_line(text, records.start() + 1)
        return None
    if not _find(head):
        return None
    text.look_ahead(LOOK_AHEAD)
    found = _find(text.head.data)
    if sum(item.stop - item.start for item in found) < len(text.head.data) / 4 and not options.column:
        return None
    if len(found) > 1 and len({item.name for item in found}) == 1 and not found[0].name:
        return None
    chosen = _choose(text, found, options)
    nested = bool(re.match(rb"[\[{]\s*[\[{]", text.head.data[chosen.start : chosen.start + 100]))
    seen_whole = chosen.stop < len(text.head.data)
    kind = "string" if text.head.data[chosen.start] == ord('"') else "list"
    text.skip(chosen.start)
    text.shorten_head()
    text.rewrite(
        lambda blocks: _contents(text, blocks, nested=nested, watch=not (options.column or seen_whole))
    )
    return f"in the {kind} {chosen.name!r}" if chosen.name else f"in a {kind}"


def _is_one_a_line(rows: list[bytes]) -> bool:
    """Whether lines hold whole lists or records, and are not the rows of one outer list."""
    closed = sum(row.endswith((b"]", b"}", b'"')) and any(mark in row for mark in b'[{"') for row in rows)
    return closed > max(2, len(rows) / 3) and not rows[0].startswith(b"[[")


def _find(data: bytes) -> list[_Found]:
    found: list[_Found] = []
    at = 0
    openings = re.compile(_LIST.pattern + b"|" + _STRING.pattern)
    while len(found) < 64 and (opening := openings.search(data, at)):
        start = opening.start()
        at = _end(data[start:], 0)[0] + start
        line = data[max(0, start - 200) : start].rstrip().rpartition(b"\n")[2]
        name = _NAME.search(re.split(rb"[,{;]", line)[-1])
        found.append(_Found(name[1].split()[-1].decode() if name else "", start, at))
    return found


def _end(data: bytes, depth: int) -> tuple[int, int]:
    """Where the list or string ends, and the depth of brackets there. Inside a string the depth is -1."""
    if depth < 0 or (depth == 0 and data.startswith(b'"')):
        quote = data.find(b'"', int(depth == 0))
        return (quote + 1, 0) if quote >= 0 else (len(data), -1)
    for start in range(0, len(data), 1 << 16):
        piece = data[start : start + (1 << 16)]
        if any(mark in piece for mark in b"[]{}"):
            depths = depth + np.cumsum(_STEPS.take(np.frombuffer(piece, np.uint8)), dtype=np.int32)
            if not depths.all():
                return start + int(np.argmax(depths == 0)) + 1, 0
            depth = int(depths[-1])
    return len(data), depth


def _choose(text: Text, found: list[_Found], options: BitFormat) -> _Found:
    data = text.head.data
    if options.column:
        keys = [wanted.casefold() for wanted in options.column]
        fit = [item for place, item in enumerate(found, 1) if {item.name.casefold(), str(place)} & set(keys)]
    else:
        starts = {item: re.findall(rb"[\w.:+-]+", data[item.start : item.stop][:4096])[:-1] for item in found}
        fit = [item for item in found if not is_counter(starts[item])] or found
        longest = max(item.stop - item.start for item in fit)
        # A short string beside a list is a signature or a description.
        fit = [item for item in fit if data[item.start] != ord('"') or 4 * (item.stop - item.start) > longest]
        fit = [item for item in fit if 50 * (item.stop - item.start) > longest]
    if len(fit) != 1:
        names = " and ".join(repr(item.name or str(place)) for place, item in enumerate(found[:10], 1))
        raise InputError(f"{text.name} holds the lists {names}. Choose one with --column NAME.")
    return fit[0]


def _contents(text: Text, blocks: Iterator[Block], *, nested: bool, watch: bool) -> Iterator[Block]:
    """The values, with each inner list on a line of its own."""
    spaces = bytes.maketrans(b"\n]}[{,\"'", b" \n\n     " if nested else b"\n       ")
    depth = 0
    for block in blocks:
        data = block.data
        if depth >= 0 and data[:1] != b'"' and (b"/*" in data or b"// " in data):
            data = re.sub(_COMMENT, lambda comment: b"\n" * comment[0].count(b"\n"), data)
        stop, depth = _end(data, depth)
        values = data[:stop].replace(b"\\n", b"  ").replace(b"\\/", b"/") if b"\\" in data else data[:stop]
        if b"0x" in values[:200] or values[:200].count(b"U,") + values[:200].count(b"L,") > 2:
            values = values.translate(None, b"uUlL")
        yield replace(block, data=values.translate(spaces), moved=True)
        if not depth:
            break
    else:
        text.notes.append("The list is never closed, so the file may be cut short.")
        return
    for later in chain([replace(block, data=data[stop:])], blocks):
        if watch and (rival := _LIST.search(later.data)):
            raise text.error(
                later, rival.start(), "a second list starts here. Choose one with --column NAME."
            )


def _one_record_a_line(text: Text, start: int) -> None:
    """A list of records becomes a log, however it was laid out."""
    text.skip(start)

    def lines(blocks: Iterator[Block]) -> Iterator[Block]:
        rest, number = b"", 1
        for block in blocks:
            data = rest + block.data.translate(None, b" \t\n")
            cut = data.rfind(b"},{") + 2 if b"},{" in data else 0
            if len(data) - cut > LOOK_AHEAD:
                raise text.error(block, 0, "this JSON is not a list of short records. Save the values alone.")
            whole, rest = (data[: cut - 1].replace(b"},{", b"}\n{") + b"\n" if cut else b""), data[cut:]
            yield Block(whole, number, 0, moved=True)
            number += whole.count(b"\n")
        yield Block(rest[: _end(rest, 0)[0]], number, 0, moved=True)

    text.rewrite(lines)
