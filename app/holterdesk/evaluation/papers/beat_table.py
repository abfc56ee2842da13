"""The experts' beats of some records, each with a paper's features."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import wfdb

from holterdesk.analysis.labels import CLASSES, LABELS
from holterdesk.analysis.signal import ChosenLeads
from holterdesk.analysis.spans import no_spans
from holterdesk.evaluation.splits import DataFolder
from holterdesk.methods.published.per_lead import lead_looks
from holterdesk.methods.published.stretches import FeatureSet, describe_beats
from holterdesk.progress import Progress
from holterdesk.recordings import open_recording
from holterdesk.recordings.recording import Patient

# The papers count escape beats as normal; the scoring rules count them as supraventricular.
_PAPER_CLASS = {symbol: "N" if symbol in "ej" else label.aami for symbol, label in LABELS.items()}
# The share of each label that El-Saadawy and Joshi train on; of the rare ones they take half.
_TRAINING_SHARE = {"N": 0.13, **dict.fromkeys("LRAV/", 0.4)}


@dataclass(frozen=True, eq=False)
class BeatTable:
    """One row a beat, record by record in time order."""

    record: np.ndarray
    time_s: np.ndarray
    symbol: np.ndarray
    features: np.ndarray  # (beats, leads, features), lead II first
    looks: np.ndarray  # (leads, points), the mean of `lead_looks` over the records that were read

    def __len__(self) -> int:
        return len(self.symbol)

    def __getitem__(self, rows: np.ndarray) -> "BeatTable":
        return BeatTable(
            self.record[rows], self.time_s[rows], self.symbol[rows], self.features[rows], self.looks
        )

    def of(self, records: Sequence[str]) -> "BeatTable":
        return self[np.isin(self.record, records)]


def paper_classes(symbols: np.ndarray) -> np.ndarray:
    """The index into `CLASSES` of each symbol, by the papers' mapping."""
    present, which = np.unique(symbols, return_inverse=True)
    return np.array([CLASSES.index(_PAPER_CLASS[symbol]) for symbol in present], int)[which]


def open_lead_ii_first(data: DataFolder, record: str) -> tuple[ChosenLeads, Patient]:
    recording = open_recording(data.path(record))
    order = sorted(
        range(len(recording.leads)), key=lambda i: recording.leads[i].upper() not in ("MLII", "II")
    )
    return ChosenLeads(recording, order[:2]), recording.info.patient


def read_beat_table(
    features: FeatureSet, data: DataFolder, records: Sequence[str], progress: Progress
) -> BeatTable:
    """As in the papers, flutter waves and non-conducted P waves are rows too."""
    parts, looks = [], []
    for done, record in enumerate(records):
        progress(done / len(records), f"Reading {record}")
        signal, patient = open_lead_ii_first(data, record)
        marks = wfdb.rdann(str(data.path(record).resolve()), "atr")
        beats = np.isin(marks.symbol, list(LABELS))
        sample, symbol = marks.sample[beats], np.array(marks.symbol)[beats]
        described = [each for _, each in describe_beats(features, signal, sample, no_spans(), patient)]
        parts.append((np.full(len(sample), record), sample / signal.fs, symbol, np.concatenate(described)))
        looks.append(lead_looks(signal, sample))
    names, times, symbols, rows = (np.concatenate(column) for column in zip(*parts, strict=True))
    return BeatTable(names, times, symbols, rows, np.mean(looks, axis=0))


def draw(labels: np.ndarray, counts: dict[str, int], seed: int) -> np.ndarray:
    """True for `counts` rows of each label, drawn at random; for all of them where there are fewer."""
    random, drawn = np.random.default_rng(seed), np.zeros(len(labels), bool)
    for label, count in counts.items():
        drawn[random.permutation(np.flatnonzero(labels == label))[:count]] = True
    return drawn


def training_share(symbols: np.ndarray, seed: int) -> np.ndarray:
    """True for the beats that the class-oriented protocol trains on."""
    counts = zip(*np.unique(symbols, return_counts=True), strict=True)
    return draw(symbols, {label: round(n * _TRAINING_SHARE.get(label, 0.5)) for label, n in counts}, seed)
