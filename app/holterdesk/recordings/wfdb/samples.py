"""The signal files of a WFDB record: every sample format, read as frames of counts."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.files import BLOCK_SAMPLES, blocks, explained, read_exactly, size_of
from holterdesk.recordings.wfdb.header import SignalLine


def _signed(words: np.ndarray, bits: int) -> np.ndarray:
    """The low `bits` of 16-bit words, as signed numbers."""
    return (words.astype(np.int16, copy=False) << (16 - bits)) >> (16 - bits)


def _unpack_212(raw: bytes) -> np.ndarray:
    pairs = len(raw) // 3
    # Each three bytes are read as a 32-bit word, and the two samples moved to the top of its two halves.
    words = np.ndarray(pairs, "<u4", raw + b"\0", strides=3).copy()
    spread = (words & 0x0FFF) << 4
    spread |= (words & 0xF000) << 16
    spread |= (words & 0xFF0000) << 4
    return spread.view("<i2") >> 4


def _unpack_310(raw: bytes) -> np.ndarray:
    first, second = np.frombuffer(raw, "<u2").reshape(-1, 2).T
    return _signed(np.column_stack([first >> 1, second >> 1, first >> 11 | second >> 11 << 5]).ravel(), 10)


def _unpack_311(raw: bytes) -> np.ndarray:
    words = np.frombuffer(raw, "<u4")
    return _signed(np.column_stack([words, words >> 10, words >> 20]).ravel(), 10)


def unpack_24(raw: bytes) -> np.ndarray:
    """Little-endian 24-bit integers."""
    return np.ndarray(len(raw) // 3, "<i4", b"\0" + raw, strides=3) >> 8


class _Packing(NamedTuple):
    bits: int
    n_samples: int  # in the shortest group that fills whole bytes
    n_bytes: int
    unpack: Callable[[bytes], np.ndarray]


_PACKINGS = {
    8: _Packing(8, 1, 1, lambda raw: np.frombuffer(raw, np.int8)),
    16: _Packing(16, 1, 2, lambda raw: np.frombuffer(raw, "<i2")),
    24: _Packing(24, 1, 3, unpack_24),
    32: _Packing(32, 1, 4, lambda raw: np.frombuffer(raw, "<i4")),
    61: _Packing(16, 1, 2, lambda raw: np.frombuffer(raw, ">i2")),
    80: _Packing(8, 1, 1, lambda raw: (np.frombuffer(raw, np.uint8) ^ 0x80).view(np.int8)),
    160: _Packing(16, 1, 2, lambda raw: (np.frombuffer(raw, "<u2") ^ 0x8000).view(np.int16)),
    212: _Packing(12, 2, 3, _unpack_212),
    310: _Packing(10, 3, 4, _unpack_310),
    311: _Packing(10, 3, 4, _unpack_311),
}
_FLAC_BITS = {508: 8, 516: 16, 524: 24}


class SignalFile:
    """Frames of the signals that share one file; in a frame, each signal's samples lie side by side."""

    n_frames: int
    invalid: int | None  # the count that stands for no signal

    def __init__(self, path: Path, lines: list[SignalLine]) -> None:
        self.path = path
        self.frame_size = sum(line.per_frame for line in lines)
        self._lines = lines
        self._offset = lines[0].offset

    def frames(self, start: int, stop: int) -> np.ndarray:
        """Counts as (frames, frame_size), for 0 <= start < stop <= n_frames."""
        raise NotImplementedError

    def blocks(self, start: int, stop: int) -> list[tuple[int, int]]:
        return list(blocks(start, stop, self.frame_size))


