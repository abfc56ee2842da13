"""Speed and memory on a day and on many days of two leads at 360 Hz, beside sleepecg and NeuroKit2."""

import importlib
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

import holterdesk
from holterdesk.evaluation.splits import MITDB, DataFolder

FS = 360
_COUNTS_PER_MV = 200
# The quickest of this many runs is taken, for ourselves and for the peers alike.
_RUNS = 3


@dataclass(frozen=True)
class Stored:
    """A recording analysed into a library."""

    library: Path
    study_id: int
    seconds: float
    memory_mb: float
    beats: int


def write_joined_record(data: DataFolder, hours: float, path: Path) -> Path:
    """No public record here lasts a day, so the mitdb records are joined, over and over."""
    left = length = round(hours * 3600 * FS)
    with path.with_suffix(".dat").open("wb") as file:
        for record in cycle(MITDB):
            counts = np.rint(
                holterdesk.open_recording(data.path(record)).read(0, left) * _COUNTS_PER_MV
            ).astype("<i2")
            file.write(counts.tobytes())
            if not (left := left - len(counts)):
                break
    leads = [f"{path.name}.dat 16 {_COUNTS_PER_MV}/mV 16 0 0 0 0 {name}" for name in ("ECG1", "ECG2")]
    path.with_suffix(".hea").write_text("\n".join([f"{path.name} 2 {FS} {length}", *leads, ""]), "utf-8")
    return path.with_suffix(".hea")


def in_fresh_process(measure: Callable[..., Any], *arguments: object) -> Any:
    """So that peak memory is that of this measurement alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(measure, *arguments).result()


def time_detectors(record: Path) -> dict[str, float]:
    """Seconds for both leads, already in memory. A peer that is not installed is left out."""
    signal = holterdesk.open_recording(record).read()
    leads = [np.ascontiguousarray(lead, np.float64) for lead in signal.T]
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
        seconds[name] = min(_seconds(detect, module) for _ in range(_RUNS))
    return seconds


def time_analysis(record: Path, library_path: Path) -> Stored:
    """From the file to the stored study, once. As for the peers, importing the code is not counted."""
    importlib.import_module("holterdesk.methods.pipeline")
    with holterdesk.open_library(library_path) as library:
        began = time.perf_counter()
        study = library.analyze(record)
        return Stored(library_path, study.id, time.perf_counter() - began, peak_memory_mb(), len(study.beats))


def time_report(stored: Stored) -> float:
    with holterdesk.open_library(stored.library) as library:
        return _seconds(library.study(stored.study_id).report, stored.library.with_suffix(".pdf"))


def peak_memory_mb() -> float:
    """The most that this process has held; NaN on a system that does not say so in /proc."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.is_file() else []
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith("VmHWM")), float("nan"))


def _seconds(work: Callable[[Any], object], argument: object) -> float:
    began = time.perf_counter()
    work(argument)
    return time.perf_counter() - began
