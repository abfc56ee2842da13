"""A beat in words."""

from holterdesk.analysis.beats import Decider
from holterdesk.analysis.findings import duration_text
from holterdesk.analysis.labels import LABELS
from holterdesk.reports.figures import count_text
from holterdesk.ui.review import Review

DECIDERS = {
    Decider.MODEL: "by the model",
    Decider.ADAPTED_MODEL: "by the adapted model",
    Decider.PERSON: "by a person",
    Decider.IMPORTED: "imported",
}


def describe_beat(review: Review, row: int) -> str:
    """Its label, and who decided it."""
    beats = review.study.beats
    symbol, decider = str(beats.symbol[row]), DECIDERS[Decider(beats.decided_by[row])]
    standing = "provisional, leads disagree" if beats.rejected[row] else decider
    return f"{symbol} · {LABELS[symbol].name} · {standing}"


def describe_selection(review: Review) -> str:
    count = len(review.selection)
    if review.stretch:
        length = duration_text((review.stretch[1] - review.stretch[0]) / review.study.fs)
        return f"{length} selected, with {count_text(count, 'beat')}"
    if count == 1 and (row := review.beat_near(review.selection[0])) is not None:
        return describe_beat(review, row)
    return f"{count:,} beats selected" if count else "No beat selected"
