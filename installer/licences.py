"""The licences of all that a bundle holds, gathered from the installed packages."""

import os
import re
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

FILE_NAME = "THIRD-PARTY-LICENCES.txt"

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_CODE = (".py", ".pyc", ".pyi", ".so", ".pyd", ".json")
# Qt's wheels carry no licence text. The LGPL is written as an addition to the GPL, so both are given.
_QT_TEXTS = [Path(__file__).with_name("licence-texts") / name for name in ("LGPL-3.0.txt", "GPL-3.0.txt")]
_QT_NOTE = """Qt, PySide6 and Shiboken6 are used under the GNU Lesser General Public License, version 3.
They are unmodified shared libraries in the bundle's PySide6 and shiboken6 folders, and may be replaced there.
Their source is at https://code.qt.io, and the notices of the code within Qt at https://doc.qt.io/qt-6."""


def notices(bundled_files: Iterable[str]) -> str:
    """One text with the licence of Python, of Qt, and of each package that one of these files came from."""
    bundled = {os.path.normpath(file) for file in bundled_files}
    python = [Path(folder, "LICENSE.txt") for folder in (sysconfig.get_path("stdlib"), sys.base_prefix)]
    sections = {
        f"Python {sys.version.split()[0]}": [_read(file) for file in python if file.is_file()][:1],
        "Qt": [_QT_NOTE, *map(_read, _QT_TEXTS)],
    }
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        files = [os.path.normpath(str(package.locate_file(file))) for file in package.files or []]
        if package.name != "holterdesk" and not bundled.isdisjoint(files):
            sections[f"{package.name} {package.version}"] = _texts(package)
    rule = "=" * 100
    return "\n\n".join(
        f"{rule}\n{title}\n{rule}\n\n" + "\n\n".join(texts) for title, texts in sections.items()
    )


def _texts(package: metadata.Distribution) -> list[str]:
    files = [
        file for file in package.files or [] if _LICENCE_FILE.search(str(file)) and file.suffix not in _CODE
    ]
    texts = [_read(Path(str(package.locate_file(file)))) for file in files]
    # A package that ships no text still names its licence.
    named = [*package.metadata.get_all("License-Expression", []), *package.metadata.get_all("License", [])]
    named += [line for line in package.metadata.get_all("Classifier", []) if line.startswith("License")]
    if not texts + named:
        raise SystemExit(f"{package.name} states no licence, so it cannot be bundled.")
    return list(dict.fromkeys(texts)) or named


def _read(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace").strip()
