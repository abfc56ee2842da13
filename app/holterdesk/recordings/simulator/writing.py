"""A simulated recording as a WFDB record on disk."""

import os
from pathlib import Path

import numpy as np

from holterdesk.recordings.files import blocks
from holterdesk.recordings.simulator.recording import COUNTS_PER_MV, SimulatedRecording
from holterdesk.recordings.wfdb.record import SIMULATED_COMMENT


def write_record(recording: SimulatedRecording, path: str | os.PathLike[str]) -> Path:
    """Write `path` with the suffixes .hea, .dat and, for the true labels, .atr. Returns the header's path."""
    record = Path(path)
    header = record.with_name(f"{record.name}.hea")
    checksums = np.zeros(len(recording.leads), np.int64)
    with header.with_suffix(".dat").open("wb") as file:
        for start, stop in blocks(0, recording.n_samples, 1):
            counts = _counts(recording, start, stop)
            checksums += counts.sum(axis=0)
            file.write(counts.tobytes())

    size = f"{len(recording.leads)} {recording.fs:.10g} {recording.n_samples}"
    lines = [f"{record.name} {size} {recording.info.start:%H:%M:%S %d/%m/%Y}"]
    for lead, first, checksum in zip(recording.leads, _counts(recording, 0, 1)[0], checksums, strict=True):
        lines.append(f"{record.name}.dat 16 {COUNTS_PER_MV}/mV 16 0 {first} {checksum % 65536} 0 {lead}")
    header.write_text("\n".join([*lines, f"# {SIMULATED_COMMENT}", ""]), encoding="utf-8")
    _write_labels(recording, record)
    return header


def _counts(recording: SimulatedRecording, start: int, stop: int) -> np.ndarray:
    return np.round(recording.read(start, stop) * COUNTS_PER_MV).astype("<i2")


def _write_labels(recording: SimulatedRecording, record: Path) -> None:
    import wfdb

    truth = recording.truth
    marks = [(0, "+", "(N")]
    for start, end in truth.af:
        marks += [(start, "+", "(AFIB"), (min(end, recording.n_samples - 1), "+", "(N")]
    marks += [
        (sample, symbol, "") for sample, symbol in zip(truth.sample, truth.symbol.tolist(), strict=True)
    ]
    samples, symbols, notes = zip(*sorted(marks), strict=True)
    wfdb.wrann(
        record.name,
        "atr",
        np.array(samples),
        list(symbols),
        aux_note=list(notes),
        write_dir=str(record.parent),
    )
