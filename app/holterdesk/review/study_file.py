"""One study as one file, with its edits and history. The file is a library that holds only that study."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeGuard

from sqlalchemy import Connection

from holterdesk.errors import HolterdeskError
from holterdesk.progress import Progress
from holterdesk.recordings.files import AnyPath
from holterdesk.review.anonymity import without_identity
from holterdesk.review.desk import Desk
from holterdesk.review.journal import Journal
from holterdesk.store import log, results, studies
from holterdesk.store.database import Database
from holterdesk.store.errors import LibraryError, Outdated
from holterdesk.store.files import whole_file
from holterdesk.store.transfer import WholeStudy, add_study

STUDY_SUFFIX = ".holter"


def is_study_file(source: object) -> TypeGuard[AnyPath]:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == STUDY_SUFFIX


def save_study(journal: Journal, path: Path, anonymous: bool, overwrite: bool, progress: Progress) -> None:
    journal.desk.database.check_is_not(path)
    with whole_file(path, overwrite) as draft, _whole(journal) as study:
        try:
            with closing(Database(draft)) as file:
                add_study(file, without_identity(study) if anonymous else study, progress)
                file.merge_side_files()
        except LibraryError as error:
            raise LibraryError(str(error).replace(str(draft), str(path))) from error


def import_study(desk: Desk, path: Path, progress: Progress) -> tuple[int, bool]:
    """The id of the study, and whether it is new. A file that has been worked on becomes a second study."""
    desk.database.check_writable()
    with open_study_file(path) as file:
        with file.reading() as connection:
            rows = studies.find_studies(connection)
        if len(rows) != 1:
            raise HolterdeskError(f"{path} is a library of {len(rows)} studies, not one saved study.")
        journal = Journal(replace(desk, database=file), rows[0].id)
        last = journal.entries[-1]

        def find_twin(connection: Connection) -> int | None:
            """A study that already has every edit of the file."""
            for row in studies.find_studies(connection, signal_digest=rows[0].signal_digest):
                same = log.read_entries(connection, row.id, after=last.number - 1)[:1]
                if same and same[0].made_at == last.made_at and row.header == rows[0].header:
                    return row.id
            return None

        with desk.database.reading() as connection:
            if (twin := find_twin(connection)) is not None:
                return twin, False
        with _whole(journal) as study:
            return add_study(desk.database, study, progress, find_twin)


@contextmanager
def open_study_file(path: Path) -> Iterator[Database]:
    """The file is never written to: one from an older version is upgraded in a copy."""
    if not path.is_file():
        raise HolterdeskError(f"There is no file {path}.")
    with ExitStack() as stack:
        try:
            file = Database(path, read_only=True)
        except Outdated:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            file = Database(Path(shutil.copyfile(path, Path(folder) / path.name)))
        yield stack.enter_context(closing(file))


@contextmanager
def _whole(journal: Journal) -> Iterator[WholeStudy]:
    """The study as `journal` has it, though others may add to it while it is copied."""
    seen, study_id = journal.snapshot(), journal.study_id
    signed = seen.state.items("signature")
    with journal.desk.database.reading() as connection:
        row = studies.get_study(connection, study_id)
        yield WholeStudy(
            row.header,
            row.signal_digest,
            seen.state.summary(),
            seen.recording.compressed_chunks(),
            results.packed_results(connection, study_id),
            seen.entries,
            {
                version: pdf
                for version, pdf in studies.kept_reports(connection, study_id).items()
                if version in signed
            },
            row.reviewed,
        )
