"""Small files in each format, written byte by byte so that a test can spoil any field."""

import binascii
import struct

import numpy as np

from holterdesk.recordings.simulator import SimulatedRecording

FS = 250
ECG = SimulatedRecording(20, fs=FS).read()
COUNTS = np.round(ECG * 200).astype("<i2")


def write_wfdb(
    folder,
    name="rec",
    *,
    record="2 250 5000",
    gain="200/mV",
    leads=("II", "V1"),
    counts=COUNTS,
    encoding="utf-8",
):
    counts.astype("<i2").tofile(folder / f"{name}.dat")
    lines = [f"{name} {record}", *(f"{name}.dat 16 {gain} 16 0 0 0 0 {lead}" for lead in leads)]
    header = folder / f"{name}.hea"
    header.write_text("\n".join(lines) + "\n", encoding=encoding)
    return header


def edf_signal(
    label, counts, *, unit="mV", physical=("-163.84", "163.835"), digital=("-32768", "32767"), per_record=FS
):
    return label, unit, physical, digital, per_record, np.asarray(counts)


def edf_bytes(
    signals=None,
    *,
    onsets=None,
    patient="X X X X",
    recording="",
    start="06.01.2509.30.00",
    records=None,
    duration="1",
    encoding="latin-1",
):
    """An EDF file, or with `onsets` an EDF+D file."""
    if signals is None:
        signals = [edf_signal("ECG II", COUNTS[:, 0]), edf_signal("ECG V1", COUNTS[:, 1])]
    if onsets is not None:
        stamps = b"".join(f"+{onset}\x14\x14".encode().ljust(32, b"\0") for onset in onsets)
        signals = [
            *signals,
            edf_signal("EDF Annotations", np.frombuffer(stamps, "<i2"), unit="", per_record=16),
        ]
    n_records = len(signals[0][5]) // signals[0][4]
    fields = [
        ("0", 8), (patient, 80), (recording, 80), (start, 16), (256 * (len(signals) + 1), 8),
        ("" if onsets is None else "EDF+D", 44), (n_records if records is None else records, 8),
        (duration, 8), (len(signals), 4),
    ]  # fmt: skip
    rows = [
        (label, "", unit, *physical, *digital, "", n, "") for label, unit, physical, digital, n, _ in signals
    ]
    for column, width in zip(zip(*rows, strict=True), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        fields += [(value, width) for value in column]
    data = np.hstack([signal[5].astype("<i2").reshape(n_records, -1) for signal in signals])
    return b"".join(str(value).encode(encoding).ljust(width) for value, width in fields) + data.tobytes()


def ishne_bytes(
    counts=COUNTS,
    *,
    size=None,
    checksum=None,
    fs=FS,
    nv=5000,
    day=(6, 1, 2025),
    mark=b"ISHNE1.0",
    notes=b"notes",
):
    n_samples, n_leads = counts.shape
    header = bytearray(522)
    struct.pack_into(
        "<4ih", header, 10, len(notes), n_samples if size is None else size, 522, 522 + len(notes), 1
    )
    struct.pack_into("<40s40s20s2h", header, 28, "Zoë".encode("latin-1"), b"Example", b"H-17", 2, 0)
    struct.pack_into("<13h", header, 132, 14, 3, 1958, *day, *day, 23, 59, 50, n_leads)
    struct.pack_into("<2h", header, 158, 6, 11)
    struct.pack_into(f"<{n_leads}h", header, 206, *[nv] * n_leads)
    struct.pack_into("<h", header, 272, fs)
    header += notes
    header[:10] = mark + struct.pack(
        "<H", binascii.crc_hqx(header[10:], 0xFFFF) if checksum is None else checksum
    )
    return bytes(header) + counts.astype("<i2").tobytes()


def table(heading="time (s),II (mV),V1 (mV)", row="{t:.3f},{a:.3f},{b:.3f}", values=ECG, fs=FS):
    rows = [
        row.format(i=i, t=i / fs, ms=1000 * i / fs, a=a, b=b, ua=1000 * a, ub=1000 * b)
        for i, (a, b) in enumerate(values.tolist())
    ]
    return "\n".join([heading, *rows] if heading else rows) + "\n"


def save(folder, name, content, encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def same(values, expected, tolerance_mv=1e-5):
    return values.shape == expected.shape and np.allclose(
        values, expected, rtol=1e-6, atol=tolerance_mv, equal_nan=True
    )


def warns(recording, words):
    return any(words in warning for warning in recording.info.warnings)
