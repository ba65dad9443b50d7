"""Plain-text reports."""

import unicodedata
from collections.abc import Sequence
from importlib import import_module

from ryabko.report.document import Document


def render_text(document: Document) -> str:
    module = "text_suite" if document["command"] == "suite" else "text_tables"
    lines = import_module(f"ryabko.report.{module}").render(document)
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
