"""Evidence, beat by beat, that a P wave leads up to the QRS."""

import numpy as np

from holterdesk.analysis.conditioning import smooth
from holterdesk.analysis.shapes import P, correlation, levelled
from holterdesk.analysis.timing import running_median

_NEIGHBOURS = 15


def p_wave_evidence(shapes: np.ndarray, lead_weight: np.ndarray, conducted: np.ndarray) -> np.ndarray:
    """From -1 to 1: how well the stretch before each QRS matches that of the `conducted` beats around it.

    P waves repeat from beat to beat and fibrillation waves do not. The lead that shows them best counts most.
    """
    before = levelled(shapes[..., P].astype(np.float32))
    counted = before * conducted[:, None, None]
    match = correlation(before, smooth(counted, _NEIGHBOURS, axis=0) * _NEIGHBOURS - counted)
    weight = (lead_weight + 0.01) * np.exp(4 * running_median(match, 31))
    return (match * weight).sum(axis=1) / weight.sum(axis=1)
