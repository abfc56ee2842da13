"""Recordings that are read from compressed chunks: in a library, or on their way into one."""

import hashlib
import tempfile
import threading
import weakref
from abc import abstractmethod
from collections import OrderedDict, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Literal

import numpy as np
from sqlalchemy import bindparam, select

from holterdesk.analysis.cores import free_cores
from holterdesk.progress import Progress
from holterdesk.recordings.recording import Recording
from holterdesk.scratch import scratch_folder
from holterdesk.store import errors, packing
from holterdesk.store.chunks import chunk_samples, decode_chunk, encode_chunk, largest_chunk_bytes
from holterdesk.store.database import Database
from holterdesk.store.header import StoredHeader, signal_digest
from holterdesk.store.tables import signal_chunks

# Decoded chunks of 256 kB that are kept. A stored recording has room for the stretches that the views read
# again after each edit, which lie all over it; one being analysed is read through once.
_CACHED_CHUNKS_STORED, _CACHED_CHUNKS_SPOOLED = 128, 24
# Chunks taken from a source file in one read, and how many such reads run at once.
_CHUNKS_PER_READ = 16
_READERS = 2

_CHUNKS_PER_FETCH = 64

_SELECT_CHUNKS = (
    select(signal_chunks.c.data)
    .where(signal_chunks.c.study_id == bindparam("study_id"))
    .where(signal_chunks.c.number.between(bindparam("first"), bindparam("last")))
    .order_by(signal_chunks.c.number)
)


