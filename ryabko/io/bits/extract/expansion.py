"""One number written out to many places, such as pi."""

import re
from dataclasses import replace

from ryabko.io.bits.lines import Text
from ryabko.io.bits.options import BitFormat

_WHOLE_PART = re.compile(rb"(?:^|=)[ \t]*\d{1,3}[.,](?=(?:\s*[0-9A-Fa-f]){40})", re.MULTILINE)


def extract(text: Text, options: BitFormat) -> str | None:
    head = text.head.data
    start = _WHOLE_PART.search(head, 0, 4096)
    if start is None or start[0][-1:] in head[start.end() : start.end() + 200].replace(b"...", b""):
        return None
    heading = [line for line in head[: start.start()].split(b"\n") if line.strip()]
    text.passed_over.add(len(heading), heading[0] if heading else b"")
    text.skip(start.end())
    text.head = replace(text.head, column=0)
    text.edit(lambda data: data.replace(b"...", b"").replace("…".encode(), b""))
    return "after the point"
