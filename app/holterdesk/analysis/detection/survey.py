"""The one pass over the signal, by both readers: its beats with their shapes, its quality and its rhythms."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from holterdesk.analysis.chunks import CHUNK_S, Chunk, in_parallel, plan_chunks
from holterdesk.analysis.detection.anchor import Anchor, find_anchor
from holterdesk.analysis.detection.conditioning import WINDOW, WORKING_FS, working_ratio
from holterdesk.analysis.detection.detections import Detections
from holterdesk.analysis.detection.detector import recorded_samples, scan_signal, shipped_detector
from holterdesk.analysis.detection.pacing import MIN_SPIKE_FS, find_spikes, pacing_log_odds
from holterdesk.analysis.detection.quality import quality_indices, quiet_steps
from holterdesk.analysis.detection.shapes import beat_shapes
from holterdesk.analysis.network import Weights
from holterdesk.analysis.positions import pick
from holterdesk.analysis.result import QUALITY_WINDOW_S
from holterdesk.analysis.rhythm.agreement import Agreed, reconcile
from holterdesk.analysis.rhythm.reader import FRAME, STEP, read_rhythm, shipped_reader
from holterdesk.analysis.rhythm.second_opinion import with_second_opinion
from holterdesk.analysis.rhythm.silences import Evidence, explain_silences
from holterdesk.analysis.rhythm.track import TRACK_STEP_S
from holterdesk.analysis.rhythm.weighing import shipped_trees, weighed_track
from holterdesk.analysis.signal import Amplified, Signal
from holterdesk.analysis.spans import Spans, inside, merge_spans, subtract_spans
from holterdesk.analysis.waves import p_network
from holterdesk.analysis.waves.p_network import AtrialReading, believed, read_atria, shipped_p_network
from holterdesk.analysis.waves.p_track import PTrack, p_certainty, preceding_p
from holterdesk.progress import Progress, no_progress

Detector = Callable[[np.ndarray, float], np.ndarray]


@dataclass(frozen=True, eq=False)
class Survey:
    """Spans are in recorded samples, and mean what those of `Analysis` do."""

    detections: Detections
    quality: np.ndarray  # (windows of QUALITY_WINDOW_S, leads)
    track: np.ndarray  # uint8 (steps of TRACK_STEP_S, rhythms)
    unreadable: Spans
    flutter: Spans
    vt: Spans  # by the rhythm reader alone
    asystole: Spans
    unexplained: Spans
    p_waves: PTrack
    spikes: np.ndarray | None  # None where the sampling rate cannot show them

    @property
    def without_beats(self) -> Spans:
        """The time in which beats could not be read."""
        return merge_spans(self.unreadable, self.flutter, self.unexplained)


@dataclass(frozen=True, eq=False)
class _Part:
    """What a chunk keeps beside its beats. `agreed` is in working samples from the recording's start."""

    agreed: Agreed
    quality: np.ndarray
    track: np.ndarray
    quiet: np.ndarray
    p_waves: PTrack
    spikes: np.ndarray


class _Models(NamedTuple):
    qrs: Weights
    rhythm: Weights
    p_waves: Weights
    trees: Weights


