"""Each family of features responds to its own kind of difference, and none to gain or polarity."""

from dataclasses import replace

import numpy as np
import pytest

from holterdesk.analysis.classification.features import beat_features
from holterdesk.analysis.classification.reference import find_anchors
from holterdesk.analysis.classification.timing import beat_timing, shifted
from holterdesk.analysis.detection.conditioning import WORKING_FS
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.detection.shapes import OFFSETS
from holterdesk.analysis.rhythm.track import Rhythm
from holterdesk.errors import HolterdeskError

BEATS, ODD, PLAIN = 300, 150, 100


def wave(at_s, width_s, height_mv):
    return height_mv * np.exp(-0.5 * ((OFFSETS / WORKING_FS - at_s) / width_s) ** 2)


def shape(p_mv=0.15, qrs_s=0.012, t_mv=0.3):
    return wave(-0.17, 0.02, p_mv) + wave(0, qrs_s, 1) + wave(0.27, 0.05, t_mv)


def simulated(rr_s=None, odd=None, rows=ODD, **columns):
    """A sinus rhythm of 75 bpm, in which some `rows` may have an `odd` shape."""
    rng = np.random.default_rng(0)
    time_s = np.cumsum((np.full(BEATS, 0.8) if rr_s is None else rr_s) + rng.normal(0, 0.01, BEATS))
    shapes = np.tile(shape(), (BEATS, 2, 1))
    if odd is not None:
        shapes[rows] = odd
    ones = np.ones(BEATS, np.float32)
    beats = Detections(
        sample=np.rint(time_s * 360).astype(np.int64),
        time_s=time_s,
        shapes=(shapes + rng.normal(0, 0.01, shapes.shape)).astype(np.float16),
        lead_weight=np.ones((BEATS, 2), np.float32),
        certainty=ones,
        lead_certainty=np.ones((BEATS, 2), np.float32),
        pacing_log_odds=-2 * ones,
        rhythms=np.eye(len(Rhythm), dtype=np.float16)[np.full(BEATS, Rhythm.ORGANISED)],
        ventricular_log_odds=-5 * ones,
        in_vt=np.zeros(BEATS, bool),
        atrial_rhythms=np.eye(3, dtype=np.float16)[np.zeros(BEATS, int)],
        p_certainty=ones,
        p_likeness=ones,
        pr_s=0.17 * ones,
        pp_s=np.diff(time_s, prepend=0).astype(np.float32),
        other_p_waves=0 * ones,
        after_break=np.zeros(BEATS, bool),
    )
    return replace(beats, **columns)


def features_of(beats):
    """By name; those of shape on the first lead."""
    found = beat_features(beats, find_anchors(beats))
    return dict(zip(found.shape_names, found.shape[:, 0].T, strict=True)) | dict(
        zip(found.rhythm_names, found.rhythm.T, strict=True)
    )


def intervals(*changes):
    rr_s = np.full(BEATS, 0.8)
    for rows, seconds in changes:
        rr_s[rows] = seconds
    return rr_s


def stands_out(values):
    """By how many standard deviations of the other beats the odd one differs from them."""
    others = np.delete(values, np.s_[ODD - 3 : ODD + 4])
    return (values[ODD] - others.mean()) / others.std()


MARKS = ("qrs_distance_local", "t_distance_local", "p_distance_local", "rr_vs_usual")


@pytest.mark.parametrize(
    ("beats", "responds"),
    [
        (simulated(odd=shape(qrs_s=0.02)), "qrs_distance_local"),
        (simulated(odd=shape(t_mv=-0.3)), "t_distance_local"),
        (simulated(odd=shape(p_mv=-0.15)), "p_distance_local"),
        (simulated(intervals((ODD, 0.55))), "rr_vs_usual"),
    ],
    ids=MARKS,
)
def test_a_change_of_one_wave_or_of_timing_shows_in_its_own_family_alone(beats, responds):
    found = features_of(beats)
    assert [name for name in MARKS if abs(stands_out(found[name])) > 4.5] == [responds]


def test_a_wide_complex_is_less_sharp_and_lasts_longer():
    found = features_of(simulated(odd=shape(qrs_s=0.035)))
    assert stands_out(found["qrs_sharpness_vs_local"]) < -5
    assert stands_out(found["qrs_spread_vs_local"]) > 5


def test_a_compensatory_pause_is_told_from_a_reset_sinus_node():
    compensated, reset = (
        features_of(simulated(intervals((ODD, 0.5), (ODD + 1, pause_s))))["both_rr_vs_earlier"][ODD]
        for pause_s in (1.1, 0.85)
    )
    assert abs(compensated) < 0.4 < 1.5 < -reset


