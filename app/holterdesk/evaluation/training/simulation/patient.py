"""What one simulated patient's waves look like. Each is (2, samples), at the samples `donors.AT`."""

from collections.abc import Sequence

import numpy as np

from holterdesk.analysis.detection.conditioning import WORKING_FS
from holterdesk.evaluation.training.noise import log_uniform
from holterdesk.evaluation.training.simulation import oscillations
from holterdesk.evaluation.training.simulation.block import block_at_times, late_wave
from holterdesk.evaluation.training.simulation.donors import AT, P_REACH, Donors
from holterdesk.evaluation.training.simulation.planned import PACEMAKER_FOCUS, VT_FOCUS, PlannedBeat

# A wide complex starts this many samples sooner before its centre, and so does its P wave.
_WIDE_ONSET = 4
# In this share of flutter, as in its atypical forms, the signal is level between the waves.
_AS_P_WAVES = 0.45


class SimulatedPatient:
    """The waves for the steps of one plan, whose QRS complexes follow the last at `rr_s`."""

    def __init__(
        self,
        donors: Donors,
        plan: Sequence[PlannedBeat],
        rr_s: np.ndarray,
        rng: np.random.Generator,
        own_p_waves: bool,
    ) -> None:
        self._rng = rng
        self.donor = donor = donors.patient(rng, with_p=own_p_waves)
        atria = (
            donor if donor.p_waves is not None and rng.random() < 0.8 else donors.patient(rng, with_p=True)
        )
        assert atria.p_waves is not None
        self._p_waves = _p_waves(
            atria.p_waves * (log_uniform(rng, 0.6, 2.5) if rng.random() < 0.3 else 1), rng
        )
        self.atrial_spike = np.roll(pacing_spike(rng), 2) * rng.normal(0, 0.5, (2, 1)) * (rng.random() < 0.04)
        self._p_at = atria.p_at - (rng.uniform(2, 24) if rng.random() < 0.12 else 0)

        self._conducted = conducted = donor.conducted
        if rng.random() < 0.25:
            self._conducted = conducted = _with_other_t_wave(conducted, rng)
        if rng.random() < 0.06:
            # Drugs, potassium or a failing heart slow the conduction of every beat.
            self._conducted = conducted = _with_other_t_wave(_resized(conducted, rng.uniform(1.3, 2.2)), rng)
        self._blocked = _bundle_branch_block(conducted, rng)
        if rng.random() < 0.3:
            # Only its P wave tells left bundle branch block from a ventricular or a paced beat.
            wide = _resized(donors.focus(rng), rng.uniform(0.7, 1)) * 0.8
            self._blocked = 0.7 * wide.mean(axis=0) + 0.3 * wide
        self._in_block = np.full(len(plan), rng.random() < 0.17)
        if rng.random() < 0.13:
            self._in_block = block_at_times(rr_s, rng)
        self._foci = self._ventricular_foci(donors)

        # Beats that come sooner than this find a bundle branch still refractory.
        early_s = [beat.rr_s for beat in plan if beat.symbol == "A"]
        self._refractory_s = np.quantile(early_s, rng.random() ** 2) if early_s and rng.random() < 0.5 else 0
        self._aberrant = (_turned if rng.random() < 0.4 else _bundle_branch_block)(conducted, rng)
        # A run of wide beats is VT until shown otherwise, so only the first few of a run are aberrant.
        early = np.array([beat.symbol == "A" for beat in plan])
        self._place_in_run = np.arange(len(plan)) - np.maximum.accumulate(np.arange(len(plan)) * ~early)
        self._in_block = self._in_block[np.arange(len(plan)) - self._place_in_run]
        self._early_gain = rng.normal(1, 0.07, (2, 1))
        # The pacemaker wanders within the sinus node as the rate changes, and the P wave changes with it.
        log_rr = np.log(np.maximum(rr_s, 0.2))
        self._p_gain = np.exp((log_rr - np.median(log_rr)).clip(-0.4, 0.4) * rng.normal(-0.3, 0.4, (2, 1)))

    def _ventricular_foci(self, donors: Donors) -> list[np.ndarray]:
        rng, donor = self._rng, self.donor
        foci = [donors.focus(rng) for _ in range(VT_FOCUS + 1)]
        usual, nearness = (self._blocked if self._in_block[0] else self._conducted), rng.random()
        if donor.foci and rng.random() < 0.7:
            foci[0] = donor.foci[rng.integers(len(donor.foci))]
        elif nearness < 0.2:
            # A focus near the conduction system gives beats that differ only a little.
            foci[0] = usual.mean(axis=0) + rng.uniform(0.4, 0.8) * (foci[0] - usual.mean(axis=0))
        elif nearness < 0.33:
            foci[0] = _turned(usual, rng)
        foci[VT_FOCUS] = _resized(foci[VT_FOCUS], rng.uniform(1, 1.6))

        self.spike = pacing_spike(rng) * rng.normal(0, rng.choice([0.2, 0.6, 1.5]), (2, 1))
        if (paced := donors.paced(rng)) is not None and rng.random() < 0.3:
            foci[PACEMAKER_FOCUS] = paced * np.exp(rng.normal(0, 0.2, (2, 1)))
        atrial_spike = np.roll(self.spike, -rng.integers(16, 26), axis=1) * rng.choice([0, 0, 0.7])
        foci[PACEMAKER_FOCUS] = foci[PACEMAKER_FOCUS] + (self.spike + atrial_spike) * (rng.random() < 0.85)
        return foci

    def ventricular(self, i: int, beat: PlannedBeat) -> np.ndarray:
        """The QRS complex and the T wave of step `i`."""
        rng, source = self._rng, self._blocked if self._in_block[i] else self._conducted
        wave = source[i % len(source)]
        if beat.symbol in "VF/E":
            focus = self._foci[beat.ventricular_focus]
            own = focus[rng.integers(len(focus))]
            if beat.twist:
                own = np.cos(beat.twist) * own + np.sin(beat.twist) * self._foci[1][0]
            share = rng.uniform(0.2, 0.6) if beat.symbol == "F" else 1
            return share * own + (1 - share) * wave
        if beat.symbol == "A" and beat.rr_s < self._refractory_s and self._place_in_run[i] <= 6:
            other = self._conducted if self._in_block[i] else self._aberrant
            return wave + rng.uniform(0.3, 1) * (other[i % len(other)] - wave)
        return wave * (1 if beat.symbol == "N" else self._early_gain)

    def atrial(self, i: int, focus: int) -> tuple[np.ndarray, float]:
        """The P wave of step `i`, and the samples from the centre of its QRS complex to its peak."""
        p_waves = self._p_waves[focus]
        wave = p_waves[i % len(p_waves)] * (self._p_gain[:, [i]] if focus == 0 else 1)
        return wave + self.atrial_spike * (focus == 0), self._p_at - _WIDE_ONSET * self._in_block[i]

    def flutter_waves(self, phase: np.ndarray, cycle_s: float) -> np.ndarray:
        """(2, samples) at the `phase` in cycles: waves that run into each other, or a train of P waves."""
        rng = self._rng
        if rng.random() > _AS_P_WAVES:
            return (
                oscillations.flutter_waves(rng, phase)
                * log_uniform(rng, 0.025, 0.16)
                * rng.uniform(0.3, 1.3, (2, 1))
            )
        wave = self._p_waves[rng.choice([0, 0, 1])].mean(axis=0) * log_uniform(rng, 0.8, 2.5)
        at = (
            ((phase + rng.random()) % 1 - np.arange(2)[:, None])
            * cycle_s
            * WORKING_FS
            / rng.uniform(0.9, 1.4)
        )
        return np.array([np.interp(at, AT, lead).sum(axis=0) for lead in wave])


