"""Tells movement from VT or VF as a cardiologist does: the patient's own QRS complexes march through it."""

import numpy as np
from scipy import ndimage

from holterdesk.analysis.detection.centring import cut
from holterdesk.analysis.detection.conditioning import WORKING_FS, smooth
from holterdesk.analysis.detection.shapes import centred

# The template is the mean of this many beats, from no longer than this before the oscillation.
_BEATS, _REACH = 6, 12 * WORKING_FS
_HALF = 9  # working samples to either side of the centre of a QRS complex
# A pacemaker's spikes march through VF too, so only a complex of this sharpness counts.
_NARROW = 0.22
# A match has this correlation with the template's sharp part, and a height within this ratio of it.
_MATCH, _HEIGHT_RATIO = 0.8, 1.7
# The matches must be this many against what the rate before would give.
_EXPECTED = (0.7, 1.35)
# And this share of their intervals must be that of the beats before, to within the second.
_STEADY, _SAME_RR = 0.7, 0.2
# Within these samples of the matches, movement adds at least this share to a beat's energy. In their mean,
# less than the last share of that is left.
_AROUND, _ADDED, _LOCKED = 24, 0.3, 0.5
# Faster beats before the oscillation may already be the VT.
_SHORTEST_RR = 0.5 * WORKING_FS


def beats_march_through(mv: np.ndarray, beats: np.ndarray, start: int, end: int) -> bool:
    """Whether the conducted beats go on at their own rate from working sample `start` to `end`.

    `mv` is (leads, samples), and `beats` are the detections, of which those just before `start` are used.
    """
    before = np.rint(beats[(beats > start - _REACH) & (beats < start - _HALF)][-_BEATS - 1 : -1]).astype(
        np.int64
    )
    if len(before) < _BEATS or (rr := float(np.median(np.diff(before)))) < _SHORTEST_RR:
        return False
    expected = (end - start) / rr
    for lead in mv:
        usual = centred(np.median(cut(lead, before - _HALF, 2 * _HALF + 1), axis=0))
        if expected < 3 or np.square(np.diff(usual)).sum() < _NARROW * np.square(usual).sum() + 1e-6:
            continue
        # An oscillation is smooth, so the second difference leaves little of it.
        template, bends = (
            np.diff(usual, 2),
            np.diff(cut(lead, np.array([start - _HALF]), end - start + 2 * _HALF)[0], 2),
        )
        product = np.correlate(bends, template, "valid") / (template @ template)
        energy = (
            smooth(bends**2, len(template))[_HALF - 1 : 1 - _HALF] * len(template) / (template @ template)
        )
        fits = (product > _MATCH * np.sqrt(energy.clip(min=0))) & (
            np.abs(np.log(product.clip(min=1e-3))) < np.log(_HEIGHT_RATIO)
        )
        found = np.flatnonzero(fits & (product == ndimage.maximum_filter1d(product * fits, 2 * _HALF + 1)))
        on_time = np.count_nonzero(np.abs(np.diff(found) / rr - 1) < _SAME_RR)
        steady = _EXPECTED[0] <= len(found) / expected <= _EXPECTED[1] and on_time >= _STEADY * (
            len(found) - 1
        )
        if steady and _ride_on_it(mv, before, start + found):
            return True
    return False


def _ride_on_it(mv: np.ndarray, conducted: np.ndarray, matches: np.ndarray) -> bool:
    """Whether the `matches` lie on an oscillation at any of its phases, and so are not its own complexes."""
    usual, pieces = (centred(cut(mv, at - _AROUND, 2 * _AROUND + 1)) for at in (conducted, matches))
    usual = np.median(usual, axis=1, keepdims=True)
    rest = pieces - usual
    energy = np.square(rest).sum() / len(matches)
    return bool(
        energy > _ADDED * np.square(usual).sum() and np.square(rest.mean(axis=1)).sum() < _LOCKED * energy
    )
