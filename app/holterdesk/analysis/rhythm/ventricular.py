"""The stretches of a rhythm track that are VT, and those that are ventricular flutter or fibrillation."""

import numpy as np

from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.rhythm.track import SUPRAVENTRICULAR, TRACK_STEP_S, VENTRICULAR, Rhythm
from holterdesk.analysis.spans import (
    Spans,
    inside,
    intersect_spans,
    lengths,
    merge_spans,
    spans_where,
    subtract_spans,
)

# An episode lasts while the probability is above the first level, and must pass the second for 2.5 s.
EDGE, SURE, SURE_STEPS = 0.4, 0.8, 5
# It goes on through noise or doubt for this long, unless conducted beats or asystole are seen meanwhile.
LONGEST_DOUBT_S, OTHER_RHYTHM = 10.0, 0.6
# Over this many steps, VF must have this share of the two: wherever complexes can be counted, it is VT.
NAMING_STEPS, VF_SHARE = 13, 0.7
# A shorter stretch takes the name of the rhythm around it. Alone, it is a run of countable complexes.
SHORTEST_VF_S, SHORTEST_VT_IN_VF_S = 3.0, 8.0
UNSURE_END_S = 4.0


def find_vt_and_vf(track: np.ndarray, lost: np.ndarray) -> tuple[Spans, Spans]:
    """Spans of steps, from a track (steps, rhythms) and the steps (steps,) in which the leads were off."""
    chance = track[:, VENTRICULAR].sum(axis=1) * ~lost
    episodes = spans_where(smooth(chance, 3) > EDGE)
    sure_before = np.r_[0, np.cumsum(smooth(chance, SURE_STEPS) > SURE)]
    sure = episodes[sure_before[episodes[:, 1]] > sure_before[episodes[:, 0]]]

    other = track[:, SUPRAVENTRICULAR].sum(axis=1) + track[:, Rhythm.ASYSTOLE]
    possible = spans_where(smooth(other * ~lost, 3) < OTHER_RHYTHM)
    joined = intersect_spans(
        merge_spans(episodes, gap=_steps(LONGEST_DOUBT_S)), merge_spans(possible, episodes)
    )
    episodes = _to_the_end(_holding(joined, sure), track, lost)

    within = inside(episodes, np.arange(len(track)))
    fibrillating = smooth(within * (track[:, Rhythm.VF] - VF_SHARE * chance), NAMING_STEPS) > 0
    vf = spans_where(fibrillating & within)
    vf = vf[lengths(vf) >= _steps(SHORTEST_VF_S)]
    vt = subtract_spans(episodes, vf)
    brief = (lengths(vt) < _steps(SHORTEST_VT_IN_VF_S)) & (
        np.isin(vt[:, 0], vf[:, 1]) | np.isin(vt[:, 1], vf[:, 0])
    )
    return vt[~brief], merge_spans(vf, vt[brief])


def _to_the_end(episodes: Spans, track: np.ndarray, lost: np.ndarray) -> Spans:
    """Near the end of the signal the reader lacks context, so only a plain other rhythm ends an episode."""
    if len(episodes) and 0 < len(rest := track[episodes[-1, 1] :]) <= _steps(UNSURE_END_S):
        plain = (rest[:, Rhythm.ORGANISED] + rest[:, Rhythm.AF] + rest[:, Rhythm.ASYSTOLE]).mean()
        if plain < OTHER_RHYTHM and not lost[-len(rest) :].any():
            return merge_spans(episodes, np.array([episodes[-1, 1], len(track)]))
    return episodes


def _holding(spans: Spans, parts: Spans) -> Spans:
    """The `spans` in which one of the `parts` begins."""
    return spans[np.searchsorted(parts[:, 0], spans[:, 1]) > np.searchsorted(parts[:, 0], spans[:, 0])]


def _steps(seconds: float) -> int:
    return round(seconds / TRACK_STEP_S)
