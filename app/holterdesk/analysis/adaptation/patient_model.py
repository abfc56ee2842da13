"""A patient's own model: the reviewer's answers, and how they correct the general verdicts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holterdesk.analysis.adaptation.kernel import (
    OUTCOMES,
    TRAIT_KIND,
    beat_traits,
    departure,
    fit_pull,
    prior_logits,
    similarities,
    variances,
)
from holterdesk.analysis.classification.groups import squared_distances
from holterdesk.analysis.labels import ARTEFACT, F, N, Q, V, classes_of
from holterdesk.analysis.network import Weights, load_weights, softmax
from holterdesk.analysis.result import QRS_TERMS, Analysis
from holterdesk.shipped import model_path

KERNEL_FILE = "adaptation.npz"
# More answers than this, as from a bulk edit, are thinned to the most varied. Each one kept costs time.
_MAX_EXAMPLES = 160
_THINNING_SAMPLE = 4000
# An answer settles a disagreement on a beat that is this much like it, and now this sure to have its outcome.
_SETTLING_SIMILARITY, _SETTLING_PROBABILITY = 0.5, 0.9
# An earlier recording's answers apply if its normal QRS lies within this share of its size from today's.
_SAME_NORMAL_BEAT = 0.5
# The bound on the harm of a wrong answer. To an outcome that the general model found this unlikely,
# one answer alone moves at most this share of the recording's beats, or this many if that is more.
_UNLIKELY_OUTCOME, _LONE_ANSWER_SHARE, _LONE_ANSWER_BEATS = 0.1, 0.002, 5
# An answer is not alone if another with its outcome is at least this share as like the beat.
_SECOND_EXAMPLE = 0.5
# This many answers decide for a beat that is at least this like each of them, by their outcome.
_AGREEING_ANSWERS = 3
_AGREEING_SIMILARITY = {0.5: tuple(range(OUTCOMES)), 0.35: (F, Q)}
_BLOCK = 4096


@dataclass(frozen=True, eq=False)
class Answers:
    """What people have said of detected beats."""

    row: np.ndarray  # of the `Analysis`
    outcome: np.ndarray  # a class, or ARTEFACT


@dataclass(frozen=True, eq=False)
class PatientModel:
    """Whole in itself, so that it gives the same labels after the shipped models have changed."""

    traits: np.ndarray  # (examples, traits)
    outcome: np.ndarray  # (examples,)
    pull: np.ndarray  # (examples, OUTCOMES)
    normal_qrs: np.ndarray  # the embedding of the recording's usual QRS
    log_scale: np.ndarray  # these three are the kernel that it was fitted with
    log_variance: np.ndarray
    trust: np.ndarray
    embedding_version: int = 1  # of the analysis that gave its `traits`

    @property
    def kernel(self) -> Weights:
        return {"log_scale": self.log_scale, "log_variance": self.log_variance, "trust": self.trust}


@dataclass(frozen=True, eq=False)
class Adapted:
    """One row for each of the `Analysis`."""

    probabilities: np.ndarray  # (rows, OUTCOMES)
    outcome: np.ndarray  # a class, or ARTEFACT for a detection that is taken to be no beat
    settled: np.ndarray  # True where an answer on a like beat leaves no doubt
    support: np.ndarray  # 0 to 1, how like the beat the nearest example with its outcome is
    witnesses: np.ndarray  # about how many examples a changed outcome rests on; 0 where it is the general one

    @cached_property
    def doubt(self) -> np.ndarray:
        """The probability that each outcome is wrong."""
        return 1 - np.take_along_axis(self.probabilities, self.outcome[:, None], axis=1)[:, 0].astype(
            np.float32
        )


def shipped_kernel() -> Weights:
    return load_weights(model_path(KERNEL_FILE))


def traits_of(analysis: Analysis, rows: np.ndarray | slice) -> np.ndarray:
    return beat_traits(analysis.embedding[rows], analysis.rhythm[rows], analysis.probabilities[rows])


def overall_similarity(kernel: Weights, alike: list[np.ndarray]) -> np.ndarray:
    """The parts of `similarities` as one, each by its share of the variance."""
    share = variances(kernel).sum(axis=1) / variances(kernel).sum()
    return np.sum([part * weight for part, weight in zip(alike, share, strict=True)], axis=0)


def fit_patient_model(
    analysis: Analysis, answers: Answers, inherited: PatientModel | None = None, kernel: Weights | None = None
) -> PatientModel:
    """Learn from `answers`, and from the examples of an earlier recording's model where it `suits`."""
    kernel = kernel or shipped_kernel()
    order = np.argsort(answers.row, kind="stable")
    rows, outcome = np.asarray(answers.row, np.int64)[order], np.asarray(answers.outcome, np.int64)[order]
    few = np.concatenate(
        [_evenly(np.flatnonzero(outcome == each), _THINNING_SAMPLE) for each in range(OUTCOMES)]
    )
    traits, outcome = traits_of(analysis, rows[few]), outcome[few]
    if inherited is not None and suits(inherited, analysis):
        traits, outcome = np.vstack([traits, inherited.traits]), np.r_[outcome, inherited.outcome]
    kept = _most_varied(kernel, traits, outcome)
    traits, outcome = traits[kept], outcome[kept]
    pull = fit_pull(kernel, traits, np.eye(OUTCOMES, dtype=np.float32)[outcome])
    return PatientModel(
        traits, outcome, pull, _normal_qrs(analysis), **kernel, embedding_version=analysis.embedding_version
    )


