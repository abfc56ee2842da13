"""The templates, one to a card: label, count, and some of their beats laid over one another."""

import numpy as np
from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap

from holterdesk.analysis.beats import Decider
from holterdesk.reports.templates import Template, middle_of, spread
from holterdesk.ui.review import NO_BEATS, Review
from holterdesk.ui.theme import colours, font, tint
from holterdesk.ui.views.templates.shapes import Lanes, Shapes
from holterdesk.ui.views.templates.tiles import TileGrid

CARD = QSize(104, 116)
CAPTION_PX = 19
BEATS_DRAWN = 9


def template_name(template: Template) -> str:
    return f"Group {template.group + 1}" if template.group >= 0 else "Added beats"


def clear_picture(size: QSize, ratio: float) -> QPixmap:
    picture = QPixmap(size * ratio)
    picture.setDevicePixelRatio(ratio)
    picture.fill(Qt.GlobalColor.transparent)
    return picture


class TemplateCards(TileGrid):
    def __init__(self, review: Review) -> None:
        super().__init__(CARD, "Templates")
        self._review = review
        self.templates: list[Template] = []
        self._drawn: list[np.ndarray] = []
        self._checked: list[bool] = []
        self._pictures: dict[tuple[int, int, int], QPixmap] = {}
        self._shapes = Shapes(review, self)
        self._shapes.arrived.connect(self.viewport().update)

    def show_templates(self, templates: list[Template], current: int) -> None:
        beats = self._review.study.beats
        self.templates, self._pictures = templates, {}
        self._drawn = [beats.sample[spread(each.rows, BEATS_DRAWN)] for each in templates]
        self._checked = [bool((beats.decided_by[each.rows] == Decider.PERSON).all()) for each in templates]
        self.set_count(len(templates), current)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._shapes.fetch(np.concatenate([NO_BEATS, *(self._drawn[index] for index in self.in_sight)]))
        self._pictures = {key: picture for key, picture in self._pictures.items() if key[0] in self.in_sight}
        super().paintEvent(event)

    def paint_tile(self, painter: QPainter, area: QRect, index: int) -> None:
        theme, template = colours(), self.templates[index]
        plot = area.adjusted(2, CAPTION_PX, -2, -12)
        if picture := self._picture(index, plot.size()):
            painter.drawPixmap(plot.topLeft(), picture)
        text, align = area.adjusted(5, 2, -5, -2), Qt.AlignmentFlag
        painter.setFont(font(14, bold=True))
        painter.setPen(QColor(theme.classes[template.kind]))
        painter.drawText(text, align.AlignLeft, template.symbol)
        painter.setFont(font())
        painter.setPen(QColor(theme.text))
        painter.drawText(text.adjusted(0, 1, 0, 0), align.AlignRight, f"{len(template.rows):,}")
        painter.setFont(font(10))
        painter.setPen(QColor(theme.muted))
        painter.drawText(text, align.AlignBottom, template_name(template))
        if self._checked[index]:
            painter.setPen(QColor(theme.good))
            painter.drawText(text, align.AlignBottom | align.AlignRight, "✓")

    def _picture(self, index: int, size: QSize) -> QPixmap | None:
        key = index, size.width(), size.height()
        if key not in self._pictures and (shapes := self._shapes.of(self._drawn[index])) is not None:
            picture = self._pictures[key] = clear_picture(size, self.devicePixelRatioF())
            colour = colours().classes[self.templates[index].kind]
            lanes = Lanes.within(QRectF(0, 0, size.width(), size.height()), self._review)
            with QPainter(picture) as painter:
                lanes.paint(painter, shapes, tint(colour, 0.22))
                lanes.paint(painter, middle_of(shapes), colour, heavy=True)
        return self._pictures.get(key)
