"""The rhythms of simulated patients: which beat comes when."""

from dataclasses import dataclass, replace

import numpy as np

from holterdesk.evaluation.training.noise import log_uniform

_BEATS = 1100
_PACEMAKER_FOCUS = 2


@dataclass(frozen=True)
class PlannedBeat:
    rr_s: float
    symbol: str  # "x" is a P wave that is not conducted
    atrial_focus: int | None = 0  # 0 is the sinus node, 1 and 2 are ectopic; None has no P wave
    ventricular_focus: int = 0


def plan_rhythm(rng: np.random.Generator, paced: bool) -> list[PlannedBeat]:
    heart = _Heart(rng, paced)
    beats: list[PlannedBeat] = []
    while len(beats) < _BEATS:
        beats += heart.stretch()
    return beats


class _Heart:
    """One patient's habits, drawn once, and a sinus node that drifts and follows the breath."""

    def __init__(self, rng: np.random.Generator, paced: bool) -> None:
        def habit(chances: dict[float, float]) -> float:
            return float(rng.choice(list(chances), p=list(chances.values())))

        self.rng, self.paced = rng, paced
        self.base_s = log_uniform(rng, 0.52, 1.35) if rng.random() < 0.88 else rng.uniform(1.35, 2.1)
        self.sway = min(log_uniform(rng, 0.008, 0.16) * self.base_s, 0.17)
        self.breath_s = rng.uniform(3, 9)
        self.s_chance = habit({0: 0.3, 0.01: 0.25, 0.05: 0.2, 0.25: 0.15, 0.9: 0.1})
        self.v_chance = habit({0: 0.3, 0.01: 0.25, 0.05: 0.25, 0.25: 0.12, 0.9: 0.08})
        self.s_run, self.v_run = (
            habit({1: 0.4, 1.3: 0.2, 3: 0.2, 6: 0.2}),
            habit({1: 0.6, 1.3: 0.2, 2.5: 0.2}),
        )
        if rng.random() < 0.04:
            # A sick sinus node is slow, and leaves most of the beats to the atria.
            self.base_s, self.s_chance, self.s_run = rng.uniform(1.1, 2.0), 1.0, rng.uniform(2, 8)
        self.s_coupling_s = min(rng.uniform(0.55, 0.85) * self.base_s, rng.uniform(0.6, 0.9))
        self.v_coupling_s = min(rng.uniform(0.5, 0.9) * self.base_s, rng.uniform(0.45, 0.8))
        self.fusion_share = habit({0.01: 0.8, 0.4: 0.2})
        self.block_chance = habit({0: 0.8, 0.02: 0.15, 0.3: 0.05})
        self.escape_share = habit({0: 0.6, 0.7: 0.4})
        self.af_share = habit({0: 0.75, 0.4: 0.15, 1: 0.1})
        self.af_rr_s, self.af_spread = log_uniform(rng, 0.42, 1.1), rng.uniform(0.09, 0.3)
        self.flutter_s = rng.uniform(0.18, 0.26) if rng.random() < 0.3 else None  # in place of fibrillation
        self.svt_share, self.effort_share = habit({0: 0.85, 0.3: 0.15}), habit({0: 0.7, 0.4: 0.3})
        self.time_s = self.drift = 0.0

    def stretch(self) -> list[PlannedBeat]:
        """Some minutes of one underlying rhythm."""
        rng = self.rng
        if self.time_s and rng.random() < self.svt_share:
            rr_s = min(rng.uniform(0.3, 0.55), 0.75 * self._sinus_rr_s())
            wander = np.cumsum(rng.normal(0, 0.002, round(log_uniform(rng, 15, 700))))
            run = [PlannedBeat(rr_s * np.exp(each + rng.normal(0, 0.008)), "A", 1) for each in wander]
            return [*run, PlannedBeat(self._sinus_rr_s() * rng.uniform(1, 1.5), "N")]

        in_af, in_pacing = rng.random() < self.af_share, self.paced and rng.random() < 0.8
        activity, target, haste = rng.choice([0.2, 1, 1]), rng.normal(0, 0.1), log_uniform(rng, 0.02, 0.12)
        if rng.random() < self.effort_share:
            target = np.log(min(rng.uniform(0.34, 0.6) / self.base_s, 1))
        usual_block, unsteady = rng.choice([2, 2, 3, 4]), rng.choice([0.03, 0.2, 0.7])
        beats = []
        for _ in range(rng.integers(30, 200)):
            self.drift += haste * (target - self.drift) + rng.normal(0, 0.004 + 0.15 * self._present_sway())
            if in_pacing:
                rr_s = np.clip(self.base_s, 0.7, 1.0) * np.exp(0.2 * self.drift if self.sway > 0.07 else 0)
                plain = PlannedBeat(rr_s * rng.normal(1, 0.003), "/", None, _PACEMAKER_FOCUS)
            elif in_af and self.flutter_s:
                waves = usual_block if rng.random() > unsteady else rng.integers(2, 6)
                plain = PlannedBeat(waves * self.flutter_s + rng.normal(0, 0.01 + 0.04 * unsteady), "N", None)
            elif in_af:
                free_s = self.af_rr_s - 0.25
                rr_s = 0.25 + free_s * rng.lognormal(0, self.af_spread * self.af_rr_s / free_s)
                plain = PlannedBeat(min(rr_s, 3), "N", None)
            else:
                plain = PlannedBeat(self._sinus_rr_s(), "N")
            event = self._event(plain, activity)
            self.time_s += sum(beat.rr_s for beat in event)
            beats += event
        return beats

    def _present_sway(self) -> float:
        """Effort stills sinus arrhythmia."""
        return self.sway * np.exp(3 * min(self.drift, 0))

    def _sinus_rr_s(self) -> float:
        breath = np.sin(2 * np.pi * self.time_s / self.breath_s) + self.rng.normal(0, 0.15)
        return self.base_s * np.exp(self.drift + self._present_sway() * breath)

    def _event(self, plain: PlannedBeat, activity: float) -> list[PlannedBeat]:
        """The `plain` beat that was due, or what happens in its place."""
        sinus = plain.atrial_focus == 0
        if sinus and self.rng.random() < self.s_chance * activity:
            return self._atrial_event(plain)
        if self.rng.random() < self.v_chance * activity:
            return self._ventricular_event(plain)
        if sinus and self.rng.random() < self.block_chance:
            return self._pause(plain)
        return [plain]

    def _atrial_event(self, plain: PlannedBeat) -> list[PlannedBeat]:
        rng = self.rng
        focus = 1 + int(rng.random() < 0.15)
        length = rng.geometric(1 / self.s_run) if rng.random() < 0.98 else rng.integers(8, 60)
        first_s = min(self.s_coupling_s * np.exp(self.drift / 2 + rng.normal(0, 0.05)), 0.86 * plain.rr_s)
        run_s = first_s * rng.uniform(0.82, 1.08)
        intervals = [first_s, *(run_s * rng.normal(1, 0.03, length - 1))]
        run = [PlannedBeat(max(rr_s, 0.26), "A", focus) for rr_s in intervals]
        # A run suppresses the sinus node for longer than a single beat does.
        return [*run, replace(plain, rr_s=plain.rr_s * rng.uniform(1, 1.3 if length == 1 else 1.6))]

    def _ventricular_event(self, plain: PlannedBeat) -> list[PlannedBeat]:
        rng = self.rng
        focus, sinus = int(rng.random() < 0.15), plain.atrial_focus == 0
        if sinus and rng.random() < self.fusion_share:
            return [PlannedBeat(plain.rr_s * 0.97, "F", 0, focus), replace(plain, rr_s=plain.rr_s * 1.03)]
        length = rng.geometric(1 / self.v_run) if rng.random() < 0.985 else round(log_uniform(rng, 5, 150))
        first_s = max(min(self.v_coupling_s, 0.9 * plain.rr_s) * rng.normal(1, 0.05), 0.28)
        intervals = [first_s, *(rng.uniform(0.3, 0.65) * rng.normal(1, 0.04, length - 1))]
        pause_s = plain.rr_s * rng.uniform(1, 1.3)
        if length == 1 and sinus:
            interpolated = plain.rr_s - first_s > 0.4 and rng.random() < 0.3
            pause_s = plain.rr_s * (1.05 if interpolated else 2) - first_s
        return [*(PlannedBeat(rr_s, "V", None, focus) for rr_s in intervals), replace(plain, rr_s=pause_s)]

    def _pause(self, plain: PlannedBeat) -> list[PlannedBeat]:
        """A blocked P wave, a sinus pause, or the escape beats that end one."""
        rng = self.rng
        if rng.random() < self.escape_share:
            symbol, rr_s = "j" if rng.random() < 0.7 else "E", max(plain.rr_s * rng.uniform(1.2, 1.7), 1.0)
            escapes = [
                PlannedBeat(rr_s * rng.normal(1, 0.02), symbol, None) for _ in range(rng.geometric(0.4))
            ]
            return [*escapes, plain]
        # Only a block drops beats often, and it keeps the sinus node's pace.
        if rng.random() < 0.6 or self.block_chance > 0.1:
            return [replace(plain, symbol="x"), plain]
        return [replace(plain, rr_s=plain.rr_s * rng.uniform(1.4, 3))]
