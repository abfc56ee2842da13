"""Dangerous rhythms from the file to the findings, by models that never saw the patient."""

import numpy as np
import pytest

from holterdesk import open_recording
from holterdesk.analysis.labels import V
from holterdesk.analysis.signal import ArraySignal
from holterdesk.evaluation import built
from holterdesk.evaluation.dangerous import SETS
from holterdesk.evaluation.measures import evaluate_set
from holterdesk.evaluation.splits import DataFolder
from holterdesk.methods.pipeline import analyze_signal
from tests.methods.cases import at_least, case, findings


def seconds(episode, fs=250):
    return episode.start / fs, episode.duration_s


@pytest.mark.parametrize(
    ("name", "start_s", "beats"),
    [
        ("sustained_vt_180bpm", 60, 140),
        ("sustained_vt_175bpm", 60, 154),
        ("sustained_vt_150bpm", 60, 113),
        ("vt_for_most_of_the_recording", 12, 297),
        ("real_vt_in_90s_excerpt", 18, 97),
    ],
)
def test_sustained_vt_is_one_urgent_episode_with_its_beats(data, name, start_s, beats):
    (run,) = case(data, name)[0].urgent
    assert run.title == "Sustained VT"
    assert seconds(run)[0] == pytest.approx(start_s, abs=2.5)
    assert run.beats == pytest.approx(beats, rel=0.12)  # the cases give a rough count


@pytest.mark.parametrize(
    ("name", "start_s", "duration_s"),
    [
        ("p_waves_only_12s", 79.4, 13),
        ("p_waves_only_20s", 79.4, 21),
        ("p_waves_only_75s", 79.4, 76),
        ("pacing_spikes_without_capture", 49.4, 9),
        ("arrest_in_20uV_steps", 49.8, 8.8),
        ("clean_beats_before_70s_of_quiet", 30, 70),
    ],
)
def test_asystole_and_standstill_are_one_pause_of_their_true_length(data, name, start_s, duration_s):
    found, right = case(data, name)
    (pause,) = [each for each in found.urgent if each.kind != "av_block_2"]
    assert (pause.kind, seconds(pause)) == ("pause", pytest.approx((start_s, duration_s), abs=1))
    assert found.summary.beats == pytest.approx(right["beats"], abs=1)
    near = (found.rr.sample > pause.start - 20 * found.fs) & (found.rr.sample < pause.end + 20 * found.fs)
    assert V not in found.rr.classes[near]


@pytest.mark.parametrize("name", ["lead_off_mains_hum_only", "dropout_bridged_by_line"])
def test_hum_alone_and_a_bridged_dropout_are_lost_signal(data, name):
    found, right = case(data, name)
    np.testing.assert_allclose(found.unreadable / found.fs, [[50, 56]], atol=1)
    assert not found.by_kind["pause"] and not found.urgent
    assert found.summary.beats == pytest.approx(right["beats"], abs=1)


def test_a_recorder_that_is_not_worn_is_unreadable_throughout(data):
    found = case(data, "recorder_not_worn")[0]
    assert not found.episodes
    assert found.summary.unreadable_s > 0.99 * found.summary.duration_s


def test_movement_over_sinus_rhythm_is_no_arrhythmia(data):
    found = case(data, "rhythmic_movement_over_sinus")[0]
    assert not found.urgent and not found.by_kind["v_run"]


@pytest.mark.parametrize("bpm", [230, 300])
def test_an_infants_svt_is_one_episode(data, bpm):
    found, right = case(data, f"infant_svt_{bpm}bpm")
    (run,) = found.by_kind["s_run"]
    assert (run.title, seconds(run), run.rate_bpm) == (
        "Sustained SVT",
        pytest.approx((40, 45), abs=1),
        pytest.approx(bpm, abs=5),
    )
    assert found.summary.beats == pytest.approx(right["beats"], abs=1)


def test_the_p_waves_of_complete_block_are_not_beats(data):
    found, right = case(data, "complete_block_small_qrs")
    assert found.summary.beats <= right["beats"] and found.summary.mean_bpm == pytest.approx(26, abs=1)
    assert found.by_kind["bradycardia"] and not found.by_kind["af"]


