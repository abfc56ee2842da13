"""How a beat's RR intervals differ from this patient's rhythm. Each feature is (beats,).

A number in a name counts the beats over which a level is taken. `usual_shape` is, from 0 to 1, how much each
beat looks like the patient's dominant one.
"""

import numpy as np

from holterdesk.analysis.classification.timing import Columns, Timing, running_median, shifted, squashed
from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.spans import spans_where

# Ratios of two intervals are linear up to about this much, which is where prematurity begins.
_PREMATURITY = 0.08
# An interval is plainly early from the first shortening to the second.
_PLAINLY_EARLY = (0.1, 0.25)
# A greater change between two intervals is a pause or a missed beat, and says nothing of regularity.
_LARGEST_STEP = 0.3
# The jitter of a pacemaker, below which no rhythm is more regular.
_LEAST_SPREAD = 0.003
# As `_PREMATURITY`, for the mean of two intervals, and for a step in units of the rhythm's own spread.
_PAIR_SCALE, _SPREADS_SCALE = 0.05, 2
# The levels before and after a beat are medians centred this many beats away, clear of its own intervals.
_EARLIER, _LATER = -5, 6
_HABIT_BEATS, _ECTOPY_BEATS = (41, 301, 2001), 601
_FAST_BOUNDS = np.log(np.geomspace(0.24, 1.1, 31))
_CLEARLY_SLOWER, _LONGEST_STRETCH = 0.17, 200
# The levels and the spreads of the rhythm, by their names: the beats that each takes in, and its percentile.
_LEVELS = {"median_31": (31, 50), "median_151": (151, 50), "slow_21": (21, 85), "slow_101": (101, 90)}
_SLOWEST_LEVEL, _MEAN_BEATS = (2001, 90), (61, 401)
_SPREADS = {"11": (11, 50), "91": (91, 50), "least_61": (61, 20)}
# Beats over which the nearest level, that of a tachycardia, that of two intervals and two spreads are taken.
_NEAR_BEATS, _FAST_BEATS, _PAIR_BEATS, _LAG_BEATS, _USUAL_SPREAD_BEATS = 9, 5, 15, 25, 41
# A beat may follow the usual interval by this much, as a log, and still set the pace for the next.
_LATENESS = 0.05
# What keeps a ratio finite: a tenth of a premature beat, and the least weight, change and spread.
_LEAST_BEATS, _LEAST_WEIGHT, _LEAST_USUAL, _LEAST_CHANGE, _LEAST_DIVISOR = 0.1, 1e-4, 0.02, 1e-5, 0.01


def timing_features(timing: Timing, usual_shape: np.ndarray) -> Columns:
    """Each beat's intervals against several levels of the rhythm, and how regular that rhythm is."""
    median = running_median(timing.before, _NEAR_BEATS)
    return (
        _against_levels(timing, median)
        | _regularity(timing.before, median, usual_shape)
        | tachycardia_features(timing)
    )


def plainly_early(timing: Timing, usual_shape: np.ndarray) -> np.ndarray:
    """From 0 to 1: a beat of the usual shape, after an interval well short of the last and the usual one."""
    short = np.minimum(shifted(timing.before, -1), timing.usual + _LATENESS) - timing.before
    return (
        np.interp(short, _PLAINLY_EARLY, (0, 1)).astype(np.float32) * usual_shape * shifted(usual_shape, -1)
    )


def habit_features(timing: Timing, usual_shape: np.ndarray) -> Columns:
    """The share of premature beats and the turning of RR around each beat, and its timing against theirs.

    A doubtful beat is more often ectopic in a heart that has plain ectopy.
    """
    before, early = timing.before, plainly_early(timing, usual_shape)
    step = np.clip(before - shifted(before, -1), -_LARGEST_STEP, _LARGEST_STEP) * _among_usual(usual_shape)
    features = {}
    for beats in _HABIT_BEATS:
        features[f"premature_share_{beats}"] = np.log(
            np.maximum(smooth(early, beats), 0) + _LEAST_BEATS / beats
        )
        # Sinus arrhythmia goes on in one direction for some beats; ectopy and fibrillation turn at once.
        features[f"rr_turning_{beats}"] = smooth(step * shifted(step, -1), beats) / (
            smooth(step * step, beats) + _LEAST_CHANGE
        )
    weight = np.maximum(smooth(early, _ECTOPY_BEATS), 0) + _LEAST_WEIGHT
    for name, interval in (
        ("rr", before),
        ("prematurity", timing.earliness),
        ("next_rr", timing.after - timing.usual),
    ):
        typical = smooth(early * interval, _ECTOPY_BEATS) / weight
        features[f"{name}_vs_premature_beats"] = squashed(interval - typical, _PREMATURITY)
    return features


