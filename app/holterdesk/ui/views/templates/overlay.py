"""One template's beats laid over one another. A box drawn on it catches every beat that passes through."""

from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHideEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from holterdesk.progress import Progress
from holterdesk.reports.templates import beat_shapes, middle_of
from holterdesk.review import Study
from holterdesk.ui.session import NO_BEATS, Session
from holterdesk.ui.theme import colours, font, tint
from holterdesk.ui.views.templates.beat_grid import among
from holterdesk.ui.views.templates.cards import clear_picture
from holterdesk.ui.views.templates.shapes import Shapes, TileLanes, steady_sample

# A fair sample shows the template's spread; its most distant beats are added, since they are what is sought.
SAMPLE_DRAWN, DISTANT_DRAWN = 80, 40
BEATS_PER_STEP = 4000


class Box(NamedTuple):
    """Across, as shares of a beat's window; and for each lead, the lowest and highest voltage as recorded."""

    left: float
    right: float
    leads: tuple[int, ...]
    range_mv: np.ndarray  # (leads, 2)


def beats_through(study: Study, samples: np.ndarray, box: Box, progress: Progress) -> np.ndarray:
    """Those of sorted `samples` whose trace touches the box, drawn or not."""
    caught = [NO_BEATS]
    for first in range(0, len(samples), BEATS_PER_STEP):
        progress(first / len(samples), "")
        some = samples[first : first + BEATS_PER_STEP]
        shapes = beat_shapes(study, some, box.leads)
        last = shapes.shape[-1] - 1
        part = shapes[..., int(box.left * last) : int(np.ceil(box.right * last)) + 1]
        low, high = np.fmin.reduce(part, axis=2), np.fmax.reduce(part, axis=2)
        caught.append(some[((high >= box.range_mv[:, 0]) & (low <= box.range_mv[:, 1])).any(axis=1)])
    return np.concatenate(caught)


class Overlay(QWidget):
    caught = Signal(object)  # the samples of the beats in a box
    drawn = Signal()  # `typical` is known

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._members = self._drawn = self._sampled = NO_BEATS
        self._kind = 0
        self._marked = np.zeros(0, bool)
        self._picture: QPixmap | None = None
        self._corners: list[QPointF] = []
        self._shapes = Shapes(session, self)
        self._shapes.arrived.connect(self._redraw)
        self._shapes.arrived.connect(self.drawn)
        self.setMinimumSize(160, 60)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAccessibleName("The template's beats, superimposed")

    @property
    def typical(self) -> np.ndarray | None:
        shapes = self._shapes.of(self._sampled)
        return None if shapes is None else middle_of(shapes)

    @property
    def lanes(self) -> TileLanes:
        return TileLanes.within(QRectF(self.rect().adjusted(4, 4, -4, -18)), self._session)

    def show_beats(self, typical_first: np.ndarray, kind: int) -> None:
        self._session.tasks.drop(self, "box")
        self._members, self._kind, self._corners = typical_first, kind, []
        self._sampled = steady_sample(typical_first, SAMPLE_DRAWN)
        self._drawn = np.union1d(self._sampled, typical_first[-DISTANT_DRAWN:])
        self._marked = np.zeros(len(self._drawn), bool)
        self._shapes.fetch(self._drawn)
        self._redraw()

    def show_selection(self) -> None:
        """Selected beats stand out, unless that is all of them."""
        marked = among(self._session.selection, self._drawn)
        marked &= not marked.all()
        if not np.array_equal(marked, self._marked):
            self._marked = marked
            self.update()

    def hideEvent(self, event: QHideEvent) -> None:
        """Beats caught after the tab was left would take the selection from under another tab's keys."""
        if not event.spontaneous():
            self._session.tasks.drop(self, "box")
            self._corners = []

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._picture, self._corners = None, []

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, lanes, study = colours(), self.lanes, self._session.study
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.base))
            if picture := self._painted():
                painter.drawPixmap(0, 0, picture)
            if (marked := self._shapes.of(self._drawn[self._marked])) is not None:
                lanes.paint(painter, marked, theme.doubt, heavy=len(marked) == 1)
            painter.setFont(font(11))
            painter.setPen(QColor(theme.muted))
            leads = self._session.leads_at(self._drawn[0]) if len(self._drawn) else self._session.leads
            for top, lead in zip(lanes.edges[:-1], leads, strict=True):
                painter.drawText(QPointF(6, top + 12), study.leads[lead])
            if len(self._drawn):
                text = f"{len(self._drawn)} drawn · drag a box to select some"
                painter.drawText(self.rect().adjusted(6, 0, 0, -3), Qt.AlignmentFlag.AlignBottom, text)
            painter.setPen(QColor(theme.border))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            if self._corners:
                painter.setPen(QColor(theme.accent))
                painter.setBrush(tint(theme.accent, 0.12))
                painter.drawRect(QRectF(self._corners[0], self._corners[1]))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and len(self._members):
            self._corners = [event.position()] * 2

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._corners and event.buttons():
            self._corners[1] = event.position()
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._corners:
            return
        area = QRectF(self._corners[0], event.position()).normalized()
        if min(area.width(), area.height()) < 2:
            self._corners = []
        else:
            work = partial(beats_through, self._session.study, np.sort(self._members), self._box(area))
            self._session.tasks.run(
                self, work, self.caught.emit, key="box", title="Finding the beats in the box"
            )
        self.update()

    def _box(self, area: QRectF) -> Box:
        lanes, leads = self.lanes, self._session.leads
        left, right = np.clip(
            (np.array([area.left(), area.right()]) - lanes.area.left()) / lanes.area.width(), 0, 1
        )
        scale = lanes.px_per_mv * self._session.display.polarity[list(leads)]
        range_mv = (lanes.zero[:, None] - [area.top(), area.bottom()]) / scale[:, None]
        return Box(left, right, leads, np.sort(range_mv, axis=1))

    def _redraw(self) -> None:
        self._picture = None
        self.update()

    def _painted(self) -> QPixmap | None:
        if self._picture is None and (shapes := self._shapes.of(self._drawn)) is not None:
            self._picture = clear_picture(self.size(), self.devicePixelRatioF())
            colour = colours().classes[self._kind]
            with QPainter(self._picture) as painter:
                self.lanes.paint(painter, shapes, tint(colour, max(0.2, len(shapes) ** -0.4)))
        return self._picture
