"""Signals as vector lines."""

import numpy as np
from reportlab.lib.colors import Color
from reportlab.pdfgen.canvas import Canvas

from holterdesk.analysis.spans import spans_where

# Coordinates are written as whole numbers of this part of a point (7 micrometres), which keeps files small.
UNITS_PER_POINT = 50
# Far off any page; viewers misdraw lines whose ends are much further out.
FURTHEST_POINTS = 5000


def draw_trace(canvas: Canvas, x: np.ndarray, y: np.ndarray, colour: Color, width: float) -> None:
    """A line through the points, broken wherever `y` is NaN.

    The operators are written directly: ReportLab's path objects take forty times as long.
    """
    present = np.isfinite(y)
    points = np.column_stack([x, np.where(present, y, 0)]).clip(-FURTHEST_POINTS, FURTHEST_POINTS)
    units = np.rint(points * UNITS_PER_POINT).astype(np.int64)
    pieces = [
        ("%d %d m " + "%d %d l\n" * (stop - start - 1)) % tuple(units[start:stop].ravel().tolist())
        for start, stop in spans_where(present).tolist()
        if stop - start > 1
    ]
    if not pieces:
        return
    canvas.saveState()
    canvas.scale(1 / UNITS_PER_POINT, 1 / UNITS_PER_POINT)
    canvas.setStrokeColor(colour)
    canvas.setLineWidth(width * UNITS_PER_POINT)
    canvas.setLineJoin(1)
    canvas.addLiteral("".join(pieces) + "S")
    canvas.restoreState()


def clip_to(canvas: Canvas, x: float, y: float, width: float, height: float) -> None:
    """Until the canvas's state is restored, draw inside this rectangle only."""
    path = canvas.beginPath()
    path.rect(x, y, width, height)
    canvas.clipPath(path, stroke=0)
