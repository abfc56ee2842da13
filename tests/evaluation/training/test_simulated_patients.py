import numpy as np
import pytest

from holterdesk.analysis.detection.centring import cut
from holterdesk.analysis.labels import ARTEFACT, N, classes_of
from holterdesk.analysis.rhythm.reader import STEP
from holterdesk.evaluation.splits import DataFolder
from holterdesk.evaluation.training.examples import examples_of
from holterdesk.evaluation.training.material import load_material
from holterdesk.evaluation.training.noise import NoiseBank
from holterdesk.evaluation.training.rhythm_labels import AF, FLUTTER, ORGANISED
from holterdesk.evaluation.training.simulation.composer import compose, compose_atrial
from holterdesk.evaluation.training.simulation.donors import Donors
from holterdesk.evaluation.training.simulation.rhythms import plan_rhythm
from holterdesk.evaluation.training.variations import with_sinus_arrhythmia


@pytest.fixture(scope="module")
def record(data):
    return load_material(DataFolder(data), "mitdb/124")


def test_planned_rhythms_hold_every_kind_of_beat_at_intervals_that_a_heart_can_have():
    rng = np.random.default_rng(0)
    beats = [beat for patient in range(40) for beat in plan_rhythm(rng, patient == 0, 900)]
    assert {beat.symbol for beat in beats} == set("NAJjVEF/x^!")
    assert all(beat.rr_s >= 0 for beat in beats)
    assert all(0.15 < beat.rr_s < 12 for beat in beats if beat.symbol in "AJ/")


def test_composed_beats_are_detected_where_their_labels_are(data, record):
    rng = np.random.default_rng(0)
    noise = NoiseBank(DataFolder(data), rng)
    for _ in range(3):
        patient = compose(Donors([record]), noise, rng)
        examples = examples_of(patient)
        outcome = examples.outcome[examples.known]
        assert (outcome != ARTEFACT).sum() > 0.97 * max(len(outcome), len(patient.symbol))


def test_atrial_patients_have_each_rhythm_at_a_fast_rate_and_p_waves_only_when_organised(data, record):
    rng = np.random.default_rng(0)
    noise, donors, fast = NoiseBank(DataFolder(data), rng), Donors([record]), set()
    for _ in range(8):
        patient = compose_atrial(donors, noise, rng, 60)
        rhythm_at = patient.rhythms.allowed.repeat(STEP)
        fast |= set(rhythm_at[patient.position[1:][np.diff(patient.position) < 60].astype(int)].tolist())
        assert (rhythm_at[patient.p_waves.astype(int)] & ORGANISED > 0).sum() >= 0.95 * len(patient.p_waves)
    assert fast >= {ORGANISED, AF, FLUTTER}


def test_sinus_arrhythmia_delays_normal_beats_alone_and_leaves_their_shapes(record):
    varied = with_sinus_arrhythmia(record, np.random.default_rng(0))
    delay = np.diff(varied.position) - np.diff(record.position)
    normal = classes_of(record.symbol[1:]) == N
    assert delay[normal].std() > 4
    np.testing.assert_allclose(delay[~normal], 0, atol=1e-6)
    before, after = (cut(each.scaled, each.position[1:-1].astype(int) - 30, 70) for each in (record, varied))
    np.testing.assert_allclose(after, before, atol=1e-3)
