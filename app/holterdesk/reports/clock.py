"""Positions in a recording, told as times."""

from dataclasses import dataclass
from datetime import date, datetime

# Spelled out, since `strftime` follows the system's language and the report does not.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
DAY_S = 86_400


def date_text(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def moment_text(moment: datetime) -> str:
    return f"{date_text(moment)} {moment:%H:%M}"


@dataclass(frozen=True)
class Clock:
    """Clock time where the start is known, and elapsed time, with a plus sign, where it is not."""

    start: datetime | None
    fs: float
    n_samples: int

    @property
    def offset_s(self) -> float:
        """The time of the first sample, in seconds after the midnight before it."""
        if self.start is None:
            return 0.0
        return (
            self.start.hour * 3600 + self.start.minute * 60 + self.start.second + self.start.microsecond / 1e6
        )

    def text(self, sample: float, *, seconds: bool = True, day: bool = True) -> str:
        """Such as "14:03:22", "Day 2 14:03:22" in a recording of over a day, or "+0:12:05"."""
        whole = self._whole_s(sample)
        tail = f"{whole // 60 % 60:02d}" + (f":{whole % 60:02d}" if seconds else "")
        if self.start is None:
            return f"+{whole // 3600}:{tail}"
        named = day and self.n_samples / self.fs > DAY_S
        return (f"Day {self.day(sample)} " if named else "") + f"{whole // 3600 % 24:02d}:{tail}"

    def day(self, sample: float) -> int:
        """Counted from 1, and changing at midnight."""
        return self._whole_s(sample) // DAY_S + 1

    def _whole_s(self, sample: float) -> int:
        return int(self.offset_s + max(sample, 0) / self.fs + 1e-6)
