"""What every platform's installer says about the product."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

TITLE = "Holterdesk"
VERSION: str = _PROJECT["version"]
DESCRIPTION: str = _PROJECT["description"]
ICONS = ROOT / "resources" / "icons"
# The files that a double click opens.
SUFFIXES = {
    "holter": "Holterdesk study",
    "hea": "WFDB record",
    "edf": "EDF recording",
    "bdf": "BDF recording",
    "ecg": "ISHNE recording",
}
