"""The dialogs that mark a study as ready, sign it and amend it."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from holterdesk.errors import HolterdeskError
from holterdesk.review import ROLES, Reviewer
from holterdesk.review.library import desk_of
from holterdesk.ui.dialogs.form import FormDialog
from holterdesk.ui.session import Session
from holterdesk.ui.widgets import label, show_error

ATTRIBUTION = "The name is recorded as typed. It is attribution, not a log-in."
LOGGED_IN = "The name is that of your account on the server."


class ReviewerDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget, title: str, verb: str, purpose: str) -> None:
        super().__init__(parent, title, verb)
        self.name, self.role = QLineEdit(session.library.reviewer.name), QComboBox()
        self.role.addItems([role.capitalize() for role in ROLES])
        self.role.setCurrentText(session.library.reviewer.role.capitalize())
        self.form.addRow(label(purpose, wrap=True))
        self.form.addRow("&Name", self.name)
        self.form.addRow("&Role", self.role)
        account = desk_of(session.library).database.account
        self.form.addRow(label(LOGGED_IN if account else ATTRIBUTION, "muted", wrap=True))
        self.name.setReadOnly(account is not None)
        self.role.setEnabled(account is None or account.role is None)
        self.name.setFocus()

    def reviewer(self) -> Reviewer:
        if not self.name.text().strip():
            raise HolterdeskError("Give your name.")
        return Reviewer(self.name.text().strip(), ROLES[self.role.currentIndex()])


def mark_ready(session: Session, parent: QWidget, why: str = "") -> None:
    purpose = "The worklist will show this study as reviewed, and waiting for a cardiologist's signature."
    dialog = ReviewerDialog(session, parent, "Mark as ready", "Mark ready", why + purpose)
    if dialog.ask(lambda: session.study.signoff.mark_ready(dialog.reviewer())):
        session.said.emit("Marked as ready for signing.")
    session.take_changes()


def sign(session: Session, parent: QWidget, *, full_disclosure: bool, concerns: list[str]) -> None:
    """`concerns` are shown with the study's own warnings."""
    account = desk_of(session.library).database.account
    if account and account.role == "technician":
        mark_ready(session, parent, "Only a cardiologist's account can sign. ")
        return
    signoff = session.study.signoff
    warnings, revision = signoff.warnings(), session.study.revision
    purpose = (
        "Signing locks the study and keeps this report in the library. A later change needs an amendment."
    )
    dialog = ReviewerDialog(
        session, parent, "Sign the report", "Sign anyway" if warnings or concerns else "Sign", purpose
    )
    for row, warning in enumerate([*warnings, *concerns], 1):
        dialog.form.insertRow(row, label(f"⚠ {warning}", "doubt", wrap=True))
    signer: list[Reviewer] = []

    def check() -> None:
        if session.study.revision != revision:  # by retraining, or in another window
            raise HolterdeskError("The study has changed meanwhile. Cancel, and read the report again.")
        if dialog.reviewer().role != "cardiologist":
            raise HolterdeskError("Only a cardiologist signs. A technician marks the study as ready.")
        signer.append(dialog.reviewer())

    if dialog.ask(check):
        session.edit_in_background(
            "Signing",
            lambda progress: signoff.sign(signer[0], full_disclosure=full_disclosure, progress=progress),
            partial(_signed, session, parent, [*warnings, *concerns]),
        )


def _signed(session: Session, parent: QWidget, already_seen: list[str], warnings: list[str]) -> None:
    session.said.emit("Signed. The study is locked, and its report is kept in the library.")
    if news := [warning for warning in warnings if warning not in already_seen]:
        show_error(parent, "\n".join(["The report is signed, but:", *news]))


def amend(session: Session, parent: QWidget) -> None:
    signoff = session.study.signoff
    purpose = (
        f"This unlocks the study as version {signoff.version + 1}, which must be signed again. "
        f"Version {signoff.version} stays in the library as it was signed."
    )
    dialog = ReviewerDialog(session, parent, "Amend the report", "Amend", purpose)
    reason = QLineEdit(placeholderText="Printed in the new version")
    dialog.form.insertRow(1, "R&eason", reason)
    QWidget.setTabOrder(reason, dialog.name)
    reason.setFocus()
    if dialog.ask(lambda: signoff.amend(reason.text(), dialog.reviewer())):
        session.said.emit(f"Version {signoff.version} is open for editing.")
    session.take_changes()
