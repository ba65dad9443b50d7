import pytest

from ryabko import InputError
from ryabko.core.sizes import parse_duration


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90", 90),
        (0.5, 0.5),
        ("10m", 600),
        ("10 min", 600),
        ("1.5H", 5400),
        ("1h30m", 5400),
        ("2 days", 172_800),
    ],
)
def test_durations(text, seconds):
    assert parse_duration("--time", text) == seconds


@pytest.mark.parametrize("text", ["", "0s", "-5", "10ms", "1h30", "10 months", float("nan"), True])
def test_what_is_no_duration(text):
    with pytest.raises(InputError, match="such as 90s"):
        parse_duration("--time", text)
