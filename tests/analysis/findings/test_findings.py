import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holterdesk.analysis.beats import Beats, Decider
from holterdesk.analysis.findings import Criteria, compute_findings, worst_first
from holterdesk.analysis.memo import Memo
from holterdesk.errors import HolterdeskError
from holterdesk.evaluation.reference import read_reference
from holterdesk.wording import duration_text


def test_pause_counts_from_two_seconds_and_is_urgent_from_three(findings_of):
    findings = findings_of("N" * 6, [0.8, 1.999, 2.0, 0.8, 3.0])
    assert [(each.start, each.duration_s, each.urgent) for each in findings.episodes] == [
        (3799, 2.0, False),
        (6599, 3.0, True),
    ]
    assert findings.summary.pauses.longest == findings.urgent[0]


@pytest.mark.parametrize("lost", ["unreadable", "flutter"])
def test_lost_signal_is_not_a_pause_and_no_interval_spans_it(findings_of, lost):
    findings = findings_of("N" * 5, [1, 1, 9, 1], **{lost: [(4000, 11_000)]})
    assert not findings.by_kind["pause"]
    assert (findings.summary.mean_bpm, findings.summary.longest_rr_s) == (60, 1)


def test_flutter_is_urgent_and_never_unreadable_time(findings_of):
    findings = findings_of("NNNN", [1, 9, 1], flutter=[(3000, 9000)], unreadable=[(2500, 9000)])
    assert [(each.kind, each.duration_s) for each in findings.urgent] == [("v_flutter", 6)]
    assert findings.summary.unreadable_s == 0.5


def test_beats_in_unreadable_signal_count_only_if_a_person_gave_them(findings_of):
    for decider, counted in ((Decider.MODEL, 0), (Decider.PERSON, 1), (Decider.IMPORTED, 1)):
        findings = findings_of("NNVNN", 1, unreadable=[(2500, 3500)], decider=decider)
        assert findings.summary.ventricular.beats == counted


def test_beats_relabelled_as_flutter_waves_are_flutter_not_a_pause(findings_of):
    findings = findings_of("NN" + "!" * 12 + "NN", 0.3, decider=Decider.PERSON)
    assert [each.kind for each in findings.episodes] == ["v_flutter"]


def test_flutter_waves_and_blocked_p_waves_are_not_beats(findings_of):
    summary = findings_of("NNxNN!N", 0.5).summary
    assert (summary.beats, summary.ventricular.beats, summary.supraventricular.beats) == (5, 0, 0)


@pytest.mark.parametrize(("letter", "name"), [("V", "ventricular"), ("A", "supraventricular")])
def test_ectopic_beats_group_into_singles_couplets_and_runs(findings_of, letter, name):
    ectopy = getattr(findings_of("NXNNNNXXNNXXXNNNNXXXXXN".replace("X", letter)).summary, name)
    assert (ectopy.beats, ectopy.singles, ectopy.couplets, ectopy.runs) == (11, 1, 1, 2)
    assert ectopy.longest_run.beats == 5
    assert ectopy.burden_percent == pytest.approx(100 * 11 / 23)


def test_fusion_beats_extend_a_ventricular_run_but_make_none_alone(findings_of):
    assert [(each.kind, each.beats) for each in findings_of("NFVVNNFFFN").episodes] == [("v_run", 3)]


def test_lost_signal_ends_a_run(findings_of):
    findings = findings_of("VVVV", 1, unreadable=[(2400, 2600)])
    assert [each.kind for each in findings.episodes] == ["v_couplet", "v_couplet"]


@pytest.mark.parametrize(
    ("symbols", "rr_s", "title", "urgent"),
    [
        ("VVV", 0.6, "Ventricular run", False),
        ("VVV", 0.59, "Non-sustained VT", False),
        ("V" * 60, 0.5, "Non-sustained VT", False),
        ("V" * 61, 0.5, "Sustained VT", True),
        ("V" * 61, 0.7, "Ventricular run", False),
        ("S" * 61, 0.5, "Sustained SVT", False),
    ],
)
def test_run_is_a_tachycardia_over_100_bpm_and_sustained_from_30_s(findings_of, symbols, rr_s, title, urgent):
    assert [(each.title, each.urgent) for each in findings_of(symbols, rr_s).episodes] == [(title, urgent)]


