"""The review queue: which beats to ask about, and those that were skipped or referred."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from holterdesk.analysis.beats import Decider
from holterdesk.analysis.labels import classes_of
from holterdesk.analysis.positions import SAME_BEAT_S, index_of, nearest, pick
from holterdesk.analysis.result import MIN_VOTING_WEIGHT
from holterdesk.errors import HolterdeskError
from holterdesk.review.arguments import as_integer, as_text
from holterdesk.review.beat_edits import label_beats, locate
from holterdesk.review.decisive import decisive_rows
from holterdesk.review.journal import Change, Journal
from holterdesk.review.labelling import answered
from holterdesk.review.messages import told
from holterdesk.review.state import StudyState

UNCLEAR = "unclear"
# By the status that it gives, the action of each way to put a question off.
_DEFERRING = {"skipped": "skip", "referred": "refer", UNCLEAR: "unclear"}
_ANSWERING = ("relabel", "confirm", "delete", "skip", "refer", "unclear")
# What this many answers have not settled, more are unlikely to: the doubt lies in the signal.
MOST_ANSWERS = 30


@dataclass(frozen=True)
class LeadVerdict:
    lead: str
    symbol: str
    confidence: float  # 0 to 1
    votes: bool  # False where the lead is too poor to count


@dataclass(frozen=True)
class Question:
    sample: int  # the beat to look at
    reason: str
    # The samples of the similar beats that hang on it, itself included: typical first, most distant last.
    members: np.ndarray = field(compare=False, repr=False)
    disagreement: bool
    verdicts: tuple[LeadVerdict, ...]
    status: str = "open"  # or "skipped", "referred"
    note: str = ""


@dataclass(frozen=True)
class QueueProgress:
    answered: int  # detections that a person has ruled on
    rejected: int  # beats on which the leads disagree, and which nothing has settled
    skipped: int
    referred: int
    remaining_errors: float  # an estimate of how many labels are still wrong
    enough: bool  # more answers are unlikely to change the report


class Queue:
    """`study.queue`. Its methods take a `Question` or the sample of a beat."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal

    @property
    def skipped(self) -> list[Question]:
        """The questions that were left for later."""
        return [each for each in _deferred(self._journal.state).values() if each.status == "skipped"]

    @property
    def referred(self) -> list[Question]:
        """The questions that wait for the cardiologist."""
        return [each for each in _deferred(self._journal.state).values() if each.status == "referred"]

    def progress(self) -> QueueProgress:
        """How far the review has come.

        Its `enough` is True once more answers are unlikely to change the report.
        """
        from holterdesk.analysis.adaptation.questions import remaining_errors

        state = self._journal.state
        statuses = [question.status for question in _deferred(state).values()]
        in_doubt = _open_rows(state).any()
        return QueueProgress(
            len(answered(state.marks)[0]),
            int(np.count_nonzero(state.beats.rejected)),
            statuses.count("skipped"),
            statuses.count("referred"),
            float(remaining_errors(state.analysis, state.posterior, state.answers)) if in_doubt else 0.0,
            self._enough(),
        )

    def _enough(self) -> bool:
        from holterdesk.analysis.adaptation.stakes import burdens_are_settled

        state = self._journal.state
        if sum(entry.action in _ANSWERING for entry in self._journal.entries) >= MOST_ANSWERS:
            return True
        open_rows = _open_rows(state)
        for question in _deferred(state).values():
            open_rows[_rows_at(state, question.members)] = False
        return not open_rows.any() or burdens_are_settled(state.posterior, open_rows)

    def is_open(self, question: Question | int) -> bool:
        """Whether its beat still awaits a person's answer. A beat that the patient's model hides does."""
        state, sample = self._journal.state, np.array([_sample_of(question)])
        if (beat := index_of(sample, state.beats.sample)[0]) >= 0:
            return bool(state.beats.decided_by[beat] != Decider.PERSON)
        return bool(pick(state.free_rows, index_of(sample, state.analysis.sample), False)[0])

    def skip(self, question: Question | int) -> None:
        """Send a question, with the beats that hang on it, to the end of the queue."""
        self._defer(question, "skipped", "")

    def cannot_tell(self, question: Question | int) -> None:
        """Leave its beat as it is, for good. This teaches nothing, and a similar beat may be asked next."""
        self._defer(_sample_of(question), UNCLEAR, "")

    def refer(self, question: Question | int, note: str = "") -> None:
        """Leave a question to the cardiologist. It stays referred until that beat is answered."""
        self._defer(question, "referred", as_text(note))

    def come_back(self, question: Question | int | None = None) -> None:
        """Reopen a skipped or referred question; by default, all skipped ones."""
        sample = None if question is None else _sample_of(question)

        def plan(state: StudyState) -> Change | None:
            reopened = {
                f"deferred/{number}": None
                for number, each in _deferred(state).items()
                if (each.status == "skipped" if sample is None else each.sample == sample)
            }
            message = told("reopen", count=len(reopened))
            return Change("reopen", message, "", "open", sample, values=reopened) if reopened else None

        self._journal.commit(plan)

    def _defer(self, question: Question | int, status: str, note: str) -> None:
        sample = _sample_of(question)

        def plan(state: StudyState) -> Change:
            locate(state, np.array([sample]))
            earlier = {number: each for number, each in _deferred(state).items() if each.sample == sample}
            asked = question if isinstance(question, Question) else next(iter(earlier.values()), None)
            asked = None if status == UNCLEAR else asked
            # Skipping a referred question moves it on, and must not lose the referral or its note.
            kept = next((each for each in earlier.values() if status == "skipped"), None)
            values: dict[str, Any] = {f"deferred/{number}": None for number in earlier}
            values[f"deferred/{state.next_item('deferred')}"] = {
                "sample": sample,
                "status": kept.status if kept else status,
                "note": kept.note if kept else note,
                "reason": asked.reason if asked else "The reviewer picked this beat.",
                "members": asked.members.tolist() if asked else [sample],
            }
            action = _DEFERRING[status]
            message = told(action, at=sample / state.recording.fs)
            return Change(action, message, "", note or status, sample, values=values)

        self._journal.commit(plan)


