"""One library file: opening it, its transactions, its backups."""

import json
import os
import sqlite3
import stat
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path

from sqlalchemy import Connection, QueuePool, create_engine, select
from sqlalchemy.exc import DBAPIError
from zstandard import ZstdError

from holterdesk.store import errors, migrations, tables
from holterdesk.store.errors import Damaged, LibraryError, Outdated
from holterdesk.store.files import whole_file

# How long to wait for another writer. Ours hold the lock for milliseconds.
LOCK_TIMEOUT_S = 5.0
_LOCK_RETRY_S = 0.02
# 8 MB, moved in a transaction that is short enough for other writers to wait out.
_PAGES_PER_RELEASE = 2048
# Checking reads every page. Beyond this size it would delay the window, so damage shows only when it is read.
_MAX_CHECKED_BYTES = 100 << 20


class Database:
    """Safe to use from any thread. Every failure comes out as a `LibraryError`, with nothing changed."""

    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self.path = path
        self._closed = False
        self._damaged = False
        # Parameters hold patient data, which must stay out of the errors that get logged.
        self._engine = create_engine(
            "sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1, hide_parameters=True
        )
        try:
            with self._explaining():
                self.read_only = read_only or not _create_or_check_writable(path)
                self._prepare_schema()
            self._look_for_damage()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Reading still works afterwards, for views that are yet to close, but holds no file open."""
        self._closed = True
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A consistent view, which never waits for a writer."""
        with self._connection() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction that is on the disk when the block ends."""
        self.check_writable()
        with self._connection() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def check_writable(self) -> None:
        if self._closed:
            raise LibraryError(f"The library {self.path} has been closed.")
        if self._damaged:
            raise Damaged(self.path)
        if self.read_only:
            raise errors.read_only(self.path)

    def backup(self, path: Path | None = None, *, overwrite: bool = False) -> Path:
        """A consistent copy, even while others write; by default dated, beside the library."""
        if path is None:
            path = self.path.with_name(f"{self.path.stem}-backup-{datetime.now():%Y%m%d-%H%M%S-%f}.sqlite")
        self.check_is_not(path)
        with (
            whole_file(path, overwrite) as draft,
            self._explaining(),
            closing(self._connect()) as source,
            closing(sqlite3.connect(draft)) as copy,
        ):
            try:
                source.backup(copy)
            except sqlite3.OperationalError as error:  # such as a full disk, which is the copy's
                raise errors.explain(error, path) from error
        return path

    def check_is_not(self, path: Path) -> None:
        """Refuse to write anything over the library, even when asked to overwrite."""
        if path.resolve() == self.path.resolve():
            raise LibraryError(f"{path} is the library itself. Choose another name.")

    def release_free_space(self) -> None:
        """Shrink the file, and leave no copy of a deleted row in the write-ahead log."""
        with self._explaining(), closing(self._connect()) as connection:
            (free_pages,) = connection.execute("PRAGMA freelist_count").fetchone()
            for _ in range(0, free_pages, _PAGES_PER_RELEASE):
                connection.executescript(f"PRAGMA incremental_vacuum({_PAGES_PER_RELEASE})")
                time.sleep(_LOCK_RETRY_S)
        self.merge_side_files()

    def merge_side_files(self) -> None:
        """Move the write-ahead log into the file. Closing does that too, but says nothing if it fails."""
        with self._explaining(), closing(self._connect()) as connection:
            connection.executescript("PRAGMA wal_checkpoint(TRUNCATE)")

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        try:
            with self._explaining(), self._engine.connect() as connection:
                yield connection
        finally:
            if self._closed:
                self._engine.dispose()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            try:
                yield
            except DBAPIError as error:
                raise errors.explain(error.orig, self.path) from error
            except (sqlite3.Error, OSError, ZstdError, json.JSONDecodeError, UnicodeDecodeError) as error:
                raise errors.explain(error, self.path) from error
        except Damaged:
            self._damaged = True  # writing to a damaged file could spread the damage
            raise

    def _connect(self) -> sqlite3.Connection:
        if not self.read_only:
            mode = "mode=rw"
        elif Path(f"{self.path}-wal").exists():
            mode = "mode=ro"
        else:
            mode = "mode=ro&immutable=1"  # leaves no side files, and needs no right to make them
        address = self.path.absolute().as_uri()
        if not address.startswith("file:///"):  # SQLite wants the server of a Windows share in the path
            address = address.replace("file://", "file:////")
        connection = sqlite3.connect(
            f"{address}?{mode}", LOCK_TIMEOUT_S, isolation_level=None, check_same_thread=False, uri=True
        )
        try:
            connection.executescript(
                "PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON; PRAGMA synchronous = FULL;"
                "PRAGMA trusted_schema = OFF;"
            )
        except Exception:
            connection.close()
            raise
        return connection

    def _prepare_schema(self) -> None:
        with self.reading() as connection:
            revision = self._revision(connection)
        if revision is None:
            self._create_schema()
        elif revision != tables.REVISION:
            self._migrate(revision)

    def _look_for_damage(self) -> None:
        """Damage stops writing but not reading, so that the sound studies can still be rescued."""
        with suppress(Damaged), self.reading() as connection:
            small = self.path.stat().st_size <= _MAX_CHECKED_BYTES
            if small and connection.exec_driver_sql("PRAGMA quick_check(1)").scalar() != "ok":
                self._damaged = True

    def _revision(self, connection: Connection) -> str | None:
        """None for an empty file."""
        if not connection.exec_driver_sql("SELECT count(*) FROM sqlite_master").scalar():
            return None
        if connection.exec_driver_sql("PRAGMA application_id").scalar() != migrations.APPLICATION_ID:
            raise errors.not_a_library(self.path)
        revision = connection.scalar(select(migrations.alembic_version))
        if revision is None:
            raise Damaged(self.path)
        return revision

    def _create_schema(self) -> None:
        if self.read_only:
            raise errors.not_a_library(self.path)
        self.path.chmod(0o600)
        deadline = time.monotonic() + LOCK_TIMEOUT_S
        with closing(self._connect()) as fresh:
            while True:
                try:
                    fresh.executescript("PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL;")
                    break
                except sqlite3.OperationalError as error:
                    # SQLite does not wait for this lock, and two programs may create one library at once.
                    if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                        raise
                    time.sleep(_LOCK_RETRY_S)
        with self.writing() as connection:
            if self._revision(connection) is None:
                migrations.create_schema(connection)

    def _migrate(self, revision: str) -> None:
        if not migrations.is_known(revision):
            raise LibraryError(
                f"{self.path} was written by a newer version of Holterdesk. Update Holterdesk to open it."
            )
        if self.read_only:
            raise Outdated(self.path)
        self.backup()
        with self._connection() as connection:
            # Rebuilding a table drops it, which would otherwise cascade to the rows that refer to it.
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            migrations.upgrade(connection)
            connection.commit()
        self._engine.dispose()


def _create_or_check_writable(path: Path) -> bool:
    if path.is_dir():
        raise LibraryError(f"{path} is a folder. A library is one file, such as {path / 'library.sqlite'}.")
    if not path.parent.exists():
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
    with suppress(FileExistsError):
        path.touch(0o600, exist_ok=False)
    # The mode is checked too, because access() lets an administrator write to a file marked read-only.
    marked_writable = bool(path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
    return marked_writable and os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
