"""Plain-text reports."""

import textwrap
import unicodedata
from collections.abc import Collection, Sequence
from importlib import import_module

from ryabko.report.document import Document, family

WIDTH = 100


def render_text(document: Document) -> str:
    lines = import_module(f"ryabko.report.text_{family(document)}").render(document)
    return "\n".join(printable(line) for line in lines)


def printable(text: str) -> str:
    """Spell out control characters, so that a file or column name cannot drive the terminal."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def columns(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Rows padded into columns; `align` has a "<" or ">" for each."""
    widths = [max(len(row[i]) for row in rows) for i in range(len(align))]
    return [
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True)
        ).rstrip()
        for row in rows
    ]


def wrap(text: str, width: int = WIDTH) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False) or [""]


def labelled(rows: Sequence[Sequence[str]], wrapped: Collection[str]) -> list[str]:
    """A label, and beside it a text. Only those under the labels in `wrapped` are broken into lines."""
    indent = max(len(label) for label, _ in rows) + 2
    lines, previous = [], ""
    for label, text in rows:
        first, *rest = wrap(text, WIDTH - indent) if label in wrapped else [text]
        lines += [f"{label * (label != previous):<{indent}}{first}", *(" " * indent + line for line in rest)]
        previous = label
    return lines
