"""The wavelet description that El-Saadawy and Joshi share."""

from functools import cache

import numpy as np
import pywt

# At this length db8 gives the 32 + 32 + 50 coefficients that El-Saadawy counts.
SEGMENT = 300


@cache
def db8_matrix() -> np.ndarray:
    """(300, 114): a segment times this is its A4, D4 and D3 coefficients."""
    a4, d4, d3, *_ = pywt.wavedec(np.eye(SEGMENT), "db8", level=4)
    return np.hstack([a4, d4, d3]).astype(np.float32)
