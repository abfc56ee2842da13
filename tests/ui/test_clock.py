from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from holterdesk.errors import HolterdeskError
from holterdesk.ui.clock import TypedClock

TWO_DAYS = TypedClock(datetime(2026, 3, 1, 22, 30), 200, 2 * 86_400 * 200)


@pytest.mark.parametrize(
    ("typed", "seconds"),
    [("22:30", 0), ("23:00:30", 1830), ("0:30", 7200), ("day 3 01:30", 97_200), ("+1:00:00,5", 3600.5)],
)
def test_a_typed_time_finds_its_sample_across_midnight(typed, seconds):
    assert TWO_DAYS.parse(typed) == seconds * 200


@given(st.integers(0, TWO_DAYS.n_samples - 1), st.sampled_from([TWO_DAYS.start, None]))
def test_every_time_that_is_shown_can_be_typed_back(sample, start):
    clock = TypedClock(start, TWO_DAYS.fs, TWO_DAYS.n_samples)
    assert clock.parse(clock.text(sample)) == sample // 200 * 200


@pytest.mark.parametrize(
    ("typed", "cause"), [("noon", "not a time"), ("day 9 10:00", "outside the recording")]
)
def test_a_wrong_time_is_explained(typed, cause):
    with pytest.raises(HolterdeskError, match=cause):
        TWO_DAYS.parse(typed)
