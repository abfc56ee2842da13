"""The Summary tab: the main findings at a glance, the conclusion, and every figure as a way in."""

from collections import Counter

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QBrush, QColor, QFocusEvent
from PySide6.QtWidgets import QFrame, QHeaderView, QTreeWidget, QTreeWidgetItem, QVBoxLayout

from holterdesk.analysis.findings import Findings
from holterdesk.reports.clock import Clock
from holterdesk.reports.conclusion import draft_conclusion, nothing_urgent_text
from holterdesk.reports.day_figures import (
    day_and_night_section,
    day_by_day_section,
    earlier_section,
    pvc_sections,
    qt_section,
    st_section,
)
from holterdesk.reports.figures import (
    Figure,
    Section,
    hrv_section,
    intervals_section,
    pacemaker_section,
    summary_sections,
)
from holterdesk.reports.hourly import lasts_several_days
from holterdesk.review import Study
from holterdesk.ui.session import Session
from holterdesk.ui.tabs import Tab
from holterdesk.ui.theme import FONT_PX, colours, font, tint
from holterdesk.ui.views.findings_view import FindingsView
from holterdesk.ui.views.key_figures import TITLES, KeyTile, key_figures
from holterdesk.ui.widgets import (
    ElidedLabel,
    button,
    label,
    put_paragraphs,
    reading_pane,
    row,
    set_role,
    tooltip,
)
from holterdesk.wording import count_text

ROW_PX, HEADING_PX = 18, 26
_SAMPLE = Qt.ItemDataRole.UserRole


