"""Beat labels (WFDB symbols) and the classes that they fall into."""

from typing import NamedTuple

import numpy as np

# The five AAMI classes, in the order of every probability array.
CLASSES = "NSVFQ"
N, S, V, F, Q = range(5)
# A sixth outcome, for a detection that is no beat at all.
ARTEFACT = 5
CLASS_NAMES = ("normal", "supraventricular", "ventricular", "fusion", "paced or unknown", "artefact")
# The symbol that a model's verdict is shown as. Nearly all that models learn as Q is paced.
MODEL_SYMBOLS = np.array(list("NSVF/"))


class Label(NamedTuple):
    name: str
    aami: str
    aha: str


# The 16 labels of the MIT-BIH Arrhythmia Database, and the four more (B, S, n, r) that other databases use.
LABELS = {
    "N": Label("Normal", "N", "N"),
    "L": Label("Left bundle branch block", "N", "N"),
    "R": Label("Right bundle branch block", "N", "N"),
    "B": Label("Bundle branch block, unspecified", "N", "N"),
    "S": Label("Supraventricular premature", "S", "N"),
    "A": Label("Atrial premature", "S", "N"),
    "a": Label("Aberrated atrial premature", "S", "N"),
    "J": Label("Junctional premature", "S", "N"),
    "e": Label("Atrial escape", "S", "N"),
    "j": Label("Junctional escape", "S", "N"),
    "n": Label("Supraventricular escape", "S", "N"),
    "x": Label("Non-conducted P wave", "S", "O"),
    "V": Label("Ventricular premature", "V", "V"),
    "r": Label("R-on-T ventricular premature", "V", "R"),
    "E": Label("Ventricular escape", "V", "E"),
    "!": Label("Ventricular flutter wave", "V", "O"),
    "F": Label("Fusion of ventricular and normal", "F", "F"),
    "/": Label("Paced", "Q", "P"),
    "f": Label("Fusion of paced and normal", "Q", "N"),
    "Q": Label("Unclassifiable", "Q", "Q"),
}
# Marks that can stand in a list of beats but are no QRS complex: they are neither counted nor scored.
NOT_QRS = "x!"

_CLASS_OF_CODE = np.full(128, Q, np.uint8)
for _symbol, _label in LABELS.items():
    _CLASS_OF_CODE[ord(_symbol)] = CLASSES.index(_label.aami)


def classes_of(symbols: np.ndarray) -> np.ndarray:
    """The index into `CLASSES` of each symbol."""
    return _CLASS_OF_CODE[np.ascontiguousarray(symbols, "U1").view(np.uint32)]


def is_qrs(symbols: np.ndarray) -> np.ndarray:
    """True for the symbols that mark a QRS complex."""
    return np.isin(symbols, [symbol for symbol in LABELS if symbol not in NOT_QRS])
