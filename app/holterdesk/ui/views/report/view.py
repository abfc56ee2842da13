"""The Report tab: conclusion, strips and sign-off on the left, and the preview on the right."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QVBoxLayout

from holterdesk.errors import HolterdeskError
from holterdesk.progress import Progress
from holterdesk.reports import draft_conclusion, render_report
from holterdesk.reports.report import Rendered, render_first_page
from holterdesk.review import Study
from holterdesk.store.files import whole_file
from holterdesk.ui.action_names import ActionName
from holterdesk.ui.actions import describe
from holterdesk.ui.session import Session
from holterdesk.ui.views import report_actions
from holterdesk.ui.views.base import View
from holterdesk.ui.views.choice import Choice
from holterdesk.ui.views.report import signing
from holterdesk.ui.views.report.conclusion import OUTDATED, ConclusionEditor
from holterdesk.ui.views.report.exporting import suggested_path
from holterdesk.ui.views.report.preview import Preview
from holterdesk.ui.views.report.strips import OwnStrips
from holterdesk.ui.widgets import ElidedLabel, ask_save_path, button, label, row, set_role, tooltip
from holterdesk.wording import moment_text

# Typesetting competes with the window for the interpreter, so pages out of sight wait for a lull.
SETTLE_MS = 300
_BUTTONS: dict[ActionName, str] = {
    "history": "History…",
    "export": "Export…",
    "print": "Print…",
    "save_report": "Save PDF…",
}
DISCLOSURE_TIP = "Adds every minute of one lead, half an hour to a page, when you save, print or sign."


class ReportView(View):
    tall = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.conclusion, self.strips, self.preview = ConclusionEditor(session), OwnStrips(session), Preview()
        self.state, self.place, self.warning = (
            ElidedLabel(),
            label(role="muted"),
            label(role="doubt", wrap=True),
        )
        self.ready = button("&Mark ready…", self._mark_ready, "Mark the study as ready for signing")
        self.sign = button("S&ign…", self._sign, "Lock the study and keep its report")
        self.amend = button("&Amend…", self._amend, "Unlock the study as a new version")
        self.version = Choice("Version of the report", "arrange")
        self.disclosure = QCheckBox("F&ull disclosure")
        self.disclosure.setToolTip(tooltip(DISCLOSURE_TIP))
        self.buttons = {
            action: button(text, partial(session.ask, action), describe(action))
            for action, text in _BUTTONS.items()
        }
        self.report: Rendered | None = None
        self._open_items: list[str] = []
        self._typeset_for: tuple[object, ...] = ()
        self._settle = QTimer(self, singleShot=True)
        self._lay_out()
        self.setFocusProxy(self.preview)

        self._settle.timeout.connect(self._typeset)
        self.version.activated.connect(self._show_version)
        self.preview.moved.connect(self._show_place)

    def refresh(self) -> None:
        study = self.session.study.snapshot()
        self.session.tasks.run(self, partial(_draft_and_open_items, study), self._show_draft, key="draft")
        self.conclusion.refresh()
        self.strips.refresh()
        self._show_sign_off()
        self._settle.stop()
        if self.preview.in_sight == range(1) and not self.version.currentData():
            self._typeset_for = ()
            self.session.tasks.run(self, lambda _: study.findings.hrv, key="hrv")  # beside the page's summary
            self.session.tasks.run(
                self,
                lambda _: render_first_page(study),
                self._show_first_page,
                key="preview",
                failed=self._fail,
            )
        else:
            self._typeset()

    def press(self, action: ActionName) -> bool:
        step = {"mark_ready": self.ready, "sign": self.sign, "amend": self.amend}[action]
        if shown := step.isVisible():
            step.click()
        return shown

    def handle(self, action: ActionName) -> bool:
        self.conclusion.save()
        if action == "arrange":
            self.version.advance()
            self._show_version()
        elif action in ("save_report", "print") and (version := self.version.currentData()):
            (self._print_signed if action == "print" else self._save_signed)(version)
        elif action in ("save_report", "print"):
            act = report_actions.print_report if action == "print" else report_actions.save_report
            act(self.session, self, full_disclosure=self.disclosure.isChecked())
        else:
            return self.strips.handle(action) or (self.preview.hasFocus() and self.preview.handle(action))
        return True

    def leave(self) -> None:
        self.conclusion.save()
        self._settle.stop()
        self.session.tasks.drop(self)
        self.preview.show_pdf(None)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.conclusion.save()
            if self._settle.isActive():
                self._settle.stop()
                self.invalidate()

    def _lay_out(self) -> None:
        sign_off = row(self.state, self.ready, self.sign, self.amend)
        sign_off.setStretch(0, 1)
        left, right = QVBoxLayout(), QVBoxLayout()
        left.addWidget(self.conclusion, 1)
        left.addWidget(self.strips)
        left.addWidget(self.warning)
        left.addLayout(sign_off)
        right.addLayout(row(self.version, self.place, None, self.disclosure, *self.buttons.values()))
        right.addWidget(self.preview, 1)
        right.setSpacing(3)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 5, 6, 5)
        layout.setSpacing(10)
        layout.addLayout(left, 38)
        layout.addLayout(right, 62)
        self.warning.hide()

    def _show_sign_off(self) -> None:
        signoff, writable = self.session.study.signoff, not self.session.library.read_only
        if stamp := signoff.signature or signoff.ready:
            verb = "Signed" if signoff.locked else "Marked ready"
            self.state.setText(f"{verb} by {stamp.name}, {moment_text(stamp.when)}")
        else:
            self.state.setText(
                f"Amending: {signoff.amend_reason}" if signoff.version > 1 else "Preliminary until signed"
            )
        set_role(self.state, "good" if stamp else "doubt")
        self.ready.setVisible(not stamp)
        self.sign.setVisible(not signoff.locked)
        self.amend.setVisible(signoff.locked)
        for widget in (self.ready, self.sign, self.amend):
            widget.setEnabled(writable)

        versions: list[tuple[str, int | None]] = [
            (f"Version {each.version}, signed {moment_text(each.when)}", each.version)
            for each in signoff.signatures
        ]
        if not signoff.locked:
            versions.append((f"Version {signoff.version}, preliminary", None))
        if len(versions) != self.version.count() or versions[-1][1] != self.version.itemData(0):
            self.version.clear()
            for text, number in reversed(versions):
                self.version.addItem(text, number)
        self.version.setEnabled(len(versions) > 1)
        self.disclosure.setVisible(self.version.currentData() is None)

    def _show_version(self) -> None:
        self.disclosure.setVisible(self.version.currentData() is None)
        self._typeset()

    def _typeset(self) -> None:
        self._settle.stop()
        study, version = self.session.study.snapshot(), self.version.currentData()
        # A server's settings are not asked for here, so its preview is always made afresh.
        wanted = (
            (version,)
            if version
            else (study.revision, study.settings if self.session.library.path else object())
        )
        if wanted != self._typeset_for:
            self._typeset_for = wanted
            self.place.setText("updating…")
            self.session.tasks.run(
                self, partial(_report, study, version), self._show, key="preview", failed=self._fail
            )

    def _show_first_page(self, pdf: bytes) -> None:
        self._settle.start(SETTLE_MS)
        self.preview.show_first_page(pdf)

    def _show(self, report: Rendered) -> None:
        self.report = report
        self.preview.show_pdf(report.pdf)
        self._show_warnings()

    def _show_draft(self, drafted: tuple[str, list[str]]) -> None:
        draft, self._open_items = drafted
        self.conclusion.show_draft(draft)
        self._show_warnings()

    def _show_warnings(self) -> None:
        self.warning.setText(" ".join([*self._open_items, *(self.report.warnings if self.report else [])]))
        self.warning.setVisible(bool(self.warning.text()))

    def _fail(self, error: HolterdeskError) -> None:
        self.report, self._typeset_for = None, ()
        self.preview.show_pdf(None, str(error))

    def _show_place(self) -> None:
        pages = self.preview.pages
        if self.preview.first_page and self.preview.in_sight != range(1):
            self._typeset()
            self.place.setText("updating…")
            return
        self.place.setText(f"Page {min(self.preview.page, pages.count)} of {pages.count}" if pages else "")

    def _print_signed(self, version: int) -> None:
        report_actions.print_rendered(
            self.session, self, Rendered(self.session.study.signoff.pdf(version), [])
        )

    def _save_signed(self, version: int) -> None:
        pdf = self.session.study.signoff.pdf(version)
        suggested = suggested_path(self.session, f"report_v{version}.pdf")
        if path := ask_save_path(self, "Save signed report", suggested, "PDF (*.pdf)"):
            with whole_file(path, overwrite=True) as draft:
                draft.write_bytes(pdf)
            self.session.said.emit(f"Wrote {path}.")

    def _mark_ready(self) -> None:
        if self.conclusion.save():
            signing.mark_ready(self.session, self)

    def _sign(self) -> None:
        if self.conclusion.save():
            concerns = [OUTDATED] * self.conclusion.outdated + (self.report.warnings if self.report else [])
            signing.sign(self.session, self, full_disclosure=self.disclosure.isChecked(), concerns=concerns)

    def _amend(self) -> None:
        signing.amend(self.session, self)


def _draft_and_open_items(study: Study, progress: Progress) -> tuple[str, list[str]]:
    return draft_conclusion(study.findings), [] if study.signoff.locked else study.signoff.warnings()


def _report(study: Study, version: int | None, progress: Progress) -> Rendered:
    return Rendered(study.signoff.pdf(version), []) if version else render_report(study, progress=progress)
