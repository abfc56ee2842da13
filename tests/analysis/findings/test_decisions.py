import numpy as np
import pytest

from holterdesk.analysis.beats import Decider
from holterdesk.analysis.findings import EpisodeDecision
from holterdesk.errors import HolterdeskError

RUN = ("v_run", 3000, 5000)


def verdicts(*words, on=RUN):
    return [EpisodeDecision(word, *on) for word in words]


def states(findings, kind):
    return [(each.start, each.end, each.status) for each in findings.by_kind[kind]]


def test_rejected_run_is_not_counted_but_its_beats_are(findings_of):
    findings = findings_of("NNVVVNN", 1, decisions=verdicts("rejected"))
    assert (findings.summary.ventricular.runs, findings.summary.ventricular.beats) == (0, 3)
    assert [each[:3] for each in findings.rejected_episodes] == [RUN]


@pytest.mark.parametrize(("last", "status"), [("confirmed", "confirmed"), ("reset", "found")])
def test_last_word_on_an_episode_stands(findings_of, last, status):
    findings = findings_of("NNVVVNN", 1, decisions=verdicts("rejected", last))
    assert states(findings, "v_run") == [(3000, 5000, status)]


def test_rejected_run_that_grows_needs_a_new_verdict(findings_of):
    assert states(findings_of("NNVVVVN", 1, decisions=verdicts("rejected")), "v_run") == [
        (3000, 6000, "found")
    ]


def test_confirmed_run_goes_when_its_beats_are_relabelled(findings_of):
    assert not findings_of("NNNNNNN", 1, decisions=verdicts("confirmed")).episodes


def test_verdict_leaves_a_neighbouring_pause_alone(findings_of):
    findings = findings_of("NNN", 2, decisions=verdicts("rejected", on=("pause", 1000, 3000)))
    assert states(findings, "pause") == [(3000, 5000, "found")]


def test_moved_episode_replaces_the_found_one_and_stays_moved_when_confirmed(findings_of):
    decisions = [
        EpisodeDecision("moved", *RUN, 6000, 8000),
        EpisodeDecision("confirmed", "v_run", 6000, 8000),
    ]
    assert states(findings_of("NNVVVNNNN", 1, decisions=decisions), "v_run") == [(6000, 8000, "confirmed")]
    decisions.append(EpisodeDecision("reset", "v_run", 6000, 8000))
    assert states(findings_of("NNVVVNNNN", 1, decisions=decisions), "v_run") == [(3000, 5000, "found")]


def test_added_af_takes_its_s_beats_out_of_the_count(findings_of):
    findings = findings_of("NNNA" * 25, 1, decisions=[EpisodeDecision("added", "af", 1000, 48_000)])
    assert findings.summary.supraventricular.beats == 13
    assert findings.summary.af.total_s == 47


@pytest.mark.parametrize("decider", [Decider.PERSON, Decider.IMPORTED])
def test_a_persons_s_beat_counts_inside_af_until_a_person_confirms_the_af(findings_of, disorder, decider):
    symbols, options = "N" * 50 + "A" + "N" * 150, {"p_wave": np.full(201, -0.9), "decider": decider}
    findings = findings_of(symbols, disorder, **options)
    (af,) = findings.by_kind["af"]
    assert af.start < findings.rr.sample[50] < af.end
    assert findings.summary.supraventricular.beats == 1
    findings = findings_of(symbols, disorder, decisions=[EpisodeDecision("confirmed", *af[:3])], **options)
    assert findings.summary.supraventricular.beats == 0


def test_confirmed_af_outlasts_what_the_model_finds_later(findings_of):
    findings = findings_of("N" * 100, decisions=[EpisodeDecision("confirmed", "af", 1000, 41_000)])
    assert states(findings, "af") == [(1000, 41_000, "confirmed")]


def test_rejected_af_gives_back_its_s_beats_and_leaves_the_rest(findings_of, disorder):
    symbols, p_wave = "N" * 10 + "A" + "N" * 190, np.full(201, -0.9)
    assert findings_of(symbols, disorder, p_wave=p_wave).summary.supraventricular.beats == 0
    findings = findings_of(
        symbols, disorder, p_wave=p_wave, decisions=[EpisodeDecision("rejected", "af", 1000, 60_000)]
    )
    assert findings.summary.supraventricular.beats == 1
    assert [each.start // 1000 for each in findings.by_kind["af"]] == [60]


def test_rejected_flutter_becomes_unreadable_time_not_a_pause(findings_of):
    decisions = [EpisodeDecision("rejected", "v_flutter", 3000, 9000)]
    findings = findings_of("NNNN", [1, 9, 1], flutter=[(3000, 9000)], decisions=decisions)
    assert not findings.episodes
    assert findings.summary.unreadable_s == 6


@pytest.mark.parametrize(
    "fields",
    [
        ("liked", *RUN),
        ("added", "hiccup", 1, 2),
        ("added", "af", 5, 5),
        ("moved", *RUN),
        ("moved", *RUN, 9, 2),
    ],
)
def test_senseless_decisions_are_refused(fields):
    with pytest.raises(HolterdeskError):
        EpisodeDecision(*fields)
