"""An EDF or BDF file as a `Recording`."""

import re
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.channels import Channel, choose_leads, is_named_ecg
from holterdesk.recordings.dates import start_of
from holterdesk.recordings.edf.header import EdfSignal, read_header
from holterdesk.recordings.files import blocks, cut_short, read_exactly, size_of
from holterdesk.recordings.limits import check_size
from holterdesk.recordings.pieces import Pieces
from holterdesk.recordings.recording import Recording, RecordingInfo
from holterdesk.recordings.units import Calibration, calibrate_by_eye, mv_per, uncalibrated_warnings
from holterdesk.recordings.wfdb.samples import unpack_24

_TIME_STAMP = re.compile(rb"([+-]\d+(?:[.,]\d*)?)[\x14\x15]")


class EdfRecording(Recording):
    def __init__(self, path: Path, unit: str | None = None) -> None:
        self._path = path
        self._header = header = read_header(path)
        self._stamps = next(
            (each for each in header.signals if each.is_annotations and each.per_record), None
        )
        warnings = self._choose_signals()
        self._per_record = self._signals[0].per_record

        held, spare_bytes = divmod(size_of(path) - header.n_bytes, header.record_bytes)
        check_size(path.name, self.fs, len(self.leads), held * self._per_record)
        claimed = header.claimed_records or held
        if held < claimed:
            warnings.append(cut_short(path.name, held * header.record_s, claimed * header.record_s))
        elif held > claimed:
            warnings.append(f"{path.name} is longer than its header says; all that it holds is read.")
        elif spare_bytes:
            warnings.append(f"{path.name} ends in an incomplete data record, which is left out.")

        first_s = self._onset_s(0) or 0.0
        self._pieces = self._find_pieces(held, warnings)
        self.n_samples = self._pieces.n_samples
        warnings += self._pieces.warnings(self.fs)

        mv_per_unit = [mv_per(signal.unit) or mv_per(unit or "") for signal in self._signals]
        self._calibrations = [
            self._calibration(*pair) for pair in zip(self._signals, mv_per_unit, strict=True)
        ]
        unknown = [lead for lead, factor in enumerate(mv_per_unit) if factor is None]
        self._calibrations = calibrate_by_eye(self, self._calibrations, unknown)
        uncalibrated = [self.leads[lead] for lead in unknown]

        start, time_of_day = start_of(header.start_date, header.start_time)
        self.info = RecordingInfo(
            name=path.stem,
            format=header.format,
            start=start + timedelta(seconds=first_s) if start and abs(first_s) < 1e8 else None,
            start_time_of_day=time_of_day,
            patient=header.patient,
            step_mv=tuple(1 / abs(each.counts_per_mv) for each in self._calibrations),
            uncalibrated_leads=tuple(uncalibrated),
            warnings=(*warnings, *uncalibrated_warnings(uncalibrated)),
        )

    def _choose_signals(self) -> list[str]:
        name, record_s = self._path.name, self._header.record_s
        signals = [each for each in self._header.signals if not each.is_annotations and each.per_record]
        if signals and not record_s > 0:
            raise HolterdeskError(f"{name} has a damaged header: its data records have no duration.")
        # Rounding takes off the error of a division such as 36 / 0.1.
        channels = [
            Channel(s.label, s.unit, round(s.per_record / record_s, 8), s.transducer) for s in signals
        ]
        usable = [i for i, signal in enumerate(signals) if _has_range(signal)]
        dropped = [channel for i, channel in enumerate(channels) if i not in usable]
        reason = (
            f"{', '.join(each.name for each in dropped)}: the minimum equals the maximum, or is no number"
        )
        if any(map(is_named_ecg, dropped)) and not any(is_named_ecg(channels[i]) for i in usable):
            raise HolterdeskError(f"{name} has no ECG channel with a usable calibration. {reason}.")
        leads = choose_leads(name, [channels[i] for i in usable], presume_ecg=False)
        self.fs, self.leads = leads.fs, leads.names
        self._signals = [signals[usable[i]] for i in leads.indices]
        return [*leads.warnings, *([f"Left out for its calibration, {reason}."] if dropped else [])]

    def _calibration(self, signal: EdfSignal, mv_per_unit: float | None) -> Calibration:
        calibration = _in_own_unit(signal)
        lowest = -(1 << 8 * self._header.sample_bytes - 1)
        return replace(
            calibration,
            counts_per_mv=calibration.counts_per_mv / (mv_per_unit or 1),
            # EDF has no code for lost signal; writers that need one use the count below their stated range.
            invalid=lowest if min(signal.digital) > lowest else None,
        )

    def _onset_s(self, record: int) -> float | None:
        if self._stamps is None:
            return None
        header = self._header
        offset = header.n_bytes + record * header.record_bytes + self._stamps.first_byte
        length = min(self._stamps.per_record * header.sample_bytes, 40)
        stamp = _TIME_STAMP.match(read_exactly(self._path, offset, length))
        return float(stamp[1].replace(b",", b".")) if stamp else None

    def _find_pieces(self, n_records: int, warnings: list[str]) -> Pieces:
        name, record_s, last = self._path.name, self._header.record_s, n_records - 1
        if not self._header.format.endswith("+D"):
            first_s, last_s = self._onset_s(0), self._onset_s(last)
            if first_s is not None and last_s is not None and abs(last_s - first_s - last * record_s) > 1:
                warnings.append(f"{name} is marked as continuous, and read so, but its time stamps disagree.")
            return Pieces(np.array([0, n_records * self._per_record]), np.array([0]))

        def onset_s(record: int) -> float:
            if (onset := self._onset_s(record)) is None:
                raise HolterdeskError(
                    f"{name} is discontinuous, but data record {record + 1} has no time stamp."
                )
            return onset

        # Time only moves on, so a stretch whose ends are the right time apart has no gap within it.
        first_s = onset_s(0)
        starts = {0: first_s}
        stretches = [(0, first_s, last, onset_s(last))]
        while stretches:
            low, low_s, high, high_s = stretches.pop()
            lost_s = high_s - low_s - (high - low) * record_s
            if lost_s < -record_s / 2:
                raise HolterdeskError(
                    f"{name} is damaged: its time goes backwards after data record {low + 1}."
                )
            check_size(name, self.fs, len(self.leads), (high_s - first_s + record_s) * self.fs)
            if lost_s * self.fs < 0.5:
                continue
            if high - low == 1:
                starts[high] = high_s
            else:
                middle = (low + high) // 2
                middle_s = onset_s(middle)
                stretches += [(low, low_s, middle, middle_s), (middle, middle_s, high, high_s)]
        records = sorted(starts)
        samples = np.round((np.array([starts[record] for record in records]) - first_s) * self.fs)
        return Pieces(np.array([*records, n_records]) * self._per_record, samples)

    def _read(self, start: int, stop: int) -> np.ndarray:
        return self._pieces.read(start, stop, len(self.leads), self._read_rows)

    def _read_rows(self, start: int, stop: int) -> np.ndarray:
        header, per_record = self._header, self._per_record
        first, last = start // per_record, -(-stop // per_record)
        out = np.empty((stop - start, len(self.leads)), np.float32)
        for low, high in blocks(first, last, header.record_bytes // header.sample_bytes):
            begin, end = max(start, low * per_record), min(stop, high * per_record)
            for lead, counts in enumerate(self._counts(low, high, begin - low * per_record, end - begin)):
                self._calibrations[lead].convert(counts, out[begin - start : end - start, lead])
        return out

    def _counts(self, low: int, high: int, skipped: int, length: int) -> list[np.ndarray]:
        """Each lead's `length` counts, after the first `skipped`, in these data records."""
        header, width = self._header, self._header.sample_bytes
        offset = header.n_bytes + low * header.record_bytes
        if high - low == 1:  # some writers make the whole recording one data record
            starts = [offset + signal.first_byte + skipped * width for signal in self._signals]
            parts = [read_exactly(self._path, start, length * width) for start in starts]
        else:
            content = read_exactly(self._path, offset, (high - low) * header.record_bytes)
            records = np.frombuffer(content, np.uint8).reshape(high - low, -1)
            whole = [records[:, s.first_byte :][:, : s.per_record * width].tobytes() for s in self._signals]
            parts = [part[skipped * width : (skipped + length) * width] for part in whole]
        return [np.frombuffer(part, "<i2") if width == 2 else unpack_24(part) for part in parts]


def _in_own_unit(signal: EdfSignal) -> Calibration:
    (low, high), (low_count, high_count) = signal.physical, signal.digital
    counts_per_unit = (high_count - low_count) / (high - low)
    return Calibration(low_count - low * counts_per_unit, counts_per_unit)


def _has_range(signal: EdfSignal) -> bool:
    return signal.physical[0] != signal.physical[1] and _in_own_unit(signal).is_usable()