@pytest.mark.parametrize(
    ("symbols", "kinds"),
    [
        ("NVNVNN", []),
        ("NVNVNVN", ["v_bigeminy"]),
        ("NNVNNVNNVN", ["v_trigeminy"]),
        ("NANANAN", ["s_bigeminy"]),
        ("/V/V/V/", ["v_bigeminy"]),
        ("NVNVAVN", []),
        ("NVNVNVVN", ["v_couplet"]),
    ],
)
def test_bigeminy_and_trigeminy_need_three_cycles(findings_of, symbols, kinds):
    assert [each.kind for each in findings_of(symbols).episodes] == kinds


def test_rate_extremes_are_taken_over_15_s_and_say_when(findings_of):
    findings = findings_of("N" * 141, [1.0] * 30 + [1.5] * 20 + [1.0] * 30 + [0.4] * 60)
    summary = findings.summary
    assert (summary.min_rate.bpm, summary.max_rate.bpm) == (40, 150)
    assert 31_000 < summary.min_rate.sample < 61_000 < 91_000 < summary.max_rate.sample
    assert [each[:3] for each in findings.episodes] == [
        ("bradycardia", 31_000, 61_000),
        ("tachycardia", 91_000, 115_000),
    ]


def test_one_long_pause_or_a_short_burst_is_no_rate_episode(findings_of):
    findings = findings_of("N" * 122, [1.1] * 30 + [4.0] + [0.7] * 30 + [0.3] * 30 + [0.7] * 30)
    assert [each.kind for each in findings.episodes] == ["pause"]


def test_criteria_change_the_findings(findings_of):
    findings = findings_of("NVVVNN", [0.8, 0.5, 0.5, 1.6, 0.8], criteria=Criteria(pause_s=1.5, run_beats=4))
    assert [each.kind for each in findings.episodes] == ["v_couplet", "pause"]
    assert dict(findings.criteria.describe())["Couplet, run"] == "2 to 3 beats; 4 or more"


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"pause_s": 0}, "Pause from"),
        ({"af_s": float("nan")}, "AF or atrial flutter"),
        ({"vt_bpm": "fast"}, "VT over"),
        ({"run_beats": 3.5}, "whole number"),
        ({"pause_s": 4}, "flagged"),
        ({"bradycardia_bpm": 100, "tachycardia_bpm": 90}, "above the bradycardia"),
    ],
)
def test_senseless_criteria_are_refused_by_name(values, cause):
    with pytest.raises(HolterdeskError, match=cause):
        Criteria(**values)


def test_paced_share_leaves_out_unclassified_beats(findings_of):
    summary = findings_of("//f/QNNN").summary
    assert (summary.paced_beats, summary.unknown_beats, summary.paced_percent) == (4, 1, 50)


def test_ten_seconds_give_a_mean_rate_and_nothing_that_needs_longer(findings_of):
    findings = findings_of("N" * 11)
    summary = findings.summary
    assert summary.mean_bpm == pytest.approx(75)
    assert summary.pauses.count == 0
    assert summary.min_rate is summary.af is summary.bradycardia is findings.hrv.sdnn_ms is None


def test_without_beats_nothing_is_assessed(findings_of):
    findings = findings_of("", n_samples=60_000, unreadable=[(0, 60_000)])
    summary = findings.summary
    assert summary.ventricular is summary.pauses is summary.flutter is summary.mean_bpm is None
    assert findings.hourly[0].v_beats is None
    assert findings.rhythm_at(30_000) == "Unreadable signal"


