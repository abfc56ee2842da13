import numpy as np
import pytest

from holterdesk import Decider, HolterdeskError


def test_relabel_changes_exactly_these_beats_and_says_who_decided(study, missed):
    before = study.beats
    study.relabel(missed[:2], "E")
    changed = study.beats.symbol != before.symbol
    assert study.beats.sample[changed].tolist() == missed[:2].tolist()
    assert (study.beats.decided_by[changed] == Decider.PERSON).all()
    assert study.beats.rejected.sum() == before.rejected.sum() - 2
    edit = study.history()[-1]
    assert (edit.action, edit.before, edit.after, edit.role) == ("relabel", "2 N", "2 E", "technician")


def test_the_present_label_confirms_a_beat(study, missed):
    before = study.beats.symbol
    study.relabel([missed[0]], "N")
    study.accept(missed[1:])
    assert (study.beats.symbol == before).all()
    assert not study.beats.rejected[np.isin(study.beats.sample, missed)].any()
    assert [edit.action for edit in study.history()[1:]] == ["confirm", "confirm"]


@pytest.mark.parametrize("form", [int, np.int32, float, lambda s: {s}, lambda s: (s, s), lambda s: iter([s])])
def test_samples_may_come_in_any_form(study, label_at, form):
    sample = study.beats.sample[5]
    study.relabel(form(sample), np.str_("A"))
    assert label_at(study, sample) == "A"


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda study, s: study.relabel([s, s + 1], "V"), "no beat at sample"),
        (lambda study, s: study.relabel([s], "Z"), "not a beat label"),
        (lambda study, s: study.relabel([s], ""), "not a beat label"),
        (lambda study, s: study.relabel([s + 0.5], "V"), "whole number"),
        (lambda study, s: study.relabel(None, "V"), "whole number"),
        (lambda study, s: study.relabel("12", "V"), "whole number"),
        (lambda study, s: study.relabel([10**30], "V"), "whole number"),
        (lambda study, s: study.delete_beats([float("nan")]), "whole number"),
        (lambda study, s: study.insert_beat(s + 1, "N"), "already a beat"),
        (lambda study, s: study.insert_beat(-1, "N"), "outside the recording"),
        (lambda study, s: study.insert_beat(study.n_samples, "N"), "outside the recording"),
        (lambda study, s: study.move_beat(s, study.beats.sample[6]), "already a beat"),
        (lambda study, s: study.mark_unreadable(s, s), "end after it starts"),
        (lambda study, s: study.questions(limit=-1), "negative"),
    ],
)
def test_an_impossible_edit_names_its_cause_and_changes_nothing(study, edit, cause):
    before = study.beats
    with pytest.raises(HolterdeskError, match=cause):
        edit(study, study.beats.sample[5])
    assert study.beats is before
    assert not study.can_undo


def test_deleting_beats_makes_a_pause_and_inserting_one_ends_it(study):
    first, *middle, last = study.beats.sample[10:15].tolist()
    study.delete_beats(middle)
    assert ("pause", first, last) in [episode[:3] for episode in study.episodes]
    study.insert_beat(middle[1] + 3, "N")
    assert ("pause", first, last) not in [episode[:3] for episode in study.episodes]
    assert (np.diff(study.beats.sample) > 0).all()


def test_a_beat_put_back_is_its_detection_again(study):
    sample = study.beats.sample[10]
    verdicts = study.verdicts(sample)
    study.delete_beats([sample])
    study.insert_beat(sample + 2, "N")
    assert study.verdicts(sample + 2) == verdicts
    assert sample not in study.beats.sample


def test_a_moved_beat_keeps_its_label_and_brings_no_deleted_one_back(study, label_at):
    one, other = study.beats.sample[10:12]
    count = len(study.beats)
    study.relabel([one], "V")
    study.delete_beats([other])
    study.move_beat(one, other)
    study.move_beat(other, one + 40)
    assert [label_at(study, each) for each in (one, one + 40, other)] == [None, "V", None]
    assert len(study.beats) == count - 1


def test_an_unreadable_stretch_hides_its_beats_and_is_no_pause(study, seen):
    study.relabel([study.beats.sample[12]], "V")
    before, pauses = seen(study), study.findings.by_kind["pause"]
    start, end = study.beats.sample[[10, 20]]
    study.mark_unreadable(start, end)
    assert not ((study.beats.sample >= start) & (study.beats.sample < end)).any()
    assert study.findings.by_kind["pause"] == pauses
    with pytest.raises(HolterdeskError, match="marked unreadable"):
        study.insert_beat(start + 5)
    study.mark_readable(start, end)
    assert seen(study) == before


def test_lost_samples_cannot_be_marked_readable(library, recording, real_analysis):
    values = recording.values[:21600].copy()
    values[3600:7200] = np.nan
    real_analysis()
    study = library.analyze(recording.but(values))
    study.mark_readable(0, study.n_samples)
    assert study.unreadable.tolist() == [[3600, 7200]]
    assert not [each for each in study.findings.by_kind["pause"] if each.start < 7200 and each.end > 3600]


def test_findings_are_computed_once_for_each_state_of_the_beats(study):
    findings, beats = study.findings, study.beats
    study.set_conclusion("Fine.")
    assert study.findings is findings
    assert study.beats is beats
    study.relabel(beats.sample[5:9], "V")
    assert study.findings.summary.ventricular.beats == findings.summary.ventricular.beats + 4
