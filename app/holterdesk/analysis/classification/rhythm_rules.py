"""What the rhythm around a beat does to its probabilities."""

import numpy as np

from holterdesk.analysis.classification.timing import running_median
from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.labels import ARTEFACT, F, N, S, V
from holterdesk.analysis.spans import inside, lengths, spans_where

# The odds of an S beat are divided by this inside fibrillation, where early beats are the rule.
_S_IN_AF = 1000
# One doubtful beat is enough to hide a run. Under cross-validation, these odds in its favour find most such
# runs and add few false ones.
# A long run, as of two alternating shapes, gets more. Each is: the odds, and the run's least beats,
# plainly ventricular beats and mean probability.
_V_IN_RUN = ((2, 3, 2, 0.0), (9, 24, 12, 0.6))
# In a block, most of this many beats follow a P wave whose interval lies within this share of the usual one.
_BLOCK_BEATS, _MOSTLY, _ON_TIME = 21, 0.6, 0.15
# A faster atrial rhythm may be ectopic. An interval with a dropped beat is this many PP intervals long.
_SINUS_PP_S, _DROPPED = 0.52, 1.4
_LEAST_DROPS = 2


def discount_s(probabilities: np.ndarray, in_af: np.ndarray) -> None:
    """Beats are along the first axis, and classes along the last."""
    probabilities[in_af, ..., N] += probabilities[in_af, ..., S] * (1 - 1 / _S_IN_AF)
    probabilities[in_af, ..., S] /= _S_IN_AF


def complete_v_runs(probabilities: np.ndarray) -> None:
    """Give the benefit of the doubt to beats that would make a run with two ventricular ones."""
    for odds, beats, plain_beats, mean in _V_IN_RUN:
        favoured = probabilities.copy()
        favoured[:, V] *= odds
        plain, possible = (
            np.isin(each[:, :ARTEFACT].argmax(axis=1), [V, F]) for each in (probabilities, favoured)
        )
        runs = spans_where(possible)
        plain_count, total = (
            np.diff(np.r_[0, np.cumsum(each, dtype=float)][runs])[:, 0]
            for each in (plain, probabilities[:, V])
        )
        runs = runs[(lengths(runs) >= beats) & (plain_count >= plain_beats) & (total >= mean * lengths(runs))]
        joining = inside(runs, np.arange(len(plain))) & ~plain
        probabilities[joining] = favoured[joining] / favoured[joining].sum(axis=1, keepdims=True)


def conducted_in_block(beats: Detections) -> np.ndarray:
    """True (beats,) for the beats of a second-degree block that no early P wave precedes.

    Against the pauses around them they look premature, but the sinus node keeps its pace.
    """
    known = np.flatnonzero(~np.isnan(beats.pp_s))
    if not len(known):
        return np.zeros(len(beats), bool)
    usual_s = np.interp(np.arange(len(beats)), known, running_median(beats.pp_s[known], _BLOCK_BEATS))
    ratio = beats.pp_s / usual_s
    on_time = (np.abs(ratio - 1) < _ON_TIME) & (usual_s > _SINUS_PP_S)
    rr_s = np.diff(beats.time_s, prepend=-np.inf)
    dropped = on_time & (beats.other_p_waves > 0) & (rr_s > _DROPPED * usual_s) & ~beats.after_break
    dropped &= rr_s < (beats.other_p_waves + 1 + _ON_TIME) * usual_s  # a longer one is a sinus pause
    regular, drops = (smooth(each.astype(np.float32), _BLOCK_BEATS) for each in (on_time, dropped))
    in_block = (regular > _MOSTLY) & (drops * _BLOCK_BEATS > _LEAST_DROPS - 0.5)
    return in_block & ~(ratio < 1 - _ON_TIME) & (rr_s > (1 - 2 * _ON_TIME) * usual_s)