def pacing_spike(rng: np.random.Generator) -> np.ndarray:
    """As the working rate shows it, just before a QRS complex; some recorders ring or recover slowly."""
    since = AT + rng.uniform(6, 12)
    spike = np.sinc(since * 0.63) * np.exp(-((since / rng.uniform(2.5, 6)) ** 2))
    recovery = -np.exp(-np.maximum(since, 0) / log_uniform(rng, 1, 16)) * np.clip(since, 0, 1)
    return spike + rng.choice([0, 0, 0.15, 0.3, 0.6]) * recovery + rng.choice([0, 0, 1]) * np.gradient(spike)


def _p_waves(own: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """The patient's own P waves, then those of two ectopic foci, which differ a little or a lot."""
    mean, window = own.mean(axis=0), np.clip((P_REACH + 3 - np.abs(AT)) / 3, 0, 1)
    foci = [own]
    for _ in range(2):
        moved = np.roll(mean, rng.integers(-3, 5), axis=1) * rng.uniform(-0.8, 1.2, (2, 1))
        bump = np.exp(-0.5 * ((AT - rng.uniform(-3, 5)) / rng.uniform(2, 3.5)) ** 2) * rng.normal(
            0, 0.06, (2, 1)
        )
        foci.append(own + rng.uniform(0.4, 1) * ((moved + bump) * window - mean))
    return foci


def _with_other_t_wave(conducted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A taller or flatter T wave, and a raised or lowered ST segment."""
    st = np.clip((AT - 2) / 5, 0, 1) * np.clip((42 - AT) / 18, 0, 1) * rng.normal(0, 0.2, (2, 1))
    gain = 1 + np.clip((AT - 9) / 6, 0, 1) * (np.exp(rng.normal(0, 0.7, (2, 1))) - 1)
    return conducted * gain + st * (rng.random() < 0.5)


def _bundle_branch_block(conducted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The onset stays as it was."""
    return conducted * rng.uniform(0.5, 1, (2, 1)) + late_wave(AT, rng)


def _resized(beats: np.ndarray, width: float) -> np.ndarray:
    """With a QRS complex of `width` times its own."""
    at = AT - np.clip(AT, -8, 10) * (1 - 1 / width)
    return beats @ np.maximum(1 - np.abs(AT[:, None] - at), 0)


def _turned(conducted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Along another axis and a little wider, as when one fascicle is blocked or is itself the focus."""
    wider = _resized(conducted, rng.uniform(1.05, 1.5))
    turn = np.eye(2) + rng.normal(0, 0.45, (2, 2))
    return turn @ wider + rng.normal(0, 0.7, (2, 1)) * np.gradient(wider, axis=-1)
