"""What the P-wave track says of each beat. Each feature is (beats,)."""

import numpy as np

from holterdesk.analysis.classification.timing import Columns, Timing, running_median, shifted, squashed
from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.rhythm.track import Rhythm

# Beats over which the usual PR interval, and the share of beats with a P wave, are taken.
_USUAL_BEATS = 61
# PR intervals that differ by less than this are the same.
_PR_JITTER_S = 0.015
# Beats over which the nearest P waves, a block and the atrial rhythm are judged.
_NEAR_BEATS, _BLOCK_BEATS, _RHYTHM_BEATS = 9, 21, 31
# The PR interval where none is known, and the bounds of a PP interval.
_DEFAULT_PR_S, _PP_S = 0.16, (0.15, 4)
# Ratios of two PP intervals are linear up to the first. A sinus P wave's likeness is at this percentile.
_PREMATURITY, _SINUS_PERCENTILE = 0.08, 70
_LEAST_CHANCE = 0.01


def atrial_features(beats: Detections, timing: Timing) -> Columns:
    """Whether a beat has a P wave, whether that is early, and whether its PR interval is the usual one."""
    has_p = ~np.isnan(beats.pr_s)
    usual_pr = np.full(len(beats), _DEFAULT_PR_S)
    if has_p.any():
        usual_pr = np.interp(
            np.arange(len(beats)), np.flatnonzero(has_p), running_median(beats.pr_s[has_p], _USUAL_BEATS)
        )
    pr_s = np.where(has_p, beats.pr_s, usual_pr)
    log_pp = np.where(np.isnan(beats.pp_s), timing.before, np.log(np.clip(beats.pp_s, *_PP_S)))
    atrial = np.log(beats.atrial_rhythms.astype(np.float32) + _LEAST_CHANCE)
    features = {
        "p_certainty": beats.p_certainty,
        "p_likeness": beats.p_likeness,
        "p_likeness_vs_nearby": beats.p_likeness
        - running_median(beats.p_likeness, _USUAL_BEATS, _SINUS_PERCENTILE),
        "p_share_9": smooth(beats.p_certainty, _NEAR_BEATS),
        "p_share_61": smooth(beats.p_certainty, _USUAL_BEATS),
        "pr": np.log(pr_s),
        "pr_vs_usual": squashed(pr_s - usual_pr, _PR_JITTER_S),
        "pr_vs_previous": squashed(pr_s - shifted(pr_s, -1), _PR_JITTER_S),
        "pp_vs_usual": squashed(log_pp - running_median(log_pp, _NEAR_BEATS), _PREMATURITY),
        "pp_vs_previous": squashed(log_pp - shifted(log_pp, -1), _PREMATURITY),
        "unconducted_p_before": np.minimum(beats.other_p_waves, 2),
        "unconducted_p_after": np.minimum(shifted(beats.other_p_waves, 1), 2),
        "unconducted_p_share": smooth(np.minimum(beats.other_p_waves, 1).astype(np.float32), _BLOCK_BEATS),
    }
    for name, rhythm in (("af", Rhythm.AF), ("flutter", Rhythm.ATRIAL_FLUTTER)):
        odds = atrial[:, rhythm] - atrial[:, Rhythm.ORGANISED]
        features |= {f"atria_{name}": odds, f"atria_{name}_31": smooth(odds, _RHYTHM_BEATS)}
    return features
