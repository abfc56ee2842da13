"""Takes the QRS complexes and T waves out of the signal, which lays the atrial activity bare."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterdesk.analysis.detection.centring import cut
from holterdesk.analysis.detection.shapes import centred, dot

# Working samples from the centre of a beat: the level before it, its QRS complex, and the end of its T wave.
_FIRST, _QRS_END, _END = -14, 12, 68
_AT = np.arange(_FIRST, _END, dtype=np.float32)
_FADE = np.clip((_END - _AT) / 12, 0, 1) * np.clip((_AT - _FIRST - 2) / 3, 0, 1)
# A template is the mean of the similar ones among this many beats to either side.
_NEIGHBOURS, _BLOCK = 8, 16
_APART = np.abs(np.arange(_BLOCK)[:, None] - np.arange(-_NEIGHBOURS, _BLOCK + _NEIGHBOURS))
_NEAR = ((_APART > 0) & (_APART <= _NEIGHBOURS)).astype(np.float32)
# Similarity falls to 1/e at this relative distance between two QRS complexes.
_WIDTH = 0.25
# The next beat's P wave lies within this many samples before it, and must stay out of the template.
_NEXT_P = 30
# A template that rests on fewer beats than this is only partly subtracted.
_ENOUGH = 0.3
# What is left of a QRS complex is misalignment, so the signal is blanked this near its centre.
_BLANK = np.clip((np.abs(np.arange(-10, 11)) - 6) / 4, 0, 1).astype(np.float32)


def atrial_signal(scaled: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """`scaled` (leads, samples), less the mean QRS-T of the similar beats around each of `beats`.

    A P wave that keeps the same place on every T wave, as in 2:1 block, is taken out with it.
    """
    if not len(beats):
        return scaled.astype(np.float32)
    margin = _END
    bare = np.pad(scaled, ((0, 0), (margin, margin))).astype(np.float32, copy=False)
    centre = margin + np.clip(np.rint(beats).astype(np.int64), 0, scaled.shape[1] - 1)
    pieces = cut(bare, centre + _FIRST, len(_AT))
    pieces -= (pieces[..., :1] + pieces[..., 1:2] + pieces[..., 2:3]) / 3
    room = np.diff(centre, append=1 << 60).astype(np.float32) - _NEXT_P
    clear = np.clip((room[:, None] - _AT) / 6, 0, 1)
    qrs = np.hstack([*centred(pieces[..., : _QRS_END - _FIRST])])

    # Blocks of beats, each with its neighbours. Beats that only fill a block have no say, and are dropped.
    n, spare = len(centre), -len(centre) % _BLOCK

    def around(x: np.ndarray) -> np.ndarray:
        padded = np.zeros((n + spare + 2 * _NEIGHBOURS, x.shape[1]), np.float32)
        padded[_NEIGHBOURS : _NEIGHBOURS + n] = x
        return sliding_window_view(padded, len(_NEAR.T), axis=0)[::_BLOCK].swapaxes(1, 2)

    own = slice(_NEIGHBOURS, -_NEIGHBOURS)
    qrs = around(qrs)
    energy = dot(qrs, qrs) + 1e-4
    distance = 1 + (energy[:, None] - 2 * qrs[:, own] @ qrs.swapaxes(1, 2)) / energy[:, own, None]
    weight = np.exp(-np.minimum(distance / _WIDTH, 30)) * _NEAR
    scale = _FADE / (weight @ around(clear) + _ENOUGH)
    at = (centre[:, None] + np.arange(_FIRST, _END)).ravel()
    near = centre[:, None] + np.arange(len(_BLANK)) - len(_BLANK) // 2
    for lead, of_lead in zip(bare, pieces, strict=True):
        templates = weight @ around(of_lead * clear) * scale
        np.subtract.at(lead, at, templates.ravel()[: len(at)])
        level = lead[centre + _FIRST + 2, None]
        lead[near] = level + (lead[near] - level) * _BLANK
    return bare[:, margin:-margin]
