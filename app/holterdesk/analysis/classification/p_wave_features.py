"""How the signal before a beat differs from the patient's sinus P wave. Each feature is (beats, leads)."""

from functools import reduce

import numpy as np

from holterdesk.analysis.classification.comparison import log_mismatch, log_size, mismatch_of
from holterdesk.analysis.classification.likeness import Likeness, running_mean
from holterdesk.analysis.classification.qrs_features import NOISE_BEATS, NOISE_PERCENTILE
from holterdesk.analysis.classification.timing import Columns, Timing, running_median, shifted, squashed
from holterdesk.analysis.classification.timing_features import plainly_early
from holterdesk.analysis.detection.conditioning import WORKING_FS, smooth
from holterdesk.analysis.detection.shapes import BEFORE, OFFSETS, POINTS, QRS, P, correlation, dot, levelled

# The last 150 ms before the QRS are clear of the earlier T wave even when the beat is early.
_PARTS = {"pr_segment": slice(BEFORE.stop - 4, QRS.start + 6), "early_p": slice(0, BEFORE.stop - 3)}
# Where a P wave is sought under the last T wave. The second part stops short of even a wide QRS.
_HIDDEN_PARTS = {"hidden_p": P, "early_hidden_p": slice(0, BEFORE.stop - 2)}
# Beats over which the usual, the on-time and the ectopic P wave are averaged.
_USUAL_BEATS, _ON_TIME_BEATS, _ECTOPIC_BEATS = 21, 61, 601
_ON_TIME = -0.02


def p_wave_features(x: np.ndarray, alike: Likeness, timing: Timing) -> Columns:
    """`x` is (beats, leads, points), in units of the usual QRS complex."""
    return _plain_p(x, alike) | _earlier_p(x, alike) | _hidden_p(x, alike, timing)


def _plain_p(x: np.ndarray, alike: Likeness) -> Columns:
    own, local, wide, similar = (
        levelled(each[..., P]) for each in (x, alike.local_normal, alike.wide_normal, alike.mean_shape)
    )
    step = np.minimum(log_size(own - shifted(own, -1)), log_size(own - shifted(own, -2)))
    noise = running_median(step, _USUAL_BEATS)
    features = {
        "p_noise": noise,
        "local_p_over_noise": log_size(local) - noise,
        "p_size_vs_local": log_size(own) - log_size(local),
        "p_consistency": running_median(correlation(own, local), _USUAL_BEATS),
        "p_along_local": np.clip(dot(own, local) / (dot(local, local) + 1e-5), -2, 3),
        "similar_p_mismatch_wide": log_mismatch(similar, wide),
        "p_distance_previous": log_size(own - shifted(own, -1)) - noise,
        "p_distance_next": log_size(own - shifted(own, 1)) - noise,
        "three_p_distance_sinus": log_size(smooth(own, 3, axis=0) - alike.late_p) - noise,
        "local_p_distance_sinus": log_size(local - alike.late_p) - noise,
    }
    for name, normal in (("local", local), ("wide", wide), ("sinus", alike.late_p)):
        features[f"p_distance_{name}"] = log_size(own - normal) - noise
        features[f"p_mismatch_{name}"] = log_mismatch(own, normal)
    for name, part in _PARTS.items():
        ours, normal = levelled(x[..., part]), levelled(alike.local_normal[..., part])
        distance = log_size(ours - normal)
        features[f"{name}_distance"] = distance - running_median(distance, NOISE_BEATS, NOISE_PERCENTILE)
        features[f"{name}_mismatch"] = log_mismatch(ours, normal)
    return features


def _earlier_p(x: np.ndarray, alike: Likeness) -> Columns:
    """The centre of a wide conducted beat lies later after its P wave, so that wave is sought earlier too."""
    normal = levelled(alike.wide_normal[..., P.start : BEFORE.stop])
    features = {}
    for name, shape in (("shifted_p", x), ("similar_shifted_p", alike.mean_shape)):
        waves = [levelled(shape[..., P.start - by : BEFORE.stop - by]) for by in range(P.start + 1)]
        match = reduce(np.maximum, (correlation(wave, normal) for wave in waves))
        distance = reduce(np.minimum, (log_size(wave - normal) for wave in waves))
        features[f"{name}_mismatch"] = mismatch_of(match)
        features[f"{name}_distance"] = distance - log_size(normal)
    return features


def _hidden_p(x: np.ndarray, alike: Likeness, timing: Timing) -> Columns:
    """An early P wave rides on the last T wave. It shows once that T wave is taken away."""
    bare = _without_t_wave(x, shifted(alike.mean_shape, -1), timing.before)
    nothing, usual_shape = np.zeros_like(bare), alike.usual_shape[:, None]
    usual = running_mean(bare, usual_shape, _USUAL_BEATS, nothing)
    on_time = running_mean(bare, usual_shape * (timing.earliness[:, None] > _ON_TIME), _ON_TIME_BEATS, usual)
    # What the plainly early beats have before them in common is a matched filter for the doubtful ones.
    early = plainly_early(timing, alike.usual_shape)[:, None]
    ectopic = running_mean(bare - on_time, early, _ECTOPIC_BEATS, nothing)
    features: Columns = {}
    for name, part in _HIDDEN_PARTS.items():
        own, normal, pattern = (levelled(each[..., part]) for each in (bare, usual, ectopic))
        distance = log_size(own - normal)
        noise = running_median(distance, NOISE_BEATS, NOISE_PERCENTILE)
        along = dot(own - levelled(on_time[..., part]), pattern) / np.exp(log_size(pattern))
        features |= {
            f"{name}_over_noise": log_size(own) - noise,
            f"{name}_size_vs_usual": log_size(own) - log_size(normal),
            f"{name}_distance": distance - noise,
            f"{name}_mismatch": log_mismatch(own, normal),
            f"ectopic_{name}_over_noise": log_size(pattern) - noise,
            f"{name}_along_ectopic_over_noise": squashed(along / np.exp(noise), 1),
            f"{name}_along_ectopic": squashed(along / np.exp(log_size(pattern)), 1),
        }
    # Similar beats that follow a P wave are aberrant. Their mean shows one that each alone would hide.
    early_part = _HIDDEN_PARTS["early_hidden_p"]
    shared = _without_t_wave(alike.mean_shape, alike.wide_normal, timing.usual + alike.mean_timing[:, 0])
    size = log_size(levelled(shared[..., early_part]))
    usual_size = log_size(levelled(usual[..., early_part]))
    return features | {"similar_hidden_p_size_vs_usual": size - usual_size, "similar_hidden_p_size": size}


def _without_t_wave(x: np.ndarray, last: np.ndarray, log_rr: np.ndarray) -> np.ndarray:
    """What comes before the QRS of `x`, less the end of the `last` beat."""
    since_last = np.exp(log_rr) * WORKING_FS + OFFSETS[: P.stop, None]
    at = np.interp(since_last, OFFSETS, np.arange(POINTS)).astype(np.float32)
    below = np.minimum(at.astype(np.int64), POINTS - 2)
    part, place = (at - below).astype(np.float32), below * len(x) + np.arange(len(x))
    bare = x[..., : P.stop].copy(order="F")
    for own, lead in zip(bare.transpose(1, 2, 0), last.transpose(1, 2, 0), strict=True):
        points = lead.ravel()
        own -= points.take(place) * (1 - part) + points[len(x) :].take(place) * part
    return bare
