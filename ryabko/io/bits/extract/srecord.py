"""Motorola S-records. Types 1 to 3 hold data, after a length and an address of 2 to 4 bytes."""

from collections.abc import Iterator

from ryabko.io.bits.extract.records import record_tables, starts_with_records
from ryabko.io.bits.lines import Text
from ryabko.io.bits.unwrap.damage import Unwrapped


def read_bytes(text: Text) -> Unwrapped | None:
    if not starts_with_records(text, rb"S[0-35-9](?:[0-9A-Fa-f]{2}){4,}"):
        return None
    return "in S-records", _data(text)


def _data(text: Text) -> Iterator[bytes]:
    for table in record_tables(text, b"S", 255, unchecked=1):
        for kind in (1, 2, 3):
            yield table[table[:, 0] == kind, 3 + kind : -1].tobytes()