class ChunkedRecording(Recording):
    _order: Literal["C", "F"] = "C"  # of what `read` returns

    def __init__(self, header: StoredHeader, cached_chunks: int) -> None:
        self.header, self._cached_chunks = header, cached_chunks
        self.fs, self.leads, self.n_samples = header.fs, header.leads, header.n_samples
        self.info = header.info
        self._cache: OrderedDict[int, np.ndarray] = OrderedDict()
        self._cache_lock = threading.Lock()

    @abstractmethod
    def _load(self, number: int) -> bytes:
        """One chunk, decompressed."""

    def _read(self, start: int, stop: int) -> np.ndarray:
        size = self.header.chunk_samples
        values = np.empty((stop - start, len(self.leads)), np.float32, self._order)
        for number in range(start // size, (stop - 1) // size + 1):
            begins = number * size
            first, last = max(start, begins), min(stop, begins + size)
            # A long read passes through whole chunks once; keeping them would evict those on screen.
            chunk = self._chunk(number, keep=last - first < size)
            values[first - start : last - start] = chunk[first - begins : last - begins]
        return values

    def _chunk(self, number: int, keep: bool) -> np.ndarray:
        with self._cache_lock:
            if number in self._cache:
                self._cache.move_to_end(number)
                return self._cache[number]
        chunk = decode_chunk(self._load(number), self.header.samples_in(number), len(self.leads))
        if keep:
            with self._cache_lock:
                self._cache[number] = chunk
                if len(self._cache) > self._cached_chunks:
                    self._cache.popitem(last=False)
        return chunk


class _Spool:
    """Compressed chunks in a nameless file, which vanishes even if the program is killed."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._offsets, self._lock = folder, [0], threading.Lock()
        try:
            with scratch_folder(folder):  # fails at once where `tempfile` would retry for hours
                self._file = tempfile.TemporaryFile(buffering=0, dir=folder)  # noqa: SIM115
        except OSError as error:
            raise errors.explain(error, folder) from error
        self.close = weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def read(self, number: int) -> bytes:
        with self._lock:
            self._file.seek(self._offsets[number])
            return self._file.read(self._offsets[number + 1] - self._offsets[number])

    def append(self, data: bytes) -> None:
        try:
            written = 0
            while written < len(data):  # a disk that is nearly full takes a part, and fails on the rest
                written += self._file.write(data[written:])
        except OSError as error:
            raise errors.explain(error, self._folder) from error
        self._offsets.append(self._offsets[-1] + len(data))


class StoredRecording(ChunkedRecording):
    """The recording of a study, as the library keeps it."""

    def __init__(self, database: Database, study_id: int, header: StoredHeader) -> None:
        super().__init__(header, _CACHED_CHUNKS_STORED)
        self._database, self._study_id = database, study_id
        self._local: _Spool | None = None

    def compressed_chunks(self) -> Iterator[bytes]:
        """For copying a study; each has passed its checksum."""
        for first in range(0, self.header.n_chunks, _CHUNKS_PER_FETCH):
            last = min(first + _CHUNKS_PER_FETCH, self.header.n_chunks) - 1
            yield from (compressed for compressed, _ in self._fetch(first, last))

    def _keep_locally(self, progress: Progress) -> None:
        spool = _Spool(self._database.spool_folder)
        for data in self.compressed_chunks():
            progress(len(spool) / self.header.n_chunks, "Fetching the signal")
            spool.append(data)
        self._local = spool

    def _load(self, number: int) -> bytes:
        if self._local is not None:
            return packing.decompress(self._local.read(number))
        return self._fetch(number, number)[0][1]

    def _fetch(self, first: int, last: int) -> list[tuple[bytes, bytes]]:
        """Each chunk as it is stored, and decompressed."""
        most_bytes = largest_chunk_bytes(self.header.chunk_samples, len(self.leads))
        with self._database.reading() as connection:
            stored = connection.scalars(
                _SELECT_CHUNKS, {"study_id": self._study_id, "first": first, "last": last}
            ).all()
            if len(stored) != last - first + 1:
                raise errors.LibraryError("The signal is no longer in the library: the study was deleted.")
            return [(data, packing.decompress(data, most_bytes)) for data in stored]


def keep_locally(recording: StoredRecording, progress: Progress) -> None:
    """Fetch the whole signal, so that reading it never waits for a server."""
    recording._keep_locally(progress)


class SpooledRecording(ChunkedRecording):
    """A recording compressed into a file of its own.

    Analysis reads this copy, so the source is read once, and the library is not touched until all is done.
    """

    _order = "F"  # analysis works lead by lead, as the chunks are stored

    def __init__(self, source: Recording, folder: Path, progress: Progress) -> None:
        leads = [str(name) for name in source.leads]
        header = StoredHeader(
            float(source.fs), leads, int(source.n_samples), chunk_samples(len(leads)), source.info
        )
        super().__init__(header, _CACHED_CHUNKS_SPOOLED)
        self._spool = _Spool(folder)
        try:
            self.digest = self._fill(source, progress)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._spool.close()

    def compressed_chunks(self) -> Iterator[bytes]:
        return map(self._spool.read, range(self.header.n_chunks))

    def _load(self, number: int) -> bytes:
        return packing.decompress(self._spool.read(number))

    def _fill(self, source: Recording, progress: Progress) -> str:
        digest = signal_digest(self.fs, self.leads)
        starts = deque(range(0, self.n_samples, self.header.chunk_samples * _CHUNKS_PER_READ))
        running: deque[Future[list[tuple[bytes, bytes]]]] = deque()
        with ThreadPoolExecutor(_READERS) as readers:
            while starts or running:
                progress(len(self._spool) / self.header.n_chunks, "Reading the recording")
                # One read more than there are readers keeps them all busy, unless the window needs a core.
                most = _READERS + 1 if free_cores() >= _READERS else 1
                while starts and len(running) < most:
                    running.append(readers.submit(self._compress, source, starts.popleft()))
                for chunk_digest, data in running.popleft().result():
                    digest.update(chunk_digest)
                    self._spool.append(data)
        return digest.hexdigest()

    def _compress(self, source: Recording, start: int) -> list[tuple[bytes, bytes]]:
        size = self.header.chunk_samples
        values = source.read(start, start + size * _CHUNKS_PER_READ)
        chunks = (
            encode_chunk(values[at : at + size], self.info.step_mv) for at in range(0, len(values), size)
        )
        return [(hashlib.sha256(chunk).digest(), packing.compress(chunk)) for chunk in chunks]