def test_hours_follow_the_clock_over_midnight_and_a_lost_hour_is_not_zero(findings_of):
    start, hour = datetime(2024, 2, 29, 23, 50), 3_600_000
    findings = findings_of("N" * 5000, 1, start=start, unreadable=[(hour // 6, hour // 6 + hour)])
    assert [each.clock for each in findings.hourly] == [
        start,
        datetime(2024, 3, 1, 0),
        datetime(2024, 3, 1, 1),
    ]
    assert [each.beats for each in findings.hourly] == [599, None, 801]


@given(st.integers(0, 2**32), st.integers(0, 400), st.integers(0, 3599))
def test_hourly_rows_add_up_to_the_totals(findings_of, seed, count, second):
    rng = np.random.default_rng(seed)
    symbols = "".join(rng.choice(list("NNNVVAAF/x"), count))
    rr_s = rng.choice([0.3, 0.5, 0.8, 1.1, 2.5, 400], max(count - 1, 0), p=[0.2, 0.2, 0.4, 0.1, 0.09, 0.01])
    lost = np.sort(rng.integers(0, 600_000, (3, 2)).ravel())
    start = datetime(2024, 1, 1, 8, second // 60, second % 60)
    findings = findings_of(symbols, rr_s, start=start, unreadable=lost)
    summary = findings.summary

    def total(name):
        return sum(getattr(hour, name) or 0 for hour in findings.hourly)

    assert total("beats") == summary.beats == count - symbols.count("x") - _hidden(findings, symbols, rr_s)
    assert total("analysable_s") == pytest.approx(summary.duration_s - summary.unreadable_s)
    assert total("pauses") == len(findings.by_kind["pause"])
    assert total("af_s") == pytest.approx(summary.af.total_s if summary.af else 0)
    for prefix, ectopy in (("v", summary.ventricular), ("s", summary.supraventricular)):
        for name in ("beats", "couplets", "runs"):
            assert total(f"{prefix}_{name}") == getattr(ectopy, name, 0)
    if summary.min_rate:
        assert min(hour.min_bpm or np.inf for hour in findings.hourly) == summary.min_rate.bpm
        assert max(hour.max_bpm or 0 for hour in findings.hourly) == summary.max_rate.bpm


def _hidden(findings, symbols, rr_s):
    samples = np.rint(1000 * (1 + np.r_[0, np.cumsum(rr_s)]))
    return sum(
        symbol != "x" and any(start <= sample < end for start, end in findings.unreadable)
        for symbol, sample in zip(symbols, samples, strict=False)
    )


@pytest.mark.parametrize(
    ("record", "counts"),
    [("200", (2601, 826, 30, 2)), ("208", (2955, 992, 2, 373)), ("232", (1780, 0, 1383, 0))],
)
def test_reference_labels_give_the_counts_of_the_database(data, record, counts):
    reference = read_reference(data / "mitdb" / record)
    count = len(reference.sample)
    imported = np.full(count, Decider.IMPORTED, np.uint8)
    beats = Beats(reference.sample, reference.symbol, np.zeros(count, bool), imported, np.full(count, -1))
    summary = compute_findings(beats, fs=reference.fs, n_samples=reference.n_samples).summary
    assert (
        summary.beats,
        summary.ventricular.beats,
        summary.supraventricular.beats,
        summary.fusion_beats,
    ) == counts


def test_worst_first_puts_vt_before_a_longer_slow_run_and_runs_before_pauses(findings_of):
    findings = findings_of("NVVVVNVVVNNN", [0.8, 0.7, 0.7, 0.7, 0.8, 0.8, 0.4, 0.4, 0.8, 2.1, 2.6])
    assert [each.details for each in worst_first(findings.episodes)] == [
        "3 beats, 0.8 s, 150 bpm",
        "4 beats, 2.1 s, 86 bpm",
        "2.6 s",
        "2.1 s",
    ]


def test_rhythm_at_a_time_names_what_happened_in_the_minute_around_it(findings_of):
    findings = findings_of("N" * 100 + "VVVV" + "N" * 100, [1.0] * 100 + [0.5] * 3 + [1.0] * 100)
    assert findings.rhythm_at(40_000) == "60 bpm; no ectopy or event"
    assert findings.rhythm_at(110_000) == "Non-sustained VT (4 beats, 1.5 s, 120 bpm); 62 bpm; 4 V beats"
    assert findings.rhythm_at(10**9) == "Outside the recording"


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (0, "0 s"),
        (2.44, "2.4 s"),
        (9.96, "10 s"),
        (59.6, "1 min"),
        (200, "3 min 20 s"),
        (83_100, "23 h 5 min"),
    ],
)
def test_durations_read_naturally(seconds, text):
    assert duration_text(seconds) == text


def test_importing_findings_and_intervals_loads_no_scipy():
    modules = "holterdesk.analysis.findings, holterdesk.analysis.waves.delineation"
    code = f"import {modules}; print('scipy' in sys.modules)"
    path = f"import sys; sys.path[:] = {sys.path!r}; "
    assert subprocess.check_output([sys.executable, "-c", path + code], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("symbols", "rr_s", "unreadable"),
    [("NNV" * 40, 0.5, []), ("N" * 120, 1.5, []), ("N" * 120, 0.5, [(20_000, 30_000)])],
)
def test_findings_from_before_an_edit_change_nothing(findings_of, symbols, rr_s, unreadable):
    edited = {"unreadable": unreadable, "decider": Decider.PERSON}
    afresh = findings_of(symbols, rr_s, **edited)
    memo = Memo()
    findings_of("N" * 120, 0.5, memo=memo)
    reusing = findings_of(symbols, rr_s, **edited, memo=memo)
    assert (reusing.episodes, reusing.summary) == (afresh.episodes, afresh.summary)
