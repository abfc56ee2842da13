"""The limits that turn this study's beats into findings."""

from typing import Any

from PySide6.QtWidgets import QDialogButtonBox, QDoubleSpinBox, QWidget

from holterdesk.analysis.findings import SETTINGS, Criteria
from holterdesk.analysis.findings.criteria import WHOLE_UNITS
from holterdesk.ui.dialogs.form import FormDialog
from holterdesk.ui.review import Review
from holterdesk.ui.widgets import label


class CriteriaDialog(FormDialog):
    def __init__(self, review: Review, parent: QWidget) -> None:
        super().__init__(parent, "Criteria", width=400)
        self._study = review.study
        self.form.addRow(label("They apply to this study, and are printed in its report.", "muted"))
        self.fields: dict[str, QDoubleSpinBox] = {}
        for name, setting in SETTINGS.items():
            field = self.fields[name] = QDoubleSpinBox(suffix=f" {setting.unit}")
            field.setDecimals(1 if setting.unit == "s" else 0)
            field.setRange(setting.lowest, setting.highest)
            field.setSingleStep(0.1 if "pause" in name else 1)
            self.form.addRow(setting.title, field)
        self.buttons.addButton(QDialogButtonBox.StandardButton.RestoreDefaults).clicked.connect(self._reset)
        self._fill(review.study.criteria)

    def save(self) -> None:
        values: dict[str, Any] = {
            name: round(field.value()) if SETTINGS[name].unit in WHOLE_UNITS else field.value()
            for name, field in self.fields.items()
        }
        if Criteria(**values) != self._study.criteria:
            self._study.set_criteria(Criteria(**values))

    def _reset(self) -> None:
        self._fill(Criteria())

    def _fill(self, criteria: Criteria) -> None:
        for name, field in self.fields.items():
            field.setValue(getattr(criteria, name))


def edit_criteria(review: Review, parent: QWidget) -> None:
    dialog = CriteriaDialog(review, parent)
    dialog.ask(dialog.save)
    review.take_changes()
