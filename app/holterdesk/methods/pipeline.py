"""From a signal to its `Analysis`, by any method."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from holterdesk.analysis.chunks import CHUNK_S, meanwhile, without_blas_threads
from holterdesk.analysis.classification.embedding import rhythm_embedding
from holterdesk.analysis.classification.fusion import fuse_leads, leads_disagree
from holterdesk.analysis.classification.groups import group_beats
from holterdesk.analysis.classification.rarity import rarity_of
from holterdesk.analysis.classification.runs import decide
from holterdesk.analysis.classification.vt import find_vt
from holterdesk.analysis.detection.conditioning import WORKING_FS, working_ratio
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.detection.lead_choice import choose_leads, poor_stretches, rank_leads
from holterdesk.analysis.detection.survey import survey_signal
from holterdesk.analysis.excerpts import by_pair
from holterdesk.analysis.labels import ARTEFACT, CLASSES, MODEL_SYMBOLS, S, V, classes_of
from holterdesk.analysis.result import EMBEDDING_VERSION, P_TERMS, QUALITY_WINDOW_S, RHYTHM_TERMS, Analysis
from holterdesk.analysis.signal import ChosenLeads, Signal
from holterdesk.analysis.spans import Spans, merge_spans, no_spans, subtract_spans
from holterdesk.analysis.waves.day import measure_waves
from holterdesk.analysis.waves.hidden_flutter import atrial_log_odds
from holterdesk.analysis.waves.p_presence import p_wave_presence
from holterdesk.analysis.waves.p_track import qrs_onset_s
from holterdesk.errors import HolterdeskError
from holterdesk.methods import DEFAULT, load_detector, load_method, method_info
from holterdesk.methods.method import DetectedBeats, Verdicts
from holterdesk.methods.model_version import model_version
from holterdesk.methods.splicing import splice_analysis
from holterdesk.progress import Progress, no_progress, part_of
from holterdesk.recordings.recording import Patient
from holterdesk.shipped import model_path

_UNKNOWN_PATIENT = Patient()


@without_blas_threads()
def analyze_signal(
    signal: Signal,
    *,
    method: str = DEFAULT,
    detector: str = DEFAULT,
    leads: Sequence[int] | None = None,
    patient: Patient = _UNKNOWN_PATIENT,
    progress: Progress = no_progress,
    chunk_s: float = CHUNK_S,
) -> Analysis:
    """Analyse one or two `leads`; by default the best two, and others where those fail.

    The default detector is the method's own.
    """
    working_ratio(signal.fs)
    if not signal.n_samples:
        raise HolterdeskError("The recording holds no samples.")
    detector = method_info(method).detector if detector == DEFAULT else detector
    analyze = partial(_analyze_leads, method=method, detector=detector, patient=patient, chunk_s=chunk_s)
    ranked = rank_leads(signal) if leads is None else _checked(leads, signal)
    usual = tuple(sorted(ranked[:2]) if leads is None else ranked)
    share = 0.75 if len(ranked) > 2 else 0.9
    analysis = analyze(ChosenLeads(signal, usual), usual, part_of(progress, 0, share))

    if len(ranked) > 2:
        stretches = choose_leads(signal, ranked, _poor(analysis), part_of(progress, share, 0.8))
        pairs = list(by_pair(signal, stretches))
        for done, (pair, spans, excerpts) in enumerate(pairs):
            of_pair = part_of(part_of(progress, 0.8, 0.9), done / len(pairs), (done + 1) / len(pairs))
            analysis = splice_analysis(analysis, analyze(excerpts, pair, of_pair), excerpts, spans)
        analysis = replace(analysis, lead_stretches=stretches)
    classes = classes_of(analysis.symbol)
    profile, rr_s, marks = measure_waves(
        signal, analysis.sample, classes, analysis.leads_at, part_of(progress, 0.9, 1)
    )
    return replace(
        analysis, leads_fixed=leads is not None, wave_profile=profile, wave_rr_s=rr_s, wave_marks=marks
    )


def _poor(analysis: Analysis) -> Spans:
    """Where other leads might show more. VT and VF look like poor signal, and are not."""
    by_quality = poor_stretches(analysis.quality, QUALITY_WINDOW_S * analysis.fs)
    poor = merge_spans(by_quality, analysis.unreadable, analysis.unexplained, analysis.asystole)
    return subtract_spans(poor, merge_spans(analysis.vt, analysis.flutter))


def _analyze_leads(
    signal: Signal,
    leads: tuple[int, ...],
    progress: Progress,
    *,
    method: str,
    detector: str,
    patient: Patient,
    chunk_s: float,
) -> Analysis:
    """`signal` holds just these `leads` of the recording."""
    classifier = load_method(method, model_path(f"{method}.npz").parent)
    survey = survey_signal(
        signal,
        detector=None if detector == DEFAULT else load_detector(detector),
        chunk_s=chunk_s,
        progress=part_of(progress, 0, 0.6),
    )

    beats = DetectedBeats(signal, survey.detections, survey.without_beats, patient)
    verdicts = _no_verdicts(len(leads))
    if len(beats.sample):
        verdicts = _completed(beats, classifier.classify(beats, part_of(progress, 0.6, 0.97)))
    progress(0.97, "Grouping beats")
    vt = merge_spans(beats.sample[_given(verdicts.vt) - np.array([0, 1])] + np.array([0, 1]))
    with meanwhile(partial(beats.detections.in_blocks, _qrs_onset_s)) as onsets:
        columns, qrs_onsets = _beat_columns(beats, verdicts), onsets()
    return Analysis(
        method=method,
        model_version=model_version(classifier.version),
        embedding_version=EMBEDDING_VERSION,
        detector=detector,
        leads=leads,
        fs=signal.fs,
        **columns,
        quality=survey.quality.astype(np.float16),
        unreadable=survey.unreadable,
        flutter=survey.flutter,
        vt=vt,
        asystole=survey.asystole,
        unexplained=survey.unexplained,
        track=survey.track,
        p_sample=survey.p_waves.sample,
        p_certainty=survey.p_waves.certainty.astype(np.float16),
        atrial=atrial_log_odds(beats.detections, classes_of(columns["symbol"])).astype(np.float16),
        qrs_onset_s=qrs_onsets,
        spikes=survey.spikes,
    )


def _qrs_onset_s(beats: Detections) -> np.ndarray:
    return qrs_onset_s(beats.shapes, beats.lead_weight, WORKING_FS).astype(np.float16)


def _checked(leads: Sequence[int], signal: Signal) -> tuple[int, ...]:
    count = signal.read(0, 1).shape[1]
    if not 1 <= len(set(leads)) == len(leads) <= 2 or not all(0 <= lead < count for lead in leads):
        raise HolterdeskError(f"Choose one lead or two different ones of the recording's {count}.")
    return tuple(int(lead) for lead in leads)


def _no_verdicts(leads: int) -> Verdicts:
    return Verdicts(
        np.empty((0, leads, len(CLASSES))),
        probabilities=np.empty((0, ARTEFACT + 1)),
        rhythm=np.empty((0, RHYTHM_TERMS), np.float16),
        p_wave=np.empty(0),
        vt=no_spans(),
    )


def _completed(beats: DetectedBeats, verdicts: Verdicts) -> Verdicts:
    """With all that the method left out. Whatever the method, the rhythm reader's VT stands."""
    found, fused, vt = beats.detections, verdicts.probabilities, verdicts.vt
    if fused is None:
        fused = fuse_leads(verdicts.lead_probabilities, found.lead_weight, found.certainty)
    if vt is None:
        vt = find_vt(found, fused, beats.anchors, beats.anchored, no_spans())
        decide(fused, vt, V)
    classes = fused[:, :ARTEFACT].argmax(axis=1)
    rhythm, p_wave = verdicts.rhythm, verdicts.p_wave
    return replace(
        verdicts,
        probabilities=fused,
        vt=vt,
        rhythm=rhythm_embedding(found, classes <= S) if rhythm is None else rhythm,
        p_wave=p_wave_presence(found.shapes, classes, found.lead_weight) if p_wave is None else p_wave,
    )


