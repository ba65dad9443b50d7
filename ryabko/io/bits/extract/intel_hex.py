"""Intel HEX. A record is its length, a 2-byte address, its type (0 for data), the bytes and a checksum."""

from ryabko.io.bits.extract.records import record_tables, starts_with_records
from ryabko.io.bits.lines import Text
from ryabko.io.bits.unwrap.damage import Unwrapped


def read_bytes(text: Text) -> Unwrapped | None:
    if not starts_with_records(text, rb":[0-9A-Fa-f]{6}0[0-5](?:[0-9A-Fa-f]{2})+"):
        return None
    tables = record_tables(text, b":", 0)
    return "in Intel HEX records", (table[table[:, 3] == 0, 4:-1].tobytes() for table in tables)
