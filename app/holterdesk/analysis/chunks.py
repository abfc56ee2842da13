"""Work on a long signal in overlapping pieces, on all cores, in bounded memory."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from functools import cache
from itertools import islice
from math import lcm
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from holterdesk.analysis.cores import free_cores
from holterdesk.analysis.detection.conditioning import AMPLITUDE_WINDOWS, WINDOW, WORKING_FS, working_ratio
from holterdesk.progress import Progress

CHUNK_S = 2400.0
# Nothing that is computed at one time depends on signal further away than this, so cuts leave no trace.
_MARGIN = (AMPLITUDE_WINDOWS // 2 + 10) * WINDOW
# Bounds the memory of a chunk at very high sampling rates.
_MAX_CHUNK_SAMPLES = 4_000_000
# More threads than this only queue for the interpreter, and each holds a chunk in memory.
_MAX_THREADS = 4

Job = TypeVar("Job")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Chunk:
    """Read samples `start` to `stop`; keep what is found from `keep_start` to `keep_stop`."""

    start: int
    stop: int
    keep_start: int
    keep_stop: int


def plan_chunks(n_samples: int, fs: float, chunk_s: float = CHUNK_S) -> list[Chunk]:
    """Every chunk starts on a recorded sample that is also the start of a quality window."""
    ratio = working_ratio(fs)
    grid = lcm(WINDOW, ratio.numerator)
    unit = int(grid / ratio)
    length = unit * max(min(round(chunk_s * WORKING_FS / grid), _MAX_CHUNK_SAMPLES // unit), 1)
    margin = unit * -(-_MARGIN // grid)
    return [
        Chunk(max(at - margin, 0), min(at + length + margin, n_samples), at, min(at + length, n_samples))
        for at in range(0, n_samples, length)
    ]


def in_parallel(
    work: Callable[[Job], Result], jobs: Sequence[Job], progress: Progress, step: str
) -> Iterator[Result]:
    """The results in order. `progress` is called on the caller's thread, and may cancel."""
    progress(0.0, step)
    threads = min(os.cpu_count() or 1, _MAX_THREADS)
    with without_blas_threads(), ThreadPoolExecutor(threads, "holterdesk") as pool:
        running: deque[Future[Result]] = deque()
        waiting = iter(jobs)

        def top_up() -> None:
            # One job more than there are threads keeps them all busy, where they may all be.
            most = threads + 1 if free_cores() >= threads else free_cores()
            for job in islice(waiting, max(most - len(running), 0)):
                running.append(pool.submit(copy_context().run, work, job))  # with the caller's `models_from`

        try:
            top_up()
            for done in range(1, len(jobs) + 1):
                result = running.popleft().result()
                progress(done / len(jobs), step)
                top_up()
                yield result
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def meanwhile(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Gives a function that waits for the result of `work`, which starts at once if a core is free for it."""
    if free_cores() < 2:
        yield work
        return
    with ThreadPoolExecutor(1, "holterdesk") as pool:
        yield pool.submit(copy_context().run, work).result


@contextmanager
def without_blas_threads() -> Iterator[None]:
    """The matrices are small: BLAS's own threads would only fight ours, also while they wait for more."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
