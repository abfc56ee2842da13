"""A study at one moment. A state never changes; an edit makes the next one."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from holterdesk.analysis.beats import Beats, Decider
from holterdesk.analysis.findings import (
    Atria,
    Criteria,
    Episode,
    EpisodeDecision,
    Findings,
    Stretches,
    compute_findings,
)
from holterdesk.analysis.findings.critical import Critical, find_critical
from holterdesk.analysis.findings.wave_marks import MarkedWaves
from holterdesk.analysis.memo import Memo
from holterdesk.analysis.positions import index_of, pick
from holterdesk.analysis.result import Analysis
from holterdesk.analysis.signal import ChosenLeads
from holterdesk.analysis.spans import Spans, merge_spans, subtract_spans
from holterdesk.recordings.recording import Patient, Recording
from holterdesk.recordings.zones import clock_changes
from holterdesk.review import labelling
from holterdesk.review.labelling import NO_BEAT, NO_ROW, AdaptedLabels
from holterdesk.review.signed_findings import SignedFindings
from holterdesk.store import packing
from holterdesk.store.log import Patch

if TYPE_CHECKING:
    from holterdesk.analysis.adaptation.patient_model import Adapted, Answers, PatientModel
    from holterdesk.analysis.waves.delineation import WaveIntervals

T = TypeVar("T")
# Loads a stored result, given its kind, number and type.
LoadResult = Callable[[str, int, Any], Any]

_MODEL = ("analysis", "model", "adapted")
_BEATS = (*_MODEL, "marks", "unreadable")
_ATRIA = ("p_added", "p_deleted", "pacemaker")
_FINDINGS = (*_BEATS, "readable", "start", "time_zone", "criteria", "episode", "wave_marks", *_ATRIA)
_SIGNED = (*_FINDINGS, "signed_findings")


class State(StrEnum):
    TO_REVIEW = "to review"
    REVIEWED = "reviewed"
    SIGNED = "signed"


class _Derived(Generic[T]):
    """A property computed when first read, and handed on to later states until one of its sources changes."""

    def __init__(self, compute: Callable[[StudyState], T], sources: tuple[str, ...]) -> None:
        self.compute, self.sources = compute, frozenset(sources)

    def __get__(self, state: StudyState, owner: type) -> T:
        name = self.compute.__name__
        if name not in state.known:
            # After an edit several views ask at once. One computes, and the others wait for it.
            with state.computing.setdefault(name, threading.Lock()):
                if name not in state.known:
                    state.known[name] = self.compute(state)
        return state.known[name]


def _derived(*sources: str) -> Callable[[Callable[[StudyState], T]], _Derived[T]]:
    return lambda compute: _Derived(compute, sources)


def topics(patch: Patch) -> set[str]:
    """What a patch touches: "marks", and the names of its values up to any slash."""
    return {name.partition("/")[0] for name in patch.values} | ({"marks"} if len(patch.marks) else set())


class StudyState:
    """Marks on beats, and named JSON values; docs/storage.md lists the names. The rest follows from these."""

    def __init__(self, recording: Recording, load: LoadResult) -> None:
        self.recording = recording
        self.marks = Patch().marks
        self.values: Mapping[str, Any] = {}
        self.known: dict[str, Any] = {}
        self.computing: dict[str, threading.Lock] = {}
        self._load = load
        self._memo = Memo()  # one for all the states of a study
        # Those of the model before this one, so that the next question after an undo comes at once.
        self._earlier_posterior: dict[tuple[int, int | None], Adapted] = {}

    def after(self, patches: Iterable[Patch], known: Mapping[str, Any] | None = None) -> StudyState:
        """The next state. `known` holds derived properties that the caller has already computed."""
        following = StudyState(self.recording, self._load)
        values, layers, changed = dict(self.values), [], set()
        for patch in patches:
            values.update(patch.values)
            changed |= topics(patch)
            if len(patch.marks):
                layers.append(patch.marks)
        following.values = {name: value for name, value in values.items() if value is not None}
        following.marks = labelling.standing_marks(self.marks, *layers) if layers else self.marks
        for name, value in self.known.copy().items():
            if not vars(StudyState)[name].sources & changed:
                following.known[name] = value
        following.known.update(known or {})
        following._memo = self._memo
        following._earlier_posterior = self._earlier_posterior
        if "posterior" in self.known and changed & set(_MODEL):
            following._earlier_posterior = {self._model_key: self.posterior}
            if following._model_key in self._earlier_posterior:
                following.known["posterior"] = self._earlier_posterior[following._model_key]
        return following

    def present(self, patch: Patch) -> Patch:
        """What `patch` would replace. Where no mark is, this records the label that the model gave."""
        sample = patch.marks["sample"]
        marks = patch.marks
        if len(sample):
            beat, mark = index_of(sample, self.beats.sample), index_of(sample, self.marks["sample"])
            marks = labelling.make_marks(
                sample,
                pick(self.beats.detection, beat, NO_ROW),
                pick(self.beats.symbol, beat, NO_BEAT),
                pick(self.beats.decided_by, beat, Decider.MODEL),
            )
            marks[mark >= 0] = self.marks[mark[mark >= 0]]
        return Patch(marks, {name: self.values.get(name) for name in patch.values})

    def items(self, topic: str) -> dict[int, Any]:
        """The values named "topic/number", in the order of their numbers."""
        prefix = f"{topic}/"
        named = ((name, value) for name, value in self.values.items() if name.startswith(prefix))
        return dict(sorted((int(name.removeprefix(prefix)), value) for name, value in named))

    def next_item(self, topic: str) -> int:
        return max(self.items(topic), default=0) + 1

    def result(self, kind: str, type_: type[T]) -> T | None:
        """The stored result that the value named `kind` points to."""
        return self._load(kind, self.values[kind], type_) if kind in self.values else None

    def fetch_results(self) -> None:
        """Load every stored result that is in use."""
        _ = self.analysis, self.adapted, self.inherited, self.grouping, self.signed_findings, self.posterior

    def spans(self, name: str) -> Spans:
        return merge_spans(self.values.get(name, []))

    @property
    def stage(self) -> State:
        return State(self.values.get("stage", State.TO_REVIEW))

    @property
    def start(self) -> datetime | None:
        return packing.time_from_json(self.values.get("start"))

    @property
    def time_zone(self) -> str | None:
        return self.values.get("time_zone")

    @property
    def lead_names(self) -> list[str]:
        return [self.recording.leads[lead] for lead in self.analysis.leads]

    @property
    def _model_key(self) -> tuple[int, int | None]:
        return self.values["analysis"], self.values.get("model")

    @_derived("patient")
    def patient(self) -> Patient:
        return packing.patient_from_json(self.values["patient"])

    @property
    def linked_patient(self) -> Patient:
        """The patient whose other studies this one belongs with; nobody while that is in doubt."""
        return Patient() if "link" in self.values else self.patient

    @_derived("criteria")
    def criteria(self) -> Criteria:
        return Criteria(**self.values.get("criteria", {}))

    @_derived("episode")
    def decisions(self) -> list[EpisodeDecision]:
        return [EpisodeDecision(**decision) for decision in self.items("episode").values()]

    @_derived("analysis")
    def analysis(self) -> Analysis:
        return self._load("analysis", self.values["analysis"], Analysis)

    @_derived("adapted")
    def adapted(self) -> AdaptedLabels | None:
        return self.result("adapted", AdaptedLabels)

    @_derived("inherited")
    def inherited(self) -> PatientModel | None:
        from holterdesk.analysis.adaptation.patient_model import PatientModel

        return self.result("inherited", PatientModel)

    @_derived(*_MODEL)
    def posterior(self) -> Adapted:
        """The present model's probabilities, by which questions are chosen."""
        from holterdesk.analysis.adaptation.patient_model import PatientModel, apply_patient_model

        return apply_patient_model(self.analysis, self.result("model", PatientModel))

    @_derived("marks")
    def answers(self) -> Answers:
        from holterdesk.analysis.adaptation.patient_model import Answers

        return Answers(*labelling.answered(self.marks))

    @_derived("marks", "analysis", "inherited")
    def lesson(self) -> str:
        """A digest of all that a patient model would be fitted to now; empty if there is nothing."""
        row, outcome = labelling.answered(self.marks)
        if not len(row) and "inherited" not in self.values:
            return ""
        sources = [self.values["analysis"], self.values.get("inherited", 0)]
        return hashlib.sha256(np.r_[sources, row, outcome].astype("<i8").tobytes()).hexdigest()[:16]

    @_derived("analysis", "marks", "unreadable")
    def free_rows(self) -> np.ndarray:
        return labelling.free_rows(self.analysis, self.marks, self.spans("unreadable"))

    @_derived(*_BEATS)
    def beats(self) -> Beats:
        struck_out = self.spans("unreadable")
        return labelling.compose_beats(self.analysis, self.adapted, self.free_rows, self.marks, struck_out)

    @_derived("analysis", "unreadable", "readable")
    def unreadable(self) -> Spans:
        found = subtract_spans(self.analysis.unreadable, self.spans("readable"))
        return merge_spans(found, self.spans("unreadable"))

    @_derived(*_BEATS, *_ATRIA)
    def atria(self) -> Atria:
        added, deleted = self.values.get("p_added", ()), self.values.get("p_deleted", ())
        return self._memo(
            Atria.of, self.analysis, self.beats.detection, added, deleted, self.values.get("pacemaker")
        )

    @_derived("analysis", "wave_marks")
    def waves(self) -> MarkedWaves | None:
        """None for an analysis that was stored without the averaged beats."""
        averaged, recording = self.analysis.averaged_waves, self.recording
        corrections = self.values.get("wave_marks", {})
        return averaged and MarkedWaves(
            averaged, recording.leads, recording.info.uncalibrated_leads, corrections
        )

    @_derived(*_FINDINGS)
    def critical(self) -> Critical:
        """The part of `findings` that can be urgent. Every edit needs it, and cannot wait for the rest."""
        found, struck_out = Stretches.of(self.analysis), self.spans("unreadable")
        stretches = replace(
            found,
            unreadable=self.unreadable,
            flutter=subtract_spans(found.flutter, struck_out),
            unexplained=subtract_spans(found.unexplained, struck_out),
            vt=subtract_spans(found.vt, struck_out),
        )
        fs, n_samples = self.recording.fs, self.recording.n_samples
        return find_critical(
            self.beats, fs, n_samples, stretches, self.atria, self.criteria, self.decisions, self._memo
        )

    @_derived("signed_findings")
    def signed_findings(self) -> SignedFindings | None:
        """None unless the study is signed; and for one that was signed in the first format."""
        return self.result("signed_findings", SignedFindings)

    @_derived(*_SIGNED)
    def findings(self) -> Findings:
        signed = self.signed_findings
        return (
            self.todays_findings
            if signed is None
            else signed.restore(self._compute_findings(signed.episodes()))
        )

    @_derived(*_FINDINGS)
    def todays_findings(self) -> Findings:
        """By the installed rules and models, whatever was signed."""
        return self._compute_findings(None)

    def _compute_findings(self, signed: list[Episode] | None) -> Findings:
        return compute_findings(
            self.beats,
            fs=self.recording.fs,
            n_samples=self.recording.n_samples,
            atria=self.atria,
            waves=self.waves,
            start=self.start,
            clock_changes=clock_changes(
                self.start, self.time_zone, self.recording.n_samples / self.recording.fs
            ),
            criteria=self.criteria,
            decisions=self.decisions,
            critical=self.critical,
            memo=self._memo,
            signed=signed,
        )

    @_derived(*_SIGNED)
    def intervals(self) -> WaveIntervals:
        from holterdesk.analysis.waves.delineation import measure_intervals, usual_intervals

        if self.signed_findings is not None:
            return self.signed_findings.intervals()
        if self.waves is not None:
            return usual_intervals(self.waves, self.findings)
        af = self.findings.af_and_flutter_spans
        return measure_intervals(ChosenLeads(self.recording, self.analysis.leads), self.beats, af=af)

    @_derived("analysis", "grouping")
    def grouping(self) -> labelling.Grouping:
        return self.result("grouping", labelling.Grouping) or labelling.Grouping(self.analysis.group)

    @_derived(*_BEATS, "grouping")
    def beat_groups(self) -> np.ndarray:
        return pick(self.grouping.group, self.beats.detection, -1)

    def summary(self) -> dict[str, Any]:
        """What can be known of the study without opening it."""
        urgent = (self.critical if self.signed_findings is None else self.findings).urgent
        return {
            **{
                name: self.values.get(name)
                for name in ("patient", "start", "analysis", "model", "link", "order_number")
            },
            "outdated": self.analysis.track is None,
            "referred": sum(each["status"] == "referred" for each in self.items("deferred").values()),
            "stage": self.stage.value,
            "method": self.analysis.method,
            "analysis_leads": self.lead_names,
            "n_beats": len(self.beats),
            "n_rejected": int(np.count_nonzero(self.beats.rejected)),
            "urgent": list(dict.fromkeys(each.kind for each in urgent)),
        }