def ask(state: StudyState, limit: int | None, only_disagreement: bool = False) -> list[Question]:
    """The open questions, most useful first; then the skipped ones, then the referred ones."""
    from holterdesk.analysis.adaptation.questions import rank_questions

    if limit is not None and (limit := as_integer(limit, "The limit")) < 0:
        raise HolterdeskError(f"The limit on questions cannot be negative, as {limit} is.")
    deferred = list(_deferred(state).values())
    open_rows = _open_rows(state)
    open_rows[_rows_at(state, [question.sample for question in deferred])] = False
    decisive = {row: why for row, why in decisive_rows(state).items() if open_rows[row]}
    for question in deferred:
        open_rows[_rows_at(state, question.members)] = False
    open_rows[list(decisive)] = True

    questions = []
    if open_rows.any() and limit != 0:
        for candidate in rank_questions(
            state.analysis,
            state.posterior,
            state.answers,
            open_rows=open_rows,
            decisive=decisive,
            limit=limit,
            only_disagreement=only_disagreement,
        ):
            sample = state.analysis.sample
            row, members = candidate.row, sample[candidate.members]
            verdicts = lead_verdicts(state, row)
            questions.append(
                Question(int(sample[row]), candidate.reason, members, bool(candidate.disagreement), verdicts)
            )
    waiting = (each for each in deferred if each.status != UNCLEAR)
    questions += [question for question in waiting if question.disagreement or not only_disagreement]
    return questions[:limit]


def answer(state: StudyState, samples: np.ndarray, symbols: np.ndarray | str) -> Change | None:
    """Label or delete beats, and close the skipped and referred questions about them."""
    change = label_beats(state, samples, symbols)
    if change is None:
        return None
    items = state.items("deferred")
    settled = index_of(pick(state.beats.sample, _beats_asked(state, items), -1), samples) >= 0
    closed = {f"deferred/{number}": None for number, done in zip(items, settled, strict=True) if done}
    return replace(change, values=closed)


def lead_verdicts(state: StudyState, row: int) -> tuple[LeadVerdict, ...]:
    if row < 0:
        return ()
    analysis = state.analysis
    symbols = analysis.lead_symbol[row]
    names = [state.recording.leads[lead] for lead in analysis.leads_at(analysis.sample[row])]
    return tuple(
        LeadVerdict(
            name,
            str(symbols[lead]),
            float(analysis.lead_probabilities[row, lead, verdict]),
            bool(analysis.lead_weight[row, lead] >= MIN_VOTING_WEIGHT),
        )
        for lead, (name, verdict) in enumerate(zip(names, classes_of(symbols), strict=True))
    )


def _sample_of(question: Question | int) -> int:
    return question.sample if isinstance(question, Question) else as_integer(question)


def _open_rows(state: StudyState) -> np.ndarray:
    """True for the detections that are shown as beats with a model's label."""
    open_rows, detection = np.zeros(len(state.analysis.sample), bool), state.beats.detection
    open_rows[detection.compress(state.beats.decided_by < Decider.PERSON)] = True
    return open_rows


def _rows_at(state: StudyState, samples: np.ndarray | list[int]) -> np.ndarray:
    rows = index_of(np.asarray(samples, np.int64), state.analysis.sample)
    return rows[rows >= 0]


def _beats_asked(state: StudyState, items: dict[int, Any]) -> np.ndarray:
    """Re-analysis may have shifted a beat a little since it was deferred."""
    samples = np.array([item["sample"] for item in items.values()], np.int64)
    return nearest(samples, state.beats.sample, SAME_BEAT_S * state.recording.fs / 2)


def _deferred(state: StudyState) -> dict[int, Question]:
    """The skipped questions and then the referred ones, each in the order they were put off."""
    items, beats = state.items("deferred"), state.beats
    questions = {}
    for (number, item), beat in zip(items.items(), _beats_asked(state, items), strict=True):
        if beat < 0:
            continue
        members = index_of(np.array(item["members"], np.int64), beats.sample)
        members = members[(members >= 0) & ((beats.decided_by[members] < Decider.PERSON) | (members == beat))]
        if beat not in members:
            members = np.r_[beat, members]
        questions[number] = Question(
            int(beats.sample[beat]),
            item["reason"],
            beats.sample[members],
            bool(beats.rejected[members].any()),
            lead_verdicts(state, beats.detection[beat]),
            item["status"],
            item["note"],
        )
    return dict(sorted(questions.items(), key=lambda each: each[1].status == "referred"))
