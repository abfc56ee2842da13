"""Beat, run and episode scoring by the rules of WFDB's bxb, rxr and epicmp."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from holterdesk.analysis.labels import CLASSES, F, N, S, V, classes_of, is_qrs
from holterdesk.analysis.spans import Spans, inside, merge_spans, overlap, spans_where, subtract_spans
from holterdesk.evaluation.reference import Reference

MATCH_WINDOW_S = 0.15
LEARNING_PERIOD_S = 300.0
# The last row and column of a confusion matrix: a beat that the other side does not have.
NO_BEAT = len(CLASSES)
# Name, and the shortest and longest run that it covers.
_RUN_KINDS = {
    "couplets": (2, 2),
    "runs of 3 to 5": (3, 5),
    "runs of 6+": (6, np.inf),
    "runs of 3+": (3, np.inf),
}


@dataclass(frozen=True)
class Tally:
    """Runs and episodes do not pair one to one, so each side has its own count of hits."""

    found: float = 0  # of the reference's
    missed: float = 0
    true: float = 0  # of ours
    false: float = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.found + other.found,
            self.missed + other.missed,
            self.true + other.true,
            self.false + other.false,
        )

    @property
    def sensitivity(self) -> float | None:
        return 100 * self.found / (self.found + self.missed) if self.found + self.missed else None

    @property
    def predictivity(self) -> float | None:
        return 100 * self.true / (self.true + self.false) if self.true + self.false else None

    def __str__(self) -> str:
        return " / ".join("-" if x is None else f"{x:.2f}" for x in (self.sensitivity, self.predictivity))

    def as_json(self) -> dict[str, float | None]:
        counts = {"tp": self.found, "fn": self.missed, "fp": self.false}
        if self.true != self.found:
            counts["tp_of_test"] = self.true
        return {**counts, "sensitivity": self.sensitivity, "predictivity": self.predictivity}


def pair_beats(reference: Reference, sample: np.ndarray, learning_s: float = LEARNING_PERIOD_S) -> np.ndarray:
    """Rows (reference beat, test beat) over the scored time, with -1 for a beat that has no partner."""
    window = int(MATCH_WINDOW_S * reference.fs + 0.5)
    start = learning_s * reference.fs
    kept = np.flatnonzero(~inside(reference.flutter, reference.sample))
    never = [np.inf, np.inf]
    ref, test = reference.sample[kept].tolist() + never, sample.tolist() + never
    i, j = int(np.searchsorted(ref, start)), int(np.searchsorted(test, start))

    # At the end of the learning period, a pair may straddle the line in either direction.
    if j and ref[i] - test[j - 1] <= window and ref[i] - test[j - 1] < abs(ref[i] - test[j]):
        j -= 1
    elif test[j] - start <= window and abs(ref[i] - test[j + 1]) < abs(ref[i] - test[j]):
        j += 1

    def belong_together(first: float, second: float, after_first: float, after_second: float) -> bool:
        rival = abs(second - after_first)
        return second - first <= window and (
            second - first < rival or abs(after_second - after_first) < rival
        )

    pairs = []
    while i < len(kept) or j < len(sample):
        if test[j] < ref[i]:
            paired = belong_together(test[j], ref[i], test[j + 1], ref[i + 1])
            pairs.append((kept[i] if paired else -1, j))
            i, j = i + paired, j + 1
        else:
            paired = belong_together(ref[i], test[j], ref[i + 1], test[j + 1])
            pairs.append((kept[i], j if paired else -1))
            i, j = i + 1, j + paired
    rows = np.array(pairs, np.int64).reshape(-1, 2)
    in_flutter = np.r_[inside(reference.flutter, sample), False]
    return rows[(rows[:, 0] >= 0) | ~in_flutter[rows[:, 1]]]


def confusion_matrix(
    reference: Reference, sample: np.ndarray, symbol: np.ndarray, learning_s: float = LEARNING_PERIOD_S
) -> np.ndarray:
    """Counts (reference class, our class), over the five classes and `NO_BEAT`."""
    beats = is_qrs(symbol)
    pairs = pair_beats(reference, sample[beats], learning_s)
    theirs = np.r_[classes_of(reference.symbol), NO_BEAT][pairs[:, 0]]
    ours = np.r_[classes_of(symbol[beats]), NO_BEAT][pairs[:, 1]]
    matrix = np.zeros((NO_BEAT + 1, NO_BEAT + 1), np.int64)
    np.add.at(matrix, (theirs, ours), 1)
    return matrix


def beat_tallies(matrix: np.ndarray) -> dict[str, Tally]:
    """QRS, V and S. Calling a fusion beat V, or a paced or unknown one V or S, is not held against us."""

    def tally(hits: int, missed: int, false: int) -> Tally:
        return Tally(int(hits), int(missed), int(hits), int(false))

    return {
        "QRS": tally(matrix[:NO_BEAT, :NO_BEAT].sum(), matrix[:, NO_BEAT].sum(), matrix[NO_BEAT].sum()),
        "V": tally(matrix[V, V], matrix[V].sum() - matrix[V, V], matrix[[N, S, NO_BEAT], V].sum()),
        "S": tally(matrix[S, S], matrix[S].sum() - matrix[S, S], matrix[[N, V, F, NO_BEAT], S].sum()),
    }


def run_tallies(reference: Reference, sample: np.ndarray, symbol: np.ndarray) -> dict[str, Tally]:
    """A run is confirmed if the other side has, within its bounds, a run of the same kind or a longer one."""
    unscored = merge_spans(reference.flutter, np.array([0, LEARNING_PERIOD_S * reference.fs]))
    window = MATCH_WINDOW_S * reference.fs
    tallies = {}
    for name, members in (("V", [V, F]), ("S", [S])):
        sides = []
        for at, symbols in ((reference.sample, reference.symbol), (sample, symbol)):
            scored = is_qrs(symbols) & ~inside(unscored, at)
            sides.append((at[scored], np.isin(classes_of(symbols[scored]), members)))
        theirs, ours = _run_lengths(*sides[0], *sides[1], window), _run_lengths(*sides[1], *sides[0], window)
        for kind, (shortest, longest) in _RUN_KINDS.items():
            found, true = (
                runs[(runs[:, 0] >= shortest) & (runs[:, 0] <= longest), 1] >= shortest
                for runs in (theirs, ours)
            )
            tallies[f"{name} {kind}"] = Tally(*(int(x.sum()) for x in (found, ~found, true, ~true)))
    return tallies


def _run_lengths(
    sample: np.ndarray, member: np.ndarray, other_sample: np.ndarray, other_member: np.ndarray, window: float
) -> np.ndarray:
    """Rows (a run's length, the longest run that the other side has meanwhile)."""
    rows = []
    for first, end in spans_where(member):
        if end - first >= 2:
            meanwhile = slice(
                np.searchsorted(other_sample, sample[first] - window),
                np.searchsorted(other_sample, sample[end - 1] + window, side="right"),
            )
            rows.append((end - first, np.diff(spans_where(other_member[meanwhile])).max(initial=0)))
    return np.array(rows, np.int64).reshape(-1, 2)


def episode_tallies(
    theirs: Spans,
    ours: Spans,
    fs: float,
    excused: Iterable[Spans] = (),
    learning_s: float = LEARNING_PERIOD_S,
) -> tuple[Tally, Tally]:
    """By episode (any overlap confirms one) and in seconds. Ours are not false within `excused`."""
    learning = merge_spans(np.array([0, learning_s * fs]))
    theirs, ours = subtract_spans(theirs, learning), subtract_spans(ours, learning)
    found, true = overlap(ours, *theirs.T), overlap(theirs, *ours.T)
    false = np.diff(ours)[:, 0] - overlap(merge_spans(theirs, *excused), *ours.T)
    by_episode = Tally(*(int(x.sum()) for x in (found > 0, found == 0, true > 0, (true == 0) & (false > 0))))
    seconds = (found.sum(), np.diff(theirs).sum() - found.sum(), true.sum(), false.sum())
    return by_episode, Tally(*(float(x / fs) for x in seconds))
