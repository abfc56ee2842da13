"""Training and the class-oriented protocol of El-Saadawy, Tantawi, Shedeed and Tolba."""

from functools import partial

from holterdesk.evaluation.papers.beat_table import BeatTable, paper_classes, read_beat_table, training_share
from holterdesk.evaluation.papers.learners import (
    Learner,
    fit_forest,
    fit_model,
    fit_svm,
    principal_components,
)
from holterdesk.evaluation.papers.measures import Row, fusion_rows
from holterdesk.evaluation.splits import MITDB, DataFolder
from holterdesk.methods.published.el_saadawy import FEATURES
from holterdesk.methods.published.model import LeadModel
from holterdesk.progress import Progress, part_of

PROTOCOL = [
    "Class-oriented: all 48 mitdb records, at the experts' beat positions; 15 labels scored as 5 classes.",
    "Training and test share patients.",
]
COMPONENTS, TREES = 18, 90
# The paper gives no constants. Both sets were chosen within the training records: one with patients shared,
# and a smoother one across patients.
SHARED_PATIENTS_SVM = partial(fit_svm, penalty=100, gamma=1, balance=0.75)
UNSEEN_PATIENTS_SVM = partial(fit_svm, penalty=1, gamma=1)

_PAPER = {
    "SVM": [
        {"overall": 97.38, "class average": 93.52},
        {"overall": 96.22, "class average": 90.01},
        {"overall": 99.5, "class average": 96.35, "rejected": 4.5},
    ],
    "90 trees": [
        {"overall": 98.04, "class average": 81.5},
        {"overall": 96.91, "class average": 77.97},
        {"overall": 99.99, "class average": 84.24},
    ],
}


def _fit(beats: BeatTable, learn: Learner) -> list[LeadModel]:
    return [
        fit_model(features, beats.symbol, principal_components(features, COMPONENTS), learn)
        for features in beats.features.swapaxes(0, 1)
    ]


def train(name: str, beats: BeatTable, seed: int, progress: Progress) -> list[LeadModel]:
    learn = partial(fit_forest, trees=TREES, seed=seed) if name.endswith("forest") else UNSEEN_PATIENTS_SVM
    return _fit(beats[training_share(beats.symbol, seed)], learn)


def evaluate(data: DataFolder, seed: int, progress: Progress) -> list[Row]:
    beats = read_beat_table(FEATURES, data, MITDB, part_of(progress, 0, 0.3))
    # The paper says that it leaves out the paced records, but its counts leave out only the paced beats.
    beats = beats[beats.symbol != "/"]
    share = training_share(beats.symbol, seed)
    training, test = beats[share], beats[~share]
    learners: dict[str, Learner] = {
        "SVM": SHARED_PATIENTS_SVM,
        "90 trees": partial(fit_forest, trees=TREES, seed=seed),
    }
    rows = []
    for done, (trial, learn) in enumerate(learners.items()):
        progress(0.3 + 0.35 * done, f"Training: {trial}")
        models = _fit(training, learn)
        called = [paper_classes(model.predict(test.features[:, lead])) for lead, model in enumerate(models)]
        rows += fusion_rows(trial, paper_classes(test.symbol), called, _PAPER[trial])
    rows[-1]["note"] = "the paper's 99.99 is its figure for class N; its other classes rule it out overall"
    return rows
