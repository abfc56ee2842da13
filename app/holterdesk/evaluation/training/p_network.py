"""Trains `analysis.waves.p_network` on excerpts of real and simulated records."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from holterdesk.analysis.detection.conditioning import WORKING_FS, smooth
from holterdesk.analysis.network import Array, Weights
from holterdesk.analysis.rhythm import reader
from holterdesk.analysis.spans import inside, no_spans
from holterdesk.analysis.waves.cancellation import atrial_signal
from holterdesk.analysis.waves.p_network import (
    ATRIAL_RHYTHMS,
    CONTEXT,
    FRAME,
    KERNELS,
    STEP,
    network_inputs,
    p_logits,
)
from holterdesk.evaluation.splits import WITH_BEAT_LABELS
from holterdesk.evaluation.training.excerpts import (
    ExcerptSampler,
    Kind,
    TrainingExcerpt,
    on_other_leads,
    steps_of,
)
from holterdesk.evaluation.training.fitting import binary_loss, fit, initial_weights, set_loss
from holterdesk.evaluation.training.material import SIMULATED_ATRIA, Material
from holterdesk.evaluation.training.noise import NoiseBank, log_uniform
from holterdesk.evaluation.training.rhythm_labels import (
    AF,
    ASYSTOLE,
    FLUTTER,
    ORGANISED,
    SUPRAVENTRICULAR,
    VF,
    VT,
)
from holterdesk.progress import Progress

STEPS = 12_000
_BATCH, _LENGTH = 16, 20 * WORKING_FS
_STEP_AT = np.arange(CONTEXT + STEP // 2, _LENGTH - CONTEXT, STEP)
_FRAME_AT = np.arange(CONTEXT + FRAME // 2, _LENGTH - CONTEXT, FRAME)
# What naming the rhythm counts for in the loss, beside marking the P waves.
_RHYTHM_WEIGHT = 0.3
_BITS = 1 << np.arange(ATRIAL_RHYTHMS)
# The target falls off over this many samples from a P wave's peak.
_PEAK_WIDTH = 4.0
# A P wave this near the centre of a QRS complex cannot be seen.
_IN_QRS = 9
# No other wave lies within these samples of a P wave that can be erased without a trace.
_CLEAR_BEFORE, _CLEAR_AFTER, _ERASED = 68, 14, 13


def _with_p_waves(*sources: str) -> Kind:
    def kind(record: Material) -> np.ndarray:
        chosen = np.zeros(len(record.rhythms.allowed), bool)
        if record.p_waves is not None and record.source in sources:
            chosen[(record.p_waves // reader.STEP).astype(np.int64).clip(0, len(chosen) - 1)] = True
        return chosen

    return kind


def _unconducted(record: Material) -> np.ndarray:
    """The steps of a simulated record whose P waves have no QRS complex at the usual distance."""
    chosen = np.zeros(len(record.rhythms.allowed), bool)
    if record.simulated and record.p_waves is not None and len(record.p_waves):
        wait = (
            np.r_[record.position, np.inf][np.searchsorted(record.position, record.p_waves)] - record.p_waves
        )
        chosen[(record.p_waves[wait > 0.4 * WORKING_FS] // reader.STEP).astype(np.int64)] = True
    return chosen & (record.rhythms.allowed & ORGANISED > 0)


_SHARES: dict[Kind, float] = {
    steps_of("simulated", within=ORGANISED): 19,
    steps_of(SIMULATED_ATRIA): 24,
    _unconducted: 20,
    steps_of("simulated", within=ASYSTOLE): 4,
    steps_of("simulated", within=AF): 3,
    steps_of("simulated", within=FLUTTER): 3,
    _with_p_waves("qtdb"): 6,
    _with_p_waves("ludb"): 3,
    _with_p_waves("mitdb", "svdb", "nsrdb"): 9,
    _with_p_waves("chapman", "challenge2015", "challenge2017"): 7,
    steps_of("chapman", "challenge2017", "mitdb", within=ORGANISED): 5,
    steps_of("chapman", "challenge2017", "ludb", *WITH_BEAT_LABELS, within=AF): 7,
    steps_of("chapman", "ludb", *WITH_BEAT_LABELS, within=FLUTTER): 3,
}


class _Example(NamedTuple):
    waves: np.ndarray
    marks: np.ndarray
    target: np.ndarray  # (steps,)
    weight: np.ndarray
    allowed: np.ndarray  # (frames, atrial rhythms)


def train_p_network(
    records: Sequence[Material],
    noise: NoiseBank,
    rng: np.random.Generator,
    steps: int,
    progress: Progress,
    start: Weights | None = None,
) -> Weights:
    excerpts = ExcerptSampler(records, _SHARES)

    def next_batch() -> _Example:
        examples = [_example(excerpts, noise, rng) for _ in range(_BATCH)]
        return _Example(*(np.stack(column).astype(np.float32) for column in zip(*examples, strict=True)))

    def loss(weights: Weights, batch: _Example) -> Array:
        p_wave, rhythms = p_logits(weights, batch.waves, batch.marks)
        return (
            binary_loss(p_wave, batch.target, batch.weight)
            + _RHYTHM_WEIGHT * set_loss(rhythms, batch.allowed).mean()
        )

    hidden = [layer for layer in KERNELS if not layer.endswith("_out") and layer != "filters"]
    weights = start or initial_weights(KERNELS, rng)
    return fit(
        weights,
        loss,
        next_batch,
        steps=steps,
        weight_decay=0.03,
        muon_layers=hidden,
        pieces=_BATCH // 4,
        progress=progress,
    )


def _example(excerpts: ExcerptSampler, noise: NoiseBank, rng: np.random.Generator) -> _Example:
    excerpt = excerpts.draw(rng, _LENGTH, _LENGTH // 4, log_uniform(rng, 0.8, 1.3))
    x, beats, (p_waves, known) = excerpt.scaled, excerpt.position, _p_waves(excerpt)
    if rng.random() < 0.2:
        x, p_waves = _with_p_waves_erased(x, p_waves, beats, rng)
    if rng.random() < 0.4:
        x = on_other_leads(x, rng)
        x /= np.maximum(np.quantile(np.abs(x), 0.995, axis=1, keepdims=True), 0.4)
    if rng.random() < 0.45:
        x = x + noise.disturbance(rng, _LENGTH, 0.2) * excerpt.within(np.arange(_LENGTH))
    fault, lead = rng.random(), rng.integers(2)
    if fault < 0.2:
        x[lead] = x[1 - lead] if fault < 0.13 else noise.draw(rng, _LENGTH)[0] * log_uniform(rng, 0.003, 0.4)
    x = (x * np.exp(rng.normal(0, 0.25, (2, 1)))).astype(np.float32)
    beats = beats[(beats >= 0) & (beats < _LENGTH)] + rng.normal(0, 0.8)

    distance = np.abs(_STEP_AT[:, None] - p_waves).min(axis=1, initial=np.inf)
    from_beat = np.abs(p_waves[:, None] - beats).min(axis=1, initial=np.inf)
    hidden = (
        np.abs(_STEP_AT[:, None] - p_waves[from_beat < _IN_QRS]).min(axis=1, initial=np.inf) < 3 * _PEAK_WIDTH
    )
    weight = known & ~hidden & (excerpt.allowed(_STEP_AT) & ~np.uint8(VT | VF) > 0)
    # In a record without beat labels, an unmarked stretch may lack some of its beats.
    allowed = np.where(excerpt.known(_FRAME_AT), excerpt.allowed(_FRAME_AT), 0) & SUPRAVENTRICULAR
    allowed = np.where(allowed, allowed, SUPRAVENTRICULAR)[:, None] & _BITS > 0
    target = np.exp(-0.5 * (distance / _PEAK_WIDTH) ** 2)
    return _Example(*network_inputs(x, atrial_signal(x, beats), beats), target, weight, allowed)


def _p_waves(excerpt: TrainingExcerpt) -> tuple[np.ndarray, np.ndarray]:
    """Their samples in the excerpt, and whether they are all known at each step."""
    record, source = excerpt.record, excerpt.source
    peaks = np.empty(0) if record.p_waves is None else record.p_waves
    peaks = peaks[(peaks > source[0]) & (peaks < source[-1])]
    marked = np.array([[0, record.scaled.shape[1]]]) if record.simulated else record.p_marked
    known = inside(no_spans() if marked is None else marked, source[_STEP_AT]) & excerpt.known(_STEP_AT)
    return (peaks - source[0] - 0.5) * (_LENGTH - 1) / (source[-1] - source[0]), known


def _with_p_waves_erased(
    x: np.ndarray, p_waves: np.ndarray, beats: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """As in sinus arrest and junctional rhythm, so that a P wave is never marked only because one is due."""
    since = p_waves[:, None] - beats
    clear = ~((since > -_CLEAR_AFTER) & (since < _CLEAR_BEFORE)).any(axis=1)
    clear &= (p_waves > _ERASED + 1) & (p_waves < _LENGTH - _ERASED - 2)
    unconducted = ~((since < 0) & (since > -0.35 * WORKING_FS)).any(axis=1)
    erased = clear & (rng.random(len(p_waves)) < np.where(unconducted, 0.8, rng.choice([0, 0.15, 1])))
    x = x.copy()
    for peak in np.rint(p_waves[erased]).astype(int):
        following = beats[beats > peak].min(initial=np.inf)
        first, last = peak - _ERASED, int(min(peak + _ERASED, following - _IN_QRS))
        texture = x[:, first : last + 1] - smooth(x[:, first : last + 1], 3)
        x[:, first : last + 1] = (
            np.linspace(x[:, first], x[:, last], last + 1 - first, axis=1) + 0.7 * texture[:, ::-1]
        )
    return x, p_waves[~erased]
