"""Simulated patients, composed of real beats in new rhythms.

The training records hold few S runs, little fibrillation, two pacemakers and no young hearts. Without more of
each, the classifier would learn those few patients instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterdesk.analysis.centring import cut
from holterdesk.analysis.conditioning import WORKING_FS, condition, smooth
from holterdesk.analysis.labels import N, V, classes_of
from holterdesk.evaluation.training.material import Material
from holterdesk.evaluation.training.noise import NoiseBank, log_uniform
from holterdesk.evaluation.training.rhythms import plan_rhythm

_BEFORE, _AFTER = 42, 66
_AT = np.arange(-_BEFORE, _AFTER, dtype=np.float32)
# Everything up to 70 ms before the centre of a narrow QRS belongs to the atria.
_ATRIAL = np.clip((-_AT - 8) / 4, 0, 1)
_TAPER = np.clip((_AT + _BEFORE) / 8, 0, 1) * np.clip((_AFTER - _AT) / 14, 0, 1)


@dataclass(frozen=True, eq=False)
class Donor:
    """Real beats (beats, 2, samples) of one patient, each with room around it."""

    normal: np.ndarray
    ventricular: np.ndarray


def donor_of(record: Material) -> Donor:
    near = np.rint(record.position).astype(np.int64)
    pieces = cut(record.scaled, near - _BEFORE, _BEFORE + _AFTER).transpose(1, 0, 2)
    pieces = pieces - pieces[..., _BEFORE - 13 : _BEFORE - 10].mean(axis=-1, keepdims=True)
    classes = classes_of(record.symbol)
    before, after = np.diff(near, prepend=near[0]), np.diff(near, append=near[-1])
    normal = (classes == N) & (np.minimum(before, after) >= np.median(before) * 0.9)
    return Donor(pieces[normal], pieces[(classes == V) & (after > 0.6 * WORKING_FS)])


def compose(donors: Sequence[Donor], noise: NoiseBank, rng: np.random.Generator) -> Material:
    """About a quarter of an hour of one simulated patient."""
    with_normal = [donor.normal for donor in donors if len(donor.normal) >= 4]
    with_ventricular = [donor.ventricular for donor in donors if len(donor.ventricular) >= 15]
    # Long records vary more from beat to beat, so they are drawn as often as all the short ones.
    long = [beats for beats in with_normal if len(beats) > 100]
    pool = long if rng.random() < 0.5 else with_normal
    normal = pool[rng.integers(len(pool))]
    normal = normal[rng.integers(max(len(normal) - 150, 1)) :][:150]

    def wide_focus() -> np.ndarray:
        beats = with_ventricular[rng.integers(len(with_ventricular))]
        distance = ((beats - beats[rng.integers(len(beats))]) ** 2).sum(axis=(1, 2))
        beats = beats[np.argsort(distance)[: max(len(beats) // 8, 3)]] * np.clip((_AT + 22) / 8, 0, 1)
        height = np.abs(beats.mean(axis=0)).max(axis=1, keepdims=True) + 0.2
        return beats / height * np.exp(rng.normal(0.25, 0.4, (2, 1))) * rng.choice([-1, 1], (2, 1))

    paced = rng.random() < 0.05
    foci = [wide_focus() for _ in range(3)]
    p_waves = _p_waves(normal, rng)
    conducted = normal * (1 - _ATRIAL)
    blocked = _bundle_branch_block(conducted, rng)
    if rng.random() < 0.4:
        # Left bundle branch block looks just like a ventricular or a paced beat; its P wave tells it apart.
        blocked = wide_focus() * 0.8
        blocked = 0.7 * blocked.mean(axis=0) + 0.3 * blocked
    if rng.random() < 0.3:
        # A focus near the conduction system gives beats that differ only a little.
        foci[0] = conducted.mean(axis=0) + rng.uniform(0.35, 0.8) * (foci[0] - conducted.mean(axis=0))
    if paced:
        spike = np.sinc((_AT + rng.uniform(6, 12)) * 0.63) * np.exp(-(((_AT + 9) / 6) ** 2))
        foci[2] = foci[2] + spike * rng.normal(0, 0.35, (2, 1))
    plan = plan_rhythm(rng, paced)
    in_block = np.repeat(rng.random(len(plan)) < rng.choice([0, 0.5, 1], p=[0.72, 0.08, 0.2]), 70)
    # Beats that come sooner than this find a bundle branch still refractory.
    early_s = [beat.rr_s for beat in plan if beat.symbol == "A"]
    refractory_s = np.quantile(early_s, rng.random()) if early_s and rng.random() < 0.4 else 0
    aberrant = _bundle_branch_block(conducted, rng)

    position = _BEFORE + np.cumsum([beat.rr_s for beat in plan]) * WORKING_FS
    x = np.zeros((2, int(position[-1]) + 2 * _AFTER), np.float32)
    breath = 1 + rng.uniform(0, 0.15, (2, 1)) * np.sin(position / WORKING_FS * rng.uniform(1, 2))
    for i, beat in enumerate(plan):
        source = blocked if in_block[i] else conducted
        wave = source[i % len(source)] * breath[:, [i]]
        if beat.symbol in "VF/E":
            focus = foci[beat.ventricular_focus]
            share = rng.uniform(0.2, 0.6) if beat.symbol == "F" else 1
            wave = share * focus[rng.integers(len(focus))] + (1 - share) * wave
        elif beat.symbol == "A" and beat.rr_s < refractory_s:
            other = conducted if in_block[i] else aberrant
            wave = wave + rng.uniform(0.3, 1) * (other[i % len(other)] - wave)
        if beat.atrial_focus is not None:
            # A wide complex starts sooner before its centre, and so does its P wave.
            wave = wave + np.roll(p_waves[beat.atrial_focus][i % len(normal)], -4 * in_block[i], axis=1)
        if beat.symbol == "x":
            wave = p_waves[0][i % len(normal)]
        _add(x, wave * _TAPER, position[i], beat.rr_s)

    fibrillating = [beat.atrial_focus is None and beat.symbol == "N" for beat in plan]
    envelope = np.interp(np.arange(x.shape[1]), position, smooth(np.array(fibrillating, np.float32), 3))
    phase = (
        np.cumsum(rng.uniform(4, 8) + 8 * smooth(rng.normal(size=x.shape[1]), 40)) * 2 * np.pi / WORKING_FS
    )
    x += (
        envelope * (np.sin(phase) + 0.3 * np.sin(2 * phase)) * rng.normal(0, rng.choice([0.03, 0.08]), (2, 1))
    )
    x += noise.draw(rng, x.shape[1]) * log_uniform(rng, 0.003, 0.03)
    symbol = np.array([beat.symbol for beat in plan])
    scaled = condition(x.T, WORKING_FS).mv
    return Material(scaled, position[symbol != "x"], symbol[symbol != "x"], np.empty((0, 2), np.int64))


def _add(x: np.ndarray, wave: np.ndarray, position: float, rr_s: float) -> None:
    """Lay a beat into the signal. The T wave comes sooner at a faster rate."""
    whole = int(position)
    at = _AT - (position - whole)
    at = at + np.maximum(at - 10, 0) * (np.clip(0.7 / rr_s, 1, 2.5) ** 0.3 - 1)
    for lead in range(2):
        x[lead, whole - _BEFORE : whole + _AFTER] += np.interp(at, _AT, wave[lead], right=0)


def _p_waves(normal: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """The patient's own P waves, then those of two ectopic foci, which differ a little or a lot."""
    own = normal * _ATRIAL
    mean = own.mean(axis=0)
    foci = [own]
    for _ in range(2):
        moved = np.roll(mean, rng.integers(-3, 6), axis=1) * rng.uniform(-0.8, 1.2, (2, 1))
        bump = np.exp(-0.5 * ((_AT + rng.uniform(12, 24)) / rng.uniform(2, 3.5)) ** 2) * rng.normal(
            0, 0.06, (2, 1)
        )
        foci.append(own + rng.uniform(0.4, 1) * ((moved + bump) * _ATRIAL - mean))
    return foci


def _bundle_branch_block(conducted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The same onset, then a slow late wave, and a T wave that points away from it."""
    late = np.exp(-0.5 * ((_AT - rng.uniform(4, 8)) / rng.uniform(2, 3.5)) ** 2)
    t_wave = np.exp(-0.5 * ((_AT - 33) / 8) ** 2)
    return conducted * rng.uniform(0.5, 1, (2, 1)) + (late - 0.25 * t_wave) * rng.normal(0, 0.6, (2, 1))