def _given(value: np.ndarray | None) -> np.ndarray:
    assert value is not None
    return value


def _beat_columns(detected: DetectedBeats, verdicts: Verdicts) -> dict[str, Any]:
    """The columns of `Analysis` that have a row a beat, from completed verdicts."""
    beats, by_lead = detected.detections, verdicts.lead_probabilities
    fused, rhythm, p_wave = map(_given, (verdicts.probabilities, verdicts.rhythm, verdicts.p_wave))
    embedding = detected.embedding if len(beats) else np.empty((0, P_TERMS.stop), np.float16)
    classes = fused[:, :ARTEFACT].argmax(axis=1)
    symbol, lead_symbol = MODEL_SYMBOLS[classes], MODEL_SYMBOLS[by_lead.argmax(axis=2)]
    if verdicts.lead_symbol is not None:
        # The finer label comes from the better of the leads that named the fused class.
        lead_symbol = verdicts.lead_symbol
        agrees = classes_of(lead_symbol) == classes[:, None]
        finer = lead_symbol[np.arange(len(beats)), (agrees * (1 + beats.lead_weight)).argmax(axis=1)]
        symbol = np.where(agrees.any(axis=1), finer, symbol)
    lead_weight = beats.lead_weight.astype(np.float16)
    return {
        "sample": beats.sample,
        "symbol": symbol,
        "rejected": leads_disagree(classes_of(lead_symbol), lead_weight),
        "probabilities": fused.astype(np.float16),
        "lead_symbol": lead_symbol,
        "lead_probabilities": by_lead.astype(np.float16),
        "lead_weight": lead_weight,
        "p_wave": p_wave.astype(np.float16),
        "embedding": embedding,
        "rhythm": rhythm,
        "rarity": rarity_of(embedding, rhythm),
        "group": group_beats(embedding, classes),
    }
