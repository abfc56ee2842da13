"""What the beats that look like each beat have in common, and which shape is this patient's normal one.

One beat is noisy, and may be early by chance. The similar beats together are neither.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from holterdesk.analysis.classification.timing import Timing, rows_at, running_median, shifted
from holterdesk.analysis.detection.conditioning import smooth
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.detection.shapes import QRS, P, T, centred, dot, levelled
from holterdesk.analysis.positions import even_sample

_BLOCK = 256
# Each block of beats is compared with a dense sample of the beats near it and a thin one of those far away.
_NEAR, _FAR, _SAMPLE = 256, 2048, 256
REACH = _BLOCK + _FAR
# The local normal beat is chosen among this many to either side: more than most runs have.
_LOCAL_REACH = 24
# The T wave varies with the rate, so it counts for less than the QRS complex.
_T_WEIGHT = 0.6
# Similarity falls to 1/e at this relative distance, plus this many times that between neighbouring beats.
_LEAST_WIDTH, _WIDTH_IN_SCATTERS, _MOST_SCATTER = 0.025, 3, 0.15
# Each beat counts this much among its own similar beats, so that a lone beat is its own mean.
_OWN_SAY = 0.3
# An interval this much shorter than the usual one is premature, as a log.
_PREMATURE = -0.1
# Beats over which the local normal beat and the sinus P wave are averaged.
_NORMAL_BEATS, _SINUS_P_BEATS = 21, 81
# Beats over which the scatter of the QRS-T and that of the P wave are taken.
_SCATTER_BEATS, _P_SCATTER_BEATS = 101, 201
# Prematurity lowers a shape's claim to be the normal one by exp(this times it); lateness counts only so far.
_PREMATURITY_COST, _MOST_LATENESS = 5, 0.05
# A beat has the usual shape within this many widths of similarity, plus this relative distance.
_USUAL_WIDTHS, _USUAL_DISTANCE = 2, 0.05
# A beat's say in the normal beat rises from the first prematurity to the second, starting from this.
_ON_TIME, _LEAST_SAY = (-0.18, -0.02), 0.05
# The sinus P wave is that of the beats whose interval reaches this percentile of so many around.
_LATE_BEATS, _LATE_PERCENTILE = 41, 80
# In a running mean, the fallback counts as this many beats.
_FALLBACK_SAY = 0.1
# Added to the energy of a QRS-T, so that it is never zero.
_LEAST_ENERGY = 1e-3
# The least that a share of beats, a sharpness and the width of P-wave similarity count as.
_LEAST_SHARE, _LEAST_SHARPNESS, _LEAST_P_WIDTH = 1e-4, 0.01, 1e-5
# A similarity of exp(-30) is none, and smaller floats are slow.
_FARTHEST = 30
_NOT_ITSELF = 1e3  # the distance that keeps a beat out of its own similar beats


@dataclass(frozen=True, eq=False)
class Likeness:
    """One row a beat. Waveforms are (beats, leads, points)."""

    share: np.ndarray  # of the beats around that look like it
    nearest: np.ndarray  # the relative distance of the most similar one
    mean_shape: np.ndarray  # of the similar beats
    mean_timing: np.ndarray  # (beats, 3) of those: prematurity, lateness of the next beat, premature share
    mean_look: np.ndarray  # of those, the rhythm reader's log odds that they are ventricular
    wide_normal: np.ndarray  # the dominant beat of the surrounding hour
    local_normal: np.ndarray  # the mean of the nearest dominant beats, without this one
    usual_shape: np.ndarray  # 0 to 1, how much it looks like the local normal beat
    p_share: np.ndarray  # of the beats around whose P wave looks like its own
    p_timing: np.ndarray  # (beats, 2): RR and prematurity of those beats, against the others
    late_p: np.ndarray  # (beats, leads, P points), of the latest beats around, which are seldom ectopic

    def __getitem__(self, rows: slice) -> "Likeness":
        return Likeness(*(getattr(self, column.name)[rows] for column in fields(self)))


class _Similar(NamedTuple):
    share: np.ndarray
    nearest: np.ndarray
    means: np.ndarray
    p_share: np.ndarray
    p_timing: np.ndarray


def find_likeness(
    x: np.ndarray, beats: Detections, timing: Timing, anchor: np.ndarray, eligible: np.ndarray
) -> Likeness:
    """Compare consecutive beats with each other.

    `x` are their shapes (beats, leads, points), each lead in units of its usual QRS. Where no beat around is
    `eligible` as the reference, the beat's `anchor`, shaped like `x`, stands in.
    """
    weight = np.asfortranarray(beats.lead_say)
    weight /= weight.sum(axis=1, keepdims=True)
    form = np.concatenate([centred(x[..., QRS]), _T_WEIGHT * centred(x[..., T])], axis=-1)
    p_wave, early = levelled(x[..., P]), timing.earliness
    width = _LEAST_WIDTH + _WIDTH_IN_SCATTERS * running_median(
        _closest_neighbour(form, weight), _SCATTER_BEATS
    )

    averaged = [early, timing.after - timing.usual, early < _PREMATURE, beats.ventricular_log_odds]
    similar = _among_similar(form, p_wave, weight, width, [*averaged, x.T.reshape(-1, len(x)).T], timing)
    means = np.asfortranarray(similar.means)
    mean_timing, mean_look, mean_shape = means[:, :3], means[:, 3], means[:, 4:].reshape(x.shape, order="F")

    wide, chosen = _references(mean_shape, _normality(similar, mean_shape, form, weight), anchor, eligible)
    usual_shape = _usual_shape(x, chosen, weight, width)
    trusted = usual_shape[:, None] * (beats.lead_weight + _LEAST_SAY)
    on_time = np.interp(early, _ON_TIME, (_LEAST_SAY, 1))[:, None]
    late = (timing.before >= running_median(timing.before, _LATE_BEATS, _LATE_PERCENTILE))[:, None]
    return Likeness(
        share=similar.share,
        nearest=similar.nearest,
        mean_shape=mean_shape,
        mean_timing=mean_timing,
        mean_look=mean_look,
        wide_normal=wide,
        local_normal=running_mean(x, trusted * on_time, _NORMAL_BEATS, chosen),
        usual_shape=usual_shape,
        p_share=similar.p_share,
        p_timing=similar.p_timing,
        late_p=running_mean(p_wave, trusted * late, _SINUS_P_BEATS, levelled(chosen[..., P])),
    )


def _normality(similar: _Similar, mean_shape: np.ndarray, form: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """(beats,): normal beats are many, on time and narrow, in that order of importance."""
    slope = np.diff(mean_shape[..., QRS])
    sharpness = dot(dot(slope, slope) / (dot(form, form) + dot(slope, slope) + _LEAST_ENERGY**2), weight)
    on_time = np.exp(_PREMATURITY_COST * np.minimum(similar.means[:, 0], _MOST_LATENESS))
    return (similar.share + _LEAST_SHARE) * on_time * (sharpness + _LEAST_SHARPNESS)


def _usual_shape(x: np.ndarray, normal: np.ndarray, weight: np.ndarray, width: np.ndarray) -> np.ndarray:
    """(beats,), from 0 to 1: how much each QRS complex looks like that of its `normal` beat."""
    normal_qrs = centred(normal[..., QRS])
    apart = _distance(centred(x[..., QRS]), normal_qrs, weight) / _energy(normal_qrs, weight)
    return np.exp(-np.minimum(apart / (_USUAL_WIDTHS * width + _USUAL_DISTANCE), _FARTHEST))


def _among_similar(
    form: np.ndarray,
    p_wave: np.ndarray,
    weight: np.ndarray,
    width: np.ndarray,
    values: list[np.ndarray],
    timing: Timing,
) -> _Similar:
    """The means of the columns of `values` over each beat's similar beats, and the P wave's part."""
    n = len(form)
    p_step = np.minimum(*(_distance(p_wave, shifted(p_wave, -lag), weight) for lag in (1, 2)))
    p_width = _LEAST_P_WIDTH + running_median(p_step, _P_SCATTER_BEATS)
    ones = np.ones(n, np.float32)
    p_carried = _beat_rows([ones, timing.before, timing.earliness])
    carried = _beat_rows([ones, *values, p_carried])
    sums, p_sums = np.empty_like(carried), np.empty_like(p_carried)
    nearest, compared = np.empty(n, np.float32), np.empty(n, np.float32)
    # The distances come out in units of each beat's width of similarity, and negated.
    by_form = _Distances(form, weight, -1 / (_energy(form, weight) * width))
    by_p_wave = _Distances(p_wave, weight, -1 / p_width)
    for block, others in _blocks(n):
        alike, p_alike = by_form.between(block, others), by_p_wave.between(block, others)
        itself = np.arange(*np.searchsorted(others, [block.start, block.stop]))
        own = others[itself] - block.start
        alike[own, itself] = -_NOT_ITSELF / width[block][own]
        nearest[block], compared[block] = -alike.max(axis=1) * width[block], len(others)
        for each in (alike, p_alike):
            np.exp(each.clip(-_FARTHEST, np.inf, out=each), out=each)
        p_alike *= alike
        sums[block], p_sums[block] = alike @ carried[others], p_alike @ p_carried[others]
    own_columns = carried.shape[1] - p_carried.shape[1]
    (sums, p_all), carried = np.hsplit(sums, [own_columns]), carried[:, :own_columns]

    def mean(total: np.ndarray, own: np.ndarray) -> np.ndarray:
        means = _OWN_SAY * own
        means += total
        means /= total[:, :1] + _OWN_SAY
        return means[:, 1:]

    p_share = p_sums[:, 0] / (p_all[:, 0] + _OWN_SAY)
    p_timing = mean(p_sums, p_carried) - mean(p_all, p_carried)
    return _Similar(sums[:, 0] / compared, nearest, mean(sums, carried), p_share, p_timing)


def _beat_rows(columns: list[np.ndarray]) -> np.ndarray:
    """Float32 (beats, all their columns), with each beat in one piece of memory."""
    parts = [each.reshape(len(each), -1) for each in columns]
    out = np.empty((len(parts[0]), sum(each.shape[1] for each in parts)), np.float32)
    return np.concatenate(parts, axis=1, out=out)


class _Distances:
    """Squared distances between waves, over the leads that the first trusts, and times its `scale`."""

    def __init__(self, wave: np.ndarray, weight: np.ndarray, scale: np.ndarray) -> None:
        trust, energy, leads = weight * scale[:, None], dot(wave, wave), range(weight.shape[1])
        weighed = (-2 * trust[:, [lead]] * wave[:, lead] for lead in leads)
        self._ours = np.column_stack([*weighed, trust, dot(energy, trust)]).astype(np.float32, copy=False)
        self._theirs = _beat_rows([*(wave[:, lead] for lead in leads), energy, np.ones(len(wave))])

    def between(self, block: slice, others: np.ndarray) -> np.ndarray:
        return self._ours[block] @ self._theirs[others].T


def _references(
    mean_shape: np.ndarray, normality: np.ndarray, anchor: np.ndarray, eligible: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each beat, the most normal eligible shape of its hour and of its neighbours."""
    n, allowed = len(mean_shape), running_median(eligible, 3) >= 0.5
    normality = normality * allowed
    best = np.empty(n, np.int64)
    for block, others in _blocks(n):
        best[block] = others[np.argmax(normality[others])]
    wide = np.where(allowed[best, None, None], rows_at(mean_shape, best), anchor)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(normality, _LOCAL_REACH), 2 * _LOCAL_REACH + 1)
    best = np.clip(np.arange(n) + around.argmax(axis=1) - _LOCAL_REACH, 0, n - 1)
    return wide, np.where(allowed[best, None, None], rows_at(mean_shape, best), wide)