def test_bigeminy_repeats_at_the_second_lag_and_an_irregular_rhythm_at_none():
    bigeminy = features_of(simulated(np.tile([0.5, 1.1], BEATS // 2)))
    irregular = features_of(simulated(np.random.default_rng(1).uniform(0.45, 1.1, BEATS)))
    assert bigeminy["rr_spread_lag_2"][ODD] < bigeminy["rr_spread_lag_1"][ODD] - 2
    assert irregular["rr_spread_lag_2"][ODD] > bigeminy["rr_spread_lag_2"][ODD] + 1.5


def test_a_paroxysm_is_abrupt_and_a_sinus_tachycardia_is_not():
    paroxysm = intervals((np.s_[120:180], 0.4))
    gradual = 0.8 - 0.4 * np.exp(-(((np.arange(BEATS) - ODD) / 40) ** 2))
    abrupt, slow = (
        features_of(simulated(each))["tachycardia_abruptness"][ODD] for each in (paroxysm, gradual)
    )
    assert abrupt > 0.5 > 0.15 > slow


def test_frequent_early_beats_raise_the_premature_share_around_them():
    share = features_of(simulated(intervals((np.s_[130:170:4], 0.5))))["premature_share_41"]
    assert share[ODD] > share[20] + 3


def test_the_beats_of_one_ectopic_shape_are_found_to_be_few_and_early():
    rows = np.s_[10::10]
    found = features_of(simulated(intervals((rows, 0.5)), shape(qrs_s=0.035, t_mv=-0.4), rows))
    assert np.exp(found["similar_share"][[ODD, ODD + 5]]) == pytest.approx([0.1, 0.9], abs=0.12)
    assert found["similar_premature_share"][[ODD, ODD + 5]] == pytest.approx([1, 0], abs=0.05)


def test_the_reference_stays_the_conducted_beat_inside_a_vt_that_fills_most_of_the_time():
    vt = np.arange(BEATS) >= 40
    beats = simulated(
        intervals((vt, 0.33)),
        shape(0, 0.04, -0.5),
        vt,
        ventricular_log_odds=np.where(vt, 3, -5).astype(np.float32),
        rhythms=np.eye(len(Rhythm), dtype=np.float16)[np.where(vt, Rhythm.VT, Rhythm.ORGANISED)],
    )
    distance = features_of(beats)["qrs_distance_local"]
    assert distance[200] > distance[20] + 2


def test_a_longer_pr_interval_and_an_unconducted_p_wave_show_at_their_beat():
    at = np.arange(BEATS) == ODD
    found = features_of(simulated(pr_s=np.where(at, 0.26, 0.17), other_p_waves=1.0 * np.roll(at, 1)))
    assert found["pr_vs_usual"][ODD] > 2 and found["pr_vs_usual"][PLAIN] == pytest.approx(0)
    assert np.flatnonzero(found["unconducted_p_after"]).tolist() == [ODD]


def test_no_feature_depends_on_gain_or_polarity():
    beats = simulated(intervals((ODD, 0.55)), shape(0, 0.03, -0.3))
    other = replace(beats, shapes=beats.shapes * np.array([[-2], [4]], np.float16))
    ours, theirs = features_of(beats), features_of(other)
    assert [name for name in ours if not np.allclose(ours[name], theirs[name], atol=0.02)] == []


def test_an_interval_across_lost_signal_is_replaced_by_the_usual_one():
    timing = beat_timing(simulated(intervals((ODD, 30)), after_break=np.arange(BEATS) == ODD))
    assert np.exp([timing.before[ODD], timing.after[ODD - 1]]) == pytest.approx(0.8, abs=0.02)


def test_features_are_taken_by_name_and_an_unknown_name_is_refused():
    beats = simulated()
    found = beat_features(beats, find_anchors(beats))
    assert np.array_equal(found.named("rhythm", ["next_rr", "rr"])[:, 1], beat_timing(beats).before)
    with pytest.raises(HolterdeskError, match="no_such_feature"):
        found.named("rhythm", ["rr", "no_such_feature"])


def test_the_wanted_beats_have_the_features_that_they_have_among_all():
    rng = np.random.default_rng(1)
    beats = simulated(odd=shape(p_mv=-0.1), rows=slice(0, None, 7))[rng.integers(0, BEATS, 1500)]
    beats = replace(beats, time_s=np.cumsum(rng.choice([0.5, 0.8, 0.8, 0.8], len(beats))))
    anchors, wanted = find_anchors(beats), slice(700, 800)
    whole, part = beat_features(beats, anchors)[wanted], beat_features(beats, anchors, wanted)
    np.testing.assert_allclose(part.shape, whole.shape, atol=1e-3)
    np.testing.assert_array_equal(part.rhythm, whole.rhythm)


@pytest.mark.parametrize("by", [-7, -5, -2, 0, 1, 5, 7])
def test_a_shift_repeats_the_row_at_the_end(by):
    x = np.arange(10).reshape(5, 2)
    np.testing.assert_array_equal(shifted(x, by), x[np.clip(np.arange(5) + by, 0, 4)])
