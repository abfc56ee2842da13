"""P waves over a whole recording, and how each beat stands to them."""

from dataclasses import dataclass

import numpy as np

from holterdesk.analysis.detection.shapes import OFFSETS, QRS

# From the peak of a P wave to the centre of the QRS complex that it may have drawn, in seconds.
SHORTEST_PR_S, LONGEST_PR_S = 0.07, 0.6
# The likeness of a P wave to those around it: from here it may be one of them, and from here it is.
_LIKENESS = (0.3, 0.65)
# A P wave is beyond doubt from this certainty. Only such a one shows a block.
SURE = 0.55
# The onset of a QRS complex is where this share of its slope's energy has passed.
_ONSET_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class PTrack:
    """P waves as the analysis found them or a person marked them, in time order."""

    sample: np.ndarray  # int64, the peaks
    certainty: np.ndarray  # 0 to 1, that it is a P wave and like those around it; 1 for a person's


def p_certainty(probability: np.ndarray, likeness: np.ndarray) -> np.ndarray:
    """A wave that is unlike its neighbours may be an ectopic P wave, or a T wave or noise."""
    return probability * np.interp(likeness, _LIKENESS, (0.4, 1))


def preceding_p(p_s: np.ndarray, beat_s: np.ndarray) -> np.ndarray:
    """For each beat, the index of the last P wave since the beat before that could have drawn it, or -1."""
    if not len(p_s):
        return np.full(len(beat_s), -1)
    last = np.searchsorted(p_s, beat_s - SHORTEST_PR_S, side="right") - 1
    fits = (beat_s - p_s[last] <= LONGEST_PR_S) & (p_s[last] > np.r_[-np.inf, beat_s[:-1]])
    return np.where(fits & (last >= 0), last, -1)


def qrs_onset_s(shapes: np.ndarray, lead_weight: np.ndarray, working_fs: float) -> np.ndarray:
    """How long before its centre each QRS complex begins, from `shapes` (beats, leads, points)."""
    slope = np.diff(shapes[..., QRS].astype(np.float32))
    passed = np.cumsum(np.einsum("blp,bl->bp", np.square(slope), lead_weight + 0.01), axis=1)
    before = np.count_nonzero(passed < _ONSET_SHARE * passed[:, -1:], axis=1)
    return -(OFFSETS[QRS.start] + before) / working_fs
