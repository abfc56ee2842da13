import numpy as np
import pytest

from holterdesk import open_recording
from holterdesk.analysis.pacing import pacing_log_odds
from holterdesk.evaluation.reference import read_reference


@pytest.mark.parametrize(("record", "paced"), [("107", True), ("109", False)])
def test_spikes_tell_pacing_from_bundle_branch_block(data, record, paced):
    recording, reference = open_recording(data / "mitdb" / record), read_reference(data / "mitdb" / record)
    odds = pacing_log_odds(recording.read(), recording.fs, reference.sample)
    assert ((odds > 0) == paced).mean() > 0.7


def test_a_low_sampling_rate_says_nothing_of_spikes():
    assert not pacing_log_odds(np.zeros((1280, 2)), 128, np.array([300, 600])).any()
