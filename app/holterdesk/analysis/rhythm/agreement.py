"""Reconciles the rhythm reader with the QRS network in one stretch of signal: which beats stand."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from holterdesk.analysis.detection.anchor import Anchor
from holterdesk.analysis.detection.centring import cut
from holterdesk.analysis.detection.conditioning import smooth, working_ratio
from holterdesk.analysis.detection.detector import BEAT_THRESHOLD, Scan
from holterdesk.analysis.detection.electrodes import STUCK_S, hum_mv, is_bridged
from holterdesk.analysis.detection.pacing import pacing_log_odds
from holterdesk.analysis.detection.quality import (
    AFTER_BEAT,
    BEFORE_BEAT,
    LONG_INTERVAL,
    find_guessed,
    find_lost,
    find_noisy_intervals,
)
from holterdesk.analysis.detection.search_back import missed_beats
from holterdesk.analysis.rhythm.complexes import missed_complexes
from holterdesk.analysis.rhythm.marching import beats_march_through
from holterdesk.analysis.rhythm.reader import FRAME, STEP, Reading
from holterdesk.analysis.rhythm.track import SUPRAVENTRICULAR, Rhythm
from holterdesk.analysis.rhythm.ventricular import find_vt_and_vf
from holterdesk.analysis.spans import Spans, inside, lengths, merge_spans, spans_where, subtract_spans

# A detection is a P wave or a pacing spike if the reader is this sure of asystole there, and sees no complex.
_ASYSTOLE, _NO_COMPLEX = 0.6, 0.3
# But not if it has this share of the usual height and the QRS network is this sure.
_TALL, _SURE = 0.6, 0.8
# Hum means a loose electrode if it has risen this many times against the beats within this many steps,
# and to at least this amplitude. With no beats near, it is measured against the whole study.
_HUM_RISE, _HUM_STEPS, _LEAST_HUM_MV = 3.0, 121, 0.01
_HANDLING_STEPS = 24
# A bridged dropout may begin and end a whole beat away from the beats around it.
_BRIDGE_MARGIN_S = 1.3
# A VT of fewer steps than this is left to the QRS network, since its cycle cannot be measured.
_COUNTED_STEPS = 6


@dataclass(frozen=True, eq=False)
class Agreed:
    """Times are working samples."""

    beats: np.ndarray  # fractional
    vt: Spans
    vf: Spans
    lost: Spans  # the leads were off, or movement swamped them
    doubtful: Spans  # no beat is reported there, and none is ruled out


def reconcile(
    values: np.ndarray,
    fs: float,
    scan: Scan,
    reading: Reading,
    anchor: Anchor,
    other_beats: np.ndarray | None = None,
) -> Agreed:
    """`values` are the recorded samples. `other_beats`, of another detector, replace the network's."""
    track, absent = reading.track, scan.signal.absent
    humming = _humming_steps(values, fs, scan, track, anchor.hum_mv)
    vt, vf = (spans * STEP for spans in find_vt_and_vf(track, humming))
    ventricular = merge_spans(vt, vf)
    movement = _movement(scan, ventricular)
    vt, vf = subtract_spans(vt, movement), subtract_spans(vf, movement)

    def is_complex(position: np.ndarray) -> np.ndarray:
        """False for P waves and pacing spikes in asystole. A tall, sure beat stands unless it is a spike."""
        at = position.astype(np.int64)
        seen = reading.complex_at(at)
        stands = (track[:, Rhythm.ASYSTOLE].take(at // STEP, mode="clip") < _ASYSTOLE) | (seen > _NO_COMPLEX)
        doubted = at[~stands]
        height = (
            np.abs(cut(scan.signal.mv, doubted - FRAME, 2 * FRAME)).max(axis=2) / anchor.height_mv[:, None]
        )
        spike = pacing_log_odds(values, fs, np.rint(doubted / float(working_ratio(fs))).astype(np.int64)) > 0
        stands[~stands] = (height.max(axis=0) > _TALL) & (scan.seen(scan.together, doubted) > _SURE) & ~spike
        return stands

    # The doubt that P waves alone or VF give the QRS network must not spread to the clean beats beside them.
    considered = is_complex(scan.peaks) & ~inside(ventricular, scan.peaks) & ~humming[scan.peaks // STEP]
    guessed = find_guessed(scan.peaks[considered], scan.peak_probability[considered], absent.shape[1])
    guessed = subtract_spans(guessed, ventricular)
    lost = merge_spans(find_lost(absent), spans_where(humming) * STEP, movement)

    beats = scan.centred(
        scan.peaks[scan.peak_probability >= BEAT_THRESHOLD] if other_beats is None else other_beats
    )
    beats = beats[is_complex(beats) & ~inside(merge_spans(guessed, vf, lost), beats)]
    if other_beats is None:
        again = scan.centred(missed_beats(scan.scaled, beats))
        beats = np.sort(np.r_[beats, again[~inside(merge_spans(guessed, ventricular, lost), again)]])
    counted = missed_complexes(scan.signal.mv, beats, vt[lengths(vt) >= _COUNTED_STEPS * STEP])
    beats = np.sort(np.r_[beats, counted[~inside(lost, counted)]])

    lost = merge_spans(lost, _bridged_intervals(values, fs, beats))
    doubtful = merge_spans(guessed, find_noisy_intervals(scan.scaled, absent, beats))
    return Agreed(beats, vt, vf, lost, doubtful)


def _movement(scan: Scan, oscillations: Spans) -> Spans:
    """The `oscillations` that the conducted beats march through. They swamp the beats' shapes."""
    beats = scan.beats() if len(oscillations) else np.empty(0)
    return oscillations[[beats_march_through(scan.signal.mv, beats, *span) for span in oscillations.tolist()]]


def _humming_steps(
    values: np.ndarray, fs: float, scan: Scan, track: np.ndarray, usual_mv: np.ndarray
) -> np.ndarray:
    """True for the steps in which mains hum has taken the place of the heart's signal."""
    with_beats = track[:, SUPRAVENTRICULAR].sum(axis=1) > 0.5
    if with_beats.all():
        return ~with_beats
    samples = STEP / float(working_ratio(fs))
    hum = hum_mv(values, fs, np.rint(np.arange(len(track)) * samples).astype(np.int64), int(samples))
    near = smooth(with_beats.astype(np.float32), _HUM_STEPS)
    has_beats_near = near * _HUM_STEPS > 4
    # The mean of the logs, so that the first hum after the last beat does not count as usual.
    usual = np.exp(
        smooth(np.log(hum + 1e-3) * with_beats, _HUM_STEPS) / np.maximum(near, 1e-6) * has_beats_near
    )
    risen = hum > np.maximum(_HUM_RISE * np.where(has_beats_near, usual, usual_mv[:, None]), _LEAST_HUM_MV)
    steps = scan.signal.mv.reshape(len(hum), -1, STEP)
    risen &= hum**2 > np.einsum("lst,lst->ls", steps, steps) / STEP
    # Where the beats end as the hum begins, one lead's hum is enough: the leads share an electrode.
    in_silence = has_beats_near & (track[:, Rhythm.ASYSTOLE] > 0.5)
    on_all = (risen | scan.signal.absent[:, ::STEP]).all(axis=0) & risen.any(axis=0)
    humming = (on_all | (risen.any(axis=0) & in_silence)) & ~with_beats
    # Handling a loose recorder swamps its hum for a few seconds.
    joined = merge_spans(spans_where(ndimage.median_filter(humming, 3)), gap=_HANDLING_STEPS)
    humming = inside(joined, np.arange(len(track))) & ~with_beats
    # The reader takes a second to see that the beats have stopped.
    return ndimage.binary_dilation(humming, iterations=2, mask=on_all | humming)


def _bridged_intervals(values: np.ndarray, fs: float, beats: np.ndarray) -> Spans:
    ratio, bridged = float(working_ratio(fs)), []
    edges = np.r_[0, beats, len(values) * ratio].astype(np.int64)
    for before in np.flatnonzero(np.diff(edges) >= LONG_INTERVAL):
        start, end = edges[before : before + 2] / ratio
        margin = min(_BRIDGE_MARGIN_S * fs, (end - start - STUCK_S * fs) / 2)
        if is_bridged(values[round(start + margin) : round(end - margin)]):
            bridged.append(
                (
                    edges[before] + AFTER_BEAT * (before > 0),
                    edges[before + 1] - BEFORE_BEAT * (before < len(beats)),
                )
            )
    return merge_spans(np.array(bridged))
