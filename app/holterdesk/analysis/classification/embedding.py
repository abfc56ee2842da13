"""Coordinates in which a patient's beats can be compared, whichever method labelled them."""

import numpy as np
from scipy.fft import dct

from holterdesk.analysis.classification.timing import beat_timing, running_median, shifted, squashed
from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.detection.detections import Detections, in_blocks
from holterdesk.analysis.detection.shapes import (
    POINTS,
    QRS,
    P,
    T,
    centred,
    correlation,
    dot,
    levelled,
    qrs_size,
)

# The columns of the rhythm embedding that tell of the beat's own two intervals, and of its P wave.
INTERVALS, P_MATCH = slice(0, 4), slice(6, 8)
_QRS_TERMS, _T_TERMS, _P_TERMS = 12, 3, 5
# A lead's beats always vary by about this share of their size, however clean the signal.
_LEAST_QRS_SPREAD, _LEAST_P_SPREAD = 0.15, 0.01
_P_NEIGHBOURS = 15


def _cosine_terms(x: np.ndarray) -> np.ndarray:
    waves = (
        dct(x[..., QRS], norm="ortho")[..., 1 : 1 + _QRS_TERMS],
        dct(centred(x[..., T.start - 2 : T.stop - 3]), norm="ortho")[..., 1 : 1 + _T_TERMS],
        dct(levelled(x[..., P]), norm="ortho")[..., 2 : 2 + _P_TERMS],
    )
    return np.concatenate(waves, axis=-1)


# The terms are linear in the points of a shape, so one product gives them all.
_TERMS = _cosine_terms(np.eye(POINTS, dtype=np.float32))


def shape_embedding(beats: Detections) -> np.ndarray:
    """Float16 (beats, 40): the QRS, then the T and the P terms of both leads; see `result.QRS_TERMS`.

    Each wave is in units of its own scatter from beat to beat, so a noisy lead counts for less.
    """
    size = qrs_size(beats.shapes, beats.lead_weight)[:, None]

    def waves_of(shapes: np.ndarray) -> list[np.ndarray]:
        terms = np.zeros((len(shapes), 2, _TERMS.shape[1]), np.float32)
        terms[:, : len(size)] = np.tensordot(shapes.astype(np.float32), _TERMS, 1) / size
        return np.split(terms, [_QRS_TERMS, _QRS_TERMS + _T_TERMS], axis=-1)

    spreads, leasts = [], (_LEAST_QRS_SPREAD, _LEAST_QRS_SPREAD, _LEAST_P_SPREAD)
    for some, least in zip(waves_of(beats.shapes[:: max(len(beats) // 20_000, 1)]), leasts, strict=True):
        step = np.minimum(*(dot(d, d) for d in (some - shifted(some, -1), some - shifted(some, -2))))
        spreads.append(np.sqrt(least**2 + 2 * np.median(step, axis=0))[:, None])

    def embedded(block: Detections) -> np.ndarray:
        waves = (wave / spread for wave, spread in zip(waves_of(block.shapes), spreads, strict=True))
        return np.hstack([wave.reshape(len(wave), -1) for wave in waves]).clip(-100, 100).astype(np.float16)

    return beats.in_blocks(embedded)


def rhythm_embedding(beats: Detections, conducted: np.ndarray) -> np.ndarray:
    """Float16 (beats, 10): timing, P-wave evidence, and how noisy and doubtful the detection was."""
    timing = beat_timing(beats)
    before, p_wave = timing.before, _p_wave_match(beats, conducted)
    level = running_median(before, 31, 60)
    irregularity = running_median(np.abs(before - shifted(before, -1)), 15)
    columns = [
        5 * before,
        squashed(before - level, 0.15),
        squashed(before - shifted(before, -1), 0.15),
        squashed(timing.after - level, 0.15),
        5 * level,
        np.log(irregularity + 0.02),
        2 * p_wave,
        2 * smooth(p_wave, 7),
        4 * beats.certainty,
        2 * beats.lead_weight.mean(axis=1),
    ]
    return np.stack(columns, axis=1, dtype=np.float16)


def _p_wave_match(beats: Detections, conducted: np.ndarray) -> np.ndarray:
    """How well each P wave matches those of the `conducted` beats around it, mostly on the better lead."""

    def in_block(rows: slice) -> np.ndarray:
        own = levelled(beats.shapes[rows, :, P].astype(np.float32, order="F"))
        counted = own * conducted[rows, None, None]
        return correlation(own, smooth(counted, _P_NEIGHBOURS, axis=0) * _P_NEIGHBOURS - counted)

    match = in_blocks(len(beats), in_block, _P_NEIGHBOURS)
    weight = (beats.lead_weight + 0.01) * np.exp(4 * running_median(match, 31))
    return (match * weight).sum(axis=1) / weight.sum(axis=1)
