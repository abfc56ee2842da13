"""A WFDB record, of one segment or many, as a `Recording`."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.channels import Channel, choose_leads
from holterdesk.recordings.dates import start_of
from holterdesk.recordings.files import cut_short
from holterdesk.recordings.limits import MIN_FS, check_rate, check_size
from holterdesk.recordings.recording import Recording, RecordingInfo
from holterdesk.recordings.units import Calibration, mv_per, uncalibrated_warnings
from holterdesk.recordings.wfdb.header import ABSENT, Header, SignalLine, read_header
from holterdesk.recordings.wfdb.samples import SignalFile, open_signal_file

# The gain at which the format's definition has an uncalibrated signal drawn.
NOMINAL_GAIN = 200.0
# With more than this, a header has been parted from its folder, and looking for the rest only takes time.
MAX_MISSING_SEGMENTS = 500
# A header comment that marks a recording as not from a patient.
SIMULATED_COMMENT = "simulated"


@dataclass(frozen=True)
class _Source:
    """Where one lead's samples lie in a frame, and what they mean."""

    lead: int
    column: int
    calibration: Calibration
    calibrated: bool


class _Segment:
    """The chosen leads of one ordinary header. `lines[i]` is the signal line of lead i, if it has one."""

    def __init__(self, header: Header, lines: list[int | None], per_frame: int, unit: str | None) -> None:
        self._per_frame = per_frame
        # Leads are grouped by file and skew, so that each frame is decoded once.
        self.sources: dict[tuple[SignalFile, int], list[_Source]] = {}
        files: dict[str, SignalFile] = {}
        for lead, index in enumerate(lines):
            if index is None or header.signals[index].file == ABSENT or header.signals[index].format == 0:
                continue
            line = header.signals[index]
            if line.per_frame != per_frame:
                raise HolterdeskError(f"{header.path.name} changes the sampling rate of {line.name}.")
            if line.file not in files:
                sharing = [other for other in header.signals if other.file == line.file]
                files[line.file] = open_signal_file(header.locate(line.file), sharing)
            file = files[line.file]
            column = sum(other.per_frame for other in header.signals[:index] if other.file == line.file)
            source = _Source(lead, column, *_calibration(header, line, file, unit))
            self.sources.setdefault((file, line.skew), []).append(source)
        self.files = list(files.values())

    def read_into(self, out: np.ndarray, start: int) -> None:
        """Fill `out` from frame `start`, leaving alone what the files do not hold."""
        per_frame = self._per_frame
        for (file, skew), sources in self.sources.items():
            first = start + skew
            for low, high in file.blocks(first, min(first + len(out) // per_frame, file.n_frames)):
                frames = file.frames(low, high)
                rows = out[(low - first) * per_frame : (high - first) * per_frame]
                for source in sources:
                    counts = frames[:, source.column : source.column + per_frame].reshape(-1)
                    source.calibration.convert(counts, rows[:, source.lead])


class WfdbRecording(Recording):
    def __init__(self, path: Path, fs: float | None = None, unit: str | None = None) -> None:
        header = read_header(path)
        if fs and not header.states_fs:
            header = replace(header, fs=fs)
        if not 0 < header.fs < np.inf:
            check_rate(path.name, header.fs)
        parts, warnings = _parts(header)
        layout = next((part for part, _ in parts if part), header)
        channels = [Channel(line.name, line.unit, header.fs * line.per_frame) for line in layout.signals]
        leads = choose_leads(path.name, channels, presume_ecg=True)
        check_rate(path.name, leads.fs)
        self.fs, self.leads = leads.fs, leads.names
        self._per_frame = layout.signals[leads.indices[0]].per_frame

        self._starts = [0]  # of each segment in frames, and of the end
        self._segments: list[_Segment | None] = []
        opened: dict[Path, _Segment] = {}
        for part, claimed in parts:
            if part and part.path not in opened:
                opened[part.path] = _Segment(
                    part, _lines_in(part, layout, leads.indices), self._per_frame, unit
                )
            segment = opened[part.path] if part else None
            files = segment.files if segment else []
            length = claimed or 0
            if not header.segments:
                held = max((file.n_frames for file in files), default=0)
                length = min(claimed or held, held)
            due = claimed or length
            short = [file for file in files if file.n_frames < due]
            warnings += [cut_short(f.path.name, f.n_frames / header.fs, due / header.fs) for f in short]
            self._segments.append(segment)
            self._starts.append(self._starts[-1] + length)
        self.n_samples = self._starts[-1] * self._per_frame
        check_size(path.name, self.fs, len(self.leads), self.n_samples)

        if not header.states_fs and not fs:
            warnings.append(f"The header gives no sampling rate; WFDB's default of {header.fs:g} Hz is used.")
        sources = [source for each in opened.values() for group in each.sources.values() for source in group]
        self.info = self._describe(header, sources, [*dict.fromkeys(warnings), *leads.warnings])

    def _describe(self, header: Header, sources: list[_Source], warnings: list[str]) -> RecordingInfo:
        uncalibrated = [self.leads[i] for i in sorted({each.lead for each in sources if not each.calibrated})]
        gains = sorted({(each.lead, abs(each.calibration.counts_per_mv)) for each in sources})
        one_gain_each = [lead for lead, _ in gains] == list(range(len(self.leads)))
        start, time_of_day = start_of(header.start_date, header.start_time)
        return RecordingInfo(
            name=header.path.stem,
            format="WFDB",
            start=start,
            start_time_of_day=time_of_day,
            patient=header.patient(),
            step_mv=tuple(1 / gain for _, gain in gains) if one_gain_each else None,
            uncalibrated_leads=tuple(uncalibrated),
            simulated=SIMULATED_COMMENT in header.comments,
            warnings=(*warnings, *uncalibrated_warnings(uncalibrated)),
        )

    def _read(self, start: int, stop: int) -> np.ndarray:
        per_frame = self._per_frame
        first, last = start // per_frame, -(-stop // per_frame)
        out = np.full(((last - first) * per_frame, len(self.leads)), np.nan, np.float32)
        for index in range(bisect_right(self._starts, first) - 1, bisect_right(self._starts, last - 1)):
            low, high = max(first, self._starts[index]), min(last, self._starts[index + 1])
            if (segment := self._segments[index]) and low < high:
                rows = out[(low - first) * per_frame : (high - first) * per_frame]
                segment.read_into(rows, low - self._starts[index])
        return out[start - first * per_frame : stop - first * per_frame]


def _parts(header: Header) -> tuple[list[tuple[Header | None, int | None]], list[str]]:
    """The header (None for a gap) and the claimed frames of each segment, and warnings."""
    if not header.segments:
        return [(header, header.n_frames)], []
    check_size(header.path.name, MIN_FS, 1, sum(frames for _, frames in header.segments) / header.fs * MIN_FS)
    found: dict[str, Header] = {}
    missing = []
    for name in dict.fromkeys(name for name, _ in header.segments if name != ABSENT):
        path = header.locate(f"{name}.hea")
        if not path.exists():
            missing.append(path.name)
            if len(missing) > MAX_MISSING_SEGMENTS:
                raise HolterdeskError(
                    f"Many segments of {header.path.name} are missing, such as {missing[0]}."
                )
            continue
        found[name] = part = read_header(path)
        if part.segments:
            raise HolterdeskError(
                f"{header.path.name} has a segment, {name}, that is itself made of segments."
            )
        if part.states_fs and part.fs != header.fs:
            raise HolterdeskError(
                f"{path.name} has another sampling rate than its record, {header.path.name}."
            )
    listed = ", ".join(missing[:5]) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
    if missing and not any(name in found and frames for name, frames in header.segments):
        raise HolterdeskError(f"The segments of {header.path.name} are missing: {listed}.")
    warnings = [f"Segments are missing, and shown as gaps: {listed}."] if missing else []
    return [(found.get(name), frames) for name, frames in header.segments], warnings


def _lines_in(part: Header, layout: Header, chosen: list[int]) -> list[int | None]:
    """Where the layout's chosen signals stand in a segment, which may order them otherwise or lack some."""
    positions = {key: index for index, key in enumerate(_keys(part))}
    keys = _keys(layout)
    return [positions.get(keys[index]) for index in chosen]


def _keys(header: Header) -> list[tuple[str, int]]:
    """Each signal's name, and how many of that name came before."""
    seen: Counter[str] = Counter()
    keys = []
    for line in header.signals:
        keys.append((line.name, seen[line.name]))
        seen[line.name] += 1
    return keys


def _calibration(
    header: Header, line: SignalLine, file: SignalFile, unit: str | None
) -> tuple[Calibration, bool]:
    mv_per_unit = mv_per(line.unit) or mv_per(unit or "")
    calibration = Calibration(line.baseline, line.gain / (mv_per_unit or 1), file.invalid)
    if not line.gain:
        calibration = replace(calibration, counts_per_mv=NOMINAL_GAIN)
    if not calibration.is_usable():
        raise HolterdeskError(
            f"{header.path.name} gives {line.name or 'a signal'} an impossible gain or baseline."
        )
    return calibration, bool(line.gain and mv_per_unit)
