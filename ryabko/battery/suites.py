"""Suite files: which codes see which views, with what weight and for how many bytes."""

import math
import os
import re
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ryabko.battery.ladder import Ladder
from ryabko.battery.views import PLAUSIBLE_WIDTHS, View, expand
from ryabko.codes.base import Code
from ryabko.codes.registry import get
from ryabko.codes.stream.words import CountingCode
from ryabko.core.errors import InputError, check_choice, check_integer
from ryabko.core.sizes import format_size, parse_size

FORMAT_VERSION = 2
MAX_FILE_BYTES = 2**20
MAX_KEPT_BYTES = 2**28  # the start of the stream stays in memory for codes that reread it
_SUITE_KEYS = ("format_version", "name", "description", "include", "nist", "pace", "codes")
_ENTRY_KEYS = ("code", "options", "views", "weight", "budget", "once", "start", "step", "window", "growth")


@dataclass(frozen=True)
class Probe:
    """One code on one view, with its share of the prior and the bytes that it may see."""

    name: str
    code: Code
    view: View
    weight: float
    ladder: Ladder = field(default_factory=Ladder)

    @property
    def budget(self) -> int | None:
        return self.ladder.budget

    @property
    def once(self) -> bool:
        return self.ladder.once

    @property
    def follows_stream(self) -> bool:
        """Whether the code takes the stream piece by piece, and so needs no budget."""
        from ryabko.codes.stream.repeats import Repeats  # loads numba, which a usage error must not

        can_follow = isinstance(self.code, CountingCode) or (
            isinstance(self.code, Repeats) and self.view == View(8)
        )
        return can_follow and self.ladder.step is None


@dataclass(frozen=True)
class Entry:
    """The sizes of its ladder that `in_words` names are in words, and the others in bytes."""

    name: str
    code: Code
    views: tuple[str, ...]
    weight: float
    ladder: Ladder
    in_words: tuple[str, ...]

    def pace_for(self, word: int | None) -> float:
        """Where each width of word has to be tried, the widths share the effort."""
        tries_each = word is None and any(text.partition("/")[0] == "words" for text in self.views)
        return 1 / len(PLAUSIBLE_WIDTHS) if tries_each else 1

    def probe(self, view: View, weight: float, pace: float = 1) -> Probe:
        sizes: dict[str, Any] = {key: -(-getattr(self.ladder, key) * view.base // 8) for key in self.in_words}
        return Probe(self.name, self.code, view, weight, replace(self.ladder, **sizes).hastened(pace))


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
            entry.probe(view, entry.weight / total / len(views), entry.pace_for(word))
            for entry, views in expanded
            for view in views
        ]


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
    pace = _number(table, "pace", 1, 1, 2**30)
    entries = [replace(entry, ladder=entry.ladder.hastened(pace)) for entry in entries]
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
    views = tuple(_list(table, "views", str) or ["bytes"])
    entry = Entry(name, get(name, **options), views, weight, *_parse_ladder(table))
    for text in views:
        if not (candidates := expand(text, None)):
            raise InputError(f"the view {text!r} fits no word width. Check its numbers.")
        for view in candidates:
            probe = entry.probe(view, 1)
            if not probe.follows_stream and (probe.budget or math.inf) > MAX_KEPT_BYTES:
                raise InputError(
                    f"{name} rereads the stream's start at each look, so it needs a budget of at most "
                    f'{format_size(MAX_KEPT_BYTES)}, as in `budget = "1MiB"`.'
                )
    return entry


def _parse_ladder(table: dict[str, Any]) -> tuple[Ladder, tuple[str, ...]]:
    settings: dict[str, Any] = {"once": _value(table, "once", False)}
    in_words = []
    for key in [key for key in ("budget", "start", "window") if key in table]:
        words = re.fullmatch(r"([1-9][\d_]{0,20}) ?words", str(table[key]))
        settings[key] = parse_size(key, words[1] if words else table[key])
        in_words += [key] * bool(words)
    if "step" in table:
        step = settings["step"] = check_integer("step", table["step"], 2, 1024)
        if step & (step - 1):
            raise InputError(f"step must be a power of two; got {step}.")
    if ("window" in table) != ("growth" in table):
        raise InputError('window and growth go together, as in `window = "1MiB"` and `growth = 0.5`.')
    return Ladder(growth=_number(table, "growth", 0, 0, 1), **settings), tuple(in_words)


def _number(table: dict[str, Any], key: str, default: float, least: float, most: float) -> float:
    value = table.get(key, default)
    if type(value) not in (int, float) or not least <= value <= most:
        raise InputError(f"{key} must be a number from {least:,} to {most:,}; got {value!r}.")
    return float(value)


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
