from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from holterdesk import Decider, HolterdeskError, Patient

ANNA = Patient("MRN-1001", "Anna Example")


def test_one_answer_corrects_similar_beats_and_says_which(study, missed, label_at):
    study.relabel([missed[0]], "V")
    before = study.beats
    assert study.models.due
    adaptation = study.adapt()
    changed = study.beats.symbol != before.symbol
    assert adaptation.changed.tolist() == study.beats.sample[changed].tolist()
    assert np.isin(adaptation.changed, missed).sum() >= 2
    assert adaptation.description == f"{changed.sum()} beats changed"
    assert (study.beats.decided_by[changed] == Decider.ADAPTED_MODEL).all()
    assert not study.models.due


def test_adaptation_never_changes_a_persons_label(study, missed, label_at):
    study.relabel(missed[1:], "V")
    study.relabel([missed[0]], "L")
    study.adapt()
    assert label_at(study, missed[0]) == "L"


def test_adapting_with_nothing_new_to_learn_does_nothing(study, missed):
    assert study.adapt().version is None
    study.relabel([missed[0]], "V")
    study.adapt()
    revision = study.revision
    assert study.adapt().n_changed == 0
    assert study.revision == revision


def test_undoing_an_answer_undoes_what_was_learned_from_it(study, missed, seen, reopen):
    before = seen(study)
    study.relabel([missed[0]], "V")
    study.adapt()
    after = seen(study)
    study = reopen(study)
    study.undo()
    assert seen(study) == before
    assert study.adapt().n_changed == 0
    study.redo()
    assert seen(study) == after


def test_an_adaptation_belongs_to_the_answer_not_to_a_note_made_meanwhile(study, missed):
    study.relabel([missed[0]], "V")
    study.diary.add(5, "dizzy")
    study.adapt()
    study.undo()
    assert study.models.current == 1
    study.undo()
    assert study.models.current is None


def test_a_proposal_that_an_answer_overtook_is_refused(study, missed):
    study.relabel([missed[0]], "V")
    proposal = study.models.propose()
    study.undo()
    assert study.models.adopt(proposal) is None
    assert study.models.versions() == []


def test_returning_to_an_earlier_version_restores_its_labels_and_stays(study, missed):
    study.relabel([missed[0]], "V")
    study.adapt()
    first = study.beats
    study.relabel(missed[1:3], "F")
    study.adapt()
    assert [(each.number, each.n_answers) for each in study.models.versions()] == [(1, 1), (2, 3)]
    study.models.restore(1)
    others = ~np.isin(first.sample, missed[1:3])
    assert (study.beats.symbol[others] == first.symbol[others]).all()
    assert not study.models.due
    with pytest.raises(HolterdeskError, match="no model version 7"):
        study.models.restore(7)


def test_unclassifiable_beats_do_not_teach_pacing(study, missed):
    study.relabel(missed[:-1], "Q")
    study.adapt()
    assert "/" not in study.beats.symbol


def test_the_switch_for_automatic_retraining_persists_outside_undo(study, reopen):
    study.models.set_automatic(False)
    assert not reopen(study).models.automatic
    assert not study.can_undo


@pytest.fixture
def taught(library, recording, missed):
    study = library.analyze(recording.but(patient=ANNA))
    study.relabel(missed[:3], "V")
    study.adapt()
    return study


def test_the_patients_next_recording_starts_from_their_model(library, recording, taught, missed, label_at):
    study = library.analyze(recording.but(patient=ANNA, start=datetime(2025, 1, 1)))
    assert label_at(study, missed[0]) == "V"
    assert study.models.versions()[0].inherited
    assert not study.can_undo
    assert len({entry.patient_id for entry in library.studies()}) == 1
    library.delete_study(taught.id)
    assert label_at(library.study(study.id), missed[0]) == "V"


@pytest.mark.parametrize(
    "difference",
    [
        {"patient": Patient()},
        {"patient": replace(ANNA, name="Berta Other")},
        {"patient": ANNA, "leads": ["a", "b"]},
    ],
)
def test_another_patient_or_other_leads_start_unadapted(library, recording, analysis, taught, difference):
    study = library.analyze(recording.but(**difference))
    assert study.models.current is None
    assert (study.beats.symbol == analysis.symbol).all()


def test_studies_without_identity_are_never_one_patient(library, recording, study, missed):
    study.relabel(missed[:3], "V")
    study.adapt()
    assert library.analyze(recording, again=True).models.current is None
    assert len({entry.patient_id for entry in library.studies()}) == 2


def test_correcting_the_patient_takes_on_or_sheds_their_model(library, taught, study, missed, label_at):
    study.set_details(patient=ANNA)
    assert label_at(study, missed[0]) == "V"
    study.set_details(patient=Patient("MRN-2002"))
    assert label_at(study, missed[0]) == "N"
    assert study.models.versions() == []
    assert len({entry.patient_id for entry in library.studies()}) == 2
    study.undo()
    assert label_at(study, missed[0]) == "V"
    assert len({entry.patient_id for entry in library.studies()}) == 1