def _blocks(n: int) -> Iterator[tuple[slice, np.ndarray]]:
    """Each block of beats, with the beats that it is compared with."""
    for start in range(0, n, _BLOCK):
        stop = min(start + _BLOCK, n)
        bounds = [(max(start - reach, 0), min(stop + reach, n)) for reach in (_NEAR, _FAR)]
        samples = np.sort(np.concatenate([even_sample(first, last, _SAMPLE) for first, last in bounds]))
        yield slice(start, stop), samples[np.append(True, samples[1:] > samples[:-1])]


def _energy(wave: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return dot(dot(wave, wave), weight) + _LEAST_ENERGY


def _distance(a: np.ndarray, b: np.ndarray, weight: np.ndarray) -> np.ndarray:
    difference = a - b
    return dot(dot(difference, difference), weight)


def _closest_neighbour(form: np.ndarray, weight: np.ndarray) -> np.ndarray:
    closest = np.minimum(*(_distance(form, shifted(form, -lag), weight) for lag in (1, 2)))
    return np.minimum(closest / _energy(form, weight), _MOST_SCATTER)


def running_mean(x: np.ndarray, weight: np.ndarray, beats: int, fallback: np.ndarray) -> np.ndarray:
    """The weighted mean of the surrounding `beats`, without the beat itself."""
    weight = np.asfortranarray(weight, np.float32)[..., None]
    weighed = x * weight
    total = smooth(weighed, beats, axis=0)
    total *= beats
    total -= weighed
    total += np.multiply(fallback, _FALLBACK_SAY, out=weighed)
    total /= np.maximum(smooth(weight, beats, axis=0) * beats - weight, 0) + _FALLBACK_SAY
    return total