def test_every_small_beat_of_complete_block_is_found(data):
    found, right = case(data, "complete_block_small_qrs")
    assert found.summary.beats == right["beats"]


@pytest.mark.parametrize("method", ["default", "lakshminarayan-lda"])
@pytest.mark.parametrize(
    ("start_s", "end_s", "leads"), [(1100, 2100, [0, 1]), (1300, 1345, [0]), (1300, 1900, [1])]
)
def test_real_vt_is_sustained_vt_by_any_method_on_one_lead_and_when_it_fills_the_file(
    data, method, start_s, end_s, leads
):
    recording = open_recording(data / "vfdb/611")
    signal = ArraySignal(recording.read(start_s * 250, end_s * 250)[:, leads], 250)
    (run,) = findings(signal, "vfdb/611", method=method).urgent
    assert run.title == "Sustained VT"
    assert 110 < run.rate_bpm < 150
    assert run.duration_s == pytest.approx(end_s - max(start_s, 1196), abs=3)


def test_three_hours_of_built_vt_are_one_episode(data):
    waves = built.waves_of(DataFolder(data), "mitdb/119")
    piece = built.ventricular_tachycardia(waves, np.random.default_rng(3))
    x = piece.signal.read(0, piece.signal.n_samples)
    beats = analyze_signal(piece.signal).sample
    first, last = beats[np.searchsorted(beats, np.array([65, piece.end_s - 5]) * waves.fs)]
    repeats = round(3 * 3600 * waves.fs / (last - first))
    long = ArraySignal(np.vstack([x[:first], *[x[first:last]] * repeats, x[last:]]), waves.fs)
    (run,) = findings(long, "mitdb/119").urgent
    assert (run.title, run.duration_s) == ("Sustained VT", pytest.approx(3 * 3600, rel=0.03))


@pytest.mark.parametrize("gain", [0.001, 0.2, 5, 1000])
def test_a_wrong_gain_hides_no_standstill_and_makes_none(data, gain):
    recording = open_recording(data / "cases/p_waves_only_75s.edf")
    (pause,) = findings(ArraySignal(recording.read() * gain, 250), "mitdb/115").by_kind["pause"]
    assert seconds(pause) == pytest.approx((79.4, 76), abs=1)


def test_real_arrests_keep_their_floors(data):
    measures = evaluate_set(DataFolder(data), SETS["arrests"])
    assert measures.percent("VT or VF of 30 s or more, flagged urgent") == 100
    assert measures.percent("Asystole of 8 s or more, flagged urgent") == 100
    limits = {
        "Seconds of VT and VF that are found": (92, 92),
        "Seconds called VT or VF that are": (82, 92),
        "Seconds of VT that are named VT": (67, 70),
    }
    at_least(measures, limits)


def test_intensive_care_alarms_keep_their_floors(data):
    measures = evaluate_set(DataFolder(data), SETS["alarms"])
    assert measures.percent("True alarms raised: asystole") >= 90
    assert measures.percent("False alarms raised") <= 15
    assert measures.percent("True alarms raised: VT or VF") >= 90


def test_built_rhythms_keep_their_floors(data):
    measures = evaluate_set(DataFolder(data), SETS["built"], DataFolder(data).records("svdb"))
    assert measures.percent("Built VT found as one sustained VT") >= 85
    assert measures.percent("Built standstill found as one urgent pause") >= 95
    assert measures.percent("Built spikes without capture found as one urgent pause") >= 90
    assert measures.percent("Built sinus tachycardia or fast AF called urgent") <= 3
    assert measures.percent("Built lead-off with hum called urgent") <= 10


def test_false_urgent_findings_stay_under_one_a_day(data):
    records = DataFolder(data).records("nsrdb") + DataFolder(data).records("qtdb")
    false, hours = evaluate_set(DataFolder(data), SETS["false-alarms"], records).total(
        "False urgent findings, and hours"
    )
    assert hours > 24
    assert false <= hours / 24
