"""A few minutes of all leads as bytes, without loss.

Each lead is an 8-byte head (float32 counts per mV, and an offset in mV) and then its samples as differences,
folded so that small ones are small numbers, and split into byte planes, which is what compresses well.
A lead with a gain holds int16 counts; one without holds the bits of its float32 values.
"""

import struct
from itertools import groupby

import numpy as np

_HEAD = struct.Struct("<ff")
_GAP = -32768
# Rounding in a reader's float32 arithmetic stays well under this share of a count; anything more means
# that the values are not whole counts.
_COUNT_TOLERANCE = 0.02
# Values per chunk: few enough to decode in well under a millisecond, enough to keep a day to 1,000 rows.
_CHUNK_VALUES = 1 << 16
_MIN_CHUNK_SAMPLES = 1 << 12


def chunk_samples(n_leads: int) -> int:
    return max(_CHUNK_VALUES // n_leads, _MIN_CHUNK_SAMPLES)


def largest_chunk_bytes(n_samples: int, n_leads: int) -> int:
    return n_leads * (_HEAD.size + 4 * n_samples)


def encode_chunk(values: np.ndarray, step_mv: tuple[float, ...] | None) -> bytes:
    """`values` is (samples, leads) in mV, NaN where there is no signal."""
    by_lead = np.ascontiguousarray(values.T, "<f4")
    gains = np.array([1 / abs(step) if step else 0 for step in step_mv or [0] * len(by_lead)], np.float32)
    if (counts := _plain_counts(by_lead, gains)) is not None:
        folded = zip(gains, _fold(counts), strict=True)
        return b"".join(_HEAD.pack(gain, 0) + planes.tobytes() for gain, planes in folded)
    parts = []
    for lead_mv, gain in zip(by_lead, gains, strict=True):
        counted = _as_counts(lead_mv, gain) if 0 < gain < np.inf else None
        if counted is None:
            parts += [_HEAD.pack(0, 0), _fold(lead_mv.view("<i4")).tobytes()]
        else:
            parts += [_HEAD.pack(gain, counted[1]), _fold(counted[0]).tobytes()]
    return b"".join(parts)


def decode_chunk(data: bytes, n_samples: int, n_leads: int) -> np.ndarray:
    """Leads of one width are decoded together: with twelve, each alone is too short to be worth a call."""
    by_lead, at, heads = np.empty((n_leads, n_samples), np.float32), 0, []
    for _ in range(n_leads):
        heads.append((at, *_HEAD.unpack_from(data, at)))
        at += _HEAD.size + (2 if heads[-1][1] else 4) * n_samples
    if at != len(data):
        raise ValueError("the chunk does not hold the samples stated")
    first = 0
    for width, group in groupby(heads, lambda head: 2 if head[1] else 4):
        starts, gain, offset = zip(*group, strict=True)
        rows = np.frombuffer(data, np.uint8, len(starts) * (_HEAD.size + width * n_samples), starts[0])
        numbers = _unfold(rows.reshape(len(starts), -1)[:, _HEAD.size :].reshape(len(starts), width, -1))
        mv, first = by_lead[first : first + len(starts)], first + len(starts)
        if width == 4:
            mv[:] = numbers.view("<f4")
            continue
        # As the readers do it, so that the very bits come back.
        np.divide(numbers, np.array(gain, np.float32)[:, None], out=mv)
        if any(offset):
            mv += np.array(offset, np.float32)[:, None]
        if numbers.min() == _GAP:
            mv[numbers == _GAP] = np.nan
    return by_lead.T


def _plain_counts(by_lead: np.ndarray, gains: np.ndarray) -> np.ndarray | None:
    """The counts of all leads at once, if none has a gap or needs an offset."""
    if not ((gains > 0) & (gains < np.inf)).all():
        return None
    with np.errstate(invalid="ignore", over="ignore"):
        scaled = by_lead * gains[:, None]
        counts = np.rint(scaled)
        scaled -= counts
    whole = np.abs(scaled, out=scaled).max() < _COUNT_TOLERANCE / 4
    return counts.astype("<i2") if whole and max(-counts.min(), counts.max()) < -_GAP - 8 else None


def _as_counts(lead_mv: np.ndarray, gain: np.float32) -> tuple[np.ndarray, float] | None:
    """Counts and an offset in mV, or None if the values are not whole counts apart or do not fit int16."""
    low, high = float(np.fmin.reduce(lead_mv)) * float(gain), float(np.fmax.reduce(lead_mv)) * float(gain)
    if np.isnan(low):
        return np.full(len(lead_mv), _GAP, "<i2"), 0.0
    if not high - low < -2 * _GAP - 4:
        return None
    # EDF scales between two ends, so that 0 mV need not be a whole count.
    shift = low - round(low) if abs(low - round(low)) > _COUNT_TOLERANCE / 2 else 0.0
    if max(-low, high) >= -_GAP - 1:
        shift += round((low + high) / 2)
    scaled = lead_mv * gain
    scaled -= np.float32(shift)
    counts = np.rint(scaled)
    scaled -= counts
    if np.fmax.reduce(np.abs(scaled, out=scaled)) > _COUNT_TOLERANCE:
        return None
    return np.fmax(counts, _GAP, out=counts).astype("<i2"), shift / float(gain)


def _fold(numbers: np.ndarray) -> np.ndarray:
    """From (..., samples) to byte planes (..., bytes, samples)."""
    steps = numbers.copy()
    steps[..., 1:] -= numbers[..., :-1]  # wraps around, as the sum in `_unfold` does
    folded = (steps << 1) ^ (steps >> (8 * numbers.itemsize - 1))
    return np.stack([(folded >> 8 * byte).astype(np.uint8) for byte in range(numbers.itemsize)], axis=-2)


def _unfold(planes: np.ndarray) -> np.ndarray:
    """From byte planes (leads, bytes, samples) to (leads, samples)."""
    width = planes.shape[1]
    unsigned = np.dtype(f"<u{width}")
    folded = planes[:, 0].astype(unsigned)
    for byte in range(1, width):
        folded |= planes[:, byte].astype(unsigned) << 8 * byte
    steps = (folded >> 1) ^ -(folded & 1)
    return np.cumsum(steps, axis=1, dtype=unsigned).view(f"<i{width}")
