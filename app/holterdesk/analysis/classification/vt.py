"""Names a VT as a whole, from the beat classifier's verdicts and the rhythm reader's.

Each reader errs on single beats, and one wrong beat would cut a sustained VT into short ones. Where
the two differ, the more dangerous reading stands: a lasting wide tachycardia is VT until a person says
otherwise. Only the patient's own conducted beat, seen at a slow rate too, overrules that.
"""

from dataclasses import replace

import numpy as np

from holterdesk.analysis.classification.reference import Anchored, Anchors
from holterdesk.analysis.classification.runs import ABRUPT, FAST_S, LEAST_RUN, SAME_RATE
from holterdesk.analysis.classification.timing import Timing, beat_timing, running_median, shifted
from holterdesk.analysis.classification.timing_features import tachycardia_features
from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.labels import F, V
from holterdesk.analysis.rhythm.track import SUPRAVENTRICULAR, Rhythm
from holterdesk.analysis.spans import Spans, inside, lengths, merge_spans, spans_where, subtract_spans

# A run is judged by its verdicts averaged over this many beats.
_JUDGED_TOGETHER = 41
# A run is VT from this mean probability by the classifier, and goes on being so down to the second.
_V_SHARE, _V_EDGE = 0.5, 0.2
# A lasting run has this many beats, and these log odds by the rhythm reader: from hardly to enough.
_LASTING_RUN, _SOMEWHAT_VENTRICULAR = 30, (-3.0, -1.2)
# Another shape stays under this likeness and this correlation, and looks worse by these log odds.
_WHOLLY_UNLIKE, _OTHER_SHAPE, _MORE_VENTRICULAR = 0.2, 0.8, 1.0
# An interval of the first length is a pause in a VT, and none goes on across one of the second.
_PAUSE_S, _LONGEST_GAP_S = 0.95, 2.5
# A VT goes on through this many capture, fusion or noisy beats.
_INTERRUPTION, _LEAST_INTERRUPTED = 3, 16
_ONSET_BEATS = 5
# Where the reader sees VT in such a paroxysm, only a very like shape is the conducted one.
_OWN_IN_PAROXYSM = (0.65, 0.9)
# Rates up to which a conducted beat is likely, and from which it is not: for a shape that is also seen at a
# slow rate, and for one that is not. AF, whose intervals typically change by this much, can be faster.
_SINUS_BPM, _MILD_BPM, _AF_STEP, _AF_BPM = (155, 175), (132, 148), 0.07, 200
_CONDUCTED_SHARE = 0.4
# Over this many beats, the reader's probability of ventricular flutter or VF: from none to too much for AF.
_VF_BEATS, _SOME_VF = 9, (0.03, 0.12)


