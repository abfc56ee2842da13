"""The one interface of all beat classifiers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from holterdesk.analysis.classification.embedding import shape_embedding
from holterdesk.analysis.classification.reference import Anchored, Anchors, compare_with_anchors, find_anchors
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.signal import Signal
from holterdesk.analysis.spans import Spans
from holterdesk.progress import Progress
from holterdesk.recordings.recording import Patient


@dataclass(frozen=True, eq=False)
class DetectedBeats:
    """What a method is given: at least one beat, on one or two analysis leads."""

    signal: Signal
    detections: Detections
    unreadable: Spans
    patient: Patient

    @property
    def sample(self) -> np.ndarray:
        return self.detections.sample

    @cached_property
    def anchors(self) -> Anchors:
        return find_anchors(self.detections)

    @cached_property
    def anchored(self) -> Anchored:
        return compare_with_anchors(self.detections, self.anchors)

    @cached_property
    def embedding(self) -> np.ndarray:
        return shape_embedding(self.detections)


@dataclass(frozen=True, eq=False)
class Verdicts:
    """What a method answers. Whatever it leaves out is derived from `lead_probabilities`."""

    lead_probabilities: np.ndarray  # (beats, leads, 5)
    lead_symbol: np.ndarray | None = None  # "U1" (beats, leads), for methods with finer classes
    probabilities: np.ndarray | None = None  # (beats, 6), for methods that fuse the leads themselves
    # These three are for a method that has already worked them out; see `Analysis`.
    rhythm: np.ndarray | None = None
    p_wave: np.ndarray | None = None
    vt: Spans | None = None  # in rows, and already given their class


class Method(Protocol):
    @property
    def version(self) -> str:
        """Names the trained model in reports."""

    def classify(self, beats: DetectedBeats, progress: Progress) -> Verdicts:
        """Classify each lead separately, in memory that does not grow with the length of the signal."""
