"""Five classic single-lead QRS detectors, as the review by Srinivasulu and Lam describes them.

Each takes one lead without gaps at `RATE_HZ`. `detect_with` runs one on a signal of any rate, with gaps.
The review leaves most constants open: the thresholds here were chosen on the training records.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage
from scipy import signal as dsp
from scipy.fft import next_fast_len

from holterdesk.analysis.spans import inside, merge_spans, no_spans, spans_where, subtract_spans
from holterdesk.methods.published.lead_signal import (
    RATE_HZ,
    band_pass,
    bridge_gaps,
    change_rate,
    usual_level,
    windows,
)

Finder = Callable[[np.ndarray], np.ndarray]

# No two QRS complexes are closer.
REFRACTORY = round(0.2 * RATE_HZ)
# A slow wave this soon after a beat is its T wave.
T_WAVE_REACH = round(0.36 * RATE_HZ)
# A detector's own peak lies within this of the R peak.
R_REACH = round(0.06 * RATE_HZ)
# A lead that is missing or constant for this long is off; shorter gaps are bridged.
LEAD_OFF_S = 1.0
# Less than this is rounding noise, whatever the gain.
SMALLEST_QRS_MV = 0.01


def keep_apart(position: np.ndarray, height: np.ndarray, distance: float = REFRACTORY) -> np.ndarray:
    """Of sorted positions closer than `distance`, the highest."""
    kept: list[int] = []
    at, high = position.tolist(), height.tolist()
    for index in range(len(at)):
        if not kept or at[index] - at[kept[-1]] >= distance:
            kept.append(index)
        elif high[index] > high[kept[-1]]:
            kept[-1] = index
    return position[kept]


def r_peaks_near(lead: np.ndarray, rough: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest deflection near each position, and whether there is any; if not, the position stays."""
    near = np.abs(windows(band_pass(lead, 2, 30), rough, R_REACH, R_REACH + 1))
    is_wave = near.max(axis=1) >= SMALLEST_QRS_MV
    return np.clip(rough + is_wave * (near.argmax(axis=1) - R_REACH), 0, len(lead) - 1), is_wave


def detect_with(find: Finder, signal: np.ndarray, fs: float) -> np.ndarray:
    """Beat positions in (samples, leads): by the first lead, and by later ones where the earlier are off."""
    shortest = round(LEAD_OFF_S * fs)
    found, covered = [np.empty(0, np.int64)], no_spans()
    for lead in np.atleast_2d(np.asarray(signal, np.float32).T):
        changing = spans_where(np.isfinite(lead) & (lead != np.roll(lead, 1)) & (lead != np.roll(lead, -1)))
        live = merge_spans(changing, gap=shortest)
        live = live[live[:, 1] - live[:, 0] >= shortest]
        for start, end in live:
            if len(subtract_spans(np.array([[start, end]]), covered)):
                beats = start + _detect_in_piece(find, bridge_gaps(lead[start:end]), fs)
                found.append(beats[~inside(covered, beats)])
        covered = merge_spans(covered, live)
    beats = np.sort(np.concatenate(found))
    return keep_apart(beats, np.zeros(len(beats)), 0.75 * REFRACTORY * fs / RATE_HZ)


def _detect_in_piece(find: Finder, piece: np.ndarray, fs: float) -> np.ndarray:
    lead, factor = change_rate(piece, fs)
    peaks, is_wave = r_peaks_near(lead, find(lead))
    return np.minimum(np.rint(peaks[is_wave] / factor), len(piece) - 1).astype(np.int64)


