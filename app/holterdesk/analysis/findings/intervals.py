"""The beats that count and the RR intervals between them, from which every finding is derived."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from holterdesk.analysis.spans import Spans


@dataclass(frozen=True, eq=False)
class RrIntervals:
    """Interval i runs from beat i to beat i + 1."""

    sample: np.ndarray  # (beats,)
    classes: np.ndarray  # (beats,)
    fs: float
    rr_s: np.ndarray  # (beats - 1,)
    clean: np.ndarray  # bool (beats - 1,), False where the interval spans lost signal and is no RR at all

    @classmethod
    def between(cls, sample: np.ndarray, classes: np.ndarray, fs: float, lost: Spans) -> "RrIntervals":
        steps = np.diff(sample)
        first, stop = (
            np.searchsorted(sample, lost[:, 0], side="right") - 1,
            np.searchsorted(sample, lost[:, 1]),
        )
        return cls(
            sample, classes, fs, steps / fs, (steps > 0) & ~_marked(len(steps), first.clip(min=0), stop)
        )

    @cached_property
    def clean_before(self) -> np.ndarray:
        """How many clean intervals precede each beat."""
        return np.r_[0, np.cumsum(self.clean)]

    @cached_property
    def _clean_samples_before(self) -> np.ndarray:
        return np.r_[0, np.cumsum(np.diff(self.sample) * self.clean)]

    def rate_bpm(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """The mean rate over the clean intervals from beat `first` to beat `last`; NaN without any."""
        first, last = (np.clip(beat, 0, len(self.rr_s)) for beat in (first, last))
        count = self.clean_before[last] - self.clean_before[first]
        length = self._clean_samples_before[last] - self._clean_samples_before[first]
        return np.where(count > 0, 60 * self.fs * count / np.maximum(length, 1), np.nan)

    def relabelled(self, classes: np.ndarray) -> "RrIntervals":
        """The same beats with other labels. The sums over their intervals are not made again."""
        other = replace(self, classes=classes)
        vars(other).update(clean_before=self.clean_before, _clean_samples_before=self._clean_samples_before)
        return other

    def bounds(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """The samples (n, 2) of pairs of beats."""
        return np.column_stack([self.sample[first], self.sample[last]])


def beats_inside(spans: Spans, sample: np.ndarray) -> np.ndarray:
    """As `spans.inside`, and many times quicker, for sorted samples."""
    return _marked(len(sample), *np.searchsorted(sample, spans).T)


def _marked(length: int, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    mask = np.zeros(length, bool)
    for start, end in zip(first.tolist(), stop.tolist(), strict=True):
        mask[start:end] = True
    return mask
