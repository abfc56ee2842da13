import numpy as np


def asked(questions):
    return set(np.concatenate([[], *(question.members for question in questions)]).astype(int).tolist())


def test_every_disagreement_is_in_the_queue_with_a_reason_and_both_verdicts(study, missed):
    questions = study.questions(only_disagreement=True)
    assert asked(questions) >= set(study.beats.sample[study.beats.rejected].tolist())
    assert all(each.disagreement and each.reason and each.sample in each.members for each in questions)
    verdicts = study.verdicts(missed[0])
    assert [(each.lead, each.symbol, each.confidence) for each in verdicts] == [
        (study.leads[0], "N", 1.0),
        (study.leads[1], "V", 1.0),
    ]


def test_the_beats_that_decide_a_run_or_the_longest_pause_are_asked(study):
    reasons = " ".join(question.reason for question in study.questions())
    assert "ventricular run" in reasons
    assert "longest pause" in reasons


def test_answering_empties_the_queue_and_never_repeats_a_question(study):
    answered, start = set(), study.queue.progress()
    while questions := study.questions(limit=1):
        assert questions[0].sample not in answered
        answered.add(questions[0].sample)
        study.accept(questions[0].members)
    end = study.queue.progress()
    assert (start.answered, end.rejected) == (0, 0)
    assert end.answered >= len(answered) > 0
    assert end.remaining_errors < start.remaining_errors


def test_a_skipped_question_goes_last_until_the_reviewer_comes_back(study, reopen):
    first = study.questions(limit=1)[0]
    study.queue.skip(first)
    study = reopen(study)
    *still_open, last = study.questions()
    assert (last.sample, last.status, last.reason) == (first.sample, "skipped", first.reason)
    assert first.sample not in asked(still_open)
    assert asked(study.questions()) >= set(study.beats.sample[study.beats.rejected].tolist())
    study.queue.come_back()
    assert study.questions(limit=1) == [first]


def test_a_referral_and_its_note_stay_until_the_beat_is_answered(study, reopen, missed):
    study.relabel([missed[0]], "V")
    study.queue.refer(missed[0], "V or aberrant?")
    study.queue.skip(missed[0])
    study.queue.come_back()
    study = reopen(study)
    assert [(each.sample, each.note) for each in study.queue.referred] == [(missed[0], "V or aberrant?")]
    study.accept([missed[0]])
    assert study.queue.progress().referred == 0
    study.undo()
    assert study.queue.progress().referred == 1


def test_a_finding_that_was_ruled_on_is_no_longer_asked_about(study):
    for episode in study.findings.by_kind["v_run"]:
        study.events.confirm(episode)
    for episode in study.findings.by_kind["pause"]:
        study.events.reject(episode)
    reasons = " ".join(question.reason for question in study.questions())
    assert "ventricular run" not in reasons
    assert "longest pause" not in reasons


def test_undo_brings_back_the_earlier_queue(study, missed, reopen):
    study.relabel([missed[0]], "V")
    study.adapt()
    before = study.questions()
    study.relabel([missed[1]], "F")
    study.adapt()
    study.undo()
    assert study.questions() == before == reopen(study).questions()
