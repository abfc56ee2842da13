"""Printing a report at exactly its own size, so that the strips keep their scale."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPageSize, QPainter
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QProgressDialog, QWidget

from holterdesk.errors import HolterdeskError
from holterdesk.ui.views.report.pages import Pages

# The millimetre grid needs about this much; more only makes the print job larger.
DOTS_PER_INCH = 400
POINTS_PER_INCH = 72


def print_pdf(pdf: bytes, parent: QWidget) -> bool:
    """Ask for a printer, and print. False if the user cancels."""
    pages = Pages(pdf)
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setDocName("Holter ECG report")
    printer.setPageSize(QPageSize(pages.size, QPageSize.Unit.Point))
    dialog = QPrintDialog(printer, parent)
    dialog.setMinMax(1, pages.count)
    progress = QProgressDialog("Printing the report", "Cancel", 0, 0, parent)
    progress.setWindowModality(Qt.WindowModality.WindowModal)
    progress.reset()  # or it would show itself while the user is still choosing a printer

    def carry_on(done: int, of: int) -> bool:
        progress.setMaximum(of)
        progress.setValue(done)
        return not progress.wasCanceled()

    try:
        return bool(dialog.exec()) and print_pages(pages, printer, carry_on)
    finally:
        pages.close()
        dialog.deleteLater()
        progress.deleteLater()


def print_pages(pages: Pages, printer: QPrinter, carry_on: Callable[[int, int], bool]) -> bool:
    """On other paper than the report's, each page is centred across and never scaled."""
    printer.setFullPage(True)
    chosen = list(range(max(printer.fromPage(), 1) - 1, min(printer.toPage() or pages.count, pages.count)))
    if printer.pageOrder() == QPrinter.PageOrder.LastPageFirst:
        chosen.reverse()
    chosen *= 1 if printer.supportsMultipleCopies() else printer.copyCount()
    painter = QPainter()
    if not painter.begin(printer):
        raise HolterdeskError("The printer did not accept the report.")
    size = pages.size * (printer.resolution() / POINTS_PER_INCH)
    left = (printer.paperRect(QPrinter.Unit.DevicePixel).width() - size.width()) / 2
    with painter:
        for done, index in enumerate(chosen):
            if not carry_on(done, len(chosen)):
                printer.abort()
                return False
            if done:
                printer.newPage()
            picture = pages.picture(index, DOTS_PER_INCH / POINTS_PER_INCH)
            painter.drawImage(QRectF(left, 0, size.width(), size.height()), picture)
    return True
