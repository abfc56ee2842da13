"""The four rhythm groups of the Chapman records, and the model that tells them apart."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from holterdesk.analysis.spans import no_spans
from holterdesk.errors import HolterdeskError
from holterdesk.evaluation.diagnoses import (
    ATRIAL_FIBRILLATION,
    SINUS_BRADYCARDIA,
    SINUS_RHYTHM,
    SINUS_TACHYCARDIA,
    read_diagnoses,
)
from holterdesk.evaluation.papers.beat_table import BeatTable, open_lead_ii_first
from holterdesk.evaluation.papers.learners import fit_model, fit_svm, standardising
from holterdesk.evaluation.papers.measures import accuracies
from holterdesk.evaluation.splits import DataFolder, chapman_records
from holterdesk.methods.published.detectors import detect_with
from holterdesk.methods.published.model import LeadModel, save_models
from holterdesk.methods.published.rhythm_group import MODEL_FILE, rhythm_features
from holterdesk.methods.published.stretches import FeatureSet, describe_beats
from holterdesk.methods.published.terma import find_r_peaks
from holterdesk.progress import Progress, part_of

# SNOMED CT codes. Sinus tachycardia is missing from the paper's list, but the database puts it in GSVT.
_CODES_OF_GROUP = {
    "AFIB": {ATRIAL_FIBRILLATION, "164890007"},
    "GSVT": {SINUS_TACHYCARDIA, "426761007", "713422000", "233896004", "233897008", "195101003"},
    "SB": {SINUS_BRADYCARDIA},
    "SR": {SINUS_RHYTHM, "427393009"},
}
_LABEL_OF_BLOCK = {"164909002": "L", "59118001": "R"}
# Chosen by cross-validation on the training records.
_RHYTHM_SVM = partial(fit_svm, penalty=100, gamma=0.03)


def group_of(data: DataFolder, record: str) -> str:
    diagnoses = read_diagnoses(data.path(record))
    for group, codes in _CODES_OF_GROUP.items():
        if codes & diagnoses:
            return group
    raise HolterdeskError(f"The header of {record} names no rhythm of the four groups.")


def beat_label_of(data: DataFolder, record: str) -> str:
    """The label of the record's beats where its diagnoses tell it: a bundle branch block, or sinus rhythm."""
    diagnoses = read_diagnoses(data.path(record))
    blocks = [label for code, label in _LABEL_OF_BLOCK.items() if code in diagnoses]
    if len(blocks) == 1:
        return blocks[0]
    return "N" if diagnoses <= _CODES_OF_GROUP["SR"] else ""


def read_detected_beats(
    features: FeatureSet, data: DataFolder, records: Sequence[str], progress: Progress
) -> BeatTable:
    """Each beat that TERMA-FrFT finds in lead II, labelled with its record's rhythm group."""
    parts = []
    for done, record in enumerate(records):
        progress(done / len(records), f"Reading {record}")
        signal, patient = open_lead_ii_first(data, record)
        sample = detect_with(find_r_peaks, signal.read(0, signal.n_samples)[:, :1], signal.fs)
        for rows, described in describe_beats(features, signal, sample, no_spans(), patient):
            names, groups = (np.full(len(described), text) for text in (record, group_of(data, record)))
            parts.append((names, sample[rows] / signal.fs, groups, described))
    names, times, groups, described = (np.concatenate(column) for column in zip(*parts, strict=True))
    return BeatTable(names, times, groups, described, np.empty(0))


def _read_rhythms(
    data: DataFolder, records: Sequence[str], progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The features and the group of each record that has enough beats."""
    rows, groups = [], []
    for done, record in enumerate(records):
        progress(done / len(records), f"Reading {record}")
        signal, patient = open_lead_ii_first(data, record)
        features = rhythm_features(signal.read(0, signal.n_samples)[:, :1], signal.fs, patient)
        if features is not None:
            rows.append(features)
            groups.append(group_of(data, record))
    return np.array(rows), np.array(groups)


def fit_rhythm_model(data: DataFolder, progress: Progress) -> tuple[LeadModel, dict[str, float | None]]:
    """The model, and its accuracy on the report-only records."""
    (features, groups), (unseen, truth) = (
        _read_rhythms(data, records, part_of(progress, *share))
        for records, share in zip(chapman_records(data), ((0, 0.7), (0.7, 1)), strict=True)
    )
    model = fit_model(features, groups, standardising(features), _RHYTHM_SVM)
    return model, accuracies(truth, model.predict(unseen))


def train_rhythm_groups(data: DataFolder, out: Path, progress: Progress) -> None:
    model, accuracy = fit_rhythm_model(data, progress)
    save_models(out / MODEL_FILE, [model], accuracy=np.array(accuracy["overall"]))
