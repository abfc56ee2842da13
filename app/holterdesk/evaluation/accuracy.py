"""Our protocol: the product's own analysis, from the raw signal, against the experts' labels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from holterdesk.analysis.beats import Beats
from holterdesk.analysis.findings import Atria, Criteria, Findings, Stretches, compute_findings
from holterdesk.analysis.findings.wave_marks import MarkedWaves
from holterdesk.analysis.labels import CLASSES, classes_of
from holterdesk.analysis.result import Analysis
from holterdesk.analysis.spans import merge_spans, no_spans
from holterdesk.evaluation.reference import Reference, read_reference
from holterdesk.evaluation.scoring import (
    LEARNING_PERIOD_S,
    MATCH_WINDOW_S,
    Tally,
    beat_tallies,
    confusion_matrix,
    episode_tallies,
    pair_beats,
    run_tallies,
)
from holterdesk.evaluation.splits import DataFolder
from holterdesk.evaluation.unseen import as_unseen
from holterdesk.methods import DEFAULT, Figures
from holterdesk.methods.pipeline import analyze_signal
from holterdesk.progress import Progress, no_progress
from holterdesk.recordings import open_recording

_CONFIDENCE_EDGES = (0, 0.6, 0.8, 0.9, 0.99, 1.001)
_SIDES = (*CLASSES, "none")


@dataclass(frozen=True, eq=False)
class Score:
    """Of one record, or of several added up."""

    matrix: np.ndarray  # see `confusion_matrix`
    episodes: dict[str, Tally]  # runs and AF
    hours: float
    rejected: int = 0
    false_pauses: int = 0
    # For each band of confidence: beats, their summed confidence, and how many were right.
    reliability: np.ndarray | None = None

    @property
    def beats(self) -> dict[str, Tally]:
        return beat_tallies(self.matrix)

    @property
    def rejected_percent(self) -> float:
        return 100 * self.rejected / max(int(self.matrix[:, :-1].sum()), 1)

    def per_hour(self, count: float) -> float:
        return count / self.hours if self.hours else 0.0

    def as_json(self) -> dict[str, Any]:
        figures: dict[str, Any] = {
            name: tally.as_json() for name, tally in (self.beats | self.episodes).items()
        }
        figures["confusion"] = {
            theirs: dict(zip(_SIDES, row, strict=True))
            for theirs, row in zip(_SIDES, self.matrix.tolist(), strict=True)
        }
        figures["hours"] = self.hours
        if self.reliability is not None:
            figures |= {"rejected_percent": self.rejected_percent, "false_pauses": self.false_pauses}
            figures["calibration"] = [
                {"beats": int(count), "confidence": confidence / count, "right": right / count}
                for count, confidence, right in self.reliability.tolist()
                if count
            ]
        return figures


def gross(scores: Iterable[Score]) -> Score:
    """All beats pooled."""
    each = list(scores)
    reliability = [score.reliability for score in each if score.reliability is not None]
    return Score(
        np.sum([score.matrix for score in each], axis=0),
        {name: sum((score.episodes[name] for score in each), Tally()) for name in each[0].episodes},
        sum(score.hours for score in each),
        sum(score.rejected for score in each),
        sum(score.false_pauses for score in each),
        np.sum(reliability, axis=0) if reliability else None,
    )


def score_records(
    data: DataFolder,
    records: Sequence[str],
    method: str = DEFAULT,
    detector: str = DEFAULT,
    progress: Progress = no_progress,
) -> dict[str, Score]:
    scores = {}
    for done, record in enumerate(records):
        progress(done / len(records), f"Analysing {record}")
        recording = open_recording(data.path(record))
        with as_unseen(record):
            analysis = analyze_signal(
                recording, method=method, detector=detector, patient=recording.info.patient
            )
        scores[record] = score_analysis(read_reference(data.path(record)), analysis)
    return scores


def score_labels(record: Path, labels: Path) -> Score:
    """Score a WFDB annotation file that any program wrote."""
    reference, ours = read_reference(record), read_reference(record, labels.suffix[1:], labels.parent)
    return Score(
        confusion_matrix(reference, ours.sample, ours.symbol),
        _episodes(reference, ours.sample, ours.symbol, ours.rhythms.get("AFIB", no_spans())),
        _scored_hours(reference),
    )


def findings_of(analysis: Analysis, n_samples: int, criteria: Criteria | None = None) -> Findings:
    """The findings before any review."""
    n, waves = len(analysis.sample), analysis.averaged_waves
    beats = Beats(analysis.sample, analysis.symbol, analysis.rejected, np.zeros(n, np.uint8), np.arange(n))
    return compute_findings(
        beats,
        fs=analysis.fs,
        n_samples=n_samples,
        atria=Atria.of(analysis, beats.detection),
        stretches=Stretches.of(analysis),
        waves=waves and MarkedWaves(waves, [str(lead + 1) for lead in range(waves.profile.shape[1])]),
        criteria=criteria,
    )


def score_analysis(reference: Reference, analysis: Analysis) -> Score:
    found = findings_of(analysis, reference.n_samples).by_kind
    af = merge_spans(np.array([(each.start, each.end) for each in found["af"]]))
    margin = MATCH_WINDOW_S * reference.fs
    hidden_beats = [
        np.diff(np.searchsorted(reference.sample, [pause.start + margin, pause.end - margin]))[0]
        for pause in found["pause"]
    ]

    theirs, ours = pair_beats(reference, analysis.sample).T
    theirs, ours = theirs[ours >= 0], ours[ours >= 0]
    classes = classes_of(analysis.symbol[ours])
    confidence = analysis.probabilities[ours, classes].astype(float)
    right = (theirs >= 0) & (classes_of(reference.symbol[theirs]) == classes)
    reliability = [
        np.histogram(confidence, _CONFIDENCE_EDGES, weights=w)[0] for w in (None, confidence, 1.0 * right)
    ]
    return Score(
        confusion_matrix(reference, analysis.sample, analysis.symbol),
        _episodes(reference, analysis.sample, analysis.symbol, af),
        _scored_hours(reference),
        int(analysis.rejected[ours].sum()),
        int(np.count_nonzero(hidden_beats)),
        np.column_stack(reliability),
    )


def figures_of(score: Score, records: str) -> Figures:
    """What the method chooser shows."""
    v, s = score.beats["V"], score.beats["S"]
    values = (v.sensitivity, v.predictivity, s.sensitivity, s.predictivity, score.rejected_percent)
    return Figures(records, *(None if value is None else round(value, 1) for value in values))


def score_table(scores: dict[str, Score], totals: dict[str, Score]) -> str:
    """A row a record, a row for each of `totals`, and the details of the first total."""
    lines = [f"{'Se / +P, %':<20}{'QRS':>17}{'V':>17}{'S':>17}{'False V':>9}{'False S':>9}{'Rejected':>10}"]
    for name, score in (scores | totals).items():
        qrs, v, s = score.beats.values()
        rejected = "" if score.reliability is None else f"{score.rejected_percent:.2f}%"
        lines.append(f"{name:<20}{qrs!s:>17}{v!s:>17}{s!s:>17}{v.false:>9}{s.false:>9}{rejected:>10}")

    total = next(iter(totals.values()))
    lines += ["", f"{'Reference / ours':<20}" + "".join(f"{side:>8}" for side in _SIDES)]
    lines += [
        f"{side:<20}" + "".join(f"{n:>8}" for n in row)
        for side, row in zip(_SIDES, total.matrix, strict=True)
    ]
    lines += ["", f"{'Episodes':<30}{'Se / +P, %':>17}{'Reference':>11}{'False':>8}"]
    lines += [
        f"{name:<30}{tally!s:>17}{tally.found + tally.missed:>11.0f}{tally.false:>8.0f}"
        for name, tally in total.episodes.items()
    ]
    false_beats = total.beats["V"].false + total.beats["S"].false
    lines += [
        "",
        f"In {total.hours:.1f} scored hours: {total.per_hour(false_beats):.2f} false V or S beats and "
        f"{total.per_hour(total.episodes['V runs of 3+'].false):.2f} false V runs an hour.",
    ]
    if total.reliability is not None:
        lines += [
            f"Pauses that hide a beat: {total.false_pauses}.",
            "",
            f"{'Confidence':>10}{'Right':>8}{'Beats':>9}",
        ]
        lines += [
            f"{band['confidence']:>10.1%}{band['right']:>8.1%}{band['beats']:>9}"
            for band in total.as_json()["calibration"]
        ]
    return "\n".join(lines)


def _episodes(
    reference: Reference, sample: np.ndarray, symbol: np.ndarray, af: np.ndarray
) -> dict[str, Tally]:
    theirs, flutter = (reference.rhythms.get(name, no_spans()) for name in ("AFIB", "AFL"))
    # epicmp does not count AF called during atrial flutter as false; the last row does.
    episodes, seconds = episode_tallies(theirs, af, reference.fs, [flutter])
    return run_tallies(reference, sample, symbol) | {
        "AF episodes": episodes,
        "AF seconds": seconds,
        "AF seconds, flutter as false": episode_tallies(theirs, af, reference.fs)[1],
    }


def _scored_hours(reference: Reference) -> float:
    return max(reference.n_samples / reference.fs - LEARNING_PERIOD_S, 0) / 3600
