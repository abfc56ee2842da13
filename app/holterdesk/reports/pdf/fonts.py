"""The report's fonts, and which of them can print a character."""

import os
import threading
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from holterdesk.errors import HolterdeskError

REGULAR = "SourceSans"
BOLD = "SourceSans-Semibold"

# ReportLab keeps its fonts in one table for the process, and reads them with a shared file position.
FONT_LOCK = threading.RLock()

_WINDOWS_FONTS = Path(os.environ.get("WINDIR", "C:/Windows")) / "Fonts"
# Where each system keeps a TrueType font with Chinese, Japanese or Korean characters.
SYSTEM_FONTS = (
    _WINDOWS_FONTS / "msyh.ttc",
    _WINDOWS_FONTS / "malgun.ttf",
    Path("/System/Library/Fonts/Supplemental/Arial Unicode.ttf"),
    Path("/usr/share/fonts/truetype/droid/DroidSansFallbackFull.ttf"),
    Path("/usr/share/fonts/truetype/wqy/wqy-microhei.ttc"),
)


def register_fonts() -> None:
    """Make `REGULAR` and `BOLD` known to ReportLab. They cover Latin, Greek and Cyrillic."""
    for name, weight in ((REGULAR, "Regular"), (BOLD, "Semibold")):
        if not _load(name, _packaged("font_source_sans_pro", f"files/SourceSansPro-{weight}.ttf")):
            raise HolterdeskError("The report's font is missing: install the package font-source-sans-pro.")


def font_for(character: str, wanted: str) -> str | None:
    """`wanted` if it has the character, else the first fallback that does, else None."""
    if _has(wanted, character):
        return wanted
    for path in _fallbacks():
        if _load(path.stem, path) and _has(path.stem, character):
            return path.stem
    return None


def _has(font: str, character: str) -> bool:
    return bool(pdfmetrics.getFont(font).face.charToGlyph.get(ord(character)))


def _fallbacks() -> tuple[Path, ...]:
    return (_packaged("matplotlib", "mpl-data/fonts/ttf/DejaVuSans.ttf"), *SYSTEM_FONTS)


@cache
def _packaged(package: str, file: str) -> Path:
    """A file inside an installed package, found without importing it."""
    spec = find_spec(package)
    folders = spec.submodule_search_locations if spec else None
    return Path(next(iter(folders or [package]))) / file


@cache
def _load(name: str, path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        pdfmetrics.registerFont(TTFont(name, str(path)))
    except (TTFError, OSError):
        return False
    return True
