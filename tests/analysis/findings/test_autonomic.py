"""Each measure against its published definition, on an example worked by hand."""

from datetime import datetime

import numpy as np
import pytest

from holterdesk.analysis.findings.pvc_profile import burden_by_rate, pvc_shapes
from holterdesk.analysis.labels import V

# Five sinus intervals, the coupling interval and the pause, then 15 intervals that quicken and slow again.
AFTER_MS = [780, 770, 775, 785, 795, 805, 815, 818, 820, 818, 812, 808, 804, 800, 800]
TACHOGRAM_MS = [800] * 5 + [500, 1100, *AFTER_MS]


def with_pvcs(findings_of, tachogram_ms, count):
    return findings_of("N" + ("N" * 5 + "V" + "N" * 16) * count, np.tile(tachogram_ms, count) / 1000)


def test_turbulence_onset_and_slope_of_a_worked_example(findings_of):
    turbulence = with_pvcs(findings_of, TACHOGRAM_MS, 6).autonomic.turbulence
    assert turbulence.onset_percent == pytest.approx(100 * (780 + 770 - 1600) / 1600)
    assert turbulence.slope_ms == pytest.approx(10)  # over 775 to 815
    assert turbulence.pvcs == 6


@pytest.mark.parametrize(("at", "ms", "count"), [(5, 700, 6), (6, 900, 6), (12, 1020, 6), (5, 500, 4)])
def test_turbulence_needs_five_early_pvcs_with_a_pause_among_plain_intervals(findings_of, at, ms, count):
    tachogram = [*TACHOGRAM_MS[:at], ms, *TACHOGRAM_MS[at + 1 :]]
    assert with_pvcs(findings_of, tachogram, count).autonomic.turbulence is None


def test_deceleration_capacity_of_a_worked_example(findings_of):
    """Of each five intervals, 810 and 830 are anchors; 900 follows too long a step."""
    found = findings_of("N" * 501, np.tile([800, 810, 830, 900, 820], 100) / 1000)
    at_810, at_830 = 810 + 830 - 800 - 820, 830 + 900 - 810 - 800
    assert found.autonomic.deceleration_ms == pytest.approx((at_810 + at_830) / 2 / 4, abs=0.1)


def test_day_and_night_have_their_own_rates_and_the_days_add_up(findings_of):
    rr_s = np.r_[np.full(4 * 3600 * 4 // 3, 0.75), np.full(4 * 3600, 1.0)]
    found = findings_of(
        "N" * (len(rr_s) + 1), rr_s, start=datetime(2025, 3, 1, 20), p_wave=np.ones(len(rr_s) + 1)
    )
    day, night = found.autonomic.day, found.autonomic.night
    assert (day.mean_bpm, night.mean_bpm) == pytest.approx((80, 60), abs=0.01)
    assert (day.analysable_s, night.analysable_s) == pytest.approx((7200, 14400), abs=2)
    assert [each.clock.day for each in found.daily] == [1, 2]
    assert sum(each.beats for each in found.daily) == found.summary.beats
    assert findings_of("N" * (len(rr_s) + 1), rr_s).autonomic.day is None


def test_the_hourly_clock_follows_a_change_of_the_clocks(findings_of):
    found = findings_of("N" * 7300, 1, start=datetime(2025, 3, 30, 1), clock_changes=[(3600, 3600)])
    assert [each.clock.hour for each in found.hourly] == [1, 3, 4]


def test_each_pvc_shape_has_its_burden_and_coupling_and_strays_are_no_shape(findings_of):
    found = findings_of("N" + "NNVNNVNNNV" * 40, np.tile([1, 1, 0.4, 1, 1, 0.4, 1, 1, 1, 0.6], 40))
    group = np.r_[0, np.tile([0, 0, 1, 0, 0, 1, 0, 0, 0, 2], 40)]
    group[3] = 3
    shapes = pvc_shapes(found.rr, group[found.rr.classes == V])
    assert [(each.beats, round(each.coupling_ms[1])) for each in shapes] == [(79, 400), (40, 600)]
    assert shapes[1].burden_percent == pytest.approx(100 * 40 / 401)


def test_the_pvc_burden_is_given_for_each_rate(findings_of):
    found = findings_of("N" * 651 + "NNNV" * 250, np.r_[np.full(650, 60 / 65), np.full(1000, 60 / 105)])
    burdens = {each.from_bpm: each.burden_percent for each in burden_by_rate(found.trends(60))}
    assert burdens == pytest.approx({60: 0, 100: 25}, abs=0.5)
