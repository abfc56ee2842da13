"""The editor of the conclusion."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QTextEdit, QVBoxLayout, QWidget

from holterdesk.ui.session import Session
from holterdesk.ui.theme import font
from holterdesk.ui.widgets import ElidedLabel, button, label, put_paragraphs, row, set_role

OUTDATED = "The findings may have changed since the conclusion was edited: check its figures."
# The actions of a study's history that cannot change a figure.
WITHOUT_FIGURES = (
    "conclusion",
    "details",
    "diary",
    "strip",
    "ready",
    "sign",
    "amend",
    "split",
    "merge",
    "automatic",
    "skip",
    "refer",
    "reopen",
)

# Not a menu or another window taking the focus: the error box of a refused text would ask for ever.
LEAVING = set(Qt.FocusReason) - {Qt.FocusReason.ActiveWindowFocusReason, Qt.FocusReason.PopupFocusReason}
# Text is also saved after this long without a key, so that a crash loses little.
IDLE_SAVE_MS = 15_000


class ConclusionEditor(QWidget):
    """It follows the draft until somebody types. What is typed is saved as you leave, as one undo step."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._draft = ""
        self.text = QTextEdit(tabChangesFocus=True, acceptRichText=False, placeholderText="Drafting…")
        self.text.setAccessibleName("Conclusion")
        self.text.setFont(font(13))
        self.text.setMinimumHeight(40)
        self.text.installEventFilter(self)
        self.note = ElidedLabel()
        self.redraft = button(
            "Back to the &draft", self._use_draft, "Replace the text by the draft. Undo brings it back."
        )
        title = label("&Conclusion", "heading")
        title.setBuddy(self.text)
        header = row(title, self.note, self.redraft, spacing=8)
        header.setStretch(1, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addLayout(header)
        layout.addWidget(self.text, 1)
        self._idle = QTimer(self, singleShot=True, interval=IDLE_SAVE_MS)
        self._idle.timeout.connect(self.save)
        self.text.textChanged.connect(self._idle.start)
        self.text.document().modificationChanged.connect(self._show_state)

    @property
    def outdated(self) -> bool:
        """Whether a figure may have changed since the text was last edited."""
        if not self._session.study.conclusion or self._session.locked:
            return False
        for edit in reversed(self._session.study.history()):
            if edit.action == "conclusion":
                break
            if edit.action not in WITHOUT_FIGURES:
                return True
        return False

    def show_draft(self, draft: str) -> None:
        self._draft = draft
        self.refresh()

    def refresh(self) -> None:
        shown = self._session.study.conclusion or self._draft
        if not self.text.document().isModified() and shown != self.text.toPlainText().strip():
            self._put(shown)
        self.text.setReadOnly(self._session.locked or not shown)
        self._show_state()

    def save(self) -> bool:
        """False if the text was refused. It then stays in the editor, so that nothing typed is lost."""
        document, study = self.text.document(), self._session.study
        if not document.isModified():
            return True
        typed = self.text.toPlainText().strip()
        conclusion = "" if typed == self._draft else typed
        if conclusion != study.conclusion and not self._session.edit(
            lambda: study.set_conclusion(conclusion), "Saved the conclusion."
        ):
            return False
        document.setModified(False)
        self.refresh()
        return True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFocusEvent) and event.lostFocus() and event.reason() in LEAVING:
            self.save()
        return False

    def _put(self, text: str) -> None:
        put_paragraphs(self.text, text)
        document = self.text.document()
        document.clearUndoRedoStacks()
        document.setModified(False)

    def _use_draft(self) -> None:
        study = self._session.study
        if self.save() and study.conclusion:
            self._session.edit(lambda: study.set_conclusion(""), "The conclusion follows the figures again.")

    def _show_state(self) -> None:
        edited, typing = bool(self._session.study.conclusion), self.text.document().isModified()
        outdated = not typing and self.outdated
        self.redraft.setEnabled((edited or typing) and not self._session.locked)
        state = "edited" if edited else "drafted from the figures"
        self.note.setText(
            "saved as you leave"
            if typing
            else "check it: the findings may have changed"
            if outdated
            else state
        )
        set_role(self.note, "doubt" if outdated else "muted")
