import numpy as np
import pytest

from holterdesk.evaluation.reference import read_reference
from holterdesk.evaluation.scoring import beat_tallies, confusion_matrix
from holterdesk.methods import DETECTOR_NAMES, load_detector
from holterdesk.methods.published.detectors import keep_apart
from holterdesk.methods.published.lead_signal import change_rate
from holterdesk.recordings import open_recording
from holterdesk.recordings.simulator import SimulatedRecording

FS = 360


@pytest.fixture(params=DETECTOR_NAMES[1:])
def detect(request):
    return load_detector(request.param)


@pytest.fixture(scope="module")
def sinus():
    recording = SimulatedRecording(60, seed=1, fs=FS, events=False)
    return recording.read(), recording.truth.sample


def assert_same_beats(found_s, true_s):
    """One for one within 50 ms, but for the first and last second."""
    found_s, true_s = (
        times[(times > true_s[1] + 0.3) & (times < true_s[-2] - 0.3)] for times in (found_s, true_s)
    )
    np.testing.assert_allclose(found_s, true_s, atol=0.05)


@pytest.mark.parametrize("record", ["101", "116", "215"])
def test_nearly_every_beat_of_a_real_record_is_found(detect, data, record):
    reference = read_reference(data / "mitdb" / record)
    sample = detect(open_recording(data / "mitdb" / record).read(), FS)
    qrs = beat_tallies(confusion_matrix(reference, sample, np.full(len(sample), "N")))["QRS"]
    assert min(qrs.sensitivity, qrs.predictivity) > 98.5


@pytest.mark.parametrize("fs", [100, 128, 513.625, 2000])
def test_the_same_beats_are_found_at_any_rate(detect, fs):
    recording = SimulatedRecording(30, seed=1, fs=fs, events=False)
    assert_same_beats(detect(recording.read(), fs) / fs, recording.truth.sample / fs)


@pytest.mark.parametrize("gain", [-1, 0.2, 5])
def test_gain_polarity_and_offset_change_nothing(detect, sinus, gain):
    signal, true = sinus
    assert_same_beats(detect(gain * signal + 20, FS) / FS, true / FS)


@pytest.mark.parametrize("off", [np.nan, 0.0, 5.0])
def test_the_second_lead_carries_on_where_the_first_is_off(detect, sinus, off):
    signal, true = sinus[0][:, [0, 0]], sinus[1]
    signal[true[20] + FS // 2 : true[40] + FS // 2, 0] = off
    assert_same_beats(detect(signal, FS) / FS, true / FS)


def test_a_gap_holds_no_beats_and_leaves_the_others(detect, sinus):
    signal, true = sinus[0].copy(), sinus[1]
    signal[true[20] + FS // 2 : true[40] + FS // 2] = np.nan
    signal[::1000] = np.nan
    assert_same_beats(detect(signal, FS) / FS, np.r_[true[:21], true[41:]] / FS)


def test_one_huge_artefact_does_not_blind_the_detector(detect, sinus):
    signal, true = sinus[0].copy(), sinus[1]
    signal[true[10] - 5 : true[10] + 5] += 30
    assert_same_beats(detect(signal, FS) / FS, true[20:] / FS)


@pytest.mark.parametrize(
    "signal", [np.empty((0, 2)), np.ones((5, 1)), np.zeros((4000, 2)), np.full((4000, 1), np.nan)]
)
def test_no_signal_gives_no_beats(detect, signal):
    found = detect(signal, FS)
    assert found.dtype == np.int64
    assert not len(found)


def test_an_offset_is_not_turned_into_ripple_by_a_change_of_rate():
    changed, factor = change_rate(np.full(1280, 300, np.float32), 128)
    assert factor == 360 / 128
    np.testing.assert_allclose(changed, 300, atol=1e-3)


def test_of_close_peaks_the_highest_is_kept():
    assert keep_apart(np.array([0, 10, 100, 300]), np.array([1, 2, 1, 1]), 50).tolist() == [10, 100, 300]


def test_the_noise_of_a_long_asystole_is_not_taken_for_beats(detect, sinus):
    signal, true = sinus[0][:, 0].copy(), sinus[1]
    start, end = true[20] + FS // 2, true[36] + FS // 2
    noise = np.random.default_rng(0).normal(0, 0.02, end - start)
    signal[start:end] = np.linspace(signal[start], signal[end], end - start) + noise
    assert_same_beats(detect(signal, FS) / FS, np.r_[true[:21], true[37:]] / FS)
