"""Delimited text as a `Recording`. It is parsed once, into a private temporary file."""

import tempfile
import threading
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.channels import Channel, choose_leads, is_named_ecg
from holterdesk.recordings.dates import start_of
from holterdesk.recordings.limits import check_rate, check_size
from holterdesk.recordings.missing import MissingDetails
from holterdesk.recordings.pieces import Pieces
from holterdesk.recordings.recording import Recording, RecordingInfo
from holterdesk.recordings.text import timeline as times
from holterdesk.recordings.text.layout import Layout, read_layout
from holterdesk.recordings.text.preamble import Column, Preamble, read_preamble
from holterdesk.recordings.text.rows import RowReader
from holterdesk.recordings.text.table import to_number
from holterdesk.recordings.units import (
    Calibration,
    excerpt,
    legible_scale,
    mv_per,
    swing,
    uncalibrated_warnings,
)

_IN_MEMORY_BYTES = 1 << 25
# The swing of real leads. It spans less than the thousandfold between units, so at most one unit fits.
_PLAUSIBLE_MV = (0.05, 20.0)
# A time column that agrees this well with the stated rate merely wavers.
_RATE_TOLERANCE = 0.01
# Stands in for an unknown rate when judging the size of the numbers.
_USUAL_FS = 360.0


class TextRecording(Recording):
    def __init__(self, path: Path, fs: float | None = None, unit: str | None = None) -> None:
        self._name = path.name
        layout = read_layout(path)
        preamble = read_preamble(layout, path.name)
        head = {
            i: np.array([to_number(row[i], layout.decimal_mark) for row in layout.rows], float)
            for i in layout.number_columns
        }
        time_column, seconds_per_unit, candidates = _sort_columns(layout, preamble.columns, head)
        channels = [Channel(preamble.columns[i].name, preamble.columns[i].unit, 0) for i in candidates]
        leads = choose_leads(path.name, channels, presume_ecg=True)
        self.leads = leads.names
        chosen = [candidates[i] for i in leads.indices]
        columns = [preamble.columns[i] for i in chosen]
        unknown = [lead for lead, column in enumerate(columns) if not (column.counts or mv_per(column.unit))]

        def missing(remark: str = "") -> MissingDetails:
            values = np.column_stack([head[i] for i in chosen])[:, unknown]
            likely = _likely_unit(values, _USUAL_FS) if unknown and not unit else "mV"
            return MissingDetails(path.name, True, likely != "mV", None if likely == "mV" else likely, remark)

        if time_column is None and not (preamble.fs or fs):
            raise missing()
        reader = RowReader(path, layout, chosen, time_column)
        timeline, n_rows = self._spool(reader, seconds_per_unit)
        warnings = [*leads.warnings, *reader.warnings()]

        shown_fs, remark = timeline.fs(), ""
        if time_column is not None and not shown_fs:
            row = timeline.backwards_at
            remark = f"Its time goes backwards in row {row + 1:,}." if row else "Its times do not advance."
            warnings.append(f"The time column is ignored. {remark}")
        if not (rate := _choose_rate(shown_fs, preamble.fs, warnings) or fs):
            raise missing(f"The time column of {path.name} cannot be used. {remark}")
        self.fs = float(rate)
        check_rate(path.name, self.fs)
        rows, samples = timeline.pieces(self.fs) if shown_fs else (np.zeros(1), np.zeros(1))
        check_size(path.name, self.fs, len(self.leads), samples[-1] + n_rows - rows[-1])
        self._pieces = Pieces(np.r_[rows, n_rows], samples)
        self.n_samples = self._pieces.n_samples
        warnings += [*self._pieces.warnings(self.fs), *(timeline.warnings(self.fs) if shown_fs else [])]

        uncalibrated = self._calibrate(columns, unknown, unit, warnings)
        self.info = _describe(path, preamble, reader, uncalibrated, warnings)

    def _spool(self, reader: RowReader, seconds_per_unit: float) -> tuple[times.Timeline, int]:
        self._lock = threading.Lock()
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        timeline, n_rows, origin = times.Timeline(), 0, None
        for stamps, values in reader:
            if stamps is not None:
                origin = stamps[0] if origin is None else origin
                timeline.add((stamps - origin) * seconds_per_unit)
            try:
                self._file.write(values.astype(np.float32).tobytes())
            except OSError as error:
                raise HolterdeskError(f"No temporary file can hold {self._name}: {error.strerror}.") from None
            n_rows += len(values)
        return timeline, n_rows

    def _calibrate(
        self, columns: list[Column], unknown: list[int], unit: str | None, warnings: list[str]
    ) -> list[str]:
        """Settle how each lead's numbers become mV; returns the names of those where that is a guess."""
        self._calibrations = [
            column.counts or Calibration(0, 1 / (mv_per(column.unit) or mv_per(unit or "") or 1))
            for column in columns
        ]
        if not unknown or mv_per(unit or ""):
            return []
        names = [self.leads[lead] for lead in unknown]
        values = excerpt(self)[:, unknown]
        if unit is None:
            if (likely := _likely_unit(values, self.fs)) != "mV":
                raise MissingDetails(self._name, needs_unit=True, likely_unit=likely)
            warnings.append("The file gives no unit. Its numbers have the size of mV, and are taken as such.")
            return names
        scale = legible_scale(max(swing(lead, self.fs) for lead in values.T))
        for lead, counts in zip(unknown, values.T, strict=True):
            level = float(np.median(counts[np.isfinite(counts)])) if np.isfinite(counts).any() else 0.0
            self._calibrations[lead] = Calibration(level, 1 / scale)
        warnings += uncalibrated_warnings(names)
        return names

    def _read(self, start: int, stop: int) -> np.ndarray:
        return self._pieces.read(start, stop, len(self.leads), self._read_rows)

    def _read_rows(self, start: int, stop: int) -> np.ndarray:
        row_bytes = 4 * len(self.leads)
        with self._lock:
            self._file.seek(start * row_bytes)
            content = self._file.read((stop - start) * row_bytes)
        numbers = np.frombuffer(content, np.float32).reshape(-1, len(self.leads))
        out = np.empty_like(numbers)
        for lead, calibration in enumerate(self._calibrations):
            calibration.convert(numbers[:, lead], out[:, lead])
        return out


