"""Holterdesk's own method: each beat against this patient's normal beat and rhythm."""

import numpy as np

from holterdesk.analysis.chunks import in_parallel, meanwhile
from holterdesk.analysis.classification.class_network import CONTEXT, class_probabilities
from holterdesk.analysis.classification.embedding import rhythm_embedding
from holterdesk.analysis.classification.features import beat_features
from holterdesk.analysis.classification.likeness import REACH
from holterdesk.analysis.classification.rhythm_rules import complete_v_runs, conducted_in_block, discount_s
from holterdesk.analysis.classification.runs import decide, steady_runs
from holterdesk.analysis.classification.svt import find_svt
from holterdesk.analysis.classification.voting import vote_among_similar_beats
from holterdesk.analysis.classification.vt import find_vt
from holterdesk.analysis.findings import find_af
from holterdesk.analysis.labels import ARTEFACT, S, V
from holterdesk.analysis.network import fingerprint, load_weights
from holterdesk.analysis.spans import inside
from holterdesk.analysis.waves.p_presence import p_wave_presence
from holterdesk.methods.method import DetectedBeats, Verdicts
from holterdesk.progress import Progress, part_of
from holterdesk.shipped import model_path

CLASSIFIER_FILE = "classifier.npz"
# Beats are classified this many at a time, about four hours, whatever chunks the signal was read in.
_SEGMENT = 16384


class DefaultMethod:
    """The class networks, then the vote among similar beats, then what the rhythm says of whole runs."""

    def __init__(self) -> None:
        self._model = load_weights(model_path(CLASSIFIER_FILE))
        self.version = fingerprint(self._model)

    def classify(self, beats: DetectedBeats, progress: Progress) -> Verdicts:
        found, anchors = beats.detections, beats.anchors
        with meanwhile(lambda: (beats.embedding, beats.anchored, steady_runs(found))) as whatever_the_labels:
            fused, alone = self._by_networks(beats, part_of(progress, 0, 0.8))
            embedding, anchored, runs = whatever_the_labels()
        rhythm = rhythm_embedding(found, _classes(fused) <= S)
        fused = vote_among_similar_beats(fused, embedding, rhythm, part_of(progress, 0.8, 1))

        svt, vt = find_svt(found, fused, runs), find_vt(found, fused, anchors, anchored, runs)
        for probabilities in (fused, alone):
            decide(probabilities, svt, S)
            decide(probabilities, vt, V)
        p_wave = p_wave_presence(found.shapes, _classes(fused), found.lead_weight)
        af = find_af(
            found.sample, _classes(fused), p_wave, beats.unreadable, beats.signal.fs, found.atrial_log_odds
        )
        not_premature = inside(af, found.sample) | conducted_in_block(found)
        for probabilities in (fused, alone):
            discount_s(probabilities, not_premature)
        complete_v_runs(fused)
        return Verdicts(alone, probabilities=fused, rhythm=rhythm, p_wave=p_wave, vt=vt)

    def _by_networks(self, beats: DetectedBeats, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        anchors = beats.anchors

        def classify_segment(start: int) -> tuple[np.ndarray, np.ndarray]:
            first = max(start - REACH, 0)
            near, far = max(start - CONTEXT, 0), start + _SEGMENT + CONTEXT
            around = beats.detections[first : start + _SEGMENT + REACH]
            features = beat_features(around, anchors, slice(near - first, far - first))
            fused, alone = class_probabilities(
                self._model, features, beats.detections.pacing_log_odds[near:far]
            )
            own = slice(start - near, start - near + _SEGMENT)
            return fused[own], alone[own]

        starts = range(0, len(beats.detections), _SEGMENT)
        parts = list(in_parallel(classify_segment, starts, progress, "Classifying beats"))
        fused, alone = (np.concatenate(each) for each in zip(*parts, strict=True))
        return fused, alone


def _classes(probabilities: np.ndarray) -> np.ndarray:
    return probabilities[:, :ARTEFACT].argmax(axis=1)
