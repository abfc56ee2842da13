"""A patient's symptom diary, from a table with a time and some words in each row."""

import io
import os
import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from holterdesk.errors import HolterdeskError
from holterdesk.recordings.files import read_start, size_of
from holterdesk.recordings.text.decoding import decode_prose, looks_like_text
from holterdesk.recordings.text.moments import CLOCK, DAY_S, Day, around, clock_seconds, parse_day
from holterdesk.recordings.text.table import PADDING, find_separator, split_cells, split_lines, to_number

MAX_DIARY_BYTES = 1 << 20
# People note whole minutes, so an entry made as the recorder starts can seem to come just before it.
_SLACK_S = 60
# Spreadsheets count days from here.
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_ELAPSED = re.compile(r"elapsed|offset|since|\b(s|secs?|seconds|mins?|minutes|hours)\b", re.IGNORECASE)
_TIME_HEADING = re.compile(r"time|when|zeit|heure|hora|ora\b|godzina|czas|tijd|время", re.IGNORECASE)
_DATE_HEADING = re.compile(r"dat[eua]|day|tag|fecha|jour|дата", re.IGNORECASE)


class DiaryLine(NamedTuple):
    offset_s: float  # from the start of the recording
    text: str


@dataclass(frozen=True)
class Diary:
    entries: list[DiaryLine]  # in time order
    warnings: tuple[str, ...]


class _Row(NamedTuple):
    line: int
    day: Day | None
    seconds: float  # since midnight, or elapsed
    text: str


def read_diary(
    path: str | os.PathLike[str],
    *,
    start: datetime | None,
    duration_s: float,
    day_first: bool | None = None,
    encoding: str | None = None,
) -> Diary:
    """The entries within a recording. Times are by the local clock, or elapsed if their heading says so.

    A date such as 01/02/2025 is read in the order that puts it within the recording, unless `day_first` says.
    """
    path = Path(path)
    table, warnings = _read_table(path, encoding)
    rows, elapsed = _parse_rows(table, path.name, warnings)
    if elapsed:
        offsets = [row.seconds for row in rows]
    elif start is None:
        raise HolterdeskError(
            f"{path.name} gives clock times, but the recording's start is unknown. Enter the start first, "
            'or give the time since the start under the heading "elapsed".'
        )
    else:
        offsets = _clock_offsets(rows, start.replace(tzinfo=None), duration_s, day_first)
        if duration_s > DAY_S and rows[0].day is None:
            warnings.append(
                "The times have no dates, so the entries are placed in the order they are listed."
            )

    outside = [row.line for row, offset in zip(rows, offsets, strict=True) if not _within(offset, duration_s)]
    if len(outside) == len(rows):
        began = f", which starts on {start:%Y-%m-%d at %H:%M}" if start else ""
        raise HolterdeskError(f"Every entry of {path.name} lies outside the recording{began}.")
    if outside:
        warnings.append(f"Left out as outside the recording: {_lines(outside)}.")
    placed = zip(offsets, rows, strict=True)
    entries = [DiaryLine(max(offset, 0.0), row.text) for offset, row in placed if _within(offset, duration_s)]
    return Diary(sorted(entries, key=lambda entry: entry.offset_s), tuple(warnings))


def _read_table(path: Path, encoding: str | None) -> tuple[list[tuple[int, list[str]]], list[str]]:
    if size_of(path) > MAX_DIARY_BYTES:
        raise HolterdeskError(f"{path.name} is too large to be a diary.")
    content = read_start(path, MAX_DIARY_BYTES)
    if not content.strip():
        raise HolterdeskError(f"{path.name} is empty.")
    if not looks_like_text(content):
        raise HolterdeskError(f"{path.name} is not a text file. Save the diary as CSV.")
    text, warnings = decode_prose(content, path.name, encoding)
    lines = split_lines(text)
    timed = [line for line in lines if re.search(r"\d[:.h]\d", line)] or lines
    # The words may hold any mark, so the one that follows the time has the first say.
    after_time = [
        found[1] for line in timed if (found := re.match(r"[^\t;|,]*\d[^\t;|,]*([\t;|,])(?!\d+[\t;|])", line))
    ]
    separator = find_separator(after_time if len(after_time) > len(timed) / 2 else timed) or find_separator(
        timed
    )
    rows = split_cells(
        io.StringIO(re.sub(r"[\x00-\x08\x0e-\x1f]", "", text), newline=None), separator or ",", path.name
    )
    return [(line, cells) for line, cells in rows if any(cells) and not cells[0].startswith("#")], warnings


