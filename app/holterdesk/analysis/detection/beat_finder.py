"""The beats of a signal and nothing else: `holterdesk.detect_beats`."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from holterdesk.analysis.chunks import Chunk, in_parallel, plan_chunks, without_blas_threads
from holterdesk.analysis.detection.anchor import find_anchor
from holterdesk.analysis.detection.conditioning import WINDOW, working_ratio
from holterdesk.analysis.detection.detector import recorded_samples, scan_signal, shipped_detector
from holterdesk.analysis.detection.lead_choice import choose_leads, poor_stretches, rank_leads
from holterdesk.analysis.detection.quality import quality_indices
from holterdesk.analysis.excerpts import by_pair
from holterdesk.analysis.positions import SAME_BEAT_S, splice
from holterdesk.analysis.rhythm.reader import shipped_reader
from holterdesk.analysis.rhythm.second_opinion import with_second_opinion
from holterdesk.analysis.signal import Amplified, ArraySignal, ChosenLeads, Signal
from holterdesk.analysis.spans import Spans, inside, merge_spans, no_spans
from holterdesk.errors import HolterdeskError
from holterdesk.progress import no_progress


def detect_beats(signal: np.ndarray | Sequence[float], fs: float) -> np.ndarray:
    """The sorted sample of every beat in (samples,) or (samples, leads) in mV, which may hold NaN.

    Of more than two leads, the best two are used, stretch by stretch.
    Nothing is reported where the signal cannot be read.
    """
    try:
        values, fs = np.asarray(signal), float(fs)
        values = values if values.dtype.kind in "fiu" else values.astype(np.float32)
    except (TypeError, ValueError) as error:
        raise HolterdeskError(f"The signal and its sampling rate must be numbers: {error}.") from error
    if values.ndim == 1:
        values = values[:, None]
    if values.ndim != 2 or not values.shape[1] or values.shape[1] > max(len(values), 64):
        raise HolterdeskError(f"The signal must be (samples,) or (samples, leads), not {values.shape}.")
    working_ratio(fs)
    if not len(values):
        return np.empty(0, np.int64)
    whole = ArraySignal(values, fs)
    ranked = rank_leads(whole)
    beats, poor = _detect(ChosenLeads(whole, sorted(ranked[:2])), judge_leads=len(ranked) > 2)
    for _, spans, excerpts in by_pair(whole, choose_leads(whole, ranked, poor)):
        others = excerpts.in_whole(_detect(excerpts, judge_leads=False)[0])
        beats = np.r_[beats, others][splice(beats, others, spans, SAME_BEAT_S * fs)]
    return beats


@without_blas_threads()
def _detect(signal: Signal, *, judge_leads: bool) -> tuple[np.ndarray, Spans]:
    """The beats on one or two leads and, with `judge_leads`, where other leads might do better."""
    anchor = find_anchor(signal, shipped_reader())
    work = partial(_detect_in_chunk, Amplified(signal, anchor.gain), anchor.height_mv, judge_leads)
    beats, poor = zip(
        *in_parallel(work, plan_chunks(signal.n_samples, signal.fs), no_progress, ""), strict=True
    )
    return np.unique(np.concatenate(beats)), merge_spans(*poor)


def _detect_in_chunk(
    signal: Signal, anchor_mv: np.ndarray, judge_leads: bool, chunk: Chunk
) -> tuple[np.ndarray, Spans]:
    scan = scan_signal(signal.read(chunk.start, chunk.stop), signal.fs, shipped_detector(), anchor_mv)
    scan = with_second_opinion(scan, shipped_reader())
    position, unreadable = scan.beats(), scan.unreadable()
    sample, keep = recorded_samples(position, chunk, signal.fs)
    poor, ratio = no_spans(), float(working_ratio(signal.fs))
    if judge_leads:
        quality = quality_indices(scan.signal, scan.together, scan.alone).quality().T
        poor = chunk.start + merge_spans(poor_stretches(quality, WINDOW / ratio), unreadable / ratio)
    return sample[keep & ~inside(unreadable, position)], poor