def find_vt(
    beats: Detections, probabilities: np.ndarray, anchors: Anchors, anchored: Anchored, runs: Spans
) -> Spans:
    """The rows of each VT of some length: the rhythm reader's, and the classifier's among steady `runs`."""
    timing = beat_timing(beats)
    abrupt = _in_paroxysm(beats, timing)
    by_itself = anchored.likeness
    strictly = np.interp(running_median(anchored.likeness, LEAST_RUN + 1), _OWN_IN_PAROXYSM, (0, 1))
    anchored = replace(
        anchored,
        likeness=np.where(abrupt & beats.in_vt, np.minimum(anchored.likeness, strictly), anchored.likeness),
    )
    conducted = _conducted(beats, anchors, anchored, abrupt)
    ventricular = probabilities[:, [V, F]].sum(axis=1)
    rr_s = np.diff(beats.time_s, prepend=-np.inf)
    # A pause and then a conducted beat is the end of a VT, however soon the next one begins.
    ends = (rr_s > _LONGEST_GAP_S) | ((rr_s > _PAUSE_S) & ~beats.after_break & (ventricular < _V_SHARE))
    own_shape = (by_itself > 0.5) & (ventricular < _V_SHARE)
    # So are two conducted beats in a row at a clearly slower rate; one alone may be a capture beat.
    slower = own_shape & (timing.before > running_median(timing.before, 15) + SAME_RATE)
    restored = slower & (shifted(slower, -1) | shifted(slower, 1))
    ends |= restored

    in_vt = np.zeros(len(beats), bool)
    for first, end in _cut(spans_where(beats.in_vt), ends):
        rows = slice(first, end)
        if end - first >= LEAST_RUN:
            in_vt[rows] = _together(conducted[rows]) < 0.5
            _trim(in_vt[rows], (own_shape[rows] & (rr_s[rows] > FAST_S)) | restored[rows])
    foreign = _foreign(beats, anchors, anchored) * abrupt
    for first, end in runs:
        chance = np.maximum(ventricular[first:end], foreign[first:end] * (end - first >= _LASTING_RUN))
        in_vt[first:end] |= _mostly_ventricular(chance)

    _extend(in_vt, timing.before, ~(own_shape & anchors.sure[anchored.nearest]) & ~ends)
    found = _cut(spans_where(in_vt), ends)
    lasting = merge_spans(found[lengths(found) >= _LEAST_INTERRUPTED], gap=_INTERRUPTION)
    return _cut(subtract_spans(merge_spans(found, lasting), spans_where(restored)), ends)


def _in_paroxysm(beats: Detections, timing: Timing) -> np.ndarray:
    """True for the beats of a fast stretch that began or ended abruptly."""
    edges = tachycardia_features(timing)
    abrupt = np.maximum(edges["tachycardia_onset"], edges["tachycardia_offset"]) > ABRUPT
    # A few missed complexes hide a run's onset from the later beats, so it counts for all of the reader's VT.
    for first, end in spans_where(beats.in_vt):
        if first >= _ONSET_BEATS and end - first >= _LASTING_RUN:
            before, after = timing.before[first - _ONSET_BEATS : first], timing.before[first + 1 : end]
            abrupt[first:end] |= np.median(before) - np.median(after[: 2 * _ONSET_BEATS]) > ABRUPT
    return abrupt


def _foreign(beats: Detections, anchors: Anchors, anchored: Anchored) -> np.ndarray:
    """From 0 to 1: a beat is of another shape than the surely conducted one, and may be ventricular."""
    # A lasting paroxysm of another shape than the conducted one need only look somewhat ventricular.
    foreign = (1 - anchored.likeness) * np.interp(beats.ventricular_log_odds, _SOMEWHAT_VENTRICULAR, (0, 1))
    # One that is unlike it on every lead need only look more ventricular than it does.
    look, likeness, on_best_lead = (
        running_median(each, LEAST_RUN + 1)
        for each in (beats.ventricular_log_odds, anchored.likeness, anchored.on_best_lead)
    )
    worse = look > anchors.ventricular_log_odds[anchored.nearest] + _MORE_VENTRICULAR
    foreign[worse & (likeness < _WHOLLY_UNLIKE) & (on_best_lead < _OTHER_SHAPE)] = 1
    return foreign * anchors.sure[anchored.nearest]


def _extend(in_vt: np.ndarray, log_rr: np.ndarray, foreign: np.ndarray) -> None:
    """Carry each lasting VT on, in place, for as long as `foreign` beats keep its rate."""
    pair = (log_rr + shifted(log_rr, 1)) / 2  # in which alternating intervals cancel
    for first, end in spans_where(in_vt).tolist():
        if end - first < _LASTING_RUN:
            continue
        for edge, step, own in (
            (first - 1, -1, pair[first:][:LEAST_RUN]),
            (end, 1, pair[:end][-LEAST_RUN:]),
        ):
            rate, last = np.median(own), edge - step
            while 0 <= edge < len(in_vt) and foreign[edge] and not in_vt[edge]:
                if min(abs(pair[edge] - rate), abs(log_rr[edge] - rate)) <= SAME_RATE / 2:
                    in_vt[min(last, edge) : max(last, edge) + 1], last = True, edge
                elif abs(edge - last) > _INTERRUPTION:
                    break
                edge += step


