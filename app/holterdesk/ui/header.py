"""Whose study is open, and what the reviewer must not miss about it."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QToolButton, QWidget

from holterdesk.analysis.findings import Episode, Findings, duration_text, worst_first
from holterdesk.methods import rhythm_group
from holterdesk.recordings import Patient
from holterdesk.reports.clock import date_text, moment_text
from holterdesk.reports.figures import count_text
from holterdesk.ui.review import Review
from holterdesk.ui.widgets import ElidedLabel, button, label, row, set_role

if TYPE_CHECKING:
    from holterdesk.methods.published.rhythm_group import RhythmGroup

# Only a resting ECG of about 10 s has a rhythm group; for a longer one no model need be loaded.
LONGEST_RESTING_ECG_S = 30


def patient_text(patient: Patient, fallback: str) -> str:
    born = f"born {date_text(patient.birth_date)}" if patient.birth_date else ""
    age = "" if patient.age_years is None else f"{patient.age_years} y"
    names = [patient.name, patient.identifier] if patient.name or patient.identifier else [fallback]
    return " · ".join(filter(None, [*names, patient.sex, born or age]))


class Identity(QWidget):
    """The patient and the state of the study, at the right of the tabs. A click opens the details."""

    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review = review
        self.patient, self.state = ElidedLabel(role="heading"), label()
        self.patient.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        study = review.study
        length = duration_text(study.n_samples / study.fs) + " · simulated" * study.recording.info.simulated
        layout = row(self.patient, label(length, "muted"), self.state, spacing=10)
        layout.setStretch(0, 1)
        layout.setContentsMargins(0, 0, 8, 0)
        self.setLayout(layout)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        review.changed.connect(self._refresh)
        self._refresh()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._review.action_asked.emit("patient")

    def _refresh(self) -> None:
        study = self._review.study
        self.patient.setText(patient_text(study.patient, study.name))
        self.state.setText(study.state.value.capitalize())
        set_role(self.state, "doubt" if study.state.value == "to review" else "good")


class Notices(QWidget):
    """One line under the tabs, there only when something needs saying."""

    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review = review
        self._urgent: list[Episode] = []
        self._next_urgent = 0
        self._rhythm = ""
        self._dismissed = ""
        self.urgent, self.lock, self.notes = (
            label(role="urgent"),
            ElidedLabel(role="good"),
            ElidedLabel(role="doubt"),
        )
        self._show = button("Show", self._show_urgent)
        self.referred = button("", partial(review.action_asked.emit, "referred"))
        self._close = QToolButton(autoRaise=True)
        self._close.setText("×")
        self._close.setToolTip("Hide these notes")
        self._close.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._close.clicked.connect(self._dismiss)
        layout = row(
            self.urgent, self._show, self.referred, self.lock, self.notes, None, self._close, spacing=10
        )
        layout.setContentsMargins(8, 2, 4, 0)
        self.setLayout(layout)
        review.changed.connect(self.refresh)
        study = review.study
        if study.n_samples < LONGEST_RESTING_ECG_S * study.fs:
            lead = next((at for at, name in enumerate(study.leads) if name.upper() in ("II", "MLII")), 0)
            review.tasks.run(
                self, lambda _: rhythm_group(study.recording, study.patient, lead), self._set_rhythm
            )

    def set_urgent(self, findings: Findings) -> None:
        self._urgent = worst_first(findings.urgent)
        self.refresh()

    def refresh(self) -> None:
        review, study = self._review, self._review.study
        if self._urgent:
            worst, more = self._urgent[0], len(self._urgent) - 1
            at = review.clock.text(worst.start)
            text = f"Urgent: {worst.title}, {duration_text(worst.duration_s)}, at {at}"
            self.urgent.setText(text + f", and {more:,} more" * bool(more))
        lock = "This library is read-only, so nothing can be changed." * review.library.read_only
        if signed := study.signoff.signature:
            lock = (
                f"Signed by {signed.name}, {moment_text(signed.when)}, and locked. Study, Amend unlocks it."
            )
        self.lock.setText(lock)
        one_lead = ["Analysed on one lead, so no second lead checks the labels."] * (len(review.leads) < 2)
        self.notes.setText(" ".join(filter(None, [self._rhythm, *one_lead, *study.recording.info.warnings])))
        noted = self.notes.text() not in ("", self._dismissed)
        # Whoever referred the beats needs no reminder; whoever takes the study over does.
        taking_over = review.library.reviewer.role == "cardiologist" or study.signoff.ready
        referred = len(study.queue.referred) if taking_over and not lock else 0
        self.referred.setText(f"Show {count_text(referred, 'beat')} referred to the cardiologist")
        for widgets, shown in (
            ((self.referred,), referred),
            ((self.urgent, self._show), self._urgent),
            ((self.lock,), lock),
            ((self.notes, self._close), noted),
            ((self,), self._urgent or referred or lock or noted),
        ):
            for widget in widgets:
                widget.setVisible(bool(shown))

    def _set_rhythm(self, group: "RhythmGroup | None") -> None:
        self._rhythm = f"Rhythm group: {group.title} ({group.code}). {group.note}" if group else ""
        self.refresh()

    def _show_urgent(self) -> None:
        self._review.go_to(self._urgent[self._next_urgent % len(self._urgent)].start)
        self._next_urgent += 1

    def _dismiss(self) -> None:
        self._dismissed = self.notes.text()
        self.refresh()
