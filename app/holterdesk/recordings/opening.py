"""From a path to a `Recording`. Formats are told apart by content; a suffix only sharpens the message."""

import math
import re
from dataclasses import replace
from numbers import Real
from pathlib import Path

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.edf.header import looks_like_edf
from holterdesk.recordings.edf.record import EdfRecording
from holterdesk.recordings.files import AnyPath, as_path, explained, read_start, size_of
from holterdesk.recordings.ishne import LABELS_MARK, SIGNAL_MARK, IshneRecording
from holterdesk.recordings.recording import Recording
from holterdesk.recordings.text.decoding import looks_like_text
from holterdesk.recordings.text.record import TextRecording
from holterdesk.recordings.units import check_unit
from holterdesk.recordings.wfdb.header import header_beside, header_naming, looks_like_header
from holterdesk.recordings.wfdb.record import WfdbRecording

FILE_PATTERNS = ("*.hea", "*.dat", "*.edf", "*.bdf", "*.rec", "*.ecg", "*.csv", "*.tsv", "*.txt")
SNIFFED_BYTES = 8192

_SUPPORTED = "Holterdesk reads WFDB, EDF, BDF, ISHNE and delimited text."
# What users pick by mistake, by its first bytes.
_FOREIGN = (
    (rb"%PDF", "a PDF document"),
    (
        rb"PK\x03\x04.*(xl/|opendocument\.spreadsheet)|\xd0\xcf\x11\xe0",
        "an office document (save a table as CSV)",
    ),
    (rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!", "a compressed archive (unpack it first)"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", "a picture"),
    (rb".{128}DICM", "a DICOM file"),
    (rb".{16}SCPECG", "an SCP-ECG file"),
    (rb"SQLite format 3", "a database, such as a library or a saved study"),
    (rb"MATLAB \d", "a MATLAB file with no WFDB header"),
    (rb"\x89HDF", "an HDF5 file"),
    (rb"(\xef\xbb\xbf)?\s*<[?!a-zA-Z]", "an XML or HTML document"),
)
_CLAIMED_BY_SUFFIX = {".edf": "an EDF", ".bdf": "a BDF", ".ecg": "an ISHNE"}


def open_recording(path: AnyPath, *, fs: float | None = None, unit: str | None = None) -> Recording:
    """Open the ECG leads of a recording; for WFDB, by any of its files or by its name without a suffix.

    `fs` (Hz) and `unit` (one of `UNITS`) apply only where the file does not give them. Where one is needed
    and absent, `MissingDetails` says which.
    """
    if fs is not None and not (isinstance(fs, Real) and 0 < float(fs) < math.inf):
        raise HolterdeskError(f"The sampling rate must be a positive number of Hz, not {fs!r:.60}.")
    if unit is not None:
        check_unit(unit)
    recording = _open(main_file(as_path(path)), fs, unit)
    if fs is not None and not math.isclose(fs, recording.fs, rel_tol=1e-4):
        note = f"The file's own rate of {recording.fs:g} Hz is used, not the {fs:g} Hz that was given."
        recording.info = replace(recording.info, warnings=(*recording.info.warnings, note))
    return recording


def main_file(path: Path) -> Path:
    """The file that describes the recording to which `path` belongs."""
    with explained(path):
        path = path.absolute()
        if not path.is_file():
            header = header_beside(path.parent / f"{path.name}.hea")
            return header or header_naming(path, look_further=False) or path
        start = read_start(path, SNIFFED_BYTES)
        if start.startswith(LABELS_MARK):
            return next(filter(Path.is_file, map(path.with_suffix, (".ecg", ".ECG"))), path)
        if path.suffix.lower() == ".hea" or describes_itself(start):
            return path
        if looks_like_text(start) and path.suffix.lower() != ".dat":
            return header_naming(path, look_further=False) or path
        return header_naming(path, look_further=True) or header_beside(path) or path


def describes_itself(start: bytes) -> bool:
    """Whether a file that starts so is the main file of a format other than text."""
    return start.startswith(SIGNAL_MARK) or looks_like_edf(start) or looks_like_header(start)


def _open(path: Path, fs: float | None, unit: str | None) -> Recording:
    if not size_of(path):
        raise HolterdeskError(f"{path.name} is empty.")
    start, suffix = read_start(path, SNIFFED_BYTES), path.suffix.lower()
    if start.startswith(SIGNAL_MARK):
        return IshneRecording(path, fs)
    if looks_like_edf(start):
        return EdfRecording(path, unit)
    if start.startswith(LABELS_MARK):
        raise HolterdeskError(f"{path.name} holds only labels; its recording, {path.stem}.ecg, is missing.")
    for mark, kind in _FOREIGN:
        if re.match(mark, start, re.DOTALL):
            raise HolterdeskError(
                f"{path.name} is {kind}, not a recording in a supported format. {_SUPPORTED}"
            )
    if suffix == ".hea" or looks_like_header(start):
        return WfdbRecording(path, fs, unit)
    if looks_like_text(start):
        return TextRecording(path, fs, unit)
    if suffix in (".dat", ".atr", ".mat"):
        raise HolterdeskError(
            f"{path.name} is in no format that describes itself. If it belongs to a WFDB record, "
            f"its header {path.stem}.hea is missing."
        )
    claim = f"not {_CLAIMED_BY_SUFFIX[suffix]} file, and " if suffix in _CLAIMED_BY_SUFFIX else ""
    raise HolterdeskError(f"{path.name} is {claim}not a recording in a supported format. {_SUPPORTED}")
