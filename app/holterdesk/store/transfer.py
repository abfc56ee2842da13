"""Whole studies into and out of a library, in short transactions that never hold up a reviewer.

A study is hidden while it is incomplete. If its writer dies, the next program to open the library removes it.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, Integer, Table, delete, literal_column, select, update

from holterdesk.progress import Progress
from holterdesk.store import packing, tables
from holterdesk.store.database import Database
from holterdesk.store.errors import LibraryError
from holterdesk.store.log import Entry, entry_row
from holterdesk.store.results import PackedResult, result_rows
from holterdesk.store.signals import Header
from holterdesk.store.studies import file_under_patient, remove_patients_without_studies, update_study
from holterdesk.store.tables import signal_chunks, studies

# Written in some tens of milliseconds, which is as long as another writer should have to wait.
BATCH_BYTES = 4 << 20
_ROWS_PER_REMOVAL = {signal_chunks: 128, tables.result_arrays: 16}  # likewise a few megabytes
# SQLite's waiting writers poll for the lock, so it must lie free for a moment between batches.
_YIELD_S = 0.01
# A live writer shows a sign of life with each batch, many times a second.
ABANDONED_AFTER_S = 60.0

_Row = tuple[Table, dict[str, Any]]


@dataclass(frozen=True)
class WholeStudy:
    header: Header
    signal_digest: str
    summary: dict[str, Any]
    chunks: Iterable[bytes]
    results: Iterable[PackedResult]
    entries: Iterable[Entry]
    reports: Mapping[int, bytes] = field(default_factory=dict)
    reviewed: list[list[int]] = field(default_factory=list)


def add_study(
    database: Database,
    study: WholeStudy,
    progress: Progress,
    find_twin: Callable[[Connection], int | None] = lambda connection: None,
) -> tuple[int, bool]:
    """The study's id, and whether it is new: not if `find_twin` finds it added by someone else meanwhile."""
    study_id: int | None = None
    shown = False
    try:
        for batch, is_last in _batches(_rows(study, progress)):
            with database.writing() as connection:
                if is_last and (twin := find_twin(connection)) is not None:
                    return twin, False
                written_id = _add_hidden(connection, study) if study_id is None else study_id
                _write_batch(connection, written_id, batch)
                if is_last:
                    connection.execute(update(studies).filter_by(id=written_id).values(hidden_at=None))
                    patient = packing.patient_from_json(study.summary["patient"])
                    file_under_patient(connection, written_id, patient)
            study_id, shown = written_id, is_last
            if not is_last:
                time.sleep(_YIELD_S)
        return written_id, True
    finally:
        if study_id is not None and not shown:
            with suppress(LibraryError):  # then it stays hidden, until it counts as abandoned
                _purge(database, study_id)


def remove_study(database: Database, study_id: int) -> None:
    with database.writing() as connection:
        update_study(connection, study_id, hidden_at=0.0, patient_id=None)
        remove_patients_without_studies(connection)
    try:
        _purge(database, study_id)
    except LibraryError as error:
        raise LibraryError(
            "The study is off the list, but its data is not all erased yet, as the library is busy or full. "
            "That will be done when the library is next opened."
        ) from error


def remove_abandoned_studies(database: Database) -> None:
    abandoned = select(studies.c.id).where(studies.c.hidden_at < time.time() - ABANDONED_AFTER_S)
    with database.reading() as connection:
        study_ids = connection.scalars(abandoned).all()
    for study_id in study_ids:
        with database.writing() as connection:
            # Its writer may only have been asleep: this mark stops it, unless it has just woken.
            claim = update(studies).where(studies.c.id.in_(abandoned.filter_by(id=study_id)))
            claimed = connection.execute(claim.values(hidden_at=0.0)).rowcount
        if claimed:
            _purge(database, study_id)


def _rows(study: WholeStudy, progress: Progress) -> Iterator[_Row]:
    for number, data in enumerate(study.chunks):
        progress(number / study.header.n_chunks, "Storing")
        yield signal_chunks, {"number": number, "data": data}
    for result in study.results:
        head, arrays = result_rows(result)
        yield tables.results, head
        yield from ((tables.result_arrays, row) for row in arrays)
    yield from ((tables.edits, entry_row(entry)) for entry in study.entries)
    for version, pdf in study.reports.items():
        yield tables.signed_reports, {"version": version, "pdf": packing.compress(pdf)}
    progress(1.0, "Storing")


def _batches(rows: Iterator[_Row]) -> Iterator[tuple[list[_Row], bool]]:
    batch: list[_Row] = []
    size = 0
    for table, row in rows:
        if size >= BATCH_BYTES:
            yield batch, False
            batch, size = [], 0
        batch.append((table, row))
        size += sum(len(value) for value in row.values() if isinstance(value, bytes | memoryview))
    yield batch, True


def _add_hidden(connection: Connection, study: WholeStudy) -> int:
    row = {
        "hidden_at": time.time(),
        "imported_at": packing.now(),
        "signal_digest": study.signal_digest,
        "recording": study.header.to_json(),
        "summary": study.summary,
        "reviewed": study.reviewed,
    }
    return connection.execute(studies.insert().returning(studies.c.id), row).scalar_one()


def _write_batch(connection: Connection, study_id: int, batch: list[_Row]) -> None:
    alive = update(studies).where(studies.c.id == study_id, studies.c.hidden_at > 0)
    if not connection.execute(alive.values(hidden_at=time.time())).rowcount:
        raise LibraryError("The import stood still for so long that it was given up. Import the file again.")
    for table in tables.metadata.sorted_tables:
        if rows := [row | {"study_id": study_id} for target, row in batch if target is table]:
            connection.execute(table.insert(), rows)


def _purge(database: Database, study_id: int) -> None:
    rowid = literal_column("rowid", Integer)
    for table, most in _ROWS_PER_REMOVAL.items():
        some = select(rowid).select_from(table).where(table.c.study_id == study_id).limit(most)
        while True:
            with database.writing() as connection:
                if connection.execute(delete(table).where(rowid.in_(some))).rowcount < most:
                    break
            time.sleep(_YIELD_S)
    with database.writing() as connection:
        connection.execute(delete(studies).filter_by(id=study_id))
    database.release_free_space()
