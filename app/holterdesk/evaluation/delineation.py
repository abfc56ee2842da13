"""Delineation scored against the cardiologists' marks in ludb."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from holterdesk.analysis.network import Weights
from holterdesk.analysis.waves import END, ONSET, P_WAVE, PEAK, QRS, T_WAVE, find_waves
from holterdesk.evaluation.scoring import MATCH_WINDOW_S, Tally
from holterdesk.evaluation.splits import LUDB_UNSEEN, DataFolder
from holterdesk.progress import Progress, no_progress

_KINDS = {"p": P_WAVE, "N": QRS, "t": T_WAVE}
_NAMES = {P_WAVE: "P", QRS: "QRS", T_WAVE: "T"}


def read_marked_waves(record: Path, lead: str) -> dict[int, np.ndarray]:
    """By class, the samples (waves, 3) of onset, peak and end; NaN for a bound that was not marked."""
    marks = wfdb.rdann(str(record.resolve()), lead)
    symbol, sample = np.array(["", *marks.symbol, ""]), np.r_[np.nan, marks.sample, np.nan]
    waves = {}
    for letter, kind in _KINDS.items():
        at = np.flatnonzero(symbol == letter)
        onset = np.where(symbol[at - 1] == "(", sample[at - 1], np.nan)
        waves[kind] = np.column_stack(
            [onset, sample[at], np.where(symbol[at + 1] == ")", sample[at + 1], np.nan)]
        )
    return waves


def evaluate_delineation(
    data: DataFolder,
    progress: Progress = no_progress,
    records: Sequence[str] = LUDB_UNSEEN,
    lead: str = "ii",
    weights: Weights | None = None,
) -> dict[str, Any]:
    """Peaks found within 150 ms, and the errors of their bounds in ms, from beats detected in the same lead.

    ludb leaves each record's first and last beats unmarked, so only the time between its marks is scored.
    """
    from holterdesk.analysis.detection import detect_beats

    tallies = dict.fromkeys(_NAMES, Tally())
    errors_ms: dict[int, list[np.ndarray]] = {kind: [] for kind in _NAMES}
    for done, name in enumerate(records):
        progress(done / len(records), f"Delineating {name}")
        record = wfdb.rdrecord(str(data.path(name).resolve()), channel_names=[lead])
        signal, fs = record.p_signal[:, 0], record.fs
        marked = read_marked_waves(data.path(name), lead)
        every = np.concatenate(list(marked.values()))
        found = find_waves(signal, fs, detect_beats(signal, fs), weights)
        for kind, ours in ((P_WAVE, found.p), (QRS, found.qrs), (T_WAVE, found.t)):
            ours = ours[(ours[:, PEAK] >= np.nanmin(every)) & (ours[:, PEAK] <= np.nanmax(every))]
            errors = _paired_errors(marked[kind], ours, MATCH_WINDOW_S * fs)
            hits = len(errors)
            tallies[kind] += Tally(hits, len(marked[kind]) - hits, hits, len(ours) - hits)
            errors_ms[kind].append(errors * 1000 / fs)

    waves = {}
    for kind, name in _NAMES.items():
        errors = np.concatenate(errors_ms[kind])
        waves[name] = tallies[kind].as_json() | {
            f"{point}_error_ms": {
                "mean": float(np.nanmean(errors[:, at])),
                "sd": float(np.nanstd(errors[:, at])),
            }
            for point, at in (("onset", ONSET), ("peak", PEAK), ("end", END))
        }
    return {"records": len(records), "lead": lead, "waves": waves}


def delineation_table(figures: dict[str, Any]) -> str:
    """The result of `evaluate_delineation` as text."""
    lines = [
        f"Delineation, ludb lead {figures['lead'].upper()}, {figures['records']} records",
        f"{'Wave':<5}{'Se':>7}{'+P':>7}{'Onset, ms':>14}{'Peak, ms':>14}{'End, ms':>14}",
    ]
    for name, wave in figures["waves"].items():
        errors = (wave[f"{point}_error_ms"] for point in ("onset", "peak", "end"))
        cells = "".join(f"{error['mean']:>+7.1f} ±{error['sd']:>5.1f}" for error in errors)
        lines.append(f"{name:<5}{wave['sensitivity']:>7.2f}{wave['predictivity']:>7.2f}{cells}")
    return "\n".join(lines)


def _paired_errors(theirs: np.ndarray, ours: np.ndarray, window: float) -> np.ndarray:
    """Ours minus theirs (pairs, 3), for waves whose peaks are each other's nearest and within `window`."""
    if not (len(theirs) and len(ours)):
        return np.empty((0, 3))
    distance = np.abs(theirs[:, PEAK, None] - ours[:, PEAK])
    nearest = distance.argmin(axis=1)
    paired = (distance.argmin(axis=0)[nearest] == np.arange(len(theirs))) & (distance.min(axis=1) <= window)
    return ours[nearest[paired]] - theirs[paired]
