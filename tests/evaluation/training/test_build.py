import numpy as np
import pytest

from holterdesk.analysis.network import fingerprint, load_weights
from holterdesk.evaluation.splits import DataFolder
from holterdesk.evaluation.training import build
from holterdesk.methods.pipeline import analyze_signal
from holterdesk.recordings.simulator import SimulatedRecording
from holterdesk.shipped import models_from

RECORDS = ("mitdb/119", "svdb/821")


@pytest.fixture
def train(data, tmp_path, monkeypatch):
    """A brief training on two records."""
    monkeypatch.setattr(build, "training_records", lambda data: RECORDS)
    monkeypatch.setattr(build, "FOLDS", 1)
    monkeypatch.setattr(build, "fold_of", lambda record: 0)

    def run(name, part, effort, seed=0):
        build.Training(DataFolder(data), tmp_path / name, seed, effort, targets=[None]).run([part])
        return tmp_path / name

    return run


def test_a_briefly_trained_classifier_already_finds_v_beats(train):
    recording = SimulatedRecording(600, seed=1)
    with models_from(train("models", "classifier", 0.03)):
        analysis = analyze_signal(recording)
    assert analysis.model_version != analyze_signal(recording).model_version
    ventricular = recording.truth.sample[recording.truth.symbol == "V"]
    nearest = np.abs(analysis.sample - ventricular[:, None]).argmin(axis=1)
    assert (analysis.symbol[nearest] == "V").mean() > 0.6
    assert (analysis.symbol == "N").mean() > 0.8


@pytest.mark.parametrize(
    ("part", "file"), [("detector", "detector.npz"), ("rhythm", "rhythm.npz"), ("trees", "rhythm_trees.npz")]
)
def test_the_seed_decides_the_model(train, part, file):
    first, again, other = (
        fingerprint(load_weights(train(name, part, 0.001, seed) / file))
        for name, seed in (("first", 1), ("again", 1), ("other", 2))
    )
    assert first == again != other


def test_the_adaptation_kernel_is_learned_from_reviews(train):
    learned = load_weights(train("models", "adaptation", 0.01) / "adaptation.npz")
    assert np.isfinite(learned["log_scale"]).all()
    assert not np.allclose(learned["log_scale"], build.kernel.initial_kernel()["log_scale"], atol=0.01)
