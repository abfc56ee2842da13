"""A beat in words."""

import numpy as np

from holterdesk.analysis.beats import Decider
from holterdesk.analysis.findings import duration_text
from holterdesk.analysis.labels import LABELS
from holterdesk.analysis.spans import overlap
from holterdesk.reports.figures import count_text
from holterdesk.ui.review import Review

DECIDERS = {
    Decider.MODEL: "by the model",
    Decider.ADAPTED_MODEL: "by the adapted model",
    Decider.PERSON: "by a person",
    Decider.IMPORTED: "imported",
}


def describe_beat(review: Review, row: int, separator: str = " · ") -> str:
    """Its label, who decided it, and last, since it may be cut short, the label's name."""
    beats = review.beats
    symbol, decider = str(beats.symbol[row]), DECIDERS[Decider(beats.decided_by[row])]
    standing = "for now; leads disagree" if beats.rejected[row] else decider
    return f"{symbol} {standing}{separator}{LABELS[symbol].name}"


def rr_before_ms(review: Review, samples: np.ndarray) -> np.ndarray:
    """The interval that ends at each of `samples`; NaN for a first beat, and across unreadable signal."""
    study = review.study
    if not len(review.beats):
        return np.full(len(samples), np.nan)
    earlier = np.searchsorted(review.beats.sample, samples) - 1
    starts = review.beats.sample[np.maximum(earlier, 0)]
    known = (earlier >= 0) & (overlap(study.unreadable, starts, samples) == 0)
    return np.where(known, 1000 * (samples - starts) / study.fs, np.nan)


def describe_selection(review: Review) -> str:
    count = len(review.selection)
    if review.stretch:
        length = duration_text((review.stretch[1] - review.stretch[0]) / review.study.fs)
        return f"{length} selected" + f", with {count_text(count, 'beat')}" * bool(count)
    if count == 1 and (row := review.beat_near(review.selection[0])) is not None:
        return describe_beat(review, row)
    return f"{count:,} beats selected" if count else "No beat selected"
