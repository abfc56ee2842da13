"""P waves, AV block, atrial flutter and AF against the experts' labels and against built rhythms."""

import numpy as np

from holterdesk.analysis.findings import Criteria, Findings
from holterdesk.analysis.findings.episodes import covered_by
from holterdesk.analysis.findings.flutter import flutter_bounds
from holterdesk.analysis.findings.intervals import RrIntervals
from holterdesk.analysis.labels import classes_of
from holterdesk.analysis.spans import Spans, intersect_spans, lengths, merge_spans, no_spans, subtract_spans
from holterdesk.evaluation import built
from holterdesk.evaluation.diagnoses import (
    ATRIAL_FIBRILLATION,
    ATRIAL_FLUTTER,
    challenge2017_labels,
    read_diagnoses,
)
from holterdesk.evaluation.measures import MeasureSet, Shares, Trial, share_covered
from holterdesk.evaluation.p_waves import p_wave_tally, read_p_marks
from holterdesk.evaluation.reference import read_reference
from holterdesk.methods.pipeline import analyze_signal
from holterdesk.recordings import open_recording

# A built rhythm is named if episodes of its kind cover this share of it, and misnamed from the second.
_NAMED, _MISNAMED = 0.5, 0.1
_STRIP_S, _STRIP_AF_S, _RESTING_FLUTTER_S = 30, 15, 5
_BUILT: dict[built.Builder, tuple[str, str, str]] = {
    built.wenckebach: ("Wenckebach", "av_block_2", "Mobitz I"),
    built.mobitz_ii: ("Mobitz II block", "av_block_2", "Mobitz II"),
    built.two_to_one_block: ("2:1 block", "av_block_2", "2:1"),
    built.complete_block: ("complete block", "av_block_3", ""),
    built.atrial_flutter: ("atrial flutter", "a_flutter", ""),
}


def _p_peaks(trial: Trial) -> Shares:
    path = trial.data.path(trial.record)
    tally = p_wave_tally(read_p_marks(path), trial.findings(open_recording(path)).p_waves.sample)
    yield "P peaks that are found", tally.found, tally.found + tally.missed
    yield "Our P peaks that are true", tally.true, tally.true + tally.false


def _built(trial: Trial) -> Shares:
    for build, rhythm, findings in trial.built(list(_BUILT)):
        name, kind, form = _BUILT[build]
        bounds = findings.fs, rhythm.start_s, rhythm.end_s
        ours = [each for each in findings.by_kind[kind] if form in ("", each.form)]
        yield f"Built {name} that is named", share_covered(ours, *bounds) >= _NAMED, 1
        if kind != "a_flutter":
            wrong = [each for other in ("af", "s_run", "v_run") for each in findings.by_kind[other]]
            yield "Built blocks called AF or a run", share_covered(wrong, *bounds) >= _MISNAMED, 1


def _false_atrial(trial: Trial) -> Shares:
    """In healthy people, and in the excerpts of the European ST-T Database, which have none of these."""
    if trial.record.startswith("qtdb/") and not trial.record.startswith("qtdb/sele"):
        return
    findings = trial.findings(open_recording(trial.data.path(trial.record)))
    false = sum(len(findings.by_kind[kind]) for kind in ("av_block_2", "av_block_3", "af", "a_flutter"))
    yield "False block, flutter or AF, and hours", false, findings.n_samples / findings.fs / 3600


def _rhythms(trial: Trial) -> Shares:
    """By duration, over whole records. As in epicmp, AF that is called during flutter is not false."""
    path = trial.data.path(trial.record)
    rhythms, findings = read_reference(path).rhythms, trial.findings(open_recording(path))
    theirs = {name: rhythms.get(name, no_spans()) for name in ("AFIB", "AFL", "BII")}
    for name, kind, label, excused in (
        ("AF", "af", "AFIB", theirs["AFL"]),
        ("atrial flutter", "a_flutter", "AFL", no_spans()),
        ("second-degree block", "av_block_2", "BII", no_spans()),
    ):
        ours = covered_by(findings.by_kind[kind])
        hit = _seconds(intersect_spans(theirs[label], ours), findings)
        yield f"Seconds of {name} that are found", hit, _seconds(theirs[label], findings)
        yield f"Seconds called {name} that are", hit, _seconds(subtract_spans(ours, excused), findings)


def _strips(trial: Trial) -> Shares:
    """Hand-held strips of 30 s or more, with AF counted from 15 s."""
    path = trial.data.path(trial.record)
    recording, is_af = open_recording(path), challenge2017_labels(path.parent).get(path.name) == "A"
    if recording.n_samples >= _STRIP_S * recording.fs:
        found = bool(trial.findings(recording, Criteria(af_s=_STRIP_AF_S)).by_kind["af"])
        yield "Strips of AF that are found", found and is_af, is_af
        yield "Strips called AF that are", found and is_af, found


def _flutter_strips(trial: Trial) -> Shares:
    """Resting strips of 10 s, by the rule for atrial flutter with its least duration cut to 5 s."""
    path = trial.data.path(trial.record)
    codes = read_diagnoses(path)
    analysis = analyze_signal(open_recording(path), method=trial.method)
    intervals = RrIntervals.between(
        analysis.sample, classes_of(analysis.symbol), analysis.fs, analysis.unreadable
    )
    found = len(flutter_bounds(intervals, analysis.atrial, _RESTING_FLUTTER_S)) > 0
    if ATRIAL_FLUTTER in codes:
        yield "Strips of atrial flutter that are found", found, 1
    else:
        yield (
            f"Strips of {'AF' if ATRIAL_FIBRILLATION in codes else 'sinus rhythm'} called atrial flutter",
            found,
            1,
        )


def _seconds(spans: Spans, findings: Findings) -> float:
    return float(np.sum(lengths(merge_spans(spans)))) / findings.fs


SETS = {
    "p-waves": MeasureSet(("qtdb",), _p_peaks),
    "blocks": MeasureSet(("mitdb", "svdb"), _built),
    "false-atrial": MeasureSet(("nsrdb", "qtdb"), _false_atrial),
    "rhythms": MeasureSet(("mitdb",), _rhythms),
    "strips": MeasureSet(("challenge2017",), _strips),
    "flutter-strips": MeasureSet(("chapman",), _flutter_strips),
}
