"""Where the shipped files lie: inside the package in a wheel, beside app/ in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parents[1]

RESOURCES = _ROOT / "resources"
MODELS = RESOURCES / "models"
DOCS = _ROOT / "docs"
