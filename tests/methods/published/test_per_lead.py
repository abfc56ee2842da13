from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from holterdesk.analysis.labels import V, classes_of, is_qrs
from holterdesk.analysis.signal import ArraySignal
from holterdesk.analysis.spans import no_spans
from holterdesk.errors import Cancelled, HolterdeskError
from holterdesk.evaluation.reference import read_reference
from holterdesk.evaluation.scoring import beat_tallies, confusion_matrix
from holterdesk.methods import METHOD_NAMES, load_method
from holterdesk.methods.method import DetectedBeats
from holterdesk.methods.pipeline import analyze_signal
from holterdesk.methods.published.lead_signal import change_rate
from holterdesk.methods.published.stretches import MARGIN_S, STRETCH_S
from holterdesk.progress import no_progress
from holterdesk.recordings import open_recording
from holterdesk.recordings.recording import Patient
from holterdesk.recordings.simulator import SimulatedRecording
from holterdesk.shipped import MODELS

PUBLISHED = METHOD_NAMES[1:]
# One method for each feature set.
EACH_FEATURE_SET = ["el-saadawy", "joshi", "lakshminarayan", "terma-frft", "terma-frft-wavelet"]
UNKNOWN = Patient()


def classify(name, signal, sample, patient=UNKNOWN, progress=no_progress, weights=(1, 1)):
    lead_weight = np.tile(weights[: signal.read(0, 1).shape[1]], (len(sample), 1))
    found = SimpleNamespace(
        sample=np.asarray(sample), lead_weight=lead_weight, certainty=np.ones(len(sample))
    )
    return load_method(name).classify(DetectedBeats(signal, found, no_spans(), patient), progress)


@pytest.fixture(scope="module")
def bigeminy(data):
    """Six minutes of a training record with many V beats: its signal, beats and patient."""
    recording, reference = open_recording(data / "mitdb/119"), read_reference(data / "mitdb/119")
    return (
        recording.read(0, 360 * 360),
        reference.sample[reference.sample < 360 * 360],
        recording.info.patient,
    )


@pytest.mark.parametrize("name", PUBLISHED)
def test_each_method_finds_the_v_beats_of_a_training_record_from_its_raw_signal(name, data):
    recording, reference = open_recording(data / "mitdb/119"), read_reference(data / "mitdb/119")
    signal = ArraySignal(recording.read(0, 600 * 360), 360)
    analysis = analyze_signal(signal, method=name, patient=recording.info.patient)
    within = reference.sample < signal.n_samples
    reference = replace(reference, sample=reference.sample[within], symbol=reference.symbol[within])
    v = beat_tallies(confusion_matrix(reference, analysis.sample, analysis.symbol))["V"]
    assert min(v.sensitivity, v.predictivity) > 85


@pytest.mark.parametrize("name", ["el-saadawy", "joshi", "lakshminarayan-lda", "terma-frft-wavelet"])
def test_the_v_beats_of_an_unseen_patient_are_found(name, data):
    reference = read_reference(data / "mitdb/221")
    verdicts = classify(name, open_recording(data / "mitdb/221"), reference.sample)
    v = beat_tallies(confusion_matrix(reference, reference.sample, verdicts.lead_symbol[:, 0]))["V"]
    assert min(v.sensitivity, v.predictivity) > 80


@pytest.mark.parametrize("name", EACH_FEATURE_SET)
@pytest.mark.parametrize("fs", [128, 513.625])
def test_another_rate_gives_nearly_the_same_classes(name, fs, bigeminy):
    values, sample, patient = bigeminy
    changed = np.column_stack([change_rate(lead, 360, fs)[0] for lead in values.T])
    moved = np.rint(sample * len(changed) / len(values)).astype(int)
    before = classify(name, ArraySignal(values, 360), sample, patient)
    after = classify(name, ArraySignal(changed, fs), moved, patient)
    assert (classes_of(before.lead_symbol) == classes_of(after.lead_symbol)).mean() > 0.93


