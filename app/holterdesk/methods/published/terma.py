"""R, P and T peaks by two event-related moving averages (TERMA) after a fractional Fourier transform.

After Alichery, Bhat and Sakib (2023). They give no window or offset: those here were chosen on the training
records. All positions are samples at `RATE_HZ`.
"""

from collections.abc import Collection

import numpy as np
import pywt
from scipy import fft, ndimage

from holterdesk.analysis.spans import spans_where
from holterdesk.methods.published.detectors import keep_apart
from holterdesk.methods.published.lead_signal import RATE_HZ, usual_level, windows

ORDER = 0.01
# The transform smears a wave in proportion to the length it is taken over: by 3 samples over these 11 s, by
# more than a beat over half an hour. So it is taken block by block.
BLOCK, BLOCK_MARGIN = 4096, 128
BASELINE_LEVEL = 9
# The wavelet details that the paper keeps (0.35 to 22 Hz), and those that hold the QRS without the T wave.
DENOISED_LEVELS, QRS_LEVELS = range(4, 10), (4, 5)
# For each wave: the event window and the cycle window in seconds, and the offset as a share of the mean.
R_AVERAGES, P_AVERAGES, T_AVERAGES = (0.097, 0.611, 0.2), (0.055, 0.11, 0.0), (0.07, 0.14, 0.0)
# The QRS, which is blanked before P and T are sought, in seconds before and after the R peak.
QRS_S = (0.083, 0.166)
# No P peak lies further before its R peak, and no T peak further after, in seconds and as a share of the RR.
P_REACH, T_REACH = (0.3, 0.4), (0.5, 0.65)


def fractional_fourier(values: np.ndarray, order: float) -> np.ndarray:
    """Along the last axis, up to a constant phase, for orders well below 1: chirp, convolution, chirp."""
    length, angle = values.shape[-1], order * np.pi / 2
    chirp = np.exp(-1j * np.pi * np.tan(angle / 2) * (np.arange(length) - length // 2) ** 2 / length)
    kernel = np.exp(-1j * np.pi * np.sin(angle) * length * fft.fftfreq(length) ** 2)
    chirp, kernel = chirp.astype(np.complex64), kernel.astype(np.complex64)
    return chirp * fft.ifft(kernel * fft.fft(chirp * values))


def denoise(lead: np.ndarray, levels: Collection[int] = DENOISED_LEVELS) -> np.ndarray:
    """The lead rebuilt from these levels of its db4 details alone."""
    shortfall = max(8 * 2**BASELINE_LEVEL - len(lead), 0)
    bands = pywt.wavedec(np.pad(lead, (0, shortfall), "symmetric"), "db4", level=BASELINE_LEVEL)
    kept = [band * (index > 0 and BASELINE_LEVEL + 1 - index in levels) for index, band in enumerate(bands)]
    return pywt.waverec(kept, "db4")[: len(lead)]


def _enhance(lead: np.ndarray) -> np.ndarray:
    step = BLOCK - 2 * BLOCK_MARGIN
    blocks = windows(lead, np.arange(0, len(lead), step), BLOCK_MARGIN, BLOCK - BLOCK_MARGIN)
    return np.abs(fractional_fourier(blocks, ORDER)[:, BLOCK_MARGIN:-BLOCK_MARGIN]).ravel()[: len(lead)] ** 2


def _block_peaks(energy: np.ndarray, averages: tuple[float, float, float], narrowest: float) -> np.ndarray:
    """The top of each block where the event's average exceeds the cycle's for `narrowest` event windows."""
    event, cycle = (round(seconds * RATE_HZ) | 1 for seconds in averages[:2])
    threshold = ndimage.uniform_filter1d(energy, cycle) + averages[2] * usual_level(energy, np.mean)
    blocks = spans_where(ndimage.uniform_filter1d(energy, event) > threshold)
    blocks = blocks[blocks[:, 1] - blocks[:, 0] >= narrowest * event]
    return np.array([start + energy[start:end].argmax() for start, end in blocks.tolist()], np.int64)


def find_r_peaks(lead: np.ndarray, levels: Collection[int] = QRS_LEVELS) -> np.ndarray:
    energy = _enhance(denoise(lead, levels))
    peaks = _block_peaks(energy, R_AVERAGES, 1.0)
    return keep_apart(peaks, energy[peaks])


def find_p_and_t(
    denoised: np.ndarray, peaks: np.ndarray, rr_before_s: np.ndarray, rr_after_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Samples from each P peak to its R peak, and from there to the T peak; 0 where there is none."""
    before, after = (round(seconds * RATE_HZ) for seconds in QRS_S)
    in_qrs = np.zeros(len(denoised), bool)
    in_qrs[np.clip(peaks[:, None] + np.arange(-before, after), 0, len(denoised) - 1)] = True
    # The paper sets the QRS to zero. That is the level between waves only once it has been taken out.
    level = ndimage.median_filter(denoised, round(0.6 * RATE_HZ) | 1)
    energy = _enhance(np.where(in_qrs, 0, denoised - level))

    def distance(averages: tuple[float, float, float], reach: np.ndarray, direction: int) -> np.ndarray:
        tops = _block_peaks(energy, averages, 0.75)
        height = np.zeros_like(energy)
        height[tops] = energy[tops]
        steps = np.arange(RATE_HZ // 2)
        within = height.take(peaks[:, None] + direction * steps, mode="clip")
        return (within * (steps > 0) * (steps <= reach[:, None] * RATE_HZ)).argmax(axis=1)

    return (
        distance(P_AVERAGES, np.minimum(P_REACH[0], P_REACH[1] * rr_before_s), -1),
        distance(T_AVERAGES, np.minimum(T_REACH[0], T_REACH[1] * rr_after_s), 1),
    )
