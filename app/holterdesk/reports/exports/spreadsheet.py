"""CSV that a spreadsheet opens as data."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

# Spreadsheets run a cell that starts with one of these, in its plain or its full-width form.
FORMULA_MARKS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def as_text(typed: str) -> str:
    """`typed`, with an apostrophe wherever a spreadsheet would otherwise see a formula start.

    A spreadsheet set up for semicolons or tabs ignores our quotes and starts a cell after each of those,
    and after each line break, so these places are guarded too.
    """
    guarded, at_start = [], True
    for character in typed.replace("\0", ""):
        if at_start and character in FORMULA_MARKS:
            guarded.append("'")
        guarded.append(character)
        at_start = character in ";\t\r\n" or (at_start and (character.isspace() or character == '"'))
    return "".join(guarded)


def write_csv(
    path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]], *, typed: bool = False
) -> None:
    """None is an empty cell. A table with `typed` text is guarded, and marked as UTF-8 for Excel's sake."""
    if typed:
        rows = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    with path.open("w", encoding="utf-8-sig" if typed else "utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(rows)
