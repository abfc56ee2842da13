"""Lays a simulated patient's waves into a signal, and labels it.

The training records hold few dangerous rhythms, few S runs, four pacemakers and no young hearts. Without
more of each, the networks would learn those few patients instead.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from holterdesk.analysis.detection.conditioning import WINDOW, WORKING_FS, condition, smooth
from holterdesk.analysis.detection.shapes import centred
from holterdesk.analysis.rhythm.reader import STEP
from holterdesk.analysis.rhythm.track import Rhythm
from holterdesk.analysis.spans import Spans, inside, lengths, merge_spans, spans_where
from holterdesk.evaluation.training.material import SIMULATED_ATRIA, Material
from holterdesk.evaluation.training.noise import NoiseBank, log_uniform
from holterdesk.evaluation.training.rhythm_labels import (
    ORGANISED,
    VT,
    RhythmLabels,
    with_runs_and_silences,
    with_soft_edges,
)
from holterdesk.evaluation.training.simulation import oscillations
from holterdesk.evaluation.training.simulation.atrial import plan_atrial_rhythms
from holterdesk.evaluation.training.simulation.donors import AFTER, AT, BEFORE, Donors
from holterdesk.evaluation.training.simulation.patient import SimulatedPatient
from holterdesk.evaluation.training.simulation.planned import NO_QRS, OSCILLATION, SPIKE, PlannedBeat
from holterdesk.evaluation.training.simulation.rhythms import plan_rhythm

_LATEST_P_S = 0.35  # a later one is lost in the T wave
_MARGIN = 2 * BEFORE + AFTER
# The T wave begins about this many samples after the centre of the QRS.
_ST_FROM = 9
# The energy of a QRS complex's slope against its own: most conducted beats lie above the first bound, and
# most ventricular ones below the second.
_WIDE, _NARROW = 0.2, 0.3
_FAST_S = 0.6


def compose(
    donors: Donors, noise: NoiseBank, rng: np.random.Generator, seconds: float = 900, eventful: bool = False
) -> Material:
    """About `seconds` of one simulated patient; see `plan_rhythm`."""
    plan = plan_rhythm(rng, rng.random() < (0.1 if eventful else 0.05), seconds, eventful)
    return render(plan, donors, noise, rng, own_p_waves=not eventful or rng.random() < 0.4)


def compose_atrial(donors: Donors, noise: NoiseBank, rng: np.random.Generator, seconds: float) -> Material:
    """About `seconds` of one simulated patient; see `plan_atrial_rhythms`."""
    material = render(plan_atrial_rhythms(rng, seconds), donors, noise, rng, own_p_waves=rng.random() < 0.7)
    return replace(material, source=SIMULATED_ATRIA)


def render(
    plan: Sequence[PlannedBeat], donors: Donors, noise: NoiseBank, rng: np.random.Generator, own_p_waves: bool
) -> Material:
    """The signal and the labels of a plan. Without `own_p_waves`, the donor may be in AF or paced."""
    position = _MARGIN + np.cumsum([beat.rr_s for beat in plan]) * WORKING_FS
    symbol = np.array([beat.symbol for beat in plan])
    is_qrs = ~np.isin(symbol, [NO_QRS, SPIKE, OSCILLATION])
    rr_s = np.interp(position, position[is_qrs], np.diff(position[is_qrs], prepend=0) / WORKING_FS)
    patient = SimulatedPatient(donors, plan, rr_s, rng, own_p_waves)
    x = np.zeros((2, -(-(int(position[-1]) + _MARGIN) // WINDOW) * WINDOW), np.float32)

    breath = 1 + rng.uniform(0, 0.15, (2, 1)) * np.sin(position / WORKING_FS * rng.uniform(1, 2))
    # QT shortens as the rate rises, in some hearts more than in others.
    pace = np.clip(patient.donor.rr_s / smooth(np.minimum(rr_s, 1.5), 3), 0.8, 4) ** rng.uniform(0.15, 0.55)
    misleading = np.zeros(len(plan), bool)
    p_waves = []
    for i, beat in enumerate(plan):
        if is_qrs[i]:
            wave = patient.ventricular(i, beat)
            _add(x, wave * breath[:, [i]], position[i], pace[i])
            misleading[i] = rr_s[i] < _FAST_S and _looks_like_its_opposite(wave, beat.symbol)
        elif beat.symbol == SPIKE:
            _add(x, patient.spike, position[i])
        if beat.atrial_focus is not None and beat.p_late_s <= _LATEST_P_S:
            wave, before = patient.atrial(i, beat.atrial_focus)
            p_waves.append(position[i] + before + beat.p_late_s * WORKING_FS)
            _add(x, wave, p_waves[-1])

    step_of_sample = np.minimum(np.searchsorted(position, np.arange(x.shape[1])), len(plan) - 1)
    rhythm = np.array([beat.rhythm for beat in plan])[step_of_sample]
    x += _atrial_waves(plan, position, rhythm, patient, rng)
    oscillating = merge_spans(spans_where(symbol[step_of_sample] == OSCILLATION))
    _add_oscillations(x, oscillating, rhythm, rng)
    if "/" in symbol or rng.random() < 0.04:
        # A pacemaker that does not sense VT or VF goes on firing.
        fast = merge_spans(
            oscillating, spans_where((symbol == "V")[step_of_sample] & (rr_s < _FAST_S)[step_of_sample])
        )
        fires = np.arange(_MARGIN, position[-1], rng.uniform(0.7, 1.1) * WORKING_FS)
        for at in fires[inside(fast[lengths(fast) > 3 * WORKING_FS], fires)]:
            _add(x, patient.spike, at)
    x += noise.draw(rng, x.shape[1]) * log_uniform(rng, 0.002, 0.03)
    x += rng.standard_normal(x.shape, np.float32) * log_uniform(rng, 0.001, 0.015)

    allowed = with_runs_and_silences(1 << rhythm[STEP // 2 :: STEP], position[is_qrs], symbol[is_qrs])
    doubt = np.interp(
        (np.arange(len(allowed)) + 0.5) * STEP, position[is_qrs], smooth(1.0 * misleading[is_qrs], 9)
    )
    allowed[(doubt > 0.8) & (allowed & (VT | ORGANISED) > 0)] |= VT | ORGANISED
    return Material(
        condition(x.T, WORKING_FS).mv,
        patient.donor.height_mv,
        position[is_qrs],
        symbol[is_qrs],
        oscillating,
        RhythmLabels(with_soft_edges(allowed)),
        "simulated",
        np.sort(p_waves),
    )


def _looks_like_its_opposite(wave: np.ndarray, symbol: str) -> bool:
    """Whether it is a wide beat of an SVT or a narrow one of a VT, which no strip by itself can tell."""
    qrs = centred(wave[:, BEFORE - 12 : BEFORE + 14])
    sharpness = np.square(np.diff(qrs)).sum() / (np.square(qrs).sum() + 1e-9)
    return bool(sharpness < _WIDE) if symbol == "A" else symbol == "V" and bool(sharpness > _NARROW)


def _add(x: np.ndarray, wave: np.ndarray, position: float, pace: float = 1.0) -> None:
    """Lay a wave into the signal. Its T wave passes `pace` times as fast."""
    whole = int(position)
    at = AT - (position - whole)
    at = at + np.maximum(at - _ST_FROM, 0) * (pace - 1)
    for lead in range(2):
        x[lead, whole - BEFORE : whole + AFTER] += np.interp(at, AT, wave[lead], right=0)


def _atrial_waves(
    plan: Sequence[PlannedBeat],
    position: np.ndarray,
    rhythm: np.ndarray,
    patient: SimulatedPatient,
    rng: np.random.Generator,
) -> np.ndarray:
    """Fibrillatory or flutter waves, for the samples whose `rhythm` has them."""
    length, waves = len(rhythm), np.zeros((2, len(rhythm)))
    if (fibrillating := rhythm == Rhythm.AF).any():
        waves = oscillations.oscillation(rng, length, rng.uniform(4.5, 8.5), rng.uniform(0.7, 1.4), 0.35)
        waves *= smooth(1.0 * fibrillating, 15) * rng.normal(0, rng.choice([0.015, 0.04, 0.07]), (2, 1))
    if (fluttering := rhythm == Rhythm.ATRIAL_FLUTTER).any():
        counted = [beat for beat in plan if beat.flutter_waves and beat.symbol == "N"] or plan
        period_s = np.median([beat.rr_s / max(beat.flutter_waves, 1) for beat in counted])
        # Conducted beats keep their place on the wave, which fixes its phase.
        cycles = np.cumsum([beat.rr_s / period_s for beat in plan])
        whole = np.cumsum([beat.flutter_waves or beat.rr_s / period_s for beat in plan])
        phase = np.interp(np.arange(length), position, whole + smooth(cycles - whole, 3) * 0.5)
        waves = waves + patient.flutter_waves(phase, period_s) * smooth(1.0 * fluttering, 15)
    return waves


def _add_oscillations(x: np.ndarray, spans: Spans, rhythm: np.ndarray, rng: np.random.Generator) -> None:
    for start, end in spans:
        fibrillation = rhythm[start] == Rhythm.VF
        make = oscillations.ventricular_fibrillation if fibrillation else oscillations.sinusoidal_vt
        size = log_uniform(rng, 0.06 if fibrillation else 0.15, 1.0) * np.exp(rng.normal(0, 0.35, (2, 1)))
        at = np.arange(end - start)
        fade = np.clip(np.minimum(at - 15, end - start - at) / 20, 0, 1)
        x[:, start:end] += (
            make(rng, end - start) * size * fade * np.linspace(1, rng.uniform(0.5, 1.1), len(at))
        )
