"""Stretches of time, as sorted, disjoint, half-open pairs of samples in an int64 array (spans, 2)."""

import numpy as np

Spans = np.ndarray


def no_spans() -> Spans:
    return np.empty((0, 2), np.int64)


def spans_where(mask: np.ndarray) -> Spans:
    """The runs of True in `mask`."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


def merge_spans(*spans: np.ndarray, gap: int = 0) -> Spans:
    """The union of any pairs, in any order; those at most `gap` apart are joined."""
    pairs = np.concatenate([no_spans(), *(np.asarray(each, np.int64).reshape(-1, 2) for each in spans)])
    pairs = pairs[pairs[:, 1] > pairs[:, 0]]
    if not len(pairs):
        return pairs
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    reach = np.maximum.accumulate(pairs[:, 1])
    opens = np.r_[True, pairs[1:, 0] > reach[:-1] + gap]
    return np.column_stack([pairs[opens, 0], reach[np.r_[opens[1:], True]]])


def subtract_spans(spans: Spans, removed: Spans) -> Spans:
    """The parts of `spans` outside `removed`."""
    edges = np.union1d(spans.ravel(), removed.ravel())
    pieces = np.column_stack([edges[:-1], edges[1:]])
    return merge_spans(pieces[inside(spans, pieces[:, 0]) & ~inside(removed, pieces[:, 0])])


def intersect_spans(spans: Spans, other: Spans) -> Spans:
    """The parts of `spans` inside `other`."""
    return subtract_spans(spans, subtract_spans(spans, other))


def lengths(spans: Spans) -> np.ndarray:
    return spans[:, 1] - spans[:, 0]


def rows_of(spans: Spans) -> np.ndarray:
    """Every whole number within the spans."""
    counts = lengths(spans).clip(min=0)
    return np.repeat(spans[:, 0] + counts - np.cumsum(counts), counts) + np.arange(counts.sum())


def inside(spans: Spans, samples: np.ndarray) -> np.ndarray:
    """True for the samples that lie in a span."""
    return np.searchsorted(spans.ravel(), samples, side="right") % 2 == 1


def overlap(spans: Spans, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """How many samples of each interval [start, end) lie in a span."""
    if not len(spans):
        return np.zeros(np.shape(start), np.int64)
    covered = np.r_[0, np.cumsum(spans[:, 1] - spans[:, 0])]

    def covered_before(sample: np.ndarray) -> np.ndarray:
        begun = np.searchsorted(spans[:, 0], sample, side="right")
        return covered[begun] - np.where(begun > 0, np.maximum(spans[begun - 1, 1] - sample, 0), 0)

    return covered_before(end) - covered_before(start)