def _parse_rows(
    table: list[tuple[int, list[str]]], name: str, warnings: list[str]
) -> tuple[list[_Row], bool]:
    """The rows that are entries, and whether their times are elapsed."""
    headings, body = _split_heading(table)
    width = max((len(cells) for _, cells in body), default=0)
    columns = [[cells[i] for _, cells in body if i < len(cells) and cells[i]] for i in range(min(width, 64))]
    headings += [""] * (width - len(headings))

    def best(scores: list[float]) -> int | None:
        return scores.index(max(scores)) if scores and max(scores) > 0 else None

    time_column = best(
        [
            sum(_clock(cell) is not None for cell in cells)
            + len(body) * bool(_TIME_HEADING.search(heading) or _ELAPSED.search(heading)) * _has_digits(cells)
            for cells, heading in zip(columns, headings, strict=False)
        ]
    )
    if time_column is None:
        raise HolterdeskError(f"{name} is not a diary: it has no column of times, such as 14:30.")
    date_column = best(
        [sum(parse_day(cell) is not None for cell in cells) - len(cells) / 2 for cells in columns]
    )
    text_columns = [i for i, cells in enumerate(columns) if i not in (time_column, date_column)]
    text_columns = [
        i for i in text_columns if not all(cell.isdecimal() for cell in columns[i]) or i > time_column
    ]
    heading = headings[time_column]
    elapsed = bool(_ELAPSED.search(heading.replace("_", " ")))

    rows, untimed, day = [], [], None
    for line, cells in body:
        cells = cells + [""] * (width - len(cells))
        when = cells[time_column].strip(PADDING)
        if not re.search(r"\d", when):
            untimed += [line] if cells != headings else []
            continue
        moment = _elapsed(when, heading) if elapsed else _clock(when) or _spreadsheet_time(when)
        if moment is None:
            raise HolterdeskError(
                f"Line {line} of {name}: {when[:40]!r} is not a time. Write it as 14:30 or 2025-01-31 14:30."
            )
        if date_column is not None and cells[date_column] and not parse_day(cells[date_column]):
            raise HolterdeskError(f"Line {line} of {name}: {cells[date_column][:40]!r} is not a date.")
        # A date is often written only on the first entry of its day.
        day = moment[0] or (parse_day(cells[date_column]) if date_column is not None else None) or day
        rows.append(_Row(line, day, moment[1], _words(cells, text_columns, headings)))
    if not rows:
        raise HolterdeskError(f"{name} holds no diary entries.")
    if untimed:
        warnings.append(f"Left out for want of a time: {_lines(untimed)}.")
    return rows, elapsed


def _split_heading(table: list[tuple[int, list[str]]]) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The heading row, if there is one, and the rows below it. Titles above are dropped."""
    for index, (_, cells) in enumerate(table):
        if sum(map(bool, cells)) > 1 and not _has_digits(cells):
            if any(_TIME_HEADING.search(c) or _DATE_HEADING.search(c) or _ELAPSED.search(c) for c in cells):
                return list(cells), table[index + 1 :]
        elif sum(map(bool, cells)) > 1 and _clock(next(filter(None, cells))):
            return [], table[index:]
    first = next((i for i, (_, cells) in enumerate(table) if any(map(_clock, cells))), 0)
    return [], table[first:]


def _has_digits(cells: list[str]) -> bool:
    return any(cell.strip(PADDING)[:1].isdecimal() for cell in cells)


def _words(cells: list[str], columns: list[int], headings: list[str]) -> str:
    """The row's other cells. One beyond the headings is the rest of a sentence that had a comma in it."""
    text = ""
    for i in columns:
        if cells[i]:
            cell = f"{headings[i]} {cells[i]}" if headings[i] and cells[i].isdecimal() and text else cells[i]
            text += (("; " if headings[i] else ", ") if text else "") + " ".join(cell.split())
    return text


