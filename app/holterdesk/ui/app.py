"""Starting the window."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

import holterdesk
from holterdesk.errors import HolterdeskError
from holterdesk.review import Library
from holterdesk.shipped import RESOURCES
from holterdesk.store.opening import is_url
from holterdesk.ui.crashes import reporting_crashes
from holterdesk.ui.responsiveness import responsive
from holterdesk.ui.settings import Preferences
from holterdesk.ui.theme import apply_theme
from holterdesk.ui.widgets import show_error
from holterdesk.ui.window import MainWindow

PathLike = str | os.PathLike[str]


def run(record: PathLike | None = None, demo: bool = False, library: PathLike | None = None) -> int:
    """Show the window until it is closed, importing `record` or the demo. Returns the exit status."""
    application = start_application()
    opened = _open(library)
    if opened is None:
        return 1
    with opened, responsive():
        window = MainWindow(opened)
        with reporting_crashes(window):
            if sys.platform == "darwin":
                application.installEventFilter(FileOpener(window))
            window.show()
            if record is not None:
                window.intake.take([Path(record)], preview=False)
            elif demo:
                window.intake.open_demo()
            status = application.exec()
        window.close()
    return status


def _open(named: PathLike | None) -> Library | None:
    """The library that is named, or else the one that is chosen in Settings."""
    location = named or Preferences().library or None
    try:
        return holterdesk.open_library(location)
    except HolterdeskError as error:
        apply_theme(Preferences().theme)
        if location and (is_url(location) or not named):
            from holterdesk.ui.dialogs.login import log_in

            return log_in(location, error)
        print(error, file=sys.stderr)
        show_error(None, str(error)).exec()
        return None


class FileOpener(QObject):
    """The Finder hands over a double-clicked file as an event, also while the window is open."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent) or not event.file():
            return False
        self._window.intake.take([Path(event.file())], preview=False)
        return True


def start_application() -> QApplication:
    application = QApplication.instance() or QApplication(sys.argv[:1])
    assert isinstance(application, QApplication)
    application.setApplicationName("Holterdesk")
    application.setDesktopFileName("holterdesk")
    application.setWindowIcon(QIcon(str(RESOURCES / "icons" / "holterdesk.png")))
    return application
