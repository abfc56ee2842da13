"""The beats that the pass over the signal found, with all that classification needs to know of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields

import numpy as np

# A swamped lead can swing twenty times as far as a beat, and must still not outweigh a clean one.
_LEAST_SAY = np.float32(2e-4)
_LEAST_CHANCE = 0.003
_BLOCK = 16384


def atrial_odds_of(rhythms: np.ndarray) -> np.ndarray:
    """(beats, 2): the log odds of AF and of atrial flutter against organised rhythm, by one network."""
    logs = np.log(rhythms[:, :3].astype(np.float32) + _LEAST_CHANCE)
    return logs[:, 1:] - logs[:, :1]


@dataclass(frozen=True, eq=False)
class Detections:
    """One row a beat, in time order."""

    sample: np.ndarray  # int64, at the recording's own rate
    time_s: np.ndarray  # finer than a sample
    shapes: np.ndarray  # float16 (beats, leads, points), see `shapes`
    lead_weight: np.ndarray  # (beats, leads), 0 for a dead lead to 1 for a clean one
    certainty: np.ndarray  # the QRS network's probability
    lead_certainty: np.ndarray  # (beats, leads), the same from each lead alone
    pacing_log_odds: np.ndarray  # what a spike, or its absence, says for pacing
    rhythms: np.ndarray  # float16 (beats, rhythms), the rhythm reader's probabilities at the beat
    ventricular_log_odds: np.ndarray  # the reader's, that this complex is ventricular by its look alone
    in_vt: np.ndarray  # True inside what the reader takes for VT
    atrial_rhythms: np.ndarray  # float16 (beats, 3), the P-wave network's: organised, AF, atrial flutter
    p_certainty: np.ndarray  # the P-wave network's probability of the P wave before the beat; 0 without one
    p_likeness: np.ndarray  # that P wave's correlation with those around it; 0 without one
    pr_s: np.ndarray  # from its peak to the beat's centre, or NaN
    pp_s: np.ndarray  # from the P wave before it, or NaN
    other_p_waves: np.ndarray  # the number of further P waves since the last beat
    after_break: np.ndarray  # True where no RR interval leads up to the beat

    def __len__(self) -> int:
        return len(self.sample)

    def __getitem__(self, rows: slice | np.ndarray) -> "Detections":
        return Detections(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def lead_say(self) -> np.ndarray:
        """Float32 (beats, leads): how much each lead counts when two beats are compared."""
        return np.square(self.lead_weight, dtype=np.float32) + _LEAST_SAY

    @property
    def atrial_log_odds(self) -> np.ndarray:
        """(beats, 2): of AF and of atrial flutter against organised rhythm, the mean of the two networks'."""
        return (atrial_odds_of(self.rhythms) + atrial_odds_of(self.atrial_rhythms)) / 2

    @classmethod
    def joined(cls, parts: Iterable["Detections"]) -> "Detections":
        """At least one part. Each is let go as it comes, so the whole is never held twice."""
        grown = {each.name: bytearray() for each in fields(cls)}
        for part in parts:
            for name, column in grown.items():
                column += getattr(part, name).tobytes()
        like = {name: getattr(part, name) for name in grown}
        return cls(
            *(
                np.frombuffer(grown[name], each.dtype).reshape(-1, *each.shape[1:])
                for name, each in like.items()
            )
        )

    def in_blocks(self, compute: Callable[["Detections"], np.ndarray], reach: int = 0) -> np.ndarray:
        """What `compute` gives for each beat from the beats within `reach` of it, in bounded memory."""
        return in_blocks(len(self), lambda rows: compute(self[rows]), reach)


def in_blocks(n: int, compute: Callable[[slice], np.ndarray], reach: int = 0) -> np.ndarray:
    """What `compute` gives for each of `n` rows from the rows within `reach` of it, in bounded memory."""
    blocks = []
    for start in range(0, max(n, 1), _BLOCK):
        margin = min(start, reach)
        blocks.append(compute(slice(start - margin, start + _BLOCK + reach))[margin : margin + _BLOCK])
    return np.concatenate(blocks)
