"""The worklist's rows: the analyses under way, then as many of the stored studies as have been fetched."""

from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from holterdesk.review import State, StudyEntry
from holterdesk.ui.tasks import Task
from holterdesk.ui.theme import colours, font
from holterdesk.ui.widgets import tooltip
from holterdesk.wording import duration_text, moment_text

Index = QModelIndex | QPersistentModelIndex


class WorklistColumn(NamedTuple):
    title: str
    characters: int
    order: str  # one of `store.listings.ORDERS`


COLUMNS = (
    WorklistColumn("Patient", 22, "patient"),
    WorklistColumn("ID", 12, "identifier"),
    WorklistColumn("Recording", 17, "name"),
    WorklistColumn("State", 14, "state"),
    WorklistColumn("Urgent", 31, "urgency"),
    WorklistColumn("Notes", 20, "notes"),
    WorklistColumn("Recorded", 18, "start"),
    WorklistColumn("Length", 13, "duration"),
    WorklistColumn("Imported", 18, "imported"),
)
STATE, URGENT, NOTES, LENGTH = 3, 4, 5, 7


def _cells(entry: StudyEntry) -> list[str]:
    notes = (
        entry.open_by and f"Open: {', '.join(entry.open_by)}",
        entry.referred and f"{entry.referred:,} referred",
        entry.outdated and "Earlier version",
    )
    return [
        entry.patient.name or "No name",
        entry.patient.identifier,
        entry.name + " (simulated)" * entry.simulated,
        entry.state.value.capitalize(),
        entry.urgent_text,
        " · ".join(str(each) for each in notes if each),
        moment_text(entry.start) if entry.start else "Unknown",
        duration_text(entry.duration_s),
        moment_text(entry.imported_at),
    ]


class StudyTable(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.running: list[Task] = []
        self.entries: list[StudyEntry] = []
        self.total = 0

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.running) + len(self.entries)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(COLUMNS)

    def entry(self, row: int) -> StudyEntry | None:
        return self.entries[row - len(self.running)] if row >= len(self.running) else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return _alignment(section)
        return COLUMNS[section].title if role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        entry, column = self.entry(index.row()), index.column()
        if role == Qt.ItemDataRole.DisplayRole and entry:
            return _cells(entry)[column]
        if role == Qt.ItemDataRole.DisplayRole:
            task = self.running[index.row()]
            state = f"Analysing, {task.share:.0%}" if task.started else "Waiting"
            return {STATE - 1: task.title.partition(" ")[2], STATE: state}.get(column)
        if role == Qt.ItemDataRole.ForegroundRole:
            return (colour := _colour(entry, column)) and QColor(colour)
        if role == Qt.ItemDataRole.FontRole and column == URGENT:
            return font(bold=True)
        if role == Qt.ItemDataRole.ToolTipRole and column in (URGENT, NOTES) and entry:
            return tooltip(_cells(entry)[column])
        return _alignment(column) if role == Qt.ItemDataRole.TextAlignmentRole else None


def _colour(entry: StudyEntry | None, column: int) -> str | None:
    theme = colours()
    if entry is None:
        return theme.accent if column == STATE else None
    by_column = {STATE: theme.doubt if entry.state == State.TO_REVIEW else theme.good, URGENT: theme.urgent}
    return (by_column | {NOTES: theme.doubt, 0: None if entry.patient.name else theme.muted}).get(column)


def _alignment(column: int) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignRight if column == LENGTH else Qt.AlignmentFlag.AlignLeft
    return side | Qt.AlignmentFlag.AlignVCenter
