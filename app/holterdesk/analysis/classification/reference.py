"""The patient's conducted beats over the whole study, on which the reference beat is anchored.

The commonest shape nearby is the best reference until that shape is itself a VT. So a fast beat may serve
as the reference only if it looks like a beat that is surely conducted, or plainly does not look ventricular.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from holterdesk.analysis.classification.timing import beat_timing, rows_at, running_median
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.detection.shapes import QRS, centred, correlation, dot
from holterdesk.analysis.network import sigmoid
from holterdesk.analysis.positions import even_sample
from holterdesk.analysis.rhythm.track import VENTRICULAR

# From the second interval down the rhythm is a tachycardia, and above the first it is none.
_SLOW_S, _FAST_S = 0.66, 0.58
# A fast beat is an anchor only for want of slow ones, and so is an early one.
_FAST_SAY, _EARLY = 0.02, -0.12
_SAMPLE, _MOST_ANCHORS = 1200, 8
# Correlations of two QRS complexes: from different origins up to the first, of one origin from the second.
_UNLIKE, _ALIKE = 0.72, 0.9
# A complex is wider than its anchor below the first share of its sharpness, and no wider from the second.
_AS_SHARP = (0.55, 0.8)
# Below this sharpness a complex is as wide as a bundle branch block.
_WIDE = 0.165
# A further anchor needs this share of the first one's support.
_LEAST_SUPPORT = 0.04
# The rhythm reader's probabilities that a complex is ventricular: plainly not, and possibly.
_NARROW, _SUSPECT = 0.04, 0.3
# An anchor that rests on this many slow, conducted beats is beyond doubt.
_SURE_BEATS = 4
# The mean certainty of the P waves before a shape: it is conducted from them, and it is not.
_WITH_P, _WITHOUT_P = 0.6, 0.15


@dataclass(frozen=True, eq=False)
class Anchors:
    shapes: np.ndarray  # (anchors, leads, points) in mV, the best supported first
    sure: np.ndarray  # bool (anchors,): it is seen in a slow rhythm, and so is no VT
    ventricular_log_odds: np.ndarray  # (anchors,), the rhythm reader's mean


@dataclass(frozen=True, eq=False)
class Anchored:
    """One row a beat."""

    nearest: np.ndarray  # the index of the anchor that it is most like
    likeness: np.ndarray  # 0 to 1
    eligible: np.ndarray  # 0 to 1, how far it may serve as the reference
    on_best_lead: np.ndarray  # its correlation with that anchor, on the lead where they are most alike
    wide_anchor: np.ndarray  # True where that anchor is a wide complex, as in bundle branch block


def find_anchors(beats: Detections) -> Anchors:
    """The common shapes among beats that are slow, on time and, to the rhythm reader, not ventricular."""
    timing = beat_timing(beats)
    slow = 1 - _fast(timing.before)
    conducted = (1 - _in_ventricular_rhythm(beats)) * (1.05 - sigmoid(beats.ventricular_log_odds))
    say = (conducted * np.where(timing.earliness > _EARLY, slow + _FAST_SAY, _FAST_SAY) + 1e-5) * (
        beats.lead_weight.max(axis=1) + 0.01
    )
    # Beats are drawn by their say, so that a few conducted ones are found in hours of VT.
    total = np.cumsum(say, dtype=np.float64)
    rows = np.searchsorted(total, even_sample(0, 1 << 30, _SAMPLE) / (1 << 30) * total[-1])
    form = _form(beats.shapes[rows], beats.lead_weight[rows])
    alike, left = form @ form.T >= _ALIKE, np.ones(len(rows), bool)
    np.fill_diagonal(alike, True)

    groups: list[np.ndarray] = []
    while left.any() and len(groups) < _MOST_ANCHORS:
        members = alike[(np.count_nonzero(alike & left, axis=1) * left).argmax()] & left
        if groups and members.sum() < _LEAST_SUPPORT * len(groups[0]):
            break
        groups.append(rows[members])
        left &= ~members
    surely = slow * (1 - _in_ventricular_rhythm(beats)) * (timing.earliness > _EARLY)
    sure = np.array(
        [surely[np.unique(each)].sum() >= max(_SURE_BEATS, 0.3 * len(np.unique(each))) for each in groups]
    )
    look = np.array([beats.ventricular_log_odds[group].mean() for group in groups])
    # Beside a shape that is surely conducted, one that is only ever fast must be plainly narrow.
    kept = sure | (sigmoid(look) < _NARROW) if sure.any() else ~sure
    # So must one that follows no P wave, beside a shape that does.
    with_p = np.array([beats.p_certainty[group].mean() for group in groups])
    if (kept & (with_p > _WITH_P)).any():
        kept &= (with_p > _WITHOUT_P) | (sigmoid(look) < _NARROW)
    shapes = np.stack([beats.shapes[group].astype(np.float32).mean(axis=0) for group in groups])
    return Anchors(shapes[kept], sure[kept], look[kept])


def compare_with_anchors(beats: Detections, anchors: Anchors) -> Anchored:
    nearest, likeness, of_anchor, on_best_lead = beats.in_blocks(partial(_nearest_anchor, anchors)).T
    suspect = np.maximum(
        sigmoid(running_median(beats.ventricular_log_odds, 5)), _in_ventricular_rhythm(beats)
    )
    suspect = np.interp(suspect, (_NARROW, _SUSPECT), (0, 1))
    eligible = 1 - _fast(beat_timing(beats).before) * (1 - likeness) * suspect
    return Anchored(
        nearest.astype(np.int64),
        likeness.astype(np.float32),
        eligible.astype(np.float32),
        on_best_lead,
        of_anchor < _WIDE,
    )


def _nearest_anchor(anchors: Anchors, beats: Detections) -> np.ndarray:
    """(beats, 4): the nearest anchor, the likeness to it, its sharpness, and the best lead's match."""
    weight = np.asfortranarray(beats.lead_say)
    own, theirs = (
        centred(each[..., QRS].astype(np.float32, order="F")) for each in (beats.shapes, anchors.shapes)
    )
    size = np.sqrt(np.square(theirs).sum(axis=-1).max(axis=0)) + 0.05
    own, theirs = own / size[:, None], theirs / size[:, None]
    # The centre of a complex slips by a sample or two when the next one crowds it.
    slipped = np.concatenate([np.roll(theirs, by, -1) for by in range(-2, 3)])
    products = np.tensordot(slipped.T, (own * weight[..., None]).T, ((0, 1), (0, 1)))
    products = products.reshape(5, len(theirs), -1)
    energy = dot(theirs, theirs) @ weight.T * dot(dot(own, own), weight)
    match = products.max(axis=0) / np.sqrt(energy + 1e-12)
    nearest = match.argmax(axis=0)
    sharpness, of_anchor = (_sharpness(each, weight) for each in (own, rows_at(theirs, nearest)))
    likeness = np.interp(match.max(axis=0), (_UNLIKE, _ALIKE), (0, 1))
    likeness *= np.interp(sharpness / of_anchor, _AS_SHARP, (0, 1))
    best = rows_at(slipped, products[:, nearest, np.arange(len(own))].argmax(axis=0) * len(theirs) + nearest)
    return np.column_stack([nearest, likeness, of_anchor, correlation(own, best).max(axis=1)])


def _sharpness(qrs: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The energy of each complex's slope against its own, over both leads."""
    slope = np.diff(qrs)
    return (dot(dot(slope, slope), weight) + 1e-9) / (dot(dot(qrs, qrs), weight) + 1e-9)


def _fast(log_rr: np.ndarray) -> np.ndarray:
    return np.interp(np.exp(running_median(log_rr, 5)), (_FAST_S, _SLOW_S), (1, 0))


def _in_ventricular_rhythm(beats: Detections) -> np.ndarray:
    return np.minimum(beats.rhythms[:, VENTRICULAR].astype(np.float32).sum(axis=1), 1)


def _form(shapes: np.ndarray, lead_weight: np.ndarray) -> np.ndarray:
    """Each QRS complex as one row of length 1, in which each lead counts by its quality, not its gain."""
    qrs = centred(shapes[..., QRS].astype(np.float32))
    qrs *= ((lead_weight.mean(axis=0) + 0.1) / (np.median(np.linalg.norm(qrs, axis=-1), axis=0) + 0.05))[
        :, None
    ]
    form = qrs.reshape(len(qrs), -1)
    return form / (np.linalg.norm(form, axis=1, keepdims=True) + 1e-9)