def test_each_lead_meets_its_own_model_whether_swapped_or_alone(bigeminy):
    values, sample, _ = bigeminy
    both = classify("joshi", ArraySignal(values, 360), sample).lead_symbol
    assert (classes_of(both) == V).any()
    for leads in ([1, 0], [0], [1]):
        assert (
            classify("joshi", ArraySignal(values[:, leads], 360), sample).lead_symbol == both[:, leads]
        ).mean() > 0.9


@pytest.mark.parametrize(("weights", "decider"), [((1, 0.5), 1), ((1, 0), 0)])
def test_a_one_lead_paper_is_decided_by_lead_ii_while_it_can_be_read(bigeminy, weights, decider):
    values, sample, _ = bigeminy
    verdicts = classify("lakshminarayan-lda", ArraySignal(values[:, ::-1], 360), sample, weights=weights)
    assert np.ptp(verdicts.lead_probabilities, axis=1).max() > 0.3
    np.testing.assert_allclose(
        verdicts.probabilities[:, :5], verdicts.lead_probabilities[:, decider], atol=0.02
    )


def test_a_dead_lead_leaves_the_other_its_own_model(bigeminy):
    values, sample, _ = bigeminy
    for live in (0, 1):
        for place in (0, 1):
            signal = np.full_like(values, np.nan)
            signal[:, place] = values[:, live]
            assert load_method("joshi").model_of_each_lead(ArraySignal(signal, 360), sample)[place] == live


@pytest.mark.parametrize("name", PUBLISHED)
def test_gaps_and_a_dead_lead_still_give_probabilities_that_match_the_symbols(name):
    recording = SimulatedRecording(30, seed=2, events=False)
    values = recording.read().copy()
    values[:, 1] = values[2000:4000] = np.nan
    verdicts = classify(name, ArraySignal(values, 360), recording.truth.sample)
    np.testing.assert_allclose(verdicts.lead_probabilities.sum(axis=2), 1, atol=1e-5)
    assert is_qrs(verdicts.lead_symbol).all()
    assert (classes_of(verdicts.lead_symbol) == verdicts.lead_probabilities.argmax(axis=2)).all()


@pytest.mark.parametrize("name", EACH_FEATURE_SET)
@pytest.mark.parametrize("sample", [[0], [0, 99]])
def test_beats_at_the_ends_of_a_tiny_signal_are_classified(name, sample):
    verdicts = classify(name, ArraySignal(np.sin(np.arange(100.0))[:, None], 100), sample)
    assert verdicts.lead_probabilities.shape == (len(sample), 1, 5)
    assert np.isfinite(verdicts.lead_probabilities).all()


def test_a_long_signal_is_read_a_stretch_at_a_time():
    lengths = []

    def read(start, stop):
        lengths.append(stop - start)
        return np.zeros((stop - start, 1), np.float32)

    classify(
        "joshi", SimpleNamespace(fs=360, n_samples=360 * 3600, read=read), np.arange(0, 360 * 3500, 3000)
    )
    assert max(lengths) <= (STRETCH_S + 2 * MARGIN_S) * 360


def test_classification_can_be_cancelled():
    def cancel(share, step):
        raise Cancelled

    with pytest.raises(Cancelled):
        classify("joshi", ArraySignal(np.zeros((3600, 1)), 360), [500], progress=cancel)


@pytest.mark.parametrize("kept_bytes", [None, 0, 1000])
def test_a_missing_or_cut_model_is_named(tmp_path, kept_bytes):
    if kept_bytes is not None:
        (tmp_path / "joshi.npz").write_bytes((MODELS / "joshi.npz").read_bytes()[:kept_bytes])
    with pytest.raises(HolterdeskError, match=r"joshi\.npz is missing or damaged"):
        load_method("joshi", tmp_path)


def test_a_model_that_holds_python_objects_is_refused(tmp_path):
    with np.load(MODELS / "lakshminarayan-lda.npz") as arrays:
        np.savez(tmp_path / "lakshminarayan-lda.npz", **{**arrays, "looks": np.array([{}], object)})
    with pytest.raises(HolterdeskError, match="damaged"):
        load_method("lakshminarayan-lda", tmp_path)
