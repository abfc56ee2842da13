"""Simulated patients who go from one atrial rhythm to the next, all at much the same ventricular rate.

Flutter with 2:1 conduction differs from SVT and sinus tachycardia only in the small waves between the beats.
A network finds that difference only if it sees them side by side, with the same QRS complex and T wave.
"""

from collections.abc import Callable

import numpy as np

from holterdesk.analysis.rhythm.track import Rhythm
from holterdesk.evaluation.training.noise import log_uniform
from holterdesk.evaluation.training.simulation.paroxysms import steady_intervals
from holterdesk.evaluation.training.simulation.planned import PlannedBeat

_CYCLE_S, _STRETCH_S = (0.17, 0.27), (12, 26)
_WAVES_A_BEAT = (2, 2, 2, 3, 4)

# Given a generator, the length of a flutter cycle, and the cycles between the beats, those beats.
_Stretch = Callable[[np.random.Generator, float, np.ndarray], list[PlannedBeat]]


def plan_atrial_rhythms(rng: np.random.Generator, seconds: float) -> list[PlannedBeat]:
    """At least `seconds` of one patient."""
    cycle_s = rng.uniform(*_CYCLE_S)
    beats: list[PlannedBeat] = []
    while sum(beat.rr_s for beat in beats) < seconds:
        waves = rng.choice(_WAVES_A_BEAT)
        stretch = list(_STRETCHES)[rng.choice(len(_STRETCHES), p=list(_STRETCHES.values()))]
        beats += stretch(rng, cycle_s, np.full(round(rng.uniform(*_STRETCH_S) / cycle_s / waves), waves))
    return beats


def _flutter(rng: np.random.Generator, cycle_s: float, waves: np.ndarray) -> list[PlannedBeat]:
    waves = np.where(
        rng.random(len(waves)) < rng.choice([0, 0, 0, 0.1, 0.6]), rng.integers(2, 5, len(waves)), waves
    )
    # The AV node delays each beat a little differently, and at 2:1 often long and short in turns.
    delay_s = rng.normal(0, log_uniform(rng, 0.001, 0.012), len(waves) + 1)
    delay_s[::2] += rng.choice([0, 0, 0.02]) * rng.random()
    return [
        PlannedBeat(
            count * cycle_s + later_s, "N", None, rhythm=Rhythm.ATRIAL_FLUTTER, flutter_waves=int(count)
        )
        for count, later_s in zip(waves, np.diff(delay_s), strict=True)
    ]


def _fibrillation(rng: np.random.Generator, cycle_s: float, waves: np.ndarray) -> list[PlannedBeat]:
    free_s = (waves * cycle_s - 0.23) * rng.lognormal(0, rng.uniform(0.25, 0.55), len(waves))
    return [PlannedBeat(min(0.25 + each, 2), "N", None, rhythm=Rhythm.AF) for each in free_s]


def _one_wave_a_beat(rng: np.random.Generator, cycle_s: float, waves: np.ndarray) -> list[PlannedBeat]:
    """Sinus rhythm or an atrial tachycardia, with a long or a short PR; or no P wave to be seen."""
    focus = (0, 0, 0, 1, 2, None, None)[rng.integers(7)]
    late_s = rng.uniform(-0.1, 0.03) * (rng.random() < 0.3)
    intervals = steady_intervals(rng, waves[0] * cycle_s * rng.uniform(0.92, 1.08), len(waves))
    return [PlannedBeat(each, "N", focus, p_late_s=late_s) for each in intervals]


_STRETCHES: dict[_Stretch, float] = {_flutter: 0.42, _one_wave_a_beat: 0.43, _fibrillation: 0.15}
