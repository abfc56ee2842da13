"""The import dialog: a look at the signal, and questions about only what the file cannot tell."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QLineEdit, QScrollBar, QWidget

from holterdesk.analysis.findings import duration_text
from holterdesk.errors import HolterdeskError
from holterdesk.methods import METHODS
from holterdesk.recordings import UNITS, MissingDetails, Patient, Recording, find_labels, open_recording
from holterdesk.reports.clock import moment_text
from holterdesk.ui.dialogs.analysis import LeadChooser
from holterdesk.ui.dialogs.form import FormDialog
from holterdesk.ui.display_filter import read_filtered
from holterdesk.ui.lanes import lane_zero
from holterdesk.ui.paper import paint_grid, paint_trace
from holterdesk.ui.patient_text import patient_text
from holterdesk.ui.settings import Settings
from holterdesk.ui.tasks import Tasks
from holterdesk.ui.theme import colours, font
from holterdesk.ui.widgets import label

PREVIEW_S = 8
PREVIEW_LEADS = 3
# Only until the user gives the real rate: it lets them see that the right file was picked.
GUESSED_FS = 250.0


class SignalPreview(QWidget):
    """On paper at 25 mm/s and 10 mm/mV, so that a wrong rate or unit looks wrong."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(200)
        self.values: np.ndarray | None = None
        self._leads: list[str] = []

    def show_signal(self, values: np.ndarray | None, leads: list[str]) -> None:
        self.values, self._leads = values, leads[:PREVIEW_LEADS]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        area, px_per_mm = QRectF(self.rect()), self.width() / PREVIEW_S / 25
        with QPainter(self) as painter:
            paint_grid(painter, area, px_per_mm)
            if self.values is None:
                return
            x = np.linspace(0, area.width(), len(self.values))
            painter.setFont(font(11, bold=True))
            painter.setPen(QColor(colours().muted))
            for lane, name in enumerate(self._leads):
                zero = lane_zero(area, lane, len(self._leads), 0.2, 10 * px_per_mm)
                paint_trace(painter, x, zero - self.values[:, lane] * 10 * px_per_mm, colours().trace)
                painter.drawText(4, int(area.height() * lane / len(self._leads)) + 13, name)