def _against_levels(timing: Timing, median: np.ndarray) -> Columns:
    before, after, rr = timing.before, timing.after, np.exp(timing.before)
    earlier, pair = shifted(median, _EARLIER), np.log((rr + np.exp(after)) / 2)
    levels = {
        "usual": timing.usual,
        "previous": shifted(before, -1),
        "earlier": earlier,
        "later": shifted(median, _LATER),
        **{name: running_median(before, *window) for name, window in _LEVELS.items()},
        "slow_2001": running_median(median, *_SLOWEST_LEVEL),
        **{f"mean_{beats}": np.log(smooth(rr, beats)) for beats in _MEAN_BEATS},
    }
    return {
        "rr": before,
        "next_rr": after,
        "median_rr_151": levels["median_151"],
        **{f"rr_vs_{name}": squashed(before - level, _PREMATURITY) for name, level in levels.items()},
        "next_rr_vs_usual": squashed(after - timing.usual, _PREMATURITY),
        "next_rr_vs_rr": squashed(after - before, _PREMATURITY),
        "next_rr_vs_earlier": squashed(after - earlier, _PREMATURITY),
        # A compensatory pause brings the two intervals together back to twice the usual one.
        "both_rr_vs_median_15": squashed(pair - running_median(pair, _PAIR_BEATS), _PAIR_SCALE),
        "both_rr_vs_earlier": squashed(pair - earlier, _PAIR_SCALE),
    }


def _regularity(before: np.ndarray, median: np.ndarray, usual_shape: np.ndarray) -> Columns:
    """AF is irregular at every lag; bigeminy and trigeminy repeat at one, and a pacemaker at all."""
    steps = {lag: np.abs(before - shifted(before, -lag)) for lag in (1, 2, 3)}
    among_usual = _among_usual(usual_shape)
    spreads = {
        **{f"lag_{lag}": running_median(step, _LAG_BEATS) for lag, step in steps.items()},
        **{name: running_median(steps[1], *window) for name, window in _SPREADS.items()},
        "of_usual_beats": smooth(np.minimum(steps[1], _LARGEST_STEP) * among_usual, _USUAL_SPREAD_BEATS)
        / (smooth(among_usual, _USUAL_SPREAD_BEATS) + _LEAST_USUAL),
    }
    features = {
        f"rr_spread_{name}": np.log(np.maximum(each, 0) + _LEAST_SPREAD) for name, each in spreads.items()
    }
    for name, level in (("previous", shifted(before, -1)), ("median_9", median)):
        for spread in ("lag_1", "91"):
            features[f"rr_vs_{name}_in_spreads_{spread}"] = squashed(
                (before - level) / (spreads[spread] + _LEAST_DIVISOR), _SPREADS_SCALE
            )
    return features


def _among_usual(usual_shape: np.ndarray) -> np.ndarray:
    """From 0 to 1: a beat and the two before it all have the usual shape."""
    return usual_shape * shifted(usual_shape, -1) * shifted(usual_shape, -2)


def tachycardia_features(timing: Timing) -> Columns:
    """How abruptly the fast stretch around each beat began and ended, and its length.

    Deep inside a long tachycardia, only this tells a paroxysm from the sinus node speeding up.
    """
    level = running_median(timing.before, _FAST_BEATS)
    n = len(level)
    onset, offset, length = np.zeros((3, n), np.float32)
    # A beat's stretch lasts while the rhythm is faster than the first bound clearly slower than its own.
    own_bound = np.searchsorted(_FAST_BOUNDS, running_median(level, _NEAR_BEATS) + _CLEARLY_SLOWER)
    for i, bound in enumerate(_FAST_BOUNDS):
        rows = np.flatnonzero((own_bound == i) & (level < bound))
        if not len(rows):
            continue
        stretches = spans_where(level < bound)
        first, end = stretches[np.searchsorted(stretches[:, 1], rows, side="right")].T
        onset[rows] = (first > 2) * (level[np.maximum(first - 2, 0)] - level[np.minimum(first + 1, n - 1)])
        offset[rows] = (end < n - 2) * (level[np.minimum(end + 1, n - 1)] - level[np.maximum(end - 2, 0)])
        length[rows] = np.log(np.minimum(end - first, _LONGEST_STRETCH))
    return {
        "tachycardia_onset": onset,
        "tachycardia_offset": offset,
        "tachycardia_abruptness": np.minimum(onset, offset),
        "tachycardia_length": length,
    }
