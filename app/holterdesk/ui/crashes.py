"""An unexpected exception: a dialog for the user, and a log entry that holds no patient data."""

import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from platformdirs import user_log_path
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

import holterdesk
from holterdesk.errors import HolterdeskError
from holterdesk.ui.widgets import show_error

LOG_BYTES = 500_000
APOLOGY = (
    "Something went wrong inside Holterdesk, and the last step may not have been done.\n\n"
    "Every earlier edit is saved, and you can carry on.\n\n{logged}"
)


def log_path() -> Path:
    return user_log_path("holterdesk", appauthor=False) / "holterdesk.log"


def outline(error: BaseException) -> str:
    """Where it happened, by type, module and line. Messages and paths can name a patient, so stay out."""
    lines: list[str] = []
    seen: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in seen:
        lines.append(("caused by " if seen else "") + type(cause).__qualname__)
        for frame, number in traceback.walk_tb(cause.__traceback__):
            lines.append(f"  {frame.f_globals.get('__name__')}:{number} in {frame.f_code.co_name}")
        seen.append(cause)
        cause = cause.__cause__ or cause.__context__
    return "\n".join(lines)


class _Reporter(QObject):
    raised = Signal(object)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._box: QMessageBox | None = None
        # Queued, since the exception may come from a paint event or another thread.
        self.raised.connect(self._report, Qt.ConnectionType.QueuedConnection)
        self._last = ""

    def hook(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        self.raised.emit(error)

    def _report(self, error: BaseException) -> None:
        if isinstance(error, KeyboardInterrupt):
            self._window.close()
        elif isinstance(error, HolterdeskError):
            self._tell(str(error), "")
        elif (where := outline(error)) != self._last or not self._box:
            self._last = where
            logged = f"The place was logged, without patient data, in {log_path()}" if _log(where) else ""
            self._tell(APOLOGY.format(logged=logged).strip(), where)

    def _tell(self, text: str, details: str) -> None:
        """One box at a time: a fault in painting would otherwise open them without end."""
        if self._box is None:
            self._box = show_error(self._window, text, details)
            self._box.finished.connect(self._forget)

    def _forget(self) -> None:
        self._box = None


@contextmanager
def reporting_crashes(window: QWidget) -> Iterator[None]:
    before, sys.excepthook = sys.excepthook, _Reporter(window).hook
    try:
        yield
    finally:
        sys.excepthook = before


def _log(where: str) -> bool:
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=LOG_BYTES, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        handler.emit(logging.makeLogRecord({"msg": f"Holterdesk {holterdesk.__version__}: {where}"}))
        handler.close()
        return True
    return False
