import numpy as np
import pytest

from holterdesk.recordings import open_recording, read_labels
from holterdesk.recordings.simulator import SimulatedRecording, demo_recording, write_record


@pytest.mark.parametrize("duration_s", [180, 1800])
def test_recording_holds_every_kind_of_event(duration_s):
    recording = SimulatedRecording(duration_s)
    truth, rhythm = recording.truth, "".join(recording.truth.symbol)
    assert all(pattern in rhythm for pattern in ("NNVNN", "NNANN", "NVVN", "VVVV", "AAAA", "VNVNVNV", "F"))
    assert np.diff(truth.pauses).min() >= 3 * recording.fs
    assert np.diff(truth.af).min() >= 30 * recording.fs
    assert len(truth.noise) == 3


def test_seed_alone_decides_the_samples_however_they_are_windowed():
    whole = SimulatedRecording(120, seed=3).read()
    again = SimulatedRecording(120, seed=3)
    assert np.array_equal(
        np.vstack([again.read(start, start + 7001) for start in range(0, 43_200, 7001)]), whole
    )
    assert not np.array_equal(SimulatedRecording(120, seed=4).read(), whole)


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_labels_sit_on_the_tops_of_the_r_waves(fs):
    recording = SimulatedRecording(30, fs=fs, events=False)
    reach = fs // 5
    around = recording.read()[recording.truth.sample[:-1, None] + np.arange(-reach, reach), 0]
    assert set(recording.truth.symbol) == {"N"}
    assert np.abs(around.argmax(axis=1) - reach).max() <= max(0.004 * fs, 1)


def test_pause_is_compensatory_after_a_ventricular_beat_and_shorter_after_an_atrial_one():
    truth = demo_recording().truth
    rhythm, samples = "".join(truth.symbol), truth.sample

    def cycles_spanned(symbol):
        at = np.array([i + 2 for i in range(len(rhythm)) if rhythm.startswith(f"NN{symbol}NN", i)])
        return np.median((samples[at + 1] - samples[at - 1]) / (samples[at - 1] - samples[at - 2]))

    assert cycles_spanned("V") == pytest.approx(2, abs=0.04)
    assert cycles_spanned("A") < 1.9


def test_fibrillation_is_irregular_and_has_no_p_waves():
    recording = demo_recording()
    values, samples = recording.read()[:, 0], recording.truth.sample
    ((start, end),) = recording.truth.af

    def p_wave_mv(beats):
        return np.median(values[beats - 59] - values[beats - 25])

    during, after = samples[(samples > start) & (samples < end)], samples[samples > end][:200]
    assert p_wave_mv(after) > 0.1 > 0.04 > abs(p_wave_mv(during))
    assert np.median(np.abs(np.diff(during, 2))) > 4 * np.median(np.abs(np.diff(after, 2)))


def test_written_record_opens_as_simulated_with_the_same_samples_and_labels(tmp_path):
    recording = SimulatedRecording(180)
    header = write_record(recording, tmp_path / "demo")
    opened = open_recording(header)
    assert (recording.info.simulated, opened.info.simulated) == (True, True)
    assert np.array_equal(opened.read(), recording.read())
    assert np.array_equal(read_labels(header, opened).sample, recording.truth.sample)
