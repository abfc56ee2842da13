"""Dates and times from headers, where an impossible one means that it is unknown."""

from datetime import date, datetime, time

# Anonymisers write years such as 0, 1 and 9999.
_YEARS = range(1880, 2200)


def date_or_none(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year in _YEARS else None
    except (ValueError, OverflowError):
        return None


def time_or_none(hour: int, minute: int, second: int, microsecond: int = 0) -> time | None:
    try:
        return time(hour, minute, second, microsecond)
    except (ValueError, OverflowError):
        return None


def start_of(day: date | None, clock: time | None) -> tuple[datetime | None, time | None]:
    """`RecordingInfo.start` and `start_time_of_day`. Midnight with no date means unknown."""
    if day and clock:
        return datetime.combine(day, clock), None
    return None, None if clock == time() else clock
