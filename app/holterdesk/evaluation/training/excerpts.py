"""Short excerpts of training records, drawn so that rare rhythms and all patients get their turn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from holterdesk.analysis.labels import N, classes_of
from holterdesk.analysis.rhythm.reader import STEP
from holterdesk.analysis.spans import inside
from holterdesk.evaluation.training.material import Material
from holterdesk.evaluation.training.rhythm_labels import ANY

# True for the steps of a record around which an excerpt of some kind may be cut.
Kind = Callable[[Material], np.ndarray]
# A record's chance grows with the root of its steps of a kind, up to this many.
_ENOUGH_STEPS = 400


@dataclass(frozen=True, eq=False)
class TrainingExcerpt:
    """Times are working samples from its start."""

    record: Material
    scaled: np.ndarray  # (2, samples), zero beyond the record's ends
    position: np.ndarray
    symbol: np.ndarray
    source: np.ndarray  # (samples,), the record's sample that each one was taken from

    def known(self, at: np.ndarray) -> np.ndarray:
        """True for the samples `at` where the beats are known."""
        return self.within(at) & ~inside(self.record.unmarked, self.source[at])

    def within(self, at: np.ndarray) -> np.ndarray:
        return (self.source[at] >= 0) & (self.source[at] < self.record.scaled.shape[1])

    def allowed(self, at: np.ndarray) -> np.ndarray:
        """The set of rhythms that each of the samples `at` may be in."""
        return np.where(
            self.within(at), self.record.rhythms.allowed.take(self.source[at] // STEP, mode="clip"), ANY
        )


class ExcerptSampler:
    """Draws excerpts of several kinds, each kind by its share."""

    def __init__(self, records: Sequence[Material], shares: dict[Kind, float]) -> None:
        self._kinds, weights = [], []
        for kind, share in shares.items():
            places = [(record, steps) for record in records if len(steps := np.flatnonzero(kind(record)))]
            if places:
                chances = np.cumsum([min(len(steps), _ENOUGH_STEPS) ** 0.5 for _, steps in places])
                self._kinds.append((places, chances / chances[-1]))
                weights.append(share)
        self._chances = np.cumsum(weights) / np.sum(weights)

    def draw(self, rng: np.random.Generator, length: int, reach: int, speed: float) -> TrainingExcerpt:
        """`length` samples played at `speed`, with the drawn step within `reach` of their middle.

        A simulated record keeps its speed, since its rates are already as varied as a heart's can be.
        """
        places, chances = self._kinds[np.searchsorted(self._chances, rng.random())]
        record, steps = places[np.searchsorted(chances, rng.random())]
        speed = 1.0 if record.simulated else speed
        middle = (steps[rng.integers(len(steps))] + rng.random()) * STEP + rng.uniform(-reach, reach) * speed
        start = middle - length / 2 * speed
        at = start + np.arange(length) * speed
        whole = np.floor(at).astype(np.int64)
        part = (at - whole).astype(np.float32)
        before, after = (record.scaled.take(each, axis=1, mode="clip") for each in (whole, whole + 1))
        x = (before * (1 - part) + after * part) * ((whole >= 0) & (whole < record.scaled.shape[1]))
        near = slice(*np.searchsorted(record.position, [at[0] - 20, at[-1] + 20]))
        return TrainingExcerpt(record, x, (record.position[near] - start) / speed, record.symbol[near], whole)


def steps_of(*sources: str, within: int = ANY, holding: int = ANY) -> Kind:
    """In records of these sources, the steps whose set of rhythms lies `within` one, `holding` another."""

    def kind(record: Material) -> np.ndarray:
        allowed = record.rhythms.allowed
        return (
            (allowed | within == within)
            & (allowed & holding > 0)
            & (allowed != ANY)
            & (record.source in sources)
        )

    return kind


def ectopic_steps(record: Material) -> np.ndarray:
    """The steps of a real record that hold an ectopic or a paced beat."""
    chosen = np.zeros(len(record.rhythms.allowed), bool)
    ectopic = record.position[classes_of(record.symbol) != N]
    chosen[(ectopic // STEP).astype(np.int64).clip(0, len(chosen) - 1)] = True
    return chosen & (not record.simulated)


def on_other_leads(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Two other mixtures of the leads. A single lead is mixed with its own slope, for want of a second."""
    if np.array_equal(x[0], x[1]):
        slope = np.gradient(x[0])
        x = np.stack(
            [x[0], slope * np.abs(x[0]).max() / (np.abs(slope).max() + 1e-6) * rng.uniform(0.2, 0.8)]
        )
    angle = rng.uniform(0, np.pi) + np.array([0, rng.uniform(0.4, np.pi - 0.4)])
    return np.column_stack([np.cos(angle), np.sin(angle)]).astype(np.float32) @ x.astype(np.float32)
