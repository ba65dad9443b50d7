"""Suite files: which codes see which views, with what weight and for how many bytes."""

import math
import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ryabko.battery.views import View, expand
from ryabko.codes.base import Code
from ryabko.codes.registry import get
from ryabko.codes.stream.repeats import Repeats
from ryabko.codes.stream.words import CountingCode
from ryabko.core.errors import InputError, check_choice
from ryabko.core.sizes import format_size, parse_size

FORMAT_VERSION = 1
MAX_FILE_BYTES = 2**20
MAX_KEPT_BYTES = 2**28  # the start of the stream stays in memory for codes that reread it
_SUITE_KEYS = ("format_version", "name", "description", "include", "nist", "codes")
_ENTRY_KEYS = ("code", "options", "views", "weight", "budget", "once")


@dataclass(frozen=True)
class Probe:
    """One code on one view, with its share of the prior and the bytes that it may see."""

    name: str
    code: Code
    view: View
    weight: float
    budget: int | None
    once: bool


@dataclass(frozen=True)
class Entry:
    name: str
    code: Code
    views: tuple[str, ...]
    weight: float
    budget: int | None
    budget_in_words: bool
    once: bool

    def bytes_for(self, view: View) -> int | None:
        return -(-self.budget * view.base // 8) if self.budget and self.budget_in_words else self.budget


@dataclass(frozen=True)
class Suite:
    name: str
    description: str
    nist: bool
    entries: tuple[Entry, ...]

    def probes(self, word: int | None) -> list[Probe]:
        """Weights sum to 1. An entry's weight is split evenly among its views, which pays for trying them."""
        expanded = [
            (entry, views)
            for entry in self.entries
            if (views := list(dict.fromkeys(view for text in entry.views for view in expand(text, word))))
        ]
        if self.entries and not expanded:
            raise InputError(
                f"No view in the suite {self.name!r} fits {word}-bit words. Check the word width."
            )
        total = sum(entry.weight for entry, _ in expanded)
        return [
            Probe(
                entry.name,
                entry.code,
                view,
                entry.weight / total / len(views),
                entry.bytes_for(view),
                entry.once,
            )
            for entry, views in expanded
            for view in views
        ]


def follows_stream(code: Code, view: View) -> bool:
    """Whether the code can take the stream piece by piece, and so needs no budget."""
    return isinstance(code, CountingCode) or (isinstance(code, Repeats) and view == View(8))


def shipped_suites() -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    folder = package / "suites" if (package / "suites").is_dir() else package.parent / "suites"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_suite(suite: str | os.PathLike[str]) -> Suite:
    """A shipped suite by name, or a user's by path."""
    if not isinstance(suite, str | os.PathLike):
        raise InputError(f"A suite is a name or the path of a TOML file; got {suite!r}.")
    shipped = shipped_suites()
    path = shipped[suite] if isinstance(suite, str) and suite in shipped else Path(suite)
    if not path.exists() and path.suffix != ".toml":
        raise InputError(
            f"Unknown suite {str(suite)!r}. Choose from: {', '.join(shipped)}, or give a TOML file."
        )
    try:
        return _parse(_read(path), path.stem)
    except InputError as error:
        raise InputError(f"Suite file {path}: {error}") from None


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"larger than the limit of {format_size(MAX_FILE_BYTES)}. Is it a suite?")
    try:
        return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML ({error}). Mend that line.") from None


def _parse(table: dict[str, Any], default_name: str) -> Suite:
    version = table.get("format_version")
    if type(version) is not int or version < 1:
        raise InputError(f"no valid format version. Start it with `format_version = {FORMAT_VERSION}`.")
    if version > FORMAT_VERSION:
        raise InputError(f"format version {version} is newer than this release reads. Upgrade ryabko.")
    for key in table:
        check_choice("key", key, _SUITE_KEYS)
    included = [
        load_suite(check_choice("suite", name, shipped_suites())) for name in _list(table, "include", str)
    ]
    entries = [entry for suite in included for entry in suite.entries]
    for number, item in enumerate(_list(table, "codes", dict), 1):
        try:
            entries.append(_parse_entry(item))
        except InputError as error:
            raise InputError(f"[[codes]] number {number}: {error}") from None
    nist = _value(table, "nist", False) or any(suite.nist for suite in included)
    if not entries and not nist:
        raise InputError("nothing to run. Add a [[codes]] table, or `nist = true`.")
    return Suite(_value(table, "name", default_name), _value(table, "description", ""), nist, tuple(entries))


def _parse_entry(table: dict[str, Any]) -> Entry:
    for key in table:
        check_choice("key", key, _ENTRY_KEYS)
    if "code" not in table:
        raise InputError('no code named. Add a line such as `code = "R"`.')
    name, options = _value(table, "code", ""), _value(table, "options", {})
    weight = table.get("weight", 1)
    if type(weight) not in (int, float) or not (math.isfinite(weight) and 1e-100 <= weight <= 1e100):
        raise InputError(f"weight must be a positive number; got {weight!r}.")
    budget = table.get("budget")
    in_words = re.fullmatch(r"([1-9][\d_]{0,20}) ?words", budget) if isinstance(budget, str) else None
    if budget is not None:
        budget = parse_size("budget", in_words[1] if in_words else budget)
    views = tuple(_list(table, "views", str) or ["bytes"])
    entry = Entry(
        name, get(name, **options), views, weight, budget, bool(in_words), _value(table, "once", False)
    )
    for text in views:
        if not (candidates := expand(text, None)):
            raise InputError(f"the view {text!r} fits no word width. Check its numbers.")
        for view in candidates:
            if not follows_stream(entry.code, view) and (entry.bytes_for(view) or math.inf) > MAX_KEPT_BYTES:
                raise InputError(
                    f"{name} rereads the stream's start at each look, so it needs a budget of at most "
                    f'{format_size(MAX_KEPT_BYTES)}, as in `budget = "1MiB"`.'
                )
    return entry


def _value(table: dict[str, Any], key: str, default: Any) -> Any:
    value = table.get(key, default)
    if type(value) is not type(default):
        kind = {str: "text in quotes", bool: "true or false", dict: "a table", list: "a list"}[type(default)]
        raise InputError(f"{key} must be {kind}; got {value!r}.")
    return value


def _list(table: dict[str, Any], key: str, kind: type) -> list[Any]:
    items = _value(table, key, [])
    if not all(isinstance(item, kind) for item in items):
        raise InputError(f"{key} must be a list of {'tables' if kind is dict else 'names in quotes'}.")
    return items
