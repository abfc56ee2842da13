"""How fast the real window is, and how much memory it takes, measured in a process of its own."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

import holterdesk
from holterdesk.errors import HolterdeskError
from holterdesk.evaluation.benchmark import in_fresh_process, peak_memory_mb
from holterdesk.progress import Progress
from holterdesk.ui.app import start_application
from holterdesk.ui.responsiveness import responsive
from holterdesk.ui.settings import Preferences
from holterdesk.ui.tabs import Tab
from holterdesk.ui.window import MainWindow

if TYPE_CHECKING:
    from holterdesk.ui.workspace import Workspace

WINDOW_PX = (1600, 900)
SCROLL_FRAMES = 600
FRAME_S = 1 / 60
ANSWERS = 20
RELABELLED_BEATS = 10_000
PATIENCE_S = 120


def run_window_benchmark(library_path: Path, study_id: int, other_record: Path) -> dict[str, float]:
    """Every figure of the window on one stored study; names end in their unit.

    It edits that study and undoes the edits, and analyses `other_record` into the library and deletes it.
    So give it a library made for the purpose. It needs a screen, which may be a virtual one.
    """
    figures = in_fresh_process(_measure, time.time(), library_path, study_id, other_record)
    return figures | in_fresh_process(_first_strip, other_record)


class _Paints(QObject):
    """Counts a widget's repaints, so that no time is taken before the picture is there."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self.count = 0
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self.count += event.type() == QEvent.Type.Paint
        return False

    def time_ms(self, act: Callable[[], object], done: Callable[[], bool] = lambda: True) -> float:
        before, began = self.count, time.perf_counter()
        act()
        _wait(lambda: self.count > before and done())
        QApplication.processEvents()  # draws what arrived last
        return 1000 * (time.perf_counter() - began)


def _measure(launched: float, library_path: Path, study_id: int, other_record: Path) -> dict[str, float]:
    start_application()
    with holterdesk.open_library(library_path) as library, responsive(), TemporaryDirectory() as folder:
        window = MainWindow(library, Preferences(Path(folder) / "window.ini"))
        try:
            window.resize(*WINDOW_PX)
            _Paints(window.worklist.table.viewport()).time_ms(window.show)
            figures = {"launch_s": time.time() - launched}
            window.activateWindow()
            began = time.perf_counter()
            window.open_study(study_id)
            workspace = window.workspace
            assert workspace
            paints = _Paints(workspace.pane.strip)
            paints.time_ms(partial(_settle, window, workspace))
            figures["open_s"] = time.perf_counter() - began
            frames = [_scroll(workspace, paints, frame) for frame in range(SCROLL_FRAMES)]
            figures |= _spread("scroll", frames)
            figures |= _answer(window, workspace, paints)
            figures |= _relabel(window, workspace, paints)
            figures["memory_mb"] = peak_memory_mb()
            return figures | _scroll_beside_analysis(window, workspace, paints, other_record)
        finally:
            window.close()


def _scroll(workspace: Workspace, paints: _Paints, frame: int) -> float:
    """One frame of steady scrolling; every tenth turns a page, and every fiftieth jumps to unread signal."""
    session, viewport = workspace.session, workspace.pane.viewport
    if frame % 50 == 0 or viewport.end + viewport.length > session.study.n_samples:
        place = np.random.default_rng(frame).uniform(0, 0.9) * session.study.n_samples
        taken_ms = paints.time_ms(partial(session.go_to, place))
    elif frame % 10 == 0:
        taken_ms = paints.time_ms(partial(viewport.page, 1))
    else:
        taken_ms = paints.time_ms(partial(viewport.scroll, viewport.length / 10))
    time.sleep(max(FRAME_S - taken_ms / 1000, 0))
    return taken_ms


