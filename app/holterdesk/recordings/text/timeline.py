"""A column of times: which column it is, the rate that it shows, and the gaps in it."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

import numpy as np

from holterdesk.recordings.limits import MAX_FS
from holterdesk.recordings.text.moments import CLOCK, DAY_S, around, clock_seconds, parse_day, zone_seconds
from holterdesk.recordings.text.preamble import Column

_SECONDS_IN = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "min": 60.0, "minutes": 60.0}
_SECONDS_IN |= {"ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3, "ns": 1e-9}
_SECONDS_IN |= dict.fromkeys(("us", "µs", "μs", "micros", "microseconds"), 1e-6)
_TIME_NAME = re.compile(r"time|zeit|temps\b|tiempo|tempo\b|czas|время|elapsed|^t$", re.IGNORECASE)
_COUNTER_NAME = re.compile(
    r"(sample|row|frame)s?[ _]?(#|no\.?|nr\.?|num\w*|index|id)|n?seq|index|counter|#", re.I
)
# Seconds since 1970 that lie between 2001 and 2100 are a date, not a duration.
_UNIX_TIMES = (1e9, 4.1e9)
# Rows whose times stray further than this from an even rate would put events visibly out of place.
_UNEVEN_S = 0.1


def is_named_time(column: Column) -> bool:
    return bool(_TIME_NAME.search(column.name)) or _stated_seconds(column) is not None


def is_counter(column: Column, values: np.ndarray) -> bool:
    """Whether the column numbers the rows, perhaps starting over now and then."""
    steps = np.diff(values)
    return bool(_COUNTER_NAME.fullmatch(column.name)) or (len(steps) > 3 and np.mean(steps == 1) > 0.9)


def rises(values: np.ndarray) -> bool:
    """True of times, and of no ECG for long."""
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 3 and np.mean(steps >= 0) > 0.995 and np.mean(steps > 0) > 0.2


def seconds_per_unit(column: Column, values: np.ndarray) -> float | None:
    """The unit of a column of times, or None if it may as well be counting samples."""
    if (stated := _stated_seconds(column)) is not None:
        return stated
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return None
    units = (1.0, 1e-3, 1e-6, 1e-9)
    if since_1970 := [unit for unit in units if _UNIX_TIMES[0] < values[0] * unit < _UNIX_TIMES[1]]:
        return since_1970[0]
    steps = np.diff(values)
    step = np.median(steps) or np.mean(steps)
    # The units lie a thousandfold apart and ECG rates only a hundredfold, so at most one fits.
    fitting = [unit for unit in units if step > 0 and 10 < 1 / (step * unit) <= MAX_FS * 1.001]
    return fitting[0] if fitting and step != 1 else None


def _stated_seconds(column: Column) -> float | None:
    in_name = _SECONDS_IN.get(re.sub(r"^(elapsed|time)\W*", "", column.name.lower()))
    return _SECONDS_IN.get(column.unit.lower(), in_name)


class ClockReader:
    """Turns clock times into seconds that keep rising through midnight and through a change of time zone."""

    def __init__(self) -> None:
        self.start_date: date | None = None
        self.start_time: time | None = None
        self._days = 0
        self._last: tuple[str, float] | None = None

    def seconds(self, cells: Iterable[object]) -> np.ndarray:
        return np.array(
            [self._seconds(CLOCK.search(cell[:80]) if isinstance(cell, str) else None) for cell in cells]
        )

    def _seconds(self, clock: re.Match[str] | None) -> float:
        if clock is None:
            return np.nan
        day, seconds = around(clock), clock_seconds(clock)
        if self._last is None:
            parsed = parse_day(day)
            self.start_date = parsed.certain if parsed else None
            self.start_time = (datetime.min + timedelta(seconds=seconds)).time()
        elif day != self._last[0]:
            self._days += _days_between(self._last[0], day)
        elif not day and seconds < self._last[1] - DAY_S / 2:
            self._days += 1
        self._last = day, seconds
        return self._days * DAY_S + seconds - (zone_seconds(clock) if clock["zone"] else 0)


def _days_between(earlier: str, later: str) -> int:
    first, second = parse_day(earlier), parse_day(later)
    spans = [(b - a).days for a in first.readings for b in second.readings] if first and second else [0]
    return min(spans, key=abs)


class Timeline:
    """Takes the rows' times in seconds, a chunk at a time. Times may be rounded, so that rows share one."""

    def __init__(self) -> None:
        self.backwards_at: int | None = None  # the first row whose time is before that of the row above
        self._n_rows = 0
        self._carried: tuple[list[int], list[float]] = ([], [])
        self._step_s = self._tolerance = self._spread_s = 0.0
        self._steady_rows, self._steady_s = 0, 0.0
        self._starts: list[tuple[int, float]] = []  # the row and time at which each piece begins
        self._checks: list[tuple[int, float]] = []

    def add(self, times_s: np.ndarray) -> None:
        changes = np.flatnonzero(np.diff(times_s, prepend=self._carried[1] or np.nan) != 0)
        rows = np.r_[self._carried[0], self._n_rows + changes].astype(np.int64)
        stamps = np.r_[self._carried[1], times_s[changes]]
        self._n_rows += len(times_s)
        self._carried = (rows[-1:].tolist(), stamps[-1:].tolist())
        if len(rows) < 2 or self.backwards_at is not None:
            return
        counts, spans = np.diff(rows), np.diff(stamps)
        if (spans < 0).any():
            self.backwards_at = int(rows[1:][spans < 0][0])
            return
        is_first = not self._starts
        if is_first:
            self._learn_step(counts, spans)
        padded = np.pad(counts, 1, "edge")
        usual = np.maximum(counts, np.maximum(padded[:-2], padded[2:]))
        gaps = spans > self._tolerance * self._step_s * usual
        steady = ~gaps
        if is_first:
            # Rows that share the first time began somewhere within it.
            shared = counts[0] < usual[0] and not gaps[0]
            self._starts.append((0, stamps[1] - counts[0] * self._step_s if shared else stamps[0]))
            steady[0] &= not shared
        if counts.max() > 1:  # times with a fixed number of digits get coarser as they grow
            self._spread_s = max(self._spread_s, self._step_s)
        self._steady_rows += int(counts[steady].sum())
        self._steady_s += float(spans[steady].sum())
        self._starts += zip(rows[1:][gaps].tolist(), stamps[1:][gaps].tolist(), strict=True)
        every = max(len(rows) // 50, 1)
        self._checks += zip(rows[1::every].tolist(), stamps[1::every].tolist(), strict=True)

    def _learn_step(self, counts: np.ndarray, spans: np.ndarray) -> None:
        steps = spans / counts
        usual = steps <= 2.5 * np.median(steps)
        self._step_s = float(spans[usual].sum() / counts[usual].sum())
        low, high = np.percentile(steps[usual], [2, 98])
        # One lost row doubles a step. Where rounding or a wavering clock does so too, a gap must be longer.
        self._tolerance = max(1.5, 2 * high / self._step_s - 1)
        self._spread_s = high - low

    def fs(self) -> float | None:
        """The roundest rate that the times allow, or None if they show none."""
        if self.backwards_at is not None or not 1e-9 < self._steady_s < np.inf:
            return None
        fs = self._steady_rows / self._steady_s
        doubt = fs * (1e-9 + self._spread_s * np.sqrt(len(self._starts)) / self._steady_s)
        return (
            next((round(fs, digits) for digits in range(6) if abs(round(fs, digits) - fs) <= doubt), fs) or fs
        )

    def pieces(self, fs: float) -> tuple[np.ndarray, np.ndarray]:
        """The row and the sample at which each piece begins."""
        rows, times_s = np.array(self._starts).T
        return rows, np.round((times_s - times_s[0]) * fs)

    def warnings(self, fs: float) -> list[str]:
        (starts, starts_s), (rows, times_s) = np.array(self._starts).T, np.array(self._checks).T
        piece = np.searchsorted(starts, rows, side="right") - 1
        worst_s = np.abs(times_s - starts_s[piece] - (rows - starts[piece]) / fs).max()
        if worst_s < _UNEVEN_S:
            return []
        return [f"The times are uneven: at a steady {fs:g} Hz, samples lie up to {worst_s:.1f} s off."]
