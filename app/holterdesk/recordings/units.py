"""From a file's numbers to millivolts."""

import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.recording import Recording

# What a user may give as `unit`. "counts" says that nobody knows, and opens the leads as uncalibrated.
UNITS = ("mV", "uV", "V", "nV", "counts")

_MV_PER_UNIT = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
_SPELLINGS = {"micro": "u", "milli": "m", "nano": "n", "volts": "v", "volt": "v", "μ": "u"}
_SPELLINGS |= {"мкв": "uv", "мв": "mv"}
_SAYS_NOTHING = {"", "counts", "count", "adu", "adc", "lsb", "raw", "bit", "bits", "nu", "au", "a.u.", "n/a"}
_SAYS_NOTHING |= {"none", "unknown", "-", "?", "?v", "units", "digital"}

# The swing of a usual lead, from the foot to the top of its QRS complexes.
USUAL_SWING_MV = 1.5


def mv_per(unit: str) -> float | None:
    """Millivolts in one `unit`, or None if it is no unit of voltage."""
    spelled = unicodedata.normalize("NFKC", unit).replace(" ", "").lower()
    for long, short in _SPELLINGS.items():
        spelled = spelled.replace(long, short)
    return _MV_PER_UNIT.get(spelled)


def says_nothing(unit: str) -> bool:
    """Whether `unit` is absent or a placeholder, as opposed to a voltage or another quantity's unit."""
    return unit.strip().lower() in _SAYS_NOTHING


def check_unit(unit: str) -> None:
    if not isinstance(unit, str) or (mv_per(unit) is None and unit != "counts"):
        raise HolterdeskError(f"{unit!r} is not a unit of ECG. Choose one of {', '.join(UNITS)}.")


def swing(values: np.ndarray, fs: float) -> float:
    """The usual range of one lead over two seconds, which hold a beat; 0 if it is flat or absent."""
    values = values[np.isfinite(values)].astype(float)
    if not len(values):
        return 0.0
    width = min(round(2 * fs), len(values))
    ranges = np.ptp(values[: len(values) // width * width].reshape(-1, width), axis=1)
    return float(np.median(ranges[ranges > 0])) if ranges.any() else 0.0


def legible_scale(size: float) -> float:
    """The power of ten that brings an uncalibrated lead's swing nearest to that of an ECG in mV."""
    return 10.0 ** round(np.log10(USUAL_SWING_MV / size)) if 1e-9 < size < 1e12 else 1.0


def excerpt(recording: Recording) -> np.ndarray:
    """Some seconds from each of several places, enough to judge the leads' size by."""
    length = 2 * round(2 * recording.fs)
    starts = np.unique(np.linspace(0, recording.n_samples // length, 16, endpoint=False, dtype=int)) * length
    return np.concatenate([recording.read(start, start + length) for start in starts])


def uncalibrated_warnings(leads: list[str]) -> list[str]:
    if not leads:
        return []
    return [f"Uncalibrated: {', '.join(leads)}. The file gives no gain or unit, so heights are not true mV."]


@dataclass(frozen=True)
class Calibration:
    """How one channel's counts become mV."""

    zero: float  # the count that stands for 0 mV
    counts_per_mv: float
    invalid: int | None = None  # the count that stands for no signal

    def is_usable(self) -> bool:
        """False for figures, seen only in damaged headers, that would overflow float32."""
        return abs(self.zero) < 1e12 and 1e-12 < abs(self.counts_per_mv) < 1e15

    def convert(self, counts: np.ndarray, out: np.ndarray) -> None:
        # Float32 holds every 16-bit count; wider ones would lose their low bits before the zero is taken off.
        values: np.ndarray = counts.astype(np.float32 if counts.itemsize <= 2 else np.float64)
        absent = self.invalid is not None and values.min() <= self.invalid
        if self.zero:
            values -= self.zero
        values /= self.counts_per_mv
        if absent:
            values[counts == self.invalid] = np.nan
        out[:] = values


def calibrate_by_eye(
    recording: Recording, calibrations: list[Calibration], unknown: list[int]
) -> list[Calibration]:
    """`calibrations`, by which `recording` now reads, with the `unknown` leads brought to a legible size."""
    if not unknown:
        return calibrations
    values = excerpt(recording)
    scale = legible_scale(max(swing(values[:, lead], recording.fs) for lead in unknown))
    return [
        replace(each, counts_per_mv=each.counts_per_mv / scale) if lead in unknown else each
        for lead, each in enumerate(calibrations)
    ]
