"""Beats counted by one measure. Choosing bars selects their beats."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from holterdesk.analysis.labels import CLASSES
from holterdesk.ui.theme import colours, tint
from holterdesk.ui.views.scatter.plot import Plot, Ticks, binned

BINS = 80
# The scale is logarithmic, since stray beats are what is sought; a single one stands this tall.
ONE_BEAT_DECADES = 0.35


class Histogram(Plot):
    def __init__(self, title: str, wording: Callable[[float], str]) -> None:
        super().__init__(title)
        self._wording, self._low, self._high = wording, 0.0, 1.0
        self._ticks: Ticks = ()
        self._bin = np.zeros(0, np.int32)
        self._counts = np.zeros((BINS, len(CLASSES)), np.int64)
        self._selected = np.zeros(BINS, np.int64)
        self.chosen: tuple[int, int] | None = None  # the bar where choosing began, and the one it has reached

    def show_values(
        self, values: np.ndarray, classes: np.ndarray, low: float, high: float, ticks: Ticks
    ) -> None:
        self._low, self._high, self._ticks = low, high, ticks
        self._bin = binned(values, low, high, BINS)
        cells = (self._bin * len(CLASSES) + classes)[self._bin >= 0]
        self._counts = np.bincount(cells, minlength=BINS * len(CLASSES)).reshape(BINS, -1)
        self.update()

    def show_selected(self, rows: np.ndarray) -> None:
        bins = self._bin[rows]
        self._selected = np.bincount(bins[bins >= 0], minlength=BINS)
        self.update()

    def forget_choice(self) -> None:
        self.chosen, self.remark = None, ""
        self.update()

    def x_of(self, value: float) -> float:
        return self.area.left() + (value - self._low) / (self._high - self._low) * self.area.width()

    def ticks(self) -> tuple[Ticks, Ticks]:
        names = ("1", "10", "100", "1k", "10k", "100k", "1M")
        every = 1 if self.area.height() > 14 * self._decades() else 2
        levels = [(float(self._height(np.array(10**power))), name) for power, name in enumerate(names)]
        return self._ticks, [level for level in levels[::every] if level[0] <= 1]

    def paint_data(self, painter: QPainter) -> None:
        theme, area = colours(), QRectF(self.area)
        width = area.width() / BINS
        if self.chosen:
            first, last = sorted(self.chosen)
            band = QRectF(area.left() + first * width, area.top(), (last - first + 1) * width, area.height())
            painter.fillRect(band, tint(theme.accent, 0.2))
        heights = self._height(self._counts) * area.height()
        for index in np.flatnonzero(self._counts.any(axis=1)):
            left, right = (round(area.left() + edge * width) for edge in (index, index + 1))
            bar = max(right - left - 1, 1)
            for kind in np.argsort(-heights[index], kind="stable"):  # the shorter in front
                height = heights[index, kind]
                painter.fillRect(
                    QRectF(left, area.bottom() - height, bar, height), QColor(theme.classes[kind])
                )
            if self._selected[index]:
                painter.fillRect(QRectF(left, area.top(), right - left, 3), QColor(theme.accent))

    def step(self, across: int, extend: bool) -> None:
        """Empty bars are passed over. With nothing chosen, Right starts at the left end."""
        filled = np.flatnonzero(self._counts.any(axis=1))[::across]
        if not len(filled):
            return
        further = filled if self.chosen is None else filled[(filled - self.chosen[1]) * across > 0]
        reached = int(further[0] if len(further) else filled[-1])
        self._choose(self.chosen[0] if extend and self.chosen else reached, reached)
        self._announce()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            at = self._bar_at(event)
            extend = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self._choose(self.chosen[0] if extend and self.chosen else at, at)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.chosen and event.buttons() & Qt.MouseButton.LeftButton:
            self._choose(self.chosen[0], self._bar_at(event))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._announce()

    def _decades(self) -> float:
        return float(np.log10(max(self._counts.max(), 10))) + 2 * ONE_BEAT_DECADES

    def _height(self, counts: np.ndarray) -> np.ndarray:
        return np.where(counts > 0, np.log10(np.maximum(counts, 1)) + ONE_BEAT_DECADES, 0) / self._decades()

    def _bar_at(self, event: QMouseEvent) -> int:
        return int(binned(np.array(event.position().x() - self.area.left()), 0, self.area.width(), BINS))

    def _choose(self, anchor: int, reached: int) -> None:
        self.chosen = anchor, reached
        first, last = sorted(self.chosen)
        low, high = (
            self._wording(self._low + edge * (self._high - self._low) / BINS) for edge in (first, last + 1)
        )
        self.remark = (
            f"from {low}" if last == BINS - 1 else f"up to {high}" if first == 0 else f"{low} to {high}"
        )
        self.update()

    def _announce(self) -> None:
        if self.chosen:
            self.picked.emit((self._bin >= min(self.chosen)) & (self._bin <= max(self.chosen)))
