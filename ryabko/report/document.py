"""The JSON document that every command produces and every report is rendered from."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ryabko import __version__
from ryabko.result import plain

SCHEMA_VERSION = 1

Document = dict[str, Any]


def make_document(
    command: str,
    *,
    reject: bool,
    verdict: str,
    options: Mapping[str, Any],
    inputs: Sequence[Mapping[str, Any]],
    seed: int | None = None,
    notes: Sequence[str] = (),
    **body: Any,
) -> Document:
    """Each input has `name`, `size` (bytes read), `format`, `description` and `sha256`."""
    head = {
        "schema_version": SCHEMA_VERSION,
        "ryabko_version": __version__,
        "command": command,
        "reject": reject,
        "verdict": verdict,
        "options": options,
        "seed": seed,
        "inputs": inputs,
        "notes": notes,
    }
    return plain(head | body)


def to_json(document: Document) -> str:
    return json.dumps(document, indent=2, allow_nan=False)
