import pytest

from lscd_core import InvalidInput
from lscd_core.durations import to_slots


@pytest.mark.parametrize(
    ("text", "slot_seconds", "slots"),
    [
        ("500", None, 500),
        ("1e5", None, 100_000),
        ("17,280", None, 17_280),
        ("12 slots", None, 12),
        ("90s", 2, 45),
        ("20min", 0.5, 2400),
        ("100h", 1, 360_000),
        ("30d", 60, 43_200),
        (" 24 H ", 5, 17_280),
        ("1h30min", 60, 90),
        ("1,000 hours", 3600, 1000),
        ("0.3s", 0.1, 3),
    ],
)
def test_slots(text, slot_seconds, slots):
    assert to_slots(text, slot_seconds) == slots


# "5m" could be metres, minutes or months, and "1,5h" holds no thousands.
@pytest.mark.parametrize("text", ["", "h", "5m", "1,5h", "-3h", "1h30", "1:30", "ten minutes"])
def test_what_is_no_duration_is_refused(text):
    with pytest.raises(InvalidInput, match="such as 90s"):
        to_slots(text, 1)


def test_a_duration_needs_the_length_of_a_slot():
    with pytest.raises(InvalidInput, match="--slot-seconds"):
        to_slots("100h", None)
