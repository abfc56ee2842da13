"""The real window on a real library, driven by keys and clicks. Every test also checks for leaks."""

import gc
import os
import shutil
import sys
import threading

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QEvent, QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

import holterdesk
from holterdesk.recordings.simulator import SimulatedRecording
from holterdesk.ui import workspace
from holterdesk.ui.responsiveness import responsive
from holterdesk.ui.window import MainWindow

PATIENCE_MS = 120_000


class HeldWorkers:
    """In place of the worker threads: the test says when each task runs, and when its answer arrives."""

    def __init__(self, tasks):
        self._tasks, self._pool = tasks, tasks._pool
        self.waiting, self.ended = [], []
        tasks._pool = self
        tasks._ended.disconnect()
        tasks._ended.connect(lambda task: self.ended.append(task))

    def submit(self, work, task):
        self.waiting.append(task)

    def shutdown(self, **options):
        self._pool.shutdown(**options)

    def run(self, tasks=None):
        """Do the work of these tasks, or of all that wait, and keep the answers back."""
        self._tasks._views_may_ask.stop()
        self._tasks._start_waiting()
        for task in list(self.waiting if tasks is None else tasks):
            self.waiting.remove(task)
            self._tasks._work(task)

    def answer(self, tasks=None):
        for task in list(self.ended if tasks is None else tasks):
            self.ended.remove(task)
            self._tasks._respond(task)


