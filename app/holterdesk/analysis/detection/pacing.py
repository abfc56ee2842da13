"""Pacing spikes. Too brief for the working rate, they are sought in the recorded samples."""

import numpy as np

from holterdesk.analysis.detection.centring import cut

# Below this rate a spike falls between samples or is filtered away, so none is sought.
MIN_SPIKE_FS = 240
_BEFORE_S, _AFTER_S = 0.15, 0.1
_BEND_S, _SLOPE_S = 1 / 360, 1 / 60
# A spike bends the trace, within 3 ms, by a quarter of the most that it moves in 17 ms; a QRS by less.
_SHARPNESS = (0.18, 0.26)
# With no beat to vouch for it, it must be sharper still.
_SPIKE_SHARPNESS = 0.4
# Noise is sharp too, but all along: a spike stands this many times above the usual bend.
_PROMINENCE = (8.0, 14.0)
# What no spike and a plain one add to the log odds of a paced beat. Bipolar spikes can be invisible,
# and under cross-validation paced beats are still found without one.
_LOG_ODDS = (-2.0, 4.0)
# Among all samples, a spike must also bend the trace by this much, and the next comes no sooner than this.
_LEAST_BEND_MV, _APART_S, _AROUND_S = 0.12, 0.06, 0.1


def find_spikes(values: np.ndarray, fs: float) -> np.ndarray:
    """The sample of every pacing spike in (samples, leads) in mV; none below `MIN_SPIKE_FS`."""
    found = [np.empty(0, np.int64)]
    lag, span, reach = max(round(_BEND_S * fs), 1), round(_SLOPE_S * fs), round(_AROUND_S * fs)
    for lead in (
        np.ascontiguousarray(values.T, np.float32) if fs >= MIN_SPIKE_FS and len(values) > 2 * reach else ()
    ):
        with np.errstate(invalid="ignore", over="ignore"):
            rise = lead[lag:] - lead[:-lag]
            bend = np.abs(rise[lag:] - rise[:-lag])
            at = np.flatnonzero(bend > _LEAST_BEND_MV)
            for step in range(1, span + 1):
                beside = np.maximum(bend.take(at - step, mode="clip"), bend.take(at + step, mode="clip"))
                at = at[bend[at] >= beside]
            pieces = lead.take(at + (lag - reach // 2 + np.arange(reach))[:, None], mode="clip")
            steepest = np.abs(pieces[span:] - pieces[:-span]).max(axis=0)
            at = at[bend[at] * (_BEND_S * fs / lag) > _SPIKE_SHARPNESS * steepest]
            noise = np.sort(cut(bend, at - reach, 2 * reach), axis=1)[:, reach * 4 // 3]
            found.append(lag + at[bend[at] > _PROMINENCE[1] * noise])
    spikes = np.unique(np.concatenate(found))
    return spikes[np.diff(spikes, prepend=-len(values)) > _APART_S * fs]


def pacing_log_odds(values: np.ndarray, fs: float, sample: np.ndarray) -> np.ndarray:
    """For the beats at `sample` of (samples, leads) in mV, what their spikes say for pacing."""
    if fs < MIN_SPIKE_FS or not len(sample):
        return np.full(len(sample), _LOG_ODDS[0], np.float32)
    lag, span = max(round(_BEND_S * fs), 1), round(_SLOPE_S * fs)
    at = sample + np.arange(round((_BEFORE_S + _AFTER_S) * fs))[:, None] - round(_BEFORE_S * fs)
    spike = np.zeros(len(sample))
    for lead in values.T:
        # (time, beats), so that each step runs along all the beats at once.
        pieces = np.ascontiguousarray(lead, np.float32).take(at, mode="clip")
        pieces[~np.isfinite(pieces)] = 0
        rise = pieces[lag:] - pieces[:-lag]
        bend = np.abs(rise[lag:] - rise[:-lag])
        sharpest, steepest = bend.max(axis=0), np.abs(pieces[span:] - pieces[:-span]).max(axis=0)
        # The lag is a whole number of samples, and a spike's bend grows about in proportion to it.
        sharp = np.interp(sharpest * (_BEND_S * fs / lag) / (steepest + 1e-6), _SHARPNESS, (0, 1))
        rows = np.flatnonzero(sharp)
        usual = np.median(bend.T[rows], axis=1)
        prominence = sharpest[rows] / (usual + 0.01 * sharpest[rows] + 1e-6)
        spike[rows] = np.maximum(spike[rows], sharp[rows] * np.interp(prominence, _PROMINENCE, (0, 1)))
    return np.interp(spike, (0, 1), _LOG_ODDS).astype(np.float32)
