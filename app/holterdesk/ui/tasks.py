"""Background work: a request goes to a worker thread, and its response comes back on the UI thread."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import shiboken6
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from holterdesk.errors import Cancelled, HolterdeskError
from holterdesk.progress import Progress

# A progress bar needs no more than this, and each report costs the UI thread a repaint.
PROGRESS_INTERVAL_S = 0.05
# Enough for an import, an adaptation, the findings and a view's own work to run side by side.
WORKER_THREADS = 4
# After an edit, every view asks for its work within this time.
_VIEWS_ASK_MS = 50


@dataclass(eq=False)
class Task:
    work: Callable[[Progress], Any]
    done: Callable[[Any], object] | None
    failed: Callable[[HolterdeskError], object] | None
    owner: QObject
    key: str
    title: str
    unhurried: bool
    share: float = 0.0
    step: str = ""
    started: bool = False
    cancelled: bool = False
    dropped: bool = False  # nobody wants to hear of it again
    result: Any = None
    error: Exception | None = None

    def cancel(self) -> None:
        """Ask the work to stop at its next report of progress."""
        self.cancelled = True


class Tasks(QObject):
    """Runs work off the UI thread. Work gets values and returns values; it never touches a widget."""

    changed = Signal()  # a task with a title began, advanced or ended
    error = Signal(str)  # a task without `failed` raised a HolterdeskError
    _ended = Signal(object)
    _advanced = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(WORKER_THREADS, "holterdesk-task")
        self._tasks: list[Task] = []
        self._closed = False
        self._holds = 0
        self._held: list[Task] = []
        # Workers and the UI thread share one interpreter, so the answer to a key is drawn before they begin.
        self._after_painting = QTimer(self, singleShot=True, interval=0)
        self._after_painting.timeout.connect(self._start_waiting)
        self._views_may_ask = QTimer(self, singleShot=True, interval=_VIEWS_ASK_MS)
        self._views_may_ask.timeout.connect(self._start_waiting)
        self._ended.connect(self._respond, Qt.ConnectionType.QueuedConnection)
        self._advanced.connect(self.changed, Qt.ConnectionType.QueuedConnection)

    def run(
        self,
        owner: QObject,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object] | None = None,
        *,
        key: str = "",
        title: str = "",
        failed: Callable[[HolterdeskError], object] | None = None,
        replace: bool = True,
        unhurried: bool = False,
        after_edit: bool = False,
    ) -> Task:
        """Call `work(progress)` in a worker, then `done(result)` here, unless `owner` is gone by then.

        An owner's tasks of one `key` run one at a time, and a newer one replaces the older unless `replace`
        is false. A `title` shows the task in the status bar, with Cancel. `failed` also gets `Cancelled`.
        An `unhurried` task starts only when the views have caught up, so as not to take their core.
        Just `after_edit`, it also gives them time to ask for their work.
        """
        task = Task(work, done, failed, owner, key, title, unhurried)
        if self._closed:
            return task
        if key and replace:
            self.drop(owner, key)
        self._tasks.append(task)
        if after_edit:
            self._views_may_ask.start()
        self._after_painting.start()
        if title:
            self.changed.emit()
        return task

    def drop(self, owner: QObject, key: str | None = None) -> None:
        """Cancel an owner's tasks, or those of one key, and ignore whatever they answer."""
        titled = self.titled
        for task in self._tasks:
            if task.owner is owner and key in (None, task.key):
                task.cancelled = task.dropped = True
        self._tasks = [task for task in self._tasks if task.started or not task.dropped]
        self._after_painting.start()
        if self.titled != titled:
            self.changed.emit()

    @contextmanager
    def holding_answers(self) -> Iterator[None]:
        """No task is answered meanwhile, so that no view changes under an edit that is being saved."""
        self._holds += 1
        try:
            yield
        finally:
            self._holds -= 1
            while self._held and not self._holds:
                self._ended.emit(self._held.pop(0))

    @property
    def holding(self) -> bool:
        return bool(self._holds)

    @property
    def idle(self) -> bool:
        return not self._tasks

    @property
    def pending(self) -> list[Task]:
        """The tasks whose answer is still awaited, oldest first."""
        return [task for task in self._tasks if not task.dropped]

    @property
    def titled(self) -> list[Task]:
        """The tasks that the user is told of, oldest first."""
        return [task for task in self.pending if task.title]

    def close(self) -> None:
        """Cancel everything, and wait until the workers have cleaned up after themselves."""
        self._closed = True
        for task in self._tasks:
            task.cancelled = task.dropped = True
        self._pool.shutdown(cancel_futures=True)
        self._tasks = []

    def _start_waiting(self) -> None:
        busy = {(id(task.owner), task.key) for task in self._tasks if task.started and task.key}
        views_waiting = any(not (task.unhurried or task.title) for task in self.pending)
        for task in self._tasks:
            if task.unhurried and (views_waiting or self._views_may_ask.isActive()):
                continue
            if not task.started and (id(task.owner), task.key) not in busy:
                task.started = True
                if task.key:
                    busy.add((id(task.owner), task.key))
                self._pool.submit(self._work, task)

    def _work(self, task: Task) -> None:
        reported = 0.0

        def progress(share: float, step: str) -> None:
            nonlocal reported
            if task.cancelled:
                raise Cancelled
            task.share, task.step = share, step
            if task.title and time.monotonic() - reported > PROGRESS_INTERVAL_S:
                reported = time.monotonic()
                self._advanced.emit()

        try:
            progress(0.0, "")
            task.result = task.work(progress)
        except Exception as error:
            task.error = error
        self._ended.emit(task)

    def _respond(self, task: Task) -> None:
        if self._closed:
            return
        if self._holds:
            self._held.append(task)
            return
        self._tasks.remove(task)
        self._after_painting.start()
        if task.title:
            self.changed.emit()
        result, error, task.result, task.error = task.result, task.error, None, None
        if task.dropped or not shiboken6.isValid(task.owner):
            return
        if error is None:
            if task.done:
                task.done(result)
        elif not isinstance(error, HolterdeskError):
            raise error
        elif task.failed:
            task.failed(error)
        elif not isinstance(error, Cancelled):
            self.error.emit(str(error))