def suits(model: PatientModel, analysis: Analysis) -> bool:
    """Whether a model was learned on leads that show this patient's normal beat as this recording does."""
    if model.embedding_version != analysis.embedding_version:
        return False
    normal = _normal_qrs(analysis)
    return bool(np.linalg.norm(normal - model.normal_qrs) < _SAME_NORMAL_BEAT * np.linalg.norm(normal))


def apply_patient_model(analysis: Analysis, model: PatientModel | None) -> Adapted:
    """With no model, or one with no examples, the general verdicts stand."""
    n = len(analysis.sample)
    (support, witnesses), outcome = np.zeros((2, n), np.float32), classes_of(analysis.symbol)
    if model is None or not len(model.outcome):
        return Adapted(analysis.probabilities, outcome, np.zeros(n, bool), support, witnesses)

    kernel, general = model.kernel, outcome.copy()
    probabilities = np.empty((n, OUTCOMES), np.float32)
    only_example = np.full(n, -1)
    for start in range(0, n, _BLOCK):
        block = slice(start, start + _BLOCK)
        traits = traits_of(analysis, block)
        alike = similarities(kernel, traits, model.traits)
        probabilities[block] = softmax(prior_logits(kernel, traits) + departure(kernel, alike, model.pull))
        # A beat changes only to an outcome that some answer has given.
        allowed = np.isin(np.arange(OUTCOMES), model.outcome) | (np.arange(OUTCOMES) == general[block, None])
        outcome[block] = (probabilities[block] * allowed).argmax(axis=1)
        likeness = overall_similarity(kernel, alike)
        _follow_agreeing_answers(likeness, model.outcome, outcome[block], probabilities[block])
        to_examples = likeness * (model.outcome == outcome[block, None])
        support[block] = to_examples.max(axis=1)
        changed = np.flatnonzero(outcome[block] != general[block])
        witnesses[start + changed] = to_examples[changed].sum(axis=1) / (support[start + changed] + 1e-6)
        supporting = to_examples[changed] >= _SECOND_EXAMPLE * support[start + changed, None]
        only_example[start + changed] = np.where(supporting.sum(axis=1) == 1, supporting.argmax(axis=1), -1)

    only_example[analysis.probabilities[np.arange(n), outcome] > _UNLIKELY_OUTCOME] = -1
    for example in np.unique(only_example[only_example >= 0]):
        rows = np.flatnonzero(only_example == example)
        held = rows[
            np.argsort(-support[rows], kind="stable")[
                max(round(_LONE_ANSWER_SHARE * n), _LONE_ANSWER_BEATS) :
            ]
        ]
        # These keep their label but not their certainty, so the queue asks for a second example.
        outcome[held], support[held] = general[held], 0
        probabilities[held] = (probabilities[held] + analysis.probabilities[held]) / 2

    _keep_runs_whole(outcome, general, np.searchsorted(analysis.sample, analysis.vt))
    sure = probabilities[np.arange(n), outcome] >= _SETTLING_PROBABILITY
    settled = sure & (support >= _SETTLING_SIMILARITY) & (outcome != ARTEFACT)
    return Adapted(probabilities, outcome, settled, support, witnesses * (outcome != general))


