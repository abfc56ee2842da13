"""Trains `analysis.detection.qrs_network` on short excerpts, each varied in a new way."""

from collections.abc import Sequence

import numpy as np

from holterdesk.analysis.detection.conditioning import WINDOW, smooth
from holterdesk.analysis.detection.qrs_network import CONTEXT, KERNELS, STEP, beat_logits
from holterdesk.analysis.network import Array, Weights
from holterdesk.evaluation.splits import WITH_BEAT_LABELS
from holterdesk.evaluation.training.excerpts import (
    ExcerptSampler,
    Kind,
    ectopic_steps,
    on_other_leads,
    steps_of,
)
from holterdesk.evaluation.training.fitting import binary_loss, fit, initial_weights
from holterdesk.evaluation.training.material import Material
from holterdesk.evaluation.training.noise import NoiseBank, bursts, log_uniform
from holterdesk.evaluation.training.rhythm_labels import ASYSTOLE, SUPRAVENTRICULAR, VT
from holterdesk.evaluation.training.simulation.oscillations import rhythmic_movement
from holterdesk.progress import Progress

STEPS = 14_000
_BATCH = 12
_EXCERPT = 15 * WINDOW
# Outputs this near a beat must say yes, and those beyond the second bound no. Between, either will do.
_ON_BEAT, _OFF_BEAT = 4.5, 10.0
_TIME = np.arange(_EXCERPT, dtype=np.float32)
_SHARES: dict[Kind, float] = {
    steps_of(*WITH_BEAT_LABELS): 30,
    ectopic_steps: 28,
    steps_of("challenge2015", "vfdb", "cudb", within=SUPRAVENTRICULAR): 7,
    steps_of("simulated", within=SUPRAVENTRICULAR): 14,
    steps_of("simulated", within=VT): 9,
    steps_of("simulated", within=ASYSTOLE): 12,
}


def train_detector(
    records: Sequence[Material],
    noise: NoiseBank,
    rng: np.random.Generator,
    steps: int,
    progress: Progress,
    start: Weights | None = None,
) -> Weights:
    excerpts = ExcerptSampler(records, _SHARES)

    def next_batch() -> list[np.ndarray]:
        examples = [_example(excerpts, noise, rng) for _ in range(_BATCH)]
        return [np.stack(column).astype(np.float32) for column in zip(*examples, strict=True)]

    def loss(weights: Weights, batch: list[Array]) -> Array:
        scaled, target, weight = batch
        together, alone = beat_logits(weights, scaled)
        return binary_loss(together, target, weight) + 0.15 * binary_loss(
            alone, target[:, None], weight[:, None]
        )

    return fit(
        start or initial_weights(KERNELS, rng),
        loss,
        next_batch,
        steps=steps,
        learning_rate=3e-3,
        weight_decay=0.03,
        muon_layers=[layer for layer in KERNELS if not layer.endswith("_out") and layer != "filters"],
        pieces=_BATCH // 2,
        progress=progress,
    )


