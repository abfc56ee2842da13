import numpy as np
import pytest

from holterdesk.analysis.findings import EpisodeDecision
from holterdesk.reports.conclusion import draft_conclusion, nothing_urgent_text, urgent_text


def bounds(episodes):
    return [(each.kind, each.start, each.end) for each in episodes]


def test_silence_at_either_end_is_a_pause_only_where_it_is_shown_to_be_asystole(findings_of):
    assert not findings_of("N" * 5, 1, n_samples=20_000).episodes
    findings = findings_of("N" * 5, 1, n_samples=20_000, asystole=[(5000, 20_000)])
    assert bounds(findings.urgent) == [("pause", 5000, 19_999)]


def test_asystole_after_vf_is_a_pause_from_its_end_to_the_next_beat(findings_of):
    findings = findings_of("NNNN", [1, 30, 1], flutter=[(2400, 20_000)], asystole=[(20_000, 32_000)])
    assert bounds(findings.urgent) == [("v_flutter", 2400, 20_000), ("pause", 20_000, 32_000)]


def test_a_gap_in_the_signal_does_not_cut_a_sustained_vt_in_two(findings_of):
    rr_s = [0.4] * 50 + [1.2] + [0.4] * 49
    gap = {"unreadable": [(21_100, 22_100)]}
    assert not findings_of("V" * 101, rr_s, **gap).urgent
    (run,) = findings_of("V" * 101, rr_s, **gap, vt=[(1000, 41_801)]).urgent
    assert (run.title, run.beats, run.rate_bpm) == ("Sustained VT", 101, pytest.approx(150))


@pytest.mark.parametrize(
    ("decision", "urgent", "unreadable_s"),
    [
        (None, ["Unexplained, no beats"], 0),
        (("confirmed", "unexplained"), ["Unexplained, no beats"], 0),
        (("rejected", "unexplained"), [], 40),
        (("added", "pause"), ["Pause"], 0),
        (("added", "v_run"), ["Sustained VT"], 0),
        (("added", "v_flutter"), ["Ventricular flutter or fibrillation"], 0),
    ],
)
def test_an_unexplained_stretch_is_urgent_until_a_person_names_it(
    findings_of, decision, urgent, unreadable_s
):
    decisions = [EpisodeDecision(*decision, 2001, 42_000)] if decision else []
    findings = findings_of("NNNN", [1, 40, 1], unexplained=[(2001, 42_000)], decisions=decisions)
    assert [each.title for each in findings.urgent] == urgent
    assert findings.summary.unreadable_s == pytest.approx(unreadable_s, abs=0.01)
    assert bool(urgent_text(findings)) == bool(urgent)


def test_unreadable_stretches_are_listed_longest_first_and_are_no_episodes(findings_of):
    findings = findings_of("N" * 60, 1, unreadable=[(3500, 6500), (9100, 9400), (20_500, 29_500)])
    assert [each.duration_s for each in findings.unreadable_stretches] == [9, 3]
    assert not findings.episodes


def test_af_is_not_assessed_from_a_few_beats_in_a_paced_day(findings_of):
    symbols = np.full(45_000, "/")
    for first in range(0, 45_000, 3000):
        symbols[first : first + 5] = "N"
    findings = findings_of(symbols, 1)
    assert findings.summary.af is None
    assert "Atrial fibrillation and flutter were not assessed" in draft_conclusion(findings)


def test_every_negative_statement_names_the_time_that_it_rests_on(findings_of):
    findings = findings_of("N" * 121 + "/" * 478, 1, unreadable=[(300_000, 360_000)])
    conclusion = draft_conclusion(findings)
    assert "No atrial fibrillation in the 2 min that could be assessed." in conclusion
    assert "No pause of 2 s or more in the 9 min that could be assessed." in conclusion
    assert "No ventricular ectopic beats (PVCs) in the 9 min that could be assessed." in conclusion
    assert nothing_urgent_text(findings).startswith("Nothing urgent in the 9 min that could be assessed")
    assert nothing_urgent_text(findings).endswith("1 min could not be read. AV block was not assessed.")


def test_vt_inside_a_slow_ventricular_rhythm_is_an_urgent_episode_of_its_own(findings_of):
    rr_s = [1] * 200 + [0.35] * 100 + [1] * 200
    findings = findings_of("N" + "V" * 499 + "N", rr_s)
    assert [each.title for each in findings.by_kind["v_run"] if each.fast] == ["Sustained VT"]
    assert findings.urgent[0].duration_s == pytest.approx(35, abs=2.1)
    assert sum(each.beats for each in findings.by_kind["v_run"]) == 499


def test_a_ventricular_rhythm_that_wavers_near_the_limit_stays_one_run(findings_of):
    rr_s = np.tile([0.66, 0.66, 0.66, 0.59, 0.59, 0.59], 20)
    (run,) = findings_of("N" + "V" * 119 + "N", rr_s).by_kind["v_run"]
    assert not run.fast
