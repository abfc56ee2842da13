"""The report's measures and colours."""

from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm

# A calibration pulse and seven seconds of ECG; it fits both A4 and Letter.
TEXT_WIDTH = 185 * mm

INK = HexColor("#16202a")
MUTED = HexColor("#5a6672")
RULE = HexColor("#c9d0d7")
SHADE = HexColor("#f1f4f7")
ACCENT = HexColor("#17476e")
ACCENT_LIGHT = HexColor("#c5d8e8")
ACCENT_PALE = HexColor("#e3edf6")
ALERT = HexColor("#b3261e")
ALERT_PALE = HexColor("#fbeceb")
GRID_FINE = HexColor("#f8dfdf")
GRID_BOLD = HexColor("#eab0b0")
UNREADABLE = HexColor("#e2e5e8")
AF = HexColor("#7d55c7")

# By index into `labels.CLASSES`. A letter always goes with the colour, for printers without any.
CLASS_COLOURS = (INK, HexColor("#0b62c4"), HexColor("#c62828"), HexColor("#8e3bb0"), HexColor("#0b7a6b"))
