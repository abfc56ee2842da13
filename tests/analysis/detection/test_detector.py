from fractions import Fraction

import numpy as np
import pytest
from scipy.ndimage import maximum_filter1d
from scipy.signal import resample_poly

from holterdesk import HolterdeskError, detect_beats, open_recording
from holterdesk.analysis.detection import qrs_network
from holterdesk.analysis.detection.conditioning import condition
from holterdesk.analysis.detection.detector import shipped_detector
from holterdesk.analysis.network import sigmoid
from holterdesk.evaluation.reference import read_reference
from holterdesk.evaluation.scoring import beat_tallies, confusion_matrix
from holterdesk.evaluation.unseen import as_unseen
from holterdesk.recordings.simulator import SimulatedRecording

FS = 360


@pytest.fixture(scope="module")
def ecg():
    recording = SimulatedRecording(120, seed=3, events=False)
    return recording.read(), recording.truth.sample


def assert_same_beats(found, expected, tolerance=0.04 * FS):
    assert len(found) == len(expected)
    assert np.abs(found - expected).max() <= tolerance


def pulse_train(bpm, qrs_mv=1.0, t_mv=0.3, spike_mv=0.0, seconds=60):
    """One lead of a simulated heart whose waves are plain bumps."""
    rr_s = 60 / bpm
    time = np.arange(seconds * FS) / FS
    beats = np.arange(1, seconds - 1, rr_s)
    qt = min(rr_s, 1.2) ** 0.5
    waves = [(-0.16 * qt, 0.022, 0.08 * qrs_mv), (0, 0.011, qrs_mv), (0.026, 0.01, -0.25 * qrs_mv)]
    waves += [(0.28 * qt, 0.05 * qt, t_mv), (-0.05, 0.0015, spike_mv), (-0.21, 0.0015, spike_mv)]
    signal = np.random.default_rng(0).normal(0, 0.004, len(time))
    for beat in beats:
        near = slice(int((beat - 0.5) * FS), int((beat + 0.9) * FS))
        signal[near] += sum(
            mv * np.exp(-0.5 * ((time[near] - beat - at) / width) ** 2) for at, width, mv in waves
        )
    return signal, beats * FS


def test_every_beat_of_a_simulated_recording_is_found_once(ecg):
    signal, truth = ecg
    assert_same_beats(detect_beats(signal, FS), truth)
    assert_same_beats(detect_beats(signal[:, 0], FS), truth)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: -x,
        lambda x: x * [1, -1],
        lambda x: x[:, ::-1],
        lambda x: x * 0.2,
        lambda x: x * [5, 0.2] + 300,
    ],
    ids=["inverted", "one inverted", "swapped", "small", "unequal gains and an offset"],
)
def test_polarity_order_and_gain_do_not_move_a_beat(ecg, change):
    assert_same_beats(detect_beats(change(ecg[0]), FS), detect_beats(ecg[0], FS), tolerance=1)


@pytest.mark.parametrize("fs", [100, 120, 128, 250, 513.625, 1000, 2000])
def test_any_rate_from_100_hz_gives_the_same_beats(ecg, fs):
    ratio = Fraction(fs) / FS
    signal = resample_poly(ecg[0], ratio.numerator, ratio.denominator, axis=0, padtype="line")
    assert_same_beats(detect_beats(signal, fs) * FS / fs, detect_beats(ecg[0], FS), tolerance=0.012 * FS)


def test_a_gap_takes_only_its_own_beats(ecg):
    signal, whole = ecg[0].copy(), detect_beats(ecg[0], FS)
    start, end = whole[40] + 150, whole[60] + 150
    signal[start:end] = np.nan
    signal[whole[80] + 100] = np.inf
    assert_same_beats(detect_beats(signal, FS), whole[(whole < start) | (whole >= end)], tolerance=1)


