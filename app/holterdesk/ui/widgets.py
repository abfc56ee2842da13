"""Labels, buttons and message boxes in which a user's text stays text and never becomes markup."""

import html
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QTextBlockFormat, QTextCursor
from PySide6.QtWidgets import (
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QInputDialog,
    QLabel,
    QMessageBox,
    QPushButton,
    QTextEdit,
    QVBoxLayout,
    QWidget,
)

PARAGRAPH_GAP_PX = 6


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """A plain-text label. Roles: muted, heading, title, doubt, urgent, good."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("role", role)
    made.setWordWrap(wrap)
    return made


def put_paragraphs(editor: QTextEdit, text: str) -> None:
    """Show plain `text`, with a gap after each line."""
    editor.setPlainText(text)
    spaced, everything = QTextBlockFormat(), QTextCursor(editor.document())
    spaced.setBottomMargin(PARAGRAPH_GAP_PX)
    everything.select(QTextCursor.SelectionType.Document)
    everything.mergeBlockFormat(spaced)


def reading_pane(name: str) -> QTextEdit:
    """A frameless place for `put_paragraphs` that leaves the keys where they are."""
    pane = QTextEdit(readOnly=True)
    pane.setAccessibleName(name)
    pane.setFrameShape(QFrame.Shape.NoFrame)
    pane.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return pane


def set_role(widget: QLabel, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().polish(widget)


def tooltip(text: str) -> str:
    """`text` made safe for `setToolTip`, which reads markup."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def button(text: str, clicked: Callable[[], object], tip: str = "") -> QPushButton:
    """A button that a click does not focus, so the keys keep working where they did."""
    made = QPushButton(text)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setAutoDefault(False)
    made.setToolTip(tooltip(tip))
    made.clicked.connect(lambda: clicked())
    return made


def row(*items: QWidget | None, spacing: int = 6) -> QHBoxLayout:
    """Widgets side by side; None is a stretch."""
    layout = QHBoxLayout()
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        else:
            layout.addWidget(item)
    return layout


class ElidedLabel(QLabel):
    """One line of plain text that ends in an ellipsis rather than widening the window."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setText(text)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(" ".join(text.splitlines()))
            self.setToolTip(tooltip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(20, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)


class EmptyState(QWidget):
    """What a view shows when it has nothing to show: why, and what to do next."""

    def __init__(self, title: str = "", advice: str = "", *buttons: QWidget) -> None:
        super().__init__()
        self.title, self.advice = label(title, "title"), label(advice, "muted", wrap=True)
        layout = QVBoxLayout(self)
        layout.addStretch(1)
        for each in (self.title, self.advice):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
            layout.addWidget(each)
        layout.addSpacing(8)
        layout.addLayout(row(None, *buttons, None))
        layout.addStretch(1)

    def say(self, title: str, advice: str) -> None:
        self.title.setText(title)
        self.advice.setText(advice)


def show_error(parent: QWidget | None, text: str, details: str = "") -> QMessageBox:
    """Tell the user what went wrong. It returns at once; the box stays until it is dismissed."""
    box = _box(parent, QMessageBox.Icon.Warning, text)
    box.setDetailedText(details)
    box.setStandardButtons(QMessageBox.StandardButton.Ok)
    box.setEscapeButton(QMessageBox.StandardButton.Ok)
    box.finished.connect(box.deleteLater)
    box.open()
    return box


def confirm(parent: QWidget | None, question: str, verb: str) -> bool:
    """Ask before something that cannot be undone. Cancel is the default."""
    box = _box(parent, QMessageBox.Icon.Question, question)
    yes = box.addButton(verb, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    agreed = box.clickedButton() is yes
    box.deleteLater()
    return agreed


def ask_text(parent: QWidget, title: str, prompt: str, text: str = "") -> str | None:
    """One line of text, or None if the user cancels. `prompt` is ours, never the user's."""
    dialog = QInputDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setLabelText(prompt)
    dialog.setTextValue(text)
    dialog.resize(440, dialog.sizeHint().height())
    answer = dialog.textValue().strip() if dialog.exec() else None
    dialog.deleteLater()
    return answer


def ask_open_path(parent: QWidget, title: str, kinds: str = "", folder: str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, folder, kinds)
    return Path(name) if name else None


def ask_folder(parent: QWidget, title: str, folder: str = "") -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, folder)
    return Path(name) if name else None


def ask_save_path(parent: QWidget, title: str, suggested: Path, kinds: str = "") -> Path | None:
    """Where to write a file. If it exists, the user has agreed to replace it."""
    name, _ = QFileDialog.getSaveFileName(parent, title, str(suggested), kinds)
    if not name:
        return None
    path = Path(name)
    if not path.suffix and suggested.suffix:
        path = path.with_suffix(suggested.suffix)
        if path.exists() and not confirm(parent, f"{path.name} exists. Replace it?", "Replace"):
            return None
    return path


def _box(parent: QWidget | None, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setIcon(icon)
    box.setWindowTitle("Holterdesk")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box
