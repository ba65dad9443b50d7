"""However a log was saved, it gives the series that were put in, under their own names and unbroken."""

import io

import pytest
import saved_logs_more  # noqa: F401
from saved_logs import LOGS

import ryabko
from ryabko.logs.series import varies


@pytest.mark.parametrize("name", LOGS)
def test_the_series_come_back(name):
    text, expected = LOGS[name]
    found = [
        series for series in ryabko.read_log(io.BytesIO(text.encode())).values() if varies(series.values)
    ]
    assert [[None if x != x else x for x in series.values.tolist()] for series in found] == list(
        expected.values()
    )
    assert [
        (s.name, key) for s, key in zip(found, expected, strict=True) if key[0] != "?" and s.name != key
    ] == []
    assert [series.name for series in found if series.gaps.size] == []
