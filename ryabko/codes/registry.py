"""Codes by name: the built-in ones, plug-ins from the `ryabko.codes` entry points, and registered ones."""

import inspect
import warnings
from collections.abc import Callable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from ryabko.codes.base import Code
from ryabko.core.errors import InputError, check_choice

GROUP = "ryabko.codes"

# name: "module:class" below ryabko.codes, imported on first use
BUILT_IN = {
    "R": "markov:R",
    "krichevsky": "markov:Krichevsky",
    "laplace": "markov:Laplace",
    "zlib": "archivers:Zlib",
    "bz2": "archivers:Bz2",
    "lzma": "archivers:Lzma",
    "zstd": "archivers:Zstd",
    "brotli": "archivers:Brotli",
    "lz4": "archivers:Lz4",
    "ppmd": "archivers:Ppmd",
    "ctw": "ctw:Ctw",
    "bookstack": "bookstack:BookStack",
    "rank_serial": "ranks.serial:RankSerial",
    "rank_pairs": "ranks.pairs:RankPairs",
    "rank_samples": "ranks.samples:RankSamples",
    "linear": "stream.linear:Linear",
    "lattice": "stream.lattice:Lattice",
    "lagged": "stream.lagged:Lagged",
    "carry": "stream.carry:Carry",
    "repeats": "stream.repeats:Repeats",
    "collision": "stream.collision:Collision",
    "bias": "stream.bias:Bias",
    "neighbours": "stream.neighbours:Neighbours",
    "hamming": "stream.hamming:Hamming",
    "histogram": "stream.histogram:Histogram",
    "periodic": "stream.periodic:Periodic",
    "spectrum": "stream.spectrum:Spectrum",
    "rank": "stream.rank:Rank",
    "parities": "stream.parities:Parities",
    "residues": "stream.characters:Residues",
    "walsh": "stream.characters:Walsh",
    "birthday": "stream.birthday:Birthday",
    "gaps": "stream.gaps:Gaps",
    "leaps": "stream.leaps:Leaps",
    "blocks": "stream.blocks:Blocks",
    "floats": "stream.floats:Floats",
}

Factory = Callable[..., Code]


@cache
def _factories() -> dict[str, Factory | EntryPoint]:
    known: dict[str, Factory | EntryPoint] = {
        name: EntryPoint(name, f"ryabko.codes.{target}", GROUP) for name, target in BUILT_IN.items()
    }
    for plugin in entry_points(group=GROUP):
        if known.setdefault(plugin.name, plugin) is not plugin:
            warnings.warn(
                f"Ignoring plug-in {plugin.value}: the name {plugin.name!r} is taken.", stacklevel=1
            )
    return known


def names() -> list[str]:
    """The name of every registered code."""
    return list(_factories())


def register(name: str, factory: Factory) -> None:
    """Make `get(name, **options)` return `factory(**options)`. A name is never overwritten."""
    if name == "auto" or name in _factories():
        raise InputError(f"The code name {name!r} is taken. Choose another.")
    if not callable(factory):
        raise InputError(f"register takes a class or a function that returns a code; got {factory!r}.")
    _factories()[name] = factory


def factory_of(name: str) -> Factory:
    factory = _factories()[check_choice("code", name, _factories())]
    if callable(factory):  # not isinstance: the importlib_metadata backport has its own EntryPoint
        return factory
    try:
        return factory.load()
    except (ImportError, AttributeError) as error:
        raise InputError(f"Cannot load the code {name!r} ({error}). Reinstall its package.") from error


def get(name: str, **options: Any) -> Code:
    """Build a code by name, as in `get("krichevsky", order=2)` or `get("zstd", level=3)`."""
    factory = factory_of(name)
    signature = inspect.signature(factory)
    try:
        signature.bind(**options)
    except TypeError as error:
        choices = ", ".join(signature.parameters) or "none"
        raise InputError(f"Bad options for the code {name!r}: {error}. Its options: {choices}.") from None
    return factory(**options)


def resolve(code: Code | str) -> Code:
    """A code, from itself or from its name."""
    if isinstance(code, str):
        return get(code)
    if isinstance(code, type) or not isinstance(code, Code):
        raise InputError(
            f"{code!r} is not a code. Pass a name, an object with length(letters, alphabet_size), "
            "or codes.Compressor(function)."
        )
    return code
