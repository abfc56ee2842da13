import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from holterdesk import open_recording
from holterdesk.analysis.adaptation.patient_model import (
    Answers,
    apply_patient_model,
    fit_patient_model,
    suits,
    traits_of,
)
from holterdesk.analysis.adaptation.questions import Decisive, rank_questions, remaining_errors
from holterdesk.analysis.adaptation.second_look import second_looks
from holterdesk.analysis.adaptation.stakes import stakes
from holterdesk.analysis.classification.rarity import rarity_of
from holterdesk.analysis.labels import ARTEFACT, F, N, Q, S, V, classes_of
from holterdesk.analysis.result import P_TERMS
from holterdesk.analysis.signal import ArraySignal
from holterdesk.evaluation.unseen import as_unseen
from holterdesk.methods.pipeline import analyze_signal
from holterdesk.recordings.simulator import SimulatedRecording

NO_ANSWERS = Answers(np.empty(0, int), np.empty(0, int))


@pytest.fixture(scope="module")
def simulated():
    return analyze_signal(SimulatedRecording(900, seed=1))


@pytest.fixture(scope="module")
def difficult(data):
    with as_unseen("mitdb/203"):
        return analyze_signal(open_recording(data / "mitdb/203"))


def adapt(analysis, rows, outcomes):
    answers = Answers(np.array(rows), np.array(outcomes))
    return apply_patient_model(analysis, fit_patient_model(analysis, answers))


def queue(analysis, answers=NO_ANSWERS, adapted=None, **options):
    options = {"open_rows": np.ones(len(analysis.sample), bool), "decisive": {}, "limit": None} | options
    return rank_questions(analysis, adapted or apply_patient_model(analysis, None), answers, **options)


def test_without_answers_the_general_verdicts_stand(simulated):
    adapted = apply_patient_model(simulated, fit_patient_model(simulated, NO_ANSWERS))
    assert np.array_equal(adapted.outcome, classes_of(simulated.symbol))


def test_one_answer_carries_to_like_beats_and_leaves_distant_ones(difficult):
    before = apply_patient_model(difficult, None)
    row = queue(difficult, limit=1)[0].row
    rival = np.argsort(before.probabilities[row])[-2]
    after = adapt(difficult, [row], [rival])
    changed = after.outcome != before.outcome
    assert changed.sum() > 1
    assert set(after.outcome[changed]) == {rival}
    assert not changed[before.doubt < 0.002].any()


@pytest.mark.parametrize("wrong", [S, V, F, Q, ARTEFACT])
def test_one_wrong_answer_on_a_plain_normal_beat_changes_few_beats(simulated, wrong):
    before = classes_of(simulated.symbol)
    for row in np.flatnonzero(before == N)[50::200]:
        assert (adapt(simulated, [row], [wrong]).outcome != before).mean() < 0.02


@pytest.mark.parametrize("outcome", [N, S, F, Q, ARTEFACT])
def test_a_few_answers_of_one_kind_teach_a_shape(simulated, outcome):
    before = classes_of(simulated.symbol)
    group = np.flatnonzero(simulated.group == np.bincount(simulated.group[before == V]).argmax())
    after = adapt(simulated, group[:4], [outcome] * 4).outcome
    assert (after[group[4:]] == outcome).mean() > 0.8
    assert (after[before == N] == N).mean() > 0.995


def test_a_bulk_edit_gives_a_small_model_that_still_knows_every_outcome(simulated):
    classes = classes_of(simulated.symbol)
    model = fit_patient_model(simulated, Answers(np.arange(len(classes)), classes))
    assert len(model.outcome) < 200 < len(classes)
    assert set(model.outcome) == set(classes)
    assert (apply_patient_model(simulated, model).outcome == classes).mean() > 0.995


def test_a_model_suits_the_same_leads_on_another_day_but_not_other_leads(simulated):
    model = fit_patient_model(simulated, Answers(np.array([3]), np.array([N])))
    later = SimulatedRecording(1500, seed=1).read(900 * 360, None)
    assert suits(model, analyze_signal(ArraySignal(later * 0.7, 360)))
    assert not suits(model, analyze_signal(ArraySignal(later[:, ::-1], 360)))


def test_the_queue_holds_every_disagreement_once_in_fewer_questions(difficult):
    rejected = np.flatnonzero(difficult.rejected)
    members = np.concatenate([question.members for question in queue(difficult)])
    assert len(set(members)) == len(members)
    assert set(rejected) <= set(members)

    only = queue(difficult, only_disagreement=True)
    assert sorted(np.concatenate([question.members for question in only])) == rejected.tolist()
    assert len(only) < len(rejected)
    assert all("leads disagree" in question.reason for question in only)


def test_a_short_queue_is_the_start_of_the_whole_one(difficult):
    assert [each.row for each in queue(difficult, limit=5)] == [each.row for each in queue(difficult)[:5]]


