import pytest

from holterdesk import HolterdeskError
from holterdesk.store.files import FileExists, whole_file


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("old")
    with pytest.raises(HolterdeskError, match="No space"), whole_file(path, overwrite=True) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path):
    path = tmp_path / "a.txt"
    with pytest.raises(FileExists), whole_file(path):
        path.write_text("theirs")
    assert path.read_text() == "theirs"


def test_a_missing_folder_is_named(tmp_path):
    with (
        pytest.raises(HolterdeskError, match="nowhere does not exist"),
        whole_file(tmp_path / "nowhere" / "a"),
    ):
        pass
