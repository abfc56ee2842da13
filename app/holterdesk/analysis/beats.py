"""The beats of a study as they stand now, after adaptation and edits."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from holterdesk.analysis.labels import classes_of


class Decider(IntEnum):
    """Who gave a beat its label."""

    MODEL = 0
    ADAPTED_MODEL = 1
    PERSON = 2
    IMPORTED = 3


@dataclass(frozen=True, eq=False)
class Beats:
    """One row a beat, in time order. The arrays are never changed in place."""

    sample: np.ndarray  # int64, at the recording's own rate
    symbol: np.ndarray  # "U1", WFDB symbols
    rejected: np.ndarray  # True where the leads disagree and nothing has settled it
    decided_by: np.ndarray  # uint8, a `Decider`
    detection: np.ndarray  # the beat's row in the study's `Analysis`; -1 for one that was not detected

    def __len__(self) -> int:
        return len(self.sample)

    @cached_property
    def classes(self) -> np.ndarray:
        """The index into `labels.CLASSES` of each beat."""
        return classes_of(self.symbol)
