import numpy as np
import pytest

from holterdesk.analysis.rhythm.reader import STEP
from holterdesk.analysis.rhythm.track import VENTRICULAR, Rhythm
from holterdesk.analysis.rhythm.weighing import shipped_trees, weighed_track
from holterdesk.evaluation.training.simulation.oscillations import oscillation

STEPS = 40


def weighed(mv, chance_of_vf, height_mv=1.0):
    track = np.zeros((STEPS, len(Rhythm)), np.float32)
    track[:, Rhythm.VF], track[:, Rhythm.ORGANISED] = chance_of_vf, 1 - chance_of_vf
    result = weighed_track(track, mv.astype(np.float32), np.full(len(mv), height_mv), shipped_trees())
    np.testing.assert_allclose(result.sum(axis=1), 1, atol=1e-4)
    return result[8:-8].mean(axis=0)


def fibrillation(rms_mv):
    return rms_mv * oscillation(np.random.default_rng(0), STEPS * STEP, 5.5, 1, 0.25)


@pytest.mark.parametrize("leads", [1, 2])
def test_the_trees_tip_a_doubtful_network_the_right_way(leads):
    beats = np.tile(np.exp(-0.5 * (np.arange(STEPS * STEP) % 100 - 50) ** 2 / 2), (leads, 1))
    assert weighed(fibrillation(0.4)[:leads], 0.5)[VENTRICULAR].sum() > 0.7
    assert weighed(beats, 0.5)[VENTRICULAR].sum() < 0.3


@pytest.mark.parametrize(
    ("rms_mv", "height_mv", "rhythm"),
    [(0.3, 1, Rhythm.VF), (0.015, 1, Rhythm.ASYSTOLE), (0.015, 0.1, Rhythm.VF)],
)
def test_fibrillation_under_a_tenth_of_a_millivolt_is_asystole_unless_the_gain_is_low(
    rms_mv, height_mv, rhythm
):
    assert weighed(fibrillation(rms_mv), 0.999, height_mv).argmax() == rhythm
