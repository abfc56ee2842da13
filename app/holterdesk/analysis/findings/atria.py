"""What the analysis and the reviewer say of the atria and the pacemaker, beside the beats."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from holterdesk.analysis.beats import Beats
from holterdesk.analysis.positions import nearest, pick
from holterdesk.analysis.result import Analysis
from holterdesk.analysis.waves.p_track import PTrack

# A person's mark, or deletion, stands for a P wave that was found this near to it.
SAME_P_S = 0.06


@dataclass(frozen=True, eq=False)
class Atria:
    """Arrays have one row for each of the study's beats, NaN where nothing is known, but for the last two."""

    presence: np.ndarray  # see `Analysis.p_wave`
    log_odds: np.ndarray | None = None  # (beats, 2), of AF and of atrial flutter
    qrs_onset_s: np.ndarray | None = None
    track: PTrack | None = None  # None where P waves were not sought
    spikes: np.ndarray | None = None
    pacemaker: bool | None = None  # whether the patient is known to have one

    @classmethod
    def unknown(cls, beats: Beats) -> "Atria":
        return cls(np.full(len(beats), np.nan, np.float32))

    @classmethod
    def of(
        cls,
        analysis: Analysis,
        detection: np.ndarray,
        added: Sequence[int] = (),
        deleted: Sequence[int] = (),
        pacemaker: bool | None = None,
    ) -> "Atria":
        """For beats of these `Beats.detection`, with the P waves that a person has `added` and `deleted`."""

        track = None
        if analysis.p_sample is not None and analysis.p_certainty is not None:
            track = PTrack(analysis.p_sample, analysis.p_certainty)
        if added or deleted:
            track = _edited(track, np.array(added, np.int64), np.array(deleted, np.int64), analysis.fs)
        return cls(
            pick(analysis.p_wave, detection, np.nan).astype(np.float32),
            _of_beats(analysis.atrial, detection),
            _of_beats(analysis.qrs_onset_s, detection),
            track,
            analysis.spikes,
            pacemaker,
        )


def _of_beats(column: np.ndarray | None, detection: np.ndarray) -> np.ndarray | None:
    return None if column is None else pick(column, detection, np.nan).astype(np.float32)


def _edited(track: PTrack | None, added: np.ndarray, deleted: np.ndarray, fs: float) -> PTrack:
    found, certainty = (added[:0], np.empty(0)) if track is None else (track.sample, track.certainty)
    kept = nearest(found, np.union1d(added, deleted), SAME_P_S * fs) < 0
    sample = np.r_[found[kept], added]
    order = np.argsort(sample, kind="stable")
    return PTrack(sample[order], np.r_[certainty[kept], np.ones(len(added), np.float16)][order])
