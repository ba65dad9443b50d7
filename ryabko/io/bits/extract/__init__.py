"""The second stage: take the data out of the text around it.

A format is a module with one of two functions, which give None for a text that is not their own.
`read_bytes(text)` gives the bytes that the text spells, and they go through the pipeline again.
`extract(text, options)` rewrites the text as bare values, and says where they were.
"""

import re

from ryabko.core.errors import InputError
from ryabko.io.bits.extract import bare, dump, escapes, expansion, intel_hex, lists, log, srecord, table
from ryabko.io.bits.lines import Text
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.unwrap.damage import Unwrapped

_SPELLINGS = (intel_hex, srecord, dump, escapes)
_SETTINGS = (lists, table, log)
_NUMPY_SCALAR = re.compile(rb"np\.\w+\(")  # as a printed list shows it


def spelled_bytes(text: Text) -> Unwrapped | None:
    return next(filter(None, (format.read_bytes(text) for format in _SPELLINGS)), None)


def extract_values(text: Text, options: BitFormat, layers: list[str]) -> None:
    rows = text.rows()
    marks_are_data = options.alphabet or bare.are_passwords(rows)
    if marks_are_data and not options.column and not any(b" " in row for row in rows[5:]):
        return
    if text.head.data.count(b"np.") >= 8:
        text.edit(lambda data: _NUMPY_SCALAR.sub(b"", data).replace(b")", b""))
    if place := expansion.extract(text, options):
        layers.append(place)
    if place := next(filter(None, (format.extract(text, options) for format in _SETTINGS)), None):
        layers.append(place)
        if place.startswith("in column ") and (part := log.extract(text, BitFormat())):
            layers.append(part)  # one cell may hold a lottery's whole row
    elif options.column not in ((), ("1",)) and not bare.is_headed(text, options.column):
        raise InputError(
            f"{text.name} has no column {options.column[0]!r} with rows of data under it. Check the file, "
            "or leave out --column."
        )
    bare.tidy(text)
