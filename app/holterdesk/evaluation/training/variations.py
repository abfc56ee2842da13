"""Real records, varied: the same labels, as another recorder or another heart would give them."""

from dataclasses import replace

import numpy as np

from holterdesk.analysis.detection.conditioning import WORKING_FS
from holterdesk.analysis.labels import N, S, classes_of
from holterdesk.evaluation.training.material import Material
from holterdesk.evaluation.training.noise import NoiseBank, log_uniform
from holterdesk.evaluation.training.simulation.block import block_at_times, late_wave
from holterdesk.evaluation.training.simulation.sinus_node import SinusNode

_NOISE_STRETCH = 40 * WORKING_FS
# Working samples from the centre of a beat: its QRS complex and its T wave, but not its P wave.
_AT = np.arange(-9, 50)
_FADE = np.clip((_AT + 9) / 4, 0, 1) * np.clip((50 - _AT) / 12, 0, 1)
# The heart is at rest from this long after one beat until this long before the next.
_REST_FROM, _REST_UNTIL = round(0.42 * WORKING_FS), round(0.28 * WORKING_FS)


def varied(record: Material, noise: NoiseBank, rng: np.random.Generator) -> tuple[Material, float]:
    """The record on other leads and with noise, and the rate to play it at."""
    x = record.scaled.copy()
    if rng.random() < 0.5:
        angle = rng.uniform(0, 2 * np.pi, 2)
        x = np.column_stack([np.cos(angle), np.sin(angle)]).astype(np.float32) @ x
    noisy_share, strongest = rng.choice([0.05, 0.2, 0.6]), log_uniform(rng, 0.12, 0.6)
    for start in range(0, x.shape[1] - _NOISE_STRETCH, _NOISE_STRETCH):
        if rng.random() < noisy_share:
            x[:, start : start + _NOISE_STRETCH] += noise.disturbance(rng, _NOISE_STRETCH, strongest)
    fault, lead = rng.random(), rng.integers(2)
    if fault < 0.1:
        x = x[[lead]]
    elif fault < 0.2:
        start = int(rng.integers(x.shape[1]))
        lost = x[lead, start : start + rng.integers(x.shape[1])]
        lost[:] = 0 if fault < 0.15 else 0.3 * noise.draw(rng, len(lost))[0]
    fs = WORKING_FS * (1 if record.simulated else log_uniform(rng, 0.85, 1.18))
    return replace(record, scaled=x, height_mv=record.height_mv[: len(x)]), fs


def with_sinus_arrhythmia(record: Material, rng: np.random.Generator) -> Material:
    """The rest before each beat is drawn out as a young sinus node would; early beats have none.

    A fast heart has too little rest, and stays as it is.
    """
    rr = np.diff(record.position)
    rest = rr - _REST_FROM - _REST_UNTIL
    if np.quantile(rest, 0.2) <= 2:
        return record
    node = SinusNode(rng, 1.0, young=True)
    wanted = np.empty(len(rr))
    for i, seconds in enumerate(rr / WORKING_FS):
        wanted[i] = node.rr_s
        node.advance(seconds)
    resting = (rest > 2) & (classes_of(record.symbol[1:]) == N)
    # Whole samples, so that the beats themselves are not blurred.
    added = np.rint(rr * np.maximum(wanted / np.quantile(wanted, 0.03) - 1, 0))[resting]
    old = np.column_stack([record.position[:-1] + _REST_FROM, record.position[1:] - _REST_UNTIL])[resting]
    new = old + np.cumsum(added)[:, None] - added[:, None] * [1, 0]
    n = record.scaled.shape[1]
    old, new = np.r_[0, old.ravel(), n], np.r_[0, new.ravel(), n + added.sum()]
    source = np.interp(np.arange(int(new[-1])), new, old)
    scaled = np.array([np.interp(source, np.arange(n), lead) for lead in record.scaled], np.float32)
    unmarked = np.interp(record.unmarked, old, new).astype(np.int64)
    return replace(record, scaled=scaled, position=np.interp(record.position, old, new), unmarked=unmarked)


def with_intermittent_block(record: Material, rng: np.random.Generator) -> Material:
    """Conducted beats turn wide for a while and narrow again, after their own P waves."""
    x, centre = record.scaled.copy(), np.rint(record.position).astype(np.int64)
    blocked = block_at_times(np.diff(centre, prepend=0), rng) & (classes_of(record.symbol) <= S)
    at = centre[blocked & (centre + _AT[0] >= 0) & (centre + _AT[-1] < x.shape[1]), None] + _AT
    beats = x[:, at] - x[:, at[:, :1]]
    turn = rng.normal(0, 0.3, (2, 2)) - rng.uniform(0, 0.4) * np.eye(2)
    x[:, at] += (np.tensordot(turn, beats, 1) + late_wave(_AT, rng)[:, None]) * _FADE
    return replace(record, scaled=x)
