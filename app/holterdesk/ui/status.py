"""The status bar: the last thing done, work in progress with Cancel, and who is reviewing."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolButton

from holterdesk.review import Reviewer
from holterdesk.ui.actions import Actions
from holterdesk.ui.tasks import Tasks
from holterdesk.ui.widgets import ElidedLabel

MESSAGE_MS = 12_000


class StatusBar(QStatusBar):
    def __init__(self, tasks: Tasks, actions: Actions) -> None:
        super().__init__()
        self._tasks = tasks
        self.message, self.work = ElidedLabel(), ElidedLabel(role="muted")
        self.progress = QProgressBar(maximum=100, textVisible=False)
        self.progress.setFixedSize(140, 10)
        self.cancel, self._reviewer = actions.button("cancel", "Cancel"), actions.button("settings", "")
        self.setSizeGripEnabled(False)
        self.message.setContentsMargins(4, 0, 0, 0)
        self.addPermanentWidget(self.message, 1)
        for widget in (
            self.work,
            self.progress,
            self.cancel,
            self._reviewer,
            actions.button("keys", "Keys (F2)"),
        ):
            self.addPermanentWidget(widget)
            if isinstance(widget, QToolButton):
                widget.setAutoRaise(widget is not self.cancel)
        self._fade = QTimer(self, singleShot=True, interval=MESSAGE_MS)
        self._fade.timeout.connect(self._clear)
        tasks.changed.connect(self._show_tasks)
        self._show_tasks()

    def say(self, text: str) -> None:
        self.message.setText(text)
        self._fade.start()

    def show_reviewer(self, reviewer: Reviewer) -> None:
        self._reviewer.setText(f"{reviewer.name[:40].replace('&', '&&')}, {reviewer.role}")

    def cancel_work(self) -> None:
        """Cancel the task on show."""
        for task in self._tasks.titled[:1]:
            task.cancel()
        self._show_tasks()

    def _clear(self) -> None:
        self.message.setText("")

    def _show_tasks(self) -> None:
        tasks = self._tasks.titled
        for widget in (self.work, self.progress, self.cancel):
            widget.setVisible(bool(tasks))
        if tasks:
            step, waiting = "cancelling" if tasks[0].cancelled else tasks[0].step, len(tasks) - 1
            self.work.setText(
                tasks[0].title + f": {step}" * bool(step) + f" ({waiting} more)" * bool(waiting)
            )
            self.progress.setValue(round(100 * tasks[0].share))