@pytest.mark.parametrize("value", [0.0, 5.0, np.nan])
def test_the_other_lead_carries_on_when_one_is_flat_saturated_or_off(ecg, value):
    signal = ecg[0].copy()
    signal[: 30 * FS, 0] = value
    signal[60 * FS :, 1] = value
    assert_same_beats(detect_beats(signal, FS), ecg[1])


def test_the_best_two_of_many_leads_are_used(ecg):
    noise = np.random.default_rng(0).normal(0, 0.5, (len(ecg[0]), 3))
    assert_same_beats(detect_beats(np.column_stack([noise, ecg[0], 0 * noise]), FS), ecg[1])


@pytest.mark.parametrize(
    "heart",
    [
        {"bpm": 25},
        {"bpm": 180},
        {"bpm": 280},
        {"bpm": 70, "qrs_mv": 0.5, "t_mv": 1.0},
        {"bpm": 70, "qrs_mv": 0.08, "t_mv": 0.03},
        {"bpm": 70, "spike_mv": 3.0},
    ],
    ids=["25 bpm", "180 bpm", "280 bpm", "T taller than R", "tiny QRS", "pacing spikes"],
)
def test_one_beat_each(heart):
    signal, beats = pulse_train(**heart)
    found = detect_beats(signal, FS)
    # The train starts out of silence, as no heart does, so its first second is left out.
    assert_same_beats(found[found > 2.2 * FS], beats[beats > 2.2 * FS], tolerance=0.06 * FS)


@pytest.mark.parametrize(
    "signal",
    [
        [],
        [0.1],
        np.zeros(3600),
        np.full((3600, 2), np.nan),
        np.random.default_rng(0).normal(0, 0.2, (36000, 2)),
    ],
    ids=["empty", "one sample", "flat", "lost", "noise"],
)
def test_a_signal_with_no_heart_in_it_has_no_beats(signal):
    beats = detect_beats(signal, FS)
    assert beats.dtype == np.int64
    assert not len(beats)


@pytest.mark.parametrize(
    ("signal", "fs", "cause"),
    [
        (np.zeros(1000), 99, "Below 100 Hz"),
        (np.zeros(1000), float("nan"), "sampling rate"),
        (np.zeros((2, 3600)), FS, r"\(samples, leads\)"),
        (np.zeros((10, 2, 2)), FS, r"\(samples, leads\)"),
        (["a", "b"], FS, "must be numbers"),
    ],
)
def test_bad_input_is_refused_with_its_cause(signal, fs, cause):
    with pytest.raises(HolterdeskError, match=cause):
        detect_beats(signal, fs)


@pytest.mark.parametrize(
    ("record", "sensitivity", "predictivity"),
    [
        ("mitdb/105", 99.4, 99.0),
        ("mitdb/228", 99.7, 99.7),
        ("mitdb/104", 99.5, 99.5),
        ("nstdb/118e06", 98, 96),
    ],
)
def test_detection_keeps_its_accuracy_on_hard_records(data, record, sensitivity, predictivity):
    recording = open_recording(data / record)
    with as_unseen(record):
        beats = detect_beats(recording.read(), recording.fs)
    found = beat_tallies(confusion_matrix(read_reference(data / record), beats, np.full(len(beats), "N")))[
        "QRS"
    ]
    assert found.sensitivity >= sensitivity
    assert found.predictivity >= predictivity


@pytest.mark.parametrize("record", ["mitdb/119", "mitdb/203", "nstdb/118e06"])
def test_skipping_the_joint_layers_where_the_leads_agree_changes_no_beat(data, record):
    scaled = condition(open_recording(data / record).read(200 * FS, 500 * FS), FS).scaled()
    quick = qrs_network.beat_probabilities(shipped_detector(), scaled)[0]
    padded = np.pad(scaled, ((0, 0), (qrs_network.CONTEXT,) * 2))
    whole = sigmoid(qrs_network.beat_logits(shipped_detector(), padded)[0])
    assert not np.allclose(quick, whole)
    for one, other in ((quick, whole), (whole, quick)):
        assert maximum_filter1d(other, 5)[one > 0.55].min() > 0.45
