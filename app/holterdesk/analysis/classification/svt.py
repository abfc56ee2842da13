"""Names an SVT as a whole, from its timing and the beat classifier's verdicts."""

import numpy as np

from holterdesk.analysis.classification.runs import ABRUPT, SAME_RATE
from holterdesk.analysis.classification.timing import beat_timing
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.labels import F, N, Q, S, V
from holterdesk.analysis.spans import Spans, merge_spans

# An abrupt run is an SVT if it is faster than this, and its intervals change by less than this, as a log.
_SVT_S, _REGULAR = 0.44, 0.035
# Mean probabilities: that a run is not supraventricular, and among N and S, that it is S.
_V_SHARE, _S_SHARE = 0.5, 0.5


def find_svt(beats: Detections, probabilities: np.ndarray, runs: Spans) -> Spans:
    """The rows of each of the `steady_runs` that is supraventricular, and not the sinus node speeding up."""
    log_rr, n = beat_timing(beats).before, len(beats)
    found = []
    for first, end in runs:
        run, chance = log_rr[first + 1 : end], probabilities[first:end].mean(axis=0)
        if chance[[V, F, Q]].sum() > _V_SHARE or np.median(np.abs(np.diff(run))) > _REGULAR:
            continue
        onset = np.median(log_rr[max(first - 5, 0) : first]) - np.median(run[:5]) if first > 2 else 0
        offset = np.median(log_rr[end : end + 5]) - np.median(run[-5:]) if end < n - 2 else 0
        abrupt = max(onset, offset) > ABRUPT and np.median(run) < np.log(_SVT_S)
        if abrupt or chance[S] > _S_SHARE * (chance[N] + chance[S]):
            # The beat before the first short interval is still the sinus node's.
            found.append((first + (log_rr[first] > run[0] + SAME_RATE), end))
    return merge_spans(np.array(found))
