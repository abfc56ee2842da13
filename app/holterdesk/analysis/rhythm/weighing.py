"""Weighs the rhythm network's VT and VF again: by boosted trees, and by the size of the signal.

The trees are the worse reader by themselves, but they err on other patients than the network does.
"""

import numpy as np

from holterdesk.analysis.detection.centring import cut
from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.network import Weights, load_weights, sigmoid
from holterdesk.analysis.rhythm.reader import STEP
from holterdesk.analysis.rhythm.spectra import REACH_STEPS, spectral_features
from holterdesk.analysis.rhythm.track import VENTRICULAR, Rhythm
from holterdesk.analysis.trees import tree_log_odds
from holterdesk.shipped import model_path

TREES_FILE = "rhythm_trees.npz"
# The trees' share of the log odds. They are asked where the network gives at least this probability, since
# below it they would seldom change the verdict.
_TREES_SAY, _WORTH_ASKING = 0.35, 0.02
_SUREST = 1e-4
# By convention, fibrillation that swings less than about 0.1 mV is asystole. In case the gain is wrong, it
# must also be this small against the patient's beats.
_FAINT_MV, _FAINT_SHARE = (0.08, 0.105), (0.25, 0.35)
# The swing is taken between these moving averages, in samples, and is the median of this many steps.
_HISS_SAMPLES, _WANDER_SAMPLES, _SWING_STEPS = 5, 41, 9


def shipped_trees() -> Weights:
    return load_weights(model_path(TREES_FILE))


def weighed_track(track: np.ndarray, mv: np.ndarray, height_mv: np.ndarray, trees: Weights) -> np.ndarray:
    """A new track (steps, rhythms), from the leads (leads, samples) and their beats' height (leads,)."""
    steps = np.flatnonzero(track[:, VENTRICULAR].sum(axis=1) > _WORTH_ASKING)
    if not len(steps):
        return track
    rows = track[steps] + _SUREST**2
    chance = rows[:, VENTRICULAR].sum(axis=1).clip(max=1 - _SUREST)
    by_network, by_trees = np.log(chance / (1 - chance)), tree_log_odds(trees, spectral_features(mv, steps))
    whole = np.minimum(steps, len(track) - 1 - steps) >= REACH_STEPS
    chance = sigmoid(by_network + _TREES_SAY * whole * (by_trees - by_network))[:, None]

    ventricular = rows[:, VENTRICULAR] / rows[:, VENTRICULAR].sum(axis=1, keepdims=True)
    rows[:, VENTRICULAR] = 0
    rows *= (1 - chance) / rows.sum(axis=1, keepdims=True)
    faint = _faintness(mv, steps, height_mv)[:, None]
    rows[:, VENTRICULAR] = ventricular * chance * (1 - faint)
    rows[:, [Rhythm.ASYSTOLE]] += chance * faint
    track = track.copy()
    track[steps] = rows
    return track


def _faintness(mv: np.ndarray, steps: np.ndarray, height_mv: np.ndarray) -> np.ndarray:
    """From 0 to 1 for each of the `steps`."""
    pieces = cut(mv, (steps - _SWING_STEPS // 2) * STEP, _SWING_STEPS * STEP)
    waves = smooth(pieces, _HISS_SAMPLES) - smooth(pieces, _WANDER_SAMPLES)
    swing_mv = np.median(np.ptp(waves.reshape(*waves.shape[:2], -1, STEP), axis=3).max(axis=0), axis=1)
    return np.interp(swing_mv, _FAINT_MV, (1, 0)) * np.interp(
        swing_mv / height_mv.max(), _FAINT_SHARE, (1, 0)
    )
