"""Each beat as a dot: the interval before it across, the interval after it upwards."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPen, QPolygonF, QResizeEvent

from holterdesk.analysis.labels import F, N, Q, S, V
from holterdesk.ui.theme import colours, tint
from holterdesk.ui.views.scatter.plot import Plot, Ticks, binned, rr_ticks
from holterdesk.ui.views.scatter.timing import Timing

DOT_PX = 2
# The keys move a square over this many steps each way.
KEY_STEPS = 20
# The lasso is tested on a grid this fine, which is finer than any screen shows the plot.
LASSO_CELLS = 1000
CLICK_REACH = 0.015
# A later class takes a dot from an earlier one, if it has at least this share of the beats there.
PAINTING_ORDER = (N, Q, F, S, V)
LEAST_SHARE_OF_DOT = 0.15
# The opacity of the other dots while some are selected.
FADED = 0.4
Cell = tuple[int, int]


class Lorenz(Plot):
    def __init__(self) -> None:
        super().__init__("Lorenz plot")
        self._timing: Timing | None = None
        self._selected = np.zeros(0, np.int64)
        self._dots: QImage | None = None
        self._marks: QImage | None = None
        self._lasso: list[QPointF] = []  # in shares of the axes
        self._square: tuple[Cell, Cell] | None = None  # where the keys began, and where they have reached
        self.remark = "RR after against RR before, ms"

    def show_timing(self, timing: Timing) -> None:
        self._timing, self._dots, self._marks = timing, None, None
        self.update()

    def show_selected(self, rows: np.ndarray) -> None:
        self._selected, self._marks = rows, None
        self.update()

    def forget_choice(self) -> None:
        self._lasso, self._square = [], None
        self.update()

    def point_of(self, before_ms: float, after_ms: float) -> QPointF:
        return self._on_screen(QPointF(before_ms, after_ms) / self._end_ms)

    def ticks(self) -> tuple[Ticks, Ticks]:
        return rr_ticks(self._end_ms), rr_ticks(self._end_ms)

    def paint_data(self, painter: QPainter) -> None:
        theme, area = colours(), QRectF(self.area)
        painter.setPen(tint(theme.border, 0.8))
        painter.drawLine(QLineF(area.bottomLeft(), area.topRight()))
        if self._timing is None:
            return
        self._dots = self._dots or self._image(slice(None))
        several = len(self._selected) > 1
        painter.setOpacity(FADED if several else 1)
        painter.drawImage(area, self._dots)
        painter.setOpacity(1)
        if several:
            self._marks = self._marks or self._image(self._selected, solid=True)
            painter.drawImage(area, self._marks)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if len(self._selected) == 1:
            row, end = self._selected[0], self._end_ms
            before, after = self._timing.before_ms[row], self._timing.after_ms[row]
            if np.isfinite(before + after):
                painter.setPen(QPen(QColor(theme.accent), 2))
                painter.drawEllipse(self.point_of(min(float(before), end), min(float(after), end)), 6, 6)
        painter.setPen(QColor(theme.accent))
        painter.setBrush(tint(theme.accent, 0.1))
        painter.drawPolygon(QPolygonF([self._on_screen(point) for point in self._lasso]))

    def step(self, across: int, extend: bool, upwards: int = 0) -> None:
        if self._timing is None:
            return
        if self._square is None:  # the first key lands on the densest square
            cells = self._cells(KEY_STEPS, KEY_STEPS)
            row, column = divmod(int(np.bincount(cells[cells >= 0], minlength=1).argmax()), KEY_STEPS)
            anchor = reached = column, row
        else:
            column, row = np.clip(np.add(self._square[1], (across, upwards)), 0, KEY_STEPS - 1).tolist()
            reached = column, row
            anchor = self._square[0] if extend else reached
        self._square = anchor, reached
        (left, bottom), (right, top) = np.min(self._square, axis=0), np.max(self._square, axis=0) + 1
        self._choose(_corners(QRectF(left, bottom, right - left, top - bottom), 1 / KEY_STEPS))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.step(0, extend, 1 if event.key() == Qt.Key.Key_Up else -1)
        else:
            event.ignore()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._dots = self._marks = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._lasso, self._square = [self._in_shares(event.position())], None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._lasso and event.buttons() & Qt.MouseButton.LeftButton:
            self._lasso.append(self._in_shares(event.position()))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or not self._lasso:
            return
        bounds = QPolygonF(self._lasso).boundingRect()
        if max(bounds.width(), bounds.height()) < CLICK_REACH:  # a click takes the dots under it
            self._choose(_corners(bounds.adjusted(-CLICK_REACH, -CLICK_REACH, CLICK_REACH, CLICK_REACH), 1))
        else:
            self._choose(self._lasso)

    @property
    def _end_ms(self) -> int:
        return self._timing.axis_end_ms if self._timing else 2000

    def _in_shares(self, point: QPointF) -> QPointF:
        area = QRectF(self.area)
        return QPointF((point.x() - area.left()) / area.width(), (area.bottom() - point.y()) / area.height())

    def _on_screen(self, shares: QPointF) -> QPointF:
        area = QRectF(self.area)
        return QPointF(area.left() + shares.x() * area.width(), area.bottom() - shares.y() * area.height())

    def _cells(self, columns: int, rows: int, beats: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Each beat's cell in a grid whose first row is the lowest; -1 for a beat that has no dot."""
        assert self._timing
        column = binned(self._timing.before_ms[beats], 0, self._end_ms, columns)
        row = binned(self._timing.after_ms[beats], 0, self._end_ms, rows)
        return np.where((column < 0) | (row < 0), -1, row * columns + column)

    def _choose(self, lasso: list[QPointF]) -> None:
        self._lasso = lasso
        self.update()
        if self._timing is None:
            return
        mask = QImage(LASSO_CELLS, LASSO_CELLS, QImage.Format.Format_Grayscale8)
        mask.fill(0)
        with QPainter(mask) as painter:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(Qt.GlobalColor.white)
            painter.drawPolygon(QPolygonF([point * LASSO_CELLS for point in lasso]), Qt.FillRule.WindingFill)
        cells = self._cells(LASSO_CELLS, LASSO_CELLS)
        self.picked.emit((cells >= 0) & (np.frombuffer(mask.constBits(), np.uint8)[cells] > 0))

    def _image(self, beats: np.ndarray | slice, *, solid: bool = False) -> QImage:
        """A dot is the stronger the more beats share it."""
        assert self._timing
        columns, rows = max(self.area.width() // DOT_PX, 1), max(self.area.height() // DOT_PX, 1)
        pixels = np.zeros(rows * columns, np.uint32)
        cells, classes = self._cells(columns, rows, beats), self._timing.classes[beats]
        totals = np.bincount(cells[cells >= 0], minlength=len(pixels))
        for kind in PAINTING_ORDER:
            colour = colours().classes[kind]
            counts = np.bincount(cells[(cells >= 0) & (classes == kind)], minlength=len(pixels))
            filled = np.flatnonzero(counts > LEAST_SHARE_OF_DOT * totals)
            strength = 0.5 + 0.5 * np.log(counts[filled]) / np.log(max(counts.max(), 2)) + solid
            pixels[filled] = (255 * strength.clip(max=1)).astype(np.uint32) << 24 | QColor(
                colour
            ).rgb() & 0xFFFFFF
        upright = pixels.reshape(rows, columns)[::-1].tobytes()
        return QImage(upright, columns, rows, QImage.Format.Format_ARGB32).copy()


def _corners(box: QRectF, scale: float) -> list[QPointF]:
    return [corner * scale for corner in (box.topLeft(), box.topRight(), box.bottomRight(), box.bottomLeft())]