def _answer(window: MainWindow, workspace: Workspace, paints: _Paints) -> dict[str, float]:
    """Keys in the queue: until the next question is drawn, and until the adapted labels are."""
    session, asked, adapted = workspace.session, [], []

    def moved_from(question: int) -> bool:
        return session.cursor != question

    workspace.show_view(Tab.QUEUE)
    _press(window, "Esc")
    for key in ("Return", "V", "N", "S") * (ANSWERS // 4):
        _settle(window, workspace)
        question, began = session.cursor, time.perf_counter()
        asked.append(paints.time_ms(partial(_press, window, key), partial(moved_from, question)))
        _wait(lambda: not session.adapting.busy)
        QApplication.processEvents()  # draws them
        adapted.append(1000 * (time.perf_counter() - began))
    for _ in asked:
        session.edit(session.study.undo)
    return _spread("next_question", asked) | _spread("adapted_labels", adapted)


def _relabel(window: MainWindow, workspace: Workspace, paints: _Paints) -> dict[str, float]:
    """Under each tab: from the key until the view, the strip and the overview have caught up."""
    session, figures = workspace.session, {}

    def caught_up() -> bool:
        waiting = [task for task in window.tasks.pending if task.owner is not session.adapting]
        return not waiting and workspace.pane.overview.settled

    for title in workspace.titles:
        workspace.show_view(title)
        _settle(window, workspace)
        samples = session.study.beats.sample
        chosen = samples[:: max(len(samples) // RELABELLED_BEATS, 1)][:RELABELLED_BEATS]
        session.select(chosen)
        workspace.pane.strip.setFocus()
        _settle(window, workspace)
        figures[f"relabel_{title.lower()}_ms"] = paints.time_ms(partial(_press, window, "V"), caught_up)
        assert np.isin(chosen, session.study.beats.sample[session.study.beats.symbol == "V"]).all()
        _settle(window, workspace)
        session.edit(session.study.undo)
    return {"relabel_worst_ms": max(figures.values())} | figures


def _scroll_beside_analysis(
    window: MainWindow, workspace: Workspace, paints: _Paints, record: Path
) -> dict[str, float]:
    library = window.library
    frames: list[float] = []
    workspace.show_view(Tab.QUEUE)
    _settle(window, workspace)

    def work(progress: Progress) -> int:
        return library.analyze(record, again=True, progress=progress).id

    made: list[int] = []
    task = window.tasks.run(window, work, made.append, title="Analysing")
    while task in window.tasks.pending:
        frames.append(_scroll(workspace, paints, len(frames)))
    if not made:
        raise HolterdeskError(f"{record} could not be analysed beside the window.")
    library.delete_study(made[0])
    return _spread("scroll_beside_analysis", frames)


def _first_strip(record: Path) -> dict[str, float]:
    """From choosing a file, just after the launch, until its signal is drawn. Closing ends the analysis."""
    start_application()
    with TemporaryDirectory() as folder, holterdesk.open_library(Path(folder) / "empty.sqlite") as library:
        window = MainWindow(library, Preferences(Path(folder) / "window.ini"))
        try:
            window.show()
            choose = partial(window.intake.take, [record], preview=False)
            return {"first_strip_s": _Paints(window.worklist.early_strip.paper).time_ms(choose) / 1000}
        finally:
            window.close()


def _spread(name: str, times_ms: list[float]) -> dict[str, float]:
    median, p99, worst = np.percentile(times_ms, (50, 99, 100)).tolist()
    return {f"{name}_median_ms": median, f"{name}_p99_ms": p99, f"{name}_worst_ms": worst}


def _press(window: MainWindow, key: str) -> None:
    QTest.keyClick(QApplication.focusWidget() or window, QKeySequence(key)[0].key())  # type: ignore[index]


def _settle(window: MainWindow, workspace: Workspace) -> None:
    _wait(lambda: window.tasks.idle and workspace.pane.overview.settled)


def _wait(done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    QApplication.processEvents()
    while not done():
        if time.monotonic() > deadline:
            raise HolterdeskError("The window did not answer, so it could not be measured.")
        time.sleep(0.0005)
        QApplication.processEvents()