class ImportDialog(FormDialog):
    """`opened` is the recording, or the error that says what must be known before it can be opened."""

    def __init__(
        self,
        path: Path,
        opened: Recording | MissingDetails,
        tasks: Tasks,
        settings: Settings,
        parent: QWidget,
    ) -> None:
        super().__init__(parent, "Import recording", "Analyse", 760)
        self._path, self._tasks = path, tasks
        self.recording: Recording | None = None
        self._patient, self._refusal = Patient(), ""
        self.options: dict[str, Any] = {}
        self._missing = opened if isinstance(opened, MissingDetails) else None
        self.preview, self.position = SignalPreview(), QScrollBar(Qt.Orientation.Horizontal)
        self.facts, self.notes = label(wrap=True), label(role="doubt", wrap=True)
        self.rate = QDoubleSpinBox(self, suffix=" Hz", decimals=3, maximum=100_000)
        self.rate.setSpecialValueText("Not given")
        self.rate.setKeyboardTracking(False)
        self.unit, self.labels = QComboBox(self), QComboBox(self)
        self.unit.addItems(UNITS)
        self.unit.setCurrentText((self._missing and self._missing.likely_unit) or UNITS[0])
        self.name = QLineEdit(self, placeholderText="Optional")
        self.identifier = QLineEdit(
            self, placeholderText="Optional; with it, this patient's earlier answers help"
        )
        self.leads: LeadChooser | None = None
        self.labels.addItem("Do not use them", None)
        for file in find_labels(path):
            self.labels.addItem(f"Start from the labels in {file.name}", str(file))

        for widget in (label(path.name, "title"), self.facts, self.preview, self.position, self.notes):
            self.form.addRow(widget)
        for title, field, asked in (
            ("Sampling &rate", self.rate, self._missing and self._missing.needs_fs),
            ("&Unit", self.unit, self._missing and self._missing.needs_unit),
            ("Patient's &name", self.name, False),
            ("Patient's &ID", self.identifier, False),
            ("Existing &labels", self.labels, self.labels.count() > 1),
        ):
            self.form.addRow(title, field)
            self.form.setRowVisible(field, bool(asked))
        method = METHODS.get(settings.method, METHODS["default"]).title
        self.form.addRow("Method", label(f"{method} (others are under File, Settings)", "muted"))

        self.position.valueChanged.connect(self._read)
        self.rate.valueChanged.connect(self._reopen)
        self.unit.currentIndexChanged.connect(self._reopen)
        if isinstance(opened, Recording):
            self._show(opened)
            (self.verb if opened.info.patient.name else self.name).setFocus()
        else:
            (self.rate if opened.needs_fs else self.unit).setFocus()
            self._reopen()

    def collect(self) -> None:
        """Put what the user chose into `options`, for `Library.analyze`."""
        if self._rate_is_missing:
            raise HolterdeskError("Give the sampling rate: the file does not say it.")
        if self.leads is None or self._refusal:
            raise HolterdeskError(self._refusal or "The file is still being read. Try again in a moment.")
        known = self._patient
        name, identifier = self.name.text().strip(), self.identifier.text().strip()
        patient = replace(known, name=known.name or name, identifier=known.identifier or identifier)
        self.options = {"patient": patient, "leads": self.leads.leads, "labels": self.labels.currentData()}
        # Enter in the rate's field gets here before the file has been read again at that rate.
        self.options |= {"source": self.recording} if self.recording else {"source": self._path} | self._given

    @property
    def _rate_is_missing(self) -> bool:
        return bool(self._missing and self._missing.needs_fs and not self.rate.value())

    @property
    def _given(self) -> dict[str, Any]:
        """What the user says that the file does not."""
        assert self._missing
        fs = (self.rate.value() or GUESSED_FS) if self._missing.needs_fs else None
        return {"fs": fs, "unit": self.unit.currentText() if self._missing.needs_unit else None}

    def _reopen(self) -> None:
        path, given, self.recording, self._refusal = self._path, self._given, None, ""
        self.complain("")
        self._tasks.run(
            self, lambda _: open_recording(path, **given), self._show, key="open", failed=self._fail
        )

    def _fail(self, error: HolterdeskError) -> None:
        self.preview.show_signal(None, [])
        self._refusal = str(error)
        self.complain(self._refusal)

    def _show(self, recording: Recording) -> None:
        self.recording, self._patient, info = recording, recording.info.patient, recording.info
        length_s = recording.n_samples / recording.fs
        timing = f"{duration_text(length_s)} at {recording.fs:g} Hz"
        if self._rate_is_missing:
            timing = f"{recording.n_samples:,} samples, drawn as if at {GUESSED_FS:g} Hz"
        start = f"from {moment_text(info.start)}" if info.start else "start unknown"
        facts = [
            info.format,
            timing,
            start,
            ", ".join(recording.leads),
            patient_text(info.patient, "no name"),
        ]
        self.facts.setText(" · ".join(facts))
        self.notes.setText(" ".join(info.warnings))
        self.form.setRowVisible(self.notes, bool(info.warnings))
        self.form.setRowVisible(self.name, not info.patient.name)
        self.form.setRowVisible(self.identifier, not info.patient.identifier)
        self.position.setRange(0, max(int(length_s) - PREVIEW_S, 0))
        self.position.setPageStep(PREVIEW_S)
        if self.leads is None:
            # The first minutes are often those of the hook-up, and show nothing of the recording.
            self.position.setValue(self.position.maximum() // 2)
            self.leads = LeadChooser(recording.leads)
            self.form.addRow("Analysis l&eads", self.leads)
            self.form.setRowVisible(self.leads, len(recording.leads) > 2)
        self._read()

    def _read(self) -> None:
        if recording := self.recording:
            start = int(self.position.value() * recording.fs)
            self._tasks.run(
                self,
                lambda _: read_filtered(recording, start, start + int(PREVIEW_S * recording.fs), "baseline"),
                lambda values: self.preview.show_signal(values, recording.leads),
                key="read",
                failed=self._fail,
            )
