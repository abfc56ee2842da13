"""The light and the dark look: every colour that the window uses."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

THEMES = {"system": "As the system", "light": "Light", "dark": "Dark"}
# Dense enough for a 1366x768 screen, and still legible at arm's length.
FONT_PX = 12


@dataclass(frozen=True)
class Colours:
    """Colours as "#rrggbb"."""

    window: str  # behind toolbars and panels
    base: str  # behind tables and plots
    border: str
    text: str
    muted: str  # captions, axes
    accent: str  # the cursor, the selection, the default button
    selected: str  # behind what is selected
    paper: str
    grid_minor: str
    grid_major: str
    trace: str
    doubt: str  # what waits for a person
    urgent: str
    good: str  # reviewed, confirmed, signed
    unreadable: str
    af: str
    classes: tuple[str, ...]  # in the order of `labels.CLASSES`, then artefact


# The class hues stay apart for red-green colour blindness; a letter always goes with them.
LIGHT = Colours(
    window="#f2f4f6",
    base="#ffffff",
    border="#cfd5dc",
    text="#1b2430",
    muted="#5d6875",
    accent="#1c64b8",
    selected="#d8e7f9",
    paper="#fffdfb",
    grid_minor="#fbeeea",
    grid_major="#f1cfc8",
    trace="#11171f",
    doubt="#9a6200",
    urgent="#c0261c",
    good="#22764a",
    unreadable="#8a939e",
    af="#7d55c7",
    classes=("#4b5663", "#0a6fd0", "#cf3712", "#a235a8", "#0b7f78", "#7d8691"),
)
DARK = Colours(
    window="#1d2229",
    base="#14181e",
    border="#38414c",
    text="#dfe5ec",
    muted="#98a3b0",
    accent="#66abf7",
    selected="#24405f",
    paper="#101418",
    grid_minor="#181e24",
    grid_major="#29333d",
    trace="#d9efe2",
    doubt="#f0b541",
    urgent="#ff7468",
    good="#63c793",
    unreadable="#75808c",
    af="#b195f0",
    classes=("#aab4c0", "#5db2ff", "#ff8259", "#e58aea", "#45cfc3", "#7f8a96"),
)

_STYLE = """
QTabBar#views {{ background: transparent; }}
QTabBar#views::tab {{ padding: 7px 10px 5px; border: none; border-bottom: 2px solid transparent;
                      color: {muted}; }}
QTabBar#views::tab:hover {{ color: {text}; }}
QTabBar#views::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTreeView#worklist::item {{ padding: 5px 4px; }}
QPushButton:checked, QToolButton:checked {{ background: {selected}; border: 1px solid {accent};
                                           border-radius: 3px; padding: 3px 5px; }}
QCheckBox::indicator:unchecked {{ border: 1px solid {unreadable}; background: {base}; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QLineEdit {{ border: 1px solid {border}; border-radius: 2px; padding: 2px; background: {base}; }}
QLineEdit:focus {{ border-color: {accent}; }}
QLineEdit:disabled {{ background: {window}; }}
QAbstractSpinBox QLineEdit {{ border: none; padding: 0; }}
QSplitter::handle {{ background: {border}; }}
QStatusBar {{ border-top: 1px solid {border}; }}
QStatusBar::item {{ border: none; }}
QHeaderView::section {{ background: {window}; color: {muted}; border: none; padding: 3px 6px;
                        border-bottom: 1px solid {border}; }}
QLabel[role="muted"] {{ color: {muted}; }}
QLabel[role="heading"] {{ font-weight: 600; }}
QLabel[role="title"] {{ font-size: 16px; font-weight: 600; }}
QLabel[role="doubt"] {{ color: {doubt}; }}
QLabel[role="urgent"] {{ color: {urgent}; font-weight: 600; }}
QLabel[role="good"] {{ color: {good}; }}
QToolTip {{ color: {text}; background: {base}; border: 1px solid {border}; padding: 3px; }}
"""

_current = LIGHT


def colours() -> Colours:
    """The colours in use. Ask when painting or refreshing, since the user can switch at any time."""
    return _current


def tint(colour: str, opacity: float) -> QColor:
    """A colour that lets the background through."""
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def font(size_px: int = FONT_PX, *, bold: bool = False) -> QFont:
    chosen = QFont(QApplication.font())
    chosen.setPixelSize(size_px)
    chosen.setBold(bold)
    return chosen


def apply_theme(name: str) -> None:
    """Give the whole application one of `THEMES`."""
    global _current
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = DARK if name == "dark" or (name == "system" and system_is_dark) else LIGHT
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    style = _STYLE.format(**vars(_current))
    if application.styleSheet() == style:
        return
    if not application.styleSheet():
        application.setStyle("Fusion")
        application.setFont(font())
    application.setPalette(_palette(_current))
    application.setStyleSheet(style)


def _palette(chosen: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(chosen.window), QColor(chosen.window))
    for colour, roles in (
        (chosen.base, (role.Base, role.ToolTipBase)),
        (chosen.window, (role.AlternateBase,)),
        (chosen.text, (role.Text, role.WindowText, role.ButtonText, role.ToolTipText, role.HighlightedText)),
        (chosen.muted, (role.PlaceholderText,)),
        (chosen.selected, (role.Highlight,)),
        (chosen.accent, (role.Link, role.LinkVisited, role.Accent)),
        (chosen.border, (role.Mid,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    if chosen is DARK:
        palette.setColor(role.Button, QColor(chosen.window).lighter(135))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(chosen.unreadable))
    return palette
