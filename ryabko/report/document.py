"""The JSON document that every command produces and every report is rendered from."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ryabko import __version__
from ryabko.core.errors import InputError
from ryabko.core.result import plain

SCHEMA_VERSION = 1
COMMANDS = ("suite", "entropy", "serial", "independence", "homogeneity", "gof")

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


def family(document: Document) -> str:
    """Which pair of modules, text_… and html_…, renders it."""
    return document["command"] if document["command"] in ("suite", "entropy") else "tables"


def from_json(data: bytes, name: str) -> Document:
    """A saved document, in the current schema."""
    advice = "Give a file saved from a testing command's --json."
    try:
        document = json.loads(data, parse_constant=lambda constant: None)  # finds the encoding itself
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON ({error}). {advice}") from None
    version = document.get("schema_version") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{name} has no schema_version, so it is not a ryabko report. {advice}")
    if version > SCHEMA_VERSION:
        raise InputError(
            f"{name} has schema version {version}, newer than this release reads. Upgrade ryabko."
        )
    if document.get("command") not in COMMANDS or not isinstance(document.get("reject"), bool):
        raise InputError(f"{name} holds no verdict. {advice}")
    return document


def to_json(document: Document) -> str:
    return json.dumps(document, indent=2, allow_nan=False)
