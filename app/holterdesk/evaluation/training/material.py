"""Training records, ready to be varied: at the working rate and in units of their own beats' height."""

import zlib
from dataclasses import dataclass

import numpy as np

from holterdesk.analysis.detection.centring import centre_beats
from holterdesk.analysis.detection.conditioning import WINDOW, condition, working_ratio
from holterdesk.analysis.rhythm.reader import STEP
from holterdesk.analysis.spans import Spans, merge_spans, spans_where, subtract_spans
from holterdesk.evaluation.reference import read_reference
from holterdesk.evaluation.splits import WITH_BEAT_LABELS, DataFolder
from holterdesk.evaluation.training.rhythm_labels import RhythmLabels, rhythm_labels
from holterdesk.evaluation.training.steady_beats import find_steady_beats
from holterdesk.recordings import open_recording

# Of a longer record only the beginning is used, so that no patient outweighs the others.
_LONGEST_S = 36 * 60
# A lead with no beats on it must not be magnified without limit.
_LEAST_HEIGHT_MV = 0.05
# The healthy people of nsrdb have no pauses: such a gap between its labels is noise that was left unlabelled.
_UNLABELLED_GAP = 200
SIMULATED_ATRIA = "simulated atria"


@dataclass(frozen=True, eq=False)
class Material:
    """One real or simulated record. Times are working samples."""

    scaled: np.ndarray  # (2, samples); a single lead stands twice
    height_mv: np.ndarray  # (2, 1), the unit of `scaled`
    position: np.ndarray  # of each beat, fractional
    symbol: np.ndarray
    unmarked: Spans  # where the beats are not known
    rhythms: RhythmLabels
    source: str  # the database, "simulated" or `SIMULATED_ATRIA`
    p_waves: np.ndarray | None = None  # their peaks
    p_marked: Spans | None = None  # where a real record's are all known

    @property
    def simulated(self) -> bool:
        return self.source in ("simulated", SIMULATED_ATRIA)

    @property
    def mv(self) -> np.ndarray:
        return self.scaled * self.height_mv


def load_material(data: DataFolder, record: str) -> Material:
    """A record with the experts' beats; or else with those that are plain to see, model-labelled."""
    path, database = data.path(record), record.partition("/")[0]
    recording = open_recording(path)
    values = recording.read(0, round(_LONGEST_S * recording.fs))
    # Of twelve leads, II and one chest lead are like a Holter's.
    values = values[:, [1, 6 + zlib.crc32(record.encode()) % 6] if values.shape[1] == 12 else [0, -1]]
    ratio = float(working_ratio(recording.fs))
    conditioned = condition(values, recording.fs)
    length = conditioned.mv.shape[1]

    if database in WITH_BEAT_LABELS:
        reference = read_reference(path)
        near = np.rint(reference.sample * ratio).astype(np.int64)
        symbol, near = reference.symbol[near < length], near[near < length]
        height_mv = np.median(conditioned.amplitude_mv, axis=1, keepdims=True)
        position = centre_beats(conditioned.mv / height_mv, near, np.ones((2, len(near))))
        marked = subtract_spans(
            merge_spans(near[[0, -1]]), np.rint(reference.flutter * ratio).astype(np.int64)
        )
        if database == "nsrdb":
            intervals = np.column_stack([near[:-1], near[1:]])
            marked = subtract_spans(marked, merge_spans(intervals[np.diff(near) > _UNLABELLED_GAP]))
    else:
        position, symbol, marked = find_steady_beats(conditioned.mv)
        height_mv = _usual_height(conditioned.mv, position)

    rhythms = rhythm_labels(data, record, conditioned, position, symbol, marked, ratio)
    # A fast ventricular rhythm is steady too, but its beats are not normal ones.
    if database not in WITH_BEAT_LABELS:
        marked = subtract_spans(marked, spans_where(~rhythms.supraventricular) * STEP)
    unmarked = subtract_spans(np.array([[0, length]]), marked)
    return Material(conditioned.mv / height_mv, height_mv, position, symbol, unmarked, rhythms, database)


def _usual_height(mv: np.ndarray, position: np.ndarray) -> np.ndarray:
    peaks = np.abs(mv).reshape(2, -1, WINDOW).max(axis=2)
    with_beats = peaks[:, (position // WINDOW).astype(np.int64)] if len(position) else peaks
    return np.maximum(np.median(with_beats, axis=1, keepdims=True), _LEAST_HEIGHT_MV)
