"""The beats as they stand: the analysis, under the patient's model, under what people have said."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from holterdesk.analysis.beats import Beats, Decider
from holterdesk.analysis.labels import ARTEFACT, classes_of
from holterdesk.analysis.positions import index_of
from holterdesk.analysis.result import Analysis
from holterdesk.analysis.spans import Spans, inside
from holterdesk.store.log import MARK

NO_BEAT = ""
NO_ROW = -1


@dataclass(frozen=True, eq=False)
class AdaptedLabels:
    """What a patient model made of each detection. Stored, so that no later release can relabel a study."""

    symbol: np.ndarray  # "U1" (rows,), NO_BEAT for an artefact
    settled: np.ndarray  # bool (rows,), the leads' disagreement no longer matters
    analysis: int  # the numbers of the results that it was made from
    inherited: int | None
    n_answers: int
    lesson: str  # see `StudyState.lesson`


@dataclass(frozen=True, eq=False)
class Grouping:
    """The morphology groups after a reviewer's splits and merges."""

    group: np.ndarray  # int32 (rows,)


def make_marks(sample: ArrayLike, row: ArrayLike, symbol: ArrayLike, decider: ArrayLike) -> np.ndarray:
    marks = np.empty(np.size(sample), MARK)
    marks["sample"], marks["row"], marks["decider"] = sample, row, decider
    marks["symbol"] = np.asarray(symbol, "U1", order="C").view(np.uint32).astype(np.uint8).view("S1")
    return marks


def no_marks_at(sample: ArrayLike) -> np.ndarray:
    """Hands these positions back to the model."""
    return make_marks(sample, NO_ROW, NO_BEAT, Decider.MODEL)


def symbols_of(marks: np.ndarray) -> np.ndarray:
    return marks["symbol"].view(np.uint8).astype(np.uint32).view("U1")


def last_marks(*layers: np.ndarray) -> np.ndarray:
    """The last mark on each position, in time order."""
    marks = np.concatenate(layers)
    order = np.argsort(marks["sample"], kind="stable")
    is_last = np.diff(marks["sample"][order], append=-1) != 0
    return marks.take(order[is_last])


def standing_marks(*layers: np.ndarray) -> np.ndarray:
    marks = last_marks(*layers)
    return marks.compress(marks["decider"] >= Decider.PERSON)


def free_rows(analysis: Analysis, marks: np.ndarray, struck_out: Spans) -> np.ndarray:
    """True for the detections that are the model's to label."""
    free = np.ones(len(analysis.sample), bool)
    for rows in (marks["row"], index_of(marks["sample"], analysis.sample)):
        free[rows[rows >= 0]] = False
    return free & ~inside(struck_out, analysis.sample) if len(struck_out) else free


def compose_beats(
    analysis: Analysis, adapted: AdaptedLabels | None, free: np.ndarray, marks: np.ndarray, struck_out: Spans
) -> Beats:
    """`struck_out` is what a person marked unreadable; it hides every beat in it, whoever labelled it.

    `marks` are in time order.
    """
    symbol = analysis.symbol if adapted is None else adapted.symbol
    rejected = analysis.rejected if adapted is None else analysis.rejected & ~adapted.settled
    decided_by = ((symbol != analysis.symbol) | (rejected != analysis.rejected)).view(np.uint8)
    rows = np.flatnonzero(free & (symbol != NO_BEAT))

    marks = marks.compress((symbols_of(marks) != NO_BEAT) & ~inside(struck_out, marks["sample"]))
    before = np.searchsorted(rows, np.searchsorted(analysis.sample, marks["sample"], side="right"))
    rows, of_marks_at = np.insert(rows, before, 0), before + np.arange(len(marks))

    def column(of_model: np.ndarray, of_marks: np.ndarray) -> np.ndarray:
        merged = of_model.take(rows) if len(of_model) else np.empty(len(rows), of_model.dtype)
        merged[of_marks_at] = of_marks
        merged.flags.writeable = False
        return merged

    return Beats(
        sample=column(analysis.sample, marks["sample"]),
        symbol=column(symbol, symbols_of(marks)),
        rejected=column(rejected, np.zeros(len(marks), bool)),
        decided_by=column(decided_by, marks["decider"]),
        detection=column(np.arange(len(free)), marks["row"]),
    )


def answered(marks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The detections that a person has ruled on, and the outcome of each."""
    marks = marks.compress((marks["decider"] == Decider.PERSON) & (marks["row"] >= 0))
    symbol = symbols_of(marks)
    # A non-conducted P wave is worth marking, but a detection there is no QRS complex.
    no_qrs = (symbol == NO_BEAT) | (symbol == "x")
    return marks["row"].astype(np.int64), np.where(no_qrs, ARTEFACT, classes_of(symbol)).astype(np.int64)