def _sort_columns(
    layout: Layout, columns: list[Column], head: dict[int, np.ndarray]
) -> tuple[int | None, float, list[int]]:
    """The column of times, if any, its unit in seconds, and the columns that may hold a signal."""
    timed = [(i, 1.0) for i in layout.clock_columns]
    signals = []
    for i, values in head.items():
        column = columns[i]
        if (
            is_named_ecg(Channel(column.name, column.unit, 0))
            and column.unit != "switch"
            and not times.is_named_time(column)
        ):
            signals.append(i)
        elif times.is_named_time(column) or (len(head) + len(timed) > 1 and times.rises(values)):
            is_count = times.is_counter(column, values) and not times.is_named_time(column)
            if not is_count and (seconds := times.seconds_per_unit(column, values)):
                timed.insert(0, (i, seconds))
        elif len(head) == 1 or not (times.is_counter(column, values) or _is_flag(column, values)):
            signals.append(i)
    time_column, seconds_per_unit = timed[0] if timed else (None, 1.0)
    return time_column, seconds_per_unit, signals


def _is_flag(column: Column, values: np.ndarray) -> bool:
    """A named column with no unit and only a few whole values holds marks or settings."""
    distinct = np.unique(values[np.isfinite(values)])
    is_worded = sum(letter.isalpha() for letter in column.name) > 3 and not column.name[-1].isdigit()
    return is_worded and not column.unit and len(distinct) <= 3 and bool(np.all(distinct % 1 == 0))


def _choose_rate(shown_fs: float | None, stated_fs: float | None, warnings: list[str]) -> float | None:
    if shown_fs and stated_fs and abs(shown_fs - stated_fs) > _RATE_TOLERANCE * stated_fs:
        warnings.append(
            f"The file states {stated_fs:g} Hz, but its times show {shown_fs:g} Hz, which is used."
        )
        return shown_fs
    return stated_fs or shown_fs


def _likely_unit(values: np.ndarray, fs: float) -> str:
    size = max(swing(lead, fs) for lead in values.T)
    if not size:
        return "mV"  # a flat line is the same in every unit
    finite = values[np.isfinite(values)]
    whole = bool(np.all(finite % 1 == 0))
    # Counts of a converter are whole, and usually lie around the middle of its range.
    if whole and (size < _PLAUSIBLE_MV[1] or abs(np.median(finite)) > size / 2):
        return "counts"
    fitting = (
        u for u in ("mV", "uV", "V", "nV") if _PLAUSIBLE_MV[0] < size * (mv_per(u) or 0) < _PLAUSIBLE_MV[1]
    )
    return next(fitting, "counts")


def _describe(
    path: Path, preamble: Preamble, reader: RowReader, uncalibrated: list[str], warnings: list[str]
) -> RecordingInfo:
    if reader.clock.start_date or not preamble.start_time:
        day = reader.clock.start_date or preamble.start_date
        preamble = replace(preamble, start_date=day, start_time=reader.clock.start_time)
    start, time_of_day = start_of(preamble.start_date, preamble.start_time)
    return RecordingInfo(
        name=path.stem,
        format=preamble.format,
        start=start,
        start_time_of_day=time_of_day,
        patient=preamble.patient,
        uncalibrated_leads=tuple(uncalibrated),
        warnings=tuple(warnings),
    )
