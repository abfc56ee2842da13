"""Searches long intervals again, for beats just like those at their ends (after Pan and Tompkins, 1985).

A lone complex with a flat T wave can pass for a pacing spike, and missing it would make a false pause.
"""

import numpy as np
from scipy import ndimage

from holterdesk.analysis.detection.centring import cut
from holterdesk.analysis.detection.conditioning import WORKING_FS
from holterdesk.analysis.detection.quality import AFTER_BEAT, BEFORE_BEAT, LONG_INTERVAL
from holterdesk.analysis.detection.shapes import centred

_HALF = 11  # working samples to either side of the centre of a QRS complex
_LONGEST_INTERVAL = 20 * WORKING_FS
# A lower beat than this, against the usual height, may itself be a P wave, and is no template.
_TALL = 0.6
# A match has this correlation with the template, and a height within this ratio of it.
_MATCH, _HEIGHT_RATIO = 0.88, 1.4


def missed_beats(scaled: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """The working samples of the beats that `beats` lack, in `scaled` (leads, samples)."""
    whole, found = np.rint(beats).astype(np.int64), [np.empty(0, np.int64)]
    # The stretches before the first beat and after the last are searched too.
    edges = np.r_[-AFTER_BEAT, whole, scaled.shape[1] + 2 * BEFORE_BEAT] if len(whole) else whole
    intervals = np.diff(edges)
    for before in np.flatnonzero((intervals >= LONG_INTERVAL) & (intervals <= _LONGEST_INTERVAL)):
        ends = centred(cut(scaled, whole[max(before - 1, 0) : before + 1] - _HALF, 2 * _HALF + 1))
        at = np.arange(edges[before] + AFTER_BEAT, edges[before + 1] - 2 * BEFORE_BEAT)
        pieces = centred(cut(scaled, at - _HALF, 2 * _HALF + 1))
        product = np.einsum("lep,ltp->et", ends, pieces)
        own, theirs = (
            np.square(ends).sum(axis=(0, 2))[:, None] + 1e-9,
            np.square(pieces).sum(axis=(0, 2)) + 1e-9,
        )
        fits = (np.abs(np.log(theirs / own)) < 2 * np.log(_HEIGHT_RATIO)) & (
            np.abs(ends).max(axis=(0, 2))[:, None] > _TALL
        )
        match = (product / np.sqrt(own * theirs) * fits).max(axis=0)
        found.append(at[(match > _MATCH) & (match == ndimage.maximum_filter1d(match, 2 * BEFORE_BEAT))])
    return np.concatenate(found)
