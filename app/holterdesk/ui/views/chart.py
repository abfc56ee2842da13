"""pyqtgraph in the window's colours and manners. It is slow to import, so only the tabs with charts do."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent

from holterdesk.ui.theme import colours, font, tint

GUTTER_PX, AXIS_PX = 42, 16
# How far a label at the end of an axis may reach beyond it.
OVERHANG_PX = 18


class Axis(pg.AxisItem):
    """Grid lines, with a text for each."""

    def __init__(self, side: str, box: pg.ViewBox, wording: Callable[[float], str] = "{:g}".format) -> None:
        super().__init__(side, linkView=box, maxTickLength=0)
        self.wording = wording
        self.setStyle(tickFont=font(10), maxTickLevel=0, tickAlpha=0.55)
        self.setGrid(True)
        self.setZValue(box.zValue() - 1)
        if side == "left":
            self.setWidth(GUTTER_PX)
        else:
            self.setHeight(AXIS_PX)

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self.wording(value) for value in values]

    def boundingRect(self) -> QRectF:
        return super().boundingRect().adjusted(-OVERHANG_PX, -OVERHANG_PX, OVERHANG_PX, OVERHANG_PX)


class Chart(pg.GraphicsLayoutWidget):
    """The left button chooses. The wheel zooms and the middle button pans, as everywhere in pyqtgraph."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.box = pg.ViewBox(enableMenu=False, defaultPadding=0)  # where the pointer acts
        self.box.disableAutoRange()
        self.ci.setSpacing(0)
        self.setAccessibleName(name)

    def point_of(self, x: float, y: float = 0) -> QPointF:
        """Where a value lies in the widget."""
        return self.box.mapViewToScene(QPointF(x, y))

    def restyle(self) -> None:
        """Take on the colours in use."""
        for axis in self.ci.items:
            if isinstance(axis, Axis):
                axis.setPen(None)
                axis.setTickPen(colours().border)
                axis.setTextPen(colours().muted)

    def pressed(self, at: QPointF, extend: bool) -> None:
        raise NotImplementedError

    def dragged(self, at: QPointF) -> None:
        raise NotImplementedError

    def released(self) -> None:
        pass

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.pressed(self.box.mapSceneToView(event.position()), extend)
        elif event.button() == Qt.MouseButton.MiddleButton:
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.dragged(self.box.mapSceneToView(event.position()))
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.released()
        elif event.button() == Qt.MouseButton.MiddleButton:
            super().mouseReleaseEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()


class Bars(pg.BarGraphItem):
    """Rectangles without outlines, or with one that keeps the thinnest of them in sight."""

    def __init__(self, box: pg.ViewBox) -> None:
        super().__init__(x0=[], x1=[], y0=0, y1=1, pen=pg.mkPen(None))
        box.addItem(self, ignoreBounds=True)

    def show_bars(
        self,
        left: np.ndarray,
        right: np.ndarray,
        bottom: np.ndarray | float,
        top: np.ndarray | float,
        colour: str,
        *,
        opacity: float = 1,
        outlined: bool = False,
    ) -> None:
        pen = pg.mkPen(colour, width=2) if outlined else pg.mkPen(None)
        self.setOpts(x0=left, x1=right, y0=bottom, y1=top, brush=tint(colour, opacity), pen=pen)
