"""P waves, block, flutter and AF from the file to the findings, by models that never saw the patient."""

import pytest

from holterdesk import open_recording
from holterdesk.evaluation.atrial import SETS
from holterdesk.evaluation.measures import evaluate_set, share_covered
from holterdesk.evaluation.reference import read_reference
from holterdesk.evaluation.splits import DataFolder
from tests.methods.cases import at_least, case, findings


@pytest.mark.parametrize("name", ["wenckebach_a", "wenckebach_b"])
def test_built_wenckebach_is_mobitz_i_and_neither_af_nor_ectopy(data, name):
    found, right = case(data, name)
    assert (found.summary.beats, found.summary.normal_beats) == (right["beats"], right["beats"])
    assert {each.title for each in found.by_kind["av_block_2"]} == {"Second-degree AV block, Mobitz I"}
    assert not found.by_kind["af"] and not found.urgent


def test_built_complete_block_is_urgent(data):
    (block,) = case(data, "complete_block_small_qrs")[0].by_kind["av_block_3"]
    assert block.urgent and block.duration_s > 100


def test_real_second_degree_block_is_found(data):
    found = findings(open_recording(data / "mitdb/231"), "mitdb/231")
    assert found.summary.atrial.second_degree.total_s == pytest.approx(700, rel=0.1)
    assert not found.by_kind["af"] and not found.by_kind["av_block_3"]


@pytest.mark.parametrize(("record", "paced"), [("mitdb/107", True), ("mitdb/111", False)])
def test_real_pacing_is_told_from_bundle_branch_block(data, record, paced):
    atrial = findings(open_recording(data / record), record).summary.atrial
    assert (atrial.pacing is not None, atrial.prevailing) == (paced, "paced" if paced else "sinus")


def test_p_peaks_keep_their_floors(data):
    measures = evaluate_set(DataFolder(data), SETS["p-waves"])
    at_least(measures, {"P peaks that are found": (96, 96), "Our P peaks that are true": (93, 96)})


def test_built_blocks_and_flutter_keep_their_floors(data):
    measures = evaluate_set(DataFolder(data), SETS["blocks"], DataFolder(data).records("svdb"))
    for name in ("Wenckebach", "2:1 block", "complete block"):
        assert measures.percent(f"Built {name} that is named") >= 85
    assert measures.percent("Built blocks called AF or a run") <= 5
    at_least(measures, {"Built atrial flutter that is named": (85, 85)})


def test_real_flutter_with_two_to_one_conduction_is_flutter_and_no_svt(data):
    found, reference = (
        findings(open_recording(data / "mitdb/202"), "mitdb/202"),
        read_reference(data / "mitdb/202"),
    )
    (theirs,) = reference.rhythms["AFL"] / reference.fs
    assert share_covered(found.by_kind["a_flutter"], found.fs, *theirs) > 0.8
    assert share_covered(found.by_kind["s_run"], found.fs, *theirs) == 0


def test_false_block_flutter_and_af_stay_under_two_a_day(data):
    measures = evaluate_set(DataFolder(data), SETS["false-atrial"])
    false, hours = measures.total("False block, flutter or AF, and hours")
    assert hours > 12
    assert false <= 2 * hours / 24
