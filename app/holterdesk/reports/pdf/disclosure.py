"""Full disclosure: every minute of one lead, half an hour to a page."""

import numpy as np
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, PageBreak

from holterdesk.analysis import labels
from holterdesk.analysis.findings.episodes import spans_of
from holterdesk.analysis.spans import inside
from holterdesk.progress import Progress
from holterdesk.reports.clock import Clock
from holterdesk.reports.outline import coloured_parts, outline, usual_extent_mv
from holterdesk.reports.pdf import style
from holterdesk.reports.pdf.blocks import Heading
from holterdesk.reports.pdf.fonts import BOLD, REGULAR
from holterdesk.reports.pdf.trace import clip_to, draw_trace
from holterdesk.reports.pdf.typesetter import NOTE, Typesetter
from holterdesk.review import Study

LINE_S = 60
LINES = 30
LINE_HEIGHT = 7.9 * mm  # thirty fit on Letter, the shorter paper
LEFT = 12 * mm
TITLE_HEIGHT = 4 * mm
# Each page's gain is the largest of these, in mm/mV, at which its usual beats stay within their line.
GAINS = (10, 5, 4, 3, 2.5, 2, 1.5, 1, 0.5)


def full_disclosure(study: Study, clock: Clock, typesetter: Typesetter, progress: Progress) -> list[Flowable]:
    story: list[Flowable] = []
    for start_s in range(0, int(np.ceil(study.n_samples / study.fs)), LINES * LINE_S):
        story.append(PageBreak())
        if not start_s:
            story.append(Heading("Full disclosure", typesetter, "one minute a line; baseline wander removed"))
        story.append(_Page(study, clock, start_s, typesetter, progress))
    return story


class _Page(Flowable):
    """It reads its signal only when drawn, so that days of it are never in memory together."""

    def __init__(
        self, study: Study, clock: Clock, start_s: int, typesetter: Typesetter, progress: Progress
    ) -> None:
        super().__init__()
        self._study, self._clock, self._typesetter, self._progress = study, clock, typesetter, progress
        edges = np.ceil((start_s + np.arange(LINES + 1) * LINE_S) * study.fs).astype(np.int64)
        self._edges = edges[: np.searchsorted(edges, study.n_samples) + 1]
        self.width, self.height = style.TEXT_WIDTH, LINES * LINE_HEIGHT + TITLE_HEIGHT

    def draw(self) -> None:
        study, canvas = self._study, self.canv
        start, end = self._edges[[0, -1]].tolist()
        self._progress(start / study.n_samples, "Drawing full disclosure")
        lead = self._clearest_lead(start, end)
        sample, mv = outline(study.recording.read(start, end)[:, lead], study.fs)
        sample += start
        low_mv, height_mv = usual_extent_mv(mv)
        gain = next(
            (each for each in GAINS if each * mm * height_mv <= 0.9 * LINE_HEIGHT),
            0.9 * LINE_HEIGHT / mm / height_mv,
        )
        scale = "" if study.leads[lead] in study.recording.info.uncalibrated_leads else f", {gain:.2g} mm/mV"
        title = (
            f"From {self._clock.text(start)}, lead {study.leads[lead]}{scale}; shading is unreadable signal"
        )
        self._typesetter.draw(canvas, LEFT, self.height - 2.5 * mm, title, NOTE, self.width - LEFT)

        rise = ((mv - low_mv - height_mv / 2) * gain * mm).clip(-LINE_HEIGHT, LINE_HEIGHT)
        clip_to(canvas, 0, 0, self.width, self.height - TITLE_HEIGHT)
        for line, (first, stop) in enumerate(zip(self._edges[:-1], self._edges[1:], strict=True)):
            points = slice(*np.searchsorted(sample, [first, stop]))
            middle = (LINES - line - 0.5) * LINE_HEIGHT
            self._draw_line(int(first), int(stop), middle, sample[points], middle + rise[points])

    def _clearest_lead(self, start: int, end: int) -> int:
        """The first analysis lead, unless the other is much the better one on this page."""
        analysis = self._study.analysis
        weights = analysis.lead_weight[slice(*np.searchsorted(analysis.sample, [start, end]))]
        totals = weights.sum(axis=0, dtype=np.float64)
        return analysis.leads[-1 if totals[-1] > 1.5 * totals[0] else 0]

    def _draw_line(self, first: int, stop: int, middle: float, sample: np.ndarray, y: np.ndarray) -> None:
        study, canvas = self._study, self.canv

        def x(of: np.ndarray) -> np.ndarray:
            return LEFT + (of.clip(first, stop) - first) / (LINE_S * study.fs) * (self.width - LEFT)

        lost = study.findings.unreadable
        canvas.setFillColor(style.UNREADABLE)
        for left, right in x(lost[(lost[:, 1] > first) & (lost[:, 0] < stop)]):
            canvas.rect(left, middle - LINE_HEIGHT / 2, right - left, LINE_HEIGHT, stroke=0, fill=1)
        canvas.setFont(REGULAR, 6.5)
        canvas.setFillColor(style.MUTED)
        canvas.drawString(0, middle - 2, self._clock.text(first, day=False))
        draw_trace(canvas, x(sample), y, style.INK, 0.25)

        canvas.setFont(BOLD, 4.5)
        flutter = spans_of(study.findings.by_kind["v_flutter"])
        for kind, ectopic, spans in coloured_parts(study.beats, flutter, study.fs, first, stop):
            colour = style.CLASS_COLOURS[kind]
            draw_trace(canvas, x(sample), np.where(inside(spans, sample), y, np.nan), colour, 0.45)
            canvas.setFillColor(colour)
            for at in x(ectopic).tolist():
                canvas.drawRightString(at - 0.8, middle + 0.33 * LINE_HEIGHT, labels.CLASSES[kind])