def survey_signal(
    signal: Signal,
    *,
    detector: Detector | None = None,
    chunk_s: float = CHUNK_S,
    progress: Progress = no_progress,
) -> Survey:
    """Survey one or two leads. Another `detector` may place the beats in place of the QRS network."""
    models = _Models(shipped_detector(), shipped_reader(), shipped_p_network(), shipped_trees())
    anchor = find_anchor(signal, models.rhythm)
    work = partial(_survey_chunk, Amplified(signal, anchor.gain), models, anchor, detector)
    chunks = plan_chunks(signal.n_samples, signal.fs, chunk_s)
    parts: list[_Part] = []

    def beats_of_chunks() -> Iterator[Detections]:
        for beats, part in in_parallel(work, chunks, progress, "Detecting beats"):
            parts.append(part)
            yield beats

    detections = Detections.joined(beats_of_chunks())

    ratio = float(working_ratio(signal.fs))
    length = round(signal.n_samples * ratio)
    vt, vf, lost, doubtful = (
        merge_spans(*(getattr(part.agreed, name).clip(max=length) for part in parts))
        for name in ("vt", "vf", "lost", "doubtful")
    )
    quality, track, quiet = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("quality", "track", "quiet")
    )
    beats = np.concatenate([part.agreed.beats for part in parts])
    lost = subtract_spans(lost, vf)
    silences = explain_silences(Evidence(length, beats, track, quiet, lost, doubtful, merge_spans(vt, vf)))
    quality[inside(silences.unreadable, np.arange(len(quality)) * WINDOW + WINDOW // 2)] = 0

    def recorded(spans: Spans) -> Spans:
        """An edge that lies at a beat or at the end stays exactly there."""
        samples = np.where(spans >= length, signal.n_samples, np.rint(spans / ratio).astype(np.int64))
        beat = np.minimum(np.searchsorted(beats, spans), len(beats) - 1)
        if len(beats):
            samples = np.where(beats[beat].astype(np.int64) == spans, detections.sample[beat], samples)
        return merge_spans(samples)

    def in_true_time(rows: np.ndarray, step_s: float, step: int) -> np.ndarray:
        """The working rate is only near 120 Hz, so its windows drift against true time."""
        middles = np.arange(step_s / 2, signal.n_samples / signal.fs + step_s / 2, step_s)
        return rows.take((middles * signal.fs * ratio / step).astype(np.int64), axis=0, mode="clip")

    survey = Survey(
        detections,
        in_true_time(quality, QUALITY_WINDOW_S, WINDOW),
        in_true_time(track, TRACK_STEP_S, STEP),
        recorded(silences.unreadable),
        recorded(vf),
        recorded(vt),
        recorded(silences.asystole),
        # The beats at its ends are not part of it.
        merge_spans(recorded(silences.unexplained) + np.array([1, 0])),
        PTrack(
            *(
                np.concatenate([getattr(part.p_waves, name) for part in parts])
                for name in ("sample", "certainty")
            )
        ),
        np.concatenate([part.spikes for part in parts]) if signal.fs >= MIN_SPIKE_FS else None,
    )
    breaks = np.searchsorted(survey.without_beats[:, 0], detections.sample)
    return replace(survey, detections=replace(detections, after_break=np.diff(breaks, prepend=-1) > 0))


def _survey_chunk(
    signal: Signal,
    models: _Models,
    anchor: Anchor,
    detector: Detector | None,
    chunk: Chunk,
) -> tuple[Detections, _Part]:
    ratio = float(working_ratio(signal.fs))
    values = signal.read(chunk.start, chunk.stop)
    scan = scan_signal(values, signal.fs, models.qrs, anchor.height_mv)
    scan = with_second_opinion(scan, models.rhythm)
    reading = read_rhythm(models.rhythm, scan.signal.mv)
    reading = replace(
        reading, track=weighed_track(reading.track, scan.signal.mv, anchor.height_mv, models.trees)
    )
    quality = quality_indices(scan.signal, scan.together, scan.alone).quality()
    other_beats = None if detector is None else np.rint(detector(values, signal.fs) * ratio).astype(np.int64)
    agreed = reconcile(values, signal.fs, scan, reading, anchor, other_beats)
    atria = _outside(read_atria(models.p_waves, scan.scaled, agreed.beats), agreed)
    p_sample, p_kept = recorded_samples(atria.position, chunk, signal.fs)
    p_sure = p_certainty(atria.certainty, atria.likeness)
    p_kept &= believed(p_sure)
    spikes = chunk.start + find_spikes(values, signal.fs)

    sample, keep = recorded_samples(agreed.beats, chunk, signal.fs)
    keep &= np.diff(sample, prepend=-1) > 0
    sample, position = sample[keep], agreed.beats[keep]
    at = np.clip(position.astype(np.int64), 0, scan.scaled.shape[1] - 1)
    detections = Detections(
        sample=sample,
        time_s=(chunk.start + position / ratio) / signal.fs,
        shapes=beat_shapes(scan.signal.mv, position),
        lead_weight=(quality[:, at // WINDOW] * ~scan.signal.absent[:, at]).T.astype(np.float32),
        certainty=scan.seen(scan.together, position),
        lead_certainty=scan.seen(scan.alone, position).T,
        pacing_log_odds=pacing_log_odds(values, signal.fs, sample - chunk.start),
        rhythms=reading.track[at // STEP].astype(np.float16),
        ventricular_log_odds=np.interp(
            position / FRAME - 0.5, np.arange(len(reading.qrs)), reading.ventricular
        ).astype(np.float32),
        in_vt=inside(agreed.vt, at),
        **{name: column[keep] for name, column in _atrial_columns(atria, agreed.beats).items()},
        after_break=np.zeros(len(sample), bool),
    )

    offset = round(chunk.start * ratio)
    first, last = (round((edge - chunk.start) * ratio) for edge in (chunk.keep_start, chunk.keep_stop))
    spans = (offset + each.clip(first, last) for each in (agreed.vt, agreed.vf, agreed.lost, agreed.doubtful))
    steps = slice(first // STEP, -(-last // STEP))
    return detections, _Part(
        Agreed(offset + np.maximum(position, 0), *spans),
        quality[:, first // WINDOW : -(-last // WINDOW)].T,
        np.rint(255 * reading.track[steps]).astype(np.uint8),
        quiet_steps(scan.scaled, scan.signal.absent, STEP)[steps],
        PTrack(p_sample[p_kept], p_sure[p_kept]),
        spikes[(spikes >= chunk.keep_start) & (spikes < chunk.keep_stop)],
    )


def _outside(atria: AtrialReading, agreed: Agreed) -> AtrialReading:
    """Without the P waves in VT, VF and lost or doubtful signal, which the network cannot read."""
    kept = ~inside(merge_spans(agreed.vt, agreed.vf, agreed.lost, agreed.doubtful), atria.position)
    return AtrialReading(atria.position[kept], atria.certainty[kept], atria.likeness[kept], atria.rhythms)


def _atrial_columns(atria: AtrialReading, beats: np.ndarray) -> dict[str, np.ndarray]:
    """The columns of `Detections` that tell of the P waves."""
    p_s, beat_s = atria.position / WORKING_FS, beats / WORKING_FS
    own = preceding_p(p_s, beat_s)
    between = np.diff(np.searchsorted(p_s, beat_s), prepend=0)
    frames = (beats // p_network.FRAME).astype(np.int64)
    columns = {
        "p_certainty": pick(atria.certainty, own, 0),
        "p_likeness": pick(atria.likeness, own, 0),
        "pr_s": beat_s - pick(p_s, own, np.nan),
        "pp_s": pick(np.diff(p_s, prepend=np.nan), own, np.nan),
        "other_p_waves": between - (own >= 0),
    }
    rhythms = atria.rhythms.take(frames, axis=0, mode="clip").astype(np.float16)
    return {name: each.astype(np.float32) for name, each in columns.items()} | {"atrial_rhythms": rhythms}