class _PackedFile(SignalFile):
    def __init__(self, path: Path, lines: list[SignalLine]) -> None:
        super().__init__(path, lines)
        self._packing = packing = _PACKINGS[lines[0].format]
        self._n_bytes = max(size_of(path) - self._offset, 0)
        n_samples = self._n_bytes * packing.n_samples // packing.n_bytes
        if lines[0].format == 310 and self._n_bytes % 4 == 3:
            n_samples -= 1  # the second sample of a group reaches into its fourth byte
        self.n_frames = n_samples // self.frame_size
        self.invalid = -(1 << packing.bits - 1)

    def frames(self, start: int, stop: int) -> np.ndarray:
        packing, n_samples = self._packing, (stop - start) * self.frame_size
        group, skipped = divmod(start * self.frame_size, packing.n_samples)
        first_byte = group * packing.n_bytes
        n_bytes = -(-(skipped + n_samples) // packing.n_samples) * packing.n_bytes
        raw = read_exactly(self.path, self._offset + first_byte, min(n_bytes, self._n_bytes - first_byte))
        counts = packing.unpack(raw.ljust(n_bytes, b"\0"))
        return counts[skipped : skipped + n_samples].reshape(-1, self.frame_size)


class _DifferenceFile(_PackedFile):
    """Format 8 stores steps, so a window needs the sum of all before it."""

    def __init__(self, path: Path, lines: list[SignalLine]) -> None:
        super().__init__(path, lines)
        self.invalid = None
        self._stride = max(BLOCK_SAMPLES // self.frame_size, 1)

    @cached_property
    def _levels(self) -> np.ndarray:
        """Each signal's count before every `_stride`-th frame."""
        levels = [np.array([line.first_count for line in self._lines], np.int64)]
        for start, stop in self.blocks(0, self.n_frames):
            levels.append(levels[-1] + [steps.sum(dtype=np.int64) for steps in self._steps(start, stop)])
        return np.array(levels)

    def _steps(self, start: int, stop: int) -> list[np.ndarray]:
        edges = np.cumsum([line.per_frame for line in self._lines])
        return np.split(super().frames(start, stop), edges[:-1], axis=1)

    def frames(self, start: int, stop: int) -> np.ndarray:
        block, skipped = divmod(start, self._stride)
        signals = zip(self._levels[block], self._steps(start - skipped, stop), strict=True)
        counts = [level + np.cumsum(steps, dtype=np.int64).reshape(steps.shape) for level, steps in signals]
        return np.hstack(counts)[skipped:]


class _FlacFile(SignalFile):
    def __init__(self, path: Path, lines: list[SignalLine]) -> None:
        import soundfile

        super().__init__(path, lines)
        self._per_frame = lines[0].per_frame
        self.invalid = -(1 << _FLAC_BITS[lines[0].format] - 1)
        size_of(path)
        try:
            with explained(path), path.open("rb") as file, soundfile.SoundFile(file) as sound:
                kind, subtype, n_channels, length = sound.format, sound.subtype, sound.channels, sound.frames
        except soundfile.SoundFileError:
            raise HolterdeskError(f"{path.name} is not the FLAC file that its header says it is.") from None
        if kind != "FLAC" or n_channels != len(lines) or self.frame_size != self._per_frame * n_channels:
            raise HolterdeskError(f"{path.name} does not hold the FLAC signals that its header describes.")
        self._shift = 32 - {"PCM_S8": 8, "PCM_16": 16}.get(subtype, 24)
        self.n_frames = self._whole_frames(max(length - self._offset, 0) // self._per_frame)

    def _whole_frames(self, claimed: int) -> int:
        """How many frames can be decoded: a cut file still claims its full length."""
        good, bad = 0, claimed + 1
        trial = claimed
        while bad - good > 1:
            try:
                self._decode(trial * self._per_frame - 1, 1)
                good = trial
            except HolterdeskError:
                bad = trial
            trial = (good + bad) // 2
        return good

    def _decode(self, first: int, length: int) -> np.ndarray:
        import soundfile

        damaged = HolterdeskError(f"{self.path.name} is damaged: its FLAC data cannot be decoded.")
        try:
            with explained(self.path), self.path.open("rb") as file, soundfile.SoundFile(file) as sound:
                sound.seek(self._offset + first)
                counts = sound.read(length, "int32", always_2d=True)
        except soundfile.SoundFileError:
            raise damaged from None
        if len(counts) < length:
            raise damaged
        return counts >> self._shift

    def frames(self, start: int, stop: int) -> np.ndarray:
        counts = self._decode(start * self._per_frame, (stop - start) * self._per_frame)
        return counts.reshape(stop - start, self._per_frame, -1).swapaxes(1, 2).reshape(stop - start, -1)


def open_signal_file(path: Path, lines: list[SignalLine]) -> SignalFile:
    """`lines` are all the header's lines that name this file, in order."""
    sample_format = lines[0].format
    if any(line.format != sample_format for line in lines):
        raise HolterdeskError(f"The header gives {path.name} more than one sample format.")
    if sample_format in _FLAC_BITS:
        return _FlacFile(path, lines)
    if sample_format not in _PACKINGS:
        raise HolterdeskError(
            f"{path.name} is said to be in format {sample_format}, which WFDB does not define."
        )
    return _DifferenceFile(path, lines) if sample_format == 8 else _PackedFile(path, lines)
