"""Opening the library at the launch: a server may want a password, or be away."""

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QLineEdit

import holterdesk
from holterdesk.errors import HolterdeskError
from holterdesk.recordings.files import AnyPath
from holterdesk.review import Library
from holterdesk.store.errors import PasswordNeeded
from holterdesk.store.server.passwords import remember_password
from holterdesk.ui.dialogs.form import FormDialog
from holterdesk.ui.widgets import button, label, show_error


def log_in(location: AnyPath, refusal: HolterdeskError) -> Library | None:
    """Ask until the library opens, or the user takes this computer's own. None if the user cancels."""
    dialog, opened = FormDialog(None, "Open the library", "Try again", 560), []
    password = QLineEdit(echoMode=QLineEdit.EchoMode.Password)
    remember = QCheckBox("&Remember it in the system’s keyring")
    headline = label("Holterdesk could not open your library", "heading")
    dialog.form.addRow(headline)
    dialog.form.addRow(where := label(role="muted", wrap=True))
    dialog.form.addRow("&Password", password)
    dialog.form.addRow("", remember)
    asking: list[str] = []

    def show(error: HolterdeskError) -> None:
        first_request = isinstance(error, PasswordNeeded) and not asking
        if isinstance(error, PasswordNeeded):
            asking.append(error.location)
            headline.setText("Log in to the clinic’s library")
            where.setText(error.location)
            dialog.verb.setText("Log in")
            password.selectAll()
        for field in (where, password, remember):
            dialog.form.setRowVisible(field, bool(asking))
        dialog.complain("" if first_request else str(error))

    def try_again() -> None:
        try:
            opened.append(holterdesk.open_library(location, password=password.text() or None))
        except HolterdeskError as error:
            show(error)
            raise
        if asking and remember.isChecked() and not remember_password(asking[-1], password.text()):
            show_error(
                dialog, "This computer has no keyring, so the password will be asked for again."
            ).exec()

    def use_own() -> None:
        try:
            opened.append(holterdesk.open_library())
        except HolterdeskError as error:
            dialog.complain(str(error))
        else:
            dialog.accept()

    own = button("Use this computer’s own library", use_own)
    dialog.buttons.addButton(own, QDialogButtonBox.ButtonRole.ResetRole)
    show(refusal)
    return opened[0] if dialog.ask(try_again) else None