def _follow_agreeing_answers(
    likeness: np.ndarray, answered: np.ndarray, outcome: np.ndarray, probabilities: np.ndarray
) -> None:
    """Where several answers on like beats agree and none differs, they decide, in place.

    The kernel has seldom seen an answer of F or paced carry, and by itself would hardly let one.
    """
    each = np.eye(OUTCOMES, dtype=np.float32)
    for least, outcomes in _AGREEING_SIMILARITY.items():
        if not np.isin(answered, outcomes).any():
            continue
        near = (likeness >= least).astype(np.float32) @ each[answered]
        agreed = near.argmax(axis=1)
        unanimous = near.max(axis=1) >= np.maximum(_AGREEING_ANSWERS, near.sum(axis=1))
        rows = np.flatnonzero(unanimous & np.isin(agreed, outcomes) & (agreed != outcome))
        outcome[rows] = agreed[rows]
        probabilities[rows] = 0.3 * probabilities[rows] + 0.7 * each[agreed[rows]]


def _keep_runs_whole(outcome: np.ndarray, general: np.ndarray, runs: np.ndarray) -> None:
    """A VT changes its class only as a whole, in place: a few changed beats would cut it short."""
    for first, end in runs.tolist():
        majority = np.bincount(outcome[first:end], minlength=1).argmax()
        outcome[first:end] = general[first:end] if majority == V else majority


def _normal_qrs(analysis: Analysis) -> np.ndarray:
    some = slice(None, None, max(len(analysis.sample) // 500, 1))
    qrs = analysis.embedding[some, QRS_TERMS].astype(np.float32)
    normal = analysis.probabilities[some].argmax(axis=1) == N
    if not len(qrs):
        return np.zeros(qrs.shape[1], np.float32)
    return np.median(qrs[normal] if normal.any() else qrs, axis=0)


def _evenly(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[:: -(-len(rows) // most)] if len(rows) > most else rows


def _most_varied(kernel: Weights, traits: np.ndarray, outcome: np.ndarray) -> np.ndarray:
    """All examples if they are few. Else each outcome in turn adds one that is unlike those it has."""
    if len(traits) <= _MAX_EXAMPLES:
        return np.arange(len(traits))
    points = traits * np.exp(kernel["log_scale"].max(axis=0))[TRAIT_KIND]
    members = [np.flatnonzero(outcome == each) for each in np.unique(outcome)]
    apart = [np.full(len(rows), np.inf, np.float32) for rows in members]
    kept: list[int] = []
    while len(kept) < _MAX_EXAMPLES:
        for rows, distance in zip(members, apart, strict=True):
            if distance.max() > -1:
                # The farthest is often mere noise, so the one that is farther than nine in ten is taken.
                left = np.flatnonzero(distance > -1)
                pick = left[np.argpartition(distance[left], len(left) * 9 // 10)[len(left) * 9 // 10]]
                kept.append(rows[pick])
                np.minimum(
                    distance, squared_distances(points[rows], points[rows[[pick]]])[:, 0], out=distance
                )
                distance[pick] = -1
    return np.array(kept)
