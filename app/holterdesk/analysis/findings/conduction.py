"""Which P waves are conducted, with what PR interval, and where P waves can be seen at all."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from holterdesk.analysis.findings.intervals import RrIntervals
from holterdesk.analysis.labels import F, S
from holterdesk.analysis.waves.p_track import PTrack, preceding_p

# P waves can be seen where this share of so many normal beats has one.
_VISIBLE_SHARE, _VISIBLE_BEATS = 0.6, 21
_NEAREST_INTERVALS = 5
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class PWaves:
    """`study.p_waves`: one row a P wave, in time order."""

    sample: np.ndarray  # int64, its peak
    conducted: np.ndarray  # True where it draws a QRS complex
    beat: np.ndarray  # int64, the sample of that complex; -1 where there is none

    def __len__(self) -> int:
        return len(self.sample)


def by_timing(compute: Callable[["Conduction"], T]) -> Callable[["Conduction"], T]:
    """For what rests on the times of the P waves and the beats alone. It is kept while only labels change."""

    @wraps(compute)
    def kept(conduction: "Conduction") -> T:
        if compute not in conduction.known:
            conduction.known[compute] = compute(conduction)
        return conduction.known[compute]

    return kept


@dataclass(frozen=True, eq=False)
class Conduction:
    """The P waves against the beats that count, outside AF and atrial flutter."""

    track: PTrack
    intervals: RrIntervals
    organised: np.ndarray  # bool (beats,), False in AF and atrial flutter
    known: dict[object, Any] = field(default_factory=dict, repr=False)  # see `by_timing`

    @staticmethod
    def nothing_known(track: PTrack, timing: RrIntervals) -> dict[object, Any]:
        """An empty `known`. Through a `Memo`, it is one and the same while these two stay as they are."""
        return {}

    @property
    @by_timing
    def p_s(self) -> np.ndarray:
        return self.track.sample / self.intervals.fs

    @property
    @by_timing
    def beat_s(self) -> np.ndarray:
        return self.intervals.sample / self.intervals.fs

    @property
    @by_timing
    def p_of_beat(self) -> np.ndarray:
        """(beats,): the index of the P wave before each beat, or -1."""
        return preceding_p(self.p_s, self.beat_s)

    @property
    @by_timing
    def pr_s(self) -> np.ndarray:
        """(beats,): from the peak of that P wave to the centre of the QRS, or NaN."""
        return self.beat_s - np.r_[self.p_s, np.nan][self.p_of_beat]

    @property
    @by_timing
    def rr_departure(self) -> np.ndarray:
        """(beats - 1,): by what share each interval differs from `usual_rr_s`."""
        return np.abs(self.intervals.rr_s / self.usual_rr_s - 1)

    @property
    @by_timing
    def usual_rr_s(self) -> np.ndarray:
        """(beats - 1,): the median of the nearest intervals."""
        return moving_median(self.intervals.rr_s, _NEAREST_INTERVALS)

    @cached_property
    def supraventricular(self) -> np.ndarray:
        """(beats,): True for the beats that a P wave can have drawn."""
        return (self.intervals.classes <= S) | (self.intervals.classes == F)

    @cached_property
    def visible(self) -> np.ndarray:
        """(beats,): True where P waves can be seen, so that block can be assessed."""
        normal = self.supraventricular & self.organised
        with_p = moving_sum(normal & (self.p_of_beat >= 0), _VISIBLE_BEATS)
        return self.organised & (with_p >= np.maximum(_VISIBLE_SHARE * moving_sum(normal, _VISIBLE_BEATS), 2))

    def p_waves(self, dissociated: np.ndarray) -> PWaves:
        """The public view. No beat that is `dissociated` (beats,) was drawn by the P wave before it."""
        drawn = (self.p_of_beat >= 0) & self.supraventricular & ~dissociated
        beat = np.full(len(self.p_s), -1, np.int64)
        beat[self.p_of_beat[drawn]] = self.intervals.sample[drawn]
        return PWaves(self.track.sample, beat >= 0, beat)


def moving_sum(values: np.ndarray, width: int) -> np.ndarray:
    """Over an odd `width`, with nothing beyond the ends."""
    total = np.cumsum(
        np.pad(values, (width // 2 + 1, width // 2)), dtype=np.int32 if values.dtype == bool else float
    )
    return total[width:] - total[:-width]


def moving_median(values: np.ndarray, width: int) -> np.ndarray:
    """Over an odd `width`, mirrored at the ends."""
    if not len(values):
        return values
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, width // 2, "symmetric"), width)
    return np.sort(windows, axis=1)[:, width // 2]
