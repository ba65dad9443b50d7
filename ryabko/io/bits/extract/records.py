"""Lines of hex with a mark in front and a checksum behind, as programmers of flash memory write them."""

import re
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.lines import Text


def starts_with_records(text: Text, record: bytes) -> bool:
    rows = text.rows(20)
    return len(rows) >= 2 and sum(bool(re.fullmatch(record, row)) for row in rows) > 0.8 * len(rows)


def record_tables(text: Text, mark: bytes, total: int, *, unchecked: int = 0) -> Iterator[np.ndarray]:
    """Runs of records of one length, as rows of bytes. Those after the first `unchecked` sum to `total`.

    A mark that is a letter counts as the hex digit 0.
    """
    for block in text.whole_lines(iter(text)):
        for _, run in groupby(block.data.split(), len):
            records = list(run)
            table = _table(records, mark, total, unchecked)
            if table is None:
                bad = next(item for item in records if _table([item], mark, total, unchecked) is None)
                raise _damaged(text, block.place(block.data.index(bad)))
            yield table


def _table(records: list[bytes], mark: bytes, total: int, unchecked: int) -> np.ndarray | None:
    try:
        digits = b"".join(records).replace(mark, b"0" * mark.isalpha()).decode()
        table = np.frombuffer(bytes.fromhex(digits), np.uint8).reshape(len(records), -1)
    except ValueError:
        return None
    sound = table.shape[1] >= 5 and np.all(table[:, unchecked:].sum(axis=1, dtype=np.uint8) == total)
    return table if sound else None


def _damaged(text: Text, place: str) -> InputError:
    return InputError(
        f"{text.name}, {place}: this record is damaged, or its checksum is wrong. Copy the file again."
    )
