"""kNN smoothing: an uncertain beat is scored again by a vote of the most similar beats.

The networks classify a beat from itself and its neighbours in time, and noise tips some over the line. The
similar beats, anywhere in the half hour to either side, have independent noise.
"""

import numpy as np

from holterdesk.analysis.chunks import in_parallel
from holterdesk.analysis.classification.embedding import INTERVALS
from holterdesk.analysis.classification.groups import evened
from holterdesk.analysis.detection.shapes import dot
from holterdesk.analysis.labels import F, N, Q, S, V
from holterdesk.analysis.result import P_TERMS
from holterdesk.progress import Progress, no_progress

# All of these were chosen by cross-validation; half or twice any of them does about as well.
_SAY = 0.8  # of the vote, against the beat's own verdict, in log odds
_OWN_VOTES = 2.0
_WIDTH = 8.0  # the squared distance at which a vote has fallen to 1/e
_ORIGIN_VOTERS, _TIMING_VOTERS = 24, 12
# A beat that is this sure keeps its verdict; that saves nearly all of the work.
_SURE = 0.985
_FLOOR = 0.003  # no side's chance counts as smaller
_BLOCK, _REACH = 1024, 1536
_AT_ONCE = 128  # beats, so that their distances stay in the processor's cache
_GROUPS = 128


def vote_among_similar_beats(
    probabilities: np.ndarray, embedding: np.ndarray, rhythm: np.ndarray, progress: Progress = no_progress
) -> np.ndarray:
    """The probabilities after two votes: by shape on the origin, and by P wave and timing on N or S."""

    def voted(start: int) -> np.ndarray:
        around = slice(max(start - _REACH, 0), start + _BLOCK + _REACH)
        own = slice(start - around.start, start - around.start + _BLOCK)
        block = probabilities[start : start + _BLOCK].copy()
        form, p_wave = np.hsplit(evened(embedding[around])[0], [P_TERMS.start])
        timing = rhythm[around, INTERVALS].astype(np.float32)
        for points, sides, voters in (
            (form, ([N, S], [V, F], [Q]), _ORIGIN_VOTERS),
            (np.column_stack([0.4 * form, p_wave, 3 * timing]), ([N], [S]), _TIMING_VOTERS),
        ):
            shares = np.column_stack([probabilities[around, side].sum(axis=1) for side in sides]) + 1e-6
            rows, factors = _vote(points, shares, own, voters)
            concerned = np.ix_(rows, np.concatenate(sides))
            before = block[concerned]
            after = before * np.repeat(factors, [len(side) for side in sides], axis=1) + 1e-12
            block[concerned] = after * (before.sum(axis=1) / after.sum(axis=1))[:, None]
        return block

    starts = range(0, len(probabilities), _BLOCK)
    return np.concatenate(list(in_parallel(voted, starts, progress, "Comparing similar beats")))


def _vote(points: np.ndarray, shares: np.ndarray, own: slice, voters: int) -> tuple[np.ndarray, np.ndarray]:
    """The doubtful ones of the `own` rows, and by what factor the vote changes the odds of each side."""
    verdict = shares[own] / shares[own].sum(axis=1, keepdims=True)
    rows = np.flatnonzero(verdict.max(axis=1) < _SURE)
    votes = _OWN_VOTES * verdict[rows]
    # One product gives each squared distance, less the doubtful beat's own energy, which orders nothing.
    energy = dot(points, points)
    ours = np.column_stack([-2 * points[own][rows], np.ones(len(rows), points.dtype)])
    theirs = np.column_stack([points, energy])
    for first in range(0, len(rows), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        itself, distance = own.start + rows[some], ours[some] @ theirs.T
        distance[np.arange(len(itself)), itself] = np.inf
        beat, voter = smallest_in_rows(distance, voters)
        say = np.exp(-(distance[beat, voter] + energy[itself[beat]]) / _WIDTH)
        votes[some] += np.column_stack([np.bincount(beat, say * side[voter]) for side in shares.T])
    votes /= votes.sum(axis=1, keepdims=True)
    return rows, ((votes + _FLOOR) / (verdict[rows] + _FLOOR)) ** _SAY


def smallest_in_rows(values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The row and column of the `count` smallest values of each row, and of any that tie with them."""
    rows, columns = values.shape
    # No more than `count` groups can hold them, so the least of each group leave only a few to sort.
    groups = min(max(_GROUPS, count), columns)
    least = values[:, : columns // groups * groups].reshape(rows, -1, groups).min(axis=1)
    last = min(count, columns) - 1
    near = np.flatnonzero(values <= np.partition(least, last, axis=1)[:, [last]])
    (row, column), value = np.divmod(near, columns), values.take(near)
    place = np.arange(len(row)) - np.searchsorted(row, np.arange(rows))[row]
    candidates = np.full((rows, place.max() + 1), np.inf, values.dtype)
    candidates[row, place] = value
    kept = value <= np.partition(candidates, last, axis=1)[row, last]
    return row[kept], column[kept]
