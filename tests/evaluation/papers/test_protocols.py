import json

import numpy as np
import pytest

from holterdesk.errors import HolterdeskError
from holterdesk.evaluation import papers
from holterdesk.evaluation.papers import chapman, detectors, el_saadawy, joshi, lakshminarayan, terma_frft
from holterdesk.evaluation.papers.beat_table import paper_classes, training_share
from holterdesk.evaluation.papers.measures import fusion_rows
from holterdesk.evaluation.splits import DS2, PACED_REPORT_ONLY, DataFolder, chapman_records
from holterdesk.methods import load_method
from holterdesk.methods.published.model import load_models
from holterdesk.shipped import MODELS

FEW = ("mitdb/119", "mitdb/209", "mitdb/220", "mitdb/223")


def measured(name, data):
    result = json.loads(json.dumps(papers.evaluate_paper(name, DataFolder(data))))
    assert all(each["trial"] in papers.paper_table(result) for each in result["rows"])
    return {each["trial"]: each["measured"] for each in result["rows"]}


def test_the_class_oriented_split_takes_the_papers_shares():
    symbols = np.repeat(list("NVF"), [1000, 100, 10])
    assert [(symbols[training_share(symbols, 0)] == each).sum() for each in "NVF"] == [130, 40, 5]


def test_the_papers_count_escape_beats_as_normal():
    assert paper_classes(np.array(list("ejAx!f"))).tolist() == [0, 0, 1, 1, 2, 4]


def test_fusion_scores_only_the_beats_on_which_the_leads_agree():
    truth, first, second = np.array([[0, 0, 0, 1, 1], [0, 0, 1, 0, 1], [0, 0, 0, 0, 1]])
    assert [each["measured"] for each in fusion_rows("", truth, [first, second], [{}] * 3)] == [
        {"overall": 60, "class average": 58.33},
        {"overall": 80, "class average": 75},
        {"overall": 75, "class average": 75, "rejected": 20},
    ]


def test_training_rebuilds_the_shipped_model_without_the_report_only_records(data, tmp_path):
    asked = set()

    class Watched(DataFolder):
        def path(self, record):
            asked.add(record)
            return super().path(record)

    path = papers.train_method("lakshminarayan-lda", Watched(data), tmp_path / "new")
    assert len(asked) == 24
    assert not asked & {*DS2, *PACED_REPORT_ONLY}
    assert load_method("lakshminarayan-lda", path.parent).version
    for rebuilt, shipped in zip(load_models(path)[0], load_models(MODELS / path.name)[0], strict=True):
        np.testing.assert_allclose(rebuilt.projection.matrix, shipped.projection.matrix, rtol=1e-2)
        np.testing.assert_allclose(rebuilt.classifier.means, shipped.classifier.means, atol=1e-2)


def test_el_saadawy_reaches_its_figures_when_patients_are_shared(data, monkeypatch):
    monkeypatch.setattr(el_saadawy, "MITDB", FEW)
    rows = measured("el-saadawy-forest", data)
    assert rows["SVM, fused"]["overall"] > max(rows["SVM, lead 1"]["overall"], 99)
    assert rows["90 trees, fused"]["overall"] > 98


def test_joshi_does_worse_on_unseen_patients(data, monkeypatch):
    for name, records in {"MITDB": FEW, "DS1": FEW[:3], "DS2": FEW[3:]}.items():
        monkeypatch.setattr(joshi, name, records)
    rows = measured("joshi", data)
    assert rows["Class-oriented, fused"]["overall"] > 98.5 > rows["Subject-oriented, lead 1"]["overall"] > 70


def test_lakshminarayan_finds_the_s_beats_of_an_unseen_patient(data, monkeypatch):
    changes = {
        "DS1": FEW,
        "DS2": ("mitdb/100", "mitdb/232"),
        "NETWORKS": 1,
        "SELECTION_STEPS": 2,
        "LEAST_GAIN": 100,
    }
    for name, value in changes.items():
        monkeypatch.setattr(lakshminarayan, name, value)
    assert measured("lakshminarayan", data)["LDA, the paper's features"]["S Se"] > 70


def test_terma_finds_its_peaks_and_fails_across_databases(data, monkeypatch):
    few = [records[::8] for records in chapman_records(DataFolder(data))]
    monkeypatch.setattr(detectors, "MITDB", FEW[:1])
    monkeypatch.setattr(terma_frft, "chapman_records", lambda data: few)
    monkeypatch.setattr(chapman, "chapman_records", lambda data: few)
    rows = measured("terma-frft", data)
    assert rows["R peaks"]["30 ms Se"] > 99
    assert min(rows["P peaks, ludb"]["150 ms Se"], rows["T peaks, ludb"]["150 ms Se"]) > 95
    assert rows["mitdb, 4 features, SVM"]["overall"] > 82.2
    assert rows["mitdb to Chapman (N, L, R), 4 features, SVM"]["overall"] < 50


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("default", {}, "comes from no paper"),
        ("joshi-2", {}, "There is no method"),
        ("joshi", {"floating": True}, "selects no features"),
        ("joshi", {}, "mitdb/101 is not in"),
    ],
)
def test_training_that_cannot_start_says_why(tmp_path, name, options, cause):
    with pytest.raises(HolterdeskError, match=cause):
        papers.train_method(name, DataFolder(tmp_path), tmp_path, **options)


def test_an_output_folder_that_is_a_file_is_named(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(HolterdeskError, match="taken"):
        papers.train_method("joshi", DataFolder(tmp_path), tmp_path / "taken")