class Desk:
    """A user at the window."""

    def __init__(self, qtbot, monkeypatch, library_path):
        self._qtbot, self._monkeypatch, self.library_path = qtbot, monkeypatch, library_path
        self._start()

    @property
    def workspace(self):
        return self.window.workspace

    @property
    def session(self):
        return self.workspace.session

    @property
    def study(self):
        return self.session.study

    @property
    def strip(self):
        return self.workspace.pane.strip

    @property
    def status(self):
        return self.window.status.message.text()

    def open(self, source, **options):
        """Analyse a path or a recording, and open its study."""
        self.window.open_study(self.library.analyze(source, **options))
        self.settle()

    def show(self, title):
        """Click a tab; returns its view."""
        tabs = self.workspace.tabs
        self.click(tabs, tabs.tabRect(self.workspace.titles.index(title)).center())
        return self.workspace.view

    def press(self, *keys):
        """Press keys such as "V" or "Ctrl+Z" wherever the focus is."""
        for key in keys:
            self._activate()
            target = QApplication.activePopupWidget() or QApplication.focusWidget() or self.window
            chord = QKeySequence(key)[0]
            QTest.keyClick(target, chord.key(), chord.keyboardModifiers())
            self._flush()

    def type(self, text):
        self._activate()
        QTest.keyClicks(QApplication.activePopupWidget() or QApplication.focusWidget(), text)

    def click(self, widget, at=None, modifier=Qt.KeyboardModifier.NoModifier):
        QTest.mouseClick(
            widget, Qt.MouseButton.LeftButton, modifier, widget.rect().center() if at is None else at
        )
        self._flush()

    def drag(self, widget, *points):
        QTest.mousePress(widget, Qt.MouseButton.LeftButton, pos=points[0])
        for point in points[1:]:
            QTest.mouseMove(widget, point)
        QTest.mouseRelease(widget, Qt.MouseButton.LeftButton, pos=points[-1])
        self._flush()

    def wheel(self, widget, at, notches):
        """Positive is away from the user."""
        still = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
        turn = QWheelEvent(at, widget.mapToGlobal(at), QPoint(), QPoint(0, 120 * notches), *still)
        QApplication.sendEvent(widget, turn)
        self._flush()

    def on_dialog(self, fill):
        """Call `fill(dialog)` when the next modal dialog or menu opens. One that it leaves open is closed."""

        def look():
            dialog = QApplication.activePopupWidget() or QApplication.activeModalWidget()
            if dialog is None or dialog in self._filling:
                if self.window:
                    QTimer.singleShot(5, look)
                return
            self._awaited -= 1
            self._filling.append(dialog)
            try:
                fill(dialog)
            except Exception:
                sys.excepthook(*sys.exc_info())
            finally:
                self._filling.remove(dialog)
                dialog.close()

        self._awaited += 1
        QTimer.singleShot(0, look)

    def pick_file(self, path):
        """What the system's file dialogs answer from now on."""
        for name in ("getOpenFileName", "getSaveFileName"):
            self._monkeypatch.setattr(QFileDialog, name, lambda *_, **__: (str(path), ""))
        self._monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_, **__: str(path))

    def take_errors(self):
        """The texts of the message boxes on show, which are dismissed."""
        boxes = [box for box in self.window.findChildren(QMessageBox) if box.isVisible()]
        texts = [box.text() for box in boxes]
        for box in boxes:
            box.accept()
        self._flush()
        return texts

    def settle(self):
        """Wait until all background work is done and shown."""

        def settled():
            if self._held:
                self._held.run()
                self._held.answer()
            return self.window.tasks.idle and (not self.workspace or self.workspace.pane.overview.settled)

        self._flush()
        self._qtbot.waitUntil(settled, timeout=PATIENCE_MS)
        self._flush()

    def hold_workers(self):
        """From now on background work waits for the test, or for `settle`."""
        self.settle()
        self.workspace._poll.stop()
        self._held = HeldWorkers(self.window.tasks)
        return self._held

    def restart(self):
        self.quit()
        self._start()

    def quit(self):
        self.window.close()
        self.window.deleteLater()
        self.window = None
        self.library.close()
        self._flush()
        gc.collect()
        self._flush()
        assert not self._awaited, "a dialog that the test waited for never opened"
        assert not [each.name for each in threading.enumerate() if each.name.startswith("holterdesk-task")]
        assert not [each for each in QApplication.topLevelWidgets() if each.isVisible()], (
            "a window is left open"
        )
        assert not [
            each for each in QApplication.allWidgets() if type(each).__module__.startswith("holterdesk")
        ]

    def _start(self):
        self._awaited, self._filling, self._held = 0, [], None
        self.library = holterdesk.open_library(self.library_path)
        self.window = MainWindow(self.library)
        self.window.resize(1366, 730)
        self.window.show()
        self._activate()

    def _activate(self):
        def front():  # a worker's answer may put another dialog there meanwhile
            return QApplication.activeModalWidget() or self.window

        if not QApplication.activePopupWidget() and QApplication.activeWindow() is not front():
            front().activateWindow()
            QApplication.processEvents()
            self._qtbot.waitUntil(lambda: QApplication.activeWindow() is front(), timeout=60_000)

    def _flush(self):
        QApplication.processEvents()
        if not self._filling:
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture(scope="session")
def simulated_library(tmp_path_factory):
    """A library file with one simulated study of 3 minutes that holds every kind of event."""
    path = tmp_path_factory.mktemp("simulated") / "library.sqlite"
    with holterdesk.open_library(path) as library:
        library.analyze(SimulatedRecording(180))
        return library.backup(path.with_name("whole.sqlite"))


@pytest.fixture
def empty_desk(qtbot, monkeypatch, tmp_path):
    """The window on an empty library."""
    with responsive():
        desk = Desk(qtbot, monkeypatch, tmp_path / "library.sqlite")
        yield desk
        desk.quit()


@pytest.fixture
def desk(qtbot, monkeypatch, tmp_path, simulated_library):
    """The window with the simulated study open, on the tab last used or else the Queue."""
    monkeypatch.setattr(workspace, "first_tab", lambda session: session.settings.view or "Queue")
    with responsive():
        desk = Desk(qtbot, monkeypatch, shutil.copy(simulated_library, tmp_path / "library.sqlite"))
        desk.window.open_study(desk.library.studies()[0].id)
        desk.settle()
        yield desk
        desk.quit()
