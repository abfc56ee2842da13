"""What the Lorenz plot and the histograms share: a framed area, and a set of beats to pick from."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QLineF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from holterdesk.ui.theme import colours, font, tint

# Shares along an axis, each with its text.
Ticks = Iterable[tuple[float, str]]
LEFT_PX, TOP_PX, RIGHT_PX, BOTTOM_PX = 40, 18, 18, 16
SIDEWAYS = {
    "next_beat": (1, False),
    "previous_beat": (-1, False),
    "extend_right": (1, True),
    "extend_left": (-1, True),
}


class Plot(QWidget):
    picked = Signal(object)  # True for each beat that the user has just chosen

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self.remark = ""  # what is chosen, in words
        self.setAccessibleName(title)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setMinimumSize(150, 70)

    @property
    def area(self) -> QRect:
        return self.rect().adjusted(LEFT_PX, TOP_PX, -RIGHT_PX, -BOTTOM_PX)

    def ticks(self) -> tuple[Ticks, Ticks]:
        """Across, and upwards."""
        raise NotImplementedError

    def paint_data(self, painter: QPainter) -> None:
        raise NotImplementedError

    def step(self, across: int, extend: bool) -> None:
        raise NotImplementedError

    def handle(self, action: str) -> bool:
        if action not in SIDEWAYS or self.window().focusWidget() is not self:
            return False
        self.step(*SIDEWAYS[action])
        return True

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area, align = colours(), QRectF(self.area), Qt.AlignmentFlag
        with QPainter(self) as painter:
            painter.fillRect(area, QColor(theme.base))
            self._paint_axes(painter, area)
            heading = QRectF(area.left(), 0, area.width(), TOP_PX)
            painter.setFont(font(11, bold=True))
            painter.setPen(QColor(theme.text))
            used = painter.fontMetrics().horizontalAdvance(self.title) + 8
            painter.drawText(heading, align.AlignVCenter, self.title)
            painter.setFont(font(11))
            painter.setPen(QColor(theme.muted))
            room = round(heading.width()) - used
            remark = painter.fontMetrics().elidedText(self.remark, Qt.TextElideMode.ElideRight, room)
            painter.drawText(heading, align.AlignVCenter | align.AlignRight, remark)
            painter.save()
            painter.setClipRect(area)
            self.paint_data(painter)
            painter.restore()
            painter.setPen(QColor(theme.accent if self.hasFocus() else theme.border))
            painter.drawRect(area.adjusted(-1, -1, 0, 0))

    def _paint_axes(self, painter: QPainter, area: QRectF) -> None:
        theme, align = colours(), Qt.AlignmentFlag
        across, upwards = self.ticks()
        painter.setFont(font(10))
        for share, text in across:
            x = round(area.left() + share * area.width())
            painter.setPen(tint(theme.border, 0.5))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            painter.setPen(QColor(theme.muted))
            painter.drawText(QRectF(x - 30, area.bottom(), 60, BOTTOM_PX), align.AlignCenter, text)
        for share, text in upwards:
            y = round(area.bottom() - share * area.height())
            painter.setPen(tint(theme.border, 0.5))
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            painter.setPen(QColor(theme.muted))
            painter.drawText(QRectF(0, y - 8, LEFT_PX - 4, 16), align.AlignVCenter | align.AlignRight, text)


def rr_ticks(end_ms: int) -> Ticks:
    return [
        (ms / end_ms, f"{ms}+" if ms == end_ms else str(ms))
        for ms in range(0, end_ms + 1, 400 if end_ms <= 2000 else 1000)
    ]


def binned(values: np.ndarray, low: float, high: float, bins: int) -> np.ndarray:
    """The bin of each value; those beyond the ends fall into the end bins, and NaN gets -1."""
    index = np.clip((values - low) * (bins / (high - low)), 0, bins - 1)
    return np.where(np.isnan(index), -1, index).astype(np.int32)
