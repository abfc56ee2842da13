"""Atrial fibrillation, from RR irregularity together with beat labels and P-wave evidence.

The labels take the intervals beside ventricular and paced beats out of the series. A small network tells the
disorder of fibrillation from the patterns of premature beats and sinus arrhythmia in what remains. P waves
then speak against fibrillation, and their absence for it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterdesk.analysis.findings.intervals import RrIntervals
from holterdesk.analysis.labels import S
from holterdesk.analysis.network import Array, Weights, load_weights, relu
from holterdesk.analysis.spans import Spans, merge_spans, no_spans, overlap, rows_of, spans_where
from holterdesk.shipped import model_path

MODEL_FILE = "af.npz"
# The network reads this many intervals at once, and its log-odds are averaged over NEIGHBOURHOOD of them.
PATTERN = 9
NEIGHBOURHOOD = 25
# Rhythms persist, so the wider context has a say too.
CONTEXT, CONTEXT_SHARE = 101, 0.6
_CHANNELS = 3
KERNELS: dict[str, tuple[int, ...]] = {
    "first": (PATTERN * _CHANNELS, 32),
    "second": (32, 16),
    "last": (16, 1),
}

# Frequent atrial ectopy can be as disorderly as fibrillation, so timing alone never gives more log-odds than
# this, and plain P waves overrule it.
MAX_TIMING_LOG_ODDS = 5.0
# The network was trained against the hardest rhythms only, which leaves it too shy by about this much.
TIMING_OFFSET = 1.0
# What P-wave presence adds. Small or varying P waves read as mildly absent, so only plain absence counts.
P_WAVE_PRESENCE, P_WAVE_LOG_ODDS = (-1.0, -0.5, 0.0, 1.0), (3.0, -1.0, -4.0, -7.0)
# After the shorter interval the last T wave covers the place of the P wave; after the longer it is clear.
P_WAVE_IN_VIEW_S = (0.4, 0.6)
# Where the networks that read the signal have spoken, the log odds above count by this share beside theirs.
RR_SHARE = 0.4
# An episode lasts while the log-odds stay above the first level, and this share of it must pass the second.
EDGE_LOG_ODDS, SURE_LOG_ODDS, MIN_SURE_SHARE = -0.7, 2.5, 0.15
# With what the networks see in the signal, these lower levels hold.
EDGE_WITH_SIGNAL, SURE_WITH_SIGNAL = -1.2, 1.1
# Fibrillation is taken to go on through noise or ventricular beats for this long, and through doubt for less.
LONGEST_BLIND_S, LONGEST_DOUBT_S = 60.0, 10.0
# Usable intervals fill at least this share of an episode.
MIN_SEEN_SHARE = 0.25
_MOST_RR_LOG_ODDS = MAX_TIMING_LOG_ODDS + max(P_WAVE_LOG_ODDS)
# What the timing says of an interval depends on no more than this many to either side.
_REACH = PATTERN + (NEIGHBOURHOOD + CONTEXT) // 2
# Products of this many rows stay on one core. Spread over busy cores, they take twenty times as long.
_PRODUCT_ROWS, _PIECE = 256, 4096


def conducted_intervals(intervals: RrIntervals, labelled_by_person: np.ndarray) -> np.ndarray:
    """True for the intervals that the atria set.

    A model calls many beats of fibrillation S, so its S beats stay in. One that is `labelled_by_person`
    (beats,) explains its two intervals.
    """
    conducted = (intervals.classes < S) | ((intervals.classes == S) & ~labelled_by_person)
    return intervals.clean & conducted[:-1] & conducted[1:]


def timing_channels(rr_s: np.ndarray) -> np.ndarray:
    """(..., intervals, channels): the change from the last interval, its size, and that over two."""
    log_rr = np.log(np.clip(rr_s, 0.2, 3.0, dtype=np.float32))
    channels = np.zeros((*log_rr.shape, _CHANNELS), np.float32)
    channels[..., 1:, 0] = np.tanh(3 * (log_rr[..., 1:] - log_rr[..., :-1]))
    channels[..., 2:, 2] = np.tanh(12 * np.abs(log_rr[..., 2:] - log_rr[..., :-2])) - 0.5
    channels[..., 1:, 1] = np.tanh(12 * np.abs(log_rr[..., 1:] - log_rr[..., :-1])) - 0.5
    return channels


def patterns(channels: np.ndarray) -> np.ndarray:
    """Every PATTERN intervals in a row, as one row of features."""
    flat = channels.reshape(*channels.shape[:-2], -1)
    return sliding_window_view(flat, PATTERN * _CHANNELS, axis=-1)[..., ::_CHANNELS, :]


def pattern_log_odds(weights: Weights, rows: Array) -> Array:
    for layer in KERNELS:
        rows = (rows if layer == "first" else relu(rows)) @ weights[layer] + weights[f"{layer}.bias"]
    return rows[..., 0]


def timing_log_odds(rr_s: np.ndarray, weights: Weights) -> np.ndarray:
    """What the timing alone says of each interval."""
    count = len(rr_s) - PATTERN + 1
    rows = patterns(timing_channels(np.pad(rr_s, (0, -count % _PRODUCT_ROWS))))
    pieces = (np.ascontiguousarray(rows[start : start + _PIECE]) for start in range(0, count, _PIECE))
    stacks = (piece.reshape(-1, _PRODUCT_ROWS, piece.shape[1]) for piece in pieces)
    log_odds = np.concatenate([pattern_log_odds(weights, stack).ravel() for stack in stacks])[:count]
    near = _locally(np.pad(log_odds, PATTERN // 2, mode="edge"), NEIGHBOURHOOD)
    return (1 - CONTEXT_SHARE) * near + CONTEXT_SHARE * _locally(near, CONTEXT)


def af_bounds(
    intervals: RrIntervals,
    telling: np.ndarray,
    p_wave: np.ndarray,
    min_s: float,
    atrial_log_odds: np.ndarray | None = None,
) -> Spans:
    """The first and last beat of each episode.

    `p_wave` has one value a beat, and `atrial_log_odds` two: of AF and of atrial flutter, by the networks
    that read the signal. NaN is unknown.
    """
    at = np.flatnonzero(telling)
    if len(at) < PATTERN:
        return no_spans()
    edge, sure_level, share, seen = EDGE_LOG_ODDS, SURE_LOG_ODDS, 1.0, np.zeros(len(at))
    if atrial_log_odds is not None:
        edge, sure_level, share = EDGE_WITH_SIGNAL, SURE_WITH_SIGNAL, RR_SHARE
        af, flutter = (np.nan_to_num(each.take(at + 1)) for each in atrial_log_odds.T)
        seen = _locally(np.log(np.exp(af) + np.exp(flutter)), NEIGHBOURHOOD)

    # In most of a day the signal speaks so plainly against AF that the intervals need not be asked.
    most = seen + share * _MOST_RR_LOG_ODDS
    runs, sure_at = spans_where(most > edge), np.flatnonzero(most > sure_level)
    runs = runs[np.diff(np.searchsorted(sure_at, runs))[:, 0] > 0]
    asked, read = (rows_of(merge_spans((runs + np.array([-by, by])).clip(0, len(at)))) for by in (0, _REACH))
    if not len(asked):
        return no_spans()
    by_rr = _rr_log_odds(intervals.rr_s[at[read]], p_wave[at[read] + 1])
    log_odds = seen[asked] + share * by_rr[np.searchsorted(read, asked)]
    at, adjacent = at[asked], np.diff(asked) == 1

    likely = log_odds > edge
    start, end = intervals.sample[at], intervals.sample[at + 1]
    goes_on = adjacent & likely[:-1] & likely[1:] & (start[1:] - end[:-1] <= LONGEST_BLIND_S * intervals.fs)
    first, last = spans_where(goes_on).T
    sure_before = np.r_[0, np.cumsum(log_odds > sure_level)]
    sure = sure_before[last + 1] - sure_before[first] >= MIN_SURE_SHARE * (last + 1 - first)
    found = np.column_stack([start[first[sure]], end[last[sure]]])
    found = merge_spans(found, gap=round(LONGEST_DOUBT_S * intervals.fs))

    length = found[:, 1] - found[:, 0]
    usable = overlap(intervals.bounds(*spans_where(telling).T), found[:, 0], found[:, 1])
    return found[(length >= min_s * intervals.fs) & (usable >= MIN_SEEN_SHARE * length)]


def _rr_log_odds(rr_s: np.ndarray, p_wave: np.ndarray) -> np.ndarray:
    """What the timing says of each interval, with the P wave before the beat that ends it."""
    timing = timing_log_odds(rr_s, load_weights(model_path(MODEL_FILE)))
    in_view = np.interp(rr_s, P_WAVE_IN_VIEW_S, (0, 1))
    p_waves = np.nan_to_num(np.interp(p_wave, P_WAVE_PRESENCE, P_WAVE_LOG_ODDS))
    return np.minimum(timing + TIMING_OFFSET, MAX_TIMING_LOG_ODDS) + _locally(
        in_view * p_waves, NEIGHBOURHOOD
    )


def assessed_spans(intervals: RrIntervals, telling: np.ndarray, min_s: float) -> Spans:
    """The time in which an episode of `min_s` could be found: where enough intervals are set by the atria."""
    usable = intervals.bounds(*spans_where(telling).T)
    joined = merge_spans(usable, gap=round(LONGEST_DOUBT_S * intervals.fs))
    length = joined[:, 1] - joined[:, 0]
    return joined[(length >= min_s * intervals.fs) & (overlap(usable, *joined.T) >= MIN_SEEN_SHARE * length)]


def _locally(values: np.ndarray, width: int) -> np.ndarray:
    """The moving average over an odd `width`."""
    total = np.cumsum(np.pad(values, (width // 2 + 1, width // 2), mode="symmetric"), dtype=float)
    return (total[width:] - total[:-width]) / width
