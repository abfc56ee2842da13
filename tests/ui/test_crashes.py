import sys

import pytest
from PySide6.QtCore import QTimer

from holterdesk.ui.crashes import log_path, reporting_crashes


@pytest.mark.qt_no_exception_capture
@pytest.mark.parametrize("in_worker", [False, True])
def test_an_unexpected_exception_is_shown_once_and_logged_without_patient_data(desk, qtbot, in_worker):
    def fault(*_):
        raise KeyError("Jane Roe")

    desk.press("Right", "V")
    hook = sys.excepthook
    with reporting_crashes(desk.window):
        for _ in range(2):
            desk.window.tasks.run(desk.window, fault) if in_worker else QTimer.singleShot(0, fault)
        desk.settle()
        qtbot.waitUntil(log_path().exists)
        (message,) = desk.take_errors()
    assert sys.excepthook is hook
    assert "Every earlier edit is saved" in message
    logged = log_path().read_text("utf-8")
    assert "KeyError" in logged
    assert "in fault" in logged
    assert "Jane" not in logged + message
    assert desk.library.study(desk.study.id).can_undo
