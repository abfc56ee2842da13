"""Headings and tables in the report's one style."""

from collections.abc import Sequence

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Frame, Table

from holterdesk.reports.pdf import style
from holterdesk.reports.pdf.fonts import REGULAR
from holterdesk.reports.pdf.typesetter import HEADING, LABEL, Typesetter

Rule = tuple[object, ...]


class Heading(Flowable):
    """A title and a remark over a rule. It moves to the next page unless `room` is left below."""

    def __init__(self, title: str, typesetter: Typesetter, remark: str = "", room: float = 12 * mm) -> None:
        super().__init__()
        self._title, self._typesetter, self._remark = title, typesetter, remark
        self.width, self.height = style.TEXT_WIDTH, 6.5 * mm
        self.spaceBefore = 4 * mm
        self._room = room

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        return self.width, self.height if height >= self.height + self._room else self.height + self._room

    def draw(self) -> None:
        canvas = self.canv
        canvas.bookmarkHorizontal(self._title, 0, self.height)
        canvas.addOutlineEntry(self._title, self._title)
        self._typesetter.draw(canvas, 0, 3 * mm, self._title, HEADING, self.width)
        canvas.setFont(REGULAR, 7.5)
        canvas.setFillColor(style.MUTED)
        canvas.drawRightString(self.width, 3 * mm, self._remark)
        canvas.setStrokeColor(style.ACCENT)
        canvas.setLineWidth(0.6)
        canvas.line(0, 1.5 * mm, self.width, 1.5 * mm)


class Shrunk(Flowable):
    """Flowables of `natural_height`, drawn smaller so that they take `height`."""

    def __init__(self, content: Sequence[Flowable], natural_height: float, height: float) -> None:
        super().__init__()
        self._content, self._natural_height = content, natural_height
        self.width, self.height = style.TEXT_WIDTH, height

    def draw(self) -> None:
        scale = self.height / self._natural_height
        self.canv.translate(self.width * (1 - scale) / 2, 0)
        self.canv.scale(scale, scale)
        below = self._natural_height  # spare room, so that nothing at the end is ever refused
        frame = Frame(0, -below, self.width, self._natural_height + below, 0, 0, 0, 0)
        frame.addFromList(list(self._content), self.canv)


def height_of(content: Sequence[Flowable]) -> float:
    endless = 1e9
    return sum(
        each.wrap(style.TEXT_WIDTH, endless)[1] + each.getSpaceBefore() + each.getSpaceAfter()
        for each in content
    )


def table(
    rows: Sequence[Sequence[object]], widths: Sequence[float], *rules: Rule, **options: object
) -> Table:
    """A table without lines or padding, unless `rules` add them."""
    plain: list[Rule] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, 9),
        ("TEXTCOLOR", (0, 0), (-1, -1), style.INK),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
    ]
    return Table(rows, list(widths), style=[*plain, *rules], hAlign="LEFT", **options)


def text_table(rows: Sequence[Sequence[Flowable]], widths: Sequence[float], *rules: Rule) -> Table:
    """Paragraphs in columns. A row longer than the page continues on the next."""
    spacing = ("RIGHTPADDING", (0, 0), (-2, -1), 3 * mm), ("BOTTOMPADDING", (0, 0), (-1, -1), 1)
    return table(rows, widths, *spacing, *rules, splitInRow=1)


def named_lines(lines: Sequence[tuple[str, str]], typesetter: Typesetter, name_width: float) -> Table:
    """Names down the left, each with its text; those without text are left out."""
    rows = [[typesetter.paragraph(name, LABEL), typesetter.paragraph(text)] for name, text in lines if text]
    return text_table(rows, [name_width, style.TEXT_WIDTH - name_width])