def _example(
    excerpts: ExcerptSampler, noise: NoiseBank, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Two leads, what the network should answer, and how much each answer counts."""
    speed = log_uniform(rng, 0.72, 1.35) if rng.random() < 0.94 else rng.uniform(1.35, 2.3)
    excerpt = excerpts.draw(rng, _EXCERPT, _EXCERPT // 3, speed)
    x, beats, known = excerpt.scaled, excerpt.position, excerpt.known(np.arange(_EXCERPT))
    real = not excerpt.record.simulated
    if rng.random() < 0.35:
        x = on_other_leads(x, rng)
        x /= np.maximum(_height(x), 0.4)
    if rng.random() < 0.3 and real:
        x = x * _wave_gains(beats, rng)
    if rng.random() < 0.12 and real:
        x, beats = _with_pauses(x, beats, rng)
        x = x + noise.draw(rng, _EXCERPT) * log_uniform(rng, 0.003, 0.03)
    if rng.random() < 0.05:
        x = x + _pacing_spikes(beats, rng)
    if rng.random() < 0.04:
        # No heart in it at all.
        x, beats = noise.draw(rng, _EXCERPT) * log_uniform(rng, 0.02, 0.5), beats[:0]
    x = _with_lead_faults(x, noise, rng)

    steps = np.arange(CONTEXT + STEP // 2, _EXCERPT - CONTEXT, STEP)
    distance = np.abs(steps[:, None] - beats).min(axis=1, initial=np.inf)
    weight = ((distance <= _ON_BEAT) | (distance > _OFF_BEAT)) & known[steps]
    return x, distance <= _ON_BEAT, weight


def _height(x: np.ndarray) -> np.ndarray:
    return np.sort(np.abs(x).reshape(2, -1, WINDOW).max(axis=2), axis=1)[:, [_EXCERPT // WINDOW // 2]]


def _wave_gains(beats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Gains (2, samples) that shrink the QRS against its P and T waves, or single beats against the rest."""
    if rng.random() < 0.6:
        qrs = smooth(_marked(beats, -11, 13), 7)
        return 1 + (rng.uniform(1, 4, (2, 1)).astype(np.float32) - 1) * (1 - qrs)
    odd = smooth(_marked(beats[rng.random(len(beats)) < 0.2], -14, 45), 9)
    return 1 + odd * (np.array([[log_uniform(rng, 0.25, 3)], [log_uniform(rng, 0.1, 3)]], np.float32) - 1)


def _marked(beats: np.ndarray, before: int, after: int) -> np.ndarray:
    marked = np.zeros(_EXCERPT, np.float32)
    for beat in beats.astype(int):
        marked[max(beat + before, 0) : max(beat + after, 0)] = 1
    return marked


def _with_pauses(x: np.ndarray, beats: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Beats taken out, with or without their P waves, so that rhythm alone never makes a beat."""
    if len(beats) < 4:
        return x, beats
    order = np.arange(len(beats))
    first = rng.integers(len(beats))
    dropped = [
        rng.random(len(beats)) < 0.15,
        order % rng.integers(2, 4) > 0,
        (order >= first) & (order < first + rng.integers(2, 14)),
    ][rng.integers(3)]
    dropped[-1] = False
    lead_in = rng.choice([13, 30])
    silent = np.zeros(_EXCERPT, np.float32)
    for i in np.flatnonzero(dropped):
        until = max(beats[i + 1] - 30, min(beats[i] + 50, beats[i + 1] - 13))
        silent[max(int(beats[i]) - lead_in, 0) : max(int(until), 0)] = 1
    silent = smooth(silent, 5)
    # The silence is bridged at the level of its edges: a step would be a wave of its own.
    heard = np.flatnonzero(silent < 0.01)
    if not len(heard):
        return x, beats
    level = np.stack([np.interp(_TIME, heard, lead[heard]) for lead in smooth(x, 3)]).astype(np.float32)
    return x * (1 - silent) + level * silent, beats[~dropped]


def _pacing_spikes(beats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    spikes = np.zeros(_EXCERPT, np.float32)
    for delay in (rng.uniform(5, 10), rng.uniform(18, 32))[rng.integers(2) :]:
        for at in beats - delay:
            near = slice(max(int(at) - 5, 0), max(int(at) + 6, 0))
            spikes[near] += np.sinc((_TIME[near] - at) * 0.63) * np.exp(-(((_TIME[near] - at) / 3.5) ** 2))
    return spikes * rng.normal(0, 1.2, (2, 1)).astype(np.float32)


def _with_lead_faults(x: np.ndarray, noise: NoiseBank, rng: np.random.Generator) -> np.ndarray:
    """Noise, fading, a dead or a single lead, and an amplitude that is only roughly known."""
    if rng.random() < 0.6:
        x = x + noise.disturbance(rng, _EXCERPT, 0.65)
    if rng.random() < 0.06:
        size = log_uniform(rng, 0.1, 1.2) * rng.uniform(0.2, 1, (2, 1))
        x = x + rhythmic_movement(rng, _EXCERPT) * bursts(rng, _EXCERPT, log_uniform(rng, 2, 15)) * size
    fault, lead = rng.random(), rng.integers(2)
    if fault < 0.05:
        x[lead] = noise.draw(rng, _EXCERPT)[0] * 0.4
    elif fault < 0.12:
        x[lead] *= 1 - bursts(rng, _EXCERPT, 5) if rng.random() < 0.5 else 0
    elif fault < 0.2:
        x[lead] = x[1 - lead]
    elif fault < 0.28:
        x *= 1 - bursts(rng, _EXCERPT, 4) * rng.uniform(0.3, 0.95, (2, 1)).astype(np.float32)
    if rng.random() < 0.6:
        x /= np.maximum(_height(x), 0.5)
    return x * np.exp(rng.normal(0, 0.25, (2, 1))).astype(np.float32)
