"""Simulated patients, composed of real beats in new rhythms.

The training records hold few S runs, little fibrillation, two pacemakers and no young hearts. Without more of
each, the classifier would learn those few patients instead.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from holterdesk.analysis.centring import cut
from holterdesk.analysis.conditioning import WORKING_FS, condition, smooth
from holterdesk.analysis.labels import N, V, classes_of
from holterdesk.evaluation.training.material import Material
from holterdesk.evaluation.training.noise import NoiseBank, log_uniform

_BEFORE, _AFTER = 42, 66
_AT = np.arange(-_BEFORE, _AFTER, dtype=np.float32)
# Everything up to 70 ms before the centre of a narrow QRS belongs to the atria.
_ATRIAL = np.clip((-_AT - 8) / 4, 0, 1)
_TAPER = np.clip((_AT + _BEFORE) / 8, 0, 1) * np.clip((_AFTER - _AT) / 14, 0, 1)
_BEATS = 900


@dataclass(frozen=True, eq=False)
class Donor:
    """Real beats (beats, 2, samples) of one patient, each with room around it."""

    normal: np.ndarray
    ventricular: np.ndarray


@dataclass(frozen=True)
class _Beat:
    rr_s: float
    symbol: str
    atrial_focus: int | None = 0  # 0 is the sinus node; None has no P wave
    ventricular_focus: int = 0


def donor_of(record: Material) -> Donor:
    near = np.rint(record.position).astype(np.int64)
    pieces = cut(record.scaled, near - _BEFORE, _BEFORE + _AFTER).transpose(1, 0, 2)
    pieces = pieces - pieces[..., _BEFORE - 13 : _BEFORE - 10].mean(axis=-1, keepdims=True)
    classes = classes_of(record.symbol)
    before, after = np.diff(near, prepend=near[0]), np.diff(near, append=near[-1])
    normal = (classes == N) & (np.minimum(before, after) >= np.median(before) * 0.9)
    return Donor(pieces[normal], pieces[(classes == V) & (after > 0.6 * WORKING_FS)])


def compose(donors: Sequence[Donor], noise: NoiseBank, rng: np.random.Generator) -> Material:
    """About twelve minutes of one simulated patient."""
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

    paced = rng.random() < 0.08
    foci = [wide_focus() for _ in range(3)]
    p_waves = _p_waves(normal, rng)
    conducted = normal * (1 - _ATRIAL)
    blocked = _bundle_branch_block(conducted, rng)
    if paced:
        spike = np.sinc((_AT + rng.uniform(6, 12)) * 0.63) * np.exp(-(((_AT + 9) / 6) ** 2))
        foci[2] = foci[2] + spike * rng.normal(0, 0.35, (2, 1))
    plan = list(_rhythm(rng, paced))
    in_block = np.repeat(rng.random(len(plan)) < rng.choice([0, 0.5, 1], p=[0.8, 0.1, 0.1]), 70)
    aberrancy = rng.choice([0, 0.3], p=[0.85, 0.15])

    position = _BEFORE + np.cumsum([beat.rr_s for beat in plan]) * WORKING_FS
    x = np.zeros((2, int(position[-1]) + 2 * _AFTER), np.float32)
    breath = 1 + rng.uniform(0, 0.15, (2, 1)) * np.sin(position / WORKING_FS * rng.uniform(1, 2))
    for i, beat in enumerate(plan):
        source = blocked if in_block[i] else conducted
        wave = source[i % len(source)] * breath[:, [i]]
        if beat.symbol in "VF/E":
            focus = foci[beat.ventricular_focus]
            share = rng.uniform(0.25, 0.55) if beat.symbol == "F" else 1
            wave = share * focus[rng.integers(len(focus))] + (1 - share) * wave
        elif beat.symbol == "A" and aberrancy and beat.rr_s < 0.55:
            wave = wave + rng.uniform(0, 0.7) * (blocked[i % len(blocked)] - wave)
        if beat.atrial_focus is not None:
            wave = wave + p_waves[beat.atrial_focus][i % len(normal)]
        if beat.symbol == "x":
            wave = p_waves[0][i % len(normal)]
        _add(x, wave * _TAPER, position[i], beat.rr_s)

    fibrillating = [beat.atrial_focus is None and beat.symbol == "N" for beat in plan]
    envelope = np.interp(np.arange(x.shape[1]), position, smooth(np.float32(fibrillating), 3))
    phase = (
        np.cumsum(rng.uniform(4.5, 8) + 8 * smooth(rng.normal(size=x.shape[1]), 40)) * 2 * np.pi / WORKING_FS
    )
    x += envelope * (np.sin(phase) + 0.3 * np.sin(2 * phase)) * rng.normal(0, 0.04, (2, 1))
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


def _rhythm(rng: np.random.Generator, paced: bool) -> Iterator[_Beat]:
    """Stretches of sinus rhythm, fibrillation or pacing, with this patient's own habits of ectopy."""
    base_s = log_uniform(rng, 0.5, 1.35) if rng.random() < 0.9 else rng.uniform(1.35, 2.1)
    sway = min(log_uniform(rng, 0.008, 0.16) * base_s, 0.17)
    breath_s = rng.uniform(3, 9)
    s_chance, v_chance = (
        rng.choice([0, 0.01, 0.05, 0.25, 0.9], p=[0.3, 0.25, 0.25, 0.12, 0.08]) for _ in range(2)
    )
    s_run, v_run = rng.choice([1, 1, 1.3, 3, 6]), rng.choice([1, 1, 1, 1.3, 2.5])
    s_coupling = min(rng.uniform(0.55, 0.85) * base_s, rng.uniform(0.6, 0.9))
    v_coupling = min(rng.uniform(0.5, 0.9) * base_s, rng.uniform(0.45, 0.8))
    block_chance = rng.choice([0, 0.02, 0.3], p=[0.85, 0.12, 0.03])
    af_share = rng.choice([0, 0.4, 1], p=[0.75, 0.15, 0.1])
    af_rr_s, af_spread = log_uniform(rng, 0.42, 1.1), rng.uniform(0.13, 0.3)
    time_s, drift, count = 0.0, 0.0, 0
    while count < _BEATS:
        in_af = rng.random() < af_share
        in_pacing = paced and rng.random() < 0.8
        activity = rng.choice([0.2, 1, 1])
        target = rng.normal(0, 0.1)
        for _ in range(rng.integers(30, 200)):
            drift += 0.08 * (target - drift) + rng.normal(0, 0.006 + 0.15 * sway)
            rr_s = base_s * np.exp(
                drift + sway * np.sin(2 * np.pi * time_s / breath_s) + rng.normal(0, 0.15 * sway)
            )
            focus = int(rng.random() < 0.15)
            if in_pacing:
                rr_s = np.clip(base_s, 0.7, 1.0) * np.exp(
                    rng.normal(0, 0.003) + (0.5 * drift if sway > 0.07 else 0)
                )
                plain = _Beat(rr_s, "/", None, 2)
            elif in_af:
                rr_s = 0.25 + (af_rr_s - 0.25) * rng.lognormal(0, af_spread * af_rr_s / (af_rr_s - 0.25))
                plain = _Beat(min(rr_s, 3), "N", None)
            else:
                plain = _Beat(rr_s, "N")
            sinus = plain.atrial_focus == 0

            beats = [plain]
            if sinus and rng.random() < s_chance * activity:
                length = rng.geometric(1 / s_run) if rng.random() < 0.98 else rng.integers(8, 60)
                first_s = min(s_coupling * np.exp(drift / 2 + rng.normal(0, 0.05)), 0.86 * rr_s)
                run_s = first_s * rng.uniform(0.82, 1.08)
                beats = [_Beat(first_s, "A", 1 + focus)]
                beats += [_Beat(run_s * rng.normal(1, 0.03), "A", 1 + focus) for _ in range(length - 1)]
                beats += [_Beat(rr_s * rng.uniform(1, 1.3), "N")]
            elif rng.random() < v_chance * activity:
                beats = _ventricular_event(rng, plain, min(v_coupling, 0.95 * rr_s), v_run, focus)
            elif sinus and rng.random() < block_chance:
                beats = (
                    [_Beat(rr_s, "x"), plain]
                    if rng.random() < 0.6
                    else [_Beat(rr_s * rng.uniform(1.4, 3), "N")]
                )
            time_s += sum(beat.rr_s for beat in beats)
            count += len(beats)
            yield from beats


def _ventricular_event(
    rng: np.random.Generator, plain: _Beat, coupling_s: float, mean_run: float, focus: int
) -> list[_Beat]:
    """A V beat, a fusion beat or a run, and the beat that ends its pause."""
    if plain.atrial_focus == 0 and rng.random() < 0.03:
        return [_Beat(plain.rr_s * 0.97, "F", 0, focus), plain]
    length = rng.geometric(1 / mean_run) if rng.random() < 0.985 else rng.integers(6, 70)
    first_s = max(coupling_s * rng.normal(1, 0.05), 0.28)
    run_s = rng.uniform(0.3, 0.65)
    beats = [_Beat(first_s, "V", None, focus)]
    beats += [_Beat(run_s * rng.normal(1, 0.04), "V", None, focus) for _ in range(length - 1)]
    pause_s = plain.rr_s * rng.uniform(1, 1.3)
    if length == 1 and plain.atrial_focus == 0:
        interpolated = plain.rr_s - first_s > 0.4 and rng.random() < 0.3
        pause_s = plain.rr_s * (1.05 if interpolated else 2) - first_s
    return [*beats, _Beat(pause_s, plain.symbol, plain.atrial_focus, plain.ventricular_focus)]
