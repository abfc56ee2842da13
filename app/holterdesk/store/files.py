"""Files that are written whole or not at all, and never replace another unasked."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from holterdesk.errors import HolterdeskError


class FileExists(HolterdeskError):
    """Writing would replace a file, and nobody has agreed to that."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} already exists. Choose another name, or ask to overwrite it.")
        self.path = path


def check_target(path: Path, overwrite: bool = False) -> None:
    """Refuse a path that cannot or may not be written, before any work is spent on its content."""
    try:
        if path.is_dir():
            raise HolterdeskError(f"{path} is a folder. Give the name of a file.")
        if path.exists() and not overwrite:
            raise FileExists(path)
        if not path.parent.is_dir():
            raise HolterdeskError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    except OSError as error:
        raise _cannot_write(path, error) from error


@contextmanager
def whole_file(path: str | Path, overwrite: bool = False) -> Iterator[Path]:
    """An empty file, readable by its owner only, that becomes `path` if the block ends without an error."""
    path = Path(path)
    check_target(path, overwrite)
    try:
        with tempfile.TemporaryDirectory(prefix=".holterdesk-", dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.touch(0o600)
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            check_target(path, overwrite)
            draft.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from error


def _cannot_write(path: Path, error: OSError) -> HolterdeskError:
    return HolterdeskError(f"Cannot write {path}: {error.strerror or error}.")
