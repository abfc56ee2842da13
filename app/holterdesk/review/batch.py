"""Importing many recordings at once. One bad file does not stop the others."""

import logging
import os
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

from holterdesk.analysis.cores import free_cores
from holterdesk.errors import Cancelled, HolterdeskError
from holterdesk.progress import Progress
from holterdesk.recordings.files import as_path
from holterdesk.review.request import Source
from holterdesk.review.study import Study

# Each analysis is threaded itself, and a day takes about half a gigabyte, so more would only add memory.
MAX_AT_ONCE = 4
# A thread that waits without a timeout may not notice Ctrl+C.
_WAKE_S = 0.1


@dataclass(frozen=True)
class Imported:
    """The outcome for one recording: a study, or the reason why there is none."""

    source: Source
    study: Study | None
    error: str = ""


def expand_folders(sources: Iterable[Source]) -> list[Source]:
    """A folder stands for the recordings in it. One that has none stays, to be refused with a message."""
    from holterdesk.recordings import find_recordings

    expanded: list[Source] = []
    for source in sources:
        is_folder = isinstance(source, str | os.PathLike) and os.path.isdir(source)  # noqa: PTH112 (never raises)
        expanded += (is_folder and find_recordings(as_path(source))) or [source]  # type: ignore[arg-type]
    return expanded


def import_all(
    sources: list[Source], analyze: Callable[[Source, Progress], Study], progress: Progress
) -> Iterator[Imported]:
    """Yields each outcome as it comes. Cancelling keeps the studies that are complete."""
    shares = [0.0] * len(sources)
    lock, stopped = threading.Lock(), threading.Event()

    def run(index: int) -> Imported:
        def report(share: float, step: str) -> None:
            if stopped.is_set():
                raise Cancelled
            with lock:
                shares[index] = min(share, 0.999)
                progress(sum(shares) / len(shares), f"{shares.count(1.0)} of {len(shares)} done. {step}")

        source = sources[index]
        try:
            report(0.0, "Opening")
            return Imported(source, analyze(source, report))
        except Cancelled:
            raise
        except HolterdeskError as error:
            return Imported(source, None, str(error))
        except Exception as error:
            # The message of an error may quote patient data, so only its type and place are logged.
            where = "".join(traceback.format_tb(error.__traceback__))
            logging.getLogger(__name__).error("%s during an import\n%s", type(error).__name__, where)
            return Imported(source, None, f"Holterdesk failed on this file ({type(error).__name__}).")
        finally:
            shares[index] = 1.0

    workers = ThreadPoolExecutor(MAX_AT_ONCE)
    try:
        waiting = deque(range(len(sources)))
        pending: set[Future[Imported]] = set()
        while pending or waiting:
            while waiting and len(pending) < min(free_cores(), MAX_AT_ONCE):
                pending.add(workers.submit(run, waiting.popleft()))
            done, pending = wait(pending, _WAKE_S, FIRST_COMPLETED)
            yield from (each.result() for each in done)
    finally:
        stopped.set()
        workers.shutdown(cancel_futures=True)
