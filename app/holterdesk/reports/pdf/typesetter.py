"""Text on the page. Whatever was typed prints as typed, or the reader is told why not."""

import re
import unicodedata
from itertools import groupby
from typing import NamedTuple
from xml.sax.saxutils import escape

from reportlab.lib.colors import Color
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Paragraph

from holterdesk.reports.pdf.fonts import BOLD, REGULAR, font_for, register_fonts
from holterdesk.reports.pdf.style import ACCENT, ALERT, INK, MUTED


def _style(font: str, size: float, colour: Color, **more: object) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=size * 1.25, textColor=colour, **more)


BODY = _style(REGULAR, 9, INK)
STRONG = _style(BOLD, 9, INK)
LABEL = _style(REGULAR, 9, MUTED)
URGENT = _style(BOLD, 9, ALERT)
PROSE = _style(REGULAR, 10, INK, spaceAfter=2)
NOTE = _style(REGULAR, 7.5, MUTED)
CHART_TITLE = _style(BOLD, 8, INK)
NAME = _style(BOLD, 15, INK)
TITLE = _style(BOLD, 17, ACCENT)
CLINIC = _style(BOLD, 10.5, INK, alignment=TA_RIGHT)
HEADING = _style(BOLD, 10.5, ACCENT)

# A line never breaks between a number and its unit.
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:s|ms|min|h|bpm|beats?)\b)")


class TextRun(NamedTuple):
    font: str
    text: str


class Typesetter:
    """Sets the text of one report, and remembers what it could not set properly."""

    def __init__(self) -> None:
        register_fonts()
        self._missing: set[str] = set()
        self._warnings: set[str] = set()

    def warn(self, sentence: str) -> None:
        self._warnings.add(sentence)

    @property
    def warnings(self) -> list[str]:
        warnings = sorted(self._warnings)
        if self._missing:
            codes = ", ".join(_code(character) for character in sorted(self._missing)[:8])
            more = " and others" if len(self._missing) > 8 else ""
            warnings.append(f"No font has the characters {codes}{more}; they are printed as these codes.")
        return warnings

    def paragraph(self, text: str, style: ParagraphStyle = BODY, *, then: str = "") -> Paragraph:
        """`text` with its line breaks kept, followed by `then` in a quieter voice."""
        markup = self._markup(_BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text), style.fontName)
        if then:
            aside = self._markup(then, REGULAR)
            markup += f'&nbsp; <font name="{REGULAR}" color="{MUTED.hexval()}">{aside}</font>'
        return Paragraph(markup, style)

    def draw(
        self, canvas: Canvas, x: float, y: float, text: str, style: ParagraphStyle, width: float
    ) -> float:
        """One line from `x`, cut with an ellipsis where it would pass `width`. Returns where it ends."""
        # No character is narrower than a tenth of the font's size, so more than this can never fit.
        line = " ".join(text.split())[: int(10 * width / style.fontSize)]
        runs = self._runs(line, style.fontName)
        while line and sum(stringWidth(run.text, run.font, style.fontSize) for run in runs) > width:
            line = line[: len(line) * 19 // 20]
            runs = self._runs(line + "…", style.fontName)
        canvas.setFillColor(style.textColor)
        for run in runs:
            canvas.setFont(run.font, style.fontSize)
            canvas.drawString(x, y, run.text)
            x += stringWidth(run.text, run.font, style.fontSize)
        return x

    def _markup(self, text: str, font: str) -> str:
        return "<br/>".join(
            "".join(
                escape(run.text) if run.font == font else f'<font name="{run.font}">{escape(run.text)}</font>'
                for run in self._runs(line, font)
            )
            for line in text.splitlines()
        )

    def _runs(self, line: str, font: str) -> list[TextRun]:
        if line.isascii() and line.isprintable():
            return [TextRun(font, line)]
        line = unicodedata.normalize("NFC", line)
        piece_of = {character: self._piece(character, font) for character in set(line)}
        pieces = map(piece_of.__getitem__, line)
        return [
            TextRun(name, "".join(piece.text for piece in same))
            for name, same in groupby(pieces, lambda piece: piece.font)
        ]

    def _piece(self, character: str, font: str) -> TextRun:
        if character.isspace() and character != "\N{NO-BREAK SPACE}":
            return TextRun(font, " ")
        if unicodedata.category(character) in ("Cc", "Cf"):  # control and format marks have no shape
            return TextRun(font, "")
        if unicodedata.bidirectional(character) in ("R", "AL"):
            self.warn("Right-to-left text is printed left to right, with its letters unjoined.")
        if found := font_for(character, font):
            return TextRun(found, character)
        self._missing.add(character)
        return TextRun(font, f"[{_code(character)}]")


def _code(character: str) -> str:
    return f"U+{ord(character):04X}"
