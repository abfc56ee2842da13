"""Libraries written by earlier releases, which every later one must open. See stored/make.py."""

import json
import shutil
from pathlib import Path

import pytest

import holterdesk
from holterdesk.store.tables import REVISION
from tests.review.stored.reading import read_study

STORED = Path(__file__).with_name("stored")


@pytest.fixture(params=sorted(path.stem for path in STORED.glob("*.db")))
def stored(request, tmp_path):
    """The library, and what its studies read as when it was written."""
    path = STORED / f"{request.param}.db"
    with holterdesk.open_library(shutil.copyfile(path, tmp_path / "library.sqlite")) as library:
        yield library, json.loads(path.with_suffix(".json").read_text())


def test_the_present_format_has_a_stored_library():
    assert (STORED / f"format-{REVISION}.db").is_file()


def test_a_stored_library_reads_as_it_was_written(stored):
    library, expected = stored
    assert [read_study(library.study(entry.id)) for entry in reversed(library.studies())] == expected
    assert library.settings.clinic_name == "Simulated clinic"


def test_the_review_of_a_stored_study_can_go_on(stored, tmp_path):
    library, _ = stored
    study = library.study(2)
    assert study.redo().action == "delete"
    assert [study.undo().action, study.undo().action] == ["delete", "relabel"]
    assert "L" not in study.beats.symbol

    study = library.study(1)
    study.signoff.amend("A second look")
    version = study.models.current
    study.relabel([study.questions(limit=1)[0].sample], "F")
    assert study.adapt().version == version + 1
    study.report(tmp_path / "report.pdf")
    assert "E" in study.beats.symbol
