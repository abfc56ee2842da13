import numpy as np

from holterdesk.analysis.rhythm.marching import beats_march_through

AT = np.arange(3600)
ONSET, END = 1200, 3000


def complexes(beats):
    return np.exp(-0.5 * (AT - beats[:, None]) ** 2 / 1.5).sum(axis=0)


def marches(beats, added):
    mv = complexes(beats) + added * ((AT >= ONSET) & (AT < END))
    return beats_march_through(mv[None].astype(np.float32), beats.astype(float), ONSET, END)


def test_beats_that_keep_their_pace_through_an_oscillation_show_it_to_be_movement():
    assert marches(np.arange(50, 3550, 100), 0.5 * np.sin(2 * np.pi * AT / 34.3))


def test_an_oscillation_whose_own_complexes_match_is_not_movement():
    assert not marches(np.arange(50, 3550, 100), 0.5 * np.sin(2 * np.pi * AT / 50))


def test_a_tachycardia_that_had_already_begun_does_not_march_through_itself():
    assert not marches(np.arange(50, 3550, 42), 0)
    assert not marches(np.arange(50, 3550, 66), 0)
