"""Starting the window."""

import os
import sys
from pathlib import Path

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

import holterdesk
from holterdesk.errors import HolterdeskError
from holterdesk.shipped import RESOURCES
from holterdesk.ui.crashes import reporting_crashes
from holterdesk.ui.responsiveness import responsive
from holterdesk.ui.widgets import show_error
from holterdesk.ui.window import MainWindow

PathLike = str | os.PathLike[str]


def run(record: PathLike | None = None, demo: bool = False, library: PathLike | None = None) -> int:
    """Show the window until it is closed, importing `record` or the demo. Returns the exit status."""
    application = start_application()
    try:
        opened = holterdesk.open_library(library)
    except HolterdeskError as error:
        print(error, file=sys.stderr)
        show_error(None, str(error)).exec()
        return 1
    with opened, responsive():
        window = MainWindow(opened)
        with reporting_crashes(window):
            window.show()
            if record is not None:
                window.intake.take([Path(record)], preview=False)
            elif demo:
                window.intake.open_demo()
            status = application.exec()
        window.close()
    return status


def start_application() -> QApplication:
    application = QApplication.instance() or QApplication(sys.argv[:1])
    assert isinstance(application, QApplication)
    application.setApplicationName("Holterdesk")
    application.setDesktopFileName("holterdesk")
    application.setWindowIcon(QIcon(str(RESOURCES / "icons" / "holterdesk.png")))
    return application