def _clock(cell: str) -> tuple[Day | None, float] | None:
    """The date, if any, and the seconds since midnight of a cell that holds nothing else."""
    cell = re.sub(r"\s*(uhr|hrs?|h)$", "", " ".join(cell.strip(PADDING)[:80].split()), flags=re.IGNORECASE)
    cell = re.sub(r"(?:^|(?<= ))(\d\d?)[.h](\d\d)(?=$| ?[AaPp]\.?[Mm])", r"\1:\2", cell)
    cell = re.sub(r"(?:^|(?<= ))(\d\d?)(?= ?[AaPp]\.?[Mm]\b)", r"\1:00", cell)
    clock = CLOCK.search(cell)
    if (
        clock is None
        or clock_seconds(clock) > DAY_S
        or max(int(clock["second"]), int(clock["third"] or 0)) > 59
    ):
        return None
    day = parse_day(around(clock))
    return (day, clock_seconds(clock)) if day or not around(clock) else None


def _spreadsheet_time(cell: str) -> tuple[Day | None, float] | None:
    """A date or time that has lost its format: days since 1899, with the time of day as their fraction."""
    if not re.fullmatch(r"(0|[3-6]\d{4})[.,]\d+", cell):
        return None
    days, share = divmod(float(cell.replace(",", ".")), 1)
    day = _SPREADSHEET_EPOCH + timedelta(days)
    return Day(day, day) if days else None, round(share * DAY_S)


def _elapsed(cell: str, heading: str) -> tuple[None, float] | None:
    in_minutes = re.search(r"min|(?<!h:)mm:ss", heading, re.IGNORECASE)
    if clock := CLOCK.fullmatch(cell):
        is_minutes_and_seconds = in_minutes and not clock["third"] and not clock["fraction"]
        return None, clock_seconds(clock) / (60 if is_minutes_and_seconds else 1)
    number = to_number(cell, "," if "," in cell else ".")
    return (
        None
        if number is None
        else (None, number * (60 if in_minutes else 3600 if "hour" in heading.lower() else 1))
    )


def _clock_offsets(
    rows: list[_Row], start: datetime, duration_s: float, day_first: bool | None
) -> list[float]:
    start_s = (start - datetime.combine(start, time())).total_seconds()

    def offsets(day_first: bool) -> list[float]:
        found: list[float] = []
        for row in rows:
            if row.day:
                day = row.day.certain or (row.day.day_first if day_first else row.day.month_first)
                found.append(((day or date.min) - start.date()).days * DAY_S + row.seconds - start_s)
                continue
            # The first time that the clock shows this; after the entry above, if the recording allows.
            first = (row.seconds - start_s + _SLACK_S) % DAY_S - _SLACK_S
            later = first + max(-((first - found[-1]) // DAY_S), 0) * DAY_S if found else first
            found.append(later if later < duration_s else first)
        return found

    # The two readings of a date lie 27 days or more apart, so the recording all but always decides.
    readings = [offsets(order) for order in ((True, False) if day_first is None else (day_first,))]
    return max(readings, key=lambda found: sum(_within(offset, duration_s) for offset in found))


def _within(offset_s: float, duration_s: float) -> bool:
    return -_SLACK_S < offset_s < duration_s


def _lines(numbers: list[int]) -> str:
    listed = ", ".join(map(str, numbers[:10])) + (" and more" if len(numbers) > 10 else "")
    return f"line {listed}" if len(numbers) == 1 else f"lines {listed}"
