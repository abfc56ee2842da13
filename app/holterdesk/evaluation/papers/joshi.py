"""Training and both protocols of Joshi, Tambe and Topannavar."""

import warnings
from functools import partial

import numpy as np
from scipy.linalg import block_diag
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from holterdesk.evaluation.papers.beat_table import (
    BeatTable,
    draw,
    paper_classes,
    read_beat_table,
    training_share,
)
from holterdesk.evaluation.papers.learners import (
    Learner,
    fit_model,
    fit_svm,
    principal_components,
    standardising,
)
from holterdesk.evaluation.papers.measures import Row, fusion_rows
from holterdesk.evaluation.splits import DS1, DS2, MITDB, DataFolder
from holterdesk.methods.published.joshi import FEATURES
from holterdesk.methods.published.model import LeadModel, Projection
from holterdesk.methods.published.wavelets import SEGMENT, db8_matrix
from holterdesk.progress import Progress, part_of

PROTOCOL = [
    "At annotated beats. Class-oriented: all 48 mitdb records, 16 labels; training and test share",
    "patients. Subject-oriented: trained on DS1, tested on DS2, 5 classes.",
]
INDEPENDENT_COMPONENTS, BEATS_OF_EACH_KIND = 14, 5
# The paper gives none of what follows. It was chosen within the training records.
COMPONENTS = 18
# Each is an SVM, and the spread of each RR feature beside a total spread of 1 for the shape.
SHARED_PATIENTS = partial(fit_svm, penalty=30, gamma=1), 0.3
UNSEEN_PATIENTS = partial(fit_svm, penalty=1, gamma=0.03), 0.6


def _independent_components(segments: np.ndarray, seed: int) -> np.ndarray:
    """(points, components): the waves of which these beats are mixtures, each of length 1."""
    ica = FastICA(INDEPENDENT_COMPONENTS, whiten="unit-variance", random_state=seed)
    # Any rotation of the components spans the same waves, so one that has not settled serves as well.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        waves = ica.fit_transform(segments.T.astype(np.float64))
    return waves / np.linalg.norm(waves, axis=0)


def _projection(features: np.ndarray, examples: np.ndarray, rr_spread: float, seed: int) -> Projection:
    segments, rr = features[:, :SEGMENT], standardising(features[:, SEGMENT:])
    shape = np.hstack([db8_matrix(), _independent_components(segments[examples], seed)])
    components = principal_components(segments @ shape, COMPONENTS)
    matrix = block_diag(shape @ components.matrix, rr_spread * rr.matrix)
    return Projection(np.r_[segments.mean(axis=0), rr.centre], matrix)


def _fit(beats: BeatTable, learn: Learner, rr_spread: float, seed: int) -> list[LeadModel]:
    kinds = np.char.add(beats.record, beats.symbol)
    examples = draw(kinds, dict.fromkeys(np.unique(kinds), BEATS_OF_EACH_KIND), seed)
    return [
        fit_model(features, beats.symbol, _projection(features, examples, rr_spread, seed), learn)
        for features in beats.features.swapaxes(0, 1)
    ]


def train(name: str, beats: BeatTable, seed: int, progress: Progress) -> list[LeadModel]:
    return _fit(beats[training_share(beats.symbol, seed)], *UNSEEN_PATIENTS, seed)


def evaluate(data: DataFolder, seed: int, progress: Progress) -> list[Row]:
    beats = read_beat_table(FEATURES, data, MITDB, part_of(progress, 0, 0.4))

    progress(0.4, "Training: class-oriented")
    share = training_share(beats.symbol, seed)
    models, test = _fit(beats[share], *SHARED_PATIENTS, seed), beats[~share]
    called = [model.predict(test.features[:, lead]) for lead, model in enumerate(models)]
    rows = fusion_rows("Class-oriented", test.symbol, called, [{}, {}, {"overall": 99}])

    progress(0.7, "Training: subject-oriented")
    models, test = train("joshi", beats.of(DS1), seed, progress), beats.of(DS2)
    called = [paper_classes(model.predict(test.features[:, lead])) for lead, model in enumerate(models)]
    rows += fusion_rows("Subject-oriented", paper_classes(test.symbol), called, [{}, {}, {"overall": 86}])
    rows[-1]["note"] = "the paper says what its accuracy should be, and reports no measurement"
    return rows
