"""The review queue: which beats to ask about, why, and in what order.

A question's benefit is the number of wrong labels that its answer is expected to reach: the doubt of all
beats, each counted by how much it is like the one asked and by how much it matters to the report.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from holterdesk.analysis.adaptation.kernel import similarities, similarities_to_one
from holterdesk.analysis.adaptation.patient_model import (
    Adapted,
    Answers,
    overall_similarity,
    shipped_kernel,
    traits_of,
)
from holterdesk.analysis.adaptation.stakes import LEAST_DOUBT, stakes
from holterdesk.analysis.labels import ARTEFACT, CLASS_NAMES, classes_of
from holterdesk.analysis.network import Weights
from holterdesk.analysis.result import Analysis

# Benefits are worked out on this many beats, drawn by their doubt, so that a week is quick too.
_POOL = 384
# The latest answers that are taken into account beside the adapted model.
_RECENT_ANSWERS = 200
# However sure the model is, a kind of beat that nobody has looked at is wrong about this often.
_UNSEEN_RISK = 0.004
# The risk of a label that one answer has changed, and the share of it that each further answer leaves.
_SLIP_RISK, _FURTHER_WITNESS = 0.4, 0.6
# The first questions also explore. Where the model is sure and wrong, it is so about a whole kind of beat,
# and nearly always a rare kind. The rarest beats are given this risk, which falls steeply with rank.
_EXPLORING_QUESTIONS, _RARE_RISK, _RARITY_POWER = 20, 0.27, 8
_LEAST_EXPLORING_BENEFIT = 0.5
_RARE = 0.75  # from this rank on, rarity is given as the reason
# A question that is expected to mend less than this share of a beat is not worth a reviewer's time.
_LEAST_BENEFIT = 0.02
# Chosen by cross-validation; anything from 1 to 3 does about as well.
_SURPRISE_POWER, _LEAST_SURPRISE = 1.5, 0.06
# A person cannot answer for a beat that is buried in noise: a beat on no clean lead is worth this much.
_UNCLEAR_WORTH = 0.25
# A beat that decides a serious finding matters as much as this many others.
_DECISIVE_WORTH = 3.0
# Beats of one group and label hang on a question if they are at least this like the beat asked.
_MEMBER_SIMILARITY = 0.45
# Only this many, the nearest in time, are considered; the Templates view relabels whole groups.
_MAX_MEMBERS = 5000
# A group this large is shown once even if nothing in it is in doubt; a smaller one is a novel shape.
_LEAST_GROUP = 4
_SMALL_MARGIN_DOUBT, _DOUBTFUL_DETECTION = 0.15, 0.15


class Decisive(NamedTuple):
    """Why a beat decides a serious finding. The beat of an `urgent` one is asked before all others."""

    reason: str
    urgent: bool = False


@dataclass(frozen=True, eq=False)
class Candidate:
    row: int
    reason: str
    members: np.ndarray  # rows, itself included: the most typical first, the most distant last
    benefit: float
    disagreement: bool


def remaining_errors(analysis: Analysis, adapted: Adapted, answers: Answers) -> float:
    """The expected number of detections whose class is still wrong; missed beats are not in it."""
    counted = adapted.doubt >= LEAST_DOUBT
    counted[np.asarray(answers.row, np.int64)] = False
    return float(adapted.doubt[counted].sum())


def rank_questions(
    analysis: Analysis,
    adapted: Adapted,
    answers: Answers,
    *,
    open_rows: np.ndarray,
    decisive: dict[int, Decisive],
    limit: int | None,
    only_disagreement: bool = False,
    kernel: Weights | None = None,
) -> list[Candidate]:
    """The questions among `open_rows`, most useful first. `decisive` rows come with their reason.

    Without a `limit`, every unsettled disagreement is a question or a member of one.
    """
    queue = _Queue(analysis, adapted, answers, open_rows, kernel or shipped_kernel())
    if only_disagreement:
        queue.open &= queue.disputed
    wanted = np.inf if limit is None else limit
    questions = queue.by_benefit({row: why for row, why in decisive.items() if queue.open[row]}, wanted)
    questions += queue.remaining_disagreements(wanted - len(questions))
    if not only_disagreement:
        questions += queue.unseen_groups(wanted - len(questions))
    return questions


class _Queue:
    """Hands out questions; each one takes its members out of `open`."""

    def __init__(
        self, analysis: Analysis, adapted: Adapted, answers: Answers, open_rows: np.ndarray, kernel: Weights
    ) -> None:
        self._analysis, self._adapted, self._kernel = analysis, adapted, kernel
        self._answered = np.asarray(answers.row, np.int64)
        self.open = open_rows & (adapted.outcome != ARTEFACT)
        self.open[self._answered] = False
        self._decisive = np.empty(0, np.int64)
        self._rows_of_group: dict[int, np.ndarray] = {}
        self._asked: list[int] = []
        self.disputed = analysis.rejected & ~adapted.settled
        self._group_size = np.bincount(analysis.group)
        self._seen = np.bincount(analysis.group[self._answered], minlength=len(self._group_size)) > 0

    def by_benefit(self, decisive: dict[int, Decisive], wanted: float) -> list[Candidate]:
        self._decisive = np.array(list(decisive), np.int64)
        doubt, unseen = self._adapted.doubt + self._risk_of_slips(), 1 - self._adapted.support
        questions: list[Candidate] = []
        for row, why in decisive.items():
            if why.urgent and len(questions) < wanted:
                questions.append(self._ask(row, _DECISIVE_WORTH, why))
        if (exploring := min(wanted - len(questions), _EXPLORING_QUESTIONS - len(self._answered))) > 0:
            rare = _RARE_RISK * self._analysis.rarity.astype(np.float32) ** _RARITY_POWER
            questions += self._best(doubt + rare * unseen, decisive, exploring, _LEAST_EXPLORING_BENEFIT)
        if len(questions) < wanted:
            risk = doubt + _UNSEEN_RISK * unseen
            questions += self._best(risk, decisive, wanted - len(questions), _LEAST_BENEFIT)
        return questions

    def _risk_of_slips(self) -> np.ndarray:
        """The model believes every answer. So a label that few answers have changed is worth a question."""
        witnesses = self._adapted.witnesses
        risk, changed = np.zeros(len(witnesses), np.float32), np.flatnonzero(witnesses > 0)
        risk[changed] = _SLIP_RISK * _FURTHER_WITNESS ** (witnesses[changed] - 1)
        return risk

    def _best(
        self, risk: np.ndarray, decisive: dict[int, Decisive], wanted: float, least: float
    ) -> list[Candidate]:
        """One by one, the question that reaches most of the `risk` that the earlier ones have left."""
        pool, stake = _draw(risk * self.open)
        stake = np.r_[stake * stakes(self._adapted, pool), np.zeros(len(decisive))]
        pool = np.r_[pool, self._decisive]
        if not len(pool):
            return []
        traits = traits_of(self._analysis, pool)
        reach = self._similarity(traits, traits) ** 2
        # Answers that the model has not learned yet, and questions higher up, speak for the beats near them.
        recent = self._answered[-_RECENT_ANSWERS:]
        recent = np.array([*recent[self._adapted.support[recent] < 0.99], *self._asked], np.int64)
        if len(recent):
            stake = stake * (1 - self._similarity(traits, traits_of(self._analysis, recent)).max(axis=1) ** 2)
        # An answer mends labels only if it comes as a surprise, so the asked beat's own doubt counts too.
        surprise = (2 * risk[pool] + _LEAST_SURPRISE) ** _SURPRISE_POWER
        clean = self._analysis.lead_weight[pool].astype(np.float32).mean(axis=1)
        surprise *= np.interp(clean, (0.3, 0.85), (_UNCLEAR_WORTH, 1))
        worth = np.isin(pool, self._decisive) * (
            2 * _LEAST_BENEFIT + _DECISIVE_WORTH * self._adapted.doubt[pool] * surprise
        )

        questions: list[Candidate] = []
        while len(questions) < wanted:
            benefit = (reach @ stake * surprise + worth) * self.open[pool]
            best = int(benefit.argmax())
            if benefit[best] < least:
                break
            questions.append(self._ask(int(pool[best]), float(benefit[best]), decisive.get(pool[best])))
            stake = stake * (1 - reach[best])
        return questions

    def remaining_disagreements(self, wanted: float) -> list[Candidate]:
        rows = np.flatnonzero(self.open & self.disputed) if wanted > 0 else np.empty(0, np.int64)
        questions: list[Candidate] = []
        for row in rows[np.argsort(-self._adapted.doubt[rows], kind="stable")].tolist():
            if self.open[row] and len(questions) < wanted:
                questions.append(self._ask(row, float(self._adapted.doubt[row]), among=rows))
        return questions

    def unseen_groups(self, wanted: float) -> list[Candidate]:
        """The most typical beat of each group that no answer and no earlier question has shown."""
        questions: list[Candidate] = []
        for group in np.argsort(-self._group_size, kind="stable"):
            if len(questions) >= wanted:
                break
            rows = np.flatnonzero((self._analysis.group == group) & self.open)
            if not self._seen[group] and len(rows):
                some = rows[:: max(len(rows) // _POOL, 1)]
                form = self._analysis.embedding[some].astype(np.float32)
                row = int(some[np.abs(form - np.median(form, axis=0)).sum(axis=1).argmin()])
                questions.append(self._ask(row, float(self._adapted.doubt[row])))
        return questions

    def _ask(
        self, row: int, benefit: float, reason: Decisive | None = None, among: np.ndarray | None = None
    ) -> Candidate:
        group, outcome = self._analysis.group, self._adapted.outcome
        rows = self._group(int(group[row])) if among is None else among[group[among] == group[row]]
        # An answer on a doubtful beat must not sweep along beats that are in no doubt.
        doubt = self._adapted.doubt
        rows = rows[
            self.open[rows] & (outcome[rows] == outcome[row]) & (doubt[rows] >= doubt[row] / 8 - 0.002)
        ]
        rows = rows[(rows == row) | ~np.isin(rows, self._decisive)]
        if len(rows) > _MAX_MEMBERS:
            at = int(np.searchsorted(rows, row))
            rows = rows[max(at - _MAX_MEMBERS, 0) : at + _MAX_MEMBERS]
            rows = rows[np.argsort(np.abs(rows - row), kind="stable")[:_MAX_MEMBERS]]
        traits, own = traits_of(self._analysis, rows), traits_of(self._analysis, np.array([row]))
        alike = overall_similarity(self._kernel, similarities_to_one(self._kernel, traits, own))
        alike[rows == row] = 2
        rows, alike = rows[alike >= _MEMBER_SIMILARITY], alike[alike >= _MEMBER_SIMILARITY]
        members = rows[np.argsort(-alike, kind="stable")]
        candidate = Candidate(row, self._reason(row, reason), members, benefit, bool(self.disputed[row]))
        self.open[members] = False
        self._asked.append(row)
        self._seen[group[row]] = True
        return candidate

    def _group(self, group: int) -> np.ndarray:
        if group not in self._rows_of_group:
            self._rows_of_group[group] = np.flatnonzero(self._analysis.group == group)
        return self._rows_of_group[group]

    def _reason(self, row: int, decides: Decisive | None) -> str:
        reasons = [decides.reason.rstrip(".")] if decides else []
        probabilities, outcome = (
            self._adapted.probabilities[row].astype(np.float32),
            self._adapted.outcome[row],
        )
        rival = np.where(np.arange(len(probabilities)) == outcome, -1, probabilities).argmax()
        group = self._analysis.group[row]
        if self.disputed[row]:
            first, second = (CLASS_NAMES[each] for each in classes_of(self._analysis.lead_symbol[row]))
            reasons.append(f"The leads disagree: {first} or {second}")
        elif self._overrules_leads(row):
            said = CLASS_NAMES[classes_of(self._analysis.lead_symbol[row])[0]]
            reasons.append(
                f"Alone it looks {said}, but similar or nearby beats make it {CLASS_NAMES[outcome]}"
            )
        elif rival != ARTEFACT and probabilities[rival] >= _SMALL_MARGIN_DOUBT:
            reasons.append(f"Uncertain between {CLASS_NAMES[outcome]} and {CLASS_NAMES[rival]}")
        if probabilities[ARTEFACT] >= _DOUBTFUL_DETECTION:
            reasons.append("It may be an artefact rather than a beat")
        if not self._seen[group] and self._group_size[group] < _LEAST_GROUP:
            reasons.append("A new shape, unlike this patient's other beats")
        elif not self._seen[group]:
            reasons.append("No beat of this shape has been confirmed yet")
        if not reasons and self._analysis.rarity[row] >= _RARE:
            reasons.append("Its timing or its shape is unusual for this patient")
        elif not reasons:
            reasons.append(
                f"It is typical of beats that could be {CLASS_NAMES[rival]}, not {CLASS_NAMES[outcome]}"
            )
        return ". ".join(reasons[:2]) + "."

    def _overrules_leads(self, row: int) -> bool:
        said = classes_of(self._analysis.lead_symbol[row])
        return bool((said == said[0]).all() and said[0] != self._adapted.outcome[row])

    def _similarity(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return overall_similarity(self._kernel, similarities(self._kernel, a, b))


def _draw(risk: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows at even steps of accumulated risk, and the risk that each stands for."""
    total = np.cumsum(risk, dtype=np.float64)
    if not len(total) or total[-1] <= 0:
        return np.empty(0, np.int64), np.empty(0)
    step = total[-1] / _POOL
    rows, draws = np.unique(np.searchsorted(total, (np.arange(_POOL) + 0.5) * step), return_counts=True)
    return rows, np.where(risk[rows] > step, risk[rows], draws * step)
