"""Speed and memory on a day and on many days of two leads at 360 Hz, beside sleepecg and NeuroKit2."""

import importlib
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import holterdesk
from holterdesk.evaluation.splits import MITDB, DataFolder

FS = 360
_COUNTS_PER_MV = 200
_RELABELLED_BEATS = 10_000
# The quickest of this many runs is taken, for ourselves and for the peers alike.
_RUNS = 3
# The peers are given the signal in pieces: with a whole day they spend much of their time on page faults.
_PEER_PIECE_S = 1800


class Seconds(NamedTuple):
    wall: float
    processor: float  # of all threads


@dataclass(frozen=True)
class Stored:
    """A recording analysed into a library."""

    library: Path
    study_id: int
    seconds: Seconds
    memory_mb: float
    beats: int


def write_joined_record(data: DataFolder, hours: float, path: Path, n_leads: int = 2) -> Path:
    """No public record here lasts a day, so the mitdb records are joined, over and over.

    Further leads are mixtures of their two.
    """
    angles = np.r_[0, np.pi / 2, np.linspace(0.3, 2.9, n_leads - 2)]
    mixture = np.array([np.cos(angles), np.sin(angles)]).round(6)
    left = length = round(hours * 3600 * FS)
    with path.with_suffix(".dat").open("wb") as file:
        for record in cycle(MITDB):
            counts = np.rint(
                holterdesk.open_recording(data.path(record)).read(0, left) @ mixture * _COUNTS_PER_MV
            ).astype("<i2")
            file.write(counts.tobytes())
            if not (left := left - len(counts)):
                break
    leads = [f"{path.name}.dat 16 {_COUNTS_PER_MV}/mV 16 0 0 0 0 ECG{lead + 1}" for lead in range(n_leads)]
    path.with_suffix(".hea").write_text(
        "\n".join([f"{path.name} {n_leads} {FS} {length}", *leads, ""]), "utf-8"
    )
    return path.with_suffix(".hea")


def in_fresh_process(measure: Callable[..., Any], *arguments: object) -> Any:
    """So that peak memory is that of this measurement alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(measure, *arguments).result()


def time_detectors(record: Path) -> dict[str, Seconds]:
    """For both leads, already in memory. A peer that is not installed is left out."""
    signal = holterdesk.open_recording(record).read()
    pieces = np.array_split(signal, max(round(len(signal) / FS / _PEER_PIECE_S), 1))
    leads = [np.ascontiguousarray(lead, np.float64) for piece in pieces for lead in piece.T]
    contenders: dict[str, Callable[[Any], object]] = {
        "holterdesk": lambda module: module.detect_beats(signal, FS),
        "sleepecg": lambda module: [module.detect_heartbeats(lead, FS, backend="c") for lead in leads],
        "neurokit2": lambda module: [module.ecg_peaks(module.ecg_clean(lead, FS), FS) for lead in leads],
    }
    seconds = {}
    for name, detect in contenders.items():
        try:
            module = importlib.import_module(name)
        except ImportError:
            continue
        seconds[name] = best_seconds(partial(detect, module))
    return seconds


def time_analysis(record: Path, library_path: Path) -> Stored:
    """From the file to the stored study, once. As for the peers, importing the code is not counted."""
    importlib.import_module("holterdesk.methods.pipeline")
    with holterdesk.open_library(library_path) as library:
        seconds = _seconds(partial(library.analyze, record, again=True))
        (entry,) = library.studies(limit=1)
        return Stored(library_path, entry.id, seconds, peak_memory_mb(), entry.n_beats)


def best_analysis(record: Path, library_path: Path) -> Stored:
    """The quickest of some runs, each in a new process and into a new library."""
    runs = []
    for _ in range(_RUNS):
        library_path.unlink(missing_ok=True)
        runs.append(in_fresh_process(time_analysis, record, library_path))
    return min(runs, key=lambda run: run.seconds)


def time_relabelling(stored: Stored) -> Seconds:
    """Until the edit is on the disk and the summary follows it."""
    with holterdesk.open_library(stored.library) as library:
        study = library.study(stored.study_id)
        chosen = study.beats.sample[:: max(stored.beats // _RELABELLED_BEATS, 1)][:_RELABELLED_BEATS]

        def relabel() -> object:
            study.relabel(chosen, "V")
            return study.findings.summary

        runs = []
        for _ in range(_RUNS):
            _ = study.findings.summary
            runs.append(_seconds(relabel))
            study.undo()
        return min(runs)


def time_report(stored: Stored) -> Seconds:
    with holterdesk.open_library(stored.library) as library:
        return _seconds(partial(library.study(stored.study_id).report, stored.library.with_suffix(".pdf")))


def peak_memory_mb() -> float:
    """The most that this process has held; NaN on a system that does not say so in /proc."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.is_file() else []
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith("VmHWM")), float("nan"))


def best_seconds(work: Callable[[], object]) -> Seconds:
    """The quickest of some runs."""
    return min(_seconds(work) for _ in range(_RUNS))


def _seconds(work: Callable[[], object]) -> Seconds:
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return Seconds(time.perf_counter() - wall, time.process_time() - processor)
