"""The rhythm group of a 10 s record, in the four groups of the Chapman database.

The paper's PR, RT, age and sex cannot tell a slow rhythm from a normal one well, so the model that ships is
also given the rate and its irregularity.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holterdesk.analysis.signal import ArraySignal, Signal
from holterdesk.analysis.spans import no_spans, spans_where
from holterdesk.methods.published.detectors import LEAD_OFF_S, detect_with
from holterdesk.methods.published.lead_signal import RATE_HZ, band_pass, bridge_gaps, change_rate, windows
from holterdesk.methods.published.model import load_models
from holterdesk.methods.published.stretches import describe_beats
from holterdesk.methods.published.terma import find_r_peaks
from holterdesk.methods.published.terma_frft import INTERVAL_FEATURES
from holterdesk.recordings.recording import Patient
from holterdesk.shipped import MODELS

MODEL_FILE = "terma-frft-rhythm.npz"
TITLES = {
    "SB": "Sinus bradycardia",
    "SR": "Sinus rhythm",
    "AFIB": "Atrial fibrillation or flutter",
    "GSVT": "Sinus or supraventricular tachycardia",
}
# The model has seen only 10 s records.
DURATION_S = (8.0, 12.0)
# Fewer beats give no measure of irregularity.
FEWEST_BEATS = 4
# A longer gap could hide a beat, and make a regular rhythm look irregular.
LONGEST_GAP_S = 0.05
# Real beats correlate better than this with their median; the peaks of noise do not.
LEAST_LIKENESS = 0.8


@dataclass(frozen=True)
class RhythmGroup:
    code: str  # a key of TITLES
    title: str
    note: str  # how far to trust it


def rhythm_features(values: np.ndarray, fs: float, patient: Patient) -> np.ndarray | None:
    """Of one lead: median PR and RT, age, sex, then the spread of PR and the RR's level and irregularity."""
    sample = detect_with(find_r_peaks, values, fs)
    if len(sample) < FEWEST_BEATS:
        return None
    [(_, beats)] = describe_beats(INTERVAL_FEATURES, ArraySignal(values, fs), sample, no_spans(), patient)
    rr = np.diff(sample) / fs
    usual, pr = np.median(rr), beats[:, 0, 0]
    irregularity = np.median(np.abs(np.diff(rr))) / usual
    spread = np.median(np.abs(pr - np.median(pr)))
    # The small terms keep a perfectly steady rhythm finite.
    return np.r_[np.median(beats[:, 0], axis=0), np.log([spread + 1, usual, irregularity + 0.01])]


def _is_readable(values: np.ndarray, fs: float) -> bool:
    """The model would call a gap, a flat stretch or noise fibrillation."""
    flat = np.diff(spans_where(np.diff(values[:, 0]) == 0)).max(initial=0)
    if np.isnan(values).sum() > LONGEST_GAP_S * fs or flat > LEAD_OFF_S * fs:
        return False
    lead, _ = change_rate(bridge_gaps(values[:, 0]), fs)
    peaks = detect_with(find_r_peaks, lead, RATE_HZ)
    if len(peaks) < FEWEST_BEATS:
        return False
    beats = windows(band_pass(lead, 5, 40), peaks, RATE_HZ // 5, RATE_HZ // 5)
    return bool(np.median(np.corrcoef(np.median(beats, axis=0), beats)[0, 1:]) >= LEAST_LIKENESS)


def classify_rhythm(signal: Signal, patient: Patient, lead: int, folder: Path = MODELS) -> RhythmGroup | None:
    if not DURATION_S[0] <= signal.n_samples / signal.fs <= DURATION_S[1]:
        return None
    values = signal.read(0, signal.n_samples)[:, [lead]]
    if not _is_readable(values, signal.fs):
        return None
    features = rhythm_features(values, signal.fs, patient)
    if features is None:
        return None
    [model], [accuracy] = load_models(folder / MODEL_FILE, "accuracy")
    code = str(model.predict(features[None])[0])
    note = f"One of four groups, by TERMA-FrFT; right for {accuracy:.0f}% of unseen patients in lead II."
    return RhythmGroup(code, TITLES[code], note)
