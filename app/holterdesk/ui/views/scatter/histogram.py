"""Beats counted by one measure. Choosing bars selects their beats."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF

from holterdesk.analysis.labels import CLASSES
from holterdesk.ui.theme import colours
from holterdesk.ui.views.chart import Axis, Bars
from holterdesk.ui.views.scatter.plot import Plot, binned

BINS = 80
BAR_SHARE = 0.8
# The scale is logarithmic, since stray beats are what is sought; a single one stands this tall.
ONE_BEAT_DECADES = 0.35
DECADE_NAMES = ("1", "10", "100", "1k", "10k", "100k", "1M", "10M")
LEAST_DECADE_PX = 14
# The height of the mark over a bar that has selected beats, as a share of the plot.
MARK_SHARE = 0.025


class _Decades(Axis):
    def tickSpacing(self, low: float, high: float, length_px: float) -> list[tuple[float, float]]:
        return [(1 if length_px > LEAST_DECADE_PX * (high - low) else 2, 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [DECADE_NAMES[round(value)] for value in values]


class Histogram(Plot):
    def __init__(self, title: str, wording: Callable[[float], str]) -> None:
        super().__init__(title, _Decades)
        self._wording = wording
        self._bin = np.zeros(0, np.int32)
        self._filled = np.zeros(0, np.int64)
        self.chosen: tuple[int, int] | None = None  # the bar where choosing began, and the one it has reached
        self._band, self._bars, self._marks = Bars(self.box), Bars(self.box), Bars(self.box)
        self.box.setMouseEnabled(y=False)

    def show_values(self, values: np.ndarray, classes: np.ndarray, low: float, high: float) -> None:
        self.restyle()
        self.set_ends(low, high)
        self._bin = binned(values, low, high, BINS)
        cells = (self._bin + 1) * len(CLASSES) + classes
        counts = np.bincount(cells, minlength=(BINS + 1) * len(CLASSES))[len(CLASSES) :]
        cells = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]  # the shorter in front
        bars, kinds = np.divmod(cells, len(CLASSES))
        self._filled = np.unique(bars)
        self._bars.setOpts(
            x0=self._edge(bars),
            x1=self._edge(bars + BAR_SHARE),
            y0=-ONE_BEAT_DECADES,
            y1=np.log10(counts[cells]),
            brushes=[colours().classes[kind] for kind in kinds],
        )
        self.box.setYRange(-ONE_BEAT_DECADES, np.log10(max(counts.max(), 10)) + ONE_BEAT_DECADES)
        self._show_choice()

    def show_selected(self, rows: np.ndarray) -> None:
        bars = np.flatnonzero(np.bincount(self._bin[rows] + 1)[1:])
        bottom, top = self.box.viewRange()[1]
        bottom = top - MARK_SHARE * (top - bottom)
        self._marks.show_bars(self._edge(bars), self._edge(bars + 1), bottom, top, colours().accent)

    def forget_choice(self) -> None:
        self.chosen = None
        self._show_choice()

    def step(self, across: int, extend: bool) -> None:
        """Empty bars are passed over. With nothing chosen, Right starts at the left end."""
        filled = self._filled[::across]
        if not len(filled):
            return
        further = filled if self.chosen is None else filled[(filled - self.chosen[1]) * across > 0]
        reached = further[0] if len(further) else filled[-1]
        left, right = self.box.viewRange()[0]
        if not left <= self._edge(reached + 0.5) <= right:
            self.zoom_out()
        self._choose(int(reached), extend)
        self.released()

    def pressed(self, at: QPointF, extend: bool) -> None:
        self._choose(int(binned(np.array(at.x()), *self.ends, BINS)), extend)

    def dragged(self, at: QPointF) -> None:
        self.pressed(at, extend=True)

    def released(self) -> None:
        if self.chosen:
            self.picked.emit((self._bin >= min(self.chosen)) & (self._bin <= max(self.chosen)))

    def _edge(self, bar: np.ndarray) -> np.ndarray:
        return np.interp(bar, (0, BINS), self.ends)

    def _choose(self, reached: int, extend: bool) -> None:
        self.chosen = self.chosen[0] if extend and self.chosen else reached, reached
        self._show_choice()

    def _show_choice(self) -> None:
        self._band.setVisible(self.chosen is not None)
        if self.chosen is None:
            self.remark.setText("")
            return
        first, last = sorted(self.chosen)
        edges, (bottom, top) = self._edge(np.array([first, last + 1])), self.box.viewRange()[1]
        self._band.show_bars(edges[:1], edges[1:], bottom, top, colours().accent, opacity=0.2)
        low, high = map(self._wording, edges)
        self.remark.setText(
            f"from {low}" if last == BINS - 1 else f"up to {high}" if first == 0 else f"{low} to {high}"
        )
