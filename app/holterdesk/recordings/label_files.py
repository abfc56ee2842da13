"""Beat labels that lie beside a recording. They are read only when the user asks for them."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.files import explained, read_start, size_of
from holterdesk.recordings.ishne import LABELS_MARK, read_ishne_labels
from holterdesk.recordings.opening import main_file
from holterdesk.recordings.recording import Recording
from holterdesk.recordings.text.decoding import looks_like_text
from holterdesk.recordings.wfdb.annotations import Annotations, parse_annotations
from holterdesk.recordings.wfdb.header import header_beside, read_header

# A month at 200 beats a minute takes 36 MB.
MAX_LABEL_BYTES = 1 << 26
# Reference labels come before a detector's.
_PREFERRED = (".atr", ".ann", ".ecg", ".qrs")
_NEVER_LABELS = (".hea", ".dat", ".mat", ".edf", ".bdf")


@dataclass(frozen=True, eq=False)
class Labels:
    sample: np.ndarray  # sorted and distinct, at the recording's rate
    symbol: np.ndarray  # WFDB beat symbols
    warnings: tuple[str, ...] = ()


def find_labels(path: str | os.PathLike[str]) -> list[Path]:
    """The label files of the recording at `path`, reference labels first."""
    main = main_file(Path(path))
    with explained(main.parent):
        beside = [each for each in main.parent.iterdir() if each.stem in (main.stem, main.name)]
    order = {suffix: rank for rank, suffix in enumerate(_PREFERRED)}
    found = [each for each in beside if each != main and _holds_labels(each)]
    return sorted(found, key=lambda each: (order.get(each.suffix.lower(), len(order)), each.name))


def read_labels(path: str | os.PathLike[str], recording: Recording) -> Labels:
    """The labels in a WFDB annotation or ISHNE .ann file; given a recording's path, those beside it."""
    file = _label_file(Path(path))
    if size_of(file) > MAX_LABEL_BYTES:
        raise HolterdeskError(f"{file.name} is too large to be a file of beat labels.")
    content = read_start(file, MAX_LABEL_BYTES)
    warnings = []
    if content.startswith(LABELS_MARK):
        samples, symbols, fs = read_ishne_labels(file, content)
    elif marks := _annotations(content):
        samples, symbols = np.array(marks.samples), np.array(marks.symbols, "U1")
        # Unless the file says otherwise its times count frames, which may each hold several samples.
        header = header_beside(file)
        fs = marks.fs or (read_header(header).fs if header else None)
        if not marks.whole:
            warnings.append(f"{file.name} is cut short; its last labels may be missing.")
    else:
        raise HolterdeskError(f"{file.name} is neither a WFDB annotation file nor an ISHNE .ann file.")

    scale = recording.fs / fs if fs and 1e-3 < fs < 1e10 else 1.0
    samples = np.round(samples * scale)
    within = (samples >= 0) & (samples < recording.n_samples)
    if not within.any():
        raise HolterdeskError(f"{file.name} holds no beat labels within this recording.")
    if not within.all():
        warnings.append(f"Labels that lie outside the recording are left out: {np.sum(~within):,}.")
    distinct, first = np.unique(samples[within].astype(np.int64), return_index=True)
    return Labels(distinct, symbols[within][first], tuple(warnings))


def _label_file(path: Path) -> Path:
    if path.suffix.lower() in (".atr", ".ann", ".qrs") or _holds_labels(path):
        return path
    if found := find_labels(path):
        return found[0]
    raise HolterdeskError(f"{path.name} has no file of beat labels (such as .atr or .ann) beside it.")


def _holds_labels(path: Path) -> bool:
    try:
        if path.suffix.lower() in _NEVER_LABELS or size_of(path) > MAX_LABEL_BYTES:
            return False
        content = read_start(path, MAX_LABEL_BYTES)
    except HolterdeskError:
        return False
    if content.startswith(LABELS_MARK):
        return True
    # Only its end mark tells a file of labels from other bytes, unless its suffix does.
    is_named = path.suffix.lower() == ".atr"
    marks = _annotations(content) if is_named or content.endswith(b"\0\0") else None
    return bool(marks and (marks.whole or is_named) and marks.samples)


def _annotations(content: bytes) -> Annotations | None:
    return None if looks_like_text(content[:4096]) else parse_annotations(content)
