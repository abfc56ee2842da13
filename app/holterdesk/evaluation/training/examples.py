"""Labelled beats to train the classifier on: varied records, passed through the product's own detection."""

from dataclasses import dataclass

import numpy as np

from holterdesk.analysis.conditioning import WORKING_FS
from holterdesk.analysis.features import Features, beat_features
from holterdesk.analysis.labels import ARTEFACT, classes_of
from holterdesk.analysis.network import Weights
from holterdesk.analysis.signal import ArraySignal
from holterdesk.analysis.spans import inside
from holterdesk.analysis.survey import survey_signal
from holterdesk.evaluation.scoring import MATCH_WINDOW_S
from holterdesk.evaluation.training.material import Material
from holterdesk.evaluation.training.noise import NoiseBank, log_uniform

_NOISE_STRETCH = 40 * WORKING_FS


@dataclass(frozen=True, eq=False)
class Examples:
    """The detections of one record, in time order."""

    features: Features  # float16
    lead_weight: np.ndarray
    outcome: np.ndarray  # a class, or ARTEFACT
    known: np.ndarray  # False where the labellers could not tell


def examples_of(record: Material, detector: Weights, fs: float = WORKING_FS) -> Examples:
    """Another `fs` plays the record faster or slower."""
    beats = survey_signal(ArraySignal(record.scaled.T, fs), detector).detections
    outcome, known = true_outcomes(beats.sample, record, MATCH_WINDOW_S * fs)
    features = beat_features(beats)
    # One lead alone is read as two that are alike.
    both = [0, -1]
    halved = Features(features.shape[:, both].astype(np.float16), features.rhythm.astype(np.float16))
    return Examples(halved, beats.lead_weight[:, both], outcome, known)


def true_outcomes(sample: np.ndarray, record: Material, window: float) -> tuple[np.ndarray, np.ndarray]:
    """Each detection takes the class of the labelled beat that it is the nearest detection to."""
    theirs, ours = _nearest(record.position, sample), _nearest(sample, record.position)
    paired = (ours[theirs] == np.arange(len(sample))) & (np.abs(record.position[theirs] - sample) <= window)
    outcome = np.where(paired, classes_of(record.symbol)[theirs], ARTEFACT)
    return outcome, ~inside(record.flutter, sample) & ~(paired & (record.symbol[theirs] == "Q"))


def varied(record: Material, noise: NoiseBank, rng: np.random.Generator) -> tuple[Material, float]:
    """The record on other leads and with noise, and the rate to play it at."""
    x = record.scaled.copy()
    if rng.random() < 0.5:
        angle = rng.uniform(0, 2 * np.pi, 2)
        x = np.column_stack([np.cos(angle), np.sin(angle)]).astype(np.float32) @ x
    noisy_share, strongest = rng.choice([0.05, 0.2, 0.6]), log_uniform(rng, 0.12, 0.6)
    for start in range(0, x.shape[1] - _NOISE_STRETCH, _NOISE_STRETCH):
        if rng.random() < noisy_share:
            x[:, start : start + _NOISE_STRETCH] += noise.disturbance(rng, _NOISE_STRETCH, strongest)
    fault, lead = rng.random(), rng.integers(2)
    if fault < 0.1:
        x = x[[lead]]
    elif fault < 0.2:
        start = int(rng.integers(x.shape[1]))
        lost = x[lead, start : start + rng.integers(x.shape[1])]
        lost[:] = 0 if fault < 0.15 else 0.3 * noise.draw(rng, len(lost))[0]
    fs = WORKING_FS * log_uniform(rng, 0.85, 1.18)
    return Material(x, record.position, record.symbol, record.flutter), fs


def _nearest(sorted_values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.searchsorted((sorted_values[1:] + sorted_values[:-1]) / 2, wanted)
