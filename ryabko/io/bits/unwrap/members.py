"""Which file in an archive is the data."""

import re
from collections.abc import Mapping

from ryabko.core.errors import InputError
from ryabko.io.bits.options import BitFormat

_CLUTTER = re.compile(
    r"(^|/)(\.[^/]*|__MACOSX/.*|Thumbs\.db|(readme|licen[cs]e)[^/]*|[^/]*\.(md|md5|sha256))$", re.I
)
_SMALLEST_RIVAL = 512  # bytes; less, beside a much larger file, is a seed or a setting
_LISTED = 10


def choose_member(archive: str, sizes: Mapping[str, int], options: BitFormat, notes: list[str]) -> str:
    """The name of the one that was asked for, or of the only one that could hold data."""
    names = list(sizes)
    if options.member is None:
        found = [place for place, name in enumerate(names) if not _CLUTTER.search(name)]
        largest = max((sizes[names[place]] for place in found), default=0)
        found = [place for place in found if sizes[names[place]] >= min(_SMALLEST_RIVAL, largest / 10)]
    else:
        found = [place for place, name in enumerate(names) if name == options.member] or [
            place for place, name in enumerate(names) if options.member in _short_names(name)
        ]
    if not names:
        raise InputError(f"{archive} holds no files. Check the program that was to write it.")
    if len(found) != 1:
        listed = ", ".join(map(repr, names[:_LISTED])) + " and more" * (len(names) > _LISTED)
        problem = "" if options.member is None else f" --member {options.member!r} is not one of them."
        raise InputError(f"{archive} holds {listed}.{problem} Choose one with --member NAME.")
    if options.member is None and len(names) > 1:
        notes.append("The archive's other files look like notes, and were passed over.")
    return names[found[0]]


def _short_names(name: str) -> tuple[str, str]:
    last = name.rpartition("/")[2]
    return last, last.rpartition(".")[0]
