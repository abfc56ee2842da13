"""Beats that are alike are of one class, so each doubtful beat hears the verdicts of those most like it.

The networks judge a beat by itself and its neighbours in time, and noise tips some over the line. Its
look-alikes, anywhere in the half hour to either side, had other noise.
"""

import numpy as np

from holterdesk.analysis.embedding import INTERVALS, evened
from holterdesk.analysis.groups import squared_distances
from holterdesk.analysis.labels import F, N, Q, S, V
from holterdesk.analysis.result import P_TERMS

# All of these were chosen by cross-validation; half or twice any of them does about as well.
_SAY = 0.8  # of the vote, against the beat's own verdict, in log odds
_OWN_VOTES = 2.0
_WIDTH = 8.0  # the squared distance at which a vote has fallen to 1/e
_ORIGIN_VOTERS, _TIMING_VOTERS = 24, 12
# A beat that is this sure keeps its verdict; that saves nearly all of the work.
_SURE = 0.985
_FLOOR = 0.003  # no side's chance counts as smaller
_BLOCK, _REACH = 1024, 1536


def hear_look_alikes(probabilities: np.ndarray, embedding: np.ndarray, rhythm: np.ndarray) -> None:
    """Changes `probabilities` in place. First the shape votes on the origin, then the P wave on N or S."""
    heard = probabilities.copy()
    for start in range(0, len(heard), _BLOCK):
        around = slice(max(start - _REACH, 0), start + _BLOCK + _REACH)
        own = slice(start - around.start, start - around.start + _BLOCK)
        form, p_wave = np.hsplit(evened(embedding[around])[0], [P_TERMS.start])
        timing = rhythm[around, INTERVALS].astype(np.float32)
        for points, sides, voters in (
            (form, ([N, S], [V, F], [Q]), _ORIGIN_VOTERS),
            (np.column_stack([0.4 * form, p_wave, 3 * timing]), ([N], [S]), _TIMING_VOTERS),
        ):
            shares = np.column_stack([heard[around, side].sum(axis=1) for side in sides]) + 1e-6
            rows, factors = _vote(points, shares, own, voters)
            block = probabilities[start : start + _BLOCK]
            classes = np.concatenate(sides)
            before = block[rows[:, None], classes]
            after = before * np.repeat(factors, [len(side) for side in sides], axis=1) + 1e-12
            block[rows[:, None], classes] = after * (before.sum(axis=1) / after.sum(axis=1))[:, None]


def _vote(points: np.ndarray, shares: np.ndarray, own: slice, voters: int) -> tuple[np.ndarray, np.ndarray]:
    """The doubtful ones of the `own` rows, and by what factor the vote changes the odds of each side."""
    verdict = shares[own] / shares[own].sum(axis=1, keepdims=True)
    rows = np.flatnonzero(verdict.max(axis=1) < _SURE)
    distance = squared_distances(points[own][rows], points)
    distance[np.arange(len(rows)), own.start + rows] = np.inf
    nearest = np.argpartition(distance, min(voters, len(points) - 1), axis=1)[:, :voters]
    weight = np.exp(-np.take_along_axis(distance, nearest, axis=1) / _WIDTH)
    votes = np.einsum("rv,rvs->rs", weight, shares[nearest]) + _OWN_VOTES * verdict[rows]
    votes /= votes.sum(axis=1, keepdims=True)
    return rows, ((votes + _FLOOR) / (verdict[rows] + _FLOOR)) ** _SAY
