import io

import pytest

from ryabko.io.table import TableFormat, read_table


@pytest.fixture
def read():
    """Read a table from text or bytes, with overrides as keywords."""

    def read(content, **options):
        data = content.encode() if isinstance(content, str) else content
        return read_table(io.BytesIO(data), TableFormat(**options))

    return read


@pytest.fixture
def readings():
    """The columns of readings of a table as lists, with None for missing."""
    return lambda table: {
        column.name: [None if value != value else value for value in table.numbers(column).tolist()]
        for column in table.columns
        if column.kind == "number"
    }


@pytest.fixture
def warnings():
    """All of a table's warnings as one text."""
    return lambda table: " ".join(
        table.findings.warnings + table.time_warnings + [text for c in table.columns for text in c.warnings]
    )