class FigureColumn(QTreeWidget):
    """Sections of figures, one below the other. Choosing a figure that has a time goes there."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._outline: list[object] = []  # the colours, and the title and length of each section
        self._figures: list[tuple[QTreeWidgetItem, Figure]] = []
        self.setColumnCount(3)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setAllColumnsShowFocus(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.setStyleSheet("QTreeView::item { padding: 0 3px; }")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.currentItemChanged.connect(self._go_to)
        self.itemClicked.connect(self._go_to)

    def show_sections(self, sections: list[Section]) -> None:
        """Most edits change a few figures, and only those rows are written again."""
        outline = [colours(), *((section.title, len(section.figures)) for section in sections)]
        if outline != self._outline:
            self._outline = outline
            self._rebuild(sections)
            return
        figures = (figure for section in sections for figure in section.figures)
        for at, ((item, shown), figure) in enumerate(zip(self._figures, figures, strict=True)):
            if figure != shown:
                self._figures[at] = item, figure
                _write(item, figure)

    def _rebuild(self, sections: list[Section]) -> None:
        place, scrolled = self.currentIndex().row(), self.verticalScrollBar().value()
        self.blockSignals(True)
        self.clear()
        self._figures = []
        for section in sections:
            heading = QTreeWidgetItem(self, [section.title])
            heading.setFlags(Qt.ItemFlag.NoItemFlags)
            heading.setFirstColumnSpanned(True)
            heading.setFont(0, font(FONT_PX + 1, bold=True))
            heading.setForeground(0, QColor(colours().text))
            heading.setTextAlignment(0, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft)
            heading.setSizeHint(0, QSize(1, HEADING_PX))
            for figure in section.figures:
                item = QTreeWidgetItem(self)
                item.setSizeHint(2, QSize(1, ROW_PX))
                _write(item, figure)
                self._figures.append((item, figure))
        if self.hasFocus() and (current := self.topLevelItem(place)):
            self.setCurrentItem(current)
        self.blockSignals(False)
        self.verticalScrollBar().setValue(scrolled)
        self.setAccessibleName(", ".join(section.title for section in sections))

    def focusInEvent(self, event: QFocusEvent) -> None:
        # Qt chooses the first row here, which is no reason to move the cursor.
        self.blockSignals(True)
        super().focusInEvent(event)
        self.blockSignals(False)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.clearSelection()

    def _go_to(self, item: QTreeWidgetItem | None) -> None:
        if item and item.data(0, _SAMPLE) is not None:
            self._session.go_to(item.data(0, _SAMPLE))


def _write(item: QTreeWidgetItem, figure: Figure) -> None:
    theme = colours()
    aside = theme.muted if figure.sample is None else theme.accent
    for column, text in enumerate((figure.name, figure.value, figure.note)):
        item.setText(column, text)
        item.setForeground(
            column, QColor(theme.urgent if figure.urgent else aside if column == 2 else theme.text)
        )
        item.setBackground(column, tint(theme.urgent, 0.1) if figure.urgent else QBrush())
    item.setData(0, _SAMPLE, figure.sample)
    item.setFont(1, font(bold=figure.value[0] in "<>0123456789"))
    item.setToolTip(2, tooltip(figure.note))


class SummaryView(FindingsView[tuple[Findings, str]]):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.verdict, self.unsettled = ElidedLabel(), label(role="doubt")
        self.events = button("Review the events", self._open_events)
        self.criteria = button("Criteria…", self._edit_criteria)
        self.banner = QFrame()
        self.banner.setObjectName("banner")
        bar = row(self.verdict, self.unsettled, self.events, self.criteria, spacing=10)
        bar.setStretch(0, 1)
        bar.setContentsMargins(6, 3, 3, 3)
        self.banner.setLayout(bar)
        self.tiles = [KeyTile(title) for title in TITLES]
        tiles = row(*self.tiles)
        for at, tile in enumerate(self.tiles):
            tile.chosen.connect(session.go_to)
            tiles.setStretch(at, 1)
        self.conclusion = reading_pane("Conclusion")
        self.columns = [FigureColumn(session) for _ in range(2)]
        self._rhythm: list[Section] = []
        self._further: list[Section] = []
        columns = row(self.conclusion, *self.columns)
        for at, share in enumerate((30, 33, 37)):
            columns.setStretch(at, share)

        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 6)
        layout.setSpacing(4)
        layout.addWidget(self.banner)
        layout.addLayout(tiles)
        layout.addLayout(columns, 1)
        self.setFocusProxy(self.columns[0])

    def refresh(self) -> None:
        """ST, QT and HRV take longer than all the rest, so they are worked out beside it."""
        super().refresh()
        study, clock, run = self.session.shown, self.session.clock, self.session.tasks.run
        run(self, lambda _: _further_sections(study, clock), self._show_further, key="further")
        run(self, lambda _: study.findings.hrv, key="hrv")

    def prepare(self, study: Study) -> tuple[Findings, str]:
        _ = study.findings.summary, study.findings.urgent
        return study.findings, study.conclusion or draft_conclusion(study.findings)

    def present(self, content: tuple[Findings, str]) -> None:
        findings, conclusion = content
        recording, rate, ventricular, supraventricular, pauses, atrial = summary_sections(
            findings, self.session.clock
        )
        self.columns[0].show_sections([rate, ventricular, supraventricular, recording])
        self._rhythm = [pauses, atrial, *filter(None, [pacemaker_section(findings.summary)])]
        self._show_further(self._further)
        for tile, figure in zip(self.tiles, key_figures(findings), strict=True):
            tile.show_figure(figure)
        if conclusion != self.conclusion.toPlainText():
            put_paragraphs(self.conclusion, conclusion)
        self._show_verdict(findings)
        disputed = int(self.session.beats.rejected.sum())
        self.unsettled.setText(f"The leads disagree on {count_text(disputed, 'beat')}" if disputed else "")
        self.criteria.setEnabled(not self.session.locked)

    def _show_further(self, sections: list[Section]) -> None:
        self._further = sections
        self.columns[1].show_sections([*self._rhythm, *sections])

    def _show_verdict(self, findings: Findings) -> None:
        """The urgent findings by kind, on a red band."""
        counts = Counter(each.title for each in findings.urgent)
        parts = [title + f" ×{count:,}" * (count > 1) for title, count in counts.items()]
        if parts:
            text = "URGENT:   " + "   ·   ".join(parts)
        elif findings.summary.beats:
            text = nothing_urgent_text(findings)
        else:
            text = "No beats were found. Look at the strip, or choose other leads under Study."
        self.verdict.setText(text)
        set_role(self.verdict, "urgent" if parts else "muted")
        fill = tint(colours().urgent, 0.14).name(QColor.NameFormat.HexArgb)
        alarm = f"#banner {{ background: {fill}; border: 1px solid {colours().urgent}; }}"
        if (style := alarm if parts else "") != self.banner.styleSheet():
            self.banner.setStyleSheet(style)

    def _open_events(self) -> None:
        self.session.ask_for_tab(Tab.EVENTS)

    def _edit_criteria(self) -> None:
        self.session.ask("criteria")


def _further_sections(study: Study, clock: Clock) -> list[Section]:
    findings = study.findings
    return [
        *filter(None, [earlier_section(study)]),
        *[day_by_day_section(findings)] * lasts_several_days(findings),
        st_section(findings, clock),
        qt_section(findings, clock),
        *pvc_sections(study),
        day_and_night_section(findings),
        hrv_section(findings.hrv),
        intervals_section(study.intervals),
    ]