def _mostly_ventricular(chance: np.ndarray) -> np.ndarray:
    """True for the stretches of one run whose beats, taken together, are ventricular."""
    share, chosen = _together(chance), np.zeros(len(chance), bool)
    for first, end in spans_where(share > _V_EDGE):
        chosen[first:end] = share[first:end].max() > _V_SHARE
    _trim(chosen, chance < _V_EDGE)
    return chosen


def _cut(runs: Spans, begins_anew: np.ndarray) -> np.ndarray:
    """The `runs`, parted before each row that `begins_anew`. The parts touch, and so are no `Spans`."""
    cuts = np.flatnonzero(begins_anew)
    cuts = np.setdiff1d(cuts[inside(runs, cuts)], runs[:, 0])
    return np.column_stack([np.union1d(runs[:, 0], cuts), np.union1d(runs[:, 1], cuts)])


def _conducted(beats: Detections, anchors: Anchors, anchored: Anchored, abrupt: np.ndarray) -> np.ndarray:
    """From 0 to 1: a beat has the patient's own conducted shape, in a rhythm that the atria can give.

    A narrow shape is conducted at any rate. A wide one is so in AF, or in a sinus tachycardia, which is
    neither `abrupt` nor very fast. A shape that is never seen at a slow rate counts only in a mild
    tachycardia, and only if the rhythm reader often takes it for a conducted one.
    """
    log_rr = beat_timing(beats).before
    bpm = 60 / np.exp(running_median(log_rr, 15))
    # The centre of a very wide complex jitters. That cancels over three intervals, and AF does not.
    of_three = smooth(log_rr, 3) * np.sqrt(3)
    steps = (np.abs(log_rr - shifted(log_rr, -1)), np.abs(of_three - shifted(of_three, -3)))
    in_af = (np.minimum(*(running_median(each, 31) for each in steps)) > _AF_STEP) & (bpm < _AF_BPM)
    sinus, mild = (np.interp(bpm, bounds, (1, 0)) * ~abrupt for bounds in (_SINUS_BPM, _MILD_BPM))
    as_conducted = beats.rhythms[:, SUPRAVENTRICULAR].astype(np.float32).sum(axis=1)

    def where_usual(rhythm: np.ndarray) -> np.ndarray:
        """`rhythm`, for the shapes that the reader often takes for conducted ones in it."""
        own = anchored.likeness * rhythm
        support, total = (
            np.bincount(anchored.nearest, each, len(anchors.sure)) for each in (own * as_conducted, own)
        )
        return rhythm * (support > _CONDUCTED_SHARE * total)[anchored.nearest]

    # Polymorphic VT and ventricular flutter are as irregular as AF.
    not_vf = np.interp(smooth(beats.rhythms[:, Rhythm.VF].astype(np.float32), _VF_BEATS), _SOME_VF, (1, 0))
    unsure = np.maximum(where_usual(mild), where_usual(in_af)) * not_vf
    sure = anchors.sure[anchored.nearest] * np.maximum(sinus, in_af | ~anchored.wide_anchor)
    return anchored.likeness * np.maximum(sure, unsure)


def _together(values: np.ndarray) -> np.ndarray:
    return smooth(values.astype(np.float32), min(_JUDGED_TOGETHER, 2 * len(values) - 1))


def _trim(run: np.ndarray, foreign: np.ndarray) -> None:
    """Take the `foreign` beats off both ends of each stretch of `run`, in place."""
    for first, end in spans_where(run):
        own = np.flatnonzero(~foreign[first:end])
        run[first:end] = False
        if len(own):
            run[first + own[0] : first + own[-1] + 1] = True
