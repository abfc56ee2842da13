import numpy as np
import pytest

from holterdesk.analysis.signal import ArraySignal
from holterdesk.evaluation.papers.chapman import group_of
from holterdesk.evaluation.splits import DataFolder, chapman_records
from holterdesk.methods import rhythm_group
from holterdesk.recordings import open_recording
from holterdesk.recordings.recording import Patient
from holterdesk.recordings.simulator import SimulatedRecording


@pytest.mark.parametrize("patient_known", [True, False])
def test_most_unseen_records_get_their_group(data, patient_known):
    folder = DataFolder(data)
    right = []
    for record in chapman_records(folder)[1][::4]:
        recording = open_recording(folder.path(record))
        group = rhythm_group(recording, recording.info.patient if patient_known else Patient())
        right.append(group.code == group_of(folder, record))
    assert np.mean(right) > 0.8


def test_only_a_record_of_about_ten_seconds_has_a_group():
    assert rhythm_group(SimulatedRecording(10, events=False), Patient()).title == "Sinus rhythm"
    assert rhythm_group(SimulatedRecording(60, events=False), Patient()) is None


@pytest.mark.parametrize("lost", [np.nan, 0])
@pytest.mark.parametrize("end", [1800, 3600])
def test_lost_signal_is_not_called_a_rhythm(lost, end):
    values = SimulatedRecording(10, events=False).read().copy()
    values[1000:end] = lost
    assert rhythm_group(ArraySignal(values, 360), Patient()) is None


def test_noise_is_not_called_fibrillation():
    noise = np.random.default_rng(0).normal(0, 0.3, (3600, 1))
    assert rhythm_group(ArraySignal(noise, 360), Patient()) is None
