"""How a beat's QRS complex and T wave differ from the normal ones. Each feature is (beats, leads).

A beat is compared with the "local" normal beat of its neighbours, the "wide" one of its hour and the "anchor"
of the study. "Similar" is the mean of the beats that look like it.
"""

import numpy as np

from holterdesk.analysis.classification.comparison import log_distance, log_mismatch, log_size, mismatch_of
from holterdesk.analysis.classification.likeness import Likeness
from holterdesk.analysis.classification.timing import Columns, running_median, shifted, squashed
from holterdesk.analysis.detection.shapes import QRS, T, centred, correlation, dot

# Points of a QRS complex: its onset, until 20 ms before its centre, and its end, from 50 ms after.
_ONSET, _END = slice(0, 10), slice(18, None)
# The centre of a notched or biphasic QRS can slip by this many points without any change of shape.
_SLIP = 2
# From the end of the QRS to 400 ms, and the middle of the QRS; both against the level just before it.
_ST_T, _CORE, _LEVEL = slice(T.start - 2, T.stop - 3), slice(QRS.start + 5, QRS.stop - 8), QRS.start - 1
# Noise is what the better third of this many beats differ by.
NOISE_BEATS, NOISE_PERCENTILE = 31, 35
# The neighbours of a beat differ from the normal one by this percentile of so many: (beats, percentile).
_NEIGHBOURS = (7, 30)
# Where the product of the QRS and T areas turns from linear to logarithmic.
_CONCORDANCE_SCALE = 0.002
_MAGNITUDES = ("height", "steepness")


def qrs_features(x: np.ndarray, alike: Likeness, anchor: np.ndarray) -> Columns:
    """`x` and `anchor` are (beats, leads, points), in units of the usual QRS complex."""
    own, local, wide, similar, anchor = (
        centred(each[..., QRS])
        for each in (x, alike.local_normal, alike.wide_normal, alike.mean_shape, anchor)
    )
    distance = log_distance(own, local)
    slipped = [
        correlation(centred(x[..., QRS.start + by : QRS.stop + by]), local) for by in range(-_SLIP, _SLIP + 1)
    ]
    features = {
        "qrs_distance_local": distance,
        "qrs_distance_over_noise": distance - running_median(distance, NOISE_BEATS, NOISE_PERCENTILE),
        "qrs_distance_over_neighbours": distance - running_median(distance, *_NEIGHBOURS),
        "qrs_distance_wide": log_distance(own, wide),
        "qrs_distance_similar": log_distance(own, similar),
        "similar_qrs_distance_wide": log_distance(similar, wide),
        "similar_qrs_distance_local": log_distance(similar, local),
        "similar_qrs_distance_anchor": log_distance(similar, anchor),
        "local_qrs_distance_wide": log_distance(local, wide),
        "qrs_mismatch_local": log_mismatch(own, local),
        "qrs_mismatch_wide": log_mismatch(own, wide),
        "similar_qrs_mismatch_wide": log_mismatch(similar, wide),
        "similar_qrs_mismatch_anchor": log_mismatch(similar, anchor),
        "qrs_slope_mismatch_local": log_mismatch(np.diff(own), np.diff(local)),
        "qrs_mismatch_previous": log_mismatch(own, shifted(own, -1)),
        "qrs_mismatch_next": log_mismatch(own, shifted(own, 1)),
        "qrs_mismatch_best_shift": mismatch_of(np.max(slipped, axis=0)),
        # An aberrant beat starts as the normal one does; a ventricular beat differs from its very onset.
        "qrs_onset_distance": log_distance(own[..., _ONSET], local[..., _ONSET], local),
        "qrs_end_distance": log_distance(own[..., _END], local[..., _END], local),
    }
    of_own, of_local, of_wide, of_similar = map(qrs_measures, (own, local, wide, similar))
    for name in of_own:
        features[f"qrs_{name}_vs_local"] = of_own[name] - of_local[name]
        features[f"similar_qrs_{name}_vs_wide"] = of_similar[name] - of_wide[name]
        if name not in _MAGNITUDES:
            features |= {f"qrs_{name}": of_own[name], f"wide_qrs_{name}": of_wide[name]}
    return features


def qrs_measures(qrs: np.ndarray) -> Columns:
    """Logs of the height, the steepness, and five measures of width and sharpness, of centred complexes."""
    slope = np.diff(qrs)
    bend = np.diff(slope)
    steep = slope * slope + np.float32(1e-7)
    energy, slope_energy = dot(qrs, qrs) + 1e-5, dot(slope, slope) + 1e-5
    at = np.arange(slope.shape[-1], dtype=np.float32)
    spread = dot(steep, at**2) / slope_energy - (dot(steep, at) / slope_energy) ** 2
    early_bend = bend[..., : _ONSET.stop - 1]
    squares = {
        "height": energy,
        "steepness": np.sqrt(dot(steep, steep)) + 1e-5,
        "sharpness": slope_energy / energy,
        "curvature": (dot(bend, bend) + 1e-6) / slope_energy,
        "spread": np.maximum(spread, 0) + 0.5,
        "duration": np.sqrt(steep).sum(axis=-1) ** 2 / slope_energy,
        # A pacing spike is a sharp bend ahead of a slow complex.
        "spike": (dot(early_bend, early_bend) + 1e-4) / slope_energy,
    }
    return {name: 0.5 * np.log(square) for name, square in squares.items()}


def t_wave_features(x: np.ndarray, alike: Likeness) -> Columns:
    own, local, wide, similar = (
        each[..., _ST_T] - each[..., _LEVEL, None]
        for each in (x, alike.local_normal, alike.wide_normal, alike.mean_shape)
    )

    def concordance(shape: np.ndarray, t_wave: np.ndarray) -> np.ndarray:
        """Negative after a ventricular or a paced beat, whose T wave points away from the QRS."""
        area = shape[..., _CORE].mean(axis=-1) - shape[..., _LEVEL]
        return squashed(area * t_wave.mean(axis=-1), _CONCORDANCE_SCALE)

    distance = log_size(own - local)
    return {
        "t_distance_local": distance,
        "t_distance_over_noise": distance - running_median(distance, NOISE_BEATS, NOISE_PERCENTILE),
        "similar_t_distance_wide": log_size(similar - wide),
        "t_size_vs_local": log_size(own) - log_size(local),
        "t_mismatch_local": log_mismatch(centred(own), centred(local)),
        "similar_t_mismatch_wide": log_mismatch(centred(similar), centred(wide)),
        "t_concordance": concordance(x, own),
        "wide_t_concordance": concordance(alike.wide_normal, wide),
    }
