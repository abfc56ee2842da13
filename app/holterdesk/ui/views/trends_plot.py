"""Rate, ectopy and AF against clock time, with the cursor and what has been looked at."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from holterdesk.analysis.findings import Findings, Trends, duration_text
from holterdesk.analysis.labels import S, V
from holterdesk.analysis.spans import Spans, merge_spans
from holterdesk.ui.paper import paint_trace
from holterdesk.ui.review import Review
from holterdesk.ui.strip.overview import MIN_TICK_PX, TICK_STEPS_S
from holterdesk.ui.strip_painting import Frame, paint_vertical
from holterdesk.ui.theme import colours, font, tint

GUTTER_PX, AXIS_PX, BAND_PX, GAP_PX = 44, 16, 10, 5
# The shares of the height that the rate, V and S lanes take.
_SHARES = (0.54, 0.23, 0.23)
_RIGHT = int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip)


class Plotted(NamedTuple):
    findings: Findings
    trends: Trends
    bin_s: float
    page: int  # the samples in sight at once
    marked: Spans  # pauses and urgent findings


class TrendPlot(QWidget):
    """Shows the page that holds the cursor. A click or a drag moves the cursor."""

    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review = review
        self.plotted: Plotted | None = None
        self._picture: QPixmap | None = None
        self._pictured_start = 0.0
        self.setMinimumSize(260, 150)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Trends of rate, ectopy and atrial fibrillation")

    @property
    def frame(self) -> Frame:
        page = self.plotted.page if self.plotted else self._review.study.n_samples
        area = QRectF(self.rect()).adjusted(GUTTER_PX, GAP_PX, -GAP_PX, -AXIS_PX)
        return Frame(area, self._review.cursor // page * page, area.width() / page)

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    def plot(self, plotted: Plotted) -> None:
        self.plotted, self._picture = plotted, None
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        frame = self.frame
        self._review.go_to(np.clip(frame.sample(event.position().x()), frame.start, frame.end - 1))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._picture = None

    def paintEvent(self, event: QPaintEvent) -> None:
        frame, theme = self.frame, colours()
        stale = self._picture is None or self._picture.devicePixelRatio() != self.devicePixelRatioF()
        if self._picture is None or stale or frame.start != self._pictured_start:
            self._picture, self._pictured_start = self._draw_picture(frame), frame.start
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            _fill(painter, frame, _lanes(frame.area)[-1], self._review.study.reviewed, QColor(theme.good))
            paint_vertical(painter, frame.x(self._review.cursor), frame.area, QPen(QColor(theme.accent), 2))

    def _draw_picture(self, frame: Frame) -> QPixmap:
        theme, ratio = colours(), self.devicePixelRatioF()
        picture = QPixmap(self.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(QColor(theme.base))
        if self.plotted is None:
            return picture
        findings, trends, bin_s, _, marked = self.plotted
        rate, v_lane, s_lane, *bands = _lanes(frame.area)
        with QPainter(picture) as painter:
            painter.setFont(font(10))
            _fill(painter, frame, frame.area, findings.unreadable, tint(theme.unreadable, 0.35), min_px=0)
            self._draw_axis(painter, frame)
            _draw_rate(painter, frame, rate, trends)
            each = f"beats in each {duration_text(bin_s)}"
            _draw_counts(painter, frame, v_lane, trends.edges, trends.v_beats, theme.classes[V], f"V {each}")
            _draw_counts(painter, frame, s_lane, trends.edges, trends.s_beats, theme.classes[S], f"S {each}")
            for band, name in zip(bands, ("AF", "Alert", "Seen"), strict=True):
                painter.fillRect(band, tint(theme.border, 0.3))
                _name(painter, band.center().y(), name)
            _fill(painter, frame, bands[0], findings.af_spans, QColor(theme.af))
            _fill(painter, frame, bands[1], marked, QColor(theme.urgent))
        return picture

    def _draw_axis(self, painter: QPainter, frame: Frame) -> None:
        fs, clock, theme = self._review.study.fs, self._review.clock, colours()
        fitting = (step for step in TICK_STEPS_S if step * fs * frame.px_per_sample >= MIN_TICK_PX * 0.8)
        step_s, first_s = next(fitting, TICK_STEPS_S[-1]), frame.start / fs
        for second in np.arange(first_s + -(clock.offset_s + first_s) % step_s, frame.end / fs, step_s):
            sample = math.ceil(second * fs)
            x, text = frame.x(sample), clock.text(sample, seconds=step_s < 60)
            paint_vertical(painter, x, frame.area, QPen(tint(theme.border, 0.6), 0))
            painter.setPen(QColor(theme.muted))
            width = painter.fontMetrics().horizontalAdvance(text)
            if x + width / 2 < self.width():
                painter.drawText(QPointF(x - width / 2, self.height() - 3), text)


def _lanes(area: QRectF) -> list[QRectF]:
    """Rate, V and S, then the bands of AF, alerts and what was seen."""
    free = area.height() - 3 * BAND_PX - 5 * GAP_PX
    lanes, top = [], area.top()
    for height in (*(share * free for share in _SHARES), BAND_PX, BAND_PX, BAND_PX):
        lanes.append(QRectF(area.left(), top, area.width(), height))
        top += height + GAP_PX
    return lanes


def _name(painter: QPainter, y: float, text: str) -> None:
    painter.setPen(QColor(colours().muted))
    painter.drawText(QRectF(0, y - 6, GUTTER_PX - 5, 12), _RIGHT, text)


def _title(painter: QPainter, lane: QRectF, text: str, colour: str) -> None:
    box = painter.boundingRect(lane.adjusted(4, 0, 0, 0), 0, text)
    painter.fillRect(box.adjusted(-2, 0, 2, 0), tint(colours().base, 0.85))
    painter.setPen(QColor(colour))
    painter.drawText(box, text)


def _fill(
    painter: QPainter, frame: Frame, lane: QRectF, spans: Spans, colour: QColor, min_px: float = 2
) -> None:
    for start, end in frame.visible(merge_spans(spans, gap=int(1 / frame.px_per_sample))):
        band = frame.band(start, end)
        painter.fillRect(QRectF(band.left(), lane.top(), max(band.width(), min_px), lane.height()), colour)


def _bins(frame: Frame, edges: np.ndarray) -> tuple[slice, np.ndarray]:
    """The bins in sight, and the x of their edges."""
    first = max(int(np.searchsorted(edges, frame.start, side="right")) - 1, 0)
    stop = min(int(np.searchsorted(edges, frame.end)), len(edges) - 1)
    return slice(first, stop), np.clip(
        frame.x(edges[first : stop + 1]), frame.area.left(), frame.area.right()
    )


def _draw_rate(painter: QPainter, frame: Frame, lane: QRectF, trends: Trends) -> None:
    theme, rates = colours(), np.stack([trends.min_bpm, trends.mean_bpm, trends.max_bpm])
    if not np.isfinite(rates).any():
        _title(painter, lane, "Not enough beats for a heart rate", theme.muted)
        return
    low, high = np.nanmin(rates) // 20 * 20, np.nanmax(rates) // 20 * 20 + 20
    px_per_bpm = (lane.height() - 14) / (high - low)
    for bpm in np.arange(low, high + 1, 20 * math.ceil(18 / max(20 * px_per_bpm, 1))):
        y = lane.bottom() - (bpm - low) * px_per_bpm
        painter.setPen(tint(theme.border, 0.6))
        painter.drawLine(QLineF(lane.left(), y, lane.right(), y))
        _name(painter, min(y, lane.bottom() - 4), f"{bpm:.0f}")
    bins, x = _bins(frame, trends.edges)
    lowest, mean, highest = lane.bottom() - (rates[:, bins] - low) * px_per_bpm
    for at in np.flatnonzero(np.isfinite(lowest)).tolist():
        bar = QRectF(QPointF(x[at], highest[at]), QPointF(x[at + 1], lowest[at]))
        painter.fillRect(bar, tint(theme.accent, 0.25))
    paint_trace(painter, (x[:-1] + x[1:]) / 2, mean, theme.text)
    _title(painter, lane, "Heart rate, bpm: mean, and minimum to maximum", theme.text)


def _draw_counts(
    painter: QPainter,
    frame: Frame,
    lane: QRectF,
    edges: np.ndarray,
    counts: np.ndarray,
    colour: str,
    title: str,
) -> None:
    most = max(int(counts.max(initial=0)), 1)
    bins, x = _bins(frame, edges)
    heights = np.maximum((lane.height() - 14) * counts[bins] / most, 1.5)
    for at in np.flatnonzero(counts[bins]).tolist():
        bar = QRectF(x[at], lane.bottom() - heights[at], max(x[at + 1] - x[at] - 0.5, 1), heights[at])
        painter.fillRect(bar, QColor(colour))
    painter.setPen(QColor(colours().border))
    painter.drawLine(lane.bottomLeft(), lane.bottomRight())
    if counts.any():
        _name(painter, lane.top() + 14, f"{most:,}")
    _title(painter, lane, title if counts.any() else f"{title}: none", colour)
