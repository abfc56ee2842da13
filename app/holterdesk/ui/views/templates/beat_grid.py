"""Any number of beats, one to a tile. Picking tiles selects their beats."""

import numpy as np
from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent

from holterdesk.ui.review import NO_BEATS, Review
from holterdesk.ui.theme import colours, font, tint
from holterdesk.ui.views.templates.shapes import Lanes, Shapes
from holterdesk.ui.views.templates.tiles import TileGrid

TILE = QSize(84, 88)
CAPTION_PX = 16


def among(sorted_samples: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """True for those of `samples` that are in `sorted_samples`."""
    if not len(sorted_samples):
        return np.zeros(len(samples), bool)
    return sorted_samples[np.searchsorted(sorted_samples[:-1], samples)] == samples


class BeatGrid(TileGrid):
    def __init__(self, review: Review) -> None:
        super().__init__(TILE, "Beats")
        self._review = review
        self.samples = NO_BEATS
        self.typical: np.ndarray | None = None  # (leads, points), drawn faintly behind each beat
        self._shapes = Shapes(review, self)
        self._shapes.arrived.connect(self.viewport().update)
        self.picked.connect(self._select)

    def show_beats(self, samples: np.ndarray, current: int = 0) -> None:
        """None of them shows as selected until `show_selection`."""
        self.samples = samples
        self.set_count(len(samples), current)

    def show_selection(self) -> None:
        self.set_selected(among(self._review.selection, self.samples))

    def paintEvent(self, event: QPaintEvent) -> None:
        seen = self.in_sight
        self._shapes.fetch(self.samples[max(seen.start - len(seen), 0) : seen.stop + len(seen)])
        super().paintEvent(event)

    def paint_tile(self, painter: QPainter, area: QRect, index: int) -> None:
        review, theme, beats = self._review, colours(), self._review.study.beats
        row = review.beat_near(self.samples[index], 0)
        if row is None:
            return
        lanes = Lanes.within(QRectF(area.adjusted(2, CAPTION_PX, -2, -2)), review)
        if self.typical is not None and len(self.typical) == len(lanes.zero):
            lanes.paint(painter, self.typical, tint(theme.muted, 0.35))
        if (shape := self._shapes.of(self.samples[index : index + 1])) is not None:
            lanes.paint(painter, shape, theme.trace)
        caption = QRect(area.left() + 4, area.top(), area.width() - 8, CAPTION_PX)
        painter.setFont(font(bold=True))
        painter.setPen(QColor(theme.classes[beats.classes[row]]))
        painter.drawText(
            caption, Qt.AlignmentFlag.AlignVCenter, beats.symbol[row] + "?" * int(beats.rejected[row])
        )
        painter.setFont(font(10))
        painter.setPen(QColor(theme.muted))
        time = review.clock.text(self.samples[index], day=False)
        painter.drawText(caption, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, time)

    def _select(self) -> None:
        self._review.select(self.samples[self.selected], cursor=self.samples[self.current])
