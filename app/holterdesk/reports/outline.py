"""Minutes of signal on one line, for the context under a strip and for full disclosure."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from holterdesk.analysis.beats import Beats
from holterdesk.analysis.labels import F, S, V
from holterdesk.analysis.spans import Spans, merge_spans, no_spans
from holterdesk.reports.templates import middle_of

# At three millimetres a second, finer bins would lie within the width of the pen.
BINS_PER_S = 24
# A bin that spans less than this is one point, not two; most do, which halves the size of the file.
FLAT_MV = 0.08
# The baseline is the median of this many bins, a little over a second: longer than any QRS and T wave.
BASELINE_BINS = 32
# A trace is never enlarged further than suits such a beat, or a flat line would show as noise.
SMALLEST_BEAT_MV = 0.5
# The part of an ectopic beat that is coloured: its QRS and the start of its T wave.
COLOURED_S = (-0.12, 0.25)


class ColouredPart(NamedTuple):
    kind: int  # the index into `labels.CLASSES`
    beats: np.ndarray
    spans: Spans


def outline(values_mv: np.ndarray, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """One lead as few points (sample, mV about its baseline) that keep every peak; NaN in gaps."""
    per_bin = max(round(fs / BINS_PER_S), 1)
    per_block = per_bin * BASELINE_BINS
    padded = np.pad(values_mv, (0, -len(values_mv) % per_block), constant_values=np.nan)
    bins = np.ascontiguousarray(padded.reshape(-1, per_bin).T)
    low, high = np.fmin.reduce(bins), np.fmax.reduce(bins)
    middle: np.ndarray = (low + high) / 2
    sample = np.arange(len(low)) * per_bin

    levels = middle_of(middle.reshape(-1, BASELINE_BINS), axis=1)
    known = np.flatnonzero(np.isfinite(levels))
    if len(known):
        baseline = np.interp(sample, (known + 0.5) * per_block, levels[known])
        low, middle, high = low - baseline, middle - baseline, high - baseline

    flat, falling = ~(high - low >= FLAT_MV), bins[0] > bins[-1]
    first = np.where(flat, middle, np.where(falling, high, low))
    second = np.where(falling, low, high)
    kept = np.column_stack([np.ones(len(flat), bool), ~flat])
    return np.column_stack([sample, sample + per_bin // 2])[kept], np.column_stack([first, second])[kept]


def usual_extent_mv(outline_mv: np.ndarray) -> tuple[float, float]:
    """How low the beats reach, and how tall they are, leaving out rare artefacts."""
    present = outline_mv[np.isfinite(outline_mv)]
    low, high = np.percentile(present, [0.3, 99.7]) if len(present) else (0.0, 0.0)
    height = max(float(high - low), SMALLEST_BEAT_MV)
    return float(low + high - height) / 2, height


def coloured_parts(
    beats: Beats, flutter: Spans, fs: float, start: float, end: float
) -> Iterator[ColouredPart]:
    """What stands out between two samples: each ectopic class that occurs, with flutter among the V."""
    rows = slice(*np.searchsorted(beats.sample, np.ceil([start, end]).astype(np.int64)))
    for kind in (S, V, F):
        ectopic = beats.sample[rows][beats.classes[rows] == kind]
        spans = ectopic[:, None] + np.rint(np.array(COLOURED_S) * fs)
        spans = merge_spans(spans, flutter.clip(int(start), int(end)) if kind == V else no_spans())
        if len(spans):
            yield ColouredPart(kind, ectopic, spans)