def pan_tompkins(lead: np.ndarray) -> np.ndarray:
    """Squared slope at 5-15 Hz, integrated over 150 ms; two running thresholds, T-wave test, search-back."""
    slope = np.gradient(band_pass(lead, 5, 15))
    energy = ndimage.uniform_filter1d(slope**2, round(0.15 * RATE_HZ))
    peaks = dsp.find_peaks(energy, distance=REFRACTORY)[0]
    at, height = peaks.tolist(), energy[peaks].tolist()
    steepness = np.abs(windows(slope, peaks, R_REACH, R_REACH)).max(axis=1).tolist()
    typical = usual_level(energy)[peaks].tolist()
    beats: list[int] = []

    def is_t_wave(peak: int) -> bool:
        last = beats[-1]
        return at[peak] - at[last] < T_WAVE_REACH and steepness[peak] < steepness[last] / 2

    signal_level, noise_level = np.inf, 0.0
    for peak in range(len(at)):
        # The cap sets the first level, and keeps one huge artefact from blinding the detector for good.
        signal_level = min(signal_level, 1.5 * typical[peak])
        threshold = noise_level + 0.25 * (signal_level - noise_level)
        if len(beats) > 1:
            recent = beats[-9:]
            if at[peak] - at[beats[-1]] > 1.66 * (at[recent[-1]] - at[recent[0]]) / (len(recent) - 1):
                passed = [each for each in range(max(beats[-1] + 1, peak - 20), peak) if not is_t_wave(each)]
                best = max(passed, key=height.__getitem__, default=None)
                if best is not None and height[best] > threshold / 2:
                    beats.append(best)
                    signal_level += 0.25 * (height[best] - signal_level)
        if height[peak] > threshold and not (beats and is_t_wave(peak)):
            beats.append(peak)
            signal_level += 0.125 * (height[peak] - signal_level)
        else:
            noise_level += 0.125 * (height[peak] - noise_level)
    return peaks[beats]


def dyadic_wavelet(lead: np.ndarray, share: float = 0.35) -> np.ndarray:
    """Maxima of the quadratic-spline transform that reach `share` of the usual one at scales 2³ and 2⁴."""
    smooth, strengths = lead, []
    for level in range(4):
        step = 2**level
        padded = np.pad(smooth, 2 * step, "edge")
        before, here, after, last = (padded[i * step :][: len(lead)] for i in range(1, 5))
        if level >= 2:
            strength = np.abs(after - here)
            # Each scale leads the signal by one sample less than its step.
            strengths.append(np.roll(strength / (usual_level(strength) + 1e-9), step - 1))
        smooth = (before + 3 * here + 3 * after + last) / 8
    fine, coarse = strengths
    peaks = dsp.find_peaks(coarse, height=share, distance=REFRACTORY)[0]
    return peaks[windows(fine, peaks, R_REACH, R_REACH).max(axis=1) >= share]


def teager(lead: np.ndarray, share: float = 0.15, forgetting: float = 0.2) -> np.ndarray:
    """Teager energy against a threshold that moves by `forgetting` towards `share` of each beat's peak.

    The review signs the energy by the lead and keeps positive peaks; both signs count here, since many
    ventricular beats, and most beats in V1, point down.
    """
    wave = np.pad(band_pass(lead, 5, 25), 1, "edge")
    energy = ndimage.uniform_filter1d(np.abs(wave[1:-1] ** 2 - wave[:-2] * wave[2:]), R_REACH)
    peaks = dsp.find_peaks(energy, distance=REFRACTORY)[0]
    beats, threshold = [], np.inf
    for peak, height, typical in zip(peaks, energy[peaks], usual_level(energy)[peaks], strict=True):
        threshold = min(threshold, share * typical)
        if height >= threshold:
            beats.append(peak)
            threshold += forgetting * (share * height - threshold)
    return np.array(beats, np.int64)


def difference_operation(lead: np.ndarray, share: float = 0.25) -> np.ndarray:
    """A steep rise and a steep fall within 0.14 s, each over twice the mean slope of its sign.

    That threshold alone lets T waves and noise through, so a slope must also reach `share` of the usual QRS.
    """
    pair_reach = round(0.14 * RATE_HZ)
    slope = np.gradient(band_pass(lead, 1, 25))
    extremes = []
    for part in (np.maximum(slope, 0), np.maximum(-slope, 0)):
        total, count = (usual_level(each, np.mean) for each in (part, np.sign(part)))
        threshold = np.maximum(2 * total / np.maximum(count, 1e-9), share * usual_level(part))
        extremes.append(dsp.find_peaks(part, height=threshold, distance=pair_reach)[0])
    rises, falls = extremes
    if not len(falls):
        return falls
    partner = falls[np.searchsorted((falls[:-1] + falls[1:]) / 2, rises)]
    paired = np.abs(partner - rises) <= pair_reach
    return keep_apart(((rises + partner) // 2)[paired], (slope[rises] - slope[partner])[paired])


def hilbert(lead: np.ndarray, share: float = 0.25) -> np.ndarray:
    """Peaks of the slope's Hilbert transform, which fall on the R peaks, over `share` of the usual one."""
    slope = np.gradient(band_pass(lead, 8, 20)).astype(np.float32)
    strength = np.abs(dsp.hilbert(slope, next_fast_len(len(slope))).imag[: len(slope)])
    return dsp.find_peaks(strength, height=share * usual_level(strength), distance=REFRACTORY)[0]