def test_a_beat_behind_a_finding_is_asked_with_that_reason(simulated):
    row = int(apply_patient_model(simulated, None).doubt.argmin())
    questions = queue(simulated, decisive={row: Decisive("It ends the longest pause.")})
    assert next(each.reason for each in questions if each.row == row).startswith("It ends the longest pause.")


def test_the_first_questions_explore_a_rare_kind_of_beat_that_the_model_is_sure_of():
    sinus = analyze_signal(SimulatedRecording(900, seed=1, events=False))
    odd = np.flatnonzero(sinus.probabilities[:, N] > 0.99)[100:400:6]
    embedding = sinus.embedding.copy()
    embedding[odd, P_TERMS] += 6
    unexplored = replace(sinus, embedding=embedding, rarity=np.zeros_like(sinus.rarity))
    explored = replace(unexplored, rarity=rarity_of(embedding, sinus.rhythm))
    assert queue(explored, limit=1)[0].row in odd
    assert queue(unexplored, limit=1)[0].row not in odd


def test_every_morphology_group_is_shown_and_then_the_queue_ends(simulated):
    rows, adapted = [], None
    classes = classes_of(simulated.symbol)
    while questions := queue(simulated, Answers(np.array(rows, int), classes[rows]), adapted, limit=1):
        rows.append(questions[0].row)
        adapted = adapt(simulated, rows, classes[rows])
        assert len(rows) < 60
    assert set(simulated.group[rows]) == set(simulated.group)


@pytest.mark.xfail(
    reason="in this record, the ten confirmations raise as much doubt of other beats as they end"
)
def test_confirmations_lower_the_estimate_of_remaining_errors(difficult):
    before = apply_patient_model(difficult, None)
    rows = np.array([question.row for question in queue(difficult, limit=10)])
    answers = Answers(rows, before.outcome[rows])
    after = remaining_errors(difficult, adapt(difficult, rows, answers.outcome), answers)
    assert 0 < after < 0.8 * remaining_errors(difficult, before, NO_ANSWERS)


def test_beats_that_one_answer_has_changed_are_asked_about_again(difficult):
    before = apply_patient_model(difficult, None)
    row = queue(difficult, limit=1)[0].row
    answers = Answers(np.array([row]), np.argsort(before.probabilities[row])[[-2]])
    after = adapt(difficult, answers.row, answers.outcome)
    changed = after.outcome != before.outcome
    assert np.array_equal(after.witnesses > 0.99, changed)

    def changed_among_next(adapted):
        return changed[[each.row for each in queue(difficult, answers, adapted, limit=5)]].sum()

    assert changed_among_next(after) > changed_among_next(replace(after, witnesses=0 * after.witnesses))


def test_a_beat_that_decides_a_ventricular_run_outweighs_a_lone_one(simulated):
    adapted = apply_patient_model(simulated, None)
    is_v, worth = adapted.outcome == V, stakes(adapted, np.arange(len(adapted.outcome)))
    before, after = np.roll(is_v, 1), np.roll(is_v, -1)
    assert np.median(worth[is_v & before & after]) > 2 * np.median(worth[is_v & ~before & ~after])


def test_of_two_like_beats_the_clean_one_is_asked(difficult):
    first = queue(difficult, limit=1)[0].row
    lead_weight = difficult.lead_weight.copy()
    lead_weight[first] = 0.2
    assert queue(replace(difficult, lead_weight=lead_weight), limit=1)[0].row != first


def test_two_answers_that_differ_on_like_beats_get_one_second_look(simulated):
    v_groups = simulated.group[classes_of(simulated.symbol) == V]
    rows = np.flatnonzero(simulated.group == np.bincount(v_groups).argmax())
    traits = traits_of(simulated, rows)
    distance = np.abs(traits[:, None] - traits).sum(axis=2) + 1e9 * np.eye(len(rows))
    pair = np.sort(rows[list(np.unravel_index(distance.argmin(), distance.shape))])

    def looks(outcomes):
        return second_looks(simulated, adapt(simulated, pair, outcomes), Answers(pair, np.array(outcomes)))

    assert [each.answers for each in looks([V, S])] == [tuple(pair)]
    assert looks([V, V]) == []


def test_the_queue_loads_without_scipy_whose_import_would_delay_the_first_question():
    code = "import sys, holterdesk.analysis.adaptation.questions; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_traits_are_the_same_by_slice_by_rows_and_by_mask(simulated):
    rows = np.arange(5, 20)
    mask = np.isin(np.arange(len(simulated.sample)), rows)
    by_slice = traits_of(simulated, slice(5, 20))
    np.testing.assert_array_equal(traits_of(simulated, rows), by_slice)
    np.testing.assert_array_equal(traits_of(simulated, mask), by_slice)
