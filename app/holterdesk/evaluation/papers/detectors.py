"""Scores a detector on lead II of all 48 mitdb records."""

from collections.abc import Callable

import numpy as np

from holterdesk.evaluation.papers.beat_table import open_lead_ii_first
from holterdesk.evaluation.papers.measures import both_sides
from holterdesk.evaluation.reference import read_reference
from holterdesk.evaluation.scoring import MATCH_WINDOW_S, Tally, pair_beats
from holterdesk.evaluation.splits import MITDB, DataFolder
from holterdesk.progress import Progress

# The TERMA-FrFT paper's window; the usual one is five times as wide.
TIGHT_WINDOW_S = 0.03


def score_detector(
    detect: Callable[[np.ndarray, float], np.ndarray], data: DataFolder, progress: Progress
) -> dict[str, float | None]:
    """Sensitivity and positive predictivity by the usual pairing, and of the pairs within 30 ms."""
    tallies = dict.fromkeys((MATCH_WINDOW_S, TIGHT_WINDOW_S), Tally())
    for done, record in enumerate(MITDB):
        progress(done / len(MITDB), f"Detecting beats in {record}")
        signal, _ = open_lead_ii_first(data, record)
        reference = read_reference(data.path(record))
        sample = detect(signal.read(0, signal.n_samples)[:, :1], signal.fs)
        pairs = pair_beats(reference, sample)
        theirs, ours = (pairs >= 0).sum(axis=0)
        both = pairs[(pairs >= 0).all(axis=1)]
        apart = np.abs(reference.sample[both[:, 0]] - sample[both[:, 1]])
        for window_s in tallies:
            hits = (apart <= round(window_s * signal.fs, 6)).sum()
            tallies[window_s] += Tally(hits, theirs - hits, hits, ours - hits)
    return both_sides("150 ms", tallies[MATCH_WINDOW_S]) | both_sides("30 ms", tallies[TIGHT_WINDOW_S])
